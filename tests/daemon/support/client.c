#include "support/client.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { URL_SIZE = 1024, DEFAULT_TIMEOUT_MS = 120000 };

static _Thread_local CURL *kept_handle;

static void set_request(transfer *self, call_options options) {
    CURL *handle = self->handle;
    for (size_t i = 0; i < CALL_MAX_HEADERS && options.headers[i]; i++) {
        self->headers = curl_slist_append(self->headers, options.headers[i]);
    }
    curl_easy_setopt(handle, CURLOPT_HTTPHEADER, self->headers);
    if (options.body) {
        size_t size = options.body_size ? options.body_size : strlen(options.body);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDS, options.body);
        curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)size);
    }
    if (options.method && strcmp(options.method, "HEAD") == 0) {
        curl_easy_setopt(handle, CURLOPT_NOBODY, 1L);
    } else {
        curl_easy_setopt(handle, CURLOPT_CUSTOMREQUEST, options.method);
    }
    if (options.decompress) curl_easy_setopt(handle, CURLOPT_ACCEPT_ENCODING, "gzip");
    if (options.trusted_certificate) {
        curl_easy_setopt(handle, CURLOPT_CAINFO, options.trusted_certificate);
    }
    curl_easy_setopt(handle, CURLOPT_TIMEOUT_MS,
                     options.timeout > 0 ? (long)(options.timeout * 1e3) : DEFAULT_TIMEOUT_MS);
}

static void prepare(transfer *self, CURL *handle, const test_daemon *node, call_options options,
                    const char *path) {
    *self = (transfer){.handle = handle};
    self->body_stream = open_memstream(&self->result.body, &self->result.size);
    self->header_stream = open_memstream(&self->result.headers, &self->result.headers_size);
    char url[sizeof node->url + URL_SIZE];
    snprintf(url, sizeof url, "%s%s", node->url, path);
    curl_easy_setopt(handle, CURLOPT_URL, url);
    curl_easy_setopt(handle, CURLOPT_PROXY, "");
    curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(handle, CURLOPT_WRITEDATA, self->body_stream);
    curl_easy_setopt(handle, CURLOPT_HEADERDATA, self->header_stream);
    set_request(self, options);
}

void transfer_prepare(transfer *self, const test_daemon *node, call_options options,
                      const char *path) {
    prepare(self, curl_easy_init(), node, options, path);
}

answer transfer_finish(transfer *self, CURLcode outcome) {
    answer *result = &self->result;
    fclose(self->body_stream);
    fclose(self->header_stream);
    if (outcome == CURLE_OK) {
        curl_easy_getinfo(self->handle, CURLINFO_RESPONSE_CODE, &result->status);
    }
    if (strstr(answer_header(result, "Content-Type"), "json")) {
        result->json = json_loadb(result->body, result->size, 0, NULL);
    }
    if (self->handle == kept_handle) {
        curl_easy_reset(self->handle);
    } else {
        curl_easy_cleanup(self->handle);
    }
    curl_slist_free_all(self->headers);
    return *result;
}

answer client_call(const test_daemon *node, call_options options, const char *format, ...) {
    char path[URL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    if (!kept_handle) kept_handle = curl_easy_init();
    transfer call;
    prepare(&call, kept_handle, node, options, path);
    return transfer_finish(&call, curl_easy_perform(kept_handle));
}

void client_release(void) {
    curl_easy_cleanup(kept_handle);
    kept_handle = NULL;
}

void answer_free(answer *self) {
    free(self->body);
    free(self->headers);
    json_decref(self->json);
    *self = (answer){0};
}

const char *answer_header(const answer *self, const char *name) {
    static _Thread_local char value[HEADER_VALUE_SIZE];
    size_t length = strlen(name);
    for (const char *line = strchr(self->headers, '\n'); line; line = strchr(line, '\n')) {
        line++;
        if (strncasecmp(line, name, length) != 0 || line[length] != ':') continue;
        line += length + strlen(": ");
        snprintf(value, sizeof value, "%.*s", (int)strcspn(line, "\r"), line);
        return value;
    }
    return "";
}

json_t *json_at(const json_t *root, const char *path) {
    json_t *value = (json_t *)root;
    while (value && *path) {
        size_t length = strcspn(path, "/");
        value = json_is_array(value) ? json_array_get(value, strtoul(path, NULL, 10))
                                     : json_object_getn(value, path, length);
        path += length + (path[length] == '/');
    }
    return value;
}

const char *answer_text(const answer *self, const char *path) {
    const char *text = json_string_value(json_at(self->json, path));
    return text ? text : "";
}

double answer_number(const answer *self, const char *path) {
    const json_t *value = json_at(self->json, path);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

double client_metric(const test_daemon *node, const char *series) {
    char start[HEADER_VALUE_SIZE];
    snprintf(start, sizeof start, "\n%s ", series);
    answer page = client_get(node, "/metrics");
    const char *line = strstr(page.body, start);
    double value = line ? strtod(line + strlen(start), NULL) : NAN;
    answer_free(&page);
    return value;
}
