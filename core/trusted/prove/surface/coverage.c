/* The degree is locally constant on S away from the obstacles. So if it is not 1 somewhere outside
 * the regions, that set has a highest point, and no settled cell can hold it: not one without
 * zeros, not one whose witness counts 1, and not a climbing one, in which S leads higher from each
 * of its points, unless it meets a region. */
#include "trusted/prove/surface/coverage.h"

#include "trusted/prove/regions.h"
#include "trusted/prove/surface/climbing.h"

enum {
    RUN = 128,
    WAVE_MODELS = 192,
    MAX_CLIMBING_ROUNDS = 24,
    BUDGET_LEVELS = 4, /* the first round, and the rest together, may each fill this many levels */
    WITNESS_COST = 32, /* in cells */
    /* How many sizes of a cell may have their witnesses blocked: when a certificate is at stake,
     * and when it is already lost. */
    STRIKES_FOR_CERTIFICATE = 6,
    STRIKES_FOR_PARTIAL = 2,
};

static const double FINEST_SHARE = 0x1p-20;   /* of the tolerance */
static const double FINEST_SPACING = 0x1p-42; /* of the coordinates */
/* The same for a cell that needs a witness only because it meets a region. */
static const double FINEST_BESIDE = 1.0 / 32;
/* A feature that is too thin for a witness is given up in strides, each this much longer. */
static const double STRIDE_GROWTH = 1.5;
static const double COARSEST_REGION = 1.0 / 128; /* of the bounds */

typedef enum {
    CELL_OPEN,
    CELL_SETTLED,
    CELL_CLIMBING,
    CELL_HOPEFUL,   /* until its witness has been sought */
    CELL_ABANDONED, /* small, and beside a region that was there from the start */
    CELL_BLOCKED,
    CELL_MISCOUNTED,
} cell_fate;

typedef struct {
    box3 box;
    const scope *within; /* for it, and once it is examined for its children; may be NULL */
    uint8_t fate, reason, strikes;
    bool is_held_by_faces; /* it might climb but for them */
    bool is_of_solid;      /* its test does not speak of the zero set */
    bool was_witnessed;    /* or at least that was tried */
    bool meets_region;
} coverage_cell;

typedef ARRAY(coverage_cell) coverage_cell_array;
typedef ARRAY(miscount) miscount_list;

typedef struct {
    prover *state;
    const swept_volume *swept;
    proof_result *result;
    box_tree regions; /* over the result's, as they were when the round began */
    int round;
    double coarsest;
    size_t spent;

    coverage_cell_array cells;
    box_array climbing;
    miscount_list *miscounts; /* one list a run */
} coverage;

/* ---- One cell ---- */

static double shortest_side(box3 box) {
    vec3 size = box3_size(box);
    return least_of(size.x, size.y, size.z);
}

/* Whether the cell meets a region. It is settled inside one; in the first round it is abandoned
 * beside one that is large enough to make it no great loss. */
static bool place_cell(const coverage *cover, coverage_cell *at) {
    double size = box3_longest_side(at->box);
    bool meets = false;
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&cover->regions, at->box, &cursor));) {
        meets = true;
        double small = greater(shortest_side(leaf->box), 2 * cover->state->tolerance);
        if (box3_holds(leaf->box, at->box)) {
            at->fate = CELL_SETTLED;
        } else if (cover->round == 1 && size <= lesser(small, cover->coarsest)) {
            at->fate = CELL_ABANDONED;
            at->reason = (uint8_t)cover->result->regions.items[leaf->item].reason;
        }
        if (at->fate != CELL_OPEN) break;
    }
    return meets;
}

static vec3 centre_of(box3 box) {
    return box3_clamp(box, box3_centre(box));
}

/* Smaller cells might show that the surface is the zero set after all, so the first cell to give
 * that up must be small. */
static bool may_speak_of_solid(const coverage *cover, const coverage_cell *at) {
    return !at->is_of_solid || cover->result->is_of_solid ||
           box3_longest_side(at->box) <= 4 * cover->coarsest;
}

static void examine_cell(job *job, const coverage *cover, site_batch *work, size_t site_index,
                         coverage_cell *at, rate *along) {
    if (site_is_zero_free(job, work, site_index)) {
        at->is_of_solid = work->is_of_solid;
        if (may_speak_of_solid(cover, at)) at->fate = CELL_SETTLED;
        return;
    }
    at->meets_region = place_cell(cover, at);
    bool may_climb = !at->meets_region && cover->round <= MAX_CLIMBING_ROUNDS;
    if (at->fate != CELL_OPEN) return;

    site_narrow(job, work, site_index, 0);
    thick_hull over = hull_of_box(at->box, centre_of(at->box));
    axis_set faces = faces_met(cover->state->bounds, at->box);
    site_open_at_zeros(job, work, site_index, &over);
    at->is_of_solid = work->is_of_solid;
    if (!may_speak_of_solid(cover, at)) return;
    bool regular = site_compete(work, 0);
    if (regular && may_climb && sheets_climb(job, work, faces)) {
        at->fate = CELL_CLIMBING;
        return;
    }
    if (regular && may_climb && !faces && box3_longest_side(at->box) > cover->coarsest / 4 &&
        nearly_climbs(job, work)) {
        at->reason = REASON_BUDGET;
        return;
    }
    at->is_held_by_faces = regular && may_climb && faces && sheets_climb(job, work, 0);
    *along = regular ? site_rate(job, work, faces, 0) : (rate){0};
    at->reason = (uint8_t)site_blame(job, work, faces, *along, 0);
    if (witness_is_likely(work, *along, at->box, cover->state->bounds) &&
        !box_tree_meets(&cover->swept->obstacles, at->box)) {
        at->fate = CELL_HOPEFUL;
    }
}

/* A face on which the cell has no zero does not stand in the way up. */
static bool climbs_clear_of_faces(job *job, const coverage *cover, site_batch *work, box3 box) {
    box3 bounds = cover->state->bounds;
    axis_set axis_of_site[6], faces = 0;
    size_t count = 0;
    sites_clear(work);
    for (unsigned face = 0; face < 6; face++) {
        unsigned axis = face / 2;
        double level = face % 2 ? bounds.max.at[axis] : bounds.min.at[axis];
        if (level < box.min.at[axis] || level > box.max.at[axis]) continue;
        box3 flat = box;
        flat.min.at[axis] = flat.max.at[axis] = level;
        sites_add(job, work, flat, centre_of(flat));
        axis_of_site[count++] = 1U << axis;
    }
    sites_add(job, work, box3_clip(box3_surround(box, 0), bounds), centre_of(box));
    sites_run(job, work);
    for (size_t i = 0; i < count; i++) {
        if (!site_is_zero_free(job, work, i) || work->is_of_solid) faces |= axis_of_site[i];
    }
    thick_hull over = hull_of_box(box, centre_of(box));
    site_open_at_zeros(job, work, count, &over);
    return site_compete(work, 0) && sheets_climb(job, work, faces);
}

static cell_fate seek_witness(job *job, coverage *cover, coverage_cell *at, rate along,
                              miscount_list *list) {
    miscount found;
    at->was_witnessed = true;
    witness_outcome outcome = witness_cell(job, &found, cover->state, cover->swept, at->box, along);
    bool small = box3_longest_side(at->box) <= 4 * cover->coarsest;
    if (outcome == WITNESS_BLOCKED && small) {
        int allowed = cover->regions.node_count ? STRIKES_FOR_PARTIAL : STRIKES_FOR_CERTIFICATE;
        return ++at->strikes < allowed ? CELL_OPEN : CELL_BLOCKED;
    }
    if (outcome != WITNESS_FOUND) return CELL_OPEN;
    if (found.crossings == 1) return CELL_SETTLED;
    if (!small) return CELL_OPEN;
    array_push(job, list, found);
    return CELL_MISCOUNTED;
}

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    coverage *cover = context;
    prover_scratch *scratch = prover_own_scratch(job, cover->state);
    site_batch *work = &scratch->sites;
    coverage_cell *cells = cover->cells.items;
    rate rates[RUN] = {0};
    for (size_t next = begin; next < end;) {
        size_t first = next;
        sites_clear(work);
        for (; next < end && work->queries.count < WAVE_MODELS; next++) {
            box3 around = box3_clip(box3_surround(cells[next].box, 0), cover->state->bounds);
            sites_add_within(job, work, around, centre_of(cells[next].box), cells[next].within);
        }
        sites_run(job, work);
        for (size_t i = first; i < next; i++) {
            examine_cell(job, cover, work, i - first, &cells[i], &rates[i - begin]);
            if (cells[i].fate != CELL_OPEN && cells[i].fate != CELL_HOPEFUL) continue;
            cells[i].within =
                scope_of_site(job, &scratch->scopes, work, i - first, cells[i].within);
        }
        if (next < end) job_poll(job);
    }
    for (size_t i = begin; i < end; i++) {
        if (cells[i].is_held_by_faces && climbs_clear_of_faces(job, cover, work, cells[i].box)) {
            cells[i].fate = CELL_CLIMBING;
        }
        if (cells[i].fate != CELL_HOPEFUL) continue;
        cells[i].fate = (uint8_t)seek_witness(job, cover, &cells[i], rates[i - begin],
                                              &cover->miscounts[begin / RUN]);
        job_poll(job);
    }
}

/* ---- Levels ---- */

static bool may_split(const coverage *cover, const coverage_cell *at, bool affordable) {
    box3 box = at->box;
    double share = at->meets_region ? FINEST_BESIDE : FINEST_SHARE;
    double finest = share * lesser(cover->state->tolerance, cover->coarsest);
    if (!affordable) finest = 4 * cover->coarsest;
    return box3_longest_side(box) > greater(finest, FINEST_SPACING * box3_magnitude(box));
}

/* Halves every side that is at least half the longest. */
static void split_cell(job *job, coverage_cell_array *children, const coverage_cell *parent) {
    size_t first = children->count;
    array_reserve(job, children, first + 8);
    children->items[children->count++] =
        (coverage_cell){.box = parent->box, .within = parent->within, .strikes = parent->strikes};
    vec3 middle = centre_of(parent->box), sides = box3_size(parent->box);
    double longest = box3_longest_side(parent->box);
    for (int axis = 0; axis < 3; axis++) {
        if (2 * sides.at[axis] < longest) continue;
        for (size_t i = first, end = children->count; i < end; i++) {
            coverage_cell *lower = &children->items[i],
                          *upper = &children->items[children->count++];
            *upper = *lower;
            lower->box.max.at[axis] = upper->box.min.at[axis] = middle.at[axis];
        }
    }
}

static void examine_level(job *job, coverage *cover) {
    size_t runs = (cover->cells.count + RUN - 1) / RUN;
    cover->miscounts = job_allocate_zeroed(job, runs, sizeof *cover->miscounts);
    job_parallel(job, cover->cells.count, RUN, examine_run, cover);
    for (size_t k = 0; k < runs; k++)
        array_absorb(job, &cover->result->miscounts, &cover->miscounts[k]);
    job_release(job, cover->miscounts);
}

/* What blocks one witness blocks its neighbours' too, as far as the tracks reach. */
static void give_up(job *job, coverage *cover, const coverage_cell *at) {
    region lost = {at->box, (region_reason)at->reason};
    if (at->fate == CELL_BLOCKED || (at->fate == CELL_OPEN && at->meets_region)) {
        double stride = greater(2 * cover->swept->reach, cover->state->tolerance / 2) *
                        pow(STRIDE_GROWTH, greater(cover->round - 3, 0));
        lost.box = box3_clip(box3_grow(lost.box, stride), cover->state->bounds);
    }
    array_push(job, &cover->result->regions, lost);
    if (at->fate != CELL_ABANDONED) array_push(job, &cover->result->doubts, at->box);
}

/* Replaces the cells by the children of those still open, as far as the budget allows. */
static void descend(job *job, coverage *cover) {
    size_t open = 0, next_cost = 0, budget = cover->state->cell_budget;
    for (size_t i = 0; i < cover->cells.count; i++) {
        const coverage_cell *at = &cover->cells.items[i];
        size_t witness = at->was_witnessed ? WITNESS_COST : 0;
        cover->spent += 1 + witness;
        open += at->fate == CELL_OPEN;
        next_cost += at->fate == CELL_OPEN ? 8 + 4 * witness : 0;
    }
    bool affordable = 8 * open <= budget && (cover->spent + next_cost) / BUDGET_LEVELS <= budget;
    coverage_cell_array children = {0};
    if (affordable && open) array_reserve(job, &children, 8 * open);
    for (size_t i = 0; i < cover->cells.count; i++) {
        const coverage_cell *at = &cover->cells.items[i];
        job_tick(job, i);
        if (at->fate == CELL_OPEN && may_split(cover, at, affordable)) {
            split_cell(job, &children, at);
            continue;
        }
        cover->result->cells++;
        if (at->is_of_solid && !cover->result->is_of_solid) {
            cover->result->is_of_solid = true;
            cover->result->solid_place = at->box;
        }
        if (at->fate == CELL_CLIMBING) {
            array_push(job, &cover->climbing, at->box);
        } else if (at->fate != CELL_SETTLED) {
            give_up(job, cover, at);
        }
    }
    array_release(job, &cover->cells);
    cover->cells = children;
}

/* Merges the regions, and takes back the climbing cells that now meet one; in the end, all. */
static void begin_again(job *job, coverage *cover) {
    region_array *regions = &cover->result->regions;
    regions_merge(job, regions, MAX_REGIONS,
                  region_grain(cover->state->bounds, cover->state->tolerance));
    box_tree_release(job, &cover->regions);
    cover->regions = region_tree(job, regions->items, regions->count);
    if (++cover->round == 2) cover->spent = 0;
    size_t kept = 0;
    for (size_t i = 0; i < cover->climbing.count; i++) {
        box3 box = cover->climbing.items[i];
        job_tick(job, i);
        if (cover->round <= MAX_CLIMBING_ROUNDS && !box_tree_meets(&cover->regions, box)) {
            cover->climbing.items[kept++] = box;
        } else {
            array_push(job, &cover->cells, (coverage_cell){.box = box});
            cover->result->cells--;
        }
    }
    cover->climbing.count = kept;
}

void prove_coverage(job *job, proof_result *result, prover *state, const swept_volume *swept) {
    coverage cover = {.state = state,
                      .swept = swept,
                      .result = result,
                      .regions = region_tree(job, result->regions.items, result->regions.count),
                      .round = 1,
                      .coarsest = COARSEST_REGION * box3_longest_side(state->bounds)};
    array_push(job, &cover.cells, (coverage_cell){.box = state->bounds});
    while (cover.cells.count) {
        size_t known = result->regions.count;
        while (cover.cells.count) {
            examine_level(job, &cover);
            descend(job, &cover);
        }
        if (result->regions.count > known) begin_again(job, &cover);
    }
    array_release(job, &cover.climbing);
    box_tree_release(job, &cover.regions);
}
