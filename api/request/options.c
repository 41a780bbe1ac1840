#include "api/request/options.h"

#include <stdio.h>
#include <string.h>

#include "api/base/text.h"

static const char *method_name_at(size_t index) {
    const isocert_method_info *method = isocert_method_at(index);
    return method ? method->name : NULL;
}

json_t *field_method(const request_field *at) {
    return field_choice(at, method_name_at);
}

const isocert_method_info *method_of_request(const json_t *request) {
    const char *name = json_string_value(json_object_get(request, "method"));
    for (size_t i = 0; name && isocert_method_at(i); i++) {
        if (api_text_is(name, method_name_at(i))) return isocert_method_at(i);
    }
    return isocert_method_at(0);
}

static json_t *refuse_option(const request_field *at, const isocert_method_info *method) {
    api_guess guess = {.given = at->key};
    api_buffer advice = {0};
    api_buffer_print(&advice, method->option_count > 0 ? "Its options are: " : "It has none.");
    for (size_t i = 0; i < method->option_count; i++) {
        api_guess_consider(&guess, method->options[i].name);
        api_buffer_format(&advice, "%s%s", method->options[i].name,
                          i + 1 < method->option_count ? ", " : ".");
    }
    if (guess.best) api_buffer_format(&advice, " Did you mean `%s`?", guess.best);
    field_fail(at, "is not an option of the method %s. %s", method->name,
               api_buffer_text(&advice) ? advice.data : "");
    snprintf(at->problem->code, sizeof at->problem->code, "unknown_field");
    api_buffer_free(&advice);
    return NULL;
}

static json_t *read_option(const request_field *at) {
    const isocert_method_info *method = method_of_request(at->parent->parent->value);
    for (size_t i = 0; i < method->option_count; i++) {
        const isocert_option_info *option = &method->options[i];
        if (strcmp(option->name, at->key) != 0) continue;
        if (option->type == ISOCERT_OPTION_BOOLEAN) return field_boolean(at);
        if (option->type == ISOCERT_OPTION_NUMBER) return field_number(at);
        return field_whole(at, option->minimum, option->maximum);
    }
    return refuse_option(at, method);
}

json_t *field_options(const request_field *at) {
    return field_map(at, read_option,
                     "an object of the method's settings, such as {\"max_edge\": 0.1}");
}
