/* Plane curves: topology, distance in both directions, corners, regions, and wrong polylines. */
#include <stdio.h>

#include "generate/curve/trace.h"
#include "support/trial.h"

static isocert_settings planar(double half_side, double tolerance) {
    isocert_settings settings = trial_settings(NULL, half_side, tolerance);
    settings.planar = true;
    return settings;
}

static isocert_result *draw(const char *expression, double half_side, double tolerance) {
    isocert_settings settings = planar(half_side, tolerance);
    return trial_mesh(expression, &settings);
}

static vec3 segment_end(const isocert_result *result, size_t end) {
    return trial_triangles(result).positions[result->geometry.segments[end]];
}

static double distance_to_polyline(const isocert_result *result, vec3 point) {
    double least = INFINITY;
    for (size_t end = 0; end < 2 * result->geometry.segment_count; end += 2) {
        vec3 a = segment_end(result, end), edge = vec3_sub(segment_end(result, end + 1), a);
        double share = clamp(vec3_dot(vec3_sub(point, a), edge) / vec3_square(edge), 0, 1);
        least = lesser(least, vec3_distance(point, vec3_step(a, share, edge)));
    }
    return least;
}

static double signed_area(const isocert_result *result) {
    double twice = 0;
    for (size_t end = 0; end < 2 * result->geometry.segment_count; end += 2) {
        twice += vec3_cross(segment_end(result, end), segment_end(result, end + 1)).z;
    }
    return twice / 2;
}

static bool has_vertex_at(const isocert_result *result, double x, double y) {
    triangle_mesh mesh = trial_triangles(result);
    for (size_t vertex = 0; vertex < mesh.vertex_count; vertex++) {
        if (vec3_distance(mesh.positions[vertex], vec3_of(x, y, 0)) < 1e-6) return true;
    }
    return false;
}

static void expect_certified(const isocert_result *result, size_t loops, size_t arcs) {
    const isocert_certificate *it = &result->certificate;
    if (it->status != ISOCERT_CERTIFIED || it->topology.components != loops + arcs ||
        it->topology.boundary_loops != 2 * arcs) {
        fail_msg("%s: status %d, %zu parts, %zu ends", it->expression, it->status,
                 it->topology.components, it->topology.boundary_loops);
    }
    assert_true(it->isotopic && it->region_count == 0 && it->hausdorff_bound <= it->tolerance);
}

static void random_circles_are_within_their_bound(void **state) {
    (void)state;
    test_random source = {2};
    for (size_t repeat = 0; repeat < test_repeats(30); repeat++) {
        vec3 centre = vec3_of(random_between(&source, -1, 1), random_between(&source, -1, 1), 0);
        double radius = pow(10, random_between(&source, -3, 0));
        double tolerance = pow(10, random_between(&source, -5, -1));
        char text[200];
        snprintf(text, sizeof text, "(2+sin(3*x*y))*((x-(%.17g))^2+(y-(%.17g))^2-%.17g^2)",
                 centre.x, centre.y, radius);
        isocert_result *result = draw(text, 2.5, tolerance);
        expect_certified(result, 1, 0);
        double bound = result->certificate.hausdorff_bound;
        assert_true(signed_area(result) > 0);
        assert_true(radius - distance_to_polyline(result, centre) <= bound);
        for (size_t end = 0; end < 2 * result->geometry.segment_count; end += 2) {
            assert_true(fabs(vec3_distance(segment_end(result, end), centre) - radius) <= bound);
            assert_true(end == 0 ||
                        result->geometry.segments[end] == result->geometry.segments[end - 1]);
        }
        for (int step = 0; step < 200; step++) {
            vec3 point = vec3_step(centre, radius, vec3_of(cos(step), sin(step), 0));
            assert_true(distance_to_polyline(result, point) <= bound);
        }
        isocert_result_free(result);
    }
}

static void known_curves_have_their_topology(void **state) {
    (void)state;
    const struct {
        const char *expression;
        size_t loops, arcs;
    } cases[] = {
        {"x^2*(1-x)*(1+x)-y^2+0.01", 1, 0},
        {"x^2*(1-x)*(1+x)-y^2-1e-8", 2, 0},
        {"x^2-x*y+y^4+0.0001", 2, 0},
        {"y^2-x^3+x", 1, 1},
        {"y", 0, 1},
        {"x*y-1e-8", 0, 2},
        {"y-1/x", 0, 2},
        {"y-tan(2*x)", 0, 3},
        {"y-log(x)", 0, 1},
        {"sin(10*x)", 0, 13},
        {"x^2+y^2+1e-9", 0, 0},
        {"abs(hypot(x,y)-1)-0.01", 2, 0},
        {"y-sin(abs(x))", 0, 1},
        {"max(hypot(x,y)-1,0.8-hypot(x-0.5,y))", 1, 0},
        {"hypot(max(abs(x)-1,0),max(abs(y)-0.5,0))-0.2", 1, 0},
    };
    for (size_t index = 0; index < LENGTH(cases); index++) {
        isocert_result *result = draw(cases[index].expression, 2, 0.004);
        expect_certified(result, cases[index].loops, cases[index].arcs);
        assert_true(result->certificate.float32 && result->certificate.bounds.max.x == 2);
        isocert_result_free(result);
    }
}

static void corners_are_sharp(void **state) {
    (void)state;
    isocert_result *result = draw("max(abs(x),abs(y))-1", 2, 0.01);
    expect_certified(result, 1, 0);
    assert_true(has_vertex_at(result, 1, 1) && has_vertex_at(result, -1, 1));
    assert_true(fabs(signed_area(result) - 4) < 1e-5);
    isocert_result_free(result);
    result = draw("max(abs(y)-0.02*(1-x),-1-x)", 2, 0.01);
    expect_certified(result, 1, 0);
    assert_true(distance_to_polyline(result, vec3_of(1, 0, 0)) < 1e-4);
    isocert_result_free(result);
}

static void the_bounds_are_grown_for_a_touch_and_capped_on_request(void **state) {
    (void)state;
    isocert_result *result = draw("x^2+y^2-1", 1, 0.002);
    expect_certified(result, 1, 0);
    assert_true(result->certificate.bounds.max.x > 1 && result->certificate.bounds.max.x < 1.004);
    isocert_result_free(result);
    result = draw("x-y", 1, 0.002);
    expect_certified(result, 0, 1);
    isocert_result_free(result);

    isocert_settings settings = planar(1, 0.002);
    settings.cap = true;
    result = trial_mesh("y-sin(pi*x)/2", &settings);
    expect_certified(result, 1, 0);
    assert_true(has_vertex_at(result, 1, -1) && has_vertex_at(result, -1, 0));
    assert_true(fabs(signed_area(result) - 2) < 0.005);
    isocert_result_free(result);
}

static void what_cannot_be_proved_lies_in_small_regions(void **state) {
    (void)state;
    const struct {
        const char *expression, *reason;
        double x, y;
    } cases[] = {
        {"(x^2+y^2)^2-x^2+y^2", "singular", 0, 0},
        {"y^2-x^3", "singular", 0, 0},
        {"x^2+y^2", "singular", 0, 0},
        {"(x^2+y^2-1)^2", "singular", 0, 1},
        {"y-sin(sqrt(x))", "undefined", 0, 0},
        {"y-floor(x/3)", "jump", 0, -1},
    };
    for (size_t index = 0; index < LENGTH(cases); index++) {
        isocert_result *result = draw(cases[index].expression, 2, 0.004);
        const isocert_certificate *it = &result->certificate;
        assert_true(it->status == ISOCERT_PARTIAL && !it->isotopic);
        assert_true(trial_region_holds(result, vec3_of(cases[index].x, cases[index].y, 0)));
        assert_true(trial_warns(result, cases[index].reason));
        double area = 0;
        for (size_t region = 0; region < it->region_count; region++) {
            vec3 size = box3_size(box3_from_public(it->regions[region].box));
            area += size.x * size.y;
        }
        assert_true(area < 0.16 && it->hausdorff_bound <= 0.004);
        if (index == 0) assert_int_equal(it->topology.boundary_loops, 0);
        isocert_result_free(result);
    }
}

static void a_formula_that_is_zero_on_an_area_ends(void **state) {
    (void)state;
    isocert_result *result = draw("max(hypot(x,y)-0.5,0)", 2, 0.004);
    assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
    assert_true(trial_region_holds(result, vec3_of(0.2, 0.3, 0)));
    assert_false(trial_region_holds(result, vec3_of(1, 1, 0)));
    isocert_result_free(result);
}

static void doubles_are_used_where_float32_fails(void **state) {
    (void)state;
    const char *const formulas[] = {"x^2+y^2-1", "hypot(x-1,y-1)-1e-8"};
    for (size_t index = 0; index < LENGTH(formulas); index++) {
        isocert_result *result = draw(formulas[index], 2, index ? 0.01 : 1e-7);
        expect_certified(result, 1, 0);
        assert_false(result->certificate.float32);
        isocert_result_free(result);
    }
}

static void levels_and_z_are_reported(void **state) {
    (void)state;
    isocert_settings settings = planar(2, 0.004);
    settings.level = ISOCERT_LEVEL_TOPOLOGY;
    isocert_result *result = trial_mesh("x^2+y^2+(z-0.6)^2-1", &settings);
    expect_certified(result, 1, 0);
    assert_true(trial_warns(result, "z = 0"));
    assert_true(fabs(signed_area(result) - 0.64 * M_PI) < 0.02);
    isocert_result_free(result);
    settings.level = ISOCERT_LEVEL_NONE;
    result = trial_mesh("x^2+y^2-1", &settings);
    assert_true(result->certificate.status == ISOCERT_UNCERTIFIED && !result->certificate.isotopic);
    assert_int_equal(result->certificate.topology.components, 1);
    isocert_result_free(result);
}

static void spoil_polylines(job *job, void *formula) {
    box3 bounds = {vec3_of(-2, -2, 0), vec3_of(2, 2, 0)};
    field *field = field_create(job, formula, &(field_settings){bounds, .resolution = 1e-7});
    curve_probe *probe = curve_probe_create(job, field);
    curve_cover cover = curve_cover_build(probe, &(curve_task){bounds, 1e-3, 0x1p-22, 1000});
    polylines lines = trace_cover(job, field, probe, &cover, 1e-3);
    triangle_mesh mesh = {lines.positions.items, .vertex_count = lines.positions.count};
    assert_true(curve_conclude(probe, &cover, &mesh, &lines.segments, lines.vertices).isotopic);
    for (size_t vertex = 0; vertex < mesh.vertex_count; vertex++) {
        vec3 held = mesh.positions[vertex];
        mesh.positions[vertex] = vec3_scale(held, 1.0011);
        assert_false(
            curve_conclude(probe, &cover, &mesh, &lines.segments, lines.vertices).isotopic);
        mesh.positions[vertex] = held;
    }
    lines.segments.count -= 2;
    assert_false(curve_conclude(probe, &cover, &mesh, &lines.segments, lines.vertices).isotopic);
    lines.segments.count += 2;

    array_push(job, &lines.positions, vec3_of(0, 0, 0));
    array_push(job, &lines.positions, vec3_of(0.1, 0, 0));
    mesh = (triangle_mesh){lines.positions.items, .vertex_count = lines.positions.count};
    array_push(job, &lines.segments, (uint32_t)mesh.vertex_count - 2);
    array_push(job, &lines.segments, (uint32_t)mesh.vertex_count - 1);
    assert_int_equal(curve_conclude(probe, &cover, &mesh, &lines.segments, lines.vertices).status,
                     ISOCERT_UNCERTIFIED);
}

static void a_wrong_polyline_is_refused(void **state) {
    (void)state;
    isocert_formula *formula = trial_formula("x^2+y^2-1");
    isocert_settings settings = planar(2, 0);
    isocert_error error;
    assert_int_equal(job_run(&settings, spoil_polylines, formula, &error), ISOCERT_OK);
    isocert_formula_free(formula);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_circles_are_within_their_bound),
        cmocka_unit_test(known_curves_have_their_topology),
        cmocka_unit_test(corners_are_sharp),
        cmocka_unit_test(the_bounds_are_grown_for_a_touch_and_capped_on_request),
        cmocka_unit_test(what_cannot_be_proved_lies_in_small_regions),
        cmocka_unit_test(a_formula_that_is_zero_on_an_area_ends),
        cmocka_unit_test(doubles_are_used_where_float32_fails),
        cmocka_unit_test(levels_and_z_are_reported),
        cmocka_unit_test(a_wrong_polyline_is_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
