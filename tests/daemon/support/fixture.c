#include "support/fixture.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double PATIENCE_SECONDS = 60;
static const double POLL_SECONDS = 0.005;

test_daemon node;

const call_options WAITING = {.headers = {"Prefer: wait=100"}};
const call_options DELETING = {.method = "DELETE"};
const call_options POSTING = {.method = "POST"};

int fixture_teardown(void **state) {
    (void)state;
    client_release();
    bool clean = daemon_remove(&node);
    node = (test_daemon){0};
    return clean ? 0 : -1;
}

void start_with(const char *const *arguments) {
    memset(node.arguments, 0, sizeof node.arguments);
    for (size_t i = 0; arguments[i]; i++) node.arguments[i] = arguments[i];
    if (!daemon_start(&node)) fail_msg("The daemon did not start:\n%s", daemon_log(&node));
}

answer check_status(answer reply, long status, const char *file, int line) {
    if (reply.status != status) {
        print_error("Expected %ld, got %ld: %.600s\n", status, reply.status, reply.body);
        _fail(file, line);
    }
    return reply;
}

void discard(answer reply) {
    answer_free(&reply);
}

void check_problem(answer reply, const char *code) {
    assert_string_equal(answer_header(&reply, "Content-Type"), "application/problem+json");
    assert_string_equal(answer_text(&reply, "code"), code);
    assert_int_equal(answer_number(&reply, "status"), reply.status);
    assert_string_not_equal(answer_text(&reply, "detail"), "");
    if (reply.status == 429 || reply.status == 503) {
        assert_string_not_equal(answer_header(&reply, "Retry-After"), "");
    }
    answer_free(&reply);
}

void assert_contains(const char *text, const char *part) {
    if (!strstr(text, part)) fail_msg("'%s' is not in '%.900s'", part, text);
}

void assert_logged(const char *part) {
    char *log = daemon_log(&node);
    assert_contains(log, part);
    free(log);
}

void assert_same_body(const answer *left, const answer *right) {
    assert_int_equal(left->size, right->size);
    assert_true(memcmp(left->body, right->body, left->size) == 0);
}

identifier identifier_of(const answer *reply) {
    identifier id;
    snprintf(id.text, sizeof id.text, "%s", answer_text(reply, "id"));
    assert_int_equal(strlen(id.text), 32);
    return id;
}

static identifier submit_to(const char *path, const char *body) {
    answer reply = with_status(202, client_post(&node, body, "%s", path));
    identifier id = identifier_of(&reply);
    answer_free(&reply);
    return id;
}

identifier submit(const char *request) {
    return submit_to("/v1/jobs", request);
}

identifier submit_batch(const char *batch) {
    return submit_to("/v1/batches", batch);
}

void write_text(const char *name, const char *text) {
    assert_true(daemon_write_file(&node, name, text, strlen(text)));
}

void await_logged(const char *part) {
    for (double deadline = seconds_now() + PATIENCE_SECONDS; seconds_now() < deadline;) {
        char *log = daemon_log(&node);
        bool found = strstr(log, part) != NULL;
        free(log);
        if (found) return;
        sleep_seconds(POLL_SECONDS);
    }
    assert_logged(part);
}

void await_status(identifier job, const char *status) {
    for (double deadline = seconds_now() + PATIENCE_SECONDS;; sleep_seconds(POLL_SECONDS)) {
        answer reply = with_status(200, client_get(&node, "/v1/jobs/%s", job.text));
        bool reached = strcmp(answer_text(&reply, "status"), status) == 0;
        if (!reached && (seconds_now() > deadline || *answer_text(&reply, "finished_at"))) {
            fail_msg("The job is not %s: %.900s", status, reply.body);
        }
        answer_free(&reply);
        if (reached) return;
    }
}

void await_metric(const char *series, double value) {
    background_await_metric(&(background){0}, series, value);
}

background background_start(size_t count, call_options options, const char *path) {
    background self = {curl_multi_init(), calloc(count, sizeof(transfer)), count};
    for (size_t i = 0; i < count; i++) {
        transfer_prepare(&self.calls[i], &node, options, path);
        curl_multi_add_handle(self.multi, self.calls[i].handle);
    }
    return self;
}

void background_await_metric(background *self, const char *series, double value) {
    double deadline = seconds_now() + PATIENCE_SECONDS;
    while (client_metric(&node, series) != value) {
        if (seconds_now() > deadline) {
            fail_msg("%s is %g, not %g", series, client_metric(&node, series), value);
        }
        int running = 0;
        if (self->multi) curl_multi_perform(self->multi, &running);
        sleep_seconds(POLL_SECONDS);
    }
}

void background_finish(background *self, answer *answers) {
    int running = 0, queued = 0;
    while (curl_multi_perform(self->multi, &running) == CURLM_OK && running > 0) {
        curl_multi_poll(self->multi, NULL, 0, 100, NULL);
    }
    for (CURLMsg *done; (done = curl_multi_info_read(self->multi, &queued));) {
        size_t i = 0;
        while (self->calls[i].handle != done->easy_handle) i++;
        CURLcode outcome = done->data.result;
        curl_multi_remove_handle(self->multi, self->calls[i].handle);
        answers[i] = transfer_finish(&self->calls[i], outcome);
        self->calls[i].handle = NULL;
    }
    curl_multi_cleanup(self->multi);
    free(self->calls);
}

int open_socket(void) {
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)node.port),
                                  .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    int opened = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct timeval patience = {.tv_sec = 20};
    setsockopt(opened, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    assert_return_code(connect(opened, (struct sockaddr *)&address, sizeof address), errno);
    return opened;
}

bool send_text(int socket, const char *text) {
    return send(socket, text, strlen(text), MSG_NOSIGNAL) == (ssize_t)strlen(text);
}

char *read_to_end(int socket) {
    char *text = NULL, piece[4096];
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    ssize_t count = 0;
    while ((count = read(socket, piece, sizeof piece)) > 0) fwrite(piece, 1, (size_t)count, stream);
    bool closed = count == 0 || errno == ECONNRESET;
    fclose(stream);
    close(socket);
    assert_true(closed);
    return text;
}
