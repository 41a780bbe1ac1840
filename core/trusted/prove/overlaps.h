/* Parts that overlap by a hair hide two opposite faces a hair apart, or touching. Of the four
 * combinations of their signs one never occurs, yet the tree is positive there, and so nearly zero
 * between the faces. B is therefore made true in that combination wherever it is true in the other
 * three; for a cut, false where they are false. That changes no sign at any point, and mostly
 * leaves a B that does not depend on the hidden faces.
 *
 * For a solid, F is defined by B after this change for each of the field's overlaps in turn. */
#ifndef TRUSTED_PROVE_OVERLAPS_H
#define TRUSTED_PROVE_OVERLAPS_H

#include "trusted/prove/boolean.h"

/* As solid_simplify, after that change. */
simplified solid_simplify_overlaps(solid_step_array *out, sign_table *table, solid tree,
                                   bool seams);

#endif
