/* A sum of Gaussians on a vector of points or of boxes. The arithmetic is plain floating point,
 * whose errors the sum's own bounds cover. */
#ifndef TRUSTED_ENCLOSE_KERNEL_GAUSSIANS_H
#define TRUSTED_ENCLOSE_KERNEL_GAUSSIANS_H

#include "trusted/enclose/gaussians.h"
#include "trusted/enclose/kernel_forms.h"

/* One term at a point. Its gradient is value * growth. */
typedef struct {
    lanes offset[3], growth[3];
    lanes value, hessian[6];
} term_lanes;

LANE_FUNCTION term_lanes term_at(const gaussian *term, const lanes point[3]) {
    term_lanes found;
    lanes depth = all_lanes(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        found.offset[axis] = point[axis] - term->centre.at[axis];
        found.growth[axis] = found.offset[axis] * (-2 * term->rate.at[axis]);
        depth += found.offset[axis] * found.growth[axis];
    }
    lanes exponent = 0.5 * depth;
    lanes height = lanes_exp(lanes_max(exponent, all_lanes(-GAUSSIAN_DEEPEST)));
    found.value = lanes_where(exponent > -GAUSSIAN_DEEPEST, height * term->weight);
#pragma GCC unroll 6
    for (int entry = 0; entry < 6; entry++) {
        lanes product = found.growth[hessian_row[entry]] * found.growth[hessian_column[entry]];
        if (entry < XY) product -= 2 * term->rate.at[entry];
        found.hessian[entry] = found.value * product;
    }
    return found;
}

LANE_FUNCTION void add_term_jet(lanes *jet, const term_lanes *found, unsigned size) {
    jet[JET_VALUE] += found->value;
    if (size == JET_GRADIENT) return;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        jet[JET_GRADIENT + axis] += found->value * found->growth[axis];
    }
    if (size == JET_HESSIAN) return;
#pragma GCC unroll 6
    for (int entry = 0; entry < 6; entry++) jet[JET_HESSIAN + entry] += found->hessian[entry];
}

/* The first `size` entries of the jet; the rest are 0. */
LANE_FUNCTION void gaussians_at(lanes jet[JET_GRADE], const gaussian_sum *sum, const lanes point[3],
                                unsigned size) {
    lanes total[JET_GRADE] = {all_lanes(sum->level)};
    for (size_t k = 0; k < sum->count; k++) {
        term_lanes found = term_at(&sum->terms[sum->members[k]], point);
        add_term_jet(total, &found, size);
    }
    for (int k = 0; k < JET_GRADE; k++) jet[k] = total[k];
}

/* ---- Boxes ---- */

/* From exp(-depth) to 1.062 times that, for depths from 0 to GAUSSIAN_DEEPEST: the chord of 2^t
 * between two integers, which is what the bits of a double spell. t is rounded to 2^-32. */
LANE_FUNCTION lanes decay_above(lanes depth) {
    return (lanes)((lane_bits)((0x1p20 + 1023) - depth * M_LOG2E) << 20) * BOUND_MARGIN;
}

/* At least the norm of the fourth derivative of exp(-|y|^2) where |y|^2 is at least `depth`. */
LANE_FUNCTION lanes fourth_derivative_bound(lanes depth, lanes decay) {
    lanes tail = ((16 * depth - 48) * depth + 12) * decay;
    tail = lanes_select(depth < 4.1, all_lanes(1.4), tail);
    return lanes_min(lanes_max(24 * decay, tail), all_lanes(12));
}

typedef struct {
    lanes jet[JET_GRADE];
    lanes third[3][3]; /* the derivative of the Hessian's i-th diagonal entry along axis j */
    lanes twist;       /* the third derivative along x, y and z */
    lanes fourth;      /* at least the norm of the fourth derivative on the box */
    span range;        /* of the terms one by one */
} gaussian_expansion;

LANE_FUNCTION void add_third_derivatives(gaussian_expansion *total, const gaussian *term,
                                         const term_lanes *found) {
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++) {
#pragma GCC unroll 3
        for (int j = 0; j < 3; j++) {
            lanes bend = found->hessian[i];
            if (i == j) bend -= found->value * (4 * term->rate.at[i]);
            total->third[i][j] += bend * found->growth[j];
        }
    }
    total->twist += found->hessian[XY] * found->growth[2];
}

/* Rounding moves q by under 2^-30 where it matters, since `extent` has room for that of the offset.
 */
LANE_FUNCTION void add_bounds(gaussian_expansion *total, const gaussian *term,
                              const term_lanes *found, const lanes extent[3]) {
    lanes least = all_lanes(0), most = all_lanes(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        lanes distance = lanes_abs(found->offset[axis]);
        lanes near = lanes_max(distance - extent[axis], all_lanes(0));
        lanes far = distance + extent[axis];
        least += near * near * term->rate.at[axis];
        most += far * far * term->rate.at[axis];
    }
    least = lanes_min(least, all_lanes(GAUSSIAN_DEEPEST));
    lanes decay = decay_above(least);
    double rate = term->steepness * term->steepness;
    total->fourth += fourth_derivative_bound(least, decay) * (fabs(term->weight) * rate * rate);
    lanes greatest = decay * term->weight;
    lanes smallest =
        decay_above(lanes_min(most, all_lanes(GAUSSIAN_DEEPEST))) * (0.94 * term->weight);
    total->range.low += lanes_min(smallest, greatest);
    total->range.high += lanes_max(smallest, greatest);
}

/* At least what the third derivatives add to each entry of the Hessian. */
LANE_FUNCTION void bound_turns(lanes turns[6], const gaussian_expansion *total,
                               const lanes extent[3], double error) {
    for (int entry = 0; entry < 6; entry++) {
        int i = hessian_row[entry], j = hessian_column[entry];
        turns[entry] = all_lanes(0);
        for (int k = 0; k < 3; k++) {
            lanes third = i == j || k == i ? total->third[i][i == j ? k : j]
                          : k == j         ? total->third[j][i]
                                           : total->twist;
            turns[entry] += (lanes_abs(third) + error) * extent[k];
        }
    }
}

/* The root of the sum of the squares of all 27 third derivatives, which is at least their norm. */
LANE_FUNCTION lanes third_norm(const gaussian_expansion *total, double error) {
    lanes sum = 6 * total->twist * total->twist + UNDERFLOW_SLACK;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            sum += (i == j ? 1.0 : 3.0) * total->third[i][j] * total->third[i][j];
        }
    }
    return lanes_sqrt(sum) + 6 * error;
}

/* Taylor's theorem to third order, for the value, the gradient and the Hessian in turn. */
LANE_FUNCTION void finish_expansion(model_lanes *form, const gaussian_expansion *total,
                                    const lanes extent[3], const gaussian_sum *sum) {
    double error[GAUSSIAN_ORDERS];
    for (int k = 0; k < GAUSSIAN_ORDERS; k++) error[k] = add_up(sum->omitted[k], sum->rounding[k]);
    static const int entries[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
    const lanes *slope = total->jet + JET_GRADIENT, *hessian = total->jet + JET_HESSIAN;
    lanes turns[6];
    bound_turns(turns, total, extent, error[3]);
    lanes square = extent[0] * extent[0] + extent[1] * extent[1] + extent[2] * extent[2];
    lanes rest = total->fourth * square;
    for (int axis = 0; axis < 3; axis++) {
        lanes radius = error[1] + rest * lanes_sqrt(square) * (1.0 / 6);
        for (int k = 0; k < 3; k++) {
            int entry = entries[axis][k];
            radius += (lanes_abs(hessian[entry]) + error[2] + 0.5 * turns[entry]) * extent[k];
        }
        form->slope[axis] = span_around(slope[axis], all_lanes(error[1]));
        form->gradient[axis] = span_around(slope[axis], radius);
    }
    /* For the range, the value takes the remainder and the Hessian takes the cubic term. */
    form->value = span_around(total->jet[JET_VALUE], error[0] + rest * square * (1.0 / 24));
    for (int entry = 0; entry < 6; entry++) {
        form->hessian[entry] = span_around(hessian[entry], error[2] + turns[entry] * (1.0 / 3));
    }
    form->range = span_round_sum(total->range.low - error[0], total->range.high + error[0]);
    lane_mask moderate = are_moderate(form->gradient, 3) & are_moderate(form->hessian, 6);
    narrow_range(form, moderate, moderate);

    lanes bend = all_lanes(0), size = extent[0] + extent[1] + extent[2];
    for (int entry = 0; entry < 6; entry++) {
        form->hessian[entry] = span_around(hessian[entry], error[2] + turns[entry] + 0.5 * rest);
        bend += span_magnitude(form->hessian[entry]);
    }
    /* For the third-order bound, the value and the slope take the error of the Hessian's middle. */
    lanes slip = (sum->rounding[2] + bend * MIDDLE_ERROR) * size;
    form->value = span_around(total->jet[JET_VALUE], error[0] + 0.5 * slip * size);
    for (int axis = 0; axis < 3; axis++)
        form->slope[axis] = span_around(slope[axis], error[1] + slip);
    form->third_order =
        (third_norm(total, error[3]) + total->fourth * lanes_sqrt(square) * (1.0 / 3)) *
        BOUND_MARGIN;
}

/* The boxes and their centres must lie in the sum's region. */
LANE_FUNCTION void gaussians_on(model_lanes *form, const gaussian_sum *sum, const span sides[3],
                                const lanes centre[3]) {
    lanes extent[3];
    for (int axis = 0; axis < 3; axis++) {
        form->reach[axis] = reach_of(sides[axis], centre[axis]);
        extent[axis] = lanes_max(form->reach[axis].back, form->reach[axis].forth) * BOUND_MARGIN;
    }
    gaussian_expansion total = {.jet = {all_lanes(sum->level)},
                                .range = span_of(interval_point(sum->level))};
    for (size_t k = 0; k < sum->count; k++) {
        const gaussian *term = &sum->terms[sum->members[k]];
        term_lanes found = term_at(term, centre);
        add_term_jet(total.jet, &found, JET_GRADE);
        add_third_derivatives(&total, term, &found);
        add_bounds(&total, term, &found, extent);
    }
    form->grade = all_lanes(REGULARITY_SMOOTH);
    finish_expansion(form, &total, extent, sum);
}

#endif
