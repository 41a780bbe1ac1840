/* Scalar code without branches, which the compiler turns into vector instructions. */
#include "generate/remesh/free_steps.h"

static inline void run_lanes(free_steps *restrict steps, double tolerance, double widest) {
    for (size_t lane = 0, count = steps->count; lane < count; lane++) {
        sample at;
        at.value = steps->value[lane];
        for (int axis = 0; axis < 3; axis++) at.gradient.at[axis] = steps->gradient[axis][lane];
        for (int entry = 0; entry < 6; entry++) at.hessian[entry] = steps->hessian[entry][lane];
        size_limits limits = {steps->tolerance_limit[lane], steps->longest[lane],
                              steps->fillet[lane]};
        vec3 step = free_step(&at), normal;
        bending bent = bending_after(&normal, &at, step, true);
        local_sizes sizes = sizes_for(bent, limits, tolerance, widest);
        for (int axis = 0; axis < 3; axis++) {
            steps->step[axis][lane] = step.at[axis];
            steps->normal[axis][lane] = normal.at[axis];
        }
        steps->length[lane] = vec3_length(step);
        steps->curvature[lane] = bent.curvature;
        steps->tolerance[lane] = sizes.tolerance;
        steps->fine[lane] = sizes.fine;
        steps->safe[lane] = sizes.safe;
        steps->sharpness[lane] = sizes.sharpness;
    }
}

#ifdef __x86_64__
__attribute__((flatten, target("avx2"))) static void
run_wide_lanes(free_steps *steps, double tolerance, double widest) {
    run_lanes(steps, tolerance, widest);
}
#endif

__attribute__((flatten)) void free_steps_run(free_steps *steps, const surface *mesh) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        run_wide_lanes(steps, mesh->tolerance, widest_size(mesh));
        return;
    }
#endif
    run_lanes(steps, mesh->tolerance, widest_size(mesh));
}
