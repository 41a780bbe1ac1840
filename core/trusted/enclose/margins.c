/* The scale of each open seam of a solid. Any positive one is sound, so it is chosen from samples;
 * the margin then follows from it and the ceiling. */
#include <assert.h>

#include "trusted/enclose/field_state.h"

/* A floor or an angle has many seams, of which a margin must reach only one. */
#define WIDEST_MARGIN 0.125

static double seam_ratio(const seam *member) {
    return fabs((double)member->slope / member->divisor);
}

static double scale_of_family(job *job, field *made, uint32_t family, const vec3 *points,
                              enclosed_constant *enclosed) {
    const seam *seams = made->shape.seams;
    routine argument = {
        .part = subgraph_extract(job, &made->shape.graph, seams[family].argument, enclosed)};
    double least = M_SQRT1_2 / typical_steepness(job, made, &argument, points);
    subgraph_release(job, &argument.part);
    for (size_t k = family; k < made->shape.seam_count; k++) {
        if (seams[k].family != family || seams[k].is_closed || seams[k].operation == OP_IF)
            continue;
        least = greater(least, made->ceiling * seam_ratio(&seams[k]) / WIDEST_MARGIN);
    }
    int exponent = 0;
    frexp(clamp(least, DBL_MIN, DBL_MAX / 4), &exponent);
    return ldexp(1, exponent);
}

static void scale_seams_of(job *job, field *made, node_id root, enclosed_constant *enclosed) {
    branch_state trial = {.field = made, .scale = 1};
    const subgraph *part = &trial.whole.part;
    trial.whole.part = subgraph_extract(job, &made->shape.graph, root, enclosed);
    vec3 points[PROBE_POINTS];
    bool has_points = false;
    for (const node *step = part->nodes; step < part->nodes + part->count; step++) {
        if (!operation_is_jump(step->operation) || !step->datum) continue;
        const seam *own = &made->shape.seams[jump_seam(step->datum)];
        if (own->is_closed || made->seam_scales[own->family] > 0) continue;
        if (!has_points) branch_find_zeros(job, &trial, points);
        has_points = true;
        made->ceiling = made->settings.ceiling;
        made->seam_scales[own->family] = scale_of_family(job, made, own->family, points, enclosed);
        job_poll(job);
    }
    subgraph_release(job, part);
}

void field_prepare_solid(job *job, field *made, enclosed_constant *enclosed) {
    assert(made->settings.ceiling > 0);
    size_t count = made->shape.seam_count;
    if (made->shape.shares_branches) made->ceiling = made->settings.ceiling;
    made->seam_scales = job_allocate_zeroed(job, count, sizeof *made->seam_scales);
    for (size_t k = 0; count && k < made->shape.branch_count; k++) {
        scale_seams_of(job, made, made->shape.branches[k], enclosed);
    }
    double *margins = job_allocate_zeroed(job, count, sizeof *margins);
    for (size_t k = 0; k < count; k++) {
        const seam *own = &made->shape.seams[k];
        double scale = made->seam_scales[own->family];
        if (own->is_closed || scale == 0) continue;
        margins[k] = mul_up(div_up(made->ceiling, scale), round_up(seam_ratio(own)));
    }
    made->shape.graph.margins = margins;
    made->shape.graph.punctures = true;
}
