#include <string.h>

#include "run/remarks.h"
#include "trusted/formula/formula.h"
#include "trusted/mesh/connectivity.h"
#include "run/measure.h"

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
    it->assumptions = parcel_add_texts(parcel, it->assumptions, it->assumption_count);
    it->warnings = parcel_add_texts(parcel, it->warnings, it->warning_count);
    it->stats = parcel_add(parcel, it->stats, it->stat_count * sizeof *it->stats);
    it->findings = parcel_add(parcel, it->findings, it->finding_count * sizeof *it->findings);
    it->critical_points = parcel_add(parcel, it->critical_points,
                                     it->critical_point_count * sizeof *it->critical_points);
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
    const uint8_t *outcomes = draft->verdict.outcomes;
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

static isocert_region *public_regions(job *job, const region_array *regions) {
    isocert_region *converted = job_allocate(job, regions->count, sizeof *converted);
    for (size_t index = 0; index < regions->count; index++) {
        region from = regions->items[index];
        converted[index] =
            (isocert_region){box3_to_public(from.box), region_reason_name(from.reason)};
    }
    return converted;
}

static isocert_certificate assemble_certificate(job *job, const plan *plan, draft *draft) {
    const verdict *verdict = &draft->verdict;
    bool float32 = mesh_is_float32(&draft->mesh);
    remark_on_draft(job, plan, draft, float32);
    for (size_t index = 0; draft->judged && field_assumption(plan->field, index); index++) {
        array_push(job, &draft->assumptions, field_assumption(plan->field, index));
    }
    bool closed = verdict->manifold && verdict->topology.boundary_loops == 0;
    return (isocert_certificate){
        .status = verdict->status,
        .level = plan->settings->level,
        .method = plan->method,
        .expression = plan->formula->text,
        .planar = plan->settings->planar,
        .cap = plan->settings->cap,
        .bounds = box3_to_public(plan->bounds),
        .tolerance = plan->tolerance,
        .isotopic = verdict->isotopic,
        .has_hausdorff_bound = verdict->status != ISOCERT_UNCERTIFIED,
        .hausdorff_bound = verdict->hausdorff_bound,
        .float32 = float32,
        .topology = verdict->topology,
        .measures = plan->settings->planar ? curve_measure(job, &draft->mesh, &draft->segments)
                                           : mesh_measure(job, &draft->mesh, closed),
        .regions = public_regions(job, &verdict->regions),
        .region_count = verdict->regions.count,
        .assumptions = draft->assumptions.items,
        .assumption_count = draft->assumptions.count,
        .warnings = draft->warnings.items,
        .warning_count = draft->warnings.count,
        .stats = draft->stats.items,
        .stat_count = draft->stats.count,
        .findings = draft->findings.items,
        .finding_count = draft->findings.count,
        .critical_points = draft->critical_points.items,
        .critical_point_count = draft->critical_points.count,
    };
}

static void enforce_strictness(job *job, const verdict *verdict) {
    if (verdict->status == ISOCERT_CERTIFIED) return;
    const char *remedy = "Drop strict to get the mesh with what could be proved.";
    if (verdict->regions.count == 0) {
        job_fail(job, ISOCERT_NOT_CERTIFIED, "strict", "The mesh is not certified. %s", remedy);
    }
    vec3 place = box3_centre(verdict->regions.items[0].box);
    job_fail(job, ISOCERT_NOT_CERTIFIED, "strict",
             "The mesh is not certified: the result is partial, with a region marked \"%s\" near "
             "(%.4g, %.4g, %.4g). %s",
             region_reason_name(verdict->regions.items[0].reason), place.x, place.y, place.z,
             remedy);
}

isocert_result *draft_deliver(job *job, const plan *plan, draft *draft) {
    job_phase(job, "measure", 0.97);
    job_check_triangles(job, (double)draft->mesh.triangle_count);
    if (!draft->judged) {
        draft->verdict =
            (verdict){.status = ISOCERT_UNCERTIFIED, .topology = draft->verdict.topology};
        if (draft->has_topology) {
            draft->verdict.manifold = true;
        } else if (plan->settings->planar) {
            draft->verdict.topology = curve_topology(job, &draft->mesh, &draft->segments);
        } else {
            connectivity links = connectivity_build(job, &draft->mesh);
            draft->verdict.manifold = links.manifold;
            draft->verdict.topology = links.topology;
            connectivity_release(job, &links);
        }
    }
    if (plan->settings->strict) enforce_strictness(job, &draft->verdict);
    isocert_result result = {.geometry = assemble_geometry(job, draft),
                             .certificate = assemble_certificate(job, plan, draft)};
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
