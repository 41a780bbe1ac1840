/* Scopes for whole triangles, each shared by a group of neighbours. */
#ifndef TRUSTED_PROVE_SURFACE_GROUPS_H
#define TRUSTED_PROVE_SURFACE_GROUPS_H

#include "trusted/prove/surface/state.h"

enum { MOST_GROUPED = 256 };

/* Sets `within` for those of up to MOST_GROUPED pieces for which that is likely to save work. Uses
 * the scratch space's sites and scopes. */
void give_scopes(job *job, const prover *state, prover_scratch *scratch, piece *pieces,
                 size_t count);

#endif
