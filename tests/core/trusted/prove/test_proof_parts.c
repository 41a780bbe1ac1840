/* The prover's tools against slow oracles. */
#include <stdlib.h>

#include "diagnose/weld.h"
#include "support/soups.h"
#include "support/testing.h"
#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/crossings.h"
#include "trusted/mesh/direction.h"
#include "trusted/mesh/predicates.h"
#include "trusted/prove/regions.h"
#include "trusted/prove/surface/taylor.h"

static vec3 random_vector(test_random *source, double size) {
    vec3 vector;
    for (int axis = 0; axis < 3; axis++) vector.at[axis] = random_between(source, -size, size);
    return vector;
}

static void run_in_job(void (*body)(job *, void *), void *context) {
    isocert_settings settings = isocert_settings_defaults();
    isocert_error error;
    assert_int_equal(job_run(&settings, body, context, &error), ISOCERT_OK);
}

static double least_product(const vec3 *vectors, size_t count, vec3 direction) {
    double least = INFINITY;
    for (size_t i = 0; i < count; i++) least = lesser(least, vec3_dot(vectors[i], direction));
    return least;
}

static void no_direction_beats_the_common_one(void **state) {
    (void)state;
    test_random source = {1};
    for (size_t round = 0; round < test_repeats(2000); round++) {
        vec3 vectors[8], shift = random_vector(&source, 1);
        size_t count = 1 + round % 8;
        for (size_t i = 0; i < count; i++) vectors[i] = vec3_add(shift, random_vector(&source, 1));
        vec3 common = common_direction(vectors, count);
        double best = least_product(vectors, count, common);
        assert_true(best > 0 || vec3_square(common) == 0);
        for (int i = 0; i < 100; i++) {
            vec3 other = vec3_unit(vec3_add(common, random_vector(&source, i % 2 ? 1 : 0.05)));
            assert_true(least_product(vectors, count, other) <= best * 1.001 + 1e-9);
        }
    }
}

static void a_quadratics_maximum_is_true_and_tight(void **state) {
    (void)state;
    enum { STEPS = 40 };
    test_random source = {2};
    for (size_t round = 0; round < test_repeats(3000); round++) {
        quadratic q;
        for (int k = 0; k < 3; k++) {
            q.at[k] = random_between(&source, -1, 1) * (double)(round % 4) / 4;
            q.bulge[k] = random_between(&source, round % 3 ? 0 : -3, 3);
        }
        if (round % 7 == 0 && q.bulge[0] > 0 && q.bulge[2] > 0) { /* nearly parabolic */
            q.bulge[1] = pow(sqrt(q.bulge[0]) + sqrt(q.bulge[2]), 2) * (1 - 1e-7);
        }
        double sampled = -INFINITY;
        for (int i = 0; i <= STEPS; i++) {
            for (int j = 0; i + j <= STEPS; j++) {
                double l[3] = {(double)i / STEPS, (double)j / STEPS,
                               (double)(STEPS - i - j) / STEPS};
                double value = 0;
                for (int k = 0; k < 3; k++) value += l[k] * (q.at[k] + q.bulge[k] * l[(k + 1) % 3]);
                sampled = greater(sampled, value);
            }
        }
        assert_true(quadratic_maximum(&q) >= sampled && quadratic_maximum(&q) < sampled + 0.005);
    }
}

/* A quadratic whose coefficients are at random ends of the model's intervals obeys its bounds. */
static void check_member(test_random *source, const model *family, const thick_hull *over) {
    taylor_form branch;
    if (!taylor_from_model(&branch, family, false, over)) abort();
    envelope bounds = taylor_envelope(&branch, over);
    double hessian[6], weights[3] = {0}, radius = 0.01;
    for (int i = 0; i < 6; i++) {
        hessian[i] = random_bits(source) & 1 ? family->hessian[i].low : family->hessian[i].high;
    }
    for (int k = 0; k < 3; k++) weights[k] = pow(random_between(source, 0.001, 1), 4);
    vec3 at = {0}, slope = interval3_middle(family->slope);
    for (int k = 0; k < 3; k++) {
        at = vec3_step(at, weights[k] / (weights[0] + weights[1] + weights[2]), over->corners[k]);
    }
    double value =
        family->value.low + vec3_dot(vec3_step(slope, 0.5, symmetric_times(hessian, at)), at);
    assert_true(value <= quadratic_maximum(&bounds.above) + bounds.error);
    assert_true(-value <= quadratic_maximum(&bounds.below) + bounds.error);
    vec3 direction = vec3_unit(random_vector(source, 1));
    vec3 near = vec3_step(at, radius, vec3_unit(random_vector(source, 1)));
    assert_true(vec3_dot(direction, vec3_add(slope, symmetric_times(hessian, near))) >
                taylor_rise(&branch, over, direction, radius));
}

static void terms_bound_every_member_of_their_model(void **state) {
    (void)state;
    test_random source = {3};
    for (size_t round = 0; round < test_repeats(3000); round++) {
        model family = {.value = interval_point(random_between(&source, -0.1, 0.1)),
                        .slope = interval3_point(random_vector(&source, round % 2 ? 1 : 0.01))};
        for (int i = 0; i < 3; i++) family.gradient.at[i] = interval_of(-100, 100);
        for (int i = 0; i < 6; i++) {
            double low = random_between(&source, -2, 2);
            family.hessian[i] =
                interval_of(low, low + random_between(&source, 0, 1) * (double)(round % 3));
        }
        vec3 corners[3];
        for (int k = 0; k < 3; k++) corners[k] = random_vector(&source, 1);
        if (round % 5 == 0) corners[0].z = corners[1].z = corners[2].z = 0;
        thick_hull over = hull_of_points(corners, vec3_of(0, 0, 0), 1e-15);
        for (int i = 0; i < 30; i++) check_member(&source, &family, &over);
    }
}

static void predicates_leave_ties_open(void **state) {
    (void)state;
    const vec3 triangle[3] = {{{0, 0, 0}}, {{1, 0, 0}}, {{0, 1, 0}}};
    vec3 below = vec3_of(0.2, 0.2, -1), above = vec3_of(0.2, 0.2, 1);
    assert_int_equal(segment_crossing(below, above, triangle), CROSSING_OUTWARD);
    assert_int_equal(segment_crossing(above, below, triangle), CROSSING_INWARD);
    assert_int_equal(segment_crossing(below, vec3_of(3, 3, 1), triangle), CROSSING_NONE);
    assert_int_equal(segment_crossing(below, vec3_of(0.2, 0.2, 0), triangle), CROSSING_UNKNOWN);
    assert_int_equal(segment_crossing(below, vec3_of(0.8, 0.8, 1), triangle), CROSSING_UNKNOWN);
    assert_true(hulls_are_apart(&above, 1, triangle, 0.999));
    assert_false(hulls_are_apart(&above, 1, triangle, 1));
    assert_false(hulls_are_apart((vec3[]){above, below}, 2, triangle, 0));
    assert_false(hulls_are_apart((vec3[]){above, triangle[1]}, 2, triangle, 0));
    assert_false(normal_of((vec3[]){{{0, 0, 0}}, {{0.1, 0.2, 0.3}}, {{0.3, 0.6, 0.9}}}).error < 1);
}

static void search_and_merge(job *job, void *context) {
    test_random *source = context;
    region_array regions = {0};
    for (int i = 0; i < 3000; i++) {
        vec3 at = i % 10 ? random_vector(source, 1) : vec3_of(0, 0, 0);
        array_push(job, &regions, (region){box3_grow((box3){at, at}, 0.01), REASON_CREASE});
    }
    box_tree tree = region_tree(job, regions.items, regions.count);
    index_array found = {0};
    for (int round = 0; round < 100; round++) {
        box3 query = box3_grow(regions.items[round].box, 0.1);
        size_t expected = 0;
        for (size_t i = 0; i < regions.count; i++)
            expected += box3_meets(regions.items[i].box, query);
        box_tree_find(job, &found, &tree, query);
        assert_int_equal(found.count, expected);
    }
    regions_merge(job, &regions, 200, 0.001);
    assert_in_range(regions.count, 100, 200);
    for (uint32_t at = 0; at < tree.node_count; at++) {
        bool covered = tree.nodes[at].item == NO_INDEX;
        for (size_t i = 0; i < regions.count; i++) {
            covered |= box3_holds(regions.items[i].box, tree.nodes[at].box);
        }
        assert_true(covered);
    }
}

static void trees_find_every_box_and_merging_loses_none(void **state) {
    (void)state;
    run_in_job(search_and_merge, &(test_random){4});
}

static connectivity links_of(job *job, const soup *mesh) {
    isocert_geometry geometry = soup_geometry(mesh);
    triangle_mesh welded = weld_geometry(job, &geometry);
    return connectivity_build(job, &welded);
}

static void count_and_spoil(job *job, void *context) {
    soup *mesh = context;
    soup_add_box(mesh, (box3){{{3, 3, 3}}, {{4, 4, 4}}}, 1);
    soup_add_torus(mesh, 1, 0.3, 8, 6);
    soup_remove_triangle(mesh, 20);
    connectivity links = links_of(job, mesh);
    assert_true(links.manifold && links.rims.count == 3);
    assert_true(links.topology.components == 2 && links.topology.boundary_loops == 1);
    assert_int_equal(links.topology.euler_characteristic, 1);
    assert_memory_equal(links.topology.genus, ((int64_t[]){1, 0}), 2 * sizeof(int64_t));

    soup_add_box(mesh, (box3){{{4, 4, 4}}, {{5, 5, 5}}}, 1);
    links = links_of(job, mesh);
    assert_true(!links.manifold && links.pinched.count == 1 && !links.topology.genus);
    soup_add_box(mesh, (box3){{{2, 2, 3}}, {{3, 3, 4}}}, 1);
    assert_int_equal(links_of(job, mesh).crowded.count, 4);
    soup_flip_triangle(mesh, 40);
    assert_int_equal(links_of(job, mesh).misoriented.count, 6);
}

static void connectivity_counts_and_names_faults(void **state) {
    (void)state;
    soup mesh = {0};
    run_in_job(count_and_spoil, &mesh);
    soup_free(&mesh);
}

static size_t count_crossed(job *job, soup *mesh) {
    isocert_geometry geometry = soup_geometry(mesh);
    triangle_mesh welded = weld_geometry(job, &geometry);
    box_array places = {0};
    mesh_find_crossings(job, &places, &welded, NULL);
    soup_free(mesh);
    return places.count;
}

static void cross_in_every_way(job *job, void *context) {
    soup *mesh = context;
    soup_add_box(mesh, (box3){{{3, 3, 3}}, {{4, 4, 4}}}, 3);
    soup_add_wedge(mesh, 1e-9, 0);
    assert_int_equal(count_crossed(job, mesh), 0);
    const vec3 base[3] = {{{0, 0, 0}}, {{4, 0, 0}}, {{0, 4, 0}}};
    const vec3 others[][3] = {
        {{{1, 1, -1}}, {{1, 1, 1}}, {{9, 9, 1}}}, {{{1, 1, 0}}, {{2, 1, 0}}, {{1, 2, 0}}},
        {{{1, 1, 0}}, {{2, 1, 1}}, {{1, 2, 1}}},  {base[0], {{1, 1, 1}}, {{1, 1, -1}}},
        {base[1], base[0], {{1, 1, 0}}},          {base[2], base[1], base[0]}};
    for (size_t i = 0; i < LENGTH(others); i++) {
        soup_add_triangle(mesh, base[0], base[1], base[2]);
        soup_add_triangle(mesh, others[i][0], others[i][1], others[i][2]);
        assert_int_equal(count_crossed(job, mesh), 2);
    }
}

static void crossings_are_found_and_neighbours_are_not(void **state) {
    (void)state;
    run_in_job(cross_in_every_way, &(soup){0});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_direction_beats_the_common_one),
        cmocka_unit_test(a_quadratics_maximum_is_true_and_tight),
        cmocka_unit_test(terms_bound_every_member_of_their_model),
        cmocka_unit_test(predicates_leave_ties_open),
        cmocka_unit_test(trees_find_every_box_and_merging_loses_none),
        cmocka_unit_test(connectivity_counts_and_names_faults),
        cmocka_unit_test(crossings_are_found_and_neighbours_are_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
