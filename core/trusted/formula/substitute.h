/* Builds a node again with other nodes in place of some beneath it, in a canonical spelling: the
 * operands of whatever is not linear are collected, and signs, scales and whole periods are taken
 * out where the operation allows. Equal results prove equal functions; unequal ones prove nothing.
 */
#ifndef TRUSTED_FORMULA_SUBSTITUTE_H
#define TRUSTED_FORMULA_SUBSTITUTE_H

#include "trusted/formula/linear.h"

typedef struct substitution substitution;

struct substitution {
    builder *build;
    node_id oldest; /* nodes before this one are kept as they are */
    /* May be NULL. Sees a node, with its operands replaced, before it is built; returns what is to
     * stand for it, or NO_INDEX. */
    node_id (*intercept)(substitution *, node_id original, node replaced);
    void *context;
    map done;
    unsigned depth;
};

void substitution_set(substitution *change, node_id original, node_id replacement);

/* NO_INDEX if the node is too deep, or the builder's budget runs out. */
node_id substituted(substitution *change, node_id id);

void substitution_release(substitution *change);

/* As build_like, in the canonical spelling. */
node_id build_canonical(builder *build, node pattern);

#endif
