/* Pruning the cones that span conceded cells, of which nothing is claimed. */
#ifndef GENERATE_BERNSTEIN_CONES_H
#define GENERATE_BERNSTEIN_CONES_H

#include "generate/octree/extract.h"

/* Removes the cones that cross other triangles, and small components whose vertices are all
 * pinned: the crumbs of a sheet thinner than the cells. A tip is the last vertex of its triangles.
 */
void prune_cones(job *job, cut_mesh *cut, const index_array *tips);

#endif
