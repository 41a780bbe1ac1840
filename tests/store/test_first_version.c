/* version-1/data was written by the first version of the daemon, and version-1/torus.json is the
 * mesh that it served. Every later version must serve the same. Never regenerate either. */
#include "support/client.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define SUCCEEDED_JOB "9360057a371ea15d2bda57db9cf5032c"
#define REUSED_JOB "c9df11eba0f007a721bead402ce30707"
#define FAILED_JOB "78f651de1e12088a7e81360f059b9f6b"
#define QUEUED_JOB "2e1d192f3f2071a76f934be1f979112d"
#define BATCH "998e07e392b6847389d434eed0d037b5"
#define AUTHORIZATION "Authorization: Bearer first-version-key"

static test_daemon node = {.arguments = {"--api-keys", "keys", "--retention-age", "0"}};
static const call_options reading = {.headers = {AUTHORIZATION, "Prefer: wait=100"}};

static const char TORUS[] = "{\"expression\":\"(hypot(x,y)-1)^2+z^2=0.16\",\"bounds\":"
                            "[[-2,-2,-1],[2,2,1]],\"tolerance\":0.1,\"label\":\"torus\"}";

static int start(void **state) {
    (void)state;
    static const char keys[] = "first first-version-key\n";
    static const char data[] = FIRST_VERSION "/data";
    const char *const copy[] = {"cp", "-r", "--no-preserve=mode", data, ".", NULL};
    return !daemon_write_file(&node, "keys", keys, strlen(keys)) ||
           daemon_run_tool(&node, copy) != 0 || !daemon_start(&node);
}

static int stop(void **state) {
    (void)state;
    client_release();
    return !daemon_remove(&node);
}

/* Later versions may add fields, but must keep these. */
static void assert_contains(const json_t *actual, json_t *expected) {
    const char *name;
    json_t *value;
    if (!json_is_object(expected)) assert_true(json_equal(actual, expected));
    json_object_foreach(expected, name, value) {
        assert_contains(json_object_get(actual, name), value);
    }
}

static void its_results_are_served_whole(void **state) {
    (void)state;
    json_t *expected = json_load_file(FIRST_VERSION "/torus.json", 0, NULL);
    assert_int_equal(json_array_size(json_object_get(expected, "indices")), 3 * 556);
    const char *const ids[] = {SUCCEEDED_JOB, REUSED_JOB};
    for (size_t i = 0; i < sizeof ids / sizeof *ids; i++) {
        answer mesh = client_call(&node, reading, "/v1/jobs/%s/mesh?format=json", ids[i]);
        answer certificate = client_call(&node, reading, "/v1/jobs/%s/certificate", ids[i]);
        answer binary = client_call(&node, reading, "/v1/jobs/%s/mesh", ids[i]);
        assert_contains(mesh.json, expected);
        assert_contains(certificate.json, json_object_get(expected, "certificate"));
        assert_int_equal(binary.status, 200);
        assert_memory_equal(binary.body, "glTF", 4);
        answer_free(&mesh);
        answer_free(&certificate);
        answer_free(&binary);
    }
    json_decref(expected);
}

static void its_jobs_keep_their_history(void **state) {
    (void)state;
    answer page = client_call(&node, reading, "/v1/jobs");
    assert_int_equal(json_array_size(json_at(page.json, "jobs")), 5);
    assert_string_equal(answer_text(&page, "jobs/0/status"), "cancelled");
    assert_string_equal(answer_text(&page, "jobs/4/request/label"), "torus");
    assert_string_equal(answer_text(&page, "jobs/4/created_at"), "2026-12-21T12:07:22.868Z");
    answer failed = client_call(&node, reading, "/v1/jobs/" FAILED_JOB);
    assert_string_equal(answer_text(&failed, "status"), "failed");
    assert_non_null(strstr(answer_text(&failed, "error/detail"), "time"));
    answer_free(&page);
    answer_free(&failed);
}

static void its_idempotency_key_still_replays(void **state) {
    (void)state;
    call_options retry = {.body = TORUS, .headers = {AUTHORIZATION, "Idempotency-Key: first"}};
    answer job = client_call(&node, retry, "/v1/jobs");
    assert_string_equal(answer_text(&job, "id"), SUCCEEDED_JOB);
    answer_free(&job);
}

static void its_results_are_not_reused(void **state) {
    (void)state;
    call_options again = {.body = TORUS, .headers = {AUTHORIZATION, "Prefer: wait=100"}};
    answer job = client_call(&node, again, "/v1/jobs");
    assert_true(json_is_false(json_at(job.json, "reused")));
    assert_string_not_equal(answer_text(&job, "certificate/version"), "0.1.0");
    answer_free(&job);
}

static void its_queued_job_is_run(void **state) {
    (void)state;
    answer job = client_call(&node, reading, "/v1/jobs/" QUEUED_JOB);
    assert_string_equal(answer_text(&job, "certificate/status"), "certified");
    answer batch = client_call(&node, reading, "/v1/batches/" BATCH);
    assert_true(answer_number(&batch, "counts/succeeded") == 1);
    assert_true(answer_number(&batch, "counts/cancelled") == 1);
    answer_free(&job);
    answer_free(&batch);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(its_results_are_served_whole),
                                       cmocka_unit_test(its_jobs_keep_their_history),
                                       cmocka_unit_test(its_idempotency_key_still_replays),
                                       cmocka_unit_test(its_results_are_not_reused),
                                       cmocka_unit_test(its_queued_job_is_run)};
    return cmocka_run_group_tests(tests, start, stop);
}
