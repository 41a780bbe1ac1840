/* The direction that a set of vectors has most in common. Plain floating point: a proof must
 * check whatever it needs of the answer. */
#ifndef TRUSTED_MESH_DIRECTION_H
#define TRUSTED_MESH_DIRECTION_H

#include "base/vector.h"

/* The unit direction of the point of the vectors' convex hull that is nearest to the origin: of
 * all directions, the one whose least product with them is greatest. Zero if the hull holds the
 * origin, or if there are no vectors or one is not finite. */
vec3 common_direction(const vec3 *vectors, size_t count);

#endif
