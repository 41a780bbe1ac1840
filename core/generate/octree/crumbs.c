/* A sharp wedge or a needle inside one branch is thinner than any cell near its end, where single
 * points of the lattice fall inside it and are cut out as closed crumbs. */
#include "generate/octree/cutter.h"

enum { LARGEST_CRUMB = 64 }; /* vertices: those round a few points of the lattice */

static uint32_t root_of(uint32_t *parents, uint32_t vertex) {
    while (parents[vertex] != vertex) vertex = parents[vertex] = parents[parents[vertex]];
    return vertex;
}

void drop_crumbs(job *job, cut_mesh *mesh) {
    size_t count = mesh->vertices.count;
    uint32_t *parents = job_allocate_zeroed(job, count, 2 * sizeof *parents),
             *weights = parents + count;
    for (uint32_t vertex = 0; vertex < count; vertex++) parents[vertex] = vertex;
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        const uint32_t *at = mesh->triangles.items[index].vertices;
        for (int corner = 1; corner < 3; corner++)
            parents[root_of(parents, at[corner])] = root_of(parents, at[0]);
        job_tick(job, index);
    }
    for (uint32_t vertex = 0; vertex < count; vertex++) {
        const cut_vertex *own = &mesh->vertices.items[vertex];
        uint32_t *weight = &weights[root_of(parents, vertex)];
        bool may_be_crumb = own->kinked && !own->pinned && !own->faces;
        *weight = may_be_crumb && *weight <= LARGEST_CRUMB ? *weight + 1 : LARGEST_CRUMB + 1;
    }
    size_t kept = 0;
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        cut_triangle triangle = mesh->triangles.items[index];
        if (weights[root_of(parents, triangle.vertices[0])] > LARGEST_CRUMB)
            mesh->triangles.items[kept++] = triangle;
    }
    mesh->triangles.count = kept;
    job_release(job, parents);
}
