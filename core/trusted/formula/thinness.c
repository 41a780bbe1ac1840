/* Proofs that the zeros of a function are nowhere dense. */
#include "trusted/formula/signs.h"

enum { MOST_DEPTH = 8, MOST_NODES = 256 };

static bool varies_along(const builder *build, node_id id, unsigned axis) {
    return node_at(build, id).variables >> axis & 1;
}

/* Whether it takes each value only finitely often on any line along the axis. */
static bool is_finite_to_one(builder *build, node_id id, unsigned axis, unsigned depth) {
    node subject = node_at(build, id);
    if (id == axis) return true;
    if (depth == MOST_DEPTH) return false;
    node_id inner = NO_INDEX;
    size_t varying = 0;
    if (subject.operation == OP_HYPOT || subject.operation == OP_SQUARE ||
        subject.operation == OP_ABS) {
        for (unsigned i = 0; i < subject.operand_count; i++) {
            if (!varies_along(build, subject.operand[i], axis)) continue;
            inner = subject.operand[i];
            varying++;
        }
    } else {
        linear_form form = linear_form_of(build, id);
        for (size_t i = 0; i < form.terms.count; i++) {
            linear_term term = form.terms.items[i];
            if (!varies_along(build, term.atom, axis)) continue;
            inner = node_fixed_sign(build, term_weight(build, term)) != 0 ? term.atom : id;
            varying++;
        }
        linear_form_release(build, &form);
    }
    return varying == 1 && inner != id && is_finite_to_one(build, inner, axis, depth + 1);
}

static bool is_thin(builder *build, node_id id, unsigned *visited) {
    node subject = node_at(build, id);
    if (node_fixed_sign(build, id) != 0) return true;
    if ((*visited)++ >= MOST_NODES) return false;
    if (subject.operation == OP_NEG) return is_thin(build, subject.operand[0], visited);
    if (subject.operation == OP_MIN || subject.operation == OP_MAX) {
        return is_thin(build, subject.operand[0], visited) &&
               is_thin(build, subject.operand[1], visited);
    }
    for (unsigned axis = 0; axis < 3 && !node_jumps(build, id); axis++) {
        if (is_finite_to_one(build, id, axis, 0)) return true;
    }
    return false;
}

/* A sum of terms that are never negative, or a length, vanishes only where all of its parts do. */
static bool is_thin_magnitude(sign_rewriter *work, node_id id, unsigned *visited) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if ((*visited)++ >= MOST_NODES) return false;
    bool parts_are_positive = subject.operand_count > 0;
    for (unsigned i = 0; i < subject.operand_count; i++)
        parts_are_positive &= range_nonnegative(node_range(build, subject.operand[i]));
    operation kind = subject.operation;
    bool needs_all =
        kind == OP_MIN || kind == OP_MUL || kind == OP_SQRT || kind == OP_SQUARE || kind == OP_ABS;
    if (!needs_all && kind != OP_HYPOT && !(kind == OP_ADD && parts_are_positive))
        return is_thin(build, sign_form(work, id), visited);
    unsigned thin = 0;
    for (unsigned i = 0; i < subject.operand_count; i++)
        thin += is_thin_magnitude(work, subject.operand[i], visited);
    return needs_all ? thin == subject.operand_count : thin > 0;
}

bool has_thin_zeros(sign_rewriter *work, node_id id) {
    unsigned visited = 0;
    return node_at(work->build, id).total && is_thin_magnitude(work, id, &visited);
}
