#include "trusted/prove/surface/witness.h"

#include "base/hash.h"

enum { MAX_TRIES = 3, MAX_SECANTS = 10, MAX_LENGTHENINGS = 8, MAX_MARGINS = 3 };
enum { SEGMENT_SITE, START_SITE, END_SITE, MIDDLE_SITE };

/* In units of the cell's longest side: */
static const double FARTHEST_ZERO = 512;   /* from the cell, as at the edge of a sharp wedge */
static const double ZERO_DOUBT = 1.0 / 16; /* from the zero as computed to the true one */
static const double FIRST_MARGIN = 0.25;
static const double WIDEST_MARGIN = 1024;

static const double WIDE_SHARE = 1.0 / 128; /* of the bounds */

typedef struct {
    job *job;
    prover *state;
    workbench *bench;
    const sweep *swept;
    box3 cell;
    double size;
} inquiry;

typedef struct {
    vec3 point;
    double clearance; /* if |F| is at least this, the point is on no track */
} segment_end;

/* ---- All of S in a box is of one piece ---- */

/* A bound on |F| along a chord between two zeros in a box with these sides: a quarter of the
 * range of its derivative, or an eighth of its second derivative. */
static double chord_height(const survey *work, vec3 sides) {
    const term *first = survey_competitor(work, 0);
    interval3 hull = first->gradient;
    for (size_t i = 1; i < work->competing.count; i++) {
        hull = interval3_hull(hull, survey_competitor(work, i)->gradient);
    }
    double height = 0;
    for (int axis = 0; axis < 3; axis++)
        height += interval_width(hull.at[axis]) * sides.at[axis] / 4;
    if (work->competing.count == 1 && first->regularity == REGULARITY_SMOOTH) {
        double curvature[6];
        for (int i = 0; i < 6; i++)
            curvature[i] = fabs(first->hessian[i]) + first->hessian_error[i];
        height = lesser(height, vec3_dot(symmetric_times(curvature, sides), sides) / 8);
    }
    return height * JUST_OVER + UNDERFLOW;
}

bool witness_is_likely(const survey *work, rate along, box3 cell) {
    if (!(along.proved > 0)) return false;
    bool smooth =
        work->competing.count == 1 && survey_competitor(work, 0)->regularity == REGULARITY_SMOOTH;
    double margin = (smooth ? FIRST_MARGIN : WIDEST_MARGIN) * box3_longest_side(cell);
    return chord_height(work, box3_size(cell)) < margin * along.proved;
}

/* Any chord between two zeros in the box is carried to a path in S that meets no obstacle. */
static bool zeros_are_joined(const inquiry *ask, box3 box) {
    survey *work = &ask->bench->survey;
    box3 bounds = ask->state->bounds;
    box = box3_clip(box, bounds);
    vec3 centre = box3_clamp(box, box3_centre(box));
    shape over = shape_of_box(box, centre);
    double margin = FIRST_MARGIN * ask->size;
    /* A wide box holds many branches and seldom has a rate; splitting the cell is cheaper. */
    double widest =
        clamp(WIDE_SHARE * box3_longest_side(bounds), ask->size, WIDEST_MARGIN * ask->size);
    for (int round = 0; round < MAX_MARGINS && margin <= widest; round++) {
        box3 around = box3_surround(box, margin);
        survey_clear(work);
        survey_add(ask->job, work, box3_clip(around, bounds), centre);
        survey_run(ask->job, work);
        survey_open(ask->job, work, 0, &over);
        if (!survey_compete(work, margin)) return false;
        double least = survey_rate(ask->job, work, faces_met(bounds, around), margin).proved;
        if (!(least > 0)) return false;
        double needed = JUST_OVER * chord_height(work, box3_size(box)) / least;
        if (needed < margin) {
            return !box_tree_meets(&ask->swept->obstacles, box3_surround(box, needed));
        }
        margin = 1.5 * needed;
    }
    return false;
}

/* ---- Choosing a segment; nothing here is trusted but `clearance` ---- */

static double sample_at(const inquiry *ask, vec3 point) {
    double value;
    field_sample_solid(ask->job, ask->state->field, &value, &point, 1);
    return value;
}

static bool find_zero(const inquiry *ask, vec3 *zero, rate along, int try) {
    vec3 start = box3_centre(ask->cell), sides = box3_size(ask->cell);
    for (int axis = 0; axis < 3; axis++) {
        double jitter = hash_fraction(hash_mix((uint64_t)try * 3 + (uint64_t)axis + 1)) - 0.5;
        start.at[axis] += jitter * sides.at[axis] / 4;
    }
    double at = 0, value = sample_at(ask, start), slope = along.nominal;
    for (int round = 0; round < MAX_SECANTS; round++) {
        *zero = vec3_step(start, at, along.direction);
        if (fabs(value) < ZERO_DOUBT * ask->size * along.proved / 8) return true;
        double step = -value / slope;
        at += step;
        if (!(fabs(at) < FARTHEST_ZERO * ask->size)) return false;
        double next = sample_at(ask, vec3_step(start, at, along.direction));
        slope = greater((next - value) / step, along.proved);
        value = next;
    }
    return false;
}

/* The greatest height, if any is `level` or more, of the tracks that may reach the point. */
static double highest_track(const inquiry *ask, vec3 point, double level) {
    const prover *state = ask->state;
    prover_find_triangles(ask->job, ask->state, ask->bench,
                          box3_surround((box3){point, point}, ask->swept->reach));
    double highest = 0;
    for (size_t i = 0; i < ask->bench->found.count; i++) {
        uint32_t triangle = ask->bench->found.items[i];
        double height = track_height(state, triangle);
        if (height < level || height <= highest) continue;
        vec3 corners[3];
        triangle_corners(corners, &state->mesh, triangle);
        if (!hulls_are_apart(&point, 1, corners, track_reach(state, triangle))) highest = height;
    }
    return highest;
}

/* Walks from the zero, up for a `side` of 1 and down for -1, until it is clear of the tracks. */
static bool find_end(const inquiry *ask, segment_end *end, vec3 zero, vec3 direction, double side) {
    double length = ZERO_DOUBT * ask->size;
    for (int round = 0; round < MAX_LENGTHENINGS; round++) {
        end->point = vec3_step(zero, side * length, direction);
        if (faces_met(ask->state->bounds, (box3){end->point, end->point})) return false;
        end->clearance = 0.96875 * side * sample_at(ask, end->point);
        if (!(end->clearance > 0)) return false;
        double highest = highest_track(ask, end->point, end->clearance);
        if (highest == 0) return true;
        double longest = greater(2 * ask->swept->reach, 2 * length);
        length = lesser(length * 1.0625 * highest / end->clearance, longest);
    }
    return false;
}

/* A direction that suits the whole depth of the tracks, which may hold more than the cell does. */
static vec3 direction_through_tracks(const inquiry *ask, vec3 zero) {
    survey *work = &ask->bench->survey;
    box3 point = {zero, zero};
    prover_find_triangles(ask->job, ask->state, ask->bench,
                          box3_surround(point, ask->swept->reach));
    double radius = ZERO_DOUBT * ask->size;
    for (size_t i = 0; i < ask->bench->found.count; i++) {
        uint32_t triangle = ask->bench->found.items[i];
        double reach = track_reach(ask->state, triangle);
        if (box3_meets(box3_grow(point, reach), triangle_box(&ask->state->mesh, triangle))) {
            radius = greater(radius, 1.25 * reach);
        }
    }
    box3 around = box3_surround(point, radius);
    shape over = shape_of_box(point, zero);
    survey_clear(work);
    survey_add(ask->job, work, box3_clip(around, ask->state->bounds), zero);
    survey_run(ask->job, work);
    survey_open(ask->job, work, 0, &over);
    if (!survey_compete(work, radius)) return vec3_of(0, 0, 0);
    return survey_rate(ask->job, work, faces_met(ask->state->bounds, around), radius).direction;
}

/* ---- Proving it ---- */

static interval range_on(const inquiry *ask, size_t site_index, box3 box, vec3 centre) {
    shape over = shape_of_box(box, centre);
    survey_open(ask->job, &ask->bench->survey, site_index, &over);
    return survey_range(&ask->bench->survey);
}

/* F rises strictly from one end to the other, past their clearances, and its zero is within
 * ZERO_DOUBT of `zero`. The ends were stepped off from `zero`, so it is on the segment but for
 * a few roundings. */
static bool segment_is_sound(const inquiry *ask, const segment_end ends[2], vec3 zero) {
    survey *work = &ask->bench->survey;
    vec3 from = ends[0].point, to = ends[1].point;
    box3 box = box3_of_triangle(from, to, zero), bounds = ask->state->bounds;
    double slack = 0x1p-48 * box3_magnitude(box) + UNDERFLOW;
    box3 middle = box3_clip(box3_surround((box3){zero, zero}, slack), bounds);
    survey_clear(work);
    survey_add(ask->job, work, box3_clip(box3_surround(box, slack), bounds), zero);
    survey_add(ask->job, work, (box3){from, from}, from);
    survey_add(ask->job, work, (box3){to, to}, to);
    survey_add(ask->job, work, middle, zero);
    survey_run(ask->job, work);

    shape over = shape_of_hull((vec3[]){from, to, to}, zero, slack);
    survey_open(ask->job, work, SEGMENT_SITE, &over);
    if (!survey_compete(work, 0)) return false;
    double least = survey_rise(work, vec3_unit(vec3_sub(to, from)), 0);
    if (!(least > 0)) return false;
    double offset = interval_magnitude(range_on(ask, MIDDLE_SITE, middle, zero));
    return JUST_OVER * (offset / least + 2 * slack) < ZERO_DOUBT * ask->size &&
           range_on(ask, START_SITE, (box3){from, from}, from).high <= -ends[0].clearance &&
           range_on(ask, END_SITE, (box3){to, to}, to).low >= ends[1].clearance;
}

static bool count_crossings(const inquiry *ask, int *net, vec3 from, vec3 to) {
    box3 box = box3_include((box3){from, from}, to);
    if (box_tree_meets(&ask->swept->obstacles, box)) return false;
    prover_find_triangles(ask->job, ask->state, ask->bench, box);
    *net = 0;
    for (size_t i = 0; i < ask->bench->found.count; i++) {
        vec3 corners[3];
        triangle_corners(corners, &ask->state->mesh, ask->bench->found.items[i]);
        crossing kind = segment_crossing(from, to, corners);
        if (kind == CROSSING_UNKNOWN) return false;
        *net += kind;
    }
    return true;
}

witness_outcome witness_cell(job *job, miscount *found, prover *state, const sweep *swept,
                             box3 cell, rate along) {
    inquiry ask = {job, state, prover_bench(job, state), swept, cell, box3_longest_side(cell)};
    if (!(box3_magnitude(cell) < LARGEST / WIDEST_MARGIN)) return WITNESS_TOO_LARGE;
    for (int try = 0; try < MAX_TRIES; try++) {
        vec3 zero;
        if (!find_zero(&ask, &zero, along, try)) return WITNESS_TOO_LARGE;
        box3 point = {zero, zero};
        if (faces_met(state->bounds, point) ||
            !zeros_are_joined(&ask, box3_join(cell, box3_surround(point, ZERO_DOUBT * ask.size)))) {
            return WITNESS_TOO_LARGE;
        }
        vec3 direction = try == 1 ? direction_through_tracks(&ask, zero) : along.direction;
        segment_end ends[2];
        if (find_end(&ask, &ends[0], zero, direction, -1) &&
            find_end(&ask, &ends[1], zero, direction, 1) && segment_is_sound(&ask, ends, zero) &&
            count_crossings(&ask, &found->crossings, ends[0].point, ends[1].point)) {
            found->cell = cell;
            found->inside = ends[0].point;
            found->outside = ends[1].point;
            return WITNESS_FOUND;
        }
    }
    return WITNESS_BLOCKED;
}
