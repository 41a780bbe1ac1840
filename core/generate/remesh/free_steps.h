/* One step of projection in the common case, for many vertices at a time: each slides on one branch
 * and has the whole tolerance. Each lane does the same operations on every processor. */
#ifndef GENERATE_REMESH_FREE_STEPS_H
#define GENERATE_REMESH_FREE_STEPS_H

#include "generate/remesh/bending.h"
#include "generate/remesh/project.h"

/* Padded, so that columns fall into different sets of the cache. */
typedef double step_column[PROJECTION_BATCH + 8];

typedef struct {
    size_t count;
    step_column value, gradient[3], hessian[6], tolerance_limit, longest, fillet;

    step_column step[3], length, normal[3], curvature, tolerance, fine, safe, sharpness;
} free_steps;

static inline void free_steps_add(free_steps *steps, const sample *at, size_limits limits) {
    size_t lane = steps->count++;
    steps->value[lane] = at->value;
    for (int axis = 0; axis < 3; axis++) steps->gradient[axis][lane] = at->gradient.at[axis];
    for (int entry = 0; entry < 6; entry++) steps->hessian[entry][lane] = at->hessian[entry];
    steps->tolerance_limit[lane] = limits.tolerance;
    steps->longest[lane] = limits.longest;
    steps->fillet[lane] = limits.fillet;
}

static inline vec3 step_column_vector(const step_column components[3], size_t lane) {
    return vec3_of(components[0][lane], components[1][lane], components[2][lane]);
}

void free_steps_run(free_steps *steps, const surface *mesh);

#endif
