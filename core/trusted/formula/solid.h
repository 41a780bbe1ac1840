/* A solid: a tree of operations on signed branches, in postfix order. */
#ifndef TRUSTED_FORMULA_SOLID_H
#define TRUSTED_FORMULA_SOLID_H

#include "base/array.h"

/* Which surface of f is meant. The solid is the closure of the interior of {f < 0}. */
typedef enum {
    SURFACE_ZERO_SET,
    SURFACE_SOLID,        /* its boundary, but for poles and the edges of f's domain */
    SURFACE_WALLED_SOLID, /* its whole boundary */
} surface_kind;

/* A shape's solid has only the first three; the others describe a function on one site. */
typedef enum {
    SOLID_BRANCH,
    SOLID_MIN,
    SOLID_MAX,
    /* Of s, a and b: a continuous function that is, at each point, a with s <= 0 or b with s >= 0.
     */
    SOLID_CHOICE,
    /* Of c, -c, a and b: min(max(c, a), max(-c, b), max(a, b)). It is continuous, lies between a
     * and b, and is negative just where the side that c chooses is, with room to spare. */
    SOLID_SEAM,
    /* Of a function and its facets: the function, whose gradient at each point is a convex
     * combination of theirs. A facet has nothing but a gradient. */
    SOLID_APEX,
} solid_operation;

typedef struct {
    uint8_t operation; /* a solid_operation */
    bool negated;      /* for a branch: its value enters with a minus sign */
    uint32_t operand;  /* the branch; for the others, how many values it takes (two or more) */
} solid_step;

/* Never empty. A branch may occur many times, with either sign. */
typedef struct {
    const solid_step *steps;
    size_t count;
} solid;

typedef ARRAY(solid_step) solid_step_array;

#endif
