/* Estimates of each triangle's error and shape, and the offsets that halve the error. */
#ifndef GENERATE_REMESH_REVIEW_H
#define GENERATE_REMESH_REVIEW_H

#include "generate/remesh/surface.h"

typedef struct {
    index_array coarse;    /* half-edges of triangles whose error is too large */
    index_array misshapen; /* half-edges of triangles with too small an angle */
} review;

/* Sets the offsets of the active vertices, and reviews their triangles. */
void review_active(surface *mesh, review *found);

void review_release(job *job, review *found);

static inline vec3 delivered_position(const surface_vertex *vertex) {
    return vec3_step(vertex->position, vertex->offset, load_normal(vertex->normal));
}

#endif
