/* Closed intervals of reals, with outward-rounded arithmetic.
 *
 * The processor stays in round-to-nearest; each bound is computed and then moved outward by at
 * least one unit in the last place. An infinite bound means "unbounded", never a member: so
 * low < +inf, high > -inf, and no operation gives NaN. Zeros that are exact stay exact: a product
 * with [0, 0] is [0, 0], and a sum of squares keeps a lower bound of 0. */
#ifndef TRUSTED_ENCLOSE_INTERVAL_H
#define TRUSTED_ENCLOSE_INTERVAL_H

#include <float.h>

#include "base/vector.h"

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) ||             \
    defined(__RECIPROCAL_MATH__)
#error "The proofs need IEEE 754 arithmetic. Build without -Ofast, -ffast-math or any part of it."
#endif
#if FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 2
#error "The proofs need IEEE 754 arithmetic on doubles, not x87's. Build with -msse2 -mfpmath=sse."
#endif

typedef struct {
    double low, high;
} interval;

typedef struct {
    interval at[3];
} interval3;

#define INTERVAL_WHOLE ((interval){-INFINITY, INFINITY})

/* ---- Rounding ---- */

/* A bound above a sum or difference that was rounded to `x`. Sums do not underflow, so 0 stays. */
static inline double round_sum_up(double x) {
    x = greater(-DBL_MAX, x);
    return lesser(x + fabs(x) * DBL_EPSILON, INFINITY);
}

static inline double round_sum_down(double x) {
    x = lesser(DBL_MAX, x);
    return greater(x - fabs(x) * DBL_EPSILON, -INFINITY);
}

/* A bound above the exact result of any one operation that was rounded to `x`; +inf for NaN. */
static inline double round_up(double x) {
    x = greater(-DBL_MAX, x);
    return lesser(x + greater(fabs(x) * DBL_EPSILON, DBL_MIN), INFINITY);
}

static inline double round_down(double x) {
    x = lesser(DBL_MAX, x);
    return greater(x - greater(fabs(x) * DBL_EPSILON, DBL_MIN), -INFINITY);
}

static inline double add_up(double a, double b) {
    return round_sum_up(a + b);
}

static inline double add_down(double a, double b) {
    return round_sum_down(a + b);
}

/* Zero times anything, even an infinite bound, is zero; underflow never changes the sign. */
static inline double mul_up(double a, double b) {
    if (a == 0 || b == 0) return 0;
    double bound = round_up(a * b);
    return (a < 0 && b > 0) || (a > 0 && b < 0) ? lesser(bound, 0) : bound;
}

static inline double mul_down(double a, double b) {
    return -mul_up(-a, b);
}

static inline double div_up(double a, double b) {
    if (a == 0 && b != 0) return 0;
    double bound = round_up(a / b);
    return (a < 0 && b > 0) || (a > 0 && b < 0) ? lesser(bound, 0) : bound;
}

static inline double div_down(double a, double b) {
    return -div_up(-a, b);
}

/* For x >= 0. */
static inline double sqrt_up(double x) {
    return round_sum_up(sqrt(x));
}

/* Zero for x <= 0. */
static inline double sqrt_down(double x) {
    return round_sum_down(sqrt(greater(x, 0)));
}

/* ---- Sets ---- */

static inline interval interval_of(double low, double high) {
    return (interval){low, high};
}

/* For finite x. */
static inline interval interval_point(double x) {
    return (interval){x, x};
}

static inline interval interval_hull(interval a, interval b) {
    return (interval){lesser(a.low, b.low), greater(a.high, b.high)};
}

/* Has low > high if the two are disjoint, which two enclosures of one thing never are. */
static inline interval interval_intersect(interval a, interval b) {
    return (interval){greater(a.low, b.low), lesser(a.high, b.high)};
}

static inline bool interval_holds(interval a, double x) {
    return a.low <= x && x <= a.high;
}

static inline bool interval_excludes_zero(interval a) {
    return a.low > 0 || a.high < 0;
}

static inline bool interval_is_finite(interval a) {
    return a.low > -INFINITY && a.high < INFINITY;
}

/* The greatest absolute value. */
static inline double interval_magnitude(interval a) {
    return greater(-a.low, a.high);
}

/* The least absolute value. */
static inline double interval_mignitude(interval a) {
    return greater(greater(a.low, -a.high), 0);
}

/* Rounded up. */
static inline double interval_width(interval a) {
    return add_up(a.high, -a.low);
}

/* A finite member near the middle. */
static inline double interval_middle(interval a) {
    double low = greater(a.low, -DBL_MAX);
    double high = lesser(a.high, DBL_MAX);
    return clamp(0.5 * low + 0.5 * high, low, high);
}

/* ---- Arithmetic ---- */

static inline interval interval_negate(interval a) {
    return (interval){-a.high, -a.low};
}

static inline interval interval_abs(interval a) {
    return (interval){interval_mignitude(a), interval_magnitude(a)};
}

static inline interval interval_add(interval a, interval b) {
    return (interval){add_down(a.low, b.low), add_up(a.high, b.high)};
}

static inline interval interval_sub(interval a, interval b) {
    return interval_add(a, interval_negate(b));
}

/* a - b, for two numbers. */
static inline interval interval_difference(double a, double b) {
    return (interval){add_down(a, -b), add_up(a, -b)};
}

/* Whether both bounds are far from underflow and overflow, and neither is NaN. */
static inline bool interval_is_ordinary(double low, double high) {
    return lesser(fabs(low), fabs(high)) > 0x1p-900 && fabs(low) + fabs(high) < 0x1p900;
}

/* Outward rounding for ordinary bounds. */
static inline interval interval_widen(double low, double high) {
    return (interval){low - fabs(low) * DBL_EPSILON, high + fabs(high) * DBL_EPSILON};
}

static inline interval interval_scale(interval a, double factor) {
    double first = a.low * factor;
    double second = a.high * factor;
    if (interval_is_ordinary(first, second)) {
        return interval_widen(lesser(first, second), greater(first, second));
    }
    return (interval){lesser(mul_down(a.low, factor), mul_down(a.high, factor)),
                      greater(mul_up(a.low, factor), mul_up(a.high, factor))};
}

static __attribute__((noinline, unused)) interval interval_mul_carefully(interval a, interval b) {
    return interval_hull(interval_scale(a, b.low), interval_scale(a, b.high));
}

static inline interval interval_mul(interval a, interval b) {
    double p = a.low * b.low;
    double q = a.low * b.high;
    double r = a.high * b.low;
    double s = a.high * b.high;
    double low = lesser(lesser(p, q), lesser(r, s));
    double high = greater(greater(p, q), greater(r, s));
    if (isunordered(p + q, r + s) || !interval_is_ordinary(low, high)) {
        return interval_mul_carefully(a, b);
    }
    return interval_widen(low, high);
}

static inline interval interval_square(interval a) {
    double least = interval_mignitude(a);
    double most = interval_magnitude(a);
    return (interval){greater(round_down(least * least), 0), most == 0 ? 0 : round_up(most * most)};
}

/* The whole line if `b` holds 0. */
static inline interval interval_div(interval a, interval b) {
    if (!interval_excludes_zero(b)) return INTERVAL_WHOLE;
    if (b.high < 0) {
        a = interval_negate(a);
        b = interval_negate(b);
    }
    return (interval){div_down(a.low, a.low < 0 ? b.low : b.high),
                      div_up(a.high, a.high > 0 ? b.low : b.high)};
}

/* The roots of the members that are not negative; [0, 0] if there are none. */
static inline interval interval_sqrt(interval a) {
    return (interval){sqrt_down(a.low), sqrt_up(greater(a.high, 0))};
}

/* ---- Vectors ---- */

static inline interval3 interval3_of(interval x, interval y, interval z) {
    return (interval3){{x, y, z}};
}

static inline interval3 interval3_point(vec3 a) {
    return interval3_of(interval_point(a.x), interval_point(a.y), interval_point(a.z));
}

static inline interval3 interval3_of_box(box3 box) {
    return interval3_of(interval_of(box.min.x, box.max.x), interval_of(box.min.y, box.max.y),
                        interval_of(box.min.z, box.max.z));
}

/* a - b, for two points. */
static inline interval3 interval3_difference(vec3 a, vec3 b) {
    return interval3_of(interval_difference(a.x, b.x), interval_difference(a.y, b.y),
                        interval_difference(a.z, b.z));
}

static inline vec3 interval3_middle(interval3 a) {
    return vec3_of(interval_middle(a.at[0]), interval_middle(a.at[1]), interval_middle(a.at[2]));
}

static inline interval3 interval3_negate(interval3 a) {
    for (int axis = 0; axis < 3; axis++) a.at[axis] = interval_negate(a.at[axis]);
    return a;
}

static inline interval3 interval3_add(interval3 a, interval3 b) {
    for (int axis = 0; axis < 3; axis++) a.at[axis] = interval_add(a.at[axis], b.at[axis]);
    return a;
}

static inline interval3 interval3_sub(interval3 a, interval3 b) {
    return interval3_add(a, interval3_negate(b));
}

static inline interval3 interval3_scale(interval3 a, double factor) {
    for (int axis = 0; axis < 3; axis++) a.at[axis] = interval_scale(a.at[axis], factor);
    return a;
}

static inline interval3 interval3_hull(interval3 a, interval3 b) {
    for (int axis = 0; axis < 3; axis++) a.at[axis] = interval_hull(a.at[axis], b.at[axis]);
    return a;
}

static inline interval3 interval3_intersect(interval3 a, interval3 b) {
    for (int axis = 0; axis < 3; axis++) a.at[axis] = interval_intersect(a.at[axis], b.at[axis]);
    return a;
}

static inline interval interval3_dot(interval3 a, interval3 b) {
    interval sum = interval_add(interval_mul(a.at[0], b.at[0]), interval_mul(a.at[1], b.at[1]));
    return interval_add(sum, interval_mul(a.at[2], b.at[2]));
}

static inline interval interval3_dot_vector(interval3 a, vec3 b) {
    interval sum = interval_add(interval_scale(a.at[0], b.x), interval_scale(a.at[1], b.y));
    return interval_add(sum, interval_scale(a.at[2], b.z));
}

static inline interval3 interval3_cross(interval3 a, interval3 b) {
    return interval3_of(
        interval_sub(interval_mul(a.at[1], b.at[2]), interval_mul(a.at[2], b.at[1])),
        interval_sub(interval_mul(a.at[2], b.at[0]), interval_mul(a.at[0], b.at[2])),
        interval_sub(interval_mul(a.at[0], b.at[1]), interval_mul(a.at[1], b.at[0])));
}

/* The squared length. */
static inline interval interval3_square(interval3 a) {
    interval sum = interval_add(interval_square(a.at[0]), interval_square(a.at[1]));
    return interval_add(sum, interval_square(a.at[2]));
}

static inline interval interval3_length(interval3 a) {
    return interval_sqrt(interval3_square(a));
}

#endif
