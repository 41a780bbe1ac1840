/* The result that is returned at the time limit, if the caller asked for one. A limit leaves the
 * job at once, so that result is finished beforehand, from a copy of each draft that is offered. */
#include "run/draft.h"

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
