/* Rewrites f as min and max of simpler nodes, keeping only its sign.
 *
 * For the zero set, the result has the sign of f, zero included, and its domain. For a solid it is
 * negative only where f is, and positive only where f is positive or undefined. So wherever its own
 * zeros are nowhere dense, it bounds the same solid. With `drops_zeros`, all that holds only off a
 * closed set of zeros of f that is nowhere dense, which makes no difference to the solid.
 *
 * Where the result is 0 and f is not, some leaf that is marked as a wall is 0. The prover relies on
 * that, so a rule that replaces such a leaf must mark what it puts in its place. */
#ifndef TRUSTED_FORMULA_SIGNS_H
#define TRUSTED_FORMULA_SIGNS_H

#include "trusted/formula/linear.h"
#include "trusted/formula/seams.h"
#include "trusted/formula/solid.h"

typedef struct {
    builder *build;
    seam_list *seams;
    surface_kind kind;
    const box3 *view;   /* see shape_request */
    map answers, sizes; /* by node */
    unsigned depth;
    index_array guards; /* f is undefined unless each of these is at most 0, and they are not met */
    map walls;          /* the leaves whose zeros need not be zeros of f */
    bool drops_zeros;
} sign_rewriter;

/* The rewriter has its builder, seams, kind and view, and is otherwise zeroed. */
node_id rewrite_signs(sign_rewriter *work, node_id f);

void sign_rewriter_release(sign_rewriter *work);

/* flush.c: for a solid's sign form, the same with each face of a blend that another part or a cut
 * is flush with as a leaf of its own. */
node_id with_flush_blends_opened(sign_rewriter *work, node_id root);

/* ---- What its rules share ---- */

static inline node_id without_minus(const builder *build, node_id id) {
    return node_is(build, id, OP_NEG) ? node_at(build, id).operand[0] : id;
}

/* The same for any node, but without the guards. Leaving a node as it is is always right, so that
 * is what happens when no rule applies or the budget has run out. */
node_id sign_form(sign_rewriter *work, node_id id);

/* A sign form that is never negative, and is zero just where the node is. */
node_id magnitude_form(sign_rewriter *work, node_id id);

/* Marks the zeros of a sign form's leaves as walls. */
void mark_walls(sign_rewriter *work, node_id id);

/* A sign form whose zeros are marked as walls. */
node_id wall_form(sign_rewriter *work, node_id id);

/* gates.c: a node with the sign of one whose sign follows from those of a few others beneath it, or
 * with a term less; otherwise NO_INDEX. Sets `has_walls` if it serves only for a solid. */
node_id without_gates(builder *build, bool *has_walls, node_id id, surface_kind kind);

/* inverses.c: a tamer node with the sign and the domain of the sum, or NO_INDEX. */
node_id with_steepness_undone(sign_rewriter *work, const linear_form *form);

/* bands.c: the sign form of a sum `id` that is a sine or cosine of many periods, or a triangle
 * wave, and a constant; otherwise NO_INDEX. */
node_id sign_of_wave(sign_rewriter *work, const linear_form *form, node_id id);

/* neighbours.c: the sign form of a ball or a rod whose repeated copies meet; otherwise NO_INDEX.
 */
node_id with_neighbours_apart(sign_rewriter *work, node_id id);

/* bands.c: about the values that the node takes in the view. Nothing may rest on them. */
range range_in_view(const sign_rewriter *work, node_id id);

/* lengths.c: a node with the leaf's sign and domain, squared if it is a length less a radius. */
node_id squared_spelling(builder *build, node_id leaf);

/* redundancy.c: a small min or max without the leaves that never decide its sign, zero included. */
node_id without_redundant_leaves(sign_rewriter *work, node_id id);

/* thinness.c: whether the node is defined everywhere, and its zeros are nowhere dense. */
bool has_thin_zeros(sign_rewriter *work, node_id id);

/* domains.c: for a walled solid, the sign form of a sum with a term that is not defined everywhere,
 * whose domain becomes a guard; otherwise NO_INDEX. */
node_id sign_across_domain(sign_rewriter *work, const linear_form *form);

#endif
