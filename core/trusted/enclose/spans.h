/* Spans: vectors of intervals, under the contract of interval.h. */
#ifndef TRUSTED_ENCLOSE_SPANS_H
#define TRUSTED_ENCLOSE_SPANS_H

#include "trusted/enclose/lanes_elementary.h"

typedef struct __attribute__((may_alias)) {
    lanes low, high;
} span;

/* Covers underflow, yet is so far above the subnormals that its products are not slow. */
#define UNDERFLOW_SLACK 0x1p-960

LANE_FUNCTION span span_of(interval a) {
    return (span){all_lanes(a.low), all_lanes(a.high)};
}

LANE_FUNCTION span span_select(lane_mask mask, span if_set, span if_clear) {
    return (span){lanes_select(mask, if_set.low, if_clear.low),
                  lanes_select(mask, if_set.high, if_clear.high)};
}

/* A bound that overflowed inward becomes NaN here, and then the largest double. */
LANE_FUNCTION span span_pad(span a, lanes below, lanes above) {
    return (span){lanes_min(a.low - below, all_lanes(DBL_MAX)),
                  lanes_max(a.high + above, all_lanes(-DBL_MAX))};
}

/* Outward rounding for results that cannot underflow. */
LANE_FUNCTION span span_round_sum(lanes low, lanes high) {
    return span_pad((span){low, high}, lanes_abs(low) * DBL_EPSILON, lanes_abs(high) * DBL_EPSILON);
}

LANE_FUNCTION span span_widen(lanes low, lanes high, double share) {
    return span_pad((span){low, high}, lanes_abs(low) * share + UNDERFLOW_SLACK,
                    lanes_abs(high) * share + UNDERFLOW_SLACK);
}

LANE_FUNCTION span span_round(lanes low, lanes high) {
    return span_widen(low, high, DBL_EPSILON);
}

LANE_FUNCTION span span_negate(span a) {
    return (span){-a.high, -a.low};
}

LANE_FUNCTION span span_hull(span a, span b) {
    return (span){lanes_min(a.low, b.low), lanes_max(a.high, b.high)};
}

LANE_FUNCTION span span_intersect(span a, span b) {
    return (span){lanes_max(a.low, b.low), lanes_min(a.high, b.high)};
}

LANE_FUNCTION span span_clamp(span a, double low, double high) {
    return (span){lanes_clamp(a.low, low, high), lanes_clamp(a.high, low, high)};
}

LANE_FUNCTION lane_mask span_holds_zero(span a) {
    return (a.low <= 0) & (a.high >= 0);
}

LANE_FUNCTION lanes span_magnitude(span a) {
    return lanes_max(-a.low, a.high);
}

LANE_FUNCTION span span_abs(span a) {
    return (span){lanes_max(lanes_max(a.low, -a.high), all_lanes(0)), span_magnitude(a)};
}

LANE_FUNCTION span span_add(span a, span b) {
    return span_round_sum(a.low + b.low, a.high + b.high);
}

LANE_FUNCTION span span_subtract(span a, span b) {
    return span_round_sum(a.low - b.high, a.high - b.low);
}

/* For a finite factor > 0. */
LANE_FUNCTION span span_scale(span a, span factor) {
    return span_round(lanes_min(a.low * factor.low, a.low * factor.high),
                      lanes_max(a.high * factor.low, a.high * factor.high));
}

/* Zero times an infinite bound is NaN, and is passed over: another product then bounds that side,
 * unless [0, 0] meets the whole line, when all four are NaN. */
LANE_FUNCTION span span_multiply(span a, span b) {
    lanes p = a.low * b.low;
    lanes q = a.low * b.high;
    lanes r = a.high * b.low;
    lanes s = a.high * b.high;
    lanes low = lanes_min(p, lanes_min(q, lanes_min(r, lanes_min(s, all_lanes(DBL_MAX)))));
    lanes high = lanes_max(p, lanes_max(q, lanes_max(r, lanes_max(s, all_lanes(-DBL_MAX)))));
    lane_mask found = low <= high;
    low = lanes_where(found, low);
    high = lanes_where(found, high);
    return (span){low - (lanes_abs(low) * DBL_EPSILON + UNDERFLOW_SLACK),
                  high + (lanes_abs(high) * DBL_EPSILON + UNDERFLOW_SLACK)};
}

LANE_FUNCTION span span_square(span a) {
    span size = span_abs(a);
    lanes low = lanes_min(size.low * size.low, all_lanes(DBL_MAX));
    return (span){lanes_max(low * (1 - DBL_EPSILON) - UNDERFLOW_SLACK, all_lanes(0)),
                  size.high * size.high * (1 + DBL_EPSILON) + UNDERFLOW_SLACK};
}

/* An overflow on the way means that the power is within its error of the largest double, or more.
 */
LANE_FUNCTION span span_power(span a, uint32_t exponent) {
    if (exponent % 2 == 0) a = span_abs(a);
    lanes low = lanes_min(lanes_power(a.low, exponent), all_lanes(DBL_MAX));
    lanes high = lanes_max(lanes_power(a.high, exponent), all_lanes(-DBL_MAX));
    span result = span_widen(low, high, exponent * DBL_EPSILON);
    if (exponent % 2 == 0) result.low = lanes_max(result.low, all_lanes(0));
    return result;
}

/* A pole at one end leaves the other end bounded. */
LANE_FUNCTION span span_reciprocal(span a) {
    lane_mask positive = (a.low >= 0) & (a.high > 0);
    lane_mask negative = (a.high <= 0) & (a.low < 0);
    lanes sign = lanes_select(negative, all_lanes(-1), all_lanes(1));
    span result = span_round(sign / lanes_abs(a.high), sign / lanes_abs(a.low));
    return span_select(positive | negative, result, span_of(INTERVAL_WHOLE));
}

LANE_FUNCTION span span_sqrt(span a) {
    return (span){lanes_sqrt(lanes_max(a.low, all_lanes(0))) * (1 - DBL_EPSILON),
                  lanes_sqrt(lanes_max(a.high, all_lanes(0))) * (1 + DBL_EPSILON)};
}

LANE_FUNCTION span span_choose(span sign, span if_negative, span if_positive) {
    span either = span_select(sign.low > 0, if_positive, span_hull(if_negative, if_positive));
    return span_select(sign.high < 0, if_negative, either);
}

/* Below a b + (1 - a) c, which has three roundings. A weight of 0 hides even an infinite bound. */
LANE_FUNCTION lanes mix_below(lanes a, lanes b, lanes c) {
    lanes first = lanes_where(a > 0, a * lanes_min(b, all_lanes(DBL_MAX / 4)));
    lanes second = lanes_where(a < 1, (1 - a) * lanes_min(c, all_lanes(DBL_MAX / 4)));
    return first + second -
           ((lanes_abs(first) + lanes_abs(second)) * (3 * DBL_EPSILON) + UNDERFLOW_SLACK);
}

/* It is linear in the share, so the extremes are at the share's ends. */
LANE_FUNCTION span span_mix(span share, span b, span c) {
    share = span_clamp(share, 0, 1);
    return (span){
        lanes_min(mix_below(share.low, b.low, c.low), mix_below(share.high, b.low, c.low)),
        -lanes_min(mix_below(share.low, -b.high, -c.high),
                   mix_below(share.high, -b.high, -c.high))};
}

/* It rises with both operands. The fillet is below 1, and within two roundings of 1 of its value.
 */
LANE_FUNCTION span span_blend(span a, span b, unsigned degree) {
    span ends =
        span_round_sum(lanes_blend(a.low, b.low, degree), lanes_blend(a.high, b.high, degree));
    return span_pad(ends, all_lanes(4 * DBL_EPSILON), all_lanes(4 * DBL_EPSILON));
}

LANE_FUNCTION span span_middle(span a) {
    a = span_clamp(a, -DBL_MAX, DBL_MAX);
    lanes middle = lanes_min(lanes_max(0.5 * a.low + 0.5 * a.high, a.low), a.high);
    return (span){middle, middle};
}

LANE_FUNCTION span span_exp(span a) {
    span tame = span_clamp(a, EXP_LEAST, EXP_MOST);
    lanes low = lanes_exp(tame.low) * (1 - ELEMENTARY_ERROR);
    lanes high = lanes_exp(tame.high) * (1 + ELEMENTARY_ERROR);
    return (span){lanes_where(a.low >= EXP_LEAST, low),
                  lanes_select(a.high > EXP_MOST, all_lanes(INFINITY), high)};
}

LANE_FUNCTION span span_log(span a) {
    span tame = span_clamp(a, DBL_TRUE_MIN, DBL_MAX);
    span result = span_widen(lanes_log(tame.low), lanes_log(tame.high), ELEMENTARY_ERROR);
    result.low = lanes_select(a.low > 0, result.low, all_lanes(-INFINITY));
    result.high = lanes_select(a.high > 0, result.high, all_lanes(-DBL_MAX));
    result.high = lanes_select(a.high > DBL_MAX, a.high, result.high);
    return result;
}

LANE_FUNCTION span span_atan(span a) {
    return span_widen(lanes_atan2(a.low, all_lanes(1)), lanes_atan2(a.high, all_lanes(1)),
                      ELEMENTARY_ERROR);
}

/* Off the cut, the extreme angles of a rectangle are at its corners. */
LANE_FUNCTION span span_atan2(span y, span x) {
    lanes low = lanes_atan2(y.low, lanes_select(y.low < 0, x.low, x.high));
    lanes high = lanes_atan2(y.high, lanes_select(y.high < 0, x.high, x.low));
    lanes other_low = lanes_atan2(y.high, lanes_select(y.high < 0, x.low, x.high));
    lanes other_high = lanes_atan2(y.low, lanes_select(y.low < 0, x.high, x.low));
    lane_mask cut = (y.low < 0) & (y.high >= 0) & (x.low < 0);
    return span_widen(lanes_select(cut, all_lanes(-M_PI), lanes_min(low, other_low)),
                      lanes_select(cut, all_lanes(M_PI), lanes_max(high, other_high)),
                      ELEMENTARY_ERROR);
}

/* Whether some integer from first to last, both shifted, is `residue` modulo 4. */
LANE_FUNCTION lane_mask passes_quarter(lanes first, lanes last, uint64_t residue) {
    return (lanes)((lane_bits)first + ((residue - (lane_bits)first) & 3)) <= last;
}

/* The values at the ends, and 1 or -1 if the multiples of pi / 2 in between call for it. */
LANE_FUNCTION span span_wave(lanes start, lanes end, lanes error, span quarters, uint64_t crest) {
    span ends = span_widen(lanes_min(start, end), lanes_max(start, end), ELEMENTARY_ERROR);
    lanes low = lanes_max(ends.low - error, all_lanes(-1));
    lanes high = lanes_min(ends.high + error, all_lanes(1));
    return (span){
        lanes_select(passes_quarter(quarters.low, quarters.high, crest + 2), all_lanes(-1), low),
        lanes_select(passes_quarter(quarters.low, quarters.high, crest), all_lanes(1), high)};
}

LANE_FUNCTION void span_sine_cosine(span *sine, span *cosine, span a) {
    lanes size = span_magnitude(a);
    lane_mask tame = size <= ANGLE_MOST;
    a = span_select(tame, a, span_of(interval_of(-M_PI, M_PI)));
    lanes error = lanes_where(tame, size) * ANGLE_ERROR;
    lanes_angle start = lanes_sine_cosine(a.low);
    lanes_angle end = lanes_sine_cosine(a.high);
    span quarters = {start.quarter + lanes_where(tame & (start.rest > error), all_lanes(1)),
                     end.quarter - lanes_where(tame & (end.rest < -error), all_lanes(1))};
    *sine = span_wave(start.sine, end.sine, error, quarters, 1);
    *cosine = span_wave(start.cosine, end.cosine, error, quarters, 0);
}

#endif
