/* Surfaces and curves that end on the edge of f's domain, through the public interface. */
#include "base/array.h"
#include "support/expr_oracle.h"
#include "support/meshing.h"

static void each_rule_gives_a_certified_rim(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int64_t euler;
        size_t loops;
        double area; /* 0: not known */
    } CASES[] = {
        {"z-sqrt(1-x^2-y^2)", 1, 1, 2 * M_PI},
        {"z+2*sqrt(0.16-(hypot(x,y)-1)^2)", 0, 2, 0},
        {"z=x^0.25", 1, 1, 0},
        {"z=x^1.5", 1, 1, 0},
        {"z=(1-x^2-y^2)^0.75", 1, 1, 0},
        {"z=(x-0.1)^2.5+y/3", 1, 1, 0},
        {"z=sqrt(1-y^2)*exp(x/4)/(1+x^2/9)", 1, 1, 0},
        {"z=asin(x)", 1, 1, 4 * 3.8202},
        {"z=acos(x)-1.5", 1, 1, 4 * 3.8202},
        {"x^2+y^2+z^2=1 {z<0.5}", 1, 1, 3 * M_PI},
        {"x^2+y^2+z^2=1 {x>0}{y>0}{z>0}", 1, 1, M_PI / 2},
        {"z=0 {0.25<x^2+y^2<1}", 0, 2, 0.75 * M_PI},
        {"z=sqrt(1-x^2-y^2) {x>0}", 1, 1, M_PI},
    };
    isocert_settings settings = settings_in_cube(2, 0.01);
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        isocert_result *result = mesh_text(CASES[index].text, &settings);
        assert_certified(result, 1, CASES[index].euler, CASES[index].loops);
        assert_true(result->certificate.trimmed && result->certificate.embedded);
        double area = CASES[index].area;
        if (area > 0) assert_float_equal(result->certificate.measures.area, area, 0.02 * area);
        isocert_result_free(result);
    }
}

static void a_dome_is_on_its_sphere_with_the_normals_of_that(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1, 0.01);
    settings.bounds.min.z = 0; /* so that the rim touches five faces */
    for (int sign = -1; sign <= 1; sign += 2) {
        settings.level = sign > 0 ? ISOCERT_LEVEL_HAUSDORFF : ISOCERT_LEVEL_TOPOLOGY;
        isocert_result *result =
            mesh_text(sign > 0 ? "z-sqrt(1-x^2-y^2)" : "sqrt(1-x^2-y^2)-z", &settings);
        assert_certified(result, 1, 1, 1);
        const isocert_geometry *mesh = &result->geometry;
        assert_int_equal(mesh->split_normal_count, 0);
        double lowest = 1;
        for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
            vec3 at = result_corner(result, corner);
            const float *normal = &mesh->normals[3 * (size_t)mesh->indices[corner]];
            assert_float_equal(vec3_length(at), 1, settings.tolerance);
            assert_true(sign * vec3_dot(at, vec3_of(normal[0], normal[1], normal[2])) > 0.98);
            lowest = lesser(lowest, at.z);
        }
        assert_float_equal(lowest, 0, settings.tolerance);
        isocert_result_free(result);
    }
}

static void steep_sheets_have_no_rim(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(4, 0.03);
    isocert_result *result = mesh_text("z=log(x*y)", &settings);
    assert_certified(result, 2, 2, 2);
    assert_false(result->certificate.trimmed);
    isocert_result_free(result);
    settings.bounds.min.z = -40;
    settings.bounds.max.z = 40;
    result = mesh_text("z=tan(x)", &settings);
    assert_certified(result, 3, 3, 3);
    for (size_t vertex = 0; vertex < result->geometry.vertex_count; vertex++) {
        assert_true(result->geometry.normals[3 * vertex] < 0); /* f falls with x on every sheet */
    }
    isocert_result_free(result);
}

static void close_sheets_are_not_tangled_by_thinning(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(5, 0.01);
    isocert_result *result = mesh_text("z=tan(x*y)", &settings);
    assert_certified(result, 33, 33, 33);
    isocert_result_free(result);
}

static void a_preview_has_no_walls(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(2, 0.01);
    settings.level = ISOCERT_LEVEL_NONE;
    isocert_result *result = mesh_text("z-sqrt(1-x^2-y^2)", &settings);
    assert_float_equal(result->certificate.measures.area, 2 * M_PI, 0.4);
    isocert_result_free(result);
}

static void a_lone_zero_on_the_edge_is_not_lost(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(2, 0.01);
    isocert_result *result = mesh_text("z-sqrt(z^2+z+x^2+y^2)", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
    assert_true(regions_hold(result, vec3_of(0, 0, 0)));
    assert_false(result->certificate.distance_everywhere);
    isocert_result_free(result);
}

static void a_semicircle_is_one_polyline(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(4, 0.008);
    settings.planar = true;
    isocert_result *result = mesh_text("y=sqrt(9-x^2)", &settings);
    assert_true(result->certificate.status == ISOCERT_CERTIFIED && result->certificate.trimmed);
    assert_int_equal(result->certificate.topology.components, 1);
    assert_float_equal(result->certificate.measures.area, 3 * M_PI, settings.tolerance);
    isocert_result_free(result);
}

static void rims_that_cross_leave_a_manifold(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(2.5, 0.01);
    isocert_result *result = mesh_text("z=sqrt(sin(x)*cos(y))", &settings);
    assert_true(result->certificate.embedded);
    assert_int_equal(result->certificate.topology.components, 3);
    assert_true(regions_hold(result, vec3_of(0, M_PI / 2, 0)));
    isocert_result_free(result);
}

static void a_rim_with_no_rule_is_reached_all_the_same(void **state) {
    (void)state;
    static const struct {
        const char *text;
        vec3 on_rim;
    } CASES[] = {
        {"z=x*sqrt(y)", {{1.5, 0, 0}}},
        {"z=sqrt(x)+sqrt(y)", {{0, 0, 0}}},
        {"z=(2+x)*x*sqrt(1-x^2-y^2)", {{0.6, 0.8, 0}}},
        {"z=sin(y)+x*asin(x)", {{1, 0, M_PI / 2}}},
        {"z=y/2+x*log(x)", {{0, 1, 0.5}}},
    };
    isocert_settings settings = settings_in_cube(2, 0.02);
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        isocert_result *result = mesh_text(CASES[index].text, &settings);
        const isocert_certificate *it = &result->certificate;
        assert_true(it->status == ISOCERT_PARTIAL && it->embedded && !it->trimmed);
        assert_true(it->topology.components == 1 && it->topology.boundary_loops == 1);
        assert_true(distance_to_mesh(result, CASES[index].on_rim) < 2 * settings.tolerance);
        assert_true(regions_hold(result, CASES[index].on_rim));
        isocert_result_free(result);
    }
}

static bool is_verified(const char *meshed, const char *claimed) {
    isocert_settings settings = settings_in_cube(2, 0.01);
    isocert_result *made = mesh_text(meshed, &settings), *judged;
    isocert_formula *formula = oracle_parse(claimed);
    assert_int_equal(isocert_verify(&judged, formula, &settings, &made->geometry, NULL),
                     ISOCERT_OK);
    bool certified = judged->certificate.status == ISOCERT_CERTIFIED;
    assert_int_equal(judged->certificate.trimmed, certified);
    assert_int_equal(judged->geometry.triangle_count, made->geometry.triangle_count);
    isocert_formula_free(formula);
    isocert_result_free(made);
    isocert_result_free(judged);
    return certified;
}

static void verify_proves_a_right_rim_and_no_other(void **state) {
    (void)state;
    static const char *const CAP = "x^2+y^2+z^2=1 {z>0.5}";
    assert_true(is_verified("x^2+y^2+z^2=1 {z>0}", "z=sqrt(1-x^2-y^2)"));
    assert_true(is_verified("z=asin(x)", "z=asin(x)"));
    assert_true(is_verified(CAP, CAP));
    assert_false(is_verified("x^2+y^2+z^2=1 {z>0.52}", CAP));
    assert_false(is_verified("x^2+y^2+z^2=1 {z>0.48}", CAP));
    assert_false(is_verified(CAP, "x^2+y^2+z^2=1 {z^2>0.25}"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rule_gives_a_certified_rim),
        cmocka_unit_test(a_dome_is_on_its_sphere_with_the_normals_of_that),
        cmocka_unit_test(steep_sheets_have_no_rim),
        cmocka_unit_test(close_sheets_are_not_tangled_by_thinning),
        cmocka_unit_test(a_preview_has_no_walls),
        cmocka_unit_test(a_lone_zero_on_the_edge_is_not_lost),
        cmocka_unit_test(a_semicircle_is_one_polyline),
        cmocka_unit_test(rims_that_cross_leave_a_manifold),
        cmocka_unit_test(a_rim_with_no_rule_is_reached_all_the_same),
        cmocka_unit_test(verify_proves_a_right_rim_and_no_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
