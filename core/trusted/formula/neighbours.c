/* A ball or a rod that is repeated by a remainder, and reaches its neighbours, meets them in
 * creases inside one branch. But the distance to the nearest copy is the lesser of that to the
 * nearest even copy and that to the nearest odd one, and those two have their kinks where they are
 * positive. */
#include "trusted/formula/signs.h"

/* Stands for period * (u - floor(u) - 1/2). */
typedef struct {
    node_id period, u;
} sawtooth;

static bool is_sawtooth(builder *build, sawtooth *found, node_id id) {
    linear_form form = linear_form_of(build, id);
    linear_term last = form.terms.count ? form.terms.items[form.terms.count - 1] : (linear_term){0};
    linear_form_release(build, &form);
    if (!node_is(build, last.atom, OP_FLOOR) || !node_at(build, id).total) return false;
    *found = (sawtooth){build_neg(build, term_weight(build, last)),
                        node_at(build, last.atom).operand[0]};
    node_id off =
        build_sub(build, build_sub(build, found->u, last.atom), build_fraction(build, 1, 2));
    return collected(build, build_sub(build, id, build_mul(build, found->period, off))) ==
           build->zero;
}

/* The same for every other copy, from the one at u = 1/2 + parity. */
static node_id from_alternate_copies(sign_rewriter *work, sawtooth whole, long parity) {
    builder *build = work->build;
    node_id half = build_fraction(build, 1, 2);
    node_id off = build_sub(build, whole.u, build_fraction(build, 2 * parity + 1, 2));
    node_id pairs = collected(build, build_add(build, build_mul(build, half, off), half));
    node_id nearest = build_on_seam(
        work->seams, (node){.operation = OP_FLOOR, .operand_count = 1, .operand = {pairs}});
    return collected(build, build_mul(build, whole.period,
                                      build_sub(build, off, build_add(build, nearest, nearest))));
}

static node_id split_squares(sign_rewriter *work, const linear_form *form) {
    builder *build = work->build;
    for (size_t place = 0; place < form->terms.count; place++) {
        linear_term term = form->terms.items[place];
        node square = node_at(build, term.atom);
        sawtooth tooth;
        if (square.operation != OP_SQUARE || !node_jumps(build, term.atom) ||
            !is_sawtooth(build, &tooth, square.operand[0])) {
            continue;
        }
        int sign = node_fixed_sign(build, term_weight(build, term));
        node_id rest = linear_form_without(build, form, place);
        node_id far = build_power(build, tooth.period, 2);
        node_id near = build_mul(build, build_fraction(build, 1, 4), far);
        if (sign == 0 || node_fixed_sign(build, add_term(build, rest, term, near)) == sign ||
            node_fixed_sign(build, add_term(build, rest, term, far)) != sign) {
            continue;
        }
        node_id copies[2];
        for (long parity = 0; parity < 2; parity++) {
            node_id own = build_power(build, from_alternate_copies(work, tooth, parity), 2);
            copies[parity] = sign_form(work, add_term(build, rest, term, own));
        }
        return build_extreme(build, sign > 0 ? OP_MIN : OP_MAX, copies, 2);
    }
    return NO_INDEX;
}

node_id with_neighbours_apart(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    if (!work->seams || !node_jumps(build, id)) return NO_INDEX;
    linear_form form = linear_form_of(build, squared_spelling(build, id));
    node_id result = split_squares(work, &form);
    linear_form_release(build, &form);
    return result;
}
