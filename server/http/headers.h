/* Reading the values of request headers. Each value may be NULL. */
#ifndef ISOCERT_SERVER_HEADERS_H
#define ISOCERT_SERVER_HEADERS_H

#include <stdbool.h>
#include <stddef.h>

#include "api/base/text.h"

/* From Accept-Encoding. */
bool header_accepts_gzip(const char *value);

/* From If-None-Match; `etag` has its quotes. */
bool header_matches_etag(const char *value, const char *etag);

/* From Prefer: the seconds of `wait`, or 0. */
double header_preferred_wait(const char *value);

typedef enum { RANGE_WHOLE, RANGE_PART, RANGE_UNSATISFIABLE } range_kind;

typedef struct {
    range_kind kind;
    size_t start, size;
} byte_range;

/* From Range, for a body of `size` bytes. Anything but one well-formed range gives the whole. */
byte_range header_range(const char *value, size_t size);

/* The parameter `name` of a value such as `form-data; name="mesh"`, without its quotes; its data is
 * NULL if there is none. */
api_span header_parameter(api_span value, const char *name);

#endif
