/* Regions that hold exactly one critical point of f, at which its Hessian is not singular. The
 * argument is in docs/proof/general-claims.md. */
#ifndef TRUSTED_PROVE_SINGULAR_H
#define TRUSTED_PROVE_SINGULAR_H

#include "trusted/prove/prover.h"

typedef ARRAY(isocert_singular_point) singular_point_list;

/* Looks at the regions marked singular. If `planar`, f is taken at z = 0. */
singular_point_list find_singular_points(job *job, const isocert_formula *formula, box3 bounds,
                                         const region_array *regions, bool planar);

#endif
