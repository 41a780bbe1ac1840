/* What sites say of solids of several branches, against samples. */
#include "support/expr_oracle.h"
#include "support/testing.h"
#include "trusted/prove/surface/scopes.h"

/* A plate with a square hole, and balls on a slab with a notch. */
static const char *const SOLIDS[] = {
    "max(z, -max(x, y))",
    "min(max(abs(z) - 0.3, -max(abs(x - y) - 0.4, x + y)), x^2 + y^2 + z^2 - 0.25, "
    "max((x - 0.5)^2 + y^2 + z^2 - 0.2, 0.3*x - y))",
};
static const double TOLERANCE = 0.01;

typedef struct {
    job *job;
    field *field;
    site_batch sites;
    test_random source;
} bench;

typedef struct {
    const isocert_formula *formula;
    void (*check)(bench *);
} errand;

static void run_errand(job *job, void *context) {
    const errand *asked = context;
    field_settings settings = {.domain = box3_grow((box3){0}, 2), .resolution = 1e-6};
    bench on = {job, field_create(job, asked->formula, &settings), .source = {1}};
    on.sites = sites_create(job, on.field, TOLERANCE);
    asked->check(&on);
}

static void on_solid(const char *text, void (*check)(bench *)) {
    isocert_formula *formula = oracle_parse(text);
    isocert_settings settings = isocert_settings_defaults();
    isocert_error error;
    assert_int_equal(job_run(&settings, run_errand, &(errand){formula, check}, &error), ISOCERT_OK);
    isocert_formula_free(formula);
}

static vec3 point_near(bench *on, vec3 centre, double size) {
    for (int axis = 0; axis < 3; axis++)
        centre.at[axis] += random_between(&on->source, -size, size);
    return centre;
}

static void run_site(bench *on, box3 box, vec3 centre, const scope *within) {
    sites_clear(&on->sites);
    sites_add_within(on->job, &on->sites, box, centre, within);
    sites_run(on->job, &on->sites);
}

static interval range_on_triangle(bench *on, const vec3 corners[3], const scope *within) {
    vec3 centre = triangle_centroid(corners);
    box3 box = box3_of_triangle(corners[0], corners[1], corners[2]);
    run_site(on, box3_grow(box, 1e-12), centre, within);
    thick_hull over = hull_of_points(corners, centre, 1e-14);
    site_open(on->job, &on->sites, 0, &over);
    return site_range(&on->sites);
}

static void check_triangle_near(bench *on, vec3 centre, double size, const scope *within) {
    enum { SAMPLES = 24 };
    vec3 corners[3], points[SAMPLES];
    for (int k = 0; k < 3; k++) corners[k] = point_near(on, centre, size);
    interval range = range_on_triangle(on, corners, within);
    for (int k = 0; k < SAMPLES; k++) {
        vec3 on_edge =
            vec3_mix(corners[k % 3], corners[(k + 1) % 3], random_between(&on->source, 0, k > 2));
        points[k] = vec3_mix(on_edge, corners[(k + 2) % 3], random_between(&on->source, 0, k > 11));
    }
    double values[SAMPLES];
    field_sample_solid(on->job, on->field, values, points, SAMPLES);
    for (int k = 0; k < SAMPLES; k++) assert_true(interval_holds(range, values[k]));
}

static void check_ranges(bench *on) {
    for (size_t round = 0; round < test_repeats(2000); round++) {
        check_triangle_near(on, point_near(on, vec3_of(0, 0, 0), 0.5), round % 2 ? 0.5 : 0.1, NULL);
    }
}

static void a_range_holds_every_value_on_its_triangle(void **state) {
    (void)state;
    for (size_t k = 0; k < LENGTH(SOLIDS); k++) on_solid(SOLIDS[k], check_ranges);
}

static void check_corner(bench *on) {
    const vec3 corners[3] = {{{0, 0, 0}}, {{1, -0.5, 0}}, {{-0.3, 1, 0}}};
    assert_true(interval_magnitude(range_on_triangle(on, corners, NULL)) < 1e-9);
}

static void a_triangle_round_the_corner_of_a_hole_needs_no_splitting(void **state) {
    (void)state;
    on_solid(SOLIDS[0], check_corner);
}

/* Half of the triangles reach outside the scope, which must then be ignored. */
static void check_scopes(bench *on) {
    scope_store store = {0};
    size_t made = 0, rounds = test_repeats(600);
    for (size_t round = 0; round < rounds; round++) {
        vec3 centre = point_near(on, vec3_of(0, 0, 0), 0.6);
        run_site(on, box3_grow(box3_of_point(centre), 0.15), centre, NULL);
        site_narrow(on->job, &on->sites, 0, round % 3 ? TOLERANCE : 0);
        const scope *within = scope_of_site(on->job, &store, &on->sites, 0, NULL);
        made += within != NULL;
        for (int k = 0; within && k < 6; k++) {
            check_triangle_near(on, point_near(on, centre, 0.1), k % 2 ? 0.04 : 0.5, within);
        }
    }
    assert_true(made > rounds / 10);
}

static void a_scope_speaks_only_in_its_box_and_below_its_ceiling(void **state) {
    (void)state;
    for (size_t k = 0; k < LENGTH(SOLIDS); k++) on_solid(SOLIDS[k], check_scopes);
}

static void check_gap(bench *on) {
    run_site(on, box3_grow((box3){0}, 0.1), vec3_of(0, 0, 0), NULL);
    site_narrow(on->job, &on->sites, 0, TOLERANCE);
    assert_null(scope_of_site(on->job, &(scope_store){0}, &on->sites, 0, NULL));
}

static void a_branch_that_may_be_undefined_is_not_left_out(void **state) {
    (void)state;
    on_solid("min(z, max(y + 1, sqrt(x) + x*y + 5))", check_gap);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_holds_every_value_on_its_triangle),
        cmocka_unit_test(a_triangle_round_the_corner_of_a_hole_needs_no_splitting),
        cmocka_unit_test(a_scope_speaks_only_in_its_box_and_below_its_ceiling),
        cmocka_unit_test(a_branch_that_may_be_undefined_is_not_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
