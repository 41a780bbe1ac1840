/* Right meshes that the prover must certify, with bounds that are true and close. */
#include "support/proving.h"
#include "support/testing.h"

static const vec3 ORIGIN = {{0, 0, 0}};

static ruling certify(const char *expression, box3 bounds, double tolerance, soup *mesh) {
    ruling result = prove_soup(
        &(trial){.expression = expression, .bounds = bounds, .tolerance = tolerance}, mesh);
    soup_free(mesh);
    if (!result.certified) fail_msg("%s is not certified", expression);
    return result;
}

/* The corners are on the unit sphere and the triangles are near enough to acute. */
static double depth_in_sphere(const soup *mesh) {
    double depth = 0;
    for (size_t i = 0; i < mesh->count; i++) {
        const vec3 *at = &mesh->corners[3 * i];
        for (int k = 0; k < 3; k++) {
            depth = greater(depth, 1 - vec3_length(vec3_mix(at[k], at[(k + 1) % 3], 0.5)));
        }
        depth = greater(depth, 1 - vec3_length(vec3_add(at[0], vec3_add(at[1], at[2]))) / 3);
    }
    return depth;
}

static void spheres_have_tight_bounds(void **state) {
    (void)state;
    static const char *const formulas[] = {"x^2+y^2+z^2-1",         "hypot(x,y,z)-1",
                                           "1e-30*(x^2+y^2+z^2-1)", "exp(x)*(x^2+y^2+z^2-1)",
                                           "1-1/(x^2+y^2+z^2)",     "(x^2+y^2+z^2+1e17)-(1e17+1)"};
    for (size_t i = 0; i < LENGTH(formulas); i++) {
        soup mesh = {0};
        soup_add_sphere(&mesh, ORIGIN, 1, 10);
        double depth = depth_in_sphere(&mesh);
        ruling result = certify(formulas[i], cube_of(1.5), 1.1 * depth, &mesh);
        assert_true(result.bound >= depth);
        assert_int_equal(result.euler_characteristic, 2);
    }
}

static void the_bound_follows_the_mesh_not_the_tolerance(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1, 20);
    double depth = depth_in_sphere(&mesh);
    assert_true(certify("x^2+y^2+z^2-1", cube_of(2), 0.5, &mesh).bound < 1.2 * depth);
}

static void tiny_and_distant_spheres(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1e-9, 16);
    certify("x^2+y^2+z^2-1e-18", cube_of(1.5e-9), 5e-12, &mesh);
    vec3 far = vec3_of(1e6, 0, 0);
    soup_add_sphere(&mesh, far, 1, 16);
    certify("(x-1000000)^2+y^2+z^2-1", box3_grow((box3){far, far}, 2), 0.005, &mesh);
}

static void tori_thick_and_thinner_than_the_tolerance(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_torus(&mesh, 1, 0.4, 64, 32);
    ruling result = certify("(x^2+y^2+z^2+0.84)^2-4*(x^2+y^2)", cube_of(1.75), 0.005, &mesh);
    assert_int_equal(result.euler_characteristic, 0);
    soup_add_torus(&mesh, 1, 0.02, 128, 8);
    certify("(hypot(x,y)-1)^2+z^2-0.0004", cube_of(1.5), 0.1, &mesh);
}

static void a_speck_smaller_than_the_tolerance(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1, 20);
    soup_add_sphere(&mesh, vec3_of(1.2137, 0.3119, 0.7123), 0.002, 3);
    ruling result = certify("(x^2+y^2+z^2-1)*((x-1.2137)^2+(y-0.3119)^2+(z-0.7123)^2-0.000004)",
                            cube_of(1.5), 0.003, &mesh);
    assert_int_equal(result.components, 2);
}

/* x^2 + y^2 - z^2 = waist^2, in rows that are even in asinh(z / waist). */
static vec3 neck_point(double u, double v, const double *waist) {
    double z = v == 0 ? -1 : v == 1 ? 1 : *waist * sinh((2 * v - 1) * asinh(1 / *waist));
    double angle = 2 * M_PI * (u < 1 ? u : 0), radius = hypot(z, *waist);
    return vec3_of(radius * cos(angle), radius * sin(angle), z);
}

static void a_neck_a_thousand_times_thinner_than_the_tolerance(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, neck_point, (double[]){1e-5}, 48, 80);
    certify("x^2+y^2-z^2-1e-10", (box3){{{-2, -2, -1}}, {{2, 2, 1}}}, 0.02, &mesh);
}

static vec3 ripple_point(double u, double v, const double *height) {
    double x = 4 * u - 2, y = 4 * v - 2;
    return vec3_of(x, y, *height * sin(3 * x) * cos(2 * y));
}

static void sheets_that_end_on_the_bounds(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, ripple_point, (double[]){0}, 1, 1);
    assert_true(certify("z", cube_of(2), 0.004, &mesh).bound < 1e-9);
    soup_add_patch(&mesh, ripple_point, (double[]){0.3}, 64, 64);
    certify("z-0.3*sin(3*x)*cos(2*y)", cube_of(2), 0.006, &mesh);
}

static vec3 zigzag_point(double u, double v, const double *height) {
    return vec3_of(2 * u - 1, 2 * v - 1, lround(16 * u) % 2 ? *height : -*height);
}

static void triangles_may_cross_the_surface_steeply(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, zigzag_point, (double[]){0.2}, 16, 16);
    assert_true(certify("z", cube_of(1), 0.5, &mesh).bound >= 0.2);
}

static void nothing_meshes_nothing(void **state) {
    (void)state;
    static const char *const formulas[] = {"x^2+y^2+z^2+1e-9", "1/x", "sqrt(x)+1", "z-1.0005",
                                           "max(x+0.1,0.1-x)"};
    for (size_t i = 0; i < LENGTH(formulas); i++) {
        assert_true(certify(formulas[i], cube_of(1), 0.002, &(soup){0}).bound == 0);
    }
}

static void cubes_of_twelve_triangles(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, cube_of(200), 1);
    assert_true(certify("max(abs(x),abs(y),abs(z))-200", cube_of(300), 1e-5, &mesh).bound < 1e-8);

    soup_add_box(&mesh, cube_of(1), 1);
    for (size_t i = 0; i < 3 * mesh.count; i++) {
        vec3 at = mesh.corners[i];
        double v = 0.28 * at.y - 0.96 * at.z;
        mesh.corners[i] =
            vec3_of(0.6 * at.x - 0.8 * v, 0.8 * at.x + 0.6 * v, 0.96 * at.y + 0.28 * at.z);
    }
    certify("u=0.6*x+0.8*y; v=0.6*y-0.8*x; max(abs(u),abs(0.28*v+0.96*z),abs(0.28*z-0.96*v))-1",
            cube_of(2), 1e-6, &mesh);
}

static void a_cube_that_almost_fills_the_bounds(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, cube_of(1), 1);
    assert_true(certify("max(abs(x),abs(y),abs(z))-1", cube_of(1.0001), 1e-4, &mesh).cells < 5000);
}

static void a_hollow_box_with_walls_thinner_than_the_tolerance(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, cube_of(0.95), 1);
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    soup_add_box(&mesh, cube_of(1), 1);
    certify("c=max(abs(x),abs(y),abs(z)); max(c-1,0.95-c)", cube_of(1.5), 0.2, &mesh);
}

static void a_thin_shell_needs_no_cells_as_thin_as_itself(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 0.998, 38);
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    soup_add_sphere(&mesh, ORIGIN, 1.002, 38);
    assert_true(certify("abs(hypot(x,y,z)-1)-0.002", cube_of(1.5), 0.003, &mesh).cells < 100000);
}

static void the_bound_at_a_sharp_edge_is_the_distance(void **state) {
    (void)state;
    static const double tips[] = {0, -0.0015, 0.0015};
    for (size_t i = 0; i < LENGTH(tips); i++) {
        soup mesh = {0};
        soup_add_wedge(&mesh, 0.0875, tips[i]);
        ruling result = certify("max(abs(y)-0.0875*x,x-1,-z,z-1)", cube_of(2), 0.002, &mesh);
        assert_true(result.bound >= fabs(tips[i]));
    }
}

static vec3 roof_point(double u, double v, const double *slope) {
    return vec3_of(2 * u - 1, 2 * v - 1, *slope * fabs(2 * u - 1));
}

static void a_crease_that_runs_into_the_bounds(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, roof_point, (double[]){2}, 2, 1);
    certify("z-2*abs(x)", (box3){{{-1, -1, -3}}, {{1, 1, 3}}}, 0.002, &mesh);
}

/* Rings that halve toward the tip, which is pushed in a little. */
static void the_tip_of_a_solid_cone_is_only_a_kink(void **state) {
    (void)state;
    enum { SECTORS = 40, RINGS = 12 };
    soup mesh = {0};
    vec3 rim[SECTORS + 1];
    for (int k = 0; k <= SECTORS; k++) {
        rim[k] = vec3_of(cos(2 * M_PI * (k % SECTORS) / SECTORS),
                         sin(2 * M_PI * (k % SECTORS) / SECTORS), -2);
    }
    for (int k = 0; k < SECTORS; k++) {
        vec3 a = rim[k], b = rim[k + 1];
        for (int ring = 0; ring < RINGS; ring++) {
            soup_add_triangle(&mesh, a, b, vec3_scale(b, 0.5));
            soup_add_triangle(&mesh, a, vec3_scale(b, 0.5), vec3_scale(a, 0.5));
            a = vec3_scale(a, 0.5);
            b = vec3_scale(b, 0.5);
        }
        soup_add_triangle(&mesh, a, b, vec3_of(0, 0, -0.0003));
    }
    certify("hypot(x,y)+z/2", cube_of(2), 0.005, &mesh);
}

static void a_cone_is_proved_but_for_its_tip(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, neck_point, (double[]){1e-4}, 64, 60);
    trial asked = {
        .expression = "x^2+y^2-z^2", .bounds = {{{-2, -2, -1}}, {{2, 2, 1}}}, .tolerance = 0.004};
    ruling found = prove_soup(&asked, &mesh);
    assert_true(!found.certified && found.probe_is_in_region && found.doubts > 0);
    assert_true(found.region_volume < 1e-4);
    assert_true(found.reasons & 1U << REASON_SINGULAR);

    asked.conceded = &(region){cube_of(0.01), REASON_SINGULAR};
    ruling conceded = prove_soup(&asked, &mesh);
    assert_true(!conceded.certified && conceded.probe_is_in_region);
    assert_int_equal(conceded.doubts, 0);
    assert_int_equal(conceded.reasons, 1U << REASON_SINGULAR);
    assert_int_equal(conceded.outcomes[TRIANGLE_PROVED] + conceded.outcomes[TRIANGLE_CONCEDED],
                     mesh.count);
    soup_free(&mesh);
}

static void zeros_without_a_change_of_sign_become_small_regions(void **state) {
    (void)state;
    static const char *const formulas[] = {"(x-0.3)^2+(y-0.2)^2+(z-0.1)^2", "(x-0.3)^2+(y-2*z)^2",
                                           "(x+y+z-0.6)^2"};
    for (size_t i = 0; i < LENGTH(formulas); i++) {
        trial asked = {formulas[i], cube_of(1), 0.002, .probe = {{0.3, 0.2, 0.1}}};
        ruling result = prove_soup(&asked, &(soup){0});
        assert_true(result.probe_is_in_region && result.regions <= 4096);
        assert_true(result.region_volume < 0.05 * 8);
    }
}

static double smooth_union(vec3 at) {
    double a = vec3_distance(at, vec3_of(0.7, 0, 0)) - 0.8,
           b = vec3_distance(at, vec3_of(-0.7, 0, 0)) - 0.8;
    return lesser(a, b) - pow(greater(0.3 - fabs(a - b), 0) / 0.3, 2) * 0.075;
}

static void kinks_that_cancel_inside_one_branch(void **state) {
    (void)state;
    soup mesh = {0};
    soup_march(&mesh, smooth_union, cube_of(1.7), 31);
    certify("a=hypot(x-0.7,y,z)-0.8; b=hypot(x+0.7,y,z)-0.8; h=max(0.3-abs(a-b),0)/0.3; "
            "min(a,b)-h^2*0.075",
            cube_of(2), 0.04, &mesh);
}

static double distance_to_cube(vec3 at) {
    vec3 beyond = vec3_of(fabs(at.x) - 1, fabs(at.y) - 1, fabs(at.z) - 1);
    double most = greater(beyond.x, greater(beyond.y, beyond.z));
    return most < 0 ? -most
                    : vec3_length(vec3_of(greater(beyond.x, 0), greater(beyond.y, 0),
                                          greater(beyond.z, 0)));
}

static double distance_to_sphere(vec3 at) {
    return fabs(vec3_length(at) - 1);
}

/* Shakes every vertex, and returns the greatest distance sampled on the mesh. */
static double shake(test_random *source, soup *mesh, double amount, double (*distance)(vec3)) {
    for (size_t corner = 0; corner < 3 * mesh->count; corner += 2) {
        vec3 from = mesh->corners[corner], to = from;
        for (int axis = 0; axis < 3; axis++) to.at[axis] += random_between(source, -amount, amount);
        soup_move_vertex(mesh, from, to);
    }
    double farthest = 0;
    for (size_t triangle = 0; triangle < mesh->count; triangle++) {
        const vec3 *at = &mesh->corners[3 * triangle];
        for (int i = 0; i <= 12; i++) {
            for (int j = 0; j <= 12; j++) {
                farthest =
                    greater(farthest,
                            distance(vec3_mix(vec3_mix(at[0], at[1], i / 12.0), at[2], j / 12.0)));
            }
        }
    }
    return farthest;
}

static void shaken_meshes_never_get_too_small_a_bound(void **state) {
    (void)state;
    static const char *const formulas[] = {"x^2+y^2+z^2-1", "max(abs(x),abs(y),abs(z))-1",
                                           "(2+sin(3*x+y*z))*(x^2+y^2+z^2-1)",
                                           "max(x^2-1,3*(y^2-1),(z^4-1)/7)"};
    test_random source = {5};
    size_t certified = 0, rounds = test_repeats(48);
    for (size_t round = 0; round < rounds; round++) {
        soup mesh = {0};
        if (round % 2) {
            soup_add_box(&mesh, cube_of(1), 2);
        } else {
            soup_add_sphere(&mesh, ORIGIN, 1, 5);
        }
        double farthest = shake(&source, &mesh, random_between(&source, 0, 0.015),
                                round % 2 ? distance_to_cube : distance_to_sphere);
        trial asked = {.expression = formulas[round % 4],
                       .bounds = cube_of(1.5),
                       .tolerance = farthest * random_between(&source, 0.9, 3)};
        ruling result = prove_soup(&asked, &mesh);
        soup_free(&mesh);
        assert_true(!result.certified || result.bound >= farthest);
        certified += result.certified;
    }
    assert_true(certified >= rounds / 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spheres_have_tight_bounds),
        cmocka_unit_test(the_bound_follows_the_mesh_not_the_tolerance),
        cmocka_unit_test(tiny_and_distant_spheres),
        cmocka_unit_test(tori_thick_and_thinner_than_the_tolerance),
        cmocka_unit_test(a_speck_smaller_than_the_tolerance),
        cmocka_unit_test(a_neck_a_thousand_times_thinner_than_the_tolerance),
        cmocka_unit_test(sheets_that_end_on_the_bounds),
        cmocka_unit_test(triangles_may_cross_the_surface_steeply),
        cmocka_unit_test(nothing_meshes_nothing),
        cmocka_unit_test(cubes_of_twelve_triangles),
        cmocka_unit_test(a_cube_that_almost_fills_the_bounds),
        cmocka_unit_test(a_hollow_box_with_walls_thinner_than_the_tolerance),
        cmocka_unit_test(a_thin_shell_needs_no_cells_as_thin_as_itself),
        cmocka_unit_test(the_bound_at_a_sharp_edge_is_the_distance),
        cmocka_unit_test(a_crease_that_runs_into_the_bounds),
        cmocka_unit_test(kinks_that_cancel_inside_one_branch),
        cmocka_unit_test(shaken_meshes_never_get_too_small_a_bound),
        cmocka_unit_test(the_tip_of_a_solid_cone_is_only_a_kink),
        cmocka_unit_test(a_cone_is_proved_but_for_its_tip),
        cmocka_unit_test(zeros_without_a_change_of_sign_become_small_regions),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
