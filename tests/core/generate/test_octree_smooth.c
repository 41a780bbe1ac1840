/* The default method on smooth surfaces of known topology. */
#include <string.h>

#include "base/array.h"
#include "support/meshing.h"

static const char SPHERE[] = "x^2+y^2+z^2-1";
static const char TANGLE[] = "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10";

typedef struct {
    const char *text;
    double half_side;
    size_t components;
    int64_t euler;
    size_t loops;
    size_t ideal_triangles; /* 0 if not known */
} known_surface;

static void check_surfaces(const known_surface *surfaces, size_t count, bool without_fallback) {
    for (const known_surface *it = surfaces; it < surfaces + count; it++) {
        isocert_settings settings = settings_in_cube(it->half_side, 0);
        isocert_result *result = mesh_text(it->text, &settings);
        assert_certified(result, it->components, it->euler, it->loops);
        assert_bound_survives_sampling(result);
        assert_true(result->certificate.float32);
        if (without_fallback) assert_true(certificate_stat(result, "fallback") == 0);
        if (it->ideal_triangles) {
            assert_in_range(result->geometry.triangle_count, 1, it->ideal_triangles * 7 / 4);
            assert_true(result->certificate.measures.min_angle >= 20);
        }
        isocert_result_free(result);
    }
}

static void closed_surfaces_are_lean_and_certified(void **state) {
    static const known_surface surfaces[] = {
        {SPHERE, 1.5, 1, 2, 0, 1612},
        {"(x^2+y^2+z^2+1-0.16)^2-4*(x^2+y^2)", 1.75, 1, 0, 0, 4341},
        {TANGLE, 3, 1, -8, 0, 10605},
        {"(x^2+y^2+z^2-0.95*25)^2-0.8*((z-5)^2-2*x^2)*((z+5)^2-2*y^2)", 6, 1, -4, 0, 8265},
        {"-0.4*(sin(5*x)+sin(5*y)+cos(5*z))+0.1*x^2+0.3*y^2+0.2*z^2-0.5", 4.5, 19, -24, 0, 18370},
        {"((x^2+y^2)^2-x^2+y^2)^2+z^2-0.028", 1.5, 1, -2, 0, 3443},
    };
    check_surfaces(surfaces, LENGTH(surfaces), true);
}

static void surfaces_that_leave_the_bounds_end_on_them(void **state) {
    static const known_surface surfaces[] = {
        {"z", 1, 1, 1, 1, 0},
        {"x^2+y^2-1", 2, 1, 0, 2, 0},
        {"z-0.3*sin(3*x)*cos(2*y)", 2, 1, 1, 1, 0},
        {"sin(x)*cos(y)+sin(y)*cos(z)+sin(z)*cos(x)", 5, 3, -17, 3, 0},
        {"z-1/x", 2.1, 2, 2, 2, 0},
        {"z-log(x)", 1.7, 1, 1, 1, 0},
    };
    check_surfaces(surfaces, LENGTH(surfaces), true);
}

static void parts_thinner_than_the_tolerance_are_kept(void **state) {
    static const known_surface surfaces[] = {
        {"(x^2+y^2+z^2-1)*((x-1.2137)^2+(y-0.3119)^2+(z-0.7123)^2-0.000004)", 1.5, 2, 4, 0, 0},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)-0.00001", 2, 1, 2, 0, 0},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)+0.00001", 2, 2, 4, 0, 0},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)-3e-11", 2, 1, 2, 0, 0},
        {"z-exp(-400*(x^2+y^2))/40", 1, 1, 1, 1, 0},
    };
    check_surfaces(surfaces, LENGTH(surfaces), false);
}

static void the_scale_of_values_does_not_matter(void **state) {
    static const known_surface surfaces[] = {
        {"1e-30*(x^2+y^2+z^2-1)", 1.5, 1, 2, 0, 1612},
        {"1e30*(x^2+y^2+z^2-1)", 1.5, 1, 2, 0, 1612},
        {"x^2+y^2+z^2-1e-18", 1.5e-9, 1, 2, 0, 1612},
    };
    check_surfaces(surfaces, LENGTH(surfaces), true);
}

static void touched_bounds_grow_a_little(void **state) {
    const char *texts[] = {SPHERE, "x-y", "z+1", "x+y+z-1"};
    for (size_t index = 0; index < LENGTH(texts); index++) {
        isocert_settings settings = settings_in_cube(1, 0.002);
        isocert_result *result = mesh_text(texts[index], &settings);
        assert_certified(result, 1, index ? 1 : 2, index ? 1 : 0);
        box3 used = box3_from_public(result->certificate.bounds);
        assert_true(box3_holds(used, box3_grow(box3_from_public(settings.bounds), 1e-4)));
        assert_true(box3_holds(box3_grow(box3_from_public(settings.bounds), 0.004), used));
        assert_true(certificate_warns(result, "grown"));
        isocert_result_free(result);
    }
}

/* Rounding pi outward leaves the surface a hair's breadth from the corners. */
static void bounds_that_are_all_but_touched_grow_too(void **state) {
    isocert_settings settings = settings_in_cube(M_PI, 0.02);
    isocert_result *result = mesh_text(
        "sin(x)*sin(y)*sin(z)+sin(x)*cos(y)*cos(z)+cos(x)*sin(y)*cos(z)+cos(x)*cos(y)*sin(z)",
        &settings);
    assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
    assert_true(certificate_warns(result, "grown"));
    assert_bound_survives_sampling(result);
    isocert_result_free(result);
}

static void a_far_part_keeps_doubles(void **state) {
    isocert_settings settings = settings_in_cube(2, 0.004);
    settings.bounds.min.x += 1e6;
    settings.bounds.max.x += 1e6;
    isocert_result *result = mesh_text("(x-1000000)^2+y^2+z^2-1", &settings);
    assert_certified(result, 1, 2, 0);
    assert_false(result->certificate.float32);
    assert_float_equal(result->certificate.measures.volume, 4 * M_PI / 3, 0.03);
    isocert_result_free(result);
}

static void an_empty_surface_says_which_side_it_is_on(void **state) {
    const char *texts[] = {"x^2+y^2+z^2+1e-9", "x^2+y^2+z^2-100", "sqrt(x-5)"};
    const char *sides[] = {"outside", "inside", "undefined"};
    for (size_t index = 0; index < LENGTH(texts); index++) {
        isocert_settings settings = settings_in_cube(1, 0);
        isocert_result *result = mesh_text(texts[index], &settings);
        assert_certified(result, 0, 0, 0);
        assert_true(result->certificate.hausdorff_bound == 0);
        assert_true(certificate_warns(result, sides[index]));
        isocert_result_free(result);
    }
}

static void levels_claim_only_what_they_prove(void **state) {
    isocert_settings settings = settings_in_cube(3, 0);
    settings.level = ISOCERT_LEVEL_TOPOLOGY;
    isocert_result *result = mesh_text(TANGLE, &settings);
    assert_certified(result, 1, -8, 0);
    assert_int_equal(result->certificate.topology.genus[0], 5);
    assert_bound_survives_sampling(result);
    isocert_result_free(result);

    settings.level = ISOCERT_LEVEL_NONE;
    result = mesh_text(TANGLE, &settings);
    assert_int_equal(result->certificate.status, ISOCERT_UNCERTIFIED);
    assert_false(result->certificate.isotopic || result->certificate.has_hausdorff_bound);
    assert_int_equal(result->certificate.topology.euler_characteristic, -8);
    isocert_result_free(result);
}

static void the_lattice_mesh_is_certified_too(void **state) {
    isocert_settings settings = settings_in_cube(3, 0.03);
    isocert_result *lean = mesh_text(TANGLE, &settings);
    settings.options = &(isocert_number){"remesh", 0};
    settings.option_count = 1;
    isocert_result *lattice = mesh_text(TANGLE, &settings);
    assert_certified(lattice, 1, -8, 0);
    assert_bound_survives_sampling(lattice);
    assert_true(lattice->geometry.triangle_count > 2 * lean->geometry.triangle_count);
    isocert_result_free(lean);
    isocert_result_free(lattice);
}

static void max_edge_caps_every_edge(void **state) {
    const char *texts[] = {SPHERE, "z-0.1", "max(abs(x),abs(y),abs(z))-1"};
    for (size_t index = 0; index < 2 * LENGTH(texts); index++) {
        isocert_settings settings = settings_in_cube(1.5, 0.02);
        settings.options = (isocert_number[]){{"max_edge", 0.25}, {"remesh", (double)(index % 2)}};
        settings.option_count = 2;
        isocert_result *result = mesh_text(texts[index / 2], &settings);
        assert_int_equal(result->certificate.status, ISOCERT_CERTIFIED);
        for (size_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
            size_t next = corner - corner % 3 + (corner + 1) % 3;
            assert_true(vec3_distance(result_corner(result, corner), result_corner(result, next)) <=
                        0.25);
        }
        isocert_result_free(result);
    }
}

static void missing_bounds_are_fitted(void **state) {
    static const struct {
        const char *text;
        double centre, radius;
    } balls[] = {{SPHERE, 0, 1},
                 {"x^2+y^2+z^2-1e8", 0, 1e4},
                 {"x^2+y^2+z^2-1e-10", 0, 1e-5},
                 {"(x-300)^2+y^2+z^2-4", 300, 2}};
    isocert_settings settings = isocert_settings_defaults();
    for (size_t index = 0; index < LENGTH(balls); index++) {
        isocert_result *result = mesh_text(balls[index].text, &settings);
        assert_certified(result, 1, 2, 0);
        box3 used = box3_from_public(result->certificate.bounds);
        assert_true(box3_longest_side(used) < 3 * balls[index].radius);
        assert_true(fabs(box3_centre(used).x - balls[index].centre) < 0.3 * balls[index].radius);
        isocert_result_free(result);
    }
    const char *unbounded[] = {"z-sin(x)*cos(y)", "x^2+y^2-1e-6", "z-1000"};
    for (size_t index = 0; index < LENGTH(unbounded); index++) {
        isocert_result *result = mesh_text(unbounded[index], &settings);
        assert_certified(result, 1, index != 1, index == 1 ? 2 : 1);
        assert_true(certificate_warns(result, "unbounded"));
        isocert_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(closed_surfaces_are_lean_and_certified),
        cmocka_unit_test(surfaces_that_leave_the_bounds_end_on_them),
        cmocka_unit_test(parts_thinner_than_the_tolerance_are_kept),
        cmocka_unit_test(the_scale_of_values_does_not_matter),
        cmocka_unit_test(touched_bounds_grow_a_little),
        cmocka_unit_test(bounds_that_are_all_but_touched_grow_too),
        cmocka_unit_test(a_far_part_keeps_doubles),
        cmocka_unit_test(an_empty_surface_says_which_side_it_is_on),
        cmocka_unit_test(levels_claim_only_what_they_prove),
        cmocka_unit_test(the_lattice_mesh_is_certified_too),
        cmocka_unit_test(max_edge_caps_every_edge),
        cmocka_unit_test(missing_bounds_are_fitted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
