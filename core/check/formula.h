/* A formula as a graph. Operands come before their users, and equal nodes are one node. */
#ifndef CHECK_FORMULA_H
#define CHECK_FORMULA_H

#include <gmp.h>
#include <jansson.h>

#include "interval.h"

typedef enum {
    OP_X,
    OP_Y,
    OP_Z,
    OP_CONSTANT,
    /* Of two operands. */
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_ATAN2,
    OP_REAL_POWER, /* to an exponent that is not known to be rational */
    OP_MIN,
    OP_MAX,
    /* Of one. */
    OP_ABS,
    OP_NEG,
    OP_RECIPROCAL,
    OP_POWER, /* to a positive rational exponent */
    OP_EXP,
    OP_LOG,
    OP_SIN,
    OP_COS,
    OP_ATAN,
    OP_ASIN,
    OP_TANH,
    OP_ASINH,
    OP_SCALE, /* times a positive number of the checker's own choice */
} operation;

typedef struct {
    operation op;
    int a, b;                    /* the operands; ZERO where there is none */
    long numerator, denominator; /* of OP_POWER, in lowest terms */
    interval value;              /* of OP_CONSTANT, and the factor of OP_SCALE */
    mpq_ptr rational;            /* while building, the exact value of a constant, or NULL */
} node;

/* The first nodes of every graph are x, y and z, by their operations' numbers, and then this. */
enum { ZERO = 3 };

typedef struct {
    node *nodes;
    int count; /* After formula_keep, the last node is the function. */
    json_t *index;
    bool has_switches;
} formula;

/* A switch takes one of two smooth forms, by the sign of a - b. */
static inline bool is_switch(operation op) {
    return op == OP_MIN || op == OP_MAX || op == OP_ABS;
}

static inline bool is_power(const node *n, long numerator, long denominator) {
    return n->op == OP_POWER && n->numerator == numerator && n->denominator == denominator;
}

/* formula.c. The builders return a node's number, and fold constants. */
formula formula_create(void);
int formula_rational(formula *f, mpq_srcptr value);
int formula_double(formula *f, double value);
int formula_pi(formula *f);
int formula_apply(formula *f, operation op, int a, int b);
int formula_power(formula *f, int base, int exponent);
/* Drops all that `function` does not use, and ends the building. */
void formula_keep(formula *f, int function);

/* reader.c: the node of a formula in the plain form. Concludes on what is not covered. */
int formula_read(formula *f, const char *text);

/* branches.c: a node with the sign and domain of `function`. It is a tree of min and max over
 * branches, each of which has an OP_SCALE. */
int formula_in_branches(formula *f, int function);
/* Sets each scale so that its branch has a gradient of length near 1 at those of the points that
 * are within about `near` of its zeros. Any positive scales would be sound. */
void formula_choose_scales(formula *f, const point *samples, size_t count, double near,
                           double step);

#endif
