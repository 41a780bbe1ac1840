/* A walled solid ends where f does. Each rule solves rest + w g(u) < 0 for u, so that the result is
 * defined, and smooth, across the edge of g's domain; the edge itself becomes a guard. */
#include "trusted/formula/signs.h"

static void add_guard(sign_rewriter *work, node_id outside) {
    node_id guard = wall_form(work, outside);
    array_push(work->build->job, &work->guards, guard);
}

/* For |u| <= 1, with the sign of asin(u) - t. */
static node_id arc_less(builder *build, node_id u, node_id t) {
    node_id quarter =
        build_mul(build, build_fraction(build, 1, 2), builder_intern(build, OP_PI, 0, NULL, 0));
    node_id within = build_sub(build, u, build_unary(build, OP_SIN, t));
    return build_max(build, build_min(build, within, build_sub(build, quarter, t)),
                     build_neg(build, build_add(build, quarter, t)));
}

/* (a - t b) b has the sign of a / b - t. */
static node_id quotient_less(sign_rewriter *work, node_id a, node_id b, node_id t) {
    builder *build = work->build;
    return build_div(build, build_sub(build, a, build_mul(build, t, b)), b);
}

/* Within the domain of `partial`, a node with the sign of partial - t; NO_INDEX if there is no
 * rule.
 */
static node_id solved(sign_rewriter *work, node partial, node_id t) {
    builder *build = work->build;
    node_id u = partial.operand[0];
    switch (partial.operation) {
    case OP_SQRT:
        add_guard(work, build_neg(build, u));
        return build_max(build, build_neg(build, t), build_sub(build, u, build_power(build, t, 2)));
    case OP_LOG:
        add_guard(work, build_neg(build, u));
        return build_sub(build, u, build_unary(build, OP_EXP, t));
    case OP_ASIN:
        add_guard(work, build_sub(build, build_abs(build, u), build->one));
        return arc_less(build, u, t);
    case OP_ACOS:
        add_guard(work, build_sub(build, build_abs(build, u), build->one));
        t = build_sub(build, build_unary(build, OP_ACOS, build->zero), t);
        return build_neg(build, arc_less(build, u, t));
    case OP_DIV:
        return quotient_less(work, u, partial.operand[1], t);
    case OP_TAN:
        return quotient_less(work, build_unary(build, OP_SIN, u), build_unary(build, OP_COS, u), t);
    default:
        return NO_INDEX;
    }
}

static bool has_own_gap(const builder *build, node subject) {
    range operands[3] = {0};
    for (unsigned i = 0; i < subject.operand_count; i++) {
        operands[i] = node_range(build, subject.operand[i]);
    }
    return subject.variables && !range_always_defined(subject.operation, operands);
}

node_id sign_across_domain(sign_rewriter *work, const linear_form *form) {
    builder *build = work->build;
    for (size_t place = form->terms.count; place-- > 0;) {
        linear_term term = form->terms.items[place];
        node partial = node_at(build, term.atom);
        if (!has_own_gap(build, partial)) continue;
        node_id rest = linear_form_without(build, form, place), weight = term_weight(build, term);
        int sign = node_fixed_sign(build, weight);
        if (term.coefficient == build->zero && partial.operation == OP_SQRT) {
            add_guard(work, build_neg(build, partial.operand[0]));
            return sign_form(work, rest);
        }
        if (sign == 0 || (rest == build->zero && partial.operation == OP_DIV)) continue;
        node_id less = solved(work, partial, build_neg(build, build_div(build, rest, weight)));
        if (less != NO_INDEX) return build_signed(build, sign, wall_form(work, less));
    }
    return NO_INDEX;
}
