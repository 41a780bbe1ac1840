/* Many clients, slow clients and silent ones. */
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "support/fixture.h"

#define POST_HEAD "POST /v1/mesh HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"

static void a_thousand_clients_wait_at_once(void **state) {
    (void)state;
    enum { EACH = 500 };
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);

    start("--workers", "1", "--threads", "1");
    identifier blocker = submit("{" SLOW "}"), awaited = submit("{" QUICK "}");
    char path[64];
    snprintf(path, sizeof path, "/v1/jobs/%s", awaited.text);
    background pollers = background_start(EACH, WAITING, path);
    background_await_metric(&pollers, "isocert_clients_waiting", EACH);
    snprintf(path, sizeof path, "/v1/jobs/%s/events", awaited.text);
    background listeners = background_start(EACH, (call_options){0}, path);
    background_await_metric(&listeners, "isocert_clients_waiting", 2 * EACH);

    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", blocker.text));
    static answer polls[EACH], streams[EACH];
    background_finish(&pollers, polls);
    background_finish(&listeners, streams);
    for (size_t i = 0; i < EACH; i++) {
        assert_string_equal(answer_text(&polls[i], "status"), "succeeded");
        assert_contains(streams[i].body, "event: succeeded\n");
        expect_status(200, polls[i]);
        expect_status(200, streams[i]);
    }
    await_metric("isocert_clients_waiting", 0);
}

static void a_waiter_outlasts_the_timeout_and_is_dropped_when_it_leaves(void **state) {
    (void)state;
    start("--role", "api", "--client-timeout", "0.2", "--max-wait", "1.2");
    identifier id = submit("{" QUICK "}");
    int listener = open_socket();
    assert_true(send_text(listener, "GET /v1/jobs/") && send_text(listener, id.text) &&
                send_text(listener, "/events HTTP/1.1\r\nHost: localhost\r\n\r\n"));
    expect_status(200, client_call(&node, WAITING, "/v1/jobs/%s", id.text));
    assert_int_equal(client_metric(&node, "isocert_clients_waiting"), 1);
    close(listener);
    await_metric("isocert_clients_waiting", 0);
}

/* A byte every 50 ms is never silence, so only a deadline can end this. */
static void dribble(const char *start_text) {
    int socket = open_socket();
    assert_true(send_text(socket, start_text));
    struct pollfd closed = {.fd = socket, .events = POLLIN};
    for (int sent = 0; poll(&closed, 1, 50) == 0 && send_text(socket, "x"); sent++) {
        assert_true(sent < 400);
    }
    free(read_to_end(socket));
}

static void slow_and_silent_clients_are_closed(void **state) {
    (void)state;
    start("--client-timeout", "0.3");
    free(read_to_end(open_socket()));
    dribble(POST_HEAD "X-Slow: ");
    dribble(POST_HEAD "Content-Length: 100000\r\n\r\n");
    await_metric("isocert_http_buffered_bytes", 0);
}

static void idle_connections_make_room_for_new_ones(void **state) {
    (void)state;
    enum { IDLERS = 40 };
    start("--max-connections", "16", "--client-timeout", "1000");
    int idlers[IDLERS];
    for (size_t i = 0; i < IDLERS; i++) idlers[i] = open_socket();
    expect_status(
        200, client_call(&node, (call_options){.body = "{" QUICK "}", .timeout = 30}, "/v1/mesh"));
    for (size_t i = 0; i < IDLERS; i++) close(idlers[i]);
}

static void bodies_share_one_budget(void **state) {
    (void)state;
    start("--max-body", "2K", "--max-large-body", "2K", "--max-buffered", "2K");
    char padded[2048];
    snprintf(padded, sizeof padded, "%1500s", "{" QUICK "}");
    int holder = open_socket();
    assert_true(send_text(holder, POST_HEAD "Content-Length: 1501\r\n\r\n") &&
                send_text(holder, padded));
    await_metric("isocert_http_buffered_bytes", 1500);
    expect_problem(429, "server_busy", client_post(&node, padded, "/v1/mesh"));
    assert_true(send_text(holder, " "));
    char *reply = read_to_end(holder);
    assert_contains(reply, "200 OK");
    free(reply);
    expect_status(200, client_post(&node, padded, "/v1/mesh"));
}

static void clients_that_do_not_read_pin_little_memory(void **state) {
    (void)state;
    enum { READERS = 12, PADDING = 8 << 20, MOST_HELD = 64 << 20 };
    start("--role", "api", "--max-body", "9MiB");
    /* The job's JSON holds its request, and so this long expression. */
    char *request = NULL;
    assert_true(asprintf(&request, "{\"expression\":\"x%*s\"}", PADDING, "") > 0);
    identifier id = submit(request);
    free(request);
    int readers[READERS];
    for (size_t i = 0; i < READERS; i++) {
        readers[i] = open_socket();
        assert_true(send_text(readers[i], "GET /v1/jobs/") && send_text(readers[i], id.text) &&
                    send_text(readers[i], " HTTP/1.0\r\n\r\n"));
        assert_int_equal(poll(&(struct pollfd){.fd = readers[i], .events = POLLIN}, 1, 60000), 1);
    }
    assert_in_range(client_metric(&node, "isocert_http_sending_bytes"), PADDING, MOST_HELD);
    for (size_t i = 1; i + 1 < READERS; i++) close(readers[i]);
    char *from_memory = read_to_end(readers[0]), *from_file = read_to_end(readers[READERS - 1]);
    assert_true(strlen(from_file) > PADDING);
    assert_true(strcmp(strchr(from_memory, '{'), strchr(from_file, '{')) == 0);
    free(from_memory);
    free(from_file);
    await_metric("isocert_http_sending_bytes", 0);
}

static void an_endless_body_is_refused_unread(void **state) {
    (void)state;
    start("--workers", "1");
    int socket = open_socket();
    assert_true(send_text(socket, POST_HEAD "Content-Length: 1000000000000\r\n\r\n"));
    char *reply = read_to_end(socket);
    assert_contains(reply, "HTTP/1.1 413");
    assert_contains(reply, "--max-body");
    free(reply);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(a_thousand_clients_wait_at_once),
        daemon_test(a_waiter_outlasts_the_timeout_and_is_dropped_when_it_leaves),
        daemon_test(slow_and_silent_clients_are_closed),
        daemon_test(idle_connections_make_room_for_new_ones),
        daemon_test(bodies_share_one_budget),
        daemon_test(clients_that_do_not_read_pin_little_memory),
        daemon_test(an_endless_body_is_refused_unread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
