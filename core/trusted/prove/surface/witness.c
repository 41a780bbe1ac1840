#include "trusted/prove/surface/witness.h"

#include "base/hash.h"

enum { MAX_TRIES = 3, MAX_SECANTS = 10, MAX_LENGTHENINGS = 8, MAX_MARGINS = 3 };
enum { SEGMENT_SITE, START_SITE, END_SITE, MIDDLE_SITE };

/* In units of the cell's longest side: */
static const double FARTHEST_ZERO = 512;   /* from the cell, as at the edge of a sharp wedge */
static const double ZERO_DOUBT = 1.0 / 16; /* from the zero as computed to the true one */
static const double FIRST_MARGIN = 0.25;
static const double WIDEST_MARGIN = 1024;

static const double MARGIN_GROWTH = 1.5;    /* a wider box has a lower rate, and needs more */
static const double WIDE_SHARE = 1.0 / 128; /* of the bounds */

typedef struct {
    job *job;
    prover *state;
    prover_scratch *scratch;
    const swept_volume *swept;
    box3 cell;
    double size;
} witness_search;

typedef struct {
    vec3 point;
    double clearance; /* if |F| is at least this, the point is on no track */
} segment_end;

/* ---- All of S in a box is of one piece ---- */

/* A bound on |F| along a chord between two zeros in a box with these sides: a quarter of the
 * range of its derivative, or an eighth of its second derivative. */
static double chord_height(const site_batch *work, vec3 sides) {
    const taylor_form *first = site_competitor(work, 0);
    interval3 hull = first->gradient;
    for (size_t i = 1; i < work->competing.count; i++) {
        hull = interval3_hull(hull, site_competitor(work, i)->gradient);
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

/* A wide box holds many branches and seldom has a rate; splitting the cell is cheaper. */
static double widest_margin(box3 bounds, double size) {
    return clamp(WIDE_SHARE * box3_longest_side(bounds), size, WIDEST_MARGIN * size);
}

bool witness_is_likely(const site_batch *work, rate along, box3 cell, box3 bounds) {
    if (!(along.proved > 0)) return false;
    bool smooth =
        work->competing.count == 1 && site_competitor(work, 0)->regularity == REGULARITY_SMOOTH;
    double size = box3_longest_side(cell);
    double margin = smooth ? FIRST_MARGIN * size : widest_margin(bounds, size) / MARGIN_GROWTH;
    return chord_height(work, box3_size(cell)) <
           lesser(margin * along.proved, field_ceiling(work->field));
}

/* Any chord between two zeros in the box is carried to a path in S that meets no obstacle. */
static bool zeros_are_joined(const witness_search *search, box3 box) {
    site_batch *work = &search->scratch->sites;
    box3 bounds = search->state->bounds;
    box = box3_clip(box, bounds);
    vec3 centre = box3_clamp(box, box3_centre(box));
    thick_hull over = hull_of_box(box, centre);
    double margin = FIRST_MARGIN * search->size;
    double widest = widest_margin(bounds, search->size);
    for (int round = 0; round < MAX_MARGINS && margin <= widest; round++) {
        box3 around = box3_surround(box, margin);
        sites_clear(work);
        sites_add(search->job, work, box3_clip(around, bounds), centre);
        sites_run(search->job, work);
        site_open_near(search->job, work, 0, &over, margin, true);
        if (!site_compete(work, margin)) return false;
        double least = site_rate(search->job, work, faces_met(bounds, around), margin).proved;
        if (!(least > 0)) return false;
        double height = chord_height(work, box3_size(box)), needed = JUST_OVER * height / least;
        if (needed < margin) {
            return height < work->ceiling &&
                   !box_tree_meets(&search->swept->obstacles, box3_surround(box, needed));
        }
        margin = MARGIN_GROWTH * needed;
    }
    return false;
}

/* ---- Choosing a segment; nothing here is trusted but `clearance` ---- */

/* Nothing beyond the tracks matters, and a lower ceiling leaves fewer branches. */
static void open_site(const witness_search *search, size_t site_index, const thick_hull *over) {
    site_open_near(search->job, &search->scratch->sites, site_index, over,
                   greater(2 * search->swept->reach, search->size), true);
}

static interval range_on(const witness_search *search, size_t site_index, box3 box, vec3 centre) {
    thick_hull over = hull_of_box(box, centre);
    open_site(search, site_index, &over);
    return site_range(&search->scratch->sites);
}

/* F, but no larger in size than the ceiling. Samples know nothing of walls that cancel, or of those
 * that seams add. */
static double sample_at(const witness_search *search, vec3 point) {
    double value = NAN;
    if (isinf(field_ceiling(search->state->field))) {
        field_sample_solid(search->job, search->state->field, &value, &point, 1);
    } else if (vec3_is_finite(point)) {
        site_batch *work = &search->scratch->sites;
        sites_clear(work);
        sites_add(search->job, work, (box3){point, point}, point);
        sites_run(search->job, work);
        interval range = range_on(search, 0, (box3){point, point}, point);
        if (interval_is_finite(range)) return interval_middle(range);
        if (interval_excludes_zero(range)) return range.low > 0 ? range.low : range.high;
    }
    return value;
}

static bool find_zero(const witness_search *search, vec3 *zero, rate along, int try) {
    vec3 start = box3_centre(search->cell), sides = box3_size(search->cell);
    for (int axis = 0; axis < 3; axis++) {
        double jitter = hash_fraction(hash_mix((uint64_t)try * 3 + (uint64_t)axis + 1)) - 0.5;
        start.at[axis] += jitter * sides.at[axis] / 4;
    }
    double at = 0, value = sample_at(search, start), slope = along.nominal;
    for (int round = 0; round < MAX_SECANTS; round++) {
        *zero = vec3_step(start, at, along.direction);
        if (fabs(value) < ZERO_DOUBT * search->size * along.proved / 8) return true;
        double step = -value / slope;
        at += step;
        if (!(fabs(at) < FARTHEST_ZERO * search->size)) return false;
        double next = sample_at(search, vec3_step(start, at, along.direction));
        slope = greater((next - value) / step, along.proved);
        value = next;
    }
    return false;
}

/* The greatest height, if any is `level` or more, of the tracks that may reach the point. */
static double highest_track(const witness_search *search, vec3 point, double level) {
    const prover *state = search->state;
    prover_find_triangles(search->job, search->state, search->scratch,
                          box3_surround((box3){point, point}, search->swept->reach));
    double highest = 0;
    for (size_t i = 0; i < search->scratch->found.count; i++) {
        uint32_t triangle = search->scratch->found.items[i];
        double height = track_height(state, triangle);
        if (height < level || height <= highest) continue;
        vec3 corners[3];
        triangle_corners(corners, &state->mesh, triangle);
        if (!hulls_are_apart(&point, 1, corners, track_reach(state, triangle))) highest = height;
    }
    return highest;
}

/* Walks from the zero, up for a `side` of 1 and down for -1, until it is clear of the tracks. */
static bool find_end(const witness_search *search, segment_end *end, vec3 zero, vec3 direction,
                     double side) {
    double length = ZERO_DOUBT * search->size;
    for (int round = 0; round < MAX_LENGTHENINGS; round++) {
        end->point = vec3_step(zero, side * length, direction);
        if (faces_met(search->state->bounds, (box3){end->point, end->point})) return false;
        end->clearance = 0.96875 * side * sample_at(search, end->point);
        if (!(end->clearance > 0)) return false;
        double highest = highest_track(search, end->point, end->clearance);
        if (highest == 0) return true;
        double longest = greater(2 * search->swept->reach, 2 * length);
        length = lesser(length * 1.0625 * highest / end->clearance, longest);
    }
    return false;
}

/* A direction that suits the whole depth of the tracks, which may hold more than the cell does. */
static vec3 direction_through_tracks(const witness_search *search, vec3 zero) {
    site_batch *work = &search->scratch->sites;
    box3 point = {zero, zero};
    prover_find_triangles(search->job, search->state, search->scratch,
                          box3_surround(point, search->swept->reach));
    double radius = ZERO_DOUBT * search->size;
    for (size_t i = 0; i < search->scratch->found.count; i++) {
        uint32_t triangle = search->scratch->found.items[i];
        double reach = track_reach(search->state, triangle);
        if (box3_meets(box3_grow(point, reach), triangle_box(&search->state->mesh, triangle))) {
            radius = greater(radius, 1.25 * reach);
        }
    }
    box3 around = box3_surround(point, radius);
    thick_hull over = hull_of_box(point, zero);
    sites_clear(work);
    sites_add(search->job, work, box3_clip(around, search->state->bounds), zero);
    sites_run(search->job, work);
    open_site(search, 0, &over);
    if (!site_compete(work, radius)) return vec3_of(0, 0, 0);
    return site_rate(search->job, work, faces_met(search->state->bounds, around), radius).direction;
}

/* ---- Proving it ---- */

/* F is past its clearance at each end, and the degree is the same at every zero between them as in
 * the cell. That is so if F rises strictly along the segment, with its zero within ZERO_DOUBT of
 * `zero`; the ends were stepped off from there, so it is on the segment but for a few roundings.
 * Along a seam no segment is known to do that, so all of its zeros are joined to the cell's. */
static bool segment_is_sound(const witness_search *search, const segment_end ends[2], vec3 zero) {
    site_batch *work = &search->scratch->sites;
    vec3 from = ends[0].point, to = ends[1].point;
    box3 box = box3_of_triangle(from, to, zero), bounds = search->state->bounds;
    double slack = 0x1p-48 * box3_magnitude(box) + UNDERFLOW;
    box3 middle = box3_clip(box3_surround((box3){zero, zero}, slack), bounds);
    sites_clear(work);
    sites_add(search->job, work, box3_clip(box3_surround(box, slack), bounds), zero);
    sites_add(search->job, work, (box3){from, from}, from);
    sites_add(search->job, work, (box3){to, to}, to);
    sites_add(search->job, work, middle, zero);
    sites_run(search->job, work);

    if (!(range_on(search, START_SITE, (box3){from, from}, from).high <= -ends[0].clearance &&
          range_on(search, END_SITE, (box3){to, to}, to).low >= ends[1].clearance)) {
        return false;
    }
    thick_hull over = hull_of_points((vec3[]){from, to, to}, zero, slack);
    open_site(search, SEGMENT_SITE, &over);
    if (!site_compete(work, 0)) return false;
    double least = site_rise(work, vec3_unit(vec3_sub(to, from)), 0);
    if (least > 0) {
        double offset = interval_magnitude(range_on(search, MIDDLE_SITE, middle, zero));
        return JUST_OVER * (offset / least + 2 * slack) < ZERO_DOUBT * search->size;
    }
    if (isinf(field_ceiling(work->field))) return false;
    witness_search wider = *search;
    box = box3_join(box3_surround(box, slack), search->cell);
    wider.size = box3_longest_side(box);
    return zeros_are_joined(&wider, box);
}

static bool count_crossings(const witness_search *search, int *net, vec3 from, vec3 to) {
    box3 box = box3_include((box3){from, from}, to);
    if (box_tree_meets(&search->swept->obstacles, box)) return false;
    prover_find_triangles(search->job, search->state, search->scratch, box);
    *net = 0;
    for (size_t i = 0; i < search->scratch->found.count; i++) {
        vec3 corners[3];
        triangle_corners(corners, &search->state->mesh, search->scratch->found.items[i]);
        crossing kind = segment_crossing(from, to, corners);
        if (kind == CROSSING_UNKNOWN) return false;
        *net += kind;
    }
    return true;
}

witness_outcome witness_cell(job *job, miscount *found, prover *state, const swept_volume *swept,
                             box3 cell, rate along) {
    witness_search search = {job,   state, prover_own_scratch(job, state),
                             swept, cell,  box3_longest_side(cell)};
    if (!(box3_magnitude(cell) < LARGEST / WIDEST_MARGIN)) return WITNESS_TOO_LARGE;
    for (int try = 0; try < MAX_TRIES; try++) {
        vec3 zero;
        if (!find_zero(&search, &zero, along, try)) return WITNESS_TOO_LARGE;
        box3 point = {zero, zero};
        if (faces_met(state->bounds, point) ||
            !zeros_are_joined(&search,
                              box3_join(cell, box3_surround(point, ZERO_DOUBT * search.size)))) {
            return WITNESS_TOO_LARGE;
        }
        vec3 direction = try == 1 ? direction_through_tracks(&search, zero) : along.direction;
        segment_end ends[2];
        if (find_end(&search, &ends[0], zero, direction, -1) &&
            find_end(&search, &ends[1], zero, direction, 1) &&
            segment_is_sound(&search, ends, zero) &&
            count_crossings(&search, &found->crossings, ends[0].point, ends[1].point)) {
            found->cell = cell;
            found->inside = ends[0].point;
            found->outside = ends[1].point;
            return WITNESS_FOUND;
        }
    }
    return WITNESS_BLOCKED;
}
