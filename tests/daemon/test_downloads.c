/* Stored meshes: the cache, ranges, and clients that leave. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "support/fixture.h"

static const char ENCODED[] = "isocert_downloads_encoded_total";

/* Large enough for an encoder process and a file. */
static identifier finish_a_job(void) {
    identifier id = submit("{" BALL ",\"tolerance\":0.0005,\"format\":\"stl\"}");
    await_status(id, "succeeded");
    return id;
}

static answer get_with(identifier id, const char *first, const char *second) {
    return client_call(&node, (call_options){.headers = {first, second}}, "/v1/jobs/%s/mesh",
                       id.text);
}

static void expect_part(answer part, const answer *whole, size_t start, size_t size) {
    char range[96];
    snprintf(range, sizeof range, "bytes %zu-%zu/%zu", start, start + size - 1, whole->size);
    part = with_status(206, part);
    assert_string_equal(answer_header(&part, "Content-Range"), range);
    assert_int_equal(part.size, size);
    assert_memory_equal(part.body, whole->body + start, size);
    answer_free(&part);
}

static void check_ranges(identifier id) {
    answer whole = with_status(200, get_with(id, NULL, NULL));
    assert_string_equal(answer_header(&whole, "Accept-Ranges"), "bytes");
    char same[HEADER_VALUE_SIZE + 16];
    snprintf(same, sizeof same, "If-Range: %s", answer_header(&whole, "ETag"));
    expect_part(get_with(id, "Range: bytes=10-19", NULL), &whole, 10, 10);
    expect_part(get_with(id, "Range: bytes=100-", same), &whole, 100, whole.size - 100);
    expect_part(get_with(id, "Range: bytes=-7", NULL), &whole, whole.size - 7, 7);
    expect_part(get_with(id, "Range: bytes=0-99999999999999999999", NULL), &whole, 0, whole.size);
    expect_status(200, get_with(id, "Range: bytes=100-", "If-Range: \"other\""));
    static const char *const ignored[] = {"Range: bytes=0-1,5-6", "Range: bytes=9-2",
                                          "Range: lines=1-2", "Range: bytes=-", "Range: bytes="};
    for (size_t i = 0; i < sizeof ignored / sizeof *ignored; i++) {
        expect_status(200, get_with(id, ignored[i], NULL));
    }
    expect_problem(416, "bad_range", get_with(id, "Range: bytes=999999999-", NULL));
    expect_problem(416, "bad_range", get_with(id, "Range: bytes=-0", NULL));
    answer_free(&whole);
}

static void a_file_is_encoded_once_and_served_in_ranges(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = finish_a_job();
    enum { CLIENTS = 4 };
    char path[64];
    snprintf(path, sizeof path, "/v1/jobs/%s/mesh", id.text);
    background together = background_start(CLIENTS, (call_options){0}, path);
    answer answers[CLIENTS];
    background_finish(&together, answers);
    answer head =
        with_status(200, client_call(&node, (call_options){.method = "HEAD"}, "%s", path));
    assert_int_equal(strtoul(answer_header(&head, "Content-Length"), NULL, 10), answers[0].size);
    answer_free(&head);
    for (size_t i = 1; i < CLIENTS; i++) assert_same_body(&answers[0], &answers[i]);
    for (size_t i = 0; i < CLIENTS; i++) expect_status(200, answers[i]);
    check_ranges(id);
    assert_int_equal(client_metric(&node, ENCODED), 1);

    identifier small = submit("{" QUICK "}");
    await_status(small, "succeeded");
    check_ranges(small);
    expect_status(204, client_call(&node, DELETING, "/v1/jobs/%s", id.text));
    expect_problem(404, "not_found", get_with(id, NULL, NULL));
}

static void the_cache_keeps_to_its_size_and_outlives_its_directory(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = finish_a_job();
    answer stl = with_status(200, get_with(id, NULL, NULL));
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    char size[32];
    snprintf(size, sizeof size, "%zu", stl.size + stl.size / 10);
    start("--download-cache", size);
    static const char *const formats[] = {"stl", "glb", "glb", "stl"};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        expect_status(200, client_get(&node, "/v1/jobs/%s/mesh?format=%s", id.text, formats[i]));
        assert_in_range(client_metric(&node, "isocert_download_cache_bytes"), 1, stl.size * 1.1);
    }
    assert_int_equal(client_metric(&node, ENCODED), 3);
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);

    node.environment[0] = "TMPDIR=absent";
    start("--workers", "1");
    answer again = with_status(200, get_with(id, NULL, NULL));
    assert_same_body(&stl, &again);
    await_logged("spool_failed");
    await_metric("isocert_spool_overflow_bytes", 0);
    answer_free(&stl);
    answer_free(&again);
}

static void an_encoding_ends_with_its_last_client_and_holds_up_nothing(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = finish_a_job();
    expect_status(200, get_with(id, NULL, NULL));
    pid_t encoders[DAEMON_MAX_CHILDREN];
    assert_int_equal(daemon_children(&node, encoders, "encoder"), 1);
    kill(encoders[0], SIGSTOP); /* its next file now takes for ever */

    int clients[4];
    for (size_t i = 0; i < sizeof clients / sizeof *clients; i++) {
        clients[i] = open_socket();
        assert_true(send_text(clients[i], "GET /v1/jobs/") && send_text(clients[i], id.text) &&
                    send_text(clients[i], "/mesh?format=obj HTTP/1.1\r\nHost: localhost\r\n\r\n"));
    }
    await_metric("isocert_clients_waiting", 4);
    submit_batch("{\"jobs\":[{" QUICK "}]}");
    expect_status(200, client_post(&node,
                                   "{" QUICK ",\"mesh\":{\"positions\":[0,0,0,1,0,0,0,1,0],"
                                   "\"indices\":[0,1,2]}}",
                                   "/v1/verify"));
    for (size_t i = 0; i < sizeof clients / sizeof *clients; i++) close(clients[i]);
    await_metric("isocert_downloads_dropped_total", 1);
    assert_int_equal(daemon_children(&node, encoders, "encoder"), 0);
    expect_status(200, client_get(&node, "/v1/jobs/%s/mesh?format=obj", id.text));
}

static void the_download_link_gives_the_format_that_was_asked_for(void **state) {
    (void)state;
    start("--workers", "1");
    call_options options = {
        .body = "{" QUICK ",\"parameters\":{\"format\":1},\"format\":\"stl\",\"label\":\"\\\"}\"}",
        .headers = {"Prefer: wait=100"}};
    answer job = with_status(202, client_call(&node, options, "/v1/jobs"));
    options = (call_options){.headers = {"Accept: application/json, text/plain, */*"}};
    answer file =
        with_status(200, client_call(&node, options, "%s", answer_text(&job, "links/download")));
    answer negotiated =
        with_status(200, client_call(&node, options, "%s", answer_text(&job, "links/mesh")));
    assert_string_equal(answer_header(&file, "Content-Type"), "model/stl");
    assert_string_equal(answer_header(&negotiated, "Content-Type"), "application/json");
    answer_free(&file);
    answer_free(&negotiated);
    answer_free(&job);
}

#define FAR_AND_STRICT                                                                             \
    "\"expression\":\"(x-1e7)^2+y^2+z^2-1\",\"bounds\":[[9999998,-2,-2],[10000002,2,2]],"          \
    "\"tolerance\":0.1,\"strict\":true"

static void a_strict_job_fails_if_its_format_would_void_the_proof(void **state) {
    (void)state;
    start("--workers", "1");
    await_status(submit("{" FAR_AND_STRICT ",\"format\":\"json\"}"), "succeeded");
    identifier id = submit("{" FAR_AND_STRICT ",\"format\":\"stl\"}");
    answer job = with_status(200, client_call(&node, WAITING, "/v1/jobs/%s", id.text));
    assert_string_equal(answer_text(&job, "error/code"), "not_certified");
    answer_free(&job);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(a_file_is_encoded_once_and_served_in_ranges),
        daemon_test(the_cache_keeps_to_its_size_and_outlives_its_directory),
        daemon_test(an_encoding_ends_with_its_last_client_and_holds_up_nothing),
        daemon_test(the_download_link_gives_the_format_that_was_asked_for),
        daemon_test(a_strict_job_fails_if_its_format_would_void_the_proof),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
