/* Finds the rim (R0), and parts each element into the band along the rim and the rest. */
#include <string.h>

#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/locator.h"
#include "trusted/mesh/nearest.h"
#include "trusted/prove/rim/parts.h"

/* Of an element's coordinates: covers the cuts here and all the halvings after them. */
static const double SLACK_SHARE = 0x1p-42;
/* Of the width: the band reaches just under half of it from the rim. */
static const double BAND_SHARE = 0.49;
/* In barycentric coordinates: under a third beside an edge, and a half beside a vertex, so that the
 * band stays in the rim's regular neighbourhood. */
static const double EDGE_DEPTH = 0.3, VERTEX_DEPTH = 0.45;

enum { MOST_CORNERS = 3 << 3 }; /* each of three cuts at most doubles them, however it rounds */

/* A convex part of a triangle, in barycentric coordinates. */
typedef struct {
    vec3 corners[MOST_CORNERS];
    size_t count;
} polygon;

/* The vertices before and after one along the rim; NO_INDEX for none. */
typedef struct {
    uint32_t along[2];
} rim_links;

static void start_element(rim_prover *work, size_t element, box3 box) {
    work->element = (uint32_t)element;
    work->slack = SLACK_SHARE * box3_magnitude(box) + UNDERFLOW;
    work->pieces = 0;
    job_poll(work->job);
}

/* An element that may move farther has no band. */
static bool may_have_band(const rim_prover *work) {
    return work->task->reaches[work->element] <= work->task->width / 2;
}

/* The share of the way to `far`, from any point of a rim edge, that is still in the band. */
static double band_depth(const rim_prover *work, vec3 from, vec3 to, vec3 far, double most) {
    vec3 nearest = triangle_nearest_point((vec3[]){from, to, to}, far);
    double distance = length_bound(vec3_sub(far, nearest)) + work->slack;
    return lesser(BAND_SHARE * work->task->width / distance, most);
}

/* ---- Surfaces ---- */

static bool is_rim_edge(const rim_task *task, const connectivity *links, size_t corner) {
    uint32_t twin = links->twins[corner];
    return twin != NO_INDEX && task->is_wall[twin / 3] != task->is_wall[corner / 3];
}

/* Keeps the part in which weights . coordinates >= 1. */
static void cut_polygon(polygon *shape, vec3 weights) {
    polygon kept = {.count = 0};
    for (size_t i = 0; i < shape->count; i++) {
        vec3 a = shape->corners[i], b = shape->corners[(i + 1) % shape->count];
        double here = vec3_dot(weights, a) - 1, next = vec3_dot(weights, b) - 1;
        if (here >= 0) kept.corners[kept.count++] = a;
        if ((here >= 0) == (next >= 0)) continue;
        kept.corners[kept.count++] = vec3_mix(a, b, here / (here - next));
    }
    *shape = kept;
}

/* The cut for the band beside a vertex, measured from the rim edge there that makes it deeper. */
static vec3 vertex_cut(const rim_prover *work, const vec3 corners[3], size_t k, rim_links around) {
    vec3 best = vec3_of(INFINITY, INFINITY, INFINITY);
    for (int side = 0; side < 2; side++) {
        if (around.along[side] == NO_INDEX) continue;
        vec3 end = work->task->mesh->positions[around.along[side]], weights = vec3_of(0, 0, 0);
        for (size_t other = 0; other < 3; other++) {
            if (other == k) continue;
            weights.at[other] = 1 / band_depth(work, corners[k], end, corners[other], VERTEX_DEPTH);
        }
        if (vec3_sum(weights) < vec3_sum(best)) best = weights;
    }
    return best;
}

static polygon without_band(const rim_prover *work, const connectivity *links, const rim_links *rim,
                            const vec3 corners[3]) {
    const rim_task *task = work->task;
    polygon shape = {{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}, 3};
    size_t first = 3 * (size_t)work->element;
    for (size_t k = 0; k < 3 && may_have_band(work); k++) {
        size_t next = (k + 1) % 3, apex = (k + 2) % 3;
        vec3 weights = vec3_of(0, 0, 0);
        if (is_rim_edge(task, links, first + k)) {
            weights.at[apex] =
                1 / band_depth(work, corners[k], corners[next], corners[apex], EDGE_DEPTH);
        } else if (!is_rim_edge(task, links, first + apex)) {
            weights = vertex_cut(work, corners, k, rim[task->mesh->indices[first + k]]);
        }
        if (vec3_is_finite(weights) && vec3_sum(weights) > 0) cut_polygon(&shape, weights);
    }
    return shape;
}

static void prove_triangle(rim_prover *work, const connectivity *links, const rim_links *rim) {
    vec3 corners[3], points[MOST_CORNERS];
    triangle_corners(corners, work->task->mesh, work->element);
    polygon shape = without_band(work, links, rim, corners);
    for (size_t i = 0; i < shape.count; i++) {
        points[i] = vec3_of(0, 0, 0);
        for (int k = 0; k < 3; k++) {
            points[i] = vec3_step(points[i], shape.corners[i].at[k], corners[k]);
        }
        if (i >= 2) prove_side(work, (vec3[]){points[0], points[i - 1], points[i]}, 0);
    }
}

/* R0 and R2: the rim passes a vertex once, ends at one on the bounds, and follows the true rim. */
static rim_links *trace_rim(rim_prover *work, const connectivity *links) {
    const rim_task *task = work->task;
    const triangle_mesh *mesh = task->mesh;
    rim_links *rim = job_allocate(work->job, mesh->vertex_count, sizeof *rim);
    memset(rim, 0xff, mesh->vertex_count * sizeof *rim);
    bool *on_bounds = job_allocate_zeroed(work->job, mesh->vertex_count, sizeof *on_bounds);
    for (size_t i = 0; i < links->rims.count; i++) {
        on_bounds[mesh->indices[links->rims.items[i]]] = true;
    }
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        if (task->is_wall[corner / 3] || !is_rim_edge(task, links, corner)) continue;
        uint32_t ends[2] = {mesh->indices[corner], mesh->indices[corner_next(corner)]};
        start_element(work, corner / 3, triangle_box(mesh, corner / 3));
        for (int k = 0; k < 2; k++) {
            uint32_t *along = rim[ends[k]].along;
            if (along[1 - k] != NO_INDEX || (on_bounds[ends[k]] && along[k] != NO_INDEX)) {
                rim_fail(work, box3_of_point(mesh->positions[ends[k]]), task->width);
            }
            along[1 - k] = ends[1 - k];
        }
        prove_tube(work, mesh->positions[ends[0]], mesh->positions[ends[1]], 0);
        work->result.has_rim = true;
    }
    job_release(work->job, on_bounds);
    return rim;
}

static void prove_surface_rim(rim_prover *work) {
    const triangle_mesh *mesh = work->task->mesh;
    connectivity links = connectivity_build(work->job, mesh);
    rim_links *rim = trace_rim(work, &links);
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        start_element(work, triangle, triangle_box(mesh, triangle));
        prove_triangle(work, &links, rim);
    }
    job_release(work->job, rim);
    job_release(work->job, links.topology.genus);
    connectivity_release(work->job, &links);
}

/* ---- Plane curves, whose rim is the vertices between a wall and a kept segment ---- */

static void prove_curve_rim(rim_prover *work) {
    enum { BOTH_KINDS = 3 };
    const rim_task *task = work->task;
    const uint32_t *ends = task->segments->items;
    uint8_t *kinds = job_allocate_zeroed(work->job, task->mesh->vertex_count, 1);
    for (size_t end = 0; end < task->segments->count; end++) {
        kinds[ends[end]] |= task->is_wall[end / 2] ? 2 : 1;
    }
    for (size_t segment = 0; segment < task->segments->count / 2; segment++, ends += 2) {
        const vec3 points[2] = {task->mesh->positions[ends[0]], task->mesh->positions[ends[1]]};
        vec3 rest[2] = {points[0], points[1]};
        start_element(work, segment, box3_of_triangle(points[0], points[1], points[1]));
        for (int k = 0; k < 2; k++) {
            if (kinds[ends[k]] != BOTH_KINDS) continue;
            work->result.has_rim = true;
            if (!task->is_wall[segment]) prove_tube(work, points[k], points[k], 0);
            if (!may_have_band(work)) continue;
            double depth = band_depth(work, points[k], points[k], points[1 - k], VERTEX_DEPTH);
            rest[k] = vec3_mix(points[k], points[1 - k], depth);
        }
        prove_side(work, (vec3[]){rest[0], rest[1], rest[1]}, 0);
    }
    job_release(work->job, kinds);
}

rim_result prove_rim(job *job, const rim_task *task) {
    rim_prover work = {job, task,
                       .sites = {[CARRIER] = sites_create(job, task->fields.carrier, task->width),
                                 [GUARD] = sites_create(job, task->fields.guard, task->width)}};
    (task->segments ? prove_curve_rim : prove_surface_rim)(&work);
    for (int k = 0; k < 2; k++) sites_release(job, &work.sites[k]);
    return work.result;
}
