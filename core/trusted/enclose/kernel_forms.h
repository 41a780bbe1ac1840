/* Centred forms: the gradient from the Hessian, and the range from the mean-value theorem and from
 * Taylor's theorem.
 *
 * They are summed in plain arithmetic and padded once. That is sound because every input is below
 * the limits here, so nothing overflows and underflow costs less than UNDERFLOW_SLACK, and because
 * each sum has under twenty roundings and either terms of one sign or a pad for their sizes. */
#ifndef TRUSTED_ENCLOSE_KERNEL_FORMS_H
#define TRUSTED_ENCLOSE_KERNEL_FORMS_H

#include "trusted/enclose/spans.h"
#include "trusted/enclose/tape.h"

#define FORM_MOST_DERIVATIVE 0x1p600
#define FORM_MOST_REACH 0x1p100
#define FORM_ERROR 0x1p-47

/* Covers the roundings in a bound that is a sum of positive products, over up to 2^30 terms. */
#define BOUND_MARGIN (1 + 0x1p-20)

/* How far rounding and scaling may move the middle of an interval, as a share of its magnitude. */
#define MIDDLE_ERROR 0x1p-48

LANE_FUNCTION span span_around(lanes middle, lanes radius) {
    radius = radius * BOUND_MARGIN + UNDERFLOW_SLACK;
    return span_round_sum(middle - radius, middle + radius);
}

/* How far the box reaches from its centre along an axis; both are at least 0. */
typedef struct {
    lanes back, forth;
} reach;

typedef struct {
    span range, value;
    span gradient[3], slope[3], hessian[6];
    lanes grade, third_order;
    reach reach[3];
} model_lanes;

/* The inflation by 8 u outweighs this subtraction's rounding and that of one product with it. */
LANE_FUNCTION reach reach_of(span side, lanes centre) {
    return (reach){(centre - side.low) * (1 + 4 * DBL_EPSILON),
                   (side.high - centre) * (1 + 4 * DBL_EPSILON)};
}

/* A change: how far a quantity may fall below its value at the centre, and rise above it. */
typedef struct {
    lanes fall, rise;
} change;

LANE_FUNCTION change change_add(change a, change b) {
    return (change){a.fall + b.fall, a.rise + b.rise};
}

LANE_FUNCTION change linear_change(span rate, reach along) {
    return (change){lanes_max(rate.high * along.back, -rate.low * along.forth),
                    lanes_max(rate.high * along.forth, -rate.low * along.back)};
}

LANE_FUNCTION span after_change(span start, change by) {
    return span_round_sum(start.low - (by.fall * (1 + FORM_ERROR) + UNDERFLOW_SLACK),
                          start.high + (by.rise * (1 + FORM_ERROR) + UNDERFLOW_SLACK));
}

/* At least g t + h t^2 / 2 for 0 <= t <= d. The greatest value is at an end, or else at a peak
 * t < d, where it is g t / 2. */
LANE_FUNCTION lanes parabola_peak(lanes g, lanes h, lanes d) {
    return d * lanes_max(g + lanes_max(h * (0.5 * d), -0.5 * g), all_lanes(0));
}

LANE_FUNCTION change parabola_change(span slope, span bend, reach along) {
    return (change){lanes_max(parabola_peak(-slope.low, -bend.low, along.forth),
                              parabola_peak(slope.high, -bend.low, along.back)),
                    lanes_max(parabola_peak(slope.high, bend.high, along.forth),
                              parabola_peak(-slope.low, bend.high, along.back))};
}

/* Along an axis on which the function is monotonic, its greatest value is on one face and its
 * least on the other. Between two such axes the mixed term is needed at one corner only. */
LANE_FUNCTION change mixed_change(const model_lanes *form, int entry) {
    span bend = form->hessian[entry];
    span first = form->gradient[hessian_row[entry]];
    span second = form->gradient[hessian_column[entry]];
    reach a = form->reach[hessian_row[entry]];
    reach b = form->reach[hessian_column[entry]];
    lanes most = span_magnitude(bend) * lanes_max(a.back, a.forth) * lanes_max(b.back, b.forth);
    lane_mask a_rises = first.low > 0;
    lane_mask b_rises = second.low > 0;
    lane_mask monotonic = (a_rises | (first.high < 0)) & (b_rises | (second.high < 0));
    bend = span_select(a_rises ^ b_rises, span_negate(bend), bend);
    lanes rise =
        bend.high * lanes_select(a_rises, a.forth, a.back) * lanes_select(b_rises, b.forth, b.back);
    lanes fall =
        -bend.low * lanes_select(a_rises, a.back, a.forth) * lanes_select(b_rises, b.back, b.forth);
    return (change){lanes_select(monotonic, lanes_max(fall, all_lanes(0)), most),
                    lanes_select(monotonic, lanes_max(rise, all_lanes(0)), most)};
}

LANE_FUNCTION void narrow_gradient(model_lanes *form, lane_mask smooth) {
    static const int entries[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        const int *row = entries[axis];
        change by = change_add(linear_change(form->hessian[row[0]], form->reach[0]),
                               linear_change(form->hessian[row[1]], form->reach[1]));
        by = change_add(by, linear_change(form->hessian[row[2]], form->reach[2]));
        span narrow = span_intersect(after_change(form->slope[axis], by), form->gradient[axis]);
        form->gradient[axis] = span_select(smooth, narrow, form->gradient[axis]);
    }
}

LANE_FUNCTION void narrow_range(model_lanes *form, lane_mask smooth, lane_mask lipschitz) {
    change mean = {all_lanes(0), all_lanes(0)};
    change taylor = mean;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        reach along = form->reach[axis];
        mean = change_add(mean, linear_change(form->gradient[axis], along));
        taylor = change_add(taylor, parabola_change(form->slope[axis], form->hessian[axis], along));
        taylor = change_add(taylor, mixed_change(form, XY + axis));
    }
    change best = {lanes_select(smooth, lanes_min(taylor.fall, mean.fall), mean.fall),
                   lanes_select(smooth, lanes_min(taylor.rise, mean.rise), mean.rise)};
    span narrow = span_intersect(after_change(form->value, best), form->range);
    form->range = span_select(lipschitz, narrow, form->range);
}

LANE_FUNCTION lane_mask are_moderate(const span *derivatives, int count) {
    lanes size = span_magnitude(derivatives[0]);
#pragma GCC unroll 6
    for (int k = 1; k < count; k++) size = lanes_max(size, span_magnitude(derivatives[k]));
    return size < FORM_MOST_DERIVATIVE;
}

LANE_FUNCTION void forget_where(lane_mask mask, span *spans, int count) {
    for (int k = 0; k < count; k++) spans[k] = span_select(mask, span_of(INTERVAL_WHOLE), spans[k]);
}

/* Turns natural enclosures into the finished model. */
LANE_FUNCTION void finish_forms(model_lanes *form) {
    lane_mask centred = all_lanes(0) == 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        centred &= form->reach[axis].back + form->reach[axis].forth < FORM_MOST_REACH;
    }
    lane_mask rough = form->grade > all_lanes(REGULARITY_SMOOTH);
    lane_mask wild = form->grade > all_lanes(REGULARITY_LIPSCHITZ);
    lane_mask smooth =
        centred & ~rough & are_moderate(form->slope, 3) & are_moderate(form->hessian, 6);
    narrow_gradient(form, smooth);
    narrow_range(form, smooth, centred & ~wild & are_moderate(form->gradient, 3));
    if (lanes_any(rough)) {
        forget_where(rough, form->slope, 3);
        forget_where(rough, form->hessian, 6);
        forget_where(wild, form->gradient, 3);
        lane_mask nowhere = form->grade == all_lanes(REGULARITY_NOWHERE);
        forget_where(nowhere, &form->range, 1);
        forget_where(nowhere, &form->value, 1);
    }
}

#endif
