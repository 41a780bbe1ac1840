/* Wrong meshes that a careless prover accepts. The second checker must refuse them too. */
#include "support/proving.h"
#include "support/second_opinion.h"
#include "support/testing.h"

static const vec3 ORIGIN = {{0, 0, 0}};
static const trial SPHERE = {.expression = "x^2+y^2+z^2-1",
                             .bounds = {{{-1.5, -1.5, -1.5}}, {{1.5, 1.5, 1.5}}},
                             .tolerance = 0.01};

/* Frees the mesh. The fault at `place` must be inside a region. */
static ruling refuse(trial asked, soup *mesh, vec3 place) {
    asked.probe = place;
    ruling result = prove_soup(&asked, mesh);
    if (checker_confirms(&asked, mesh)) fail_msg("the checker confirms %s", asked.expression);
    soup_free(mesh);
    if (result.certified) fail_msg("a wrong mesh of %s is certified", asked.expression);
    if (!result.probe_is_in_region) fail_msg("no region of %s holds the fault", asked.expression);
    return result;
}

static trial trial_of(const char *expression, box3 bounds, double tolerance) {
    return (trial){.expression = expression, .bounds = bounds, .tolerance = tolerance};
}

static soup unit_sphere(void) {
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1, 12);
    return mesh;
}

static vec3 centre_of(const soup *mesh, size_t triangle) {
    const vec3 *at = &mesh->corners[3 * triangle];
    return vec3_scale(vec3_add(at[0], vec3_add(at[1], at[2])), 1.0 / 3);
}

static void the_unspoiled_sphere_passes(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    assert_true(prove_soup(&SPHERE, &mesh).certified);
    assert_true(checker_confirms(&SPHERE, &mesh));
    soup_free(&mesh);
}

static void a_part_removed(void **state) {
    (void)state;
    static const char *const formulas[] = {
        "(x^2+y^2+z^2-1)*((x-1.2)^2+(y-0.3)^2+(z+0.7)^2-1e-12)",
        "min(x^2+y^2+z^2-1,max(abs(x-1.2),abs(y-0.3),abs(z+0.7))-1e-4)",
        "(x^2+y^2+z^2-1)*((x-1.2)^2+(y-0.3)^2+(z+0.7)^2)"};
    static const double radii[] = {1e-6, 1e-4, 0};
    for (size_t i = 0; i < LENGTH(formulas); i++) {
        soup mesh = unit_sphere();
        ruling result = refuse(trial_of(formulas[i], SPHERE.bounds, SPHERE.tolerance), &mesh,
                               vec3_of(1.2 + radii[i], 0.3, -0.7));
        assert_true(result.region_volume < 1e-3);
    }
    assert_int_equal(refuse(SPHERE, &(soup){0}, vec3_of(0, 0, -1)).crossings, 0);
}

static void a_part_removed_that_only_clips_a_corner_of_the_bounds(void **state) {
    (void)state;
    for (int corner = 0; corner < 8; corner++) {
        vec3 sign = vec3_of(corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, corner & 4 ? 1 : -1);
        box3 bounds = box3_include((box3){sign, sign}, vec3_scale(sign, 0.57));
        refuse(trial_of(SPHERE.expression, bounds, 0.1), &(soup){0}, vec3_unit(sign));
    }
}

static void a_part_removed_that_is_within_the_tolerance_of_another(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1, 24);
    refuse(trial_of("abs(hypot(x,y,z)-0.98)-0.02", SPHERE.bounds, 0.1), &mesh, vec3_of(0.96, 0, 0));
    /* A thin lens, whose two sides meet all round and so have no highest point of their own. */
    refuse(trial_of("max(hypot(x,y,z-0.999),hypot(x,y,z+0.999))-1", SPHERE.bounds, 0.01), &mesh,
           vec3_of(0, 0, 0.001));
}

static void a_part_doubled(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    soup_add_sphere(&mesh, ORIGIN, 1.004, 13);
    size_t count = mesh.count;
    ruling result = refuse(SPHERE, &mesh, vec3_of(0, 1, 0));
    assert_int_equal(result.outcomes[TRIANGLE_PROVED], count);
    assert_int_equal(result.crossings, 2);
}

static vec3 twice_round(double u, double v, const double *radii) {
    double ring = 4 * M_PI * (u < 1 ? u : 0), tube = 2 * M_PI * (v < 1 ? v : 0);
    double thickness = radii[1] + 0.001 * sin(ring / 2 + 0.1),
           distance = radii[0] + thickness * cos(tube);
    return vec3_of(distance * cos(ring), distance * sin(ring), thickness * sin(tube));
}

static void a_torus_that_goes_round_twice(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, twice_round, (double[]){1, 0.4}, 97, 24);
    ruling result = refuse(trial_of("hypot(hypot(x,y)-1,z)-0.4", SPHERE.bounds, 0.02), &mesh,
                           vec3_of(1.4, 0, 0));
    assert_true(result.components == 1 && result.euler_characteristic == 0);
    assert_int_equal(result.crossings, 2);
}

static void a_triangle_flipped_or_all(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    soup_flip_triangle(&mesh, 100);
    ruling one = refuse(SPHERE, &mesh, centre_of(&mesh, 100));
    assert_int_equal(one.outcomes[TRIANGLE_NOT_TRANSVERSAL], 1);
    assert_true(one.region_volume < 0.05);
    mesh = unit_sphere();
    for (size_t i = 0; i < mesh.count; i++) soup_flip_triangle(&mesh, i);
    assert_int_equal(refuse(SPHERE, &mesh, vec3_of(1, 0, 0)).outcomes[TRIANGLE_PROVED], 0);
}

static void a_vertex_moved_off_the_surface_or_past_its_neighbour(void **state) {
    (void)state;
    soup mesh = unit_sphere();
    vec3 vertex = mesh.corners[301], lifted = vec3_scale(vertex, 1.0101);
    soup_move_vertex(&mesh, vertex, lifted);
    assert_true(refuse(SPHERE, &mesh, lifted).outcomes[TRIANGLE_TOO_FAR] > 0);
    mesh = unit_sphere();
    vec3 folded = vec3_unit(vec3_mix(vertex, mesh.corners[302], 1.3));
    soup_move_vertex(&mesh, vertex, folded);
    ruling result = refuse(trial_of(SPHERE.expression, SPHERE.bounds, 0.1), &mesh, folded);
    assert_true(result.outcomes[TRIANGLE_NOT_TRANSVERSAL] > 0);
}

static void a_hole_or_a_single_triangle(void **state) {
    (void)state;
    soup mesh = unit_sphere(), single = {0};
    soup_add_triangle(&single, mesh.corners[0], mesh.corners[1], mesh.corners[2]);
    vec3 hole = vec3_unit(centre_of(&mesh, 0));
    soup_remove_triangle(&mesh, 0);
    assert_true(refuse(SPHERE, &mesh, hole).region_volume < 0.05);
    refuse(SPHERE, &single, vec3_scale(hole, -1));
}

static void what_was_remembered_does_not_excuse_a_change(void **state) {
    (void)state;
    soup sound = unit_sphere(), spoiled = unit_sphere();
    vec3 lifted = vec3_scale(spoiled.corners[301], 1.02);
    soup_move_vertex(&spoiled, spoiled.corners[301], lifted);
    trial asked = SPHERE;
    asked.earlier = &spoiled;
    assert_true(prove_soup(&asked, &sound).certified);
    asked.earlier = &sound;
    refuse(asked, &spoiled, lifted);
    soup_free(&sound);
}

static vec3 level_point(double u, double v, const double *z) {
    return vec3_of(2 * u - 1, 2 * v - 1, *z);
}

static void a_surface_just_outside_the_bounds(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, level_point, (double[]){0.9995}, 1, 1);
    refuse(trial_of("z-1.0005", cube_of(1), 0.002), &mesh, vec3_of(0, 0, 0.9995));
}

static vec3 power_point(double u, double v, const double *exponent) {
    double x = 2 * u - 1;
    return vec3_of(x, 2 * v - 1, pow(greater(x, 0), *exponent));
}

static void a_mesh_that_carries_on_where_f_is_undefined(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, power_point, (double[]){2.5}, 40, 4);
    box3 bounds = {{{-1, -1, -2}}, {{1, 1, 2}}};
    ruling result = refuse(trial_of("z-x^2.5", bounds, 0.01), &mesh, vec3_of(-0.5, 0, 0));
    assert_true(result.reasons & 1U << REASON_UNDEFINED);
}

static vec3 step_point(double u, double v, const double *height) {
    static const double x[] = {-0.9, -1e-5, 1e-5, 0.9};
    return vec3_of(x[lround(3 * u)], 2 * v - 1, u < 0.5 ? -*height : 0);
}

static vec3 ramp_point(double u, double v, const double *height) {
    double x = -2 + u, y = 2 * v - 1;
    return vec3_of(x, y, *height * atan2(y, x));
}

static void a_mesh_that_bridges_a_jump(void **state) {
    (void)state;
    static const char *const steps[] = {"z-floor(x)", "z-0.001*floor(x)"};
    for (size_t i = 0; i < LENGTH(steps); i++) {
        soup mesh = {0};
        soup_add_patch(&mesh, step_point, (double[]){i ? 0.001 : 1}, 3, 1);
        box3 bounds = {{{-0.9, -1, -2}}, {{0.9, 1, 2}}};
        ruling result = refuse(trial_of(steps[i], bounds, 0.01), &mesh, ORIGIN);
        assert_true(result.reasons & 1U << REASON_JUMP);
    }
    soup mesh = {0};
    soup_add_patch(&mesh, ramp_point, (double[]){0.001}, 8, 15);
    box3 bounds = {{{-2, -1, -1}}, {{-1, 1, 1}}};
    refuse(trial_of("z-0.001*atan2(y,x)", bounds, 0.01), &mesh, vec3_of(-1.5, 0, 0));
}

static void a_sphere_where_f_is_only_small(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, 1e-4, 4);
    refuse(trial_of("x^2+y^2+z^2+1e-9", cube_of(1), 0.002), &mesh, mesh.corners[0]);
}

static void a_sharp_edge_that_sticks_out_or_falls_short(void **state) {
    (void)state;
    static const double tips[] = {-0.01, -0.0021, 0.0021, 0.01};
    for (size_t i = 0; i < LENGTH(tips); i++) {
        soup mesh = {0};
        soup_add_wedge(&mesh, 0.0875, tips[i]);
        refuse(trial_of("max(abs(y)-0.0875*x,x-1,-z,z-1)", cube_of(2), 0.002), &mesh,
               vec3_of(lesser(tips[i], 0), 0, 0.5));
    }
}

static void the_hull_of_two_cubes_that_share_a_face(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, (box3){{{-2, -1, -1}}, {{2, 1, 1}}}, 2);
    const char *cubes = "min(max(abs(x-1),abs(y),abs(z))-1,max(abs(x+1),abs(y),abs(z))-1)";
    assert_true(refuse(trial_of(cubes, cube_of(3), 0.006), &mesh, ORIGIN).region_volume < 2);
}

/* Two sheets, each near its own face and facing the right way, that cross near the crease. */
static vec3 looped_point(double u, double v, const double *overlap) {
    const double x[] = {-1, *overlap, 0, -*overlap, 1},
                 z[] = {-1, *overlap, 2 * *overlap, *overlap, -1};
    return vec3_of(x[lround(4 * u)], 2 * v - 1, z[lround(4 * u)]);
}

static void a_crease_with_a_loop_in_it(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_patch(&mesh, looped_point, (double[]){1e-4}, 4, 1);
    refuse(trial_of("z+abs(x)", (box3){{{-1, -1, -2}}, {{1, 1, 2}}}, 0.01), &mesh, ORIGIN);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_unspoiled_sphere_passes),
        cmocka_unit_test(a_part_removed),
        cmocka_unit_test(a_part_removed_that_only_clips_a_corner_of_the_bounds),
        cmocka_unit_test(a_part_removed_that_is_within_the_tolerance_of_another),
        cmocka_unit_test(a_part_doubled),
        cmocka_unit_test(a_torus_that_goes_round_twice),
        cmocka_unit_test(a_triangle_flipped_or_all),
        cmocka_unit_test(a_vertex_moved_off_the_surface_or_past_its_neighbour),
        cmocka_unit_test(a_hole_or_a_single_triangle),
        cmocka_unit_test(what_was_remembered_does_not_excuse_a_change),
        cmocka_unit_test(a_surface_just_outside_the_bounds),
        cmocka_unit_test(a_mesh_that_carries_on_where_f_is_undefined),
        cmocka_unit_test(a_mesh_that_bridges_a_jump),
        cmocka_unit_test(a_sphere_where_f_is_only_small),
        cmocka_unit_test(a_sharp_edge_that_sticks_out_or_falls_short),
        cmocka_unit_test(the_hull_of_two_cubes_that_share_a_face),
        cmocka_unit_test(a_crease_with_a_loop_in_it),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
