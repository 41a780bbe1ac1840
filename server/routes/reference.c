/* What never changes while the daemon runs: the page, the OpenAPI document, the methods and
 * the functions. */
#include <math.h>
#include <string.h>

#include "server/http/headers.h"
#include "server/http/reply.h"
#include "server/routes/table.h"
#include "server/web/assets.h"

void route_page(exchange *self) {
    const web_asset *asset = web_asset_find(self->path);
    if (header_matches_etag(exchange_header(self, MHD_HTTP_HEADER_IF_NONE_MATCH), asset->etag)) {
        reply_not_modified(self, asset->size);
    } else {
        reply_static(self, MHD_HTTP_OK, asset->media_type, asset->bytes, asset->size);
    }
    reply_etag(self, asset->etag);
    reply_header(self, "Content-Security-Policy", WEB_CONTENT_SECURITY_POLICY);
    reply_header(self, "Referrer-Policy", "same-origin");
}

void route_openapi(exchange *self) {
    const char *document = self->service->openapi;
    reply_static(self, MHD_HTTP_OK, MEDIA_TYPE_JSON, document, strlen(document));
}

static json_t *limit_json(double limit) {
    return isfinite(limit) ? json_real(limit) : json_null();
}

static json_t *method_json(const isocert_method_info *method) {
    static const char *const type_names[] = {[ISOCERT_OPTION_NUMBER] = "number",
                                             [ISOCERT_OPTION_INTEGER] = "integer",
                                             [ISOCERT_OPTION_BOOLEAN] = "boolean"};
    json_t *options = json_array();
    for (size_t i = 0; i < method->option_count; i++) {
        const isocert_option_info *option = &method->options[i];
        json_array_append_new(options, json_pack("{sssssssoso}", "name", option->name, "summary",
                                                 option->summary, "type", type_names[option->type],
                                                 "minimum", limit_json(option->minimum), "maximum",
                                                 limit_json(option->maximum)));
    }
    return json_pack("{ssssso}", "name", method->name, "summary", method->summary, "options",
                     options);
}

void route_methods(exchange *self) {
    json_t *methods = json_array();
    for (size_t i = 0; isocert_method_at(i); i++) {
        json_array_append_new(methods, method_json(isocert_method_at(i)));
    }
    reply_json(self, MHD_HTTP_OK, json_pack("{so}", "methods", methods));
}

void route_functions(exchange *self) {
    json_t *functions = json_array();
    const isocert_function_info *row;
    for (size_t i = 0; (row = isocert_function_at(i)); i++) {
        json_array_append_new(functions, json_pack("{ssssssssss}", "name", row->name, "arguments",
                                                   row->arguments, "group", row->group, "help",
                                                   row->help, "example", row->example));
    }
    reply_json(self, MHD_HTTP_OK, json_pack("{so}", "functions", functions));
}
