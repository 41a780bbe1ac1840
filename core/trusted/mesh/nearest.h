/* The point of a triangle that is nearest to a given one. */
#ifndef TRUSTED_MESH_NEAREST_H
#define TRUSTED_MESH_NEAREST_H

#include "trusted/mesh/allowances.h"

/* That it is the nearest is only a guess. But it is always a mean of the corners, with weights that
 * are not negative, up to ROUNDING of their largest coordinate. The triangle may be degenerate. */
vec3 triangle_nearest_point(const vec3 corners[3], vec3 point);

#endif
