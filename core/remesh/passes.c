#include "remesh/passes.h"

/* Sizes grow by at most this much for each unit of distance. */
static const double GRADE = 0.3;
/* An edge whose normals are further apart than this cosine is split whatever its length, down to
 * a few tolerances: it may cross a bend that neither end feels. */
static const double BENT = 0.3, BENT_LENGTH = 4;
/* Corners this many local tolerances apart are one corner. */
static const double SAME_CORNER = 0.05;

/* The flag of an active vertex that has just been added or has taken in a neighbour. */
enum { STAYS = 2 };

/* Calls `visit` for each edge at an active vertex, and counts the edits that it reports. An edit
 * changes the vertex's ring, which is then walked again. */
static inline size_t sweep_edges(surface *mesh, bool (*visit)(surface *, uint32_t, double),
                                 double parameter) {
    enum { MOST_TURNS = 8 };
    size_t edits = 0;
    for (size_t index = 0, count = mesh->active.count; index < count; index++) {
        uint32_t vertex = mesh->active.items[index];
        bool edited = true;
        for (int turn = 0; edited && turn < MOST_TURNS; turn++) {
            edited = false;
            FOR_RING (edge, mesh, vertex) {
                uint32_t target = edge_target(mesh, edge);
                bool its_turn = target > vertex || !mesh->is_active.items[target] ||
                                edge_twin(mesh, edge) == NO_INDEX;
                edited = its_turn && visit(mesh, edge, parameter);
                if (edited) break;
            }
            edits += edited;
        }
        job_tick(mesh->job, index);
    }
    return edits;
}

static bool lower_size(surface_vertex *vertex, const surface_vertex *neighbour) {
    double excess = (vertex->size * 0.98 - neighbour->size) / GRADE;
    if (excess <= 0 || vertex->kind == VERTEX_PINNED) return false;
    double square = vec3_square(vec3_sub(vertex->position, neighbour->position));
    if (excess * excess <= square) return false;
    vertex->size = neighbour->size + (float)(GRADE * sqrt(square));
    return true;
}

/* An edge between two corners cannot be lengthened, so its surroundings must match it. */
static void fit_size_to_corners(const surface *mesh, uint32_t number) {
    surface_vertex *vertex = vertex_at(mesh, number);
    FOR_RING (edge, mesh, number) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        if (other->kind != VERTEX_CORNER || !edge_is_feature(mesh, edge)) continue;
        double length = vec3_distance(vertex->position, other->position);
        if (length < SAME_CORNER * vertex->tolerance) continue;
        vertex->size = (float)lesser(vertex->size, greater(1.3 * length, 4 * mesh->tolerance));
    }
}

void grade_sizes(surface *mesh) {
    index_array lowered = {0};
    size_t count = mesh->active.count;
    for (size_t index = 0; index < count + lowered.count; index++) {
        uint32_t number = index < count ? mesh->active.items[index] : lowered.items[index - count];
        surface_vertex *vertex = vertex_at(mesh, number);
        if (vertex->kind == VERTEX_CORNER) fit_size_to_corners(mesh, number);
        bool fell = false;
        FOR_RING (edge, mesh, number) {
            uint32_t target = edge_target(mesh, edge);
            fell |= lower_size(vertex, vertex_at(mesh, target));
            if (lower_size(vertex_at(mesh, target), vertex))
                array_push(mesh->job, &lowered, target);
        }
        if (fell) array_push(mesh->job, &lowered, number);
        job_tick(mesh->job, index);
    }
    array_release(mesh->job, &lowered);
}

static bool split_if_long(surface *mesh, uint32_t edge, double longest) {
    uint32_t target = edge_target(mesh, edge);
    const surface_vertex *a = vertex_at(mesh, edge_origin(mesh, edge)),
                         *b = vertex_at(mesh, target);
    double square = vec3_square(vec3_sub(a->position, b->position));
    double limit = longest * (a->size + b->size) / 2;
    if (square <= limit * limit) {
        double least = BENT_LENGTH * mesh->scale * mesh->tolerance;
        if (a->kind != VERTEX_FREE || b->kind != VERTEX_FREE || square < least * least)
            return false;
        if (vec3_dot(load_normal(a->normal), load_normal(b->normal)) > BENT) return false;
    }
    /* A new vertex is not yet on the surface, so its edges wait for the next sweep. */
    const uint8_t *flags = mesh->is_active.items;
    if (flags[target] == STAYS || flags[edge_origin(mesh, edge)] == STAYS) return false;
    if (edge_is_pinned(mesh, edge)) return false;
    uint32_t middle = edge_split(mesh, edge);
    mesh->is_active.items[middle] = STAYS;
    return true;
}

size_t split_long_edges(surface *mesh, double longest) {
    size_t edits = sweep_edges(mesh, split_if_long, longest);
    job_check_triangles(mesh->job, (double)surface_triangle_count(mesh));
    return edits;
}

static bool flip_if_not_delaunay(surface *mesh, uint32_t edge, double unused) {
    (void)unused;
    uint32_t twin = edge_twin(mesh, edge);
    if (twin == NO_INDEX) return false;
    vec3 a = position_of(mesh, edge_origin(mesh, edge)),
         b = position_of(mesh, edge_origin(mesh, twin));
    vec3 x = position_of(mesh, edge_apex(mesh, edge)), y = position_of(mesh, edge_apex(mesh, twin));
    vec3 xa = vec3_sub(a, x), xb = vec3_sub(b, x), ya = vec3_sub(a, y), yb = vec3_sub(b, y);
    double at_x = vec3_dot(xa, xb), at_y = vec3_dot(ya, yb);
    if (at_x >= 0 && at_y >= 0) return false;
    /* The opposite angles exceed a half turn if their cosines have a negative sum. The margin
     * keeps four points on a circle from flipping for ever. */
    double cosines = at_x / sqrt(vec3_square(xa) * vec3_square(xb)) +
                     at_y / sqrt(vec3_square(ya) * vec3_square(yb));
    return cosines < -1e-3 && edge_flip(mesh, edge);
}

size_t flip_to_delaunay(surface *mesh) {
    return sweep_edges(mesh, flip_if_not_delaunay, 0);
}

typedef struct {
    uint32_t edge;
    double ratio; /* the square of its length in sizes */
} candidate;

static inline void consider(const surface *mesh, candidate best[2], const surface_vertex *vertex,
                            uint32_t edge, uint32_t other) {
    const surface_vertex *end = vertex_at(mesh, other);
    if (vertex->kind != VERTEX_FREE && vertex->kind != VERTEX_PINNED &&
        !edge_is_feature(mesh, edge)) {
        return;
    }
    double size = (vertex->size + end->size) / 2;
    double square = vec3_square(vec3_sub(vertex->position, end->position));
    if (square >= best[1].ratio * size * size) return;
    best[1] = (candidate){edge, square / (size * size)};
    if (best[1].ratio >= best[0].ratio) return;
    candidate shortest = best[1];
    best[1] = best[0];
    best[0] = shortest;
}

/* The two shortest edges, under `shortest` sizes, along which a vertex might go. */
static inline void find_candidates(const surface *mesh, candidate best[2], uint32_t number,
                                   double shortest) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    best[0] = best[1] = (candidate){NO_INDEX, shortest * shortest};
    uint32_t last = NO_INDEX;
    FOR_RING (edge, mesh, number) {
        consider(mesh, best, vertex, edge, edge_target(mesh, edge));
        last = edge;
    }
    if (last != NO_INDEX && vertex->on_rim) {
        consider(mesh, best, vertex, edge_previous(last), edge_apex(mesh, last));
    }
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
            if (edge_collapse(mesh, edge, number, (collapse_rules){3, SAFE_MERIT / 3, false}))
                return true;
        }
    }
    return false;
}

size_t collapse_short_edges(surface *mesh, double shortest, double longest) {
    size_t edits = 0;

    for (size_t index = 0, count = mesh->active.count; index < count; index++) {
        uint32_t number = mesh->active.items[index];
        const surface_vertex *vertex = vertex_at(mesh, number);
        job_tick(mesh->job, index);
        if (vertex->kind == VERTEX_PINNED || mesh->is_active.items[number] == STAYS) continue;
        if (vertex->stuck && collapse_stuck_vertex(mesh, number)) {
            edits++;
            continue;
        }
        candidate best[2];
        find_candidates(mesh, best, number, shortest);
        for (int choice = 0; choice < 2 && best[choice].edge != NO_INDEX; choice++) {
            uint32_t edge = best[choice].edge;
            uint32_t kept = edge_origin(mesh, edge) ^ edge_target(mesh, edge) ^ number;
            bool tiny = vertex->kind == VERTEX_CORNER &&
                        edge_length(mesh, edge) < SAME_CORNER * vertex->tolerance;
            if (!edge_collapse(mesh, edge, number, (collapse_rules){longest, SAFE_MERIT, tiny})) {
                continue;
            }
            mesh->is_active.items[kept] = STAYS;
            edits++;
            break;
        }
    }
    for (size_t index = 0; index < mesh->active.count; index++) {
        mesh->is_active.items[mesh->active.items[index]] = 1;
    }
    return edits;
}

size_t collapse_tiny_edges(surface *mesh, double share) {
    size_t edits = 0;
    for (size_t index = 0; index < mesh->active.count; index++) {
        uint32_t number = mesh->active.items[index];
        const surface_vertex *vertex = vertex_at(mesh, number);
        candidate best[2];
        find_candidates(mesh, best, number, share);
        for (int choice = 0; choice < 2 && best[choice].edge != NO_INDEX; choice++) {
            bool tiny = edge_length(mesh, best[choice].edge) < SAME_CORNER * vertex->tolerance;
            if (edge_collapse(mesh, best[choice].edge, number,
                              (collapse_rules){INFINITY, 1e-3, tiny})) {
                edits++;
                break;
            }
        }
        job_tick(mesh->job, index);
    }
    return edits;
}
