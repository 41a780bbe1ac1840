/* The method watershed: the paper's criterion alone gives the topology, and indices are right. */
#include <string.h>

#include "base/array.h"
#include "support/meshing.h"

static isocert_settings flooding(double half_side, double tolerance) {
    isocert_settings settings = settings_in_cube(half_side, tolerance);
    settings.method = "watershed";
    return settings;
}

/* The main loop must have had the right Euler characteristic before any fitting or proof. */
static isocert_result *check_text(const char *text, const isocert_settings *settings,
                                  size_t components, int64_t euler) {
    isocert_result *result = mesh_text(text, settings);
    assert_certified(result, components, euler, 0);
    assert_true(certificate_stat(result, "watershed_euler") == (double)euler);
    assert_true(certificate_stat(result, "fallback") == 0);
    return result;
}

static int index_at(const isocert_result *result, vec3 point) {
    for (size_t number = 0; number < result->certificate.critical_point_count; number++) {
        isocert_critical_point found = result->certificate.critical_points[number];
        if (!box3_holds(box3_from_public(found.box), (box3){point, point})) continue;
        assert_true(box3_longest_side(box3_from_public(found.box)) <=
                    result->certificate.tolerance);
        return found.index;
    }
    return 0;
}

/* Along each axis the quartic has a maximum at 0 between two minima. */
static void the_tangle_has_its_27_critical_points(void **state) {
    (void)state;
    isocert_settings settings = flooding(3, 0.03);
    isocert_result *result = check_text("x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", &settings, 1, -8);
    assert_int_equal(result->certificate.critical_point_count, 27);
    assert_int_equal(result->certificate.warning_count, 0);
    for (int number = 0; number < 27; number++) {
        vec3 point;
        int index = 1;
        for (int axis = 0, rest = number; axis < 3; axis++, rest /= 3) {
            point.at[axis] = (rest % 3 - 1) * sqrt(2.5);
            if (rest % 3 == 1) index = -index;
        }
        assert_int_equal(index_at(result, point), index);
    }
    assert_bound_survives_sampling(result);
    isocert_result_free(result);
}

static void a_speck_and_a_cavity_are_found(void **state) {
    (void)state;
    isocert_settings settings = flooding(2, 0.02);
    isocert_result_free(
        check_text("(x^2+y^2+z^2-1)*((x-1.5)^2+(y-0.3)^2+(z-0.7)^2-0.0001)", &settings, 2, 4));
    isocert_result *result =
        check_text("(x^2+1.2*y^2+1.4*z^2)^2-2*(x^2+y^2+z^2)+0.3", &settings, 2, 4);
    assert_int_equal(index_at(result, vec3_of(0, 0, 0)), -1);
    isocert_result_free(result);
}

/* The gradient of the real part of (x + iy)^3 winds twice backwards. */
static void degenerate_points_have_their_index_and_a_warning(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int index;
    } CASES[] = {{"x^4+y^4+z^4-1", 1}, {"hypot(x,y,z)-1", 1}, {"x^3-3*x*y^2+z^2+100", -2}};
    isocert_settings settings = flooding(2, 0.02);
    for (size_t number = 0; number < LENGTH(CASES); number++) {
        isocert_result *result = mesh_text(CASES[number].text, &settings);
        assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
        assert_int_equal(index_at(result, vec3_of(0, 0, 0)), CASES[number].index);
        assert_true(certificate_warns(result, "not shown to be a Morse function"));
        isocert_result_free(result);
    }
}

static void a_critical_circle_is_reported_as_not_isolated(void **state) {
    (void)state;
    isocert_settings settings = flooding(1.75, 0.02);
    isocert_result *result = check_text("(x^2+y^2+z^2+0.84)^2-4*(x^2+y^2)", &settings, 1, 0);
    assert_true(certificate_warns(result, "could not be isolated"));
    assert_int_equal(result->certificate.critical_point_count, 1);
    assert_int_equal(index_at(result, vec3_of(0, 0, 0)), 1);
    isocert_result_free(result);
}

static double distance_from_unit_sphere(double width) {
    isocert_settings settings = flooding(1.5, 10);
    isocert_number options[] = {{"remesh", 0}, {"width", width}};
    settings.options = options;
    settings.option_count = LENGTH(options);
    settings.level = ISOCERT_LEVEL_NONE;
    isocert_result *result = mesh_text("x^2+y^2+z^2-1", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_UNCERTIFIED);
    double worst = 0;
    for (size_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
        worst = greater(worst, fabs(vec3_length(result_corner(result, corner)) - 1));
    }
    isocert_result_free(result);
    return worst;
}

static void the_width_bounds_the_distance(void **state) {
    (void)state;
    double narrow = distance_from_unit_sphere(0.5);
    assert_true(narrow > 0 && narrow < 0.5);
    assert_true(narrow < distance_from_unit_sphere(100) / 2);
}

static void the_interpolants_own_zero_set_can_be_certified(void **state) {
    (void)state;
    isocert_settings settings = flooding(1.5, 0.03);
    settings.options = &(isocert_number){"remesh", 0};
    settings.option_count = 1;
    isocert_result *result = check_text("x^2+y^2+z^2-1", &settings, 1, 2);
    assert_bound_survives_sampling(result);
    isocert_result_free(result);
}

static void what_breaks_the_hypotheses_is_refused_by_name(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"z-x/3", "closed surface"},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)", "cannot be isolated from the surface"},
    };
    isocert_settings settings = flooding(2, 0.01);
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        isocert_error error;
        assert_int_equal(try_mesh_text(CASES[index][0], &settings, &error), ISOCERT_METHOD_FAILED);
        assert_non_null(strstr(error.message, CASES[index][1]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tangle_has_its_27_critical_points),
        cmocka_unit_test(a_speck_and_a_cavity_are_found),
        cmocka_unit_test(degenerate_points_have_their_index_and_a_warning),
        cmocka_unit_test(a_critical_circle_is_reported_as_not_isolated),
        cmocka_unit_test(the_width_bounds_the_distance),
        cmocka_unit_test(the_interpolants_own_zero_set_can_be_certified),
        cmocka_unit_test(what_breaks_the_hypotheses_is_refused_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
