/* version-1/torus.json is the mesh that the first version served from version-1/data. */
#include "tests/store/versions.h"

#define FIRST_VERSION FIXTURES "/version-1"
#define SUCCEEDED_JOB "9360057a371ea15d2bda57db9cf5032c"
#define REUSED_JOB "c9df11eba0f007a721bead402ce30707"
#define FAILED_JOB "78f651de1e12088a7e81360f059b9f6b"
#define QUEUED_JOB "2e1d192f3f2071a76f934be1f979112d"
#define BATCH "998e07e392b6847389d434eed0d037b5"
#define AUTHORIZATION "Authorization: Bearer first-version-key"

static const call_options reading = {.headers = {AUTHORIZATION, "Prefer: wait=100"}};

static const char TORUS[] = "{\"expression\":\"(hypot(x,y)-1)^2+z^2=0.16\",\"bounds\":"
                            "[[-2,-2,-1],[2,2,1]],\"tolerance\":0.1,\"label\":\"torus\"}";

static int start(void **state) {
    (void)state;
    return version_start(FIRST_VERSION, "first first-version-key\n");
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
        assert_has_fields(mesh.json, expected);
        assert_has_fields(certificate.json, json_object_get(expected, "certificate"));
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

static void its_batch_is_listed_and_deleted(void **state) {
    (void)state;
    answer page = client_call(&node, reading, "/v1/batches");
    assert_string_equal(answer_text(&page, "batches/0/id"), BATCH);
    assert_string_not_equal(answer_text(&page, "batches/0/finished_at"), "");
    answer deleted =
        client_call(&node, (call_options){.method = "DELETE", .headers = {AUTHORIZATION}},
                    "/v1/batches/" BATCH);
    answer member = client_call(&node, reading, "/v1/jobs/" QUEUED_JOB);
    assert_true(deleted.status == 204 && member.status == 404);
    answer_free(&page);
    answer_free(&deleted);
    answer_free(&member);
}

static void its_results_count_towards_the_limit_of_their_key(void **state) {
    (void)state;
    static char limit[64];
    snprintf(limit, sizeof limit, "ISOCERT_MAX_STORED_PER_KEY=%.0f",
             client_metric(&node, "isocert_result_bytes"));
    assert_int_equal(daemon_stop(&node, SIGTERM), 0);
    node.environment[0] = limit;
    assert_true(daemon_start(&node));
    answer refusal = client_call(
        &node, (call_options){.body = "{\"expression\":\"x\"}", .headers = {AUTHORIZATION}},
        "/v1/jobs");
    assert_string_equal(answer_text(&refusal, "code"), "storage_limit");
    answer_free(&refusal);
}

int check_version_1(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(its_results_are_served_whole),
        cmocka_unit_test(its_jobs_keep_their_history),
        cmocka_unit_test(its_idempotency_key_still_replays),
        cmocka_unit_test(its_results_are_not_reused),
        cmocka_unit_test(its_queued_job_is_run),
        cmocka_unit_test(its_batch_is_listed_and_deleted),
        cmocka_unit_test(its_results_count_towards_the_limit_of_their_key)};
    return cmocka_run_group_tests(tests, start, version_stop);
}
