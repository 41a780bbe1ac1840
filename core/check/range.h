/* Plain interval evaluation: the values that a formula takes where it is defined. */
#ifndef CHECK_RANGE_H
#define CHECK_RANGE_H

#include "formula.h"

typedef enum {
    CONTINUOUS, /* and defined, on the whole box */
    IRREGULAR,  /* not proved to be so */
    NOWHERE,    /* defined at no point of the box; there are no values */
} regularity;

/* For a node that has operands, from their ranges. */
regularity range_of_node(interval *out, const node *n, interval a, interval b);

/* Writes the range of every node. */
regularity ranges_on_box(interval *ranges, const formula *f, box cell);

/* Whether the formula is proved to have no zero in the cell. `ranges` is working space. */
bool ranges_exclude_zero(interval *ranges, const formula *f, box cell);

#endif
