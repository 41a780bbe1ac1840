/* What a method hands back, and its assembly into a public result. */
#ifndef RUN_DRAFT_H
#define RUN_DRAFT_H

#include "run/plan.h"

/* Zeroed, it is an empty mesh of which nothing is claimed. Positions, indices, normals, flags,
 * split normals and segments are blocks of the job, and pass to the result without a copy. */
typedef struct {
    triangle_mesh mesh;
    float *normals;          /* three a vertex; NULL: taken from the triangles */
    uint8_t *triangle_flags; /* NULL: none. ISOCERT_TRIANGLE_UNCERTIFIED is added from outcomes. */
    split_normal_array split_normals;
    index_array segments; /* a plane curve's, two indices each */

    verdict *verdict; /* NULL, or one for any other mesh: nothing is claimed */

    ARRAY(const char *) warnings;
    ARRAY(const char *) assumptions; /* beside the field's */
    ARRAY(isocert_number) stats;     /* static names */
    ARRAY(isocert_finding) findings;
    ARRAY(isocert_critical_point) critical_points;
} draft;

void draft_warn(job *job, draft *draft, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Sets or replaces a figure. */
void draft_stat(job *job, draft *draft, const char *name, double value);

/* What its verdict says; without one, an empty result. */
const proof_result *draft_proof(const draft *draft);

/* Copies all that assembling a result takes over or adds to. */
draft draft_copy(job *job, draft it);

/* Releases its geometry, and forgets its verdict. */
void draft_discard_geometry(job *job, draft *unwanted);

/* The same, and leaves it zeroed. */
void draft_discard(job *job, draft *unwanted);

/* Issues the certificate, enforces `strict`, and moves the geometry into a result that outlives the
 * job. */
isocert_result *draft_assemble(job *job, const plan *plan, draft *draft);

/* The same, with the limit on triangles. The last thing that a job does. */
isocert_result *draft_deliver(job *job, const plan *plan, draft *draft);

/* If the plan has a standby result, makes a copy of the draft that result, unless the one that it
 * has claims more. */
void draft_offer(job *job, const plan *plan, const draft *offered);

#endif
