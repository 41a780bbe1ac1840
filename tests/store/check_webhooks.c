/* Conformance: every way of ending leads to one delivery, which outlasts what it tells of. */
#include "tests/store/fixture.h"

enum { MAX_DELIVERIES = 8, HOLD_MS = 600000 };

static const store_new_job hooked = {
    .request = {"job", 3}, .fingerprint = "print", .webhook = "url"};

static store_delivery taken[MAX_DELIVERIES];

static size_t settle_and_take(store *self) {
    size_t count;
    assert_ok(store_settle(self));
    assert_ok(store_take_deliveries(self, taken, &count, MAX_DELIVERIES, HOLD_MS));
    return count;
}

static void expect_one(store *self, store_id id, store_state state) {
    assert_int_equal(settle_and_take(self), 1);
    assert_string_equal(taken[0].id.text, id.text);
    assert_string_equal(taken[0].url, "url");
    assert_string_equal(taken[0].owner.text, OWNER);
    assert_true(!taken[0].is_batch && taken[0].state == state && taken[0].ended_ms > 0);
    assert_ok(store_end_delivery(self, &id));
    assert_int_equal(settle_and_take(self), 0);
}

static store_id submit_hooked(store *self) {
    store_id id;
    assert_ok(try_submit(self, &id, hooked));
    return id;
}

static void each_end_of_a_job_is_told_once(void **state) {
    fixture *test = *state;
    store *self = test->store;
    store_id id = submit_hooked(self);
    assert_int_equal(settle_and_take(self), 0);
    assert_ok(store_cancel(self, OWNER, id.text));
    expect_one(self, id, STORE_CANCELLED);
    assert_ok(store_delete(self, OWNER, id.text));
    id = submit_hooked(self);
    assert_ok(store_delete(self, OWNER, id.text));
    expect_one(self, id, STORE_CANCELLED);

    id = submit_hooked(self);
    for (int i = 0; i < STORE_MAX_TRIES; i++) {
        claim(self, "job");
        lapse_leases(test);
    }
    expect_one(self, id, STORE_FAILED);

    id = submit_hooked(self);
    store_lease lease = claim(self, "job");
    succeed(self, &lease, "mesh");
    expect_one(self, id, STORE_SUCCEEDED);
    id = submit_hooked(self); /* born succeeded, and expired before anyone looks */
    run_sql(test, "UPDATE jobs SET finished_ms = finished_ms - 700000000");
    assert_ok(store_sweep(self));
    assert_false(exists(self, id));
    expect_one(self, id, STORE_SUCCEEDED);
}

static store_id submit_hooked_batch(store *self) {
    store_new_job jobs[] = {{.request = {"job", 3}}, hooked};
    store_receipt receipt;
    assert_ok(store_submit(self, &receipt,
                           &(store_submission){OWNER, jobs, LENGTH(jobs), true, .webhook = "all"}));
    free(receipt.jobs);
    return receipt.id;
}

static void a_batch_is_told_of_at_its_end_or_its_deletion(void **state) {
    store *self = ((fixture *)*state)->store;
    for (int deletes = 0; deletes <= 1; deletes++) {
        store_id batch = submit_hooked_batch(self);
        store_lease lease = claim(self, "job");
        assert_ok(store_fail(self, &lease, text_bytes("no")));
        assert_int_equal(settle_and_take(self), 0);
        assert_ok((deletes ? store_delete_batch : store_cancel_batch)(self, OWNER, batch.text));
        assert_int_equal(settle_and_take(self), 2);
        const store_delivery *whole = &taken[taken[1].is_batch],
                             *member = &taken[taken[0].is_batch];
        assert_string_equal(whole->id.text, batch.text);
        assert_string_equal(whole->url, "all");
        assert_memory_equal(whole->counts, ((int64_t[]){0, 0, 0, 1, 1}), sizeof whole->counts);
        assert_true(!member->is_batch && member->state == STORE_CANCELLED);
    }
}

static void a_delivery_is_held_until_it_is_deferred(void **state) {
    fixture *test = *state;
    store_id id = submit_hooked(test->store);
    assert_ok(store_cancel(test->store, OWNER, id.text));
    assert_int_equal(settle_and_take(test->store), 1);
    reopen(test);
    assert_int_equal(settle_and_take(test->store), 0);
    assert_int_equal(totals_of(test->store).deliveries, 1);
    assert_ok(store_defer_delivery(test->store, &id, 0));
    assert_int_equal(settle_and_take(test->store), 1);
    assert_int_equal(taken[0].attempt, 2);
}

int check_webhooks(void) {
    const struct CMUnitTest webhooks[] = {STORE_TEST(each_end_of_a_job_is_told_once),
                                          STORE_TEST(a_batch_is_told_of_at_its_end_or_its_deletion),
                                          STORE_TEST(a_delivery_is_held_until_it_is_deferred)};
    return cmocka_run_group_tests(webhooks, NULL, NULL);
}
