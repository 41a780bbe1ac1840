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
    uint8_t kinks; /* the variables beneath each min, max and abs that may leave a kink in it */
    bool whole;    /* known to have no crease of its own, and never taken apart */
    bool stepwise; /* has variables only beneath floor, so it is constant between its jumps */
    bool sawtooth; /* a stepwise node that is not constant, or arithmetic on one */
} node_facts;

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
} builder;

builder *builder_create(job *job);

static inline node node_at(const builder *build, node_id id) {
    return build->nodes.items[id];
}

static inline bool node_is(const builder *build, node_id id, operation kind) {
    return build->nodes.items[id].operation == kind;
}

static inline range node_range(const builder *build, node_id id) {
    return build->facts.items[id].range;
}

static inline unsigned node_kinks(const builder *build, node_id id) {
    return build->facts.items[id].kinks;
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

/* OP_MIN or OP_MAX of one or more operands, as a balanced tree. */
node_id build_extreme(builder *build, operation kind, const node_id *operands, size_t count);

/* The smooth union (OP_MIN) or intersection (OP_MAX), for a width that is not the constant 0. */
node_id build_smooth_extreme(builder *build, operation kind, node_id a, node_id b, node_id width);

/* Any operation of one operand that has no datum. */
node_id build_unary(builder *build, operation kind, node_id a);

/* OP_SIN or OP_COS of something that is not 0; for build_unary. */
node_id build_wave(builder *build, operation kind, node_id argument);

/* For exponent <= GRAPH_MAX_POWER. a^0 is 1 wherever a is defined. */
node_id build_power(builder *build, node_id a, uint32_t exponent);

/* For degree 2, or an odd one up to GRAPH_MAX_POWER. */
node_id build_root(builder *build, node_id a, uint32_t degree);

/* a^b as the language means it: a rational b with an odd denominator allows a negative a. The
 * numerator of an integer b must be at most GRAPH_MAX_POWER in size. */
node_id build_pow(builder *build, node_id a, node_id b);

node_id build_hypot(builder *build, const node_id *operands, size_t count);

static inline node_id build_signed(builder *build, int sign, node_id a) {
    return sign < 0 ? build_neg(build, a) : a;
}

#endif
