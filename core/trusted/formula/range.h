/* Bounds on a node's values over all of space, from which its sign can be proved. */
#ifndef TRUSTED_FORMULA_RANGE_H
#define TRUSTED_FORMULA_RANGE_H

#include "trusted/formula/graph.h"

/* Holds wherever the node is defined. Rounded outward; never NaN. */
typedef struct {
    double low, high;
    bool nonzero;
} range;

static inline bool range_nonnegative(range a) {
    return a.low >= 0;
}

static inline bool range_nonpositive(range a) {
    return a.high <= 0;
}

static inline bool range_positive(range a) {
    return a.low >= 0 && a.nonzero;
}

static inline bool range_negative(range a) {
    return a.high <= 0 && a.nonzero;
}

static inline bool range_is_zero(range a) {
    return a.low == 0 && a.high == 0 && !a.nonzero;
}

/* 1 if never negative, otherwise -1 if never positive, otherwise 0. */
static inline int range_side(range a) {
    return range_nonnegative(a) ? 1 : range_nonpositive(a) ? -1 : 0;
}

range range_of_rational(mpq_srcptr value);

/* For any node but a rational, given its operands' ranges. */
range range_of_operation(const node *subject, const range *operands);

/* Is the operation's own condition proved to hold always, or to hold never? */
bool range_always_defined(operation kind, const range *operands);
bool range_never_defined(operation kind, const range *operands);

#endif
