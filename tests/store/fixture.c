#include "tests/store/fixture.h"

#include <sqlite3.h>

enum { REQUEST_SIZE = 32, POLL_MS = 2 };

private_postgres *fixture_postgres;

static void hear(void *context, const store_event *event) {
    fixture *test = context;
    pthread_mutex_lock(&test->lock);
    test->heard[test->heard_count++ % MAX_HEARD] = *event;
    pthread_mutex_unlock(&test->lock);
}

int fixture_set_up(void **state) {
    fixture *test = calloc(1, sizeof *test);
    scratch_require(test, "allocate");
    *state = test;
    pthread_mutex_init(&test->lock, NULL);
    test->directory = scratch_create();
    test->options = store_default_options();
    test->options.directory = test->directory.path;
    test->options.database_url = fixture_postgres ? fixture_postgres->url : NULL;
    test->options.lease_ms = LONG_LEASE_MS;
    test->options.listener = hear;
    test->options.listener_context = test;
    reopen(test);
    return 0;
}

int fixture_tear_down(void **state) {
    fixture *test = *state;
    store_close(test->store);
    if (fixture_postgres) {
        if (fixture_postgres->pid == 0) private_postgres_start(fixture_postgres);
        private_postgres_empty(fixture_postgres);
    }
    scratch_remove(&test->directory);
    pthread_mutex_destroy(&test->lock);
    free(test);
    return 0;
}

void reopen(fixture *test) {
    store_close(test->store);
    assert_ok(store_open(&test->store, &test->options));
}

long long run_sql(const fixture *test, const char *statement) {
    if (fixture_postgres) return private_postgres_run(fixture_postgres, statement);
    char path[2 * SCRATCH_PATH_SIZE];
    (void)snprintf(path, sizeof path, "%s/isocert.db", test->directory.path);
    sqlite3 *database;
    sqlite3_stmt *prepared;
    assert_int_equal(sqlite3_open(path, &database), SQLITE_OK);
    assert_int_equal(sqlite3_prepare_v2(database, statement, -1, &prepared, NULL), SQLITE_OK);
    int code = sqlite3_step(prepared);
    assert_true(code == SQLITE_ROW || code == SQLITE_DONE);
    long long value = code == SQLITE_ROW ? sqlite3_column_int64(prepared, 0) : 0;
    sqlite3_finalize(prepared);
    sqlite3_close(database);
    return value;
}

void expect_event(fixture *test, store_event_kind kind, const store_id *id, store_state state) {
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    bool found = false;
    while (!found && scratch_seconds() < deadline) {
        pthread_mutex_lock(&test->lock);
        for (size_t i = 0; i < test->heard_count && i < MAX_HEARD; i++) {
            const store_event *event = &test->heard[i];
            if (event->kind == kind &&
                (!id || (event->state == state && strcmp(event->id.text, id->text) == 0)))
                found = true;
        }
        if (found) test->heard_count = 0;
        pthread_mutex_unlock(&test->lock);
        if (!found) scratch_sleep_ms(POLL_MS);
    }
    assert_true(found);
}

store_bytes text_bytes(const char *text) {
    return (store_bytes){text, strlen(text)};
}

store_status try_submit(store *self, store_id *id, store_new_job job) {
    store_receipt receipt;
    store_status status =
        store_submit(self, &receipt, &(store_submission){.owner = OWNER, .jobs = &job, .count = 1});
    *id = receipt.id;
    free(receipt.jobs);
    return status;
}

store_id submit(store *self, const char *request) {
    store_id id;
    assert_ok(try_submit(self, &id, (store_new_job){.request = text_bytes(request)}));
    return id;
}

store_status try_batch(store *self, store_receipt *receipt, const char *prefix, size_t count,
                       const char *key) {
    store_new_job *jobs = calloc(count, sizeof *jobs);
    char(*requests)[REQUEST_SIZE] = calloc(count, REQUEST_SIZE);
    scratch_require(jobs && requests, "allocate");
    for (size_t i = 0; i < count; i++) {
        (void)snprintf(requests[i], REQUEST_SIZE, "%s%zu", prefix, i);
        jobs[i].request = text_bytes(requests[i]);
    }
    store_status status =
        store_submit(self, receipt, &(store_submission){OWNER, jobs, count, true, key, prefix});
    free(jobs);
    free(requests);
    return status;
}

store_id submit_batch(store *self, const char *prefix, size_t count) {
    store_receipt receipt;
    assert_ok(try_batch(self, &receipt, prefix, count, NULL));
    free(receipt.jobs);
    return receipt.id;
}

void submit_as(store *self, const char *owner, const char *prefix, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char request[REQUEST_SIZE];
        (void)snprintf(request, sizeof request, "%s%zu", prefix, i);
        store_new_job job = {.request = text_bytes(request)};
        store_receipt receipt;
        assert_ok(store_submit(self, &receipt,
                               &(store_submission){.owner = owner, .jobs = &job, .count = 1}));
        free(receipt.jobs);
    }
}

store_lease claim(store *self, const char *request) {
    store_job job;
    assert_ok(store_claim(self, &job, (store_choice){0}));
    assert_string_equal(job.request.data, request);
    assert_int_equal(job.state, STORE_RUNNING);
    store_job_release(&job);
    return (store_lease){job.id, job.attempt};
}

void assert_nothing_to_claim(store *self) {
    store_job job;
    assert_int_equal(store_claim(self, &job, (store_choice){0}), STORE_NOT_FOUND);
}

void succeed(store *self, const store_lease *lease, const char *result) {
    store_bytes part = text_bytes(result);
    assert_ok(store_succeed(self, lease, text_bytes("certificate"), part));
}

store_job peek(store *self, store_id id) {
    store_job job;
    assert_ok(store_get(self, &job, OWNER, id.text, 0));
    store_job_release(&job);
    return job;
}

bool exists(store *self, store_id id) {
    store_job job;
    store_status status = store_get(self, &job, OWNER, id.text, 0);
    assert_true(status == STORE_OK || status == STORE_NOT_FOUND);
    store_job_release(&job);
    return status == STORE_OK;
}

void assert_result(store *self, store_id id, store_bytes expected) {
    store_job job = peek(self, id);
    assert_int_equal(job.state, STORE_SUCCEEDED);
    assert_int_equal(job.result_size, expected.size);
    char *stored = calloc(1, expected.size + 1);
    scratch_require(stored, "allocate");
    assert_ok(store_read_result(self, stored, job.result.text, 0, expected.size));
    assert_true(memcmp(stored, expected.data, expected.size) == 0);
    free(stored);
}

store_totals totals_of(store *self) {
    store_totals totals;
    assert_ok(store_get_totals(self, &totals));
    return totals;
}

char *make_noise(size_t size) {
    char *noise = malloc(size);
    scratch_require(noise, "allocate");
    uint32_t state = 1;
    for (size_t i = 0; i < size; i++) {
        state = state * 1664525 + 1013904223;
        noise[i] = (char)(state >> 24);
    }
    return noise;
}

void lapse_leases(fixture *test) {
    run_sql(test, "UPDATE jobs SET lease_ms = 1 WHERE lease_ms IS NOT NULL");
    if (!fixture_postgres) {
        assert_ok(store_recover(test->store));
        return;
    }
    /* A PostgreSQL that is younger than a lease grants grace, so a node with short ones recovers.
     */
    store *other;
    store_options options = test->options;
    options.lease_ms = 1;
    assert_ok(store_open(&other, &options));
    assert_ok(store_recover(other));
    store_close(other);
}
