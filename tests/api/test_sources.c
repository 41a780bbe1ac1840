/* Splines and skeletons, from the request through to a mesh of known shape. */
#include <math.h>

#include "tests/api/support.h"

/* Samples of `f` on 9 x 7 x 8 points of [-2, 2]^3. */
static api_result run_volume(double (*f)(double x, double y, double z), const char *fields) {
    api_buffer text = {0};
    api_buffer_format(
        &text,
        "{'expression': 'v(x,y,z)', 'bounds': [[-2,-2,-2],[2,2,2]], 'tolerance': 0.01,"
        "'splines': {'v': {%s 'size': [9,7,8], 'box': [[-2,-2,-2],[2,2,2]], 'values': [",
        fields);
    for (int k = 0; k < 8; k++) {
        for (int j = 0; j < 7; j++) {
            for (int i = 0; i < 9; i++) {
                api_buffer_print(&text, i + j + k > 0 ? "," : "");
                api_buffer_number(&text, f(-2 + 4.0 * i / 8, -2 + 4.0 * j / 6, -2 + 4.0 * k / 7));
            }
        }
    }
    api_buffer_print(&text, "]}}}");
    api_result model = run(api_buffer_text(&text));
    api_buffer_free(&text);
    return model;
}

static void assert_lies_on(api_result model, double (*distance)(double x, double y, double z),
                           double within) {
    assert_string_equal(json_string_value(lookup(model.certificate, "status")), "certified");
    assert_true(model.geometry.vertex_count > 0);
    for (size_t i = 0; i < model.geometry.vertex_count; i++) {
        const double *at = model.geometry.positions + 3 * i;
        double away = fabs(distance(at[0], at[1], at[2]));
        if (away > within) fail_msg("(%g, %g, %g) is %g away", at[0], at[1], at[2], away);
    }
    api_result_free(&model);
}

static double plane(double x, double y, double z) {
    return (x + 2 * y + 4 * z - 0.3) / sqrt(21);
}

static double squared_radius_less_one(double x, double y, double z) {
    return x * x + y * y + z * z - 1;
}

static double unit_sphere(double x, double y, double z) {
    return sqrt(x * x + y * y + z * z) - 1;
}

static void a_sampled_plane_stays_in_place_up_to_the_box(void **state) {
    (void)state;
    assert_lies_on(run_volume(plane, ""), plane, 0.01);
    assert_lies_on(run_volume(plane, "'degree': [2,3,4],"), plane, 0.01);
}

/* Without interpolation this sphere shrinks by 0.19. */
static void interpolation_passes_through_the_samples(void **state) {
    (void)state;
    assert_lies_on(run_volume(squared_radius_less_one, "'interpolate': true,"), unit_sphere, 0.025);
    assert_lies_on(run_volume(squared_radius_less_one, "'interpolate': true, 'degree': 2,"),
                   unit_sphere, 0.025);
}

static double level_plane(double x, double y, double z) {
    (void)x, (void)y;
    return z - 0.25;
}

static void own_knots_are_taken_as_given(void **state) {
    (void)state;
    assert_lies_on(
        run("{'expression': 's(x,y,z)', 'bounds': [[0,0,0],[1,1,1]], 'splines': {'s': {"
            "'size': [2,2,2], 'degree': 1, 'knots': [[-1,-1,2,2],[-1,-1,2,2],[-1,-1,4,4]],"
            "'values': [-1,-1,-1,-1, 3,3,3,3]}}}"),
        level_plane, 0.001);
}

static void a_point_of_weight_one_gives_the_unit_sphere(void **state) {
    (void)state;
    assert_lies_on(run("{'skeleton': [{'vertices': [[0,0,0]]}], 'tolerance': 0.02}"), unit_sphere,
                   0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sampled_plane_stays_in_place_up_to_the_box),
        cmocka_unit_test(interpolation_passes_through_the_samples),
        cmocka_unit_test(own_knots_are_taken_as_given),
        cmocka_unit_test(a_point_of_weight_one_gives_the_unit_sphere),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
