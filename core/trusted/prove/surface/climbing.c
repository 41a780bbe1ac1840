#include "trusted/prove/surface/climbing.h"

#include "trusted/mesh/direction.h"
#include "trusted/prove/cliques.h"

enum { MAX_SHEETS = 24 };

/* Up, along no axis or simple diagonal. Few bits, so that products with it can be exact. */
static const vec3 UP = {{61.0 / 128, 37.0 / 128, 103.0 / 128}};

/* A facet has no values, and counts only where its owner vanishes. */
static const taylor_form *form_owner(const taylor_form *leaf) {
    return leaf->owner && taylor_is_regular(leaf->owner) ? leaf->owner : leaf;
}

/* A level direction near `guess`: its product with UP is exactly 0. */
static vec3 level_direction(vec3 guess) {
    vec3 across = vec3_cross(guess, UP);
    for (int axis = 0; axis < 3; axis++) {
        across.at[axis] = (double)(int32_t)(across.at[axis] * 0x1p20) * 0x1p-20;
    }
    return vec3_cross(UP, across);
}

/* Leaves the level parts of the guessed gradients in `vectors`. */
static vec3 guess_level_rise(job *job, site_batch *work) {
    site_guess_gradients(job, work, 0);
    vec3 *vectors = work->vectors.items;
    for (size_t i = 0; i < work->vectors.count; i++) {
        vectors[i] = vec3_step(vectors[i], -vec3_dot(vectors[i], UP) / vec3_square(UP), UP);
    }
    return work->vectors.count == 1 ? vec3_unit(vectors[0])
                                    : common_direction(vectors, work->vectors.count);
}

/* F rises along a level direction u that is tangent to the faces met. Then it rises along u and
 * falls along -u when both are tilted up a little, and between the two is a higher zero. */
static bool cell_climbs(job *job, site_batch *work, axis_set faces) {
    if (faces & (faces - 1)) return false;
    if (faces) {
        vec3 level = vec3_cross(UP, vec3_of(faces & 1, faces >> 1 & 1, faces >> 2));
        return site_rise(work, level, 0) > 0 || site_rise(work, vec3_scale(level, -1), 0) > 0;
    }
    return site_rise(work, level_direction(guess_level_rise(job, work)), 0) > 0;
}

bool nearly_climbs(job *job, site_batch *work) {
    vec3 level = guess_level_rise(job, work);
    double likely = INFINITY;
    for (size_t i = 0; i < work->vectors.count; i++) {
        likely = lesser(likely, vec3_dot(level, work->vectors.items[i]));
    }
    return likely > 0 && likely + site_rise(work, level, 0) > 0;
}

typedef struct {
    job *job;
    site_batch *work;
    axis_set faces;
    uint32_t leaves[MAX_SHEETS];
} climb_test;

static bool clique_climbs(void *context, uint32_t sheets) {
    const climb_test *test = context;
    index_array *competing = &test->work->competing;
    for (competing->count = 0; sheets; sheets &= sheets - 1) {
        competing->items[competing->count++] = test->leaves[__builtin_ctz(sheets)];
    }
    return cell_climbs(test->job, test->work, test->faces);
}

/* Near a zero of F, only the leaves that vanish there decide it. So the two sides of a thin wall
 * climb apart, even where a third face crosses both. Leaves the competitors as they were. */
static bool side_climbs(job *job, site_batch *work, axis_set faces) {
    index_array *competing = &work->competing;
    size_t count = competing->count;
    if (cell_climbs(job, work, faces)) return true;
    if (count < 2 || count > MAX_SHEETS) return false;
    climb_test climb = {.job = job, .work = work, .faces = faces};
    clique_test test = {.passes = clique_climbs, .context = &climb, .tests_left = 2 * MAX_SHEETS};
    uint32_t vanishing = 0;
    for (size_t i = 0; i < count; i++) {
        const taylor_form *own = site_competitor(work, i);
        climb.leaves[i] = competing->items[i];
        if (!interval_holds(own->range, 0)) continue;
        for (uint32_t rest = vanishing; rest; rest &= rest - 1) {
            size_t j = (size_t)__builtin_ctz(rest);
            if (forms_share_no_zero(form_owner(own), form_owner(site_competitor(work, j)),
                                    &work->shape))
                continue;
            test.meets[i] |= 1U << j;
            test.meets[j] |= 1U << i;
        }
        vanishing |= 1U << i;
    }
    bool climbs = cliques_pass(&test, vanishing);
    for (size_t i = 0; i < count; i++) competing->items[i] = climb.leaves[i];
    competing->count = count;
    return climbs;
}

bool sheets_climb(job *job, site_batch *work, axis_set faces) {
    bool climbs = true;
    for (unsigned side = 0; side < site_side_count(work) && climbs; side++) {
        site_enter_side(work);
        climbs = side_climbs(job, work, faces);
        site_leave_side(work);
    }
    return climbs;
}
