/* Giving up on the cells that refinement did not resolve. */
#ifndef GENERATE_OCTREE_CONCEDE_H
#define GENERATE_OCTREE_CONCEDE_H

#include "generate/octree/octree.h"

/* `unresolved` are cells of one depth, in the order of their creation. Refinement went as deep as
 * it could in the hope of a proof; a mesh needs no such detail, so their ancestors at a
 * moderate depth are conceded in their place. Unless the failure is `persistent`, a larger budget
 * would have resolved it, and is named as the reason. */
void octree_concede(job *job, octree *tree, const index_array *unresolved, bool persistent);

#endif
