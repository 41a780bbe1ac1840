#include "generate/goldberg/valence.h"

#include <string.h>

#include "trusted/mesh/connectivity.h"

/* The four corners at a vertex, anticlockwise from `first`; false on a rim. */
static bool find_fan(uint32_t fan[4], const uint32_t *twins, uint32_t first) {
    uint32_t corner = first;
    for (int index = 0; index < 4; index++) {
        fan[index] = corner;
        corner = twins[corner_previous(corner)];
        if (corner == NO_INDEX) return false;
    }
    return corner == first;
}

/* Rewrites two of the fan's triangles, and marks the other two with NO_INDEX. */
static void replace_fan(triangle_mesh *mesh, const uint32_t fan[4], const uint32_t *valences) {
    uint32_t ring[4];
    for (int index = 0; index < 4; index++) ring[index] = mesh->indices[corner_next(fan[index])];
    int start = valences[ring[1]] + valences[ring[3]] < valences[ring[0]] + valences[ring[2]];
    for (int index = 0; index < 4; index++) {
        uint32_t *triangle = &mesh->indices[fan[index] - fan[index] % 3];
        for (int corner = 0; corner < 3; corner++) {
            triangle[corner] = index < 2 ? ring[(start + 2 * index + corner) % 4] : NO_INDEX;
        }
    }
}

static void compact(job *job, triangle_mesh *mesh) {
    uint32_t *numbers = job_allocate(job, mesh->vertex_count, sizeof *numbers);
    vec3 *positions = job_allocate(job, mesh->vertex_count, sizeof *positions);
    memset(numbers, 0xff, mesh->vertex_count * sizeof *numbers);
    size_t corners = 0;
    uint32_t vertices = 0;
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        uint32_t vertex = mesh->indices[corner];
        if (vertex == NO_INDEX) continue;
        if (numbers[vertex] == NO_INDEX) {
            positions[vertices] = mesh->positions[vertex];
            numbers[vertex] = vertices++;
        }
        mesh->indices[corners++] = numbers[vertex];
    }
    job_release(job, numbers);
    job_release(job, mesh->positions);
    *mesh = (triangle_mesh){positions, vertices, mesh->indices, corners / 3};
}

size_t remove_valence_four(job *job, triangle_mesh *mesh) {
    connectivity links = connectivity_build(job, mesh);
    uint32_t *valences = job_allocate_zeroed(job, mesh->vertex_count, sizeof *valences);
    uint32_t *corners = job_allocate(job, mesh->vertex_count, sizeof *corners);
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        valences[mesh->indices[corner]]++;
        corners[mesh->indices[corner]] = corner;
    }
    size_t removed = 0;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        job_tick(job, vertex);
        uint32_t fan[4];
        if (valences[vertex] != 4 || !find_fan(fan, links.twins, corners[vertex])) continue;
        replace_fan(mesh, fan, valences);
        removed++;
    }
    job_release(job, valences);
    job_release(job, corners);
    connectivity_release(job, &links);
    job_release(job, links.topology.genus);
    compact(job, mesh);
    return removed;
}
