/* The signs of solids that are grown from others: blends, rounded extrusions, and tubes round an
 * outline. Only part of an operand's values can reach the surface, and that part is often simpler
 * than the whole. */
#include "trusted/formula/rewriter.h"

enum {
    MOST_NESTING = 64,
    MOST_TERMS = 16,
    MOST_OUTLINE_LEAVES = 64,
    MOST_LOWERED_BOXES = 2, /* in one blend: each multiplies its branches by six */
};

static node_id same_on_side(rewriter *work, node_id id, int side, unsigned depth);

static node_id atom_on_side(rewriter *work, node_id id, int side, unsigned depth) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if (subject.operation != OP_MIN && subject.operation != OP_MAX) return id;
    node_id a = same_on_side(work, subject.operand[0], side, depth + 1);
    node_id b = same_on_side(work, subject.operand[1], side, depth + 1);
    return build_extreme(build, subject.operation, (node_id[]){a, b}, 2);
}

/* A node with the sign and domain of `id`, and its value wherever side * id >= 0. A smooth union
 * is negative wherever an operand is, so it keeps this property of its operands. */
static node_id same_on_side(rewriter *work, node_id id, int side, unsigned depth) {
    builder *build = work->build;
    if (!node_kinks(build, id) || build->facts.items[id].whole || depth > MOST_NESTING ||
        !spend(work, 1)) {
        return id;
    }
    blend plan;
    if (find_blend(work, &plan, id)) {
        if (plan.sign != side) return id;
        blend simpler = plan;
        simpler.a = same_on_side(work, plan.a, 1, depth + 1);
        simpler.b = same_on_side(work, plan.b, 1, depth + 1);
        return simpler.a == plan.a && simpler.b == plan.b ? id : build_blend(build, simpler);
    }
    linear_form form = linear_form_of(work, id);
    node_id result = without_outer_term(work, &form, -side);
    if (form.terms.count == 1 && form.constant == build->zero) {
        linear_term only = form.terms.items[0];
        int turn = range_side(node_range(build, only.coefficient));
        node_id atom = atom_on_side(work, only.atom, side * turn, depth);
        if (atom != only.atom)
            result = add_term(build, build->zero, (linear_term){atom, only.coefficient});
    }
    array_release(work->job, &form.terms);
    return result == NO_INDEX ? id : result;
}

/* Let `lowered` be f with the greatest wall in place of a box's distance, and never above f. If
 * the two have one sign wherever `gate` is not positive, this has the sign of f. Where the gate is
 * positive, the min has the sign of f and the other operand is no greater. Elsewhere the other has
 * the sign of f, and the min is no greater than f. */
static lattice_id with_rounded_edges(rewriter *work, node_id lowered, lattice_id gate,
                                     lattice_id exact) {
    return lattice_pair(work, SOLID_MAX, split_sign(work, lowered),
                        lattice_pair(work, SOLID_MIN, gate, exact));
}

/* ---- Blends ---- */

/* A box's distance that is an operand of smooth unions alone. */
typedef struct {
    exact_box box;
    node_id lowered;
    node_id reach;    /* the sum of the widths above the box */
    lattice_id mixed; /* positive where one of the other operands is below its blend's width */
} blended_box;

static bool find_box_in_blend(rewriter *work, blended_box *found, blend plan, unsigned depth) {
    builder *build = work->build;
    for (unsigned slot = 0; slot < 2 && depth < MOST_NESTING && spend(work, 1); slot++) {
        node_id operand = slot ? plan.b : plan.a;
        node_id other = slot ? plan.a : plan.b;
        blend inner;
        if (find_exact_box(work, &found->box, operand) &&
            range_nonnegative(node_range(build, found->box.offset))) {
            if (!within_limit(work, work->lowered_boxes <= MOST_LOWERED_BOXES)) return false;
            *found = (blended_box){found->box, found->box.lowered, build->zero, NO_INDEX};
        } else if (!find_blend(work, &inner, operand) || inner.sign < 0 ||
                   !find_box_in_blend(work, found, inner, depth + 1)) {
            continue;
        }
        lattice_id near = split_sign(work, build_sub(build, plan.width, other));
        bool innermost = found->reach == build->zero;
        found->mixed = innermost ? near : lattice_pair(work, SOLID_MAX, found->mixed, near);
        found->reach = build_add(build, found->reach, plan.width);
        found->lowered = build_blend(build, (blend){found->lowered, other, plan.width, 1});
        return true;
    }
    return false;
}

/* For b >= k, smin(a, b, k) has the sign of a; so, shifting both, its values up to t do not depend
 * on an operand of t + k or more. Lowering the box therefore changes no sign where every other
 * operand is at least its width, nor where the lowered box is at least the sum of the widths. */
lattice_id sign_of_blend(rewriter *work, blend plan) {
    builder *build = work->build;
    int sign = plan.sign;
    plan =
        (blend){same_on_side(work, plan.a, 1, 0), same_on_side(work, plan.b, 1, 0), plan.width, 1};
    lattice_id result = split_blend(work, plan);
    blended_box found;
    work->lowered_boxes++;
    if (find_box_in_blend(work, &found, plan, 0)) {
        lattice_id gates[] = {beyond_an_edge(work, &found.box), found.mixed,
                              split_sign(work, build_sub(build, found.reach, found.box.lowered))};
        lattice_id gated = with_rounded_edges(work, found.lowered,
                                              lattice_join(work, SOLID_MIN, gates, 3), result);
        if (gated != NO_INDEX) result = gated;
    }
    work->lowered_boxes--;
    return sign < 0 ? lattice_negate(work, result) : result;
}

/* ---- Rounded extrusions ---- */

/* Something smooth, folded by abs and shifted any number of times, such as abs(x) - 1. Its kinks
 * are mirror planes, which a rounded box seldom reaches. */
static bool is_folded(rewriter *work, node_id id) {
    for (unsigned folds = 0; node_kinks(work->build, id); folds++) {
        linear_form form = linear_form_of(work, id);
        node_id atom = form.terms.count == 1 ? form.terms.items[0].atom : work->build->zero;
        array_release(work->job, &form.terms);
        if (folds == MOST_NESTING || !node_is(work->build, atom, OP_ABS)) return false;
        id = node_at(work->build, atom).operand[0];
    }
    return true;
}

/* Is it a slab, max(a, b) where a + b is never positive? Then max(a, b, 0) has no crease. */
static bool is_slab(rewriter *work, node_id id) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if (subject.operation != OP_MAX) return false;
    node_id sum = collected(work, build_add(build, subject.operand[0], subject.operand[1]));
    return range_nonpositive(node_range(build, sum));
}

static lattice_id split_where_positive(rewriter *work, node_id id) {
    return split_value(work, same_on_side(work, id, 1, 0));
}

/* The value of a leg max(wall, 0), with the wall's creases lifted. Any other leg stays whole. */
static lattice_id split_leg(rewriter *work, node_id leg) {
    node_id wall = operand_beside(work->build, leg, OP_MAX, work->build->zero);
    if (wall == NO_INDEX || is_folded(work, wall) || is_slab(work, wall))
        return lattice_leaf(work, leg);
    lattice_id parts = lattice_substitute(work, split_value(work, wall), split_where_positive);
    lattice_id zero = lattice_leaf(work, work->build->zero);
    return lattice_apply(work, (monotone){.kind = OP_MAX, .count = 2, .operands = {parts, zero}});
}

lattice_id sign_of_rounded(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    if (form->terms.count != 1 || !node_is(build, form->terms.items[0].atom, OP_HYPOT)) {
        return NO_INDEX;
    }
    linear_term length = form->terms.items[0];
    node subject = node_at(build, length.atom);
    monotone action = {.kind = OP_HYPOT, .count = subject.operand_count};
    for (unsigned i = 0; i < action.count; i++) {
        action.operands[i] = split_leg(work, subject.operand[i]);
        if (action.operands[i] == NO_INDEX) return NO_INDEX;
    }
    if (!few_combinations(work, action.operands, action.count)) return NO_INDEX;
    lattice_id lengths = lattice_apply(work, action);
    if (lengths == NO_INDEX || lattice_is_leaf(work, lengths)) return NO_INDEX;
    return add_scaled(work, lattice_leaf(work, form->constant), lengths, length.coefficient);
}

/* ---- Tubes round an outline ---- */

/* G(u) = rest + weight * T(u), where weight > 0 and T rises strictly with |u|. At each point there
 * is then a radius r, perhaps negative, such that G(u) has the sign of |u| - r. */
typedef struct {
    node_id rest, weight;
    node profile; /* T */
    unsigned slot;
} tube;

static node_id tube_around(builder *build, const tube *shape, node_id outline) {
    node profile = shape->profile;
    profile.operand[shape->slot] = outline;
    node_id size =
        profile.operation == OP_HYPOT
            ? build_hypot(build, profile.operand, profile.operand_count)
            : build_power(build, outline, profile.operation == OP_SQUARE ? 2 : profile.datum);
    return add_term(build, shape->rest, (linear_term){size, shape->weight});
}

/* For u = max(u_i), G(u) has the sign of max(min_i G(u_i), max_i min(G(u_i), u_i)).
 *
 * If u < 0, the second part is negative, and u is the u_i of least size. Let u >= 0. The first part
 * is at most G(u), and so is each term of the second whose u_i is not negative; the term of u
 * itself has the sign of G(u), unless u = 0, when the first part has. For a min, negate each u_i.
 */
static lattice_id sign_of_tube(rewriter *work, const tube *shape, lattice_id outline) {
    lattice tree = lattice_at(work, outline);
    if (tree.kind == SOLID_BRANCH)
        return split_sign(work, tube_around(work->build, shape, tree.leaf));
    lattice_id tubes[MOST_OUTLINE_LEAVES];
    lattice_id parts[MOST_OUTLINE_LEAVES + 1];
    for (uint32_t i = 0; i < tree.child_count; i++) {
        lattice_id side = lattice_child(work, tree, i);
        tubes[i] = sign_of_tube(work, shape, side);
        if (tree.kind == SOLID_MIN) side = lattice_negate(work, side);
        parts[i] = lattice_pair(work, SOLID_MIN, tubes[i], side);
    }
    parts[tree.child_count] = lattice_join(work, SOLID_MIN, tubes, tree.child_count);
    return lattice_join(work, SOLID_MAX, parts, tree.child_count + 1);
}

/* A constant side, as in x - clamp(x, -1, 1), makes a capsule, which has no crease. */
static bool every_side_varies(rewriter *work, lattice_id id) {
    lattice tree = lattice_at(work, id);
    if (tree.kind == SOLID_BRANCH)
        return node_at(work->build, collected(work, tree.leaf)).variables;
    for (uint32_t i = 0; i < tree.child_count; i++) {
        if (!every_side_varies(work, lattice_child(work, tree, i))) return false;
    }
    return true;
}

static lattice_id sign_round_operand(rewriter *work, const tube *shape) {
    builder *build = work->build;
    node_id operand = shape->profile.operand[shape->slot];
    unsigned other_kinks = node_kinks(build, shape->rest);
    for (unsigned i = 0; i < shape->profile.operand_count; i++) {
        if (i != shape->slot) other_kinks |= node_kinks(build, shape->profile.operand[i]);
    }
    if (!node_kinks(build, operand) || (other_kinks & node_kinks(build, operand))) return NO_INDEX;
    exact_box box;
    /* The greatest wall is never further from zero than the distance is. */
    if (find_exact_box(work, &box, operand) && box.offset == build->zero) {
        return with_rounded_edges(work, tube_around(build, shape, box.lowered),
                                  beyond_an_edge(work, &box),
                                  lattice_leaf(work, tube_around(build, shape, operand)));
    }
    lattice_id outline = split_value(work, operand);
    lattice tree = lattice_at(work, outline);
    bool suits = tree.kind != SOLID_BRANCH && !tree.kinks && tree.size <= MOST_OUTLINE_LEAVES &&
                 every_side_varies(work, outline);
    return suits ? sign_of_tube(work, shape, outline) : NO_INDEX;
}

lattice_id sign_of_tubes(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    for (size_t i = 0; form->terms.count <= MOST_TERMS && i < form->terms.count; i++) {
        linear_term next = form->terms.items[i];
        node profile = node_at(build, next.atom);
        bool even = profile.operation == OP_SQUARE || profile.operation == OP_HYPOT ||
                    (profile.operation == OP_POWER && profile.datum % 2 == 0);
        if (!even || !node_kinks(build, next.atom) || next.coefficient == build->zero) continue;
        int sign = range_side(node_range(build, next.coefficient));
        tube shape = {build_signed(build, sign, linear_form_without(build, form, i, i)),
                      build_abs(build, next.coefficient), profile, 0};
        for (; shape.slot < profile.operand_count; shape.slot++) {
            lattice_id result = sign_round_operand(work, &shape);
            if (result != NO_INDEX) return sign < 0 ? lattice_negate(work, result) : result;
        }
    }
    return NO_INDEX;
}
