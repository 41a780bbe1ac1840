/* The quadratic smooth union, smin(a, b, k): the least of h a + (1 - h) b - k h (1 - h) for h in
 * [0, 1]. So it rises with a and with b, it is never above either, and adding a number to both
 * adds it to the result. A spelling is recognised by exact algebra, and only if it is total. */
#include "trusted/formula/rewriter.h"

enum {
    DEGREE = 2,
    MOST_SEARCHED = 48, /* nodes, from the top of a sum */
    MOST_CANDIDATES = 4,
    MOST_EXPANDED = 256,
    /* Each leaf is a copy of the whole blend, and many of them may coincide. */
    MOST_BLEND_LEAVES = 256,
};

typedef struct {
    node_id at[DEGREE + 1]; /* the coefficient of each power */
} polynomial;

typedef struct {
    builder *build;
    node_id unknown;
    unsigned steps;
    bool failed;
} expansion;

static bool is_arithmetic(const builder *build, node_id id) {
    operation kind = node_at(build, id).operation;
    return !build->facts.items[id].whole && (kind == OP_ADD || kind == OP_SUB || kind == OP_MUL ||
                                             kind == OP_NEG || kind == OP_SQUARE);
}

static polynomial multiplied(expansion *state, polynomial a, polynomial b) {
    builder *build = state->build;
    polynomial product = {{build->zero, build->zero, build->zero}};
    for (unsigned i = 0; i <= DEGREE; i++) {
        for (unsigned k = 0; k <= DEGREE; k++) {
            node_id part = build_mul(build, a.at[i], b.at[k]);
            if (i + k <= DEGREE) product.at[i + k] = build_add(build, product.at[i + k], part);
            state->failed |= i + k > DEGREE && part != build->zero;
        }
    }
    return product;
}

/* An identity at every point, even if a coefficient has the unknown beneath it. */
static polynomial expand(expansion *state, node_id id) {
    builder *build = state->build;
    polynomial result = {{id, build->zero, build->zero}};
    if (id == state->unknown) return (polynomial){{build->zero, build->one, build->zero}};
    if (id < state->unknown || !is_arithmetic(build, id)) return result;
    state->failed |= ++state->steps > MOST_EXPANDED;
    if (state->failed) return result;
    node subject = node_at(build, id);
    polynomial a = expand(state, subject.operand[0]);
    polynomial b = subject.operand_count > 1 ? expand(state, subject.operand[1]) : a;
    if (subject.operation == OP_MUL || subject.operation == OP_SQUARE) {
        return multiplied(state, a, b);
    }
    for (unsigned i = 0; i <= DEGREE; i++) {
        result.at[i] = subject.operation == OP_ADD   ? build_add(build, a.at[i], b.at[i])
                       : subject.operation == OP_SUB ? build_sub(build, a.at[i], b.at[i])
                                                     : build_neg(build, a.at[i]);
    }
    return result;
}

static bool vanishes(rewriter *work, node_id id) {
    return collected(work, id) == work->build->zero;
}

/* The u of clamp(u, 0, 1), or NO_INDEX. */
static node_id clamped_share(const builder *build, node_id id) {
    node_id above = operand_beside(build, id, OP_MIN, build->one);
    if (above != NO_INDEX) return operand_beside(build, above, OP_MAX, build->zero);
    node_id below = operand_beside(build, id, OP_MAX, build->zero);
    return below == NO_INDEX ? NO_INDEX : operand_beside(build, below, OP_MIN, build->one);
}

/* With c > 0, a + b h + c h^2 is least on [0, 1] at h = clamp(-b / 2c, 0, 1), and is then the
 * smooth union of its values at the ends, of width c. */
static bool match_mix(rewriter *work, blend *found, polynomial f, node_id share) {
    builder *build = work->build;
    node_id twice = build_add(build, f.at[2], f.at[2]);
    if (!vanishes(work, build_add(build, f.at[1], build_mul(build, twice, share)))) return false;
    int sign = range_side(node_range(build, f.at[2]));
    node_id at_one = build_add(build, f.at[0], build_add(build, f.at[1], f.at[2]));
    *found = (blend){collected(work, build_signed(build, sign, at_one)),
                     build_signed(build, sign, f.at[0]), build_abs(build, f.at[2]), sign};
    return true;
}

/* `sharp` is min(a, b) for sign 1, or -min(a, b) for -1, and a - b is `gap` or its negative. */
static bool match_sharp_part(rewriter *work, blend *found, node_id sharp, node_id gap) {
    builder *build = work->build;
    linear_form form = linear_form_of(work, build_signed(build, found->sign, sharp));
    bool matched = false;
    for (size_t i = form.terms.count; !matched && i-- > 0;) {
        linear_term next = form.terms.items[i];
        bool positive = range_positive(node_range(build, next.coefficient));
        if (!node_is(build, next.atom, positive ? OP_MIN : OP_MAX)) continue;
        node extreme = node_at(build, next.atom);
        node_id apart = build_mul(build, next.coefficient,
                                  build_sub(build, extreme.operand[0], extreme.operand[1]));
        matched = vanishes(work, build_sub(build, apart, gap)) ||
                  vanishes(work, build_add(build, apart, gap));
        if (!matched) continue;
        node_id rest = linear_form_without(build, &form, i, i);
        found->a = add_term(build, rest, (linear_term){extreme.operand[0], next.coefficient});
        found->b = add_term(build, rest, (linear_term){extreme.operand[1], next.coefficient});
    }
    array_release(work->job, &form.terms);
    return matched;
}

/* f = sharp + c max(p - q |s|, 0)^2, with p, q > 0. The last term has the size of
 * max(k - |g|, 0)^2 / 4k, where k = 4 |c| p^2 and g = k q s / p. */
static bool match_fillet(rewriter *work, blend *found, polynomial f, node_id overlap) {
    builder *build = work->build;
    linear_form form = linear_form_of(work, overlap);
    linear_term only =
        form.terms.count == 1 ? form.terms.items[0] : (linear_term){build->zero, build->zero};
    array_release(work->job, &form.terms);
    if (!node_is(build, only.atom, OP_ABS) || !range_positive(node_range(build, form.constant)) ||
        !range_negative(node_range(build, only.coefficient)) || !vanishes(work, f.at[1])) {
        return false;
    }
    node_id scale = build_mul(build, build_fraction(build, 4, 1), build_abs(build, f.at[2]));
    scale = build_mul(build, scale, form.constant);
    found->sign = -range_side(node_range(build, f.at[2]));
    found->width = build_mul(build, scale, form.constant);
    node_id gap = build_mul(build, build_mul(build, scale, only.coefficient),
                            node_at(build, only.atom).operand[0]);
    return match_sharp_part(work, found, f.at[0], gap);
}

static bool match_in(rewriter *work, blend *found, node_id id, node_id unknown) {
    builder *build = work->build;
    expansion state = {.build = build, .unknown = unknown};
    polynomial f = expand(&state, id);
    if (!spend(work, state.steps) || state.failed) return false;
    f.at[2] = collected(work, f.at[2]);
    if (!node_is(build, f.at[2], OP_RATIONAL) || f.at[2] == build->zero) return false;
    node_id share = clamped_share(build, unknown);
    bool matched =
        share != NO_INDEX
            ? match_mix(work, found, f, share)
            : match_fillet(work, found, f, operand_beside(build, unknown, OP_MAX, build->zero));
    return matched && node_is(build, found->width, OP_RATIONAL);
}

/* A multiple of a finished blend, plus a constant. */
static bool match_finished(rewriter *work, blend *found, node_id id) {
    builder *build = work->build;
    linear_form form = linear_form_of(work, id);
    linear_term only =
        form.terms.count == 1 ? form.terms.items[0] : (linear_term){build->zero, build->zero};
    array_release(work->job, &form.terms);
    uint32_t index = map_find(&work->blend_index, (map_key){{only.atom, 0, 0, 0}});
    if (index == NO_INDEX || form.constant == build->zero) return false;
    blend inner = work->blends.items[index];
    int sign = range_side(node_range(build, only.coefficient));
    node_id scale = build_abs(build, only.coefficient);
    node_id shift = build_signed(build, sign, form.constant);
    *found = (blend){build_add(build, build_mul(build, scale, inner.a), shift),
                     build_add(build, build_mul(build, scale, inner.b), shift),
                     build_mul(build, scale, inner.width), sign};
    return true;
}

bool find_blend(rewriter *work, blend *found, node_id id) {
    builder *build = work->build;
    if (!node_kinks(build, id) || !node_at(build, id).total || !is_arithmetic(build, id)) {
        return false;
    }
    node_id queue[MOST_SEARCHED] = {id};
    unsigned count = 1;
    unsigned candidates = 0;
    for (unsigned head = 0; head < count && candidates < MOST_CANDIDATES; head++) {
        node_id next = queue[head];
        if (clamped_share(build, next) != NO_INDEX ||
            operand_beside(build, next, OP_MAX, build->zero) != NO_INDEX) {
            if (match_in(work, found, id, next)) return true;
            candidates++;
        }
        node subject = node_at(build, next);
        for (unsigned i = 0; is_arithmetic(build, next) && i < subject.operand_count; i++) {
            unsigned place = 0;
            while (place < count && queue[place] != subject.operand[i]) place++;
            if (place == count && count < MOST_SEARCHED) queue[count++] = subject.operand[i];
        }
    }
    return work->blends.count > 0 && match_finished(work, found, id);
}

node_id build_blend(builder *build, blend plan) {
    return build_signed(build, plan.sign,
                        build_smooth_extreme(build, OP_MIN, plan.a, plan.b, plan.width));
}

/* The usual spellings have kinks that cancel each other, which intervals cannot see: the enclosure
 * of the gradient stays wide however small the box. This one is h (a - k (1 - h)^2) +
 * (1 - h) (b - k h^2), which multiplies out to the definition. Where h has a kink and the blend is
 * near zero, so is every factor that the derivative of h is multiplied by. */
node_id finish_blend(rewriter *work, node_id a, node_id b, node_id width) {
    builder *build = work->build;
    size_t known = build->nodes.count;
    node_id lead = build_div(build, build_sub(build, b, a), build_add(build, width, width));
    node_id share = build_add(build, build_fraction(build, 1, 2), lead);
    share = build_min(build, build_max(build, share, build->zero), build->one);
    node_id other = build_sub(build, build->one, share);
    node_id first = build_sub(build, a, build_mul(build, width, build_power(build, other, 2)));
    node_id second = build_sub(build, b, build_mul(build, width, build_power(build, share, 2)));
    node_id sum = build_add(build, build_mul(build, share, first), build_mul(build, other, second));
    if (sum < known || !node_at(build, share).variables) return sum;
    build->facts.items[sum].whole = true;
    map_intern(work->job, &work->blend_index, (map_key){{sum, 0, 0, 0}},
               (uint32_t)work->blends.count);
    array_push(work->job, &work->blends, (blend){a, b, width, 1});
    return sum;
}

lattice_id split_blend(rewriter *work, blend plan) {
    lattice_id a = split_value(work, plan.a);
    lattice_id b = split_value(work, plan.b);
    uint64_t leaves = (uint64_t)lattice_at(work, a).size * lattice_at(work, b).size;
    if (!within_limit(work, leaves <= MOST_BLEND_LEAVES)) {
        a = lattice_leaf(work, plan.a);
        b = lattice_leaf(work, plan.b);
    }
    monotone action = {
        .kind = OP_MIN, .count = 3, .operands = {a, b, lattice_leaf(work, plan.width)}};
    lattice_id joined = lattice_apply(work, action);
    return plan.sign < 0 ? lattice_negate(work, joined) : joined;
}
