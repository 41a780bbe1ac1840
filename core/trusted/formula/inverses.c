/* Sums whose sign is that of a far tamer function: what is left when a steep one is undone. */
#include "trusted/formula/signs.h"
#include "trusted/formula/substitute.h"

/* From this degree on, a sum of powers is too steep for its own Taylor models. */
enum { STEEP_DEGREE = 10, MOST_LEGS = 3 };

static uint32_t degree_of(node power) {
    return power.operation == OP_SQUARE ? 2 : power.operation == OP_POWER ? power.datum : 1;
}

static node_id root_of(builder *build, node_id positive, uint32_t degree) {
    return build_pow(build, positive, build_fraction(build, 1, degree));
}

/* For a sum of equal even powers with positive weights, which is to equal `level`: their norm less
 * its root. One power gives the two sides of a shell, which as two leaves need no cells as small as
 * it is thin. */
static node_id norm_less_level(builder *build, const linear_term *terms, size_t count, int sign,
                               node_id level) {
    node_id legs[MOST_LEGS];
    uint32_t degree = degree_of(node_at(build, terms[0].atom));
    if (degree % 2 || (count > 1 && degree < STEEP_DEGREE)) return NO_INDEX;
    node_id unit = build_signed(build, sign, term_weight(build, terms[0]));
    for (size_t i = 0; i < count; i++) {
        node power = node_at(build, terms[i].atom);
        /* Where the base has a pole, its square may be well behaved and the two sides not. */
        if (degree_of(power) != degree || !power.total) return NO_INDEX;
        node_id weight = build_signed(build, sign, term_weight(build, terms[i]));
        node_id scale =
            weight == unit ? build->one : root_of(build, build_div(build, weight, unit), degree);
        legs[i] = build_mul(build, scale, power.operand[0]);
    }
    node_id size = count == 1 ? build_abs(build, legs[0])
                              : builder_intern(build, OP_NORM, degree, legs, (unsigned)count);
    node_id less = build_sub(build, size, root_of(build, build_div(build, level, unit), degree));
    return node_at(build, less).total ? less : NO_INDEX;
}

/* rest + w hypot(a, b), where rest is w (a + b), is Rvachev's conjunction of a and b. */
static node_id as_conjunction(builder *build, const linear_form *form, size_t place) {
    linear_term term = form->terms.items[place];
    node length = node_at(build, term.atom);
    if (length.operation != OP_HYPOT || length.operand_count != 2) return NO_INDEX;
    node_id weight = term_weight(build, term);
    int sign = node_fixed_sign(build, weight);
    if (sign == 0) return NO_INDEX;
    node_id rest =
        collected(build, build_div(build, linear_form_without(build, form, place), weight));
    for (int signs = 0; signs < 4; signs++) {
        node_id a = build_signed(build, signs & 1 ? -1 : 1, length.operand[0]);
        node_id b = build_signed(build, signs & 2 ? -1 : 1, length.operand[1]);
        if (collected(build, build_add(build, a, b)) == rest) {
            return build_signed(build, sign, build_max(build, a, b));
        }
    }
    return NO_INDEX;
}

static bool is_beneath(builder *build, node_id part, node_id whole) {
    substitution change = {.build = build, .oldest = part};
    substitution_set(&change, part, build->zero);
    bool found = substituted(&change, whole) != whole;
    substitution_release(&change);
    return found;
}

static node_id build_involute(builder *build, node_id square) {
    return builder_intern(build, OP_INVOLUTE, 0, &square, 1);
}

/* For w = k sqrt(q), atan(w) is w less the involute of k^2 q. Sets the root. */
static node_id angle_by_involute(builder *build, node_id *root, node angle) {
    node_id scale;
    *root = normalised(build, &scale, angle.operand[0]);
    if (!angle.total || !node_is(build, *root, OP_SQRT) || node_fixed_sign(build, scale) <= 0)
        return NO_INDEX;
    node_id square = node_at(build, *root).operand[0];
    node_id unclamped = operand_beside(build, square, OP_MAX, build->zero);
    square =
        build_mul(build, build_power(build, scale, 2), unclamped == NO_INDEX ? square : unclamped);
    return build_sub(build, angle.operand[0], build_involute(build, square));
}

/* For 0 < c <= 1, tan(acos(c)) is that angle and the involute of 1 / c^2 - 1. Sets the angle. */
static node_id tangent_by_involute(builder *build, node_id *angle, node tangent) {
    *angle = tangent.operand[0];
    if (!node_is(build, *angle, OP_ACOS)) return NO_INDEX;
    node_id cosine = node_at(build, *angle).operand[0];
    range values = node_range(build, cosine);
    if (!range_positive(values) || values.high > 1) return NO_INDEX;
    node_id secant = build_div(build, build->one, cosine);
    node_id square = build_sub(build, build_power(build, secant, 2), build->one);
    return build_add(build, *angle, build_involute(build, square));
}

/* The flank of a gear has a tangent less its angle. The infinite slopes of the two cancel, which no
 * enclosure of them would show. */
static node_id with_involute(builder *build, const linear_form *form, size_t place) {
    linear_term term = form->terms.items[place];
    node atom = node_at(build, term.atom);
    node_id steep = NO_INDEX, same = NO_INDEX;
    if (atom.operation == OP_ATAN) same = angle_by_involute(build, &steep, atom);
    if (atom.operation == OP_TAN) same = tangent_by_involute(build, &steep, atom);
    if (same == NO_INDEX) return NO_INDEX;
    /* The involute has the domain of the term that cancels. */
    linear_form left =
        linear_form_of(build, add_term(build, linear_form_without(build, form, place), term, same));
    size_t gone = 0;
    while (gone < left.terms.count && !(left.terms.items[gone].atom == steep &&
                                        left.terms.items[gone].coefficient == build->zero)) {
        gone++;
    }
    node_id sum = linear_form_without(build, &left, gone);
    linear_form_release(build, &left);
    return is_beneath(build, steep, sum) ? NO_INDEX : sum;
}

/* The zeros of a^2 - u are the two sides of a lens, whose thickness the cells must resolve. */
static bool is_thick_lens(const sign_rewriter *work, node_id a, node_id u) {
    static const double THINNEST = 1.0 / 40; /* as a share of the view */
    if (!work->view) return false;
    range across = range_in_view(work, a);
    return sqrt(range_in_view(work, u).high) >= THINNEST * (across.high - across.low);
}

/* a - sqrt(max(c, u)), for a constant c >= 0, has the sign of min(a - sqrt(c), a^2 - u): neither
 * has the root's kink or its steepness. */
static node_id without_clamped_root(sign_rewriter *work, const linear_form *form, size_t place) {
    builder *build = work->build;
    linear_term term = form->terms.items[place];
    node root = node_at(build, term.atom);
    if (root.operation != OP_SQRT || !root.total || !node_is(build, root.operand[0], OP_MAX))
        return NO_INDEX;
    node clamped = node_at(build, root.operand[0]);
    bool is_first = !node_at(build, clamped.operand[0]).variables;
    node_id least = clamped.operand[!is_first], u = clamped.operand[is_first];
    node_id weight = term_weight(build, term);
    int sign = node_fixed_sign(build, weight);
    if (sign == 0 || node_at(build, least).variables ||
        !range_nonnegative(node_range(build, least)))
        return NO_INDEX;
    node_id rest = linear_form_without(build, form, place);
    if (is_beneath(build, term.atom, rest)) return NO_INDEX;
    node_id a = collected(build, build_div(build, rest, build_neg(build, weight)));
    if (least != build->zero && !is_thick_lens(work, a, u)) return NO_INDEX;
    node_id either = build_min(build, build_sub(build, a, build_root(build, least, 2)),
                               build_sub(build, build_power(build, a, 2), u));
    return build_signed(build, -sign, either);
}

node_id with_steepness_undone(sign_rewriter *work, const linear_form *form) {
    builder *build = work->build;
    for (size_t i = 0; i < form->terms.count; i++) {
        node_id tamer = without_clamped_root(work, form, i);
        if (tamer == NO_INDEX) tamer = with_involute(build, form, i);
        if (tamer != NO_INDEX) return tamer;
    }
    linear_term terms[MOST_LEGS];
    size_t count = 0;
    node_id rest = form->constant;
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term term = form->terms.items[i];
        if (term.atom == build->one) {
            rest = add_term(build, rest, term, term.atom);
        } else if (count++ < MOST_LEGS) {
            terms[count - 1] = term;
        }
    }
    if (count == 0) return NO_INDEX;
    int sign = -node_fixed_sign(build, rest);
    for (size_t i = 0; i < count; i++) {
        if (count > MOST_LEGS || node_fixed_sign(build, term_weight(build, terms[i])) != sign)
            sign = 0;
    }
    node_id level = build_signed(build, -sign, rest), less = NO_INDEX;
    if (sign != 0 && count == 1 && node_is(build, terms[0].atom, OP_EXP)) {
        node_id ratio =
            build_div(build, level, build_signed(build, sign, term_weight(build, terms[0])));
        node_id logarithm = build_unary(build, OP_LOG, ratio);
        if (node_at(build, logarithm).total)
            less = build_sub(build, node_at(build, terms[0].atom).operand[0], logarithm);
    } else if (sign != 0) {
        less = norm_less_level(build, terms, count, sign, level);
    }
    if (less != NO_INDEX) return build_signed(build, sign, less);
    return count > 1 ? as_conjunction(build, form, form->terms.count - 1) : NO_INDEX;
}
