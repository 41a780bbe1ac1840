#include <string.h>

#include <assert.h>

#include "trusted/certificate/sealed.h"

const subject *subject_create(job *job, const isocert_formula *formula,
                              const field_settings *settings) {
    subject *about = job_allocate(job, 1, sizeof *about);
    *about = (subject){formula, *settings, .field = field_create(job, formula, settings)};
    return about;
}

field *subject_field(const subject *about) {
    return about->field;
}

static verdict *seal(job *job, proof_result result, const subject *about, box3 bounds,
                     double tolerance, const triangle_mesh *mesh, const index_array *segments) {
    verdict *sealed = job_allocate(job, 1, sizeof *sealed);
    *sealed = (verdict){.about = about,
                        .bounds = bounds,
                        .tolerance = tolerance,
                        .planar = segments != NULL,
                        .digest = digest_mesh(job, mesh, segments),
                        .vertex_count = mesh->vertex_count,
                        .result = result,
                        .has_walls = about->trim.carrier != NULL};
    return sealed;
}

bool verdict_is_for(const verdict *sealed, const mesh_digest *digest, const triangle_mesh *mesh,
                    const index_array *segments) {
    return sealed->planar == (segments != NULL) && sealed->vertex_count == mesh->vertex_count &&
           !(segments && mesh->triangle_count) && strcmp(sealed->digest.hex, digest->hex) == 0;
}

const proof_result *verdict_result(const verdict *sealed) {
    return &sealed->result;
}

void verdict_withdraw(verdict *sealed) {
    sealed->result.status = ISOCERT_UNCERTIFIED;
    sealed->result.isotopic = false;
    sealed->result.hausdorff_bound = 0;
    sealed->result.regions.count = 0;
    sealed->general.distance_everywhere = false;
    sealed->general.components.count = 0;
}

/* ---- Any triangle mesh ---- */

struct surface_judge {
    const subject *about;
    box3 bounds;
    double tolerance;
    prover *prover;
};

surface_judge *surface_judge_create(job *job, const subject *about, const proof_task *task) {
    surface_judge *judge = job_allocate(job, 1, sizeof *judge);
    *judge = (surface_judge){about, task->bounds, task->tolerance,
                             prover_create(job, about->field, task)};
    return judge;
}

triangle_report surface_judge_test(job *job, surface_judge *judge, const triangle_mesh *mesh) {
    return prover_test_triangles(job, judge->prover, mesh);
}

double *surface_judge_reaches(job *job, const surface_judge *judge, size_t count) {
    double *reaches = job_allocate(job, count, sizeof *reaches);
    for (size_t i = 0; i < count; i++) reaches[i] = prover_reach(judge->prover, i);
    return reaches;
}

verdict *surface_judge_conclude(job *job, surface_judge *judge, const triangle_mesh *mesh) {
    proof_result result = prover_conclude(job, judge->prover, mesh);
    /* The prover's own change with the next mesh that it is shown. */
    uint8_t *outcomes = job_allocate(job, mesh->triangle_count, 1);
    result.outcomes = memcpy(outcomes, result.outcomes, mesh->triangle_count);
    verdict *sealed = seal(job, result, judge->about, judge->bounds, judge->tolerance, mesh, NULL);
    if (sealed->has_walls)
        sealed->reaches = surface_judge_reaches(job, judge, mesh->triangle_count);
    return sealed;
}

void surface_judge_release(job *job, surface_judge *judge) {
    prover_release(job, judge->prover);
    job_release(job, judge);
}

/* ---- A mesh cut from a grid of tetrahedra ---- */

static bool have_same_triangles(const triangle_mesh *a, const triangle_mesh *b) {
    return a->vertex_count == b->vertex_count && a->triangle_count == b->triangle_count &&
           (a->triangle_count == 0 ||
            memcmp(a->indices, b->indices, 3 * a->triangle_count * sizeof *a->indices) == 0);
}

verdict *lattice_judge(job *job, lattice_report *report, const subject *about,
                       const proof_task *task, const lattice_source *source,
                       const triangle_mesh *mesh) {
    *report = (lattice_report){.misplaced = true, .distance = INFINITY};
    if (about->settings.kind == SURFACE_ZERO_SET &&
        lattice_is_cubic(job, source->lattice, &source->frame)) {
        lattice_surface own = lattice_extract(job, source->lattice, source->slide);
        if (have_same_triangles(&own.mesh, mesh)) {
            lattice_surface given = {*mesh, own.crossings, own.allowance};
            *report = lattice_prove(job, about->field, task, source->lattice, &given);
        }
        lattice_surface_release(job, &own);
    }
    return seal(job, report->result, about, task->bounds, task->tolerance, mesh, NULL);
}

/* ---- Plane curves ---- */

struct curve_judge {
    const subject *about;
    curve_probe *probe;
    curve_cover cover;
};

curve_judge *curve_judge_create(job *job, const subject *about, const curve_task *task) {
    curve_judge *judge = job_allocate(job, 1, sizeof *judge);
    curve_probe *probe = curve_probe_create(job, about->field);
    *judge = (curve_judge){about, probe, curve_cover_build(probe, task)};
    return judge;
}

const curve_cover *curve_judge_cover(const curve_judge *judge) {
    return &judge->cover;
}

verdict *curve_judge_conclude(job *job, curve_judge *judge, const triangle_mesh *mesh,
                              const index_array *segments, const uint32_t *vertices) {
    assert(judge->about->settings.kind == SURFACE_ZERO_SET);
    proof_result result = curve_conclude(judge->probe, &judge->cover, mesh, segments, vertices);
    return seal(job, result, judge->about, judge->cover.task.bounds, judge->cover.task.tolerance,
                mesh, segments);
}
