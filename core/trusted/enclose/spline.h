/* Tensor-product B-splines as OP_SPLINE defines them. Results are the first `count` entries of the
 * jet with respect to the spline's three arguments. */
#ifndef TRUSTED_ENCLOSE_SPLINE_H
#define TRUSTED_ENCLOSE_SPLINE_H

#include "trusted/enclose/tape.h"

void spline_sample(double *jet, unsigned count, const isocert_spline *spline, vec3 point);

/* Holds the jet of every polynomial piece, on the part of the closed box that the piece touches. */
void spline_enclose(interval *jet, unsigned count, const isocert_spline *spline, interval3 box);

/* Smooth, unless the box touches a knot across which the second derivative may jump. */
regularity spline_regularity(const isocert_spline *spline, interval3 box);

#endif
