/* A shape: f rewritten as F = solid(branches), a tree of min and max with the sign of f in the
 * sense of signs.h. F is defined where all of its branches are. Leaves that are the same function
 * up to a constant factor are one branch, and leaves that one seam tears stay together. */
#ifndef TRUSTED_FORMULA_SHAPE_H
#define TRUSTED_FORMULA_SHAPE_H

#include "trusted/formula/formula.h"
#include "trusted/formula/parallels.h"
#include "trusted/formula/seams.h"
#include "trusted/formula/solid.h"

enum { CAP_FACES = 6 };

typedef struct {
    graph graph;
    const node_id *branches; /* distinct; each occurs in the solid; one may be a constant */
    const bool *is_wall;     /* for each: its zeros need not be zeros of f */
    size_t branch_count;
    solid solid;
    bool shares_branches; /* some branch occurs twice, with any signs */
    bool drops_zeros;     /* the zeros of f and F may differ, nowhere densely, with no trace in F */
    /* A quotient has lost a common factor (quotients.h). A solid's F may then be defined on a
     * closed, nowhere dense set where f is not, which makes no difference to the solid. */
    bool cancels_factors;
    parallel_array parallels; /* for a solid */
    const seam *seams;
    size_t seam_count;
    /* For each axis the branch that is zero on the cap's lower face, and then on its upper one;
     * NO_INDEX without a cap. It is the formula's own branch if that is the same plane. */
    uint32_t cap_faces[CAP_FACES];
} shape;

typedef struct {
    surface_kind kind;
    /* A box to intersect with, whose doubles are taken exactly; or NULL. An axis along which it is
     * flat or unbounded is not capped. */
    const box3 *cap;
    bool keeps_value; /* the only branch is f itself */
    /* If not NULL, the periods of a wave or a repeated shape that are in it become branches. Well
     * beyond it, a solid's F may then be 0 throughout. */
    const box3 *view;
} shape_request;

/* Lives as long as both the job and the formula. */
shape shape_create(job *job, const isocert_formula *formula, shape_request request);

#endif
