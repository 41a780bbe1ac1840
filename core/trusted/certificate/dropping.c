/* What is left of a certificate when whole components are dropped. An isotopy takes components to
 * components, part of an embedded mesh is embedded, and each remaining point is as near to the
 * surface as it was. What was claimed of every point of the surface now holds for the mesh together
 * with what was dropped, and `dropped_components` says so. */
#include <string.h>

#include "trusted/certificate/digest.h"
#include "trusted/certificate/issue.h"
#include "trusted/mesh/connectivity.h"

/* Components are joined through vertices, so they stay whole unless a triangle is cut. */
static bool cuts_a_triangle(const triangle_mesh *mesh, const bool *kept) {
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        if (kept[mesh->indices[corner]] != kept[mesh->indices[corner_next(corner)]]) return true;
    }
    return false;
}

/* Gives each triangle's new number, or NO_INDEX. */
static uint32_t *compact(job *job, triangle_mesh *mesh, const bool *kept) {
    uint32_t *vertices = job_allocate(job, mesh->vertex_count, sizeof *vertices);
    uint32_t *triangles = job_allocate(job, mesh->triangle_count, sizeof *triangles);
    uint32_t vertex_count = 0, triangle_count = 0;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vertices[vertex] = vertex_count;
        if (kept[vertex]) mesh->positions[vertex_count++] = mesh->positions[vertex];
    }
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        triangles[triangle] = kept[mesh->indices[3 * triangle]] ? triangle_count++ : NO_INDEX;
        for (size_t k = 0; k < 3 && triangles[triangle] != NO_INDEX; k++) {
            mesh->indices[3 * (size_t)triangles[triangle] + k] =
                vertices[mesh->indices[3 * triangle + k]];
        }
    }
    mesh->vertex_count = vertex_count;
    mesh->triangle_count = triangle_count;
    job_release(job, vertices);
    return triangles;
}

static void renumber_proved_components(isocert_certificate *certificate,
                                       const uint32_t *triangles) {
    size_t count = 0;
    for (size_t index = 0; index < certificate->proved_component_count; index++) {
        isocert_component component = certificate->proved_components[index];
        component.triangle = triangles[component.triangle];
        if (component.triangle != NO_INDEX) certificate->proved_components[count++] = component;
    }
    certificate->proved_component_count = count;
}

bool certificate_drop(job *job, isocert_certificate *certificate, triangle_mesh *mesh,
                      const bool *kept) {
    mesh_digest digest = digest_mesh(job, mesh, NULL);
    if (strcmp(digest.hex, certificate->measures.sha256) != 0 || cuts_a_triangle(mesh, kept)) {
        return false;
    }
    uint32_t *triangles = compact(job, mesh, kept);
    renumber_proved_components(certificate, triangles);
    job_release(job, triangles);

    connectivity links = connectivity_build(job, mesh);
    connectivity_release(job, &links);
    certificate->dropped_components += certificate->topology.components - links.topology.components;
    certificate->topology = links.topology;
    certificate->float32 = mesh_is_float32(mesh);
    digest = digest_mesh(job, mesh, NULL);
    memcpy(certificate->measures.sha256, digest.hex, sizeof digest.hex);
    return true;
}
