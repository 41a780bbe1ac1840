/* The loop that ends every method with an editable mesh: export, prove, refine what was refused. */
#ifndef GENERATE_MEND_H
#define GENERATE_MEND_H

#include "generate/remesh/remesh.h"
#include "run/draft.h"

/* A surface with the plan's settings and no triangles, ready for surface_adopt. */
surface surface_for_plan(job *job, const plan *plan);

typedef struct {
    /* As remesh_mend; NULL leaves the mesh as it is. */
    bool (*refine)(surface *mesh, const uint8_t *outcomes);
    region_array conceded;
    size_t most_doubts; /* fewer places of doubt than this are refined as well */
} mending;

/* Gives the draft the mesh with its normals and flags and, unless the level is `none`, a verdict.
 */
void export_and_prove(draft *draft, const plan *plan, surface *mesh, const mending *rules);

/* The regions, each grown by so many times its longest side. */
box_tree regions_grown(job *job, const region_array *regions, double sides);

/* Appends the doubts that a better mesh might dispel, grown by the tolerance: none that is beside a
 * conceded place, and none at all if they are not fewer than `most_doubts`. */
void select_doubts(job *job, box_array *selected, const plan *plan, const proof_result *proof,
                   const mending *rules);

/* The surface passes so near an edge or corner of the bounds that it might as well touch them. */
bool proof_blames_bounds(const proof_result *proof);

#endif
