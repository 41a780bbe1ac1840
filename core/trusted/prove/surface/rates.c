/* Directions along which F rises on the open site. */
#include "trusted/mesh/direction.h"
#include "trusted/prove/surface/site.h"

double site_rise(const site_batch *work, vec3 direction, double radius) {
    double least = INFINITY;
    for (size_t i = 0; i < work->competing.count; i++) {
        least = lesser(least, leaf_rise(work, site_competitor(work, i), direction, radius));
    }
    return least;
}

typedef enum { BY_SLOPES, BY_OWNERS, BY_CORNERS } guess_way;

/* A facet's owner, if that is smooth. */
static const taylor_form *smoothest(const taylor_form *leaf) {
    return leaf->owner && leaf->owner->regularity == REGULARITY_SMOOTH ? leaf->owner : leaf;
}

/* A smooth leaf gives its slope, unless corners are asked for; otherwise the corners of its
 * gradient's range.
 */
static void guess_gradients(job *job, site_batch *work, axis_set flattened, guess_way way) {
    work->vectors.count = 0;
    for (size_t i = 0; i < work->competing.count; i++) {
        const taylor_form *branch = site_competitor(work, i);
        if (way == BY_OWNERS) branch = smoothest(branch);
        if (way != BY_CORNERS && (branch->regularity == REGULARITY_SMOOTH || branch->owner)) {
            array_push(job, &work->vectors, vec3_flatten(branch->slope, flattened));
            continue;
        }
        for (unsigned corner = 0; corner < 8; corner++) {
            vec3 gradient;
            for (unsigned axis = 0; axis < 3; axis++) {
                interval component = branch->gradient.at[axis];
                gradient.at[axis] = corner >> axis & 1 ? component.high : component.low;
            }
            array_push(job, &work->vectors, vec3_flatten(gradient, flattened));
        }
    }
}

void site_guess_gradients(job *job, site_batch *work, axis_set flattened) {
    guess_gradients(job, work, flattened, BY_SLOPES);
}

static rate rate_by_guess(job *job, site_batch *work, axis_set flattened, double radius,
                          guess_way way) {
    guess_gradients(job, work, flattened, way);
    vec3 guess = common_direction(work->vectors.items, work->vectors.count);
    rate best = {.direction = vec3_flatten(guess, flattened), .nominal = INFINITY};
    if (!(vec3_square(best.direction) <= 1 + 8 * DBL_EPSILON)) return (rate){0};
    best.proved = site_rise(work, best.direction, radius);
    for (size_t i = 0; i < work->competing.count; i++) {
        best.nominal = lesser(best.nominal,
                              vec3_dot(best.direction, smoothest(site_competitor(work, i))->slope));
    }
    return best;
}

/* Where the gradient turns fast, as beside the tip of a cone, the slope is a poor guess. */
static rate rate_of_side(job *job, site_batch *work, axis_set flattened, double radius) {
    rate best = rate_by_guess(job, work, flattened, radius, BY_SLOPES);
    bool has_owner = false;
    for (size_t i = 0; i < work->competing.count; i++) {
        has_owner |= smoothest(site_competitor(work, i)) != site_competitor(work, i);
    }
    if (has_owner) {
        rate other = rate_by_guess(job, work, flattened, radius, BY_OWNERS);
        if (other.proved > greater(best.proved, 0)) best = other;
    }
    if (radius == 0 || 2 * best.proved >= best.nominal) return best;
    rate other = rate_by_guess(job, work, flattened, radius, BY_CORNERS);
    return other.proved > greater(best.proved, 0) ? other : best;
}

rate site_rate(job *job, site_batch *work, axis_set flattened, double radius) {
    if (!work->has_two_sides) return rate_of_side(job, work, flattened, radius);
    rate both = {.proved = INFINITY, .nominal = INFINITY};
    for (unsigned side = 0; side < site_side_count(work); side++) {
        site_enter_side(work);
        rate own = rate_of_side(job, work, flattened, radius);
        site_leave_side(work);
        both = (rate){vec3_add(both.direction, own.direction), lesser(both.proved, own.proved),
                      lesser(both.nominal, own.nominal)};
    }
    both.direction = vec3_unit(both.direction);
    return both;
}

region_reason site_blame(job *job, site_batch *work, axis_set flattened, rate found,
                         double radius) {
    if (found.proved > 0) return REASON_BUDGET;
    if (work->regularity >= REGULARITY_UNDEFINED) {
        return work->tree.steps.count ? REASON_UNDEFINED
               : work->constant       ? REASON_BUDGET
                                      : REASON_CREASE;
    }
    regularity worst = REGULARITY_SMOOTH;
    for (size_t i = 0; i < work->competing.count; i++) {
        regularity own = site_competitor(work, i)->regularity;
        if (own > worst) worst = own;
    }
    if (worst == REGULARITY_PUNCTURED) return REASON_UNDEFINED;
    if (worst == REGULARITY_JUMP) return REASON_JUMP;
    if (worst == REGULARITY_CONTINUOUS) return REASON_SINGULAR;
    if (flattened && site_rate(job, work, 0, radius).proved > 0) return REASON_BOUNDARY;
    bool smooth = worst == REGULARITY_SMOOTH && work->competing.count == 1;
    return smooth ? REASON_SINGULAR : REASON_CREASE;
}
