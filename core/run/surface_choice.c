#include "run/surface_choice.h"

#include "trusted/formula/formula.h"
#include "trusted/prove/signs.h"

enum { MOST_BOXES = 256 }; /* that are split on one level of a search */

enum { SAMPLE_RUN = 32 }; /* the first samples of a long formula also build its cells */

/* In tolerances: the size at which a search ends. A solid is sought down to the foils that can be
 * meshed, and a step in boxes across which a slope adds little to it. */
static const double FINEST_SOLID = 1.0 / 64, FINEST_STEP = 1.0 / 4;
/* An edge of the domain is a burden to the mesh some way before it is reached. */
static const double FINEST_CONTACT = 4;

surface_kind surface_at_first_sight(const isocert_formula *formula,
                                    const isocert_settings *settings) {
    if (settings->solid == ISOCERT_SOLID_TRUE) return SURFACE_WALLED_SOLID;
    if (settings->solid == ISOCERT_SOLID_FALSE || settings->planar) return SURFACE_ZERO_SET;
    bool is_rough = false;
    for (size_t id = 0; id < formula->graph.node_count; id++) {
        node own = formula->graph.nodes[id];
        is_rough |=
            own.variables && (operation_is_kink(own.operation) ||
                              operation_is_jump(own.operation) || own.operation == OP_HYPOT);
    }
    return is_rough || settings->cap || formula->is_inequality ? SURFACE_SOLID : SURFACE_ZERO_SET;
}

bool gaps_are_to_be_filled(const plan *plan) {
    return plan->kind == SURFACE_ZERO_SET && plan->settings->solid != ISOCERT_SOLID_FALSE &&
           !plan->settings->planar && field_cancels_factors(plan->field);
}

/* Where a side is split: off the middle, so that a seam at a round number passes through a box. */
static const double SPLIT_SHARE = 0.4871;

/* Splits each side of an even share of the boxes. A flat box stays flat. */
static void split_some(job *job, box_array *boxes) {
    box_array halves = {0};
    size_t count = boxes->count < MOST_BOXES ? boxes->count : MOST_BOXES;
    for (size_t k = 0; k < count; k++) {
        box3 box = boxes->items[k * boxes->count / count];
        vec3 middle = vec3_step(box.min, SPLIT_SHARE, vec3_sub(box.max, box.min));
        for (unsigned octant = 0; octant < 8; octant++) {
            box3 half = box;
            bool repeats = false;
            for (unsigned axis = 0; axis < 3; axis++) {
                (octant >> axis & 1 ? &half.min : &half.max)->at[axis] = middle.at[axis];
                repeats |= octant >> axis & 1 && box.min.at[axis] == box.max.at[axis];
            }
            if (!repeats) array_push(job, &halves, half);
        }
    }
    array_release(job, boxes);
    *boxes = halves;
}

/* Near a corner, and on no diagonal. */
static vec3 point_within(box3 box, unsigned corner) {
    static const vec3 SHARES[2] = {{{0.031, 0.017, 0.023}}, {{0.979, 0.971, 0.987}}};
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++) {
        double share = SHARES[corner >> axis & 1].at[axis];
        point.at[axis] = box.min.at[axis] + share * (box.max.at[axis] - box.min.at[axis]);
    }
    return point;
}

typedef struct {
    field *field;
    const vec3 *points;
    double *values;
} sampling;

static void sample_run(job *job, void *context, size_t begin, size_t end) {
    const sampling *work = context;
    field_sample_solid(job, work->field, work->values + begin, work->points + begin, end - begin);
}

/* Eight for each box. The caller releases them. */
static double *sample_corners(job *job, field *field, const box_array *boxes) {
    vec3 *points = job_allocate(job, 8 * boxes->count, sizeof *points);
    for (size_t k = 0; k < 8 * boxes->count; k++)
        points[k] = point_within(boxes->items[k / 8], k % 8);
    double *values = job_allocate(job, 8 * boxes->count, sizeof *values);
    job_parallel(job, 8 * boxes->count, SAMPLE_RUN, sample_run, &(sampling){field, points, values});
    job_release(job, points);
    return values;
}

static box_signs *read_signs(job *job, field *field, const box_array *boxes) {
    box_signs *readings = job_allocate(job, boxes->count, sizeof *readings);
    read_box_signs(job, field, readings, boxes->items, boxes->count);
    return readings;
}

/* A few boxes at a time: each new place that is sampled has its solid pruned first. */
static bool shows_sign(job *job, field *field, const box_array *boxes, int sign) {
    bool found = false;
    for (size_t first = 0, count = 1; !found && first < boxes->count; first += count, count *= 2) {
        if (count > boxes->count - first) count = boxes->count - first;
        double *values =
            sample_corners(job, field, &(box_array){boxes->items + first, count, count});
        for (size_t k = 0; k < 8 * count; k++) found |= sign * values[k] > 0;
        job_release(job, values);
    }
    return found;
}

static bool finds_sign(job *job, const plan *plan, box3 box, int sign) {
    box_array boxes = {0};
    array_push(job, &boxes, box);
    bool found = false;
    while (!found && boxes.count &&
           box3_longest_side(boxes.items[0]) >
               lesser(FINEST_SOLID * plan->tolerance, box3_longest_side(box) / 16)) {
        found = shows_sign(job, plan->field, &boxes, sign);
        if (found) break;
        box_signs *readings = read_signs(job, plan->field, &boxes);
        size_t kept = 0;
        for (size_t k = 0; k < boxes.count; k++) {
            if (!readings[k].zero_free || readings[k].sign == sign)
                boxes.items[kept++] = boxes.items[k];
        }
        job_release(job, readings);
        boxes.count = kept;
        split_some(job, &boxes);
    }
    array_release(job, &boxes);
    return found;
}

static bool is_enclosed(job *job, const plan *plan) {
    for (int face = 0; face < 6; face++) {
        box3 flat = plan->domain;
        int axis = face / 2;
        flat.min.at[axis] = flat.max.at[axis] = (face % 2 ? flat.max : flat.min).at[axis];
        if (finds_sign(job, plan, flat, -1)) return false;
    }
    return true;
}

/* Some boxes, no longer than `finest`, that may hold a zero and are no more regular than `best`. */
static box_array find_irregular_zeros(job *job, field *zeros, box3 domain, regularity best,
                                      double finest) {
    box_array boxes = {0};
    array_push(job, &boxes, domain);
    do {
        split_some(job, &boxes);
        box_signs *readings = read_signs(job, zeros, &boxes);
        size_t kept = 0;
        for (size_t k = 0; k < boxes.count; k++) {
            if (readings[k].zero_free || readings[k].regularity < best) continue;
            boxes.items[kept++] = boxes.items[k];
        }
        job_release(job, readings);
        boxes.count = kept;
    } while (boxes.count && box3_longest_side(boxes.items[0]) > finest);
    return boxes;
}

domain_contact contact_with_domain_edge(job *job, const plan *plan, field *zeros) {
    /* The boxes have the shape of the domain, and their shortest side is what counts. */
    vec3 size = box3_size(plan->domain);
    double shortest = least_of(size.x, size.y, size.z > 0 ? size.z : INFINITY);
    double finest = FINEST_CONTACT * plan->tolerance * box3_longest_side(plan->domain) / shortest;
    box_array boxes = find_irregular_zeros(job, zeros, plan->domain, REGULARITY_PUNCTURED, finest);
    size_t count = boxes.count;
    array_release(job, &boxes);
    return count == 0           ? CONTACT_NONE
           : count < MOST_BOXES ? CONTACT_AT_POINTS
                                : CONTACT_ALONG_CURVES;
}

/* Branches are scaled to about unit slope, so the gap in F across a step is about its height. */
static bool has_tall_step(job *job, const plan *plan) {
    field_settings settings = plan_field_settings(plan, SURFACE_ZERO_SET);
    field *zeros = field_create(job, plan->formula, &settings);
    box_array boxes = find_irregular_zeros(job, zeros, plan->domain, REGULARITY_JUMP,
                                           FINEST_STEP * plan->tolerance);
    box_signs *readings = read_signs(job, zeros, &boxes);
    double *values = sample_corners(job, zeros, &boxes);
    bool is_tall = false;
    for (size_t k = 0; k < boxes.count; k++) {
        double below = -INFINITY, above = INFINITY;
        for (const double *value = values + 8 * k; value < values + 8 * k + 8; value++) {
            if (*value < 0) below = greater(below, *value);
            if (*value >= 0) above = lesser(above, *value);
        }
        is_tall |= readings[k].regularity == REGULARITY_JUMP && isfinite(above - below) &&
                   above - below > plan->tolerance;
    }
    job_release(job, values);
    job_release(job, readings);
    array_release(job, &boxes);
    return is_tall;
}

static bool has_jump(const isocert_formula *formula) {
    for (size_t id = 0; id < formula->graph.node_count; id++) {
        node own = formula->graph.nodes[id];
        if (own.variables && operation_is_jump(own.operation)) return true;
    }
    return false;
}

bool zero_set_is_meant(job *job, const plan *plan) {
    const isocert_settings *settings = plan->settings;
    if (settings->solid == ISOCERT_SOLID_TRUE || settings->cap || plan->formula->is_inequality) {
        return false;
    }
    if (!finds_sign(job, plan, plan->domain, -1) || !finds_sign(job, plan, plan->domain, 1))
        return true;
    return !field_keeps_zeros(plan->field) && !is_enclosed(job, plan) &&
           (!has_jump(plan->formula) || has_tall_step(job, plan));
}
