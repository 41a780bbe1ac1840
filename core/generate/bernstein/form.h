/* A piecewise polynomial on a box, each piece in the tensor-product Bernstein basis of its own box.
 *
 * Rounding is outward: every exact coefficient is within its patch's `error` of the stored one,
 * and the tests allow for that. A box may be flat along any axes, where the degree is then 0, so
 * the same type serves cells, faces, edges and points. */
#ifndef GENERATE_BERNSTEIN_FORM_H
#define GENERATE_BERNSTEIN_FORM_H

#include "base/array.h"
#include "trusted/enclose/interval.h"

/* Along one axis. Binomial coefficients of this order are exact in doubles. */
enum { FORM_MOST_DEGREE = 32 };

typedef struct {
    box3 box;
    double error;
    double magnitude; /* no stored coefficient is larger */
} form_patch;

/* A zeroed form may be written to, and a used one keeps its memory. */
typedef struct {
    box3 box;
    unsigned degree[3];
    ARRAY(form_patch) patches;  /* they tile the box; along an edge, in rising order */
    ARRAY(double) coefficients; /* patch by patch, x varying fastest */
} bernstein_form;

static inline size_t tensor_size(const unsigned degree[3]) {
    return (size_t)(degree[0] + 1) * (degree[1] + 1) * (degree[2] + 1);
}

static inline size_t tensor_stride(const unsigned degree[3], int axis) {
    return (size_t)(axis > 0 ? degree[0] + 1 : 1) * (axis > 1 ? degree[1] + 1 : 1);
}

/* The same function on a part of the box, by de Casteljau's algorithm. `part` is not `whole`. */
void form_restrict(job *job, bernstein_form *part, const bernstein_form *whole, box3 box);

/* The hull of the coefficients, which holds every value. */
interval form_range(const bernstein_form *form);

/* The hull of a partial derivative's coefficients. If it excludes 0 the form is regular along that
 * axis: each row of coefficients is monotone, so its sign variation is 0 or 1. */
interval form_slope(const bernstein_form *form, int axis);

/* Whether rounding is a noticeable share of the coefficients. Known after form_restrict. */
bool form_is_worn(const bernstein_form *form);

void form_release(job *job, bernstein_form *form);

#endif
