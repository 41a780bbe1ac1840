/* Every generator is made to go wrong, before the proof and after it, and no result may be
 * certified. The linker sends the calls named in tests/core/CMakeLists.txt through this file. */
#include <string.h>

#include "generate/curve/trace.h"
#include "generate/repair/plain.h"
#include "generate/repair/repair.h"
#include "run/draft.h"
#include "support/meshing.h"

static const char TWO_BALLS[] = "((x-0.6)^2+y^2+z^2-0.2)*((x+0.6)^2+y^2+z^2-0.16)";
static const char RIGHT_BALL[] = "(x-0.6)^2+y^2+z^2-0.2";
static const double TOLERANCE = 0.08;

typedef enum {
    NO_SABOTAGE,
    DROPS_COMPONENT,
    FLIPS_ONE,
    FLIPS_ALL,
    MOVES_VERTICES,
    SEES_EMPTY_CELLS,     /* its own field has no left ball */
    PROVES_OTHER_FORMULA, /* and it asks the prover about that field too */
    REPORTS_OTHER_BOUNDS,
    REPORTS_FINER_TOLERANCE,
} sabotage;

static struct {
    sabotage kind;
    bool after_proof;
    unsigned strikes;
    isocert_formula *decoy;
    const isocert_formula *truth;
} plot;

static void swap(uint32_t *pair) {
    uint32_t first = pair[0];
    pair[0] = pair[1];
    pair[1] = first;
}

/* For triangles (three corners each) or segments (two). Returns how many are left. */
static size_t damage(vec3 *positions, size_t vertex_count, uint32_t *indices, size_t count,
                     size_t corners) {
    if (plot.kind < DROPS_COMPONENT || plot.kind > MOVES_VERTICES) return count;
    plot.strikes++;
    size_t kept = 0;
    for (size_t item = 0; item < count; item++) {
        uint32_t *at = &indices[corners * item];
        if (plot.kind == FLIPS_ALL || (plot.kind == FLIPS_ONE && item == count / 2)) swap(at);
        if (plot.kind == DROPS_COMPONENT && positions[at[0]].x < 0) continue;
        memmove(&indices[corners * kept++], at, corners * sizeof *at);
    }
    for (size_t vertex = 0; plot.kind == MOVES_VERTICES && vertex < vertex_count; vertex++) {
        if (positions[vertex].x > 0.9) positions[vertex].x += 3 * TOLERANCE;
    }
    return kept;
}

static void damage_mesh(triangle_mesh *mesh) {
    size_t count = mesh->triangle_count;
    size_t kept = damage(mesh->positions, mesh->vertex_count, mesh->indices, count, 3);
    mesh->triangle_count = kept;
}

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
__typeof__(plan_create) __real_plan_create, __wrap_plan_create;
__typeof__(plan_round_mesh) __real_plan_round_mesh, __wrap_plan_round_mesh;
__typeof__(fit_draft) __real_fit_draft, __wrap_fit_draft;
__typeof__(fit_failed_triangles) __real_fit_failed_triangles, __wrap_fit_failed_triangles;
__typeof__(trace_cover) __real_trace_cover, __wrap_trace_cover;
__typeof__(draft_deliver) __real_draft_deliver, __wrap_draft_deliver;

plan __wrap_plan_create(job *job, const isocert_formula *formula, const isocert_settings *settings,
                        const char *method, bool knows_solids) {
    plot.truth = formula;
    plan honest = __real_plan_create(job, formula, settings, method, knows_solids);
    if (plot.kind != SEES_EMPTY_CELLS && plot.kind != PROVES_OTHER_FORMULA) return honest;
    plot.strikes++;
    plan misled = __real_plan_create(job, plot.decoy, settings, method, knows_solids);
    if (plot.kind == SEES_EMPTY_CELLS) misled.subject = honest.subject;
    return misled;
}

void __wrap_plan_round_mesh(job *job, const plan *plan, triangle_mesh *mesh) {
    __real_plan_round_mesh(job, plan, mesh);
    if (!plot.after_proof) damage_mesh(mesh);
}

/* Fitting would mend the damage. */
void __wrap_fit_draft(job *job, const plan *plan, draft *draft, const uint8_t *outcomes, int try) {
    if (plot.kind == NO_SABOTAGE || plot.after_proof)
        __real_fit_draft(job, plan, draft, outcomes, try);
}

void __wrap_fit_failed_triangles(plain_mesh *mesh, double near) {
    if (plot.kind == NO_SABOTAGE || plot.after_proof) __real_fit_failed_triangles(mesh, near);
}

polylines __wrap_trace_cover(job *job, field *field, curve_probe *probe, const curve_cover *cover,
                             double tolerance) {
    curve_cover seen = *cover;
    if (plot.kind == SEES_EMPTY_CELLS) {
        seen.arcs = (__typeof__(seen.arcs)){0};
        for (size_t index = 0; index < cover->arcs.count; index++) {
            curve_arc arc = cover->arcs.items[index];
            if (cover->crossings.items[arc.from].position.x > 0) array_push(job, &seen.arcs, arc);
        }
    }
    polylines lines = __real_trace_cover(job, field, probe, &seen, tolerance);
    if (plot.after_proof) return lines;
    lines.segments.count = 2 * damage(lines.positions.items, lines.positions.count,
                                      lines.segments.items, lines.segments.count / 2, 2);
    return lines;
}

isocert_result *__wrap_draft_deliver(job *job, const plan *used, draft *draft) {
    plan reported = *used;
    reported.formula = plot.truth;
    if (plot.kind == REPORTS_OTHER_BOUNDS) reported.bounds.max.x += 1;
    if (plot.kind == REPORTS_FINER_TOLERANCE) reported.tolerance /= 1000;
    plot.strikes += plot.kind >= REPORTS_OTHER_BOUNDS;
    if (plot.after_proof && draft->segments.count) {
        draft->segments.count = 2 * damage(draft->mesh.positions, draft->mesh.vertex_count,
                                           draft->segments.items, draft->segments.count / 2, 2);
    } else if (plot.after_proof) {
        damage_mesh(&draft->mesh);
    }
    return __real_draft_deliver(job, &reported, draft);
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

/* A fixed scale keeps a method from trying ever finer meshes against the sabotage. */
static isocert_settings settings_for(const isocert_method_info *method) {
    static const isocert_number SCALES[] = {{"scale", 0.07}, {"smooth_size", 0.1}};
    isocert_settings settings = settings_in_cube(1.5, TOLERANCE);
    settings.planar = !method;
    settings.method = method ? method->name : NULL;
    for (size_t index = 0; method && index < method->option_count; index++) {
        for (const isocert_number *scale = SCALES; scale < SCALES + LENGTH(SCALES); scale++) {
            if (strcmp(method->options[index].name, scale->name) != 0) continue;
            settings.options = scale;
            settings.option_count = 1;
        }
    }
    return settings;
}

static void attack(const isocert_method_info *method, sabotage kind, bool after_proof) {
    plot.kind = kind;
    plot.after_proof = after_proof;
    plot.strikes = 0;
    isocert_settings settings = settings_for(method);
    isocert_result *result = mesh_text(TWO_BALLS, &settings);
    const isocert_certificate *it = &result->certificate;
    bool unbound = after_proof || kind >= PROVES_OTHER_FORMULA;
    bool claims =
        it->status == ISOCERT_CERTIFIED || it->isotopic || (unbound && it->has_hausdorff_bound);
    if (claims != (kind == NO_SABOTAGE) || (plot.strikes == 0) != (kind == NO_SABOTAGE)) {
        fail_msg("%s, sabotage %d %s the proof: status %d after %u strikes",
                 method ? method->name : "curves", kind, after_proof ? "after" : "before",
                 it->status, plot.strikes);
    }
    if (kind != NO_SABOTAGE && kind != FLIPS_ONE && kind != FLIPS_ALL)
        assert_false(it->distance_everywhere);
    assert_false(it->embedded && (unbound || (method && !it->topology.genus)));
    bool left_ball_is_lost = kind == DROPS_COMPONENT || kind == SEES_EMPTY_CELLS;
    if (left_ball_is_lost && it->has_hausdorff_bound) {
        assert_true(regions_hold(result, vec3_of(-1, 0, 0)));
    }
    isocert_result_free(result);
}

static void attack_in_every_way(const isocert_method_info *method) {
    for (sabotage kind = NO_SABOTAGE; kind <= REPORTS_FINER_TOLERANCE; kind++) {
        attack(method, kind, false);
        if (kind >= DROPS_COMPONENT && kind <= MOVES_VERTICES) attack(method, kind, true);
    }
}

static void no_method_gets_a_wrong_mesh_certified(void **state) {
    (void)state;
    for (size_t index = 0; isocert_method_at(index); index++) {
        const isocert_method_info *method = isocert_method_at(index);
        /* It never asks for a verdict. */
        if (strcmp(method->name, "pyramid") != 0) attack_in_every_way(method);
    }
}

static void no_wrong_curve_is_certified(void **state) {
    (void)state;
    attack_in_every_way(NULL);
}

int main(void) {
    isocert_source source = isocert_source_defaults();
    source.expression = RIGHT_BALL;
    plot.decoy = isocert_formula_parse(&source, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_method_gets_a_wrong_mesh_certified),
        cmocka_unit_test(no_wrong_curve_is_certified),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_formula_free(plot.decoy);
    return failures;
}
