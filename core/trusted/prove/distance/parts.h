/* What the files of the distance prover share. */
#ifndef TRUSTED_PROVE_DISTANCE_PARTS_H
#define TRUSTED_PROVE_DISTANCE_PARTS_H

#include "trusted/mesh/allowances.h"
#include "trusted/mesh/box_tree.h"
#include "trusted/mesh/locator.h"
#include "trusted/prove/distance/distance.h"
#include "trusted/prove/signs.h"

typedef struct {
    field *field;
    const distance_task *task;
    /* A distance that is computed to be at most `near` is truly within the task's, and one that is
     * computed to be over `far` is truly beyond it. */
    double near, far;
    box_tree regions;
    locator locator;
    size_t steps_left;
    box_array *doubts;
} distance_proof;

/* In distances: the size at which a place is given up, where many doubts are wanted. */
static const double COARSE_SHARE = 1.0 / 3;

static inline double finest_size(const distance_proof *proof, double share) {
    return (proof->task->most_doubts > 0 ? COARSE_SHARE : share) * proof->near;
}

/* The proof has failed. Returns whether to look for more such places. */
static inline bool distance_doubt(job *job, distance_proof *proof, box3 place) {
    array_push(job, proof->doubts, place);
    return proof->doubts->count < proof->task->most_doubts;
}

/* Takes so many steps from the budget, if it has them. */
static inline bool distance_spend(distance_proof *proof, size_t steps) {
    if (steps > proof->steps_left) return false;
    proof->steps_left -= steps;
    return true;
}

/* These two return false if they stopped short. They prove nothing if they add a doubt. */
bool prove_mesh_near_surface(job *job, distance_proof *proof);

/* And, for a solid, its sides. */
bool prove_surface_near_mesh(job *job, distance_proof *proof);

/* ---- Winding numbers: 1 behind the mesh, 0 in front of it ---- */

#define WINDING_UNKNOWN INT32_MIN

/* The winding number at `to`, from that at `from`. `found` is working space. */
int32_t winding_moved(job *job, const distance_proof *proof, index_array *found, int32_t winding,
                      vec3 from, vec3 to);

/* Unknown unless the mesh is an oriented manifold with its rims on the bounds. With no triangles it
 * is 0. */
int32_t winding_at(job *job, const distance_proof *proof, vec3 point);

#endif
