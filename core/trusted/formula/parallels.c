#include "trusted/formula/parallels.h"

enum { MOST_DEPTH = 3 }; /* of bounds on bounds */

typedef struct {
    builder *build;
    parallel_array *list;
    uint32_t branch;
} lister;

/* The branch is at least the node for a `side` of 1, at most for -1, and equal to it for 0. */
static void add_parallel(const lister *work, node_id id, int side) {
    builder *build = work->build;
    linear_form form = linear_form_of(build, id);
    size_t lead = linear_form_lead(build, &form);
    node_id weight = lead < form.terms.count ? form.terms.items[lead].coefficient : NO_INDEX;
    node_id level = builder_fold(build, OP_DIV, form.constant, weight), family = build->zero;
    for (size_t i = 0; i < form.terms.count && level != NO_INDEX; i++) {
        linear_term term = form.terms.items[i];
        term.coefficient = build_div(build, term.coefficient, weight);
        family = add_term(build, family, term, term.atom);
    }
    linear_form_release(build, &form);
    if (level == NO_INDEX) return;
    parallel found = {.branch = work->branch,
                      .family = family,
                      .weight = mpq_get_d(node_rational(build, weight)),
                      .level = mpq_get_d(node_rational(build, level)),
                      .exact_level = level};
    found.side = found.weight < 0 ? -side : side;
    if (isnormal(found.weight) && isfinite(found.level)) array_push(build->job, work->list, found);
}

static int term_sign(builder *build, linear_term term) {
    return node_fixed_sign(build, term_weight(build, term));
}

/* The sum with each bounded atom at its bound on that side; NO_INDEX if it has none. */
static node_id with_atoms_at_bounds(builder *build, const linear_form *form, int side) {
    node_id sum = form->constant;
    bool changed = false;
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term term = form->terms.items[i];
        range values = node_range(build, term.atom);
        int sign = side * term_sign(build, term);
        node_id bound = NO_INDEX;
        if (term_varies(build, term) && sign != 0 && isfinite(values.high - values.low)) {
            mpq_set_d(build->scratch, sign > 0 ? values.low : values.high);
            bound = builder_intern_scratch(build);
        }
        changed |= bound != NO_INDEX;
        sum = add_term(build, sum, term, bound == NO_INDEX ? term.atom : bound);
    }
    return changed ? sum : NO_INDEX;
}

static bool is_length(const builder *build, node_id id) {
    return node_is(build, id, OP_ABS) || node_is(build, id, OP_HYPOT);
}

/* A length is at least each of its legs, with either sign. */
static void add_bounds(const lister *work, node_id id, int side, unsigned depth) {
    builder *build = work->build;
    linear_form form = linear_form_of(build, id);
    size_t place = 0;
    while (place < form.terms.count && !(is_length(build, form.terms.items[place].atom) &&
                                         term_sign(build, form.terms.items[place]) == side)) {
        place++;
    }
    node_id flat = depth < MOST_DEPTH ? with_atoms_at_bounds(build, &form, side) : NO_INDEX;
    if (flat != NO_INDEX) {
        add_bounds(work, flat, side, depth + 1);
    } else if (depth < MOST_DEPTH && place < form.terms.count) {
        linear_term term = form.terms.items[place];
        node length = node_at(build, term.atom);
        node_id rest = linear_form_without(build, &form, place);
        for (unsigned k = 0; k < 2U * length.operand_count; k++) {
            node_id leg = build_signed(build, k % 2 ? -1 : 1, length.operand[k / 2]);
            add_bounds(work, add_term(build, rest, term, leg), side, depth + 1);
        }
    } else if (depth > 0) {
        add_parallel(work, id, side);
    }
    linear_form_release(build, &form);
}

/* A ball or a rod, as a sum of squares less a constant, is above that sum without one square. It is
 * also above its tangent planes, since a^2 - r^2 >= 2 r (a - r) for any r. */
static void add_tangents(const lister *work, const linear_form *form) {
    enum { MOST_SQUARES = 3 };
    builder *build = work->build;
    int side = -node_fixed_sign(build, form->constant);
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term term = form->terms.items[i];
        if (!node_is(build, term.atom, OP_SQUARE) || term_sign(build, term) != side) return;
    }
    for (size_t i = 0; side != 0 && form->terms.count <= MOST_SQUARES && i < form->terms.count;
         i++) {
        linear_term term = form->terms.items[i];
        if (form->terms.count == MOST_SQUARES)
            add_parallel(work, linear_form_without(build, form, i), side);
        node_id square =
            build_div(build, build_neg(build, form->constant), term_weight(build, term));
        node_id radius = build_root(build, square, 2), leg = node_at(build, term.atom).operand[0];
        for (int sign = -1; node_rational(build, radius) && sign <= 1; sign += 2) {
            node_id reach = build_mul(build, build_fraction(build, 2L * sign, 1), radius);
            node_id tangent =
                build_mul(build, reach, build_sub(build, leg, build_signed(build, sign, radius)));
            add_bounds(work, add_term(build, build->zero, term, tangent), side, 1);
        }
    }
}

void list_parallels(parallel_array *list, substitution *canonical, uint32_t branch, node_id root,
                    bool with_bounds) {
    lister work = {canonical->build, list, branch};
    builder *build = work.build;
    bool is_smooth = !node_is_creased(build, root) && !node_jumps(build, root);
    with_bounds &= node_at(build, root).total;
    if (!is_smooth && !with_bounds) return;
    node_id spelt = substituted(canonical, root);
    if (spelt == NO_INDEX) spelt = root;
    if (is_smooth) add_parallel(&work, spelt, 0);
    if (!with_bounds) return;
    add_bounds(&work, spelt, 1, 0);
    add_bounds(&work, spelt, -1, 0);
    linear_form form = linear_form_of(build, spelt);
    add_tangents(&work, &form);
    linear_form_release(build, &form);
}
