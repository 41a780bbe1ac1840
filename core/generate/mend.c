#include "generate/mend.h"

#include "generate/repair/repair.h"
#include "run/trim.h"
#include "trusted/prove/regions.h"

enum {
    MOST_MENDS = 16,
    MOST_SETBACKS = 4, /* mends that gain little or lose */
    MOST_VERDICTS = 4,
    FEW_FAILURES = 50, /* one in so many triangles */
    HOPELESS_FAILURES = 256,
    CELL_TRIANGLES = 8, /* about as many as a conceded cell has */
    MOST_FITS = 6,
    MOST_LAST_FITS = 14, /* while so few fail, which is far cheaper than another attempt: */
    LAST_FAILURES = 32,
    MOST_FITTED = 2000, /* triangles */
    RIM_MENDS = 8,      /* once the error is down to the rim's width; each about halves it */
    /* So many tests of failed triangles may be wasted, and one more for so many triangles. Once the
     * certificate is lost, only a part of that. */
    BASE_WASTE = 2000,
    TRIANGLES_PER_WASTE = 16,
    PARTIAL_THRIFT = 16,
    /* Every cell beside a region needs a witness, and a budget that runs out spreads the regions.
     */
    PARTIAL_CELL_BUDGET = 1 << 21,
    MANY_FAILURES = 64, /* are given up before the verdict, rather than tested again */
    NEAR_SIDES = 4, /* doubts within so many of its sides of a conceded box are that box's doing */
};

typedef struct {
    job *job;
    const plan *plan;
    draft *draft;
    surface *mesh;
    const mending *rules;
    surface_judge *judge;
} mend_run;

surface surface_for_plan(job *job, const plan *plan) {
    return (surface){.job = job,
                     .field = plan->field,
                     .domain = plan->domain,
                     .cap = plan->bounds,
                     .tolerance = plan->tolerance,
                     .max_edge = plan_option(plan, "max_edge", INFINITY),
                     .scale = 1};
}

/* The regions, each grown by so many times its longest side. */
static box_tree regions_grown(job *job, const region_array *regions, double sides) {
    box3 *boxes = job_allocate(job, regions->count, sizeof *boxes);
    for (size_t index = 0; index < regions->count; index++) {
        box3 box = regions->items[index].box;
        boxes[index] = box3_grow(box, sides * box3_longest_side(box));
    }
    box_tree tree = box_tree_build(job, boxes, regions->count);
    job_release(job, boxes);
    return tree;
}

void select_doubts(job *job, box_array *selected, const plan *plan, const proof_result *proof,
                   const mending *rules) {
    if (proof->doubts.count >= rules->most_doubts) return;
    box_tree lost = regions_grown(job, &rules->conceded, NEAR_SIDES);
    for (size_t index = 0; index < proof->doubts.count; index++) {
        box3 box = proof->doubts.items[index];
        if (!box_tree_meets(&lost, box)) array_push(job, selected, box3_grow(box, plan->tolerance));
    }
    box_tree_release(job, &lost);
}

bool proof_blames_bounds(const proof_result *proof) {
    for (size_t index = 0; index < proof->regions.count; index++) {
        if (proof->regions.items[index].reason == REASON_BOUNDARY) return true;
    }
    return false;
}

bool mending_is_spent(const mending *rules, const draft *draft) {
    size_t allowed = BASE_WASTE + draft->mesh.triangle_count / TRIANGLES_PER_WASTE;
    if (rules->conceded.count > 0) allowed /= PARTIAL_THRIFT;
    return rules->wasted && (rules->wasted->is_hopeless || rules->wasted->tests > allowed);
}

static void export_rounded(const mend_run *run) {
    surface_export(run->mesh, &run->draft->mesh);
    plan_round_mesh(run->job, run->plan, &run->draft->mesh);
}

/* Outcomes are by the triangles of the export, so it must be whole. */
static bool may_refine(const mend_run *run) {
    return run->rules->refine && run->draft->mesh.triangle_count == run->mesh->corners.count;
}

/* Where most of the mesh is given up, and much of the rest fails, refinement would win little. */
static bool is_mostly_lost(const mend_run *run, size_t failures) {
    return failures >= HOPELESS_FAILURES &&
           2 * CELL_TRIANGLES * run->rules->conceded.count > run->draft->mesh.triangle_count;
}

/* Refines where single triangles fail. False if some still do. */
static bool mend_failures(const mend_run *run) {
    size_t failures = SIZE_MAX;
    int setbacks = 0;
    for (int mends = 0; may_refine(run) && mends < MOST_MENDS; mends++) {
        job_phase(run->job, "prove", 0.7);
        triangle_report report = surface_judge_test(run->job, run->judge, &run->draft->mesh);
        /* Failures that multiply as they are refined mean a wrong shape, not a coarse one. */
        bool setback = report.failures >= failures - failures / 8;
        waste *wasted = run->rules->wasted;
        if (wasted) {
            wasted->tests += setback ? report.failures : 0;
            wasted->is_hopeless |= is_mostly_lost(run, report.failures);
        }
        setbacks += setback + (report.failures / 2 > failures);
        failures = report.failures;
        if (failures == 0 || setbacks >= MOST_SETBACKS || mending_is_spent(run->rules, run->draft))
            break;
        job_phase(run->job, "repair", 0.8);
        size_t before = run->draft->mesh.triangle_count;
        if (!run->rules->refine(run->mesh, report.outcomes)) break;
        export_rounded(run);
        /* A few failures that double the mesh are no matter of size. */
        if (run->draft->mesh.triangle_count > 2 * before && failures < before / FEW_FAILURES) break;
    }
    return failures == 0;
}

/* Refines the proved triangles at which a trimmed surface's rim is not. False if there are none, or
 * if `may_stop` and they are no fewer than the `failures` of the last time: the rim has a fault of
 * its own there, such as a crossing. */
static bool mend_rim(const mend_run *run, size_t *failures, bool may_stop) {
    job *job = run->job;
    const triangle_mesh *mesh = &run->draft->mesh;
    triangle_report report = surface_judge_test(job, run->judge, mesh);
    proof_task terms = plan_proof_task(run->plan);
    double width = rim_width(terms.bounds, terms.tolerance);
    run->mesh->smallest_size = lesser(run->mesh->smallest_size, width / 4);
    bool *is_wall = find_walls(job, run->plan, mesh, NULL);
    if (!walls_meet_surface(job, mesh, is_wall)) {
        job_release(job, is_wall);
        return false;
    }
    double *reaches = surface_judge_reaches(job, run->judge, mesh->triangle_count);
    rim_result rim = prove_rim(job, &(rim_task){*subject_trim_fields(run->plan->subject),
                                                terms.bounds, width, mesh, NULL, is_wall, reaches});
    uint8_t *outcomes = job_allocate_zeroed(job, mesh->triangle_count, 1);
    size_t count = 0;
    for (size_t index = 0; index < rim.failed.count; index++) {
        uint32_t triangle = rim.failed.items[index];
        if (report.outcomes[triangle] != TRIANGLE_PROVED) continue;
        count += outcomes[triangle] == TRIANGLE_PROVED;
        outcomes[triangle] = TRIANGLE_NOT_REGULAR;
    }
    bool gains = count < *failures || !may_stop;
    *failures = count;
    bool mended = count > 0 && gains && run->rules->refine(run->mesh, outcomes);
    if (mended) export_rounded(run);
    job_release(job, outcomes);
    job_release(job, reaches);
    job_release(job, is_wall);
    array_release(job, &rim.flaws);
    array_release(job, &rim.failed);
    return mended;
}

static bool mend_triangles(const mend_run *run) {
    bool mended = mend_failures(run);
    if (!plan_is_trimmed(run->plan)) return mended;
    double tolerance = run->plan->tolerance;
    int coarseness = ilogb(tolerance / rim_width(run->plan->domain, tolerance));
    size_t failures = SIZE_MAX;
    for (int mends = 0; mends < RIM_MENDS + coarseness && mends < 2 * RIM_MENDS; mends++) {
        bool may_stop = mends > coarseness + (run->rules->conceded.count ? 1 : RIM_MENDS / 2);
        if (!may_refine(run) || !mend_rim(run, &failures, may_stop)) break;
        mended = mend_failures(run);
    }
    return mended;
}

/* Every triangle may be proved and still be too far off to leave room for a witness, as beside a
 * gap thinner than the tolerance. False if there is no such place to refine. */
static bool mend_doubts(const mend_run *run) {
    const triangle_mesh *delivered = &run->draft->mesh;
    const proof_result *proof = draft_proof(run->draft);
    box_array doubts = {0};
    if (proof->miscounts.count == 0) select_doubts(run->job, &doubts, run->plan, proof, run->rules);
    if (doubts.count == 0) return false;
    job_phase(run->job, "repair", 0.9);
    box_tree near = box_tree_build(run->job, doubts.items, doubts.count);
    uint8_t *outcomes = job_allocate(run->job, delivered->triangle_count, 1);
    for (size_t triangle = 0; triangle < delivered->triangle_count; triangle++) {
        bool doubted = box_tree_meets(&near, triangle_box(delivered, triangle));
        outcomes[triangle] = doubted ? TRIANGLE_NOT_REGULAR : TRIANGLE_PROVED;
        job_tick(run->job, triangle);
    }
    bool mended = run->rules->refine(run->mesh, outcomes);
    if (mended) export_rounded(run);
    job_release(run->job, outcomes);
    box_tree_release(run->job, &near);
    array_release(run->job, &doubts);
    return mended;
}

static surface_judge *judge_for(job *job, const plan *plan, const region_array *conceded) {
    proof_task task = plan_proof_task(plan);
    task.conceded = conceded->items;
    task.conceded_count = conceded->count;
    if (conceded->count > 0) task.cell_budget = PARTIAL_CELL_BUDGET;
    return surface_judge_create(job, plan->subject, &task);
}

static void conclude(const mend_run *run) {
    job_phase(run->job, "prove", 0.85);
    run->draft->verdict = surface_judge_conclude(run->job, run->judge, &run->draft->mesh);
}

static void export_shading(const mend_run *run) {
    run->draft->normals = surface_export_normals(run->mesh, &run->draft->split_normals);
    run->draft->triangle_flags = surface_export_flags(run->mesh);
}

static void copy_draft(job *job, draft *into, const draft *from) {
    draft_discard(job, into);
    *into = draft_copy(job, *from);
}

/* The last few failures are mostly where a crease ends or meets another. The draft parts from the
 * surface here, so no more can be refined. A fit may pass through a worse mesh, but not stay there.
 */
static bool fit_failures(const mend_run *run) {
    job *job = run->job;
    draft best = {0};
    size_t fewest = SIZE_MAX;
    for (int fits = 0; fewest > 0; fits++) {
        triangle_report report = surface_judge_test(job, run->judge, &run->draft->mesh);
        if (report.failures < fewest) copy_draft(job, &best, run->draft);
        if (report.failures < fewest) fewest = report.failures;
        bool ends = fits >= (fewest <= LAST_FAILURES ? MOST_LAST_FITS : MOST_FITS) || fewest == 0 ||
                    report.failures > MOST_FITTED;
        if (report.failures > (ends ? fewest : fits < MOST_FITS ? SIZE_MAX : 2 * fewest + 4)) {
            copy_draft(job, run->draft, &best);
            report = surface_judge_test(job, run->judge, &run->draft->mesh);
        }
        if (ends) break;
        fit_draft(job, run->plan, run->draft, report.outcomes, fits % MOST_FITS);
    }
    draft_discard(job, &best);
    return fewest == 0;
}

static bool mend_and_conclude(const mend_run *run) {
    size_t doubts = SIZE_MAX;
    bool mended = false;
    for (int verdicts = 1;; verdicts++) {
        mended = mend_triangles(run);
        if (!mended && run->rules->repairs && may_refine(run)) {
            export_shading(run);
            mended = fit_failures(run);
            conclude(run);
            return mended;
        }
        conclude(run);
        bool gains = draft_proof(run->draft)->doubts.count < doubts;
        doubts = draft_proof(run->draft)->doubts.count;
        if (!mended || !gains || verdicts == MOST_VERDICTS || !mend_doubts(run)) break;
    }
    export_shading(run);
    return mended;
}

static void add_failures(job *job, region_array *places, const triangle_mesh *mesh,
                         const uint8_t *outcomes) {
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        if (outcomes[triangle] <= TRIANGLE_CONCEDED) continue;
        array_push(job, places, (region){triangle_box(mesh, triangle), REASON_BUDGET});
    }
}

static bool repair_and_conclude(mend_run *run) {
    job *job = run->job;
    bool mended = mend_triangles(run);
    export_shading(run);
    triangle_report report = surface_judge_test(job, run->judge, &run->draft->mesh);
    region_array places = regions_copy(job, &run->rules->conceded);
    if (report.failures > MANY_FAILURES)
        add_failures(job, &places, &run->draft->mesh, report.outcomes);
    repair_draft(job, run->plan, run->draft, report.outcomes, &places, run->rules->refine != NULL);
    /* The judge remembers the triangles that were not edited, unless it is given new places. */
    if (places.count > run->rules->conceded.count) {
        surface_judge_release(job, run->judge);
        regions_merge(job, &places, MAX_REGIONS,
                      region_grain(run->plan->domain, run->plan->tolerance));
        run->judge = judge_for(job, run->plan, &places);
    }
    array_release(job, &places);
    conclude(run);
    return mended;
}

static bool repairs_first(const mending *rules) {
    return rules->repairs && rules->conceded.count > 0;
}

bool export_and_prove(draft *draft, const plan *plan, surface *mesh, const mending *rules) {
    mend_run run = {mesh->job, plan, draft, mesh, rules, NULL};
    job_release(run.job, draft->normals);
    job_release(run.job, draft->triangle_flags);
    draft->normals = NULL;
    draft->triangle_flags = NULL;
    draft->split_normals.count = 0;
    draft->verdict = NULL;
    export_rounded(&run);
    if (plan->settings->level == ISOCERT_LEVEL_NONE) {
        export_shading(&run);
        return true;
    }
    draft_offer(run.job, plan, draft);
    run.judge = judge_for(run.job, plan, &rules->conceded);
    bool mended = repairs_first(rules) ? repair_and_conclude(&run) : mend_and_conclude(&run);
    surface_judge_release(run.job, run.judge);
    draft_offer(run.job, plan, draft);
    return mended;
}

static void judge_again(job *job, draft *draft, const plan *plan, const region_array *conceded) {
    mend_run run = {job, plan, draft, .judge = judge_for(job, plan, conceded)};
    conclude(&run);
    surface_judge_release(job, run.judge);
}

/* What the last verdict left in regions stays there. */
static void repair_again(job *job, draft *draft, const plan *plan, const index_array *crossed,
                         bool thinning) {
    const proof_result *proof = draft_proof(draft);
    region_array places = regions_copy(job, &proof->regions);
    for (size_t index = 0; index < crossed->count; index++) {
        array_push(job, &places,
                   (region){triangle_box(&draft->mesh, crossed->items[index]), REASON_BUDGET});
    }
    repair_draft(job, plan, draft, proof->outcomes, &places, thinning);
    judge_again(job, draft, plan, &places);
    array_release(job, &places);
}

static const general_claims *claims_of(job *job, draft *draft) {
    job_phase(job, "prove", 0.9);
    return verdict_general_claims(job, draft->verdict, &draft->mesh, NULL);
}

static void secure_embedding(job *job, draft *draft, const plan *plan, const mending *rules) {
    if (!repairs_first(rules))
        repair_again(job, draft, plan, &(index_array){0}, rules->refine != NULL);
    if (claims_of(job, draft)->embedded) return;
    repair_again(job, draft, plan, &claims_of(job, draft)->crossed, false);
    if (claims_of(job, draft)->embedded) return;
    draft_discard_geometry(job, draft);
    mesh_by_signs(job, plan, draft);
    region everywhere = {plan->domain, REASON_BUDGET};
    judge_again(job, draft, plan, &(region_array){&everywhere, 1, 1});
    draft_warn(
        job, draft,
        "The usual mesh crossed itself beyond repair, so this one is cut from the signs of f "
        "on a grid. It may be some tolerances off, and lose or fuse thin parts.");
}

/* Works on a copy, which is kept only if it has both claims. */
static void secure_distance(job *job, draft *best, const plan *plan) {
    const box_array *doubts = &claims_of(job, best)->doubts;
    if (doubts->count == 0) return;
    draft trial = draft_copy(job, *best);
    bool gains = approach_draft(job, plan, &trial, draft_proof(best), doubts);
    if (gains) judge_again(job, &trial, plan, &draft_proof(best)->regions);
    gains =
        gains && claims_of(job, &trial)->embedded && claims_of(job, &trial)->distance_everywhere;
    draft_discard(job, gains ? best : &trial);
    if (gains) *best = trial;
}

void secure_general_claims(job *job, draft *draft, const plan *plan, const mending *rules) {
    secure_embedding(job, draft, plan, rules);
    draft_offer(job, plan, draft);
    secure_distance(job, draft, plan);
}
