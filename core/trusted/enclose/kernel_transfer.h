/* Moves queries into lanes, and answers out of them. */
#ifndef TRUSTED_ENCLOSE_KERNEL_TRANSFER_H
#define TRUSTED_ENCLOSE_KERNEL_TRANSFER_H

#include "trusted/enclose/kernel.h"
#include "trusted/enclose/kernel_forms.h"

LANE_FUNCTION size_t fewer(size_t a, size_t b) {
    return a < b ? a : b;
}

LANE_FUNCTION lanes gather(const vec3 *const points[LANES], int axis) {
    lanes result = {0};
    EACH_LANE(lane) result[lane] = points[lane]->at[axis];
    return result;
}

/* Each lane's pair (a, b) is two neighbouring doubles of an answer. */
typedef double lane_pair __attribute__((vector_size(16), aligned(8), may_alias));

LANE_FUNCTION void scatter(char *const answers[LANES], size_t offset, lanes a, lanes b) {
#if LANES == 4 && defined(__AVX2__)
    lanes even = _mm256_unpacklo_pd(a, b);
    lanes odd = _mm256_unpackhi_pd(a, b);
    *(lane_pair *)(answers[0] + offset) = _mm256_castpd256_pd128(even);
    *(lane_pair *)(answers[1] + offset) = _mm256_castpd256_pd128(odd);
    *(lane_pair *)(answers[2] + offset) = _mm256_extractf128_pd(even, 1);
    *(lane_pair *)(answers[3] + offset) = _mm256_extractf128_pd(odd, 1);
#else
    EACH_LANE(lane) * (lane_pair *)(answers[lane] + offset) = (lane_pair){a[lane], b[lane]};
#endif
}

_Static_assert(sizeof(sample) == JET_GRADE * sizeof(double), "a sample is a jet");

/* Multiplying by a power of two is exact but for underflow, when shrinking, or overflow. */
typedef enum { SCALING_NONE, SCALING_SHRINK, SCALING_GROW, SCALING_ANY } scaling;

static scaling scaling_of(double scale) {
    uint64_t bits;
    __builtin_memcpy(&bits, &scale, sizeof bits);
    if (bits << 12) return SCALING_ANY;
    return scale < 1 ? SCALING_SHRINK : scale > 1 ? SCALING_GROW : SCALING_NONE;
}

/* Keeps a bound of zero, so that derivatives that vanish are seen to. */
LANE_FUNCTION span rescale(span a, lanes scale, scaling kind) {
    if (kind == SCALING_NONE) return a;
    span scaled = {a.low * scale, a.high * scale};
    if (kind == SCALING_GROW) return span_pad(scaled, all_lanes(0), all_lanes(0));
    if (kind == SCALING_SHRINK) {
        /* What underflow loses is less than the bound itself, and less than DBL_MIN. */
        return (span){scaled.low - lanes_min(lanes_abs(a.low), all_lanes(DBL_MIN)),
                      scaled.high + lanes_min(lanes_abs(a.high), all_lanes(DBL_MIN))};
    }
    scaled = span_round(scaled.low, scaled.high);
    return (span){lanes_where(a.low != 0, scaled.low), lanes_where(a.high != 0, scaled.high)};
}

LANE_FUNCTION void scatter_spans(char *const answers[LANES], size_t offset, const span *spans,
                                 size_t count, lanes scale, scaling kind) {
#pragma GCC unroll 6
    for (size_t k = 0; k < count; k++) {
        span scaled = rescale(spans[k], scale, kind);
        scatter(answers, offset + k * sizeof(interval), scaled.low, scaled.high);
    }
}

LANE_FUNCTION void scatter_models(char *const places[LANES], const model_lanes *form,
                                  double factor) {
    char *answers[LANES]; /* a copy, which the stores below cannot change */
    EACH_LANE(lane) answers[lane] = places[lane];
    lanes scale = all_lanes(factor);
    scaling kind = scaling_of(factor);
    span range = rescale(form->range, scale, kind);
    scatter(answers, offsetof(model, range), range.low, range.high);
    scatter_spans(answers, offsetof(model, value), &form->value, 1, scale, kind);
    scatter_spans(answers, offsetof(model, gradient), form->gradient, 3, scale, kind);
    scatter_spans(answers, offsetof(model, slope), form->slope, 3, scale, kind);
    scatter_spans(answers, offsetof(model, hessian), form->hessian, 6, scale, kind);
    lanes third_order = form->third_order * (factor * (1 + 4 * DBL_EPSILON));
    lane_mask zero_free = ~span_holds_zero(range) | (form->grade == all_lanes(REGULARITY_NOWHERE));
    EACH_LANE(lane) {
        ((model *)answers[lane])->regularity = (regularity)(int)form->grade[lane];
        ((model *)answers[lane])->zero_free = zero_free[lane] != 0;
        ((model *)answers[lane])->is_of_solid = false;
        ((model *)answers[lane])->is_formless = false;
        ((model *)answers[lane])->third_order = third_order[lane];
    }
}

/* A centre that rounding has put outside its box stretches it; a side with a NaN is the whole line.
 */
LANE_FUNCTION void gather_queries(span *on_box, span *at_centre, size_t width,
                                  const model_query *const queries[LANES]) {
    const vec3 *lows[LANES];
    const vec3 *highs[LANES];
    const vec3 *centres[LANES];
    EACH_LANE(lane) {
        lows[lane] = &queries[lane]->box.min;
        highs[lane] = &queries[lane]->box.max;
        centres[lane] = &queries[lane]->centre;
    }
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        lanes centre = gather(centres, axis);
        span side = {gather(lows, axis), gather(highs, axis)};
        lane_mask proper = (side.low <= side.high) & (lanes_abs(centre) <= DBL_MAX);
        span middle = {lanes_where(proper, centre), lanes_where(proper, centre)};
        on_box[(size_t)axis * width] =
            span_select(proper, span_hull(side, middle), span_of(INTERVAL_WHOLE));
        at_centre[(size_t)axis * width] = middle;
    }
}

#endif
