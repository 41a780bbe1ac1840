/* Brings the triangles that refinement left failing near to the surface, with no care for their
 * shapes: vertices are pulled onto it, and so are the middles of edges, which are then split. */
#include "generate/repair/plain.h"

enum {
    MOST_ROUNDS = 4,
    NEWTON_STEPS = 4,
    MOST_FITTED = 20000, /* triangles; more are a fault that fitting will not mend */
};

/* In tolerances: the step over which the gradient of F is sampled. */
static const double SLOPE_STEP = 1e-3;

/* Newton's method has arrived when its last step is this share of all of them. */
static const double LAST_STEP = 0.1;

static vec3 newton_step(const plain_mesh *mesh, vec3 point) {
    double step = SLOPE_STEP * mesh->plan->tolerance, values[4];
    vec3 points[4] = {point, point, point, point}, gradient;
    for (int axis = 0; axis < 3; axis++) points[axis].at[axis] += step;
    field_sample_solid(mesh->job, mesh->plan->field, values, points, 4);
    for (int axis = 0; axis < 3; axis++) gradient.at[axis] = (values[axis] - values[3]) / step;
    return vec3_scale(gradient, -values[3] / vec3_square(gradient));
}

/* Moves the point onto the surface, if that is within `reach` and not near enough already. */
static bool pull(const plain_mesh *mesh, vec3 *point, double reach, double near) {
    vec3 at = *point, step = newton_step(mesh, at);
    if (!(vec3_length(step) > near)) return false;
    for (int count = 0; count < NEWTON_STEPS && vec3_length(step) <= reach; count++) {
        at = plain_placed(mesh, *point, vec3_add(at, step));
        step = newton_step(mesh, at);
    }
    double moved = vec3_distance(at, *point);
    if (!(moved > near && moved <= reach && vec3_length(step) <= LAST_STEP * moved)) return false;
    *point = at;
    return true;
}

static void pull_vertices(plain_mesh *mesh, double near) {
    triangle_mesh view = plain_view(mesh);
    for (size_t corner = 0; corner < mesh->indices.count; corner++) {
        if (!mesh->notes.items[corner / 3].failed) continue;
        pull(mesh, &view.positions[view.indices[corner]],
             box3_longest_side(triangle_box(&view, corner / 3)) + 2 * mesh->plan->tolerance, near);
        job_poll(mesh->job);
    }
}

static void place_middles(plain_mesh *mesh, map *middles, double near) {
    for (uint32_t corner = 0; corner < mesh->indices.count; corner++) {
        map_key key = plain_edge_key(mesh, corner);
        if (!mesh->notes.items[corner / 3].failed || map_find(middles, key) != NO_INDEX) continue;
        vec3 from = mesh->positions.items[key.word[0]], to = mesh->positions.items[key.word[1]];
        vec3 middle = vec3_mix(from, to, 0.5);
        job_poll(mesh->job);
        if (!pull(mesh, &middle, vec3_distance(from, to) / 2, near)) continue;
        map_intern(mesh->job, middles, key, (uint32_t)mesh->positions.count);
        array_push(mesh->job, &mesh->positions, middle);
    }
}

static size_t count_failed(const plain_mesh *mesh) {
    size_t count = 0;
    for (size_t triangle = 0; triangle < mesh->notes.count; triangle++)
        count += mesh->notes.items[triangle].failed;
    return count;
}

void fit_failed_triangles(plain_mesh *mesh, double near) {
    size_t splits = 1;
    for (int round = 0; round < MOST_ROUNDS && splits > 0; round++) {
        size_t failed = count_failed(mesh);
        if (failed == 0 || failed > MOST_FITTED) return;
        if (round == 0) {
            pull_vertices(mesh, near);
            plain_open_neighbours(mesh);
        }
        map middles = {0};
        place_middles(mesh, &middles, near);
        splits = middles.count;
        plain_split_edges(mesh, &middles);
        map_release(mesh->job, &middles);
    }
}
