/* The default method: a coarse octree for the topology, refinement on the surface, then the proof.
 * If the proof fails, the octree is refined where it failed and all is tried again. */
#include "generate/method.h"
#include "generate/cleave/cleave.h"
#include "generate/curve/curves.h"
#include "generate/mend.h"

/* How far the lattice's interpolant may be off, in tolerances. */
static const double LATTICE_FLATNESS = 0.7;
/* The same for a preview, as a share of the bounds. Its vertices are projected afterwards. */
static const double PREVIEW_FLATNESS = 0.015;

enum {
    /* Attempts: the usual one; stricter cells where it failed; then the lattice's own triangles
     * there, flatter each time. */
    FIRST_PINNING_ATTEMPT = 2,
    MOST_ATTEMPTS = 5,
    /* Where places are conceded, or the cut has over HUGE_CUT triangles: among so many, each
     * attempt makes faults of its own. */
    FEW_ATTEMPTS = 2,
    HUGE_CUT = 1000000,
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
    bool mended; /* in the latest attempt */
    int attempt;
    size_t cut_triangles;
    waste wasted;
    continuation beyond;
    box_array zones;
    region_array conceded;
    bool inner_wall, no_sign_change;
} octree_run;

/* See past_cap.h. Not for triangles that may be delivered as they are cut, nor for a solid with a
 * ceiling, whose wall may lie on the cap. */
static bool may_carry_past_cap(const octree_run *run) {
    return run->plan->settings->cap && run->remeshing && run->attempt == 0 &&
           !run->beyond.carried && isinf(field_ceiling(run->plan->field));
}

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
        .beyond = run->beyond,
        .is_capped = may_carry_past_cap(run),
        .inside_cap = box3_grow(plan->bounds, -CAP_INSET * plan->tolerance),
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

/* Too many doubts mean that the prover's budget was the cause, or are not worth the work. */
static mending mending_for(octree_run *run) {
    size_t most = MOST_DOUBTS;
    if (run->conceded.count > 0) most = run->cut_triangles < LARGE_CUT ? MOST_PARTIAL_DOUBTS : 0;
    return (mending){run->remeshing ? remesh_mend : NULL, run->conceded, most, true, &run->wasted};
}

static void attempt(octree_run *run) {
    job *job = run->job;
    const plan *plan = run->plan;
    draft *draft = run->draft;
    cut_mesh cut = cut_octree(run);
    surface mesh = surface_for_plan(job, plan);
    surface_adopt(&mesh, &cut);
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    if (run->remeshing && proving) {
        size_estimate ahead = remesh_prepare(&mesh);
        remesh(&mesh, &ahead);
    } else {
        job_release(job, remesh_estimate_sizes(&mesh, run->remeshing).sizes);
        if (!run->remeshing || mesh.creases.count > 0) remesh_tidy(&mesh);
    }
    mending rules = mending_for(run);
    run->mended = export_and_prove(draft, plan, &mesh, &rules);
    surface_release(&mesh);
}

/* False if another attempt would be no different. */
static bool add_zones(octree_run *run) {
    /* With a certificate out of reach, only a wrong shape is worth another attempt. */
    bool sound = run->mended && draft_proof(run->draft)->miscounts.count == 0;
    if (run->conceded.count > 0 && sound) return false;
    size_t before = run->zones.count;
    mending rules = mending_for(run);
    if (mending_is_spent(&rules, run->draft)) return false;
    select_doubts(run->job, &run->zones, run->plan, draft_proof(run->draft), &rules);
    return run->zones.count > before;
}

/* Lower is better: the volume of the regions. */
static double defect_score(const octree_run *run) {
    vec3 whole = box3_size(run->plan->domain);
    double total = 0;
    for (size_t index = 0; index < draft_proof(run->draft)->regions.count; index++) {
        vec3 size = box3_size(draft_proof(run->draft)->regions.items[index].box);
        total += size.x / whole.x * size.y / whole.y * size.z / whole.z;
    }
    return draft_proof(run->draft)->status == ISOCERT_CERTIFIED ? -1 : total;
}

static bool growth_may_certify(const octree_run *run) {
    for (size_t index = 0; index < run->conceded.count; index++) {
        if (run->conceded.items[index].reason != REASON_BOUNDARY) return false;
    }
    return !run->plan->grown && proof_blames_bounds(draft_proof(run->draft));
}

static int most_attempts(const octree_run *run) {
    return run->conceded.count > 0 || run->cut_triangles > HUGE_CUT ? FEW_ATTEMPTS : MOST_ATTEMPTS;
}

static void run_octree(job *job, plan *plan, draft *best) {
    if (cleave_run(job, plan, best)) return;
    octree_run run = {.job = job, .plan = plan, .beyond = continuation_for(job, plan)};
    run.remeshing = plan_option(plan, "remesh", true) != 0;
    double least = INFINITY;
    mending rules = {0}; /* of the best attempt */
    for (bool again = true; again; run.attempt++) {
        draft latest = {0};
        run.draft = &latest;
        bool grown = plan->grown;
        attempt(&run);
        if (growth_may_certify(&run)) {
            draft_discard(job, &latest);
            plan_grow(job, plan);
            attempt(&run);
        }
        draft_stat(job, &latest, "fallback", run.attempt);
        if (latest.verdict)
            draft_stat(job, &latest, "proof_cells", (double)draft_proof(&latest)->cells);
        /* An earlier verdict is void once the bounds have grown. */
        bool better = defect_score(&run) < least || grown != plan->grown;
        if (better) least = defect_score(&run);
        again = run.attempt + 1 < most_attempts(&run) &&
                (better || run.attempt <= FIRST_PINNING_ATTEMPT) && add_zones(&run);
        draft_discard(job, better ? best : &latest);
        if (better) *best = latest;
        if (better) rules = mending_for(&run);
    }
    if (draft_proof(best)->status == ISOCERT_PARTIAL)
        secure_general_claims(job, best, plan, &rules);
    if (run.inner_wall && field_kind(plan->field) == SURFACE_ZERO_SET) {
        draft_warn(job, best,
                   "Solids share a face exactly. They are meshed as one, with no inner wall, but f "
                   "is zero on that wall, so its zero set is not proved there. Set `solid` to true "
                   "for the solid's boundary.");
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
