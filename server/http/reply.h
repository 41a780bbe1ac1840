/* Making an exchange's answer. A later reply replaces an earlier one, headers and all. If even the
 * reply cannot be allocated, the connection is closed. */
#ifndef ISOCERT_SERVER_REPLY_H
#define ISOCERT_SERVER_REPLY_H

#include "api/base/problem.h"
#include "server/base/spool.h"
#include "server/http/exchange.h"
#include "server/http/headers.h"

#define MEDIA_TYPE_JSON "application/json"

/* `data` outlives the daemon's HTTP threads. `media_type` may be NULL. */
void reply_static(exchange *self, unsigned status, const char *media_type, const void *data,
                  size_t size);
void reply_empty(exchange *self, unsigned status);

/* These take the body over without copying it. */
void reply_buffer(exchange *self, unsigned status, const char *media_type, api_buffer *body);
void reply_json(exchange *self, unsigned status, json_t *body);
void reply_spool(exchange *self, unsigned status, const char *media_type, spool *body);

/* A 200, 206 or 416 from a finished spool that outlives the exchange. */
void reply_range(exchange *self, const char *media_type, const spool *body, byte_range range);

/* A 304 for a body of `size` bytes, or of MHD_SIZE_UNKNOWN. */
void reply_not_modified(exchange *self, uint64_t size);

/* A 200 whose body `produce` makes on `place`; see exchange_stream. */
void reply_stream(exchange *self, const char *media_type, service_place place,
                  exchange_step *produce);

void reply_problem(exchange *self, const api_problem *problem);
void reply_error(exchange *self, unsigned status, const char *code, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
void reply_out_of_memory(exchange *self);
void reply_stopping(exchange *self);

/* For a request that exchange_may_wait has cut short: a 503 if the daemon is closing, and otherwise
 * no reply, which closes the connection. */
void reply_unwaited(exchange *self);

/* These add to the reply that has been made. */
void reply_header(exchange *self, const char *name, const char *value);
void reply_header_format(exchange *self, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Lets a browser keep the body, provided that it asks each time whether `etag` still holds. */
void reply_etag(exchange *self, const char *etag);

#endif
