/* The rules that keep only the sign of f and its domain. They hold at the root, and beneath min,
 * max, abs, negation and products; beneath anything else the value matters. */
#include "trusted/formula/rewriter.h"

enum { MOST_FACTORS = 256, MOST_COMPARED_OPERANDS = 8 };

/* 1 or -1 if the node is defined everywhere and always has that sign; otherwise 0. */
static int fixed_sign(const builder *build, node_id id) {
    range bounds = node_range(build, id);
    return bounds.nonzero && node_at(build, id).total ? range_side(bounds) : 0;
}

static lattice_id signed_by(rewriter *work, int sign, lattice_id id) {
    return sign < 0 ? lattice_negate(work, id) : id;
}

/* a * b is positive where the signs agree: max(min(a, b), min(-a, -b)). */
static lattice_id sign_of_all(rewriter *work, const lattice_id *factors, size_t count) {
    if (count == 1) return factors[0];
    lattice_id a = sign_of_all(work, factors, count / 2);
    lattice_id b = sign_of_all(work, factors + count / 2, count - count / 2);
    lattice_id both_positive = lattice_pair(work, SOLID_MIN, a, b);
    lattice_id one_positive = lattice_pair(work, SOLID_MAX, a, b);
    return lattice_pair(work, SOLID_MAX, both_positive, lattice_negate(work, one_positive));
}

static index_array list_factors(rewriter *work, node_id id) {
    index_array factors = {0};
    array_push(work->job, &factors, id);
    for (size_t i = 0; i < factors.count && factors.count < MOST_FACTORS && spend(work, 1);) {
        node factor = node_at(work->build, factors.items[i]);
        if (factor.operation != OP_MUL) {
            i++;
            continue;
        }
        factors.items[i] = factor.operand[0];
        array_push(work->job, &factors, factor.operand[1]);
    }
    return factors;
}

/* The w of sign(w), which is floor(n) - floor(-n) for n = clamp(w, -1/2, 1/2); or NO_INDEX. */
static node_id argument_of_sign(builder *build, node_id id) {
    node subject = node_at(build, id);
    if (subject.operation != OP_SUB || !node_is(build, subject.operand[0], OP_FLOOR))
        return NO_INDEX;
    node_id near = node_at(build, subject.operand[0]).operand[0];
    if (subject.operand[1] != build_unary(build, OP_FLOOR, build_neg(build, near))) return NO_INDEX;
    node_id raised = operand_beside(build, near, OP_MIN, build_fraction(build, 1, 2));
    if (raised == NO_INDEX) return NO_INDEX;
    return operand_beside(build, raised, OP_MAX, build_fraction(build, -1, 2));
}

/* hypot(u, w) * sign(w), the distance to a regular polygon, has the sign of w: the length is
 * positive unless w is zero. Returns w, or NO_INDEX. */
static node_id side_of_signed_length(builder *build, node_id id) {
    node product = node_at(build, id);
    for (unsigned i = 0; product.total && i < 2; i++) {
        node length = node_at(build, product.operand[i]);
        node_id side = argument_of_sign(build, product.operand[1 - i]);
        if (length.operation != OP_HYPOT || side == NO_INDEX) continue;
        for (unsigned k = 0; k < length.operand_count; k++) {
            if (length.operand[k] == side) return side;
        }
    }
    return NO_INDEX;
}

/* Factors of fixed sign go; those without creases stay together as one branch. */
static lattice_id sign_of_product(rewriter *work, node_id id) {
    builder *build = work->build;
    index_array factors = list_factors(work, id);
    node_id plain = build->one;
    int sign = 1;
    size_t plain_count = 0;
    size_t creased = 0;
    for (size_t i = 0; i < factors.count; i++) {
        node_id factor = factors.items[i];
        lattice_id tree = node_kinks(build, factor) ? split_sign(work, factor) : NO_INDEX;
        if (fixed_sign(build, factor) != 0) {
            sign *= fixed_sign(build, factor);
        } else if (tree != NO_INDEX && !lattice_is_leaf(work, tree)) {
            factors.items[creased++] = tree;
        } else {
            plain = build_mul(build, plain, factor);
            plain_count++;
        }
    }
    lattice_id result = NO_INDEX;
    if (plain_count < factors.count) {
        if (plain_count > 0 || creased == 0) factors.items[creased++] = split_sign(work, plain);
        result = signed_by(work, sign, sign_of_all(work, factors.items, creased));
    }
    array_release(work->job, &factors);
    return result;
}

/* min(m, hypot(max(a, 0), max(b, 0))) with m = max(a, b), an older spelling of the box, is m. */
static node_id without_outer_distance(rewriter *work, node_id minimum) {
    index_array operands = gather_operands(work, minimum, OP_MIN);
    size_t count = operands.count;
    node_id result = NO_INDEX;
    for (size_t pair = 0; count <= MOST_COMPARED_OPERANDS && pair < count * count; pair++) {
        size_t outer = pair / count;
        size_t inner = pair % count;
        if (outer == inner ||
            !is_outer_distance(work, operands.items[outer], operands.items[inner])) {
            continue;
        }
        operands.items[outer] = operands.items[count - 1];
        result = build_extreme(work->build, OP_MIN, operands.items, count - 1);
        break;
    }
    array_release(work->job, &operands);
    return result;
}

static lattice_id sign_of_value(rewriter *work, node_id id) {
    lattice_id value = split_value(work, id);
    return lattice_is_leaf(work, value) ? NO_INDEX : lattice_substitute(work, value, split_sign);
}

static lattice_id sign_by_operation(rewriter *work, node_id id) {
    node subject = node_at(work->build, id);
    node_id a = subject.operand[0];
    switch (subject.operation) {
    case OP_MIN: {
        node_id simpler = without_outer_distance(work, id);
        if (simpler != NO_INDEX) return split_sign(work, simpler);
        return rewrite_operands(work, id, split_sign, false);
    }
    case OP_MAX:
        return rewrite_operands(work, id, split_sign, false);
    case OP_ABS: {
        lattice_id inner = split_sign(work, a);
        return lattice_pair(work, SOLID_MAX, inner, lattice_negate(work, inner));
    }
    case OP_MUL: {
        node_id side = side_of_signed_length(work->build, id);
        return side != NO_INDEX ? split_sign(work, side) : sign_of_product(work, id);
    }
    case OP_DIV: {
        int sign = fixed_sign(work->build, subject.operand[1]);
        return sign != 0 ? signed_by(work, sign, split_sign(work, a)) : NO_INDEX;
    }
    case OP_POWER:
        return subject.datum % 2 ? split_sign(work, a) : NO_INDEX;
    case OP_ROOT:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
        return split_sign(work, a);
    default:
        return NO_INDEX;
    }
}

/* c u^n - c t^n, for an even n and t > 0, has the sign of c (|u| - t). As two branches, the sides
 * of such a shell need no cells as small as it is thin. */
static node_id shell_of_power(builder *build, const linear_form *form) {
    linear_term only = form->terms.items[0];
    node power = node_at(build, only.atom);
    uint32_t exponent = power.operation == OP_SQUARE  ? 2
                        : power.operation == OP_POWER ? power.datum
                                                      : 1;
    node_id ratio = builder_fold(build, OP_DIV, form->constant, only.coefficient);
    if (form->terms.count != 1 || exponent % 2 || ratio == NO_INDEX ||
        !range_negative(node_range(build, ratio)))
        return NO_INDEX;
    /* Where u jumps or has a pole, its square may be well behaved and the two sides not. */
    if (!node_at(build, power.operand[0]).total) return NO_INDEX;
    node_id half_width =
        build_pow(build, build_neg(build, ratio), build_fraction(build, 1, exponent));
    return build_signed(build, fixed_sign(build, only.coefficient),
                        build_sub(build, build_abs(build, power.operand[0]), half_width));
}

static lattice_id sign_of_sum(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    if (form->terms.count == 0) return lattice_leaf(work, form->constant);
    linear_term first = form->terms.items[0];
    if (form->terms.count == 1 && form->constant == build->zero &&
        first.coefficient != build->zero) {
        return signed_by(work, fixed_sign(build, first.coefficient), split_sign(work, first.atom));
    }
    node_id simpler = without_box_idiom(work, form);
    if (simpler == NO_INDEX) simpler = shell_of_power(build, form);
    return simpler == NO_INDEX ? NO_INDEX : split_sign(work, simpler);
}

static int lattice_sign(const rewriter *work, lattice_id id) {
    return lattice_is_leaf(work, id) ? fixed_sign(work->build, lattice_at(work, id).leaf) : 0;
}

lattice_id without_fixed_signs(rewriter *work, lattice_id id) {
    lattice tree = lattice_at(work, id);
    if (tree.kind == SOLID_BRANCH || !spend(work, tree.child_count)) return id;
    int deciding = tree.kind == SOLID_MAX ? 1 : -1;
    lattice_id *kept = job_allocate(work->job, tree.child_count, sizeof *kept);
    size_t count = 0;
    for (uint32_t i = 0; i < tree.child_count; i++) {
        lattice_id child = without_fixed_signs(work, lattice_child(work, tree, i));
        int sign = lattice_sign(work, child);
        if (sign == deciding && tree.total) {
            kept[0] = child;
            count = 1;
            break;
        }
        if (sign != -deciding || (count == 0 && i + 1 == tree.child_count)) kept[count++] = child;
    }
    lattice_id result = lattice_join(work, tree.kind, kept, count);
    job_release(work->job, kept);
    return result == NO_INDEX ? id : result;
}

static lattice_id sign_rule(rewriter *work, node_id id) {
    blend plan;
    if (find_blend(work, &plan, id)) return sign_of_blend(work, plan);
    linear_form form = linear_form_of(work, id);
    lattice_id result =
        linear_form_is_node(&form, id) ? sign_by_operation(work, id) : sign_of_sum(work, &form);
    if (result == NO_INDEX) result = sign_of_value(work, id);
    if (result == NO_INDEX && node_kinks(work->build, id)) {
        result = sign_of_rounded(work, &form);
        if (result == NO_INDEX) result = sign_of_tubes(work, &form);
    }
    array_release(work->job, &form.terms);
    return result;
}

lattice_id split_sign(rewriter *work, node_id id) {
    return answer(work, ASK_SIGN, id, sign_rule);
}
