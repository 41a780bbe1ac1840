/* Undoing splits that only the intervals' overestimate called for.
 *
 * Refinement has shown that the children hide nothing. If the gradients at their centres also
 * agree with the parent's, the parent alone will give the same shape with a fourth of the
 * triangles. That is a guess, which the prover checks like everything else. */
#ifndef GENERATE_OCTREE_COARSEN_H
#define GENERATE_OCTREE_COARSEN_H

#include "generate/octree/octree.h"

/* Also sets each cell's `weight`. */
void octree_coarsen(job *job, octree *tree);

#endif
