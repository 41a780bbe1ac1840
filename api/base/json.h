/* JSON text in and out. Reading forgives how a file was saved; writing is exact and repeatable. */
#ifndef API_BASE_JSON_H
#define API_BASE_JSON_H

#include "api/base/buffer.h"
#include "api/base/problem.h"
#include "api/base/text.h"
#include "api/request/limits.h"

/* Parses an object or array in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
 * Refuses duplicate keys (400), and a document that would outgrow max_json_memory (413). */
json_t *api_json_parse(const void *data, size_t size, const api_limits *limits,
                       api_problem *problem);

/* About the most that parsing `text` would allocate. `in_quotes_too`: for JSON inside its strings.
 */
size_t api_json_memory(api_span text, bool in_quotes_too);

typedef enum {
    API_JSON_COMPACT,
    API_JSON_SORTED, /* compact, with keys in byte order */
    API_JSON_PRETTY,
} api_json_style;

/* Appends `value`, with each number as the shortest decimal that reads back as it. Use this and
 * not json_dumps, which prints 0.006 as 0.0060000000000000001. NULL marks `out` as failed. */
void api_json_write(api_buffer *out, const json_t *value, api_json_style style);

/* The same as a string for free(); NULL if memory runs out. */
char *api_json_text(const json_t *value, api_json_style style);

/* Reads back text that api_json_write wrote; NULL if it is damaged. */
json_t *api_json_load(const char *text, size_t size);

/* An object's keys and then NULL, in an array for free(); NULL if memory runs out. */
const char **api_json_keys(const json_t *object, bool sorted);

#endif
