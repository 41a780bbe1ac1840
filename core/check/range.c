#include "range.h"

#include "elementary.h"

static regularity continuous_if(bool proved) {
    return proved ? CONTINUOUS : IRREGULAR;
}

static regularity range_of_atan2(interval *out, interval y, interval x) {
    if (x.lo > 0) {
        *out = interval_atan(divide(y, x));
    } else if (sign_of(y)) {
        *out = sub(times(0.5 * sign_of(y), PI), interval_atan(divide(x, y)));
    } else {
        *out = plus_or_minus(PI.hi);
        return IRREGULAR;
    }
    return CONTINUOUS;
}

/* An exponent such as sqrt(4) is whole after all, so of a negative base nothing is known. */
static regularity range_of_real_power(interval *out, interval base, interval exponent) {
    *out = base.lo < 0 ? WHOLE_LINE : interval_exp(mul(exponent, interval_log(base)));
    return continuous_if(base.lo > 0);
}

static interval range_of_total(const node *n, interval a, interval b) {
    // clang-format off
    switch (n->op) {
    case OP_ADD:   return add(a, b);
    case OP_SUB:   return sub(a, b);
    case OP_MUL:   return mul(a, b);
    case OP_MIN:   return (interval){lesser(a.lo, b.lo), lesser(a.hi, b.hi)};
    case OP_MAX:   return (interval){greater(a.lo, b.lo), greater(a.hi, b.hi)};
    case OP_ABS:   return absolute(a);
    case OP_NEG:   return neg(a);
    case OP_EXP:   return interval_exp(a);
    case OP_SIN:   return interval_sin(a);
    case OP_COS:   return interval_cos(a);
    case OP_ATAN:  return interval_atan(a);
    case OP_TANH:  return interval_tanh(a);
    case OP_ASINH: return interval_asinh(a);
    case OP_SCALE: return mul(n->value, a);
    default:       return WHOLE_LINE;
    }
    // clang-format on
}

regularity range_of_node(interval *out, const node *n, interval a, interval b) {
    switch (n->op) {
    case OP_ATAN2:
        return range_of_atan2(out, a, b);
    case OP_REAL_POWER:
        return range_of_real_power(out, a, b);
    case OP_RECIPROCAL:
        *out = reciprocal(a); /* Never NOWHERE: a blend of width 0*x may be read as sharp. */
        return continuous_if(!holds_zero(a));
    case OP_POWER:
        if (n->denominator % 2 == 0 && a.hi < 0) return NOWHERE;
        *out = interval_power(a, n->numerator, n->denominator);
        return continuous_if(n->denominator % 2 || a.lo >= 0);
    case OP_LOG:
        if (a.hi <= 0) return NOWHERE;
        *out = interval_log(a);
        return continuous_if(a.lo > 0);
    case OP_ASIN:
        if (least_magnitude(a) > 1) return NOWHERE;
        *out = interval_asin(a);
        return continuous_if(magnitude(a) <= 1);
    default:
        *out = range_of_total(n, a, b);
        return CONTINUOUS;
    }
}

/* z - 1/x has no zero near x = 0, but only each side of the pole alone shows that. So up to this
 * many divisors that may change sign are given each sign in turn. */
enum { MOST_POLES = 3 };

typedef struct {
    unsigned positive; /* a bit for each such divisor, in order */
    int met, most;
} pole_sides;

static regularity evaluate(interval *ranges, const formula *f, box cell, pole_sides *poles) {
    regularity worst = CONTINUOUS;
    for (int i = 0; i < f->count && worst != NOWHERE; i++) {
        const node *n = &f->nodes[i];
        if (n->op <= OP_CONSTANT) {
            ranges[i] = n->op == OP_CONSTANT ? n->value : cell.at[n->op];
            continue;
        }
        interval a = ranges[n->a];
        if (n->op == OP_RECIPROCAL && a.lo < 0 && a.hi > 0 && poles->met < poles->most) {
            a = (poles->positive >> poles->met++) & 1 ? (interval){0, a.hi} : (interval){a.lo, 0};
        }
        regularity own = range_of_node(&ranges[i], n, a, ranges[n->b]);
        if (own > worst) worst = own;
    }
    return worst;
}

regularity ranges_on_box(interval *ranges, const formula *f, box cell) {
    return evaluate(ranges, f, cell, &(pole_sides){0});
}

bool ranges_exclude_zero(interval *ranges, const formula *f, box cell) {
    int most_met = 0;
    for (unsigned sides = 0; sides < 1U << most_met; sides++) {
        pole_sides poles = {.positive = sides, .most = MOST_POLES};
        if (evaluate(ranges, f, cell, &poles) != NOWHERE && holds_zero(ranges[f->count - 1])) {
            return false;
        }
        if (poles.met > most_met) most_met = poles.met;
    }
    return true;
}
