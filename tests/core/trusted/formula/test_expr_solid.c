/* Which kinks become branches, which stay whole, and how a cap joins them. */
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

#define WALLS "a = abs(x) - 1; b = abs(y) - 0.5; c = abs(z) - 1.5; "
#define BOX "hypot(max(a, 0), max(b, 0), max(c, 0)) + min(max(a, b, c), 0)"
#define BALLS "a = hypot(x - 0.7, y, z) - 0.8; b = hypot(x + 0.7, y, z) - 0.8; "

typedef struct {
    const char *text;
    size_t branches;
} solid_case;

static vec3 grid_point(test_random *random) {
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++)
        point.at[axis] = (double)(random_bits(random) % 17) / 4 - 2;
    return point;
}

static void assert_same_sign(double a, double b) {
    assert_true(isnan(a) == isnan(b) && (a < 0) == (b < 0) && (a > 0) == (b > 0));
}

static bool has_kink(const graph *expressions, node_id id) {
    node subject = expressions->nodes[id];
    bool found =
        subject.operation == OP_ABS || subject.operation == OP_MIN || subject.operation == OP_MAX;
    for (unsigned i = 0; i < subject.operand_count; i++) {
        found = found || has_kink(expressions, subject.operand[i]);
    }
    return found;
}

static void check_cases(const solid_case *cases, size_t count, bool smooth) {
    test_random random = {1};
    for (size_t i = 0; i < count; i++) {
        isocert_formula *formula = oracle_parse(cases[i].text);
        const shape *form = &formula->shape;
        if (form->branch_count != cases[i].branches) {
            fail_msg("%s has %zu branches", cases[i].text, form->branch_count);
        }
        for (size_t k = 0; smooth && k < form->branch_count; k++) {
            if (has_kink(&form->graph, form->branches[k]))
                fail_msg("%s keeps a kink", cases[i].text);
        }
        for (size_t k = 0; k < test_repeats(200); k++) {
            oracle_answer answer = oracle_evaluate(form, formula->value, grid_point(&random));
            if (!answer.doubtful) assert_same_sign(answer.value, answer.solid);
        }
        isocert_formula_free(formula);
    }
}

static void creases_become_smooth_branches(void **state) {
    (void)state;
    static const solid_case CASES[] = {
        {"max(abs(x), abs(y), abs(z)) - 1", 6},
        {"abs(x) + abs(y) + abs(z) - 1", 8},
        {"max(abs(x)*cos(pi/6) + abs(y)/2, abs(y), abs(z)) - 1", 8},
        {"abs(hypot(x, y, z) - 1) - 0.25", 2},
        {"abs(max(abs(x), abs(y)) - 1) - 0.25", 8},
        {"(2 + sin(z))*abs(x)/exp(y) - 1", 2},
        {"exp(-max(x, y)) + z", 2},
        {"2^abs(x) - y", 2},
        {"log(min(x, y)) - z", 2},
        {"sqrt(min(x, y)) - z", 2},
        {"max(x, y)^3 - z", 2},
        {"max(abs(x), abs(y))^2 + z^2 - 1", 2},
        {"(abs(x) + abs(y))^2 + z^2 - 1", 2},
        {"abs(x)*abs(y) - 1", 2},
        {"1/min(hypot(x, y), hypot(y, z)) - 1", 2},
        {"hypot(abs(x) - 1, y, z) - 1.25", 2},
        {"sqrt((abs(x) + 0.5)^2 + (abs(y) - 1)^2 + z^2) - 1.25", 4},
        {"hypot(abs(abs(x) - 1) - 0.5, y) - 0.25", 4},
        {"(max(abs(x), abs(y)) - 1)*(x^2 + y^2 - 4)", 5},
        {"clamp(max(x, y), -1, 1)", 2},
        {"exp(x)*max(x, y)/(1 + z^2)", 2},
        {"1 < x^2 + y^2 < 4", 2},
        {"(x*y + z)^2 - 0.25", 2},
        {"2 - 32*(x + y*z)^4", 2},
        {"(x + y)^2 - 3", 2},
        {"(x + y)^2 + 1", 1},
        {"(x + y)^3 - 1", 1},
        {"atan2(y, x)^2 - 1", 1},
        {"32*x^8 - 64*x^6 + 40*x^4 - 8*x^2 + 16*y^5 - 20*y^3 + 5*y + z", 1},
        {"max(x - 3*x^7/4 + x^2 + x*y^5, y^6 - y^5 - y - 1 + log(z))", 2},
        {"(max(abs(x), abs(y)) - 1)^2 + z^2 - 0.125", 8},
        {"0.25 - hypot(abs(x) + abs(y) - 1, z)", 8},
        {"abs(y) - min(abs(y)/2 - abs(x), 0) - 1", 6},
        {"hypot(x, max(y, z))*sign(max(y, z))", 2},
        {WALLS BOX, 6},
        {WALLS "-2*(" BOX ")", 6},
        {WALLS BOX " + 0.25", 6},
        {WALLS "max(" BOX ", 0.25 - hypot(x, y))", 7},
        {WALLS "min(0, max(a, max(b, c))) + sqrt(max(0, a)^2 + max(b, 0)^2 + max(c, 0)^2)", 6},
        {WALLS "hypot(max(a, 0), max(b, 0), max(c, 0)) + max(min(a, 0), min(b, 0), min(c, 0))", 6},
        {WALLS "min(max(a, b, c), hypot(max(a, 0), max(b, 0), max(c, 0)))", 6},
        {WALLS "g(p, q) = min(max(p, q), 0) + hypot(max(p, 0), max(q, 0)); g(g(a, b), c)", 6},
        {"a = hypot(x, y) - 1; b = abs(z) - 1; min(max(a, b), 0) + hypot(max(a, 0), max(b, 0))", 3},
    };
    check_cases(CASES, LENGTH(CASES), true);
}

static void equal_surfaces_are_one_branch(void **state) {
    (void)state;
    static const solid_case CASES[] = {
        {"min(max(abs(x - 1), abs(y), abs(z)) - 1, max(abs(x + 1), abs(y), abs(z)) - 1)", 7},
        {"max(0.1*x + 0.2*y - 0.3, z, (3 - x)/2 - y)", 2},
        {"min(max(hypot(x, y) - 1, z), max(2 - 2*x^2 - 2*y^2, -z))", 2},
        {"max(sqrt(2)*(x - 1), x - 1)", 1},
    };
    check_cases(CASES, LENGTH(CASES), true);
}

static void smooth_blends_stay_whole(void **state) {
    (void)state;
    static const solid_case CASES[] = {
        {WALLS BOX " - 0.25", 1},
        {"max(abs(x), abs(y)) - 1 - 0.1*cos(4*atan2(y, x))", 4},
        {WALLS "hypot(max(a, 0), max(b, 0), max(c, 0)) - 0.25", 1},
        {WALLS "min(" BOX ", z + 1) - 0.25", 2},
        {WALLS "abs(" BOX ") - 0.25", 7},
        {BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - h^2*0.075", 1},
        {BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - 0.05*h*h*h", 1},
        {BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); mix(b, a, h) - 0.3*h*(1 - h)", 1},
        {BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); b*(1 - h) + a*h - 0.3*h*(1 - h)", 1},
        {BALLS "smin(a, b, 0.3)", 1},
        {BALLS "max(smax(a, -b, 0.3), z)", 2},
        {"hypot(x - clamp(x, -1, 1), y, z) - 0.5", 1},
        {"max(abs(x) - 1, 0)^2 + y^2 + z^2 - 0.25", 1},
        {"hypot(max(max(x - 1, -x), 0), y, z) - 0.5", 1},
        {"abs(mod(x, 2) - 1) - 0.5", 1},
        {"abs(x - clamp(round(x), -1, 1)) - 0.25", 1},
        {"segment(x, y, z, 0, 0, 0, 1, 1, 1) - 0.5", 1},
        {"polygon(x, y, z, 0, 0, 0, 1, 0, 0, 0, 1, 0) - 0.5", 1},
        {"abs(x)^3 + abs(y)^2.5 + abs(z)^4 - 1", 1},
        {"z - x*abs(x) - y^2*abs(y)", 1},
        {"z - smoothstep(0, 1, x)", 1},
        {"sqrt(max(x, y)) - 1", 1},
    };
    check_cases(CASES, LENGTH(CASES), false);
}

static void creases_are_lifted_through_blends(void **state) {
    (void)state;
    static const solid_case CASES[] = {
        {WALLS "smin(max(a, b, c), z, 0.5)", 6},
        {WALLS "smax(max(a, b), max(c, x + y), 0.5) - 0.25", 12},
        {WALLS "smin(smin(max(a, b), z, 0.5), x + y, 0.25)", 4},
        {WALLS "smax(" BOX ", x + y, 0.5)", 6},
        {WALLS "h = max(0.5 - abs(a - y), 0)/0.5; min(a, y) - h*h*0.5/4", 2},
        {WALLS "h = clamp(0.5 - 0.5*(y + a)/0.5, 0, 1); mix(a, -y, h) + 0.5*h*(1 - h)", 2},
        {WALLS "hypot(max(abs(x) + abs(y) - 1, 0), max(c, 0)) - 0.25", 4},
        {WALLS "smin(" BOX ", x + y, 0.5)", 20},
        {WALLS "smax(x + y, -(" BOX "), 0.5)", 20},
        {WALLS "hypot(hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0), z) - 0.5", 9},
    };
    check_cases(CASES, LENGTH(CASES), false);
}

static void reaching_a_limit_gives_a_warning(void **state) {
    (void)state;
#define NINE_KINKS                                                                                 \
    "abs(x) + abs(y) + abs(z) + abs(x - y) + abs(y - z) + abs(z - x) + abs(x + y) + abs(y + z) + " \
    "abs(z + x)"
    isocert_formula *formula = oracle_parse(NINE_KINKS " - 1");
    assert_int_equal(formula->warning_count, 0);
    isocert_formula_free(formula);
    formula = oracle_parse(NINE_KINKS " + abs(x + y + z) - 1");
    assert_int_equal(formula->shape.branch_count, 1);
    assert_int_equal(formula->warning_count, 1);
    assert_non_null(strstr(formula->warnings[0], "too many combinations"));
    isocert_formula_free(formula);
}

static void check_cap(job *job, void *context) {
    (void)context;
    isocert_formula *formula = oracle_parse("min(max(abs(x) - 1, 0.5 - 2*y, z - 0.1), -z - 1.5)");
    box3 cap = {{{-1, -2, -1.5}}, {{1, 0.25, 0.1}}};
    uint32_t faces[CAP_FACES];
    shape capped = formula_capped(job, faces, formula, cap);
    static const bool SHARED[CAP_FACES] = {true, true, false, true, true, false};
    for (unsigned face = 0; face < CAP_FACES; face++) {
        assert_int_equal(faces[face] < formula->shape.branch_count, SHARED[face]);
        vec3 point = vec3_of(7, 7, 7);
        point.at[face / 2] = (face % 2 ? cap.max : cap.min).at[face / 2];
        assert_true(oracle_evaluate(&capped, capped.branches[faces[face]], point).value == 0);
    }
    test_random random = {2};
    for (size_t i = 0; i < test_repeats(2000); i++) {
        vec3 point = grid_point(&random);
        oracle_answer answer = oracle_evaluate(&capped, formula->value, point);
        for (unsigned axis = 0; axis < 3; axis++) {
            answer.value = fmax(answer.value, fmax(cap.min.at[axis] - point.at[axis],
                                                   point.at[axis] - cap.max.at[axis]));
        }
        assert_same_sign(answer.value, answer.solid);
    }
    cap.min.z = cap.max.z;
    capped = formula_capped(job, faces, formula, cap);
    assert_int_equal(faces[CAP_FACES - 1], NO_INDEX);
    assert_int_equal(capped.branch_count, formula->shape.branch_count + 1);
    isocert_formula_free(formula);
}

static void a_cap_shares_the_formulas_planes(void **state) {
    (void)state;
    isocert_settings settings = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
    assert_int_equal(job_run(&settings, check_cap, NULL, NULL), ISOCERT_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(creases_become_smooth_branches),
        cmocka_unit_test(equal_surfaces_are_one_branch),
        cmocka_unit_test(smooth_blends_stay_whole),
        cmocka_unit_test(creases_are_lifted_through_blends),
        cmocka_unit_test(reaching_a_limit_gives_a_warning),
        cmocka_unit_test(a_cap_shares_the_formulas_planes),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
