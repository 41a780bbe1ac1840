/* The exact test of crossings, where rounding or a tolerance would give the wrong answer. */
#include "support/testing.h"
#include "trusted/mesh/crossings.h"

/* Corners at equal positions are one vertex. */
static bool cross(const vec3 first[3], const vec3 second[3]) {
    vec3 positions[6];
    uint32_t vertices[6];
    for (uint32_t corner = 0; corner < 6; corner++) {
        positions[corner] = corner < 3 ? first[corner] : second[corner - 3];
        vertices[corner] = 0;
        while (vec3_largest(vec3_sub(positions[vertices[corner]], positions[corner])) > 0) {
            vertices[corner]++;
        }
    }
    facet one = facet_of(positions, vertices), other = facet_of(positions, vertices + 3);
    assert_true(facets_cross(&one, &other) == facets_cross(&other, &one));
    return facets_cross(&one, &other);
}

static void one_step_of_doubles_decides(void **state) {
    (void)state;
    const double scales[] = {1, 0x1p-600, 0x1p400};
    for (size_t i = 0; i < LENGTH(scales); i++) {
        double unit = scales[i];
        const vec3 tilted[3] = {{{3 * unit, 0, 0}}, {{0, 3 * unit, 0}}, {{0, 0, 3 * unit}}};
        vec3 other[3] = {
            {{unit, unit, unit}}, {{5 * unit, 4 * unit, unit}}, {{unit, 4 * unit, 5 * unit}}};
        assert_true(cross(tilted, other));
        other[0].z = nextafter(unit, INFINITY);
        assert_false(cross(tilted, other));

        vec3 folded[3] = {tilted[1], tilted[0], {{unit, unit, unit}}};
        assert_true(cross(tilted, folded));
        folded[2].z = nextafter(unit, 0);
        assert_false(cross(tilted, folded));
    }
}

static void only_a_triangle_in_line_is_degenerate(void **state) {
    (void)state;
    vec3 positions[3] = {{{0.5, 1, 1.5}}, {{12, 24, 36}}, {{24, 48, 72}}};
    assert_int_equal(facet_of(positions, (uint32_t[]){0, 1, 2}).turn, 0);
    positions[0].x = nextafter(0.5, 1);
    assert_int_not_equal(facet_of(positions, (uint32_t[]){0, 1, 2}).turn, 0);
}

static bool has_on_side(const vec3 corners[3], vec3 direction, const vec3 other[3]) {
    for (int k = 0; k < 9; k++) {
        if (vec3_dot(direction, vec3_sub(other[k / 3], corners[k % 3])) <= 0) return false;
    }
    return true;
}

/* By separating axes, which is exact for small whole numbers. */
static bool are_disjoint(const vec3 first[3], const vec3 second[3]) {
    vec3 lines[8] = {[6] = triangle_normal(first[0], first[1], first[2]),
                     [7] = triangle_normal(second[0], second[1], second[2])};
    for (int k = 0; k < 3; k++) {
        lines[k] = vec3_sub(first[(k + 1) % 3], first[k]);
        lines[k + 3] = vec3_sub(second[(k + 1) % 3], second[k]);
    }
    for (int pair = 0; pair < 64; pair++) {
        if (has_on_side(first, vec3_cross(lines[pair / 8], lines[pair % 8]), second)) return true;
    }
    return false;
}

/* On so small a grid, most pairs touch or are coplanar in some way. */
static void grid_triangles_agree_with_separating_axes(void **state) {
    (void)state;
    test_random source = {7};
    size_t answers[2] = {0};
    for (size_t round = 0; round < test_repeats(20000) + 100; round++) {
        vec3 corners[6];
        for (int k = 0; k < 18; k++) {
            int range = k % 3 == 2 && round % 4 == 0 ? 1 : 4;
            corners[k / 3].at[k % 3] = (double)(random_bits(&source) % (uint64_t)range);
        }
        facet first = facet_of(corners, (uint32_t[]){0, 1, 2});
        facet second = facet_of(corners, (uint32_t[]){3, 4, 5});
        if (first.turn == 0 || second.turn == 0) continue;
        bool meet = facets_cross(&first, &second);
        assert_true(meet != are_disjoint(corners, corners + 3));
        answers[meet]++;

        /* With a vertex in common, they cross if what is left without a little of it does. */
        corners[3] = corners[0];
        second = facet_of(corners, (uint32_t[]){0, 4, 5});
        if (second.turn == 0) continue;
        vec3 near[2] = {vec3_mix(corners[0], corners[1], 0x1p-12),
                        vec3_mix(corners[0], corners[2], 0x1p-12)};
        meet = !are_disjoint((vec3[]){near[0], corners[1], corners[2]}, corners + 3) ||
               !are_disjoint((vec3[]){near[0], corners[2], near[1]}, corners + 3);
        assert_true(facets_cross(&first, &second) == meet);
    }
    assert_true(answers[0] > 0 && answers[1] > 0);
}

static void try_polylines(job *job, void *context) {
    (void)context;
    static const struct {
        vec3 last;
        bool apart;
    } cases[] = {
        {{{1, 0x1p-1000, 0}}, true}, {{{1, 0, 0}}, false}, {{{1, -1, 0}}, false},
        {{{0, 0, 0}}, false},        {{{3, 1, 0}}, false}, {{{2.5, 0.5, 0}}, false},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        vec3 positions[] = {{{0, 0, 0}}, {{2, 0, 0}}, {{3, 1, 0}}, cases[i].last};
        index_array segments = {(uint32_t[]){0, 1, 1, 2, 2, 3}, .count = 6};
        triangle_mesh mesh = {positions, .vertex_count = 4};
        assert_true(segments_are_apart(job, &mesh, &segments) == cases[i].apart);
    }
}

static void polylines_may_not_touch_or_turn_back(void **state) {
    (void)state;
    isocert_settings settings = isocert_settings_defaults();
    assert_int_equal(job_run(&settings, try_polylines, NULL, NULL), ISOCERT_OK);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_step_of_doubles_decides),
        cmocka_unit_test(only_a_triangle_in_line_is_degenerate),
        cmocka_unit_test(grid_triangles_agree_with_separating_axes),
        cmocka_unit_test(polylines_may_not_touch_or_turn_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
