/* Edits of one vertex of a plain mesh: merging it into a neighbour, or moving it. An edit is first
 * drawn up, then weighed by its caller, and then perhaps applied. */
#ifndef GENERATE_REPAIR_EDITOR_H
#define GENERATE_REPAIR_EDITOR_H

#include "generate/continuation.h"
#include "generate/repair/plain.h"
#include "trusted/mesh/crossings.h"

enum { MOST_RING = 40 }; /* a vertex with more triangles stays as it is */

/* A point of the surface that the triangle which carries it must stay near. */
typedef struct {
    vec3 position;
    float normal[3]; /* which the triangle must follow; or zero */
    float leeway;    /* its share of the distance allowed: less beside a thin gap or wall */
    uint32_t next;   /* on the same triangle */
} landmark;

typedef struct {
    plain_mesh *mesh;
    uint32_t *first_corner, *next_corner; /* the corners at each vertex, removed ones included */
    bool *free;                           /* by vertex: all of its triangles are open */
    box_tree obstacles;                   /* the open triangles, and those near them */
    index_array obstacle_triangles;
    uint32_t *obstacle_nodes; /* by triangle */
    box_tree former;          /* the obstacles as they first were, */
    vec3 *former_corners;     /* three for each */
    ARRAY(landmark) landmarks;
    uint32_t *first_landmark; /* by triangle */
    box_array
        narrows; /* of the open triangles that were proved, but lie on a very thin gap or wall */
    index_array carriers; /* of the latest edit's landmarks, in order */
} plain_editor;

typedef struct {
    uint32_t corners[MOST_RING];
    uint32_t neighbours[MOST_RING + 1]; /* nearest first */
    size_t count, neighbour_count;      /* they differ on a rim */
} vertex_ring;

typedef struct {
    uint32_t vertex;
    uint32_t target; /* the vertex itself, for a move */
    vec3 position;
    const vertex_ring *ring;
    /* The triangles that are left, each with the edited corner first. */
    vec3 corners[MOST_RING][3];
    uint32_t slots[MOST_RING]; /* in the ring */
    size_t count;
} vertex_edit;

plain_editor editor_create(plain_mesh *mesh);
void editor_release(plain_editor *editor);

/* Gives the open triangles their landmarks. In landmarks.c, as is the next. */
void editor_place_landmarks(plain_editor *editor);

/* Whether each landmark of the ring finds a triangle within `distance`, which it follows to within
 * the cosine, and the new edges stay as near to where the mesh was. It must be asked, and be true,
 * last of all before the edit is applied. */
bool edit_keeps_landmarks(plain_editor *editor, const vertex_edit *edit, double distance,
                          double cosine);

/* An obstacle within `distance` of the point, or NO_INDEX. */
uint32_t editor_triangle_near(const plain_editor *editor, vec3 point, double distance);

/* Makes the obstacles' tree tight again. */
void editor_rebuild_tree(plain_editor *editor);

/* False if it has no triangles, or too many. */
bool editor_ring(const plain_editor *editor, vertex_ring *ring, uint32_t vertex);

/* False if that would change the topology, or take the vertex off a face of the bounds. */
bool edit_collapse(const plain_editor *editor, vertex_edit *edit, const vertex_ring *ring,
                   uint32_t vertex, uint32_t target);

/* The position is brought onto the faces of the bounds that the vertex lies on, and rounded. */
void edit_move(const plain_editor *editor, vertex_edit *edit, const vertex_ring *ring,
               uint32_t vertex, vec3 position);

/* The crossings and degenerate triangles that the ring would have, counted up to `enough`. */
size_t edit_count_crossings(const plain_editor *editor, const vertex_edit *edit, size_t enough);

void edit_apply(plain_editor *editor, const vertex_edit *edit);

/* Removes the component, if it is a tetrahedron whose landmarks are all within `distance` of other
 * triangles. */
bool editor_drop_crumb(plain_editor *editor, const vertex_ring *ring, double distance);

/* ---- The passes ---- */

/* Leaves in `crossed` those of its triangles that still cross. */
void untangle(plain_editor *editor, index_array *crossed);

/* False if it moved nothing. It leaves no landmarks on what it adds. */
bool extend_thin_parts(plain_editor *editor, continuation beyond);

void thin(plain_editor *editor);

#endif
