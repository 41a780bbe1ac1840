/* Several keys on one daemon. */
#include <stdlib.h>
#include <string.h>

#include "support/fixture.h"

static const char FIRST[] = "Authorization: Bearer first",
                  SECOND[] = "Authorization: Bearer second";

static answer post_as(const char *key, const char *body, const char *path) {
    return client_call(&node, (call_options){.body = body, .headers = {key}}, "%s", path);
}

static identifier submit_as(const char *key, const char *body) {
    answer job = with_status(202, post_as(key, body, "/v1/jobs"));
    identifier id = identifier_of(&job);
    answer_free(&job);
    return id;
}

static void cancel_as(const char *key, identifier id) {
    call_options options = {.method = "POST", .headers = {key}};
    expect_status(200, client_call(&node, options, "/v1/jobs/%s/cancel", id.text));
}

static void expect_end(const char *key, identifier id, const char *path, const char *text) {
    call_options options = {.headers = {key, "Prefer: wait=50"}};
    answer job = with_status(200, client_call(&node, options, "/v1/jobs/%s", id.text));
    assert_string_equal(answer_text(&job, path), text);
    answer_free(&job);
}

static void a_key_waits_for_one_job_of_another_and_always_has_room(void **state) {
    (void)state;
    write_text("keys", "first\nsecond\n");
    start("--api-keys", "keys", "--workers", "1", "--threads", "1", "--max-queued", "10");
    identifier running = submit_as(FIRST, "{" SLOW "}");
    await_metric("isocert_workers_busy", 1);
    for (int i = 0; i < 9; i++) submit_as(FIRST, "{" SLOW "}");
    expect_problem(429, "queue_full", post_as(FIRST, "{" SLOW "}", "/v1/jobs"));
    identifier behind = submit_as(SECOND, "{" QUICK "}");
    cancel_as(FIRST, running);
    expect_end(SECOND, behind, "status", "succeeded");
}

static void direct_requests_do_not_starve_other_keys(void **state) {
    (void)state;
    write_text("keys", "first\nsecond\n");
    start("--api-keys", "keys", "--workers", "1", "--threads", "1", "--max-waiting", "3");
    identifier blocker = submit_as(FIRST, "{" SLOW "}");
    await_metric("isocert_workers_busy", 1);
    static const char WAITING_COUNT[] = "isocert_direct_requests_waiting";
    call_options quick = {.body = "{" QUICK "}", .headers = {FIRST}};
    call_options endless = {.body = "{" SLOW "}", .headers = {FIRST}};
    background first = background_start(1, quick, "/v1/mesh");
    background_await_metric(&first, WAITING_COUNT, 1);
    background last = background_start(1, endless, "/v1/mesh");
    background_await_metric(&last, WAITING_COUNT, 2);
    expect_problem(429, "queue_full", post_as(FIRST, "{" QUICK "}", "/v1/mesh"));
    quick.headers[0] = SECOND;
    background other = background_start(1, quick, "/v1/mesh");
    background_await_metric(&other, WAITING_COUNT, 3);
    identifier stored = submit_as(SECOND, "{" QUICK "}");

    /* The second key's request and job both come before the first key's endless request. */
    cancel_as(FIRST, blocker);
    expect_end(SECOND, stored, "status", "succeeded");
    answer reply;
    background_finish(&first, &reply);
    expect_status(200, reply);
    background_finish(&other, &reply);
    expect_status(200, reply);
    kill(node.pid, SIGINT);
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    background_finish(&last, &reply);
    assert_int_not_equal(reply.status, 200);
    answer_free(&reply);
}

static void a_key_has_limits_of_its_own(void **state) {
    (void)state;
    write_text("keys", "first\nsecond\n");
    start("--api-keys", "keys", "--max-queued-per-key", "2", "--max-stored-per-key", "40KiB");
    expect_problem(413, "batch_limit",
                   post_as(FIRST, "{\"defaults\":{" QUICK "},\"jobs\":[{},{},{}]}", "/v1/batches"));
    expect_end(FIRST, submit_as(FIRST, "{" BALL ",\"tolerance\":0.001}"), "error/code",
               "storage_limit");
    expect_end(FIRST, submit_as(FIRST, "{" QUICK "}"), "status", "succeeded");
}

static void sighup_reloads_the_keys_unless_they_are_broken(void **state) {
    (void)state;
    write_text("keys", "first\n");
    start("--api-keys", "keys");
    write_text("keys", "far too many words\n");
    kill(node.pid, SIGHUP);
    await_logged("keys, line 1");
    submit_as(FIRST, "{" QUICK "}");
    write_text("keys", "second\n");
    kill(node.pid, SIGHUP);
    await_logged("reloaded");
    expect_problem(401, "unauthorized", post_as(FIRST, "{" QUICK "}", "/v1/jobs"));
    submit_as(SECOND, "{" QUICK "}");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(a_key_waits_for_one_job_of_another_and_always_has_room),
        daemon_test(direct_requests_do_not_starve_other_keys),
        daemon_test(a_key_has_limits_of_its_own),
        daemon_test(sighup_reloads_the_keys_unless_they_are_broken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
