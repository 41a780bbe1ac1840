#include "expr_oracle.h"

#include <stdlib.h>

#include "testing.h"

enum {
    GRID_BITS = 60,
    NOISE_EXPONENT = -300,
    SAFE_EXPONENT = 48,
    SAFE_POWER = 6,
    SAFE_GROWTH = 30
};

static void snap(mpfr_ptr value) {
    MPFR_DECL_INIT(near, ORACLE_BITS);
    MPFR_DECL_INIT(gap, ORACLE_BITS);
    mpfr_mul_2si(near, value, GRID_BITS, MPFR_RNDN);
    mpfr_round(near, near);
    mpfr_mul_2si(near, near, -GRID_BITS, MPFR_RNDN);
    mpfr_sub(gap, near, value, MPFR_RNDN);
    if (mpfr_regular_p(gap) && mpfr_get_exp(gap) < NOISE_EXPONENT) mpfr_set(value, near, MPFR_RNDN);
    if (mpfr_zero_p(value)) mpfr_set_zero(value, 1);
}

static bool in_domain(operation kind, const mpfr_srcptr *operands, unsigned count) {
    for (unsigned i = 0; i < count; i++) {
        if (!mpfr_number_p(operands[i])) return false;
    }
    if (kind == OP_POW) {
        return mpfr_sgn(operands[0]) > 0 || (mpfr_zero_p(operands[0]) && mpfr_sgn(operands[1]) > 0);
    }
    return kind != OP_ATAN2 || !mpfr_zero_p(operands[0]) || !mpfr_zero_p(operands[1]);
}

void oracle_blend(mpfr_ptr result, const mpfr_srcptr operands[3], uint32_t degree) {
    mpfr_t dip;
    mpfr_init2(dip, mpfr_get_prec(result));
    mpfr_sub(dip, operands[0], operands[1], MPFR_RNDN);
    mpfr_abs(dip, dip, MPFR_RNDN);
    mpfr_dim(dip, operands[2], dip, MPFR_RNDN);
    mpfr_div(dip, dip, operands[2], MPFR_RNDN);
    mpfr_pow_ui(dip, dip, degree, MPFR_RNDN);
    mpfr_mul(dip, dip, operands[2], MPFR_RNDN);
    mpfr_div_ui(dip, dip, 2 * degree, MPFR_RNDN);
    mpfr_min(result, operands[0], operands[1], MPFR_RNDN);
    mpfr_sub(result, result, dip, MPFR_RNDN);
    mpfr_clear(dip);
}

void oracle_norm(mpfr_ptr result, const mpfr_srcptr *operands, unsigned count, uint32_t degree) {
    mpfr_t term;
    mpfr_init2(term, mpfr_get_prec(result));
    mpfr_set_zero(result, 1);
    for (unsigned i = 0; i < count; i++) {
        mpfr_pow_ui(term, operands[i], degree, MPFR_RNDN);
        mpfr_add(result, result, term, MPFR_RNDN);
    }
    mpfr_rootn_ui(result, result, degree, MPFR_RNDN);
    mpfr_clear(term);
}

static void stumpff_by_series(mpfr_ptr result, mpfr_ptr term, mpfr_srcptr s, uint32_t order) {
    mpfr_fac_ui(term, order, MPFR_RNDN);
    mpfr_ui_div(term, 1, term, MPFR_RNDN);
    mpfr_set(result, term, MPFR_RNDN);
    for (unsigned long j = order + 2;
         !mpfr_zero_p(term) && mpfr_get_exp(term) > -mpfr_get_prec(term) - 32; j += 2) {
        mpfr_mul(term, term, s, MPFR_RNDN);
        mpfr_div_si(term, term, -(long)(j * (j - 1)), MPFR_RNDN);
        mpfr_add(result, result, term, MPFR_RNDN);
    }
}

static void stumpff_by_waves(mpfr_ptr result, mpfr_ptr term, mpfr_srcptr s, uint32_t order) {
    mpfr_abs(term, s, MPFR_RNDN);
    mpfr_sqrt(term, term, MPFR_RNDN);
    if (order % 2) {
        (mpfr_signbit(s) ? mpfr_sinh : mpfr_sin)(result, term, MPFR_RNDN);
        mpfr_div(result, result, term, MPFR_RNDN);
    } else {
        (mpfr_signbit(s) ? mpfr_cosh : mpfr_cos)(result, term, MPFR_RNDN);
    }
    for (uint32_t k = order % 2; k < order; k += 2) {
        mpfr_fac_ui(term, k, MPFR_RNDN);
        mpfr_ui_div(term, 1, term, MPFR_RNDN);
        mpfr_sub(result, term, result, MPFR_RNDN);
        mpfr_div(result, result, s, MPFR_RNDN);
    }
}

void oracle_stumpff(mpfr_ptr result, mpfr_srcptr argument, uint32_t order) {
    mpfr_t term;
    mpfr_init2(term, mpfr_get_prec(result));
    bool is_small = mpfr_number_p(argument) && mpfr_cmpabs_ui(argument, 1) < 0;
    (is_small ? stumpff_by_series : stumpff_by_waves)(result, term, argument, order);
    mpfr_clear(term);
}

void oracle_involute(mpfr_ptr result, mpfr_srcptr argument) {
    mpfr_t angle;
    mpfr_init2(angle, mpfr_get_prec(result));
    mpfr_set_zero(angle, 1);
    mpfr_dim(result, argument, angle, MPFR_RNDN);
    mpfr_sqrt(result, result, MPFR_RNDN);
    mpfr_atan(angle, result, MPFR_RNDN);
    mpfr_sub(result, result, angle, MPFR_RNDN);
    mpfr_clear(angle);
}

static void compute(mpfr_ptr result, operation kind, uint32_t datum, const mpfr_srcptr *operands,
                    unsigned count) {
    static int (*const UNARY[OP_COUNT])(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t) = {
        [OP_NEG] = mpfr_neg,     [OP_SQUARE] = mpfr_sqr,      [OP_SQRT] = mpfr_sqrt,
        [OP_ABS] = mpfr_abs,     [OP_EXP] = mpfr_exp,         [OP_LOG] = mpfr_log,
        [OP_SIN] = mpfr_sin,     [OP_COS] = mpfr_cos,         [OP_TAN] = mpfr_tan,
        [OP_ASIN] = mpfr_asin,   [OP_ACOS] = mpfr_acos,       [OP_ATAN] = mpfr_atan,
        [OP_SINH] = mpfr_sinh,   [OP_COSH] = mpfr_cosh,       [OP_TANH] = mpfr_tanh,
        [OP_ASINH] = mpfr_asinh, [OP_FLOOR] = mpfr_rint_floor};
    static int (*const BINARY[OP_COUNT])(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t) = {
        [OP_ADD] = mpfr_add, [OP_SUB] = mpfr_sub,     [OP_MUL] = mpfr_mul,
        [OP_DIV] = mpfr_div, [OP_POW] = mpfr_pow,     [OP_MIN] = mpfr_min,
        [OP_MAX] = mpfr_max, [OP_ATAN2] = mpfr_atan2, [OP_HYPOT] = mpfr_hypot};
    if (UNARY[kind]) {
        UNARY[kind](result, operands[0], MPFR_RNDN);
    } else if (BINARY[kind]) {
        mpfr_set(result, operands[0], MPFR_RNDN);
        for (unsigned i = 1; i < count; i++) BINARY[kind](result, result, operands[i], MPFR_RNDN);
    } else if (kind == OP_BLEND) {
        oracle_blend(result, operands, datum);
    } else if (kind == OP_NORM) {
        oracle_norm(result, operands, count, datum);
    } else if (kind == OP_INVOLUTE) {
        oracle_involute(result, operands[0]);
    } else if (kind == OP_STUMPFF) {
        oracle_stumpff(result, operands[0], datum);
    } else if (kind == OP_POWER) {
        mpfr_pow_ui(result, operands[0], datum, MPFR_RNDN);
    } else if (kind == OP_ROOT) {
        mpfr_rootn_ui(result, operands[0], datum, MPFR_RNDN);
    } else {
        assert_int_equal(kind, OP_PI);
        mpfr_const_pi(result, MPFR_RNDN);
    }
}

void oracle_operation(mpfr_ptr result, bool *doubtful, operation kind, uint32_t datum,
                      const mpfr_srcptr *operands, unsigned count) {
    mpfr_set_nan(result);
    if ((kind == OP_IF || kind == OP_SPLICE) && mpfr_number_p(operands[0])) {
        mpfr_set(result, operands[mpfr_sgn(operands[0]) < 0 ? 1 : 2], MPFR_RNDN);
        return;
    }
    if (!in_domain(kind, operands, count)) return;
    bool grows = kind == OP_EXP || kind == OP_SINH || kind == OP_COSH || kind == OP_TANH;
    if ((grows && mpfr_cmpabs_ui(operands[0], SAFE_GROWTH) > 0) ||
        (datum > SAFE_POWER && !operation_is_jump(kind)) ||
        (kind == OP_POW && mpfr_cmpabs_ui(operands[1], SAFE_POWER) > 0)) {
        *doubtful = true;
        return;
    }
    compute(result, kind, datum, operands, count);
    if (mpfr_inf_p(result)) mpfr_set_nan(result);
    snap(result);
    if (mpfr_regular_p(result) && labs(mpfr_get_exp(result)) > SAFE_EXPONENT) {
        *doubtful = true;
        mpfr_set_nan(result);
    }
}

static double evaluate_solid(const shape *form, mpfr_t *values) {
    double *stack = calloc(form->solid.count, sizeof *stack);
    size_t height = 0;
    bool defined = true;
    for (size_t i = 0; i < form->solid.count; i++) {
        solid_step step = form->solid.steps[i];
        if (step.operation == SOLID_BRANCH) {
            double value = mpfr_get_d(values[form->branches[step.operand]], MPFR_RNDN);
            defined = defined && !isnan(value);
            stack[height++] = step.negated ? -value : value;
            continue;
        }
        assert_true(step.operation == SOLID_MIN || step.operation == SOLID_MAX);
        assert_in_range(step.operand, 2, height);
        for (uint32_t k = 1; k < step.operand; k++, height--) {
            stack[height - 2] =
                (step.operation == SOLID_MIN ? fmin : fmax)(stack[height - 2], stack[height - 1]);
        }
    }
    assert_int_equal(height, 1);
    double result = defined ? stack[0] : NAN;
    free(stack);
    return result;
}

/* The node's value, or F's if there is a shape. */
static oracle_answer evaluate(const graph *nodes, node_id value, const shape *form, vec3 point) {
    oracle_answer answer = {0};
    size_t count = nodes->node_count;
    mpfr_t *values = calloc(count, sizeof *values);
    for (size_t id = 0; id < count; id++) {
        node subject = nodes->nodes[id];
        mpfr_init2(values[id], ORACLE_BITS);
        mpfr_srcptr operands[3] = {values[0], values[0], values[0]};
        for (unsigned i = 0; i < subject.operand_count; i++) {
            assert_true(subject.operand[i] < id);
            operands[i] = values[subject.operand[i]];
        }
        if (subject.operation <= OP_Z) {
            mpfr_set_d(values[id], point.at[subject.operation] + 0.0, MPFR_RNDN);
        } else if (subject.operation == OP_RATIONAL) {
            mpfr_set_q(values[id], &nodes->rationals[subject.datum], MPFR_RNDN);
        } else {
            oracle_operation(values[id], &answer.doubtful, subject.operation, subject.datum,
                             operands, subject.operand_count);
        }
        assert_true(answer.doubtful || !subject.total || mpfr_number_p(values[id]));
    }
    answer.value = form ? evaluate_solid(form, values) : mpfr_get_d(values[value], MPFR_RNDN);
    for (size_t id = 0; id < count; id++) mpfr_clear(values[id]);
    free(values);
    return answer;
}

oracle_answer oracle_evaluate(const graph *nodes, node_id value, vec3 point) {
    return evaluate(nodes, value, NULL, point);
}

oracle_answer oracle_solid(const shape *form, vec3 point) {
    return evaluate(&form->graph, 0, form, point);
}

typedef struct {
    const isocert_formula *formula;
    shape_request request;
    shape_test *body;
    void *context;
} shape_run;

static void run_shape_test(job *job, void *context) {
    const shape_run *run = context;
    shape form = shape_create(job, run->formula, run->request);
    run->body(run->formula, &form, run->context);
}

void oracle_with_shape(const isocert_formula *formula, shape_request request, shape_test *body,
                       void *context) {
    isocert_settings settings = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
    shape_run run = {formula, request, body, context};
    isocert_error error;
    if (job_run(&settings, run_shape_test, &run, &error) != ISOCERT_OK)
        fail_msg("%.200s: %s", formula->text, error.message);
}

isocert_formula *oracle_parse(const char *text) {
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) fail_msg("%.200s: %s", text, error.message);
    return formula;
}
