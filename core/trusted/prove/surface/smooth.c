/* Scalar code without branches, which the compiler turns into vector instructions. */
#include "trusted/prove/surface/smooth.h"

static inline interval interval_at(smooth_column ends[2], size_t lane) {
    return interval_of(ends[0][lane], ends[1][lane]);
}

static inline vec3 vector_at(smooth_column components[3], size_t lane) {
    return vec3_of(components[0][lane], components[1][lane], components[2][lane]);
}

static inline bool take_lane(taylor_form *branch, thick_hull *over, smooth_batch *batch,
                             size_t lane, bool has_third_order) {
    vec3 corners[3];
    model from;
    from.value = interval_at(batch->value, lane);
    from.third_order = batch->third_order[lane];
    for (int i = 0; i < 6; i++) from.hessian[i] = interval_at(batch->hessian[i], lane);
    for (int i = 0; i < 3; i++) {
        from.gradient.at[i] = interval_at(batch->gradient[i], lane);
        from.slope.at[i] = interval_at(batch->slope[i], lane);
        corners[i] = vector_at(batch->corners[i], lane);
    }
    *over = hull_of_points(corners, vector_at(batch->centre, lane), batch->slack[lane]);
    bool small_ranges = taylor_take_ranges(branch, &from, batch->sign[lane], over);
    bool small_model = taylor_take_second_order(branch, &from, batch->sign[lane]);
    taylor_take_hull(branch, over);
    if (!has_third_order) {
        branch->cubic_weight = INFINITY;
        branch->slip = branch->drift;
    }
    return small_ranges & small_model & (vec3_square(branch->slope) > 1 / LARGEST / LARGEST);
}

/* Both the bound on |F| and the rate, which is base + tilt with an affine tilt, vary over the
 * piece, and are compared point by point: for any `guess`, |F| <= excess + guess * tilt, and the
 * ratio of the two is monotone in the tilt. */
static inline void bound_distance(smooth_batch *batch, size_t lane, const taylor_form *branch,
                                  const thick_hull *over) {
    double length = vec3_length(branch->slope), per_length = 1 / length, trial = batch->trial[lane];
    vec3 direction = vec3_scale(branch->slope, per_length);
    envelope bounds = taylor_envelope(branch, over);
    double peak = fabs(branch->value), tilt[3];
    for (int k = 0; k < 3; k++) peak = greatest_of(peak, bounds.above.at[k], bounds.below.at[k]);
    double guess = lesser(trial, peak * per_length);
    for (int k = 0; k < 3; k++) {
        tilt[k] = vec3_dot(direction, branch->turns[k]);
        bounds.above.at[k] -= guess * tilt[k];
        bounds.below.at[k] -= guess * tilt[k];
    }
    double least = least_of(tilt[0], tilt[1], tilt[2]),
           most = greatest_of(tilt[0], tilt[1], tilt[2]);
    double excess = greater(quadratic_maximum(&bounds.above), quadratic_maximum(&bounds.below)) +
                    bounds.error + ROUNDING * guess * (fabs(least) + fabs(most));
    double height = excess + guess * most;

    /* If any radius will do, one up to twice the height over the rate will. */
    double radius = lesser(trial, 2.5 * height * per_length);
    double base = length - taylor_rise_error(branch, over, direction, radius);
    double reach =
        JUST_OVER * greater((excess + guess * least) / (base + least), height / (base + most));
    batch->reach[lane] = (base + least > 0) & (reach < radius) ? reach : INFINITY;
    batch->height[lane] = height;
    batch->least_rate[lane] = base + least;
    batch->needed[lane] = (fabs(branch->value) - branch->value_error) * per_length;
}

static inline void run_each_lane(smooth_batch *restrict batch, bool has_third_order) {
    size_t count = (batch->count + 3) / 4 * 4; /* spare lanes hold old numbers, or zeros */
    for (size_t lane = 0; lane < count; lane++) {
        taylor_form branch;
        thick_hull over;
        batch->is_usable[lane] = take_lane(&branch, &over, batch, lane, has_third_order) ? 1 : 0;
        bound_distance(batch, lane, &branch, &over);
        vec3 normal = vector_at(batch->normal, lane);
        batch->transversality[lane] = taylor_rise_by_model(&branch, &over, normal, 0) -
                                      batch->normal_error[lane] * vec3_sum(branch.steepness);
        batch->facing[lane] = vec3_dot(normal, branch.slope);
    }
}

/* Few models have a bound of third order, and the loop that leaves it out is a fifth quicker. */
static inline void run_lanes(smooth_batch *batch) {
    bool has_third_order = false;
    for (size_t lane = 0; lane < batch->count; lane++)
        has_third_order |= batch->third_order[lane] > 0;
    if (has_third_order) {
        run_each_lane(batch, true);
    } else {
        run_each_lane(batch, false);
    }
}

#ifdef __x86_64__
__attribute__((flatten, target("avx2"))) static void run_wide_lanes(smooth_batch *batch) {
    run_lanes(batch);
}
#endif

__attribute__((flatten)) void smooth_run(smooth_batch *batch) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) {
        run_wide_lanes(batch);
        return;
    }
#endif
    run_lanes(batch);
}
