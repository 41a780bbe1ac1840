/* The method bernstein from end to end, and sampled volumes by it and by the default method. */
#include <string.h>

#include "base/array.h"
#include "support/meshing.h"

static const char TANGLE[] = "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+11.8";

static isocert_settings bernstein_in_cube(double half_side, double tolerance) {
    isocert_settings settings = settings_in_cube(half_side, tolerance);
    settings.method = "bernstein";
    return settings;
}

static isocert_result *mesh_with(const char *text, isocert_settings settings,
                                 const isocert_number *options, size_t count) {
    settings.options = options;
    settings.option_count = count;
    return mesh_text(text, &settings);
}

static void smooth_surfaces_are_certified(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double half_side;
        size_t components;
        int64_t euler;
        size_t loops;
    } SURFACES[] = {
        {"1-x^2-y^2/sqrt(2)-pi*z^2", 1.5, 1, 2, 0},
        {TANGLE, 3, 1, -8, 0},
        {"((x^2+y^2)^2-x^2+y^2)^2+z^2-0.028", 1.5, 1, -2, 0},
        {"x^2+y^2-z^2-0.25", 1, 1, 0, 2},
        {"x-y", 1, 1, 1, 1},
        {"x^2+y^2+z^2-1", 1, 1, 2, 0},
        {"x^2+y^2+z^2+1e-9", 1, 0, 0, 0},
        {"(x^2+y^2+z^2-1)*(0.0001-(x-1.2)^2-(y-0.3)^2-z^2)", 1.5, 2, 4, 0},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)-1e-7", 1.6, 1, 2, 0},
        {"(x^2+y^2+z^2)^2-2*(x^2-y^2-z^2)+1e-7", 1.6, 2, 4, 0},
        {"x^20+y^2+z^2-1", 1.3, 1, 2, 0},
    };
    for (size_t index = 0; index < LENGTH(SURFACES); index++) {
        isocert_settings settings = bernstein_in_cube(SURFACES[index].half_side, 0.01);
        isocert_result *result = mesh_text(SURFACES[index].text, &settings);
        assert_string_equal(result->certificate.method, "bernstein");
        assert_certified(result, SURFACES[index].components, SURFACES[index].euler,
                         SURFACES[index].loops);
        if (index < 4) assert_bound_survives_sampling(result);
        isocert_result_free(result);
    }
}

/* The paper's theorem: regular cells alone fix the topology, however large they may be. */
static void large_regular_cells_give_the_topology(void **state) {
    (void)state;
    static const struct {
        const char *text;
        size_t components;
        int64_t euler;
    } SURFACES[] = {
        {TANGLE, 1, -8},
        {"(x^2+y^2+z^2+1-0.16)^2-4*(x^2+y^2)", 1, 0},
        {"((x^2+y^2)^2-x^2+y^2)^2+z^2-0.028", 1, -2},
        /* Caps through one face of a large cell, and through one edge twice. */
        {"z-(x-1.4)^2-(y-1.3)^2+0.3", 1, 1},
        {"z+y-4*(x-1.4)^2+0.5", 1, 1},
    };
    isocert_settings settings = bernstein_in_cube(3, 0.01);
    settings.level = ISOCERT_LEVEL_NONE;
    for (size_t index = 0; index < LENGTH(SURFACES); index++) {
        double coarser = 0;
        for (int halvings = 0; halvings < 5; halvings += 4) {
            isocert_number size = {"smooth_size", ldexp(3, -halvings)};
            isocert_result *result = mesh_with(SURFACES[index].text, settings, &size, 1);
            const isocert_topology *topology = &result->certificate.topology;
            assert_int_equal(result->certificate.status, ISOCERT_UNCERTIFIED);
            assert_int_equal(topology->components, SURFACES[index].components);
            assert_int_equal(topology->euler_characteristic, SURFACES[index].euler);
            assert_true(certificate_stat(result, "singular_cells") == 0);
            assert_true(certificate_stat(result, "cells") > coarser);
            coarser = certificate_stat(result, "cells");
            isocert_result_free(result);
        }
    }
}

static void unrefined_vertices_are_roots_and_the_size_is_shrunk(void **state) {
    (void)state;
    isocert_number options[] = {{"remesh", 0}, {"smooth_size", 0.4}};
    isocert_result *result = mesh_with("x^2+y^2+z^2-1", bernstein_in_cube(1.5, 0.002), options, 1);
    assert_certified(result, 1, 2, 0);
    assert_true(certificate_stat(result, "fallback") > 0);
    for (size_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
        assert_true(fabs(vec3_length(result_corner(result, corner)) - 1) < 2e-4);
    }
    isocert_result_free(result);

    result = mesh_with("x^2+y^2+z^2-1", bernstein_in_cube(1.5, 0.002), options, 2);
    assert_int_not_equal(result->certificate.status, ISOCERT_CERTIFIED);
    assert_true(certificate_warns(result, "cell sizes given"));
    isocert_result_free(result);
}

static double nearest_vertex(const isocert_result *result, vec3 point) {
    double nearest = INFINITY;
    for (size_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
        nearest = lesser(nearest, vec3_distance(result_corner(result, corner), point));
    }
    return nearest;
}

static void an_isolated_singular_point_gets_a_star_and_a_region(void **state) {
    (void)state;
    vec3 point = vec3_of(0.1, 0.2, -0.3);
    isocert_settings settings = bernstein_in_cube(1.5, 0.01);
    isocert_result *result = mesh_text("(x-0.1)^2+(y-0.2)^2-(z+0.3)^2*2", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
    assert_true(regions_hold(result, point));
    assert_true(certificate_stat(result, "stars") == 1);
    assert_int_equal(result->certificate.topology.components, 2);
    assert_int_equal(result->certificate.topology.euler_characteristic, 2);
    assert_true(nearest_vertex(result, point) < 1e-3);
    assert_bound_survives_sampling(result);
    isocert_result_free(result);

    /* One cone only: its tip is the point itself. */
    result = mesh_text("u=z+0.3; (x-0.1)^2+(y-0.2)^2-u^3*(1-u)", &settings);
    assert_true(regions_hold(result, point));
    assert_true(certificate_stat(result, "stars") == 1);
    assert_int_equal(result->certificate.topology.euler_characteristic, 2);
    assert_true(nearest_vertex(result, point) < 1e-4);
    isocert_result_free(result);
}

static void the_singular_size_sets_the_regions(void **state) {
    (void)state;
    double widths[2];
    for (int index = 0; index < 2; index++) {
        isocert_number size = {"singular_size", index ? 0.008 : 0.064};
        isocert_result *result = mesh_with("x^2+y^2-2*z^2", bernstein_in_cube(1, 0.01), &size, 1);
        box3 all = {0};
        for (size_t at = 0; at < result->certificate.region_count; at++) {
            all = box3_join(all, box3_from_public(result->certificate.regions[at].box));
        }
        widths[index] = box3_longest_side(all);
        isocert_result_free(result);
    }
    assert_true(widths[1] > 0 && widths[1] < widths[0] / 2);
}

static void singular_curves_and_lone_points_are_regions(void **state) {
    (void)state;
    isocert_settings settings = bernstein_in_cube(1.5, 0.01);
    isocert_result *result = mesh_text("(x-0.1)*(y-0.2)", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
    assert_true(certificate_stat(result, "stars") == 0);
    for (int step = -7; step <= 7; step++) {
        assert_true(regions_hold(result, vec3_of(0.1, 0.2, 0.2 * step)));
    }
    assert_bound_survives_sampling(result);
    isocert_result_free(result);

    result = mesh_text("(x-0.3)^2+y^2+z^2", &settings);
    assert_int_equal(result->geometry.triangle_count, 0);
    assert_true(regions_hold(result, vec3_of(0.3, 0, 0)));
    isocert_result_free(result);
}

static void other_formulas_are_refused_with_the_reason(void **state) {
    (void)state;
    static const char *const REFUSED[][2] = {
        {"sin(x)+y+z", "has sin"},           {"x/y-z", "division"},
        {"max(x,y)-z", "has max"},           {"z-x^2.5", "polynomial"},
        {"x^33+y+z", "degrees 33, 0 and 0"}, {"(x+y+z)^30-1", "10000 coefficients"},
        {"x+1e400*y^2", "range of doubles"},
    };
    isocert_settings settings = bernstein_in_cube(1, 0.01);
    for (size_t index = 0; index < LENGTH(REFUSED); index++) {
        isocert_error error;
        assert_int_equal(try_mesh_text(REFUSED[index][0], &settings, &error), ISOCERT_BAD_ARGUMENT);
        assert_string_equal(error.field, "method");
        if (!strstr(error.message, REFUSED[index][1])) fail_msg("%s", error.message);
    }
}

enum { SAMPLES = 20 };

/* The distance to a ring of radius 1, sampled on a grid; sample k lies at the argument k. */
static isocert_formula *sampled_ring(const char *text, unsigned degree) {
    static double knots[SAMPLES + 4], samples[SAMPLES * SAMPLES * SAMPLES];
    for (unsigned at = 0; at <= SAMPLES + degree; at++) knots[at] = at - (degree + 1) / 2.0;
    for (int at = 0; at < SAMPLES * SAMPLES * SAMPLES; at++) {
        int steps[3] = {at % SAMPLES, at / SAMPLES % SAMPLES, at / SAMPLES / SAMPLES};
        vec3 point = vec3_of(steps[0] / 5.0 - 1.9, steps[1] / 5.0 - 1.9, steps[2] / 5.0 - 1.9);
        samples[at] = hypot(hypot(point.x, point.y) - 1, point.z);
    }
    isocert_spline volume = {"volume",
                             {degree, degree, degree},
                             {SAMPLES, SAMPLES, SAMPLES},
                             {knots, knots, knots},
                             samples};
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    source.splines = &volume;
    source.spline_count = 1;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) fail_msg("%s", error.message);
    return formula;
}

static void a_sampled_volume_is_certified_by_both_methods(void **state) {
    (void)state;
    static const char *const METHODS[] = {"octree", "bernstein"};
    for (unsigned degree = 1; degree <= 3; degree += 2) {
        isocert_formula *formula = sampled_ring("volume(5x+9.5, 9.5-5y, 5z+9.5) - 0.4", degree);
        for (size_t index = 0; index < LENGTH(METHODS); index++) {
            isocert_settings settings = settings_in_cube(1.6, 0.03);
            settings.method = METHODS[index];
            /* Kinks between all samples are slow to prove, so an arc of the ring will do. */
            if (degree == 1) settings.bounds.min = (isocert_point){0.05, 0.05, -1.6};
            isocert_result *result = NULL;
            isocert_error error;
            if (isocert_mesh(&result, formula, &settings, &error)) fail_msg("%s", error.message);
            assert_certified(result, 1, 0, degree == 1 ? 2 : 0);
            for (size_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
                vec3 at = result_corner(result, corner);
                assert_true(fabs(hypot(hypot(at.x, at.y) - 1, at.z) - 0.4) < 0.06);
            }
            isocert_result_free(result);
        }
        isocert_formula_free(formula);
    }
}

static void a_spline_of_a_mixed_argument_is_refused(void **state) {
    (void)state;
    isocert_formula *formula = sampled_ring("volume(x+y, y, z) - 0.4", 3);
    isocert_settings settings = bernstein_in_cube(1, 0.01);
    isocert_error error;
    assert_int_equal(isocert_settings_check(formula, &settings, &error), ISOCERT_BAD_ARGUMENT);
    assert_non_null(strstr(error.message, "not linear in one coordinate"));
    isocert_formula_free(formula);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(smooth_surfaces_are_certified),
        cmocka_unit_test(large_regular_cells_give_the_topology),
        cmocka_unit_test(unrefined_vertices_are_roots_and_the_size_is_shrunk),
        cmocka_unit_test(an_isolated_singular_point_gets_a_star_and_a_region),
        cmocka_unit_test(the_singular_size_sets_the_regions),
        cmocka_unit_test(singular_curves_and_lone_points_are_regions),
        cmocka_unit_test(other_formulas_are_refused_with_the_reason),
        cmocka_unit_test(a_sampled_volume_is_certified_by_both_methods),
        cmocka_unit_test(a_spline_of_a_mixed_argument_is_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
