/* What the heading of a table's column names: a field of a request, or a parameter. */
#ifndef API_REQUEST_TABLE_COLUMNS_H
#define API_REQUEST_TABLE_COLUMNS_H

#include <jansson.h>
#include <stdbool.h>

enum { COLUMN_NAME_SIZE = 64 };

typedef struct {
    const char *group;           /* "parameters" or "options"; NULL for a field of the request */
    char name[COLUMN_NAME_SIZE]; /* empty if the heading can be no name */
    bool is_known;               /* it names a field, or something that the template has */
} table_column;

/* Column `index` of `headings`, an array of strings. `template` may be NULL. */
table_column table_column_at(const json_t *headings, size_t index, const json_t *template);

#endif
