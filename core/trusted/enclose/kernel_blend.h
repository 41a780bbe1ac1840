/* The model of a blend from those of its operands. How far one leads the other is taken from the
 * model of their difference, in which what they share cancels. */
#ifndef TRUSTED_ENCLOSE_KERNEL_BLEND_H
#define TRUSTED_ENCLOSE_KERNEL_BLEND_H

#include "trusted/enclose/kernel_forms.h"

LANE_FUNCTION span span_from_one(span a) {
    return span_subtract(span_of(interval_point(1)), a);
}

LANE_FUNCTION span span_halve(span a) {
    return span_round(0.5 * a.low, 0.5 * a.high);
}

/* The first operand's weight, given its lead in widths. It falls from 1 at -1 to 0 at 1. */
LANE_FUNCTION span blend_weight(span lead, unsigned degree) {
    span rest = span_from_one(lead);
    if (degree == 3) {
        span rising = span_square(span_clamp(rest, 0, 1));
        span falling = span_square(span_clamp(span_from_one(span_negate(lead)), 0, 1));
        rest = span_from_one(span_subtract(falling, rising));
    }
    return span_halve(rest);
}

/* The size of that weight's derivative. */
LANE_FUNCTION span blend_bend(span lead, unsigned degree) {
    span room = span_from_one(span_abs(lead));
    if (degree == 3) return span_clamp(room, 0, 1);
    return span_choose(room, span_of(interval_point(0)), span_of(interval_point(0.5)));
}

LANE_FUNCTION span blend_of(span a, span b, span width, span inverse, unsigned degree) {
    return span_scale(span_blend(span_scale(a, inverse), span_scale(b, inverse), degree), width);
}

static void subtract_models(model_lanes *apart, const model_lanes *a, const model_lanes *b) {
    apart->range = span_subtract(a->range, b->range);
    apart->value = span_subtract(a->value, b->value);
    for (int axis = 0; axis < 3; axis++) {
        apart->gradient[axis] = span_subtract(a->gradient[axis], b->gradient[axis]);
        apart->slope[axis] = span_subtract(a->slope[axis], b->slope[axis]);
        apart->reach[axis] = a->reach[axis];
    }
    for (int k = 0; k < 6; k++) apart->hessian[k] = span_subtract(a->hessian[k], b->hessian[k]);
    apart->grade = lanes_max(a->grade, b->grade);
}

/* Replaces `a`, but for its centred forms. `apart` is the finished model of a - b. Both are at
 * least Lipschitz, and the width and its reciprocal are positive and finite. */
static void blend_models(model_lanes *a, const model_lanes *b, const model_lanes *apart,
                         interval blend_width, unsigned degree) {
    span width = span_of(blend_width), inverse = span_reciprocal(width);
    span lead = span_scale(apart->range, inverse);
    span weight = blend_weight(lead, degree);
    span central_weight = blend_weight(span_scale(apart->value, inverse), degree);
    span bend = span_scale(blend_bend(lead, degree), inverse);
    a->range = blend_of(a->range, b->range, width, inverse, degree);
    a->value = blend_of(a->value, b->value, width, inverse, degree);
    for (int axis = 0; axis < 3; axis++) {
        a->gradient[axis] = span_mix(weight, a->gradient[axis], b->gradient[axis]);
        a->slope[axis] = span_mix(central_weight, a->slope[axis], b->slope[axis]);
    }
    for (int k = 0; k < 6; k++) {
        span row = apart->gradient[hessian_row[k]], column = apart->gradient[hessian_column[k]];
        span fillet = span_multiply(bend, k < XY ? span_square(row) : span_multiply(row, column));
        a->hessian[k] = span_subtract(span_mix(weight, a->hessian[k], b->hessian[k]), fillet);
    }
    a->grade = apart->grade;
}

#endif
