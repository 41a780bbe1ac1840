/* What field.h promises beyond containment: regularity, poles, tightness, precision and scale. */
#include <fenv.h>
#ifdef __SSE2__
#include <pmmintrin.h>
#endif

#include "support/enclose_oracle.h"

typedef struct {
    const char *text;
    double x[2], y[2], z[2];
    regularity regularity;
    bool zero_free;
} verdict_case;

static const verdict_case verdicts[] = {
    {"z-x^2.5", {0.1, 1}, {0, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-x^2.5", {0, 1}, {0, 1}, {0, 1}, REGULARITY_CONTINUOUS, false},
    {"z-x^2.5", {-1e-9, 1}, {0, 1}, {0, 1}, REGULARITY_UNDEFINED, false},
    {"z-x^2.5", {-1, -0.5}, {0, 1}, {0, 1}, REGULARITY_NOWHERE, true},
    {"z-abs(x)^2.5", {-1, 1}, {0, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-abs(x)^1.5", {-1, 1}, {0, 1}, {0, 1}, REGULARITY_LIPSCHITZ, false},
    {"z-abs(x)", {0, 1}, {0, 1}, {0, 1}, REGULARITY_LIPSCHITZ, false},
    {"z-abs(x)", {1e-300, 1}, {0, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-hypot(x,y)", {0, 1}, {0, 1}, {0, 1}, REGULARITY_LIPSCHITZ, false},
    {"z-sqrt(3*x^4+x^2*y^2)", {-1, 1}, {-1, 1}, {0, 1}, REGULARITY_CONTINUOUS, false},
    {"z-cbrt(x)", {-1, 1}, {0, 1}, {0, 1}, REGULARITY_CONTINUOUS, false},
    {"z-asin(x)", {0, 1}, {0, 1}, {0, 1}, REGULARITY_CONTINUOUS, false},
    {"z-acos(x)", {0, 1.1}, {0, 1}, {0, 1}, REGULARITY_UNDEFINED, false},
    {"z-floor(x)", {0.1, 0.9}, {0, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-floor(x)", {0, 0.9}, {0, 1}, {0, 1}, REGULARITY_JUMP, false},
    {"z-floor(x)", {0.9, 1}, {0, 1}, {0.4, 0.6}, REGULARITY_JUMP, false},
    {"(mod(x,2)-1)^2+y^2-0.25", {1.9, 2.1}, {0, 0.1}, {0, 1}, REGULARITY_LIPSCHITZ, true},
    {"(mod(x,2)-0.9)^2+y^2-0.25", {1.9, 2.1}, {0, 0.1}, {0, 1}, REGULARITY_JUMP, true},
    {"z-atan2(y,x)", {-2, -1}, {0, 1}, {2, 3}, REGULARITY_JUMP, false},
    {"z-atan2(y,x)", {1, 2}, {-1, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-atan2(y,x)", {0, 1}, {0, 1}, {0, 1}, REGULARITY_UNDEFINED, false},
    {"1-atan2(y,x)^2", {-2, -1}, {-0.1, 0.1}, {0, 1}, REGULARITY_JUMP, true},
    {"z-min(x,y)", {0, 1}, {1, 2}, {0, 1}, REGULARITY_LIPSCHITZ, false},
    {"z-min(x,5+abs(y))", {0, 1}, {-1, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-min(x,5+floor(y))", {0, 1}, {-1, 1}, {0, 1}, REGULARITY_SMOOTH, false},
    {"z-min(floor(x),2)", {2.1, 2.9}, {0, 1}, {1, 3}, REGULARITY_SMOOTH, false},
    {"z-min(floor(x),2)", {1.9, 2.9}, {0, 1}, {1, 3}, REGULARITY_JUMP, false},
    {"z-min(floor(x)+y,2)", {2.1, 2.9}, {-1, 1}, {1, 3}, REGULARITY_LIPSCHITZ, false},
    {"z-min(x,5+sqrt(y))", {0, 1}, {-1, 1}, {0, 1}, REGULARITY_UNDEFINED, false},
    {"z+0*log(x)", {-2, 0}, {0, 1}, {0, 1}, REGULARITY_NOWHERE, true},
    {"z-1/x", {-0.1, 0.1}, {0, 1}, {-3, 3}, REGULARITY_UNDEFINED, true},
    {"z-1/x", {-0.5, 0.1}, {0, 1}, {-3, 3}, REGULARITY_UNDEFINED, false},
    {"z-tan(x)", {1.5, 1.6}, {0, 1}, {-3, 3}, REGULARITY_UNDEFINED, true},
    {"z-log(x)", {-0.1, 0.1}, {0, 1}, {-1, 1}, REGULARITY_UNDEFINED, true},
    /* Walls, in boxes that may also hold undefined points. */
    {"1/(floor(x)-0.5)", {0.9, 1.1}, {0, 1}, {0, 1}, REGULARITY_JUMP, false},
    {"floor(x)-0.5+sqrt(y)/9", {0.9, 1.1}, {-1, 1}, {0, 1}, REGULARITY_UNDEFINED, false},
    {"atan2(y,x)+sqrt(z)", {-2, -1}, {-0.1, 0.1}, {-1, 1}, REGULARITY_UNDEFINED, false},
    {"z-1/x+floor(y)", {-0.1, 0.1}, {0.1, 0.9}, {-3, 3}, REGULARITY_UNDEFINED, true},
    {"x/y-z", {1, 2}, {-0.1, 0.1}, {-2, 2}, REGULARITY_UNDEFINED, true},
    {"x/y-z", {0, 1}, {-0.1, 0.1}, {-2, 2}, REGULARITY_UNDEFINED, false},
    {"2-1/(x^2+3*y^2)-1/((x-2)^2+z^2)",
     {-0.1, 0.1},
     {-0.1, 0.1},
     {0, 1},
     REGULARITY_UNDEFINED,
     true},
};

static void check_verdict(const trial *test) {
    const verdict_case *wanted = test->context;
    model found = check_model(test, query_of(vec3_of(wanted->x[0], wanted->y[0], wanted->z[0]),
                                             vec3_of(wanted->x[1], wanted->y[1], wanted->z[1])));
    if (found.regularity != wanted->regularity || found.zero_free != wanted->zero_free) {
        fail_msg("%s from x = %g: regularity %d, zero_free %d", wanted->text, wanted->x[0],
                 found.regularity, found.zero_free);
    }
}

static void regularity_and_poles(void **state) {
    (void)state;
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(verdicts); k++) {
        verdict_case wanted = verdicts[k];
        run_trial((trial_setup){wanted.text, .whole = true, .random = &random, .context = &wanted},
                  check_verdict);
    }
}

static void check_segment(const trial *test) {
    box3 box = {{{1.2, 0.6, -0.1}}, {{1.4, 0.8, 0.1}}};
    assert_int_equal(check_model(test, query_of(box.min, box.max)).regularity, REGULARITY_SMOOTH);
}

static void a_typed_segment_is_smooth_at_its_end(void **state) {
    (void)state;
    test_random random = {1};
    run_trial((trial_setup){"h=clamp((x+y)/2,0,1); hypot(x-h,y-h,z)-0.4", .random = &random},
              check_segment);
}

static void check_apex(const trial *test) {
    model found = model_of(test, query_of(vec3_of(0, 0, 0), vec3_of(0, 1, 0)));
    double scale = test->field->branches[0].scale;
    for (int axis = 0; axis < 2; axis++) {
        assert_true(found.gradient.at[axis].low <= -scale && found.gradient.at[axis].high >= scale);
        assert_true(interval_magnitude(found.gradient.at[axis]) < 1.001 * scale);
    }
}

static void a_kink_on_a_face_has_the_slopes_beyond_it(void **state) {
    (void)state;
    run_trial((trial_setup){"hypot(x,y)-1", .whole = true}, check_apex);
    run_trial((trial_setup){"abs(x)+abs(y)-1", .whole = true}, check_apex);
}

static void check_tightness(const trial *test) {
    for (size_t k = 0; k < test_repeats(50); k++) {
        vec3 centre = random_query(test->random, 2, 0).centre;
        box3 box = box3_grow((box3){centre, centre}, 0.002);
        vec3 corners[8];
        for (int n = 0; n < 8; n++) {
            corners[n] = vec3_of(n & 1 ? box.max.x : box.min.x, n & 2 ? box.max.y : box.min.y,
                                 n & 4 ? box.max.z : box.min.z);
        }
        double values[8];
        field_sample_solid(test->job, test->field, values, corners, 8);
        interval seen = interval_point(values[0]);
        for (int n = 1; n < 8; n++) seen = interval_hull(seen, interval_point(values[n]));
        model found = model_of(test, query_of(box.min, box.max));
        assert_true(interval_width(found.range) < 1.02 * interval_width(seen));
    }
}

static void ranges_on_small_boxes_are_nearly_exact(void **state) {
    (void)state;
    test_random random = {2};
    run_trial(
        (trial_setup){"x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+x*y+10", .whole = true, .random = &random},
        check_tightness);
}

/* On this box the inner polynomial lies in [-0.25, -0.24]; natural arithmetic says [-0.44, -0.06].
 */
static void check_inner_form(const trial *test) {
    model found = check_model(test, query_of(vec3_of(0.64, 0, 0), vec3_of(0.77, 0, 0.01)));
    assert_true(interval_width(found.gradient.at[0]) < 0.4 * test->field->branches[0].scale);
}

static void inner_nodes_have_centred_forms(void **state) {
    (void)state;
    test_random random = {5};
    run_trial((trial_setup){"(x^4-x^2)^2+z^2-0.06", .whole = true, .random = &random},
              check_inner_form);
}

/* The formula is the unit sphere in disguise. */
static void check_sphere(const trial *test) {
    vec3 point = vec3_of(0.6, 0.1, 0.8);
    sample found;
    field_sample(test->job, test->field, &found, &point, NULL, 1, SAMPLE_GRADIENT);
    double slope = vec3_length(found.gradient);
    assert_true(slope > 0.7 && slope < 1.45);
    assert_true(fabs(fabs(found.value) / slope - 0.005) < 1e-4);
    model near = check_model(test, query_of(vec3_of(0.6, 0.1, 0.8), vec3_of(0.61, 0.11, 0.81)));
    assert_int_equal(near.regularity, REGULARITY_SMOOTH);
    assert_true(near.zero_free);
    assert_true(interval_width(near.value) < 1e-5);
}

static void cancellation_and_scale(void **state) {
    (void)state;
    static const char *const disguises[] = {
        "(x^2+y^2+z^2+1e17)-(1e17+1)",      "(x^2+y^2+z^2+1e100*pi)-(1e100*pi+1)",
        "sqrt((x^2+y^2+z^2+1e20)-1e20)-1",  "1e-30*(x^2+y^2+z^2)-1e-30",
        "1e80*(x^2+y^2+z^2)-1e80",          "x^2+y^2+z^2-(exp(60)+1-exp(60))",
        "sin((x^2+y^2+z^2-1)/64+2*pi*1e15)"};
    test_random random = {3};
    for (size_t k = 0; k < LENGTH(disguises); k++) {
        run_trial((trial_setup){disguises[k], .whole = true, .random = &random}, check_sphere);
    }
    run_trial((trial_setup){"x^2+y^2+z^2-1", 1000, .random = &random}, check_sphere);
}

static void check_plane(const trial *test) {
    model found = model_of(test, query_of(vec3_of(0, 0, 0), vec3_of(1, 1, 1)));
    assert_true(fabs(vec3_length(interval3_middle(found.gradient)) - 1) < 1e-12);
    for (int k = 0; k < 6; k++) assert_true(interval_magnitude(found.hessian[k]) == 0);
}

static void planes_have_unit_slope(void **state) {
    (void)state;
    run_trial((trial_setup){.text = "3*x+0.7*y-z-1"}, check_plane);
}

static void check_undefined_samples(const trial *test) {
    const vec3 points[] = {{{0, 0, 1}}, {{1, 1, 1}}};
    double values[LENGTH(points)];
    field_sample_solid(test->job, test->field, values, points, LENGTH(points));
    if (!isnan(values[0]) || !isfinite(values[1])) fail_msg("%s", test->text);
}

static void check_shared_face(const trial *test) {
    const vec3 points[] = {{{0, 0.4, 0}}, {{0, 0.75, 0}}, {{0.01, 1.1, 0}}};
    double values[LENGTH(points)];
    field_sample_solid(test->job, test->field, values, points, LENGTH(points));
    assert_float_equal(values[0], -0.1, 1e-9);
    assert_float_equal(values[1], 0, 1e-9);
    assert_float_equal(values[2], 0.1, 1e-9);
}

static void samples_see_through_a_shared_face(void **state) {
    (void)state;
    run_trial((trial_setup){"min(max(x, y - 1), max(-x, y - 0.5))", .kind = SURFACE_SOLID,
                            .ceiling = 0.25},
              check_shared_face);
}

static void samples_are_nan_where_undefined(void **state) {
    (void)state;
    static const char *const texts[] = {
        "z-atan(1/x)",          "z+0*log(x)",   "min(z,sqrt(x-1))", "max(sqrt(x-1),z)",
        "z+exp(min(z,log(x)))", "z-atan2(y,x)", "z-pow(x,y)",       "z-floor(acos(x-1.5))"};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){.text = texts[k]}, check_undefined_samples);
    }
}

static void check_knots(const trial *test) {
    static const struct {
        double low, high;
        regularity regularity;
    } spans[] = {{0.5, 1.5, REGULARITY_SMOOTH},
                 {1.5, 2, REGULARITY_LIPSCHITZ},
                 {2, 2.5, REGULARITY_LIPSCHITZ},
                 {2.5, 3.5, REGULARITY_SMOOTH}};
    for (size_t k = 0; k < LENGTH(spans); k++) {
        model_query query = query_of(vec3_of(spans[k].low, 0, 0), vec3_of(spans[k].high, 1, 1));
        assert_int_equal(check_model(test, query).regularity, spans[k].regularity);
    }
    model tiny = check_model(test, query_of(vec3_of(1, 0.5, 0.5), vec3_of(1 + 1e-9, 0.5, 0.5)));
    assert_true(interval_width(tiny.range) < 1e-7 && interval_width(tiny.hessian[XX]) < 1e-6);
}

static void splines_are_smooth_across_simple_knots(void **state) {
    (void)state;
    static const double cubic[] = {0, 0, 0, 0, 1, 2, 2, 3, 3, 3, 3};
    static const double linear[] = {0, 0, 1, 1};
    test_random random = {4};
    double coefficients[7 * 2 * 2];
    for (size_t k = 0; k < LENGTH(coefficients); k++)
        coefficients[k] = random_between(&random, -1, 1);
    isocert_spline spline = {"s", {3, 1, 1}, {7, 2, 2}, {cubic, linear, linear}, coefficients};
    run_trial((trial_setup){"s(x,y,z)", .spline = &spline, .random = &random}, check_knots);
}

static void check_spoiled_queries(const trial *test) {
    model_query query = query_of(vec3_of(2, 2, 2), vec3_of(3, 3, 3));
    assert_true(model_of(test, query).zero_free);
    query.centre = vec3_of(0.5, 0.5, 0.5);
    assert_false(model_of(test, query).zero_free);
    query = query_of(vec3_of(NAN, 2, 2), vec3_of(3, 3, 3));
    assert_false(model_of(test, query).zero_free);
}

static void a_spoiled_query_proves_nothing_false(void **state) {
    (void)state;
    run_trial((trial_setup){.text = "x*y*z-1"}, check_spoiled_queries);
}

static void create_field(job *job, void *formula) {
    field_create(job, formula,
                 &(field_settings){.domain = box3_grow((box3){0}, 1), .resolution = 1e-6});
}

/* Calls `change` with `setting`, makes a field, and restores the environment. */
static void expect_refusal(void (*change)(unsigned), unsigned setting) {
    isocert_source source = isocert_source_defaults();
    source.expression = "x";
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    isocert_settings settings = {.time_limit = INFINITY, .max_memory = SIZE_MAX, .threads = 1};
    fenv_t standard;
    fegetenv(&standard);
    change(setting);
    isocert_code code = job_run(&settings, create_field, formula, &error);
    fesetenv(&standard);
    isocert_formula_free(formula);
    assert_int_equal(code, ISOCERT_BAD_ARGUMENT);
}

static void set_rounding(unsigned mode) {
    fesetround((int)mode);
}

#ifdef __SSE2__
static void set_vector_control(unsigned bits) {
    _mm_setcsr(_mm_getcsr() | bits);
}
#endif

static void another_rounding_mode_is_refused(void **state) {
    (void)state;
    expect_refusal(set_rounding, FE_UPWARD);
#ifdef __SSE2__
    static const unsigned controls[] = {_MM_ROUND_UP, _MM_ROUND_DOWN, _MM_ROUND_TOWARD_ZERO,
                                        _MM_FLUSH_ZERO_ON, _MM_DENORMALS_ZERO_ON};
    for (size_t k = 0; k < LENGTH(controls); k++) expect_refusal(set_vector_control, controls[k]);
#endif
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(regularity_and_poles),
                                       cmocka_unit_test(a_kink_on_a_face_has_the_slopes_beyond_it),
                                       cmocka_unit_test(a_typed_segment_is_smooth_at_its_end),
                                       cmocka_unit_test(ranges_on_small_boxes_are_nearly_exact),
                                       cmocka_unit_test(inner_nodes_have_centred_forms),
                                       cmocka_unit_test(cancellation_and_scale),
                                       cmocka_unit_test(planes_have_unit_slope),
                                       cmocka_unit_test(samples_are_nan_where_undefined),
                                       cmocka_unit_test(samples_see_through_a_shared_face),
                                       cmocka_unit_test(a_spoiled_query_proves_nothing_false),
                                       cmocka_unit_test(another_rounding_mode_is_refused),
                                       cmocka_unit_test(splines_are_smooth_across_simple_knots)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
