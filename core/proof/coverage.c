/* The degree is locally constant on S away from the obstacles. So if it is not 1 somewhere outside
 * the regions, that set has a highest point, and no settled cell can hold it: not one without
 * zeros, not one whose witness counts 1, and not a climbing one, in which S leads higher from each
 * of its points, unless it meets a region. */
#include "proof/coverage.h"

#include "mesh/direction.h"
#include "proof/regions.h"

enum { RUN = 128, WAVE_MODELS = 192, MAX_CLIMBING_ROUNDS = 24, BUDGET_LEVELS = 8 };

/* Up, along no axis or simple diagonal. Few bits, so that products with it can be exact. */
static const vec3 UP = {{61.0 / 128, 37.0 / 128, 103.0 / 128}};

static const double FINEST_SHARE = 0x1p-20;      /* of the tolerance */
static const double FINEST_SPACING = 0x1p-42;    /* of the coordinates */
static const double COARSEST_REGION = 1.0 / 128; /* of the bounds */

typedef enum {
    CELL_SETTLED,
    CELL_CLIMBING,
    CELL_OPEN,
    CELL_HOPEFUL,   /* until its witness has been sought */
    CELL_ABANDONED, /* small, and beside a region that was there from the start */
    CELL_MISCOUNTED,
} cell_fate;

typedef struct {
    uint8_t fate, reason;
    bool beside_region;
} cell_result;

typedef ARRAY(miscount) miscount_list;

typedef struct {
    prover *state;
    const sweep *swept;
    verdict *result;
    box_tree first_regions, later_regions;
    size_t first_count;
    bool may_climb;
    double coarsest;

    box_array cells, climbing;
    cell_result *results;
    miscount_list *miscounts; /* one list a run */
    size_t spent;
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

static double shortest_side(box3 box) {
    vec3 size = box3_size(box);
    return least_of(size.x, size.y, size.z);
}

/* Sets what the first regions say of a cell: it is settled inside one, and abandoned, unless it
 * settles, beside one that is large enough to make it no great loss. */
static cell_result place_cell(const search *hunt, box3 cell) {
    cell_result result = {.fate = CELL_OPEN};
    double size = box3_longest_side(cell);
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&hunt->first_regions, cell, &cursor));) {
        if (box3_holds(leaf->box, cell)) return (cell_result){.fate = CELL_SETTLED};
        result.beside_region = true;
        double small = greater(shortest_side(leaf->box), 2 * hunt->state->tolerance);
        if (size <= lesser(small, hunt->coarsest)) {
            result.fate = CELL_ABANDONED;
            result.reason = (uint8_t)hunt->result->regions.items[leaf->item].reason;
        }
        if (size > hunt->coarsest || result.fate == CELL_ABANDONED) break;
    }
    return result;
}

static vec3 centre_of(box3 cell) {
    return box3_clamp(cell, box3_centre(cell));
}

static cell_result examine_cell(job *job, const search *hunt, survey *work, size_t site_index,
                                box3 cell, rate *along) {
    if (survey_is_zero_free(job, work, site_index)) return (cell_result){.fate = CELL_SETTLED};
    cell_result result = place_cell(hunt, cell);
    if (result.fate != CELL_OPEN) return result;

    shape over = shape_of_box(cell, centre_of(cell));
    axis_set faces = faces_met(hunt->state->bounds, cell);
    survey_open(job, work, site_index, &over);
    if (survey_compete(work, 0)) {
        if (hunt->may_climb && !result.beside_region && cell_climbs(job, work, faces) &&
            !box_tree_meets(&hunt->later_regions, cell)) {
            return (cell_result){.fate = CELL_CLIMBING};
        }
        if (!box_tree_meets(&hunt->swept->obstacles, cell) &&
            witness_is_likely(job, work, along, cell, faces)) {
            return (cell_result){.fate = CELL_HOPEFUL, .reason = REASON_BUDGET};
        }
    }
    result.reason = (uint8_t)survey_blame(job, work, faces, 0);
    return result;
}

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    search *hunt = context;
    prover *state = hunt->state;
    survey *work = &prover_bench(job, state)->survey;
    const box3 *cells = hunt->cells.items;
    rate rates[RUN];
    for (size_t next = begin; next < end;) {
        size_t first = next;
        survey_clear(work);
        for (; next < end && work->queries.count < WAVE_MODELS; next++) {
            box3 around = box3_clip(box3_surround(cells[next], 0), state->bounds);
            survey_add(job, work, around, centre_of(cells[next]));
        }
        survey_run(job, work);
        for (size_t i = first; i < next; i++) {
            hunt->results[i] =
                examine_cell(job, hunt, work, i - first, cells[i], &rates[i - begin]);
        }
        job_poll(job);
    }
    for (size_t i = begin; i < end; i++) {
        if (hunt->results[i].fate != CELL_HOPEFUL) continue;
        miscount found;
        cell_fate fate = CELL_OPEN;
        if (witness_cell(job, &found, state, hunt->swept, cells[i], rates[i - begin])) {
            fate = found.crossings == 1 ? CELL_SETTLED : CELL_MISCOUNTED;
        }
        if (fate == CELL_MISCOUNTED && box3_longest_side(cells[i]) > 4 * hunt->coarsest) {
            fate = CELL_OPEN;
        }
        if (fate == CELL_MISCOUNTED) array_push(job, &hunt->miscounts[begin / RUN], found);
        hunt->results[i].fate = (uint8_t)fate;
        job_poll(job);
    }
}

/* ---- Levels ---- */

static bool can_split(const search *hunt, box3 cell) {
    double finest = FINEST_SHARE * lesser(hunt->state->tolerance, hunt->coarsest);
    return box3_longest_side(cell) > greater(finest, FINEST_SPACING * box3_magnitude(cell));
}

/* Halves every side that is over half the longest. */
static void split_cell(job *job, box_array *children, box3 cell) {
    size_t first = children->count;
    array_reserve(job, children, first + 8);
    children->items[children->count++] = cell;
    vec3 middle = centre_of(cell), sides = box3_size(cell);
    for (int axis = 0; axis < 3; axis++) {
        if (2 * sides.at[axis] < box3_longest_side(cell)) continue;
        for (size_t i = first, end = children->count; i < end; i++) {
            box3 *lower = &children->items[i], *upper = &children->items[children->count++];
            *upper = *lower;
            lower->max.at[axis] = upper->min.at[axis] = middle.at[axis];
        }
    }
}

static void examine_level(job *job, search *hunt) {
    size_t count = hunt->cells.count, runs = (count + RUN - 1) / RUN;
    hunt->results = job_allocate(job, count, sizeof *hunt->results);
    hunt->miscounts = job_allocate_zeroed(job, runs, sizeof *hunt->miscounts);
    job_parallel(job, count, RUN, examine_run, hunt);
    for (size_t k = 0; k < runs; k++) {
        for (size_t i = 0; i < hunt->miscounts[k].count; i++) {
            array_push(job, &hunt->result->miscounts, hunt->miscounts[k].items[i]);
        }
        if (hunt->miscounts[k].items) array_release(job, &hunt->miscounts[k]);
    }
    job_release(job, hunt->miscounts);
    hunt->spent += count;
}

/* Replaces the cells by the children of those still open, as far as the budget allows. */
static void descend(job *job, search *hunt) {
    verdict *result = hunt->result;
    size_t open = 0, budget = hunt->state->cell_budget;
    for (size_t i = 0; i < hunt->cells.count; i++) open += hunt->results[i].fate == CELL_OPEN;
    bool affordable = 8 * open <= budget && hunt->spent / BUDGET_LEVELS <= budget;
    box_array children = {0};
    for (size_t i = 0; i < hunt->cells.count; i++) {
        box3 cell = hunt->cells.items[i];
        cell_result found = hunt->results[i];
        job_tick(job, i);
        if (found.fate == CELL_OPEN && affordable && can_split(hunt, cell)) {
            split_cell(job, &children, cell);
            continue;
        }
        result->cells++;
        if (found.fate == CELL_CLIMBING) {
            array_push(job, &hunt->climbing, cell);
        } else if (found.fate != CELL_SETTLED) {
            array_push(job, &result->regions, (region){cell, (region_reason)found.reason});
            if (found.fate != CELL_ABANDONED) array_push(job, &result->doubts, cell);
        }
    }
    job_release(job, hunt->results);
    array_release(job, &hunt->cells);
    hunt->cells = children;
}

/* Takes back the climbing cells that meet a region made since the start, or all of them. */
static void reopen_climbing(job *job, search *hunt) {
    const region_array *regions = &hunt->result->regions;
    box_tree_release(job, &hunt->later_regions);
    hunt->later_regions =
        region_tree(job, regions->items + hunt->first_count, regions->count - hunt->first_count);
    size_t kept = 0;
    for (size_t i = 0; i < hunt->climbing.count; i++) {
        box3 cell = hunt->climbing.items[i];
        job_tick(job, i);
        if (hunt->may_climb && !box_tree_meets(&hunt->later_regions, cell)) {
            hunt->climbing.items[kept++] = cell;
        } else {
            array_push(job, &hunt->cells, cell);
            hunt->result->cells--;
        }
    }
    hunt->climbing.count = kept;
}

void prove_coverage(job *job, verdict *result, prover *state, const sweep *swept) {
    search hunt = {.state = state,
                   .swept = swept,
                   .result = result,
                   .first_regions = region_tree(job, result->regions.items, result->regions.count),
                   .first_count = result->regions.count,
                   .may_climb = true,
                   .coarsest = COARSEST_REGION * box3_longest_side(state->bounds)};
    array_push(job, &hunt.cells, state->bounds);
    for (int round = 1; hunt.cells.count; round++) {
        size_t known = result->regions.count;
        while (hunt.cells.count) {
            examine_level(job, &hunt);
            descend(job, &hunt);
        }
        hunt.may_climb = round < MAX_CLIMBING_ROUNDS;
        if (result->regions.count > known) reopen_climbing(job, &hunt);
    }
    array_release(job, &hunt.climbing);
    box_tree_release(job, &hunt.first_regions);
    box_tree_release(job, &hunt.later_regions);
}
