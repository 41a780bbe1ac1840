/* The functions of the plain form on vectors, and those of the library that it cannot define. */
#include "text/expand/values.h"
#include "text/spellings.h"

static value call_on_all(symbol_store *store, symbol pattern, const value *arguments) {
    index_array numbers = {0};
    for (uint32_t i = 0; i < pattern.count; i++) value_flatten(store, &numbers, arguments[i]);
    pattern.count = (uint32_t)numbers.count;
    pattern.operands = numbers.items;
    size_t least = pattern.callee ? pattern.callee->least : 3;
    if (numbers.count < least || numbers.count > (pattern.callee ? pattern.callee->most : 3)) {
        symbols_fail(store, "This function cannot take %zu numbers.", numbers.count);
    }
    value result = real_value(symbol_make(store, pattern));
    array_release(store->log->job, &numbers);
    return result;
}

value built_in_apply(symbol_store *store, symbol pattern, const value *arguments) {
    const function *callee = pattern.callee;
    text_span name = span_of(callee ? callee->name : "");
    bool reduces =
        pattern.count == 1 && arguments[0].depth == 1 && span_among(name, "min max hypot");
    if (!callee || reduces || span_among(name, "segment polygon"))
        return call_on_all(store, pattern, arguments);
    if (pattern.count < callee->least || pattern.count > callee->most) {
        symbols_fail(store, "Write %s(%s); here it has %u argument%s.", callee->name,
                     function_usage(callee), pattern.count, pattern.count == 1 ? "" : "s");
    }
    if (pattern.count == 1 && arguments[0].depth > 1 && callee->most > 1) {
        symbols_fail(store, "%s of a list of lists is not supported.", callee->name);
    }
    if (span_is(name, "mix") && arguments[2].kind == VALUE_TRUTH) {
        return value_choose(store, arguments[2].symbol, arguments[1], arguments[0]);
    }
    return value_map(store, pattern, arguments);
}

static value expect_list(symbol_store *store, value subject) {
    if (!value_has_items(subject))
        symbols_fail(store, "This needs a list, not %s.", value_description(subject));
    return subject;
}

static value range_of(symbol_store *store, const value *arguments) {
    long limits[3] = {0};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        if (symbol_as_integer(store, &limits[i], value_number(store, arguments[i]))) continue;
        symbols_fail(store,
                     "The bounds of a loop must be whole numbers that do not depend on x, y or z.");
    }
    long step = limits[2];
    if (step == 0) symbols_fail(store, "The step cannot be 0.");
    long count = (limits[1] - limits[0] + step + (step > 0 ? -1 : 1)) / step;
    value *items = value_items(store, count > 0 ? (size_t)count : 0);
    for (long i = 0; i < count; i++)
        items[i] = real_value(symbol_integer(store, limits[0] + i * step));
    return value_with_items(store, VALUE_LIST, items, count > 0 ? (size_t)count : 0);
}

static value sum_of(symbol_store *store, value list) {
    value sum = real_value(store->zero);
    if (!value_has_items(list)) return list;
    if (list.depth > 1) symbols_fail(store, "The sum of a list of lists is not supported.");
    for (uint32_t i = 0; i < list.count; i++)
        sum = value_arithmetic(store, SYMBOL_ADD, sum, list.items[i]);
    return sum;
}

static value length_of(symbol_store *store, value vector) {
    if (vector.depth > 1)
        symbols_fail(store, "This needs a vector, not %s.", value_description(vector));
    symbol pattern = {
        .kind = SYMBOL_CALL, .callee = function_named(vector.depth ? "hypot" : "abs"), .count = 1};
    return call_on_all(store, pattern, &vector);
}

static value value_at(symbol_store *store, value subject, const symbol_id point[3]) {
    if (!value_has_items(subject)) {
        subject.symbol = symbol_substitute(store, subject.symbol, point);
        return subject;
    }
    value *items = value_items(store, subject.count);
    for (uint32_t i = 0; i < subject.count; i++)
        items[i] = value_at(store, subject.items[i], point);
    return value_with_items(store, subject.kind, items, subject.count);
}

static value polygon_of(symbol_store *store, value vertices) {
    if (vertices.count == 1) vertices = expect_list(store, vertices.items[0]);
    index_array numbers = {0};
    for (uint32_t i = 0; i < vertices.count; i++) {
        if (vertices.items[i].depth != 1 || vertices.items[i].count != 2) {
            symbols_fail(store, "Each vertex is a pair such as [0, 1], not %s.",
                         value_description(vertices.items[i]));
        }
        value_flatten(store, &numbers, vertices.items[i]);
    }
    if (vertices.count < 3) symbols_fail(store, "A polygon has at least three vertices.");
    return real_value(symbol_polygon(store, numbers.items, vertices.count));
}

value native_apply(symbol_store *store, native_function kind, const value *arguments) {
    switch (kind) {
    case NATIVE_IS_LIST:
        return truth_value(value_has_items(arguments[0]) ? ALWAYS : NEVER);
    case NATIVE_COUNT:
        return (value){.kind = VALUE_INTEGER,
                       .symbol = symbol_integer(store, expect_list(store, arguments[0]).count)};
    case NATIVE_RANGE:
        return range_of(store, arguments);
    case NATIVE_SUM:
        return sum_of(store, arguments[0]);
    case NATIVE_DOT:
        return value_dot(store, arguments[0], arguments[1]);
    case NATIVE_LENGTH:
        return length_of(store, arguments[0]);
    case NATIVE_TRANSPOSE:
        return value_transpose(store, arguments[0]);
    case NATIVE_AT: {
        symbol_id point[3];
        for (size_t axis = 0; axis < 3; axis++)
            point[axis] = value_number(store, arguments[1 + axis]);
        return value_at(store, arguments[0], point);
    }
    case NATIVE_DERIVATIVE: {
        symbol_id axis = value_number(store, arguments[1]);
        if (axis > 2) symbols_fail(store, "The second argument is x, y or z.");
        return real_value(symbol_derivative(store, value_number(store, arguments[0]), axis));
    }
    default:
        return polygon_of(store, arguments[0]);
    }
}
