#include <string.h>

#include "run/keep.h"
#include "run/measure.h"
#include "run/remarks.h"
#include "run/trim.h"
#include "trusted/certificate/issue.h"
#include "trusted/formula/formula.h"

/* The result's small parts lie behind it in one block. It is filled twice: first with no memory,
 * to learn its size. */
typedef struct {
    char *memory;
    size_t used;
} parcel;

static void *parcel_add(parcel *parcel, const void *data, size_t bytes) {
    void *place = parcel->memory && bytes ? parcel->memory + parcel->used : NULL;
    if (place && data) memcpy(place, data, bytes);
    parcel->used += (bytes + 15) & ~(size_t)15;
    return place;
}

static const char *parcel_add_text(parcel *parcel, const char *text) {
    return parcel_add(parcel, text, strlen(text) + 1);
}

static const char **parcel_add_texts(parcel *parcel, const char **texts, size_t count) {
    const char **copies = parcel_add(parcel, NULL, count * sizeof *copies);
    for (size_t index = 0; index < count; index++) {
        const char *copy = parcel_add_text(parcel, texts[index]);
        if (copies) copies[index] = copy;
    }
    return copies;
}

/* Copies `result` and all that it points to, but for the geometry. */
static isocert_result *pack(parcel *parcel, isocert_result result) {
    isocert_result *packed = parcel_add(parcel, NULL, sizeof result);
    isocert_certificate *it = &result.certificate;
    it->expression = parcel_add_text(parcel, it->expression);
    if (it->topology.genus) {
        /* An empty list is still a list, so it needs an address. */
        size_t bytes = it->topology.components * sizeof(int64_t);
        it->topology.genus =
            bytes ? parcel_add(parcel, it->topology.genus, bytes) : parcel_add(parcel, NULL, 1);
    }
    it->regions = parcel_add(parcel, it->regions, it->region_count * sizeof *it->regions);
    it->proved_components = parcel_add(parcel, it->proved_components,
                                       it->proved_component_count * sizeof *it->proved_components);
    it->assumptions = parcel_add_texts(parcel, it->assumptions, it->assumption_count);
    it->warnings = parcel_add_texts(parcel, it->warnings, it->warning_count);
    it->stats = parcel_add(parcel, it->stats, it->stat_count * sizeof *it->stats);
    it->findings = parcel_add(parcel, it->findings, it->finding_count * sizeof *it->findings);
    it->critical_points = parcel_add(parcel, it->critical_points,
                                     it->critical_point_count * sizeof *it->critical_points);
    it->singular_points = parcel_add(parcel, it->singular_points,
                                     it->singular_point_count * sizeof *it->singular_points);
    result.timings =
        parcel_add(parcel, result.timings, result.timing_count * sizeof *result.timings);
    if (packed) *packed = result;
    return packed;
}

static isocert_geometry assemble_geometry(job *job, draft *draft) {
    const triangle_mesh *mesh = &draft->mesh;
    if (!draft->normals) draft->normals = mesh_vertex_normals(job, mesh);
    if (!draft->triangle_flags) {
        draft->triangle_flags = job_allocate_zeroed(job, mesh->triangle_count, 1);
    }
    const uint8_t *outcomes = draft_proof(draft)->outcomes;
    for (size_t triangle = 0; outcomes && triangle < mesh->triangle_count; triangle++) {
        if (outcomes[triangle] == TRIANGLE_PROVED) continue;
        draft->triangle_flags[triangle] |= ISOCERT_TRIANGLE_UNCERTIFIED;
    }
    return (isocert_geometry){
        .vertex_count = mesh->vertex_count,
        .positions = (double *)mesh->positions,
        .normals = draft->normals,
        .triangle_count = mesh->triangle_count,
        .indices = mesh->indices,
        .triangle_flags = draft->triangle_flags,
        .split_normal_count = draft->split_normals.count,
        .split_normals = draft->split_normals.items,
        .segment_count = draft->segments.count / 2,
        .segments = draft->segments.items,
    };
}

static isocert_certificate issue(job *job, const plan *plan, draft *draft) {
    bool planar = plan->settings->planar;
    isocert_certificate certificate = {
        .level = plan->settings->level,
        .method = plan->method,
        .expression = plan->formula->text,
        .planar = planar,
        .cap = plan->settings->cap,
        .bounds = box3_to_public(plan->bounds),
        .tolerance = plan->tolerance,
        .measures = planar ? curve_measure(&draft->mesh, &draft->segments)
                           : mesh_measure(job, &draft->mesh, true),
    };
    if (!certificate_issue(job, &certificate, draft->verdict, &draft->mesh,
                           planar ? &draft->segments : NULL)) {
        draft->verdict = NULL;
        draft_warn(job, draft,
                   "The proof was not for this mesh and request, so nothing is claimed. This is a "
                   "fault in the method %s.",
                   plan->method);
    }
    bool manifold = certificate.topology.genus != NULL;
    if (!manifold || certificate.topology.boundary_loops > 0) certificate.measures.volume = NAN;
    return certificate;
}

static void add_remarks(job *job, isocert_certificate *certificate, const plan *plan,
                        draft *draft) {
    remark_on_draft(job, plan, draft, certificate);
    for (size_t index = 0; draft->verdict && field_assumption(plan->field, index); index++) {
        array_push(job, &draft->assumptions, field_assumption(plan->field, index));
    }
    certificate->assumptions = draft->assumptions.items;
    certificate->assumption_count = draft->assumptions.count;
    certificate->warnings = draft->warnings.items;
    certificate->warning_count = draft->warnings.count;
    certificate->stats = draft->stats.items;
    certificate->stat_count = draft->stats.count;
    certificate->findings = draft->findings.items;
    certificate->finding_count = draft->findings.count;
    certificate->critical_points = draft->critical_points.items;
    certificate->critical_point_count = draft->critical_points.count;
}

static void enforce_strictness(job *job, const isocert_certificate *certificate) {
    if (certificate->status == ISOCERT_CERTIFIED) return;
    const char *remedy = "Drop strict to get the mesh with what could be proved.";
    if (certificate->region_count == 0) {
        job_fail(job, ISOCERT_NOT_CERTIFIED, "strict", "The mesh is not certified. %s", remedy);
    }
    vec3 place = box3_centre(box3_from_public(certificate->regions[0].box));
    job_fail(job, ISOCERT_NOT_CERTIFIED, "strict",
             "The mesh is not certified: the result is partial, with a region marked \"%s\" near "
             "(%.4g, %.4g, %.4g). %s",
             certificate->regions[0].reason, place.x, place.y, place.z, remedy);
}

isocert_result *draft_assemble(job *job, const plan *plan, draft *draft) {
    if (plan_is_trimmed(plan)) draft_remove_walls(job, plan, draft);
    isocert_result result = {.certificate = issue(job, plan, draft)};
    if (plan->settings->strict) enforce_strictness(job, &result.certificate);
    result.geometry = assemble_geometry(job, draft);
    keep_apply(job, plan->settings, draft, &result);
    add_remarks(job, &result.certificate, plan, draft);
    const isocert_number *timings = NULL;
    result.timing_count = job_timings(job, &timings);
    result.timings = (isocert_number *)timings;
    result.peak_memory = job_peak_memory(job);

    parcel sizing = {0};
    pack(&sizing, result);
    parcel filling = {.memory = job_allocate(job, sizing.used, 1)};
    job_keep(job, result.geometry.positions);
    job_keep(job, result.geometry.normals);
    job_keep(job, result.geometry.indices);
    job_keep(job, result.geometry.triangle_flags);
    job_keep(job, result.geometry.split_normals);
    job_keep(job, result.geometry.segments);
    return job_keep(job, pack(&filling, result));
}

isocert_result *draft_deliver(job *job, const plan *plan, draft *draft) {
    job_phase(job, "measure", 0.97);
    job_check_triangles(job, (double)draft->mesh.triangle_count);
    return draft_assemble(job, plan, draft);
}

void isocert_result_free(isocert_result *result) {
    if (!result) return;
    kept_block_free(result->geometry.positions);
    kept_block_free(result->geometry.normals);
    kept_block_free(result->geometry.indices);
    kept_block_free(result->geometry.triangle_flags);
    kept_block_free(result->geometry.split_normals);
    kept_block_free(result->geometry.segments);
    kept_block_free(result);
}
