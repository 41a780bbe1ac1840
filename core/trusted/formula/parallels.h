/* Branches that differ by a constant, or that are bounded by such functions. Two of one family tell
 * where one face lies wholly on one side of another. */
#ifndef TRUSTED_FORMULA_PARALLELS_H
#define TRUSTED_FORMULA_PARALLELS_H

#include "trusted/formula/substitute.h"

/* Everywhere, the branch over `weight` is the family's function plus `level`: exactly for a `side`
 * of 0, at least that for 1, and at most that for -1. Both numbers are rationals, rounded toward
 * zero, which keeps their order. */
typedef struct {
    uint32_t branch;
    node_id family;
    double weight, level;
    node_id exact_level;
    int side;
} parallel;

typedef ARRAY(parallel) parallel_array;

/* Appends those of one branch. Bounds are worth seeking only in a solid that has a cut. */
void list_parallels(parallel_array *list, substitution *canonical, uint32_t branch, node_id root,
                    bool with_bounds);

#endif
