/* A shape has the signs of its formula; which leaves are one branch, and how a cap joins them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

#define WALLS "a = abs(x) - 1; b = abs(y) - 0.5; c = abs(z) - 1.5; "
#define BOX "hypot(max(a, 0), max(b, 0), max(c, 0)) + min(max(a, b, c), 0)"
#define BALLS "a = hypot(x - 0.7, y, z) - 0.8; b = hypot(x + 0.7, y, z) - 0.8; "

static vec3 grid_point(test_random *random) {
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++)
        point.at[axis] = (double)(random_bits(random) % 17) / 4 - 2;
    return point;
}

static void assert_same_sign(double a, double b) {
    assert_true(isnan(a) == isnan(b) && (a < 0) == (b < 0) && (a > 0) == (b > 0));
}

static void check_signs(const isocert_formula *formula, const shape *form, void *branch_count) {
    *(size_t *)branch_count = form->branch_count;
    test_random random = {1};
    for (size_t k = 0; k < test_repeats(200); k++) {
        vec3 point = grid_point(&random);
        oracle_answer read = oracle_evaluate(&formula->graph, formula->value, point);
        oracle_answer shaped = oracle_solid(form, point);
        if (!read.doubtful && !shaped.doubtful) assert_same_sign(read.value, shaped.value);
    }
}

/* Also checks the shape's signs. */
static size_t count_branches(const char *text) {
    isocert_formula *formula = oracle_parse(text);
    size_t count = 0;
    oracle_with_shape(formula, (shape_request){.kind = SURFACE_ZERO_SET}, check_signs, &count);
    isocert_formula_free(formula);
    return count;
}

/* The points reach beyond the view, where the bands are not written out. */
static void waves_keep_their_signs(void **state) {
    (void)state;
    static const char *const TEXTS[] = {"sin(41*x + y)",
                                        "cos(37*x*y + z)",
                                        "0.3 - 2*cos(50*z + x)",
                                        "sin(90/hypot(x, y)) + 0.9",
                                        "sin(-31*x - 7*sqrt(y))/3 - 0.1",
                                        "abs(mod(9*x + 1, 2) - 1) - 1/3",
                                        "0.21 - 3*abs(mod(y - z, 0.3) - 0.15)",
                                        "abs(5*x*y + z - round(5*x*y + z)) - 0.4"};
    const box3 view = {{{-0.9, -0.9, -0.9}}, {{0.9, 0.9, 0.9}}};
    for (size_t k = 0; k < LENGTH(TEXTS); k++) {
        isocert_formula *formula = oracle_parse(TEXTS[k]);
        size_t count = 0;
        oracle_with_shape(formula, (shape_request){.view = &view}, check_signs, &count);
        assert_in_range(count, 12, 300);
        isocert_formula_free(formula);
    }
}

/* A sawtooth off its middle, a level that it never or only just reaches, and one that varies. */
static void other_sawteeth_have_no_bands(void **state) {
    (void)state;
    static const char *const TEXTS[] = {"abs(mod(9*x, 2) - 0.9) - 0.5", "abs(mod(9*x, 2) - 1) - 1",
                                        "abs(mod(9*x, 2) - 1) + 0.1", "abs(mod(9*x, 2) - 1) - y",
                                        "abs(8*x - floor(9*x) - 0.5) - 0.2"};
    const box3 view = {{{-0.9, -0.9, -0.9}}, {{0.9, 0.9, 0.9}}};
    for (size_t k = 0; k < LENGTH(TEXTS); k++) {
        isocert_formula *formula = oracle_parse(TEXTS[k]);
        size_t count = 0;
        oracle_with_shape(formula, (shape_request){.view = &view}, check_signs, &count);
        assert_in_range(count, 1, 2);
        isocert_formula_free(formula);
    }
}

static void kinked_formulas_keep_their_signs(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        "max(abs(x), abs(y), abs(z)) - 1",
        "abs(x) + abs(y) + abs(z) - 1",
        "max(abs(x)*cos(pi/6) + abs(y)/2, abs(y), abs(z)) - 1",
        "abs(hypot(x, y, z) - 1) - 0.25",
        "abs(max(abs(x), abs(y)) - 1) - 0.25",
        "(2 + sin(z))*abs(x)/exp(y) - 1",
        "exp(-max(x, y)) + z",
        "2^abs(x) - y",
        "log(min(x, y)) - z",
        "sqrt(min(x, y)) - z",
        "max(x, y)^3 - z",
        "max(abs(x), abs(y))^2 + z^2 - 1",
        "(abs(x) + abs(y))^2 + z^2 - 1",
        "abs(x)*abs(y) - 1",
        "1/min(hypot(x, y), hypot(y, z)) - 1",
        "hypot(abs(x) - 1, y, z) - 1.25",
        "sqrt((abs(x) + 0.5)^2 + (abs(y) - 1)^2 + z^2) - 1.25",
        "hypot(abs(abs(x) - 1) - 0.5, y) - 0.25",
        "(max(abs(x), abs(y)) - 1)*(x^2 + y^2 - 4)",
        "clamp(max(x, y), -1, 1)",
        "exp(x)*max(x, y)/(1 + z^2)",
        "1 < x^2 + y^2 < 4",
        "(x*y + z)^2 - 0.25",
        "2 - 32*(x + y*z)^4",
        "(x + y)^2 - 3",
        "(x + y)^2 + 1",
        "(x + y)^3 - 1",
        "atan2(y, x)^2 - 1",
        "32*x^8 - 64*x^6 + 40*x^4 - 8*x^2 + 16*y^5 - 20*y^3 + 5*y + z",
        "max(x - 3*x^7/4 + x^2 + x*y^5, y^6 - y^5 - y - 1 + log(z))",
        "(max(abs(x), abs(y)) - 1)^2 + z^2 - 0.125",
        "0.25 - hypot(abs(x) + abs(y) - 1, z)",
        "abs(y) - min(abs(y)/2 - abs(x), 0) - 1",
        "hypot(x, max(y, z))*sign(max(y, z))",
        WALLS "-2*(" BOX ")",
        WALLS BOX " + 0.25",
        WALLS "max(" BOX ", 0.25 - hypot(x, y))",
        WALLS "min(0, max(a, max(b, c))) + sqrt(max(0, a)^2 + max(b, 0)^2 + max(c, 0)^2)",
        WALLS "hypot(max(a, 0), max(b, 0), max(c, 0)) + max(min(a, 0), min(b, 0), min(c, 0))",
        WALLS "min(max(a, b, c), hypot(max(a, 0), max(b, 0), max(c, 0)))",
        WALLS "g(p, q) = min(max(p, q), 0) + hypot(max(p, 0), max(q, 0)); g(g(a, b), c)",
        "a = hypot(x, y) - 1; b = abs(z) - 1; min(max(a, b), 0) + hypot(max(a, 0), max(b, 0))",
        "min(max(abs(x - 1), abs(y), abs(z)) - 1, max(abs(x + 1), abs(y), abs(z)) - 1)",
        "max(0.1*x + 0.2*y - 0.3, z, (3 - x)/2 - y)",
        "min(max(hypot(x, y) - 1, z), max(2 - 2*x^2 - 2*y^2, -z))",
        "max(sqrt(2)*(x - 1), x - 1)",
        WALLS BOX " - 0.25",
        "max(abs(x), abs(y)) - 1 - 0.1*cos(4*atan2(y, x))",
        WALLS "hypot(max(a, 0), max(b, 0), max(c, 0)) - 0.25",
        WALLS "min(" BOX ", z + 1) - 0.25",
        WALLS "abs(" BOX ") - 0.25",
        BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - h^2*0.075",
        BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - 0.05*h*h*h",
        BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); mix(b, a, h) - 0.3*h*(1 - h)",
        BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); b*(1 - h) + a*h - 0.3*h*(1 - h)",
        BALLS "smin(a, b, 0.3)",
        BALLS "max(smax(a, -b, 0.3), z)",
        "hypot(x - clamp(x, -1, 1), y, z) - 0.5",
        "max(abs(x) - 1, 0)^2 + y^2 + z^2 - 0.25",
        "hypot(max(max(x - 1, -x), 0), y, z) - 0.5",
        "h = clamp((x + 2*y - 2*z)/9, 0, 1); hypot(x - h, y - 2*h, z + 2*h) - 0.75",
        "h = clamp((x + 2*y - 2*z)/8, 0, 1); hypot(x - h, y - 2*h, z + 2*h) - 0.75",
        "h = clamp((x + y)/2, 1, -1); hypot(x - h, y - h) - 1",
        "h = min((abs(x) + y)/2, 1); hypot(abs(x) - h, y - h, z) - 1",
        "h = max((x - y)/2, -0.5); hypot(x - h, y + h) - 1",
        "max(abs(y) - 1, hypot(x, z) - 1 + clamp(y, -1, 1)/2)",
        "max(abs(y) - 1, hypot(x, z) - 1 + clamp(y, -0.75, 1)/2)",
        "max(abs(y) - 1, x^2 - 1 - clamp(y, -1, 1)/2)",
        "max(abs(x), min(y^2 - 1, x + y^2))",
        "max(x^2 - 1, y, min(z, x^2 - 1 + y))",
        "max(y, min(x^2 - 1, x^2 - 1 + y))",
        "a = sqrt(x) - 1; h = clamp(0.5 + (y - a), 0, 1); mix(y, a, h) - 0.5*h*(1 - h)",
        "abs(mod(x, 2) - 1) - 0.5",
        "abs(x - clamp(round(x), -1, 1)) - 0.25",
        "segment(x, y, z, 0, 0, 0, 1, 1, 1) - 0.5",
        "polygon(x, y, z, 0, 0, 0, 1, 0, 0, 0, 1, 0) - 0.5",
        "abs(x)^3 + abs(y)^2.5 + abs(z)^4 - 1",
        "z - x*abs(x) - y^2*abs(y)",
        "z - smoothstep(0, 1, x)",
        "sqrt(max(x, y)) - 1",
        WALLS "smin(max(a, b, c), z, 0.5)",
        WALLS "smax(max(a, b), max(c, x + y), 0.5) - 0.25",
        WALLS "smin(smin(max(a, b), z, 0.5), x + y, 0.25)",
        WALLS "smax(" BOX ", x + y, 0.5)",
        WALLS "h = max(0.5 - abs(a - y), 0)/0.5; min(a, y) - h*h*0.5/4",
        WALLS "h = clamp(0.5 - 0.5*(y + a)/0.5, 0, 1); mix(a, -y, h) + 0.5*h*(1 - h)",
        WALLS "hypot(max(abs(x) + abs(y) - 1, 0), max(c, 0)) - 0.25",
        WALLS "smin(" BOX ", x + y, 0.5)",
        WALLS "smax(x + y, -(" BOX "), 0.5)",
        WALLS "hypot(hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0), z) - 0.5",
    };
    for (size_t i = 0; i < LENGTH(TEXTS); i++) assert_true(count_branches(TEXTS[i]) > 0);
}

static size_t count_in_view(const char *text) {
    const box3 view = {{{-1, -1, -1}}, {{1, 1, 1}}};
    isocert_formula *formula = oracle_parse(text);
    size_t count = 0;
    oracle_with_shape(formula, (shape_request){.view = &view}, check_signs, &count);
    isocert_formula_free(formula);
    return count;
}

static void clamped_roots_become_two_faces(void **state) {
    (void)state;
    assert_int_equal(count_branches("z - sqrt(max(0, 1 - x^2 - y^2))"), 2);
    assert_int_equal(count_in_view("2*sqrt(max(x*y, 0.25)) - z + x"), 2);
    assert_int_equal(count_in_view("0.01*sqrt(max(x*y, 0.25)) - z + x"), 1);
    assert_int_equal(count_branches("z - sqrt(max(x, -1))"), 1);
    assert_int_equal(count_branches("w = sqrt(max(x, 0)); z - w + sin(w)"), 1);
}

static void find_involute(const isocert_formula *formula, const shape *form, void *found) {
    (void)formula;
    bool *used = calloc(form->graph.node_count, sizeof *used);
    for (size_t k = 0; k < form->branch_count; k++) used[form->branches[k]] = true;
    for (size_t id = form->graph.node_count; id-- > 0;) {
        node own = form->graph.nodes[id];
        for (unsigned k = 0; used[id] && k < own.operand_count; k++) used[own.operand[k]] = true;
        *(bool *)found |= used[id] && own.operation == OP_INVOLUTE;
    }
    free(used);
}

static bool has_involute(const char *text) {
    assert_true(count_branches(text) > 0);
    isocert_formula *formula = oracle_parse(text);
    bool found = false;
    oracle_with_shape(formula, (shape_request){0}, find_involute, &found);
    isocert_formula_free(formula);
    return found;
}

static void an_involute_is_one_node_where_its_terms_cancel(void **state) {
    (void)state;
    assert_true(has_involute("w = sqrt(max(x^2 + y^2 - 1, 0)); z + w - atan(w)"));
    assert_true(has_involute("w = 3*sqrt(max(x, 0) + abs(y)); z - 2*atan(w) + 2*w"));
    assert_true(has_involute("a = acos(min(1/hypot(x, y), 1)); tan(a) - a - z"));
    assert_false(has_involute("w = sqrt(max(x, 0)); z + w - 2*atan(w)"));
    assert_false(has_involute("w = sqrt(x); z + w - atan(w)"));
    assert_false(has_involute("a = acos(x); tan(a) - a - z"));
}

static void repeated_balls_that_meet_are_even_and_odd(void **state) {
    (void)state;
    assert_int_equal(count_branches("hypot(x, y, mod(z, 1.5) - 0.75) - 0.9"), 2);
    assert_int_equal(count_branches("0.3 - (x - round(x))^2 - (mod(y - z, 1) - 0.5)^2"), 4);
    assert_int_equal(count_branches("x^2 + y^2 + (mod(z, 1.5) - 0.75)^2 - 0.5"), 1);
    assert_int_equal(count_branches("x^2 + y^2 + (mod(z, 1.5) - 0.5)^2 - 0.8"), 1);
}

static void check_parallels(const isocert_formula *formula, const shape *form, void *bounds) {
    test_random random = {3};
    for (size_t k = 0; k < form->parallels.count; k++) {
        parallel it = form->parallels.items[k];
        *(size_t *)bounds += it.side != 0;
        for (size_t count = 0; count < test_repeats(12); count++) {
            vec3 point = grid_point(&random);
            double own = oracle_evaluate(&form->graph, form->branches[it.branch], point).value;
            double above =
                own / it.weight - oracle_evaluate(&form->graph, it.family, point).value - it.level;
            if (!(it.side ? it.side * above > -1e-12 : fabs(above) < 1e-12))
                fail_msg("%s: side %d, but %g above", formula->text, it.side, above);
        }
    }
}

static void curved_faces_are_on_their_side_of_their_bounds(void **state) {
    (void)state;
    static const char *const TEXTS[] = {"hypot(x - 0.5, 2*y, z) - 1.5", "4 - (x + y)^2 - 9*z^2",
                                        "abs(x) - 1 - 0.25*sin(3*y)*cos(z)", "hypot(x, y) - z - 1",
                                        "z - hypot(x, y - 1) + sqrt(max(0.25, 1 - y^2))"};
    for (size_t k = 0; k < LENGTH(TEXTS); k++) {
        char text[128];
        assert_in_range(snprintf(text, sizeof text, "max(%s, x + y + z - 5)", TEXTS[k]), 1, 127);
        isocert_formula *formula = oracle_parse(text);
        size_t bounds = 0;
        oracle_with_shape(formula, (shape_request){SURFACE_SOLID}, check_parallels, &bounds);
        assert_true(bounds > 0);
        isocert_formula_free(formula);
    }
}

static void faces_become_branches(void **state) {
    (void)state;
    assert_int_equal(count_branches("max(abs(x), abs(y), abs(z)) - 1"), 6);
    assert_int_equal(count_branches("abs(hypot(x, y, z) - 1) - 0.25"), 2);
    assert_int_equal(count_branches("1 < x^2 + y^2 < 4"), 2);
    assert_int_equal(count_branches(WALLS BOX), 6);
    assert_int_equal(count_branches(WALLS "max(" BOX ", 0.25 - hypot(x, y))"), 7);
}

static void faces_that_decide_nothing_go(void **state) {
    (void)state;
    assert_int_equal(count_branches("max(abs(y) - 1, hypot(x, z) - 1 + clamp(y, -1, 1)/2)"), 3);
    assert_true(count_branches("max(abs(y) - 1, hypot(x, z) - 1 + clamp(y, -1, 0.75)/2)") > 3);
}

static void equal_surfaces_are_one_branch(void **state) {
    (void)state;
    assert_int_equal(
        count_branches(
            "min(max(abs(x - 1), abs(y), abs(z)) - 1, max(abs(x + 1), abs(y), abs(z)) - 1)"),
        7);
    assert_int_equal(count_branches("max(0.1*x + 0.2*y - 0.3, z, (3 - x)/2 - y)"), 2);
    assert_int_equal(count_branches("min(max(hypot(x, y) - 1, z), max(2 - 2*x^2 - 2*y^2, -z))"), 2);
    assert_int_equal(count_branches("max(sqrt(2)*(x - 1), x - 1)"), 1);
}

static void check_blend(const isocert_formula *formula, const shape *form, void *context) {
    (void)context;
    if (form->branch_count != 1 || form->graph.nodes[form->branches[0]].operation != OP_BLEND)
        fail_msg("%s is not one blend", formula->text);
}

static void a_blend_is_one_node_however_it_is_written(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        BALLS "smin(a, b, 0.3)",
        BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - h^2*0.075",
        BALLS "h = max(0.3 - abs(a - b), 0)/0.3; min(a, b) - 0.05*h*h*h",
        BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); mix(b, a, h) - 0.3*h*(1 - h)",
        BALLS "h = clamp(0.5 + 0.5*(b - a)/0.3, 0, 1); b*(1 - h) + a*h - 0.3*h*(1 - h)",
        "a = atan2(y, x); h = clamp(0.5 + 0.5*(z - a)/0.3, 0, 1); mix(z, a, h) - 0.3*h*(1 - h)",
    };
    for (size_t i = 0; i < LENGTH(TEXTS); i++) {
        assert_int_equal(count_branches(TEXTS[i]), 1);
        isocert_formula *formula = oracle_parse(TEXTS[i]);
        oracle_with_shape(formula, (shape_request){0}, check_blend, NULL);
        isocert_formula_free(formula);
    }
}

static void check_cap(job *job, void *context) {
    (void)context;
    isocert_formula *formula = oracle_parse("min(max(abs(x) - 1, 0.5 - 2*y, z - 0.1), -z - 1.5)");
    box3 cap = {{{-1, -2, -1.5}}, {{1, 0.25, 0.1}}};
    shape open = shape_create(job, formula, (shape_request){0});
    shape capped = shape_create(job, formula, (shape_request){.cap = &cap});
    const uint32_t *faces = capped.cap_faces;
    static const bool SHARED[CAP_FACES] = {true, true, false, true, true, false};
    for (unsigned face = 0; face < CAP_FACES; face++) {
        assert_int_equal(faces[face] < open.branch_count, SHARED[face]);
        vec3 point = vec3_of(7, 7, 7);
        point.at[face / 2] = (face % 2 ? cap.max : cap.min).at[face / 2];
        assert_true(oracle_evaluate(&capped.graph, capped.branches[faces[face]], point).value == 0);
    }
    test_random random = {2};
    for (size_t i = 0; i < test_repeats(2000); i++) {
        vec3 point = grid_point(&random);
        oracle_answer answer = oracle_evaluate(&formula->graph, formula->value, point);
        for (unsigned axis = 0; axis < 3; axis++) {
            answer.value = fmax(answer.value, fmax(cap.min.at[axis] - point.at[axis],
                                                   point.at[axis] - cap.max.at[axis]));
        }
        assert_same_sign(answer.value, oracle_solid(&capped, point).value);
    }
    cap.min.z = cap.max.z;
    capped = shape_create(job, formula, (shape_request){.cap = &cap});
    assert_int_equal(faces[CAP_FACES - 1], NO_INDEX);
    assert_int_equal(capped.branch_count, open.branch_count + 1);
    isocert_formula_free(formula);
}

static void a_cap_shares_the_formulas_planes(void **state) {
    (void)state;
    isocert_settings settings = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
    assert_int_equal(job_run(&settings, check_cap, NULL, NULL), ISOCERT_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kinked_formulas_keep_their_signs),
        cmocka_unit_test(waves_keep_their_signs),
        cmocka_unit_test(other_sawteeth_have_no_bands),
        cmocka_unit_test(faces_become_branches),
        cmocka_unit_test(clamped_roots_become_two_faces),
        cmocka_unit_test(an_involute_is_one_node_where_its_terms_cancel),
        cmocka_unit_test(repeated_balls_that_meet_are_even_and_odd),
        cmocka_unit_test(curved_faces_are_on_their_side_of_their_bounds),
        cmocka_unit_test(faces_that_decide_nothing_go),
        cmocka_unit_test(equal_surfaces_are_one_branch),
        cmocka_unit_test(a_blend_is_one_node_however_it_is_written),
        cmocka_unit_test(a_cap_shares_the_formulas_planes),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
