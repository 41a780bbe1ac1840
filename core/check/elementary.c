#include "elementary.h"

#include <mpfr.h>
#include <stdint.h>
#include <string.h>

typedef int (*mpfr_function)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);

enum { REMEMBERED_BITS = 16 };

/* The value at one double. MPFR is slow, so recent answers are remembered. */
static interval value_at(mpfr_function function, double x) {
    static struct {
        mpfr_function function;
        double x, value;
    } remembered[1 << REMEMBERED_BITS];
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits ^ bits >> 32 ^ (uintptr_t)function) * 0x9e3779b97f4a7c15U; /* Fibonacci hashing */
    size_t slot = bits >> (64 - REMEMBERED_BITS);
    if (remembered[slot].function != function || remembered[slot].x != x) {
        MPFR_DECL_INIT(number, DBL_MANT_DIG);
        mpfr_set_d(number, x, MPFR_RNDN);
        function(number, number, MPFR_RNDN);
        remembered[slot].function = function;
        remembered[slot].x = x;
        remembered[slot].value = mpfr_get_d(number, MPFR_RNDN);
    }
    return widened(remembered[slot].value, remembered[slot].value);
}

static interval rising(mpfr_function function, interval a) {
    return (interval){value_at(function, a.lo).lo, value_at(function, a.hi).hi};
}

/* exp, sin and cos are most of the work, so MPFR is asked only at the points of a grid, where its
 * answers are remembered. With these two numbers Taylor's remainder is below rounding. */
enum { GRID_POINTS_PER_UNIT = 512, TAYLOR_TERMS = 5 };
static const double GRID_END = 0x1p40;

static double grid_point(double x) {
    return fabs(x) < GRID_END ? rint(x * GRID_POINTS_PER_UNIT) / GRID_POINTS_PER_UNIT : x;
}

/* The derivatives at `anchor` repeat with period 4; `last` holds the one of order TAYLOR_TERMS
 * between there and x. */
static interval taylor(const interval derivatives[4], interval last, double anchor, double x) {
    if (x == anchor) return derivatives[0];
    interval step = exactly(x - anchor), sum = last; /* Exact, as the anchor is x rounded. */
    for (int order = TAYLOR_TERMS; order > 0; order--) {
        interval term = mul(sum, step);
        sum = add(derivatives[(order - 1) % 4], widened(term.lo / order, term.hi / order));
    }
    return sum;
}

static interval exp_at(double x) {
    double anchor = grid_point(x);
    interval e = value_at(mpfr_exp, anchor);
    return not_negative(taylor((interval[]){e, e, e, e}, (interval){0, 2 * e.hi}, anchor, x));
}

interval interval_exp(interval a) {
    return (interval){exp_at(a.lo).lo, exp_at(a.hi).hi};
}

/* sin(x + turns pi/2), for 0 to 2 quarter turns. */
static interval wave_at(int turns, double x) {
    double anchor = grid_point(x);
    interval s = value_at(mpfr_sin, anchor), c = value_at(mpfr_cos, anchor);
    interval derivatives[] = {s, c, neg(s), neg(c), s, c};
    return taylor(derivatives + turns, plus_or_minus(1), anchor, x);
}

/* An interval shorter than pi has at most one extreme inside it, where the slope changes sign. */
static interval wave(int turns, interval a) {
    if (!(a.hi - a.lo < 3)) return plus_or_minus(1);
    interval values = hull(wave_at(turns, a.lo), wave_at(turns, a.hi));
    if (a.hi - a.lo < 1 && magnitude(values) < 0.5) return values; /* An extreme is pi/3 away. */
    interval first = wave_at(turns + 1, a.lo), last = wave_at(turns + 1, a.hi);
    if (first.hi >= 0 && last.lo <= 0) values.hi = 1;
    if (first.lo <= 0 && last.hi >= 0) values.lo = -1;
    return meet(values, plus_or_minus(1));
}

interval interval_sin(interval a) {
    return wave(0, a);
}

interval interval_cos(interval a) {
    return wave(1, a);
}

interval interval_atan(interval a) {
    return rising(mpfr_atan, a);
}

interval interval_tanh(interval a) {
    return rising(mpfr_tanh, a);
}

interval interval_asinh(interval a) {
    return rising(mpfr_asinh, a);
}

interval interval_log(interval a) {
    return rising(mpfr_log, not_negative(a));
}

interval interval_asin(interval a) {
    return rising(mpfr_asin, meet(a, plus_or_minus(1)));
}

/* Of an interval with no negative member, to a positive power. */
static interval positive_power(interval a, long numerator, long denominator) {
    if (is_zero(a)) return a;
    if (denominator > 2) {
        interval exponent = divide(exactly((double)numerator), exactly((double)denominator));
        return interval_exp(mul(exponent, interval_log(a)));
    }
    if (denominator == 2) a = root(a);
    if (numerator == 1) return a;
    interval even = square(positive_power(a, numerator / 2, 1));
    return numerator % 2 ? mul(even, a) : even;
}

interval interval_power(interval a, long numerator, long denominator) {
    if (numerator == 0) return exactly(1);
    if (numerator < 0) return reciprocal(interval_power(a, -numerator, denominator));
    if (denominator % 2 == 0) a = not_negative(a);
    if (numerator % 2 == 0 || a.lo >= 0) return positive_power(absolute(a), numerator, denominator);
    if (a.hi <= 0) return neg(positive_power(neg(a), numerator, denominator));
    return (interval){-positive_power((interval){0, -a.lo}, numerator, denominator).hi,
                      positive_power((interval){0, a.hi}, numerator, denominator).hi};
}
