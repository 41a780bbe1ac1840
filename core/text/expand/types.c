/* Declared types, constructors, swizzles and indices, as in GLSL. */
#include "text/expand/values.h"

static declared_type item_type(declared_type type) {
    if (type.is_array) {
        type.is_array = false;
    } else if (type.columns) {
        type.columns = 0;
    } else {
        type.rows = 0;
    }
    return type;
}

static value_kind list_kind(declared_type type) {
    return type.columns && !type.is_array ? VALUE_MATRIX : VALUE_LIST;
}

int value_fit(value subject, declared_type type) {
    if (type.element == ELEMENT_ANY || subject.kind == VALUE_NONE) return 2;
    if (!type.is_array && !type.rows) {
        value_kind wanted = type.element == ELEMENT_INTEGER ? VALUE_INTEGER
                            : type.element == ELEMENT_TRUTH ? VALUE_TRUTH
                                                            : VALUE_REAL;
        return value_has_items(subject) ? 0 : 1 + (subject.kind == wanted);
    }
    if (subject.kind != list_kind(type) || (!type.is_array && subject.count != type.rows)) return 0;
    return subject.count ? value_fit(subject.items[0], item_type(type)) : 1;
}

static symbol_id truncated(symbol_store *store, symbol_id number) {
    long whole;
    if (symbol_as_integer(store, &whole, number)) return number;
    symbol_id is_negative = symbol_binary(store, SYMBOL_LESS, number, store->zero);
    symbol_id above = symbol_apply(store, "ceil", number);
    return symbol_choose(store, is_negative, above, symbol_apply(store, "floor", number));
}

static const char *type_description(declared_type type) {
    if (type.is_array) return "an array";
    value_kind kind = type.rows ? list_kind(type) : VALUE_REAL;
    return value_description((value){.kind = (uint8_t)kind, .depth = 1, .count = type.rows});
}

value value_convert(symbol_store *store, value subject, declared_type type) {
    if (type.element == ELEMENT_ANY) {
        if (subject.kind == VALUE_INTEGER) subject.kind = VALUE_REAL;
        return subject;
    }
    if (subject.kind == VALUE_NONE || value_fit(subject, type) == 0) {
        symbols_fail(store, "This is %s, where %s is declared.", value_description(subject),
                     type_description(type));
    }
    if (value_has_items(subject)) {
        value *items = value_items(store, subject.count);
        for (uint32_t i = 0; i < subject.count; i++)
            items[i] = value_convert(store, subject.items[i], item_type(type));
        return value_with_items(store, subject.kind, items, subject.count);
    }
    if (type.element == ELEMENT_TRUTH) return truth_value(value_condition(store, subject));
    symbol_id number = value_number(store, subject);
    if (type.element != ELEMENT_INTEGER) return real_value(number);
    return (value){.kind = VALUE_INTEGER,
                   .symbol = subject.kind == VALUE_REAL ? truncated(store, number) : number};
}

value value_zero(symbol_store *store, declared_type type) {
    if (type.element == ELEMENT_ANY || type.is_array) return (value){0};
    value zero = real_value(store->zero);
    return value_construct(store, type, &zero, 1);
}

static value vector_of(symbol_store *store, declared_type type, const symbol_id *numbers,
                       size_t stride) {
    value *items = value_items(store, type.rows);
    for (size_t i = 0; i < type.rows; i++) {
        items[i] = value_convert(store, real_value(numbers[i * stride]), item_type(type));
    }
    return value_with_items(store, VALUE_LIST, items, type.rows);
}

/* From one number, which fills the diagonal, or from a matrix of another size. */
static void fill_matrix(symbol_store *store, index_array *numbers, size_t size, value given) {
    bool is_matrix = given.kind == VALUE_MATRIX;
    symbol_id diagonal = is_matrix ? store->one : value_number(store, given);
    for (size_t column = 0; column < size; column++) {
        for (size_t row = 0; row < size; row++) {
            bool is_given = is_matrix && column < given.count && row < given.count;
            symbol_id entry = is_given        ? value_number(store, given.items[column].items[row])
                              : row == column ? diagonal
                                              : store->zero;
            array_push(store->log->job, numbers, entry);
        }
    }
}

value value_construct(symbol_store *store, declared_type type, const value *parts, size_t count) {
    if (type.is_array) {
        value *items = value_items(store, count);
        for (size_t i = 0; i < count; i++)
            items[i] = value_convert(store, parts[i], item_type(type));
        return value_with_items(store, VALUE_LIST, items, count);
    }
    if (!type.rows && count == 1 && !value_has_items(parts[0]))
        return value_convert(store, parts[0], type);
    bool are_conditions = type.element == ELEMENT_TRUTH && count == type.rows && count > 0;
    if (are_conditions)
        return value_convert(store, value_with_items(store, VALUE_LIST, parts, count), type);
    index_array numbers = {0};
    size_t before_last = 0;
    bool fills = count == 1 && !value_has_items(parts[0]);
    if (type.columns && count == 1 && parts[0].kind != VALUE_LIST) {
        fill_matrix(store, &numbers, type.rows, parts[0]);
    } else {
        for (size_t i = 0; i < count; i++) {
            before_last = numbers.count;
            value_flatten(store, &numbers, parts[i]);
        }
    }
    size_t wanted = (size_t)(type.rows ? type.rows : 1) * (type.columns ? type.columns : 1);
    if (!numbers.items || (!fills && (numbers.count < wanted || before_last >= wanted))) {
        symbols_fail(store, "It takes %zu to make %s, and here there are %zu numbers.", wanted,
                     type_description(type), numbers.count);
    }
    value made;
    if (type.columns) {
        value *columns = value_items(store, type.columns);
        for (size_t i = 0; i < type.columns; i++)
            columns[i] = vector_of(store, item_type(type), numbers.items + i * type.rows, 1);
        made = value_with_items(store, VALUE_MATRIX, columns, type.columns);
    } else {
        made = type.rows ? vector_of(store, type, numbers.items, !fills)
                         : value_convert(store, real_value(numbers.items[0]), type);
    }
    array_release(store->log->job, &numbers);
    return made;
}

size_t swizzle_places(symbol_store *store, uint32_t places[4], value vector, text_span letters) {
    static const char *const ALPHABETS[] = {"xyzw", "rgba", "stpq"};
    for (size_t i = 0; i < LENGTH(ALPHABETS) && letters.length <= 4; i++) {
        int count = 0;
        for (const char *found;
             count < letters.length && (found = strchr(ALPHABETS[i], letters.start[count]));) {
            places[count] = (uint32_t)(found - ALPHABETS[i]);
            if (vector.kind != VALUE_LIST || vector.depth > 1 || places[count++] >= vector.count) {
                symbols_fail(store, "This is %s, which has no '.%.*s'.%s",
                             value_description(vector), letters.length, letters.start,
                             value_has_items(vector) ? "" : " To multiply, write '*'.");
            }
        }
        if (count == letters.length) return (size_t)count;
    }
    symbols_fail(store,
                 "'.%.*s' is not supported. After a point comes a swizzle, such as .x or .xz.",
                 letters.length, letters.start);
}

uint32_t index_place(symbol_store *store, value list, value index, uint32_t first) {
    if (!value_has_items(list)) {
        symbols_fail(store,
                     "This is an index, but what stands before it is %s. For coordinates write "
                     "x, y and z; to multiply, write '*'.",
                     value_description(list));
    }
    long number;
    if (!symbol_as_integer(store, &number, value_number(store, index))) {
        symbols_fail(store, "An index must be a whole number that does not depend on x, y or z.");
    }
    if (number < first || number - first >= list.count) {
        symbols_fail(store, "The index %ld is out of range: here they run from %u to %ld.", number,
                     first, (long)list.count + first - 1);
    }
    return (uint32_t)(number - first);
}
