#include "proof/piece.h"

#include "mesh/direction.h"

enum { MAX_RADII = 5, MAX_STEERING_ROUNDS = 12 };

/* Pieces this much smaller than the tolerance gain little by being split. */
static const double SMALL_PIECE = 1.0 / 8;

static box3 neighbourhood(const piece_view *view, double radius) {
    return box3_surround(view->box, radius + view->slack);
}

void piece_survey(job *job, const prover *state, survey *work, piece_view *view) {
    const vec3 *corners = view->piece->corners;
    vec3 sum = vec3_add(vec3_add(corners[0], corners[1]), corners[2]);
    view->centre = box3_clamp(view->box, vec3_scale(sum, 1.0 / 3));
    view->site = work->sites.count;
    survey_add(job, work, box3_clip(neighbourhood(view, view->piece->trial), state->bounds),
               view->centre);
    if (!view->piece->has_close_site) return;
    survey_add(job, work, box3_clip(neighbourhood(view, 0), state->bounds), view->centre);
}

/* ---- B2 ---- */

/* One smooth branch, away from the faces. Both the bound on |F| and the rate, which is
 * base + tilt with an affine tilt, vary over the piece, and are compared point by point: for any
 * `guess`, |F| <= excess + guess * tilt, and the ratio of the two is monotone in the tilt. */
static piece_result smooth_distance(const term *branch, const shape *over, double trial,
                                    double tolerance) {
    piece_result result = {.outcome = TRIANGLE_NOT_REGULAR};
    double length = vec3_length(branch->slope);
    if (!(length > 1 / LARGEST)) return result;
    double per_length = 1 / length;
    vec3 direction = vec3_scale(branch->slope, per_length);
    result.needed = (fabs(branch->value) - branch->value_error) * per_length;
    result.hopeless = result.needed > tolerance;

    envelope bounds = term_envelope(branch, over);
    double peak = fabs(branch->value), tilt[3];
    for (int k = 0; k < 3; k++) peak = greatest_of(peak, bounds.above.at[k], bounds.below.at[k]);
    double guess = lesser(trial, peak * per_length);
    for (int k = 0; k < 3; k++) {
        tilt[k] = vec3_dot(direction, branch->turns[k]);
        bounds.above.at[k] -= guess * tilt[k];
        bounds.below.at[k] -= guess * tilt[k];
    }
    double least = least_of(tilt[0], tilt[1], tilt[2]);
    double most = greatest_of(tilt[0], tilt[1], tilt[2]);
    double excess = greater(quadratic_maximum(&bounds.above), quadratic_maximum(&bounds.below)) +
                    bounds.error + ROUNDING * guess * (fabs(least) + fabs(most));
    result.height = excess + guess * most;

    /* If any radius will do, one up to twice the height over the rate will. */
    double radius = lesser(trial, 2.5 * result.height * per_length);
    double base = length - term_rise_error(branch, over, direction, radius);
    if (result.hopeless) result.outcome = TRIANGLE_TOO_FAR;
    if (!(base + least > 0)) return result;
    result.reach = JUST_OVER * greater((excess + guess * least) / (base + least),
                                       result.height / (base + most));
    result.outcome = result.reach < radius ? TRIANGLE_PROVED : TRIANGLE_TOO_FAR;
    return result;
}

/* At least the length of the competing gradients at the centre. */
static double steepest_slope(const survey *work) {
    double steepest = 0;
    for (size_t i = 0; i < work->competing.count; i++) {
        const term *branch = survey_competitor(work, i);
        if (!term_is_regular(branch)) return INFINITY;
        bool smooth = branch->regularity == REGULARITY_SMOOTH;
        steepest = greater(steepest, vec3_length(smooth ? branch->slope : branch->steepness));
    }
    return steepest;
}

/* Tries radii from small to large, since fewer branches and faces are within a small one. Leaves
 * the survey's competitors those of the last. `range` is what is already known of F there. */
static piece_result general_distance(job *job, const prover *state, survey *work,
                                     const piece_view *view, interval range) {
    piece_result result = {.outcome = TRIANGLE_NOT_REGULAR,
                           .kinked = work->regularity == REGULARITY_LIPSCHITZ};
    if (work->regularity >= REGULARITY_UNDEFINED) {
        result.hopeless = work->regularity == REGULARITY_NOWHERE;
        return result;
    }
    double trial = view->piece->trial, steepest = steepest_slope(work), offset = fabs(work->value);
    result.height = interval_magnitude(interval_intersect(range, survey_range(work))) + UNDERFLOW;
    result.needed = offset / steepest;
    result.hopeless = result.needed > state->tolerance;

    double radius = lesser(2 * result.height / steepest + view->slack, trial);
    for (int round = 1; survey_compete(work, radius); round++) {
        axis_set faces = faces_met(state->bounds, neighbourhood(view, radius));
        rate found = survey_rate(job, work, faces, radius);
        if (!(found.proved > 0)) break;
        result.reach = JUST_OVER * result.height / found.proved;
        result.outcome = result.reach < radius ? TRIANGLE_PROVED : TRIANGLE_TOO_FAR;
        result.needed = offset / found.nominal;
        if (result.outcome == TRIANGLE_PROVED || radius >= trial) break;
        radius = round + 1 < MAX_RADII ? lesser(1.125 * result.reach, trial) : trial;
    }
    if (result.hopeless && result.outcome != TRIANGLE_PROVED) result.outcome = TRIANGLE_TOO_FAR;
    result.hopeless |= result.needed > state->tolerance &&
                       box3_longest_side(view->box) < SMALL_PIECE * state->tolerance;
    return result;
}

/* ---- B1 ---- */

static bool rises_along_normal(const survey *work, normal_bound normal, axis_set flattened) {
    vec3 direction = vec3_flatten(normal.direction, flattened);
    for (size_t i = 0; i < work->competing.count; i++) {
        const term *branch = survey_competitor(work, i);
        double doubt = normal.error * vec3_sum(branch->steepness);
        if (!(term_rise(branch, &work->shape, direction, 0) > doubt)) return false;
    }
    return true;
}

/* The steepest direction is a convex combination of the competing gradients, less their
 * components across the faces that the point is on; that may be any of those the piece meets. */
static bool is_plain(const survey *work, normal_bound normal, axis_set faces) {
    for (axis_set some = faces;; some = (some - 1) & faces) {
        if (!rises_along_normal(work, normal, some)) return false;
        if (some == 0) return true;
    }
}

/* A found triangle that may meet the piece and that the direction does not cross outward, or
 * NO_INDEX. Forgets those that turn out to be apart. */
static uint32_t find_objector(const prover *state, index_array *found, const piece_view *view,
                              vec3 direction) {
    for (size_t i = 0; i < found->count;) {
        vec3 corners[3];
        triangle_corners(corners, &state->mesh, found->items[i]);
        if (!(box3_magnitude(box3_of_triangle(corners[0], corners[1], corners[2])) < LARGEST)) {
            return found->items[i];
        }
        if (normal_agrees(normal_of(corners), direction)) {
            i++;
        } else if (hulls_are_apart(view->piece->corners, 3, corners, view->slack)) {
            found->items[i] = found->items[--found->count];
        } else {
            return found->items[i];
        }
    }
    return NO_INDEX;
}

/* Looks for one direction, tangent to the faces, along which F rises on the piece and which
 * crosses outward every triangle that may share a point with it. */
static triangle_outcome steer(job *job, prover *state, workbench *bench, const piece_view *view,
                              axis_set faces) {
    survey *work = &bench->survey;
    point_array *vectors = &work->vectors;
    survey_guess_gradients(job, work, faces);
    for (size_t i = 0; i < vectors->count; i++) vectors->items[i] = vec3_unit(vectors->items[i]);
    vec3 normal = view->normal.direction;
    for (int round = 0; round < MAX_STEERING_ROUNDS; round++) {
        array_push(job, vectors, vec3_unit(vec3_flatten(normal, faces)));
        vec3 direction = vec3_flatten(common_direction(vectors->items, vectors->count), faces);
        if (!normal_agrees(view->normal, direction) || !(survey_rise(work, direction, 0) > 0)) {
            return round == 0 ? TRIANGLE_NOT_TRANSVERSAL : TRIANGLE_MAY_INTERSECT;
        }
        if (round == 0) prover_find_triangles(job, state, bench, neighbourhood(view, 0));
        uint32_t objector = find_objector(state, &bench->found, view, direction);
        if (objector == NO_INDEX) return TRIANGLE_PROVED;
        vec3 corners[3];
        triangle_corners(corners, &state->mesh, objector);
        normal = normal_of(corners).direction;
    }
    return TRIANGLE_MAY_INTERSECT;
}

/* ---- Both ---- */

piece_result piece_test(job *job, prover *state, workbench *bench, const piece_view *view) {
    survey *work = &bench->survey;
    double trial = view->piece->trial;
    shape over = shape_of_hull(view->piece->corners, view->centre, view->slack);
    interval range = INTERVAL_WHOLE;
    if (view->piece->has_close_site) {
        survey_open(job, work, view->site + 1, &over);
        range = survey_range(work);
    }
    survey_open(job, work, view->site, &over);
    bool simple = survey_compete(work, trial) && work->competing.count == 1 &&
                  survey_competitor(work, 0)->regularity == REGULARITY_SMOOTH &&
                  faces_met(state->bounds, neighbourhood(view, trial)) == 0;
    piece_result result =
        simple ? smooth_distance(survey_competitor(work, 0), &over, trial, state->tolerance)
               : general_distance(job, state, work, view, range);
    if (result.outcome != TRIANGLE_PROVED) return result;

    axis_set faces = simple ? 0 : faces_met(state->bounds, neighbourhood(view, 0));
    if (is_plain(work, view->normal, faces)) return result;
    if (simple) {
        result.outcome = TRIANGLE_NOT_TRANSVERSAL;
        result.hopeless = !normal_agrees(view->normal, survey_competitor(work, 0)->slope);
    } else {
        result.outcome = steer(job, state, bench, view, faces);
        result.leans = true;
    }
    return result;
}

/* A piece that fails with a rate that has more than halved within its own reach is beside a place
 * where the rate vanishes. */
region_reason piece_blame(job *job, const prover *state, survey *work, const piece_view *view) {
    double trial = view->piece->trial;
    axis_set faces = faces_met(state->bounds, neighbourhood(view, trial));
    rate found = survey_compete(work, trial) ? survey_rate(job, work, faces, trial) : (rate){0};
    if (2 * found.proved < found.nominal) found.proved = 0;
    return survey_blame(job, work, faces, found, trial);
}
