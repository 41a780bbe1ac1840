#include "trusted/formula/substitute.h"

enum { MOST_DEPTH = 1500 }; /* of recursion: well under a megabyte of stack */

static int sign_of(const builder *build, node_id constant) {
    return range_negative(node_range(build, constant)) ? -1 : 1;
}

/* The node or its negative, whichever starts with a positive coefficient. */
static node_id upright(builder *build, int *sign, node_id id) {
    linear_form form = linear_form_of(build, id);
    size_t lead = linear_form_lead(build, &form);
    if (lead == form.terms.count) lead = 0;
    *sign = sign_of(build, form.terms.count ? form.terms.items[lead].coefficient : form.constant);
    linear_form_release(build, &form);
    return collected(build, build_signed(build, *sign, id));
}

/* The even multiple of pi that brings the node's own multiple into [-pi, pi). */
static node_id whole_turns(builder *build, node_id id) {
    node_id pi = builder_intern(build, OP_PI, 0, NULL, 0);
    linear_form halves = linear_form_of(build, build_div(build, id, pi));
    node_id turns = build_mul(build, build_add(build, halves.constant, build->one),
                              build_fraction(build, 1, 2));
    linear_form_release(build, &halves);
    turns = build_unary(build, OP_FLOOR, turns);
    return build_mul(build, build_add(build, turns, turns), pi);
}

static node_id canonical_wave(builder *build, operation kind, node_id angle) {
    int sign;
    angle = upright(build, &sign, angle);
    angle = collected(build, build_sub(build, angle, whole_turns(build, angle)));
    return build_signed(build, kind == OP_SIN ? sign : 1, build_unary(build, kind, angle));
}

static node_id canonical_floor(builder *build, node pattern) {
    linear_form form = linear_form_of(build, pattern.operand[0]);
    node_id whole = build_unary(build, OP_FLOOR, form.constant);
    form.constant = build_sub(build, form.constant, whole);
    pattern.operand[0] = linear_form_build(build, &form);
    linear_form_release(build, &form);
    return build_add(build, build_like(build, pattern), whole);
}

/* A product or a square has the product of its operands' scales in front. */
static node_id canonical_product(builder *build, node_id a, node_id b) {
    if (!node_at(build, a).variables || !node_at(build, b).variables) return build_mul(build, a, b);
    node_id first, second;
    a = normalised(build, &first, a);
    b = normalised(build, &second, b);
    return build_mul(build, build_mul(build, first, second), build_mul(build, a, b));
}

node_id build_canonical(builder *build, node pattern) {
    node_id *at = pattern.operand;
    int sign;
    switch (pattern.operation) {
    case OP_ADD:
    case OP_SUB:
    case OP_NEG:
        return build_like(build, pattern);
    case OP_MUL:
        return canonical_product(build, at[0], at[1]);
    case OP_SQUARE:
        return canonical_product(build, at[0], at[0]);
    case OP_SIN:
    case OP_COS:
        return canonical_wave(build, pattern.operation, at[0]);
    case OP_FLOOR:
        return canonical_floor(build, pattern);
    case OP_ABS:
    case OP_HYPOT:
        for (unsigned i = 0; i < pattern.operand_count; i++) at[i] = upright(build, &sign, at[i]);
        return build_like(build, pattern);
    default:
        for (unsigned i = 0; i < pattern.operand_count; i++) at[i] = collected(build, at[i]);
        return build_like(build, pattern);
    }
}

void substitution_set(substitution *change, node_id original, node_id replacement) {
    map_intern(change->build->job, &change->done, (map_key){{original}}, replacement);
}

node_id substituted(substitution *change, node_id id) {
    builder *build = change->build;
    node_id result = map_find(&change->done, (map_key){{id}});
    if (result != NO_INDEX) return result;
    node subject = node_at(build, id);
    if (id < change->oldest || !subject.variables || !subject.operand_count) return id;
    if (change->depth == MOST_DEPTH || !builder_spend(build, 1)) return NO_INDEX;
    bool changed = change->oldest == 0;
    for (unsigned i = 0; i < subject.operand_count; i++) {
        change->depth++;
        node_id operand = substituted(change, subject.operand[i]);
        change->depth--;
        if (operand == NO_INDEX) return NO_INDEX;
        changed |= operand != subject.operand[i];
        subject.operand[i] = operand;
    }
    if (change->intercept) result = change->intercept(change, id, subject);
    if (result == NO_INDEX) result = changed ? build_canonical(build, subject) : id;
    substitution_set(change, id, result);
    return result;
}

void substitution_release(substitution *change) {
    map_release(change->build->job, &change->done);
}
