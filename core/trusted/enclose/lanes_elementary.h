/* exp, log, sine, cosine and atan2 from the four basic operations, each with a proved error bound.
 *
 * Below, u = 2^-53. Every function reduces its argument and sums a Taylor series whose remainder is
 * under u / 10 of the result. In `polynomial`, the term c_i x^i passes through at most 1.5 i + 3
 * roundings, that of c_i included; where x is itself a rounded square, through 2.5 i + 3. The worst
 * total, atan2's, is 17 u. */
#ifndef TRUSTED_ENCLOSE_LANES_ELEMENTARY_H
#define TRUSTED_ENCLOSE_LANES_ELEMENTARY_H

#include "base/array.h"
#include "trusted/enclose/lanes.h"

/* 32 u: covers each function's relative error, and the rounding in applying it. */
#define ELEMENTARY_ERROR 0x1p-48

/* exp is computed between these, where it is far from underflow and does not overflow. */
#define EXP_LEAST (-660.0)
#define EXP_MOST 709.0

/* Sine and cosine are computed up to this size, with a further error of the share below of it. */
#define ANGLE_MOST 0x1p30
#define ANGLE_ERROR 0x1p-90

/* Horner's rule in x^2, on the even and the odd terms side by side. */
LANE_FUNCTION lanes polynomial(const double *coefficients, int count, lanes x) {
    lanes square = x * x;
    lanes top = all_lanes(coefficients[count - 1]);
    lanes next = all_lanes(coefficients[count - 2]);
#pragma GCC unroll 16
    for (int k = count - 3; k >= 0; k -= 2) top = top * square + coefficients[k];
#pragma GCC unroll 16
    for (int k = count - 4; k >= 0; k -= 2) next = next * square + coefficients[k];
    return count % 2 ? top + x * next : next + x * top;
}

/* x = k ln 2 + r, with |r| < 0.35. The head of ln 2 has 32 bits, so the first subtraction is exact
 * and r is off by under 0.4 u. The series is off by (3 + 1.5 |r|) e^|r| u < 7.2 u e^r. In all: 8 u.
 */
LANE_FUNCTION lanes lanes_exp(lanes x) {
    static const double series[] = {1,
                                    1,
                                    1.0 / 2,
                                    1.0 / 6,
                                    1.0 / 24,
                                    1.0 / 120,
                                    1.0 / 720,
                                    1.0 / 5040,
                                    1.0 / 40320,
                                    1.0 / 362880,
                                    1.0 / 3628800,
                                    1.0 / 39916800,
                                    1.0 / 479001600,
                                    1.0 / 6227020800};
    lanes shifted = x * M_LOG2E + INTEGER_SHIFTER;
    lanes k = shifted - INTEGER_SHIFTER;
    lanes r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
    lanes power_of_two = (lanes)(((lane_bits)shifted + 1023) << 52);
    return polynomial(series, (int)LENGTH(series), r) * power_of_two;
}

/* For finite x > 0. x = 2^e m with m within a factor sqrt 2 of 1, and log m = 2 atanh s for
 * s = (m - 1) / (m + 1). s is off by 2 u, log m by 6.3 u and e ln 2 by 2 u; unless e = 0 the sum is
 * at least 0.346 and at least half of e ln 2. In all: 12 u. */
LANE_FUNCTION lanes lanes_log(lanes x) {
    static const double series[] = {2,        2.0 / 3,  2.0 / 5,  2.0 / 7,  2.0 / 9, 2.0 / 11,
                                    2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21};
    lane_mask subnormal = x < DBL_MIN;
    x *= lanes_select(subnormal, all_lanes(0x1p54), all_lanes(1));
    lane_bits least = (lane_bits)all_lanes(M_SQRT1_2);
    lane_bits moved = (lane_bits)x + ((lane_bits)all_lanes(1) - least);
    lanes m = (lanes)((moved & ((UINT64_C(1) << 52) - 1)) + least);
    lanes e = (lanes)(moved >> 52 | (lane_bits)all_lanes(0x1p52)) - (0x1p52 + 1023);
    e -= lanes_where(subnormal, all_lanes(54));
    lanes s = (m - 1) / (m + 1);
    return e * M_LN2 + s * polynomial(series, (int)LENGTH(series), s * s);
}

typedef struct {
    lanes sine, cosine;
    lanes quarter; /* INTEGER_SHIFTER + k, where the angle is k pi / 2 + rest */
    lanes rest;
} lanes_angle;

/* For |x| <= ANGLE_MOST. The first three pieces of pi / 2 have 23 bits, so their products with k
 * are exact, as is the first subtraction; r is off by at most 3 u |r| + 2^-96 |k|. For |r| < 0.786
 * each series is off by under 7 u. In all: 10 u, and ANGLE_ERROR |x|. */
LANE_FUNCTION lanes_angle lanes_sine_cosine(lanes x) {
    static const double odd[] = {1,
                                 -1.0 / 6,
                                 1.0 / 120,
                                 -1.0 / 5040,
                                 1.0 / 362880,
                                 -1.0 / 39916800,
                                 1.0 / 6227020800,
                                 -1.0 / 1307674368000,
                                 1.0 / 355687428096000};
    static const double even[] = {1,
                                  -1.0 / 2,
                                  1.0 / 24,
                                  -1.0 / 720,
                                  1.0 / 40320,
                                  -1.0 / 3628800,
                                  1.0 / 479001600,
                                  -1.0 / 87178291200,
                                  1.0 / 20922789888000};
    lanes shifted = x * M_2_PI + INTEGER_SHIFTER;
    lanes k = shifted - INTEGER_SHIFTER;
    lanes r = (x - k * 0x1.921fb4p0) - k * 0x1.4442dp-24;
    r = (r - k * 0x1.84698p-48) - k * 0x1.3198a2e037073p-69;
    lanes square = r * r;
    lane_bits sine = (lane_bits)(r * polynomial(odd, (int)LENGTH(odd), square));
    lane_bits cosine = (lane_bits)polynomial(even, (int)LENGTH(even), square);
    lane_bits turn = (lane_bits)shifted;
    lane_bits exchange = (sine ^ cosine) & -(turn & 1);
    return (lanes_angle){(lanes)(sine ^ exchange ^ ((turn & 2) << 62)),
                         (lanes)(cosine ^ exchange ^ (((turn + 1) & 2) << 62)), shifted, r};
}

/* t is the lesser size over the greater, off by u; above tan(pi / 8) it becomes (t - 1) / (t + 1),
 * off by 3 u more. The series adds 4.4 u, which makes 10.5 u once pi / 4 is added; each of the two
 * reflections adds 3 u. If t underflows the error is under 2^-1074. The angle of (0, 0) is 0. */
LANE_FUNCTION lanes lanes_atan2(lanes y, lanes x) {
    static const double series[] = {1,        -1.0 / 3,  1.0 / 5,  -1.0 / 7,  1.0 / 9,  -1.0 / 11,
                                    1.0 / 13, -1.0 / 15, 1.0 / 17, -1.0 / 19, 1.0 / 21, -1.0 / 23,
                                    1.0 / 25, -1.0 / 27, 1.0 / 29, -1.0 / 31, 1.0 / 33, -1.0 / 35,
                                    1.0 / 37, -1.0 / 39, 1.0 / 41};
    lanes rise = lanes_abs(y);
    lanes run = lanes_abs(x);
    lanes least = lanes_min(rise, run);
    lanes t = lanes_where(least > 0, lanes_min(least / lanes_max(rise, run), all_lanes(1)));
    lane_mask steep = t > M_SQRT2 - 1;
    t = lanes_select(steep, (t - 1) / (t + 1), t);
    lanes angle = t * polynomial(series, (int)LENGTH(series), t * t);
    angle += lanes_where(steep, all_lanes(M_PI_4));
    angle = lanes_select(rise > run, M_PI_2 - angle, angle);
    angle = lanes_select(x < 0, M_PI - angle, angle);
    return lanes_select(y < 0, -angle, angle);
}

/* The gap between two infinities is NaN, which lanes_max passes over. */
LANE_FUNCTION lanes lanes_blend(lanes a, lanes b, unsigned degree) {
    lanes overlap = lanes_max(1 - lanes_abs(a - b), all_lanes(0));
    lanes fillet = overlap * overlap;
    if (degree == 3) fillet *= overlap;
    fillet /= 2.0 * degree;
    return lanes_min(a, b) - fillet;
}

#endif
