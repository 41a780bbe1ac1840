/* Sums, collected exactly. Two nodes that are the same linear combination have the same form. */
#ifndef TRUSTED_FORMULA_LINEAR_H
#define TRUSTED_FORMULA_LINEAR_H

#include "trusted/formula/builder.h"

/* The sum of terms and a rational constant. In a term the coefficient is a rational, the factor is
 * 1 or a product of irrational constants and their inverses, and the atom is 1 or a node that is
 * not linear. Terms ascend by atom. A coefficient is 0 only where its atom narrows the domain. */
typedef struct {
    ARRAY(linear_term) terms;
    node_id constant;
    size_t operations; /* how many nodes it replaces */
} linear_form;

/* Past the builder's budget, the node is its own atom. */
linear_form linear_form_of(builder *build, node_id id);
void linear_form_release(builder *build, linear_form *form);

/* The sum without the term at `place`, if there is one. */
node_id linear_form_without(builder *build, const linear_form *form, size_t place);

static inline node_id linear_form_build(builder *build, const linear_form *form) {
    return linear_form_without(build, form, form->terms.count);
}

/* The place of the first term that varies; the number of terms if none does. */
size_t linear_form_lead(const builder *build, const linear_form *form);

static inline bool term_varies(const builder *build, linear_term term) {
    return node_at(build, term.atom).variables && term.coefficient != build->zero;
}

/* coefficient * factor */
static inline node_id term_weight(builder *build, linear_term term) {
    return build_mul(build, term.coefficient, term.factor);
}

/* sum + term, with another atom in the term */
node_id add_term(builder *build, node_id sum, linear_term term, node_id atom);

/* The node with its like terms collected. */
node_id collected(builder *build, node_id id);

/* The node as scale * result, where the result is collected and its first varying term has the
 * weight 1. The scale is a constant of known sign: 1 if no other can be shown to be. */
node_id normalised(builder *build, node_id *scale, node_id id);

/* Joins the powers of each coordinate into one term, where they are many and high. True if it did.
 * The form keeps its value, but its atoms no longer ascend. */
bool nest_polynomials(builder *build, linear_form *form);

#endif
