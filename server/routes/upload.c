#include "server/routes/upload.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "api/base/json.h"
#include "server/http/reply.h"

enum { MAX_PARTS = 32, PART_NAME_SIZE = 64, PARSER_BUFFER_BYTES = 64 << 10 };

typedef struct {
    char name[PART_NAME_SIZE];
    api_buffer value;
} form_part;

typedef struct {
    form_part parts[MAX_PARTS];
    size_t count;
} form;

bool upload_is_form(const exchange *self) {
    static const char form_type[] = MHD_HTTP_POST_ENCODING_MULTIPART_FORMDATA;
    const char *type = exchange_header(self, MHD_HTTP_HEADER_CONTENT_TYPE);
    return type && strncasecmp(type, form_type, strlen(form_type)) == 0;
}

static enum MHD_Result collect(void *context, enum MHD_ValueKind kind, const char *name,
                               const char *file_name, const char *type, const char *encoding,
                               const char *data, uint64_t offset, size_t size) {
    (void)kind, (void)file_name, (void)type, (void)encoding;
    form *self = context;
    if (!name || strlen(name) >= PART_NAME_SIZE) return MHD_NO;
    form_part *part = self->parts;
    while (part < self->parts + self->count && strcmp(part->name, name) != 0) part++;
    if (part == self->parts + self->count) {
        if (self->count == MAX_PARTS) return MHD_NO;
        snprintf(self->parts[self->count++].name, PART_NAME_SIZE, "%s", name);
    }
    if (offset != part->value.size) return MHD_NO; /* a second part of the same name */
    if (size > 0) api_buffer_append(&part->value, data, size);
    return part->value.failed ? MHD_NO : MHD_YES;
}

static bool split(form *parts, exchange *self, api_problem *problem) {
    struct MHD_PostProcessor *parser =
        MHD_create_post_processor(self->http, PARSER_BUFFER_BYTES, collect, parts);
    bool good = parser && MHD_post_process(parser, self->body.data, self->body.size) == MHD_YES;
    good = parser && MHD_destroy_post_processor(parser) == MHD_YES && good;
    api_buffer_free(&self->body);
    return good || api_fail(problem, API_BAD_REQUEST, "bad_form", NULL,
                            "The multipart form is cut short, malformed, or repeats a name. Send "
                            "the parts `request` (JSON) and `mesh` (a file), once each.");
}

/* Decoding reads numbers and truth values from strings, so only lists and objects are parsed. */
static json_t *field_value(const form_part *part, const api_limits *limits, api_problem *problem) {
    const api_buffer *text = &part->value;
    bool is_text = strcmp(part->name, "expression") == 0 || strcmp(part->name, "label") == 0;
    if (strcmp(part->name, "request") == 0 ||
        (!is_text && (text->data[0] == '[' || text->data[0] == '{'))) {
        return api_json_parse(text->data, text->size, limits, problem);
    }
    json_t *value = memchr(text->data, 0, text->size) ? NULL : json_stringn(text->data, text->size);
    if (!value) {
        api_fail(problem, API_BAD_REQUEST, "bad_form", NULL,
                 "The part '%s' is not UTF-8 text. Name the file's part `mesh`.", part->name);
    }
    return value;
}

static bool add_field(json_t *request, const form_part *part, const api_limits *limits,
                      api_problem *problem) {
    json_t *value = field_value(part, limits, problem);
    if (!value) return false;
    bool added = strcmp(part->name, "request") == 0
                     ? json_object_update_missing(request, value) == 0
                     : json_object_set(request, part->name, value) == 0;
    json_decref(value);
    return added ||
           api_fail(problem, API_UNPROCESSABLE, "bad_form", NULL,
                    "The part '%s' is neither a field nor a JSON object of fields.", part->name);
}

json_t *upload_read(exchange *self, api_buffer *file) {
    form parts = {0};
    api_problem problem;
    json_t *request = json_object();
    bool good = request ? split(&parts, self, &problem) : api_fail_out_of_memory(&problem);
    for (form_part *part = parts.parts; part < parts.parts + parts.count; part++) {
        if (strcmp(part->name, "mesh") == 0) {
            *file = part->value;
            continue;
        }
        if (good && part->value.size > 0) {
            good = add_field(request, part, &self->service->config->limits, &problem);
        }
        api_buffer_free(&part->value);
    }
    if (good) return request;
    json_decref(request);
    reply_problem(self, &problem);
    return NULL;
}
