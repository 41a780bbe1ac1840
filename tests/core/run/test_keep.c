/* Dropping components after the proof. */
#include <string.h>

#include "support/meshing.h"
#include "support/trial.h"
#include "trusted/certificate/digest.h"
#include "trusted/certificate/issue.h"

/* Volumes of 0.064, 0.512 and 0.004. */
static const char THREE[] = "min(max(abs(x+1),abs(y),abs(z))-0.2, max(abs(x),abs(y),abs(z))-0.4,"
                            "hypot(x-1,y,z)-0.1)";

static isocert_settings keeping(isocert_keep keep, double volume) {
    isocert_settings settings = settings_in_cube(1.5, 0.01);
    settings.keep = keep;
    settings.keep_volume = volume;
    return settings;
}

static triangle_mesh mesh_of(const isocert_result *result) {
    const isocert_geometry *it = &result->geometry;
    return (triangle_mesh){(vec3 *)it->positions, it->vertex_count, it->indices,
                           it->triangle_count};
}

static void assert_left(const char *text, isocert_settings settings, size_t components,
                        size_t dropped, double volume) {
    isocert_result *result = mesh_text(text, &settings);
    const isocert_certificate *certificate = &result->certificate;
    assert_int_equal(certificate->status, ISOCERT_CERTIFIED);
    assert_int_equal(certificate->topology.components, components);
    assert_int_equal(certificate->dropped_components, dropped);
    assert_int_equal(certificate->keep, dropped ? settings.keep : ISOCERT_KEEP_ALL);
    assert_int_equal(certificate_warns(result, "keep dropped"), dropped > 0);
    assert_true(isnan(volume) ? isnan(certificate->measures.volume)
                              : fabs(certificate->measures.volume / volume - 1) < 0.04);
    isocert_result_free(result);
}

static void the_largest_or_those_above_a_volume_are_left(void **state) {
    (void)state;
    assert_left(THREE, keeping(ISOCERT_KEEP_LARGEST, 0), 1, 2, 0.512);
    assert_left(THREE, keeping(ISOCERT_KEEP_VOLUME, 0.03), 2, 1, 0.576);
    assert_left(THREE, keeping(ISOCERT_KEEP_VOLUME, 0.001), 3, 0, 0.58);
}

static void a_cavity_goes_with_its_body(void **state) {
    (void)state;
    /* A hollow cube with a small hollow cube loose inside it. */
    const char *nested = "d = max(abs(x),abs(y),abs(z)); min(max(d-1, 0.8-d), max(d-0.4, 0.2-d))";
    assert_left(nested, keeping(ISOCERT_KEEP_LARGEST, 0), 2, 2, 8 - 4.096);
    assert_left(nested, keeping(ISOCERT_KEEP_VOLUME, 0.3), 4, 0, 8 - 4.096 + 0.512 - 0.064);
}

static void open_components_are_compared_by_area(void **state) {
    (void)state;
    const char *floor_and_ball = "min(z+1, hypot(x,y,z)-0.3)";
    assert_left(floor_and_ball, keeping(ISOCERT_KEEP_LARGEST, 0), 1, 1, NAN);
    assert_left(floor_and_ball, keeping(ISOCERT_KEEP_VOLUME, 1), 1, 1, NAN);
}

static void normals_follow_their_triangles(void **state) {
    (void)state;
    isocert_settings settings = keeping(ISOCERT_KEEP_LARGEST, 0);
    isocert_result *result = mesh_text(THREE, &settings);
    const isocert_geometry *geometry = &result->geometry;
    size_t split = 0;
    for (size_t corner = 0; corner < 3 * geometry->triangle_count; corner++) {
        size_t first = corner - corner % 3;
        vec3 face = vec3_unit(triangle_normal(result_corner(result, first),
                                              result_corner(result, first + 1),
                                              result_corner(result, first + 2)));
        const float *normal = &geometry->normals[3 * (size_t)geometry->indices[corner]];
        if (split < geometry->split_normal_count &&
            geometry->split_normals[split].corner == corner) {
            normal = geometry->split_normals[split++].normal;
        }
        assert_true(vec3_dot(face, vec3_of(normal[0], normal[1], normal[2])) > 0.99);
    }
    assert_int_equal(split, geometry->split_normal_count);
    isocert_result_free(result);
}

static void proved_components_are_those_that_are_left(void **state) {
    (void)state;
    isocert_settings settings = keeping(ISOCERT_KEEP_LARGEST, 0);
    isocert_result *result = mesh_text("min(hypot(x+1.2,y,z)-0.1, hypot(x+0.4,y,z)-0.5,"
                                       "hypot(x-0.6,y,z)-0.2, hypot(x-1,y,z)-0.2)",
                                       &settings);
    const isocert_certificate *certificate = &result->certificate;
    assert_int_equal(certificate->status, ISOCERT_PARTIAL);
    assert_int_equal(certificate->proved_component_count, 1);
    assert_int_equal(certificate->proved_components[0].triangle, 0);
    assert_int_equal(certificate->proved_components[0].triangle_count,
                     result->geometry.triangle_count);
    isocert_result_free(result);
}

static void try_wrong_drops(job *job, void *context) {
    isocert_result *result = context;
    isocert_certificate certificate = result->certificate;
    triangle_mesh mesh = mesh_of(result);
    assert_string_equal(digest_mesh(job, &mesh, NULL).hex, certificate.measures.sha256);
    bool *kept = job_allocate(job, mesh.vertex_count, sizeof *kept);
    for (size_t vertex = 0; vertex < mesh.vertex_count; vertex++) kept[vertex] = vertex > 0;
    assert_false(certificate_drop(job, &certificate, &mesh, kept));
    kept[0] = true;
    assert_true(certificate_drop(job, &certificate, &mesh, kept));
    mesh.positions[0].x += 1;
    assert_false(certificate_drop(job, &certificate, &mesh, kept));
}

static void part_of_a_component_or_another_mesh_is_refused(void **state) {
    (void)state;
    isocert_settings settings = keeping(ISOCERT_KEEP_LARGEST, 0);
    isocert_result *result = mesh_text(THREE, &settings);
    assert_int_equal(job_run(&settings, try_wrong_drops, result, NULL), ISOCERT_OK);
    isocert_result_free(result);
}

static void senseless_settings_are_refused(void **state) {
    (void)state;
    isocert_settings settings[] = {keeping(ISOCERT_KEEP_VOLUME, 1),
                                   keeping(ISOCERT_KEEP_VOLUME, NAN),
                                   keeping(ISOCERT_KEEP_LARGEST, 0)};
    settings[2].planar = true;
    for (size_t index = 0; index < LENGTH(settings); index++) {
        isocert_error error;
        assert_int_equal(try_mesh_text("x^2+y^2+z^2-0.1", &settings[index], &error),
                         ISOCERT_BAD_ARGUMENT);
        assert_string_equal(error.field, "keep");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_or_those_above_a_volume_are_left),
        cmocka_unit_test(a_cavity_goes_with_its_body),
        cmocka_unit_test(open_components_are_compared_by_area),
        cmocka_unit_test(normals_follow_their_triangles),
        cmocka_unit_test(proved_components_are_those_that_are_left),
        cmocka_unit_test(part_of_a_component_or_another_mesh_is_refused),
        cmocka_unit_test(senseless_settings_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
