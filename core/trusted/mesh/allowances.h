/* The allowances, fixed in advance, with which the provers work in plain floating point. */
#ifndef TRUSTED_MESH_ALLOWANCES_H
#define TRUSTED_MESH_ALLOWANCES_H

#include <float.h>

#include "base/vector.h"

/* A sum of products, none of which passes through 64 roundings, is off by under 2^-47 of the sum
 * of their magnitudes. This share is eight times that. */
#define ROUNDING 0x1p-44

/* Coordinates and coefficients must be below LARGEST, so that no product of four overflows, and
 * UNDERFLOW covers whatever such a product loses among the subnormal numbers. */
#define LARGEST 0x1p200
#define UNDERFLOW 0x1p-600

/* Lifts the computed quotient of two positive bounds strictly above the exact one. */
#define JUST_OVER (1 + 0x1p-30)

/* At least the length, but for rounding, even where squares underflow. */
static inline double length_bound(vec3 a) {
    const double lost_squares = 0x1p-1000;
    return sqrt(vec3_square(a) + lost_squares);
}

/* Holds, in its interior, every point within `margin` of the box. */
static inline box3 box3_surround(box3 box, double margin) {
    const double few_roundings = 0x1p-50;
    return box3_grow(box, margin + few_roundings * (box3_magnitude(box) + margin) + DBL_MIN);
}

#endif
