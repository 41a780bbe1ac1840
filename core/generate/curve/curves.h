/* Plane curves f(x,y) = 0 as polylines, after Plantinga and Vegter: a quadtree down to cells that
 * the curve crosses once, then vertices along each arc until the tolerance is met. The claims are
 * those of trusted/prove/curve/curve.h. A formula that uses z is taken at z = 0, with a warning. */
#ifndef GENERATE_CURVE_CURVES_H
#define GENERATE_CURVE_CURVES_H

#include "run/draft.h"

void curves_run(job *job, plan *plan, draft *draft);

#endif
