/* Tests triangles, splitting them into pieces, for the test alone, until each piece passes. */
#ifndef TRUSTED_PROVE_SURFACE_SPLITTING_H
#define TRUSTED_PROVE_SURFACE_SPLITTING_H

#include "trusted/prove/surface/state.h"

/* Sets each listed triangle's outcome, track and `leans`; stops at its first failed piece. */
void test_triangles(job *job, prover *state, const index_array *triangles);

/* For triangles that failed: adds boxes that hold all their unproved pieces to `unproved`, and
 * sets their tracks to cover the other pieces. */
void find_unproved_pieces(job *job, prover *state, const index_array *triangles,
                          region_array *unproved);

#endif
