/* What a result that is not isotopic claims, through the public interface. */
#include <string.h>
#include <time.h>

#include "support/meshing.h"
#include "support/soups.h"
#include "support/trial.h"

static const char KISSING_BALLS[] = "min(hypot(x-0.4,y,z),hypot(x+0.4,y,z))-0.4";

static void a_certified_mesh_has_both_claims(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1.5, 0.05);
    isocert_result *result = mesh_text("x^2+y^2+z^2-1", &settings);
    assert_true(result->certificate.embedded && result->certificate.distance_everywhere);
    isocert_result_free(result);
    settings.level = ISOCERT_LEVEL_NONE;
    result = mesh_text("x^2+y^2+z^2-1", &settings);
    assert_false(result->certificate.embedded || result->certificate.distance_everywhere);
    isocert_result_free(result);
}

static void only_the_level_distance_is_content_with_them(void **state) {
    (void)state;
    for (int planar = 0; planar < 2; planar++) {
        isocert_settings settings = settings_in_cube(1, 0.02);
        settings.planar = planar;
        const char *node = planar ? "y^2-x^2*(x+0.5)" : KISSING_BALLS;
        isocert_result *result = mesh_text(node, &settings);
        assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
        assert_true(result->certificate.embedded && result->certificate.distance_everywhere);
        isocert_result_free(result);

        settings.level = ISOCERT_LEVEL_DISTANCE;
        settings.strict = true;
        result = mesh_text(node, &settings);
        assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
        assert_false(result->certificate.isotopic);
        assert_true(result->certificate.hausdorff_bound <= settings.tolerance);
        assert_true(regions_hold(result, vec3_of(0, 0, 0)));
        isocert_result_free(result);
        assert_int_equal(try_mesh_text("(x^2+y^2+z^2-0.25)*(x^2+y^2+z^2)", &settings, NULL),
                         ISOCERT_NOT_CERTIFIED);
    }
}

/* Frees the mesh. */
static isocert_result *verify_at(isocert_level level, const char *expression, soup *mesh) {
    isocert_settings settings = settings_in_cube(1, 0.02);
    settings.level = level;
    isocert_formula *formula = trial_formula(expression);
    isocert_geometry geometry = soup_geometry(mesh);
    isocert_result *result = NULL;
    assert_int_equal(isocert_verify(&result, formula, &settings, &geometry, NULL), ISOCERT_OK);
    isocert_formula_free(formula);
    soup_free(mesh);
    return result;
}

static void a_hollow_shell_does_not_pass_for_a_solid(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, vec3_of(0, 0, 0), 0.3, 8);
    size_t outer = mesh.count;
    soup_add_sphere(&mesh, vec3_of(0, 0, 0), 0.295, 8);
    for (size_t triangle = outer; triangle < mesh.count; triangle++)
        soup_flip_triangle(&mesh, triangle);
    isocert_result *result = verify_at(ISOCERT_LEVEL_DISTANCE, "x^2+y^2+z^2 < 0.09", &mesh);
    assert_true(result->certificate.embedded);
    assert_false(result->certificate.distance_everywhere);
    isocert_result_free(result);
}

static void a_mesh_that_crosses_itself_in_a_region_is_not_embedded(void **state) {
    (void)state;
    for (int overlap = 0; overlap < 2; overlap++) {
        soup mesh = {0};
        soup_add_sphere(&mesh, vec3_of(-0.4, 0, 0), 0.4 - 1e-9, 8);
        soup_add_sphere(&mesh, vec3_of(0.4, 0, 0), overlap ? 0.4 + 2e-9 : 0.4, 8);
        isocert_result *result = verify_at(ISOCERT_LEVEL_DISTANCE, KISSING_BALLS, &mesh);
        assert_true(result->certificate.distance_everywhere);
        assert_true(result->certificate.embedded == !overlap);
        assert_int_equal(result->certificate.status, overlap ? ISOCERT_PARTIAL : ISOCERT_CERTIFIED);
        isocert_result_free(result);
    }
}

static void only_components_clear_of_the_regions_are_proved(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1.5, 0.01);
    isocert_result *result =
        mesh_text("min(hypot(x-0.4,y,z)-0.4, hypot(x+0.4,y,z)-0.4, hypot(hypot(x,y)-0.5,z-1)-0.2)",
                  &settings);
    assert_int_equal(result->certificate.proved_component_count, 1);
    isocert_component ring = result->certificate.proved_components[0];
    assert_true(ring.genus == 1 && ring.boundary_loops == 0 && ring.box.min.z > 0.7);
    assert_true(result_corner(result, 3 * ring.triangle).z > 0.7);
    isocert_result_free(result);

    /* Each triangle of a doubled sphere passes its own tests. */
    soup mesh = {0};
    soup_add_sphere(&mesh, vec3_of(0, 0, 0), 0.5, 8);
    soup_add_sphere(&mesh, vec3_of(0, 0, 0), 0.505, 8);
    result = verify_at(ISOCERT_LEVEL_DISTANCE, "x^2+y^2+z^2-0.25", &mesh);
    assert_false(result->certificate.isotopic);
    assert_int_equal(result->certificate.proved_component_count, 0);
    isocert_result_free(result);
}

static const double TIME_LIMIT = 0.9;

/* Lets the time run out when the proof begins. */
static bool dawdle(void *user, const char *phase, double fraction) {
    (void)user;
    (void)fraction;
    if (strcmp(phase, "prove") == 0) nanosleep(&(struct timespec){.tv_sec = 1}, NULL);
    return true;
}

static void the_time_limit_can_deliver_what_was_finished(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1.5, 0.0005);
    settings.time_limit = TIME_LIMIT;
    settings.progress = dawdle;
    isocert_error error;
    assert_int_equal(try_mesh_text("x^2+y^2+z^2-1", &settings, &error), ISOCERT_TIME_LIMIT);
    assert_true(strstr(error.message, "on_time_limit") && strstr(error.message, "preview"));

    settings.deliver_on_time_limit = true;
    isocert_result *result = mesh_text("x^2+y^2+z^2-1", &settings);
    const isocert_certificate *it = &result->certificate;
    assert_true(it->stopped && it->status == ISOCERT_UNCERTIFIED && it->level == settings.level);
    assert_false(it->isotopic || it->embedded || it->distance_everywhere ||
                 it->has_hausdorff_bound);
    assert_true(it->topology.components == 1 && it->topology.euler_characteristic == 2);
    isocert_result_free(result);

    settings = settings_in_cube(1.5, 0.05);
    isocert_result *plain = mesh_text("x^2+y^2+z^2-1", &settings);
    settings.deliver_on_time_limit = true;
    result = mesh_text("x^2+y^2+z^2-1", &settings);
    assert_false(result->certificate.stopped);
    assert_int_equal(result->certificate.warning_count, 0);
    assert_string_equal(result->certificate.measures.sha256, plain->certificate.measures.sha256);
    isocert_result_free(result);
    isocert_result_free(plain);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_certified_mesh_has_both_claims),
        cmocka_unit_test(only_the_level_distance_is_content_with_them),
        cmocka_unit_test(a_hollow_shell_does_not_pass_for_a_solid),
        cmocka_unit_test(a_mesh_that_crosses_itself_in_a_region_is_not_embedded),
        cmocka_unit_test(only_components_clear_of_the_regions_are_proved),
        cmocka_unit_test(the_time_limit_can_deliver_what_was_finished),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
