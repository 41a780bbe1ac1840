#include "text/expand/values.h"

enum { MOST_LIST_DEPTH = 4, FEW_OPERANDS = 4 };

value *value_items(symbol_store *store, size_t count) {
    symbols_spend(store, 1 + count / 2);
    return arena_allocate(&store->memory, count, sizeof(value));
}

value value_with_items(symbol_store *store, value_kind kind, const value *items, size_t count) {
    value made = {.kind = (uint8_t)kind, .depth = 1, .count = (uint32_t)count, .items = items};
    for (size_t i = 0; i < count; i++) {
        if (items[i].depth >= made.depth) made.depth = (uint8_t)(items[i].depth + 1);
    }
    if (made.depth > MOST_LIST_DEPTH) {
        symbols_fail(store, "Lists are nested deeper than the limit of %d.", MOST_LIST_DEPTH);
    }
    return made;
}

const char *value_description(value subject) {
    static const char *const VECTORS[] = {"an empty list", "a list of one", "a vec2", "a vec3",
                                          "a vec4"};
    switch (subject.kind) {
    case VALUE_NONE:
        return "nothing";
    case VALUE_TRUTH:
        return "a condition";
    case VALUE_MATRIX:
        return subject.count == 2 ? "a mat2" : subject.count == 3 ? "a mat3" : "a mat4";
    case VALUE_LIST:
        return subject.depth == 1 && subject.count < LENGTH(VECTORS) ? VECTORS[subject.count]
                                                                     : "a list";
    default:
        return "a number";
    }
}

symbol_id value_number(symbol_store *store, value subject) {
    if (subject.kind == VALUE_TRUTH)
        return symbol_choose(store, subject.symbol, store->one, store->zero);
    if (subject.kind == VALUE_REAL || subject.kind == VALUE_INTEGER) return subject.symbol;
    symbols_fail(store, "A number is needed here, and this is %s.%s", value_description(subject),
                 subject.kind == VALUE_LIST && subject.count == 2
                     ? " If a comma is a decimal comma, write a point."
                     : "");
}

symbol_id value_condition(symbol_store *store, value subject) {
    if (subject.kind == VALUE_TRUTH) return subject.symbol;
    symbol_id number = value_number(store, subject);
    symbol known = symbol_at(store, number);
    if (known.constant == NO_INDEX && known.kind != SYMBOL_IF && subject.kind != VALUE_INTEGER) {
        symbols_fail(store, "A condition is needed here, and this is a number. Compare it with "
                            "something, as in a < 0.");
    }
    return symbol_unary(store, SYMBOL_NOT, symbol_binary(store, SYMBOL_EQUAL, number, store->zero));
}

void value_flatten(symbol_store *store, index_array *numbers, value subject) {
    symbols_spend(store, 1);
    if (value_has_items(subject)) {
        for (uint32_t i = 0; i < subject.count; i++)
            value_flatten(store, numbers, subject.items[i]);
        return;
    }
    symbol_id number = value_number(store, subject);
    array_push(store->log->job, numbers, number);
}

static bool keeps_integers(symbol pattern) {
    return pattern.callee ? span_among(span_of(pattern.callee->name), "abs min max clamp sign")
                          : pattern.kind != SYMBOL_POWER && pattern.kind != SYMBOL_SPLINE;
}

static value map_numbers(symbol_store *store, symbol pattern, const value *operands) {
    symbol_id few[FEW_OPERANDS];
    symbol_id *numbers = pattern.count <= FEW_OPERANDS
                             ? few
                             : arena_allocate(&store->memory, pattern.count, sizeof *numbers);
    bool all_integers = true;
    for (uint32_t i = 0; i < pattern.count; i++) {
        numbers[i] = value_number(store, operands[i]);
        all_integers &= operands[i].kind == VALUE_INTEGER;
    }
    pattern.operands = numbers;
    value result = real_value(symbol_make(store, pattern));
    if (!all_integers || !keeps_integers(pattern)) return result;
    return value_convert(store,
                         pattern.kind == SYMBOL_DIVIDE
                             ? result
                             : (value){.kind = VALUE_INTEGER, .symbol = result.symbol},
                         (declared_type){.element = ELEMENT_INTEGER});
}

value value_map(symbol_store *store, symbol pattern, const value *operands) {
    const value *widest = NULL;
    for (const value *next = operands; next < operands + pattern.count; next++) {
        if (!value_has_items(*next)) continue;
        if (widest && (next->count != widest->count || next->depth != widest->depth)) {
            symbols_fail(store, "The sizes do not match: this joins %s and %s.",
                         value_description(*widest), value_description(*next));
        }
        widest = next;
    }
    if (!widest) return map_numbers(store, pattern, operands);
    value *items = value_items(store, widest->count);
    value *parts = value_items(store, pattern.count);
    for (uint32_t i = 0; i < widest->count; i++) {
        for (uint32_t k = 0; k < pattern.count; k++) {
            parts[k] = value_has_items(operands[k]) ? operands[k].items[i] : operands[k];
        }
        items[i] = value_map(store, pattern, parts);
    }
    return value_with_items(store, widest->kind, items, widest->count);
}

value value_dot(symbol_store *store, value a, value b) {
    if (a.depth != b.depth || a.depth > 1 || (a.depth == 1 && a.count != b.count)) {
        symbols_fail(store, "Two vectors of one size are needed, and these are %s and %s.",
                     value_description(a), value_description(b));
    }
    if (a.depth == 0) return value_arithmetic(store, SYMBOL_MULTIPLY, a, b);
    value sum = real_value(store->zero);
    for (uint32_t i = 0; i < a.count; i++) {
        sum = value_arithmetic(store, SYMBOL_ADD, sum, value_dot(store, a.items[i], b.items[i]));
    }
    return sum;
}

value value_transpose(symbol_store *store, value matrix) {
    if (matrix.kind != VALUE_MATRIX)
        symbols_fail(store, "This is %s, not a matrix.", value_description(matrix));
    value *rows = value_items(store, matrix.count);
    for (uint32_t row = 0; row < matrix.count; row++) {
        value *entries = value_items(store, matrix.count);
        for (uint32_t column = 0; column < matrix.count; column++)
            entries[column] = matrix.items[column].items[row];
        rows[row] = value_with_items(store, VALUE_LIST, entries, matrix.count);
    }
    return value_with_items(store, VALUE_MATRIX, rows, matrix.count);
}

/* A vector on the left of a matrix is a row, and on its right a column. */
static value matrix_product(symbol_store *store, value a, value b) {
    if (a.count != b.count) {
        symbols_fail(store, "The sizes do not match: this multiplies %s by %s.",
                     value_description(a), value_description(b));
    }
    if (b.kind == VALUE_LIST) return matrix_product(store, b, value_transpose(store, a));
    value *items = value_items(store, b.count);
    for (uint32_t i = 0; i < b.count; i++) {
        items[i] = a.kind == VALUE_LIST ? value_dot(store, a, b.items[i])
                                        : matrix_product(store, a, b.items[i]);
    }
    return value_with_items(store, a.kind, items, b.count);
}

value value_arithmetic(symbol_store *store, symbol_kind kind, value a, value b) {
    if (kind == SYMBOL_MULTIPLY && value_has_items(a) && value_has_items(b) &&
        (a.kind == VALUE_MATRIX || b.kind == VALUE_MATRIX)) {
        return matrix_product(store, a, b);
    }
    return value_map(store, (symbol){.kind = kind, .count = 2}, (value[]){a, b});
}

static symbol_id choose_condition(symbol_store *store, symbol_id condition, symbol_id then,
                                  symbol_id otherwise) {
    symbol_id fails = symbol_unary(store, SYMBOL_NOT, condition);
    if (then == ALWAYS) return symbol_binary(store, SYMBOL_OR, condition, otherwise);
    if (otherwise == ALWAYS) return symbol_binary(store, SYMBOL_OR, fails, then);
    symbol_id first = symbol_binary(store, SYMBOL_AND, condition, then);
    return symbol_binary(store, SYMBOL_OR, first,
                         symbol_binary(store, SYMBOL_AND, fails, otherwise));
}

value value_choose(symbol_store *store, symbol_id condition, value then, value otherwise) {
    if (then.kind == otherwise.kind && then.symbol == otherwise.symbol &&
        then.items == otherwise.items)
        return then;
    if (then.kind == VALUE_NONE || otherwise.kind == VALUE_NONE || then.depth != otherwise.depth)
        return (value){0};
    if (then.kind == VALUE_TRUTH && otherwise.kind == VALUE_TRUTH) {
        return truth_value(choose_condition(store, condition, then.symbol, otherwise.symbol));
    }
    if (!value_has_items(then)) {
        symbol_id first = value_number(store, then);
        value chosen =
            real_value(symbol_choose(store, condition, first, value_number(store, otherwise)));
        if (then.kind == otherwise.kind) chosen.kind = then.kind;
        return chosen;
    }
    if (then.kind != otherwise.kind || then.count != otherwise.count) return (value){0};
    value *items = value_items(store, then.count);
    for (uint32_t i = 0; i < then.count; i++) {
        items[i] = value_choose(store, condition, then.items[i], otherwise.items[i]);
        if (items[i].kind == VALUE_NONE) return items[i];
    }
    return value_with_items(store, then.kind, items, then.count);
}
