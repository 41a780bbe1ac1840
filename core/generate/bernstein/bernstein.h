/* The method of Alberti, Comte and Mourrain, for polynomials and B-splines. */
#ifndef GENERATE_BERNSTEIN_BERNSTEIN_H
#define GENERATE_BERNSTEIN_BERNSTEIN_H

#include "generate/method.h"

extern const method bernstein_method;

#endif
