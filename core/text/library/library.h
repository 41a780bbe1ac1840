/* Every function and constant beyond the plain form's, defined in the language itself. This one
 * table gives the parser its names, "did you mean" its candidates, and the docs and the page their
 * lists. A text's own definitions come before all of it. */
#ifndef TEXT_LIBRARY_LIBRARY_H
#define TEXT_LIBRARY_LIBRARY_H

#include "base/names.h"

/* What the language cannot say for itself. */
typedef enum {
    NATIVE_NONE,
    NATIVE_IS_LIST,
    NATIVE_COUNT,
    NATIVE_RANGE,
    NATIVE_SUM,
    NATIVE_DOT,
    NATIVE_LENGTH,
    NATIVE_TRANSPOSE,
    NATIVE_AT,
    NATIVE_DERIVATIVE,
    NATIVE_POLYGON,
} native_function;

/* Rows of one name are overloads, and stand together. */
typedef struct {
    isocert_function_info info; /* no `arguments`: a constant; no `help`: it is not listed */
    const char *body;           /* an expression, or a block in braces; NULL if it is native */
    const char *needs;          /* a condition that constant arguments must meet, or NULL */
    const char *aliases;        /* separated by spaces, or NULL */
    native_function native;
    bool keeps_integers; /* of two ints of C it gives an int */
} library_row;

extern const library_row LIBRARY_SHAPES[], LIBRARY_MATHEMATICS[];
extern const size_t LIBRARY_SHAPE_COUNT, LIBRARY_MATHEMATICS_COUNT;

/* NULL past the last. */
const library_row *library_at(size_t index);

/* The index of the first row with this name or alias, or NO_INDEX. A function's may be in any
 * case. */
uint32_t library_find(text_span name);

/* Does it make or move a shape, and so use x, y and z whatever its arguments are? */
bool library_row_is_shape(const library_row *row);

#endif
