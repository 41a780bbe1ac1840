/* Reading the values of request headers. Each value may be NULL. */
#ifndef ISOCERT_SERVER_HEADERS_H
#define ISOCERT_SERVER_HEADERS_H

#include <stdbool.h>

/* From Accept-Encoding. */
bool header_accepts_gzip(const char *value);

/* From If-None-Match; `etag` has its quotes. */
bool header_matches_etag(const char *value, const char *etag);

/* From Prefer: the seconds of `wait`, or 0. */
double header_preferred_wait(const char *value);

#endif
