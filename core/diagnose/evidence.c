#include "diagnose/evidence.h"

#include "generate/method.h"
#include "trusted/mesh/predicates.h"

enum { MAX_BALL_CELLS = 20000, BALL_BATCH = 64 };

static const double REFERENCE_TOLERANCE = 1.0 / 1000; /* of the bounds */

static bool box_is_farther(box3 box, vec3 point, double distance) {
    return vec3_distance(box3_clamp(box, point), point) > distance * JUST_OVER;
}

static void push_halves(job *job, box_array *cells, box3 cell, vec3 point, double distance) {
    vec3 sides = box3_size(cell), middle = box3_clamp(cell, box3_centre(cell));
    int axis = sides.x >= sides.y && sides.x >= sides.z ? 0 : sides.y >= sides.z ? 1 : 2;
    box3 lower = cell, upper = cell;
    lower.max.at[axis] = upper.min.at[axis] = middle.at[axis];
    if (!box_is_farther(lower, point, distance)) array_push(job, cells, lower);
    if (!box_is_farther(upper, point, distance)) array_push(job, cells, upper);
}

bool surface_is_farther(inspector *look, vec3 point, double distance) {
    job *job = look->job;
    distance += 0x1p-48 * vec3_largest(point);
    box3 ball = box3_surround((box3){point, point}, distance);
    if (!box3_meets(ball, look->plan->domain)) return true;
    box_array cells = {0};
    array_push(job, &cells, box3_clip(ball, look->plan->domain));
    size_t done = 0;
    while (done < cells.count && cells.count < MAX_BALL_CELLS) {
        size_t count = cells.count - done < BALL_BATCH ? cells.count - done : BALL_BATCH;
        sites_clear(&look->sites);
        for (size_t i = 0; i < count; i++) {
            box3 cell = cells.items[done + i];
            sites_add(job, &look->sites, cell, box3_clamp(cell, box3_centre(cell)));
        }
        sites_run(job, &look->sites);
        for (size_t i = 0; i < count; i++) {
            if (site_is_zero_free(job, &look->sites, i)) continue;
            push_halves(job, &cells, cells.items[done + i], point, distance);
        }
        done += count;
        job_poll(job);
    }
    bool clear = done == cells.count;
    array_release(job, &cells);
    return clear;
}

bool mesh_is_farther(inspector *look, vec3 from, vec3 to, double distance) {
    box3 near = box3_surround(box3_include((box3){from, from}, to), distance);
    locator_find(look->job, &look->found, &look->locator, look->mesh, near);
    for (size_t i = 0; i < look->found.count; i++) {
        vec3 corners[3];
        triangle_corners(corners, look->mesh, look->found.items[i]);
        if (!hulls_are_apart((vec3[]){from, to}, 2, corners, distance)) return false;
    }
    return true;
}

static site_batch *site_box(inspector *look, box3 box, vec3 centre) {
    thick_hull over = hull_of_box(box, centre);
    sites_clear(&look->sites);
    sites_add(look->job, &look->sites, box, centre);
    sites_run(look->job, &look->sites);
    site_open(look->job, &look->sites, 0, &over);
    return &look->sites;
}

/* Opens a site a few roundings wide; true if F is Lipschitz there. */
static bool site_point(inspector *look, vec3 point) {
    return site_compete(site_box(look, box3_surround((box3){point, point}, 0), point), 0);
}

bool faces_inward(inspector *look, uint32_t triangle) {
    vec3 corners[3];
    triangle_corners(corners, look->mesh, triangle);
    normal_bound normal = normal_of(corners);
    if (!(normal.error < 1) || !site_point(look, triangle_centroid(corners))) return false;
    double steepest = 0;
    for (size_t i = 0; i < look->sites.competing.count; i++) {
        steepest = greater(steepest, vec3_sum(site_competitor(&look->sites, i)->steepness));
    }
    double fall = site_rise(&look->sites, vec3_scale(normal.direction, -1), 0);
    return fall > (0.25 + normal.error) * steepest;
}

/* Whether F is continuous on the segment, which is clear of the faces, negative at its start and
 * positive at its end. */
static bool leaves_solid(inspector *look, vec3 from, vec3 to) {
    box3 box = box3_include((box3){from, from}, to);
    return faces_met(look->plan->domain, box) == 0 &&
           site_box(look, box, from)->regularity <= REGULARITY_CONTINUOUS &&
           site_range(site_box(look, (box3){from, from}, from)).high < 0 &&
           site_range(site_box(look, (box3){to, to}, to)).low > 0;
}

static bool is_crossed_inward(inspector *look, vec3 from, vec3 to) {
    locator_find(look->job, &look->found, &look->locator, look->mesh,
                 box3_include((box3){from, from}, to));
    int net = 0;
    for (size_t i = 0; i < look->found.count; i++) {
        vec3 corners[3];
        triangle_corners(corners, look->mesh, look->found.items[i]);
        crossing kind = segment_crossing(from, to, corners);
        if (kind == CROSSING_UNKNOWN) return false;
        net += kind;
    }
    return net < 0;
}

bool is_inside_out(inspector *look, uint32_t triangle, double distance) {
    static const double lengths[] = {1.0625, 1.5, 3, 8}; /* each way, in distances */
    vec3 corners[3];
    triangle_corners(corners, look->mesh, triangle);
    vec3 centre = triangle_centroid(corners), normal = vec3_unit(normal_of(corners).direction);
    for (size_t i = 0; i < LENGTH(lengths); i++) {
        vec3 from = vec3_step(centre, lengths[i] * distance, normal);
        vec3 to = vec3_step(centre, -lengths[i] * distance, normal);
        if (leaves_solid(look, from, to) && is_crossed_inward(look, from, to) &&
            mesh_is_farther(look, from, from, distance) &&
            mesh_is_farther(look, to, to, distance)) {
            return true;
        }
        job_poll(look->job);
    }
    return false;
}

static bool edge_pierces(const vec3 edges[3], const vec3 triangle[3]) {
    for (int k = 0; k < 3; k++) {
        crossing kind = segment_crossing(edges[k], edges[(k + 1) % 3], triangle);
        if (kind == CROSSING_INWARD || kind == CROSSING_OUTWARD) return true;
    }
    return false;
}

bool is_pierced(inspector *look, uint32_t triangle) {
    vec3 own[3], other[3];
    triangle_corners(own, look->mesh, triangle);
    locator_find(look->job, &look->found, &look->locator, look->mesh,
                 triangle_box(look->mesh, triangle));
    for (size_t i = 0; i < look->found.count; i++) {
        triangle_corners(other, look->mesh, look->found.items[i]);
        if (edge_pierces(own, other) || edge_pierces(other, own)) return true;
        job_tick(look->job, i);
    }
    return false;
}

double estimate_stray(inspector *look, vec3 *farthest, uint32_t triangle) {
    enum { POINTS = 7, CENTRE = 6 };
    vec3 points[POINTS];
    triangle_corners(points, look->mesh, triangle);
    for (int k = 0; k < 3; k++) {
        points[3 + k] = vec3_scale(vec3_add(points[k], points[(k + 1) % 3]), 0.5);
    }
    points[CENTRE] = triangle_centroid(points);
    double values[POINTS];
    field_sample_solid(look->job, look->plan->field, values, points, POINTS);
    int worst = CENTRE;
    for (int k = 0; k < POINTS && !isnan(values[worst]); k++) {
        if (!(fabs(values[k]) <= fabs(values[worst]))) worst = k;
    }
    *farthest = points[worst];
    if (!site_point(look, points[worst])) return isnan(values[worst]) ? INFINITY : 0;
    double slope = site_rate(look->job, &look->sites, 0, 0).nominal;
    return slope > 0 ? fabs(values[worst]) / slope : 0;
}

reference reference_build(job *job, const plan *asked) {
    isocert_settings settings = *asked->settings;
    settings.level = ISOCERT_LEVEL_TOPOLOGY;
    settings.option_count = 0;
    plan coarse = *asked;
    coarse.settings = &settings;
    coarse.asked = coarse.bounds;
    coarse.grown = false;
    coarse.standby = NULL;
    coarse.tolerance = REFERENCE_TOLERANCE * box3_longest_side(coarse.bounds);
    draft made = {0};
    method_named(NULL)->run(job, &coarse, &made);
    if (!draft_proof(&made)->isotopic || coarse.grown) return (reference){0};
    return (reference){true, draft_proof(&made)->hausdorff_bound, made.mesh,
                       connectivity_build(job, &made.mesh), locator_build(job, &made.mesh)};
}
