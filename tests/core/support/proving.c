#include "support/proving.h"

#include "diagnose/weld.h"
#include "support/testing.h"

typedef struct {
    const trial *asked;
    const soup *mesh;
    const isocert_formula *formula;
    ruling result;
} hearing;

static triangle_mesh weld_soup(job *job, const soup *mesh) {
    isocert_geometry geometry = soup_geometry(mesh);
    return weld_geometry(job, &geometry);
}

static ruling summarise(const proof_result *given, size_t triangles, vec3 probe) {
    ruling result = {.certified = given->status == ISOCERT_CERTIFIED,
                     .bound = given->hausdorff_bound,
                     .miscounts = given->miscounts.count,
                     .crossings = given->miscounts.count ? given->miscounts.items[0].crossings : 1,
                     .doubts = given->doubts.count,
                     .cells = given->cells,
                     .regions = given->regions.count,
                     .components = given->topology.components,
                     .euler_characteristic = given->topology.euler_characteristic};
    for (size_t i = 0; i < triangles; i++) result.outcomes[given->outcomes[i]]++;
    for (size_t i = 0; i < given->regions.count; i++) {
        region place = given->regions.items[i];
        vec3 sides = box3_size(place.box);
        result.region_volume += sides.x * sides.y * sides.z;
        result.reasons |= 1U << place.reason;
        result.probe_is_in_region |= box3_holds(place.box, (box3){probe, probe});
    }
    return result;
}

static void hear(job *job, void *context) {
    hearing *state = context;
    const trial *asked = state->asked;
    field_settings settings = {.domain = asked->bounds, .resolution = asked->tolerance * 1e-4};
    proof_task task = {.bounds = asked->bounds,
                       .tolerance = asked->tolerance,
                       .conceded = asked->conceded,
                       .conceded_count = asked->conceded != NULL};
    prover *prover = prover_create(job, field_create(job, state->formula, &settings), &task);
    if (asked->earlier) {
        triangle_mesh earlier = weld_soup(job, asked->earlier);
        prover_test_triangles(job, prover, &earlier);
    }
    triangle_mesh mesh = weld_soup(job, state->mesh);
    proof_result given = prover_conclude(job, prover, &mesh);
    prover_release(job, prover);
    state->result = summarise(&given, mesh.triangle_count, asked->probe);
}

ruling prove_soup(const trial *asked, const soup *mesh) {
    isocert_source source = isocert_source_defaults();
    source.expression = asked->expression;
    isocert_error error = {0};
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) fail_msg("%s", error.message);
    isocert_settings settings = isocert_settings_defaults();
    settings.threads = asked->threads ? asked->threads : 1;
    hearing state = {asked, mesh, formula, {0}};
    isocert_code code = job_run(&settings, hear, &state, &error);
    isocert_formula_free(formula);
    if (code != ISOCERT_OK) fail_msg("%s", error.message);
    assert_true(state.result.bound <= asked->tolerance);
    assert_true(state.result.certified == (state.result.regions == 0));
    return state.result;
}
