/* cmocka helpers for tests that each have one daemon. */
#ifndef TESTS_FIXTURE_H
#define TESTS_FIXTURE_H

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "support/client.h"
#include "support/requests.h"

/* The test's daemon. It is removed afterwards, and must then exit cleanly. */
extern test_daemon node;

int fixture_teardown(void **state);
#define daemon_test(test) cmocka_unit_test_teardown(test, fixture_teardown)

/* Starts `node` with these arguments, which end with NULL. */
void start_with(const char *const *arguments);
#define start(...) start_with((const char *const[]){__VA_ARGS__, NULL})

/* Checks the status, showing the body if it is another, and passes the answer on. */
#define with_status(status, call) check_status((call), (status), __FILE__, __LINE__)
answer check_status(answer reply, long status, const char *file, int line);

/* These free the answer. */
#define expect_status(status, call) discard(with_status(status, call))
#define expect_problem(status, code, call) check_problem(with_status(status, call), (code))
void discard(answer reply);
void check_problem(answer reply, const char *code);

void assert_contains(const char *text, const char *part);
void assert_logged(const char *part);
void assert_same_body(const answer *left, const answer *right);

typedef struct {
    char text[40];
} identifier;

identifier identifier_of(const answer *reply);

/* POST to /v1/jobs and /v1/batches, expecting 202. */
identifier submit(const char *request);
identifier submit_batch(const char *batch);

extern const call_options WAITING, DELETING, POSTING;

/* A file in the daemon's directory. */
void write_text(const char *name, const char *text);

/* These poll, and fail after a minute. */
void await_logged(const char *part);
void await_status(identifier job, const char *status);
void await_metric(const char *series, double value);

/* Calls that go on while the test does something else. */
typedef struct {
    CURLM *multi;
    transfer *calls;
    size_t count;
} background;

background background_start(size_t count, call_options options, const char *path);

/* Drives the calls until the daemon's `series` has `value`. */
void background_await_metric(background *self, const char *series, double value);

/* Drives the calls to their end, and fills `count` answers. */
void background_finish(background *self, answer *answers);

/* A plain connection to the daemon, for what libcurl will not do. Reads time out after 20 s. */
int open_socket(void);
bool send_text(int socket, const char *text);

/* Reads until the daemon closes the connection, then closes it; for free(). */
char *read_to_end(int socket);

#endif
