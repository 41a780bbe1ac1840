/* The distance prover alone, with the whole of the bounds as one region, on meshes that a careless
 * proof would accept. */
#include "diagnose/weld.h"
#include "support/soups.h"
#include "support/trial.h"
#include "trusted/prove/distance/distance.h"

static const vec3 ORIGIN = {{0, 0, 0}};
static const char BALL[] = "x^2+y^2+z^2-0.25";
static const double DISTANCE = 0.06;

enum { NEITHER, ZERO_SET, SOLID, BOTH };

typedef struct {
    const isocert_formula *formula;
    const soup *mesh;
    int proved;
} distance_trial;

static void prove_both_ways(job *job, void *context) {
    distance_trial *asked = context;
    box3 bounds = box3_grow(box3_of_point(ORIGIN), 1);
    field *field = field_create(job, asked->formula, &(field_settings){bounds, .resolution = 1e-6});
    isocert_geometry geometry = soup_geometry(asked->mesh);
    triangle_mesh mesh = weld_geometry(job, &geometry);
    proof_result nothing = {.status = ISOCERT_PARTIAL};
    array_push(job, &nothing.regions, (region){bounds, REASON_BUDGET});
    for (int kind = ZERO_SET; kind <= SOLID; kind++) {
        distance_task task = {bounds, DISTANCE, kind == SOLID, &mesh, &nothing, 0};
        if (prove_distance_everywhere(job, field, &(box_array){0}, &task)) asked->proved |= kind;
    }
}

/* Frees the mesh. */
static int proved_for(const char *expression, soup *mesh) {
    isocert_formula *formula = trial_formula(expression);
    isocert_settings settings = isocert_settings_defaults();
    distance_trial asked = {formula, mesh, NEITHER};
    assert_int_equal(job_run(&settings, prove_both_ways, &asked, NULL), ISOCERT_OK);
    isocert_formula_free(formula);
    soup_free(mesh);
    return asked.proved;
}

static soup ball(double radius) {
    soup mesh = {0};
    soup_add_sphere(&mesh, ORIGIN, radius, 6);
    return mesh;
}

static void turn_over(soup *mesh, size_t first) {
    for (size_t triangle = first; triangle < mesh->count; triangle++) {
        soup_flip_triangle(mesh, triangle);
    }
}

static void the_bound_is_sharp_both_ways(void **state) {
    (void)state;
    soup mesh = ball(0.5 + 0.7 * DISTANCE);
    assert_int_equal(proved_for(BALL, &mesh), BOTH);
    mesh = ball(0.5 + 1.01 * DISTANCE);
    assert_int_equal(proved_for(BALL, &mesh), NEITHER);

    mesh = ball(0.5); /* near all of the surface, but with a crumb too many */
    soup_add_sphere(&mesh, vec3_of(0.5 + DISTANCE, 0, 0), 0.002, 1);
    assert_int_equal(proved_for(BALL, &mesh), NEITHER);
    mesh = ball(0.5); /* all near the surface, but a speck of that is missing */
    assert_int_equal(proved_for("min(x^2+y^2+z^2-0.25,hypot(x-0.561,y,z)-1e-6)", &mesh), NEITHER);
}

static void zeros_that_keep_their_sign_are_not_forgotten(void **state) {
    (void)state;
    soup mesh = ball(0.5);
    assert_int_equal(proved_for("(x^2+y^2+z^2-0.25)*((x-0.8)^2+y^2)", &mesh) & ZERO_SET, 0);
    mesh = ball(0.5);
    assert_int_equal(proved_for("(x^2+y^2+z^2-0.25)^2+1e-12", &mesh), NEITHER);
}

static void a_change_of_sign_need_not_be_a_zero(void **state) {
    (void)state;
    soup mesh = ball(0.5);
    assert_int_equal(proved_for("floor(x^2+y^2+z^2+0.75)-0.5", &mesh) & ZERO_SET, 0);
    mesh = ball(0.5);
    assert_int_equal(proved_for("1/(x^2+y^2+z^2-0.25)", &mesh) & ZERO_SET, 0);
}

static void a_solid_has_its_material_on_the_right_side(void **state) {
    (void)state;
    soup mesh = ball(0.51);
    size_t outer = mesh.count;
    soup_add_sphere(&mesh, ORIGIN, 0.49, 6);
    turn_over(&mesh, outer);
    assert_int_equal(proved_for(BALL, &mesh), ZERO_SET); /* a hollow shell for a ball */
    mesh = ball(0.5);
    assert_int_equal(proved_for("abs(hypot(x,y,z)-0.5)-0.01", &mesh), ZERO_SET); /* the reverse */
    mesh = ball(0.5);
    turn_over(&mesh, 0);
    assert_int_equal(proved_for(BALL, &mesh), ZERO_SET);
    mesh = ball(0.5);
    turn_over(&mesh, 0);
    assert_int_equal(proved_for("0.25-x^2-y^2-z^2", &mesh), BOTH); /* a cavity */

    mesh = (soup){0};
    soup_add_sphere(&mesh, ORIGIN, 0.5, 24);
    soup_remove_triangle(&mesh, 0);
    assert_int_equal(proved_for(BALL, &mesh), ZERO_SET); /* a pinhole */
}

static void a_gap_that_closes_to_nothing_is_found(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_sphere(&mesh, vec3_of(-0.4, 0, 0), 0.399, 6);
    soup_add_sphere(&mesh, vec3_of(0.4, 0, 0), 0.399, 6);
    assert_int_equal(proved_for("min(hypot(x-0.4,y,z),hypot(x+0.4,y,z))-0.4", &mesh), BOTH);

    /* Balls that overlap by a hair have no surface in the middle of their common disc. */
    soup_add_sphere(&mesh, vec3_of(-0.4, 0, 0), 0.399, 6);
    soup_add_sphere(&mesh, vec3_of(0.4, 0, 0), 0.399, 6);
    assert_int_equal(proved_for("min(hypot(x-0.4,y,z),hypot(x+0.4,y,z))-0.406", &mesh), NEITHER);
}

/* Two opposite faces, far from the mesh, leave a gap or a foil far thinner than any cell. */
static void faces_that_nearly_touch_are_told_apart(void **state) {
    (void)state;
#define FACES "u = x + 0.3*y; min(x^2+y^2+z^2-0.25, max(u - 0.8, "
    soup mesh = ball(0.5);
    assert_int_equal(proved_for(FACES "2*(0.8 + 1e-9 - u)))", &mesh), BOTH);
    mesh = ball(0.5);
    assert_int_equal(proved_for(FACES "2*(0.8 - 1e-9 - u)))", &mesh), NEITHER);
    mesh = ball(0.5);
    assert_int_equal(proved_for(FACES "u - 0.8 + 1e-9, 0.7 - x))", &mesh), NEITHER);
}

static soup plate(void) {
    soup mesh = {0};
    soup_add_box(&mesh, (box3){{{-0.8, -0.8, -0.01}}, {{0.8, 0.8, 0.01}}}, 1);
    return mesh;
}

/* Every corner has a bracket, and all of the surface is near the mesh. */
static void a_large_triangle_does_not_cover_a_hole(void **state) {
    (void)state;
#define PLATE "max(abs(x)-0.8,abs(y)-0.8,abs(z)-0.01,"
    soup mesh = plate();
    assert_int_equal(proved_for(PLATE "0.04-hypot(x-0.3,y+0.1))", &mesh), BOTH);
    mesh = plate();
    assert_int_equal(proved_for(PLATE "0.062-hypot(x-0.3,y+0.1))", &mesh), NEITHER);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bound_is_sharp_both_ways),
        cmocka_unit_test(zeros_that_keep_their_sign_are_not_forgotten),
        cmocka_unit_test(a_change_of_sign_need_not_be_a_zero),
        cmocka_unit_test(a_solid_has_its_material_on_the_right_side),
        cmocka_unit_test(a_gap_that_closes_to_nothing_is_found),
        cmocka_unit_test(faces_that_nearly_touch_are_told_apart),
        cmocka_unit_test(a_large_triangle_does_not_cover_a_hole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
