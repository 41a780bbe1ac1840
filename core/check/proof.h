/* The steps of the proof. docs/proof/checker.md gives the argument, and the names B0 to B3. */
#ifndef CHECK_PROOF_H
#define CHECK_PROOF_H

#include "mesh.h"
#include "model.h"

typedef struct {
    field F;
    mesh mesh;
    double claimed; /* A distance above this refutes. */
    double limit;   /* Distances up to this are to be proved. */

    /* From B2, for each triangle: how far the flow moves its points, and the greatest |F| on it. */
    double *reaches, *heights;
    double greatest_reach;
} proof;

/* Each of these two returns only if it succeeds. */
void prove_triangles(proof *p); /* pieces.c: B1 and B2 */
void prove_coverage(proof *p);  /* coverage.c: B3 */

/* distance.c */

bool is_zero_free(proof *p, box cell);
/* Whether each point of the model's triangle is proved to be within the limit of a zero. */
bool is_near_surface(proof *p, const model *m);
/* Whether each zero in the cell is proved to be within the limit of the mesh. Refutes if one is
 * farther than claimed. */
bool zeros_are_near_mesh(proof *p, box cell);
/* Refutes if a point of the mesh is farther than claimed from every zero. */
void refute_if_far_from_surface(proof *p, box vertex);
/* Ends at a place where a step failed: as not covered if F is to blame, or else as undecided. */
_Noreturn void give_up(proof *p, const region *place, const char *step);

#endif
