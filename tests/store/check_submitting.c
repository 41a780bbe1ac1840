/* Conformance: submitting, owners, idempotency, reuse, the queue's limit and listing. */
#include "tests/store/fixture.h"

enum { RACERS = 6 };

static void a_job_comes_back_as_given_after_reopening(void **state) {
    fixture *test = *state;
    static const char request[] = "'); DROP TABLE jobs; -- {$1}\0\xff\xfe";
    const char *owner = "\xff' OR 1=1";
    store_new_job given = {{request, sizeof request - 1}, "\xc3("};
    store_receipt receipt;
    assert_ok(store_submit(test->store, &receipt,
                           &(store_submission){owner, &given, 1, false, "\x80%", "\x81"}));
    assert_string_equal(receipt.id.text, receipt.jobs[0].text);
    free(receipt.jobs);
    reopen(test);

    store_job job;
    assert_ok(store_get(test->store, &job, owner, receipt.id.text,
                        STORE_WITH_REQUEST | STORE_WITH_CERTIFICATE));
    assert_int_equal(job.request.size, sizeof request - 1);
    assert_memory_equal(job.request.data, request, sizeof request);
    assert_int_equal(job.state, STORE_QUEUED);
    assert_true(job.created_ms > 0 && job.started_ms == 0 && job.finished_ms == 0);
    assert_true(!job.certificate.data && !job.error.data && !job.batch.text[0]);
    store_job_release(&job);
    assert_ok(store_get(test->store, &job, owner, receipt.id.text, 0));
    assert_null(job.request.data);
}

static void owners_see_only_their_own(void **state) {
    store *self = ((fixture *)*state)->store;
    store_id id = submit(self, "mine");
    store_id batch = submit_batch(self, "b", 2);
    const char *others[] = {STRANGER, "", "alic", "alice "};
    for (size_t i = 0; i < LENGTH(others); i++) {
        store_job job;
        store_batch summary;
        store_page page;
        assert_int_equal(store_get(self, &job, others[i], id.text, 0), STORE_NOT_FOUND);
        assert_int_equal(store_cancel(self, others[i], id.text), STORE_NOT_FOUND);
        assert_int_equal(store_delete(self, others[i], id.text), STORE_NOT_FOUND);
        assert_int_equal(store_get_batch(self, &summary, others[i], batch.text), STORE_NOT_FOUND);
        assert_int_equal(store_cancel_batch(self, others[i], batch.text), STORE_NOT_FOUND);
        store_query queries[] = {{.owner = others[i], .limit = 9},
                                 {.owner = others[i], .limit = 9, .batch = batch.text},
                                 {.owner = others[i], .limit = 9, .by_state = true}};
        for (size_t j = 0; j < LENGTH(queries); j++) {
            assert_ok(store_list(self, &page, &queries[j]));
            assert_int_equal(page.count, 0);
            store_page_release(&page);
        }
    }
    assert_int_equal(totals_of(self).counts[STORE_QUEUED], 3);
}

static void malformed_names_and_settings_are_refused(void **state) {
    fixture *test = *state;
    const char *ids[] = {"", "x", "\xff", "0123456789abcdef0123456789abcdef",
                         "0123456789abcdef0123456789abcdef0"};
    for (size_t i = 0; i < LENGTH(ids); i++) {
        store_job job;
        char byte;
        assert_int_equal(store_get(test->store, &job, OWNER, ids[i], 0), STORE_NOT_FOUND);
        assert_int_equal(store_cancel(test->store, OWNER, ids[i]), STORE_NOT_FOUND);
        assert_int_equal(store_read_result(test->store, &byte, ids[i], 0, 1), STORE_NOT_FOUND);
    }
    const char *cursors[] = {"", "-1", "1 OR 1", "99999999999999999999"};
    for (size_t i = 0; i < LENGTH(cursors); i++) {
        store_page page;
        store_query query = {.owner = OWNER, .limit = 1, .cursor = cursors[i]};
        assert_int_equal(store_list(test->store, &page, &query), STORE_INVALID);
    }
    store *other;
    test->options.connections = 0;
    assert_int_equal(store_open(&other, &test->options), STORE_INVALID);
}

static store_status submit_keyed(store *self, store_receipt *receipt, const char *owner,
                                 const char *digest) {
    store_new_job job = {.request = text_bytes("keyed")};
    store_status status =
        store_submit(self, receipt, &(store_submission){owner, &job, 1, false, "key", digest});
    free(receipt->jobs);
    return status;
}

static void a_key_replays_the_first_answer(void **state) {
    store *self = ((fixture *)*state)->store;
    store_receipt first;
    store_receipt again;
    assert_ok(submit_keyed(self, &first, OWNER, "body"));
    assert_ok(submit_keyed(self, &again, OWNER, "body"));
    assert_true(again.replayed && !first.replayed);
    assert_string_equal(again.id.text, first.id.text);
    assert_int_equal(submit_keyed(self, &again, OWNER, "other body"), STORE_KEY_REUSED);
    assert_ok(submit_keyed(self, &again, STRANGER, "body"));
    assert_false(again.replayed);
    assert_ok(store_delete(self, OWNER, first.id.text));
    assert_ok(submit_keyed(self, &again, OWNER, "other body"));
    assert_false(again.replayed);

    assert_ok(try_batch(self, &first, "b", 3, "key"));
    assert_ok(store_delete(self, OWNER, first.jobs[1].text));
    assert_ok(try_batch(self, &again, "b", 3, "key"));
    assert_true(again.replayed && again.count == 3);
    assert_string_equal(again.id.text, first.id.text);
    assert_memory_equal(again.jobs, first.jobs, 3 * sizeof(store_id));
    free(first.jobs);
    free(again.jobs);
    assert_int_equal(try_batch(self, &again, "c", 3, "key"), STORE_KEY_REUSED);
    assert_int_equal(totals_of(self).counts[STORE_QUEUED], 4);
}

typedef struct {
    pthread_t thread;
    store *store;
    store_status keyed, batch;
    store_receipt receipt;
} racer;

static void *race(void *context) {
    racer *runner = context;
    store_receipt receipt;
    runner->keyed = submit_keyed(runner->store, &runner->receipt, OWNER, "body");
    runner->batch = try_batch(runner->store, &receipt, "b", 10, NULL);
    free(receipt.jobs);
    return NULL;
}

static void racing_submissions_respect_keys_and_the_limit(void **state) {
    fixture *test = *state;
    test->options.max_queued = 25;
    reopen(test);
    racer racers[RACERS];
    for (int i = 0; i < RACERS; i++) {
        racers[i] = (racer){.store = test->store};
        assert_int_equal(pthread_create(&racers[i].thread, NULL, race, &racers[i]), 0);
    }
    for (int i = 0; i < RACERS; i++) pthread_join(racers[i].thread, NULL);
    int refused = 0;
    for (int i = 0; i < RACERS; i++) {
        assert_int_equal(racers[i].keyed, STORE_OK);
        assert_string_equal(racers[i].receipt.id.text, racers[0].receipt.id.text);
        refused += racers[i].batch == STORE_QUEUE_FULL;
    }
    assert_int_equal(refused, RACERS - 2);
    assert_int_equal(totals_of(test->store).counts[STORE_QUEUED], 21);
}

static void the_limit_counts_only_queued_jobs_and_refuses_batches_whole(void **state) {
    fixture *test = *state;
    test->options.max_queued = 3;
    reopen(test);
    store_receipt receipt;
    store_id id;
    submit(test->store, "a");
    assert_int_equal(try_batch(test->store, &receipt, "b", 3, "key"), STORE_QUEUE_FULL);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM requests"), 1);
    assert_ok(store_cancel(test->store, OWNER, submit(test->store, "gone").text));
    assert_ok(try_batch(test->store, &receipt, "b", 2, "key"));
    free(receipt.jobs);
    assert_int_equal(try_submit(test->store, &id, (store_new_job){0}), STORE_QUEUE_FULL);
    assert_ok(try_batch(test->store, &receipt, "b", 2, "key"));
    free(receipt.jobs);
    claim(test->store, "a");
    submit(test->store, "fits");
    assert_int_equal(try_batch(test->store, &receipt, "c", 4, NULL), STORE_NEVER_FITS);
}

static void an_identical_request_shares_the_result(void **state) {
    store *self = ((fixture *)*state)->store;
    store_new_job job = {text_bytes("sphere"), "print"};
    store_id first;
    store_id second;
    assert_ok(try_submit(self, &first, job));
    store_lease lease = claim(self, "sphere");
    succeed(self, &lease, "mesh");
    assert_ok(try_submit(self, &second, job));
    store_job twin = peek(self, second);
    assert_true(twin.reused && !peek(self, first).reused && twin.finished_ms > 0);
    assert_nothing_to_claim(self);
    assert_int_equal(totals_of(self).result_bytes, 4);

    store_receipt receipt;
    assert_ok(store_submit(self, &receipt,
                           &(store_submission){.owner = STRANGER, .jobs = &job, .count = 1}));
    free(receipt.jobs);
    claim(self, "sphere");

    assert_ok(store_delete(self, OWNER, first.text));
    assert_result(self, second, text_bytes("mesh"));
    assert_ok(store_delete(self, OWNER, second.text));
    assert_int_equal(totals_of(self).result_bytes, 0);
    assert_ok(try_submit(self, &first, job));
    lease = claim(self, "sphere");
    assert_ok(store_fail(self, &lease, text_bytes("too slow")));
    assert_ok(try_submit(self, &second, job));
    assert_int_equal(peek(self, second).state, STORE_QUEUED);
}

static void the_largest_batch_is_listed_in_order(void **state) {
    enum { SIZE = 10000 };
    store *self = ((fixture *)*state)->store;
    store_receipt receipt;
    assert_ok(try_batch(self, &receipt, "b", SIZE, "key"));
    submit(self, "not a member");
    store_lease lease = claim(self, "not a member");
    submit_as(self, STRANGER, "behind them all", 1);
    succeed(self, &lease, "mesh");
    claim(self, "behind them all0");
    char cursor[STORE_CURSOR_SIZE] = "";
    store_query query = {
        .owner = OWNER, .batch = receipt.id.text, .oldest_first = true, .limit = 1000};
    size_t seen = 0;
    do {
        store_page page;
        assert_ok(store_list(self, &page, &query));
        assert_int_equal(page.count, query.limit);
        for (size_t i = 0; i < page.count; i++, seen++) {
            assert_string_equal(page.jobs[i].id.text, receipt.jobs[seen].text);
            assert_int_equal(page.jobs[i].batch_index, seen);
        }
        query.cursor = memcpy(cursor, page.next, sizeof cursor);
        store_page_release(&page);
    } while (cursor[0]);
    assert_int_equal(seen, SIZE);
    free(receipt.jobs);
}

static void batches_are_listed_newest_first_and_deleted_whole(void **state) {
    fixture *test = *state;
    store *self = test->store;
    store_id ids[3];
    for (size_t i = 0; i < LENGTH(ids); i++) ids[i] = submit_batch(self, "b", 2);
    store_batch_page first, last;
    assert_ok(store_list_batches(self, &first, OWNER, NULL, 2));
    assert_ok(store_list_batches(self, &last, OWNER, first.next, 2));
    assert_true(first.count == 2 && last.count == 1 && !last.next[0]);
    assert_string_equal(first.batches[0].id.text, ids[2].text);
    assert_string_equal(last.batches[0].id.text, ids[0].text);
    assert_int_equal(last.batches[0].counts[STORE_QUEUED], 2);
    free(first.batches);
    free(last.batches);
    assert_ok(store_list_batches(self, &first, STRANGER, NULL, 2));
    assert_int_equal(first.count, 0);
    free(first.batches);

    store_lease lease = claim(self, "b0");
    succeed(self, &lease, "mesh");
    assert_int_equal(store_delete_batch(self, STRANGER, ids[0].text), STORE_NOT_FOUND);
    assert_ok(store_delete_batch(self, OWNER, ids[0].text));
    assert_int_equal(store_delete_batch(self, OWNER, ids[0].text), STORE_NOT_FOUND);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM jobs"), 4);
    assert_int_equal(totals_of(self).result_bytes, 0);
}

/* Checks a page's requests, given as one string of single letters, and moves the cursor on. */
static void expect_page(store *self, store_query *query, char *cursor, const char *expected) {
    store_page page;
    assert_ok(store_list(self, &page, query));
    assert_int_equal(page.count, strlen(expected));
    for (size_t i = 0; i < page.count; i++)
        assert_int_equal(page.jobs[i].request.data[0], expected[i]);
    query->cursor = memcpy(cursor, page.next, STORE_CURSOR_SIZE);
    store_page_release(&page);
}

static void pages_are_stable_while_jobs_come_and_go(void **state) {
    store *self = ((fixture *)*state)->store;
    store_id ids[5];
    for (size_t i = 0; i < LENGTH(ids); i++) ids[i] = submit(self, (char[]){(char)('a' + i), 0});
    char cursor[STORE_CURSOR_SIZE];
    store_query query = {.owner = OWNER, .limit = 2, .parts = STORE_WITH_REQUEST};
    expect_page(self, &query, cursor, "ed");
    assert_ok(store_delete(self, OWNER, ids[3].text));
    submit(self, "f");
    expect_page(self, &query, cursor, "cb");
    expect_page(self, &query, cursor, "a");
    assert_string_equal(cursor, "");

    store_lease lease = claim(self, "a");
    succeed(self, &lease, "mesh");
    claim(self, "b");
    const char *expected[STORE_STATE_COUNT] = {"fec", "b", "a", "", ""};
    for (int wanted = 0; wanted < STORE_STATE_COUNT; wanted++) {
        query = (store_query){.owner = OWNER,
                              .limit = 3,
                              .parts = STORE_WITH_REQUEST,
                              .by_state = true,
                              .state = (store_state)wanted};
        expect_page(self, &query, cursor, expected[wanted]);
        assert_string_equal(cursor, "");
    }
}

static void a_page_of_large_jobs_ends_early(void **state) {
    enum { SIZE = 9 << 20 };
    store *self = ((fixture *)*state)->store;
    char *large = calloc(1, SIZE);
    scratch_require(large, "allocate");
    large[0] = 'b';
    store_id id;
    submit(self, "a");
    assert_ok(try_submit(self, &id, (store_new_job){.request = {large, SIZE}}));
    submit(self, "c");
    free(large);
    char cursor[STORE_CURSOR_SIZE];
    store_query query = {.owner = OWNER, .limit = 10, .parts = STORE_WITH_REQUEST};
    expect_page(self, &query, cursor, "cb");
    expect_page(self, &query, cursor, "a");
}

int check_submitting(void) {
    const struct CMUnitTest submitting[] = {
        STORE_TEST(a_job_comes_back_as_given_after_reopening),
        STORE_TEST(owners_see_only_their_own),
        STORE_TEST(malformed_names_and_settings_are_refused),
        STORE_TEST(a_key_replays_the_first_answer),
        STORE_TEST(racing_submissions_respect_keys_and_the_limit),
        STORE_TEST(the_limit_counts_only_queued_jobs_and_refuses_batches_whole),
        STORE_TEST(an_identical_request_shares_the_result),
        STORE_TEST(the_largest_batch_is_listed_in_order),
        STORE_TEST(batches_are_listed_newest_first_and_deleted_whole),
        STORE_TEST(pages_are_stable_while_jobs_come_and_go),
        STORE_TEST(a_page_of_large_jobs_ends_early)};
    return cmocka_run_group_tests(submitting, NULL, NULL);
}
