/* Lifts min, max and abs out of monotone contexts, keeping the value and the domain.
 *
 * A kink that cannot be lifted may be there to cancel another, as in a smooth union or a rounded
 * box. Lifting that other would give tangent branches with kinks of their own, so operands whose
 * kinks share a variable are split either all or not at all. */
#include "trusted/formula/rewriter.h"

/* An operation on several trees has a leaf for each combination. Allow a few hundred, or a few
 * times the largest tree. */
enum { MOST_COMBINATIONS = 512, MOST_GROWTH = 8 };

bool few_combinations(rewriter *work, const lattice_id *parts, size_t count) {
    double combinations = 1;
    double largest = 1;
    for (size_t i = 0; i < count; i++) {
        combinations *= lattice_at(work, parts[i]).size;
        largest = greater(largest, lattice_at(work, parts[i]).size);
    }
    return within_limit(work, combinations <= greater(MOST_COMBINATIONS, MOST_GROWTH * largest));
}

/* Makes parts[i] the whole of originals[i] again where another part keeps a kink near its own. */
static void undo_partial_splits(rewriter *work, lattice_id *parts, const node_id *originals,
                                size_t count) {
    for (bool changed = true; changed;) {
        unsigned in_one = 0;
        unsigned in_several = 0;
        for (size_t i = 0; i < count; i++) {
            in_several |= in_one & lattice_at(work, parts[i]).kinks;
            in_one |= lattice_at(work, parts[i]).kinks;
        }
        changed = false;
        for (size_t i = 0; i < count; i++) {
            unsigned in_others =
                in_several | (in_one & ~(unsigned)lattice_at(work, parts[i]).kinks);
            if (lattice_is_leaf(work, parts[i]) ||
                !(in_others & node_kinks(work->build, originals[i]))) {
                continue;
            }
            parts[i] = lattice_leaf(work, originals[i]);
            changed = true;
        }
    }
}

lattice_id add_scaled(rewriter *work, lattice_id sum, lattice_id part, node_id coefficient) {
    lattice_id size = lattice_leaf(work, build_abs(work->build, coefficient));
    bool negative = range_negative(node_range(work->build, coefficient));
    part = lattice_apply(work, (monotone){.kind = OP_MUL, .count = 2, .operands = {size, part}});
    return lattice_apply(work, (monotone){.kind = negative ? OP_SUB : OP_ADD,
                                          .count = 2,
                                          .operands = {sum, part},
                                          .falling = {false, negative}});
}

static lattice_id sum_of_parts(rewriter *work, const linear_form *form, const lattice_id *parts) {
    builder *build = work->build;
    node_id rest = build->zero;
    for (size_t i = 0; i < form->terms.count; i++) {
        if (lattice_is_leaf(work, parts[i])) rest = add_term(build, rest, form->terms.items[i]);
    }
    lattice_id sum =
        lattice_leaf(work, add_term(build, rest, (linear_term){build->one, form->constant}));
    for (size_t i = 0; i < form->terms.count; i++) {
        if (lattice_is_leaf(work, parts[i])) continue;
        sum = add_scaled(work, sum, parts[i], form->terms.items[i].coefficient);
    }
    return sum;
}

/* A fold such as abs(y) + min(abs(y) - x, 0) has one kink both alone and beneath another. Taking
 * the outer one first lets the two copies be collected, rather than be given every pair of signs.
 * For a sum that is known to split fully. */
static lattice_id split_last_term_first(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    size_t place = form->terms.count - 1;
    linear_term last = form->terms.items[place];
    operation kind = node_at(build, last.atom).operation;
    unsigned other_kinks = 0;
    for (size_t i = 0; i < place; i++) other_kinks |= node_kinks(build, form->terms.items[i].atom);
    if ((kind != OP_MIN && kind != OP_MAX) || !(other_kinks & node_kinks(build, last.atom))) {
        return NO_INDEX;
    }
    node_id rest = linear_form_without(build, form, place, place);
    lattice_id parts[2];
    for (unsigned i = 0; i < 2; i++) {
        linear_term choice = {node_at(build, last.atom).operand[i], last.coefficient};
        parts[i] = split_value(work, collected(work, add_term(build, rest, choice)));
    }
    bool least = (kind == OP_MIN) == range_nonnegative(node_range(build, last.coefficient));
    return lattice_join(work, least ? SOLID_MIN : SOLID_MAX, parts, 2);
}

static lattice_id split_sum(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    size_t count = form->terms.count;
    lattice_id *parts = job_allocate(work->job, 2 * count, sizeof *parts);
    node_id *atoms = parts + count;
    for (size_t i = 0; i < count; i++) {
        atoms[i] = form->terms.items[i].atom;
        bool vanishes = form->terms.items[i].coefficient == build->zero;
        parts[i] = vanishes ? lattice_leaf(work, atoms[i]) : split_value(work, atoms[i]);
    }
    undo_partial_splits(work, parts, atoms, count);
    size_t whole_count = 0;
    unsigned kinks_left = 0;
    for (size_t i = 0; i < count; i++) {
        whole_count += lattice_is_leaf(work, parts[i]);
        kinks_left |= lattice_at(work, parts[i]).kinks;
    }
    lattice_id sum = NO_INDEX;
    if (whole_count < count && few_combinations(work, parts, count)) {
        if (!kinks_left) sum = split_last_term_first(work, form);
        if (sum == NO_INDEX) sum = sum_of_parts(work, form, parts);
    }
    job_release(work->job, parts);
    return sum;
}

/* The node's own operation, on whole operands until the caller replaces some. */
static monotone action_of(rewriter *work, node subject) {
    monotone action = {
        .kind = subject.operation, .datum = subject.datum, .count = subject.operand_count};
    for (unsigned i = 0; i < action.count; i++) {
        action.operands[i] = lattice_leaf(work, subject.operand[i]);
    }
    return action;
}

static lattice_id split_operand(rewriter *work, node subject, unsigned slot, bool falling) {
    monotone action = action_of(work, subject);
    action.operands[slot] = split_value(work, subject.operand[slot]);
    action.falling[slot] = falling;
    return lattice_apply(work, action);
}

/* For an operation that rises with the absolute value of each operand, and sees nothing else. */
static lattice_id split_magnitudes(rewriter *work, node subject) {
    monotone action = action_of(work, subject);
    action.absolute = true;
    for (unsigned i = 0; i < action.count; i++) {
        action.operands[i] = split_magnitude(work, subject.operand[i]);
    }
    undo_partial_splits(work, action.operands, subject.operand, action.count);
    return few_combinations(work, action.operands, action.count) ? lattice_apply(work, action)
                                                                 : NO_INDEX;
}

static lattice_id negated_if(rewriter *work, bool negative, lattice_id id) {
    return negative ? lattice_negate(work, id) : id;
}

/* A factor that vanishes along a kink, as in x^2 * abs(x), smooths it. */
static bool keeps_kinks(const builder *build, node_id factor, node_id kinked) {
    range bounds = node_range(build, factor);
    return !node_kinks(build, factor) && range_side(bounds) != 0 &&
           (bounds.nonzero || !(node_at(build, factor).variables & node_kinks(build, kinked)));
}

static lattice_id split_product(rewriter *work, node subject) {
    builder *build = work->build;
    int sides[2];
    for (unsigned i = 0; i < 2; i++) {
        sides[i] = range_side(node_range(build, subject.operand[i]));
        if (keeps_kinks(build, subject.operand[i], subject.operand[1 - i])) {
            return split_operand(work, subject, 1 - i, sides[i] < 0);
        }
    }
    bool independent = !(node_at(build, subject.operand[0]).variables &
                         node_at(build, subject.operand[1]).variables);
    if (!independent || sides[0] * sides[1] == 0) return NO_INDEX;
    monotone product = {.kind = OP_MUL, .count = 2};
    for (unsigned i = 0; i < 2; i++)
        product.operands[i] = split_magnitude(work, subject.operand[i]);
    if (!few_combinations(work, product.operands, 2)) return NO_INDEX;
    monotone size = {.kind = OP_ABS, .count = 1, .operands = {lattice_apply(work, product)}};
    return negated_if(work, sides[0] != sides[1],
                      lattice_substitute(work, lattice_apply(work, size), split_value));
}

/* For a function whose domain is the numbers above some bound: a min is in it just where all of
 * its operands are, but a max may be in it while one of them is not. */
static bool keeps_domain(rewriter *work, lattice_id id, bool (*in_domain)(range)) {
    lattice tree = lattice_at(work, id);
    if (tree.kind == SOLID_MAX) return every_leaf(work, id, in_domain);
    for (uint32_t i = 0; i < tree.child_count; i++) {
        if (!spend(work, 1) || !keeps_domain(work, lattice_child(work, tree, i), in_domain))
            return false;
    }
    return true;
}

static bool is_nonzero(range bounds) {
    return bounds.nonzero;
}

static lattice_id split_quotient(rewriter *work, node subject) {
    builder *build = work->build;
    node_id numerator = subject.operand[0];
    node_id divisor = subject.operand[1];
    int side = range_side(node_range(build, divisor));
    if (side == 0) return NO_INDEX;
    if (!node_kinks(build, divisor)) return split_operand(work, subject, 0, side < 0);
    if (!keeps_kinks(build, numerator, divisor)) return NO_INDEX;
    monotone action = action_of(work, subject);
    action.absolute = true;
    action.operands[1] = split_magnitude(work, divisor);
    action.falling[1] = true;
    if (!keeps_domain(work, action.operands[1], is_nonzero)) return NO_INDEX;
    return negated_if(work, side != range_side(node_range(build, numerator)),
                      lattice_apply(work, action));
}

/* A square root, a logarithm, or a power with a positive exponent that has no kinks. */
static lattice_id split_restricted(rewriter *work, node subject) {
    bool is_log = subject.operation == OP_LOG;
    lattice_id inner = split_value(work, subject.operand[0]);
    bool nonnegative = range_nonnegative(node_range(work->build, subject.operand[0]));
    if (keeps_domain(work, inner, is_log ? range_positive : range_nonnegative) &&
        !(nonnegative && lattice_is_leaf(work, inner))) {
        return split_operand(work, subject, 0, false);
    }
    if (!nonnegative) return NO_INDEX;
    if (is_log && !keeps_domain(work, split_magnitude(work, subject.operand[0]), is_nonzero)) {
        return NO_INDEX;
    }
    return split_magnitudes(work, subject);
}

static lattice_id split_real_power(rewriter *work, node subject) {
    range base = node_range(work->build, subject.operand[0]);
    if (!node_kinks(work->build, subject.operand[1])) {
        bool rises = range_positive(node_range(work->build, subject.operand[1]));
        return rises ? split_restricted(work, subject) : NO_INDEX;
    }
    if (node_kinks(work->build, subject.operand[0]) || !range_positive(base)) return NO_INDEX;
    return base.low > 1 || base.high < 1 ? split_operand(work, subject, 1, base.high < 1)
                                         : NO_INDEX;
}

static bool is_not_always_zero(range bounds) {
    return bounds.low < 0 || bounds.high > 0;
}

/* An odd power is flat at 0, so it smooths a kink that lies there, as in max(a, 0)^3. */
static lattice_id split_odd_power(rewriter *work, node subject) {
    int side = range_side(node_range(work->build, subject.operand[0]));
    if (side != 0) return negated_if(work, side < 0, split_magnitudes(work, subject));
    if (!every_leaf(work, split_value(work, subject.operand[0]), is_not_always_zero))
        return NO_INDEX;
    return split_operand(work, subject, 0, false);
}

static lattice_id split_by_operation(rewriter *work, node_id id) {
    node subject = node_at(work->build, id);
    switch (subject.operation) {
    case OP_MIN:
    case OP_MAX:
        return rewrite_operands(work, id, split_value, false);
    case OP_ABS: {
        lattice_id inner = split_value(work, subject.operand[0]);
        return lattice_pair(work, SOLID_MAX, inner, lattice_negate(work, inner));
    }
    case OP_MUL:
        return split_product(work, subject);
    case OP_DIV:
        return split_quotient(work, subject);
    case OP_POWER:
        return subject.datum % 2 ? split_odd_power(work, subject) : split_magnitudes(work, subject);
    case OP_SQUARE:
    case OP_HYPOT:
    case OP_COSH:
        return split_magnitudes(work, subject);
    case OP_POW:
        return split_real_power(work, subject);
    case OP_SQRT:
    case OP_LOG:
        return split_restricted(work, subject);
    case OP_ROOT:
    case OP_EXP:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
        return split_operand(work, subject, 0, false);
    default:
        return NO_INDEX;
    }
}

static lattice_id value_rule(rewriter *work, node_id id) {
    if (!node_kinks(work->build, id)) return NO_INDEX;
    blend plan;
    if (find_blend(work, &plan, id)) return split_blend(work, plan);
    linear_form form = linear_form_of(work, id);
    lattice_id result =
        linear_form_is_node(&form, id) ? split_by_operation(work, id) : split_sum(work, &form);
    array_release(work->job, &form.terms);
    return result == NO_INDEX || lattice_is_leaf(work, result) ? NO_INDEX : result;
}

lattice_id split_value(rewriter *work, node_id id) {
    return answer(work, ASK_VALUE, id, value_rule);
}
