/* A formula read as a piecewise polynomial, and its Bernstein form on any box.
 *
 * The pieces come from B-splines, each of whose arguments must be linear in one coordinate. The
 * planes between pieces are placed to within rounding. */
#ifndef GENERATE_BERNSTEIN_POLYNOMIAL_H
#define GENERATE_BERNSTEIN_POLYNOMIAL_H

#include "generate/bernstein/series.h"
#include "trusted/formula/formula.h"

typedef struct {
    bool used;
    bool piecewise;
    unsigned degree[3];
    interval constant; /* if the node has no variables */
    series value;      /* on the latest patch */
} polynomial_node;

/* Holds working space, so it is for one thread. */
typedef struct {
    const graph *graph;
    node_id root;
    polynomial_node *nodes;
    ARRAY(double) breaks[3]; /* where pieces meet along each axis, rising */
    series_pool pool;
} polynomial;

/* Fails the job, with the reason, if the formula is no such function or its degree is too high. */
polynomial polynomial_create(job *job, const isocert_formula *formula);

size_t polynomial_patch_count(const polynomial *function, box3 box);

/* For a box that is not flat. */
void polynomial_expand(bernstein_form *form, polynomial *function, box3 box);

#endif
