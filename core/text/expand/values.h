/* What an expression comes to: a number, a condition, or a list or matrix of them. Immutable. */
#ifndef TEXT_EXPAND_VALUES_H
#define TEXT_EXPAND_VALUES_H

#include "text/expand/symbols.h"

typedef enum {
    VALUE_NONE, /* not yet given, or not on every path */
    VALUE_REAL,
    VALUE_INTEGER, /* an int of C, whose quotients are whole */
    VALUE_TRUTH,
    VALUE_LIST,   /* a vector, an array or a tuple */
    VALUE_MATRIX, /* a list of columns */
} value_kind;

typedef struct value value;
struct value {
    uint8_t kind;
    uint8_t depth; /* of lists in lists */
    union {
        symbol_id symbol;
        uint32_t count;
    };
    const value *items;
};

static inline value real_value(symbol_id number) {
    return (value){.kind = VALUE_REAL, .symbol = number};
}

static inline value truth_value(symbol_id condition) {
    return (value){.kind = VALUE_TRUTH, .symbol = condition};
}

static inline bool value_has_items(value subject) {
    return subject.kind >= VALUE_LIST;
}

/* Room for the items of a new value, which value_with_items then takes over. */
value *value_items(symbol_store *store, size_t count);
value value_with_items(symbol_store *store, value_kind kind, const value *items, size_t count);

/* "a number", "a vec3" and so on, for messages. */
const char *value_description(value subject);

/* A condition is 1 where it holds and 0 elsewhere. */
symbol_id value_number(symbol_store *store, value subject);

/* A constant is true unless it is 0. */
symbol_id value_condition(symbol_store *store, value subject);

/* Appends all the numbers in it, in order. */
void value_flatten(symbol_store *store, index_array *numbers, value subject);

/* The pattern applied to numbers; or item by item to lists, with a number standing for each item.
 */
value value_map(symbol_store *store, symbol pattern, const value *operands);

/* As value_map, but with the products of matrices. */
value value_arithmetic(symbol_store *store, symbol_kind kind, value a, value b);
value value_dot(symbol_store *store, value a, value b);
value value_transpose(symbol_store *store, value matrix);

/* VALUE_NONE if the two differ in shape. */
value value_choose(symbol_store *store, symbol_id condition, value then, value otherwise);

/* ---- types.c ---- */

/* 2 if it has just that type, 1 if it converts to it, and otherwise 0. */
int value_fit(value subject, declared_type type);
value value_convert(symbol_store *store, value subject, declared_type type);
value value_zero(symbol_store *store, declared_type type);
value value_construct(symbol_store *store, declared_type type, const value *parts, size_t count);

/* Which items a swizzle such as `xzy` names; returns how many. */
size_t swizzle_places(symbol_store *store, uint32_t places[4], value vector, text_span letters);

/* Which item an index names, if the first is called `first`. */
uint32_t index_place(symbol_store *store, value list, value index, uint32_t first);

/* ---- natives.c ---- */

value native_apply(symbol_store *store, native_function kind, const value *arguments);
value built_in_apply(symbol_store *store, symbol pattern, const value *arguments);

#endif
