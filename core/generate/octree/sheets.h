/* Beside a double line or a cusp, two sheets lie closer together than the corners of the conceded
 * cells, whose signs then miss both. Where an edge of the lattice passes through such a pair, its
 * nearer corner is *drawn in*: it takes the sign that lies between them, and moves towards them. */
#ifndef GENERATE_OCTREE_SHEETS_H
#define GENERATE_OCTREE_SHEETS_H

#include "generate/octree/octree.h"

/* Fills the tree's `drawn` corners, and concedes the cells round each. Call it before coarsening.
 */
void octree_find_close_sheets(job *job, octree *tree);

/* Where the point is moved to; NULL unless it is drawn in. */
static inline const vec3 *octree_drawn_corner(const octree *tree, grid_point point) {
    if (tree->drawn.count == 0) return NULL;
    uint32_t number =
        map_find(&tree->drawn_numbers, (map_key){{point.at[0], point.at[1], point.at[2]}});
    return number == NO_INDEX ? NULL : &tree->drawn.items[number];
}

#endif
