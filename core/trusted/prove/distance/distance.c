#include <assert.h>

#include "trusted/prove/distance/parts.h"
#include "trusted/prove/regions.h"

/* A step is one cell, of about a microsecond. The base is enough for a dozen lines of contact
 * across the bounds at the usual tolerance; beyond it, the proof may cost a few times what the mesh
 * did. */
enum { BASE_STEPS = 1 << 24, STEPS_PER_TRIANGLE = 32 };

bool prove_distance_everywhere(job *job, field *field, box_array *doubts,
                               const distance_task *task) {
    const proof_result *outside = task->outside;
    assert(outside->status == ISOCERT_PARTIAL && outside->hausdorff_bound <= task->distance);
    const triangle_mesh *mesh = task->mesh;
    double magnitude = box3_magnitude(task->bounds);
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        magnitude = greater(magnitude, box3_magnitude(triangle_box(mesh, triangle)));
    }
    /* Covers the corners of pieces, nearest points and lengths, each within ROUNDING. */
    double allowance = 8 * ROUNDING * (magnitude + task->distance) + length_bound(vec3_of(0, 0, 0));
    if (!(magnitude + task->distance < LARGEST && 2 * allowance < task->distance)) return false;

    distance_proof proof = {
        .field = field,
        .task = task,
        .near = task->distance - allowance,
        .far = task->distance + allowance,
        .regions = region_tree(job, outside->regions.items, outside->regions.count),
        .locator = locator_build_fine(job, mesh),
        .steps_left = BASE_STEPS + STEPS_PER_TRIANGLE * mesh->triangle_count,
        .doubts = doubts,
    };
    bool proved = prove_surface_near_mesh(job, &proof);
    proved = proved && prove_mesh_near_surface(job, &proof);
    box_tree_release(job, &proof.regions);
    locator_release(job, &proof.locator);
    return proved && doubts->count == 0;
}
