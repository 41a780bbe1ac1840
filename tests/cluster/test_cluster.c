/* Several daemons on one PostgreSQL, while they and it are killed, frozen and restarted. */
#include "tests/cluster/chaos.h"
#include "tests/cluster/cluster.h"

#include <libpq-fe.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { NODES = 3, JOBS = 2000, MIN_JOBS = 400, PATIENCE_SECONDS = 120, POLL_MS = 25 };

#define SHORT_LEASE "2"
#define LONG_LEASE "1h" /* so that no renewal can stand in for an event */

#define SMALL_JOB                                                                                  \
    "{\"expression\": \"x^2 + y^2 + z^2 - k\", \"bounds\": [[-2,-2,-2],[2,2,2]],"                  \
    " \"tolerance\": 0.3, \"parameters\": {\"k\": 1}}"
#define ENDLESS_JOB                                                                                \
    "{\"expression\": \"sin(9*x)*cos(9*y) + sin(9*y)*cos(9*z) + sin(9*z)*cos(9*x)\","              \
    " \"bounds\": [[-3,-3,-3],[3,3,3]], \"tolerance\": 0.001}"

#define assert_eventually(condition)                                                               \
    for (double deadline = scratch_seconds() + PATIENCE_SECONDS; !(condition);                     \
         scratch_sleep_ms(POLL_MS))                                                                \
        if (scratch_seconds() > deadline) fail_msg("never true: %s", #condition)

static private_postgres database;

static int create_database(void **state) {
    (void)state;
    private_postgres_create(&database);
    return 0;
}

static int destroy_database(void **state) {
    (void)state;
    client_release();
    private_postgres_destroy(&database);
    return 0;
}

static int empty_database(void **state) {
    (void)state;
    private_postgres_empty(&database);
    return 0;
}

static long status_of(answer reply) {
    long status = reply.status;
    answer_free(&reply);
    return status;
}

static bool has_status(const test_daemon *node, const char *id, const char *status) {
    answer job = client_get(node, "/v1/jobs/%s", id);
    bool matches = strcmp(answer_text(&job, "status"), status) == 0;
    answer_free(&job);
    return matches;
}

/* Until PQfinish, whoever stores a result waits in the middle of that transaction. */
static PGconn *close_gate(void) {
    PGconn *gate = PQconnectdb(database.url);
    PQclear(PQexec(gate, "BEGIN; LOCK TABLE isocert.pieces IN SHARE MODE"));
    return gate;
}

/* A fault is then sure to hit a worker that holds a job. */
static void await_at_gate(int workers) {
    assert_eventually(private_postgres_run(&database,
                                           "SELECT count(*) FROM pg_locks WHERE NOT granted"
                                           " AND relation = 'pieces'::regclass") >= workers);
}

static void kill_and_restart(test_daemon *node) {
    daemon_stop(node, SIGKILL);
    assert_true(daemon_start(node));
}

static void assert_same_mesh(const test_daemon *node, const answer *batch,
                             const test_daemon *reference, const answer *reference_batch,
                             int index) {
    const char *id = json_string_value(json_array_get(json_at(batch->json, "jobs"), index));
    const char *twin =
        json_string_value(json_array_get(json_at(reference_batch->json, "jobs"), index));
    answer mesh = client_get(node, "/v1/jobs/%s/mesh", id);
    answer expected = client_get(reference, "/v1/jobs/%s/mesh", twin);
    assert_int_equal(mesh.status, 200);
    assert_int_equal(expected.status, 200);
    assert_int_equal(mesh.size, expected.size);
    assert_memory_equal(mesh.body, expected.body, mesh.size);
    answer_free(&mesh);
    answer_free(&expected);
}

static int job_count(void) {
    const char *scale = getenv("ISOCERT_TEST_SCALE");
    double count = JOBS * (scale ? strtod(scale, NULL) : 1);
    return count < MIN_JOBS ? MIN_JOBS : count > JOBS ? JOBS : (int)count;
}

static void run_through_faults(test_daemon nodes[NODES], const answer *batch, int jobs) {
    cluster_await(&nodes[0], batch, jobs / 20);
    PGconn *gate = close_gate();
    await_at_gate(NODES);
    kill_and_restart(&nodes[0]);
    PQfinish(gate);

    cluster_await(&nodes[0], batch, jobs / 5);
    gate = close_gate();
    await_at_gate(NODES);
    assert_int_equal(kill(nodes[2].pid, SIGSTOP), 0);
    PQfinish(gate);

    cluster_await(&nodes[0], batch, jobs * 2 / 5);
    private_postgres_crash(&database);
    private_postgres_start(&database);

    cluster_await(&nodes[1], batch, jobs * 3 / 5);
    kill_and_restart(&nodes[1]);

    /* The batch can end only if another node takes over the frozen one's job. */
    cluster_await(&nodes[0], batch, jobs);
    assert_int_equal(kill(nodes[2].pid, SIGCONT), 0);
    assert_eventually(client_metric(&nodes[2], "isocert_workers_busy") == 0);
}

static void every_job_ends_with_the_one_result_of_a_single_node(void **state) {
    (void)state;
    int jobs = job_count();
    test_daemon single = {0};
    assert_true(daemon_start(&single));
    answer expected = cluster_submit(&single, SMALL_JOB, jobs);
    cluster_await(&single, &expected, jobs);

    test_daemon nodes[NODES];
    for (int i = 0; i < NODES; i++) cluster_start_node(&nodes[i], &database, "both", SHORT_LEASE);
    answer batch = cluster_submit(&nodes[0], SMALL_JOB, jobs);
    run_through_faults(nodes, &batch, jobs);

    assert_true(private_postgres_run(&database, "SELECT sum(tries) FROM jobs") >= 2);
    assert_int_equal(private_postgres_run(&database, "SELECT count(*) FROM jobs"), jobs);
    assert_int_equal(private_postgres_run(&database, "SELECT count(*) FROM results"), jobs);
    assert_int_equal(private_postgres_run(&database, "SELECT count(DISTINCT body) FROM pieces"),
                     jobs);
    for (int i = 0; i < jobs; i++)
        assert_same_mesh(&nodes[i % NODES], &batch, &single, &expected, i);
    answer_free(&batch);
    answer_free(&expected);
    for (int i = 0; i < NODES; i++) assert_true(daemon_remove(&nodes[i]));
    assert_true(daemon_remove(&single));
}

static void a_node_frozen_inside_a_transaction_loses_its_job(void **state) {
    (void)state;
    test_daemon frozen;
    test_daemon other;
    cluster_start_node(&other, &database, "api", SHORT_LEASE);
    answer batch = cluster_submit(&other, SMALL_JOB, 1);
    assert_true(daemon_remove(&other));
    PGconn *gate = close_gate();
    cluster_start_node(&frozen, &database, "worker", SHORT_LEASE);
    await_at_gate(1);
    assert_int_equal(kill(frozen.pid, SIGSTOP), 0);
    PQfinish(gate); /* its transaction goes on, locks the job's row, and waits for a commit */

    cluster_start_node(&other, &database, "both", SHORT_LEASE);
    cluster_await(&other, &batch, 1);
    assert_int_equal(kill(frozen.pid, SIGCONT), 0);
    assert_eventually(client_metric(&frozen, "isocert_workers_busy") == 0);
    assert_int_equal(private_postgres_run(&database, "SELECT attempt FROM jobs"), 2);
    assert_int_equal(private_postgres_run(&database, "SELECT count(*) FROM results"), 1);
    answer_free(&batch);
    assert_true(daemon_remove(&frozen));
    assert_true(daemon_remove(&other));
}

static void any_node_follows_and_cancels_any_job(void **state) {
    (void)state;
    test_daemon first;
    test_daemon second;
    test_daemon worker;
    cluster_start_node(&first, &database, "api", LONG_LEASE);
    cluster_start_node(&second, &database, "api", LONG_LEASE);
    answer endless = client_post(&first, ENDLESS_JOB, "/v1/jobs");
    const char *id = answer_text(&endless, "id");
    assert_true(has_status(&second, id, "queued"));

    cluster_start_node(&worker, &database, "worker", LONG_LEASE);
    assert_int_not_equal(status_of(client_get(&worker, "/v1/jobs/%s", id)), 200);
    assert_eventually(has_status(&second, id, "running"));
    answer small = client_post(&first, SMALL_JOB, "/v1/jobs");
    assert_true(status_of(client_post(&second, "", "/v1/jobs/%s/cancel", id)) < 300);
    answer events = client_get(&second, "/v1/jobs/%s/events", answer_text(&small, "id"));
    assert_non_null(strstr(events.body, "succeeded"));
    assert_true(has_status(&first, id, "cancelled"));
    assert_true(client_metric(&worker, "isocert_job_runs_total{outcome=\"cancelled\"}") == 1);

    answer_free(&events);
    answer_free(&small);
    answer_free(&endless);
    assert_true(daemon_remove(&first));
    assert_true(daemon_remove(&second));
    assert_true(daemon_remove(&worker));
}

static void nodes_answer_503_until_the_database_is_back(void **state) {
    (void)state;
    test_daemon nodes[2];
    cluster_start_node(&nodes[0], &database, "api", SHORT_LEASE);
    answer batch = cluster_submit(&nodes[0], SMALL_JOB, 1);
    private_postgres_crash(&database);
    cluster_start_node(&nodes[1], &database, "both", SHORT_LEASE);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(status_of(client_get(&nodes[i], "/healthz")), 200);
        assert_int_equal(status_of(client_get(&nodes[i], "/readyz")), 503);
        assert_int_equal(status_of(client_get(&nodes[i], "/v1/jobs")), 503);
        assert_int_equal(status_of(client_post(&nodes[i], SMALL_JOB, "/v1/jobs")), 503);
        assert_true(client_metric(&nodes[i], "isocert_store_up") == 0);
    }
    private_postgres_start(&database);
    for (int i = 0; i < 2; i++) {
        assert_eventually(status_of(client_get(&nodes[i], "/readyz")) == 200);
    }
    cluster_await(&nodes[0], &batch, 1);
    answer_free(&batch);
    for (int i = 0; i < 2; i++) assert_true(daemon_remove(&nodes[i]));
}

static void probes_answer_while_the_database_is_stalled(void **state) {
    (void)state;
    test_daemon node;
    cluster_start_node(&node, &database, "api", SHORT_LEASE);
    PGconn *stall = PQconnectdb(database.url);
    PQclear(PQexec(stall, "BEGIN; LOCK TABLE isocert.schema_versions, isocert.jobs"));
    /* The database's own time-out on the lock comes after this one. */
    assert_int_equal(status_of(client_call(&node, (call_options){.timeout = 15}, "/readyz")), 503);
    answer metrics = client_call(&node, (call_options){.timeout = 15}, "/metrics");
    assert_non_null(strstr(metrics.body, "\nisocert_store_up 0\n"));
    answer_free(&metrics);
    PQfinish(stall);
    assert_eventually(status_of(client_get(&node, "/readyz")) == 200);
    assert_true(daemon_remove(&node));
}

static void random_kills_lose_no_job_and_no_webhook(void **state) {
    (void)state;
    enum { KILLS = 20, SEED = 7 };
    chaos_tally tally = chaos_run(&database, KILLS, SEED);
    assert_true(tally.worker_kills > 0 && tally.daemon_kills > 0 && tally.database_kills > 0);
    assert_true(tally.batches > 0 && tally.given_up < tally.jobs / 2);
    assert_int_equal(tally.lost_jobs, 0);
    assert_int_equal(tally.extra_jobs, 0);
    assert_int_equal(tally.lost_webhooks, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_node_frozen_inside_a_transaction_loses_its_job, empty_database),
        cmocka_unit_test_setup(any_node_follows_and_cancels_any_job, empty_database),
        cmocka_unit_test_setup(nodes_answer_503_until_the_database_is_back, empty_database),
        cmocka_unit_test_setup(probes_answer_while_the_database_is_stalled, empty_database),
        cmocka_unit_test_setup(random_kills_lose_no_job_and_no_webhook, empty_database),
        cmocka_unit_test_setup(every_job_ends_with_the_one_result_of_a_single_node,
                               empty_database)};
    return cmocka_run_group_tests(tests, create_database, destroy_database);
}
