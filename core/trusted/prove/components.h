/* The topology of single components, where that of the whole mesh is not proved. The argument is in
 * docs/proof/general-claims.md. */
#ifndef TRUSTED_PROVE_COMPONENTS_H
#define TRUSTED_PROVE_COMPONENTS_H

#include "trusted/prove/prover.h"

typedef ARRAY(isocert_component) component_list;

/* Those components that are each isotopic to a whole component of S, in the order of their first
 * vertices. `result` is the surface prover's, for this mesh. */
component_list find_proved_components(job *job, const triangle_mesh *mesh,
                                      const proof_result *result);

#endif
