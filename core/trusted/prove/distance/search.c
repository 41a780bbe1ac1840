/* Looks for a negative and a positive sample near a point. Nothing rests on this.
 *
 * The two ends of the normal usually do. Beside a contact one sign is found only in a thin gap, at
 * the summit of a tent, so the search climbs towards it: along the normal, and then all round. */
#include "trusted/prove/distance/parts.h"

enum {
    LINE_ROUNDS = 36, /* each halves the step, so a gap of 10^-10 of the length is found */
    ROAMING_ROUNDS = 20,
    NARROWING_ROUNDS = 10,
    MOST_PROPOSALS = 12,
};

static const double ROAMING_SHRINKAGE = 0.7;

typedef struct {
    sign_search *search;
    double least, greatest; /* the values at its two points */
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

/* The point that comes nearest to the sign that is lacking. */
static vec3 best_point(const search_state *state) {
    return state->least < 0 ? state->search->positive : state->search->negative;
}

static void search_along_normals(search_batch *batch) {
    bool active = true;
    for (int round = 0; active && round < LINE_ROUNDS; round++) {
        for (search_state *state = batch->states; state < batch->states + batch->count; state++) {
            const sign_search *search = state->search;
            if (search->found) continue;
            /* The ends; the middle and the quarters; then either side of the best. */
            vec3 from = round < 2 ? search->centre : best_point(state);
            double step = ldexp(search->length, -round);
            if (round == 1) propose(batch, state, from, search->length);
            propose(batch, state, vec3_step(from, step, search->normal), search->length);
            propose(batch, state, vec3_step(from, -step, search->normal), search->length);
        }
        active = sample_proposals(batch, false);
    }
}

/* Points of a spiral, spread evenly over the unit sphere and turned anew in each round. */
static vec3 spread_direction(int round, int index) {
    const double golden_angle = 2.399963229728653;
    double height = (2 * index + 1.0) / MOST_PROPOSALS - 1, ring = sqrt(1 - height * height);
    double angle = golden_angle * (index + round * MOST_PROPOSALS);
    vec3 direction;
    direction.at[round % 3] = height;
    direction.at[(round + 1) % 3] = ring * cos(angle);
    direction.at[(round + 2) % 3] = ring * sin(angle);
    return direction;
}

static void search_all_round(search_batch *batch) {
    bool active = true;
    double share = 1;
    for (int round = 0; active && round < ROAMING_ROUNDS; round++) {
        for (search_state *state = batch->states; state < batch->states + batch->count; state++) {
            const sign_search *search = state->search;
            if (search->found || search->radius == 0) continue;
            vec3 from = round == 0 ? search->centre : best_point(state);
            for (int index = 0; index < MOST_PROPOSALS; index++) {
                propose(batch, state,
                        vec3_step(from, share * search->radius, spread_direction(round, index)),
                        search->radius);
            }
        }
        active = sample_proposals(batch, false);
        share *= ROAMING_SHRINKAGE;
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
        batch->states[i] = (search_state){&searches[i], INFINITY, -INFINITY};
    }
    search_along_normals(batch);
    search_all_round(batch);
    narrow_brackets(batch);
    job_release(job, batch);
}
