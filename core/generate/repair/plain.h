/* A draft's mesh in a form that can lose and gain triangles. */
#ifndef GENERATE_REPAIR_PLAIN_H
#define GENERATE_REPAIR_PLAIN_H

#include "base/hash.h"
#include "run/draft.h"

typedef struct {
    float at[3];
} stored_normal;

typedef struct {
    uint32_t normals[3]; /* of its corners; NO_INDEX: that of another corner at the vertex */
    uint8_t flags;
    bool proved; /* as it first was */
    bool failed; /* away from any conceded place */
    bool open;   /* to edits */
    bool removed;
} triangle_note;

typedef struct {
    job *job;
    const plan *plan;
    bool float32; /* new positions are rounded to it */
    point_array positions;
    index_array indices;
    ARRAY(triangle_note) notes;
    ARRAY(stored_normal) normals;
} plain_mesh;

/* Takes the draft's geometry over. Without normals or flags, it gets those of its triangles. */
plain_mesh plain_from_draft(job *job, const plan *plan, draft *draft);

/* Gives it back, without removed triangles or unused vertices. */
void plain_to_draft(plain_mesh *mesh, draft *draft);

/* Moves the last triangles into the places of removed ones. All others keep their numbers, by which
 * the prover remembers them. */
void plain_compact(plain_mesh *mesh);

static inline triangle_mesh plain_view(const plain_mesh *mesh) {
    return (triangle_mesh){mesh->positions.items, mesh->positions.count, mesh->indices.items,
                           mesh->notes.count};
}

static inline vec3 plain_rounded(const plain_mesh *mesh, vec3 point) {
    return mesh->float32 ? vec3_of((float)point.x, (float)point.y, (float)point.z) : point;
}

/* The same in either direction. */
static inline map_key edge_key(uint32_t from, uint32_t to) {
    return (map_key){{from < to ? from : to, from < to ? to : from}};
}

static inline map_key plain_edge_key(const plain_mesh *mesh, uint32_t corner) {
    return edge_key(mesh->indices.items[corner], mesh->indices.items[corner_next(corner)]);
}

/* Where a vertex goes that is moved: rounded, and still on the faces of the bounds that it was on.
 */
vec3 plain_placed(const plain_mesh *mesh, vec3 from, vec3 to);

/* Opens the triangles that share a vertex with an open one. */
void plain_open_neighbours(plain_mesh *mesh);

/* Splits each edge at the vertex that `middles` has for its key, if any. What is split is open. */
void plain_split_edges(plain_mesh *mesh, const map *middles);
void plain_split_face(plain_mesh *mesh, uint32_t triangle, uint32_t hub);

/* ---- repair.c ---- */

/* Of the open triangles. With places, it then thins them, and adds narrows to the places. */
void remove_crossings(plain_mesh *mesh, region_array *thinned_places);

/* ---- approach.c ---- */

/* Whether a better mesh might dispel one of these doubts of the distance. */
bool has_fault_at(plain_mesh *mesh, const box_array *doubts);

/* Mends the faults in the regions of that proof. False if many faults are left. */
bool approach_surface(plain_mesh *mesh, const proof_result *proof);

/* ---- fit.c ---- */

/* Leaves alone the points that are within `near` of the surface. */
void fit_failed_triangles(plain_mesh *mesh, double near);

/* ---- holes.c ---- */

/* Fills the holes away from the bounds across which the surface must go on. */
void fill_holes(plain_mesh *mesh);

/* Removes these triangles and so many rings round them, and then whatever leaves a manifold. */
void cut_out(plain_mesh *mesh, const index_array *triangles, int rings);

#endif
