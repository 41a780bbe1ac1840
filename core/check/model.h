/* What is proved of the function F on a region, within the bounds.
 *
 * A *selection* is the function that is left when each switch is fixed on one side. Its
 * *conditions* say that those sides are the right ones. A model lists selections such that, at each
 * point on or beside the region, one of them has its conditions met and so equals F. Each is
 * Lipschitz, so F is too, and Clarke's gradient of F lies in the convex hull of their gradients. */
#ifndef CHECK_MODEL_H
#define CHECK_MODEL_H

#include "geometry.h"
#include "jet.h"

enum {
    MOST_SELECTIONS = 256, /* Enough for a corner where nine faces meet. */
    MOST_CONDITIONS = 16,
    MOST_GRADIENTS = BOX_CORNERS * MOST_SELECTIONS,
};

/* "Corner values" c of a function say that its value at the sum of w[i] corners[i] lies in the sum
 * of w[i] c[i], for any weights w that are not negative and add up to 1. */
typedef struct {
    jet jet;
    box corner_values;
    interval range; /* on the region */
    int condition_count;
    box conditions[MOST_CONDITIONS]; /* corner values of functions that must not be negative */
} selection;

typedef struct {
    region area;
    box offsets[3]; /* of the corners, from the jets' centre */
    unsigned faces; /* the axes of the faces of the bounds that the region meets */
    int count;
    selection selections[MOST_SELECTIONS];
} model;

/* A formula in its bounds, with working space for each node. */
typedef struct {
    const formula *f;
    box bounds;
    interval *ranges;
    jet *jets;
    int *sides, *sources;
    bool *live;
    struct rated_cell *rated; /* the rates found so far */
} field;

field field_create(const formula *f, box bounds);
/* Encloses F on a box; the whole line unless F is proved to be defined and continuous there. */
interval field_value(field *F, box cell);

/* model.c. False unless F is proved to be defined and Lipschitz on and beside the region. */
bool model_build(model *out, field *F, const region *area);

/* rates.c. */

/* An upper bound on |F| on a region of radius 0. */
double model_height(const model *m);
/* Leaves out the selections that have no zero. What is left speaks for F beside its zeros only. */
void model_keep_zeros(model *m);
/* Whether a kink is known only by a box of gradients. */
bool model_is_rough(const model *m);
/* A lower bound on the product of a vector with every gradient on the region. */
double model_rate(const model *m, box vector);
/* Typical gradients, less their parts on some axes, to guess from; at most MOST_GRADIENTS. */
size_t model_gradients(point *out, const model *m, unsigned axes);
/* A rate of the region, and its direction, which is tangent to the faces that the region meets. */
double model_best_rate(box *direction, const model *m);

/* Whether each point of the bounds on or round a triangle has a rate above this one, which is not
 * negative. */
bool field_rises_faster(field *F, const region *area, double rate);

#endif
