/* The method shrinkwrap: its skeletons, its changes of topology and its economy. */
#include <string.h>

#include "generate/shrinkwrap/wrap.h"
#include "support/meshing.h"

/* The largest figure in the paper's table. */
static const double PAPER_EVALUATIONS = 8.6;

static isocert_settings wrapping(double half_side, double tolerance) {
    isocert_settings settings = settings_in_cube(half_side, tolerance);
    settings.method = "shrinkwrap";
    return settings;
}

static isocert_code try_bones(isocert_result **result, const isocert_bone *bones, size_t count,
                              isocert_error *error) {
    isocert_source source = isocert_source_defaults();
    source.skeleton = bones;
    source.bone_count = count;
    isocert_formula *formula = isocert_formula_parse(&source, error);
    assert_non_null(formula);
    isocert_settings settings = wrapping(2, 0.004);
    isocert_code code = isocert_mesh(result, formula, &settings, error);
    isocert_formula_free(formula);
    return code;
}

typedef struct {
    size_t components;
    int64_t euler;
    int ruptures, holes;
} history;

/* Returns the evaluations per triangle. */
static double check_bones(const isocert_bone *bones, size_t count, history expected) {
    isocert_result *result = NULL;
    isocert_error error;
    if (try_bones(&result, bones, count, &error)) fail_msg("%s", error.message);
    assert_certified(result, expected.components, expected.euler, 0);
    assert_true(certificate_stat(result, "ruptures") == expected.ruptures);
    assert_true(certificate_stat(result, "holes") == expected.holes);
    double evaluations = certificate_stat(result, "evaluations_per_triangle");
    assert_true(evaluations >= 0.5); /* one a vertex */
    isocert_result_free(result);
    return evaluations;
}

static double check_pair(double weight, history expected) {
    static const isocert_point ENDS[2] = {{-0.8, 0, 0}, {0.8, 0, 0}};
    return check_bones((isocert_bone[]){{ENDS, 1, weight}, {ENDS + 1, 1, weight}}, 2, expected);
}

static void check_ring(size_t count, double weight, history expected) {
    isocert_point points[8];
    isocert_bone bones[8];
    for (size_t index = 0; index < count; index++) {
        double angle = 2 * M_PI * (double)index / (double)count;
        points[index] = (isocert_point){cos(angle), sin(angle), 0};
        bones[index] = (isocert_bone){&points[index], 1, weight};
    }
    check_bones(bones, count, expected);
}

static void the_papers_models_need_few_evaluations(void **state) {
    (void)state;
    static const isocert_point TIPS[] = {{1, 0, 0}, {0, 0, 0}, {0, 1, 0}, {0, 0, 0}, {0, 0, 1}};
    const history plain = {1, 2, 0, 0};
    isocert_bone lines[] = {{TIPS, 2, 0.15}, {TIPS + 1, 2, 0.15}, {TIPS + 3, 2, 0.15}};
    assert_true(check_bones(&(isocert_bone){TIPS + 1, 1, 1}, 1, plain) < PAPER_EVALUATIONS);
    assert_true(check_pair(0.5, plain) < PAPER_EVALUATIONS);
    assert_true(check_bones(lines, 3, plain) < PAPER_EVALUATIONS);
}

/* V is 2.5 times the weight at the middle. */
static void a_pair_comes_apart_at_its_saddle(void **state) {
    (void)state;
    check_pair(0.402, (history){1, 2, 0, 0});
    check_pair(0.3999, (history){2, 4, 1, 0});
    check_pair(0.25, (history){2, 4, 1, 0});
}

static void a_ring_opens_and_then_breaks_into_beads(void **state) {
    (void)state;
    check_ring(8, 0.115, (history){1, 0, 0, 1});
    check_ring(6, 0.1, (history){6, 12, 6, 1});
}

static void segments_and_polygons_blend(void **state) {
    (void)state;
    static const isocert_point LOOP[] = {{-1, -1, 0}, {1, -1, 0},  {1, 1, 0},
                                         {-1, 1, 0},  {-1, -1, 0}, {0, 0, 0.6}};
    isocert_bone frame[4];
    for (int side = 0; side < 4; side++) frame[side] = (isocert_bone){LOOP + side, 2, 0.15};
    check_bones(frame, 4, (history){1, 0, 0, 1});
    check_bones((isocert_bone[]){{LOOP, 3, 0.2}, {LOOP + 5, 1, 0.25}}, 2, (history){1, 2, 0, 0});
}

static void a_part_outside_the_bounds_is_left_out(void **state) {
    (void)state;
    static const isocert_point PLACES[2] = {{0, 0, 0}, {4, 0, 0}};
    check_bones((isocert_bone[]){{PLACES, 1, 0.3}, {PLACES + 1, 1, 0.3}}, 2, (history){1, 2, 1, 0});
}

static void formulas_shrink_too(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double half_side;
        size_t components;
        int64_t euler;
    } CASES[] = {
        {"x^2+y^2+z^2-1", 1000, 1, 2},
        {"x^2+y^2+z^2+1", 2, 0, 0},
        {"x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3, 1, -8},
        {"(x^2+1.2*y^2+1.4*z^2)^2-2*(x^2+y^2+z^2)+0.3", 2, 2, 4}, /* with a cavity */
    };
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        isocert_settings settings = wrapping(CASES[index].half_side, 0.02);
        isocert_result *result = mesh_text(CASES[index].text, &settings);
        assert_certified(result, CASES[index].components, CASES[index].euler, 0);
        assert_bound_survives_sampling(result);
        isocert_result_free(result);
    }
}

static void what_cannot_be_wrapped_is_refused_by_name(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"z-x/3", "closed surface"},
        {"1-x^2-y^2-z^2", "rise outward"},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)", "singular"},
        {"(x^2+y^2-1)^2+z^2+1", "cannot be isolated"},
    };
    isocert_settings settings = wrapping(2, 0.01);
    isocert_error error;
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        assert_int_equal(try_mesh_text(CASES[index][0], &settings, &error), ISOCERT_METHOD_FAILED);
        assert_non_null(strstr(error.message, CASES[index][1]));
    }
    static const isocert_point PLACES[2] = {{0, 0, 0}, {1, 0, 0}};
    isocert_result *result = NULL;
    isocert_bone dented[] = {{PLACES, 1, 1}, {PLACES + 1, 1, -0.1}};
    assert_int_equal(try_bones(&result, dented, 2, &error), ISOCERT_BAD_ARGUMENT);
    assert_string_equal(error.field, "skeleton/1/weight");
}

/* The chord's middle is off a sphere by the square of the angle, and this by its fourth power. */
static void the_bezier_midpoint_is_nearly_on_a_sphere(void **state) {
    (void)state;
    for (int halvings = 1; halvings < 6; halvings++) {
        double angle = ldexp(1, -halvings);
        vec3 a = vec3_of(cos(angle), sin(angle), 0), b = vec3_of(cos(angle), -sin(angle), 0);
        assert_true(vec3_distance(bezier_midpoint(a, a, b, b), vec3_of(1, 0, 0)) < pow(angle, 4));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_models_need_few_evaluations),
        cmocka_unit_test(a_pair_comes_apart_at_its_saddle),
        cmocka_unit_test(a_ring_opens_and_then_breaks_into_beads),
        cmocka_unit_test(segments_and_polygons_blend),
        cmocka_unit_test(a_part_outside_the_bounds_is_left_out),
        cmocka_unit_test(formulas_shrink_too),
        cmocka_unit_test(what_cannot_be_wrapped_is_refused_by_name),
        cmocka_unit_test(the_bezier_midpoint_is_nearly_on_a_sphere),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
