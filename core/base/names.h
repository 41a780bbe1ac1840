/* Pieces of text, and a table from such names to indices. */
#ifndef BASE_NAMES_H
#define BASE_NAMES_H

#include <string.h>

#include "base/hash.h"

/* Text that is not terminated. */
typedef struct {
    const char *start;
    int length;
} text_span;

static inline text_span span_of(const char *word) {
    return (text_span){word, (int)strlen(word)};
}

static inline bool span_equal(text_span a, text_span b) {
    return a.length == b.length && memcmp(a.start, b.start, (size_t)a.length) == 0;
}

static inline bool span_is(text_span text, const char *word) {
    return strncmp(text.start, word, (size_t)text.length) == 0 && word[text.length] == '\0';
}

typedef struct {
    text_span name;
    uint32_t value;
} name_entry;

/* A zeroed table is empty. It does not copy the names' text. */
typedef struct {
    map index;
    ARRAY(name_entry) entries;
} name_table;

/* The name's latest value, or NO_INDEX. */
uint32_t name_table_find(const name_table *table, text_span name);
void name_table_set(job *job, name_table *table, text_span name, uint32_t value);

#endif
