/* Talks to a test_daemon with libcurl. Each thread keeps its connections open between calls. */
#ifndef TESTS_CLIENT_H
#define TESTS_CLIENT_H

#include <curl/curl.h>
#include <jansson.h>

#include "support/daemon.h"

enum { CALL_MAX_HEADERS = 6, HEADER_VALUE_SIZE = 256 };

typedef struct {
    const char *method; /* NULL: POST if there is a body, else GET */
    const char *body;
    size_t body_size;                      /* 0: the body is a string */
    const char *headers[CALL_MAX_HEADERS]; /* "Name: value" */
    const char *trusted_certificate;       /* a PEM file, for HTTPS */
    bool decompress;                       /* ask for gzip, and undo it */
    double timeout;                        /* seconds; 0 for two minutes */
} call_options;

typedef struct {
    long status; /* 0 if no whole answer came */
    char *body;  /* followed by a terminator */
    size_t size;
    char *headers;
    size_t headers_size;
    json_t *json; /* the body, if it is JSON */
} answer;

/* The path is made by printf's rules. */
answer client_call(const test_daemon *node, call_options options, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define client_get(node, ...) client_call((node), (call_options){0}, __VA_ARGS__)
#define client_post(node, text, ...)                                                               \
    client_call((node), (call_options){.body = (text)}, __VA_ARGS__)

void answer_free(answer *self);

/* The first header of that name, or ""; valid until the thread's next call of this function. */
const char *answer_header(const answer *self, const char *name);

/* The value at a path such as "certificate/topology/genus/0"; NULL, "" or NaN if there is none. */
json_t *json_at(const json_t *root, const char *path);
const char *answer_text(const answer *self, const char *path);
double answer_number(const answer *self, const char *path);

/* The value of a series of /metrics, such as `isocert_jobs{status="queued"}`; NaN if absent. */
double client_metric(const test_daemon *node, const char *series);

/* Closes the calling thread's connections. */
void client_release(void);

/* A call that is started and finished apart, so that many can be under way in a CURLM. It must not
 * move between the two. */
typedef struct {
    CURL *handle;
    struct curl_slist *headers;
    FILE *body_stream, *header_stream;
    answer result;
} transfer;

void transfer_prepare(transfer *self, const test_daemon *node, call_options options,
                      const char *path);
answer transfer_finish(transfer *self, CURLcode outcome);

#endif
