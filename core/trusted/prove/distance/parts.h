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

/* Takes so many steps from the budget, if it has them. */
static inline bool distance_spend(distance_proof *proof, size_t steps) {
    if (steps > proof->steps_left) return false;
    proof->steps_left -= steps;
    return true;
}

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

/* ---- Plain floating point: guesses, which brackets.c checks ---- */

enum { MOST_SEARCHES = 96 }; /* that run in step, so that their samples fill a batch */

typedef struct {
    vec3 centre, normal;
    double length; /* how far to look along the normal, */
    double radius; /* and, if that fails, all round; may be 0 */
    bool narrow;   /* bring the two points close together */

    bool found;
    vec3 negative, positive;
} sign_search;

void search_signs(job *job, field *field, sign_search *searches, size_t count, box3 bounds);

#endif
