/* What follows the end of a job or a batch, and the deliveries of webhooks that it leads to.
 *
 * A webhook stays in the row of its job or batch until one transaction moves it to `deliveries`,
 * and stays there until it has been received. So no crash and no removal can lose it. */
#include "server/store/internal.h"

enum { SETTLED_AT_ONCE = 100 };

#define COUNT_MEMBERS "(SELECT count(*) FROM jobs WHERE batch = $1 AND state + 0 = "
#define IS_MEMBER LEADING("batch", "batches.id")
#define IS_PENDING FILTER("state <= " RUNNING)

void batch_settle(sql_session *session, const char *id) {
    const sql_value *arguments = SQL_ARGUMENTS(sql_text(id));
    sql_execute(session,
                "UPDATE batches SET finished_ms = " BATCH_END ", result_bytes = (SELECT"
                " coalesce(sum(size), 0) FROM results WHERE results.id IN (SELECT result FROM jobs"
                " WHERE batch = $1)) WHERE id = $1 AND" FILTER("finished_ms IS NULL"),
                arguments);
    sql_execute(session,
                "INSERT INTO deliveries (id, owner, url, ended_ms, due_ms, succeeded, failed,"
                " cancelled) SELECT id, owner, webhook, finished_ms, now_ms(),"
                " " COUNT_MEMBERS SUCCEEDED "), " COUNT_MEMBERS FAILED "),"
                " " COUNT_MEMBERS CANCELLED ") FROM batches WHERE id = $1 AND webhook IS NOT NULL",
                arguments);
    sql_execute(session, "UPDATE batches SET webhook = NULL WHERE id = $1 AND webhook IS NOT NULL",
                arguments);
}

/* By a step of its own: two members that end at once would each see the other still running.
 * The last members end last, so the search for a pending one starts with them. */
static store_status settle_batches(sql_session *session, void *unused) {
    (void)unused;
    store_id ended[SETTLED_AT_ONCE];
    size_t count = sql_query_ids(session, ended,
                                 "SELECT id FROM batches WHERE finished_ms IS NULL"
                                 " AND (SELECT 1 FROM jobs WHERE" IS_MEMBER "AND" IS_PENDING
                                 "ORDER BY batch DESC, jobs.sequence DESC LIMIT 1) IS NULL"
                                 " LIMIT $1 {FOR UPDATE SKIP LOCKED}",
                                 SQL_ARGUMENTS(sql_integer(SETTLED_AT_ONCE)));
    for (size_t i = 0; i < count; i++) batch_settle(session, ended[i].text);
    return count > 0 ? STORE_OK : STORE_NOT_FOUND;
}

static store_status settle_jobs(sql_session *session, void *unused) {
    (void)unused;
    store_id ended[SETTLED_AT_ONCE];
    size_t count = sql_query_ids(
        session, ended,
        ADD_DELIVERIES "finished_ms IS NOT NULL LIMIT $1 {FOR UPDATE SKIP LOCKED} RETURNING id",
        SQL_ARGUMENTS(sql_integer(SETTLED_AT_ONCE)));
    for (size_t i = 0; i < count; i++)
        sql_execute(session, "UPDATE jobs SET webhook = NULL WHERE id = $1",
                    SQL_ARGUMENTS(sql_text(ended[i].text)));
    return count > 0 ? STORE_OK : STORE_NOT_FOUND;
}

/* Lazy commits do throughout: one that is undone costs only a second delivery. */
store_status store_settle(store *self) {
    store_status status = sql_transact_all(self, SQL_WRITE_LAZY, settle_jobs, NULL);
    return status == STORE_OK ? sql_transact_all(self, SQL_WRITE_LAZY, settle_batches, NULL)
                              : status;
}

typedef struct {
    store_delivery *deliveries;
    size_t capacity, count;
    int64_t hold_ms;
} taking;

static store_delivery delivery_from_row(sql_session *session) {
    enum { ID, OWNER, URL, STATE, ENDED, AGE, ATTEMPT, FIRST_COUNT };
    store_delivery delivery = {.id = store_id_from(sql_column_bytes(session, ID)),
                               .owner = store_owner_from(sql_column_bytes(session, OWNER)),
                               .state = (store_state)sql_column_integer(session, STATE),
                               .ended_ms = sql_column_integer(session, ENDED),
                               .age_ms = sql_column_integer(session, AGE),
                               .attempt = sql_column_integer(session, ATTEMPT)};
    delivery.is_batch = !store_state_is_final(delivery.state);
    store_bytes url = sql_column_bytes(session, URL);
    if (url.size < sizeof delivery.url) memcpy(delivery.url, url.data, url.size);
    for (int state = STORE_SUCCEEDED; state < STORE_STATE_COUNT; state++)
        delivery.counts[state] = sql_column_integer(session, FIRST_COUNT + state - STORE_SUCCEEDED);
    return delivery;
}

static store_status take_due(sql_session *session, void *context) {
    taking *work = context;
    work->count = 0;
    for (bool found = sql_query(
             session,
             "WITH due AS MATERIALIZED (SELECT id FROM deliveries WHERE due_ms <= now_ms()"
             " ORDER BY due_ms LIMIT $1 {FOR UPDATE SKIP LOCKED})"
             " UPDATE deliveries SET due_ms = now_ms() + $2, attempt = attempt + 1"
             " WHERE id IN (SELECT id FROM due) RETURNING id, owner, url, state, ended_ms,"
             " now_ms() - ended_ms, attempt, succeeded, failed, cancelled",
             SQL_ARGUMENTS(sql_integer((int64_t)work->capacity), sql_integer(work->hold_ms)));
         found; found = sql_next(session))
        work->deliveries[work->count++] = delivery_from_row(session);
    return STORE_OK;
}

store_status store_take_deliveries(store *self, store_delivery *deliveries, size_t *count,
                                   size_t capacity, int64_t hold_ms) {
    taking work = {deliveries, capacity, 0, hold_ms};
    store_status status = sql_transact(self, SQL_WRITE_LAZY, take_due, &work);
    *count = status == STORE_OK ? work.count : 0;
    return status;
}

store_status store_defer_delivery(store *self, const store_id *id, int64_t delay_ms) {
    return sql_transact_one(self, SQL_WRITE_LAZY,
                            "UPDATE deliveries SET due_ms = now_ms() + $2 WHERE id = $1",
                            SQL_ARGUMENTS(sql_text(id->text), sql_integer(delay_ms)));
}

store_status store_end_delivery(store *self, const store_id *id) {
    return sql_transact_one(self, SQL_WRITE_LAZY, "DELETE FROM deliveries WHERE id = $1",
                            SQL_ARGUMENTS(sql_text(id->text)));
}
