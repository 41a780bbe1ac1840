/* Makes a mesh that cannot be certified embedded, closed and lean. */
#ifndef GENERATE_REPAIR_REPAIR_H
#define GENERATE_REPAIR_REPAIR_H

#include "run/draft.h"

/* Works round the `places`, and round the triangles whose outcome is not TRIANGLE_PROVED. The draft
 * must be a manifold, and loses its verdict. Crossings may be left. Adds to the places
 * the gaps and walls beside them that are too thin for a lean mesh to be proved. */
void repair_draft(job *job, const plan *plan, draft *draft, const uint8_t *outcomes,
                  region_array *places, bool thinning);

/* For a mesh that may yet be certified: pulls the failed triangles onto the surface, splitting them
 * where need be, or thins them out. Tries are counted from 0, and each goes about it differently.
 */
void fit_draft(job *job, const plan *plan, draft *draft, const uint8_t *outcomes, int try);

/* For a draft whose distance failed at these doubts, after that proof: takes it to the surface
 * there and wherever else it is too far. False if that could not be done; it is then of no use. */
bool approach_draft(job *job, const plan *plan, draft *draft, const proof_result *proof,
                    const box_array *doubts);

/* An embedded mesh from the signs of f alone, which may be some tolerances off. */
void mesh_by_signs(job *job, const plan *plan, draft *draft);

#endif
