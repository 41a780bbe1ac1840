/* The univariate solver: Descartes' rule of signs in the Bernstein basis, and bisection. */
#ifndef GENERATE_BERNSTEIN_ROOTS_H
#define GENERATE_BERNSTEIN_ROOTS_H

#include "generate/bernstein/form.h"

typedef ARRAY(double) root_array;

/* The number of sign changes, with 0 counted as positive. It bounds the number of roots, and has
 * its parity. */
unsigned sign_variation(const double *coefficients, unsigned degree);

/* Appends, in rising order, the places along `axis` at which a form on an edge changes sign. A
 * cluster of roots that rounding cannot part counts once if it is odd, and else not at all.
 *
 * The caller says whether each end is negative. That overrules the form, so that edges which share
 * an end agree about it whatever the rounding. */
void form_roots(job *job, root_array *roots, const bernstein_form *edge, int axis,
                const bool negative[2]);

#endif
