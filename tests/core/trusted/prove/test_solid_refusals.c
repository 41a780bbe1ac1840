/* Wrong meshes of solids are refused, however thin the gap or foil that they miss; and a
 * certificate says which surface it speaks of. */
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "diagnose/diagnose.h"
#include "support/meshing.h"
#include "support/soups.h"

static const double TOLERANCE = 0.05;

/* ---- Meshes made of layers ---- */

/* A layer is the square |y|, |z| <= 0.75 or a part of it. Its core is |y|, |z| <= 0.25. */
enum { EMPTY = '.', FULL = '#', CORE = '-', RING = 'o' };

/* Layer k reaches from x = cuts[k] to cuts[k + 1]. */
typedef struct {
    const char *layers;
    double cuts[5];
} stack;

static bool holds_cell(const stack *solid, const int cell[3]) {
    if (cell[0] < 0 || cell[0] >= (int)strlen(solid->layers)) return false;
    if (cell[1] < 0 || cell[1] > 2 || cell[2] < 0 || cell[2] > 2) return false;
    char layer = solid->layers[cell[0]];
    return layer == FULL || layer == (cell[1] == 1 && cell[2] == 1 ? CORE : RING);
}

static void add_face(soup *mesh, const stack *solid, const int cell[3], int axis, int upper) {
    vec3 corners[4];
    for (int k = 0; k < 4; k++) {
        int at[3] = {cell[0], cell[1], cell[2]};
        at[axis] += upper;
        at[(axis + 2 - upper) % 3] += k == 1 || k == 2;
        at[(axis + 1 + upper) % 3] += k >= 2;
        corners[k] = vec3_of(solid->cuts[at[0]], at[1] / 2.0 - 0.75, at[2] / 2.0 - 0.75);
    }
    soup_add_triangle(mesh, corners[0], corners[1], corners[2]);
    soup_add_triangle(mesh, corners[0], corners[2], corners[3]);
}

static void add_stack(soup *mesh, stack solid) {
    for (int index = 0; index < 9 * (int)strlen(solid.layers); index++) {
        int cell[3] = {index / 9, index / 3 % 3, index % 3};
        for (int face = 0; face < 6 && holds_cell(&solid, cell); face++) {
            int next[3] = {cell[0], cell[1], cell[2]};
            next[face / 2] += face % 2 ? 1 : -1;
            if (!holds_cell(&solid, next)) add_face(mesh, &solid, cell, face / 2, face % 2);
        }
    }
}

static soup soup_of(stack solid) {
    soup mesh = {0};
    add_stack(&mesh, solid);
    return mesh;
}

/* ---- Verifying ---- */

/* A thin gap is refused only when the prover has spent all its cells on it, which takes many
 * seconds. So the linker gives it fewer, for right meshes and wrong ones alike. It also leaves out
 * the diagnosis, which takes as long and can only weaken a verdict. */
__typeof__(plan_proof_task) __real_plan_proof_task, __wrap_plan_proof_task;
__typeof__(diagnose) __wrap_diagnose;

void __wrap_diagnose(job *job, const plan *plan, draft *draft, const connectivity *links) {
    (void)job, (void)plan, (void)draft, (void)links;
}

proof_task __wrap_plan_proof_task(const plan *plan) {
    proof_task task = __real_plan_proof_task(plan);
    task.cell_budget = 2048 * (test_repeats(1) > 1 ? test_repeats(1) : 1); /* no less will do */
    return task;
}

#define SLABS                                                                                      \
    "slab(a, b, r) = max(a - x, x - b, abs(y) - r, abs(z) - r);"                                   \
    "bar(a, b) = slab(a, b, 0.75); core(a, b) = slab(a, b, 0.25);"

static isocert_settings settings_for(isocert_solid solid) {
    isocert_settings settings = settings_in_cube(1.5, TOLERANCE);
    settings.solid = solid;
    return settings;
}

static isocert_result *verify(const char *text, const isocert_settings *settings,
                              const isocert_geometry *mesh) {
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) fail_msg("%s: %s", text, error.message);
    isocert_result *result = NULL;
    if (isocert_verify(&result, formula, settings, mesh, &error))
        fail_msg("%s: %s", text, error.message);
    isocert_formula_free(formula);
    return result;
}

/* `surface` is NULL if the mesh is to be refused. Frees the mesh. */
static void expect(const char *text, isocert_solid solid, soup mesh, const char *surface) {
    isocert_settings settings = settings_for(solid);
    isocert_geometry geometry = soup_geometry(&mesh);
    isocert_result *result = verify(text, &settings, &geometry);
    soup_free(&mesh);
    const isocert_certificate *found = &result->certificate;
    bool is_right = surface
                        ? found->status == ISOCERT_CERTIFIED && strcmp(found->surface, surface) == 0
                        : found->status != ISOCERT_CERTIFIED;
    if (!is_right) {
        fail_msg("%s, solid %d: status %d for the %s", text, (int)solid, (int)found->status,
                 found->surface);
    }
    isocert_result_free(result);
}

static void accepts(const char *text, stack mesh, const char *surface) {
    expect(text, ISOCERT_SOLID_AUTO, soup_of(mesh), surface);
    expect(text, ISOCERT_SOLID_TRUE, soup_of(mesh), surface);
}

/* Refusals are slow, so only a longer run tries both ways to ask for a solid. */
static void refuses(const char *text, stack mesh) {
    expect(text, ISOCERT_SOLID_AUTO, soup_of(mesh), NULL);
    if (test_repeats(1) > 1) expect(text, ISOCERT_SOLID_TRUE, soup_of(mesh), NULL);
}

static const stack BAR = {"#", {-1, 1}}, TUBE = {"o", {-1, 1}};

static void only_boxes_that_touch_are_fused(void **state) {
    (void)state;
    accepts(SLABS "min(bar(-1, 0.1), bar(0.1, 1))", BAR, "solid_boundary");
    accepts(SLABS "min(bar(-1, 0.2), bar(0.1, 1))", BAR, "zero_set");
    accepts(SLABS "min(bar(-1, 0.1 + 1e-9), bar(0.1, 1))", BAR, "zero_set");
    /* The same two planes overlap in one place, and leave a gap in another. */
    refuses(SLABS "min(core(-1, 0.101), core(0.1, 1), max(min(bar(-1, 0.1), bar(0.101, 1)), "
                  "-core(-2, 2) - 0.1))",
            BAR);
    expect(SLABS "min(bar(-1, 0.1), bar(0.1, 1))", ISOCERT_SOLID_FALSE, soup_of(BAR), NULL);
    refuses(SLABS "min(bar(-1, 0.1), bar(0.1 + 1e-9, 1))", BAR);
    /* Both sides of this gap round to one double. */
    refuses(SLABS "min(bar(-1, 0.1), bar(0.1 + 1e-30, 1))", BAR);
    refuses(SLABS "max(bar(-1, 1), if(x < 0.1, -1, if(x < 0.1 + 1e-9, 1, -1)))", BAR);
    refuses(SLABS "max(core(-1, 1), mod(x - 0.1, 2) - 2 + 1e-9)", (stack){"-", {-1, 1}});
}

static void a_gap_is_accepted_where_it_is(void **state) {
    (void)state;
    accepts(SLABS "min(bar(-1, 0), bar(0.125, 1))", (stack){"#.#", {-1, 0, 0.125, 1}}, "zero_set");
    refuses(SLABS "min(bar(-1, 0), bar(0, 1))", (stack){"#.#", {-1, 0, 1e-9, 1}});
}

static void a_foil_is_not_lost(void **state) {
    (void)state;
    accepts(SLABS "max(bar(-1, 1), -core(-1, 1))", TUBE, "solid_boundary");
    refuses(SLABS "max(bar(-1, 1), -core(-1, 1 - 1e-9))", TUBE);
    refuses(SLABS "max(bar(-1, 1), -core(-1, 1 - 1e-30))", TUBE);
    refuses(SLABS "max(bar(-1, 1), -core(-2, 0.1), -core(0.1 + 1e-9, 2))", TUBE);
    refuses(SLABS "min(bar(-1, 1), bar(1.2, 1.2 + 1e-9))", BAR);
    refuses(SLABS "min(bar(-1, 1), if(x < 1.2, 1, if(x < 1.2 + 1e-9, bar(0, 2), 1)))", BAR);
}

static void a_foil_is_accepted_where_it_is(void **state) {
    (void)state;
    accepts(SLABS "max(bar(-1, 1), -core(-2, 0.99))", (stack){"o#", {-1, 0.99, 1}}, "zero_set");
    refuses(SLABS "max(bar(-1, 1), -core(-2, 1))", (stack){"o#", {-1, 1 - 1e-9, 1}});
}

static void an_inner_wall_is_refused(void **state) {
    (void)state;
    static const char TOUCHING[] = SLABS "min(bar(-1, 0), bar(0, 1))";
    for (isocert_solid solid = ISOCERT_SOLID_AUTO; solid <= ISOCERT_SOLID_TRUE; solid++) {
        soup halves = soup_of((stack){"#", {-1, 0}});
        add_stack(&halves, (stack){"#", {0, 1}});
        expect(TOUCHING, solid, halves, NULL);
    }
    /* A flat cavity is a manifold, and as near to the zeros of f as one likes. */
    refuses(TOUCHING, (stack){"#o#", {-1, -1e-9, 1e-9, 1}});
}

static void the_wall_of_a_jump_is_needed(void **state) {
    (void)state;
    static const char *const STEPS[] = {
        SLABS "if(x < 0, bar(-1, 1), core(-1, 1))",
        SLABS "slab(-1, 1, 0.25 - floor(x/2)/2)",
        SLABS "slab(-1, 1, 0.5 - sign(x)/4)",
    };
    const stack step = {"#-", {-1, 0, 1}};
    for (size_t k = 0; k < LENGTH(STEPS); k++) {
        accepts(STEPS[k], step, "solid_boundary");
        refuses(STEPS[k], (stack){"#-", {-1, 2 * TOLERANCE, 1}});
        soup open = soup_of(step);
        for (size_t triangle = open.count; triangle-- > 0;) {
            const vec3 *at = open.corners + 3 * triangle;
            if (at[0].x == 0 && at[1].x == 0 && at[2].x == 0) soup_remove_triangle(&open, triangle);
        }
        expect(STEPS[k], ISOCERT_SOLID_AUTO, open, NULL);
    }
    expect(STEPS[0], ISOCERT_SOLID_FALSE, soup_of(step), NULL);
}

/* ---- Which surface is meant ---- */

typedef struct {
    const char *text;
    const char *surface;
    size_t components, loops;
    isocert_solid solid;
    bool cap;
    /* A zero where the proof may fail, and which must then be in a region; or NULL. */
    const vec3 *doubt;
    bool may_lack_sheet;    /* f does not change sign across the sheet through `doubt` */
    const char *if_partial; /* the surface, where a solid is sought and regions are left */
} meaning;

static bool has_meaning(const isocert_result *result, meaning wanted) {
    const isocert_certificate *found = &result->certificate;
    if (wanted.if_partial && found->status != ISOCERT_CERTIFIED) wanted.surface = wanted.if_partial;
    bool is_of_solid = strcmp(wanted.surface, "solid_boundary") == 0;
    if (strcmp(found->surface, wanted.surface) != 0 ||
        certificate_warns(result, "boundary of the solid") != is_of_solid) {
        return false;
    }
    if (found->status != ISOCERT_CERTIFIED) {
        if (!wanted.doubt || !regions_hold(result, *wanted.doubt)) return false;
        if (wanted.may_lack_sheet) return true;
    }
    return found->topology.components == wanted.components &&
           found->topology.boundary_loops == wanted.loops;
}

/* Each mesh is then verified, which must follow the same rules. */
static void check_meanings(const meaning *cases, size_t count) {
    size_t failures = 0;
    for (const meaning *next = cases; next < cases + count; next++) {
        isocert_settings settings = settings_for(next->solid);
        settings.cap = next->cap;
        isocert_result *results[2] = {mesh_text(next->text, &settings), NULL};
        results[1] = verify(next->text, &settings, &results[0]->geometry);
        for (int k = 0; k < 2; k++) {
            const isocert_certificate *found = &results[k]->certificate;
            if (!has_meaning(results[k], *next)) {
                print_error("%s %s, solid %d: status %d for the %s, %zu components, %zu loops\n",
                            k ? "verifying" : "meshing", next->text, (int)next->solid,
                            (int)found->status, found->surface, found->topology.components,
                            found->topology.boundary_loops);
                failures++;
            }
            isocert_result_free(results[k]);
        }
    }
    assert_int_equal(failures, 0);
}

static void a_boundary_that_is_the_zero_set_is_called_so(void **state) {
    (void)state;
    static const meaning CASES[] = {
        {"x^2 + y^2 + z^2 = 1", "zero_set", 1, 0},
        {"x^2 + y^2 + z^2 < 1", "zero_set", 1, 0},
        {"x^2 + y^2 + z^2 = 1", "zero_set", 1, 0, ISOCERT_SOLID_TRUE},
        {"x^2 + y^2 = 1", "zero_set", 1, 0, .cap = true},
        {"box(2, 1.5, 1)", "zero_set", 1, 0},
        {"hypot(mod(x, 1.5) - 0.75, y, z) - 0.5", "zero_set", 2, 0},
    };
    check_meanings(CASES, LENGTH(CASES));
}

static void sheets_stay_zero_sets(void **state) {
    (void)state;
    static const vec3 ON_ALL = {{1, 0, 0}};
    static const meaning CASES[] = {
        {"abs(x^2 + y^2 + z^2 - 1)", "zero_set", 1, 0, .doubt = &ON_ALL, .may_lack_sheet = true},
        {"(x^2 + y^2 + z^2 - 1)^2", "zero_set", 1, 0, .doubt = &ON_ALL, .may_lack_sheet = true},
        {"abs(z - x*y/4)", "zero_set", 1, 1, .doubt = &ON_ALL, .may_lack_sheet = true},
        {"-abs(z - x*y/4)", "zero_set", 1, 1, .doubt = &ON_ALL, .may_lack_sheet = true},
        {"box(2, 1.5, 1)^2", "zero_set", 1, 0, .doubt = &ON_ALL, .may_lack_sheet = true},
    };
    check_meanings(CASES, LENGTH(CASES));
}

/* The sheet z = 1.2 is a part of the zero set that bounds nothing. */
#define BALL_AND_SHEET "(x^2 + y^2 + z^2 - 0.5)*(z - 1.2)^2"
static const vec3 ON_SHEET = {{0.3, 0.4, 1.2}};

static void zeros_are_dropped_only_if_a_solid_is_meant(void **state) {
    (void)state;
    static const meaning CASES[] = {
        {BALL_AND_SHEET, "zero_set", 2, 1, .doubt = &ON_SHEET, .may_lack_sheet = true},
        {BALL_AND_SHEET " < 0", "solid_boundary", 1, 0},
        {BALL_AND_SHEET, "solid_boundary", 1, 0, .cap = true},
        {BALL_AND_SHEET, "solid_boundary", 1, 0, ISOCERT_SOLID_TRUE},
        {BALL_AND_SHEET " < 0", "zero_set", 2, 1, ISOCERT_SOLID_FALSE, .doubt = &ON_SHEET,
         .may_lack_sheet = true},
        {"min(x^2 + y^2 + z^2 - 0.5, abs(z - 1.2))", "solid_boundary", 1, 0},
        {"(x^2 + y^2 + z^2 - 0.5)*hypot(z - 1.2, min(abs(x), y < 0 ? 1 : 2)) < 0", "solid_boundary",
         1, 0},
        {"min(x^2 + y^2 + z^2 - 0.5, abs(z - 1.2))", "zero_set", 2, 1, ISOCERT_SOLID_FALSE,
         .doubt = &ON_SHEET, .may_lack_sheet = true},
    };
    check_meanings(CASES, LENGTH(CASES));
}

static void a_jump_gets_a_wall_only_if_a_solid_is_meant(void **state) {
    (void)state;
    static const vec3 ON_RIM = {{0.1, 0, 0.5}};
    static const meaning CASES[] = {
        {"z = if(x < 0.1, 0, 0.5)", "zero_set", 2, 2, .doubt = &ON_RIM},
        {"z = if(x < 0.1, 0, 0.5)", "solid_boundary", 1, 1, ISOCERT_SOLID_TRUE},
        {"z = if(x < 0.1, 0, 0.5)", "solid_boundary", 1, 0, .cap = true},
        {"z < if(x < 0.1, 0, 0.5)", "solid_boundary", 1, 1},
        {"z = if(x < 0.1, 0, 0.001)", "solid_boundary", 1, 1},
        {"hypot(x, y, z) - if(x < 0.1, 1, 0.5)", "solid_boundary", 1, 0},
    };
    check_meanings(CASES, LENGTH(CASES));
}

static void poles_and_domain_edges_get_walls_only_on_request(void **state) {
    (void)state;
    static const vec3 ON_RIM = {{1, 0, 0}};
    static const meaning CASES[] = {
        {"z = 0.3/x", "zero_set", 2, 2},
        {"z < 0.3/x", "zero_set", 2, 2},
        {"z = 0.3/x", "solid_boundary", 3, 3, ISOCERT_SOLID_TRUE},
        {"(x^2 + y^2 + z^2 - 1)/(z - 1.2) < 0", "zero_set", 1, 0},
        {"(x^2 + y^2 + z^2 - 1)/(z - 1.2)", "solid_boundary", 2, 1, ISOCERT_SOLID_TRUE},
        {"x^2 + y^2 + z^2 < 1 + 0*sqrt(z)", "zero_set", 1, 1, .doubt = &ON_RIM,
         .if_partial = "solid_boundary"},
        {"x^2 + y^2 + z^2 = 1 + 0*sqrt(z)", "solid_boundary", 1, 0, ISOCERT_SOLID_TRUE},
    };
    check_meanings(CASES, LENGTH(CASES));
}

/* The wall is cut flush with the ball in it, or with the crests of a wave; or a hair short. */
static void a_face_that_touches_is_told_from_one_that_crosses(void **state) {
    (void)state;
    static const char *const CUT_PARTS[] = {
        "max(hypot(x-0.5,y,z)-0.25, %s-abs(x-0.5))",
        "max(x-0.5-0.25*cos(9*y)*cos(9*z), 0.5+%s-x, abs(y)-0.2, abs(z)-0.2)",
        "max(hypot(x-0.5,y,z)-0.25, %s-hypot(x-0.5,y))"};
    isocert_settings settings = settings_for(ISOCERT_SOLID_TRUE);
    for (size_t k = 0; k < 2 * LENGTH(CUT_PARTS); k++) {
        char part[128], text[512];
        const char *mark = strstr(CUT_PARTS[k / 2], "%s");
        assert_true(snprintf(part, sizeof part, "%.*s%s%s", (int)(mark - CUT_PARTS[k / 2]),
                             CUT_PARTS[k / 2], k % 2 ? "0.2499999999" : "0.25", mark + 2) > 0);
        assert_true(snprintf(text, sizeof text, SLABS "min(bar(-1, -0.5), %s)", part) > 0);
        soup mesh = soup_of((stack){"#", {-1, -0.5}});
        isocert_geometry geometry = soup_geometry(&mesh);
        isocert_result *result = verify(text, &settings, &geometry);
        if (result->certificate.isotopic != (k % 2 == 0)) fail_msg("%s", part);
        assert_true(result->certificate.distance_everywhere == (k % 2 == 0));
        isocert_result_free(result);
        soup_free(&mesh);
    }
}

/* Each condition is 0, and f is -1, in a volume that the mesh lacks. Its leaf is rewritten by the
 * rule for periods, for sectors, and for flush blends. */
static void a_rewritten_condition_is_still_a_wall(void **state) {
    (void)state;
    static const char *const PARTS[] = {
        "u = y - round(y); g(u) = if(hypot(max(abs(u) - 0.2, 0), max(abs(x - 0.5) - 0.2, 0),"
        "max(abs(z) - 0.2, 0)) > 0, 1, -1); part = min(g(u), g(u - 1));",
        "r = hypot(y, z); a = mod(atan2(z, y), pi/2) - pi/4;"
        "part = if(hypot(max(r*cos(a) - 0.5, 0), max(abs(x - 0.5) - 0.2, 0)) > 0, 1, -1);",
        "b = max(-0.5 - x, x - 0.5, abs(y - 1.1) - 0.2, abs(z) - 0.2, 0);"
        "part = if(smin(b, 10 - y, 0.2) > 0, 1, -1);"};
    for (size_t k = 0; k < LENGTH(PARTS); k++) {
        char text[512];
        assert_true(snprintf(text, sizeof text, SLABS "%s min(bar(-1, -0.5), part)", PARTS[k]) > 0);
        isocert_settings settings = settings_for(ISOCERT_SOLID_TRUE);
        soup mesh = soup_of((stack){"#", {-1, -0.5}});
        isocert_geometry geometry = soup_geometry(&mesh);
        isocert_result *result = verify(text, &settings, &geometry);
        if (result->certificate.distance_everywhere) fail_msg("%s", PARTS[k]);
        isocert_result_free(result);
        soup_free(&mesh);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_boxes_that_touch_are_fused),
        cmocka_unit_test(a_gap_is_accepted_where_it_is),
        cmocka_unit_test(a_foil_is_not_lost),
        cmocka_unit_test(a_foil_is_accepted_where_it_is),
        cmocka_unit_test(an_inner_wall_is_refused),
        cmocka_unit_test(the_wall_of_a_jump_is_needed),
        cmocka_unit_test(a_boundary_that_is_the_zero_set_is_called_so),
        cmocka_unit_test(sheets_stay_zero_sets),
        cmocka_unit_test(zeros_are_dropped_only_if_a_solid_is_meant),
        cmocka_unit_test(a_jump_gets_a_wall_only_if_a_solid_is_meant),
        cmocka_unit_test(poles_and_domain_edges_get_walls_only_on_request),
        cmocka_unit_test(a_face_that_touches_is_told_from_one_that_crosses),
        cmocka_unit_test(a_rewritten_condition_is_still_a_wall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
