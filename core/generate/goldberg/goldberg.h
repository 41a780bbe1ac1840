/* The methods of Hass and Trnkova, "Approximating surfaces in R^3 by meshes with guaranteed
 * regularity". Each cuts a mesh of one scale from a periodic tiling, so its angles are bounded and
 * its size follows the tolerance, not the curvature. See docs/internals/methods/goldberg.md. */
#ifndef GENERATE_GOLDBERG_GOLDBERG_H
#define GENERATE_GOLDBERG_GOLDBERG_H

#include "generate/method.h"

extern const method midnormal_method, slidnormal_method, gradnormal_method, pyramid_method;

#endif
