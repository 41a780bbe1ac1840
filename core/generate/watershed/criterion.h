/* The paper's main loop: refines until the hypotheses of its theorem 3 hold for the watershed. It
 * reads values in floating point, so it guides the meshing and claims nothing. */
#ifndef GENERATE_WATERSHED_CRITERION_H
#define GENERATE_WATERSHED_CRITERION_H

#include "generate/watershed/triangulation.h"

/* The watershed reaches at most `width` / 2, which may be infinite, to each side of the
 * interpolant's zero set. Adds the number of rounds taken to `rounds`. */
triangulation refine_until_isotopic(partition *space, double width, size_t *rounds);

#endif
