/* The exact distance to a box, hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0), and its kin. */
#include "trusted/formula/rewriter.h"

enum { MOST_TERMS = 16, MOST_STEPS = 64 };

typedef struct {
    index_array walls; /* what the inner max is taken of */
    uint64_t met;      /* a bit for each */
    unsigned steps;
} wall_search;

static bool meet_walls(rewriter *work, wall_search *search, node_id maximum) {
    index_array operands = gather_operands(work, maximum, OP_MAX);
    bool has_zero = false;
    bool all_walls = operands.count <= MOST_STEPS;
    for (size_t i = 0; all_walls && i < operands.count; i++) {
        size_t wall = 0;
        while (wall < search->walls.count && search->walls.items[wall] != operands.items[i]) wall++;
        if (wall < search->walls.count) search->met |= (uint64_t)1 << wall;
        bool is_zero = operands.items[i] == work->build->zero;
        has_zero = has_zero || is_zero;
        all_walls = is_zero || wall < search->walls.count;
    }
    array_release(work->job, &operands);
    return has_zero && all_walls;
}

static bool is_positive_constant(const builder *build, node_id id) {
    node subject = node_at(build, id);
    return !subject.variables && subject.total && range_positive(node_range(build, id));
}

/* Is the node never negative, positive just where one of the walls that it meets is, and defined
 * just where they all are? */
static bool measures_walls(rewriter *work, wall_search *search, node_id id) {
    if (++search->steps > MOST_STEPS) return false;
    node subject = node_at(work->build, id);
    switch (subject.operation) {
    case OP_MAX:
        return meet_walls(work, search, id);
    case OP_MUL:
        if (is_positive_constant(work->build, subject.operand[0])) {
            return measures_walls(work, search, subject.operand[1]);
        }
        /* fall through */
    case OP_DIV:
    case OP_POW:
        return is_positive_constant(work->build, subject.operand[1]) &&
               measures_walls(work, search, subject.operand[0]);
    case OP_ADD:
    case OP_HYPOT:
    case OP_SQUARE:
    case OP_POWER:
    case OP_SQRT:
    case OP_ROOT:
        for (unsigned i = 0; i < subject.operand_count; i++) {
            if (!measures_walls(work, search, subject.operand[i])) return false;
        }
        return true;
    default:
        return false;
    }
}

bool is_outer_distance(rewriter *work, node_id outer, node_id inner) {
    if (!range_nonnegative(node_range(work->build, outer))) return false;
    wall_search search = {.walls = gather_operands(work, inner, OP_MAX)};
    bool matches = search.walls.count < MOST_STEPS && measures_walls(work, &search, outer) &&
                   search.met == ((uint64_t)1 << search.walls.count) - 1;
    array_release(work->job, &search.walls);
    return matches;
}

/* The m of min(m, 0), which may be spelt max(min(a, 0), min(b, 0)); or NO_INDEX. */
static node_id inner_distance(builder *build, node_id id, unsigned depth) {
    enum { MOST_NESTING = 3 };
    node subject = node_at(build, id);
    if (subject.operation == OP_MIN && subject.operand[0] == build->zero) return subject.operand[1];
    if (subject.operation == OP_MIN && subject.operand[1] == build->zero) return subject.operand[0];
    if (subject.operation != OP_MAX || depth == MOST_NESTING) return NO_INDEX;
    node_id a = inner_distance(build, subject.operand[0], depth + 1);
    node_id b = inner_distance(build, subject.operand[1], depth + 1);
    return a == NO_INDEX || b == NO_INDEX ? NO_INDEX : build_max(build, a, b);
}

/* A sum as two terms of one sign, an outer distance and min(inner, 0), and the rest. */
typedef struct {
    linear_term outer, inner;
    node_id rest;
} box_terms;

static bool find_box_terms(rewriter *work, box_terms *found, const linear_form *form, int side,
                           bool (*suits_rest)(range)) {
    builder *build = work->build;
    const linear_term *terms = form->terms.items;
    size_t count = form->terms.count;
    for (size_t i = 0; count <= MOST_TERMS && i < count; i++) {
        range weight = node_range(build, terms[i].coefficient);
        node_id inner = inner_distance(build, terms[i].atom, 0);
        if (inner == NO_INDEX || !weight.nonzero || range_side(weight) != side) continue;
        for (size_t k = 0; k < count; k++) {
            weight = node_range(build, terms[k].coefficient);
            if (k == i || !weight.nonzero || range_side(weight) != side ||
                !is_outer_distance(work, terms[k].atom, inner)) {
                continue;
            }
            node_id rest = linear_form_without(build, form, i, k);
            *found = (box_terms){terms[k], {inner, terms[i].coefficient}, rest};
            if (suits_rest(node_range(build, build_signed(build, side, rest)))) return true;
        }
    }
    return false;
}

/* With k, l > 0 and rest >= 0, k * outer + l * min(m, 0) + rest has the sign of l * m + rest: both
 * are positive where m is, and they are equal elsewhere. */
node_id without_outer_term(rewriter *work, const linear_form *form, int side) {
    box_terms box;
    if (!find_box_terms(work, &box, form, side, range_nonnegative)) return NO_INDEX;
    return add_term(work->build, box.rest, box.inner);
}

/* A negative rest rounds the box, and the sum has the sign of k * outer + rest: they are equal
 * where m is positive, and both negative elsewhere. */
node_id without_box_idiom(rewriter *work, const linear_form *form) {
    for (int side = -1; side <= 1; side += 2) {
        node_id sharp = without_outer_term(work, form, side);
        if (sharp != NO_INDEX) return sharp;
        box_terms box;
        if (find_box_terms(work, &box, form, side, range_negative)) {
            return add_term(work->build, box.rest, box.outer);
        }
    }
    return NO_INDEX;
}

static bool is_any_range(range bounds) {
    (void)bounds;
    return true;
}

bool find_exact_box(rewriter *work, exact_box *found, node_id id) {
    builder *build = work->build;
    if (!node_kinks(build, id) || !node_at(build, id).total) return false;
    linear_form form = linear_form_of(work, id);
    box_terms box;
    bool matches = find_box_terms(work, &box, &form, 1, is_any_range);
    array_release(work->job, &form.terms);
    /* An inner max that had 0 among its operands would be more than the greatest wall. */
    if (!matches || box.outer.coefficient != box.inner.coefficient ||
        !node_is(build, box.outer.atom, OP_HYPOT) ||
        range_nonnegative(node_range(build, box.inner.atom))) {
        return false;
    }
    node length = node_at(build, box.outer.atom);
    *found = (exact_box){.count = length.operand_count,
                         .offset = box.rest,
                         .lowered = add_term(build, box.rest, box.inner)};
    for (unsigned i = 0; i < found->count; i++) {
        found->walls[i] = operand_beside(build, length.operand[i], OP_MAX, build->zero);
        if (found->walls[i] == NO_INDEX) return false;
    }
    return true;
}

lattice_id beyond_an_edge(rewriter *work, const exact_box *box) {
    lattice_id pairs[3];
    size_t count = 0;
    for (unsigned i = 0; i < box->count; i++) {
        for (unsigned k = 0; k < i; k++) {
            lattice_id first = split_sign(work, box->walls[k]);
            pairs[count++] = lattice_pair(work, SOLID_MIN, first, split_sign(work, box->walls[i]));
        }
    }
    return lattice_join(work, SOLID_MAX, pairs, count);
}
