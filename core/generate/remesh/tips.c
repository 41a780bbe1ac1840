/* The tip of a cone is a kink inside one branch. Curvature grows without bound toward it, so a mesh
 * that followed the curvature would tangle there. It gets a fan round a pinned vertex instead,
 * which is found where the tangent planes meet, as in dual contouring. */
#include "generate/remesh/features.h"

/* In tolerances: the least radius of a fan's rim, and the longest spoke that may be needed to reach
 * it. */
static const double RIM_RADIUS = 8, LONGEST_SPOKE = 100;
/* Normals at the ends of an edge are seldom further apart than this cosine on a smooth surface. */
static const double TURNED = 0.8;
/* The least determinant, for unit normals, of a tip; a crease has none. */
static const double POINTED = 2e-4;
/* Curvature times the distance from the tip is above this on a cone, and 0 on a pyramid. */
static const double CONICAL = 0.1;
/* How far a tangent plane may miss the tip, as a share of its vertex's cell. */
static const double MISS = 0.05;

/* The fan reaches at least so many times as far as the cut has fallen short of the tip. */
static const double CAP_DEPTH = 1.5;

/* Of half the angle of the narrowest cone that gets a fan fine enough for it. */
static const double LEAST_SINE = 0.04;
/* The tolerance on a rim, as a multiple of that sine: the error falls toward the tip. */
static const double RIM_ERROR = 2.5;

enum { MOST_PLANES = 48 };

static bool is_among_free_vertices(const surface *mesh, uint32_t number) {
    bool free = vertex_at(mesh, number)->kind == VERTEX_FREE;
    FOR_RING (edge, mesh, number)
        free &= vertex_at(mesh, edge_target(mesh, edge))->kind == VERTEX_FREE;
    return free;
}

static bool is_at_kink(const surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    if (!vertex->kinked || vertex->edge == NO_INDEX ||
        vertex->size > BLUNT_CELL * KINK_CELL * mesh->tolerance)
        return false;
    bool turned = false;
    FOR_RING (edge, mesh, number) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        turned |= vec3_dot(load_normal(vertex->normal), load_normal(other->normal)) < TURNED;
    }
    return turned && is_among_free_vertices(mesh, number);
}

/* Activates the free vertices nearest to one, by edges. */
static void gather_patch(surface *mesh, uint32_t start) {
    surface_activate(mesh, start);
    for (size_t index = 0; index < mesh->active.count; index++) {
        FOR_RING (edge, mesh, mesh->active.items[index]) {
            uint32_t other = edge_target(mesh, edge);
            if (mesh->active.count < MOST_PLANES && vertex_at(mesh, other)->kind == VERTEX_FREE)
                surface_activate(mesh, other);
        }
    }
}

/* The point on the tangent planes of all active vertices, by least squares, if there is one. */
static bool find_tip(const surface *mesh, vec3 *tip) {
    size_t count = mesh->active.count;
    const surface_vertex *first = vertex_at(mesh, mesh->active.items[0]);
    vec3 points[MOST_PLANES] = {0}, rows[3] = {0}, sums = {0};
    uint32_t branches[MOST_PLANES] = {0};
    sample samples[MOST_PLANES];
    for (size_t index = 0; index < count; index++) {
        points[index] = position_of(mesh, mesh->active.items[index]);
        branches[index] = face_branch(first->label);
    }
    field_sample(mesh->job, mesh->field, samples, points, branches, count, SAMPLE_HESSIAN);
    double heights[MOST_PLANES];
    for (size_t index = 0; index < count; index++) {
        vec3 normal = vec3_unit(samples[index].gradient);
        heights[index] = vec3_dot(normal, vec3_sub(points[index], first->position)) -
                         samples[index].value / vec3_length(samples[index].gradient);
        sums = vec3_step(sums, heights[index] / (double)count, normal);
        for (int axis = 0; axis < 3; axis++)
            rows[axis] = vec3_step(rows[axis], normal.at[axis] / (double)count, normal);
    }
    double determinant = vec3_dot(rows[0], vec3_cross(rows[1], rows[2]));
    if (!(determinant > POINTED)) return false;
    vec3 offset;
    for (int axis = 0; axis < 3; axis++) {
        offset.at[axis] =
            vec3_dot(sums, vec3_cross(rows[(axis + 1) % 3], rows[(axis + 2) % 3])) / determinant;
    }
    size_t curved = 0;
    for (size_t index = 0; index < count; index++) {
        const sample *at = &samples[index];
        double bend[6], distance = vec3_distance(vec3_sub(points[index], first->position), offset);
        hessian_along_surface(bend, at->hessian, vec3_unit(at->gradient));
        curved +=
            fabs(bend[XX] + bend[YY] + bend[ZZ]) * distance > CONICAL * vec3_length(at->gradient);
        double miss = vec3_dot(vec3_unit(samples[index].gradient), offset) - heights[index];
        if (!(fabs(miss) < MISS * vertex_at(mesh, mesh->active.items[index])->size)) return false;
    }
    if (2 * curved < count) return false;
    *tip = vec3_add(first->position, offset);
    double value = 0; /* not zero if another face cuts the tip off */
    field_sample_solid(mesh->job, mesh->field, &value, tip, 1);
    return fabs(value) < MISS * first->size &&
           box3_holds(mesh->domain, box3_grow((box3){*tip, *tip}, mesh->tolerance));
}

static uint32_t nearest_active(const surface *mesh, vec3 point) {
    uint32_t nearest = mesh->active.items[0];
    for (size_t index = 1; index < mesh->active.count; index++) {
        uint32_t other = mesh->active.items[index];
        if (vec3_distance(position_of(mesh, other), point) <
            vec3_distance(position_of(mesh, nearest), point))
            nearest = other;
    }
    return nearest;
}

static bool belongs_to_fan(const surface *mesh, const size_estimate *ahead, uint32_t number,
                           vec3 tip, double cap) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    vec3 spoke = vec3_sub(vertex->position, tip);
    if (vec3_length(spoke) < cap) return true;
    return ahead->sizes[number][1] < RIM_RADIUS * mesh->tolerance &&
           vec3_length(spoke) < LONGEST_SPOKE * mesh->tolerance &&
           fabs(vec3_dot(spoke, load_normal(vertex->normal))) < vertex->size / 2;
}

/* Merges into the hub a neighbour that is within `cap` of it, or on its cone and near the axis. */
static bool widen_fan(surface *mesh, const size_estimate *ahead, uint32_t hub, double cap) {
    FOR_RING (edge, mesh, hub) {
        uint32_t other = edge_target(mesh, edge);
        if (belongs_to_fan(mesh, ahead, other, position_of(mesh, hub), cap) &&
            is_among_free_vertices(mesh, other) &&
            edge_collapse(mesh, edge, other, (collapse_rules){.tiny = true, .welds = true})) {
            return true;
        }
    }
    return false;
}

static void make_fan(surface *mesh, const size_estimate *ahead, uint32_t hub, vec3 tip) {
    surface_vertex *vertex = vertex_at(mesh, hub);
    double cap = CAP_DEPTH * vec3_distance(vertex->position, tip) + vertex->size;
    vertex->position = tip;
    while (widen_fan(mesh, ahead, hub, cap)) job_poll(mesh->job);
    double reach = 0;
    vec3 axis = vec3_of(0, 0, 0);
    FOR_RING (edge, mesh, hub) {
        vec3 spoke = vec3_sub(position_of(mesh, edge_target(mesh, edge)), tip);
        reach = greater(reach, vec3_length(spoke));
        axis = vec3_add(axis, vec3_unit(spoke));
    }
    /* At the tip, distances are proved along the axis, which meets the cone at a small angle. */
    FOR_RING (edge, mesh, hub) {
        surface_vertex *rim = vertex_at(mesh, edge_target(mesh, edge));
        double sine =
            vec3_length(vec3_cross(vec3_unit(axis), vec3_unit(vec3_sub(rim->position, tip))));
        rim->tolerance_limit = (float)lesser(rim->tolerance_limit, greater(sine, LEAST_SINE) *
                                                                       RIM_ERROR * mesh->tolerance);
    }
    vertex->kind = VERTEX_PINNED;
    vertex->normal[0] = vertex->normal[1] = vertex->normal[2] = 0;
    /* So large that no spoke is split. */
    ahead->sizes[hub][0] = ahead->sizes[hub][1] = vertex->size = (float)(2 * reach);
}

void pin_tips(surface *mesh, const size_estimate *ahead) {
    point_array tips = {0};
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        job_tick(mesh->job, number);
        if (!is_at_kink(mesh, number)) continue;
        gather_patch(mesh, number);
        vec3 tip;
        bool is_new = find_tip(mesh, &tip);
        for (size_t index = 0; is_new && index < tips.count; index++) {
            is_new =
                vec3_distance(tips.items[index], tip) > BLUNT_CELL * KINK_CELL * mesh->tolerance;
        }
        uint32_t hub = is_new ? nearest_active(mesh, tip) : NO_INDEX;
        if (is_new && is_among_free_vertices(mesh, hub)) {
            make_fan(mesh, ahead, hub, tip);
            array_push(mesh->job, &tips, tip);
        }
        surface_rest(mesh);
    }
    array_release(mesh->job, &tips);
}
