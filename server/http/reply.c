#include "server/http/reply.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "api/base/json.h"

enum {
    STREAM_BLOCK_BYTES = 4096,
    MAX_HEADER_BYTES = 512,
    /* Slow readers must not pin memory: once large answers hold this much, more go to files. */
    MAX_SENDING_BYTES = 64 << 20,
    LARGE_ANSWER_BYTES = 64 << 10,
};

static const char RETRY_AFTER_SECONDS[] = "2";

static void adopt(exchange *self, unsigned status, const char *media_type,
                  struct MHD_Response *response, size_t size) {
    if (self->response) MHD_destroy_response(self->response);
    self->response = response;
    self->status = status;
    self->response_bytes = size;
    if (media_type) reply_header(self, MHD_HTTP_HEADER_CONTENT_TYPE, media_type);
}

void reply_static(exchange *self, unsigned status, const char *media_type, const void *data,
                  size_t size) {
    adopt(self, status, media_type,
          MHD_create_response_from_buffer(size, (void *)data, MHD_RESPMEM_PERSISTENT), size);
}

void reply_empty(exchange *self, unsigned status) {
    reply_static(self, status, NULL, "", 0);
}

void reply_out_of_memory(exchange *self) {
    static const char body[] =
        "{\"type\":\"about:blank\",\"title\":\"Internal Server Error\",\"status\":500,\"code\":"
        "\"out_of_memory\",\"detail\":\"The server ran out of memory. Try again later.\"}\n";
    reply_static(self, MHD_HTTP_INTERNAL_SERVER_ERROR, API_PROBLEM_MEDIA_TYPE, body, strlen(body));
}

static bool may_send_from_memory(exchange *self, size_t size) {
    if (size < LARGE_ANSWER_BYTES) return true;
    if (self->service->sending_bytes + size > MAX_SENDING_BYTES) return false;
    self->sending_bytes += size;
    self->service->sending_bytes += size;
    return true;
}

/* NULL on failure. */
static struct MHD_Response *respond_from(const spool *body, size_t start, size_t size) {
    if (body->file < 0) {
        return MHD_create_response_from_buffer(size, size > 0 ? body->buffer.data + start : NULL,
                                               MHD_RESPMEM_PERSISTENT);
    }
    int file = fcntl(body->file, F_DUPFD_CLOEXEC, 0);
    struct MHD_Response *response =
        file < 0 ? NULL : MHD_create_response_from_fd_at_offset64(size, file, start);
    if (!response && file >= 0) close(file);
    return response;
}

void reply_spool(exchange *self, unsigned status, const char *media_type, spool *body) {
    size_t size = spool_size(body);
    if (!may_send_from_memory(self, body->buffer.size)) spool_evict(body);
    struct MHD_Response *response = body->buffer.failed ? NULL : respond_from(body, 0, size);
    if (!response) {
        api_problem problem;
        bool is_over_budget = body->over_budget;
        spool_fail(body, &problem);
        spool_free(body);
        if (is_over_budget) {
            reply_problem(self, &problem);
        } else {
            reply_out_of_memory(self);
        }
        return;
    }
    adopt(self, status, media_type, response, size);
    if (body->file >= 0) spool_free(body); /* the response has a descriptor of its own */
    spool_free(&self->response_body);
    self->response_body = *body;
    *body = spool_empty();
}

void reply_range(exchange *self, const char *media_type, const spool *body, byte_range range) {
    size_t total = spool_size(body);
    if (range.kind == RANGE_UNSATISFIABLE) {
        reply_error(self, MHD_HTTP_RANGE_NOT_SATISFIABLE, "bad_range",
                    "The range lies beyond the file, which has %zu bytes.", total);
        reply_header_format(self, MHD_HTTP_HEADER_CONTENT_RANGE, "bytes */%zu", total);
        return;
    }
    struct MHD_Response *response = respond_from(body, range.start, range.size);
    if (!response) {
        reply_out_of_memory(self);
        return;
    }
    bool is_part = range.kind == RANGE_PART;
    adopt(self, is_part ? MHD_HTTP_PARTIAL_CONTENT : MHD_HTTP_OK, media_type, response, range.size);
    reply_header(self, MHD_HTTP_HEADER_ACCEPT_RANGES, "bytes");
    if (is_part) {
        reply_header_format(self, MHD_HTTP_HEADER_CONTENT_RANGE, "bytes %zu-%zu/%zu", range.start,
                            range.start + range.size - 1, total);
    }
}

static ssize_t read_nothing(void *context, uint64_t position, char *out, size_t capacity) {
    (void)context, (void)position, (void)out, (void)capacity;
    return MHD_CONTENT_READER_END_OF_STREAM;
}

/* A 304 may give only the true length. libmicrohttpd leaves the length out only if it may end the
 * answer by closing the connection. */
void reply_not_modified(exchange *self, uint64_t size) {
    adopt(self, MHD_HTTP_NOT_MODIFIED, NULL,
          MHD_create_response_from_callback(size, 1, read_nothing, NULL, NULL), 0);
    if (self->response && size == MHD_SIZE_UNKNOWN) {
        MHD_set_response_options(self->response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    }
}

void reply_buffer(exchange *self, unsigned status, const char *media_type, api_buffer *body) {
    spool bytes = spool_empty();
    body->drain = bytes.buffer.drain;
    bytes.buffer = *body;
    *body = (api_buffer){0};
    reply_spool(self, status, media_type, &bytes);
}

static void reply_document(exchange *self, unsigned status, const char *media_type, json_t *body) {
    api_buffer text = {0};
    api_json_write(&text, body, API_JSON_COMPACT);
    api_buffer_print(&text, "\n");
    json_decref(body);
    reply_buffer(self, status, media_type, &text);
}

void reply_json(exchange *self, unsigned status, json_t *body) {
    reply_document(self, status, MEDIA_TYPE_JSON, body);
}

static ssize_t read_stream(void *context, uint64_t position, char *out, size_t capacity) {
    (void)position;
    exchange *self = context;
    exchange_stream *stream = &self->stream;
    if (stream->piece.failed) return MHD_CONTENT_READER_END_WITH_ERROR;
    if (stream->sent == 0) connection_enter(self->connection, CONNECTION_SENDING);
    size_t size = stream->piece.size - stream->sent;
    if (size > 0) {
        if (size > capacity) size = capacity;
        memcpy(out, stream->piece.data + stream->sent, size);
        stream->sent += size;
        self->response_bytes += size;
        return (ssize_t)size;
    }
    if (stream->state == STREAM_ENDED) return MHD_CONTENT_READER_END_OF_STREAM;
    stream->piece.size = stream->sent = 0;
    bool goes_on =
        stream->state == STREAM_OPEN && exchange_send_away(self, stream->place, stream->produce);
    return goes_on ? 0 : MHD_CONTENT_READER_END_WITH_ERROR;
}

void reply_stream(exchange *self, const char *media_type, service_place place,
                  exchange_step *produce) {
    self->stream.place = place;
    self->stream.produce = produce;
    adopt(self, MHD_HTTP_OK, media_type,
          MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK_BYTES, read_stream, self,
                                            NULL),
          0);
    /* Otherwise libmicrohttpd follows the headers of a HEAD with the end of a chunked body. */
    if (self->response && strcmp(self->method, MHD_HTTP_METHOD_HEAD) == 0) {
        MHD_set_response_options(self->response, MHD_RF_HTTP_VERSION_1_0_ONLY, MHD_RO_END);
    }
    reply_header(self, "X-Accel-Buffering", "no");
}

void reply_problem(exchange *self, const api_problem *problem) {
    reply_document(self, problem->status, API_PROBLEM_MEDIA_TYPE, api_problem_json(problem));
    if (self->status == MHD_HTTP_TOO_MANY_REQUESTS ||
        self->status == MHD_HTTP_SERVICE_UNAVAILABLE) {
        reply_header(self, MHD_HTTP_HEADER_RETRY_AFTER, RETRY_AFTER_SECONDS);
    }
}

void reply_error(exchange *self, unsigned status, const char *code, const char *format, ...) {
    api_problem problem;
    char detail[sizeof problem.detail];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    api_fail(&problem, status, code, NULL, "%s", detail);
    reply_problem(self, &problem);
}

void reply_stopping(exchange *self) {
    reply_error(self, MHD_HTTP_SERVICE_UNAVAILABLE, "shutting_down",
                "The server is shutting down. Send the request again shortly.");
}

void reply_unwaited(exchange *self) {
    if (self->service->phase == SERVICE_CLOSING) reply_stopping(self);
}

void reply_header(exchange *self, const char *name, const char *value) {
    if (self->response) MHD_add_response_header(self->response, name, value);
}

void reply_header_format(exchange *self, const char *name, const char *format, ...) {
    char value[MAX_HEADER_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    reply_header(self, name, value);
}

void reply_etag(exchange *self, const char *etag) {
    if (self->status >= MHD_HTTP_BAD_REQUEST) return;
    reply_header(self, MHD_HTTP_HEADER_ETAG, etag);
    reply_header(self, MHD_HTTP_HEADER_CACHE_CONTROL, "private, no-cache");
}
