#include "support/enclose_oracle.h"

#include <mpfr.h>
#include <stdlib.h>
#include <string.h>

#include "support/expr_oracle.h"

/* For ordinary points the step is 2^-STEP_BITS, and PRECISION leaves room for dividing by its
 * square. Huge or tiny coordinates get a smaller step and more bits. */
enum { PRECISION = 640, STEP_BITS = 140, POINTS_PER_BOX = 3 };
enum { BITS_PER_EXPONENT = 6, MOST_PRECISION = PRECISION + BITS_PER_EXPONENT * 1074 };

/* ---- Trials ---- */

typedef struct {
    trial_setup setup;
    isocert_formula formula;
    void (*body)(const trial *);
} trial_run;

static void trial_body(job *job, void *context) {
    trial_run *run = context;
    double half = run->setup.half_side > 0 ? run->setup.half_side : 4;
    field_settings settings = {.domain = box3_grow((box3){0}, half),
                               .resolution =
                                   run->setup.resolution > 0 ? run->setup.resolution : 1e-6,
                               .kind = run->setup.kind,
                               .ceiling = run->setup.ceiling,
                               .keeps_value = run->setup.whole};
    run->body(&(trial){job, field_create(job, &run->formula, &settings), run->setup.text,
                       run->setup.random, run->setup.context});
}

void run_trial(trial_setup setup, void (*body)(const trial *)) {
    isocert_source source = isocert_source_defaults();
    source.expression = setup.text;
    source.splines = setup.spline;
    source.spline_count = setup.spline != NULL;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) {
        fail_msg("%s: %s", setup.text, error.message);
        return;
    }
    trial_run run = {setup, *formula, body};
    isocert_settings settings = {.time_limit = INFINITY,
                                 .max_memory = SIZE_MAX,
                                 .threads = setup.threads ? setup.threads : 1};
    isocert_code code = job_run(&settings, trial_body, &run, &error);
    isocert_formula_free(formula);
    mpfr_free_cache();
    if (code != ISOCERT_OK) fail_msg("%s: %s", setup.text, error.message);
}

/* ---- The oracle ---- */

/* De Boor's algorithm along one axis, and recursion along those before it. */
static void spline_value(mpfr_t result, const isocert_spline *spline, mpfr_srcptr at[3], int axis,
                         size_t index) {
    if (axis < 0) {
        mpfr_set_d(result, spline->coefficients[index], MPFR_RNDN);
        return;
    }
    const double *knots = spline->knots[axis];
    size_t degree = spline->degree[axis];
    size_t piece = degree;
    while (piece + 1 < spline->size[axis] && mpfr_cmp_d(at[axis], knots[piece + 1]) >= 0) piece++;
    mpfr_t points[SPLINE_MAX_DEGREE + 1];
    for (size_t k = 0; k <= degree; k++) {
        mpfr_init2(points[k], PRECISION);
        spline_value(points[k], spline, at, axis - 1,
                     index * spline->size[axis] + piece - degree + k);
    }
    MPFR_DECL_INIT(share, PRECISION);
    MPFR_DECL_INIT(length, PRECISION);
    for (size_t round = 1; round <= degree; round++) {
        for (size_t k = degree; k >= round; k--) {
            mpfr_set_d(length, knots[piece + 1 + k - round], MPFR_RNDN);
            mpfr_sub_d(length, length, knots[piece + k - degree], MPFR_RNDN);
            mpfr_sub_d(share, at[axis], knots[piece + k - degree], MPFR_RNDN);
            mpfr_div(share, share, length, MPFR_RNDN);
            mpfr_sub(points[k], points[k], points[k - 1], MPFR_RNDN);
            mpfr_fma(points[k], points[k], share, points[k - 1], MPFR_RNDN);
        }
    }
    mpfr_set(result, points[degree], MPFR_RNDN);
    for (size_t k = 0; k <= degree; k++) mpfr_clear(points[k]);
}

static int (*const unary[OP_COUNT])(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t) = {
    [OP_NEG] = mpfr_neg,     [OP_SQUARE] = mpfr_sqr,      [OP_SQRT] = mpfr_sqrt,
    [OP_ABS] = mpfr_abs,     [OP_EXP] = mpfr_exp,         [OP_LOG] = mpfr_log,
    [OP_SIN] = mpfr_sin,     [OP_COS] = mpfr_cos,         [OP_TAN] = mpfr_tan,
    [OP_ASIN] = mpfr_asin,   [OP_ACOS] = mpfr_acos,       [OP_ATAN] = mpfr_atan,
    [OP_SINH] = mpfr_sinh,   [OP_COSH] = mpfr_cosh,       [OP_TANH] = mpfr_tanh,
    [OP_ASINH] = mpfr_asinh, [OP_FLOOR] = mpfr_rint_floor};

static int (*const binary[OP_COUNT])(mpfr_ptr, mpfr_srcptr, mpfr_srcptr, mpfr_rnd_t) = {
    [OP_ADD] = mpfr_add, [OP_SUB] = mpfr_sub,     [OP_MUL] = mpfr_mul,
    [OP_DIV] = mpfr_div, [OP_POW] = mpfr_pow,     [OP_MIN] = mpfr_min,
    [OP_MAX] = mpfr_max, [OP_ATAN2] = mpfr_atan2, [OP_HYPOT] = mpfr_hypot};

static bool is_outside_domain(operation which, int a, int b) {
    return (which == OP_DIV && b == 0) || (which == OP_LOG && a <= 0) ||
           (which == OP_POW && (a < 0 || (a == 0 && b <= 0))) ||
           (which == OP_ATAN2 && a == 0 && b == 0);
}

static void evaluate_node(mpfr_t result, const graph *nodes, const node *step, mpfr_t *values) {
    mpfr_srcptr in[3];
    mpfr_set_nan(result);
    if ((step->operation == OP_IF || step->operation == OP_SPLICE) &&
        !mpfr_nan_p(values[step->operand[0]])) {
        mpfr_set(result, values[step->operand[mpfr_sgn(values[step->operand[0]]) < 0 ? 1 : 2]],
                 MPFR_RNDN);
        return;
    }
    for (unsigned k = 0; k < 3; k++) {
        in[k] = values[k < step->operand_count ? step->operand[k] : 0];
        if (mpfr_nan_p(in[k])) return;
    }
    operation which = step->operation;
    if (is_outside_domain(which, mpfr_sgn(in[0]), mpfr_sgn(in[1]))) return;
    bool is_wave = which == OP_SIN || which == OP_COS || which == OP_TAN;
    if (is_wave && mpfr_regular_p(in[0]) && mpfr_get_exp(in[0]) > PRECISION * 4) {
        mpfr_set_overflow();
    } else if (unary[which]) {
        unary[which](result, in[0], MPFR_RNDN);
    } else if (binary[which]) {
        binary[which](result, in[0], in[1], MPFR_RNDN);
        if (step->operand_count == 3) binary[which](result, result, in[2], MPFR_RNDN);
    } else if (which == OP_RATIONAL) {
        mpfr_set_q(result, &nodes->rationals[step->datum], MPFR_RNDN);
    } else if (which == OP_PI) {
        mpfr_const_pi(result, MPFR_RNDN);
    } else if (which == OP_BLEND) {
        oracle_blend(result, in, step->datum);
    } else if (which == OP_NORM) {
        oracle_norm(result, in, step->operand_count, step->datum);
    } else if (which == OP_INVOLUTE) {
        oracle_involute(result, in[0]);
    } else if (which == OP_STUMPFF) {
        oracle_stumpff(result, in[0], step->datum);
    } else if (which == OP_POWER) {
        mpfr_pow_ui(result, in[0], step->datum, MPFR_RNDN);
    } else if (which == OP_ROOT) {
        mpfr_rootn_ui(result, in[0], step->datum, MPFR_RNDN);
    } else {
        spline_value(result, &nodes->splines[step->datum], in, 2, 0);
    }
    if (mpfr_zero_p(result)) mpfr_set_zero(result, 1);
}

typedef struct {
    const graph *nodes;
    node_id root;
    vec3 point;
    long step; /* an exponent */
    long precision;
    mpfr_t *values;
} stencil;

/* Adds `weight` times the value at so many steps from the point. */
static void add_value(mpfr_t sum, const stencil *around, const int steps[3], long weight) {
    for (int axis = 0; axis < 3; axis++) {
        mpfr_set_si_2exp(around->values[axis], steps[axis], around->step, MPFR_RNDN);
        mpfr_add_d(around->values[axis], around->values[axis], around->point.at[axis], MPFR_RNDN);
    }
    for (node_id id = 3; id <= around->root; id++) {
        evaluate_node(around->values[id], around->nodes, &around->nodes->nodes[id], around->values);
    }
    MPFR_DECL_INIT(weighted, MOST_PRECISION);
    mpfr_mul_si(weighted, around->values[around->root], weight, MPFR_RNDN);
    mpfr_add(sum, sum, weighted, MPFR_RNDN);
}

static void difference(mpfr_t sum, const stencil *around, unsigned entry) {
    mpfr_set_zero(sum, 1);
    if (entry == JET_VALUE) {
        add_value(sum, around, (int[3]){0}, 1);
        return;
    }
    bool second = entry >= JET_HESSIAN;
    unsigned row = second ? hessian_row[entry - JET_HESSIAN] : entry - JET_GRADIENT;
    unsigned column = second ? hessian_column[entry - JET_HESSIAN] : 0;
    for (int corner = 0; corner < (second ? 4 : 2); corner++) {
        int steps[3] = {0};
        int along = corner & 1 ? -1 : 1;
        int across = corner & 2 ? -1 : 1;
        steps[row] += along;
        if (second) steps[column] += across;
        add_value(sum, around, steps, along * across);
    }
    mpfr_mul_2si(sum, sum, (second ? -2 : -1) * (1 + around->step), MPFR_RNDN);
}

/* How wrong the oracle itself may be: its rounding over the steps, and their truncation. */
static double oracle_error(const stencil *around, unsigned entry) {
    long largest = -PRECISION * 4;
    for (node_id id = 0; id <= around->root; id++) {
        mpfr_srcptr value = around->values[id];
        if (mpfr_regular_p(value) && mpfr_get_exp(value) > largest) largest = mpfr_get_exp(value);
    }
    long order = entry == JET_VALUE ? 0 : entry < JET_HESSIAN ? 1 : 2;
    long exponent = largest - order * around->step - around->precision + 64;
    return ldexp(1, (int)clamp((double)exponent, -2000, 2000)) + (order ? 0x1p-120 : 0);
}

true_jet oracle_node_jet(job *job, const graph *nodes, node_id root, double scale, vec3 point,
                         unsigned count) {
    long extreme = 0;
    for (int axis = 0; axis < 3; axis++) {
        long exponent = point.at[axis] == 0 ? 0 : abs(ilogb(point.at[axis]));
        if (exponent > extreme) extreme = exponent;
    }
    stencil around = {
        nodes, root, point, -STEP_BITS - 2 * extreme, PRECISION + BITS_PER_EXPONENT * extreme,
        NULL};
    size_t total = around.root + 3;
    around.values = job_allocate(job, total, sizeof *around.values);
    for (size_t k = 0; k < total; k++) mpfr_init2(around.values[k], around.precision);
    MPFR_DECL_INIT(sum, MOST_PRECISION);
    mpfr_clear_flags();
    true_jet truth = {.defined = true};
    for (unsigned entry = 0; entry < count && truth.defined; entry++) {
        difference(sum, &around, entry);
        if (entry == JET_VALUE) truth.defined = !mpfr_nan_p(sum);
        mpfr_mul_d(sum, sum, scale, MPFR_RNDN);
        double error = oracle_error(&around, entry) * scale;
        MPFR_DECL_INIT(bound, MOST_PRECISION);
        mpfr_sub_d(bound, sum, error, MPFR_RNDD);
        truth.at[entry].low = mpfr_get_d(bound, MPFR_RNDU);
        mpfr_add_d(bound, sum, error, MPFR_RNDU);
        truth.at[entry].high = mpfr_get_d(bound, MPFR_RNDD);
    }
    truth.out_of_reach = mpfr_overflow_p() || mpfr_underflow_p();
    for (size_t k = 0; k < total; k++) mpfr_clear(around.values[k]);
    job_release(job, around.values);
    return truth;
}

true_jet oracle_jet(const trial *test, uint32_t branch, vec3 point, unsigned count) {
    const branch_state *own = &test->field->branches[branch];
    return oracle_node_jet(test->job, &test->field->shape.graph, own->root, own->scale, point,
                           count);
}

/* ---- Checks ---- */

model model_of(const trial *test, model_query query) {
    model result;
    field_model(test->job, test->field, &result, &query, 1);
    return result;
}

model_query query_of(vec3 min, vec3 max) {
    box3 box = {min, max};
    return (model_query){box, box3_centre(box), 0};
}

static double random_within(test_random *random, double low, double high) {
    uint64_t kind = random_bits(random) % 4;
    double share = random_between(random, 0, 1);
    return kind == 0 ? low : kind == 1 ? high : clamp((1 - share) * low + share * high, low, high);
}

static vec3 random_point(test_random *random, box3 box) {
    vec3 point;
    for (int axis = 0; axis < 3; axis++) {
        point.at[axis] = random_within(random, box.min.at[axis], box.max.at[axis]);
    }
    return point;
}

model_query random_query(test_random *random, double half_side, double size) {
    box3 box;
    for (int axis = 0; axis < 3; axis++) {
        box.min.at[axis] = random_between(random, -half_side, half_side);
        box.max.at[axis] = box.min.at[axis] + random_between(random, 0, size);
    }
    return (model_query){box, random_point(random, box), 0};
}

enum { MODEL_INTERVALS = 14 };

static void list_intervals(interval list[MODEL_INTERVALS], const model *source) {
    list[0] = source->range;
    list[1] = source->value;
    memcpy(list + 2, source->gradient.at, sizeof source->gradient);
    memcpy(list + 5, source->slope.at, sizeof source->slope);
    memcpy(list + 8, source->hessian, sizeof source->hessian);
}

bool models_are_identical(const model *a, const model *b) {
    interval first[MODEL_INTERVALS];
    interval second[MODEL_INTERVALS];
    list_intervals(first, a);
    list_intervals(second, b);
    for (int k = 0; k < MODEL_INTERVALS; k++) {
        if (first[k].low != second[k].low || first[k].high != second[k].high) return false;
    }
    return a->regularity == b->regularity && a->zero_free == b->zero_free;
}

static void require(const trial *test, bool holds, const char *what, vec3 point) {
    if (!holds) fail_msg("%.300s: %s at (%a, %a, %a)", test->text, what, point.x, point.y, point.z);
}

void require_within(const trial *test, const interval *bounds, const interval *truth, int count,
                    const char *what, vec3 point) {
    for (int k = 0; k < count; k++) {
        if (!(truth[k].low > bounds[k].high || truth[k].high < bounds[k].low)) continue;
        print_error("[%a, %a] misses %a\n", bounds[k].low, bounds[k].high, truth[k].low);
        require(test, false, what, point);
    }
}

/* Widens `expected` by `rest`. */
static void require_near(const trial *test, interval expected, double rest, const interval *truth,
                         vec3 point) {
    expected = interval_add(expected, interval_of(-rest, rest));
    require_within(test, &expected, truth, 1, "third order", point);
}

static void check_third_order(const trial *test, const model *found, const true_jet *truth,
                              vec3 centre, vec3 point) {
    static const int ENTRIES[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
    interval3 offset = interval3_difference(point, centre);
    double length = interval3_length(offset).high;
    double rest = found->third_order * length * length / 2;
    interval value = interval_add(found->value, interval3_dot(found->slope, offset));
    for (int axis = 0; axis < 3; axis++) {
        vec3 row;
        for (int k = 0; k < 3; k++) row.at[k] = interval_middle(found->hessian[ENTRIES[axis][k]]);
        interval turn = interval3_dot_vector(offset, row);
        require_near(test, interval_add(found->slope.at[axis], turn), rest,
                     &truth->at[JET_GRADIENT + axis], point);
        value = interval_add(value, interval_scale(interval_mul(turn, offset.at[axis]), 0.5));
    }
    require_near(test, value, rest * length / 3, &truth->at[JET_VALUE], point);
}

static void check_point(const trial *test, const model *found, model_query query, vec3 point,
                        bool is_centre) {
    bool smooth = found->regularity == REGULARITY_SMOOTH;
    bool lipschitz = found->regularity <= REGULARITY_LIPSCHITZ;
    true_jet truth = oracle_jet(test, query.branch, point,
                                smooth      ? JET_GRADE
                                : lipschitz ? JET_HESSIAN
                                            : 1);
    if (truth.out_of_reach) return;
    if (!truth.defined) {
        require(test, found->regularity >= REGULARITY_UNDEFINED, "undefined", point);
        return;
    }
    require(test, found->regularity != REGULARITY_NOWHERE, "defined", point);
    require_within(test, &found->range, truth.at, 1, "range", point);
    if (is_centre) require_within(test, &found->value, truth.at, 1, "value", point);
    const interval *gradient = truth.at + JET_GRADIENT;
    if (lipschitz) require_within(test, found->gradient.at, gradient, 3, "gradient", point);
    if (!smooth) return;
    require_within(test, found->hessian, truth.at + JET_HESSIAN, 6, "Hessian", point);
    if (is_centre) require_within(test, found->slope.at, gradient, 3, "slope", point);
    if (found->third_order > 0) check_third_order(test, found, &truth, query.centre, point);
}

model check_model(const trial *test, model_query query) {
    model found = model_of(test, query);
    for (size_t k = 1; kernel_at(k); k++) {
        test->field->kernel = kernel_at(k);
        model other = model_of(test, query);
        require(test, models_are_identical(&found, &other), kernel_at(k)->name, query.centre);
    }
    test->field->kernel = kernel_at(0);
    interval list[MODEL_INTERVALS];
    list_intervals(list, &found);
    for (int k = 0; k < MODEL_INTERVALS; k++) {
        bool proper =
            list[k].low <= list[k].high && list[k].low < INFINITY && list[k].high > -INFINITY;
        require(test, proper, "an improper interval", query.centre);
    }
    if (found.regularity < REGULARITY_UNDEFINED) {
        require(test, found.zero_free == interval_excludes_zero(found.range), "zero_free",
                query.centre);
    }
    check_point(test, &found, query, query.centre, true);
    for (int k = 1; k < POINTS_PER_BOX; k++) {
        check_point(test, &found, query, random_point(test->random, query.box), false);
    }
    return found;
}
