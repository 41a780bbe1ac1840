#include "trusted/formula/signs.h"

enum {
    MOST_DEPTH = 400, /* of recursion */
    /* A product has the square of this many copies of a factor's tree. */
    MOST_FACTORS = 64,
    /* A sum of several trees has a leaf for each combination. Allow a few hundred, or a few times
     * the largest tree. */
    MOST_COMBINATIONS = 512,
    MOST_GROWTH = 8,
    MOST_FOLDED = 1024, /* leaves beneath an abs, which doubles them */
};

static bool is_extreme(const builder *build, node_id id) {
    return node_is(build, id, OP_MIN) || node_is(build, id, OP_MAX);
}

/* A positive operand never decides the sign of a min, and always decides that of a max. Spoils the
 * list. */
static node_id join_signs(builder *build, operation kind, node_id *operands, size_t count) {
    int deciding = kind == OP_MAX ? 1 : -1;
    node_id decided = NO_INDEX;
    bool total = true;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        int sign = node_fixed_sign(build, operands[i]);
        total &= node_at(build, operands[i]).total;
        if (sign == deciding) decided = operands[i];
        if (sign != -deciding || (kept == 0 && i + 1 == count)) operands[kept++] = operands[i];
    }
    return decided != NO_INDEX && total ? decided : build_extreme(build, kind, operands, kept);
}

static node_id join_pair(builder *build, operation kind, node_id a, node_id b) {
    return join_signs(build, kind, (node_id[]){a, b}, 2);
}

static node_id join_operands(sign_rewriter *work, node_id id,
                             node_id (*rule)(sign_rewriter *, node_id)) {
    builder *build = work->build;
    index_array operands = gather_operands(build, id);
    for (size_t i = 0; i < operands.count; i++) operands.items[i] = rule(work, operands.items[i]);
    node_id result =
        join_signs(build, node_at(build, id).operation, operands.items, operands.count);
    array_release(build->job, &operands);
    return result;
}

void mark_walls(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    index_array pending = {0};
    array_push(build->job, &pending, id);
    while (pending.count) {
        node_id next = without_minus(build, pending.items[--pending.count]);
        uint32_t fresh = (uint32_t)work->walls.count;
        if (map_intern(build->job, &work->walls, (map_key){{next}}, fresh) != fresh) continue;
        for (unsigned i = 0; is_extreme(build, next) && i < 2; i++) {
            array_push(build->job, &pending, node_at(build, next).operand[i]);
        }
    }
    array_release(build->job, &pending);
}

node_id wall_form(sign_rewriter *work, node_id id) {
    node_id form = sign_form(work, id);
    mark_walls(work, form);
    return form;
}

/* ---- Magnitudes ---- */

static bool is_nonnegative(const builder *build, node_id id) {
    return range_nonnegative(node_range(build, id));
}

static node_id magnitude_by_operation(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    node subject = node_at(build, id);
    node_id *at = subject.operand;
    operation join = OP_MAX; /* it vanishes where all of its operands do */
    switch (subject.operation) {
    case OP_SQRT:
        if (!is_nonnegative(build, at[0])) return NO_INDEX;
        break;
    case OP_MIN:
        join = OP_MIN;
        /* fall through */
    case OP_MAX:
    case OP_ADD:
        if (!is_nonnegative(build, at[0]) || !is_nonnegative(build, at[1])) return NO_INDEX;
        break;
    case OP_MUL:
        join = OP_MIN;
        break;
    case OP_NEG:
    case OP_ABS:
    case OP_SQUARE:
    case OP_POWER:
    case OP_HYPOT:
        break;
    default:
        return NO_INDEX;
    }
    for (unsigned i = 0; i < subject.operand_count; i++) at[i] = magnitude_form(work, at[i]);
    return join_signs(build, join, at, subject.operand_count);
}

node_id magnitude_form(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    if (node_fixed_sign(build, id) != 0) return build->one;
    if (work->depth == MOST_DEPTH || !builder_spend(build, 1)) return build_abs(build, id);
    work->depth++;
    node_id result = magnitude_by_operation(work, id);
    if (result == NO_INDEX) {
        node_id inner = sign_form(work, id);
        result = build_max(build, inner, build_neg(build, inner));
    }
    work->depth--;
    return result;
}

/* ---- Products ---- */

/* a * b is positive where the signs agree: max(min(a, b), min(-a, -b)). */
static node_id sign_of_all(builder *build, const node_id *factors, size_t count) {
    if (count == 1) return factors[0];
    node_id a = sign_of_all(build, factors, count / 2);
    node_id b = sign_of_all(build, factors + count / 2, count - count / 2);
    node_id neither = build_neg(build, join_pair(build, OP_MAX, a, b));
    return join_pair(build, OP_MAX, join_pair(build, OP_MIN, a, b), neither);
}

/* A divisor has the sign of its inverse. Its zeros may be taken for walls only in a walled solid,
 * but in any solid if it has no other sign. */
static bool may_multiply(sign_rewriter *work, node_id divisor) {
    builder *build = work->build;
    if (node_fixed_sign(build, divisor) != 0) return true;
    bool one_sided = range_side(node_range(build, divisor)) != 0;
    return work->kind == SURFACE_WALLED_SOLID || (work->kind == SURFACE_SOLID && one_sided);
}

typedef struct {
    node_id items[MOST_FACTORS];
    bool divides[MOST_FACTORS];
    size_t count;
} factor_list;

static void list_factors(sign_rewriter *work, factor_list *factors, node_id id) {
    *factors = (factor_list){.items = {id}, .count = 1};
    for (size_t i = 0; i < factors->count && factors->count < MOST_FACTORS;) {
        node factor = node_at(work->build, factors->items[i]);
        bool divides = factor.operation == OP_DIV && may_multiply(work, factor.operand[1]);
        if (factors->divides[i] || !factor.variables || (factor.operation != OP_MUL && !divides)) {
            i++;
            continue;
        }
        factors->items[i] = factor.operand[0];
        factors->divides[factors->count] = divides;
        factors->items[factors->count++] = factor.operand[1];
    }
}

/* Factors of fixed sign go. In a solid, one that has a single sign only makes the product zero in
 * places. Those with no structure stay together as one leaf. */
static node_id sign_of_product(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    factor_list factors;
    list_factors(work, &factors, id);
    node_id plain = build->one, size = build->one;
    int sign = 1;
    size_t plain_count = 0, tree_count = 0;
    for (size_t i = 0; i < factors.count; i++) {
        node_id factor = factors.items[i];
        int side = range_side(node_range(build, factor));
        bool is_fixed = node_fixed_sign(build, factor) != 0;
        if (factors.divides[i] && !is_fixed) {
            node_id guard = build_neg(build, magnitude_form(work, factor));
            array_push(build->job, &work->guards, guard);
        }
        if (is_fixed || (side != 0 && work->kind != SURFACE_ZERO_SET)) {
            sign *= side;
            /* The zeros of an unsigned distance lie along its creases, where too many meet. */
            if (!is_fixed && node_is_creased(build, factor) && node_jumps(build, factor) &&
                has_thin_zeros(work, factor)) {
                work->drops_zeros = true;
                continue;
            }
            size = join_pair(build, OP_MIN, size, magnitude_form(work, factor));
            continue;
        }
        bool is_rough = node_is_creased(build, factor) || node_jumps(build, factor);
        node_id tree = factors.divides[i]              ? wall_form(work, factor)
                       : is_rough && factors.count > 1 ? sign_form(work, factor)
                                                       : factor;
        if (factors.divides[i] || tree != factor || is_extreme(build, tree)) {
            factors.items[tree_count++] = tree;
        } else {
            plain = build_mul(build, plain, factor);
            plain_count++;
        }
    }
    if (plain_count == factors.count) return NO_INDEX;
    if (plain_count > 0 || tree_count == 0) factors.items[tree_count++] = sign_form(work, plain);
    node_id result = build_signed(build, sign, sign_of_all(build, factors.items, tree_count));
    return join_pair(build, OP_MAX, join_pair(build, OP_MIN, result, size), build_neg(build, size));
}

/* ---- Conditions ---- */

/* In a solid, a condition whose sides are not known to meet is a union of two halves. */
static node_id sign_of_condition(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if (work->kind == SURFACE_ZERO_SET || !node_at(build, subject.operand[1]).total ||
        !node_at(build, subject.operand[2]).total || seam_is_closed_at(build, id)) {
        return NO_INDEX;
    }
    node_id condition = wall_form(work, subject.operand[0]);
    node_id then = sign_form(work, subject.operand[1]);
    node_id otherwise = sign_form(work, subject.operand[2]);
    node_id opposite = build_neg(build, condition);
    if (node_fixed_sign(build, then) < 0) return join_pair(build, OP_MIN, condition, otherwise);
    if (node_fixed_sign(build, otherwise) < 0) return join_pair(build, OP_MIN, opposite, then);
    return join_pair(build, OP_MIN, join_pair(build, OP_MAX, condition, then),
                     join_pair(build, OP_MAX, opposite, otherwise));
}

/* ---- Sums ---- */

/* What lifting every min, max and abs out of the sums round it would give. */
typedef struct {
    double leaves;
    bool smooth; /* none of them has a crease or a jump left */
} lifting;

static lifting lifting_of(sign_rewriter *work, node_id id);

static lifting lifting_of_sum(sign_rewriter *work, const linear_form *form, double *largest) {
    lifting whole = {1, true};
    *largest = 1;
    for (size_t i = 0; i < form->terms.count; i++) {
        lifting part = lifting_of(work, form->terms.items[i].atom);
        whole = (lifting){whole.leaves * part.leaves, whole.smooth && part.smooth};
        *largest = greater(*largest, part.leaves);
    }
    return whole;
}

static lifting count_lifting(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    node subject = node_at(build, id);
    lifting whole = {0, true};
    if (is_extreme(build, id)) {
        index_array operands = gather_operands(build, id);
        for (size_t i = 0; i < operands.count; i++) {
            lifting part = lifting_of(work, operands.items[i]);
            whole = (lifting){whole.leaves + part.leaves, whole.smooth && part.smooth};
        }
        array_release(build->job, &operands);
        return whole;
    }
    if (subject.operation == OP_ABS) {
        whole = lifting_of(work, subject.operand[0]);
        if (whole.leaves > MOST_FOLDED) return (lifting){1, false};
        return (lifting){2 * whole.leaves, whole.smooth && !node_jumps(build, id)};
    }
    linear_form form = linear_form_of(build, id);
    double largest = 1;
    bool is_atom = form.terms.count == 1 && form.terms.items[0].atom == id;
    whole = is_atom ? (lifting){1, false} : lifting_of_sum(work, &form, &largest);
    linear_form_release(build, &form);
    return whole.leaves > greater(MOST_COMBINATIONS, MOST_GROWTH * largest) ? (lifting){1, false}
                                                                            : whole;
}

static lifting lifting_of(sign_rewriter *work, node_id id) {
    enum { MOST_LEAVES = 1 << 24 };
    if (!node_is_creased(work->build, id)) return (lifting){1, true};
    uint32_t known = map_find(&work->sizes, (map_key){{id}});
    if (known == NO_INDEX) {
        if (work->depth == MOST_DEPTH) return (lifting){1, false};
        work->depth++;
        lifting found = count_lifting(work, id);
        work->depth--;
        known = 2 * (uint32_t)lesser(found.leaves, MOST_LEAVES) + found.smooth;
        map_intern(work->build->job, &work->sizes, (map_key){{id}}, known);
    }
    return (lifting){(double)(known >> 1), known & 1};
}

/* rest + min(a, b) is min(rest + a, rest + b). A kink that is left behind may be there to cancel
 * the one that is lifted, so either it is the only one, or all of them can follow. The latest goes
 * first, so that copies of an earlier one beneath it are collected. */
static node_id lift_kink(sign_rewriter *work, const linear_form *form) {
    builder *build = work->build;
    size_t place = 0, creased = 0;
    for (size_t i = 0; i < form->terms.count; i++) {
        if (!node_is_creased(build, form->terms.items[i].atom)) continue;
        place = i;
        creased++;
    }
    if (creased == 0) return NO_INDEX;
    linear_term term = form->terms.items[place];
    node kink = node_at(build, term.atom);
    int sign = node_fixed_sign(build, term_weight(build, term));
    double largest = 1;
    lifting whole = lifting_of_sum(work, form, &largest);
    if (!operation_is_kink(kink.operation) || sign == 0 || largest == 1 ||
        (creased > 1 && !whole.smooth) ||
        whole.leaves > greater(MOST_COMBINATIONS, MOST_GROWTH * largest)) {
        return NO_INDEX;
    }
    index_array sides = {0};
    if (kink.operation == OP_ABS) {
        array_push(build->job, &sides, kink.operand[0]);
        array_push(build->job, &sides, build_neg(build, kink.operand[0]));
    } else {
        sides = gather_operands(build, term.atom);
    }
    node_id rest = linear_form_without(build, form, place);
    for (size_t i = 0; i < sides.count; i++) {
        sides.items[i] = sign_form(work, add_term(build, rest, term, sides.items[i]));
    }
    operation kind = (kink.operation == OP_MIN) == (sign > 0) ? OP_MIN : OP_MAX;
    node_id result = join_signs(build, kind, sides.items, sides.count);
    array_release(build->job, &sides);
    return result;
}

static node_id sign_of_sum(sign_rewriter *work, const linear_form *form, node_id id) {
    builder *build = work->build;
    size_t lead = linear_form_lead(build, form);
    if (lead == form->terms.count) return linear_form_build(build, form);
    linear_term first = form->terms.items[lead];
    node_id rest = form->terms.count <= 2 ? linear_form_without(build, form, lead) : id;
    int sign = node_fixed_sign(build, term_weight(build, first));
    if (rest == build->zero && sign != 0 && first.atom != id) {
        return build_signed(build, sign, sign_form(work, first.atom));
    }
    node_id result = with_steepness_undone(work, form);
    if (result != NO_INDEX) return sign_form(work, result);
    result = sign_of_wave(work, form, id);
    if (result == NO_INDEX) result = with_neighbours_apart(work, id);
    if (result == NO_INDEX && first.atom != id) result = lift_kink(work, form);
    if (result == NO_INDEX && work->kind == SURFACE_WALLED_SOLID) {
        result = sign_across_domain(work, form);
    }
    return result;
}

/* ---- All of the rules ---- */

static node_id sign_by_operation(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    node subject = node_at(build, id);
    node_id a = subject.operand[0];
    switch (subject.operation) {
    case OP_NEG:
        return build_neg(build, sign_form(work, a));
    case OP_MIN:
    case OP_MAX:
        return join_operands(work, id, sign_form);
    case OP_ABS:
        a = sign_form(work, a);
        return build_max(build, a, build_neg(build, a));
    case OP_MUL:
    case OP_DIV:
        return sign_of_product(work, id);
    case OP_IF:
        return sign_of_condition(work, id);
    case OP_POWER:
        return subject.datum % 2 ? sign_form(work, a) : NO_INDEX;
    case OP_ROOT:
    case OP_ATAN:
    case OP_SINH:
    case OP_TANH:
    case OP_ASINH:
        return sign_form(work, a);
    default:
        return NO_INDEX;
    }
}

static node_id sign_rule(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    bool has_walls = false;
    node_id result = without_gates(build, &has_walls, id, work->kind);
    if (result != NO_INDEX && result != id) {
        return has_walls ? wall_form(work, result) : sign_form(work, result);
    }
    result = sign_by_operation(work, id);
    if (result != NO_INDEX) return result;
    linear_form form = linear_form_of(build, id);
    result = sign_of_sum(work, &form, id);
    linear_form_release(build, &form);
    return result;
}

node_id sign_form(sign_rewriter *work, node_id id) {
    builder *build = work->build;
    node_id result = map_find(&work->answers, (map_key){{id}});
    if (result != NO_INDEX) return result;
    if (!node_at(build, id).variables || work->depth == MOST_DEPTH || !builder_spend(build, 1)) {
        return id;
    }
    job_tick(build->job, work->answers.count);
    work->depth++;
    result = sign_rule(work, id);
    if (result != NO_INDEX) result = without_redundant_leaves(work, result);
    work->depth--;
    return map_intern(build->job, &work->answers, (map_key){{id}},
                      result == NO_INDEX ? id : result);
}

node_id rewrite_signs(sign_rewriter *work, node_id f) {
    builder *build = work->build;
    node_id root = sign_form(work, f);
    array_push(build->job, &work->guards, root);
    root = join_signs(build, OP_MAX, work->guards.items, work->guards.count);
    return root;
}

void sign_rewriter_release(sign_rewriter *work) {
    job *job = work->build->job;
    array_release(job, &work->guards);
    map_release(job, &work->answers);
    map_release(job, &work->sizes);
    map_release(job, &work->walls);
}
