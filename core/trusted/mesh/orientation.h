/* The exact signs of two determinants, for any finite coordinates. Floating point decides where it
 * can, and rational arithmetic where it cannot. */
#ifndef TRUSTED_MESH_ORIENTATION_H
#define TRUSTED_MESH_ORIENTATION_H

#include "trusted/mesh/allowances.h"

/* The side of the plane abc that d is on, 1 being the normal's. */
int exact_plane_side(vec3 a, vec3 b, vec3 c, vec3 d);

/* Seen from far up `axis`: 1 if a, b and c run anticlockwise, -1 if clockwise. 0 if they are in
 * line, or if rounding may hide it. */
static inline int rounded_turn(vec3 a, vec3 b, vec3 c, int axis) {
    int u = axis == 2 ? 0 : axis + 1, v = axis == 0 ? 2 : axis - 1;
    double left = (b.at[u] - a.at[u]) * (c.at[v] - a.at[v]);
    double right = (b.at[v] - a.at[v]) * (c.at[u] - a.at[u]);
    /* After an overflow, both comparisons are false. */
    double error = ROUNDING * (fabs(left) + fabs(right)) + UNDERFLOW;
    return (left - right > error) - (right - left > error);
}

/* The same, and 0 only if they are in line. */
int exact_turn(vec3 a, vec3 b, vec3 c, int axis);

#endif
