/* Conformance: the order of claims, leases, tries, progress, cancelling and events. */
#include "tests/store/fixture.h"

#include <math.h>

static void singles_go_first_and_batches_take_turns(void **state) {
    store *self = ((fixture *)*state)->store;
    submit_batch(self, "a", 6);
    claim(self, "a0");
    claim(self, "a1");
    submit_batch(self, "b", 2);
    store_job job;
    assert_int_equal(store_claim(self, &job, (store_choice){.displaced_owner = OWNER}),
                     STORE_NOT_FOUND);
    submit(self, "first");
    submit(self, "second");
    assert_ok(store_claim(self, &job, (store_choice){.displaced_owner = OWNER}));
    assert_string_equal(job.request.data, "first");
    store_job_release(&job);
    const char *order[] = {"second", "a2", "b0", "a3", "b1", "a4", "a5"};
    for (size_t i = 0; i < LENGTH(order); i++) claim(self, order[i]);
    assert_nothing_to_claim(self);
}

static void each_step_is_recorded_and_announced(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "job");
    expect_event(test, STORE_EVENT_WORK, NULL, 0);
    store_lease lease = claim(test->store, "job");
    expect_event(test, STORE_EVENT_JOB, &id, STORE_RUNNING);
    assert_ok(store_renew(test->store, &lease, &(store_progress){0.25, "octree"}));
    expect_event(test, STORE_EVENT_JOB, &id, STORE_RUNNING);
    assert_ok(store_renew(test->store, &lease, NULL));
    store_job job = peek(test->store, id);
    assert_true(job.progress.fraction == 0.25 && job.started_ms >= job.created_ms);
    assert_string_equal(job.progress.phase, "octree");
    assert_ok(store_renew(test->store, &lease, &(store_progress){NAN, ""}));
    assert_true(peek(test->store, id).progress.fraction == 0);

    succeed(test->store, &lease, "mesh");
    expect_event(test, STORE_EVENT_JOB, &id, STORE_SUCCEEDED);
    assert_ok(store_get(test->store, &job, OWNER, id.text, STORE_WITH_CERTIFICATE));
    assert_string_equal(job.certificate.data, "certificate");
    assert_true(job.progress.fraction == 1 && job.finished_ms >= job.started_ms);
    store_job_release(&job);

    id = submit(test->store, "doomed");
    lease = claim(test->store, "doomed");
    assert_ok(store_fail(test->store, &lease, text_bytes("too slow")));
    expect_event(test, STORE_EVENT_JOB, &id, STORE_FAILED);
    assert_ok(store_get(test->store, &job, OWNER, id.text, 0));
    assert_string_equal(job.error.data, "too slow");
    assert_false(job.abandoned);
    store_job_release(&job);
}

static void assert_void(store *self, const store_lease *lease) {
    store_bytes part = text_bytes("stale");
    assert_int_equal(store_renew(self, lease, NULL), STORE_LEASE_LOST);
    assert_int_equal(store_renew(self, lease, &(store_progress){0.5, ""}), STORE_LEASE_LOST);
    assert_int_equal(store_succeed(self, lease, part, part), STORE_LEASE_LOST);
    assert_int_equal(store_fail(self, lease, part), STORE_LEASE_LOST);
    assert_int_equal(store_release(self, lease), STORE_LEASE_LOST);
}

static void a_stale_worker_is_fenced_out(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "job");
    store_lease stale = claim(test->store, "job");
    assert_ok(store_recover(test->store));
    assert_nothing_to_claim(test->store);
    lapse_leases(test);
    expect_event(test, STORE_EVENT_JOB, &id, STORE_QUEUED);
    assert_void(test->store, &stale);
    store_lease fresh = claim(test->store, "job");
    assert_int_equal(fresh.attempt, 2);
    assert_void(test->store, &stale);
    succeed(test->store, &fresh, "mesh");
    assert_void(test->store, &fresh);
    assert_result(test->store, id, text_bytes("mesh"));
    assert_int_equal(run_sql(test, "SELECT count(*) FROM results"), 1);
}

static void leases_lapse_by_the_clock_unless_renewed(void **state) {
    fixture *test = *state;
    test->options.lease_ms = 20;
    reopen(test);
    store_id id = submit(test->store, "job");
    store_lease lease = claim(test->store, "job");
    long long first_end = run_sql(test, "SELECT lease_ms FROM jobs");
    assert_int_equal(first_end, peek(test->store, id).started_ms + 20);
    scratch_sleep_ms(30);
    assert_ok(store_renew(test->store, &lease, NULL));
    assert_true(run_sql(test, "SELECT lease_ms FROM jobs") >= first_end + 25);
    scratch_sleep_ms(30);
    assert_ok(store_recover(test->store));
    assert_int_equal(peek(test->store, id).state, STORE_QUEUED);
}

static void three_interruptions_fail_a_job_and_releases_do_not(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "poison");
    for (int i = 0; i < 2 * STORE_MAX_TRIES; i++) {
        store_lease lease = claim(test->store, "poison");
        if (i % 2 == 0)
            assert_ok(store_release(test->store, &lease));
        else
            lapse_leases(test);
    }
    store_job job = peek(test->store, id);
    assert_true(job.state == STORE_FAILED && job.abandoned && job.finished_ms > 0);
    assert_nothing_to_claim(test->store);
}

static void a_second_crash_fails_a_job_wherever_it_happens(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "poison");
    for (int crashes = 1; crashes <= STORE_MAX_CRASHES; crashes++) {
        store_lease lease = claim(test->store, "poison");
        bool requeued;
        assert_ok(store_crash(test->store, &requeued, &lease, text_bytes("crashed")));
        assert_int_equal(requeued, crashes < STORE_MAX_CRASHES);
        assert_int_equal(store_crash(test->store, &requeued, &lease, text_bytes("")),
                         STORE_LEASE_LOST);
        reopen(test);
    }
    store_job job;
    assert_ok(store_get(test->store, &job, OWNER, id.text, 0));
    assert_true(job.state == STORE_FAILED && job.finished_ms > 0);
    assert_string_equal(job.error.data, "crashed");
    store_job_release(&job);
}

static void a_crashing_job_does_not_take_its_neighbour_along(void **state) {
    fixture *test = *state;
    submit(test->store, "poison");
    store_id innocent = submit(test->store, "innocent");
    claim(test->store, "poison");
    claim(test->store, "innocent");
    for (int i = 1; i < STORE_MAX_TRIES; i++) {
        lapse_leases(test);
        claim(test->store, "poison");
        assert_nothing_to_claim(test->store);
    }
    submit(test->store, "fresh");
    claim(test->store, "fresh");
    lapse_leases(test);
    store_lease lease = claim(test->store, "innocent");
    succeed(test->store, &lease, "mesh");
    assert_result(test->store, innocent, text_bytes("mesh"));
}

static void cancelling_stops_only_unfinished_jobs(void **state) {
    fixture *test = *state;
    store *self = test->store;
    store_id batch = submit_batch(self, "b", 5);
    store_lease done = claim(self, "b0");
    store_lease cancelled = claim(self, "b1");
    store_lease deleted = claim(self, "b2");
    store_lease running = claim(self, "b3");
    store_id bystander = submit(self, "single");
    succeed(self, &done, "mesh");
    assert_ok(store_cancel(self, OWNER, done.id.text));
    assert_ok(store_cancel(self, OWNER, cancelled.id.text));
    expect_event(test, STORE_EVENT_JOB, &cancelled.id, STORE_CANCELLED);
    assert_void(self, &cancelled);
    assert_ok(store_delete(self, OWNER, deleted.id.text));
    expect_event(test, STORE_EVENT_JOB, &deleted.id, STORE_CANCELLED);
    assert_void(self, &deleted);

    store_batch summary;
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    assert_memory_equal(summary.counts, ((int64_t[]){1, 1, 1, 0, 1}), sizeof summary.counts);
    assert_ok(store_cancel_batch(self, OWNER, batch.text));
    expect_event(test, STORE_EVENT_ANY, NULL, 0);
    assert_void(self, &running);
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    assert_memory_equal(summary.counts, ((int64_t[]){0, 0, 1, 0, 3}), sizeof summary.counts);
    assert_int_equal(summary.size, 5);
    assert_result(self, done.id, text_bytes("mesh"));
    assert_int_equal(peek(self, bystander).state, STORE_QUEUED);
}

typedef struct {
    pthread_t thread;
    store *store;
    int finished;
    store_status status;
} worker;

/* Each result is its request. */
static void *work(void *context) {
    worker *self = context;
    store_job job;
    while ((self->status = store_claim(self->store, &job, (store_choice){0})) == STORE_OK) {
        store_lease lease = {job.id, job.attempt};
        self->status = store_succeed(self->store, &lease, text_bytes(""), job.request);
        store_job_release(&job);
        if (self->status != STORE_OK) break;
        self->finished++;
    }
    return NULL;
}

static void concurrent_workers_do_each_job_once(void **state) {
    enum { JOBS = 200, WORKERS = 6 };
    fixture *test = *state;
    test->options.connections = 3;
    reopen(test);
    store_receipt receipt;
    assert_ok(try_batch(test->store, &receipt, "", JOBS, NULL));
    worker workers[WORKERS];
    for (int i = 0; i < WORKERS; i++) {
        workers[i] = (worker){.store = test->store};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    store_status swept = store_sweep(test->store);
    for (int i = 0; i < WORKERS; i++) pthread_join(workers[i].thread, NULL);
    assert_int_equal(swept, STORE_OK);
    int finished = 0;
    for (int i = 0; i < WORKERS; i++) {
        assert_int_equal(workers[i].status, STORE_NOT_FOUND);
        finished += workers[i].finished;
    }
    assert_int_equal(finished, JOBS);
    for (int i = 0; i < JOBS; i++) {
        char request[16];
        (void)snprintf(request, sizeof request, "%d", i);
        assert_result(test->store, receipt.jobs[i], text_bytes(request));
    }
    assert_int_equal(run_sql(test, "SELECT max(attempt) FROM jobs"), 1);
    free(receipt.jobs);
}

int check_working(void) {
    const struct CMUnitTest working[] = {
        STORE_TEST(singles_go_first_and_batches_take_turns),
        STORE_TEST(each_step_is_recorded_and_announced),
        STORE_TEST(a_stale_worker_is_fenced_out),
        STORE_TEST(leases_lapse_by_the_clock_unless_renewed),
        STORE_TEST(three_interruptions_fail_a_job_and_releases_do_not),
        STORE_TEST(a_second_crash_fails_a_job_wherever_it_happens),
        STORE_TEST(a_crashing_job_does_not_take_its_neighbour_along),
        STORE_TEST(cancelling_stops_only_unfinished_jobs),
        STORE_TEST(concurrent_workers_do_each_job_once)};
    return cmocka_run_group_tests(working, NULL, NULL);
}
