/* Builds a graph. Every build_ function returns a node with exactly the value and the domain of
 * the operation asked for, simplified where that is possible. None fails but for lack of memory. */
#ifndef TRUSTED_FORMULA_BUILDER_H
#define TRUSTED_FORMULA_BUILDER_H

#include "base/hash.h"
#include "trusted/formula/range.h"

/* The most bits in a numerator or a denominator; beyond it, arithmetic is left unfolded. */
enum { RATIONAL_MAX_BITS = 8192 };

typedef struct {
    range range;
    bool creased; /* a min, max or abs of a variable is at or beneath it */
    bool jumps;   /* likewise a floor, an atan2 or a condition */
} node_facts;

/* coefficient * factor * atom: see linear.h. */
typedef struct {
    node_id atom, factor, coefficient;
} linear_term;

typedef struct {
    job *job;
    ARRAY(node) nodes;
    ARRAY(node_facts) facts;
    ARRAY(__mpq_struct) rationals;
    map node_index, rational_index;
    mp_limb_t *spare_limbs;
    size_t spare_limb_count, used_limb_count;
    mpq_t scratch;
    node_id zero, one;
    ARRAY(linear_term) heap; /* for linear.c */
    size_t work_left;        /* of algebra that may be left undone */
} builder;

builder *builder_create(job *job);

/* Ends the building, and frees all but the graph. */
graph builder_graph(builder *build);

/* False once the budget for optional work has run out. */
static inline bool builder_spend(builder *build, size_t cost) {
    build->work_left = cost <= build->work_left ? build->work_left - cost : 0;
    return build->work_left > 0;
}

static inline node node_at(const builder *build, node_id id) {
    return build->nodes.items[id];
}

static inline bool node_is(const builder *build, node_id id, operation kind) {
    return build->nodes.items[id].operation == kind;
}

static inline range node_range(const builder *build, node_id id) {
    return build->facts.items[id].range;
}

static inline bool node_is_creased(const builder *build, node_id id) {
    return build->facts.items[id].creased;
}

static inline bool node_jumps(const builder *build, node_id id) {
    return build->facts.items[id].jumps;
}

/* 1 or -1 if the node is defined everywhere and always has that sign; otherwise 0. */
static inline int node_fixed_sign(const builder *build, node_id id) {
    range bounds = node_range(build, id);
    return bounds.nonzero && node_at(build, id).total ? range_side(bounds) : 0;
}

/* The a of kind(a, other) or kind(other, a); NO_INDEX if the node is neither. */
static inline node_id operand_beside(const builder *build, node_id id, operation kind,
                                     node_id other) {
    node subject = node_at(build, id);
    if (subject.operation != kind) return NO_INDEX;
    if (subject.operand[0] == other) return subject.operand[1];
    return subject.operand[1] == other ? subject.operand[0] : NO_INDEX;
}

/* NULL unless the node is a rational. Valid until something else is built. */
static inline mpq_srcptr node_rational(const builder *build, node_id id) {
    if (!node_is(build, id, OP_RATIONAL)) return NULL;
    return &build->rationals.items[build->nodes.items[id].datum];
}

/* ---- As given, without simplifying ---- */

node_id builder_intern(builder *build, operation kind, uint32_t datum, const node_id *operands,
                       unsigned count);

/* The rational in build->scratch, or NO_INDEX if it is too large. */
node_id builder_intern_scratch(builder *build);

/* a + b, a - b, a * b or a / b as a rational; NO_INDEX if either is not one (or is NO_INDEX), or
 * the result is undefined or too large. */
node_id builder_fold(builder *build, operation kind, node_id a, node_id b);

/* ---- Simplified ---- */

node_id build_fraction(builder *build, long numerator, unsigned long denominator);
node_id build_add(builder *build, node_id a, node_id b);
node_id build_sub(builder *build, node_id a, node_id b);
node_id build_mul(builder *build, node_id a, node_id b);
node_id build_div(builder *build, node_id a, node_id b);
node_id build_neg(builder *build, node_id a);
node_id build_abs(builder *build, node_id a);
node_id build_min(builder *build, node_id a, node_id b);
node_id build_max(builder *build, node_id a, node_id b);

/* `then` where the condition is negative, and `otherwise` elsewhere. */
node_id build_if(builder *build, node_id condition, node_id then, node_id otherwise);

/* The same as an OP_SPLICE, for a caller who has proved what that asks. */
node_id build_splice(builder *build, node_id condition, node_id then, node_id otherwise);

/* OP_MIN or OP_MAX of one or more operands, as a balanced tree. */
node_id build_extreme(builder *build, operation kind, const node_id *operands, size_t count);

/* The smooth union (OP_MIN) or intersection (OP_MAX), for a width that is not the constant 0. */
node_id build_smooth_extreme(builder *build, operation kind, node_id a, node_id b, node_id width);

/* a + (b - a) share */
node_id build_mix(builder *build, node_id a, node_id b, node_id share);

/* Any operation of one operand that has no datum. */
node_id build_unary(builder *build, operation kind, node_id a);

/* OP_SIN or OP_COS of a rational multiple of pi in its one spelling; otherwise NO_INDEX. */
node_id build_exact_wave(builder *build, operation kind, node_id angle);

/* For exponent <= GRAPH_MAX_POWER. a^0 is 1 wherever a is defined. */
node_id build_power(builder *build, node_id a, uint32_t exponent);

/* For degree 2, or an odd one up to GRAPH_MAX_POWER. */
node_id build_root(builder *build, node_id a, uint32_t degree);

/* a^b as the language means it: a rational b with an odd denominator allows a negative a. The
 * numerator of an integer b must be at most GRAPH_MAX_POWER in size. */
node_id build_pow(builder *build, node_id a, node_id b);

node_id build_hypot(builder *build, const node_id *operands, size_t count);

/* The operation of `pattern`, which is not a rational, on its operands. A jump that names a seam
 * stays a jump, whatever is known of its argument. */
node_id build_like(builder *build, node pattern);

/* A copy of another graph's node, whose operands' copies are in `copies`. */
node_id build_copy(builder *build, const graph *source, node original, const node_id *copies);

/* The distinct operands of a tree of min or of max, ascending. The caller releases them. */
index_array gather_operands(builder *build, node_id id);

static inline node_id build_signed(builder *build, int sign, node_id a) {
    return sign < 0 ? build_neg(build, a) : a;
}

#endif
