/* One kind of edit at every active vertex, on several threads, with one result.
 *
 * The active vertices are cut into fixed runs. A run makes, on its own, each edit whose vertices
 * all belong to it: such an edit writes only triangles, and edges, that lie wholly among them, and
 * other runs only walk round vertices of their own. Two runs that each own half of them then try
 * the edits that are left, and the rest follow in order. */
#ifndef GENERATE_REMESH_SWEEP_H
#define GENERATE_REMESH_SWEEP_H

#include "generate/remesh/surface.h"

typedef enum { VISIT_IDLE, VISIT_EDITED, VISIT_DEFERRED } visit_outcome;

/* Must return VISIT_DEFERRED rather than edit round a vertex that surface_owns denies. Inside a
 * run, it may not add vertices or triangles. */
typedef visit_outcome (*vertex_visitor)(surface *mesh, uint32_t vertex, const void *rules);

/* Returns at how many vertices there was an edit. */
size_t sweep_vertices(surface *mesh, vertex_visitor visit, const void *rules);

static inline bool surface_owns(const surface *mesh, uint32_t vertex) {
    return mesh->run == 0 || mesh->runs.items[vertex] == mesh->run;
}

static inline bool surface_owns_ring(const surface *mesh, uint32_t vertex) {
    bool owned = true;
    FOR_RING (edge, mesh, vertex) {
        owned &=
            surface_owns(mesh, edge_target(mesh, edge)) & surface_owns(mesh, edge_apex(mesh, edge));
    }
    return owned;
}

#endif
