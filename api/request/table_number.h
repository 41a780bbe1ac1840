/* Numbers as spreadsheets write them, with a decimal point or a decimal comma. */
#ifndef API_REQUEST_TABLE_NUMBER_H
#define API_REQUEST_TABLE_NUMBER_H

#include <jansson.h>
#include <stdbool.h>

/* The marks that a table is known to use for decimals. 0,5 shows one; 1,250 shows nothing, since
 * its comma may set off thousands. Start from {0}. */
typedef struct {
    bool point, comma;
    bool comma_is_likely; /* semicolons separate the cells */
} decimal_marks;

/* Adds what `cell` shows, and returns whether it is written as a number. */
bool decimal_marks_learn(decimal_marks *marks, const char *cell);

/* `cell` as a request would hold it: a string with a decimal point, or a constant such as 2*pi.
 * Otherwise NULL, with `fault` set to the rest of a sentence about it unless memory ran out. */
json_t *table_number(const char *cell, decimal_marks marks, const char **fault);

#endif
