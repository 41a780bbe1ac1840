/* Finds a box for a formula that came without bounds. A heuristic: it claims nothing. */
#ifndef RUN_FIT_H
#define RUN_FIT_H

#include "run/plan.h"

/* `axes` is 2 for a plane curve, else 3. */
bounds_origin fit_bounds(job *job, box3 *bounds, const isocert_formula *formula, int axes);

#endif
