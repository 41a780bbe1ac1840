#include "server/base/stored_json.h"

#include <string.h>

/* From an opening quote to the closing one. */
static const char *end_of_string(const char *at) {
    for (at++; *at && *at != '"'; at++) at += at[0] == '\\' && at[1];
    return at;
}

const char *stored_json_member(const char *text, const char *name) {
    size_t length = strlen(name), depth = 0;
    for (const char *at = text; at && (at = strpbrk(at, "\"{}")); at++) {
        if (*at != '"') {
            depth = *at == '{' ? depth + 1 : depth - 1;
            continue;
        }
        const char *start = at + 1;
        at = end_of_string(at);
        if (!*at) return NULL;
        if (depth == 1 && at[1] == ':' && (size_t)(at - start) == length &&
            memcmp(start, name, length) == 0) {
            return at + 2;
        }
    }
    return NULL;
}
