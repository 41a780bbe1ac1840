#include "generate/bernstein/cones.h"

#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/crossings.h"

enum { MOST_CRUMB_CORNERS = 3 * 256 };

typedef enum { NO_TIP, KEPT_TIP, DROPPED_TIP } tip_fate;

static triangle_mesh plain_mesh(job *job, const cut_mesh *cut) {
    triangle_mesh mesh = {job_allocate(job, cut->vertices.count, sizeof(vec3)), cut->vertices.count,
                          job_allocate(job, cut->triangles.count, 3 * sizeof(uint32_t)),
                          cut->triangles.count};
    for (size_t at = 0; at < mesh.vertex_count; at++) {
        mesh.positions[at] = cut->vertices.items[at].position;
    }
    for (size_t at = 0; at < 3 * mesh.triangle_count; at++) {
        mesh.indices[at] = cut->triangles.items[at / 3].vertices[at % 3];
    }
    return mesh;
}

static void drop_crossed(job *job, uint8_t *fates, const triangle_mesh *mesh,
                         const index_array *tips) {
    box_array places = {0};
    for (size_t at = 0; at < tips->count; at++) {
        vec3 tip = mesh->positions[tips->items[at]];
        array_push(job, &places, (box3){tip, tip});
    }
    box_tree near = box_tree_build(job, places.items, places.count);
    index_array crossed = {0};
    mesh_find_crossed_triangles(job, &crossed, mesh, &near);
    for (size_t at = 0; at < crossed.count; at++) {
        uint32_t last = mesh->indices[3 * (size_t)crossed.items[at] + 2];
        if (fates[last] == KEPT_TIP) fates[last] = DROPPED_TIP;
    }
    array_release(job, &crossed);
    box_tree_release(job, &near);
    array_release(job, &places);
}

static void drop_crumbs(job *job, cut_mesh *cut, const triangle_mesh *mesh) {
    connectivity links = connectivity_build(job, mesh);
    size_t *weights = job_allocate_zeroed(job, links.topology.components, sizeof *weights);
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        uint32_t vertex = mesh->indices[corner];
        weights[links.components[vertex]] +=
            cut->vertices.items[vertex].pinned ? 1 : MOST_CRUMB_CORNERS + 1;
    }
    size_t kept = 0;
    for (size_t at = 0; at < cut->triangles.count; at++) {
        cut_triangle triangle = cut->triangles.items[at];
        if (weights[links.components[triangle.vertices[0]]] > MOST_CRUMB_CORNERS) {
            cut->triangles.items[kept++] = triangle;
        }
    }
    cut->triangles.count = kept;
    job_release(job, weights);
    connectivity_release(job, &links);
}

void prune_cones(job *job, cut_mesh *cut, const index_array *tips) {
    triangle_mesh mesh = plain_mesh(job, cut);
    uint8_t *fates = job_allocate_zeroed(job, mesh.vertex_count, sizeof *fates);
    for (size_t at = 0; at < tips->count; at++) fates[tips->items[at]] = KEPT_TIP;
    drop_crossed(job, fates, &mesh, tips);
    drop_crumbs(job, cut, &mesh);
    size_t kept = 0;
    for (size_t at = 0; at < cut->triangles.count; at++) {
        cut_triangle triangle = cut->triangles.items[at];
        if (fates[triangle.vertices[2]] != DROPPED_TIP) cut->triangles.items[kept++] = triangle;
    }
    cut->triangles.count = kept;
    job_release(job, fates);
    job_release(job, mesh.positions);
    job_release(job, mesh.indices);
}
