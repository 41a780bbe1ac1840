/* Reconnecting the mesh at a saddle. Between a level just above it and one just below, the surface
 * is close to a double cone. The mesh round the apex is removed, which leaves a rim on each half
 * of the cone. A rupture closes each rim with a fan; a hole joins both to a ring. */
#include "generate/shrinkwrap/saddles.h"

enum { RING_VERTICES = 10 };

/* In radians: the least by which a rim's edge must advance round the axis. */
static const double LEAST_ADVANCE = 0.01;

typedef struct {
    job *job;
    const surface *mesh;
    const saddle *point;
    double depth;     /* of the new level below the saddle */
    bool *removed;    /* one a triangle */
    index_array hole; /* the triangles removed for this saddle */
    cut_mesh *cut;
} surgery;

/* Coordinates in which the quadratic's coefficients are 1 or -1. */
static vec3 to_local(const saddle *point, vec3 position) {
    vec3 offset = vec3_sub(position, point->position), local;
    for (int axis = 0; axis < 3; axis++) {
        local.at[axis] = vec3_dot(offset, point->axes[axis]) * sqrt(fabs(point->bends[axis]));
    }
    return local;
}

/* Adds the point of the new level in a unit direction of those coordinates. */
static uint32_t add_vertex(surgery *work, vec3 direction) {
    vec3 position = work->point->position;
    double size = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double reach = sqrt(work->depth / fabs(work->point->bends[axis]));
        position = vec3_step(position, reach * direction.at[axis], work->point->axes[axis]);
        size = lesser(size, reach / 2);
    }
    array_push(work->job, &work->cut->vertices,
               (cut_vertex){.position = position, .cell_size = (float)size, .clearance = INFINITY});
    return (uint32_t)work->cut->vertices.count - 1;
}

static uint32_t add_ring(surgery *work) {
    uint32_t first = (uint32_t)work->cut->vertices.count;
    for (int slot = 0; slot < RING_VERTICES; slot++) {
        double angle = 2 * M_PI * slot / RING_VERTICES;
        add_vertex(work, vec3_of(cos(angle), sin(angle), 0));
    }
    return first;
}

static void add_triangle(surgery *work, uint32_t a, uint32_t b, uint32_t c) {
    array_push(work->job, &work->cut->triangles, (cut_triangle){{a, b, c}, 0});
}

static void remove_triangle(surgery *work, uint32_t triangle) {
    if (work->removed[triangle]) return;
    work->removed[triangle] = true;
    array_push(work->job, &work->hole, triangle);
}

/* A half-edge of a triangle that stays, beside one that was removed. */
typedef struct {
    uint32_t from, to;
    vec3 start, end; /* in local coordinates */
    bool upper;      /* on the half of the cone along the last axis */
    int sense;       /* 1 if the rim must run anticlockwise round that axis, else -1 */
    double advance;  /* the angle by which it runs that way */
} rim_edge;

static rim_edge describe_rim(const surgery *work, uint32_t edge) {
    rim_edge rim = {.from = edge_origin(work->mesh, edge), .to = edge_target(work->mesh, edge)};
    rim.start = to_local(work->point, position_of(work->mesh, rim.from));
    rim.end = to_local(work->point, position_of(work->mesh, rim.to));
    rim.upper = rim.start.z > 0;
    rim.sense = rim.upper == (work->point->bends[2] > 0) ? -1 : 1;
    rim.advance = rim.sense * atan2(vec3_cross(rim.start, rim.end).z,
                                    rim.start.x * rim.end.x + rim.start.y * rim.end.y);
    return rim;
}

/* The half-edge across side `corner % 3` of the hole's triangle `corner / 3`, if it is on a rim. */
static uint32_t rim_across(const surgery *work, size_t corner) {
    uint32_t edge = 4 * work->hole.items[corner / 3] + (uint32_t)(corner % 3);
    uint32_t twin = edge_twin(work->mesh, edge);
    return twin == NO_INDEX || work->removed[twin / 4] ? NO_INDEX : twin;
}

/* Removes the mesh near the saddle, and then whatever keeps a rim from being star-shaped. */
static void excise(surgery *work, double margin) {
    const surface *mesh = work->mesh;
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        double square = vec3_square(to_local(work->point, position_of(mesh, vertex)));
        if (square > CUT_MARGINS * margin) continue;
        FOR_RING (edge, mesh, vertex) remove_triangle(work, edge / 4);
    }
    for (size_t corner = 0; corner < 3 * work->hole.count; corner++) {
        uint32_t edge = rim_across(work, corner);
        if (edge == NO_INDEX || describe_rim(work, edge).advance > LEAST_ADVANCE) continue;
        remove_triangle(work, edge / 4);
    }
}

static uint32_t ring_slot(vec3 local) {
    long nearest = lround(atan2(local.y, local.x) * RING_VERTICES / (2 * M_PI));
    return (uint32_t)(nearest + RING_VERTICES) % RING_VERTICES;
}

static void join_to_ring(surgery *work, rim_edge rim, uint32_t ring) {
    uint32_t slot = ring_slot(rim.start), last = ring_slot(rim.end);
    add_triangle(work, rim.to, rim.from, ring + slot);
    while (slot != last) {
        uint32_t next = (slot + (uint32_t)(RING_VERTICES + rim.sense)) % RING_VERTICES;
        add_triangle(work, rim.to, ring + slot, ring + next);
        slot = next;
    }
}

/* Returns whether each half of the cone had a rim that goes round once. */
static bool close_rims(surgery *work) {
    bool rupture = saddle_kind(work->point) == 1;
    uint32_t first = rupture ? add_vertex(work, vec3_of(0, 0, -1)) : add_ring(work);
    if (rupture) add_vertex(work, vec3_of(0, 0, 1));
    double windings[2] = {0, 0};
    for (size_t corner = 0; corner < 3 * work->hole.count; corner++) {
        uint32_t edge = rim_across(work, corner);
        if (edge == NO_INDEX) continue;
        rim_edge rim = describe_rim(work, edge);
        if (rim.upper != (rim.end.z > 0)) return false;
        windings[rim.upper] += rim.advance / (2 * M_PI);
        if (rupture) {
            add_triangle(work, rim.to, rim.from, first + rim.upper);
        } else {
            join_to_ring(work, rim, first);
        }
    }
    return lround(windings[0]) == 1 && lround(windings[1]) == 1;
}

/* A double pyramid that faces inward. */
static void add_cavity(surgery *work) {
    uint32_t ring = add_ring(work);
    uint32_t bottom = add_vertex(work, vec3_of(0, 0, -1)), top = add_vertex(work, vec3_of(0, 0, 1));
    for (uint32_t slot = 0; slot < RING_VERTICES; slot++) {
        uint32_t next = (slot + 1) % RING_VERTICES;
        add_triangle(work, ring + next, ring + slot, top);
        add_triangle(work, ring + slot, ring + next, bottom);
    }
}

static void operate(surgery *work, double margin) {
    int kind = saddle_kind(work->point);
    if (kind == 3) {
        add_cavity(work);
        return;
    }
    work->hole.count = 0;
    excise(work, margin);
    if (kind == 0 || close_rims(work)) return;
    vec3 place = work->point->position;
    job_fail(work->job, ISOCERT_METHOD_FAILED, "method",
             "The method shrinkwrap could not reconnect its mesh at the saddle near (%.4g, %.4g, "
             "%.4g). Try a smaller curvature_radius, or use the default method.",
             place.x, place.y, place.z);
}

void passage_cross(wrap *skin, passage next) {
    const surface *mesh = &skin->mesh;
    job *job = mesh->job;
    cut_mesh cut = {0};
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        array_push(job, &cut.vertices,
                   (cut_vertex){.position = vertex->position,
                                .cell_size = vertex->size,
                                .clearance = INFINITY});
    }
    surgery work = {.job = job, .mesh = mesh, .cut = &cut};
    work.removed = job_allocate_zeroed(job, mesh->corners.count, sizeof *work.removed);
    skin->level = next.value - next.margin;
    for (size_t index = 0; index < next.count; index++) {
        work.point = &skin->saddles.items[next.first + index];
        work.depth = work.point->value - skin->level;
        operate(&work, next.margin);
        job_poll(job);
    }
    for (size_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        const uint32_t *at = mesh->corners.items[triangle].at;
        if (at[0] != NO_INDEX && !work.removed[triangle]) add_triangle(&work, at[0], at[1], at[2]);
    }
    job_release(job, work.removed);
    array_release(job, &work.hole);
    wrap_adopt(skin, &cut);
}
