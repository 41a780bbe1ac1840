/* An editable manifold mesh that knows the branch under each triangle.
 *
 * Half-edge 4 * t + k leaves corner k of triangle t. An edge is a feature if it is on a rim or
 * parts two labels; features stay where they are, as curves, through every edit. */
#ifndef GENERATE_REMESH_SURFACE_H
#define GENERATE_REMESH_SURFACE_H

#include "generate/octree/extract.h"
#include "trusted/mesh/triangles.h"

/* A triangle's label is its signed branch, and above that the number of its patch (patches.h). */
enum { PATCH_SHIFT = 21, PATCH_NUMBERS = (1 << (32 - PATCH_SHIFT)) - 2 };

static inline uint32_t face_branch(label side) {
    return label_branch(side & ((1U << PATCH_SHIFT) - 1));
}

static inline label label_on_patch(label side, uint32_t patch) {
    return side | (1 + patch % PATCH_NUMBERS) << PATCH_SHIFT;
}

static inline bool are_sibling_patches(label a, label b) {
    return a != b && !((a ^ b) & ((1U << PATCH_SHIFT) - 1));
}

/* The part of a Hessian that acts on the tangent plane. `result` may be `h`. */
static inline void hessian_along_surface(double result[6], const double h[6], vec3 normal) {
    static const int ROWS[6] = {0, 1, 2, 0, 0, 1}, COLUMNS[6] = {0, 1, 2, 1, 2, 2};
    vec3 pushed = symmetric_times(h, normal);
    pushed = vec3_step(pushed, -0.5 * vec3_dot(pushed, normal), normal);
    for (int k = 0; k < 6; k++) {
        result[k] = h[k] - pushed.at[ROWS[k]] * normal.at[COLUMNS[k]] -
                    pushed.at[COLUMNS[k]] * normal.at[ROWS[k]];
    }
}

typedef enum {
    VERTEX_FREE,   /* slides on one branch */
    VERTEX_CURVE,  /* slides along a crease or a rim */
    VERTEX_CORNER, /* where feature curves end */
    VERTEX_PINNED, /* never moves */
} vertex_kind;

typedef struct {
    vec3 position;
    float normal[3]; /* of its first label */
    float size;      /* the edge length wanted now */
    float tolerance; /* the error that triangles here may have */
    float offset;    /* along the normal, added on delivery */
    /* Lessons that outlast a new projection: */
    float size_limit, tolerance_limit;

    uint32_t edge; /* one that leaves it, the rim's if it has one; NO_INDEX once it is removed */
    label label;
    uint32_t crease; /* its other labels, or NO_INDEX */
    uint8_t kind;
    uint8_t faces; /* of the domain that it lies on */
    bool on_rim : 1;
    bool kinked : 1; /* cut where a branch may have a crease of its own */
    bool loose : 1;  /* not yet on the surface */
    bool stuck : 1;  /* loose, and could not be moved there */
} surface_vertex;

typedef struct {
    uint32_t count;
    label labels[2];
    float normals[2][3];
} crease_record;

/* Slot 3 of `vertices` holds the label, and of `twins` whether the triangle is pinned. A removed
 * triangle's first vertex is NO_INDEX. */
typedef struct {
    uint32_t at[4];
} triangle_row;

typedef struct {
    job *job;
    field *field;
    box3 domain;
    box3 cap; /* the domain itself, unless the solid is capped */
    double tolerance;
    double max_edge;
    double smallest_size;
    double scale; /* sizes are this many times the final ones */

    ARRAY(surface_vertex) vertices;
    ARRAY(crease_record) creases;
    ARRAY(triangle_row) corners, twins;
    index_array spare_vertices, spare_triangles;
    size_t stray_count; /* vertices added since the last sort */

    /* The vertices that passes work on. Edits add those that they touch. */
    index_array active;
    ARRAY(uint8_t) is_active;
    /* See sweep.h: each vertex's latest run, and the run that this view is for, or 0. */
    index_array runs;
    uint32_t run, runs_so_far;
} surface;

static inline bool surface_is_capped(const surface *mesh) {
    return !box3_holds(mesh->cap, mesh->domain);
}

/* A lattice is often capped on one of its creases, so a branch is sampled just inside the cap. */
static inline box3 cap_interior(const surface *mesh) {
    return box3_grow(mesh->cap, surface_is_capped(mesh) ? -CAP_INSET * mesh->tolerance : INFINITY);
}

static inline vec3 inside_cap(const surface *mesh, vec3 point) {
    return surface_is_capped(mesh) ? box3_clamp(cap_interior(mesh), point) : point;
}

static inline uint32_t edge_next(uint32_t edge) {
    return (edge & 3) == 2 ? edge - 2 : edge + 1;
}

static inline uint32_t edge_previous(uint32_t edge) {
    return (edge & 3) == 0 ? edge + 2 : edge - 1;
}

static inline uint32_t *edge_origin_slot(const surface *mesh, uint32_t edge) {
    return (uint32_t *)mesh->corners.items + edge;
}

static inline uint32_t *edge_twin_slot(const surface *mesh, uint32_t edge) {
    return (uint32_t *)mesh->twins.items + edge;
}

static inline uint32_t edge_origin(const surface *mesh, uint32_t edge) {
    return *edge_origin_slot(mesh, edge);
}

static inline uint32_t edge_target(const surface *mesh, uint32_t edge) {
    return edge_origin(mesh, edge_next(edge));
}

/* The third vertex of its triangle. */
static inline uint32_t edge_apex(const surface *mesh, uint32_t edge) {
    return edge_origin(mesh, edge_previous(edge));
}

static inline uint32_t edge_twin(const surface *mesh, uint32_t edge) {
    return *edge_twin_slot(mesh, edge);
}

static inline label edge_label(const surface *mesh, uint32_t edge) {
    return edge_origin(mesh, edge | 3);
}

static inline bool edge_is_feature(const surface *mesh, uint32_t edge) {
    uint32_t twin = edge_twin(mesh, edge);
    return twin == NO_INDEX || edge_label(mesh, twin) != edge_label(mesh, edge);
}

static inline bool triangle_is_pinned(const surface *mesh, uint32_t edge) {
    return edge_twin(mesh, edge | 3) != 0;
}

static inline bool edge_is_pinned(const surface *mesh, uint32_t edge) {
    uint32_t twin = edge_twin(mesh, edge);
    return triangle_is_pinned(mesh, edge) || (twin != NO_INDEX && triangle_is_pinned(mesh, twin));
}

static inline surface_vertex *vertex_at(const surface *mesh, uint32_t vertex) {
    return &mesh->vertices.items[vertex];
}

static inline vec3 position_of(const surface *mesh, uint32_t vertex) {
    return mesh->vertices.items[vertex].position;
}

static inline uint32_t ring_advance(const surface *mesh, uint32_t edge, uint32_t first) {
    uint32_t next = edge_twin(mesh, edge_previous(edge));
    return next == first ? NO_INDEX : next;
}

/* Each half-edge that leaves a vertex, anticlockwise: one for each of its triangles. */
#define FOR_RING(name, mesh, vertex)                                                               \
    for (uint32_t name##_first = vertex_at(mesh, vertex)->edge, (name) = name##_first;             \
         (name) != NO_INDEX; (name) = ring_advance(mesh, name, name##_first))

static inline vec3 load_normal(const float normal[3]) {
    return vec3_of(normal[0], normal[1], normal[2]);
}

/* The normal of one of its labels; zero if that is not known. */
static inline vec3 vertex_normal(const surface *mesh, const surface_vertex *vertex, label side) {
    if (vertex->label == side) return load_normal(vertex->normal);
    if (vertex->crease != NO_INDEX) {
        const crease_record *crease = &mesh->creases.items[vertex->crease];
        for (uint32_t index = 0; index < crease->count; index++) {
            if (crease->labels[index] == side) return load_normal(crease->normals[index]);
        }
    }
    return vec3_of(0, 0, 0);
}

/* 1 for an equilateral triangle that faces along its vertices' normals, 0 for a degenerate or
 * upright one, negative for one that is turned over. */
static inline __attribute__((always_inline)) double
triangle_merit(const surface *mesh, const surface_vertex *a, const surface_vertex *b,
               const surface_vertex *c, label side) {
    vec3 ab = vec3_sub(b->position, a->position), ac = vec3_sub(c->position, a->position);
    vec3 normal = vec3_cross(ab, ac);
    const surface_vertex *corners[3] = {a, b, c};
    double least = INFINITY;
    for (int index = 0; index < 3; index++) {
        vec3 wanted = vertex_normal(mesh, corners[index], side);
        if (corners[index]->kind == VERTEX_FREE || vec3_square(wanted) > 0) {
            least = lesser(least, vec3_dot(normal, wanted));
        }
    }
    if (least == INFINITY) least = vec3_length(normal);
    double sides = vec3_square(ab) + vec3_square(ac) - vec3_dot(ab, ac);
    return sides > 0 ? sqrt(3) * least / sides : 0;
}

/* An edit may not take the worst merit below this, unless it was worse before. */
static const double SAFE_MERIT = 0.15;

static inline void surface_activate(surface *mesh, uint32_t vertex) {
    if (mesh->is_active.items[vertex]) return;
    mesh->is_active.items[vertex] = 1;
    array_push(mesh->job, &mesh->active, vertex);
}

void surface_activate_all(surface *mesh);
void surface_activate_neighbours(surface *mesh);
void surface_rest(surface *mesh); /* no vertex is active afterwards */

static inline size_t surface_triangle_count(const surface *mesh) {
    return mesh->corners.count - mesh->spare_triangles.count;
}

/* `mesh` has its settings and nothing else. Uses up `cut`: sheets that touch are parted, and
 * triangles that still make it no manifold are dropped. Every vertex is loose, with its cell's size
 * and no normal. */
void surface_adopt(surface *mesh, cut_mesh *cut);

/* Finds a vertex's labels, and how it may move, from its triangles. Its normals are then stale. */
void surface_classify_vertex(surface *mesh, uint32_t number);

/* Renumbers everything without gaps, neighbours close together. No vertex is active afterwards. */
void surface_sort(surface *mesh);

/* Moves the last triangles into the places of removed ones; all others keep their numbers. */
void surface_close_gaps(surface *mesh);

/* Sizes the per-vertex bookkeeping after the vertices were replaced, with none active. */
void surface_reset_bookkeeping(surface *mesh);

void surface_release(surface *mesh);

#endif
