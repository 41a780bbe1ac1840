/* Writes |f| as min and max of absolute values, so that a square or a length can lift them. */
#include "trusted/formula/rewriter.h"

enum { MOST_MIRRORS = 4 };

static lattice_id magnitude_of_extreme(rewriter *work, node_id id) {
    index_array operands = gather_operands(work, id, node_at(work->build, id).operation);
    bool all_above = true;
    bool all_below = true;
    for (size_t i = 0; i < operands.count; i++) {
        all_above = all_above && range_nonnegative(node_range(work->build, operands.items[i]));
        all_below = all_below && range_nonpositive(node_range(work->build, operands.items[i]));
    }
    array_release(work->job, &operands);
    return all_above || all_below ? rewrite_operands(work, id, split_magnitude, !all_above)
                                  : NO_INDEX;
}

/* |a * b| or |a / b|, where b is a constant. */
static lattice_id magnitude_of_scaled(rewriter *work, operation kind, node_id a, node_id b) {
    if (node_at(work->build, b).variables) return NO_INDEX;
    lattice_id inner = split_magnitude(work, a);
    return lattice_apply(
        work, (monotone){.kind = kind, .count = 2, .operands = {inner, lattice_leaf(work, b)}});
}

/* The min or max of |rest +- a +- b ...| over all signs. With no rest, a's sign makes no odds. */
static lattice_id over_all_signs(rewriter *work, solid_operation kind, const linear_term *mirrors,
                                 unsigned count, node_id rest) {
    builder *build = work->build;
    lattice_id parts[1U << MOST_MIRRORS];
    unsigned patterns = 1U << (count - (rest == build->zero));
    for (unsigned pattern = 0; pattern < patterns; pattern++) {
        node_id sum = rest;
        for (unsigned i = 0; i < count; i++) {
            node_id inner = node_at(build, mirrors[i].atom).operand[0];
            if (pattern >> i & 1) inner = build_neg(build, inner);
            sum = add_term(build, sum, (linear_term){inner, mirrors[i].coefficient});
        }
        parts[pattern] = split_magnitude(work, collected(work, sum));
    }
    return lattice_join(work, kind, parts, patterns);
}

/* |a| + |b| is max(|a + b|, |a - b|), and so on for more terms; ||a| - |b|| is their min. A rest
 * that keeps one sign is an absolute value too. */
static lattice_id magnitude_of_mirrors(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    linear_term mirrors[MOST_MIRRORS];
    unsigned count = 0;
    unsigned positive = 0;
    node_id rest = form->constant;
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term next = form->terms.items[i];
        if (!node_is(build, next.atom, OP_ABS) || count == MOST_MIRRORS) {
            rest = add_term(build, rest, next);
            continue;
        }
        mirrors[count++] = next;
        positive += range_nonnegative(node_range(build, next.coefficient));
    }
    int side = range_side(node_range(build, rest));
    if (count == 0 || side == 0 || node_kinks(build, rest)) return NO_INDEX;
    unsigned parts = count + (rest != build->zero);
    positive += rest != build->zero && side > 0;
    bool agree = positive == 0 || positive == parts;
    if (!agree && parts != 2) return NO_INDEX;
    return over_all_signs(work, agree ? SOLID_MAX : SOLID_MIN, mirrors, count, rest);
}

static lattice_id magnitude_by_operation(rewriter *work, node_id id) {
    node subject = node_at(work->build, id);
    node_id a = subject.operand[0];
    node_id b = subject.operand[1];
    switch (subject.operation) {
    case OP_ABS:
        return split_magnitude(work, a);
    case OP_MIN:
    case OP_MAX:
        return magnitude_of_extreme(work, id);
    case OP_MUL:
        return node_at(work->build, b).variables ? magnitude_of_scaled(work, OP_MUL, b, a)
                                                 : magnitude_of_scaled(work, OP_MUL, a, b);
    case OP_DIV:
        return magnitude_of_scaled(work, OP_DIV, a, b);
    default:
        return NO_INDEX;
    }
}

static lattice_id magnitude_rule(rewriter *work, node_id id) {
    if (!node_kinks(work->build, id)) return NO_INDEX;
    linear_form form = linear_form_of(work, id);
    lattice_id result;
    if (linear_form_is_node(&form, id)) {
        result = magnitude_by_operation(work, id);
    } else if (form.terms.count == 1 && form.constant == work->build->zero) {
        linear_term only = form.terms.items[0];
        result = magnitude_of_scaled(work, OP_MUL, only.atom, only.coefficient);
    } else {
        result = magnitude_of_mirrors(work, &form);
    }
    array_release(work->job, &form.terms);
    if (result != NO_INDEX) return result;
    lattice_id value = split_value(work, id);
    if (every_leaf(work, value, range_nonnegative)) return value;
    return every_leaf(work, value, range_nonpositive) ? lattice_negate(work, value) : NO_INDEX;
}

lattice_id split_magnitude(rewriter *work, node_id id) {
    return answer(work, ASK_MAGNITUDE, id, magnitude_rule);
}
