/* Closed intervals of reals, and boxes of three. Each result holds every exact result.
 *
 * The processor stays in round-to-nearest, and each bound is then moved outward. A lower bound may
 * be -infinity and an upper one +infinity, never the reverse, and no bound is NaN. */
#ifndef CHECK_INTERVAL_H
#define CHECK_INTERVAL_H

#include <float.h>
#include <math.h>
#include <stdbool.h>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || FLT_EVAL_METHOD != 0
#error "The error bounds need IEEE 754 doubles."
#endif

typedef struct {
    double lo, hi;
} interval;

typedef struct {
    double at[3];
} point;

/* A cell of space, or an enclosure of one point or vector. */
typedef struct {
    interval at[3];
} box;

/* Above any error from underflow, and far enough above that its square is no slow subnormal. */
#define TINY 0x1p-400
#define WHOLE_LINE ((interval){-INFINITY, INFINITY})

/* Both ignore a NaN in `a`. */
static inline double lesser(double a, double b) {
    return a < b ? a : b;
}
static inline double greater(double a, double b) {
    return a > b ? a : b;
}

/* Moves each normal bound outward by at least one unit in the last place. That is enough for a sum,
 * which is exact if it is not normal. */
static inline interval outward(double lo, double hi) {
    return (interval){lesser(lesser(lo * (1 - DBL_EPSILON), lo * (1 + DBL_EPSILON)), DBL_MAX),
                      greater(greater(hi * (1 - DBL_EPSILON), hi * (1 + DBL_EPSILON)), -DBL_MAX)};
}

/* For bounds that may have underflowed. */
static inline interval widened(double lo, double hi) {
    return outward(lo - TINY, hi + TINY);
}

static inline interval exactly(double x) {
    return (interval){x, x};
}
static inline interval plus_or_minus(double x) {
    return (interval){-x, x};
}
static inline bool is_zero(interval a) {
    return a.lo == 0 && a.hi == 0;
}
static inline bool holds_zero(interval a) {
    return a.lo <= 0 && a.hi >= 0;
}
static inline double magnitude(interval a) {
    return greater(-a.lo, a.hi);
}
static inline double least_magnitude(interval a) {
    return greater(greater(a.lo, -a.hi), 0);
}
/* 0 if the sign is not proved. */
static inline int sign_of(interval a) {
    return (a.lo > 0) - (a.hi < 0);
}
/* Approximate, so only for guesses. */
static inline double middle(interval a) {
    return a.lo / 2 + a.hi / 2;
}

static inline interval hull(interval a, interval b) {
    return (interval){lesser(a.lo, b.lo), greater(a.hi, b.hi)};
}
static inline interval meet(interval a, interval b) {
    return (interval){greater(a.lo, b.lo), lesser(a.hi, b.hi)};
}
static inline interval not_negative(interval a) {
    return (interval){greater(a.lo, 0), a.hi};
}
static inline interval absolute(interval a) {
    return (interval){least_magnitude(a), magnitude(a)};
}

static inline interval neg(interval a) {
    return (interval){-a.hi, -a.lo};
}
static inline interval add(interval a, interval b) {
    return outward(a.lo + b.lo, a.hi + b.hi);
}
static inline interval sub(interval a, interval b) {
    return add(a, neg(b));
}

/* Zero times an infinite bound is NaN, and is ignored: another of the products stands for it. */
static inline interval mul(interval a, interval b) {
    if (is_zero(a) || is_zero(b)) return exactly(0);
    double p = a.lo * b.lo, q = a.lo * b.hi, r = a.hi * b.lo, s = a.hi * b.hi;
    interval product = widened(lesser(p, lesser(q, lesser(r, lesser(s, INFINITY)))),
                               greater(p, greater(q, greater(r, greater(s, -INFINITY)))));
    return a.lo >= 0 && b.lo >= 0 ? not_negative(product) : product;
}
static inline interval times(double x, interval a) {
    return mul(exactly(x), a);
}
static inline interval square(interval a) {
    return mul(absolute(a), absolute(a));
}

/* Of the members of `a` other than 0. */
static inline interval reciprocal(interval a) {
    if (is_zero(a) || (a.lo < 0 && a.hi > 0)) return WHOLE_LINE;
    interval size = not_negative(widened(1 / magnitude(a), 1 / fabs(least_magnitude(a))));
    return a.hi > 0 ? size : neg(size);
}
static inline interval divide(interval a, interval b) {
    return mul(a, reciprocal(b));
}

/* Of the members of `a` that are not negative; there must be some. */
static inline interval root(interval a) {
    return outward(sqrt(greater(a.lo, 0)), sqrt(a.hi));
}

static inline box box_at(point p) {
    return (box){{exactly(p.at[0]), exactly(p.at[1]), exactly(p.at[2])}};
}
static inline point box_middle(box a) {
    return (point){{middle(a.at[0]), middle(a.at[1]), middle(a.at[2])}};
}
static inline box box_add(box a, box b) {
    return (box){{add(a.at[0], b.at[0]), add(a.at[1], b.at[1]), add(a.at[2], b.at[2])}};
}
static inline box box_sub(box a, box b) {
    return (box){{sub(a.at[0], b.at[0]), sub(a.at[1], b.at[1]), sub(a.at[2], b.at[2])}};
}
static inline box box_scale(interval s, box a) {
    return (box){{mul(s, a.at[0]), mul(s, a.at[1]), mul(s, a.at[2])}};
}
static inline box box_hull(box a, box b) {
    return (box){{hull(a.at[0], b.at[0]), hull(a.at[1], b.at[1]), hull(a.at[2], b.at[2])}};
}
static inline box box_meet(box a, box b) {
    return (box){{meet(a.at[0], b.at[0]), meet(a.at[1], b.at[1]), meet(a.at[2], b.at[2])}};
}
static inline box box_grow(box a, double margin) {
    return box_add(a, (box){{plus_or_minus(margin), plus_or_minus(margin), plus_or_minus(margin)}});
}
static inline bool box_is_empty(box a) {
    return a.at[0].lo > a.at[0].hi || a.at[1].lo > a.at[1].hi || a.at[2].lo > a.at[2].hi;
}

static inline interval dot(box a, box b) {
    return add(add(mul(a.at[0], b.at[0]), mul(a.at[1], b.at[1])), mul(a.at[2], b.at[2]));
}
static inline box cross(box a, box b) {
    box product;
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        product.at[i] = sub(mul(a.at[j], b.at[k]), mul(a.at[k], b.at[j]));
    }
    return product;
}
static inline interval length(box a) {
    return root(add(add(square(a.at[0]), square(a.at[1])), square(a.at[2])));
}
static inline bool box_is_finite(box a) {
    return isfinite(magnitude(a.at[0]) + magnitude(a.at[1]) + magnitude(a.at[2]));
}

#endif
