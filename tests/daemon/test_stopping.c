/* SIGTERM: drain, lose nothing, exit 0. */
#include <stdlib.h>

#include "support/fixture.h"

static void await_draining(void) {
    for (long status = 200; status == 200; sleep_seconds(0.005)) {
        answer probe = client_get(&node, "/readyz");
        status = probe.status;
        expect_status(status == 200 ? 200 : 503, probe);
    }
}

static void running_work_ends_and_is_delivered(void **state) {
    (void)state;
    start("--workers", "1", "--drain-time", "60");
    identifier running = submit("{" SLOW "}"), queued = submit("{" QUICK "}");
    await_status(running, "running");
    background direct = background_start(1, (call_options){.body = "{" QUICK "}"}, "/v1/mesh");
    background_await_metric(&direct, "isocert_direct_requests_waiting", 1);

    kill(node.pid, SIGTERM);
    await_draining();
    expect_status(200, client_get(&node, "/healthz"));
    answer refusal = client_post(&node, "{" QUICK "}", "/v1/jobs");
    assert_string_equal(answer_header(&refusal, "Connection"), "close");
    expect_problem(503, "shutting_down", refusal);
    await_status(running, "running");
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", running.text));
    answer mesh;
    background_finish(&direct, &mesh);
    expect_status(200, mesh);
    assert_int_equal(daemon_stop(&node, 0), 0);

    start("--role", "api");
    await_status(queued, "queued");
}

static void at_the_deadline_every_client_gets_an_answer(void **state) {
    (void)state;
    start("--workers", "1", "--drain-time", "0.1");
    identifier id = submit("{" SLOW "}");
    await_status(id, "running");
    char path[64];
    background direct = background_start(1, (call_options){.body = "{" QUICK "}"}, "/v1/mesh");
    background_await_metric(&direct, "isocert_direct_requests_waiting", 1);
    snprintf(path, sizeof path, "/v1/jobs/%s", id.text);
    background poller = background_start(1, WAITING, path);
    background_await_metric(&poller, "isocert_clients_waiting", 1);
    snprintf(path, sizeof path, "/v1/jobs/%s/events", id.text);
    background listener = background_start(1, (call_options){0}, path);
    background_await_metric(&listener, "isocert_clients_waiting", 2);
    int silent = open_socket();

    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    answer reply;
    background_finish(&direct, &reply);
    expect_problem(503, "shutting_down", reply);
    background_finish(&poller, &reply);
    expect_status(200, reply);
    background_finish(&listener, &reply);
    expect_status(200, reply);
    free(read_to_end(silent));
}

static void a_clean_stop_does_not_use_up_a_try(void **state) {
    (void)state;
    start("--drain-time", "0");
    identifier id = submit("{" SLOW "}");
    for (int round = 0; round < 4; round++) {
        await_metric("isocert_workers_busy", 1);
        assert_int_equal(daemon_stop(&node, SIGTERM), 0);
        assert_true(daemon_start(&node));
    }
    await_status(id, "running");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(running_work_ends_and_is_delivered),
        daemon_test(at_the_deadline_every_client_gets_an_answer),
        daemon_test(a_clean_stop_does_not_use_up_a_try),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
