#include "text/spellings.h"

#include <strings.h>

typedef struct {
    const char *name, *usage;
    bool reserved;
} spelling;

static const spelling SPELLINGS[] = {
    {"sqrt", "a", true},
    {"cbrt", "a", true},
    {"abs", "a", true},
    {"min", "a, b, ...", true},
    {"max", "a, b, ...", true},
    {"hypot", "a, b, ...", true},
    {"exp", "a", true},
    {"log", "a", true},
    {"log2", "a", true},
    {"log10", "a", true},
    {"pow", "base, exponent", true},
    {"sin", "a", true},
    {"cos", "a", true},
    {"tan", "a", true},
    {"asin", "a", true},
    {"acos", "a", true},
    {"atan", "a", true},
    {"atan2", "y, x", true},
    {"sinh", "a", true},
    {"cosh", "a", true},
    {"tanh", "a", true},
    {"asinh", "a", true},
    {"acosh", "a", true},
    {"atanh", "a", true},
    {"floor", "a", true},
    {"ceil", "a", true},
    {"sec", "a", false},
    {"csc", "a", false},
    {"cot", "a", false},
    {"sech", "a", false},
    {"round", "a", false},
    {"fract", "a", false},
    {"mod", "a, period", false},
    {"sign", "a", false},
    {"sgn", "a", false},
    {"clamp", "a, low, high", false},
    {"clip", "a, low, high", false},
    {"mix", "a, b, share", false},
    {"lerp", "a, b, share", false},
    {"smoothstep", "low, high, a", false},
    {"smin", "a, b, width", false},
    {"smax", "a, b, width", false},
    {"segment", "x, y, z, ax, ay, az, bx, by, bz", false},
    {"polygon", "x, y, z, ax, ay, az, bx, by, bz, cx, cy, cz, ...", false},
};

/* Each stands for a reserved function, so its plain name always means the same. */
static const struct {
    const char *alias, *name;
} ALIASES[] = {
    {"ln", "log"},        {"log_2", "log2"},    {"log_10", "log10"},  {"fabs", "abs"},
    {"absolute", "abs"},  {"minimum", "min"},   {"maximum", "max"},   {"fmin", "min"},
    {"fmax", "max"},      {"power", "pow"},     {"arcsin", "asin"},   {"arccos", "acos"},
    {"arctan", "atan"},   {"arctan2", "atan2"}, {"arcsinh", "asinh"}, {"arccosh", "acosh"},
    {"arctanh", "atanh"}, {"ceiling", "ceil"},  {"cuberoot", "cbrt"},
};

static bool matches(text_span name, const char *word) {
    return (name.start[0] | 0x20) == word[0] &&
           strncasecmp(name.start, word, (size_t)name.length) == 0 && word[name.length] == '\0';
}

const function *function_spelt(text_span name) {
    for (size_t i = 0; i < LENGTH(SPELLINGS); i++) {
        if (matches(name, SPELLINGS[i].name)) return function_at(i);
    }
    for (size_t i = 0; i < LENGTH(ALIASES); i++) {
        if (matches(name, ALIASES[i].alias)) return function_named(ALIASES[i].name);
    }
    return NULL;
}

const function *function_named(const char *name) {
    return function_find(span_of(name));
}

const function *function_at(size_t index) {
    return index < LENGTH(SPELLINGS) ? function_named(SPELLINGS[index].name) : NULL;
}

static const spelling *spelling_of(const function *callee) {
    const spelling *row = SPELLINGS;
    while (strcmp(row->name, callee->name) != 0) row++;
    return row;
}

const char *function_usage(const function *callee) {
    return spelling_of(callee)->usage;
}

bool function_is_reserved(const function *callee) {
    return spelling_of(callee)->reserved;
}
