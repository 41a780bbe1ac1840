/* Looks for self-intersections where no certificate rules them out, so that a generator can mend
 * them. No certificate rests on this. */
#ifndef TRUSTED_MESH_CROSSINGS_H
#define TRUSTED_MESH_CROSSINGS_H

#include "trusted/mesh/box_tree.h"
#include "trusted/mesh/triangles.h"

/* Among the triangles whose boxes meet `near` (NULL: all), finds those that may be degenerate, or
 * may meet another triangle in more than the vertices or edge that they share by index. Appends
 * each one's number to `triangles`, in rising order. */
void mesh_find_crossed_triangles(job *job, index_array *triangles, const triangle_mesh *mesh,
                                 const box_tree *near);

/* The same, appending their boxes. */
void mesh_find_crossings(job *job, box_array *places, const triangle_mesh *mesh,
                         const box_tree *near);

#endif
