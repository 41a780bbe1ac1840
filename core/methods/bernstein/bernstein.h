/* The method of Alberti, Comte and Mourrain, for polynomials and B-splines. */
#ifndef METHODS_BERNSTEIN_BERNSTEIN_H
#define METHODS_BERNSTEIN_BERNSTEIN_H

#include "methods/method.h"

extern const method bernstein_method;

#endif
