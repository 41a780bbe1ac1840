#include "api/request/fields.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/base/text.h"

/* A constant costs a parse and exact arithmetic, and decoding has no time limit. */
enum { LONGEST_CONSTANT = 256, MOST_CONSTANTS = 10000 };

request_field field_root(const json_t *value, size_t *constant_count, const api_limits *limits,
                         api_problem *problem) {
    return (request_field){
        .value = value, .limits = limits, .problem = problem, .constant_count = constant_count};
}

static request_field child(const request_field *parent, const json_t *value, const char *key,
                           size_t index) {
    return (request_field){json_is_null(value) ? NULL : value,
                           parent,
                           key,
                           index,
                           parent->limits,
                           parent->problem,
                           parent->constant_count};
}

request_field field_member(const request_field *object, const char *key) {
    return child(object, json_object_get(object->value, key), key, 0);
}

request_field field_element(const request_field *array, size_t index) {
    return child(array, json_array_get(array->value, index), NULL, index);
}

static void write_pointer(api_buffer *out, const request_field *at) {
    if (!at->parent) return;
    write_pointer(out, at->parent);
    api_buffer_print(out, "/");
    if (!at->key) {
        api_buffer_whole(out, at->index);
        return;
    }
    for (const char *letter = at->key; *letter && out->size < sizeof at->problem->pointer;
         letter++) {
        if (*letter == '~' || *letter == '/') {
            api_buffer_print(out, *letter == '~' ? "~0" : "~1");
        } else {
            api_buffer_append(out, letter, 1);
        }
    }
}

json_t *field_fail(const request_field *at, const char *format, ...) {
    char message[sizeof at->problem->detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    api_buffer path = {0};
    write_pointer(&path, at);
    const char *pointer = api_buffer_text(&path);
    if (pointer && *pointer) {
        api_fail(at->problem, API_UNPROCESSABLE, "bad_value", pointer, "`%s` %s", pointer + 1,
                 message);
    } else {
        api_fail(at->problem, API_UNPROCESSABLE, "bad_value", NULL, "The request %s", message);
    }
    api_buffer_free(&path);
    return NULL;
}

json_t *field_made(const request_field *at, json_t *value) {
    if (!value) api_fail_out_of_memory(at->problem);
    return value;
}

static const char *kind_of(const json_t *value) {
    if (json_is_object(value)) return "an object";
    if (json_is_array(value)) return "an array";
    if (json_is_string(value)) return "text";
    if (json_is_number(value)) return "a number";
    return json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null";
}

static bool parse_quoted_number(double *number, const request_field *at) {
    api_span trimmed =
        api_text_trim((api_span){json_string_value(at->value), json_string_length(at->value)});
    if (trimmed.size == 0 || trimmed.size >= LONGEST_CONSTANT) {
        field_fail(at, "must be a number, or a short constant such as \"2*pi\".");
        return false;
    }
    char text[LONGEST_CONSTANT] = "";
    memcpy(text, trimmed.data, trimmed.size);
    if (strchr(text, ',') && strspn(text, "0123456789+-.,eE ") == trimmed.size) {
        field_fail(at, "is \"%s\". Write a decimal point, and no separator of thousands.", text);
        return false;
    }
    char *end = text;
    if (strspn(text, "0123456789+-.eE") == trimmed.size) *number = strtod(text, &end);
    if (*end && ++*at->constant_count > MOST_CONSTANTS) {
        field_fail(at, "is past the limit of %d constants in a request. Give plain numbers.",
                   MOST_CONSTANTS);
        return false;
    }
    isocert_error error;
    if (*end && isocert_constant_parse(number, text, &error) != ISOCERT_OK) {
        field_fail(at,
                   "is \"%s\", which is neither a finite number nor a constant such as "
                   "\"2*pi\": %s",
                   text, error.message);
        return false;
    }
    if (!isfinite(*number)) field_fail(at, "is \"%s\", but must be finite.", text);
    return isfinite(*number);
}

bool field_to_number(double *number, const request_field *at) {
    *number = json_number_value(at->value);
    if (json_is_number(at->value)) return true;
    if (json_is_string(at->value)) return parse_quoted_number(number, at);
    field_fail(at, "must be a finite number, not %s.", kind_of(at->value));
    return false;
}

json_t *field_number(const request_field *at) {
    /* Numbers are never changed, so a large volume can share its own with the body. */
    if (json_is_real(at->value)) return json_incref((json_t *)at->value);
    double number;
    return field_to_number(&number, at) ? field_made(at, json_real(number)) : NULL;
}

json_t *field_positive(const request_field *at) {
    double number;
    if (!field_to_number(&number, at)) return NULL;
    if (number <= 0) return field_fail(at, "is %g, but must be greater than 0.", number);
    return field_made(at, json_real(number));
}

json_t *field_whole(const request_field *at, double least, double most) {
    double number;
    if (!field_to_number(&number, at)) return NULL;
    if (number != floor(number) || number < least || number > most) {
        return field_fail(at, "is %.15g, but must be a whole number from %.15g to %.15g.", number,
                          least, most);
    }
    return field_made(at, json_real(number));
}

json_t *field_boolean(const request_field *at) {
    if (json_is_boolean(at->value)) return json_boolean(json_is_true(at->value));
    const char *text = json_string_value(at->value);
    if (text && (api_text_is(text, "true") || api_text_is(text, "1"))) return json_true();
    if (text && (api_text_is(text, "false") || api_text_is(text, "0"))) return json_false();
    double number = json_is_number(at->value) ? json_number_value(at->value) : -1;
    if (number == 0 || number == 1) return json_boolean(number == 1);
    return field_fail(at, "must be true or false.");
}

json_t *field_text(const request_field *at) {
    if (!json_is_string(at->value)) {
        return field_fail(at, "must be text in quotes, not %s.", kind_of(at->value));
    }
    return field_made(at, json_deep_copy(at->value));
}

json_t *field_choice(const request_field *at, const char *(*name_at)(size_t index)) {
    const char *text = json_is_string(at->value) ? json_string_value(at->value) : "";
    api_guess guess = {.given = text};
    for (size_t i = 0; name_at(i); i++) {
        if (api_text_is(text, name_at(i))) return field_made(at, json_string(name_at(i)));
        api_guess_consider(&guess, name_at(i));
    }
    api_buffer advice = {0};
    for (size_t i = 0; name_at(i); i++)
        api_buffer_format(&advice, "%s%s", i ? ", " : "", name_at(i));
    api_buffer_print(&advice, ".");
    if (guess.best) api_buffer_format(&advice, " Did you mean \"%s\"?", guess.best);
    field_fail(at, "must be one of: %s", api_buffer_text(&advice) ? advice.data : "");
    api_buffer_free(&advice);
    return NULL;
}

static json_t *discard(json_t *value) {
    json_decref(value);
    return NULL;
}

json_t *field_list(const request_field *at, field_reader read, size_t least, size_t most,
                   const char *shape) {
    size_t count = json_array_size(at->value);
    if (!json_is_array(at->value) || count < least || count > most) {
        return field_fail(at, "must be %s.", shape);
    }
    json_t *list = field_made(at, json_array());
    for (size_t i = 0; list && i < count; i++) {
        request_field element = field_element(at, i);
        json_t *value = read(&element);
        if (!value) return discard(list);
        if (json_array_append_new(list, value) != 0) return field_made(at, discard(list));
    }
    return list;
}

/* Frees `object` and returns NULL on failure. */
static json_t *with_member(json_t *object, const request_field *member, field_reader read) {
    if (!member->value || !read) return object;
    json_t *value = read(member);
    if (!value) return discard(object);
    if (json_object_set_new(object, member->key, value) == 0) return object;
    return field_made(member, discard(object));
}

json_t *field_map(const request_field *at, field_reader read, const char *shape) {
    if (!json_is_object(at->value)) return field_fail(at, "must be %s.", shape);
    const char **keys = api_json_keys(at->value, true);
    if (!keys) return field_made(at, NULL);
    json_t *map = field_made(at, json_object());
    for (size_t i = 0; map && keys[i]; i++) {
        request_field member = field_member(at, keys[i]);
        map = with_member(map, &member, read);
    }
    free((void *)keys);
    return map;
}

static const char *likely_field(const char *key, const field_rule *rules) {
    char word[64];
    snprintf(word, sizeof word, " %s ", key);
    api_guess guess = {.given = key};
    for (const field_rule *rule = rules; rule->name; rule++) {
        if (rule->mistaken_for && strcasestr(rule->mistaken_for, word)) return rule->name;
        api_guess_consider(&guess, rule->name);
    }
    return guess.best;
}

static void refuse_unknown(const request_field *member, const field_rule *rules) {
    const char *likely = likely_field(member->key, rules);
    api_buffer advice = {0};
    if (likely) api_buffer_format(&advice, "Did you mean `%s`?", likely);
    for (const field_rule *rule = rules; !likely && rule->name; rule++) {
        api_buffer_format(&advice, "%s%s%s", rule == rules ? "The fields are: " : "", rule->name,
                          rule[1].name ? ", " : ".");
    }
    field_fail(member, "is an unknown field. %s", api_buffer_text(&advice) ? advice.data : "");
    snprintf(member->problem->code, sizeof member->problem->code, "unknown_field");
    api_buffer_free(&advice);
}

json_t *field_record(const request_field *at, const field_rule *rules) {
    if (!json_is_object(at->value)) {
        return field_fail(at, "must be a JSON object, not %s.", kind_of(at->value));
    }
    const char *key;
    json_t *value;
    json_object_foreach((json_t *)at->value, key, value) {
        const field_rule *rule = rules;
        while (rule->name && strcmp(rule->name, key) != 0) rule++;
        if (rule->name) continue;
        request_field member = field_member(at, key);
        refuse_unknown(&member, rules);
        return NULL;
    }
    json_t *record = field_made(at, json_object());
    for (const field_rule *rule = rules; record && rule->name; rule++) {
        request_field member = field_member(at, rule->name);
        if (rule->required && !member.value) {
            json_decref(record);
            return field_fail(&member, "is required.");
        }
        record = with_member(record, &member, rule->read);
    }
    return record;
}

static json_t *read_corner(const request_field *at) {
    return field_list(at, field_number, 2, 3, "a corner of a box: [x, y, z]");
}

static bool corners_are_ordered(const request_field *at, const json_t *box, size_t least_axes) {
    const json_t *low = json_array_get(box, 0), *high = json_array_get(box, 1);
    size_t axes = json_array_size(low);
    if (axes != json_array_size(high) || axes < least_axes) {
        field_fail(at, "must have three coordinates in each corner%s.",
                   least_axes < 3 ? ", or two in each for a plane curve" : "");
        return false;
    }
    for (size_t axis = 0; axis < axes; axis++) {
        double min = json_number_value(json_array_get(low, axis));
        double max = json_number_value(json_array_get(high, axis));
        if (min < max) continue;
        field_fail(at,
                   "is %s along %c, from %.15g to %.15g. Give the lower corner first: "
                   "[[xmin, ymin, zmin], [xmax, ymax, zmax]].",
                   min > max ? "reversed" : "empty", "xyz"[axis], min, max);
        return false;
    }
    return true;
}

json_t *field_box(const request_field *at, size_t least_axes) {
    static const char shape[] = "two corners: [[xmin, ymin, zmin], [xmax, ymax, zmax]]";
    if (!json_is_array(json_array_get(at->value, 0))) return field_fail(at, "must be %s.", shape);
    json_t *box = field_list(at, read_corner, 2, 2, shape);
    return box && corners_are_ordered(at, box, least_axes) ? box : discard(box);
}
