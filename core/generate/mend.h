/* The loop that ends every method with an editable mesh: export, prove, refine what was refused. */
#ifndef GENERATE_MEND_H
#define GENERATE_MEND_H

#include "generate/remesh/remesh.h"
#include "run/draft.h"

/* A surface with the plan's settings and no triangles, ready for surface_adopt. */
surface surface_for_plan(job *job, const plan *plan);

/* What refinement has cost without gain, over all attempts. */
typedef struct {
    size_t tests;     /* of failed triangles, which cost most, in rounds that did not lessen them */
    bool is_hopeless; /* so much is given up, and fails, that more would win little */
} waste;

typedef struct {
    /* As remesh_mend; NULL leaves the mesh as it is. */
    bool (*refine)(surface *mesh, const uint8_t *outcomes);
    region_array conceded;
    size_t most_doubts; /* fewer places of doubt than this are refined as well */
    bool repairs;       /* if anything is conceded, repair_draft has the mesh before the verdict */
    waste *wasted;      /* NULL sets no limit */
} mending;

/* Whether more was wasted than is in proportion to the draft. */
bool mending_is_spent(const mending *rules, const draft *draft);

/* Gives the draft the mesh with its normals and flags and, unless the level is `none`, a verdict.
 * False if refinement left triangles that fail away from the conceded places. */
bool export_and_prove(draft *draft, const plan *plan, surface *mesh, const mending *rules);

/* For a draft with a partial verdict: repairs it unless that was done, falls back on a mesh from
 * signs if it is still not embedded, takes it to the surface where that is too far, and has it
 * judged again. Of the conceded places, it reads only whether there were any. */
void secure_general_claims(job *job, draft *draft, const plan *plan, const mending *rules);

/* Appends the doubts that a better mesh might dispel, grown by the tolerance: none that is beside a
 * conceded place, and none at all if they are not fewer than `most_doubts`. */
void select_doubts(job *job, box_array *selected, const plan *plan, const proof_result *proof,
                   const mending *rules);

/* The surface passes so near an edge or corner of the bounds that it might as well touch them. */
bool proof_blames_bounds(const proof_result *proof);

#endif
