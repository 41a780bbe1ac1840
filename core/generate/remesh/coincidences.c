/* Round numbers put an edge exactly in another solid's face, or across its edge. The cut breaks
 * such ties by a hair, and these edits make them exact again. */
#include "generate/remesh/features.h"

enum { MOST_ROUNDS = 8, SEARCH_RUN = 8192 };

static bool is_on_crease(const surface_vertex *vertex) {
    return vertex->crease != NO_INDEX && vertex->kind != VERTEX_PINNED;
}

/* Vertices within this share of the reach are one, whatever joins them. */
static const double COINCIDENT = 1e-3;

static double reach_between(const surface_vertex *a, const surface_vertex *b) {
    return SAME_CORNER * lesser(a->tolerance, b->tolerance);
}

/* Merges a vertex into one just across a face, if there is one. */
static bool weld_to_vertex(surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    FOR_RING (edge, mesh, number) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        bool across =
            is_on_crease(other) && (!edge_is_feature(mesh, edge) || are_one_corner(vertex, other));
        double near = reach_between(vertex, other) * (across ? 1 : COINCIDENT);
        if (other->kind != VERTEX_PINNED &&
            vec3_distance(vertex->position, other->position) < near &&
            (edge_collapse(mesh, edge, number, WELD) ||
             edge_collapse(mesh, edge, edge_target(mesh, edge), WELD))) {
            return true;
        }
    }
    return false;
}

/* If a vertex all but lies on the edge that it faces, takes that edge through it. */
static bool weld_to_edge(surface *mesh, uint32_t number) {
    vec3 point = position_of(mesh, number);
    FOR_RING (spoke, mesh, number) {
        uint32_t edge = edge_next(spoke);
        const surface_vertex *from = vertex_at(mesh, edge_origin(mesh, edge)),
                             *to = vertex_at(mesh, edge_target(mesh, edge));
        if (!is_on_crease(from) || !is_on_crease(to) || edge_twin(mesh, edge) == NO_INDEX ||
            edge_is_pinned(mesh, edge))
            continue;
        vec3 along = vec3_sub(to->position, from->position);
        double near = reach_between(vertex_at(mesh, number), from), length = vec3_length(along);
        double way = vec3_dot(vec3_sub(point, from->position), along) / length;
        if (!(way > near && way < length - near)) continue;
        if (vec3_distance(vec3_step(from->position, way / length, along), point) >= near / 2)
            continue;
        uint32_t added = edge_split(mesh, edge);
        vertex_at(mesh, added)->position = point;
        /* The next edge now runs from the new vertex to this one. */
        edge_collapse(mesh, edge_next(edge), added, WELD);
        return true;
    }
    return false;
}

/* A tip whose neighbours all coincide is a needle without width, and keeps them from merging. */
static bool remove_needle(surface *mesh, uint32_t number) {
    const surface_vertex *tip = vertex_at(mesh, number);
    if (tip->edge == NO_INDEX || tip->on_rim) return false;
    const surface_vertex *base = vertex_at(mesh, edge_target(mesh, tip->edge));
    FOR_RING (edge, mesh, number) {
        if (vec3_distance(base->position, position_of(mesh, edge_apex(mesh, edge))) >=
            COINCIDENT * reach_between(tip, base))
            return false;
    }
    return edge_collapse(mesh, tip->edge, number, WELD);
}

typedef struct {
    const surface *mesh;
    bool *is_close; /* for each vertex */
} weld_search;

/* Every weld needs a triangle at the vertex with a height below its reach. */
static void find_close_vertices(job *job, void *context, size_t begin, size_t end) {
    const weld_search *work = context;
    const surface *mesh = work->mesh;
    (void)job;
    for (uint32_t number = (uint32_t)begin; number < end; number++) {
        const surface_vertex *vertex = vertex_at(mesh, number);
        work->is_close[number] = false;
        if (!is_on_crease(vertex) || vertex->edge == NO_INDEX) continue;
        double reach = reach_between(vertex, vertex);
        FOR_RING (edge, mesh, number) {
            vec3 a = vertex->position, b = position_of(mesh, edge_target(mesh, edge));
            vec3 c = position_of(mesh, edge_apex(mesh, edge));
            double longest = greatest_of(vec3_square(vec3_sub(a, b)), vec3_square(vec3_sub(b, c)),
                                         vec3_square(vec3_sub(c, a)));
            work->is_close[number] |=
                vec3_square(triangle_normal(a, b, c)) <= reach * reach * longest;
        }
    }
}

void weld_creases(surface *mesh) {
    size_t welds = 1;
    for (int round = 0; round < MOST_ROUNDS && welds > 0; round++) {
        size_t count = mesh->vertices.count;
        weld_search work = {mesh, job_allocate(mesh->job, count, sizeof(bool))};
        job_parallel(mesh->job, count, SEARCH_RUN, find_close_vertices, &work);
        welds = 0;
        for (uint32_t number = 0; number < mesh->vertices.count; number++) {
            job_tick(mesh->job, number);
            /* An earlier weld of this round wakes the vertices that it concerns. */
            bool may_weld =
                number >= count || work.is_close[number] || mesh->is_active.items[number];
            if (!may_weld || !is_on_crease(vertex_at(mesh, number))) continue;
            welds += weld_to_vertex(mesh, number) ||
                     (round > 0 && (remove_needle(mesh, number) || weld_to_edge(mesh, number)));
        }
        job_release(mesh->job, work.is_close);
        welds += round == 0;
        for (size_t index = 0; index < mesh->active.count; index++) {
            surface_classify_vertex(mesh, mesh->active.items[index]);
        }
        surface_rest(mesh);
    }
}
