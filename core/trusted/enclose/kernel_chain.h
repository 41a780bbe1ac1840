/* Which links of a chain matter in each box of a vector. docs/proof/enclosures.md has the argument.
 */
#ifndef TRUSTED_ENCLOSE_KERNEL_CHAIN_H
#define TRUSTED_ENCLOSE_KERNEL_CHAIN_H

#include "trusted/enclose/kernel.h"
#include "trusted/enclose/kernel_rounded_box.h"

/* What is known of a link's subtree. */
typedef struct __attribute__((may_alias)) {
    span range;
    lanes grade, cap;
    lanes is_kept; /* a mask */
} link_lanes;

_Static_assert(sizeof(link_lanes) <= LINK_SCRATCH, "the scratch space holds one for each link");

/* A blend rises with both operands, so it is least at their lower bounds. It lies below their min
 * by at most a quarter of what their difference lacks of its width. */
LANE_FUNCTION span blended_range(span a, span b, double width) {
    lanes least = lanes_min(a.low, b.low);
    lanes gap = lanes_abs(a.low - b.low) * (1 - DBL_EPSILON);
    lanes fillet = lanes_max(width - gap, all_lanes(0)) * (0.25 * BOUND_MARGIN);
    lanes low = span_round(least - fillet, least).low;
    return (span){lanes_select(gap < width, low, least), lanes_min(a.high, b.high)};
}

LANE_FUNCTION span joined_range(const link_step *step, span a, span b) {
    switch (step->operation) {
    case OP_NEG:
        return span_negate(a);
    case OP_ADD:
        return span_add(a, b);
    case OP_SUB:
        return span_subtract(a, b);
    case OP_RUN: /* a blend leaves alone what is its width below the other operand */
        return (span){lanes_min(a.low, all_lanes(add_down(step->floor, -step->width))), a.high};
    case OP_MAX:
        return (span){lanes_max(a.low, b.low), lanes_max(a.high, b.high)};
    default:
        return blended_range(a, b, step->width);
    }
}

LANE_FUNCTION void find_ranges(link_lanes *states, const link_step *steps, size_t length,
                               const box_lanes *box, const size_t places[LANES]) {
    for (size_t k = 0; k < length; k++) {
        const link_step *step = &steps[k];
        link_lanes *own = &states[k];
        if (step->operation != OP_COUNT) {
            const link_lanes *a = &states[first_operand(steps, k)], *b = own - 1;
            own->range = joined_range(step, a->range, b->range);
            own->grade = lanes_max(a->grade, b->grade);
            if (step->operation == OP_RUN)
                own->grade = lanes_max(own->grade, all_lanes(REGULARITY_CONTINUOUS));
        } else if (step->shape) {
            legs_on_box legs = legs_on(step->shape, box);
            span range = rounded_box_range(step->shape, &legs);
            own->range = step->shape->sign < 0 ? span_negate(range) : range;
            own->grade = all_lanes(REGULARITY_LIPSCHITZ);
        } else {
            EACH_LANE(lane) {
                const interval *found = &step->outputs[2 * places[lane]];
                own->range.low[lane] = found[0].low;
                own->range.high[lane] = found[0].high;
                own->grade[lane] = found[1].high;
            }
        }
    }
}

/* Its far operands all go, or else they may raise the cap without limit. Returns where they count.
 */
LANE_FUNCTION lane_mask keep_run(const link_step *step, const link_lanes *own,
                                 link_lanes *operand) {
    lanes cap = lanes_min(own->cap, operand->range.high);
    lane_mask goes = step->floor > span_round_sum(cap, cap + step->width).high;
    operand->cap = lanes_select(goes, cap, all_lanes(INFINITY));
    operand->is_kept = own->is_kept;
    return (lane_mask)own->is_kept & ~goes;
}

/* Hands caps down to the operands, and returns where both of them count. */
LANE_FUNCTION lane_mask keep_operands(const link_step *step, const link_lanes *own, link_lanes *a,
                                      link_lanes *b) {
    lane_mask a_goes = a->grade <= all_lanes(REGULARITY_JUMP);
    lane_mask b_goes = b->grade <= all_lanes(REGULARITY_JUMP);
    lanes cap = own->cap;
    if (step->operation == OP_MAX) {
        a_goes &= a->range.high < b->range.low;
        b_goes &= b->range.high < a->range.low;
    } else if (step->operation == OP_MIN || step->operation == OP_BLEND) {
        cap = lanes_min(cap, lanes_min(a->range.high, b->range.high));
        lanes raised = span_round_sum(cap, cap + step->width).high;
        a_goes &= a->range.low > raised;
        b_goes &= b->range.low > raised;
        a_goes &= ~b_goes;
        cap = lanes_select(a_goes | b_goes, cap, raised);
    } else {
        a_goes = b_goes = all_lanes(0) != 0;
        cap = all_lanes(INFINITY);
    }
    a->cap = b->cap = cap;
    a->is_kept = lanes_where(~a_goes, own->is_kept);
    b->is_kept = lanes_where(~b_goes, own->is_kept);
    return (lane_mask)own->is_kept & ~(a_goes | b_goes);
}

static void prune_links(link_bounds *bounds, size_t bounded, link_step *steps, size_t length,
                        const interval3 *boxes, size_t count, void *scratch) {
    link_lanes *states = scratch, *root = states + length - 1;
    for (size_t k = 0; k < length; k++) steps[k].keepers = 0;
    for (size_t start = 0; start < count; start += LANES) {
        size_t places[LANES];
        EACH_LANE(lane) places[lane] = start + lane < count ? start + lane : count - 1;
        span sides[3];
        lanes centre[3];
        for (int axis = 0; axis < 3; axis++) {
            span side = {{0}, {0}};
            EACH_LANE(lane) {
                side.low[lane] = boxes[places[lane]].at[axis].low;
                side.high[lane] = boxes[places[lane]].at[axis].high;
            }
            sides[axis] = side;
            centre[axis] = span_middle(side).low;
        }
        box_lanes box = box_around(sides, centre);
        find_ranges(states, steps, length, &box, places);
        for (size_t k = 0; k < bounded; k++) {
            const link_lanes *own = &states[length - bounded + k];
            EACH_LANE(lane) {
                bounds[k * count + places[lane]] =
                    (link_bounds){{own->range.low[lane], own->range.high[lane]}, own->grade[lane]};
            }
        }
        root->cap = all_lanes(INFINITY);
        root->is_kept = (lanes)(all_lanes(0) == 0);
        query_set asked = (query_set)((UINT64_C(1) << count) - 1);
        for (size_t k = length; k-- > 0;) {
            lane_mask kept = (lane_mask)states[k].is_kept;
            if (!lanes_any(kept)) {
                k = steps[k].first;
                continue;
            }
            if (steps[k].operation == OP_RUN) {
                kept = keep_run(&steps[k], &states[k], &states[k - 1]);
            } else if (steps[k].operation != OP_COUNT) {
                kept = keep_operands(&steps[k], &states[k], &states[first_operand(steps, k)],
                                     &states[k - 1]);
            }
            steps[k].keepers |= lanes_bits(kept) << start & asked;
        }
    }
}

#endif
