/* The value of a constant expression, to the nearest double. */
#include <mpfr.h>

#include "text/syntax.h"

enum {
    CONSTANT_MAX_NODES = 256,
    CONSTANT_MAX_DEPTH = 32,
    /* Beyond twice the longest rational, so that no digit which was written down is lost. */
    SPARE_BITS = 128,
    /* Enough for the rounding left by an exact zero, such as log(4) - 2*log(2), to underflow. */
    MOST_EXTRA_BITS = 8192,
};

typedef int (*mpfr_unary)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
typedef int (*mpfr_binary)(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t);

static const mpfr_unary UNARY[OP_COUNT] = {
    [OP_NEG] = mpfr_neg,     [OP_SQUARE] = mpfr_sqr,       [OP_SQRT] = mpfr_sqrt,
    [OP_ABS] = mpfr_abs,     [OP_EXP] = mpfr_exp,          [OP_LOG] = mpfr_log,
    [OP_SIN] = mpfr_sin,     [OP_COS] = mpfr_cos,          [OP_TAN] = mpfr_tan,
    [OP_ASIN] = mpfr_asin,   [OP_ACOS] = mpfr_acos,        [OP_ATAN] = mpfr_atan,
    [OP_SINH] = mpfr_sinh,   [OP_COSH] = mpfr_cosh,        [OP_TANH] = mpfr_tanh,
    [OP_ASINH] = mpfr_asinh, [OP_FLOOR] = mpfr_rint_floor,
};

static const mpfr_binary BINARY[OP_COUNT] = {
    [OP_ADD] = mpfr_add,     [OP_SUB] = mpfr_sub, [OP_MUL] = mpfr_mul,
    [OP_DIV] = mpfr_div,     [OP_POW] = mpfr_pow, [OP_MIN] = mpfr_min,
    [OP_ATAN2] = mpfr_atan2, [OP_MAX] = mpfr_max, [OP_HYPOT] = mpfr_hypot,
};

static void evaluate_node(const builder *build, mpfr_t *values, node_id id) {
    node subject = node_at(build, id);
    mpfr_ptr result = values[id];
    mpfr_srcptr a = values[subject.operand[0]];
    if (UNARY[subject.operation]) {
        UNARY[subject.operation](result, a, MPFR_RNDN);
    } else if (BINARY[subject.operation]) {
        for (unsigned i = 1; i < subject.operand_count; i++, a = result) {
            BINARY[subject.operation](result, a, values[subject.operand[i]], MPFR_RNDN);
        }
    } else if (subject.operation == OP_IF) {
        mpfr_set(result, values[subject.operand[mpfr_sgn(a) < 0 ? 1 : 2]], MPFR_RNDN);
    } else if (subject.operation == OP_RATIONAL) {
        mpfr_set_q(result, node_rational(build, id), MPFR_RNDN);
    } else if (subject.operation == OP_POWER) {
        mpfr_pow_ui(result, a, subject.datum, MPFR_RNDN);
    } else if (subject.operation == OP_ROOT) {
        mpfr_rootn_ui(result, a, subject.datum, MPFR_RNDN);
    } else if (subject.operation == OP_PI) {
        mpfr_const_pi(result, MPFR_RNDN);
    } else {
        mpfr_set_nan(result);
    }
    if (mpfr_zero_p(result)) mpfr_set_zero(result, 1);
}

/* NaN if some part is undefined or enormous. */
static double evaluate(const builder *build, mpfr_t *values, node_id root, size_t bits) {
    for (node_id id = 0; id <= root; id++) mpfr_init2(values[id], (mpfr_prec_t)bits);
    bool usable = true;
    for (node_id id = 0; id <= root && usable; id++) {
        if (node_at(build, id).variables) continue;
        evaluate_node(build, values, id);
        usable = mpfr_zero_p(values[id]) ||
                 (mpfr_number_p(values[id]) && mpfr_get_exp(values[id]) <= RATIONAL_MAX_BITS);
    }
    double nearest = usable ? mpfr_get_d(values[root], MPFR_RNDN) + 0.0 : NAN;
    for (node_id id = 0; id <= root; id++) mpfr_clear(values[id]);
    return nearest;
}

/* Raises the precision until the answer stops changing. */
static double settled_value(const builder *build, node_id root) {
    size_t written_bits = 0;
    for (size_t i = 0; i < build->rationals.count; i++) {
        mpq_srcptr value = &build->rationals.items[i];
        size_t bits = mpz_sizeinbase(mpq_numref(value), 2) + mpz_sizeinbase(mpq_denref(value), 2);
        if (bits > written_bits) written_bits = bits;
    }
    mpfr_t *values = job_allocate(build->job, (size_t)root + 1, sizeof *values);
    double previous = NAN;
    for (size_t extra = SPARE_BITS; extra <= MOST_EXTRA_BITS; extra *= 2) {
        double value = evaluate(build, values, root, 2 * written_bits + extra);
        if (value == previous || isnan(value)) return value;
        previous = value;
    }
    return NAN;
}

typedef struct {
    const char *text;
    double *value;
} constant_request;

static void parse_constant(job *job, void *context) {
    constant_request *request = context;
    isocert_source source = {.max_nodes = CONSTANT_MAX_NODES, .max_depth = CONSTANT_MAX_DEPTH};
    reading_log log = {.job = job, .field = "", .has_positions = true};
    program parsed = program_parse(&log, request->text ? request->text : "", &source);
    parsed = program_expand(&log, &parsed, &source);
    if (parsed.is_comparison) {
        reading_error(&log, 0, "This must be a number such as 2*pi, and not a comparison.");
    }
    builder *build = builder_create(job);
    node_id root = plain_read(build, &log, program_print(&log, &parsed, &source));
    if (node_at(build, root).variables) {
        reading_error(&log, 0, "This must be a constant such as 2*pi, without x, y or z.");
    }
    double value = settled_value(build, root);
    if (!isfinite(value)) reading_error(&log, 0, "This constant is undefined or too large.");
    *request->value = value;
}

isocert_code isocert_constant_parse(double *value, const char *text, isocert_error *error) {
    constant_request request = {text, value};
    return run_reading_job(parse_constant, &request, error);
}
