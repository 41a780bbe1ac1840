/* How the distance to a ball, a rod or a rounded box is spelt in a branch. */
#include "trusted/formula/signs.h"

/* For c > 0, at most one of w - c and -w - c is positive. So max(|w| - c, 0)^2 is the sum of their
 * clamped squares, each of which is seen to be smooth, as the abs is not. */
static node_id squared_leg(builder *build, node_id leg) {
    node_id square = build_power(build, leg, 2);
    node_id excess = operand_beside(build, leg, OP_MAX, build->zero);
    if (excess == NO_INDEX) return square;
    linear_form form = linear_form_of(build, excess);
    size_t lead = linear_form_lead(build, &form);
    if (lead < form.terms.count && node_is(build, form.terms.items[lead].atom, OP_ABS)) {
        linear_term size = form.terms.items[lead];
        node_id rest = linear_form_without(build, &form, lead);
        if (node_fixed_sign(build, term_weight(build, size)) > 0 &&
            node_fixed_sign(build, rest) < 0) {
            node_id inner = node_at(build, size.atom).operand[0];
            square = build->zero;
            for (int side = -1; side <= 1; side += 2) {
                node_id own = add_term(build, rest, size, build_signed(build, side, inner));
                square = build_add(build, square,
                                   build_power(build, build_max(build, own, build->zero), 2));
            }
        }
    }
    linear_form_release(build, &form);
    return square;
}

static node_id squared_length(builder *build, node_id id) {
    node length = node_at(build, id);
    node_id sum = build->zero;
    for (unsigned i = 0; i < length.operand_count; i++) {
        sum = build_add(build, sum, squared_leg(build, length.operand[i]));
    }
    return sum;
}

/* A length less a radius has the sign of its square less the radius's, which is cheaper and far
 * better enclosed; both spellings of a sphere also become one branch. */
node_id squared_spelling(builder *build, node_id leaf) {
    /* The square of a more extreme radius would leave the range of doubles. */
    static const double LARGEST_RADIUS = 0x1p100;
    linear_form form = linear_form_of(build, leaf);
    size_t lead = linear_form_lead(build, &form);
    if (lead < form.terms.count && node_is(build, form.terms.items[lead].atom, OP_HYPOT)) {
        linear_term length = form.terms.items[lead];
        node_id rest = linear_form_without(build, &form, lead);
        node_id offset = build_div(build, rest, term_weight(build, length));
        range size = node_range(build, offset);
        if (!node_at(build, offset).variables && node_at(build, offset).total &&
            size.low > -LARGEST_RADIUS && size.high < -1 / LARGEST_RADIUS) {
            node_id squares =
                build_sub(build, squared_length(build, length.atom), build_power(build, offset, 2));
            leaf = add_term(build, build->zero, length, squares);
        }
    }
    linear_form_release(build, &form);
    return leaf;
}
