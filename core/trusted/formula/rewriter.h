/* What the files that implement rewrite_as_solid share.
 *
 * Leaving a node whole is always right, so that is what every rule does when it does not apply
 * or the budget has run out. */
#ifndef TRUSTED_FORMULA_REWRITER_H
#define TRUSTED_FORMULA_REWRITER_H

#include "trusted/formula/rewrite.h"

typedef uint32_t lattice_id;

/* A tree of min and max whose leaves are nodes. Subtrees are shared. */
typedef struct {
    solid_operation kind; /* SOLID_BRANCH for a leaf */
    node_id leaf;
    uint32_t first_child, child_count;
    uint32_t size; /* leaves, counting a shared one each time */
    uint32_t depth;
    uint8_t kinks; /* that remain inside the leaves, as in node_facts */
    bool total;
} lattice;

typedef struct {
    node_id atom, coefficient;
} linear_term;

/* The sum of terms and a constant. Coefficients and the constant are rationals, and atoms ascend.
 * A coefficient is 0 only where its atom narrows the domain. */
typedef struct {
    ARRAY(linear_term) terms;
    node_id constant;
    size_t operations; /* how many nodes it replaces */
} linear_form;

/* sign * smin(a, b, width), for a positive constant width. */
typedef struct {
    node_id a, b, width;
    int sign;
} blend;

typedef struct {
    builder *build;
    job *job;
    ARRAY(lattice) lattices;
    index_array children;
    map answers;         /* by question and node */
    ARRAY(blend) blends; /* those that finish_blend has built */
    map blend_index;     /* by node */
    size_t work_left;
    bool result_is_cut_short; /* some limit was reached */
    unsigned depth;
    unsigned lowered_boxes; /* calls of sign_of_blend that are under way */
    ARRAY(linear_term) heap;
    index_array visits; /* by node: the last gathering that met it */
    uint32_t gathering;
} rewriter;

/* Returns `fits`, and notes it if it is false. */
static inline bool within_limit(rewriter *work, bool fits) {
    work->result_is_cut_short |= !fits;
    return fits;
}

static inline bool spend(rewriter *work, size_t cost) {
    if (!within_limit(work, cost <= work->work_left)) return false;
    work->work_left -= cost;
    return true;
}

/* ---- linear.c ---- */

linear_form linear_form_of(rewriter *work, node_id id);
node_id linear_form_build(builder *build, const linear_form *form);

/* The sum without the terms at two places, which may be the same. */
node_id linear_form_without(builder *build, const linear_form *form, size_t first, size_t second);

/* The node with its like terms collected. */
node_id collected(rewriter *work, node_id id);

/* sum + coefficient * atom */
node_id add_term(builder *build, node_id sum, linear_term addend);

static inline bool linear_form_is_node(const linear_form *form, node_id id) {
    return form->terms.count == 1 && form->terms.items[0].atom == id;
}

/* ---- horner.c ---- */

/* Joins the powers of each coordinate into one term, where they are many and high. True if it did.
 * The form keeps its value, but its atoms no longer ascend. */
bool nest_polynomials(builder *build, linear_form *form);

/* ---- lattice.c ---- */

static inline lattice lattice_at(const rewriter *work, lattice_id id) {
    return work->lattices.items[id];
}

static inline lattice_id lattice_child(const rewriter *work, lattice tree, uint32_t index) {
    return work->children.items[tree.first_child + index];
}

static inline bool lattice_is_leaf(const rewriter *work, lattice_id id) {
    return work->lattices.items[id].kind == SOLID_BRANCH;
}

/* These pass NO_INDEX through, and return it for a result that is too large. */
lattice_id lattice_leaf(rewriter *work, node_id leaf);
lattice_id lattice_join(rewriter *work, solid_operation kind, const lattice_id *parts,
                        size_t count);
lattice_id lattice_pair(rewriter *work, solid_operation kind, lattice_id a, lattice_id b);
lattice_id lattice_negate(rewriter *work, lattice_id id);

/* An operation on lattices, as a lattice. The caller has proved it monotone in each operand.
 * OP_MIN stands for the smooth union, whose third operand is its width. */
typedef struct {
    operation kind;
    uint32_t datum;
    unsigned count;
    lattice_id operands[3];
    bool falling[3];
    bool absolute; /* the leaves of the operands stand for their absolute values */
} monotone;

lattice_id lattice_apply(rewriter *work, monotone action);

/* Is it proved of every leaf's range? */
bool every_leaf(rewriter *work, lattice_id id, bool (*test)(range));

typedef lattice_id (*rewrite_rule)(rewriter *work, node_id id);

/* Puts rule(leaf) in place of each leaf. */
lattice_id lattice_substitute(rewriter *work, lattice_id id, rewrite_rule rule);

typedef enum { ASK_VALUE, ASK_MAGNITUDE, ASK_SIGN } question;

/* rule(id), remembered. The node as a leaf, if the rule gives NO_INDEX or recurses too deeply. */
lattice_id answer(rewriter *work, question asked, node_id id, rewrite_rule rule);

/* The distinct operands of a tree of `kind` (OP_MIN or OP_MAX), ascending. */
index_array gather_operands(rewriter *work, node_id id, operation kind);

/* The min or max `id` with rule(operand) in place of each operand; its dual if `flip`. */
lattice_id rewrite_operands(rewriter *work, node_id id, rewrite_rule rule, bool flip);

/* ---- split.c, magnitude.c, signs.c ---- */

/* Is an operation on these trees, with a leaf for each combination, small enough? */
bool few_combinations(rewriter *work, const lattice_id *parts, size_t count);

/* sum + coefficient * part */
lattice_id add_scaled(rewriter *work, lattice_id sum, lattice_id part, node_id coefficient);

/* Has the node's value and domain. */
lattice_id split_value(rewriter *work, node_id id);

/* With each leaf read as its absolute value, has the node's absolute value and its domain. */
lattice_id split_magnitude(rewriter *work, node_id id);

/* Has the node's sign, zero included, and its domain. */
lattice_id split_sign(rewriter *work, node_id id);

/* Keeps the sign and the domain: a positive operand never decides the sign of a min, and always
 * decides that of a max. */
lattice_id without_fixed_signs(rewriter *work, lattice_id id);

/* ---- box_idiom.c ---- */

/* If `form` is `side` (1 or -1) times the distance to a box that may have been shrunk: a simpler
 * node with its sign and domain, and its value inside the box. Otherwise NO_INDEX. */
node_id without_outer_term(rewriter *work, const linear_form *form, int side);

/* A simpler node with the sign and domain of `form`, if that is the distance to a box, whether
 * shrunk or grown; or else NO_INDEX. */
node_id without_box_idiom(rewriter *work, const linear_form *form);

/* A positive multiple of the Euclidean distance to a box, plus `offset`. It is total. */
typedef struct {
    node_id walls[3];
    unsigned count;
    node_id offset;
    node_id lowered; /* with the greatest wall in place of the distance, which is never less */
} exact_box;

bool find_exact_box(rewriter *work, exact_box *found, node_id id);

/* Positive just where two walls are. Elsewhere the distance is the greatest wall. */
lattice_id beyond_an_edge(rewriter *work, const exact_box *box);

/* Is `outer` zero where `inner` is at most zero, and positive elsewhere, with the same domain? */
bool is_outer_distance(rewriter *work, node_id outer, node_id inner);

/* ---- blend.c ---- */

/* Is the node a smooth union or intersection, in any of its spellings? */
bool find_blend(rewriter *work, blend *found, node_id id);

/* In a spelling that find_blend knows. */
node_id build_blend(builder *build, blend plan);

/* smin(a, b, width) as it is best enclosed. No rule takes the result apart. */
node_id finish_blend(rewriter *work, node_id a, node_id b, node_id width);

/* Has the blend's value. */
lattice_id split_blend(rewriter *work, blend plan);

/* ---- offsets.c: each has the sign and the domain of its argument, or is NO_INDEX ---- */

lattice_id sign_of_blend(rewriter *work, blend plan);

/* For hypot(max(a, 0), max(b, 0)) - r, where a or b has creases. */
lattice_id sign_of_rounded(rewriter *work, const linear_form *form);

/* For u^2 + rest or hypot(u, v) + rest, where u has creases and takes both signs. */
lattice_id sign_of_tubes(rewriter *work, const linear_form *form);

#endif
