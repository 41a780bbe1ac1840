#include "trusted/prove/surface/piece.h"

#include <string.h>

#include "trusted/mesh/direction.h"

enum { MAX_RADII = 5, MAX_STEERING_ROUNDS = 12, MOST_MESH_CALLS = 8, MOST_USUAL_COMPETITORS = 3 };

/* Pieces this much smaller than the tolerance gain little by being split. */
static const double SMALL_PIECE = 0.5;
/* Of the tolerance: a piece that is farther than this has the whole of it as its trial distance. */
static const double MARGINAL_SHARE = 0.6;
/* Of its height: twice this is about the least distance that a piece can be proved at. */
static const double NEAR_SHARE = 0.65;

static inline box3 neighbourhood(const piece_view *view, double radius) {
    /* The second slack covers the rounding. */
    return box3_grow(view->piece->box, radius * (1 + ROUNDING) + 2 * view->triangle->slack);
}

void piece_add_sites(job *job, const prover *state, site_batch *work, piece_view *view) {
    const vec3 *corners = view->piece->corners;
    vec3 sum = vec3_add(vec3_add(corners[0], corners[1]), corners[2]);
    view->centre = box3_clamp(view->piece->box, vec3_scale(sum, 1.0 / 3));
    view->site = work->sites.count;
    box3 around = neighbourhood(view, view->piece->trial);
    view->is_interior = faces_met(state->bounds, around) == 0;
    sites_add_within(job, work, view->is_interior ? around : box3_clip(around, state->bounds),
                     view->centre, view->piece->within);
    if (!view->piece->has_close_site) return;
    sites_add_within(job, work, box3_clip(neighbourhood(view, 0), state->bounds), view->centre,
                     view->piece->within);
}

/* ---- B2 ---- */

/* At least the length of the competing gradients at the centre. */
static double steepest_slope(const site_batch *work) {
    double steepest = 0;
    for (size_t i = 0; i < work->competing.count; i++) {
        const taylor_form *branch = site_competitor(work, i);
        if (!taylor_is_regular(branch)) return INFINITY;
        bool smooth = branch->regularity == REGULARITY_SMOOTH;
        steepest = greater(steepest, vec3_length(smooth ? branch->slope : branch->steepness));
    }
    return steepest;
}

/* Tries radii from small to large, since fewer branches and faces are within a small one. Leaves
 * the site's competitors those of the last. `range` is what is already known of F there. */
static piece_result general_distance(job *job, const prover *state, site_batch *work,
                                     const piece_view *view, interval range) {
    piece_result result = {.outcome = TRIANGLE_NOT_REGULAR, .kinked = site_is_rough(work)};
    if (work->regularity >= REGULARITY_UNDEFINED) {
        /* A larger trial raises the site's ceiling. */
        if (work->constant)
            result = (piece_result){.outcome = TRIANGLE_TOO_FAR, .wanted = state->tolerance};
        result.hopeless = work->regularity == REGULARITY_NOWHERE ||
                          (work->constant && view->piece->trial >= state->tolerance);
        return result;
    }
    double trial = view->piece->trial, steepest = steepest_slope(work), offset = fabs(work->value);
    result.height = interval_magnitude(interval_intersect(range, site_range(work))) + UNDERFLOW;
    result.needed = offset / steepest;
    result.hopeless = result.needed > state->tolerance;
    if (!(JUST_OVER * result.height < work->ceiling)) {
        site_compete(work, trial);
        result.outcome = TRIANGLE_TOO_FAR;
        result.hopeless &= trial >= state->tolerance; /* a larger one raises the ceiling */
        return result;
    }
    double radius = lesser(1.0625 * result.height / steepest + view->triangle->slack, trial);
    double proved = 0;
    for (int round = 1; site_compete(work, radius); round++) {
        axis_set faces = faces_met(state->bounds, neighbourhood(view, radius));
        rate found = site_rate(job, work, faces, radius);
        if (!(found.proved > 0)) break;
        proved = found.proved;
        result.reach = JUST_OVER * result.height / found.proved;
        result.outcome = result.reach < radius ? TRIANGLE_PROVED : TRIANGLE_TOO_FAR;
        result.needed = offset / found.nominal;
        result.wanted = result.reach < state->tolerance ? result.reach : 0;
        if (result.outcome == TRIANGLE_PROVED || radius >= trial) break;
        radius = round + 1 < MAX_RADII ? lesser(1.125 * result.reach, trial) : trial;
    }
    if (result.hopeless && result.outcome != TRIANGLE_PROVED) result.outcome = TRIANGLE_TOO_FAR;
    /* A mesh's facets are those of the whole box, so a poor rate may be that of a sheet which a
     * smaller box would leave out. */
    if (work->calls_mesh && box3_longest_side(view->piece->box) > offset) {
        result.needed = lesser(result.needed, NEAR_SHARE * result.height);
    }
    /* Its box is then mostly its trial distance, so no smaller piece has a much better rate. */
    bool is_marginal = !result.kinked && result.needed > MARGINAL_SHARE * state->tolerance &&
                       offset > proved * state->tolerance && proved > 0;
    result.hopeless |= (result.needed > state->tolerance || is_marginal) &&
                       box3_longest_side(view->piece->box) < SMALL_PIECE * state->tolerance;
    return result;
}

/* ---- B1 ---- */

static bool rises_along_normal(const site_batch *work, normal_bound normal, axis_set flattened) {
    vec3 direction = vec3_flatten(normal.direction, flattened);
    for (size_t i = 0; i < work->competing.count; i++) {
        const taylor_form *branch = site_competitor(work, i);
        double doubt = normal.error * vec3_sum(branch->steepness);
        if (branch->owner) doubt += normal.error * vec3_sum(branch->owner->steepness);
        if (!(leaf_rise(work, branch, direction, 0) > doubt)) return false;
    }
    return true;
}

/* The steepest direction is a convex combination of the competing gradients, less their
 * components across the faces that the point is on; that may be any of those the piece meets. */
static bool is_plain(const site_batch *work, normal_bound normal, axis_set faces) {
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
        } else if (hulls_are_apart(view->piece->corners, 3, corners, view->triangle->slack)) {
            found->items[i] = found->items[--found->count];
        } else {
            return found->items[i];
        }
    }
    return NO_INDEX;
}

static void find_neighbours(job *job, prover *state, prover_scratch *scratch,
                            const piece_view *view) {
    if (view->piece->depth == 0) {
        prover_find_triangles(job, state, scratch, neighbourhood(view, 0));
        return;
    }
    prover_find_triangles_within(job, state, scratch, neighbourhood(view, 0),
                                 box3_grow(view->triangle->box, 2 * view->triangle->slack));
}

/* Looks for one direction, tangent to the faces, along which F rises on the piece and which
 * crosses outward every triangle that may share a point with it. */
static triangle_outcome steer_on_side(job *job, prover *state, prover_scratch *scratch,
                                      const piece_view *view, axis_set faces) {
    site_batch *work = &scratch->sites;
    point_array *vectors = &work->vectors;
    site_guess_gradients(job, work, faces);
    for (size_t i = 0; i < vectors->count; i++) vectors->items[i] = vec3_unit(vectors->items[i]);
    vec3 normal = view->triangle->normal.direction;
    for (int round = 0; round < MAX_STEERING_ROUNDS; round++) {
        array_push(job, vectors, vec3_unit(vec3_flatten(normal, faces)));
        vec3 direction = vec3_flatten(common_direction(vectors->items, vectors->count), faces);
        if (!normal_agrees(view->triangle->normal, direction) ||
            !(site_rise(work, direction, 0) > 0)) {
            return round == 0 ? TRIANGLE_NOT_TRANSVERSAL : TRIANGLE_MAY_INTERSECT;
        }
        if (round == 0) find_neighbours(job, state, scratch, view);
        uint32_t objector = find_objector(state, &scratch->found, view, direction);
        if (objector == NO_INDEX) return TRIANGLE_PROVED;
        vec3 corners[3];
        triangle_corners(corners, &state->mesh, objector);
        normal = normal_of(corners).direction;
    }
    return TRIANGLE_MAY_INTERSECT;
}

static triangle_outcome steer(job *job, prover *state, prover_scratch *scratch,
                              const piece_view *view, axis_set faces) {
    triangle_outcome outcome = TRIANGLE_PROVED;
    for (unsigned side = 0; side < site_side_count(&scratch->sites) && outcome == TRIANGLE_PROVED;
         side++) {
        site_enter_side(&scratch->sites);
        outcome = steer_on_side(job, state, scratch, view, faces);
        site_leave_side(&scratch->sites);
    }
    return outcome;
}

/* ---- Both ---- */

/* The usual piece at a crease has a few smooth competitors within its whole trial distance, and one
 * direction serves B2 and B1. Its site is open, with those competitors found, and stays so. */
static bool passes_at_once(job *job, piece_result *result, prover *state, prover_scratch *scratch,
                           const piece_view *view) {
    site_batch *work = &scratch->sites;
    if (work->regularity >= REGULARITY_UNDEFINED || work->has_two_sides || !view->is_interior ||
        state->has_rim || work->competing.count < 2 ||
        work->competing.count > MOST_USUAL_COMPETITORS) {
        return false;
    }
    for (size_t i = 0; i < work->competing.count; i++) {
        if (site_competitor(work, i)->regularity != REGULARITY_SMOOTH) return false;
    }
    rate found = site_rate(job, work, 0, view->piece->trial);
    if (!(found.proved > 0)) return false;
    bool leans = !is_plain(work, view->triangle->normal, 0);
    uint32_t competitors[MOST_USUAL_COMPETITORS];
    size_t count = work->competing.count;
    memcpy(competitors, work->competing.items, count * sizeof *competitors);
    double height = interval_magnitude(site_range(work)) + UNDERFLOW;
    memcpy(work->competing.items, competitors, count * sizeof *competitors);
    work->competing.count = count;
    double reach = JUST_OVER * height / found.proved;
    if (!(reach < view->piece->trial && JUST_OVER * height < work->ceiling)) return false;
    if (leans) {
        if (!normal_agrees(view->triangle->normal, found.direction)) return false;
        find_neighbours(job, state, scratch, view);
        if (find_objector(state, &scratch->found, view, found.direction) != NO_INDEX) return false;
    }
    *result = (piece_result){TRIANGLE_PROVED, reach, height, .leans = leans};
    return true;
}

/* Over the slope, and roughly: a first-order bound may be as large as a small piece. */
static double greatest_height(const piece_view *view) {
    return greater(view->piece->trial,
                   lesser(box3_longest_side(view->piece->box), 4 * view->piece->trial));
}

static void open_site(job *job, site_batch *work, const piece_view *view, size_t site_index) {
    thick_hull over = hull_of_points(view->piece->corners, view->centre, view->triangle->slack);
    site_open_near(job, work, site_index, &over, greatest_height(view), true);
}

/* F on the piece, with each branch that calls a mesh bounded on the piece itself and not on its
 * box. The whole line if there is none. The models are narrowed only meanwhile. */
static interval range_by_meshes(job *job, site_batch *work, const piece_view *view,
                                const thick_hull *over) {
    site at = work->sites.items[view->site];
    uint32_t narrowed[MOST_MESH_CALLS];
    interval kept[MOST_MESH_CALLS];
    size_t count = 0;
    for (uint32_t i = at.first_model; i < at.first_model + at.model_count; i++) {
        model *own = &work->tree.models.items[i];
        if (own->regularity != REGULARITY_LIPSCHITZ || count == MOST_MESH_CALLS ||
            interval_mignitude(own->range) > 2 * view->piece->trial)
            continue;
        interval close = field_range_on_triangle(job, work->field, work->branches.items[i],
                                                 view->piece->corners, view->triangle->slack);
        if (!interval_is_finite(close)) continue;
        narrowed[count] = i;
        kept[count++] = own->range;
        own->range = interval_intersect(own->range, close);
    }
    if (count == 0) return INTERVAL_WHOLE;
    site_open_near(job, work, view->site, over, view->piece->trial, false);
    interval range = site_range(work);
    for (size_t k = 0; k < count; k++) work->tree.models.items[narrowed[k]].range = kept[k];
    return range;
}

static inline interval close_range(job *job, site_batch *work, const piece_view *view) {
    if (!view->piece->has_close_site && !work->calls_mesh) return INTERVAL_WHOLE;
    thick_hull over = hull_of_points(view->piece->corners, view->centre, view->triangle->slack);
    interval range = work->calls_mesh ? range_by_meshes(job, work, view, &over) : INTERVAL_WHOLE;
    if (!view->piece->has_close_site) return range;
    site_open_near(job, work, view->site + 1, &over, greatest_height(view), false);
    return interval_intersect(range, site_range(work));
}

/* The piece's site is open, with its competitors found; `range` is that on its close site. */
static piece_result test_generally(job *job, prover *state, prover_scratch *scratch,
                                   const piece_view *view, interval range) {
    site_batch *work = &scratch->sites;
    piece_result result = general_distance(job, state, work, view, range);
    /* A mesh's own bound serves better than a close site. */
    result.kinked &= view->piece->has_close_site || !interval_is_finite(range);
    if (result.outcome != TRIANGLE_PROVED) return result;
    axis_set faces = faces_met(state->bounds, neighbourhood(view, 0));
    if (is_plain(work, view->triangle->normal, faces)) return result;
    result.outcome = steer(job, state, scratch, view, faces);
    result.leans = true;
    return result;
}

/* Queues the piece if one smooth branch decides F all round it, away from the faces. Otherwise
 * leaves its site open, with its competitors found. */
static bool queue_if_smooth(job *job, prover_scratch *scratch, const piece_view *view,
                            double ceiling) {
    site_batch *work = &scratch->sites;
    site at = work->sites.items[view->site];
    const model *branch = site_model(work, view->site, at.solid.steps[0].operand);
    bool negated = at.solid.steps[0].negated;
    work->ceiling = lesser(ceiling, at.ceiling);
    if (at.solid.count > 1 || !view->is_interior || branch->regularity != REGULARITY_SMOOTH) {
        open_site(job, work, view, view->site);
        if (!site_compete(work, view->piece->trial) || work->competing.count > 1 ||
            !view->is_interior || site_competitor(work, 0)->regularity != REGULARITY_SMOOTH) {
            return false;
        }
        label source = site_competitor(work, 0)->source;
        branch = &work->tree.models.items[label_branch(source)];
        negated = label_sign(source) < 0;
    }
    smooth_add(&scratch->smooth, branch, negated, view->piece->corners, view->centre,
               view->triangle->slack, view->piece->trial, view->triangle->normal);
    return true;
}

static piece_result read_smooth(const smooth_batch *batch, size_t lane, double tolerance) {
    piece_result result = {
        .reach = batch->reach[lane], .height = batch->height[lane], .needed = batch->needed[lane]};
    result.hopeless = result.needed > tolerance;
    if (!(result.reach < INFINITY)) {
        bool has_rate = batch->least_rate[lane] > 0;
        double reach = result.height / batch->least_rate[lane];
        if (has_rate && reach < tolerance) result.wanted = reach;
        result.outcome = has_rate || result.hopeless ? TRIANGLE_TOO_FAR : TRIANGLE_NOT_REGULAR;
    } else if (!(batch->transversality[lane] > 0)) {
        result.outcome = TRIANGLE_NOT_TRANSVERSAL;
        result.hopeless = !(batch->facing[lane] > 0);
    }
    return result;
}

/* Splitting hardly shrinks the box of a piece that is small beside its trial distance. */
static bool needs_general_test(const smooth_batch *batch, size_t lane, const piece *part,
                               double tolerance) {
    if (!(batch->is_usable[lane] > 0)) return true;
    return !(batch->reach[lane] < INFINITY) && batch->needed[lane] <= tolerance &&
           box3_longest_side(part->box) < 2 * part->trial;
}

void pieces_test(job *job, piece_result *results, prover *state, prover_scratch *scratch,
                 const piece_view *views, size_t count) {
    uint8_t queued[SMOOTH_LANES] = {0};
    double ceilings[SMOOTH_LANES] = {0};
    smooth_batch *batch = &scratch->smooth;
    batch->count = 0;
    double ceiling = field_ceiling(state->field);
    for (size_t i = 0; i < count; i++) {
        if (!scratch->sites.only.count)
            site_narrow(job, &scratch->sites, views[i].site, SCOPE_REACH * state->tolerance);
        interval range = close_range(job, &scratch->sites, &views[i]);
        if (queue_if_smooth(job, scratch, &views[i], ceiling)) {
            queued[batch->count - 1] = (uint8_t)i;
            ceilings[batch->count - 1] = scratch->sites.ceiling;
        } else if (!passes_at_once(job, &results[i], state, scratch, &views[i])) {
            results[i] = test_generally(job, state, scratch, &views[i], range);
        }
    }
    smooth_run(batch);
    for (size_t lane = 0; lane < batch->count; lane++) {
        size_t i = queued[lane];
        if (needs_general_test(batch, lane, views[i].piece, state->tolerance)) {
            interval range = close_range(job, &scratch->sites, &views[i]);
            open_site(job, &scratch->sites, &views[i], views[i].site);
            site_compete(&scratch->sites, views[i].piece->trial);
            results[i] = test_generally(job, state, scratch, &views[i], range);
            continue;
        }
        results[i] = read_smooth(batch, lane, state->tolerance);
        if (results[i].outcome == TRIANGLE_PROVED &&
            !(JUST_OVER * results[i].height < ceilings[lane])) {
            results[i].outcome = TRIANGLE_TOO_FAR;
        }
    }
}

/* A piece that fails with a rate that has more than halved within its own reach is beside a place
 * where the rate vanishes. */
region_reason piece_blame(job *job, const prover *state, site_batch *work, const piece_view *view) {
    double trial = view->piece->trial;
    open_site(job, work, view, view->site);
    axis_set faces = faces_met(state->bounds, neighbourhood(view, trial));
    rate found = site_compete(work, trial) ? site_rate(job, work, faces, trial) : (rate){0};
    if (2 * found.proved < found.nominal) found.proved = 0;
    return site_blame(job, work, faces, found, trial);
}
