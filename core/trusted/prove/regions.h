/* Lists of regions. */
#ifndef TRUSTED_PROVE_REGIONS_H
#define TRUSTED_PROVE_REGIONS_H

#include "trusted/mesh/box_tree.h"
#include "trusted/prove/prover.h"

enum { MAX_REGIONS = 4096 };

/* The grain at which a proof's regions are merged. */
static inline double region_grain(box3 bounds, double tolerance) {
    return lesser(4 * tolerance, box3_longest_side(bounds) / 512);
}

box_tree region_tree(job *job, const region *regions, size_t count);

/* Replaces the regions by at most `most` that cover them, keeping their summed volume small.
 * Boxes are joined freely where that wastes no more than a cube of side `grain`. */
void regions_merge(job *job, region_array *regions, size_t most, double grain);

#endif
