/* The life of single jobs. */
#include <stdlib.h>
#include <string.h>

#include "support/fixture.h"

static void a_job_gives_what_the_direct_route_gives(void **state) {
    (void)state;
    static const char request[] = "{" QUICK ",\"label\":\"<b>\\\"ball\\\"</b>\"}";
    static const char *const formats[] = {"glb", "gltf", "json", "stl", "obj", "ply", "3mf"};
    start("--workers", "2");
    call_options options = {.body = request, .headers = {"Prefer: respond-async, wait=100"}};
    answer job = with_status(202, client_call(&node, options, "/v1/jobs"));
    assert_string_equal(answer_header(&job, "Location"), answer_text(&job, "links/self"));
    assert_string_equal(answer_text(&job, "status"), "succeeded");
    assert_string_equal(answer_text(&job, "request/label"), "<b>\"ball\"</b>");
    assert_true(answer_number(&job, "progress/fraction") == 1);
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        answer stored = with_status(
            200, client_get(&node, "%s?format=%s", answer_text(&job, "links/mesh"), formats[i]));
        answer direct =
            with_status(200, client_post(&node, request, "/v1/mesh?format=%s", formats[i]));
        assert_same_body(&stored, &direct);
        answer_free(&stored);
        answer_free(&direct);
    }
    expect_status(422, client_get(&node, "%s?format=fbx", answer_text(&job, "links/mesh")));
    expect_status(422, client_get(&node, "%s?format=svg", answer_text(&job, "links/mesh")));

    const char *link = answer_text(&job, "links/certificate");
    answer certificate = with_status(200, client_get(&node, "%s", link));
    assert_true(json_equal(certificate.json, json_at(job.json, "certificate")));
    answer report = with_status(
        200,
        client_call(&node, (call_options){.headers = {"Accept: text/html,*/*;q=0.8"}}, "%s", link));
    assert_contains(report.body, "ball");
    assert_null(strstr(report.body, "<b>\"ball"));
    assert_contains(answer_header(&report, "Content-Security-Policy"), "default-src 'none'");
    answer_free(&report);
    answer_free(&certificate);
    answer_free(&job);
}

static void meshes_have_etags_and_gzip(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = submit("{" BALL ",\"tolerance\":0.001,\"format\":\"obj\"}");
    await_status(id, "succeeded");
    answer plain = with_status(200, client_get(&node, "/v1/jobs/%s/mesh", id.text));
    answer packed = with_status(
        200, client_call(&node, (call_options){.decompress = true}, "/v1/jobs/%s/mesh", id.text));
    assert_string_equal(answer_header(&plain, "Content-Type"), "model/obj");
    assert_string_equal(answer_header(&packed, "Content-Encoding"), "gzip");
    assert_true(strtoul(answer_header(&packed, "Content-Length"), NULL, 10) < plain.size / 2);
    assert_same_body(&plain, &packed);

    char condition[HEADER_VALUE_SIZE + 32];
    snprintf(condition, sizeof condition, "If-None-Match: \"x\", W/%s",
             answer_header(&plain, "ETag"));
    call_options same = {.headers = {condition, "Accept-Encoding: br, gzip;q=0"}};
    call_options compressed = {.headers = {condition}, .decompress = true};
    expect_status(304, client_call(&node, same, "/v1/jobs/%s/mesh", id.text));
    expect_status(200, client_call(&node, compressed, "/v1/jobs/%s/mesh", id.text));
    expect_status(200, client_call(&node, same, "/v1/jobs/%s/mesh?format=glb", id.text));
    answer_free(&plain);
    answer_free(&packed);
}

static void cancel_and_delete_free_the_worker(void **state) {
    (void)state;
    start("--workers", "1");
    identifier first = submit("{" SLOW "}"), second = submit("{" SLOW "}");
    identifier third = submit("{" QUICK "}");
    await_status(first, "running");
    expect_problem(409, "not_finished", client_get(&node, "/v1/jobs/%s/mesh", first.text));
    answer waited =
        with_status(200, client_call(&node, (call_options){.headers = {"Prefer: wait=0.1"}},
                                     "/v1/jobs/%s", second.text));
    assert_string_equal(answer_text(&waited, "status"), "queued");
    answer_free(&waited);

    answer job = with_status(200, client_call(&node, POSTING, "/v1/jobs/%s/cancel", first.text));
    assert_string_equal(answer_text(&job, "status"), "cancelled");
    answer_free(&job);
    expect_problem(409, "no_result", client_get(&node, "/v1/jobs/%s/certificate", first.text));
    await_status(second, "running");
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", second.text));
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/%s", second.text));
    await_status(third, "succeeded");
    assert_int_equal(client_metric(&node, "isocert_job_runs_total{outcome=\"cancelled\"}"), 2);

    expect_status(200, client_call(&node, POSTING, "/v1/jobs/%s/cancel", third.text));
    await_status(third, "succeeded");
}

static void events_end_with_the_job(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = submit("{" SLOW ",\"time_limit\":1}");
    answer events = with_status(200, client_get(&node, "/v1/jobs/%s/events", id.text));
    assert_string_equal(answer_header(&events, "Content-Type"), "text/event-stream");
    assert_contains(events.body, "event: progress\ndata: {\"id\":");
    assert_contains(events.body, "\"status\":\"running\"");
    assert_contains(events.body, "id: end\nevent: failed\ndata: ");
    json_t *job = json_loads(strstr(strstr(events.body, "event: failed"), "{"), 0, NULL);
    assert_string_equal(json_string_value(json_at(job, "error/code")), "time_limit");
    json_decref(job);
    answer_free(&events);

    call_options again = {.headers = {"Last-Event-ID: end"}};
    expect_status(204, client_call(&node, again, "/v1/jobs/%s/events", id.text));
    expect_status(
        200, client_call(&node, (call_options){.method = "HEAD"}, "/v1/jobs/%s/events", id.text));
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/none/events"));
}

static void events_tell_of_deletion(void **state) {
    (void)state;
    start("--role", "api");
    identifier id = submit("{" QUICK "}");
    char path[64];
    snprintf(path, sizeof path, "/v1/jobs/%s/events", id.text);
    background listener = background_start(1, (call_options){0}, path);
    background_await_metric(&listener, "isocert_clients_waiting", 1);
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", id.text));
    answer events;
    background_finish(&listener, &events);
    assert_contains(events.body, "event: deleted\n");
    answer_free(&events);
}

static void a_retry_with_its_key_adds_nothing(void **state) {
    (void)state;
    start("--workers", "1");
    call_options options = {.body = "{" QUICK "}", .headers = {"Idempotency-Key: one"}};
    answer first = with_status(202, client_call(&node, options, "/v1/jobs"));
    options.body = "{ \"tolerance\": 0.2, " BALL "}";
    answer second = with_status(202, client_call(&node, options, "/v1/jobs"));
    assert_string_equal(answer_text(&first, "id"), answer_text(&second, "id"));
    assert_string_equal(answer_header(&first, "Idempotent-Replayed"), "");
    assert_string_equal(answer_header(&second, "Idempotent-Replayed"), "true");
    options.body = "{" BALL "}";
    expect_problem(422, "idempotency_key_reused", client_call(&node, options, "/v1/jobs"));
    options.headers[0] = "Idempotency-Key: caf\xE9";
    expect_problem(400, "bad_idempotency_key", client_call(&node, options, "/v1/jobs"));
    answer_free(&first);
    answer_free(&second);
}

static void equal_requests_share_a_result_and_from_job_remeshes(void **state) {
    (void)state;
    start("--workers", "1");
    identifier first = submit("{" QUICK "}");
    await_status(first, "succeeded");
    answer twin =
        with_status(202, client_post(&node, "{" QUICK ",\"label\":\"twin\"}", "/v1/jobs"));
    assert_string_equal(answer_text(&twin, "status"), "succeeded");
    assert_true(json_is_true(json_at(twin.json, "reused")));

    char request[128];
    snprintf(request, sizeof request, "{\"from_job\":\"%s\",\"tolerance\":0.01}", first.text);
    expect_status(200, client_post(&node, request, "/v1/mesh"));
    call_options keyed = {.body = request, .headers = {"Idempotency-Key: finer"}};
    answer accepted = with_status(202, client_call(&node, keyed, "/v1/jobs"));
    identifier finer_id = identifier_of(&accepted);
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", first.text));
    answer retried = with_status(202, client_call(&node, keyed, "/v1/jobs"));
    assert_string_equal(answer_text(&retried, "id"), finer_id.text);
    expect_problem(422, "unknown_job", client_post(&node, request, "/v1/jobs"));
    answer_free(&retried);
    answer_free(&accepted);
    answer finer = with_status(200, client_call(&node, WAITING, "/v1/jobs/%s", finer_id.text));
    assert_true(answer_number(&finer, "certificate/mesh/triangles") >
                answer_number(&twin, "certificate/mesh/triangles"));
    expect_status(200, client_get(&node, "%s", answer_text(&twin, "links/mesh")));
    answer_free(&finer);
    answer_free(&twin);
}

static void the_list_is_paged_newest_first(void **state) {
    (void)state;
    start("--role", "api", "--max-queued", "3");
    identifier ids[3];
    for (size_t i = 0; i < 3; i++) ids[i] = submit("{" QUICK "}");
    expect_problem(429, "queue_full", client_post(&node, "{" QUICK "}", "/v1/jobs"));
    expect_status(200, client_call(&node, POSTING, "/v1/jobs/%s/cancel", ids[1].text));

    answer first = with_status(200, client_get(&node, "/v1/jobs?limit=2"));
    assert_string_equal(answer_text(&first, "jobs/0/id"), ids[2].text);
    assert_string_equal(answer_text(&first, "jobs/1/id"), ids[1].text);
    answer last = with_status(
        200, client_get(&node, "/v1/jobs?limit=2&cursor=%s", answer_text(&first, "next")));
    assert_string_equal(answer_text(&last, "jobs/0/id"), ids[0].text);
    assert_true(json_is_null(json_at(last.json, "next")));
    answer cancelled = with_status(200, client_get(&node, "/v1/jobs?status=cancelled"));
    assert_int_equal(json_array_size(json_at(cancelled.json, "jobs")), 1);
    expect_problem(422, "bad_query", client_get(&node, "/v1/jobs?status=done"));
    expect_problem(422, "bad_query", client_get(&node, "/v1/jobs?limit=0"));
    expect_problem(422, "bad_query", client_get(&node, "/v1/jobs?cursor=x"));
    answer_free(&first);
    answer_free(&last);
    answer_free(&cancelled);
}

static void old_results_are_removed(void **state) {
    (void)state;
    start("--retention-age", "200ms");
    identifier id = submit("{" QUICK "}");
    await_metric("isocert_job_runs_total{outcome=\"succeeded\"}", 1);
    await_metric("isocert_jobs{status=\"succeeded\"}", 0);
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/%s", id.text));
    await_logged("\"limit\":\"age\"");
}

static void a_worker_node_answers_only_probes(void **state) {
    (void)state;
    start("--role", "api");
    identifier id = submit("{" QUICK "}");
    expect_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh"));
    await_status(id, "queued");
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    start("--role", "worker");
    expect_status(200, client_get(&node, "/readyz"));
    expect_problem(404, "not_found", client_get(&node, "/v1/jobs/%s", id.text));
    await_metric("isocert_jobs{status=\"succeeded\"}", 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(a_job_gives_what_the_direct_route_gives),
        daemon_test(meshes_have_etags_and_gzip),
        daemon_test(cancel_and_delete_free_the_worker),
        daemon_test(events_end_with_the_job),
        daemon_test(events_tell_of_deletion),
        daemon_test(a_retry_with_its_key_adds_nothing),
        daemon_test(equal_requests_share_a_result_and_from_job_remeshes),
        daemon_test(the_list_is_paged_newest_first),
        daemon_test(old_results_are_removed),
        daemon_test(a_worker_node_answers_only_probes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
