#include "generate/remesh/review.h"

enum { REVIEW_RUN = 512 };

/* Shares of the local tolerance: the rest is for the prover's overestimate and for rounding. */
static const double LARGEST_OFFSET = 0.8, LARGEST_ERROR = 0.92;
/* The square of the cosine of 30.5 degrees. */
static const double SHARPEST = 0.7424;

enum { COARSE = 1, MISSHAPEN = 2 };

/* A vertex as the triangles of one label see it. */
typedef struct {
    vec3 position, normal;
    bool has_normal;
} corner_view;

static inline corner_view view_of(const surface *mesh, const surface_vertex *vertex, label side) {
    if (vertex->kind == VERTEX_FREE && vertex->label == side)
        return (corner_view){vertex->position, load_normal(vertex->normal), true};
    vec3 normal = vertex_normal(mesh, vertex, side);
    return (corner_view){vertex->position, normal, vec3_square(normal) > 0};
}

/* How far the surface stands above the middle of a chord, to second order. */
static inline double sag_between(corner_view a, corner_view b) {
    if (!a.has_normal || !b.has_normal) return 0;
    return vec3_dot(vec3_sub(b.normal, a.normal), vec3_sub(b.position, a.position)) / 8;
}

/* Midway between the highest and the lowest that the surface gets over its triangles. */
static float best_offset(const surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    if (vertex->kind != VERTEX_FREE || vertex->loose || vertex->edge == NO_INDEX) return 0;
    double high = 0, low = 0;
    label side = vertex->label;
    corner_view own = view_of(mesh, vertex, side);
    double before =
        sag_between(own, view_of(mesh, vertex_at(mesh, edge_target(mesh, vertex->edge)), side));
    FOR_RING (edge, mesh, number) {
        double sag = sag_between(own, view_of(mesh, vertex_at(mesh, edge_apex(mesh, edge)), side));
        double inner = (sag + before) * (2.0 / 3);
        high = greater(high, greater(sag, inner));
        low = lesser(low, lesser(sag, inner));
        before = sag;
    }
    double most = LARGEST_OFFSET * vertex->tolerance;
    for (int axis = 0; axis < 3; axis++) {
        most = lesser(most, 0.5 * lesser(vertex->position.at[axis] - mesh->domain.min.at[axis],
                                         mesh->domain.max.at[axis] - vertex->position.at[axis]));
    }
    return (float)clamp((high + low) / 2, -most, most);
}

static void offset_task(job *job, void *context, size_t begin, size_t end) {
    const surface *mesh = context;
    (void)job;
    for (size_t index = begin; index < end; index++) {
        uint32_t number = mesh->active.items[index];
        vertex_at(mesh, number)->offset = best_offset(mesh, number);
    }
}

static unsigned triangle_faults(const surface *mesh, uint32_t edge) {
    if (triangle_is_pinned(mesh, edge)) return 0;
    const surface_vertex *at[3] = {vertex_at(mesh, edge_origin(mesh, edge)),
                                   vertex_at(mesh, edge_target(mesh, edge)),
                                   vertex_at(mesh, edge_apex(mesh, edge))};
    label side = edge_label(mesh, edge);
    double squares[3], sags = 0, offsets = 0, tolerances = 0;
    corner_view views[3] = {view_of(mesh, at[0], side), view_of(mesh, at[1], side),
                            view_of(mesh, at[2], side)};
    bool coarse = false;
    for (int index = 0; index < 3; index++) {
        int next = index == 2 ? 0 : index + 1;
        const surface_vertex *a = at[index], *b = at[next];
        double sag = sag_between(views[index], views[next]);
        coarse |=
            fabs(2 * sag - a->offset - b->offset) > LARGEST_ERROR * (a->tolerance + b->tolerance);
        squares[index] = vec3_square(vec3_sub(a->position, b->position));
        sags += sag;
        offsets += a->offset;
        tolerances += a->tolerance;
    }
    coarse |= fabs(sags * (4.0 / 3) - offsets) > LARGEST_ERROR * tolerances;
    for (int index = 0; index < 3; index++) {
        if (at[index]->kind == VERTEX_PINNED) return 0;
        /* Its error says nothing of the size that is needed. */
        if (at[index]->loose) return MISSHAPEN;
    }
    double shortest = lesser(squares[0], lesser(squares[1], squares[2]));
    double longest = greater(squares[0], greater(squares[1], squares[2]));
    double middle = squares[0] + squares[1] + squares[2] - shortest - longest;
    double cosine = longest + middle - shortest;
    /* Offsets and rounding may lengthen an edge a little. */
    double most = mesh->max_edge - lesser(2 * mesh->tolerance, 0.05 * mesh->max_edge);
    coarse |= longest > most * most;
    return (coarse ? COARSE : 0) |
           (cosine * cosine > 4 * SHARPEST * longest * middle ? MISSHAPEN : 0);
}

/* The first half-edge of each triangle that has an active vertex. The caller releases them. */
static index_array list_active_triangles(const surface *mesh) {
    index_array listed = {0};
    const uint8_t *active = mesh->is_active.items;
    /* A walk round a vertex costs about as much as a look at this many triangles. */
    enum { RING_COST = 8 };
    if (RING_COST * mesh->active.count > mesh->corners.count) {
        array_reserve(mesh->job, &listed, mesh->corners.count);
        for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += 4) {
            const uint32_t *at = edge_origin_slot(mesh, edge);
            listed.items[listed.count] = edge;
            listed.count += at[0] != NO_INDEX && (active[at[0]] | active[at[1]] | active[at[2]]);
        }
        return listed;
    }
    for (size_t index = 0; index < mesh->active.count; index++) {
        uint32_t number = mesh->active.items[index];
        FOR_RING (edge, mesh, number) {
            uint32_t target = edge_target(mesh, edge), apex = edge_apex(mesh, edge);
            bool is_first =
                (target > number || !active[target]) && (apex > number || !active[apex]);
            if (is_first) array_push(mesh->job, &listed, edge & ~3U);
        }
        job_tick(mesh->job, index);
    }
    return listed;
}

typedef struct {
    const surface *mesh;
    index_array triangles;
    uint8_t *faults; /* of each */
} reviewing;

static void fault_task(job *job, void *context, size_t begin, size_t end) {
    const reviewing *work = context;
    (void)job;
    for (size_t index = begin; index < end; index++) {
        work->faults[index] = (uint8_t)triangle_faults(work->mesh, work->triangles.items[index]);
    }
}

void review_active(surface *mesh, review *found) {
    job *job = mesh->job;
    job_parallel(job, mesh->active.count, REVIEW_RUN, offset_task, mesh);
    reviewing work = {mesh, list_active_triangles(mesh), NULL};
    work.faults = job_allocate(job, work.triangles.count, 1);
    job_parallel(job, work.triangles.count, 2 * (size_t)REVIEW_RUN, fault_task, &work);
    found->coarse.count = found->misshapen.count = 0;
    for (size_t index = 0; index < work.triangles.count; index++) {
        uint32_t edge = work.triangles.items[index];
        if (work.faults[index] & COARSE) array_push(job, &found->coarse, edge);
        if (work.faults[index] & MISSHAPEN) array_push(job, &found->misshapen, edge);
    }
    job_release(job, work.faults);
    array_release(job, &work.triangles);
}

void review_release(job *job, review *found) {
    array_release(job, &found->coarse);
    array_release(job, &found->misshapen);
}
