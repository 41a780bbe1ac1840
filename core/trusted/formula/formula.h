/* A parsed formula: its graph, and its rewriting as a solid. Immutable. */
#ifndef TRUSTED_FORMULA_FORMULA_H
#define TRUSTED_FORMULA_FORMULA_H

#include "trusted/formula/graph.h"
#include "trusted/formula/solid.h"

/* F = solid(branches), as trusted/formula/solid.h describes. */
typedef struct {
    graph graph;
    const node_id *branches; /* distinct; each occurs in the solid; one may be a constant */
    size_t branch_count;
    solid solid;
} shape;

struct isocert_formula {
    shape shape;
    node_id value; /* f itself, in shape.graph; a lone branch has only the sign of f or of -f */
    const char *text;
    const char *const *warnings;
    size_t warning_count;
    const isocert_bone *bones; /* if it was given as a skeleton */
    size_t bone_count;
};

enum { CAP_FACES = 6 };

/* The formula's shape intersected with a box, whose doubles are taken exactly. `faces[2 * axis]`
 * becomes the branch that is zero on the lower face, and the next entry that of the upper one; it
 * is the formula's own branch if that is the same plane. An axis along which the box is flat or
 * unbounded is not capped, and gets NO_INDEX. The formula's nodes and branches keep their numbers.
 * The result lives as long as both the job and the formula. */
shape formula_capped(job *job, uint32_t faces[CAP_FACES], const isocert_formula *formula, box3 cap);

#endif
