/* Conformance: how owners share the workers and the queue. */
#include "tests/store/fixture.h"

static void finish(store *self, const char *request) {
    store_lease lease = claim(self, request);
    succeed(self, &lease, "mesh");
}

static void owners_take_turns_at_one_worker(void **state) {
    fixture *test = *state;
    submit_as(test->store, OWNER, "a", 5);
    finish(test->store, "a0");
    finish(test->store, "a1");
    submit_as(test->store, STRANGER, "b", 3);
    submit_as(test->store, "", "c", 1);
    const char *order[] = {"c0", "b0", "a2", "b1", "a3", "b2", "a4"};
    for (size_t i = 0; i < LENGTH(order); i++) {
        finish(test->store, order[i]);
        if (i % 2 == 1) reopen(test); /* the turns are the store's, and not a node's */
    }
}

static void the_owner_with_fewest_running_goes_first(void **state) {
    store *self = ((fixture *)*state)->store;
    submit_as(self, OWNER, "a", 4);
    claim(self, "a0");
    claim(self, "a1");
    submit_as(self, STRANGER, "b", 4);
    claim(self, "b0");
    store_lease quick = claim(self, "b1");
    succeed(self, &quick, "mesh");
    claim(self, "b2");
    claim(self, "a2");
}

static void a_choice_narrows_the_claim(void **state) {
    store *self = ((fixture *)*state)->store;
    store_job job;
    submit_batch(self, "member", 2);
    claim(self, "member0");
    assert_int_equal(store_claim(self, &job, (store_choice){.except_owner = OWNER}),
                     STORE_NOT_FOUND);
    submit_as(self, STRANGER, "single", 2);
    assert_ok(store_claim(self, &job, (store_choice){.displaced_owner = OWNER}));
    assert_string_equal(job.owner.text, STRANGER);
    store_job_release(&job);
    /* The stranger now has its share, and may displace no more of another's members. */
    assert_int_equal(store_claim(self, &job, (store_choice){.displaced_owner = OWNER}),
                     STORE_NOT_FOUND);
}

static store_status submit_within(store *self, const char *owner, store_new_job job,
                                  int64_t limit) {
    store_receipt receipt;
    store_status status = store_submit(
        self, &receipt,
        &(store_submission){.owner = owner, .jobs = &job, .count = 1, .max_owner_queued = limit});
    free(receipt.jobs);
    return status;
}

static void a_full_queue_refuses_only_what_would_join_it(void **state) {
    fixture *test = *state;
    test->options.max_queued = 3;
    reopen(test);
    store *self = test->store;
    store_new_job known = {text_bytes("known"), "print"}, fresh = {.request = text_bytes("fresh")};
    assert_ok(submit_within(self, STRANGER, known, 2));
    finish(self, "known");
    assert_ok(submit_within(self, OWNER, fresh, 2));
    store_lease lease = claim(self, "fresh");
    for (int i = 0; i < 2; i++) assert_ok(submit_within(self, OWNER, fresh, 2));
    assert_int_equal(submit_within(self, OWNER, fresh, 2), STORE_OWNER_QUEUE_FULL);
    assert_ok(submit_within(self, STRANGER, fresh, 2));
    assert_ok(store_release(self, &lease)); /* the queue is now past its limit */
    assert_int_equal(submit_within(self, STRANGER, fresh, 2), STORE_QUEUE_FULL);
    assert_ok(submit_within(self, STRANGER, known, 2));
}

int check_sharing(void) {
    const struct CMUnitTest sharing[] = {STORE_TEST(owners_take_turns_at_one_worker),
                                         STORE_TEST(the_owner_with_fewest_running_goes_first),
                                         STORE_TEST(a_choice_narrows_the_claim),
                                         STORE_TEST(a_full_queue_refuses_only_what_would_join_it)};
    return cmocka_run_group_tests(sharing, NULL, NULL);
}
