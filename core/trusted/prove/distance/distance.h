/* The distance bound inside the regions. */
#ifndef TRUSTED_PROVE_DISTANCE_DISTANCE_H
#define TRUSTED_PROVE_DISTANCE_DISTANCE_H

#include "trusted/prove/prover.h"

typedef struct {
    box3 bounds;
    double distance; /* to be proved; no less than the bound that holds outside the regions */
    bool solid;      /* S is the boundary of the solid, and its sides are to be proved as well */
    /* For a plane curve, each segment from a to b is the triangle (a, b, b). */
    const triangle_mesh *mesh;
    const proof_result *outside; /* a partial result for that mesh, in those bounds */
    /* If positive, it goes on until it has so many doubts, and gives each place up sooner. */
    size_t most_doubts;
} distance_task;

/* Whether the distance holds both ways in the whole of the bounds. If not, fills `doubts`, which is
 * empty, with the first place at which it failed, unless only the budget ran out. */
bool prove_distance_everywhere(job *job, field *field, box_array *doubts,
                               const distance_task *task);

#endif
