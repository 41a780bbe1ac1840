/* The result that is returned at the time limit, if the caller asked for one. A limit leaves the
 * job at once, so that result is finished beforehand, from a copy of each draft that is offered. */
#include <string.h>

#include "run/draft.h"

static void *copy_of(job *job, const void *items, size_t count, size_t size) {
    return items ? memcpy(job_allocate(job, count, size), items, count * size) : NULL;
}

#define array_detach(job, array)                                                                   \
    ((array)->items = copy_of(job, (array)->items, (array)->count, sizeof *(array)->items),        \
     (array)->capacity = (array)->count)

/* Copies all that assembling a result takes over or adds to. */
static draft draft_copy(job *job, draft it) {
    triangle_mesh *mesh = &it.mesh;
    mesh->positions = copy_of(job, mesh->positions, mesh->vertex_count, sizeof(vec3));
    mesh->indices = copy_of(job, mesh->indices, mesh->triangle_count, 3 * sizeof(uint32_t));
    it.normals = copy_of(job, it.normals, mesh->vertex_count, 3 * sizeof(float));
    it.triangle_flags = copy_of(job, it.triangle_flags, mesh->triangle_count, 1);
    array_detach(job, &it.split_normals);
    array_detach(job, &it.segments);
    array_detach(job, &it.warnings);
    array_detach(job, &it.assumptions);
    return it;
}

static int claim_count(const isocert_certificate *it) {
    return it->has_hausdorff_bound + it->embedded + it->distance_everywhere + it->isotopic;
}

void draft_offer(job *job, const plan *plan, const draft *offered) {
    if (!plan->standby || offered->mesh.triangle_count > plan->settings->max_triangles) return;
    isocert_result *earlier = *plan->standby;
    if (earlier && !offered->verdict && claim_count(&earlier->certificate) > 0) return;
    draft copy = draft_copy(job, *offered);
    draft_warn(job, &copy,
               "The job was stopped at its time limit of %g s. This is the best mesh that was "
               "finished, with only what was proved of it; another run may give another.",
               plan->settings->time_limit);
    isocert_result *later = draft_assemble(job, plan, &copy);
    later->certificate.stopped = true;
    bool better =
        !earlier || claim_count(&later->certificate) >= claim_count(&earlier->certificate);
    *plan->standby = better ? later : earlier;
    isocert_result_free(better ? earlier : later);
}
