/* What only PostgreSQL has: other nodes, and a server that comes and goes. */
#include "tests/store/fixture.h"

#include <libpq-fe.h>
#include <stdatomic.h>

enum { NODES = 5, POLL_MS = 20, URL_SIZE = 256 };

static store *open_another(const fixture *test) {
    store *other;
    store_options options = test->options;
    options.listener = NULL;
    assert_ok(store_open(&other, &options));
    return other;
}

static void await_ready(store *self) {
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    while (store_ready(self) != STORE_OK && scratch_seconds() < deadline) scratch_sleep_ms(POLL_MS);
    assert_ok(store_ready(self));
}

typedef struct {
    pthread_t thread;
    store_options options;
    store *shared;
    store_status status;
} starter;

static void *start_node(void *context) {
    starter *node = context;
    store *self;
    store_id id;
    node->status = store_open(&self, &node->options);
    if (node->status == STORE_OK) node->status = try_submit(self, &id, (store_new_job){0});
    store_close(self);
    return NULL;
}

static void nodes_that_start_together_migrate_once(void **state) {
    fixture *test = *state;
    store_close(test->store);
    test->store = NULL;
    private_postgres_empty(fixture_postgres);
    starter nodes[NODES];
    for (int i = 0; i < NODES; i++) {
        nodes[i] = (starter){.options = test->options};
        assert_int_equal(pthread_create(&nodes[i].thread, NULL, start_node, &nodes[i]), 0);
    }
    for (int i = 0; i < NODES; i++) pthread_join(nodes[i].thread, NULL);
    for (int i = 0; i < NODES; i++) assert_int_equal(nodes[i].status, STORE_OK);
    assert_int_equal(run_sql(test, "SELECT count(*) FROM jobs"), NODES);
}

static void a_node_hears_what_another_does(void **state) {
    fixture *test = *state;
    expect_event(test, STORE_EVENT_ANY, NULL, 0); /* it is listening */
    store *other = open_another(test);
    store_id id = submit(other, "job");
    expect_event(test, STORE_EVENT_WORK, NULL, 0);
    store_lease lease = claim(test->store, "job");
    assert_ok(store_cancel(other, OWNER, id.text));
    expect_event(test, STORE_EVENT_JOB, &id, STORE_CANCELLED);
    assert_int_equal(store_renew(test->store, &lease, NULL), STORE_LEASE_LOST);
    assert_ok(store_cancel_batch(other, OWNER, submit_batch(other, "b", 2).text));
    store_close(other);
    expect_event(test, STORE_EVENT_ANY, NULL, 0);
}

static void a_crash_of_the_server_loses_nothing(void **state) {
    fixture *test = *state;
    store_id done = submit(test->store, "done");
    store_id running = submit(test->store, "running");
    store_lease lease = claim(test->store, "done");
    succeed(test->store, &lease, "mesh");
    lease = claim(test->store, "running");
    run_sql(test, "UPDATE jobs SET lease_ms = 1 WHERE lease_ms IS NOT NULL");
    store *unaware = open_another(test);
    expect_event(test, STORE_EVENT_ANY, NULL, 0);

    private_postgres_crash(fixture_postgres);
    store_id id;
    assert_int_equal(store_ready(test->store), STORE_UNAVAILABLE);
    assert_int_equal(try_submit(test->store, &id, (store_new_job){0}), STORE_UNAVAILABLE);
    assert_int_equal(store_renew(test->store, &lease, NULL), STORE_UNAVAILABLE);
    store *late = open_another(test);
    assert_int_equal(store_ready(late), STORE_UNAVAILABLE);

    private_postgres_start(fixture_postgres);
    submit(unaware, "a stale connection is replaced unnoticed");
    expect_event(test, STORE_EVENT_ANY, NULL, 0);
    await_ready(late);
    await_ready(test->store);
    assert_ok(store_recover(late)); /* the lease lapsed through no fault of its holder */
    succeed(test->store, &lease, "also");
    assert_result(late, done, text_bytes("mesh"));
    assert_result(late, running, text_bytes("also"));
    store_close(late);
    store_close(unaware);
}

static void a_locked_row_holds_up_no_claim(void **state) {
    fixture *test = *state;
    submit(test->store, "locked");
    submit(test->store, "free");
    PGconn *frozen = PQconnectdb(fixture_postgres->url);
    PQclear(PQexec(frozen, "BEGIN; SELECT FROM isocert.jobs ORDER BY sequence LIMIT 1 FOR UPDATE"));
    claim(test->store, "free");
    assert_nothing_to_claim(test->store);
    PQfinish(frozen);
}

static void a_full_disk_is_named(void **state) {
    fixture *test = *state;
    run_sql(test, "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS"
                  " 'BEGIN RAISE disk_full; END'; CREATE TRIGGER refuse BEFORE INSERT ON requests"
                  " FOR EACH ROW EXECUTE FUNCTION refuse()");
    store_receipt receipt;
    assert_int_equal(try_batch(test->store, &receipt, "b", 1000, NULL), STORE_DISK_FULL);
    run_sql(test, "DROP TRIGGER refuse ON requests");
    submit(test->store, "job");
    assert_int_equal(totals_of(test->store).counts[STORE_QUEUED], 1);
}

static void *read_often(void *context) {
    enum { READS = 40 };
    starter *reader = context;
    for (int i = 0; i < READS && reader->status == STORE_OK; i++) {
        store_totals totals;
        reader->status = store_get_totals(reader->shared, &totals);
    }
    return NULL;
}

static atomic_bool was_told_why;

static void hear_notice(store_notice notice) {
    if (strstr(notice.cause, "too many connections")) was_told_why = true;
}

static void a_store_makes_do_with_the_connections_that_it_is_granted(void **state) {
    enum { READERS = 8 };
    fixture *test = *state;
    run_sql(test, "CREATE ROLE thrifty LOGIN CONNECTION LIMIT 3;"
                  " GRANT ALL ON SCHEMA isocert TO thrifty;"
                  " GRANT ALL ON ALL TABLES IN SCHEMA isocert TO thrifty");
    char url[URL_SIZE];
    (void)snprintf(url, sizeof url, "%s&user=thrifty", fixture_postgres->url);
    store_options options = test->options;
    options.database_url = url;
    options.notice_listener = hear_notice;
    store *self;
    assert_ok(store_open(&self, &options));
    /* The lock keeps the granted connections busy until more have been asked for. */
    PGconn *gate = PQconnectdb(fixture_postgres->url);
    PQclear(PQexec(gate, "BEGIN; LOCK TABLE isocert.jobs"));
    starter readers[READERS];
    for (int i = 0; i < READERS; i++) {
        readers[i] = (starter){.shared = self};
        assert_int_equal(pthread_create(&readers[i].thread, NULL, read_often, &readers[i]), 0);
    }
    double deadline = scratch_seconds() + PATIENCE_SECONDS;
    while (!was_told_why && scratch_seconds() < deadline) scratch_sleep_ms(POLL_MS);
    PQfinish(gate);
    for (int i = 0; i < READERS; i++) pthread_join(readers[i].thread, NULL);
    store_close(self);
    assert_true(was_told_why);
    for (int i = 0; i < READERS; i++) assert_int_equal(readers[i].status, STORE_OK);
}

static void a_wrong_url_is_refused_without_showing_its_password(void **state) {
    fixture *test = *state;
    char url[URL_SIZE];
    store *other;
    store_options options = test->options;
    options.database_url = url;
    (void)snprintf(url, sizeof url, "%s&password=secret&dbname=absent", fixture_postgres->url);
    assert_int_equal(store_open(&other, &options), STORE_INVALID);
    assert_non_null(strstr(store_last_error(), "\"absent\" does not exist"));
    assert_null(strstr(store_last_error(), "secret"));
    (void)snprintf(url, sizeof url, "%s&password=secret%%zz", fixture_postgres->url);
    assert_int_equal(store_open(&other, &options), STORE_INVALID);
    assert_null(strstr(store_last_error(), "secret"));
}

int check_postgres(void) {
    const struct CMUnitTest postgres[] = {
        STORE_TEST(nodes_that_start_together_migrate_once),
        STORE_TEST(a_node_hears_what_another_does),
        STORE_TEST(a_crash_of_the_server_loses_nothing),
        STORE_TEST(a_locked_row_holds_up_no_claim),
        STORE_TEST(a_full_disk_is_named),
        STORE_TEST(a_store_makes_do_with_the_connections_that_it_is_granted),
        STORE_TEST(a_wrong_url_is_refused_without_showing_its_password)};
    return cmocka_run_group_tests(postgres, NULL, NULL);
}
