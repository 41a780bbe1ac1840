#include "server/routes/upload.h"

#include <strings.h>

#include "api/base/json.h"
#include "server/http/multipart.h"
#include "server/http/reply.h"

bool upload_is_form(const exchange *self) {
    static const char form_type[] = MHD_HTTP_POST_ENCODING_MULTIPART_FORMDATA;
    const char *type = exchange_header(self, MHD_HTTP_HEADER_CONTENT_TYPE);
    return type && strncasecmp(type, form_type, strlen(form_type)) == 0;
}

/* Decoding reads numbers and truth values from strings, so only lists and objects are parsed. */
static json_t *field_value(const form_part *part, const char *file_name, const api_limits *limits,
                           api_problem *problem) {
    api_span text = part->value;
    bool is_text = strcmp(part->name, "expression") == 0 || strcmp(part->name, "color") == 0 ||
                   strcmp(part->name, "label") == 0;
    if (strcmp(part->name, "request") == 0 ||
        (!is_text && (text.data[0] == '[' || text.data[0] == '{'))) {
        return api_json_parse(text.data, text.size, limits, problem);
    }
    json_t *value = memchr(text.data, 0, text.size) ? NULL : json_stringn(text.data, text.size);
    if (!value) {
        api_fail(problem, API_BAD_REQUEST, "bad_form", NULL,
                 "The part '%s' is not UTF-8 text. Name the file's part `%s`.", part->name,
                 file_name);
    }
    return value;
}

/* Takes `value` over. */
static bool add_field(json_t *request, const char *name, json_t *value, api_problem *problem) {
    bool added = strcmp(name, "request") == 0 ? json_object_update_missing(request, value) == 0
                                              : json_object_set(request, name, value) == 0;
    json_decref(value);
    return added || api_fail(problem, API_UNPROCESSABLE, "bad_form", NULL,
                             "The part '%s' is neither a field nor a JSON object of fields.", name);
}

json_t *upload_read(exchange *self, const char *file_name, api_span *file) {
    *file = (api_span){"", 0};
    multipart_form form;
    api_problem problem;
    json_t *request = json_object();
    bool good = request
                    ? multipart_split(&form, exchange_header(self, MHD_HTTP_HEADER_CONTENT_TYPE),
                                      (api_span){self->body.data, self->body.size}, &problem)
                    : api_fail_out_of_memory(&problem);
    for (size_t i = 0; request && good && i < form.count; i++) {
        const form_part *part = &form.parts[i];
        if (strcmp(part->name, file_name) == 0) {
            *file = part->value;
        } else if (part->value.size > 0) {
            json_t *value = field_value(part, file_name, &self->service->config->limits, &problem);
            good = value && add_field(request, part->name, value, &problem);
        }
    }
    if (good) return request;
    json_decref(request);
    reply_problem(self, &problem);
    return NULL;
}
