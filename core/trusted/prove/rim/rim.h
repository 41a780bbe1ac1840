/* The prover of rims. A mesh of max(carrier, guard) = 0 has been proved; this shows that its walls
 * stand for the part on which the guard is zero, and the rest for the part on which the carrier is.
 * The argument is in docs/proof/trimming.md. */
#ifndef TRUSTED_PROVE_RIM_RIM_H
#define TRUSTED_PROVE_RIM_RIM_H

#include "trusted/prove/prover.h"

/* Of the zero sets of the formulas in trusted/formula/trim.h. */
typedef struct {
    field *carrier, *guard;
} trim_fields;

/* An element is a triangle or, if there are segments, a segment. */
typedef struct {
    trim_fields fields;
    box3 bounds;
    double width; /* the distance that is proved along the rim */
    const triangle_mesh *mesh;
    const index_array *segments; /* NULL for a surface */
    const bool *is_wall;         /* for each element; a wrong choice only fails */
    const double *reaches;       /* for each element: the most that the proved map moves it */
} rim_task;

typedef struct {
    region_array flaws;
    index_array failed; /* the elements that have one; some may be named twice */
    bool has_rim;
} rim_result;

/* A coarse tolerance does not widen the rim beyond what a small part of the bounds can hold. */
static inline double rim_width(box3 bounds, double tolerance) {
    const double widths_across = 500;
    return lesser(tolerance, box3_longest_side(bounds) / widths_across);
}

rim_result prove_rim(job *job, const rim_task *task);

#endif
