/* Conformance: results in pieces, retention and the schema's version. */
#include "tests/store/fixture.h"

enum { LARGE = 2 * STORE_PIECE_SIZE + 12345 };

static void results_of_any_size_are_read_in_any_range(void **state) {
    store *self = ((fixture *)*state)->store;
    char *noise = make_noise(LARGE);
    const size_t sizes[] = {0, 1, STORE_PIECE_SIZE, STORE_PIECE_SIZE + 1, LARGE};
    store_id id;
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        id = submit(self, "job");
        store_lease lease = claim(self, "job");
        assert_ok(store_succeed(self, &lease, (store_bytes){0}, (store_bytes){noise, sizes[i]}));
        assert_result(self, id, (store_bytes){noise, sizes[i]});
    }
    store_id result = peek(self, id).result;
    char window[100];
    const size_t offsets[] = {7, STORE_PIECE_SIZE - 50, STORE_PIECE_SIZE, LARGE - sizeof window};
    for (size_t i = 0; i < LENGTH(offsets); i++) {
        assert_ok(store_read_result(self, window, result.text, offsets[i], sizeof window));
        assert_memory_equal(window, noise + offsets[i], sizeof window);
    }
    assert_int_equal(store_read_result(self, window, result.text, LARGE - 1, 2), STORE_NOT_FOUND);
    assert_ok(store_delete(self, OWNER, id.text));
    assert_int_equal(store_read_result(self, window, result.text, 0, 1), STORE_NOT_FOUND);
    free(noise);
}

static void a_half_written_result_is_never_seen_and_is_swept(void **state) {
    fixture *test = *state;
    char *noise = make_noise(LARGE);
    store_bytes part = {noise, LARGE};
    store_new_job job = {text_bytes("job"), "print"};
    store_id id;
    store_id twin;
    assert_ok(try_submit(test->store, &id, job));
    store_lease lease = claim(test->store, "job");
    run_sql(test, fixture_postgres ? "ALTER TABLE pieces ADD CONSTRAINT fault CHECK (number < 2)"
                                   : "CREATE TRIGGER fault BEFORE INSERT ON pieces WHEN"
                                     " new.number = 2 BEGIN SELECT RAISE(ABORT, 'fault'); END");
    assert_int_equal(store_succeed(test->store, &lease, text_bytes("no"), part), STORE_FAULT);
    run_sql(test,
            fixture_postgres ? "ALTER TABLE pieces DROP CONSTRAINT fault" : "DROP TRIGGER fault");

    store_job seen;
    assert_ok(store_get(test->store, &seen, OWNER, id.text, STORE_WITH_CERTIFICATE));
    assert_true(seen.state == STORE_RUNNING && !seen.result.text[0] && !seen.certificate.data);
    assert_ok(try_submit(test->store, &twin, job));
    assert_int_equal(peek(test->store, twin).state, STORE_QUEUED);
    assert_ok(store_sweep(test->store));
    assert_int_equal(run_sql(test, "SELECT count(*) FROM pieces"), 2); /* it may yet go on */

    assert_ok(store_succeed(test->store, &lease, text_bytes("yes"), part));
    assert_ok(store_sweep(test->store));
    assert_int_equal(run_sql(test, "SELECT count(*) FROM pieces"), 3);
    assert_result(test->store, id, part);
    free(noise);
}

static void old_jobs_go_with_their_results_and_batches(void **state) {
    fixture *test = *state;
    store *self = test->store;
    store_id batch = submit_batch(self, "b", 250);
    store_lease old = claim(self, "b0");
    succeed(self, &old, "old");
    assert_ok(store_cancel_batch(self, OWNER, batch.text));
    store_id recent = submit(self, "recent");
    store_id running = submit(self, "running");
    store_id queued = submit(self, "queued");
    store_lease lease = claim(self, "recent");
    claim(self, "running");
    run_sql(test, "UPDATE jobs SET created_ms = created_ms - 700000000,"
                  " finished_ms = finished_ms - 700000000");
    succeed(self, &lease, "recent");
    assert_ok(store_sweep(self));

    store_batch summary;
    assert_int_equal(store_get_batch(self, &summary, OWNER, batch.text), STORE_NOT_FOUND);
    assert_true(exists(self, recent) && exists(self, running) && exists(self, queued));
    store_totals totals = totals_of(self);
    assert_memory_equal(totals.counts, ((int64_t[]){1, 1, 1, 0, 0}), sizeof totals.counts);
    assert_int_equal(totals.result_bytes, strlen("recent"));
    assert_true(totals.oldest_queued_age_ms >= 700000000);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM requests"), 3);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM pieces"), 1);
}

static void the_oldest_results_go_when_the_total_is_too_large(void **state) {
    fixture *test = *state;
    test->options.retention_ms = 0;
    test->options.retention_bytes = 25;
    reopen(test);
    store_id cancelled = submit(test->store, "takes no room");
    assert_ok(store_cancel(test->store, OWNER, cancelled.text));
    store_id ids[4];
    for (size_t i = 0; i < LENGTH(ids); i++) {
        ids[i] = submit(test->store, "job");
        store_lease lease = claim(test->store, "job");
        succeed(test->store, &lease, "0123456789");
    }
    run_sql(test, "UPDATE jobs SET finished_ms = sequence");
    assert_ok(store_sweep(test->store));
    for (size_t i = 0; i < LENGTH(ids); i++) assert_int_equal(exists(test->store, ids[i]), i >= 2);
    assert_true(exists(test->store, cancelled));
    assert_int_equal(totals_of(test->store).result_bytes, 20);
}

/* Runs the next job, and returns what storing `size` bytes for it gives. If that fails, so does it.
 */
static store_status finish_next(store *self, const char *request, size_t size) {
    static const char zeros[64];
    store_lease lease = claim(self, request);
    store_status status = store_succeed(self, &lease, text_bytes("{}"), (store_bytes){zeros, size});
    if (status != STORE_OK) assert_ok(store_fail(self, &lease, text_bytes("no room")));
    return status;
}

static void assert_counts(store *self, store_id batch, int64_t succeeded, int64_t failed) {
    store_batch summary;
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    assert_int_equal(summary.counts[STORE_SUCCEEDED], succeeded);
    assert_int_equal(summary.counts[STORE_FAILED], failed);
}

static void a_batch_ages_from_its_end(void **state) {
    fixture *test = *state;
    store *self = test->store;
    store_id batch = submit_batch(self, "b", 2);
    assert_ok(finish_next(self, "b0", 1));
    run_sql(test, "UPDATE jobs SET finished_ms = finished_ms - 700000000");
    assert_ok(store_sweep(self));
    store_batch summary;
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    assert_true(summary.counts[STORE_SUCCEEDED] == 1 && summary.expires_ms == 0);

    assert_ok(finish_next(self, "b1", 1));
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    int64_t expires_ms = summary.expires_ms;
    assert_true(expires_ms >= summary.created_ms + test->options.retention_ms);
    assert_ok(store_sweep(self));
    assert_ok(store_get_batch(self, &summary, OWNER, batch.text));
    assert_true(summary.counts[STORE_SUCCEEDED] == 2 && summary.expires_ms == expires_ms);
}

static void size_removes_a_batch_whole_and_spares_the_rest(void **state) {
    fixture *test = *state;
    store_id older = submit(test->store, "older"), oversized = submit(test->store, "oversized");
    assert_ok(finish_next(test->store, "older", 5));
    assert_ok(finish_next(test->store, "oversized", 60));
    test->options.retention_bytes = 30;
    reopen(test);
    store *self = test->store;
    submit(self, "too large");
    assert_int_equal(finish_next(self, "too large", 31), STORE_TOO_LARGE);
    store_id batch = submit_batch(self, "b", 3);
    assert_ok(finish_next(self, "b0", 12));
    assert_ok(finish_next(self, "b1", 12));
    assert_int_equal(finish_next(self, "b2", 12), STORE_TOO_LARGE);
    assert_ok(store_sweep(self));
    assert_true(exists(self, older) && !exists(self, oversized));
    assert_counts(self, batch, 2, 1);

    run_sql(test, "UPDATE batches SET finished_ms = finished_ms - 1000");
    store_id newer = submit(self, "newer");
    assert_ok(finish_next(self, "newer", 10));
    assert_ok(store_sweep(self));
    assert_true(exists(self, older) && exists(self, newer));
    assert_int_equal(run_sql(test, "SELECT count(*) FROM jobs WHERE batch IS NOT NULL"), 0);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM batches"), 0);
    assert_int_equal(totals_of(self).result_bytes, 15);
}

static void an_owner_stores_no_more_than_its_limit(void **state) {
    fixture *test = *state;
    test->options.max_owner_bytes = 20;
    reopen(test);
    store *self = test->store;
    store_id first = submit(self, "a"), id;
    submit_batch(self, "b", 2);
    assert_ok(finish_next(self, "a", 15));
    assert_int_equal(finish_next(self, "b0", 6), STORE_OWNER_FULL);
    store_new_job upload = {.kind = STORE_VERIFY_FILE, .upload = text_bytes("sixsix")};
    assert_int_equal(try_submit(self, &id, upload), STORE_OWNER_FULL);
    assert_ok(finish_next(self, "b1", 5));
    assert_int_equal(try_submit(self, &id, (store_new_job){0}), STORE_OWNER_FULL);
    submit_as(self, STRANGER, "theirs", 1);
    assert_ok(finish_next(self, "theirs0", 20));

    assert_ok(store_delete(self, OWNER, first.text));
    assert_ok(try_submit(self, &id, upload));
    store_job job;
    assert_ok(store_claim(self, &job, (store_choice){0}));
    assert_string_equal(job.upload.data, "sixsix");
    store_job_release(&job);
    assert_ok(store_cancel(self, OWNER, id.text));
    assert_ok(store_sweep(self));
    assert_int_equal(run_sql(test, "SELECT count(*) FROM uploads"), 0);
}

static void a_newer_schema_is_refused_and_left_alone(void **state) {
    fixture *test = *state;
    store_id id = submit(test->store, "job");
    store_close(test->store);
    run_sql(test, "INSERT INTO schema_versions VALUES (1000)");
    assert_int_equal(store_open(&test->store, &test->options), STORE_INCOMPATIBLE);
    assert_non_null(strstr(store_last_error(), "version 1000"));
    run_sql(test, "DELETE FROM schema_versions WHERE version = 1000");
    reopen(test);
    assert_true(exists(test->store, id));
}

int check_keeping(void) {
    const struct CMUnitTest keeping[] = {
        STORE_TEST(results_of_any_size_are_read_in_any_range),
        STORE_TEST(a_half_written_result_is_never_seen_and_is_swept),
        STORE_TEST(old_jobs_go_with_their_results_and_batches),
        STORE_TEST(the_oldest_results_go_when_the_total_is_too_large),
        STORE_TEST(a_batch_ages_from_its_end),
        STORE_TEST(size_removes_a_batch_whole_and_spares_the_rest),
        STORE_TEST(an_owner_stores_no_more_than_its_limit),
        STORE_TEST(a_newer_schema_is_refused_and_left_alone)};
    return cmocka_run_group_tests(keeping, NULL, NULL);
}
