#include "generate/octree/foresee.h"

#include "generate/octree/classify.h"

enum {
    BEAM = 128, /* failing cells that are followed on each level */
    /* Failing cells count against the budget once so many of them span all that fails. */
    BUDGET_SPAN = 400,
    DEEP_THRIFT = 64,
};

/* In tolerances. Cells smaller than the first count against the budget too. Below the second, many
 * failing cells mean singular points rather than thin necks, and the budget is divided. */
static const double SMALL_CELL = 2, DEEP_CELL = 0x1p-12;

/* The estimate must be this many budgets, since it comes from a sample. */
static const double CERTAINTY = 2;

/* Failure persists if, at the end, the estimate is still this share of what fails now. */
static const double PERSISTENT_SHARE = 0.1;

/* Failure relents if it falls to this share, having hardly risen, in cells no smaller than so many
 * tolerances. */
static const double RELENTING_SHARE = 0.25, RELENTING_PEAK = 1.4, RELENTING_CELL = 0.25;

/* Down to that size, a level that adds only this share of cells is worth it for the few places that
 * it settles, each of which would be a region. */
static const double CHEAP_LEVEL = 0.125;

double failure_budget(const octree_settings *settings, double side, double extent) {
    double budget = (double)settings->budget;
    if (side < DEEP_CELL * settings->tolerance) return budget / DEEP_THRIFT;
    return side < SMALL_CELL * settings->tolerance || extent > BUDGET_SPAN * side ? budget
                                                                                  : INFINITY;
}

/* Cells of a few tolerances are fine enough to mesh, and the more there are the sooner that must
 * do. */
bool is_deep_enough(const octree *tree, double side, size_t failed) {
    const octree_settings *settings = &tree->settings;
    if (side / 2 > RELENTING_CELL * settings->tolerance &&
        8 * (double)failed < CHEAP_LEVEL * (double)tree->leaves) {
        return false;
    }
    static const struct {
        double side, share; /* in tolerances, and of the budget */
    } STOPS[] = {{1, 1.0 / 32}, {3, 1.0 / 4}, {6, 1.0 / 2}, {INFINITY, 1}};
    size_t stop = 0;
    while (side > STOPS[stop].side * settings->tolerance) stop++;
    return (double)failed > STOPS[stop].share * (double)settings->budget;
}

static bool fails(const cell *node) {
    return node->state == CELL_SPLIT && node->failed;
}

/* Fills the beam evenly from the failing cells, and returns how many of those there are. */
static size_t choose_beam(cell beam[BEAM], size_t *chosen, const cell *cells, size_t count) {
    size_t failed = 0, seen = 0;
    for (size_t index = 0; index < count; index++) failed += fails(&cells[index]);
    *chosen = 0;
    for (size_t index = 0; index < count; index++) {
        if (!fails(&cells[index])) continue;
        seen++;
        /* A little at random, since neighbours come in eights. */
        double due = (double)*chosen + hash_fraction(hash_mix(*chosen + count));
        if (*chosen < BEAM && (failed <= BEAM || (double)(seen * BEAM) >= due * (double)failed)) {
            beam[(*chosen)++] = cells[index];
        }
    }
    return failed;
}

outlook octree_foresee(job *job, const octree *tree, size_t first, double extent) {
    cell *beam = job_allocate(job, 9 * (size_t)BEAM, sizeof *beam), *children = beam + BEAM;
    classifier *work = job_allocate_zeroed(job, 1, sizeof *work);
    solid_step_array reduced = {0};
    size_t chosen = 0;
    double now =
        (double)choose_beam(beam, &chosen, tree->cells.items + first, tree->cells.count - first);
    double estimate = now, side = INFINITY;
    outlook seen = {0};
    bool is_affordable = true;
    for (unsigned depth = tree->depth + 1;
         chosen > 0 && depth < tree->root_bits && side >= DEEP_CELL * tree->settings.tolerance;
         depth++) {
        size_t parents = chosen;
        for (size_t index = 0; index < 8 * parents; index++) {
            children[index] = (cell){
                .corner = grid_offset(beam[index / 8].corner, index % 8, octree_side(tree, depth)),
                .solid = beam[index / 8].solid,
                .clearance = INFINITY,
                .depth = (uint8_t)depth};
        }
        side = box3_longest_side(octree_box(tree, children));
        reduced.count = 0;
        classify_cells(job, work, tree, children, 8 * parents, &reduced);
        estimate *= (double)choose_beam(beam, &chosen, children, 8 * parents) / (double)parents;
        seen.exhausts |= estimate > CERTAINTY * failure_budget(&tree->settings, side, extent);
        is_affordable &= estimate <= RELENTING_PEAK * now;
        seen.relents |= is_affordable && estimate < RELENTING_SHARE * now &&
                        side > RELENTING_CELL * tree->settings.tolerance;
    }
    seen.persists = estimate >= PERSISTENT_SHARE * now;
    array_release(job, &reduced);
    classifier_release(job, work);
    job_release(job, work);
    job_release(job, beam);
    return seen;
}
