/* Rounding to float32 for meshes whose angles are their point. */
#ifndef GENERATE_GOLDBERG_ROUNDING_H
#define GENERATE_GOLDBERG_ROUNDING_H

#include "run/plan.h"

/* As plan_round_mesh, unless that could turn an edge of about the given length by over a few
 * thousandths of a degree. */
static inline void round_keeping_angles(job *job, const plan *plan, triangle_mesh *mesh,
                                        double edge) {
    const double most_share = 4e-5;
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        if (vec3_length(mesh->positions[vertex]) * (FLT_EPSILON / 2) > most_share * edge) return;
    }
    plan_round_mesh(job, plan, mesh);
}

#endif
