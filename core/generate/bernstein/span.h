/* The triangles of the subdivision. In a regular cell the surface is a graph, so the loops on the
 * cell's faces are projected along its axis and the plane region is triangulated. The loops round
 * a star are joined to its singular point, and those of any other conceded cell to a point in it.
 */
#ifndef GENERATE_BERNSTEIN_SPAN_H
#define GENERATE_BERNSTEIN_SPAN_H

#include "generate/bernstein/cells.h"
#include "generate/octree/extract.h"

typedef struct {
    cut_mesh mesh;
    size_t regular_cells;
    bool grazes; /* the surface touches the bounds without crossing them */
} spanned_mesh;

spanned_mesh span_cells(job *job, const subdivision *cells, polynomial *function);

#endif
