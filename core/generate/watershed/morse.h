/* What the methods that rest on Morse theory need to know of f: f itself, and
 * its critical points. Boxes and indices are proved by interval arithmetic. */
#ifndef GENERATE_WATERSHED_MORSE_H
#define GENERATE_WATERSHED_MORSE_H

#include "run/plan.h"
#include "trusted/enclose/field.h"

/* A field whose only branch is f times a positive constant. The plan's field has only f's sign,
 * and so other levels and other critical points. */
field *morse_field(job *job, const plan *plan);

/* Grows bounds that the surface only touches. Fails the job if it may still meet them. */
void morse_require_closed(job *job, plan *plan);

static inline bool gradient_may_vanish(const model *enclosure) {
    if (enclosure->regularity > REGULARITY_LIPSCHITZ) {
        return enclosure->regularity != REGULARITY_NOWHERE;
    }
    const interval *slopes = enclosure->gradient.at;
    return !interval_excludes_zero(slopes[0]) && !interval_excludes_zero(slopes[1]) &&
           !interval_excludes_zero(slopes[2]);
}

/* The degree of the gradient on the box's boundary: the sum of (-1)^(negative eigenvalues) over
 * the critical points inside. False if that could not be decided. */
bool gradient_index(job *job, int *index, field *field, box3 box);

typedef struct {
    box3 box;
    int index;  /* never 0 */
    bool morse; /* the box holds exactly one critical point, and that is not degenerate */
} critical_point;

typedef struct {
    ARRAY(critical_point) points; /* in boxes that do not meet */
    box_array unresolved;         /* hold all the other critical points */
} critical_set;

/* Encloses every point of the `suspects` at which the gradient is zero or does not exist, unless f
 * is below `lowest` there. No point's box is much longer than `side`. */
critical_set critical_set_isolate(job *job, field *field, const box_array *suspects, double side,
                                  double lowest);

void critical_set_release(job *job, critical_set *set);

#endif
