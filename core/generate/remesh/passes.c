#include "generate/remesh/passes.h"

#include <string.h>

#include "generate/remesh/sweep.h"

/* An edge whose normals are further apart than this cosine is split whatever its length, down to
 * a few tolerances: it may cross a bend that neither end feels. */
static const double BENT = 0.3, BENT_LENGTH = 4;

/* The flag of an active vertex that has just been added or has taken in a neighbour. */
enum { STAYS = 2 };

/* An edit changes its vertex's ring, which is walked again up to this many times. */
enum { MOST_TURNS = 8 };

enum { GRADE_RUN = 2048 };

/* An edge between two active vertices is looked at from one of them. */
static inline bool has_turn(const surface *mesh, uint32_t vertex, uint32_t edge) {
    uint32_t target = edge_target(mesh, edge);
    return (target > vertex) | !mesh->is_active.items[target] | (edge_twin(mesh, edge) == NO_INDEX);
}

static inline bool is_too_large(const surface_vertex *vertex, const surface_vertex *neighbour) {
    double excess = (vertex->size * 0.9 - neighbour->size) * (1 / GRADE);
    return excess > 0 && vertex->kind != VERTEX_PINNED &&
           excess * excess > vec3_square(vec3_sub(vertex->position, neighbour->position));
}

static inline bool lower_size(surface_vertex *vertex, const surface_vertex *neighbour) {
    if (!is_too_large(vertex, neighbour)) return false;
    vertex->size =
        neighbour->size + (float)(GRADE * vec3_distance(vertex->position, neighbour->position));
    return true;
}

typedef struct {
    const surface *mesh;
    bool *uneven; /* for each active vertex */
} grading;

static void find_uneven(job *job, void *context, size_t begin, size_t end) {
    const grading *work = context;
    const surface *mesh = work->mesh;
    (void)job;
    for (size_t index = begin; index < end; index++) {
        const surface_vertex *vertex = vertex_at(mesh, mesh->active.items[index]);
        bool uneven = false;
        FOR_RING (edge, mesh, mesh->active.items[index]) {
            const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
            uneven |= vertex->size > other->size ? is_too_large(vertex, other)
                                                 : is_too_large(other, vertex);
        }
        work->uneven[index] = uneven;
    }
}

void grade_sizes(surface *mesh) {
    job *job = mesh->job;
    grading work = {mesh, job_allocate(job, mesh->active.count, sizeof(bool))};
    job_parallel(job, mesh->active.count, GRADE_RUN, find_uneven, &work);
    index_array waiting = {0};
    for (size_t index = 0; index < mesh->active.count; index++) {
        if (work.uneven[index]) array_push(job, &waiting, mesh->active.items[index]);
    }
    for (size_t index = 0; index < waiting.count; index++) {
        uint32_t number = waiting.items[index];
        surface_vertex *vertex = vertex_at(mesh, number);
        bool fell = false;
        FOR_RING (edge, mesh, number) {
            uint32_t target = edge_target(mesh, edge);
            fell |= lower_size(vertex, vertex_at(mesh, target));
            if (lower_size(vertex_at(mesh, target), vertex)) array_push(job, &waiting, target);
        }
        if (fell) array_push(job, &waiting, number);
        job_tick(job, index);
    }
    array_release(job, &waiting);
    job_release(job, work.uneven);
}

static uint32_t find_long_edge(const surface *mesh, uint32_t vertex, uint32_t from,
                               double longest) {
    const surface_vertex *a = vertex_at(mesh, vertex);
    vec3 normal = load_normal(a->normal);
    double bent_length = BENT_LENGTH * mesh->scale * mesh->tolerance;
    for (uint32_t edge = from; edge != NO_INDEX; edge = ring_advance(mesh, edge, a->edge)) {
        const surface_vertex *b = vertex_at(mesh, edge_target(mesh, edge));
        double square = vec3_square(vec3_sub(a->position, b->position));
        double limit = longest * (a->size + b->size) / 2;
        bool bent = vec3_dot(normal, load_normal(b->normal)) < BENT && a->kind == VERTEX_FREE &&
                    b->kind == VERTEX_FREE && square > bent_length * bent_length;
        if ((square > limit * limit || bent) && has_turn(mesh, vertex, edge)) return edge;
    }
    return NO_INDEX;
}

static visit_outcome split_at(surface *mesh, uint32_t vertex, const void *longest) {
    int turns = 0;
    for (uint32_t edge = vertex_at(mesh, vertex)->edge; turns < MOST_TURNS;) {
        edge = find_long_edge(mesh, vertex, edge, *(const double *)longest);
        if (edge == NO_INDEX) break;
        if (mesh->run) return VISIT_DEFERRED;
        /* A new vertex is not yet on the surface, so its edges wait for the next sweep. */
        if (mesh->is_active.items[edge_target(mesh, edge)] == STAYS || edge_is_pinned(mesh, edge)) {
            edge = ring_advance(mesh, edge, vertex_at(mesh, vertex)->edge);
            continue;
        }
        uint32_t middle = edge_split(mesh, edge);
        mesh->is_active.items[middle] = STAYS;
        mesh->runs.items[middle] = mesh->runs.items[vertex];
        edge = vertex_at(mesh, vertex)->edge;
        turns++;
    }
    return turns ? VISIT_EDITED : VISIT_IDLE;
}

size_t split_long_edges(surface *mesh, double longest) {
    size_t before = surface_triangle_count(mesh);
    sweep_vertices(mesh, split_at, &longest);
    job_check_triangles(mesh->job, (double)surface_triangle_count(mesh));
    return (surface_triangle_count(mesh) - before) / 2;
}

/* An edge that is not Delaunay faces an obtuse angle. It is found from that angle's vertex, where
 * the test is cheapest, and named by the half-edge that leaves that vertex. */
static inline uint32_t find_obtuse_corner(const surface *mesh, uint32_t vertex, uint32_t from) {
    /* The margin keeps four points on a circle from flipping for ever. */
    static const double MARGIN = 1e-4;
    if (from == NO_INDEX) return NO_INDEX;
    const surface_vertex *x = vertex_at(mesh, vertex);
    vec3 xb = vec3_sub(position_of(mesh, edge_target(mesh, from)), x->position);
    for (uint32_t edge = from; edge != NO_INDEX; edge = ring_advance(mesh, edge, x->edge)) {
        vec3 xa = xb;
        xb = vec3_sub(position_of(mesh, edge_apex(mesh, edge)), x->position);
        double at_x = vec3_dot(xa, xb);
        if (at_x >= 0) continue;
        /* What lies beyond the edge may be another run's. */
        if (!surface_owns(mesh, edge_target(mesh, edge)) ||
            !surface_owns(mesh, edge_apex(mesh, edge)))
            return edge;
        if (edge_is_feature(mesh, edge_next(edge))) continue;
        vec3 xy = vec3_sub(position_of(mesh, edge_apex(mesh, edge_twin(mesh, edge_next(edge)))),
                           x->position);
        vec3 ya = vec3_sub(xa, xy), yb = vec3_sub(xb, xy);
        /* The opposite angles exceed a half turn if their cosines have a negative sum, and so the
         * signed squares of those. */
        double at_y = vec3_dot(ya, yb);
        double squares = at_y * fabs(at_y) / (vec3_square(ya) * vec3_square(yb)) -
                         at_x * at_x / (vec3_square(xa) * vec3_square(xb));
        if (squares < -MARGIN) return edge;
    }
    return NO_INDEX;
}

static visit_outcome flip_at(surface *mesh, uint32_t vertex, const void *unused) {
    int turns = 0;
    (void)unused;
    for (uint32_t edge = vertex_at(mesh, vertex)->edge; turns < MOST_TURNS;) {
        edge = find_obtuse_corner(mesh, vertex, edge);
        if (edge == NO_INDEX) break;
        if (!surface_owns(mesh, edge_target(mesh, edge)) ||
            !surface_owns(mesh, edge_apex(mesh, edge)) ||
            !surface_owns(mesh, edge_apex(mesh, edge_twin(mesh, edge_next(edge))))) {
            return VISIT_DEFERRED;
        }
        bool flipped = edge_flip(mesh, edge_next(edge));
        uint32_t first = vertex_at(mesh, vertex)->edge;
        edge = flipped ? first : ring_advance(mesh, edge, first);
        turns += flipped;
    }
    return turns ? VISIT_EDITED : VISIT_IDLE;
}

size_t flip_to_delaunay(surface *mesh) {
    return sweep_vertices(mesh, flip_at, NULL);
}

typedef uint64_t candidate;

/* An edge and the square of its length in sizes, as one number that is ordered by the latter. */
static inline candidate candidate_of(uint32_t edge, float ratio) {
    uint32_t bits = 0;
    memcpy(&bits, &ratio, sizeof bits);
    return (candidate)bits << 32 | edge;
}

/* Keeps the two least without a branch, which could not be predicted. */
static inline void consider(candidate best[2], const surface_vertex *vertex,
                            const surface_vertex *end, uint32_t edge) {
    double size = (vertex->size + end->size) / 2;
    candidate own = candidate_of(
        edge, (float)(vec3_square(vec3_sub(vertex->position, end->position)) / (size * size)));
    candidate loser = own < best[0] ? best[0] : own;
    best[0] = own < best[0] ? own : best[0];
    best[1] = loser < best[1] ? loser : best[1];
}

/* The two shortest edges, under `shortest` sizes, along which a vertex might go; or NO_INDEX. */
static inline void find_candidates(const surface *mesh, uint32_t edges[2], uint32_t number,
                                   double shortest) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    candidate none = candidate_of(NO_INDEX, (float)(shortest * shortest)), best[2] = {none, none};
    bool goes_anywhere = vertex->kind == VERTEX_FREE || vertex->kind == VERTEX_PINNED;
    uint32_t last = NO_INDEX;
    FOR_RING (edge, mesh, number) {
        const surface_vertex *end = vertex_at(mesh, edge_target(mesh, edge));
        if (goes_anywhere || edge_is_feature(mesh, edge) || are_one_corner(vertex, end))
            consider(best, vertex, end, edge);
        last = edge;
    }
    if (last != NO_INDEX && vertex->on_rim) {
        consider(best, vertex, vertex_at(mesh, edge_apex(mesh, last)), edge_previous(last));
    }
    edges[0] = (uint32_t)best[0];
    edges[1] = (uint32_t)best[1];
}

static double edge_length(const surface *mesh, uint32_t edge) {
    return vec3_distance(position_of(mesh, edge_origin(mesh, edge)),
                         position_of(mesh, edge_target(mesh, edge)));
}

/* A vertex left behind by its neighbours is merged into one, and the place is grown anew. */
static bool collapse_stuck_vertex(surface *mesh, uint32_t number) {
    for (int loose = 0; loose < 2; loose++) {
        FOR_RING (edge, mesh, number) {
            if (vertex_at(mesh, edge_target(mesh, edge))->loose != loose) continue;
            if (edge_collapse(mesh, edge, number,
                              (collapse_rules){.longest = 3, .merit = SAFE_MERIT / 3}))
                return true;
        }
    }
    return false;
}

typedef struct {
    double shortest;
    collapse_rules rules;
    bool chains;  /* a vertex may go after taking in another */
    bool slivers; /* so may corners and pinned vertices, along an edge that is next to nothing */
} collapse_order;

static visit_outcome collapse_at(surface *mesh, uint32_t number, const void *context) {
    const collapse_order *order = context;
    const surface_vertex *vertex = vertex_at(mesh, number);
    if ((!order->slivers && vertex->kind == VERTEX_PINNED) ||
        (!order->chains && mesh->is_active.items[number] == STAYS)) {
        return VISIT_IDLE;
    }
    uint32_t best[2];
    find_candidates(mesh, best, number, order->shortest);
    if (best[0] == NO_INDEX && !vertex->stuck) return VISIT_IDLE;
    if (mesh->run && !surface_owns_ring(mesh, number)) return VISIT_DEFERRED;
    if (vertex->stuck && collapse_stuck_vertex(mesh, number)) return VISIT_EDITED;
    for (int choice = 0; choice < 2 && best[choice] != NO_INDEX; choice++) {
        uint32_t edge = best[choice];
        uint32_t kept = edge_origin(mesh, edge) ^ edge_target(mesh, edge) ^ number;
        collapse_rules rules = order->rules;
        rules.tiny = (order->slivers || vertex->kind == VERTEX_CORNER) &&
                     edge_length(mesh, edge) < SAME_CORNER * vertex->tolerance;
        if (!edge_collapse(mesh, edge, number, rules)) continue;
        if (!order->chains) mesh->is_active.items[kept] = STAYS;
        return VISIT_EDITED;
    }
    return VISIT_IDLE;
}

size_t collapse_short_edges(surface *mesh, double shortest, double longest) {
    collapse_order order = {shortest, {.longest = longest, .merit = SAFE_MERIT}, false, false};
    size_t edits = sweep_vertices(mesh, collapse_at, &order);
    for (size_t index = 0; index < mesh->active.count; index++) {
        mesh->is_active.items[mesh->active.items[index]] = 1;
    }
    return edits;
}

size_t thin_out(surface *mesh, double shortest, double longest) {
    collapse_order order = {shortest, {.longest = longest, .merit = SAFE_MERIT}, true, false};
    return sweep_vertices(mesh, collapse_at, &order);
}

size_t collapse_tiny_edges(surface *mesh, double share) {
    /* Slivers are so poor that any shape which is not turned over will do. */
    return sweep_vertices(
        mesh, collapse_at,
        &(collapse_order){share, {.longest = INFINITY, .merit = 1e-3}, true, true});
}
