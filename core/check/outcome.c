#include "outcome.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void conclude(outcome result, const point *place, const char *format, ...) {
    static const char *const names[] = {"confirmed", "refuted", "not covered", "undecided"};
    char reason[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    /* A reason may quote the file, which must not write to the terminal or add a line. */
    for (char *c = reason; *c; c++) {
        if (*c < ' ' || *c > '~') *c = '?';
    }
    printf("%s: %s", names[result], reason);
    if (place) printf(", at (%.9g, %.9g, %.9g)", place->at[0], place->at[1], place->at[2]);
    puts("");
    fflush(stdout);
    _Exit((int)result);
}

void *allocate(size_t count, size_t size) {
    void *block = calloc(count + 1, size);
    if (!block) conclude(UNDECIDED, NULL, "there is not enough memory");
    return block;
}
