/* A solid: min and max of signed branches, in postfix order.
 *
 * Every formula f is rewritten as F = tree(f_1, ..., f_n), where F has the sign of f, zero
 * included, wherever f is defined, and F is defined where all of its branches are, which is where
 * f is. Branches are smooth wherever the rewriting can make them so. */
#ifndef TRUSTED_FORMULA_SOLID_H
#define TRUSTED_FORMULA_SOLID_H

#include "base/array.h"

typedef enum { SOLID_BRANCH, SOLID_MIN, SOLID_MAX } solid_operation;

typedef struct {
    uint8_t operation; /* a solid_operation */
    bool negated;      /* for a branch: its value enters with a minus sign */
    uint32_t operand;  /* the branch; for min and max, how many values it takes (two or more) */
} solid_step;

/* Never empty. A branch may occur many times, with either sign. */
typedef struct {
    const solid_step *steps;
    size_t count;
} solid;

typedef ARRAY(solid_step) solid_step_array;

#endif
