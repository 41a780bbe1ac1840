#include "trusted/mesh/polylines.h"

#include <string.h>

isocert_topology curve_topology(job *job, const triangle_mesh *mesh, const index_array *segments) {
    uint32_t *next = job_allocate(job, mesh->vertex_count, sizeof *next);
    bool *entered = job_allocate_zeroed(job, mesh->vertex_count, sizeof *entered);
    memset(next, 0xff, mesh->vertex_count * sizeof *next);
    for (size_t end = 0; end < segments->count; end += 2) {
        next[segments->items[end]] = segments->items[end + 1];
        entered[segments->items[end + 1]] = true;
    }
    isocert_topology topology = {0};
    /* Arcs are walked first, from their starts; what is then left are loops. */
    for (int arcs = 1; arcs >= 0; arcs--) {
        for (uint32_t start = 0; start < mesh->vertex_count; start++) {
            if (next[start] == NO_INDEX || (arcs && entered[start])) continue;
            topology.components++;
            topology.euler_characteristic += arcs;
            topology.boundary_loops += 2 * (size_t)arcs;
            for (uint32_t at = start; next[at] != NO_INDEX;) {
                uint32_t after = next[at];
                next[at] = NO_INDEX;
                at = after;
            }
        }
    }
    job_release(job, next);
    job_release(job, entered);
    return topology;
}
