/* Derivatives of a function on a box, by the chain rule in interval arithmetic. */
#ifndef CHECK_JET_H
#define CHECK_JET_H

#include "formula.h"

/* A value and a gradient. */
typedef struct {
    interval value;
    box gradient;
} tangent;

/* The function is defined and continuous on the box. Where it has a kink, the gradient holds all
 * its limits, and the Hessian is the whole line. Where it is not Lipschitz, the gradient is
 * unbounded. */
typedef struct {
    tangent centre; /* at one point of the box */
    tangent all;    /* on all of it */
    box hessian[3]; /* on all of it */
} jet;

jet jet_of_constant(interval value);
jet jet_of_variable(int axis, double centre, interval range);
jet jet_negated(const jet *a);
jet jet_difference(const jet *a, const jet *b);
/* The greater of two functions, or the lesser, where either may be it. */
jet jet_of_kink(operation op, const jet *a, const jet *b);

/* Writes jets[index] from the jets of that node's operands. The node is no switch, constant or
 * variable. False if it is not proved to be defined and continuous. */
bool jet_of_node(jet *jets, const formula *f, int index);

#endif
