/* The method of Boissonnat, Cohen-Steiner and Vegter, "Isotopic implicit surface meshing": refine
 * an octree until Morse theory says that the interpolant's zero set has the surface's topology.
 * See docs/internals/methods/watershed.md. */
#ifndef GENERATE_WATERSHED_WATERSHED_H
#define GENERATE_WATERSHED_WATERSHED_H

#include "generate/method.h"

extern const method watershed_method;

#endif
