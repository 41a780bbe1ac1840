/* What was accepted survives kill -9 and a full disk. */
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "support/fixture.h"

enum { BATCH_JOBS = 1000, MAX_KILLS = 50, MIN_KILLS = 8 };

static const char SUCCEEDED[] = "isocert_jobs{status=\"succeeded\"}";
static const char QUEUED[] = "isocert_jobs{status=\"queued\"}";
static const char RUNS[] = "isocert_job_runs_total{outcome=\"succeeded\"}";

/* No two are equal, so that none can borrow another's result. */
static void print_request(char request[128], size_t index) {
    snprintf(request, 128, "{" BALL ",\"tolerance\":0.2%06zu}", index);
}

static answer submit_distinct_jobs(size_t first, size_t count) {
    char *body = NULL, request[128];
    size_t size = 0;
    FILE *stream = open_memstream(&body, &size);
    for (size_t i = 0; i < count; i++) {
        print_request(request, first + i);
        fprintf(stream, "%s%s", i == 0 ? "{\"jobs\":[" : ",", request);
    }
    fputs("]}", stream);
    fclose(stream);
    answer receipt = with_status(202, client_post(&node, body, "/v1/batches"));
    free(body);
    return receipt;
}

/* Each member must give the bytes that meshing it afresh gives. */
static void check_batch(const answer *receipt, size_t first, size_t count) {
    answer batch =
        with_status(200, client_call(&node, WAITING, "%s", answer_text(receipt, "links/self")));
    assert_int_equal(answer_number(&batch, "counts/succeeded"), count);
    answer_free(&batch);
    for (size_t i = 0; i < count; i++) {
        char request[128];
        print_request(request, first + i);
        const char *id = json_string_value(json_array_get(json_at(receipt->json, "jobs"), i));
        answer stored = with_status(200, client_get(&node, "/v1/jobs/%s/mesh", id));
        answer fresh = with_status(200, client_post(&node, request, "/v1/mesh"));
        assert_same_body(&stored, &fresh);
        answer_free(&stored);
        answer_free(&fresh);
    }
}

static bool is_retrying(void) {
    answer list = with_status(200, client_get(&node, "/v1/jobs?status=running"));
    bool found =
        answer_number(&list, "jobs/0/attempts") > 1 || answer_number(&list, "jobs/1/attempts") > 1;
    answer_free(&list);
    return found;
}

/* A job that is interrupted three times rightly fails, so each life outlasts the retries. */
static void start_and_retry(void) {
    start("--workers", "2", "--threads", "1", "--log-level", "error");
    while ((client_metric(&node, RUNS) < 4 && client_metric(&node, QUEUED) > 0) || is_retrying()) {
        sleep_seconds(0.0005);
    }
}

static size_t kill_count(void) {
    const char *scale = getenv("ISOCERT_TEST_SCALE");
    double count = MAX_KILLS * (scale ? strtod(scale, NULL) : 1);
    return count < MIN_KILLS ? MIN_KILLS : count > MAX_KILLS ? MAX_KILLS : (size_t)count;
}

static void kills_lose_double_and_spoil_nothing(void **state) {
    (void)state;
    size_t kills = kill_count();
    unsigned seed = 5;
    answer batches[MAX_KILLS];
    size_t batch_count = 0;
    identifier singles[MAX_KILLS];
    for (size_t kill = 0; kill < kills; kill++) {
        start_and_retry();
        /* Every kill is to fall within a batch, however fast the machine. */
        if (client_metric(&node, QUEUED) < BATCH_JOBS / 20.0) {
            batches[batch_count] =
                submit_distinct_jobs(kills + batch_count * BATCH_JOBS, BATCH_JOBS);
            batch_count++;
        }
        char request[128];
        print_request(request, kill);
        singles[kill] = submit(request);
        sleep_seconds(rand_r(&seed) % 3000 * 1e-6);
        daemon_stop(&node, SIGKILL);
    }
    start_and_retry();
    for (size_t i = 0; i < batch_count; i++) {
        check_batch(&batches[i], kills + i * BATCH_JOBS, BATCH_JOBS);
        answer_free(&batches[i]);
    }
    for (size_t i = 0; i < kills; i++) await_status(singles[i], "succeeded");
    assert_in_range(batch_count, 1, kills);
    assert_int_equal(client_metric(&node, SUCCEEDED), batch_count * BATCH_JOBS + kills);
}

static void a_job_that_dies_with_its_worker_three_times_fails(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = submit("{" SLOW "}");
    for (int try = 0; try < 3; try++) {
        await_metric("isocert_workers_busy", 1);
        daemon_stop(&node, SIGKILL);
        assert_true(daemon_start(&node));
    }
    answer job = with_status(200, client_call(&node, WAITING, "/v1/jobs/%s", id.text));
    assert_string_equal(answer_text(&job, "status"), "failed");
    assert_string_equal(answer_text(&job, "error/code"), "abandoned");
    assert_int_equal(answer_number(&job, "attempts"), 3);
    answer_free(&job);
}

/* To the daemon, a limit on the size of its files is a disk that is full. */
static void limit_file_size(rlim_t bytes) {
    struct rlimit limit = {bytes, RLIM_INFINITY};
    assert_int_equal(prlimit(node.pid, RLIMIT_FSIZE, &limit, NULL), 0);
}

static void a_full_disk_gives_507_and_loses_nothing(void **state) {
    (void)state;
    enum { MEMBERS = 20 };
    start("--workers", "1", "--lease", "1");
    identifier done = submit("{" QUICK "}");
    await_status(done, "succeeded");
    identifier blocker = submit("{" SLOW ",\"time_limit\":1}");
    answer receipt = submit_distinct_jobs(0, MEMBERS);

    limit_file_size(1);
    expect_problem(507, "disk_full", client_post(&node, "{" BALL "}", "/v1/jobs"));
    expect_problem(507, "disk_full", client_post(&node, "{\"jobs\":[{" BALL "}]}", "/v1/batches"));
    expect_problem(503, "disk_full", client_get(&node, "/readyz"));
    expect_status(200, client_get(&node, "/v1/jobs/%s/mesh", done.text));
    /* This waits until the blocker has ended, and has failed to store its end. */
    expect_status(200, client_post(&node, "{" QUICK "}", "/v1/mesh"));

    limit_file_size(RLIM_INFINITY);
    expect_status(200, client_get(&node, "/readyz"));
    check_batch(&receipt, 0, MEMBERS);
    await_status(blocker, "failed");
    await_status(submit("{" BALL "}"), "succeeded");
    assert_int_equal(client_metric(&node, SUCCEEDED), MEMBERS + 2);
    answer_free(&receipt);
}

static void a_result_that_does_not_fit_fails_and_frees_its_worker(void **state) {
    (void)state;
    start("--workers", "1", "--lease", "1");
    limit_file_size(512 << 10);
    identifier large = submit("{" BALL ",\"tolerance\":0.0001}"), small = submit("{" QUICK "}");
    answer job = with_status(200, client_call(&node, WAITING, "/v1/jobs/%s", large.text));
    assert_string_equal(answer_text(&job, "error/code"), "disk_full");
    answer_free(&job);
    await_status(small, "succeeded");
}

static void a_second_daemon_is_refused(void **state) {
    (void)state;
    start("--workers", "1");
    identifier id = submit("{" SLOW "}");
    await_status(id, "running");
    test_daemon second = node;
    assert_false(daemon_start(&second));
    assert_int_equal(second.exit_status, 1);
    assert_logged("another");
    answer job = with_status(200, client_get(&node, "/v1/jobs/%s", id.text));
    assert_string_equal(answer_text(&job, "status"), "running");
    assert_int_equal(answer_number(&job, "attempts"), 1);
    answer_free(&job);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        daemon_test(kills_lose_double_and_spoil_nothing),
        daemon_test(a_job_that_dies_with_its_worker_three_times_fails),
        daemon_test(a_full_disk_gives_507_and_loses_nothing),
        daemon_test(a_result_that_does_not_fit_fails_and_frees_its_worker),
        daemon_test(a_second_daemon_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
