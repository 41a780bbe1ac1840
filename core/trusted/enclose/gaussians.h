/* A branch that is a constant plus a sum of Gaussians, as metaballs and molecules are. It needs no
 * tapes: a cell lists the terms near it, and the kernels bound their sum to third order.
 * docs/proof/enclosures.md has the argument. */
#ifndef TRUSTED_ENCLOSE_GAUSSIANS_H
#define TRUSTED_ENCLOSE_GAUSSIANS_H

#include "trusted/enclose/subgraph.h"

/* Rates, weights and coordinates are within this factor of 1, or for the last two below it, so that
 * nothing overflows. */
#define GAUSSIAN_LARGEST 0x1p60

/* A term counts as 0 where its exponent is below the negative of this. */
#define GAUSSIAN_DEEPEST 200.0

/* weight * exp(-q), where q is the sum over the axes of rate * (x - centre)^2. */
typedef struct {
    vec3 centre, rate;
    double weight;
    double steepness; /* at least the root of each rate */
    /* Times steepness^j, at least the error of each j-th derivative, from the rounding of the
     * constants and of the term's own evaluation. */
    double doubt;
} gaussian;

enum { GAUSSIAN_ORDERS = 4 };

/* The branch in some region. */
typedef struct {
    const gaussian *terms;
    const uint32_t *members; /* the terms that are evaluated */
    size_t count;
    double level;
    /* By the order of a derivative: */
    double omitted[GAUSSIAN_ORDERS];  /* at least what the other terms and the level's error add */
    double rounding[GAUSSIAN_ORDERS]; /* at least the members' doubts and the error of their sum */
} gaussian_sum;

/* NULL unless the function is such a sum, with a constant that is not 0. Leaves `rounding` unset.
 */
gaussian_sum *gaussians_read(job *job, const subgraph *function);

#endif
