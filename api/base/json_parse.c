#include "api/base/json.h"

#include <string.h>

#include "api/base/text.h"

/* What jansson allocates for each, with malloc's overhead and a slot in a growing parent. */
enum { VALUE_BYTES = 48, STRING_BYTES = 64, ARRAY_BYTES = 160, OBJECT_BYTES = 256, KEY_BYTES = 96 };

size_t api_json_memory(api_span text, bool in_quotes_too) {
    size_t total = text.size;
    for (size_t i = 0; i < text.size; i++) {
        char byte = text.data[i];
        if (byte == ',') total += VALUE_BYTES;
        if (byte == '[') total += ARRAY_BYTES;
        if (byte == '{') total += OBJECT_BYTES;
        if (byte == ':') total += KEY_BYTES;
        if (byte != '"') continue;
        total += STRING_BYTES;
        if (in_quotes_too) continue;
        for (i++; i < text.size && text.data[i] != '"'; i++) i += text.data[i] == '\\';
    }
    return total;
}

static bool ends_with(const char *text, const char *suffix) {
    size_t size = strlen(text), suffix_size = strlen(suffix);
    return size >= suffix_size && strcmp(text + size - suffix_size, suffix) == 0;
}

static const char *remedy(const json_error_t *error, api_span text) {
    enum json_error_code code = json_error_code(error);
    const char *found = error->text;
    if (code == json_error_invalid_utf8) return "Save it as UTF-8.";
    if (code == json_error_duplicate_key) return "Give each field once.";
    if (code == json_error_stack_overflow) return "It is nested too deeply.";
    if (code == json_error_null_character) return "Text cannot hold a zero byte.";
    if (code == json_error_end_of_input_expected) return "Send one object and nothing after it.";
    if (code == json_error_premature_end_of_input) return "A quote or bracket is not closed.";
    if (strstr(found, "invalid escape")) return "In JSON, write each backslash twice: \\\\sqrt{x}.";
    if (strstr(found, "newline") || strstr(found, "control character")) {
        return "Inside quotes, write a line break as \\n and a tab as \\t.";
    }
    if (text.data[0] == '\'' || ends_with(found, "'''") || strstr(found, "\xe2\x80")) {
        return "JSON needs plain double quotes; check what your shell or editor did with them.";
    }
    if (ends_with(found, "'}'") || ends_with(found, "']'")) {
        return "Look for a comma or a missing value before that bracket.";
    }
    if (ends_with(found, "'/'") || ends_with(found, "'#'")) return "JSON has no comments.";
    if (strstr(found, "'NaN'") || strstr(found, "'Infinity'")) return "Numbers must be finite.";
    return "A request looks like {\"expression\": \"x^2+y^2+z^2 = 1\"}.";
}

static void explain(api_problem *problem, const json_error_t *error, api_span text) {
    if (json_error_code(error) == json_error_out_of_memory) {
        api_fail_out_of_memory(problem);
    } else if (json_error_code(error) == json_error_numeric_overflow) {
        api_fail(problem, API_UNPROCESSABLE, "bad_value", NULL,
                 "The number at line %d, column %d is not finite as a double: keep numbers below "
                 "1e308.",
                 error->line, error->column);
    } else {
        api_fail(problem, API_BAD_REQUEST, "bad_json", NULL,
                 "This is not valid JSON: %s, at line %d, column %d. %s", error->text, error->line,
                 error->column, remedy(error, text));
    }
}

static json_t *parse_utf8(api_span text, const api_limits *limits, api_problem *problem) {
    if (api_text_trim(text).size == 0) {
        api_fail(problem, API_BAD_REQUEST, "bad_json", NULL,
                 "The request is empty. Send JSON such as {\"expression\": \"x^2+y^2+z^2 = 1\"}.");
        return NULL;
    }
    if (api_json_memory(text, false) > limits->max_json_memory) {
        api_fail(problem, API_TOO_LARGE, "json_limit", NULL,
                 "This JSON has too many values to parse within the limit of %zu bytes of memory. "
                 "Send fewer, or send a mesh as a binary file.",
                 limits->max_json_memory);
        return NULL;
    }
    json_error_t error;
    json_t *value =
        json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &error);
    if (!value) explain(problem, &error, text);
    return value;
}

json_t *api_json_parse(const void *data, size_t size, const api_limits *limits,
                       api_problem *problem) {
    api_span text = {data, size};
    api_buffer storage = {0};
    json_t *value = NULL;
    if (api_text_decode(&text, &storage)) {
        value = parse_utf8(text, limits, problem);
    } else {
        api_fail(problem, API_BAD_REQUEST, "bad_json", NULL,
                 "This is not JSON: it is binary, or damaged UTF-16. Save it as UTF-8.");
    }
    api_buffer_free(&storage);
    return value;
}

json_t *api_json_load(const char *text, size_t size) {
    return json_loadb(text, size, JSON_DECODE_ANY, NULL);
}
