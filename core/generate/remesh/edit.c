#include "generate/remesh/edit.h"

#include <assert.h>

/* The ends of a new edge may have normals this far apart: the cosine of about 70 degrees. */
static const double LEAST_AGREEMENT = 0.35;

static void join(surface *mesh, uint32_t one, uint32_t other) {
    if (one != NO_INDEX) *edge_twin_slot(mesh, one) = other;
    if (other != NO_INDEX) *edge_twin_slot(mesh, other) = one;
}

/* The editor's invariant at a half-edge: its triangle is live and has three distinct vertices, and
 * its twin, if it has one, runs back along it and has it for a twin. */
static inline bool is_well_linked(const surface *mesh, uint32_t edge) {
    if (edge == NO_INDEX || edge_origin(mesh, edge & ~3U) == NO_INDEX) return false;
    uint32_t from = edge_origin(mesh, edge), to = edge_target(mesh, edge);
    uint32_t apex = edge_apex(mesh, edge), twin = edge_twin(mesh, edge);
    return from != to && from != apex && to != apex &&
           (twin == NO_INDEX || (edge_twin(mesh, twin) == edge && edge_origin(mesh, twin) == to &&
                                 edge_target(mesh, twin) == from));
}

/* Gives a vertex an edge that leaves it, turning back to the rim if it is on one. */
static inline void anchor(surface *mesh, uint32_t edge) {
    assert(is_well_linked(mesh, edge));
    surface_vertex *vertex = vertex_at(mesh, edge_origin(mesh, edge));
    while (vertex->on_rim && edge_twin(mesh, edge) != NO_INDEX) {
        edge = edge_next(edge_twin(mesh, edge));
    }
    vertex->edge = edge;
}

static void store_mean_normal(const surface *mesh, float normal[3], const surface_vertex *a,
                              const surface_vertex *b, label side) {
    vec3 mean = vec3_unit(vec3_add(vertex_normal(mesh, a, side), vertex_normal(mesh, b, side)));
    for (int axis = 0; axis < 3; axis++) normal[axis] = (float)mean.at[axis];
}

/* Limits are averaged as reciprocals, so that one fades away from where it was set. */
static float blend_limits(float a, float b) {
    return 2 / (1 / a + 1 / b);
}

surface_vertex edge_midpoint(const surface *mesh, crease_record *crease, uint32_t edge) {
    const surface_vertex *a = vertex_at(mesh, edge_origin(mesh, edge));
    const surface_vertex *b = vertex_at(mesh, edge_target(mesh, edge));
    uint32_t twin = edge_twin(mesh, edge);
    surface_vertex middle = {
        .position = vec3_mix(a->position, b->position, 0.5),
        .size = (a->size + b->size) / 2,
        .tolerance = (a->tolerance + b->tolerance) / 2,
        .size_limit = blend_limits(a->size_limit, b->size_limit),
        .tolerance_limit = blend_limits(a->tolerance_limit, b->tolerance_limit),
        .edge = NO_INDEX,
        .label = edge_label(mesh, edge),
        .crease = NO_INDEX,
        .kind = edge_is_feature(mesh, edge) ? VERTEX_CURVE : VERTEX_FREE,
        .faces = twin == NO_INDEX ? a->faces & b->faces : 0,
        .on_rim = twin == NO_INDEX,
        .kinked = a->kinked && b->kinked,
        .loose = true,
    };
    store_mean_normal(mesh, middle.normal, a, b, middle.label);
    crease->count = middle.kind == VERTEX_CURVE && twin != NO_INDEX;
    if (crease->count) {
        crease->labels[0] = edge_label(mesh, twin);
        store_mean_normal(mesh, crease->normals[0], a, b, crease->labels[0]);
    }
    return middle;
}

static uint32_t add_vertex(surface *mesh, surface_vertex vertex) {
    mesh->stray_count++;
    if (mesh->spare_vertices.count > 0) {
        uint32_t number = mesh->spare_vertices.items[--mesh->spare_vertices.count];
        *vertex_at(mesh, number) = vertex;
        return number;
    }
    array_push(mesh->job, &mesh->vertices, vertex);
    array_push(mesh->job, &mesh->is_active, 0);
    array_push(mesh->job, &mesh->runs, 0);
    return (uint32_t)mesh->vertices.count - 1;
}

/* Returns its first half-edge. */
static uint32_t add_triangle(surface *mesh, triangle_row corners) {
    triangle_row twins = {{NO_INDEX, NO_INDEX, NO_INDEX, 0}};
    if (mesh->spare_triangles.count > 0) {
        uint32_t number = mesh->spare_triangles.items[--mesh->spare_triangles.count];
        mesh->corners.items[number] = corners;
        mesh->twins.items[number] = twins;
        return 4 * number;
    }
    array_push(mesh->job, &mesh->corners, corners);
    array_push(mesh->job, &mesh->twins, twins);
    return 4 * ((uint32_t)mesh->corners.count - 1);
}

/* The half-edge keeps its first half; returns the second. */
static uint32_t split_triangle(surface *mesh, uint32_t edge, uint32_t middle) {
    uint32_t next = edge_next(edge), end = edge_origin(mesh, next), apex = edge_apex(mesh, edge);
    uint32_t added =
        add_triangle(mesh, (triangle_row){{middle, end, apex, edge_label(mesh, edge)}});
    join(mesh, added + 1, edge_twin(mesh, next));
    join(mesh, added + 2, next);
    *edge_origin_slot(mesh, next) = middle;
    if (vertex_at(mesh, end)->edge == next) vertex_at(mesh, end)->edge = added + 1;
    surface_activate(mesh, apex);
    surface_activate(mesh, end);
    return added;
}

uint32_t edge_split(surface *mesh, uint32_t edge) {
    assert(is_well_linked(mesh, edge));
    crease_record crease;
    surface_vertex vertex = edge_midpoint(mesh, &crease, edge);
    if (crease.count) {
        vertex.crease = (uint32_t)mesh->creases.count;
        array_push(mesh->job, &mesh->creases, crease);
    }
    uint32_t middle = add_vertex(mesh, vertex), twin = edge_twin(mesh, edge);
    uint32_t second_half = split_triangle(mesh, edge, middle);
    if (twin != NO_INDEX) {
        uint32_t twin_second_half = split_triangle(mesh, twin, middle);
        join(mesh, edge, twin_second_half);
        join(mesh, twin, second_half);
    }
    assert(is_well_linked(mesh, edge) && is_well_linked(mesh, second_half));
    vertex_at(mesh, middle)->edge = second_half;
    surface_activate(mesh, middle);
    surface_activate(mesh, edge_origin(mesh, edge));
    return middle;
}

static bool are_neighbours(const surface *mesh, uint32_t one, uint32_t other) {
    FOR_RING (edge, mesh, one) {
        if (edge_target(mesh, edge) == other || edge_apex(mesh, edge) == other) return true;
    }
    return false;
}

static inline double agreement(const surface *mesh, const surface_vertex *a,
                               const surface_vertex *b, label side) {
    vec3 first = vertex_normal(mesh, a, side), second = vertex_normal(mesh, b, side);
    double product = vec3_dot(first, second);
    return product == 0 && vec3_square(first) * vec3_square(second) == 0 ? 1 : product;
}

bool edge_flip(surface *mesh, uint32_t edge) {
    if (edge_is_feature(mesh, edge) || edge_is_pinned(mesh, edge)) return false;
    uint32_t twin = edge_twin(mesh, edge), next = edge_next(edge), twin_next = edge_next(twin);
    uint32_t left = edge_apex(mesh, edge), right = edge_apex(mesh, twin);
    surface_vertex *a = vertex_at(mesh, edge_origin(mesh, edge));
    surface_vertex *b = vertex_at(mesh, edge_origin(mesh, twin));
    const surface_vertex *x = vertex_at(mesh, left), *y = vertex_at(mesh, right);
    label side = edge_label(mesh, edge);
    double after = lesser(triangle_merit(mesh, a, y, x, side), triangle_merit(mesh, b, x, y, side));
    if (after < SAFE_MERIT || agreement(mesh, x, y, side) < LEAST_AGREEMENT) {
        double before =
            lesser(triangle_merit(mesh, a, b, x, side), triangle_merit(mesh, b, a, y, side));
        if (after <= before) return false;
    }
    if (left == right || are_neighbours(mesh, left, right)) return false;

    uint32_t beyond_next = edge_twin(mesh, next), beyond_twin_next = edge_twin(mesh, twin_next);
    *edge_origin_slot(mesh, next) = right;
    *edge_origin_slot(mesh, twin_next) = left;
    join(mesh, edge, beyond_twin_next);
    join(mesh, twin, beyond_next);
    join(mesh, next, twin_next);
    assert(is_well_linked(mesh, edge) && is_well_linked(mesh, twin) && is_well_linked(mesh, next));
    if (a->edge == twin_next) a->edge = edge;
    if (b->edge == next) b->edge = twin;
    surface_activate(mesh, left);
    surface_activate(mesh, right);
    surface_activate(mesh, edge_origin(mesh, edge));
    surface_activate(mesh, edge_origin(mesh, twin));
    return true;
}

/* Whether removing a half-edge's triangle would fold two features into one. */
static bool merges_features(const surface *mesh, uint32_t edge) {
    return edge != NO_INDEX && edge_is_feature(mesh, edge_next(edge)) &&
           edge_is_feature(mesh, edge_previous(edge));
}

static bool is_ear(const surface *mesh, uint32_t edge) {
    return edge != NO_INDEX && edge_twin(mesh, edge_next(edge)) == NO_INDEX &&
           edge_twin(mesh, edge_previous(edge)) == NO_INDEX;
}

static bool features_allow(const surface *mesh, uint32_t edge, const surface_vertex *removed,
                           const surface_vertex *kept, collapse_rules rules) {
    if (removed->kind == VERTEX_FREE) return true;
    uint32_t twin = edge_twin(mesh, edge);
    if ((removed->faces & ~kept->faces) || (removed->on_rim && twin != NO_INDEX)) return false;
    if (is_ear(mesh, edge) || is_ear(mesh, twin)) return false;
    if (removed->kind == VERTEX_CURVE && !rules.welds) {
        return edge_is_feature(mesh, edge) && !merges_features(mesh, edge) &&
               !merges_features(mesh, twin);
    }
    return rules.welds || (rules.tiny && kept->kind >= removed->kind);
}

static double ring_merit(const surface *mesh, uint32_t vertex) {
    double worst = INFINITY;
    FOR_RING (edge, mesh, vertex) {
        worst = lesser(worst, triangle_merit(mesh, vertex_at(mesh, vertex),
                                             vertex_at(mesh, edge_target(mesh, edge)),
                                             vertex_at(mesh, edge_apex(mesh, edge)),
                                             edge_label(mesh, edge)));
    }
    return worst;
}

/* What a walk round the vertex that is to go learns for the link condition. */
typedef struct {
    uint64_t beside; /* a bit for each neighbour, which rules most others out without a walk */
    unsigned triangles;
} ring_summary;

static inline void summarise_corner(ring_summary *ring, uint32_t target, uint32_t apex) {
    ring->beside |= 1ULL << target % 64 | 1ULL << apex % 64;
    ring->triangles++;
}

static bool shapes_allow(const surface *mesh, ring_summary *ring, uint32_t removed, uint32_t kept,
                         collapse_rules rules) {
    const surface_vertex *hub = vertex_at(mesh, kept), *old = vertex_at(mesh, removed);
    double worst = INFINITY;
    FOR_RING (edge, mesh, removed) {
        uint32_t target = edge_target(mesh, edge), apex = edge_apex(mesh, edge);
        summarise_corner(ring, target, apex);
        if (rules.welds | (target == kept) | (apex == kept)) continue;
        const surface_vertex *b = vertex_at(mesh, target);
        label side = edge_label(mesh, edge);
        /* A triangle between the parts of one corner has no shape, and is about to go. */
        if (rules.tiny && (are_one_corner(hub, b) || are_one_corner(hub, vertex_at(mesh, apex))))
            continue;
        if (!rules.tiny) {
            double longest = rules.longest * (hub->size + b->size) / 2;
            double square = vec3_square(vec3_sub(b->position, hub->position));
            if (square > longest * longest &&
                square > vec3_square(vec3_sub(b->position, old->position))) {
                return false;
            }
            double agreed = agreement(mesh, hub, b, side);
            if (agreed < LEAST_AGREEMENT && agreed < agreement(mesh, old, b, side)) return false;
        }
        worst = lesser(worst, triangle_merit(mesh, hub, b, vertex_at(mesh, apex), side));
    }
    return worst >= rules.merit || worst >= ring_merit(mesh, removed);
}

/* The link condition: the ends share no neighbour but the apexes of the edge's triangles. */
static bool topology_allows(const surface *mesh, ring_summary ring, uint32_t edge, uint32_t removed,
                            uint32_t kept) {
    uint32_t twin = edge_twin(mesh, edge), left = edge_apex(mesh, edge);
    uint32_t right = twin == NO_INDEX ? left : edge_apex(mesh, twin);
    /* Two triangles on the same three vertices are a whole component, with no inside. */
    if (twin != NO_INDEX && left == right) return false;
    FOR_RING (spoke, mesh, kept) {
        uint32_t ends[2] = {edge_target(mesh, spoke), edge_apex(mesh, spoke)};
        int count = edge_twin(mesh, edge_previous(spoke)) == NO_INDEX ? 2 : 1;
        for (int end = 0; end < count; end++) {
            uint32_t other = ends[end];
            bool may_be_shared = (ring.beside >> other % 64 & 1) & (other != left) &
                                 (other != right) & (other != removed);
            if (may_be_shared && are_neighbours(mesh, removed, other)) return false;
        }
        ring.triangles++;
    }
    bool tetrahedron = ring.triangles == 6 && !vertex_at(mesh, kept)->on_rim;
    return !tetrahedron;
}

/* Removes a triangle, and joins its two other edges. Returns a half-edge that leaves its apex, and
 * in `*from_end` one that leaves the collapsed edge. */
static uint32_t dissolve(surface *mesh, uint32_t edge, uint32_t *from_end) {
    uint32_t inward = edge_twin(mesh, edge_next(edge)),
             outward = edge_twin(mesh, edge_previous(edge));
    assert(inward != NO_INDEX || outward != NO_INDEX);
    join(mesh, inward, outward);
    mesh->corners.items[edge / 4].at[0] = NO_INDEX;
    array_push(mesh->job, &mesh->spare_triangles, edge / 4);
    *from_end = outward != NO_INDEX ? outward : edge_next(inward);
    return inward != NO_INDEX ? inward : edge_next(outward);
}

bool edge_collapse(surface *mesh, uint32_t edge, uint32_t removed, collapse_rules rules) {
    assert(removed == edge_origin(mesh, edge) || removed == edge_target(mesh, edge));
    uint32_t kept = edge_origin(mesh, edge) ^ edge_target(mesh, edge) ^ removed;
    surface_vertex *gone = vertex_at(mesh, removed), *hub = vertex_at(mesh, kept);
    ring_summary ring = {0};
    if (!features_allow(mesh, edge, gone, hub, rules) ||
        !shapes_allow(mesh, &ring, removed, kept, rules) ||
        !topology_allows(mesh, ring, edge, removed, kept)) {
        return false;
    }
    FOR_RING (spoke, mesh, removed) {
        *edge_origin_slot(mesh, spoke) = kept;
        surface_activate(mesh, edge_target(mesh, spoke));
    }
    uint32_t twin = edge_twin(mesh, edge), from_end = NO_INDEX;
    uint32_t from_apex = dissolve(mesh, edge, &from_end);
    if (twin != NO_INDEX) anchor(mesh, dissolve(mesh, twin, &from_end));
    anchor(mesh, from_apex);
    anchor(mesh, from_end);

    if (gone->tolerance_limit < hub->tolerance_limit) hub->tolerance_limit = gone->tolerance_limit;
    if (gone->size_limit < hub->size_limit) hub->size_limit = gone->size_limit;
    gone->edge = NO_INDEX;
    array_push(mesh->job, &mesh->spare_vertices, removed);
    surface_activate(mesh, kept);
    return true;
}
