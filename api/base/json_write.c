#include "api/base/json.h"

#include <stdlib.h>
#include <string.h>

static void write_value(api_buffer *out, const json_t *value, api_json_style style, int depth);

static void write_string(api_buffer *out, const char *text, size_t size) {
    api_buffer_print(out, "\"");
    size_t start = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (byte >= ' ' && byte != '"' && byte != '\\') continue;
        api_buffer_append(out, text + start, i - start);
        start = i + 1;
        if (byte == '\n') {
            api_buffer_print(out, "\\n");
        } else if (byte < ' ') {
            api_buffer_format(out, "\\u%04x", byte);
        } else {
            api_buffer_format(out, "\\%c", byte);
        }
    }
    api_buffer_append(out, text + start, size - start);
    api_buffer_print(out, "\"");
}

static void break_line(api_buffer *out, int depth) {
    api_buffer_format(out, "\n%*s", 2 * depth, "");
}

static void write_array(api_buffer *out, const json_t *array, api_json_style style, int depth) {
    const json_t *first = json_array_get(array, 0);
    bool pretty = style == API_JSON_PRETTY;
    bool own_lines = pretty && (json_is_object(first) || json_is_string(first));
    api_buffer_print(out, "[");
    for (size_t i = 0; i < json_array_size(array); i++) {
        if (i > 0) api_buffer_print(out, pretty && !own_lines ? ", " : ",");
        if (own_lines) break_line(out, depth + 1);
        write_value(out, json_array_get(array, i), style, depth + own_lines);
    }
    if (own_lines) break_line(out, depth);
    api_buffer_print(out, "]");
}

static int compare_keys(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char **api_json_keys(const json_t *object, bool sorted) {
    const char **keys = calloc(json_object_size(object) + 1, sizeof *keys);
    if (!keys) return NULL;
    size_t count = 0;
    json_t *readable = (json_t *)object; /* jansson's iterators change nothing, but are not const */
    for (void *at = json_object_iter(readable); at; at = json_object_iter_next(readable, at)) {
        keys[count++] = json_object_iter_key(at);
    }
    if (sorted) qsort((void *)keys, count, sizeof *keys, compare_keys);
    return keys;
}

static void write_object(api_buffer *out, const json_t *object, api_json_style style, int depth) {
    const char **keys = api_json_keys(object, style == API_JSON_SORTED);
    if (!keys) {
        out->failed = true;
        return;
    }
    bool pretty = style == API_JSON_PRETTY;
    api_buffer_print(out, "{");
    for (size_t i = 0; keys[i]; i++) {
        if (i > 0) api_buffer_print(out, ",");
        if (pretty) break_line(out, depth + 1);
        write_string(out, keys[i], strlen(keys[i]));
        api_buffer_print(out, pretty ? ": " : ":");
        write_value(out, json_object_get(object, keys[i]), style, depth + 1);
    }
    if (pretty && keys[0]) break_line(out, depth);
    api_buffer_print(out, "}");
    free((void *)keys);
}

static void write_value(api_buffer *out, const json_t *value, api_json_style style, int depth) {
    if (!value) {
        out->failed = true;
    } else if (json_is_real(value)) {
        api_buffer_number(out, json_real_value(value));
    } else if (json_is_integer(value)) {
        json_int_t whole = json_integer_value(value);
        if (whole < 0) api_buffer_print(out, "-");
        api_buffer_whole(out, whole < 0 ? -(uint64_t)whole : (uint64_t)whole);
    } else if (json_is_string(value)) {
        write_string(out, json_string_value(value), json_string_length(value));
    } else if (json_is_array(value)) {
        write_array(out, value, style, depth);
    } else if (json_is_object(value)) {
        write_object(out, value, style, depth);
    } else {
        api_buffer_print(out, json_is_null(value)   ? "null"
                              : json_is_true(value) ? "true"
                                                    : "false");
    }
}

void api_json_write(api_buffer *out, const json_t *value, api_json_style style) {
    write_value(out, value, style, 0);
}

char *api_json_text(const json_t *value, api_json_style style) {
    api_buffer out = {0};
    api_json_write(&out, value, style);
    if (!api_buffer_text(&out)) api_buffer_free(&out);
    return out.data;
}
