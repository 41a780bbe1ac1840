/* Self-intersections, by exact predicates. Triangles *cross* if they have more in common than the
 * vertex or edge that they share by index; so merely to touch is to cross. */
#ifndef TRUSTED_MESH_CROSSINGS_H
#define TRUSTED_MESH_CROSSINGS_H

#include "trusted/mesh/box_tree.h"
#include "trusted/mesh/triangles.h"

typedef struct {
    vec3 corners[3];
    uint32_t vertices[3];
    int axis; /* along which it is seen with an area; */
    int turn; /* and its exact_turn there: 0 if it is degenerate */
} facet;

facet facet_of(const vec3 *positions, const uint32_t vertices[3]);

/* Neither may be degenerate. */
bool facets_cross(const facet *first, const facet *second);

/* Among the triangles whose boxes meet `near` (NULL: all), finds those that are degenerate or cross
 * one that is not. Appends each one's number to `triangles`, in rising order. */
void mesh_find_crossed_triangles(job *job, index_array *triangles, const triangle_mesh *mesh,
                                 const box_tree *near);

/* The same, appending their boxes. */
void mesh_find_crossings(job *job, box_array *places, const triangle_mesh *mesh,
                         const box_tree *near);

/* Whether each of the segments, which lie at z = 0, has a length, and no two have more in common
 * than a vertex that they share by index. */
bool segments_are_apart(job *job, const triangle_mesh *mesh, const index_array *segments);

#endif
