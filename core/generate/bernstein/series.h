/* Polynomials on the unit cube in the power basis, in which sums and products are cheap.
 *
 * `error` bounds the sum of the absolute errors of all coefficients. Every monomial's Bernstein
 * coefficients lie in [0, 1], so it also bounds the error of each Bernstein coefficient. */
#ifndef GENERATE_BERNSTEIN_SERIES_H
#define GENERATE_BERNSTEIN_SERIES_H

#include "generate/bernstein/form.h"

/* Holds the coefficients of any number of series. Setting its count to 0 drops them all. */
typedef struct {
    job *job;
    ARRAY(double) values;
} series_pool;

typedef struct {
    size_t first; /* in the pool */
    unsigned degree[3];
    double norm; /* at least the sum of the stored coefficients' magnitudes */
    double error;
} series;

series series_constant(series_pool *pool, interval value);

/* Runs from `low` to `high` along an axis. */
series series_coordinate(series_pool *pool, int axis, double low, double high);

/* a + sign * b, for a sign of 1 or -1. */
series series_add(series_pool *pool, series a, double sign, series b);
series series_multiply(series_pool *pool, series a, series b);

/* For a series of total degree 0 or 1, in plain floating point. */
double series_at_centre(const series_pool *pool, series line);

/* Appends a patch to a form of the same degrees, with the unit cube standing for `box`. */
void series_append_patch(bernstein_form *form, const series_pool *pool, series power, box3 box);

#endif
