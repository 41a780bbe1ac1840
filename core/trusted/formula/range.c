#include "trusted/formula/range.h"

#include <float.h>
#include <mpfr.h>

static const range WHOLE_LINE = {-INFINITY, INFINITY, false};
static const double ABOVE_PI = 0x1.921fb54442d19p1;

/* `toward` is -INFINITY or INFINITY throughout. */
static double add_bound(double a, double b, double toward) {
    double sum = a + b;
    return a == 0 || b == 0 || sum == 0 ? sum : nextafter(sum, toward);
}

/* Widens a rounded product or quotient of a and b without letting it change sign. */
static double widen_signed(double result, double a, double b, double toward) {
    result = nextafter(result, toward);
    return (a > 0) == (b > 0) ? greater(result, 0) : lesser(result, 0);
}

static double multiply_bound(double a, double b, double toward) {
    if (a == 0 || b == 0) return 0;
    return fabs(a) == 1 || fabs(b) == 1 ? a * b : widen_signed(a * b, a, b, toward);
}

static range negate(range a) {
    return (range){-a.high, -a.low, a.nonzero};
}

static range absolute(range a) {
    return (range){greater(0, greater(a.low, -a.high)), greater(a.high, -a.low), a.nonzero};
}

static range add(range a, range b) {
    if (range_is_zero(a) || range_is_zero(b)) return range_is_zero(a) ? b : a;
    bool same_side = range_side(a) != 0 && range_side(a) == range_side(b);
    return (range){add_bound(a.low, b.low, -INFINITY), add_bound(a.high, b.high, INFINITY),
                   same_side && (a.nonzero || b.nonzero)};
}

static range multiply(range a, range b) {
    range product = {INFINITY, -INFINITY, a.nonzero && b.nonzero};
    for (unsigned corner = 0; corner < 4; corner++) {
        double left = corner & 1 ? a.high : a.low;
        double right = corner & 2 ? b.high : b.low;
        product.low = lesser(product.low, multiply_bound(left, right, -INFINITY));
        product.high = greater(product.high, multiply_bound(left, right, INFINITY));
    }
    return product;
}

static range reciprocal(range a) {
    int side = range_side(a);
    if (side == 0 || a.low == -a.high) return (range){-INFINITY, INFINITY, true};
    range size = absolute(a);
    range inverse = {greater(nextafter(1 / size.high, -INFINITY), 0),
                     size.low > 0 ? nextafter(1 / size.low, INFINITY) : INFINITY, true};
    return side > 0 ? inverse : negate(inverse);
}

static range larger(range a, range b) {
    return (range){greater(a.low, b.low), greater(a.high, b.high),
                   range_positive(a) || range_positive(b) || (a.nonzero && b.nonzero)};
}

static double function_bound(operation kind, uint32_t datum, double argument, mpfr_rnd_t rounding) {
    MPFR_DECL_INIT(value, DBL_MANT_DIG);
    mpfr_set_d(value, argument, MPFR_RNDN);
    switch (kind) {
    case OP_POWER:
        mpfr_pow_ui(value, value, datum, rounding);
        break;
    case OP_SQRT:
        mpfr_sqrt(value, value, rounding);
        break;
    case OP_ROOT:
        mpfr_rootn_ui(value, value, datum, rounding);
        break;
    case OP_EXP:
        mpfr_exp(value, value, rounding);
        break;
    case OP_LOG:
        mpfr_log(value, value, rounding);
        break;
    case OP_SIN:
        mpfr_sin(value, value, rounding);
        break;
    case OP_COS:
        mpfr_cos(value, value, rounding);
        break;
    case OP_ASIN:
        mpfr_asin(value, value, rounding);
        break;
    case OP_ACOS:
        mpfr_acos(value, value, rounding);
        break;
    case OP_ATAN:
        mpfr_atan(value, value, rounding);
        break;
    case OP_SINH:
        mpfr_sinh(value, value, rounding);
        break;
    case OP_COSH:
        mpfr_cosh(value, value, rounding);
        break;
    case OP_ASINH:
        mpfr_asinh(value, value, rounding);
        break;
    default:
        mpfr_tanh(value, value, rounding);
        break;
    }
    return mpfr_get_d(value, rounding);
}

/* For a function that rises on `a`. The result is nonzero if `a` is. */
static range rising(operation kind, uint32_t datum, range a) {
    return (range){function_bound(kind, datum, a.low, MPFR_RNDD),
                   function_bound(kind, datum, a.high, MPFR_RNDU), a.nonzero};
}

static range restricted(range a, double low, double high) {
    return (range){clamp(a.low, low, high), clamp(a.high, low, high), a.nonzero};
}

static range exponential(range a) {
    range result = rising(OP_EXP, 0, a);
    result.nonzero = true;
    return result;
}

static range logarithm(range a) {
    if (range_nonpositive(a)) return WHOLE_LINE;
    range result = rising(OP_LOG, 0, restricted(a, 0, INFINITY));
    result.nonzero = false;
    return result;
}

/* Sine or cosine: neither moves faster than its argument. */
static range wave(operation kind, range a) {
    double width = add_bound(a.high, -a.low, INFINITY);
    if (!(width < 2)) return (range){-1, 1, false};
    range start = rising(kind, 0, (range){a.low, a.low, false});
    return restricted(add(start, (range){-width, width, false}), -1, 1);
}

static range square(range a) {
    return multiply(absolute(a), absolute(a));
}

static range length(const range *operands, unsigned count) {
    range sum = square(operands[0]);
    for (unsigned i = 1; i < count; i++) sum = add(sum, square(operands[i]));
    return rising(OP_SQRT, 0, sum);
}

static range real_power(range base, range exponent) {
    if (!range_positive(base)) return (range){0, INFINITY, false};
    return exponential(multiply(logarithm(base), exponent));
}

static range arc_cosine(range a) {
    a = restricted(a, -1, 1);
    return (range){function_bound(OP_ACOS, 0, a.high, MPFR_RNDD),
                   function_bound(OP_ACOS, 0, a.low, MPFR_RNDU), false};
}

static range unsettled_range(const node *subject, const range *operands) {
    operation kind = subject->operation;
    range a = operands[0];
    range b = operands[1];
    switch (kind) {
    case OP_PI:
        return (range){nextafter(ABOVE_PI, 0), ABOVE_PI, true};
    case OP_ADD:
        return add(a, b);
    case OP_SUB:
        return add(a, negate(b));
    case OP_MUL:
        return multiply(a, b);
    case OP_DIV:
        return multiply(a, reciprocal(b));
    case OP_NEG:
        return negate(a);
    case OP_SQUARE:
        return square(a);
    case OP_POWER:
        return rising(kind, subject->datum, subject->datum % 2 ? a : absolute(a));
    case OP_POW:
        return real_power(a, b);
    case OP_SQRT:
        return rising(kind, 0, restricted(a, 0, INFINITY));
    case OP_HYPOT:
        return length(operands, subject->operand_count);
    case OP_NORM:
    case OP_INVOLUTE:
        return (range){0, INFINITY, false};
    case OP_ABS:
        return absolute(a);
    case OP_MIN:
        return negate(larger(negate(a), negate(b)));
    case OP_MAX:
        return larger(a, b);
    case OP_BLEND:
        return add(negate(larger(negate(a), negate(b))), (range){-operands[2].high, 0, false});
    case OP_EXP:
        return exponential(a);
    case OP_LOG:
        return logarithm(a);
    case OP_SIN:
    case OP_COS:
        return wave(kind, a);
    case OP_TAN:
        return multiply(wave(OP_SIN, a), reciprocal(wave(OP_COS, a)));
    case OP_ASIN:
        return rising(kind, 0, restricted(a, -1, 1));
    case OP_ACOS:
        return arc_cosine(a);
    case OP_ATAN2:
        if (subject->datum) return (range){-2 * ABOVE_PI, 2 * ABOVE_PI, false};
        return (range){range_nonnegative(a) ? 0 : -ABOVE_PI, ABOVE_PI, a.nonzero};
    case OP_COSH:
        return rising(kind, 0, absolute(a));
    case OP_ROOT:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
    case OP_ASINH:
        return rising(kind, subject->datum, a);
    case OP_STUMPFF:
        return range_nonpositive(a) ? (range){0, INFINITY, true} : WHOLE_LINE;
    case OP_FLOOR:
        /* Beside its seam, a floor also stands for the value on the other side. */
        return subject->datum ? WHOLE_LINE : (range){floor(a.low), floor(a.high), false};
    case OP_IF:
    case OP_SPLICE:
        return (range){lesser(b.low, operands[2].low), greater(b.high, operands[2].high),
                       b.nonzero && operands[2].nonzero};
    default:
        return WHOLE_LINE;
    }
}

range range_of_operation(const node *subject, const range *operands) {
    range result = unsettled_range(subject, operands);
    result.nonzero = result.nonzero || result.low > 0 || result.high < 0;
    return result;
}

range range_of_rational(mpq_srcptr value) {
    if (mpz_cmp_ui(mpq_denref(value), 1) == 0 && mpz_fits_sint_p(mpq_numref(value))) {
        double whole = (double)mpz_get_si(mpq_numref(value));
        return (range){whole, whole, whole != 0};
    }
    MPFR_DECL_INIT(bound, DBL_MANT_DIG);
    bool inexact = mpfr_set_q(bound, value, MPFR_RNDD) != 0;
    double low = mpfr_get_d(bound, MPFR_RNDD);
    if (inexact) mpfr_nextabove(bound);
    return (range){low, mpfr_get_d(bound, MPFR_RNDU), true};
}

bool range_always_defined(operation kind, const range *operands) {
    range a = operands[0];
    range b = operands[1];
    switch (kind) {
    case OP_DIV:
        return b.nonzero;
    case OP_POW:
        return range_positive(a) || (range_nonnegative(a) && range_positive(b));
    case OP_SQRT:
        return range_nonnegative(a);
    case OP_LOG:
        return range_positive(a);
    case OP_TAN:
        return absolute(wave(OP_COS, a)).low > 0;
    case OP_ASIN:
    case OP_ACOS:
        return absolute(a).high <= 1;
    case OP_ATAN2:
        return a.nonzero || b.nonzero;
    default:
        return true;
    }
}

bool range_never_defined(operation kind, const range *operands) {
    range a = operands[0];
    range b = operands[1];
    switch (kind) {
    case OP_DIV:
        return absolute(b).high == 0;
    case OP_POW:
    case OP_SQRT:
        return range_negative(a);
    case OP_LOG:
        return range_nonpositive(a);
    case OP_ASIN:
    case OP_ACOS:
        return absolute(a).low > 1;
    case OP_ATAN2:
        return absolute(a).high == 0 && absolute(b).high == 0;
    default:
        return false;
    }
}
