/* Subdivide, span, refine on the surface, prove. Unless the smooth size was given, cells are halved
 * where the prover doubts and all is tried again. */
#include "generate/bernstein/bernstein.h"

#include "generate/bernstein/span.h"
#include "generate/mend.h"

/* The paper's sizes, as shares of the longest side. */
static const double SMOOTH_SHARE = 0x1p-5, SINGULAR_SHARE = 0x1p-8;

/* Regions reach so many cells past the conceded ones, whose rims cannot be refined. */
static const double REGION_MARGIN = 1;

enum {
    MOST_ATTEMPTS = 6,
    MOST_ZONES = 200000,
};

typedef struct {
    job *job;
    plan *plan;
    polynomial function;
    bool remeshing, proving;
    box_array zones;
    index_array zone_halvings;
    region_array conceded;
    waste wasted;
    size_t doubts; /* of the attempt before */
} bernstein_run;

static bool is_automatic(const plan *plan, const char *size) {
    return isnan(plan_option(plan, size, NAN));
}

static subdivision_settings settings_for(const bernstein_run *run, const box_tree *zones) {
    const plan *plan = run->plan;
    double side = box3_longest_side(plan->domain);
    double smooth = plan_option(plan, "smooth_size", SMOOTH_SHARE * side);
    bool searching = is_automatic(plan, "singular_size") && run->proving;
    return (subdivision_settings){
        .domain = plan->domain,
        .smooth_size = smooth,
        .singular_size = plan_option(plan, "singular_size", lesser(smooth, SINGULAR_SHARE * side)),
        .gentle = is_automatic(plan, "smooth_size") && run->proving,
        .budget = searching ? plan->settings->max_unresolved_cells : 0,
        .zones = run->zones.count ? zones : NULL,
        .zone_halvings = run->zone_halvings.items,
    };
}

static void list_conceded(bernstein_run *run, const subdivision *cells) {
    const octree *tree = &cells->tree;
    run->conceded.count = 0;
    for (size_t index = 0; index < tree->conceded.count; index++) {
        uint32_t leaf = tree->conceded.items[index], number = cells->notes.items[leaf].star;
        box3 box = octree_box(tree, &tree->cells.items[leaf]);
        double margin = REGION_MARGIN * box3_longest_side(box);
        if (number != NO_INDEX) {
            /* A star is listed once, with its lowest cell. */
            box3 whole = cells->stars.items[number].box;
            if (!box3_holds(box, (box3){whole.min, whole.min})) continue;
            box = whole;
        }
        box = box3_grow(box, margin);
        for (int axis = 0; axis < 3; axis++) {
            box.min.at[axis] = greater(box.min.at[axis], run->plan->domain.min.at[axis]);
            box.max.at[axis] = lesser(box.max.at[axis], run->plan->domain.max.at[axis]);
        }
        array_push(run->job, &run->conceded, (region){box, REASON_SINGULAR});
    }
}

static spanned_mesh cut_cells(bernstein_run *run, draft *draft) {
    job *job = run->job;
    job_phase(job, "octree", 0.02);
    box_tree zones = box_tree_build(job, run->zones.items, run->zones.count);
    subdivision_settings settings = settings_for(run, &zones);
    subdivision cells = subdivide(job, &run->function, run->plan->field, &settings);
    job_phase(job, "extract", 0.15);
    spanned_mesh spanned = span_cells(job, &cells, &run->function);
    list_conceded(run, &cells);
    draft_stat(job, draft, "cells", (double)(spanned.regular_cells + cells.singular_cells));
    draft_stat(job, draft, "singular_cells", (double)cells.singular_cells);
    draft_stat(job, draft, "stars", (double)cells.stars.count);
    draft_stat(job, draft, "depth", cells.tree.depth);
    draft_stat(job, draft, "cell_triangles", (double)spanned.mesh.triangles.count);
    subdivision_release(job, &cells);
    box_tree_release(job, &zones);
    return spanned;
}

static void attempt(bernstein_run *run, draft *draft) {
    job *job = run->job;
    plan *plan = run->plan;
    spanned_mesh spanned = cut_cells(run, draft);
    if (spanned.grazes && run->proving && !plan->grown) {
        array_release(job, &spanned.mesh.vertices);
        array_release(job, &spanned.mesh.triangles);
        plan_grow(job, plan);
        spanned = cut_cells(run, draft);
    }
    surface mesh = surface_for_plan(job, plan);
    surface_adopt(&mesh, &spanned.mesh);
    size_estimate ahead = remesh_estimate_sizes(&mesh, false);
    remesh_tidy(&mesh);
    if (run->remeshing) {
        remesh(&mesh, &ahead);
    } else {
        job_release(job, ahead.sizes);
    }
    mending rules = {run->remeshing ? remesh_mend : NULL, run->conceded, .wasted = &run->wasted};
    export_and_prove(draft, plan, &mesh, &rules);
    surface_release(&mesh);
}

/* Makes ready for another attempt; false if none would help. */
static bool learn(bernstein_run *run, const proof_result *found, uint32_t attempts) {
    plan *plan = run->plan;
    box_array doubts = {0};
    select_doubts(run->job, &doubts, plan, found,
                  &(mending){.conceded = run->conceded, .most_doubts = SIZE_MAX});
    /* After refinement on the surface, doubts that multiply are not the cells' fault. */
    bool worse = run->remeshing && attempts > 1 && doubts.count > 2 * run->doubts;
    bool again = doubts.count > 0 && attempts < MOST_ATTEMPTS && !worse;
    run->doubts = doubts.count;
    if (again && !plan->grown && proof_blames_bounds(found)) {
        plan_grow(run->job, plan);
    } else if (again && is_automatic(plan, "smooth_size") &&
               run->zones.count + doubts.count <= MOST_ZONES) {
        uint32_t halvings = run->zones.count ? run->zone_halvings.items[run->zones.count - 1] : 0;
        for (size_t index = 0; index < doubts.count; index++) {
            array_push(run->job, &run->zones, doubts.items[index]);
            array_push(run->job, &run->zone_halvings, halvings + 1);
        }
    } else {
        again = false;
    }
    array_release(run->job, &doubts);
    return again;
}

static void run_bernstein(job *job, plan *plan, draft *result) {
    bernstein_run run = {
        .job = job, .plan = plan, .function = polynomial_create(job, plan->formula)};
    run.proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    run.remeshing = run.proving && plan_option(plan, "remesh", true) != 0;
    for (uint32_t attempts = 1;; attempts++) {
        attempt(&run, result);
        draft_stat(job, result, "fallback", attempts - 1);
        bool spent = mending_is_spent(&(mending){.wasted = &run.wasted}, result);
        if (!run.proving || spent || !learn(&run, draft_proof(result), attempts)) break;
        draft_discard(job, result);
    }
    if (!run.proving || draft_proof(result)->isotopic) return;
    if (!is_automatic(plan, "smooth_size") || !is_automatic(plan, "singular_size")) {
        draft_warn(job, result,
                   "Not everything was proved with the cell sizes given. Leave out smooth_size and "
                   "singular_size to have them shrunk where the proof needs it.");
    }
}

static void read_polynomial(job *job, void *formula) {
    polynomial_create(job, *(const isocert_formula **)formula);
}

static isocert_code check_bernstein(const isocert_formula *formula,
                                    const isocert_settings *settings, isocert_error *error) {
    isocert_settings quiet = *settings;
    quiet.progress = NULL;
    quiet.thread_allowance = NULL;
    return job_run(&quiet, read_polynomial, &formula, error);
}

static const isocert_option_info options[] = {
    {"smooth_size",
     "The largest side of a regular cell. By default a 32nd of the bounds, and less where the "
     "proof needs it.",
     ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
    {"singular_size",
     "The side at which a cell that is not regular is given up. By default a 256th of the bounds, "
     "unless smaller cells resolve it.",
     ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
    {"remesh", "Refine on the surface; false returns the triangles of the cells.",
     ISOCERT_OPTION_BOOLEAN, 0, 1},
};

const method bernstein_method = {
    .info = {"bernstein",
             "Polynomials and B-splines, by Bernstein subdivision, with cones at singular points.",
             options, LENGTH(options)},
    .check = check_bernstein,
    .run = run_bernstein,
};
