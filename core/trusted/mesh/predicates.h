/* Facts about triangles, points and segments, each proved in spite of rounding or left open.
 * Coordinates must be below LARGEST in magnitude. */
#ifndef TRUSTED_MESH_PREDICATES_H
#define TRUSTED_MESH_PREDICATES_H

#include "trusted/mesh/allowances.h"

/* Sixteen roundings. A normal's component has two products of four each, and two more to scale
 * them; each product of a determinant of three rows has eight. */
#define DETERMINANT_ROUNDING 0x1p-49

/* Some positive multiple of the exact normal is within `error` of `direction` in each component.
 * The components are at most 1; the error of a degenerate triangle is infinite. */
typedef struct {
    vec3 direction;
    double error;
} normal_bound;

static inline normal_bound normal_of(const vec3 corners[3]) {
    vec3 first = vec3_sub(corners[1], corners[0]), second = vec3_sub(corners[2], corners[0]);
    vec3 normal = vec3_cross(first, second);
    double largest = vec3_largest(normal);
    if (!(largest > UNDERFLOW)) return (normal_bound){.error = INFINITY};
    double unit = 1 / largest;
    return (normal_bound){vec3_scale(normal, unit),
                          DETERMINANT_ROUNDING * vec3_largest(first) * vec3_largest(second) * unit};
}

static inline bool normal_agrees(normal_bound normal, vec3 direction) {
    double error = (normal.error + ROUNDING) * vec3_sum(vec3_abs(direction)) + UNDERFLOW;
    return vec3_dot(normal.direction, direction) > error;
}

/* Whether the hull of the points is proved to be farther than `distance` from the triangle. There
 * are at most three points. */
bool hulls_are_apart(const vec3 *points, size_t count, const vec3 triangle[3], double distance);

/* The side of the plane abc that d is on, 1 being the normal's; 0 if rounding may hide it. */
int plane_side(vec3 a, vec3 b, vec3 c, vec3 d);

typedef enum {
    CROSSING_INWARD = -1,
    CROSSING_NONE = 0,
    CROSSING_OUTWARD = 1, /* along the normal, through the interior of both */
    CROSSING_UNKNOWN = 2,
} crossing;

crossing segment_crossing(vec3 from, vec3 to, const vec3 triangle[3]);

#endif
