/* Solids as they are written in shaders and CAD scripts, from the text to the certificate. */
#include <stdio.h>

#include "base/array.h"
#include "support/meshing.h"

static const char DEFINITIONS[] =
    "box2(a, b) = hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0);"
    "box3(a, b, c) = sqrt(max(a, 0)^2 + max(b, 0)^2 + max(c, 0)^2) + min(max(a, b, c), 0);"
    "exact = box3(abs(x) - 1, abs(y) - 0.7, abs(z) - 0.5);"
    "block = max(abs(x) - 1, abs(y) - 0.7, abs(z) - 0.5);"
    "corner = hypot(x - 0.8, y - 0.5, z - 0.4) - 0.6;"
    "knob = hypot(x - 0.1, y, z - 0.7) - 0.35;";

static const double TOLERANCE = 0.01;

typedef struct {
    const char *text;
    size_t components;
    int64_t euler;
    double volume; /* 0 if not known */
} idiom;

static void check_idioms(const idiom *idioms, size_t count) {
    for (size_t index = 0; index < count; index++) {
        idiom next = idioms[index];
        char text[1024];
        assert_in_range(snprintf(text, sizeof text, "%s%s", DEFINITIONS, next.text), 1,
                        sizeof text - 1);
        isocert_settings settings = settings_in_cube(2, TOLERANCE);
        isocert_result *result = mesh_text(text, &settings);
        if (result->certificate.status != ISOCERT_CERTIFIED) fail_msg("%s", next.text);
        assert_certified(result, next.components, next.euler, 0);
        assert_bound_survives_sampling(result);
        isocert_measures measures = result->certificate.measures;
        if (next.volume > 0) {
            assert_float_equal(measures.volume, next.volume, TOLERANCE / 2 * measures.area);
        }
        isocert_result_free(result);
    }
}

static void shells_and_offsets_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"min(exact - 0.2, max(hypot(x, y) - 0.3, abs(z - 0.95) - 0.25))", 1, 2, 0},
        {"exact + 0.1", 1, 2, 1.8 * 1.2 * 0.8},
        {"abs(exact) - 0.1", 2, 4, 2.8 + 1.24 + 0.044 * M_PI + 0.004 * M_PI / 3 - 1.728},
        {"max(abs(abs(exact) - 0.2) - 0.05, z - 0.1)", 2, 4, 0},
        {"max(exact - 0.1, -box2(hypot(x, y) - 0.4, abs(z) - 1))", 1, 0, 0},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void extrusions_and_rings_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"box2(abs(hypot(x, y) - 1.2) - 0.3, abs(z) - 0.4)", 1, 0, 2.4 * M_PI * 0.48},
        {"t = 2*min(abs(y)/2 - 0.8660254*abs(x), 0); u = abs(x) + 0.8660254*t; v = abs(y) - t/2;"
         "box2(hypot(u - clamp(u, -0.57735, 0.57735), v - 1)*sign(v - 1), abs(z) - 0.5)",
         1, 2, 3.4641},
        {"box2(max(0.866*abs(x) + abs(y)/2, abs(y)) - 1, abs(z) - 0.5) - 0.1", 1, 2, 0},
        {"(max(abs(x), abs(y)) - 1)^2 + z^2 - 0.09", 1, 0, 8 * M_PI * 0.09},
        {"a = abs(x) - 1; b = abs(y) - 0.8; c = abs(z) - 0.6; bar(w) = abs(w + 0.1) - 0.1;"
         "min(box3(a, bar(b), bar(c)), box3(bar(a), b, bar(c)), box3(bar(a), bar(b), c))",
         1, -8, 0.04 * 4 * 4.8 - 16 * 0.008},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void gears_foams_and_domes_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"r = hypot(x, y); w = sqrt(max(r^2/1.44 - 1, 0)); a = abs(mod(atan2(y, x), pi/3) - pi/6);"
         "max(min(max(a - 0.3 + w - atan(w), r - 1.6), r - 1), abs(z) - 0.2, 0.4 - r)",
         1, 0, 0},
        {"max(max(abs(x), abs(y), abs(z)) - 0.7,"
         "    0.36 - (mod(x, 1) - 0.5)^2 - (mod(y, 1) - 0.5)^2 - (mod(z, 1) - 0.5)^2)",
         1, 2, 0},
        {"max(z - sqrt(max(0, 1 - x^2 - y^2)), -z - 0.5, hypot(x, y) - 1.5)", 1, 2,
         M_PI * (1.125 + 2.0 / 3)},
        {"max(hypot(x, y, z) - 1, -max(abs(x) - 1, abs(y) - 1, abs(z + 0.5) - 0.5))", 1, 2,
         M_PI * 2 / 3},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void repeated_boxes_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"box3(abs(abs(x) - 1) - 0.5, abs(y) - 0.7, abs(z) - 0.5)", 2, 4, 2.8},
        {"box3(abs(mod(x, 2) - 1) - 0.5, abs(mod(y, 2) - 1) - 0.4, abs(z) - 0.5)", 4, 8, 3.2},
        {"box3(abs(x - 1.2*clamp(round(x/1.2), -1, 1)) - 0.4, abs(y) - 0.4, abs(z) - 0.5)", 3, 6,
         1.92},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void unions_over_neighbours_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        /* A chain of rings, each of which reaches into both neighbouring periods. */
        {"u = x - round(x); ring(u) = hypot(hypot(u, y) - 0.7, z) - 0.12;"
         "max(min(ring(u - 1), ring(u), ring(u + 1)), abs(x) - 0.95)",
         1, -4, 0},
        /* Three bent arms, whose flat tops meet on their axis. */
        {"s = 2*pi/3; a = mod(atan2(y, x), s); r = hypot(x, y);"
         "ease(t) = if(t < 0.5, 2*t^2, 1 - 2*(1 - t)^2);"
         "arm(p, q) = box3(abs(p - 0.6) - 0.6, abs(q) - 0.1,"
         "                 abs(z + 0.3*ease(clamp(p - 0.2, 0, 1))) - 0.05) - 0.2;"
         "min(arm(r*cos(a), r*sin(a)), arm(r*cos(a - s), r*sin(a - s)))",
         1, 2, 0},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
    (void)state;
}

static void a_part_flush_with_a_blend_is_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"min(smax(abs(x + 0.5) - 0.5, hypot(y, z) - 0.8, 0.2),"
         "    max(abs(x - 0.5) - 0.5, hypot(y, z) - 0.3))",
         1, 2, 0},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
    (void)state;
}

static void blends_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"smin(block, corner, 0.3)", 1, 2, 0},
        {"smin(exact, knob, 0.15)", 1, 2, 0},
        {"smin(exact - 0.1, corner, 0.3)", 1, 2, 0},
        {"h = clamp(0.5 - 0.5*(exact + corner)/0.2, 0, 1); mix(exact, -corner, h) + 0.2*h*(1 - h)",
         1, 2, 0},
        {"smin(segment(x, y, z, -1, 0, 0, 1, 0, 0) - 0.3, "
         "segment(x, y, z, 0, 0, 0, 0.2, 1, 0.5) - 0.2, 0.2)",
         1, 2, 0},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void waves_round_an_axis_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"r = hypot(x, y); max(r - 1.2 - 0.15*cos(12*atan2(y, x)), abs(z) - 0.3, 0.3 - r)", 1, 0,
         0.6 * M_PI * (1.44 + 0.01125 - 0.09)},
        {"r = hypot(x, y); max(r - 1 - 0.1*sin(10*z + atan2(y, x)), abs(z) - 0.5, 0.5 - r)", 1, 0,
         M_PI * 0.755},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void hard_kinks_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"rod(a) = max(hypot(x - a, y - 1) - 0.5, abs(z) - 0.8);" /* they touch inside the box */
         "min(max(abs(x) - 0.5, abs(y) - 1.5, abs(z) - 0.8), rod(0.5), rod(-0.5))",
         1, 2, 1.6 * (3 + M_PI / 4)},
        /* Simplified, its tree is longer than as written. */
        {"max(min(x - 0.1, y - 0.1, z - 0.1), min(x + y - 0.2, y + z - 0.2, x + z - 0.2),"
         "min(x + 2*y + 3*z - 0.6, x + y + z - 0.3, max(x + y + z - 0.3, 0.1 - x)), hypot(x, y, z) "
         "- 1)",
         1, 2, 0},
        {"abs(x)^1.5 + y^2 + z^2 - 1", 1, 2, 0},
        {"exact + 0.03*sin(9*x)*sin(8*y + z)", 1, 2, 0},
        {"t = z - atan2(y, x)/(4*pi); max(hypot(x, y) - 1 - abs(mod(t, 0.5) - 0.25), abs(z) - 0.6)",
         1, 2, 0},
        {"r = hypot(x, z); ax = r - min(r, y < 0 ? 1 : 0.4); ay = abs(y) - 1;"
         "t = clamp(((0.4 - r)*(-0.6) + (1 - y)*2)/4.36, 0, 1); bx = r - 0.4 - 0.6*t; by = y - 1 + "
         "2*t;"
         "sign(max(bx, ay))*sqrt(min(ax^2 + ay^2, bx^2 + by^2))",
         1, 2, 2 * M_PI * 1.56 / 3},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void cone_tips_are_certified_at_any_tilt(void **state) {
#define TILTED "u = 0.6*x + 0.8*z; w = 0.36*z - 0.48*x + 0.8*y; v = 0.6*y - 0.48*z + 0.64*x;"
    static const idiom IDIOMS[] = {
        {TILTED "max(hypot(u, v) - (1 - w)*tan(pi/36), -w - 1)", 1, 2, 0.0641},
        {TILTED "max((0.5 - w)*tan(pi/18) - hypot(u, v), hypot(x, y, z) - 1)", 1, 2, 0},
        {TILTED "max(hypot(u, 1.5*v) - (1 - w)/2, -w)", 1, 2, M_PI / 18},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void thin_walls_of_a_wave_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"r = hypot(x, y); max(sin(100/r), r - 1.55, 1.235 - r, abs(z) - 0.3)", 3, 0, 0},
        {"max(0.5 - cos(40*z), block)", 7, 14, 7 * 2.8 * M_PI / 60},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void a_stepped_union_is_certified(void **state) {
    static const idiom STAIRS = {
        "a = z + 0.2; b = hypot(x, y, z) - 0.4;"
        "max(min(a, b, (b - 0.3 + a + abs(mod(b - a - 0.15, 0.3) - 0.15))/2), block)",
        1, 2, 0};
    check_idioms(&STAIRS, 1);
}

static void overlaps_by_a_hair_cost_no_triangles(void **state) {
    static const char *const TEXTS[] = {
        "min(max(hypot(x, y) - 1, -z - 1, z - d), max(hypot(x, y) - 1, -z, z - 1))",
        "min(max(hypot(x, y) - 0.5, -z - d, z - 1), max(abs(x) - 1, abs(y) - 1, -z - 1, z))",
        "max(block, -max(hypot(x, y) - 0.4, abs(z) - 0.5 - d))",
        "max(min(max(hypot(x, y) - 1, 0.5 - hypot(x, y)), hypot(2*x, 2*y) - 1 - d), abs(z) - 1)",
    };
    static const char *const DEPTHS[] = {"0.2", "0.001", "1e-9"};
    for (size_t index = 0, usual = 0; index < LENGTH(TEXTS) * LENGTH(DEPTHS); index++) {
        char text[1024];
        snprintf(text, sizeof text, "%s d = %s; %s", DEFINITIONS, DEPTHS[index % 3],
                 TEXTS[index / 3]);
        isocert_settings settings = settings_in_cube(2, TOLERANCE);
        isocert_result *result = mesh_text(text, &settings);
        assert_certified(result, 1, index / 3 == 2 ? 0 : 2, 0);
        if (index % 3 == 0) usual = result->geometry.triangle_count;
        assert_in_range(result->geometry.triangle_count, 1, 3 * usual / 2);
        isocert_result_free(result);
    }
}

static void a_gap_too_thin_to_prove_is_kept_open(void **state) {
    isocert_settings settings = settings_in_cube(1, 0.02);
    isocert_result *result = mesh_text(
        "max(abs(x) - 0.4, abs(y) - 0.4, abs(z) - 0.8, min(z - 0.1, 0.10000001 - z))", &settings);
    assert_true(result->certificate.embedded && result->certificate.distance_everywhere);
    assert_int_equal(result->certificate.topology.components, 2);
    isocert_result_free(result);
}

static void a_lattice_is_capped_on_its_creases(void **state) {
    isocert_settings settings = settings_in_cube(1, 0.01);
    settings.cap = true;
    isocert_result *result = mesh_text("p = abs(mod(x + 1, 2) - 1); q = abs(mod(y + 1, 2) - 1);"
                                       "hypot((p - q)/sqrt(2), z) - 0.3",
                                       &settings);
    assert_certified(result, 1, 2, 0);
    assert_true(result->certificate.bounds.max.x == 1);
    isocert_result_free(result);
}

static void parts_that_nearly_agree_on_a_shared_face_are_certified(void **state) {
    static const idiom IDIOMS[] = {
        {"r = hypot(x, y); min(max(r - 1, -z - 1, z), max(r - 1.000003 + z, -z, z - 0.5))", 1, 2,
         M_PI * (1 + 0.875 / 3)},
        /* The floor of the notch ends where the cone and the cylinder agree. */
        {"r = hypot(x, y); min(max(r - 1 - z/2, -z - 1, z), max(r - 1, -z, z - 0.5, 0.3 - abs(x)))",
         1, 2, 0},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

static void a_jump_past_zero_makes_a_wall_and_a_pole_does_not(void **state) {
    static const idiom IDIOMS[] = {
        {"min(hypot(x, y, z) - 0.3, 1/(hypot(x - 1, y, z) - 0.3))", 1, 2, 0.036 * M_PI},
        {"1/(floor(x^2 + y^2 + z^2) - 0.5) < 0", 1, 2, 4 * M_PI / 3},
        {"min(1/(floor(100*((x + 1.5)^2 + (y - 0.41)^2 + (z - 0.33)^2)) - 0.5), block)", 2, 4, 2.8},
    };
    check_idioms(IDIOMS, LENGTH(IDIOMS));
}

/* Long formulas are pruned place by place. In these, the two halves swap after one turn, so that
 * the whole is continuous across the cut of atan2 and what is left of it is not. */
static void pruning_allows_for_an_angle_beyond_its_cut(void **state) {
#define HALVES                                                                                     \
    "t = atan2(y, x)/2; a = min(cos(t), sin(t + pi)); b = min(cos(t + pi), sin(t));"               \
    "bowl = 0.5*((x + 2)^2 + (y + 0.12)^2 + z^2);"
    static const char *const FRAMES[][3] = {
        {"p = 1;", "p = p*sin(%d.3*x + %d.7*z + y);",
         "0.02 + bowl + 0.0001*sin(min(9 + p, z)) - sin(max(a, 0.001)) - sin(max(b, 0.001))"},
        {"p = smin(min(0.3 - 6*a, 0.3 - 6*b), 0.1, 0.01);",
         "p = smin(p, hypot(x - %d.1, y - 3 - %d.3, z) - 0.3, 0.05);", "p + bowl"},
    };
    for (size_t index = 0; index < LENGTH(FRAMES); index++) {
        char text[4096];
        int used = snprintf(text, sizeof text, HALVES "%s", FRAMES[index][0]);
        for (int k = 0; k < 30; k++) {
            used += snprintf(text + used, sizeof text - (size_t)used, FRAMES[index][1], k, k);
        }
        snprintf(text + used, sizeof text - (size_t)used, "%s", FRAMES[index][2]);
        isocert_settings settings = settings_in_cube(1, 0.005);
        settings.bounds.min.x = -3, settings.bounds.max.x = -1;
        settings.bounds.min.y = -0.9, settings.bounds.max.y = 1.1;
        isocert_result *result = mesh_text(text, &settings);
        assert_certified(result, 1, 2 - (int64_t)index, index); /* the second reaches the bounds */
        isocert_result_free(result);
    }
}

/* Each is zero on a plane, where two jumps take values that they have together on neither side. */
static void a_value_on_a_seam_alone_is_not_overlooked(void **state) {
    static const char *const TEXTS[] = {"ceil(y) - floor(y)", "(y > 0 ? 1 : 0) - floor(y)",
                                        "(y < 0 ? 1 : 0) + ceil(y)",
                                        "1 - floor(atan2(y, x - 1)/pi)"};
    for (size_t index = 0; index < LENGTH(TEXTS); index++) {
        isocert_settings settings = settings_in_cube(0.4, 0.05);
        settings.solid = ISOCERT_SOLID_FALSE;
        settings.max_unresolved_cells = 256;
        isocert_result *result = mesh_text(TEXTS[index], &settings);
        assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
        assert_true(regions_hold(result, vec3_of(0.1, 0, 0.2)));
        isocert_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shells_and_offsets_are_certified),
        cmocka_unit_test(extrusions_and_rings_are_certified),
        cmocka_unit_test(repeated_boxes_are_certified),
        cmocka_unit_test(gears_foams_and_domes_are_certified),
        cmocka_unit_test(unions_over_neighbours_are_certified),
        cmocka_unit_test(a_part_flush_with_a_blend_is_certified),
        cmocka_unit_test(blends_are_certified),
        cmocka_unit_test(waves_round_an_axis_are_certified),
        cmocka_unit_test(hard_kinks_are_certified),
        cmocka_unit_test(cone_tips_are_certified_at_any_tilt),
        cmocka_unit_test(thin_walls_of_a_wave_are_certified),
        cmocka_unit_test(a_stepped_union_is_certified),
        cmocka_unit_test(overlaps_by_a_hair_cost_no_triangles),
        cmocka_unit_test(a_gap_too_thin_to_prove_is_kept_open),
        cmocka_unit_test(a_lattice_is_capped_on_its_creases),
        cmocka_unit_test(parts_that_nearly_agree_on_a_shared_face_are_certified),
        cmocka_unit_test(a_jump_past_zero_makes_a_wall_and_a_pole_does_not),
        cmocka_unit_test(pruning_allows_for_an_angle_beyond_its_cut),
        cmocka_unit_test(a_value_on_a_seam_alone_is_not_overlooked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
