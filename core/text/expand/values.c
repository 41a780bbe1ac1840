#include "text/expand/values.h"

enum { MOST_LIST_DEPTH = 4, FEW_OPERANDS = 4 };

value *value_items(term_store *store, size_t count) {
    terms_spend(store, 1 + count / 2);
    return arena_allocate(&store->memory, count, sizeof(value));
}

value value_with_items(term_store *store, value_kind kind, const value *items, size_t count) {
    value made = {.kind = (uint8_t)kind, .depth = 1, .count = (uint32_t)count, .items = items};
    for (size_t i = 0; i < count; i++) {
        if (items[i].depth >= made.depth) made.depth = (uint8_t)(items[i].depth + 1);
    }
    if (made.depth > MOST_LIST_DEPTH) {
        terms_fail(store, "Lists are nested deeper than the limit of %d.", MOST_LIST_DEPTH);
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

term_id value_number(term_store *store, value subject) {
    if (subject.kind == VALUE_TRUTH)
        return term_choose(store, subject.term, store->one, store->zero);
    if (subject.kind == VALUE_REAL || subject.kind == VALUE_INTEGER) return subject.term;
    terms_fail(store, "A number is needed here, and this is %s.%s", value_description(subject),
               subject.kind == VALUE_LIST && subject.count == 2
                   ? " If a comma is a decimal comma, write a point."
                   : "");
}

term_id value_condition(term_store *store, value subject) {
    if (subject.kind == VALUE_TRUTH) return subject.term;
    term_id number = value_number(store, subject);
    term known = term_at(store, number);
    if (known.constant == NO_INDEX && known.kind != TERM_IF && subject.kind != VALUE_INTEGER) {
        terms_fail(store, "A condition is needed here, and this is a number. Compare it with "
                          "something, as in a < 0.");
    }
    return term_unary(store, TERM_NOT, term_binary(store, TERM_EQUAL, number, store->zero));
}

void value_flatten(term_store *store, index_array *numbers, value subject) {
    terms_spend(store, 1);
    if (value_has_items(subject)) {
        for (uint32_t i = 0; i < subject.count; i++)
            value_flatten(store, numbers, subject.items[i]);
        return;
    }
    term_id number = value_number(store, subject);
    array_push(store->log->job, numbers, number);
}

static bool keeps_integers(term pattern) {
    return pattern.callee ? span_among(span_of(pattern.callee->name), "abs min max clamp sign")
                          : pattern.kind != TERM_POWER && pattern.kind != TERM_SPLINE;
}

static value map_numbers(term_store *store, term pattern, const value *operands) {
    term_id few[FEW_OPERANDS];
    term_id *numbers = pattern.count <= FEW_OPERANDS
                           ? few
                           : arena_allocate(&store->memory, pattern.count, sizeof *numbers);
    bool all_integers = true;
    for (uint32_t i = 0; i < pattern.count; i++) {
        numbers[i] = value_number(store, operands[i]);
        all_integers &= operands[i].kind == VALUE_INTEGER;
    }
    pattern.operands = numbers;
    value result = real_value(term_make(store, pattern));
    if (!all_integers || !keeps_integers(pattern)) return result;
    return value_convert(
        store,
        pattern.kind == TERM_DIVIDE ? result : (value){.kind = VALUE_INTEGER, .term = result.term},
        (declared_type){.element = ELEMENT_INTEGER});
}

value value_map(term_store *store, term pattern, const value *operands) {
    const value *widest = NULL;
    for (const value *next = operands; next < operands + pattern.count; next++) {
        if (!value_has_items(*next)) continue;
        if (widest && (next->count != widest->count || next->depth != widest->depth)) {
            terms_fail(store, "The sizes do not match: this joins %s and %s.",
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

value value_dot(term_store *store, value a, value b) {
    if (a.depth != b.depth || a.depth > 1 || (a.depth == 1 && a.count != b.count)) {
        terms_fail(store, "Two vectors of one size are needed, and these are %s and %s.",
                   value_description(a), value_description(b));
    }
    if (a.depth == 0) return value_arithmetic(store, TERM_MULTIPLY, a, b);
    value sum = real_value(store->zero);
    for (uint32_t i = 0; i < a.count; i++) {
        sum = value_arithmetic(store, TERM_ADD, sum, value_dot(store, a.items[i], b.items[i]));
    }
    return sum;
}

value value_transpose(term_store *store, value matrix) {
    if (matrix.kind != VALUE_MATRIX)
        terms_fail(store, "This is %s, not a matrix.", value_description(matrix));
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
static value matrix_product(term_store *store, value a, value b) {
    if (a.count != b.count) {
        terms_fail(store, "The sizes do not match: this multiplies %s by %s.", value_description(a),
                   value_description(b));
    }
    if (b.kind == VALUE_LIST) return matrix_product(store, b, value_transpose(store, a));
    value *items = value_items(store, b.count);
    for (uint32_t i = 0; i < b.count; i++) {
        items[i] = a.kind == VALUE_LIST ? value_dot(store, a, b.items[i])
                                        : matrix_product(store, a, b.items[i]);
    }
    return value_with_items(store, a.kind, items, b.count);
}

value value_arithmetic(term_store *store, term_kind kind, value a, value b) {
    if (kind == TERM_MULTIPLY && value_has_items(a) && value_has_items(b) &&
        (a.kind == VALUE_MATRIX || b.kind == VALUE_MATRIX)) {
        return matrix_product(store, a, b);
    }
    return value_map(store, (term){.kind = kind, .count = 2}, (value[]){a, b});
}

static term_id choose_condition(term_store *store, term_id condition, term_id then,
                                term_id otherwise) {
    term_id fails = term_unary(store, TERM_NOT, condition);
    if (then == ALWAYS) return term_binary(store, TERM_OR, condition, otherwise);
    if (otherwise == ALWAYS) return term_binary(store, TERM_OR, fails, then);
    term_id first = term_binary(store, TERM_AND, condition, then);
    return term_binary(store, TERM_OR, first, term_binary(store, TERM_AND, fails, otherwise));
}

value value_choose(term_store *store, term_id condition, value then, value otherwise) {
    if (then.kind == otherwise.kind && then.term == otherwise.term && then.items == otherwise.items)
        return then;
    if (then.kind == VALUE_NONE || otherwise.kind == VALUE_NONE || then.depth != otherwise.depth)
        return (value){0};
    if (then.kind == VALUE_TRUTH && otherwise.kind == VALUE_TRUTH) {
        return truth_value(choose_condition(store, condition, then.term, otherwise.term));
    }
    if (!value_has_items(then)) {
        term_id first = value_number(store, then);
        value chosen =
            real_value(term_choose(store, condition, first, value_number(store, otherwise)));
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
