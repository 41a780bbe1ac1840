/* The degree is locally constant on S away from the obstacles. So if it is not 1 somewhere outside
 * the regions, that set has a highest point, and no settled cell can hold it: not one without
 * zeros, not one whose witness counts 1, and not a climbing one, in which S leads higher from each
 * of its points, unless it meets a region. */
#include "trusted/prove/surface/coverage.h"

#include "trusted/mesh/direction.h"
#include "trusted/prove/regions.h"

enum {
    RUN = 128,
    WAVE_MODELS = 192,
    MAX_CLIMBING_ROUNDS = 24,
    MAX_SHEETS = 12,
    BUDGET_LEVELS = 4, /* the first round, and the rest together, may each fill this many levels */
    WITNESS_COST = 32, /* in cells */
    /* How many sizes of a cell may have their witnesses blocked: when a certificate is at stake,
     * and when it is already lost. */
    STRIKES_FOR_CERTIFICATE = 6,
    STRIKES_FOR_PARTIAL = 2,
};

/* Up, along no axis or simple diagonal. Few bits, so that products with it can be exact. */
static const vec3 UP = {{61.0 / 128, 37.0 / 128, 103.0 / 128}};

static const double FINEST_SHARE = 0x1p-20;      /* of the tolerance */
static const double FINEST_SPACING = 0x1p-42;    /* of the coordinates */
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
    uint8_t fate, reason, strikes;
    bool is_held_by_faces; /* it might climb but for them */
    bool was_witnessed;    /* or at least that was tried */
} cell;

typedef ARRAY(cell) cell_array;
typedef ARRAY(miscount) miscount_list;

typedef struct {
    prover *state;
    const sweep *swept;
    verdict *result;
    box_tree regions; /* over the verdict's, as they were when the round began */
    int round;
    double coarsest;
    size_t spent;

    cell_array cells;
    box_array climbing;
    miscount_list *miscounts; /* one list a run */
} search;

/* ---- One cell ---- */

/* A level direction near `guess`: its product with UP is exactly 0. */
static vec3 level_direction(vec3 guess) {
    vec3 across = vec3_cross(guess, UP);
    for (int axis = 0; axis < 3; axis++) {
        across.at[axis] = (double)(int32_t)(across.at[axis] * 0x1p20) * 0x1p-20;
    }
    return vec3_cross(UP, across);
}

/* F rises along a level direction u that is tangent to the faces met. Then it rises along u and
 * falls along -u when both are tilted up a little, and between the two is a higher zero. */
static bool cell_climbs(job *job, survey *work, axis_set faces) {
    if (faces & (faces - 1)) return false;
    if (faces) {
        vec3 level = vec3_cross(UP, vec3_of(faces & 1, faces >> 1 & 1, faces >> 2));
        return survey_rise(work, level, 0) > 0 || survey_rise(work, vec3_scale(level, -1), 0) > 0;
    }
    survey_guess_gradients(job, work, 0);
    vec3 *vectors = work->vectors.items;
    for (size_t i = 0; i < work->vectors.count; i++) {
        vectors[i] = vec3_step(vectors[i], -vec3_dot(vectors[i], UP) / vec3_square(UP), UP);
    }
    vec3 guess = work->vectors.count == 1 ? vec3_unit(vectors[0])
                                          : common_direction(vectors, work->vectors.count);
    return survey_rise(work, level_direction(guess), 0) > 0;
}

/* Near a zero of F, only the branches that vanish there decide it. So it is enough that each
 * branch climbs together with those that may vanish with it: the two sides of a thin wall climb
 * apart. Leaves the competitors as they were. */
static bool sheets_climb(job *job, survey *work, axis_set faces) {
    index_array *competing = &work->competing;
    size_t count = competing->count;
    if (count < 2 || count > MAX_SHEETS) return cell_climbs(job, work, faces);
    uint32_t all[MAX_SHEETS];
    for (size_t i = 0; i < count; i++) all[i] = competing->items[i];
    bool climbs = true, whole = false;
    for (size_t i = 0; i < count && climbs && !whole; i++) {
        const term *own = &work->terms.items[all[i]];
        if (!interval_holds(own->range, 0)) continue;
        competing->count = 0;
        for (size_t j = 0; j < count; j++) {
            const term *other = &work->terms.items[all[j]];
            if (j == i || (interval_holds(other->range, 0) &&
                           !terms_share_no_zero(own, other, &work->shape))) {
                competing->items[competing->count++] = all[j];
            }
        }
        whole = competing->count == count;
        climbs = cell_climbs(job, work, faces);
    }
    for (size_t i = 0; i < count; i++) competing->items[i] = all[i];
    competing->count = count;
    return climbs;
}

static double shortest_side(box3 box) {
    vec3 size = box3_size(box);
    return least_of(size.x, size.y, size.z);
}

/* Whether the cell meets a region. It is settled inside one; in the first round it is abandoned
 * beside one that is large enough to make it no great loss. */
static bool place_cell(const search *hunt, cell *at) {
    double size = box3_longest_side(at->box);
    bool meets = false;
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&hunt->regions, at->box, &cursor));) {
        meets = true;
        double small = greater(shortest_side(leaf->box), 2 * hunt->state->tolerance);
        if (box3_holds(leaf->box, at->box)) {
            at->fate = CELL_SETTLED;
        } else if (hunt->round == 1 && size <= lesser(small, hunt->coarsest)) {
            at->fate = CELL_ABANDONED;
            at->reason = (uint8_t)hunt->result->regions.items[leaf->item].reason;
        }
        if (at->fate != CELL_OPEN) break;
    }
    return meets;
}

static vec3 centre_of(box3 box) {
    return box3_clamp(box, box3_centre(box));
}

static void examine_cell(job *job, const search *hunt, survey *work, size_t site_index, cell *at,
                         rate *along) {
    if (survey_is_zero_free(job, work, site_index)) {
        at->fate = CELL_SETTLED;
        return;
    }
    bool may_climb = !place_cell(hunt, at) && hunt->round <= MAX_CLIMBING_ROUNDS;
    if (at->fate != CELL_OPEN) return;

    shape over = shape_of_box(at->box, centre_of(at->box));
    axis_set faces = faces_met(hunt->state->bounds, at->box);
    survey_open(job, work, site_index, &over);
    bool regular = survey_compete(work, 0);
    if (regular && may_climb && sheets_climb(job, work, faces)) {
        at->fate = CELL_CLIMBING;
        return;
    }
    at->is_held_by_faces = regular && may_climb && faces && sheets_climb(job, work, 0);
    *along = regular ? survey_rate(job, work, faces, 0) : (rate){0};
    at->reason = (uint8_t)survey_blame(job, work, faces, *along, 0);
    if (witness_is_likely(work, *along, at->box) &&
        !box_tree_meets(&hunt->swept->obstacles, at->box)) {
        at->fate = CELL_HOPEFUL;
    }
}

/* A face on which the cell has no zero does not stand in the way up. */
static bool climbs_clear_of_faces(job *job, const search *hunt, survey *work, box3 box) {
    box3 bounds = hunt->state->bounds;
    axis_set axis_of_site[6], faces = 0;
    size_t count = 0;
    survey_clear(work);
    for (unsigned face = 0; face < 6; face++) {
        unsigned axis = face / 2;
        double level = face % 2 ? bounds.max.at[axis] : bounds.min.at[axis];
        if (level < box.min.at[axis] || level > box.max.at[axis]) continue;
        box3 flat = box;
        flat.min.at[axis] = flat.max.at[axis] = level;
        survey_add(job, work, flat, centre_of(flat));
        axis_of_site[count++] = 1U << axis;
    }
    survey_add(job, work, box3_clip(box3_surround(box, 0), bounds), centre_of(box));
    survey_run(job, work);
    for (size_t i = 0; i < count; i++)
        faces |= survey_is_zero_free(job, work, i) ? 0 : axis_of_site[i];
    shape over = shape_of_box(box, centre_of(box));
    survey_open(job, work, count, &over);
    return survey_compete(work, 0) && sheets_climb(job, work, faces);
}

static cell_fate seek_witness(job *job, search *hunt, cell *at, rate along, miscount_list *list) {
    miscount found;
    at->was_witnessed = true;
    witness_outcome outcome = witness_cell(job, &found, hunt->state, hunt->swept, at->box, along);
    bool small = box3_longest_side(at->box) <= 4 * hunt->coarsest;
    if (outcome == WITNESS_BLOCKED && small) {
        int allowed = hunt->regions.node_count ? STRIKES_FOR_PARTIAL : STRIKES_FOR_CERTIFICATE;
        return ++at->strikes < allowed ? CELL_OPEN : CELL_BLOCKED;
    }
    if (outcome != WITNESS_FOUND) return CELL_OPEN;
    if (found.crossings == 1) return CELL_SETTLED;
    if (!small) return CELL_OPEN;
    array_push(job, list, found);
    return CELL_MISCOUNTED;
}

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    search *hunt = context;
    survey *work = &prover_bench(job, hunt->state)->survey;
    cell *cells = hunt->cells.items;
    rate rates[RUN] = {0};
    for (size_t next = begin; next < end;) {
        size_t first = next;
        survey_clear(work);
        for (; next < end && work->queries.count < WAVE_MODELS; next++) {
            box3 around = box3_clip(box3_surround(cells[next].box, 0), hunt->state->bounds);
            survey_add(job, work, around, centre_of(cells[next].box));
        }
        survey_run(job, work);
        for (size_t i = first; i < next; i++) {
            examine_cell(job, hunt, work, i - first, &cells[i], &rates[i - begin]);
        }
        if (next < end) job_poll(job);
    }
    for (size_t i = begin; i < end; i++) {
        if (cells[i].is_held_by_faces && climbs_clear_of_faces(job, hunt, work, cells[i].box)) {
            cells[i].fate = CELL_CLIMBING;
        }
        if (cells[i].fate != CELL_HOPEFUL) continue;
        cells[i].fate = (uint8_t)seek_witness(job, hunt, &cells[i], rates[i - begin],
                                              &hunt->miscounts[begin / RUN]);
        job_poll(job);
    }
}

/* ---- Levels ---- */

static bool may_split(const search *hunt, box3 box, bool affordable) {
    double finest = FINEST_SHARE * lesser(hunt->state->tolerance, hunt->coarsest);
    if (!affordable) finest = 4 * hunt->coarsest;
    return box3_longest_side(box) > greater(finest, FINEST_SPACING * box3_magnitude(box));
}

/* Halves every side that is at least half the longest. */
static void split_cell(job *job, cell_array *children, const cell *parent) {
    size_t first = children->count;
    array_reserve(job, children, first + 8);
    children->items[children->count++] = (cell){.box = parent->box, .strikes = parent->strikes};
    vec3 middle = centre_of(parent->box), sides = box3_size(parent->box);
    double longest = box3_longest_side(parent->box);
    for (int axis = 0; axis < 3; axis++) {
        if (2 * sides.at[axis] < longest) continue;
        for (size_t i = first, end = children->count; i < end; i++) {
            cell *lower = &children->items[i], *upper = &children->items[children->count++];
            *upper = *lower;
            lower->box.max.at[axis] = upper->box.min.at[axis] = middle.at[axis];
        }
    }
}

static void examine_level(job *job, search *hunt) {
    size_t runs = (hunt->cells.count + RUN - 1) / RUN;
    hunt->miscounts = job_allocate_zeroed(job, runs, sizeof *hunt->miscounts);
    job_parallel(job, hunt->cells.count, RUN, examine_run, hunt);
    for (size_t k = 0; k < runs; k++)
        array_absorb(job, &hunt->result->miscounts, &hunt->miscounts[k]);
    job_release(job, hunt->miscounts);
}

/* What blocks one witness blocks its neighbours' too, as far as the tracks reach. */
static void give_up(job *job, search *hunt, const cell *at) {
    region lost = {at->box, (region_reason)at->reason};
    if (at->fate == CELL_BLOCKED) {
        lost.box = box3_clip(box3_grow(lost.box, 2 * hunt->swept->reach), hunt->state->bounds);
    }
    array_push(job, &hunt->result->regions, lost);
    if (at->fate != CELL_ABANDONED) array_push(job, &hunt->result->doubts, at->box);
}

/* Replaces the cells by the children of those still open, as far as the budget allows. */
static void descend(job *job, search *hunt) {
    size_t open = 0, next_cost = 0, budget = hunt->state->cell_budget;
    for (size_t i = 0; i < hunt->cells.count; i++) {
        const cell *at = &hunt->cells.items[i];
        size_t witness = at->was_witnessed ? WITNESS_COST : 0;
        hunt->spent += 1 + witness;
        open += at->fate == CELL_OPEN;
        next_cost += at->fate == CELL_OPEN ? 8 + 4 * witness : 0;
    }
    bool affordable = 8 * open <= budget && (hunt->spent + next_cost) / BUDGET_LEVELS <= budget;
    cell_array children = {0};
    if (affordable && open) array_reserve(job, &children, 8 * open);
    for (size_t i = 0; i < hunt->cells.count; i++) {
        const cell *at = &hunt->cells.items[i];
        job_tick(job, i);
        if (at->fate == CELL_OPEN && may_split(hunt, at->box, affordable)) {
            split_cell(job, &children, at);
            continue;
        }
        hunt->result->cells++;
        if (at->fate == CELL_CLIMBING) {
            array_push(job, &hunt->climbing, at->box);
        } else if (at->fate != CELL_SETTLED) {
            give_up(job, hunt, at);
        }
    }
    array_release(job, &hunt->cells);
    hunt->cells = children;
}

/* Merges the regions, and takes back the climbing cells that now meet one; in the end, all. */
static void begin_again(job *job, search *hunt) {
    region_array *regions = &hunt->result->regions;
    regions_merge(job, regions, MAX_REGIONS,
                  region_grain(hunt->state->bounds, hunt->state->tolerance));
    box_tree_release(job, &hunt->regions);
    hunt->regions = region_tree(job, regions->items, regions->count);
    if (++hunt->round == 2) hunt->spent = 0;
    size_t kept = 0;
    for (size_t i = 0; i < hunt->climbing.count; i++) {
        box3 box = hunt->climbing.items[i];
        job_tick(job, i);
        if (hunt->round <= MAX_CLIMBING_ROUNDS && !box_tree_meets(&hunt->regions, box)) {
            hunt->climbing.items[kept++] = box;
        } else {
            array_push(job, &hunt->cells, (cell){.box = box});
            hunt->result->cells--;
        }
    }
    hunt->climbing.count = kept;
}

void prove_coverage(job *job, verdict *result, prover *state, const sweep *swept) {
    search hunt = {.state = state,
                   .swept = swept,
                   .result = result,
                   .regions = region_tree(job, result->regions.items, result->regions.count),
                   .round = 1,
                   .coarsest = COARSEST_REGION * box3_longest_side(state->bounds)};
    array_push(job, &hunt.cells, (cell){.box = state->bounds});
    while (hunt.cells.count) {
        size_t known = result->regions.count;
        while (hunt.cells.count) {
            examine_level(job, &hunt);
            descend(job, &hunt);
        }
        if (result->regions.count > known) begin_again(job, &hunt);
    }
    array_release(job, &hunt.climbing);
    box_tree_release(job, &hunt.regions);
}
