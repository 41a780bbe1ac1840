/* B1 and B2 in the common case, many pieces at a time: one smooth branch decides F all round the
 * piece, and no face is near. Each lane does the same operations on every processor. */
#ifndef TRUSTED_PROVE_SURFACE_SMOOTH_H
#define TRUSTED_PROVE_SURFACE_SMOOTH_H

#include "trusted/mesh/predicates.h"
#include "trusted/prove/surface/taylor.h"

enum { SMOOTH_LANES = 64 };

/* Padded, so that columns fall into different sets of the cache. */
typedef double smooth_column[SMOOTH_LANES + 8];

typedef struct {
    size_t count;
    smooth_column sign, value[2], gradient[3][2], slope[3][2], hessian[6][2], third_order;
    smooth_column corners[3][3], centre[3], slack, trial, normal[3], normal_error;

    smooth_column is_usable;      /* if not positive, the model was too large, and nothing is set */
    smooth_column reach, height;  /* B2 holds if the reach is finite; it is then below `trial` */
    smooth_column transversality; /* if positive, the piece is plain */
    smooth_column least_rate, needed, facing; /* advice; the last is normal . slope */
} smooth_batch;

static inline void smooth_put(smooth_column ends[2], size_t lane, interval a) {
    ends[0][lane] = a.low;
    ends[1][lane] = a.high;
}

/* The model is about `centre`, on a box that holds all within `trial` of the exact piece. */
static inline void smooth_add(smooth_batch *batch, const model *branch, bool negated,
                              const vec3 corners[3], vec3 centre, double slack, double trial,
                              normal_bound normal) {
    size_t lane = batch->count++;
    batch->sign[lane] = negated ? -1 : 1;
    smooth_put(batch->value, lane, branch->value);
    batch->third_order[lane] = branch->third_order;
    for (int i = 0; i < 6; i++) smooth_put(batch->hessian[i], lane, branch->hessian[i]);
    for (int i = 0; i < 3; i++) {
        smooth_put(batch->gradient[i], lane, branch->gradient.at[i]);
        smooth_put(batch->slope[i], lane, branch->slope.at[i]);
        for (int k = 0; k < 3; k++) batch->corners[k][i][lane] = corners[k].at[i];
        batch->centre[i][lane] = centre.at[i];
        batch->normal[i][lane] = normal.direction.at[i];
    }
    batch->slack[lane] = slack;
    batch->trial[lane] = trial;
    batch->normal_error[lane] = normal.error;
}

void smooth_run(smooth_batch *batch);

#endif
