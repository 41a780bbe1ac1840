/* Vectors of LANES doubles, which the including file defines. */
#ifndef TRUSTED_ENCLOSE_LANES_H
#define TRUSTED_ENCLOSE_LANES_H

#include "trusted/enclose/interval.h"

#ifndef LANES
#define LANES 2
#endif

#if LANES == 8 && defined(__AVX512F__)
#include <immintrin.h>
#define LANES_INTRINSIC(name) _mm512_##name##_pd
#elif LANES == 4 && defined(__AVX2__)
#include <immintrin.h>
#define LANES_INTRINSIC(name) _mm256_##name##_pd
#elif LANES == 2 && defined(__SSE2__)
#include <emmintrin.h>
#define LANES_INTRINSIC(name) _mm_##name##_pd
#endif

/* With a sanitizer's checks in every copy, forced inlining takes minutes to compile. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define LANE_FUNCTION static __attribute__((unused))
#else
#define LANE_FUNCTION static inline __attribute__((always_inline, unused))
#endif

#define EACH_LANE(lane) _Pragma("GCC unroll 8") for (size_t lane = 0; (lane) < LANES; (lane)++)

typedef double lanes __attribute__((vector_size(8 * LANES), may_alias));
typedef uint64_t lane_bits __attribute__((vector_size(8 * LANES)));
typedef __typeof__((lanes){0} < (lanes){0}) lane_mask;

#define SIGN_BIT (UINT64_C(1) << 63)

/* Adding this to a number below 2^51 rounds it to an integer, which the low bits then hold. */
#define INTEGER_SHIFTER 0x1.8p52

LANE_FUNCTION lanes all_lanes(double x) {
    return x - (lanes){0};
}

LANE_FUNCTION lanes lanes_select(lane_mask mask, lanes if_set, lanes if_clear) {
#if LANES == 4 && defined(__AVX2__)
    return _mm256_blendv_pd(if_clear, if_set, (lanes)mask);
#else
    return (lanes)(((lane_mask)if_set & mask) | ((lane_mask)if_clear & ~mask));
#endif
}

/* Zero where the mask is clear. */
LANE_FUNCTION lanes lanes_where(lane_mask mask, lanes a) {
    return (lanes)((lane_mask)a & mask);
}

/* NaN where the mask is set. */
LANE_FUNCTION lanes lanes_spoil(lane_mask mask, lanes a) {
    return (lanes)((lane_mask)a | mask);
}

LANE_FUNCTION lane_mask lanes_are_nan(lanes a) {
    return a != a; /* NOLINT(misc-redundant-expression) */
}

/* Bit k for lane k. */
LANE_FUNCTION uint32_t lanes_bits(lane_mask mask) {
#if LANES < 8 && defined(LANES_INTRINSIC)
    return (uint32_t)LANES_INTRINSIC(movemask)((lanes)mask);
#else
    uint32_t bits = 0;
    EACH_LANE(lane) bits |= (uint32_t)(mask[lane] != 0) << lane;
    return bits;
#endif
}

LANE_FUNCTION bool lanes_any(lane_mask mask) {
    return lanes_bits(mask) != 0;
}

/* Like lesser and greater, these give `b` if either argument is NaN. */
LANE_FUNCTION lanes lanes_min(lanes a, lanes b) {
#ifdef LANES_INTRINSIC
    return LANES_INTRINSIC(min)(a, b);
#else
    return lanes_select(a < b, a, b);
#endif
}

LANE_FUNCTION lanes lanes_max(lanes a, lanes b) {
#ifdef LANES_INTRINSIC
    return LANES_INTRINSIC(max)(a, b);
#else
    return lanes_select(a > b, a, b);
#endif
}

/* Keeps NaN. */
LANE_FUNCTION lanes lanes_clamp(lanes a, double low, double high) {
    return lanes_min(all_lanes(high), lanes_max(all_lanes(low), a));
}

LANE_FUNCTION lanes lanes_sqrt(lanes a) {
#ifdef LANES_INTRINSIC
    return LANES_INTRINSIC(sqrt)(a);
#else
    EACH_LANE(lane) a[lane] = __builtin_sqrt(a[lane]);
    return a;
#endif
}

LANE_FUNCTION lanes lanes_abs(lanes a) {
    return (lanes)((lane_bits)a & ~SIGN_BIT);
}

LANE_FUNCTION lanes lanes_copy_sign(lanes size, lanes sign) {
    return (lanes)((lane_bits)size | ((lane_bits)sign & SIGN_BIT));
}

LANE_FUNCTION lanes lanes_floor(lanes a) {
    lanes size = lanes_abs(a);
    lanes nearest = lanes_copy_sign((size + 0x1p52) - 0x1p52, a);
    return lanes_select(size < 0x1p52, nearest - lanes_where(nearest > a, all_lanes(1)), a);
}

/* By squaring. Unless it underflows, its relative error is that of exponent - 1 roundings. */
LANE_FUNCTION lanes lanes_power(lanes a, uint32_t exponent) {
    lanes result = a;
    for (int bit = 30 - __builtin_clz(exponent); bit >= 0; bit--) {
        result *= result;
        if (exponent >> bit & 1) result *= a;
    }
    return result;
}

#endif
