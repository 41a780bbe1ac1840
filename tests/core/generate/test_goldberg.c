/* Each method of Hass and Trnkova against the property that their paper states for it. */
#include <stdlib.h>
#include <string.h>

#include "support/trial.h"

static const char *const SPHERE = "x^2+y^2+z^2-1";
static const char *const TORUS = "(x^2+y^2+z^2+0.84)^2-4*(x^2+y^2)";
static const vec3 ORIGIN = {{0, 0, 0}};

static isocert_result *mesh_with(const char *method, const char *expression, double tolerance,
                                 const char *option, double value) {
    isocert_settings settings = trial_settings(method, 1.75, tolerance);
    isocert_number given = {option, value};
    settings.options = &given;
    settings.option_count = option != NULL;
    return trial_mesh(expression, &settings);
}

static void expect_certified(const isocert_result *result, size_t components, int euler) {
    const isocert_certificate *certificate = &result->certificate;
    assert_int_equal(certificate->status, ISOCERT_CERTIFIED);
    assert_true(certificate->isotopic && certificate->float32);
    assert_true(certificate->hausdorff_bound <= certificate->tolerance);
    assert_int_equal(certificate->topology.components, components);
    assert_int_equal(certificate->topology.euler_characteristic, euler);
    assert_true(certificate->measures.volume > 0);
}

static void expect_unit_sphere(const isocert_result *result) {
    expect_certified(result, 1, 2);
    triangle_mesh mesh = trial_triangles(result);
    assert_true(trial_distance_to_sphere(&mesh, ORIGIN, 1) <= result->certificate.hausdorff_bound);
}

static void expect_angles(const isocert_result *result, double least, double most) {
    isocert_measures found = result->certificate.measures;
    if (!(found.min_angle >= least && found.max_angle <= most)) {
        fail_msg("angles %g to %g, not %g to %g", found.min_angle, found.max_angle, least, most);
    }
}

static void expect_nothing_claimed(isocert_result *result, const char *words) {
    assert_int_equal(result->certificate.status, ISOCERT_UNCERTIFIED);
    assert_false(result->certificate.isotopic || result->certificate.has_hausdorff_bound);
    assert_true(trial_warns(result, words));
    isocert_result_free(result);
}

static double edge_ratio(const triangle_mesh *mesh) {
    double least = INFINITY, most = 0;
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        double length = vec3_distance(corner_position(mesh, corner),
                                      corner_position(mesh, corner_next(corner)));
        least = lesser(least, length);
        most = greater(most, length);
    }
    return most / least;
}

static void midnormal_is_acute_and_even(void **state) {
    (void)state;
    isocert_result *result = mesh_with("midnormal", SPHERE, 0.08, NULL, 0);
    expect_unit_sphere(result);
    expect_angles(result, 49.1, 81.8);
    triangle_mesh mesh = trial_triangles(result);
    assert_true(edge_ratio(&mesh) <= 1.59);
    isocert_result_free(result);
}

/* The paper gives its figures to a tenth of a degree. */
static void other_shapes_have_their_stated_angles(void **state) {
    (void)state;
    const double cases[][3] = {{sqrt((19 - 3 * sqrt(33)) / 2) / 4, 38.3, 76.8},
                               {1 / sqrt(11), 47.8, 84.2},
                               {sqrt((3 * sqrt(17) - 5) / 32), 46.1, 77.3}};
    for (size_t index = 0; index < LENGTH(cases); index++) {
        isocert_result *result = mesh_with("midnormal", SPHERE, 0.15, "shape", cases[index][0]);
        expect_unit_sphere(result);
        assert_true(fabs(result->certificate.measures.min_angle - cases[index][1]) < 0.1);
        assert_true(fabs(result->certificate.measures.max_angle - cases[index][2]) < 0.1);
        isocert_result_free(result);
    }
}

static void slidnormal_keeps_the_bounds_of_its_slide(void **state) {
    (void)state;
    const double cases[][3] = {{0.2, 21.1, 116.2}, {0.25, 16.1, 128.7}, {0.3, 11.9, 140.8}};
    for (size_t index = 0; index < LENGTH(cases); index++) {
        isocert_result *result = mesh_with("slidnormal", SPHERE, 0.04, "slide", cases[index][0]);
        expect_unit_sphere(result);
        expect_angles(result, cases[index][1] - 0.05, cases[index][2] + 0.05);
        assert_true(result->certificate.measures.min_angle < 40);
        isocert_result_free(result);
    }
}

static void the_scale_shrinks_until_the_topology_is_proved(void **state) {
    (void)state;
    const char *const methods[] = {"midnormal", "slidnormal", "gradnormal"};
    for (size_t index = 0; index < LENGTH(methods); index++) {
        isocert_result *result = mesh_with(methods[index], TORUS, 0.5, NULL, 0);
        expect_certified(result, 1, 0);
        isocert_result_free(result);
        result =
            mesh_with(methods[index], "min(hypot(x-0.3,y,z),hypot(x+0.4,y,z))-0.02", 0.5, NULL, 0);
        expect_certified(result, 2, 4);
        isocert_result_free(result);
    }
}

static void a_given_scale_gets_an_honest_status(void **state) {
    (void)state;
    expect_nothing_claimed(mesh_with("midnormal", SPHERE, 0.01, "scale", 0.2),
                           "over the tolerance");
    expect_nothing_claimed(mesh_with("slidnormal", TORUS, 5, "scale", 0.9), "Nothing is proved");
    expect_nothing_claimed(mesh_with("midnormal", "x^2+y^2+z^2-1e-4", 5, "scale", 0.5),
                           "Nothing is proved");
    expect_nothing_claimed(mesh_with("midnormal", "max(abs(x),abs(y),abs(z))-1", 5, "scale", 0.2),
                           "crease");
    isocert_result *result = mesh_with("gradnormal", SPHERE, 0.001, "scale", 0.4);
    assert_int_not_equal(result->certificate.status, ISOCERT_CERTIFIED);
    assert_true(trial_stat(result, "scale") == 0.4);
    isocert_result_free(result);

    isocert_settings settings = trial_settings("midnormal", 1.5, 0.01);
    settings.level = ISOCERT_LEVEL_TOPOLOGY;
    settings.options = &(isocert_number){"scale", 0.2};
    settings.option_count = 1;
    result = trial_mesh(SPHERE, &settings);
    assert_true(result->certificate.isotopic && result->certificate.hausdorff_bound > 0.1);
    isocert_result_free(result);
}

static void the_bounds_are_grown_or_the_job_refused(void **state) {
    (void)state;
    isocert_settings settings = trial_settings("slidnormal", 1, 0.02);
    isocert_result *result = trial_mesh(SPHERE, &settings);
    expect_unit_sphere(result);
    assert_true(result->certificate.bounds.max.x > 1);
    isocert_result_free(result);

    settings.tolerance = 0.1;
    trial_expect_refusal("z-x*y/2", &settings, ISOCERT_METHOD_FAILED, "reaches the bounds");
    settings.level = ISOCERT_LEVEL_NONE;
    result = trial_mesh("z-x*y/2", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_UNCERTIFIED);
    assert_true(result->certificate.topology.boundary_loops > 0);
    isocert_result_free(result);

    settings = trial_settings("midnormal", 1.5, 1e-5);
    trial_expect_refusal(SPHERE, &settings, ISOCERT_TRIANGLE_LIMIT, "triangles");
    result = trial_mesh("x^2+y^2+z^2+1", &settings);
    assert_true(result->certificate.isotopic && result->geometry.triangle_count == 0);
    isocert_result_free(result);
}

static size_t count_valence_four(const triangle_mesh *mesh) {
    uint32_t *valences = calloc(mesh->vertex_count, sizeof *valences);
    size_t count = 0;
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        valences[mesh->indices[corner]]++;
    }
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) count += valences[vertex] == 4;
    free(valences);
    return count;
}

static void gradnormal_removes_valence_four_and_nears_its_limit(void **state) {
    (void)state;
    isocert_result *result = mesh_with("gradnormal", SPHERE, 0.02, "scale", 0.05);
    expect_unit_sphere(result);
    expect_angles(result, 34.5, 103);

    isocert_settings settings = trial_settings("midnormal", 1.75, 0.02);
    settings.level = ISOCERT_LEVEL_NONE;
    settings.options = (isocert_number[]){{"scale", 0.05}, {"shape", sqrt(2) / 4}};
    settings.option_count = 2;
    isocert_result *before = trial_mesh(SPHERE, &settings);
    triangle_mesh mesh = trial_triangles(before);
    size_t removed = count_valence_four(&mesh);
    assert_true(removed > 0);
    assert_int_equal(result->geometry.vertex_count, mesh.vertex_count - removed);
    isocert_result_free(before);
    isocert_result_free(result);
}

static void gradnormal_meets_an_angle_range_or_refuses(void **state) {
    (void)state;
    isocert_result *plain = mesh_with("gradnormal", TORUS, 0.05, NULL, 0);
    isocert_result *refined = mesh_with("gradnormal", TORUS, 0.05, "min_angle", 34);
    expect_certified(refined, 1, 0);
    expect_angles(refined, 34, 180);
    assert_true(plain->certificate.measures.min_angle < 34);
    isocert_result_free(plain);
    isocert_result_free(refined);

    isocert_settings settings = trial_settings("gradnormal", 1.5, 0.02);
    isocert_number options[] = {{"min_angle", 36}, {"scale", 0.4}};
    settings.options = options;
    settings.option_count = 1;
    trial_expect_refusal(SPHERE, &settings, ISOCERT_BAD_ARGUMENT, "35.2");
    options[0] = (isocert_number){"max_angle", 102};
    settings.option_count = 2;
    trial_expect_refusal(SPHERE, &settings, ISOCERT_METHOD_FAILED, "given scale");
}

static int compare_keys(const void *a, const void *b) {
    return memcmp(a, b, sizeof(long[3]));
}

/* A pyramid lies in the cube of side `edge` on its base; two in one cube would intersect. */
static void expect_pyramids_apart(const triangle_mesh *mesh, double edge) {
    size_t count = mesh->triangle_count / 4;
    long(*cubes)[3] = calloc(count, sizeof *cubes);
    for (size_t index = 0; index < count; index++) {
        vec3 apex = vec3_sub(corner_position(mesh, 12 * index + 2), corner_position(mesh, 0));
        for (int axis = 0; axis < 3; axis++)
            cubes[index][axis] = lround(floor(apex.at[axis] / edge));
    }
    qsort(cubes, count, sizeof *cubes, compare_keys);
    for (size_t index = 1; index < count; index++) {
        assert_int_not_equal(compare_keys(cubes[index - 1], cubes[index]), 0);
    }
    free(cubes);
}

static void pyramids_are_equilateral_embedded_and_unclaimed(void **state) {
    (void)state;
    isocert_result *result = mesh_with("pyramid", SPHERE, 0.6, NULL, 0);
    triangle_mesh mesh = trial_triangles(result);
    double edge = trial_stat(result, "scale") / 6;
    expect_angles(result, 59.99, 60.01);
    assert_true(fabs(vec3_distance(corner_position(&mesh, 0), corner_position(&mesh, 1)) / edge -
                     1) < 1e-4);
    assert_true(trial_distance_to_sphere(&mesh, ORIGIN, 1) <= 0.6);
    assert_non_null(result->certificate.topology.genus);
    assert_int_equal(result->certificate.topology.components, 2);
    assert_int_equal(result->certificate.topology.boundary_loops, 0);
    expect_pyramids_apart(&mesh, edge);
    expect_nothing_claimed(result, "not isotopic");

    /* Signs that vary from corner to corner give every kind of bend. */
    result = mesh_with("pyramid", "sin(41*x*y+17*z)+sin(29*y*z+13*x)-1.5", 0.6, "scale", 0.4);
    mesh = trial_triangles(result);
    assert_non_null(result->certificate.topology.genus);
    expect_pyramids_apart(&mesh, 0.4 / 6);
    expect_nothing_claimed(result, "over the tolerance");

    isocert_settings settings = trial_settings("pyramid", 1.5, 0.6);
    settings.strict = true;
    trial_expect_refusal(SPHERE, &settings, ISOCERT_BAD_ARGUMENT, "not isotopic");
}

static void the_thread_count_does_not_matter(void **state) {
    (void)state;
    const char *const methods[] = {"slidnormal", "gradnormal"};
    for (size_t index = 0; index < LENGTH(methods); index++) {
        isocert_settings settings = trial_settings(methods[index], 1.5, 0.05);
        isocert_result *one = trial_mesh(SPHERE, &settings);
        settings.threads = 3;
        isocert_result *three = trial_mesh(SPHERE, &settings);
        assert_string_equal(one->certificate.measures.sha256, three->certificate.measures.sha256);
        assert_true(one->certificate.hausdorff_bound == three->certificate.hausdorff_bound);
        isocert_result_free(one);
        isocert_result_free(three);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(midnormal_is_acute_and_even),
        cmocka_unit_test(other_shapes_have_their_stated_angles),
        cmocka_unit_test(slidnormal_keeps_the_bounds_of_its_slide),
        cmocka_unit_test(the_scale_shrinks_until_the_topology_is_proved),
        cmocka_unit_test(a_given_scale_gets_an_honest_status),
        cmocka_unit_test(the_bounds_are_grown_or_the_job_refused),
        cmocka_unit_test(gradnormal_removes_valence_four_and_nears_its_limit),
        cmocka_unit_test(gradnormal_meets_an_angle_range_or_refuses),
        cmocka_unit_test(pyramids_are_equilateral_embedded_and_unclaimed),
        cmocka_unit_test(the_thread_count_does_not_matter),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
