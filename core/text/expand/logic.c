/* Conditions, and the three ways in which one becomes a number. */
#include "text/expand/terms.h"

/* The sign of a - b; false unless both are constants, and it is plain. */
static bool compare_constants(term_store *store, int *sign, term_id a, term_id b) {
    builder *build = store->build;
    node_id left = term_at(store, a).constant;
    node_id right = term_at(store, b).constant;
    if (left == NO_INDEX || right == NO_INDEX) return false;
    node_id difference = build_sub(build, left, right);
    if (!node_at(build, difference).total) return false;
    mpq_srcptr exact = node_rational(build, difference);
    range bounds = node_range(build, difference);
    *sign = exact ? mpq_sgn(exact) : range_positive(bounds) - range_negative(bounds);
    return exact || *sign != 0;
}

static bool are_opposite(const term_store *store, term_id a, term_id b) {
    term left = term_at(store, a);
    term right = term_at(store, b);
    return (left.kind == TERM_NOT && left.operands[0] == b) ||
           (right.kind == TERM_NOT && right.operands[0] == a);
}

static term_id simplify_connective(const term_store *store, term_kind kind, term_id a, term_id b) {
    term_id decisive = kind == TERM_AND ? NEVER : ALWAYS;
    term_id neutral = kind == TERM_AND ? ALWAYS : NEVER;
    if (a == neutral) return b;
    if (a == decisive || b == neutral || a == b) return a;
    bool is_decided = b == decisive || are_opposite(store, a, b);
    return is_decided && term_at(store, a).total ? decisive : NO_INDEX;
}

term_id logic_simplify(term_store *store, term pattern) {
    const term_id *operands = pattern.operands;
    int sign = 0;
    if (pattern.kind == TERM_NOT) {
        if (operands[0] == ALWAYS || operands[0] == NEVER) return ALWAYS + NEVER - operands[0];
        term inner = term_at(store, operands[0]);
        return inner.kind == TERM_NOT ? inner.operands[0] : NO_INDEX;
    }
    if (pattern.kind == TERM_AND || pattern.kind == TERM_OR) {
        return simplify_connective(store, pattern.kind, operands[0], operands[1]);
    }
    bool is_total = term_at(store, operands[0]).total && term_at(store, operands[1]).total;
    if (pattern.kind == TERM_IF && is_total && operands[2] == operands[3]) return operands[2];
    bool is_same = is_total && operands[0] == operands[1];
    if (!is_same && !compare_constants(store, &sign, operands[0], operands[1])) return NO_INDEX;
    if (pattern.kind == TERM_IF) return operands[sign < 0 ? 2 : 3];
    return (pattern.kind == TERM_LESS ? sign < 0 : sign == 0) ? ALWAYS : NEVER;
}

/* Within an arm, the same comparison is already decided. */
static term_id arm_of(const term_store *store, term_id a, term_id b, term_id arm, unsigned which) {
    term inner = term_at(store, arm);
    bool repeats = inner.kind == TERM_IF && inner.operands[0] == a && inner.operands[1] == b;
    return repeats ? inner.operands[which] : arm;
}

static term_id if_less(term_store *store, term_id a, term_id b, term_id then, term_id otherwise) {
    term_id operands[] = {a, b, arm_of(store, a, b, then, 2), arm_of(store, a, b, otherwise, 3)};
    return term_make(store, (term){.kind = TERM_IF, .count = 4, .operands = operands});
}

static term_id choose(term_store *store, term test, term_id then, term_id otherwise) {
    if (test.kind == TERM_TRUE || test.kind == TERM_FALSE)
        return test.kind == TERM_TRUE ? then : otherwise;
    term_id a = test.operands[0];
    term_id b = test.operands[test.count - 1];
    switch (test.kind) {
    case TERM_LESS:
        return if_less(store, a, b, then, otherwise);
    case TERM_EQUAL:
        return if_less(store, a, b, otherwise, if_less(store, b, a, otherwise, then));
    case TERM_NOT:
        return term_choose(store, a, otherwise, then);
    case TERM_AND:
        return term_choose(store, a, term_choose(store, b, then, otherwise), otherwise);
    default:
        return term_choose(store, a, then, term_choose(store, b, then, otherwise));
    }
}

term_id term_choose(term_store *store, term_id condition, term_id then, term_id otherwise) {
    terms_descend(store);
    term_id chosen = choose(store, term_at(store, condition), then, otherwise);
    store->depth--;
    return chosen;
}

static term_id solid_of(term_store *store, term_id condition, bool is_negated);

static term_id joined_solid(term_store *store, term test, bool is_negated) {
    index_array parts = {0};
    job *job = store->log->job;
    term_kind kind = test.kind;
    term_id rest = NO_INDEX;
    for (; test.kind == kind; test = term_at(store, rest)) { /* a long chain needs no recursion */
        term_id part = solid_of(store, test.operands[1], is_negated);
        array_push(job, &parts, part);
        rest = test.operands[0];
    }
    term_id first = solid_of(store, rest, is_negated);
    array_push(job, &parts, first);
    for (size_t i = 0; i < parts.count / 2; i++) {
        term_id swapped = parts.items[i];
        parts.items[i] = parts.items[parts.count - 1 - i];
        parts.items[parts.count - 1 - i] = swapped;
    }
    term_id solid = term_call(store, (kind == TERM_AND) != is_negated ? "max" : "min", parts.items,
                              (uint32_t)parts.count);
    array_release(job, &parts);
    return solid;
}

static term_id solid_of(term_store *store, term_id condition, bool is_negated) {
    term test = term_at(store, condition);
    if (test.count == 0) return term_integer(store, (condition == ALWAYS) != is_negated ? -1 : 1);
    if (test.kind == TERM_EQUAL) {
        store->position = test.position;
        terms_fail(store,
                   "Only inequalities can be joined or negated here. To trim a surface, write "
                   "the condition in braces after its equation, as in {z < 2}.");
    }
    terms_descend(store);
    term_id solid = test.kind == TERM_NOT ? solid_of(store, test.operands[0], !is_negated)
                    : test.kind == TERM_LESS
                        ? term_binary(store, TERM_SUBTRACT, test.operands[is_negated],
                                      test.operands[!is_negated])
                        : joined_solid(store, test, is_negated);
    store->depth--;
    return solid;
}

term_id term_solid(term_store *store, term_id condition) {
    term test = term_at(store, condition);
    if (test.kind == TERM_EQUAL)
        return term_binary(store, TERM_SUBTRACT, test.operands[0], test.operands[1]);
    return solid_of(store, condition, false);
}

/* Adds 0*sqrt(margin) for each of the conditions that must all hold. */
term_id term_restrict(term_store *store, term_id number, term_id condition) {
    term test = term_at(store, condition);
    if (test.kind != TERM_AND) {
        term_id root = term_apply(store, "sqrt", solid_of(store, condition, true));
        return term_binary(store, TERM_ADD, number,
                           term_binary(store, TERM_MULTIPLY, store->zero, root));
    }
    terms_descend(store);
    number = term_restrict(store, term_restrict(store, number, test.operands[0]), test.operands[1]);
    store->depth--;
    return number;
}
