/* isocert_verify: certificates for right meshes, and the right findings for wrong ones. */
#include <stdio.h>
#include <string.h>

#include "support/meshing.h"
#include "support/proving.h"
#include "support/testing.h"

static const vec3 ORIGIN = {{0, 0, 0}};
static const char SPHERE[] = "x^2+y^2+z^2-1";

static isocert_formula *parse(const char *expression) {
    isocert_source source = isocert_source_defaults();
    source.expression = expression;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    assert_non_null(formula);
    return formula;
}

static isocert_settings within(box3 bounds, double tolerance) {
    isocert_settings settings = isocert_settings_defaults();
    settings.has_bounds = true;
    settings.bounds = box3_to_public(bounds);
    settings.tolerance = tolerance;
    return settings;
}

/* Frees the mesh. */
static isocert_result *verify(const char *expression, isocert_settings settings, soup *mesh) {
    isocert_formula *formula = parse(expression);
    isocert_geometry geometry = soup_geometry(mesh);
    isocert_result *result;
    isocert_error error;
    if (isocert_verify(&result, formula, &settings, &geometry, &error))
        fail_msg("%s", error.message);
    isocert_formula_free(formula);
    soup_free(mesh);
    const isocert_certificate *it = &result->certificate;
    assert_true((it->status == ISOCERT_CERTIFIED) == (it->finding_count == 0));
    return result;
}

/* Frees the result, and returns its finding of this kind whose place holds the point. */
static isocert_finding expect(isocert_result *result, const char *kind, vec3 place, bool wrong) {
    const isocert_certificate *it = &result->certificate;
    for (size_t i = 0; i < it->finding_count; i++) {
        isocert_finding found = it->findings[i];
        if (strcmp(found.kind, kind) != 0 || found.shown_wrong != wrong ||
            !box3_holds(box3_from_public(found.place), (box3){place, place})) {
            continue;
        }
        assert_int_equal(it->status, wrong ? ISOCERT_UNCERTIFIED : ISOCERT_PARTIAL);
        assert_true(!it->isotopic && it->has_hausdorff_bound == !wrong);
        isocert_result_free(result);
        return found;
    }
    for (size_t i = 0; i < it->finding_count; i++) {
        print_error("%s %d: %s\n", it->findings[i].kind, it->findings[i].shown_wrong,
                    it->findings[i].message);
    }
    fail_msg("no finding %s", kind);
    return (isocert_finding){0};
}

static soup unit_sphere(void) {
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1, 12);
    return mesh;
}

static isocert_result *verify_sphere(soup *mesh) {
    return verify(SPHERE, within(cube_of(1.5), 0.01), mesh);
}

static void a_soup_is_welded_and_certified(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    isocert_result *result = verify_sphere(&mesh);
    assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
    assert_int_equal(result->geometry.vertex_count, 6 * 12 * 12 + 2);
    isocert_result_free(result);
}

static void our_own_meshes_verify(void **state) {
    (void)state;
    static const struct {
        const char *expression;
        double half_side;
        bool cap;
    } cases[] = {{"x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10", 3, false},
                 {"x^2+y^2-1", 1.7, false},
                 {SPHERE, 1, false},
                 {"x-y", 1, false},
                 {"max(abs(x),abs(y),abs(z))-1", 1.5, false},
                 {"x^2+y^2-1", 1.7, true},
                 {"x^2+y^2-0.5*z^2", 1, false}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        isocert_formula *formula = parse(cases[i].expression);
        isocert_settings settings = within(cube_of(cases[i].half_side), 0.01);
        settings.cap = cases[i].cap;
        isocert_result *made, *checked;
        isocert_error error;
        assert_int_equal(isocert_mesh(&made, formula, &settings, &error), ISOCERT_OK);
        assert_int_equal(isocert_verify(&checked, formula, &settings, &made->geometry, &error),
                         ISOCERT_OK);
        if (checked->certificate.status != made->certificate.status)
            fail_msg("%s is not verified", cases[i].expression);
        assert_string_equal(checked->certificate.measures.sha256,
                            made->certificate.measures.sha256);
        isocert_result_free(checked);
        isocert_result_free(made);
        isocert_formula_free(formula);
    }
}

/* Leaves out the component that holds the triangle. */
static soup without_component(const isocert_geometry *mesh, size_t triangle) {
    bool *lost = test_calloc(mesh->vertex_count, sizeof *lost);
    lost[mesh->indices[3 * triangle]] = true;
    for (bool spreading = true; spreading;) {
        spreading = false;
        for (const uint32_t *at = mesh->indices; at < mesh->indices + 3 * mesh->triangle_count;
             at += 3) {
            if ((lost[at[0]] + lost[at[1]] + lost[at[2]]) % 3 == 0) continue;
            spreading = lost[at[0]] = lost[at[1]] = lost[at[2]] = true;
        }
    }
    soup rest = {0};
    const vec3 *positions = (const vec3 *)mesh->positions;
    for (const uint32_t *at = mesh->indices; at < mesh->indices + 3 * mesh->triangle_count;
         at += 3) {
        if (!lost[at[0]])
            soup_add_triangle(&rest, positions[at[0]], positions[at[1]], positions[at[2]]);
    }
    test_free(lost);
    return rest;
}

static void any_component_of_a_random_surface_is_missed(void **state) {
    (void)state;
    test_random source = {6};
    for (size_t round = 0; round < test_repeats(6); round++) {
        double k[5];
        for (size_t i = 0; i < LENGTH(k); i++) k[i] = random_between(&source, 2, 4);
        char expression[200];
        snprintf(expression, sizeof expression,
                 round % 2 ? "max(sin(%.3f*x)+sin(%.3f*y+x)+sin(%.3f*z)+%.3f/2,x+y/%.3f-1)"
                           : "sin(%.3f*x+z)+sin(%.3f*y)+sin(%.3f*z)+%.3f/2+x/%.3f",
                 k[0], k[1], k[2], k[3], k[4]);
        isocert_formula *formula = parse(expression);
        isocert_settings settings = within(cube_of(1.5), 0.02);
        isocert_result *made;
        isocert_error error;
        assert_int_equal(isocert_mesh(&made, formula, &settings, &error), ISOCERT_OK);
        const isocert_geometry *whole = &made->geometry;
        size_t triangle = random_bits(&source) % whole->triangle_count;
        soup rest = without_component(whole, triangle);
        trial asked = {expression, box3_from_public(made->certificate.bounds), settings.tolerance};
        ruling result = prove_soup(&asked, &rest);
        assert_true(!result.certified && result.crossings < 1);
        soup_free(&rest);
        isocert_result_free(made);
        isocert_formula_free(formula);
    }
}

static vec3 square_point(double u, double v, const double *half_side) {
    return vec3_of((2 * u - 1) * *half_side, (2 * v - 1) * *half_side, 0);
}

static void the_bounds_follow_the_rims_only_so_far(void **state) {
    (void)state;
    const double rims[] = {0.7, 0.7F, 0.715, 0.725, 0.699};
    for (size_t i = 0; i < LENGTH(rims); i++) {
        soup mesh = {0};
        soup_add_patch(&mesh, square_point, &rims[i], 2, 2);
        isocert_result *result = verify("z", within(cube_of(0.7), 0.01), &mesh);
        assert_true((result->certificate.status == ISOCERT_CERTIFIED) == (i < 3));
        assert_true(result->certificate.bounds.max.x == (i < 3 ? rims[i] : 0.7));
        assert_true(certificate_warns(result, "shrunk") ==
                    (result->certificate.bounds.max.x < 0.7));
        isocert_result_free(result);
    }
}

static void without_bounds_the_mesh_gives_them(void **state) {
    (void)state;
    isocert_settings settings = isocert_settings_defaults();
    settings.tolerance = 0.01;
    soup meshes[2] = {unit_sphere(), {0}};
    soup_add_patch(&meshes[1], square_point, (double[]){0.7}, 2, 2);
    for (size_t i = 0; i < 2; i++) {
        isocert_result *result = verify(i ? "z" : SPHERE, settings, &meshes[i]);
        assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
        assert_non_null(strstr(result->certificate.warnings[0], "No bounds"));
        isocert_result_free(result);
    }
}

static double speck(vec3 at) {
    return (vec3_square(at) - 1) *
           (vec3_square(vec3_sub(at, vec3_of(1.2137, 0.3119, 0.7123))) - 4e-6);
}

static void a_grid_loses_the_speck(void **state) {
    (void)state;
    soup mesh = {0};
    soup_march(&mesh, speck, cube_of(1.5), 41);
    isocert_result *result =
        verify("(x^2+y^2+z^2-1)*((x-1.2137)^2+(y-0.3119)^2+(z-0.7123)^2-0.000004)",
               within(cube_of(1.5), 0.003), &mesh);
    isocert_finding lost = expect(result, "missing_part", vec3_of(1.2137, 0.3119, 0.7123), true);
    assert_true(box3_longest_side(box3_from_public(lost.place)) < 0.01);
}

static double joined_lobes(vec3 at) {
    return pow(vec3_square(at), 2) - 2 * (at.x * at.x - at.y * at.y - at.z * at.z) - 0.02;
}

static void a_neck_that_the_surface_lacks(void **state) {
    (void)state;
    soup mesh = {0};
    soup_march(&mesh, joined_lobes, cube_of(2), 41);
    expect(verify("(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)+0.0001", within(cube_of(2), 0.2), &mesh),
           "fused_parts", ORIGIN, true);
}

static void a_doubled_sphere(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    soup_add_sphere(&mesh, ORIGIN, 1.004, 13);
    expect(verify_sphere(&mesh), "doubled_part", ORIGIN, true);
}

static void a_vertex_too_far(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    vec3 lifted = vec3_scale(mesh.corners[301], 1.012);
    soup_move_vertex(&mesh, mesh.corners[301], lifted);
    assert_int_equal(expect(verify_sphere(&mesh), "too_far", lifted, true).count, 6);
}

static void flipped_triangles(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    soup_flip_triangle(&mesh, 100);
    vec3 corner = mesh.corners[300];
    assert_int_equal(expect(verify_sphere(&mesh), "flipped", corner, true).triangle, 100);
    mesh = unit_sphere();
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    assert_int_equal(expect(verify_sphere(&mesh), "flipped", ORIGIN, true).count, 12 * 12 * 12);
    mesh = unit_sphere();
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    expect(verify(SPHERE, within(cube_of(1.5), 0.3), &mesh), "flipped", ORIGIN, true);
}

/* Both spheres are outside the wall, so the inner one faces down the gradient; yet the mesh is
 * oriented as the surface is, isotopic to it and well within the tolerance. */
static void a_right_mesh_of_a_thin_wall_is_not_called_flipped(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1.03, 12);
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    soup_add_sphere(&mesh, ORIGIN, 1.05, 12);
    expect(verify("abs(hypot(x,y,z)-1)-0.02", within(cube_of(1.5), 0.1), &mesh), "flipped", ORIGIN,
           false);
}

/* A sheet that doubles back on itself, like a flat Z, between x = -0.1 and 0.1. */
static vec3 pleat_point(double u, double v, const double *height) {
    static const double across[] = {-1, 0.1, -0.1, 1}, up[] = {1, 1, -1, -1};
    long column = lround(3 * u);
    return vec3_of(across[column], 2 * v - 1, up[column] * *height);
}

static void a_pleat_within_the_tolerance_is_not_called_flipped(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, pleat_point, (double[]){0.002}, 3, 3);
    expect(verify("z", within(cube_of(1), 0.01), &mesh), "flipped", ORIGIN, false);
}

static void a_hole_a_fin_and_a_splinter(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    vec3 a = mesh.corners[300], b = mesh.corners[301], c = mesh.corners[302];
    soup_remove_triangle(&mesh, 100);
    expect(verify_sphere(&mesh), "hole", a, true);
    soup_add_sphere(&mesh, ORIGIN, 1, 3);
    vec3 corner = mesh.corners[0];
    soup_remove_triangle(&mesh, 0);
    expect(verify(SPHERE, within(cube_of(2), 0.2), &mesh), "hole", corner, true);
    mesh = unit_sphere();
    soup_add_triangle(&mesh, a, b, vec3_scale(c, 1.001));
    expect(verify_sphere(&mesh), "non_manifold", a, true);
    mesh = unit_sphere();
    soup_add_triangle(&mesh, a, b, b);
    expect(verify_sphere(&mesh), "degenerate", a, false);
}

static void a_crossing_and_an_overhang(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    soup_add_box(&mesh, (box3){{{0.9, 0.01, 0.02}}, {{1.1, 0.21, 0.22}}}, 1);
    expect(verify_sphere(&mesh), "self_intersection", vec3_of(0.99, 0.1, 0.1), true);
    mesh = unit_sphere();
    expect(verify(SPHERE, within(cube_of(0.9), 0.01), &mesh), "out_of_bounds", vec3_of(0.99, 0, 0),
           true);
}

static void a_right_mesh_of_a_singular_surface_is_not_called_wrong(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, (box3){{{-1, -1, -1}}, ORIGIN}, 1);
    soup_add_box(&mesh, (box3){ORIGIN, {{1, 1, 1}}}, 1);
    const char *cubes =
        "min(max(abs(x-0.5),abs(y-0.5),abs(z-0.5)),max(abs(x+0.5),abs(y+0.5),abs(z+0.5)))-0.5";
    expect(verify(cubes, within(cube_of(2), 0.004), &mesh), "non_manifold", ORIGIN, false);
    mesh = unit_sphere();
    expect(verify("(x^2+y^2+z^2-1)*(x^2+y^2+z^2)", within(cube_of(1.5), 0.01), &mesh),
           "unproved_surface", ORIGIN, false);
}

static void assert_refused(isocert_settings settings, const soup *mesh, isocert_code code,
                           const char *field) {
    isocert_formula *formula = parse(SPHERE);
    isocert_geometry geometry = soup_geometry(mesh);
    isocert_result *result;
    isocert_error error;
    assert_int_equal(isocert_verify(&result, formula, &settings, &geometry, &error), code);
    assert_null(result);
    if (field) assert_string_equal(error.field, field);
    isocert_formula_free(formula);
}

static void bad_input_is_named(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_triangle(&mesh, ORIGIN, ORIGIN, ORIGIN);
    isocert_settings plain = within(cube_of(1.5), 0.01), other = plain;
    assert_refused(isocert_settings_defaults(), &mesh, ISOCERT_BAD_ARGUMENT, "bounds");
    other.strict = true;
    assert_refused(other, &mesh, ISOCERT_NOT_CERTIFIED, "strict");
    other = plain;
    other.level = ISOCERT_LEVEL_NONE;
    assert_refused(other, &mesh, ISOCERT_BAD_ARGUMENT, "certification");
    other = plain;
    other.planar = true;
    assert_refused(other, &mesh, ISOCERT_BAD_ARGUMENT, "bounds");
    mesh.indices[2] = 3;
    assert_refused(plain, &mesh, ISOCERT_BAD_ARGUMENT, "mesh/indices");
    mesh.corners[1].y = NAN;
    assert_refused(plain, &mesh, ISOCERT_BAD_ARGUMENT, "mesh/positions");
    soup_free(&mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_soup_is_welded_and_certified),
        cmocka_unit_test(our_own_meshes_verify),
        cmocka_unit_test(any_component_of_a_random_surface_is_missed),
        cmocka_unit_test(the_bounds_follow_the_rims_only_so_far),
        cmocka_unit_test(without_bounds_the_mesh_gives_them),
        cmocka_unit_test(a_grid_loses_the_speck),
        cmocka_unit_test(a_neck_that_the_surface_lacks),
        cmocka_unit_test(a_doubled_sphere),
        cmocka_unit_test(a_vertex_too_far),
        cmocka_unit_test(flipped_triangles),
        cmocka_unit_test(a_right_mesh_of_a_thin_wall_is_not_called_flipped),
        cmocka_unit_test(a_pleat_within_the_tolerance_is_not_called_flipped),
        cmocka_unit_test(a_hole_a_fin_and_a_splinter),
        cmocka_unit_test(a_crossing_and_an_overhang),
        cmocka_unit_test(a_right_mesh_of_a_singular_surface_is_not_called_wrong),
        cmocka_unit_test(bad_input_is_named),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
