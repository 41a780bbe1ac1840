/* Triangulation of a small plane region by cutting off ears. */
#ifndef GENERATE_OCTREE_EARS_H
#define GENERATE_OCTREE_EARS_H

#include "base/array.h"

typedef struct {
    vec3 position;
    uint32_t vertex;
    uint32_t next; /* along its loop; NO_INDEX once it is cut off */
} outline_point;

typedef ARRAY(outline_point) outline;

/* Appends three vertices a triangle. Outer loops run anticlockwise round `normal`, holes the
 * other way. Uses up the outline. */
void triangulate_outline(job *job, index_array *triangles, outline *points, vec3 normal);

#endif
