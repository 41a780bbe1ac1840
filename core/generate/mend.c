#include "generate/mend.h"

enum {
    MOST_MENDS = 16,
    MOST_SETBACKS = 4, /* mends that gain little or lose */
    MOST_VERDICTS = 4,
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

box_tree regions_grown(job *job, const region_array *regions, double sides) {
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

static void export_rounded(const mend_run *run) {
    surface_export(run->mesh, &run->draft->mesh);
    plan_round_mesh(run->job, run->plan, &run->draft->mesh);
}

/* Outcomes are by the triangles of the export, so it must be whole. */
static bool may_refine(const mend_run *run) {
    return run->rules->refine && run->draft->mesh.triangle_count == run->mesh->corners.count;
}

/* Refines where single triangles fail. False if some still do. */
static bool mend_triangles(const mend_run *run) {
    size_t failures = SIZE_MAX;
    int setbacks = 0;
    for (int mends = 0; may_refine(run) && mends < MOST_MENDS; mends++) {
        job_phase(run->job, "prove", 0.7);
        triangle_report report = surface_judge_test(run->job, run->judge, &run->draft->mesh);
        /* Failures that multiply as they are refined mean a wrong shape, not a coarse one. */
        setbacks += (report.failures >= failures - failures / 8) + (report.failures / 2 > failures);
        failures = report.failures;
        if (failures == 0 || setbacks >= MOST_SETBACKS) break;
        job_phase(run->job, "repair", 0.8);
        if (!run->rules->refine(run->mesh, report.outcomes)) break;
        export_rounded(run);
    }
    return failures == 0;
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

static void prove_and_mend(mend_run *run) {
    proof_task task = plan_proof_task(run->plan);
    task.conceded = run->rules->conceded.items;
    task.conceded_count = run->rules->conceded.count;
    run->judge = surface_judge_create(run->job, run->plan->subject, &task);
    size_t doubts = SIZE_MAX;
    for (int verdicts = 1;; verdicts++) {
        bool mended = mend_triangles(run);
        job_phase(run->job, "prove", 0.85);
        run->draft->verdict = surface_judge_conclude(run->job, run->judge, &run->draft->mesh);
        bool gains = draft_proof(run->draft)->doubts.count < doubts;
        doubts = draft_proof(run->draft)->doubts.count;
        if (!mended || !gains || verdicts == MOST_VERDICTS || !mend_doubts(run)) break;
    }
    surface_judge_release(run->job, run->judge);
}

void export_and_prove(draft *draft, const plan *plan, surface *mesh, const mending *rules) {
    mend_run run = {mesh->job, plan, draft, mesh, rules, NULL};
    job_release(run.job, draft->normals);
    job_release(run.job, draft->triangle_flags);
    draft->normals = NULL;
    draft->triangle_flags = NULL;
    draft->split_normals.count = 0;
    draft->verdict = NULL;
    export_rounded(&run);
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    if (proving) {
        draft_offer(run.job, plan, draft);
        prove_and_mend(&run);
    }
    draft->normals = surface_export_normals(mesh, &draft->split_normals);
    draft->triangle_flags = surface_export_flags(mesh);
    if (proving) draft_offer(run.job, plan, draft);
}
