/* The only writers of a certificate's claims. */
#ifndef TRUSTED_CERTIFICATE_ISSUE_H
#define TRUSTED_CERTIFICATE_ISSUE_H

#include "trusted/certificate/verdict.h"

/* `certificate` comes with its terms: expression, bounds, cap, planar, level and tolerance. Fills
 * in the claims, the regions, the topology, `float32` and the digest of the measures. `segments`
 * is NULL for a surface.
 *
 * With no verdict (NULL) nothing is claimed. Nor is anything with a verdict that was reached for
 * another mesh or on other terms, and the answer is then false. */
bool certificate_issue(job *job, isocert_certificate *certificate, verdict *sealed,
                       const triangle_mesh *mesh, const index_array *segments);

/* Rounds the positions to float32, and leaves of the certificate what is then still proved. Returns
 * a bound on how far a vertex moved. If that is 0 or infinite, nothing was changed. */
double certificate_round(job *job, isocert_certificate *certificate, triangle_mesh *mesh,
                         const index_array *segments);

/* Drops the vertices that are not `kept` and their triangles, leaving the others in their order.
 * Changes nothing, and answers false, unless the mesh is the certificate's own and every component
 * stays or goes whole. */
bool certificate_drop(job *job, isocert_certificate *certificate, triangle_mesh *mesh,
                      const bool *kept);

#endif
