/* How the triangles of a mesh hang together, from its indices alone. Any indices
 * below the vertex count are accepted; vertices that no triangle uses are ignored. */
#ifndef TRUSTED_MESH_CONNECTIVITY_H
#define TRUSTED_MESH_CONNECTIVITY_H

#include "trusted/mesh/triangles.h"

typedef struct {
    int64_t sixfold_euler; /* a triangle counts as a third at each of its corners */
    int64_t loops;
} component_tally;

static inline int64_t component_genus(component_tally tally) {
    return (2 - tally.sixfold_euler / 6 - tally.loops) / 2;
}

typedef struct {
    /* For each half-edge, the one that runs the other way; NO_INDEX on a rim or a faulty edge. */
    uint32_t *twins;
    uint32_t *components;     /* for each vertex that is used, its component's number */
    component_tally *tallies; /* by that number */
    index_array rims;         /* half-edges that are alone on their edge */
    /* Half-edges of edges that have two triangles which disagree about the outside. */
    index_array misoriented;
    /* Half-edges of edges that have over two triangles, or one vertex at both ends. */
    index_array crowded;
    /* A corner at each vertex whose triangles form several fans, and that no faulty edge meets. */
    index_array pinched;
    bool manifold;             /* and oriented: the last three lists are empty */
    isocert_topology topology; /* components are joined through vertices; `genus` is the job's */
} connectivity;

connectivity connectivity_build(job *job, const triangle_mesh *mesh);

/* Releases all but `topology.genus`. */
void connectivity_release(job *job, connectivity *links);

#endif
