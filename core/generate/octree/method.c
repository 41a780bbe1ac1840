/* The default method: a coarse octree for the topology, refinement on the surface, then proof B.
 * If the proof fails, the octree is refined where it failed and all is tried again. */
#include "generate/method.h"
#include "generate/curve/curves.h"
#include "generate/remesh/remesh.h"
#include "trusted/mesh/crossings.h"

/* How far the lattice's interpolant may be off, in tolerances. */
static const double LATTICE_FLATNESS = 0.7;
/* The same for a preview, as a share of the bounds. Its vertices are projected afterwards. */
static const double PREVIEW_FLATNESS = 0.015;

enum {
    MOST_MENDS = 16,
    MOST_SETBACKS = 4,
    /* Attempts: the usual one; stricter cells where it failed; then the lattice's own triangles
     * there, flatter each time. */
    FIRST_PINNING_ATTEMPT = 2,
    MOST_ATTEMPTS = 5,
    MOST_VERDICTS = 4, /* in one attempt */
    MOST_DOUBTS = 100000,
    /* Where a certificate is out of reach anyway, smaller regions are worth less effort. */
    MOST_PARTIAL_DOUBTS = 4000,
    LARGE_CUT = 250000,
};

typedef struct {
    job *job;
    plan *plan;
    draft *draft;
    bool remeshing;
    int attempt;
    size_t cut_triangles;
    box_array zones;
    box_array crossings; /* of the latest attempt */
    region_array conceded;
    bool inner_wall, no_sign_change;
} octree_run;

static octree_settings settings_for(const octree_run *run, const box_tree *zones) {
    const plan *plan = run->plan;
    bool preview = plan->settings->level == ISOCERT_LEVEL_NONE && run->remeshing;
    double lattice = LATTICE_FLATNESS * plan->tolerance;
    int pinning = run->attempt - (run->remeshing ? FIRST_PINNING_ATTEMPT : 0);
    return (octree_settings){
        .domain = plan->domain,
        .tolerance = plan->tolerance,
        .budget = plan->settings->max_unresolved_cells,
        .flatness =
            !run->remeshing ? lattice
            : preview ? greater(plan->tolerance, box3_longest_side(plan->domain) * PREVIEW_FLATNESS)
                      : INFINITY,
        .largest_side =
            run->remeshing && !preview ? INFINITY : plan_option(plan, "max_edge", INFINITY) / 2.5,
        .preview = preview,
        .stop_at_graze = !plan->grown && !preview,
        .zones = run->zones.count ? zones : NULL,
        .zone_flatness = pinning >= 0 ? ldexp(lattice, -pinning) : INFINITY,
    };
}

/* A conceded cell far from any that has triangles holds zeros at which f keeps its sign. */
static void study_conceded(octree_run *run, const octree *tree) {
    enum { NEAR_CELLS = 8 };
    box_array crossed = {0};
    run->conceded.count = 0;
    for (size_t index = 0; index < tree->conceded.count; index++) {
        const cell *node = &tree->cells.items[tree->conceded.items[index]];
        box3 box = octree_box(tree, node);
        array_push(run->job, &run->conceded, (region){box, node->reason});
        if (node->crossed) array_push(run->job, &crossed, box);
        run->inner_wall |= node->inner_wall;
    }
    box_tree near = box_tree_build(run->job, crossed.items, crossed.count);
    for (size_t index = 0; index < run->conceded.count && !run->no_sign_change; index++) {
        region place = run->conceded.items[index];
        box3 around = box3_grow(place.box, NEAR_CELLS * box3_longest_side(place.box));
        run->no_sign_change = place.reason == REASON_SINGULAR && !box_tree_meets(&near, around);
    }
    box_tree_release(run->job, &near);
    array_release(run->job, &crossed);
}

static cut_mesh cut_octree(octree_run *run) {
    job *job = run->job;
    job_phase(job, "octree", 0.02);
    box_tree zones = box_tree_build(job, run->zones.items, run->zones.count);
    octree_settings settings = settings_for(run, &zones);
    octree tree = octree_build(job, run->plan->field, &settings);
    if (tree.grazes) {
        octree_release(job, &tree);
        plan_grow(job, run->plan);
        settings = settings_for(run, &zones);
        tree = octree_build(job, run->plan->field, &settings);
    }
    draft_stat(job, run->draft, "cells", (double)tree.leaves);
    draft_stat(job, run->draft, "depth", tree.depth);
    job_phase(job, "extract", 0.15);
    cut_mesh cut = octree_extract(job, &tree, !run->remeshing);
    run->cut_triangles = cut.triangles.count;
    study_conceded(run, &tree);
    octree_release(job, &tree);
    box_tree_release(job, &zones);
    return cut;
}

static void export_rounded(octree_run *run, surface *mesh) {
    surface_export(mesh, &run->draft->mesh);
    plan_round_mesh(run->job, run->plan, &run->draft->mesh);
}

static box_tree surroundings(job *job, const region_array *regions, double margin) {
    box3 *boxes = job_allocate(job, regions->count, sizeof *boxes);
    for (size_t index = 0; index < regions->count; index++) {
        box3 box = regions->items[index].box;
        boxes[index] = box3_grow(box, margin * box3_longest_side(box));
    }
    box_tree tree = box_tree_build(job, boxes, regions->count);
    job_release(job, boxes);
    return tree;
}

/* A partial result claims no embedding, but users' tools expect one. Proved triangles all cross the
 * flow one way, so it is the others that may be tangled. */
static void find_crossings(octree_run *run) {
    const draft *draft = run->draft;
    if (draft->verdict.regions.count == 0) return;
    box_array suspects = {0};
    for (size_t triangle = 0; triangle < draft->mesh.triangle_count; triangle++) {
        if (draft->verdict.outcomes[triangle] == TRIANGLE_PROVED) continue;
        array_push(run->job, &suspects, triangle_box(&draft->mesh, triangle));
    }
    box_tree near = box_tree_build(run->job, suspects.items, suspects.count);
    mesh_find_crossings(run->job, &run->crossings, &draft->mesh, &near);
    box_tree_release(run->job, &near);
    array_release(run->job, &suspects);
}

/* Refines where single triangles fail. False if some still do. */
static bool mend_triangles(octree_run *run, surface *mesh, prover *judge) {
    size_t failures = SIZE_MAX;
    int setbacks = 0;
    for (int mends = 0; run->remeshing && mends < MOST_MENDS; mends++) {
        job_phase(run->job, "prove", 0.7);
        triangle_report report = prover_test_triangles(run->job, judge, &run->draft->mesh);
        /* Failures that multiply as they are refined mean a wrong shape, not a coarse one. */
        setbacks += (report.failures >= failures - failures / 8) + (report.failures / 2 > failures);
        failures = report.failures;
        if (failures == 0 || setbacks >= MOST_SETBACKS) break;
        job_phase(run->job, "repair", 0.8);
        if (!remesh_mend(mesh, report.outcomes)) break;
        export_rounded(run, mesh);
    }
    return failures == 0;
}

/* The doubts that a better mesh might dispel: none that is beside a conceded place, and none at
 * all if they are so many that the prover's budget was the cause, or not worth the work. */
static void select_doubts(const octree_run *run, box_array *selected) {
    enum { NEAR_CELLS = 4 };
    const box_array *doubts = &run->draft->verdict.doubts;
    box_tree lost = surroundings(run->job, &run->conceded, NEAR_CELLS);
    size_t most = MOST_DOUBTS;
    if (run->conceded.count > 0) most = run->cut_triangles < LARGE_CUT ? MOST_PARTIAL_DOUBTS : 0;
    for (size_t index = 0; index < doubts->count && doubts->count < most; index++) {
        box3 box = doubts->items[index];
        if (box_tree_meets(&lost, box)) continue;
        array_push(run->job, selected, box3_grow(box, run->plan->tolerance));
    }
    box_tree_release(run->job, &lost);
}

/* Every triangle may be proved and still be too far off to leave room for a witness, as beside a
 * gap thinner than the tolerance. False if there is no such place to refine. */
static bool mend_doubts(octree_run *run, surface *mesh) {
    const triangle_mesh *delivered = &run->draft->mesh;
    box_array doubts = {0};
    select_doubts(run, &doubts);
    if (doubts.count == 0 || run->draft->verdict.miscounts.count > 0) return false;
    job_phase(run->job, "repair", 0.9);
    box_tree near = box_tree_build(run->job, doubts.items, doubts.count);
    uint8_t *outcomes = job_allocate(run->job, delivered->triangle_count, 1);
    for (size_t triangle = 0; triangle < delivered->triangle_count; triangle++) {
        bool doubted = box_tree_meets(&near, triangle_box(delivered, triangle));
        outcomes[triangle] = doubted ? TRIANGLE_NOT_REGULAR : TRIANGLE_PROVED;
        job_tick(run->job, triangle);
    }
    bool mended = remesh_mend(mesh, outcomes);
    if (mended) export_rounded(run, mesh);
    job_release(run->job, outcomes);
    box_tree_release(run->job, &near);
    array_release(run->job, &doubts);
    return mended;
}

static void prove_and_mend(octree_run *run, surface *mesh) {
    proof_task task = plan_proof_task(run->plan);
    task.conceded = run->conceded.items;
    task.conceded_count = run->conceded.count;
    prover *judge = prover_create(run->job, run->plan->field, &task);
    size_t doubts = SIZE_MAX;
    for (int verdicts = 1;; verdicts++) {
        bool mended = mend_triangles(run, mesh, judge);
        job_phase(run->job, "prove", 0.85);
        run->draft->verdict = prover_conclude(run->job, judge, &run->draft->mesh);
        bool gains = run->draft->verdict.doubts.count < doubts;
        doubts = run->draft->verdict.doubts.count;
        if (!mended || !gains || verdicts == MOST_VERDICTS || !mend_doubts(run, mesh)) break;
    }
    run->draft->judged = true;
    prover_release(run->job, judge);
    find_crossings(run);
}

static void attempt(octree_run *run) {
    job *job = run->job;
    const plan *plan = run->plan;
    draft *draft = run->draft;
    run->crossings.count = 0;
    cut_mesh cut = cut_octree(run);
    surface mesh = {.job = job,
                    .field = plan->field,
                    .domain = plan->domain,
                    .cap = plan->bounds,
                    .tolerance = plan->tolerance,
                    .max_edge = plan_option(plan, "max_edge", INFINITY),
                    .scale = 1};
    draft->verdict.topology = surface_adopt(&mesh, &cut); /* edits keep it */
    draft->has_topology = true;
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    if (run->remeshing && proving) {
        size_estimate ahead = remesh_prepare(&mesh);
        remesh(&mesh, &ahead);
    } else {
        job_release(job, remesh_estimate_sizes(&mesh, run->remeshing).sizes);
        if (!run->remeshing || mesh.creases.count > 0) remesh_tidy(&mesh);
    }
    export_rounded(run, &mesh);
    if (proving) prove_and_mend(run, &mesh);

    draft->normals = surface_export_normals(&mesh, &draft->split_normals);
    draft->triangle_flags = surface_export_flags(&mesh);
    surface_release(&mesh);
}

/* False if another attempt would be no different. */
static bool add_zones(octree_run *run) {
    size_t before = run->zones.count;
    select_doubts(run, &run->zones);
    /* Another attempt would cut the conceded cells in the same way. */
    box_tree lost = surroundings(run->job, &run->conceded, 0);
    for (size_t index = 0; index < run->crossings.count && index < MOST_DOUBTS; index++) {
        vec3 middle = box3_centre(run->crossings.items[index]);
        if (box_tree_meets(&lost, (box3){middle, middle})) continue;
        array_push(run->job, &run->zones, run->crossings.items[index]);
    }
    box_tree_release(run->job, &lost);
    return run->zones.count > before;
}

/* Lower is better: crossings count first, then the volume of the regions. */
static double defect_score(const octree_run *run) {
    vec3 whole = box3_size(run->plan->domain);
    double total = run->crossings.count > 0 ? 2 : 0;
    for (size_t index = 0; index < run->draft->verdict.regions.count; index++) {
        vec3 size = box3_size(run->draft->verdict.regions.items[index].box);
        total += size.x / whole.x * size.y / whole.y * size.z / whole.z;
    }
    return run->draft->verdict.status == ISOCERT_CERTIFIED ? -1 : total;
}

/* The surface passes so near an edge or corner of the bounds that it might as well touch them. */
static bool is_held_by_bounds(const octree_run *run) {
    const region_array *regions = &run->draft->verdict.regions;
    for (size_t index = 0; index < regions->count && !run->plan->grown; index++) {
        if (regions->items[index].reason == REASON_BOUNDARY) return true;
    }
    return false;
}

static void discard(job *job, draft *draft) {
    job_release(job, draft->mesh.positions);
    job_release(job, draft->mesh.indices);
    job_release(job, draft->normals);
    job_release(job, draft->triangle_flags);
    array_release(job, &draft->split_normals);
}

static void run_octree(job *job, plan *plan, draft *best) {
    octree_run run = {.job = job, .plan = plan};
    run.remeshing = plan_option(plan, "remesh", true) != 0;
    double least = INFINITY;
    for (bool again = true; again; run.attempt++) {
        draft latest = {0};
        run.draft = &latest;
        bool grown = plan->grown;
        attempt(&run);
        if (is_held_by_bounds(&run)) {
            discard(job, &latest);
            latest = (draft){0};
            plan_grow(job, plan);
            attempt(&run);
        }
        draft_stat(job, &latest, "fallback", run.attempt);
        if (latest.judged) draft_stat(job, &latest, "proof_cells", (double)latest.verdict.cells);
        /* An earlier verdict is void once the bounds have grown. */
        bool better = defect_score(&run) < least || grown != plan->grown;
        if (better) least = defect_score(&run);
        again = run.attempt + 1 < MOST_ATTEMPTS &&
                (better || run.attempt <= FIRST_PINNING_ATTEMPT) && add_zones(&run);
        discard(job, better ? best : &latest);
        if (better) *best = latest;
    }
    if (run.inner_wall) {
        draft_warn(job, best,
                   "Solids share a face exactly. They are meshed as one, with no inner wall, but f "
                   "is zero on that wall, so the result is partial there. Let them overlap.");
    }
    if (run.no_sign_change) {
        draft_warn(job, best,
                   "f seems to have zeros at which it does not change sign, as a square or a lone "
                   "point has. They lie in the regions and have no triangles.");
    }
}

static const isocert_option_info options[] = {
    {"remesh", "Refine on the surface; false returns the triangles cut from the lattice.",
     ISOCERT_OPTION_BOOLEAN, 0, 1},
    {"max_edge", "The longest that an edge may be.", ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
};

const method octree_method = {
    .info = {"octree", "Lean, well-shaped meshes of any formula, with sharp creases.", options,
             LENGTH(options)},
    .caps = true,
    .run = run_octree,
    .run_planar = curves_run,
};
