#include "trusted/formula/functions.h"

static node_id expand_unary(const call *site) {
    return build_unary(site->build, site->callee->operation, site->arguments[0]);
}

static node_id expand_reciprocal(const call *site) {
    return build_div(site->build, site->build->one, expand_unary(site));
}

static node_id expand_cot(const call *site) {
    node_id sine = build_unary(site->build, OP_SIN, site->arguments[0]);
    return build_div(site->build, build_unary(site->build, OP_COS, site->arguments[0]), sine);
}

static node_id expand_cbrt(const call *site) {
    return build_root(site->build, site->arguments[0], 3);
}

static node_id expand_extreme(const call *site) {
    return build_extreme(site->build, site->callee->operation, site->arguments, site->count);
}

static node_id expand_hypot(const call *site) {
    return build_hypot(site->build, site->arguments, site->count);
}

static node_id logarithm_to_base(const call *site, long base) {
    builder *build = site->build;
    node_id unit = build_unary(build, OP_LOG, build_fraction(build, base, 1));
    return build_div(build, build_unary(build, OP_LOG, site->arguments[0]), unit);
}

static node_id expand_log2(const call *site) {
    return logarithm_to_base(site, 2);
}

static node_id expand_log10(const call *site) {
    return logarithm_to_base(site, 10);
}

static node_id expand_atan2(const call *site) {
    return builder_intern(site->build, OP_ATAN2, 0, site->arguments, 2);
}

static node_id expand_acosh(const call *site) {
    builder *build = site->build;
    node_id a = site->arguments[0];
    node_id root = build_root(build, build_sub(build, build_power(build, a, 2), build->one), 2);
    return build_unary(build, OP_LOG, build_add(build, a, root));
}

static node_id expand_atanh(const call *site) {
    builder *build = site->build;
    node_id above = build_unary(build, OP_LOG, build_add(build, build->one, site->arguments[0]));
    node_id below = build_unary(build, OP_LOG, build_sub(build, build->one, site->arguments[0]));
    node_id half = build_fraction(build, 1, 2);
    return build_mul(build, half, build_sub(build, above, below));
}

static node_id ceiling(builder *build, node_id a) {
    return build_neg(build, build_unary(build, OP_FLOOR, build_neg(build, a)));
}

static node_id expand_ceil(const call *site) {
    return ceiling(site->build, site->arguments[0]);
}

static node_id expand_round(const call *site) {
    builder *build = site->build;
    node_id half = build_fraction(build, 1, 2);
    return build_unary(build, OP_FLOOR, build_add(build, site->arguments[0], half));
}

static node_id expand_fract(const call *site) {
    return build_sub(site->build, site->arguments[0], expand_unary(site));
}

static node_id expand_mod(const call *site) {
    builder *build = site->build;
    node_id a = site->arguments[0];
    node_id period = site->arguments[1];
    node_id turns = build_unary(build, OP_FLOOR, build_div(build, a, period));
    return build_sub(build, a, build_mul(build, period, turns));
}

static node_id clamped(builder *build, node_id a, node_id low, node_id high) {
    return build_min(build, build_max(build, a, low), high);
}

static node_id expand_clamp(const call *site) {
    return clamped(site->build, site->arguments[0], site->arguments[1], site->arguments[2]);
}

static node_id expand_sign(const call *site) {
    builder *build = site->build;
    node_id a = site->arguments[0];
    node_id step = build_if(build, build_neg(build, a), build->one, build->zero);
    return build_if(build, a, build_neg(build, build->one), step);
}

static node_id expand_mix(const call *site) {
    return build_mix(site->build, site->arguments[0], site->arguments[1], site->arguments[2]);
}

static node_id expand_smoothstep(const call *site) {
    builder *build = site->build;
    node_id width = build_sub(build, site->arguments[1], site->arguments[0]);
    node_id share =
        build_div(build, build_sub(build, site->arguments[2], site->arguments[0]), width);
    share = clamped(build, share, build->zero, build->one);
    node_id twice = build_mul(build, build_fraction(build, 2, 1), share);
    node_id taper = build_sub(build, build_fraction(build, 3, 1), twice);
    return build_mul(build, build_power(build, share, 2), taper);
}

static node_id expand_smooth_extreme(const call *site) {
    builder *build = site->build;
    operation kind = site->callee->operation;
    node_id width = site->arguments[2];
    if (width == build->zero) return build_extreme(build, kind, site->arguments, 2);
    if (range_negative(node_range(build, width))) {
        reading_error(site->log, site->position,
                      "The last argument of %s is the width of the blend, and cannot be negative.",
                      site->callee->name);
    }
    return build_smooth_extreme(build, kind, site->arguments[0], site->arguments[1], width);
}

/* About how many binary digits the rational's magnitude lies from 1. */
static double binary_size(mpq_srcptr value) {
    if (mpq_sgn(value) == 0) return 0;
    long above = 0;
    long below = 0;
    double numerator = fabs(mpz_get_d_2exp(&above, mpq_numref(value)));
    double denominator = mpz_get_d_2exp(&below, mpq_denref(value));
    return fabs(log2(numerator / denominator) + (double)(above - below));
}

/* An odd denominator allows a negative base, which build_pow grants only to small fractions. */
static bool is_odd_root_too_fine(mpq_srcptr exponent) {
    return mpz_odd_p(mpq_denref(exponent)) &&
           (mpz_cmp_ui(mpq_denref(exponent), GRAPH_MAX_POWER) > 0 ||
            mpz_cmpabs_ui(mpq_numref(exponent), GRAPH_MAX_POWER) > 0);
}

node_id expand_pow(const call *site) {
    builder *build = site->build;
    node_id base = site->arguments[0];
    node_id exponent = site->arguments[1];
    if (node_is(build, exponent, OP_RATIONAL)) {
        range bounds = node_range(build, exponent);
        double size = greater(bounds.high, -bounds.low);
        mpq_srcptr value = node_rational(build, base);
        if (value && binary_size(value) * size > RATIONAL_MAX_BITS) {
            reading_error(site->log, site->position,
                          "This power is too large or too small: the limit on exact numbers is "
                          "2^%d. Rescale the formula.",
                          RATIONAL_MAX_BITS);
        }
        if (size > GRAPH_MAX_POWER) {
            reading_error(site->log, site->position,
                          "This exponent is too large: the limit is %d. Use a smaller one.",
                          GRAPH_MAX_POWER);
        }
        if (is_odd_root_too_fine(node_rational(build, exponent)) &&
            !range_nonnegative(node_range(build, base))) {
            reading_error(site->log, site->position,
                          "The base may be negative, so this exponent's numerator and denominator "
                          "must be at most %d. Write abs(base), or a simpler fraction.",
                          GRAPH_MAX_POWER);
        }
    }
    node_id power = build_pow(build, base, exponent);
    node result = node_at(build, power);
    if (result.operation == OP_POW && node_at(build, base).variables &&
        !range_nonnegative(node_range(build, result.operand[0]))) {
        reading_warning(site->log,
                        "A power whose exponent is neither whole nor a fraction with an odd "
                        "denominator is undefined where its base is negative, and there is no "
                        "surface there. Write abs(base), or an exact fraction such as 1/3.");
    }
    return power;
}

#define ANY SIZE_MAX

static const function FUNCTIONS[] = {
    {"sqrt", expand_unary, 1, 1, OP_SQRT},
    {"cbrt", expand_cbrt, 1, 1, OP_ROOT},
    {"abs", expand_unary, 1, 1, OP_ABS},
    {"min", expand_extreme, 1, ANY, OP_MIN},
    {"max", expand_extreme, 1, ANY, OP_MAX},
    {"hypot", expand_hypot, 1, ANY, OP_HYPOT},
    {"exp", expand_unary, 1, 1, OP_EXP},
    {"log", expand_unary, 1, 1, OP_LOG},
    {"log2", expand_log2, 1, 1, OP_LOG},
    {"log10", expand_log10, 1, 1, OP_LOG},
    {"pow", expand_pow, 2, 2, OP_POW},
    {"sin", expand_unary, 1, 1, OP_SIN},
    {"cos", expand_unary, 1, 1, OP_COS},
    {"tan", expand_unary, 1, 1, OP_TAN},
    {"asin", expand_unary, 1, 1, OP_ASIN},
    {"acos", expand_unary, 1, 1, OP_ACOS},
    {"atan", expand_unary, 1, 1, OP_ATAN},
    {"atan2", expand_atan2, 2, 2, OP_ATAN2},
    {"sinh", expand_unary, 1, 1, OP_SINH},
    {"cosh", expand_unary, 1, 1, OP_COSH},
    {"tanh", expand_unary, 1, 1, OP_TANH},
    {"asinh", expand_unary, 1, 1, OP_ASINH},
    {"acosh", expand_acosh, 1, 1, OP_LOG},
    {"atanh", expand_atanh, 1, 1, OP_LOG},
    {"floor", expand_unary, 1, 1, OP_FLOOR},
    {"ceil", expand_ceil, 1, 1, OP_FLOOR},
    {"sec", expand_reciprocal, 1, 1, OP_COS},
    {"csc", expand_reciprocal, 1, 1, OP_SIN},
    {"cot", expand_cot, 1, 1, OP_TAN},
    {"sech", expand_reciprocal, 1, 1, OP_COSH},
    {"round", expand_round, 1, 1, OP_FLOOR},
    {"fract", expand_fract, 1, 1, OP_FLOOR},
    {"mod", expand_mod, 2, 2, OP_FLOOR},
    {"sign", expand_sign, 1, 1, OP_FLOOR},
    {"sgn", expand_sign, 1, 1, OP_FLOOR},
    {"clamp", expand_clamp, 3, 3, OP_MIN},
    {"clip", expand_clamp, 3, 3, OP_MIN},
    {"mix", expand_mix, 3, 3, OP_ADD},
    {"lerp", expand_mix, 3, 3, OP_ADD},
    {"smoothstep", expand_smoothstep, 3, 3, OP_MUL},
    {"smin", expand_smooth_extreme, 3, 3, OP_MIN},
    {"smax", expand_smooth_extreme, 3, 3, OP_MAX},
    {"segment", expand_segment, 6, 9, OP_HYPOT},
    {"polygon", expand_polygon, 12, ANY, OP_MIN},
};

const function *function_find(text_span name) {
    for (size_t i = 0; i < LENGTH(FUNCTIONS); i++) {
        if (span_is(name, FUNCTIONS[i].name)) return &FUNCTIONS[i];
    }
    return NULL;
}
