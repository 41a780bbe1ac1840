/* How the program ends. It checks one result, so what lasts until then is never freed. */
#ifndef CHECK_OUTCOME_H
#define CHECK_OUTCOME_H

#include <stddef.h>

#include "interval.h"

/* Each is also the exit status. */
typedef enum { CONFIRMED, REFUTED, NOT_COVERED, UNDECIDED } outcome;

/* Prints one line, with the place unless that is NULL, and exits. */
_Noreturn void conclude(outcome result, const point *place, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Zeroed. Concludes if there is no memory. */
void *allocate(size_t count, size_t size);

#endif
