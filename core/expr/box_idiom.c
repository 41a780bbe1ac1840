/* The exact distance to a box, hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0), and its kin. */
#include "expr/rewriter.h"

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

/* With k, l > 0 and rest >= 0, k * outer + l * min(m, 0) + rest has the sign of l * m + rest: both
 * are positive where m is, and they are equal elsewhere. A negative rest rounds the box. */
node_id without_box_idiom(rewriter *work, const linear_form *form) {
    builder *build = work->build;
    const term *terms = form->terms.items;
    size_t count = form->terms.count;
    for (size_t i = 0; count <= MOST_TERMS && i < count; i++) {
        node_id inner = inner_distance(build, terms[i].atom, 0);
        if (inner == NO_INDEX || terms[i].coefficient == build->zero) continue;
        int side = range_side(node_range(build, terms[i].coefficient));
        for (size_t k = 0; k < count; k++) {
            range weight = node_range(build, terms[k].coefficient);
            if (k == i || !weight.nonzero || range_side(weight) != side ||
                !is_outer_distance(work, terms[k].atom, inner)) {
                continue;
            }
            node_id rest = form->constant;
            for (size_t other = 0; other < count; other++) {
                if (other != i && other != k) rest = add_term(build, rest, terms[other]);
            }
            range bounds = node_range(build, rest);
            if (side > 0 ? !range_nonnegative(bounds) : !range_nonpositive(bounds)) continue;
            return add_term(build, rest, (term){inner, terms[i].coefficient});
        }
    }
    return NO_INDEX;
}
