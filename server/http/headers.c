#include "server/http/headers.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char BLANKS[] = " \t";

/* What follows the first element of a comma-separated list that is named `name`; or NULL. */
static const char *find_element(const char *list, const char *name) {
    size_t length = strlen(name);
    while (list && *list) {
        list += strspn(list, " \t,");
        if (strcspn(list, " \t,;=") == length && strncasecmp(list, name, length) == 0) {
            return list + length + strspn(list + length, BLANKS);
        }
        list += strcspn(list, ",");
    }
    return NULL;
}

bool header_accepts_gzip(const char *value) {
    const char *rest = find_element(value, "gzip");
    if (!rest) rest = find_element(value, "*");
    if (!rest) return false;
    rest += strspn(rest, " \t;");
    return strncasecmp(rest, "q=", 2) != 0 || strtod(rest + 2, NULL) > 0;
}

bool header_matches_etag(const char *value, const char *etag) {
    return value && (strcmp(value, "*") == 0 || strstr(value, etag));
}

double header_preferred_wait(const char *value) {
    const char *rest = find_element(value, "wait");
    if (!rest || *rest != '=') return 0;
    double seconds = strtod(rest + strspn(rest, "= \t\""), NULL);
    return seconds > 0 ? seconds : 0;
}

/* Moves past the digits, if there are any. A number that is too large stands for the largest. */
static bool read_position(size_t *position, const char **text) {
    if (**text < '0' || **text > '9') return false;
    char *end = NULL;
    *position = strtoull(*text, &end, 10);
    *text = end;
    return true;
}

byte_range header_range(const char *value, size_t size) {
    static const char unit[] = "bytes=";
    byte_range whole = {RANGE_WHOLE, 0, size}, none = {RANGE_UNSATISFIABLE, 0, 0};
    if (!value || strncasecmp(value, unit, strlen(unit)) != 0) return whole;
    value += strlen(unit);
    value += strspn(value, BLANKS);
    size_t first = 0, last = SIZE_MAX;
    bool has_first = read_position(&first, &value);
    if (*value++ != '-') return whole;
    bool has_last = read_position(&last, &value);
    if (value[strspn(value, BLANKS)] || (!has_first && !has_last) || last < first) return whole;
    if (!has_first) { /* the last so many bytes */
        first = last < size ? size - last : 0;
        last = SIZE_MAX;
    }
    if (first >= size) return none;
    return (byte_range){RANGE_PART, first, (last < size ? last + 1 : size) - first};
}

/* Up to the next semicolon that is not in quotes. */
static api_span take_element(api_span *rest) {
    size_t size = 0;
    for (bool quoted = false; size < rest->size && (quoted || rest->data[size] != ';'); size++) {
        if (rest->data[size] == '"') quoted = !quoted;
    }
    api_span element = api_text_trim((api_span){rest->data, size});
    size += size < rest->size;
    *rest = (api_span){rest->data + size, rest->size - size};
    return element;
}

api_span header_parameter(api_span value, const char *name) {
    for (take_element(&value); value.size > 0;) {
        api_span element = take_element(&value);
        const char *equals = memchr(element.data, '=', element.size);
        if (!equals) continue;
        size_t before = (size_t)(equals - element.data);
        api_span key = api_text_trim((api_span){element.data, before});
        if (key.size != strlen(name) || strncasecmp(key.data, name, key.size) != 0) continue;
        api_span text = api_text_trim((api_span){equals + 1, element.size - before - 1});
        bool quoted = text.size >= 2 && text.data[0] == '"' && text.data[text.size - 1] == '"';
        return quoted ? (api_span){text.data + 1, text.size - 2} : text;
    }
    return (api_span){0};
}
