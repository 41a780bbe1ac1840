/* R2: all within the width of a piece of the rim flows to where the carrier and the guard are both
 * zero, and the piece itself does so within half of the width. */
#include "trusted/mesh/direction.h"
#include "trusted/prove/rim/parts.h"

/* In widths. A right angle needs just over three, and a sharper or blunter one more. */
enum { LEAST_RADIUS = 4, GREATEST_RADIUS = 64 };

static bool misses_rim(const rim_prover *work, box3 box) {
    box_signs carrier, guard;
    read_box_signs(work->job, work->task->fields.carrier, &carrier, &box, 1);
    read_box_signs(work->job, work->task->fields.guard, &guard, &box, 1);
    return carrier.zero_free || guard.zero_free;
}

/* Cuts the box at each face of the bounds that the true rim may reach, and returns those axes. */
static axis_set confine(const rim_prover *work, box3 *box) {
    box3 bounds = work->task->bounds;
    axis_set flattened = 0;
    for (int face = 0; face < 6; face++) {
        int axis = face / 2;
        bool upper = face % 2;
        double level = (upper ? bounds.max : bounds.min).at[axis];
        box3 beyond = *box;
        (upper ? &beyond.min : &beyond.max)->at[axis] = level;
        if (beyond.min.at[axis] > beyond.max.at[axis] || misses_rim(work, beyond)) continue;
        (upper ? &box->max : &box->min)->at[axis] = level;
        flattened |= 1U << axis;
    }
    return flattened;
}

/* A rate that the carrier has in common with the guard times `sign`, each divided by its slope. */
static double common_rate(rim_prover *work, const double slopes[2], double sign, axis_set flattened,
                          double radius) {
    const double signs[2] = {1, sign};
    point_array guesses = {0};
    for (int k = 0; k < 2; k++) {
        site_batch *sites = &work->sites[k];
        site_guess_gradients(work->job, sites, flattened);
        for (size_t i = 0; i < sites->vectors.count; i++) {
            vec3 gradient = vec3_scale(sites->vectors.items[i], signs[k] / slopes[k]);
            array_push(work->job, &guesses, gradient);
        }
    }
    vec3 direction = vec3_flatten(common_direction(guesses.items, guesses.count), flattened);
    array_release(work->job, &guesses);
    if (!(vec3_square(direction) <= 1 + 8 * DBL_EPSILON)) return 0;
    return lesser(site_rise(&work->sites[CARRIER], direction, radius) / slopes[CARRIER],
                  site_rise(&work->sites[GUARD], vec3_scale(direction, sign), radius) /
                      slopes[GUARD]);
}

static bool flows_to_rim(rim_prover *work, const vec3 corners[3], box3 own) {
    double width = work->task->width;
    for (int widths = LEAST_RADIUS; widths <= GREATEST_RADIUS; widths *= 2) {
        double radius = widths * width, slopes[2], height = 0;
        box3 box = box3_surround(own, radius + work->slack);
        axis_set flattened = confine(work, &box);
        for (int k = 0; k < 2; k++) {
            interval range;
            slopes[k] = rim_open_site(work, &work->sites[k], &range, corners, box, radius);
            if (!(slopes[k] < INFINITY)) return false;
            height = greater(height, interval_magnitude(range) / slopes[k]);
        }
        double least = lesser(common_rate(work, slopes, 1, flattened, radius),
                              common_rate(work, slopes, -1, flattened, radius));
        if (!(least > 0 && JUST_OVER * height / least < width / 2)) return false;
        if (JUST_OVER * (width + (height + width) / least) < radius) return true;
    }
    return false;
}

void prove_tube(rim_prover *work, vec3 from, vec3 to, unsigned depth) {
    const rim_task *task = work->task;
    box3 own = box3_of_triangle(from, to, to);
    if (box3_holds(task->bounds, own) && flows_to_rim(work, (vec3[]){from, to, to}, own)) return;
    if (depth == MOST_HALVINGS || ++work->pieces > MOST_PIECES ||
        box3_longest_side(own) <= task->width) {
        rim_fail(work, own, task->width);
        return;
    }
    vec3 middle = vec3_mix(from, to, 0.5);
    prove_tube(work, from, middle, depth + 1);
    prove_tube(work, middle, to, depth + 1);
}
