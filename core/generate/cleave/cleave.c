#include "generate/cleave/cleave.h"

#include <assert.h>
#include <string.h>

#include "generate/cleave/skin.h"
#include "generate/mend.h"
#include "run/trim.h"
#include "trusted/prove/regions.h"

enum { MOST_MENDS = 48, MOST_SETBACKS = 24, MOST_VERDICTS = 2, MOST_DOUBTS = 4000 };

/* In tolerances: so near a plane of the cap, a vertex is meant to be on it. */
static const double ON_CAP = 1e-4;
/* Likewise: steps of float32 that are finer than this crush no edge that is needed. */
static const double FINE_ROUNDING = 5e-4;

static bool suits(const plan *plan) {
    return field_calls_mesh(plan->field) && plan->settings->level != ISOCERT_LEVEL_NONE &&
           plan_option(plan, "remesh", true) != 0 && !plan_is_trimmed(plan);
}

static bool has_reason(const region_array *regions, region_reason reason) {
    for (size_t i = 0; i < regions->count; i++) {
        if (regions->items[i].reason == reason) return true;
    }
    return false;
}

/* ---- Delivery ---- */

/* The last triangles take the places of removed ones, so that the prover knows the others again. */
static void close_gaps(skin *mesh) {
    size_t count = mesh->triangles.count - mesh->spare.count;
    index_array gaps = mesh->spare;
    mesh->spare = (index_array){0};
    uint32_t last = (uint32_t)count;
    for (size_t i = 0; i < gaps.count; i++) {
        if (gaps.items[i] >= count) continue;
        while (mesh->triangles.items[last].at[0] == NO_INDEX) last++;
        skin_triangle moved = mesh->triangles.items[last];
        skin_remove_triangle(mesh, last);
        mesh->spare.items[0] = gaps.items[i];
        mesh->triangles.items[skin_add_triangle(mesh, moved.at)].merit = moved.merit;
    }
    mesh->triangles.count = count;
    array_release(mesh->job, &gaps);
}

static vec3 on_cap(const plan *plan, vec3 point) {
    for (int face = 0; plan->settings->cap && face < 6; face++) {
        double level = (face % 2 ? plan->bounds.max : plan->bounds.min).at[face / 2];
        if (fabs(point.at[face / 2] - level) < ON_CAP * plan->tolerance) point.at[face / 2] = level;
    }
    return point;
}

static void export_skin(skin *mesh, const plan *plan, triangle_mesh *out) {
    job *job = mesh->job;
    close_gaps(mesh);
    job_check_triangles(job, (double)mesh->triangles.count);
    uint32_t *numbers = job_allocate_zeroed(job, mesh->vertices.count, sizeof *numbers);
    out->triangle_count = mesh->triangles.count;
    out->indices = job_resize(job, out->indices, out->triangle_count, 3 * sizeof *out->indices);
    job_release(job, out->positions);
    point_array positions = {0};
    array_reserve(job, &positions, out->triangle_count / 2);
    for (size_t corner = 0; corner < 3 * out->triangle_count; corner++) {
        uint32_t vertex = mesh->triangles.items[corner / 3].at[corner % 3];
        if (numbers[vertex] == 0) {
            array_push(job, &positions, on_cap(plan, skin_at(mesh, vertex)->point));
            numbers[vertex] = (uint32_t)positions.count;
        }
        out->indices[corner] = numbers[vertex] - 1;
    }
    out->positions = positions.items;
    out->vertex_count = positions.count;
    job_release(job, numbers);
    /* Were one short edge to undo the rounding of all, the prover would know no triangle again. */
    triangle_mesh rounded = *out;
    if (box3_magnitude(plan->domain) * FLT_EPSILON < FINE_ROUNDING * plan->tolerance) {
        rounded.triangle_count = 0;
    }
    plan_round_mesh(job, plan, &rounded);
}

/* The mean normal of the triangles at a corner's vertex, as far as they face as its own does. */
static vec3 shading_normal(const skin *mesh, uint32_t triangle, uint32_t k) {
    const uint32_t *at = mesh->triangles.items[triangle].at;
    vec3 own = skin_normal(mesh, at), sum = vec3_of(0, 0, 0);
    FOR_CORNERS (corner, mesh, at[k]) {
        vec3 normal = skin_normal(mesh, mesh->triangles.items[corner / 4].at);
        if (!skin_at(mesh, at[k])->is_sharp || !bend_is_sharp(own, normal))
            sum = vec3_add(sum, normal);
    }
    return vec3_unit(sum);
}

static bool lies_on_cap(const plan *plan, const triangle_mesh *mesh, size_t triangle) {
    box3 box = triangle_box(mesh, triangle);
    for (int axis = 0; plan->settings->cap && axis < 3; axis++) {
        double level = box.min.at[axis];
        if (level == box.max.at[axis] &&
            (level == plan->bounds.min.at[axis] || level == plan->bounds.max.at[axis])) {
            return true;
        }
    }
    return false;
}

static void export_shading(const skin *mesh, const plan *plan, draft *draft) {
    job *job = mesh->job;
    const triangle_mesh *out = &draft->mesh;
    draft->normals = job_allocate(job, out->vertex_count, 3 * sizeof *draft->normals);
    draft->triangle_flags = job_allocate(job, out->triangle_count, 1);
    uint32_t seen = 0;
    for (uint32_t corner = 0; corner < 3 * out->triangle_count; corner++) {
        job_tick(job, corner);
        if (corner % 3 == 0) {
            draft->triangle_flags[corner / 3] =
                lies_on_cap(plan, out, corner / 3) ? ISOCERT_TRIANGLE_CAP : 0;
        }
        bool is_first = out->indices[corner] == seen;
        seen += is_first;
        if (!is_first && !skin_at(mesh, mesh->triangles.items[corner / 3].at[corner % 3])->is_sharp)
            continue;
        isocert_split_normal split = {.corner = corner};
        float *first = draft->normals + 3 * (size_t)out->indices[corner];
        vec3_store_normal(is_first ? first : split.normal,
                          shading_normal(mesh, corner / 3, corner % 3));
        if (!is_first && (split.normal[0] != first[0] || split.normal[1] != first[1] ||
                          split.normal[2] != first[2])) {
            array_push(job, &draft->split_normals, split);
        }
    }
}

/* ---- Proving and mending ---- */

typedef struct {
    skin mesh;
    const plan *plan;
    draft *draft;
    surface_judge *judge;
    int mends;
} cleave_job;

/* Both must be without removed triangles. */
static void copy_skin(job *job, skin *into, const skin *from) {
    assert(from->vertices.items && from->triangles.items);
    array_resize(job, &into->vertices, from->vertices.count);
    array_resize(job, &into->triangles, from->triangles.count);
    memcpy(into->vertices.items, from->vertices.items, from->vertices.count * sizeof(skin_vertex));
    memcpy(into->triangles.items, from->triangles.items,
           from->triangles.count * sizeof(skin_triangle));
}

/* A search that does not end well may make things worse, so its best mesh is kept. */
static bool mend_triangles(cleave_job *run) {
    job *job = run->mesh.job;
    skin best = {0};
    size_t fewest = SIZE_MAX;
    for (int setbacks = 0;;) {
        job_phase(job, "prove", 0.7);
        export_skin(&run->mesh, run->plan, &run->draft->mesh);
        triangle_report report = surface_judge_test(job, run->judge, &run->draft->mesh);
        setbacks += report.failures >= fewest;
        if (report.failures < fewest) {
            fewest = report.failures;
            if (fewest == 0) break;
            copy_skin(job, &best, &run->mesh);
        }
        if (setbacks == MOST_SETBACKS || run->mends >= MOST_MENDS) {
            copy_skin(job, &run->mesh, &best);
            export_skin(&run->mesh, run->plan, &run->draft->mesh);
            break;
        }
        job_phase(job, "repair", 0.8);
        skin_mend(&run->mesh, report.outcomes, run->mends++);
    }
    array_release(job, &best.vertices);
    array_release(job, &best.triangles);
    return fewest == 0;
}

/* Every triangle may be proved and still be too far off to leave room for a witness. */
static bool mend_doubts(cleave_job *run, const region_array *conceded) {
    job *job = run->mesh.job;
    const proof_result *proof = draft_proof(run->draft);
    box_array doubts = {0};
    select_doubts(job, &doubts, run->plan, proof,
                  &(mending){.conceded = *conceded, .most_doubts = MOST_DOUBTS});
    if (doubts.count == 0 || proof->miscounts.count > 0) return false;
    const triangle_mesh *delivered = &run->draft->mesh;
    box_tree near = box_tree_build(job, doubts.items, doubts.count);
    uint8_t *outcomes = job_allocate(job, delivered->triangle_count, 1);
    for (size_t triangle = 0; triangle < delivered->triangle_count; triangle++) {
        bool doubted = box_tree_meets(&near, triangle_box(delivered, triangle));
        outcomes[triangle] = doubted ? TRIANGLE_TOO_FAR : TRIANGLE_PROVED;
        job_tick(job, triangle);
    }
    skin_mend(&run->mesh, outcomes, 0);
    job_release(job, outcomes);
    box_tree_release(job, &near);
    array_release(job, &doubts);
    return true;
}

static void prove_and_mend(cleave_job *run, const region_array *conceded) {
    job *job = run->mesh.job;
    proof_task task = plan_proof_task(run->plan);
    task.conceded = conceded->items;
    task.conceded_count = conceded->count;
    run->judge = surface_judge_create(job, run->plan->subject, &task);
    for (int verdicts = 1;; verdicts++) {
        bool mended = mend_triangles(run);
        job_phase(job, "prove", 0.85);
        run->draft->verdict = surface_judge_conclude(job, run->judge, &run->draft->mesh);
        if (!mended || verdicts == MOST_VERDICTS || !mend_doubts(run, conceded)) break;
    }
    surface_judge_release(job, run->judge);
    export_shading(&run->mesh, run->plan, run->draft);
    draft_stat(job, run->draft, "proof_cells", (double)draft_proof(run->draft)->cells);
    draft_offer(job, run->plan, run->draft);
}

static void cover_release(job *job, cube_cover *cover) {
    array_release(job, &cover->cubes);
    array_release(job, &cover->conceded);
}

bool cleave_run(job *job, plan *plan, draft *draft) {
    if (!suits(plan)) return false;
    job_phase(job, "octree", 0.02);
    cube_cover cover = cover_surface(job, plan);
    if (!plan->grown && has_reason(&cover.conceded, REASON_BOUNDARY)) {
        cover_release(job, &cover);
        plan_grow(job, plan);
        cover = cover_surface(job, plan);
    }
    if (has_reason(&cover.conceded, REASON_UNDEFINED) || has_reason(&cover.conceded, REASON_JUMP)) {
        cover_release(job, &cover);
        return false;
    }
    draft_stat(job, draft, "cells", (double)cover.examined);
    draft_stat(job, draft, "depth", cover.depth);
    draft_stat(job, draft, "fallback", 0);
    job_phase(job, "extract", 0.15);
    tetrahedral_fill fill = fill_cubes(job, plan->field, &cover);
    cleave_at_kinks(job, &fill);
    cleave_job run = {.mesh = skin_from_cut(job, plan, &fill), .plan = plan, .draft = draft};
    job_phase(job, "decimate", 0.35);
    skin_thin(&run.mesh);
    skin_polish(&run.mesh);
    regions_merge(job, &cover.conceded, MAX_REGIONS, region_grain(plan->domain, plan->tolerance));
    prove_and_mend(&run, &cover.conceded);
    skin_release(&run.mesh);
    bool concedes = cover.conceded.count > 0;
    cover_release(job, &cover);
    if (draft_proof(draft)->status != ISOCERT_PARTIAL) return true;
    const general_claims *claims = verdict_general_claims(job, draft->verdict, &draft->mesh, NULL);
    if (claims->embedded && claims->distance_everywhere) return true;
    /* Thinning would blunt a wedge, and only conceded places have triangles to spare. */
    secure_general_claims(job, draft, plan, &(mending){.refine = concedes ? remesh_mend : NULL});
    return true;
}
