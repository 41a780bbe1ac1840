/* B3: proves that, outside the regions, the mesh covers every part of the surface exactly once. */
#ifndef TRUSTED_PROVE_SURFACE_COVERAGE_H
#define TRUSTED_PROVE_SURFACE_COVERAGE_H

#include "trusted/prove/surface/witness.h"

/* The result's regions must hold the obstacles. Adds to them the cells that it cannot settle, and
 * fills in `doubts`, `miscounts` and `cells`. */
void prove_coverage(job *job, proof_result *result, prover *state, const swept_volume *swept);

#endif
