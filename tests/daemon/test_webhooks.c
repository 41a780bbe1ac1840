/* Webhooks, to receivers that each test starts on loopback. */
#include <stdlib.h>
#include <string.h>

#include "support/fixture.h"
#include "support/receiver.h"

enum { PATIENCE_SECONDS = 60, REQUEST_SIZE = 512 };

static test_receiver allowed, other;

static int stop_receivers(void **state) {
    int outcome = fixture_teardown(state);
    receiver_stop(&allowed);
    receiver_stop(&other);
    return outcome;
}

static void start_with_receivers(void) {
    receiver_start(&allowed);
    write_text("secret", RECEIVER_SECRET_LINE);
    start("--workers", "1", "--allow-webhook", allowed.origin, "--webhook-secret", "secret");
}

/* `format` has a %s for the receiver's origin. */
static const char *aimed(const test_receiver *receiver, const char *format) {
    static char request[REQUEST_SIZE];
    snprintf(request, sizeof request, format, receiver->origin);
    return request;
}

static json_t *await_calls(identifier id, size_t count) {
    json_t *calls = receiver_await(&allowed, id.text, count, PATIENCE_SECONDS);
    assert_non_null(calls);
    for (size_t i = 0; i < json_array_size(calls); i++) {
        assert_true(json_is_true(json_object_get(json_array_get(calls, i), "signed")));
    }
    return calls;
}

static void expect_call(identifier id, const char *path, const char *type) {
    json_t *calls = await_calls(id, 1);
    assert_string_equal(json_string_value(json_at(calls, "0/path")), path);
    assert_string_equal(json_string_value(json_at(calls, "0/payload/type")), type);
    json_decref(calls);
}

static void jobs_and_batches_tell_of_their_ends(void **state) {
    (void)state;
    start_with_receivers();
    identifier job = submit(aimed(&allowed, "{" QUICK ",\"webhook\":\"%s/job?token=hush\"}"));
    expect_call(job, "/job", "job.succeeded");
    expect_call(submit(aimed(&allowed, "{" SLOW ",\"time_limit\":0.01,\"webhook\":\"%s\"}")), "/",
                "job.failed");
    identifier batch = submit_batch(
        aimed(&allowed, "{\"jobs\":[{" QUICK "},{" QUICK "}],\"webhook\":\"%s/all\"}"));
    json_t *calls = await_calls(batch, 1);
    assert_string_equal(json_string_value(json_at(calls, "0/payload/type")), "batch.finished");
    assert_int_equal(json_integer_value(json_at(calls, "0/payload/data/counts/succeeded")), 2);
    json_decref(calls);

    char request[REQUEST_SIZE]; /* a webhook is not inherited */
    snprintf(request, sizeof request, "{\"from_job\":\"%s\"}", job.text);
    await_status(submit(request), "succeeded");
    answer lines = with_status(
        202, client_post(&node, "{" QUICK "}\n", "/v1/batches?webhook=%s/lines", allowed.origin));
    expect_call(identifier_of(&lines), "/lines", "batch.finished");
    answer_free(&lines);
    assert_int_equal(receiver_count(&allowed), 4);
    await_metric("isocert_webhooks_pending", 0);
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    char *log = daemon_log(&node);
    assert_contains(log, "\"attempt\":1,\"outcome\":\"received\",\"status\":204");
    assert_null(strstr(log, "hush"));
    free(log);
}

static void a_refused_webhook_is_retried_across_a_restart(void **state) {
    (void)state;
    allowed.refusals = 1;
    start_with_receivers();
    identifier id = submit(aimed(&allowed, "{" QUICK ",\"webhook\":\"%s\"}"));
    await_metric("isocert_webhooks_failed_total", 1);
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", id.text));
    daemon_stop(&node, SIGKILL);
    assert_true(daemon_start(&node));
    json_t *calls = await_calls(id, 2);
    assert_true(json_equal(json_at(calls, "0/payload"), json_at(calls, "1/payload")));
    assert_true(json_equal(json_at(calls, "0/message_id"), json_at(calls, "1/message_id")));
    assert_true(json_real_value(json_at(calls, "1/time")) >
                json_real_value(json_at(calls, "0/time")) + 1);
    json_decref(calls);
    await_metric("isocert_webhooks_pending", 0);
}

static void only_listed_origins_are_called(void **state) {
    (void)state;
    receiver_start(&other);
    allowed.redirect_to = other.origin;
    start_with_receivers();
    expect_problem(422, "webhook_not_allowed",
                   client_post(&node, aimed(&other, "{" QUICK ",\"webhook\":\"%s\"}"), "/v1/jobs"));
    static const char *const batches[] = {"{\"jobs\":[{" QUICK "}],\"webhook\":\"%s\"}",
                                          "{\"jobs\":[{" QUICK ",\"webhook\":\"%s\"}]}"};
    for (size_t i = 0; i < sizeof batches / sizeof *batches; i++) {
        expect_problem(422, "webhook_not_allowed",
                       client_post(&node, aimed(&other, batches[i]), "/v1/batches"));
    }
    char request[REQUEST_SIZE]; /* the listed origin stands where a user name does */
    snprintf(request, sizeof request, "{" QUICK ",\"webhook\":\"%s@%s\"}", allowed.origin,
             other.origin + strlen("http://"));
    expect_problem(422, "bad_value", client_post(&node, request, "/v1/jobs"));
    expect_problem(422, "bad_value", client_post(&node, "{" QUICK ",\"webhook\":7}", "/v1/jobs"));
    const char *good = aimed(&allowed, "{" QUICK ",\"webhook\":\"%s\"}");
    expect_problem(422, "unknown_field", client_post(&node, good, "/v1/mesh"));

    submit(good);
    await_metric("isocert_webhooks_failed_total", 1);
    assert_int_equal(receiver_count(&allowed), 1);
    assert_int_equal(receiver_count(&other), 0);
}

static void a_key_may_have_a_secret_of_its_own(void **state) {
    (void)state;
    allowed.secret = "the secret of the lab alone.";
    receiver_start(&allowed);
    write_text("keys", "lab lab-key\n");
    write_text("secret", RECEIVER_SECRET_LINE);
    start("--api-keys", "keys", "--allow-webhook", allowed.origin, "--webhook-secret", "secret");
    write_text("secret", RECEIVER_SECRET_LINE "lab " RECEIVER_SECRET_LINE
                                              "lab dGhlIHNlY3JldCBvZiB0aGUgbGFiIGFsb25lLg==\n");
    kill(node.pid, SIGHUP);
    await_logged("reloaded");
    call_options options = {.body = aimed(&allowed, "{" QUICK ",\"webhook\":\"%s\"}"),
                            .headers = {"Authorization: Bearer lab-key"}};
    answer job = with_status(202, client_call(&node, options, "/v1/jobs"));
    expect_call(identifier_of(&job), "/", "job.succeeded");
    answer_free(&job);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(jobs_and_batches_tell_of_their_ends, stop_receivers),
        cmocka_unit_test_teardown(a_refused_webhook_is_retried_across_a_restart, stop_receivers),
        cmocka_unit_test_teardown(only_listed_origins_are_called, stop_receivers),
        cmocka_unit_test_teardown(a_key_may_have_a_secret_of_its_own, stop_receivers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
