/* The two ends of the normal usually do. Beside a contact one sign is found only in a thin gap, at
 * the summit of a tent, so the search climbs towards it: along the normal, and then all round. */
#include "trusted/prove/distance/search.h"

enum {
    LINE_ROUNDS = 36, /* each halves the step, so a gap of 10^-10 of the length is found */
    CUTS = 72,        /* of an ellipsoid, which leave 5 millionths of its volume */
    NARROWING_ROUNDS = 10,
    MOST_PROPOSALS = 12,
};

/* As a share of the radius: the step over which a slope is sampled. */
static const double SLOPE_STEP = 0x1p-20;

typedef struct {
    sign_search *search;
    double least, greatest; /* the values at its two points */
    vec3 middle, axes[3];   /* of an ellipsoid, in which the sign that is lacking may be */
} search_state;

typedef struct {
    job *job;
    field *field;
    box3 bounds;
    search_state states[MOST_SEARCHES];
    size_t count;
    vec3 points[MOST_SEARCHES * MOST_PROPOSALS];
    search_state *owners[MOST_SEARCHES * MOST_PROPOSALS];
    double values[MOST_SEARCHES * MOST_PROPOSALS];
    size_t proposed;
} search_batch;

static void propose(search_batch *batch, search_state *state, vec3 point, double reach) {
    vec3 centre = state->search->centre;
    double distance = vec3_distance(point, centre);
    if (distance > reach) point = vec3_mix(centre, point, reach / distance);
    batch->points[batch->proposed] = box3_clamp(batch->bounds, point);
    batch->owners[batch->proposed++] = state;
}

/* Keeps each search's most extreme points or, when narrowing, its latest. False if there were none
 * to sample. */
static bool sample_proposals(search_batch *batch, bool narrowing) {
    size_t count = batch->proposed;
    if (count > 0)
        field_sample_solid(batch->job, batch->field, batch->values, batch->points, count);
    for (size_t i = 0; i < count; i++) {
        search_state *state = batch->owners[i];
        double value = batch->values[i];
        if (value < (narrowing ? 0 : state->least)) {
            state->least = value;
            state->search->negative = batch->points[i];
        }
        if (value > (narrowing ? 0 : state->greatest)) {
            state->greatest = value;
            state->search->positive = batch->points[i];
        }
        state->search->found = state->least < 0 && state->greatest > 0;
    }
    batch->proposed = 0;
    return count > 0;
}

/* 1 or -1: the sign that is lacking, or that has been found only faintly. */
static double weaker_sign(const search_state *state) {
    return state->greatest < -state->least ? 1 : -1;
}

static vec3 best_point(const search_state *state) {
    return weaker_sign(state) > 0 ? state->search->positive : state->search->negative;
}

/* F has a slope of about 1. Its summit along the line is wanted, where a gap leaves most room. */
static bool may_gain(const search_state *state, double step) {
    return !state->search->found || lesser(state->greatest, -state->least) < step;
}

static void search_along_normals(search_batch *batch) {
    bool active = true;
    for (int round = 0; active && round < LINE_ROUNDS; round++) {
        for (search_state *state = batch->states; state < batch->states + batch->count; state++) {
            const sign_search *search = state->search;
            double step = ldexp(search->length, -round);
            if (!may_gain(state, step)) continue;
            /* The ends; the middle and the quarters; then either side of the best. */
            vec3 from = round < 2 ? search->centre : best_point(state);
            if (round == 1) propose(batch, state, from, search->length);
            propose(batch, state, vec3_step(from, step, search->normal), search->length);
            propose(batch, state, vec3_step(from, -step, search->normal), search->length);
        }
        active = sample_proposals(batch, false);
    }
}

/* Points of a spiral, spread evenly over the unit sphere. */
static vec3 spread_direction(int index) {
    const double golden_angle = 2.399963229728653;
    double height = (2 * index + 1.0) / MOST_PROPOSALS - 1, ring = sqrt(1 - height * height);
    return vec3_of(height, ring * cos(golden_angle * index), ring * sin(golden_angle * index));
}

static bool is_roaming(const search_state *state) {
    return !state->search->found && state->search->radius > 0;
}

/* Replaces the ellipsoid by the least one that holds its half on the side of `toward`. */
static void cut_ellipsoid(search_state *state, vec3 toward) {
    const double along = 0.75, across = 1.0606601717798212; /* 3 / 4 and 3 / sqrt(8) */
    vec3 shares, step = vec3_of(0, 0, 0);
    for (int k = 0; k < 3; k++) shares.at[k] = vec3_dot(state->axes[k], toward);
    shares = vec3_unit(shares);
    for (int k = 0; k < 3; k++) step = vec3_step(step, shares.at[k], state->axes[k]);
    state->middle = vec3_step(state->middle, 0.25, step);
    for (int k = 0; k < 3; k++) {
        state->axes[k] =
            vec3_step(vec3_scale(state->axes[k], across), (along - across) * shares.at[k], step);
    }
}

/* A point, and three beside it. A middle that is out of reach is cut back instead. */
static void propose_slope(search_batch *batch, search_state *state) {
    const sign_search *search = state->search;
    double step = SLOPE_STEP * search->radius;
    vec3 allowed = box3_clamp(batch->bounds, state->middle);
    vec3 back = vec3_sub(search->centre, state->middle);
    if (vec3_length(back) > search->radius - 2 * step) {
        cut_ellipsoid(state, back);
    } else if (vec3_distance(allowed, state->middle) > step) {
        cut_ellipsoid(state, vec3_sub(allowed, state->middle));
    } else {
        for (int axis = 0; axis <= 3; axis++) {
            vec3 point = allowed;
            if (axis < 3) point.at[axis] += step;
            propose(batch, state, point, search->radius);
        }
    }
}

/* The ellipsoid method follows a ridge however narrow it is. It starts from the best of some
 * directions, since F may have several summits. */
static void search_all_round(search_batch *batch) {
    search_state *end = batch->states + batch->count;
    for (search_state *state = batch->states; state < end; state++) {
        const sign_search *search = state->search;
        for (int index = 0; is_roaming(state) && index < MOST_PROPOSALS; index++) {
            propose(batch, state,
                    vec3_step(search->centre, search->radius, spread_direction(index)),
                    search->radius);
        }
    }
    if (!sample_proposals(batch, false)) return;
    for (search_state *state = batch->states; state < end; state++) {
        state->middle = vec3_mix(state->search->centre, best_point(state), 0.25);
        for (int k = 0; k < 3; k++) {
            state->axes[k] = vec3_of(0, 0, 0);
            state->axes[k].at[k] = 1.25 * state->search->radius;
        }
    }
    for (int round = 0; round < CUTS; round++) {
        for (search_state *state = batch->states; state < end; state++) {
            if (is_roaming(state)) propose_slope(batch, state);
        }
        size_t count = batch->proposed;
        sample_proposals(batch, false);
        for (size_t i = 0; i < count; i += 4) {
            const double *at = &batch->values[i];
            vec3 slope = vec3_of(at[0] - at[3], at[1] - at[3], at[2] - at[3]);
            cut_ellipsoid(batch->owners[i], vec3_scale(slope, weaker_sign(batch->owners[i])));
        }
    }
}

static void narrow_brackets(search_batch *batch) {
    bool active = true;
    for (int round = 0; active && round < NARROWING_ROUNDS; round++) {
        for (search_state *state = batch->states; state < batch->states + batch->count; state++) {
            const sign_search *search = state->search;
            if (!search->found || !search->narrow) continue;
            /* Off the middle, where a flat triangle has its zero. */
            const double share = 0.4817;
            propose(batch, state, vec3_mix(search->negative, search->positive, share), INFINITY);
        }
        active = sample_proposals(batch, true);
    }
}

void search_signs(job *job, field *field, sign_search *searches, size_t count, box3 bounds) {
    search_batch *batch = job_allocate(job, 1, sizeof *batch);
    batch->job = job;
    batch->field = field;
    batch->bounds = bounds;
    batch->count = count;
    batch->proposed = 0;
    for (size_t i = 0; i < count; i++) {
        searches[i].found = false;
        searches[i].negative = searches[i].positive = searches[i].centre;
        batch->states[i] =
            (search_state){.search = &searches[i], .least = INFINITY, .greatest = -INFINITY};
    }
    search_along_normals(batch);
    search_all_round(batch);
    narrow_brackets(batch);
    job_release(job, batch);
}
