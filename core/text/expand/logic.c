/* Conditions, and the three ways in which one becomes a number. */
#include <string.h>

#include "text/expand/symbols.h"

/* The sign of a - b; false unless both are constants, and it is plain. */
static bool compare_constants(symbol_store *store, int *sign, symbol_id a, symbol_id b) {
    builder *build = store->build;
    node_id left = symbol_at(store, a).constant;
    node_id right = symbol_at(store, b).constant;
    if (left == NO_INDEX || right == NO_INDEX) return false;
    node_id difference = build_sub(build, left, right);
    if (!node_at(build, difference).total) return false;
    mpq_srcptr exact = node_rational(build, difference);
    range bounds = node_range(build, difference);
    *sign = exact ? mpq_sgn(exact) : range_positive(bounds) - range_negative(bounds);
    return exact || *sign != 0;
}

static bool are_opposite(const symbol_store *store, symbol_id a, symbol_id b) {
    symbol left = symbol_at(store, a);
    symbol right = symbol_at(store, b);
    return (left.kind == SYMBOL_NOT && left.operands[0] == b) ||
           (right.kind == SYMBOL_NOT && right.operands[0] == a);
}

static symbol_id simplify_connective(const symbol_store *store, symbol_kind kind, symbol_id a,
                                     symbol_id b) {
    symbol_id decisive = kind == SYMBOL_AND ? NEVER : ALWAYS;
    symbol_id neutral = kind == SYMBOL_AND ? ALWAYS : NEVER;
    if (a == neutral) return b;
    if (a == decisive || b == neutral || a == b) return a;
    bool is_decided = b == decisive || are_opposite(store, a, b);
    return is_decided && symbol_at(store, a).total ? decisive : NO_INDEX;
}

symbol_id logic_simplify(symbol_store *store, symbol pattern) {
    const symbol_id *operands = pattern.operands;
    int sign = 0;
    if (pattern.kind == SYMBOL_NOT) {
        if (operands[0] == ALWAYS || operands[0] == NEVER) return ALWAYS + NEVER - operands[0];
        symbol inner = symbol_at(store, operands[0]);
        return inner.kind == SYMBOL_NOT ? inner.operands[0] : NO_INDEX;
    }
    if (pattern.kind == SYMBOL_AND || pattern.kind == SYMBOL_OR) {
        return simplify_connective(store, pattern.kind, operands[0], operands[1]);
    }
    bool is_total = symbol_at(store, operands[0]).total && symbol_at(store, operands[1]).total;
    if (pattern.kind == SYMBOL_IF && is_total && operands[2] == operands[3]) return operands[2];
    bool is_same = is_total && operands[0] == operands[1];
    if (!is_same && !compare_constants(store, &sign, operands[0], operands[1])) return NO_INDEX;
    if (pattern.kind == SYMBOL_IF) return operands[sign < 0 ? 2 : 3];
    return (pattern.kind == SYMBOL_LESS ? sign < 0 : sign == 0) ? ALWAYS : NEVER;
}

/* Within an arm, the same comparison is already decided. */
static symbol_id arm_of(const symbol_store *store, symbol_id a, symbol_id b, symbol_id arm,
                        unsigned which) {
    symbol inner = symbol_at(store, arm);
    bool repeats = inner.kind == SYMBOL_IF && inner.operands[0] == a && inner.operands[1] == b;
    return repeats ? inner.operands[which] : arm;
}

static symbol_id if_less(symbol_store *store, symbol_id a, symbol_id b, symbol_id then,
                         symbol_id otherwise) {
    symbol_id operands[] = {a, b, arm_of(store, a, b, then, 2), arm_of(store, a, b, otherwise, 3)};
    return symbol_make(store, (symbol){.kind = SYMBOL_IF, .count = 4, .operands = operands});
}

static symbol_id choose(symbol_store *store, symbol test, symbol_id then, symbol_id otherwise) {
    if (test.kind == SYMBOL_TRUE || test.kind == SYMBOL_FALSE)
        return test.kind == SYMBOL_TRUE ? then : otherwise;
    symbol_id a = test.operands[0];
    symbol_id b = test.operands[test.count - 1];
    switch (test.kind) {
    case SYMBOL_LESS:
        return if_less(store, a, b, then, otherwise);
    case SYMBOL_EQUAL:
        return if_less(store, a, b, otherwise, if_less(store, b, a, otherwise, then));
    case SYMBOL_NOT:
        return symbol_choose(store, a, otherwise, then);
    case SYMBOL_AND:
        return symbol_choose(store, a, symbol_choose(store, b, then, otherwise), otherwise);
    default:
        return symbol_choose(store, a, then, symbol_choose(store, b, then, otherwise));
    }
}

symbol_id symbol_choose(symbol_store *store, symbol_id condition, symbol_id then,
                        symbol_id otherwise) {
    symbols_descend(store);
    symbol_id chosen = choose(store, symbol_at(store, condition), then, otherwise);
    store->depth--;
    return chosen;
}

static symbol_id solid_of(symbol_store *store, symbol_id condition, bool is_negated);

static symbol_id joined_solid(symbol_store *store, symbol test, bool is_negated) {
    index_array parts = {0};
    job *job = store->log->job;
    symbol_kind kind = test.kind;
    symbol_id rest = NO_INDEX;
    for (; test.kind == kind; test = symbol_at(store, rest)) { /* a long chain needs no recursion */
        symbol_id part = solid_of(store, test.operands[1], is_negated);
        array_push(job, &parts, part);
        rest = test.operands[0];
    }
    symbol_id first = solid_of(store, rest, is_negated);
    array_push(job, &parts, first);
    for (size_t i = 0; i < parts.count / 2; i++) {
        symbol_id swapped = parts.items[i];
        parts.items[i] = parts.items[parts.count - 1 - i];
        parts.items[parts.count - 1 - i] = swapped;
    }
    symbol_id solid = symbol_call(store, (kind == SYMBOL_AND) != is_negated ? "max" : "min",
                                  parts.items, (uint32_t)parts.count);
    array_release(job, &parts);
    return solid;
}

static symbol_id solid_of(symbol_store *store, symbol_id condition, bool is_negated) {
    symbol test = symbol_at(store, condition);
    if (test.count == 0) return symbol_integer(store, (condition == ALWAYS) != is_negated ? -1 : 1);
    if (test.kind == SYMBOL_EQUAL) {
        store->position = test.position;
        symbols_fail(store,
                     "Only inequalities can be joined or negated here. To trim a surface, write "
                     "the condition in braces after its equation, as in {z < 2}.");
    }
    symbols_descend(store);
    symbol_id solid = test.kind == SYMBOL_NOT ? solid_of(store, test.operands[0], !is_negated)
                      : test.kind == SYMBOL_LESS
                          ? symbol_binary(store, SYMBOL_SUBTRACT, test.operands[is_negated],
                                          test.operands[!is_negated])
                          : joined_solid(store, test, is_negated);
    store->depth--;
    return solid;
}

symbol_id symbol_solid(symbol_store *store, symbol_id condition) {
    symbol test = symbol_at(store, condition);
    if (test.kind == SYMBOL_EQUAL)
        return symbol_binary(store, SYMBOL_SUBTRACT, test.operands[0], test.operands[1]);
    return solid_of(store, condition, false);
}

static bool has_plateau(const symbol_store *store, symbol part) {
    static const char *const STEPPED[] = {"floor", "ceil",  "round", "sign",
                                          "sgn",   "clamp", "clip",  "smoothstep"};
    if (part.kind != SYMBOL_CALL || part.constant != NO_INDEX) return part.kind == SYMBOL_IF;
    bool found = false;
    for (size_t i = 0; i < LENGTH(STEPPED); i++) found |= !strcmp(part.callee->name, STEPPED[i]);
    bool is_extreme = !strcmp(part.callee->name, "min") || !strcmp(part.callee->name, "max");
    for (uint32_t i = 0; is_extreme && i < part.count; i++)
        found |= symbol_at(store, part.operands[i]).constant != NO_INDEX;
    return found;
}

/* Whether a comparison is strict matters only if its sides may be equal on a whole volume. */
static void warn_of_plateaus(symbol_store *store, symbol_id condition) {
    bool *beneath = symbols_beneath(store, condition);
    bool found = false;
    for (symbol_id id = 0; id <= condition; id++)
        found |= beneath[id] && has_plateau(store, symbol_at(store, id));
    job_release(store->log->job, beneath);
    if (!found) return;
    reading_warning(store->log,
                    "A restriction keeps its edge, so < and > are read as <= and >=. "
                    "Where its two sides are equal on a whole region, that region is kept too.");
}

/* Adds 0*sqrt(margin) for each of the conditions that must all hold. */
symbol_id symbol_restrict(symbol_store *store, symbol_id number, symbol_id condition) {
    symbol test = symbol_at(store, condition);
    if (test.kind != SYMBOL_AND) {
        if (test.kind == SYMBOL_LESS || test.kind == SYMBOL_OR) warn_of_plateaus(store, condition);
        symbol_id root = symbol_apply(store, "sqrt", solid_of(store, condition, true));
        return symbol_binary(store, SYMBOL_ADD, number,
                             symbol_binary(store, SYMBOL_MULTIPLY, store->zero, root));
    }
    symbols_descend(store);
    number =
        symbol_restrict(store, symbol_restrict(store, number, test.operands[0]), test.operands[1]);
    store->depth--;
    return number;
}
