/* What the tests of core/text share. */
#ifndef TESTS_CORE_TEXT_READING_H
#define TESTS_CORE_TEXT_READING_H

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

/* NaN where f is undefined. */
static inline double formula_at(const isocert_formula *formula, vec3 point) {
    return oracle_evaluate(&formula->graph, formula->value, point).value;
}

static inline isocert_formula *try_parse(const char *text, isocert_error *error) {
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    return isocert_formula_parse(&source, error);
}

static inline size_t random_below(test_random *random, size_t count) {
    return random_bits(random) % count;
}

static inline vec3 random_point(test_random *random, double reach) {
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++)
        point.at[axis] = random_between(random, -reach, reach);
    return point;
}

typedef struct {
    char text[1 << 15];
    size_t length;
} test_text;

__attribute__((format(printf, 2, 3))) static inline void append(test_text *out, const char *format,
                                                                ...) {
    va_list arguments;
    va_start(arguments, format);
    out->length += (size_t)vsnprintf(out->text + out->length, sizeof out->text - out->length,
                                     format, arguments);
    va_end(arguments);
    assert_true(out->length < sizeof out->text);
}

#endif
