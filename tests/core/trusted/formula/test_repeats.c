/* Periods, sectors, easing curves and flush blends: each rule keeps the signs of its formula, acts
 * where it should, and leaves alone what only looks alike. */
#include <stdio.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

static const char DEFINITIONS[] =
    "r = hypot(x, y); u = x - round(x); v = y - 1.5*floor(y/1.5);"
    "arm(a, r) = hypot(max(abs(r*cos(a) - 0.5) - 0.5, 0), max(abs(r*sin(a)) - 0.2, 0), z) - 0.4;"
    "pair(a, r, s) = min(arm(a, r), arm(a - s, r));"
    "ball(x, y) = hypot(x - 0.3, y, z) - 1.4;"
    "t = clamp(x - y/2, 0, 1);";

typedef struct {
    bool jumps, kinks; /* beneath some branch */
    bool shares_branches;
    size_t negative, positive; /* points at which F was so */
} findings;

static void note_operations(findings *found, const shape *form) {
    bool *used = test_calloc(form->graph.node_count, sizeof *used);
    for (size_t k = 0; k < form->branch_count; k++) used[form->branches[k]] = true;
    for (size_t id = form->graph.node_count; id-- > 0;) {
        node own = form->graph.nodes[id];
        if (!used[id]) continue;
        for (unsigned i = 0; i < own.operand_count; i++) used[own.operand[i]] = true;
        found->jumps |= operation_is_jump(own.operation);
        found->kinks |= operation_is_kink(own.operation);
    }
    test_free(used);
    found->shares_branches = form->shares_branches;
}

/* Round coordinates lie on seams and axes. Some points are far beyond the view. */
static vec3 some_point(test_random *random, size_t number) {
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++) {
        double reach = axis == 2 ? 0.6 : number % 8 == 7 ? 6 : 1.2;
        point.at[axis] = random_between(random, -reach, reach);
        if (number % 4 == 0) point.at[axis] = round(2 * point.at[axis]) / 2;
    }
    return point;
}

static void check_signs(const isocert_formula *formula, const shape *form, void *context) {
    findings *found = context;
    note_operations(found, form);
    test_random random = {7};
    for (size_t k = 0; k < 64 || k < test_repeats(64); k++) {
        vec3 point = some_point(&random, k);
        oracle_answer read = oracle_evaluate(&formula->graph, formula->value, point);
        oracle_answer shaped = oracle_solid(form, point);
        if (read.doubtful || shaped.doubtful) continue;
        if (isnan(read.value)) {
            assert_true(isnan(shaped.value) || form->drops_zeros);
            continue;
        }
        /* F may be 0 on a seam, and beyond the view. */
        bool may_be_zero = k % 4 == 0 || k % 8 == 7;
        if (!(shaped.value * read.value > 0 || (may_be_zero && shaped.value == 0))) {
            fail_msg("%s is %g at (%g, %g, %g), but F is %g", formula->text, read.value, point.x,
                     point.y, point.z, shaped.value);
        }
        found->negative += shaped.value < 0;
        found->positive += shaped.value > 0;
    }
}

static void with_shape(const char *body, shape_request request, shape_test *check,
                       findings *found) {
    char text[1024];
    assert_in_range(snprintf(text, sizeof text, "%s%s", DEFINITIONS, body), 1, sizeof text - 1);
    isocert_formula *formula = oracle_parse(text);
    oracle_with_shape(formula, request, check, found);
    isocert_formula_free(formula);
}

static findings shape_of(const char *body) {
    const box3 view = {{{-1.2, -1.2, -1.2}}, {{1.2, 1.2, 1.2}}};
    findings found = {0};
    with_shape(body, (shape_request){.kind = SURFACE_SOLID, .view = &view}, check_signs, &found);
    if (!found.negative || !found.positive) fail_msg("%s had only one sign", body);
    return found;
}

static void neighbouring_periods_are_unrolled(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        "min(ball(u, y), ball(u - 1, y), ball(u + 1, y)) + 0.9",
        /* The next neighbour is left out, so the planes cut. */
        "min(ball(3*u, y), ball(3*u - 3, y), 0.9 - y)",
        "min(ball(2*u, 2*v), ball(2*u - 2, 2*v), ball(2*u, 2*v - 3), ball(2*u - 2, 2*v - 3)) + 0.5",
        "max(z - 0.4, -ball(2*u, 3*v), -ball(2*u + 2, 3*v))",
        "w = x + y/2 - ceil(x + y/2); min(ball(3*w, y), ball(3*w + 3, y))",
        "k = round(x); min(ball(2*u, y) + sin(k), ball(2*u - 2, y) + sin(k + 1))",
    };
    for (size_t k = 0; k < LENGTH(TEXTS); k++) assert_false(shape_of(TEXTS[k]).jumps);
}

static void other_periods_stay(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        "min(ball(3*u, y), ball(3*u - 2.9, y))",
        "w = x^2 - round(x^2); min(ball(3*w, y), ball(3*w - 3, y))",
        "min(ball(3*u, y), ball(3*u - 3, y) + sqrt(y + 1))",
        "max(min(ball(3*u, y), ball(3*u - 3, y)), u - 0.3)",
    };
    for (size_t k = 0; k < LENGTH(TEXTS); k++) assert_true(shape_of(TEXTS[k]).jumps);
}

static void sectors_that_meet_are_spliced(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        "s = pi; pair(mod(atan2(y, x), s), r, s)",
        "s = 2*pi/3; pair(mod(atan2(y, x), s), r, s)",
        "s = 2*pi/5; pair(mod(atan2(x, y) + s/3, s), r, s)",
        "s = pi/4; a = atan2(y, x); arm(a - s*round(a/s), r)",
        "s = pi/2; 2*r*cos(s/2 - mod(atan2(y, x), s)) + z - 1",
        "s = pi/2; g(x) = pair(mod(atan2(y, x), s), hypot(x, y), s); min(g(4*u), g(4*u - 4))",
    };
    for (size_t k = 0; k < LENGTH(TEXTS); k++) {
        if (shape_of(TEXTS[k]).jumps) fail_msg("%s", TEXTS[k]);
    }
}

static void other_sectors_stay(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        /* The sides differ on every ray, on the cut alone, and on all but the cut. */
        "s = 2*pi/3; arm(mod(atan2(y, x), s) - 0.3, r)",
        "s = 3*pi/5; pair(mod(atan2(y, x) + pi, s), r, s)",
        "s = pi/2; a = atan2(y, x); k = round(a/s); arm(a - s*k, r) + k^2/40",
        /* Another length; the angle outside a wave; an axis that fills a volume. */
        "s = 2*pi/3; pair(mod(atan2(y, x), s), hypot(x, 2*y), s)",
        "s = pi/2; a = mod(atan2(y, x), s) - s/2; arm(a, r) + a^2/4",
        "s = pi; p = max(x, 0); q = max(y, 0); pair(mod(atan2(q, p), s), hypot(p, q), s)",
        /* Nothing would be gained. */
        "s = pi/2; a = mod(atan2(y, x), s) - s/2; hypot(r*cos(a) - 0.8, r*sin(a), z) - 0.5",
    };
    for (size_t k = 0; k < LENGTH(TEXTS); k++) assert_true(shape_of(TEXTS[k]).jumps);
}

static void check_values(const isocert_formula *formula, const shape *form, void *context) {
    note_operations(context, form);
    test_random random = {3};
    for (size_t k = 0; k < test_repeats(100); k++) {
        vec3 point = some_point(&random, k);
        double read = oracle_evaluate(&formula->graph, formula->value, point).value;
        double shaped = oracle_evaluate(&form->graph, form->branches[0], point).value;
        assert_true(isnan(read) ? isnan(shaped) : fabs(read - shaped) < 1e-14);
    }
}

static bool is_smoothed(const char *body) {
    findings found = {0};
    with_shape(body, (shape_request){.keeps_value = true}, check_values, &found);
    return !found.kinks && !found.jumps;
}

static void easing_curves_become_blends(void **state) {
    (void)state;
    assert_true(is_smoothed("if(t < 0.5, 2*t^2, 1 - 2*(1 - t)^2)"));
    assert_true(is_smoothed("mix(4*t*t, 1 - 4*(t - 1)^2/3, max(sign(t - 0.25), 0))"));
    assert_true(is_smoothed("if(abs(x) < 0.5, x^2, abs(x) - 0.25)"));
    assert_true(is_smoothed("w = clamp(log(x), -1, 1); w*(2 - abs(w))"));
    /* A jump, a kink, a third value, a cubic, a curved end, and two arguments. */
    assert_false(is_smoothed("if(t < 0.5, 2*t^2, 1.1 - 2*(1 - t)^2)"));
    assert_false(is_smoothed("if(t < 0.5, t^2, 0.75 - 2*(1 - t)^2)"));
    assert_false(is_smoothed("if(t < 0.5, 2*t^2, if(t > 0.5, 1 - 2*(1 - t)^2, 3))"));
    assert_false(is_smoothed("t^2*(3 - 2*t)"));
    assert_false(is_smoothed("max(abs(x) - 0.5, 0)^2"));
    assert_false(is_smoothed("if(t < 0.5, 2*t^2, 1 - 2*(1 - t)^2*y)"));
}

static void flush_faces_of_blends_are_branches(void **state) {
    (void)state;
    assert_false(shape_of("min(smax(x, r - 1, 0.5), max(0.1 - x, r - 0.6))").shares_branches);
    static const char *const TEXTS[] = {
        "min(smax(x, r - 1, 0.5), max(-x, r - 0.6))",
        "min(hypot(max(abs(x) - 0.5, 0), max(y, 0), max(z - y^2, 0)) - 0.25, max(0.75 - x, r - 1))",
        "max(1 - 2*hypot(max(abs(x) - 0.5, 0), max(abs(z) - 0.25, 0)), abs(x) - 1, z - 0.75)",
        "min(smax(smax(x, y, 0.3), z, 0.4), max(-2*x, r - 0.6))",
        "min(smax(z, r - 0.9, 0.4), max(-z, r - 0.3), max(0.9 - r, r - 1.1, z + 0.4))",
        "max(min(x, z) - max(0.6 - abs(x - z), 0)^3/(6*0.6^2), min(-x, y))",
    };
    for (size_t k = 0; k < LENGTH(TEXTS); k++) assert_true(shape_of(TEXTS[k]).shares_branches);
}

/* In the second, no abs has its kink where its leg is 0. */
static void rounded_boxes_keep_their_signs(void **state) {
    (void)state;
    shape_of("hypot(max(2*abs(x + y) - 0.5, 0), max(abs(z) - 0.1 - y^2, 0)) - 0.7");
    shape_of("hypot(max(abs(x) + 0.2, 0), max(abs(z) - y, 0), max(0.3 - abs(y), 0)) - 0.9");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neighbouring_periods_are_unrolled),
        cmocka_unit_test(other_periods_stay),
        cmocka_unit_test(sectors_that_meet_are_spliced),
        cmocka_unit_test(other_sectors_stay),
        cmocka_unit_test(easing_curves_become_blends),
        cmocka_unit_test(flush_faces_of_blends_are_branches),
        cmocka_unit_test(rounded_boxes_keep_their_signs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
