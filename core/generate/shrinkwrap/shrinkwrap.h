/* The method of van Overveld and Wyvill, "Shrinkwrap": a large sphere shrinks through the level
 * sets of f onto its zero set. See docs/internals/methods/shrinkwrap.md. */
#ifndef GENERATE_SHRINKWRAP_SHRINKWRAP_H
#define GENERATE_SHRINKWRAP_SHRINKWRAP_H

#include "generate/method.h"

extern const method shrinkwrap_method;

#endif
