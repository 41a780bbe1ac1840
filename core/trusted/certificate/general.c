/* The claims that a verdict can have without isotopy. */
#include "trusted/certificate/sealed.h"
#include "trusted/mesh/crossings.h"
#include "trusted/prove/distance/distance.h"

static bool is_embedded(job *job, verdict *sealed, const triangle_mesh *mesh,
                        const index_array *segments) {
    if (!sealed->result.manifold) return false;
    if (segments) return segments_are_apart(job, mesh, segments);
    mesh_find_crossed_triangles(job, &sealed->general.crossed, mesh, NULL);
    return sealed->general.crossed.count == 0;
}

static triangle_mesh segments_as_triangles(job *job, const triangle_mesh *mesh,
                                           const index_array *segments) {
    size_t count = segments->count / 2;
    uint32_t *indices = job_allocate(job, count, 3 * sizeof *indices);
    for (size_t corner = 0; corner < 3 * count; corner++) {
        indices[corner] = segments->items[2 * (corner / 3) + (corner % 3 > 0)];
    }
    return (triangle_mesh){mesh->positions, mesh->vertex_count, indices, count};
}

static bool has_distance_everywhere(job *job, verdict *sealed, const triangle_mesh *mesh,
                                    const index_array *segments) {
    triangle_mesh pieces = segments ? segments_as_triangles(job, mesh, segments) : *mesh;
    bool is_solid = sealed->result.is_of_solid && sealed->about->settings.kind != SURFACE_ZERO_SET;
    distance_task task = {sealed->bounds, sealed->tolerance, is_solid, &pieces, &sealed->result, 0};
    bool proved =
        prove_distance_everywhere(job, sealed->about->field, &sealed->general.doubts, &task);
    if (segments) job_release(job, pieces.indices);
    return proved;
}

const general_claims *verdict_general_claims(job *job, verdict *sealed, const triangle_mesh *mesh,
                                             const index_array *segments) {
    static const general_claims NONE = {.embedded = false};
    general_claims *general = &sealed->general;
    if (sealed->has_general) return general;
    if (sealed->result.isotopic) {
        general->embedded = general->distance_everywhere = true;
    } else if (sealed->result.status == ISOCERT_PARTIAL) {
        mesh_digest digest = digest_mesh(job, mesh, segments);
        if (!verdict_is_for(sealed, &digest, mesh, segments)) return &NONE;
        general->embedded = is_embedded(job, sealed, mesh, segments);
        /* The other two would be about the walled surface. */
        if (!sealed->about->has_guard) {
            general->distance_everywhere = has_distance_everywhere(job, sealed, mesh, segments);
            if (!segments) general->components = find_proved_components(job, mesh, &sealed->result);
        }
    }
    sealed->has_general = true;
    return general;
}

isocert_status verdict_status(const verdict *sealed, isocert_level level) {
    bool enough = level == ISOCERT_LEVEL_DISTANCE && sealed->general.embedded &&
                  sealed->general.distance_everywhere;
    return enough ? ISOCERT_CERTIFIED : sealed->result.status;
}
