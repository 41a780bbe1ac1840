/* Cancelling, deleting and retention. */
#include "server/store/internal.h"

/* Rows removed in one transaction: few enough that other writers hardly wait. */
enum { SWEEP_ROWS = 100 };

#define CANCEL                                                                                     \
    "UPDATE jobs SET state = " CANCELLED ", finished_ms = now_ms(), node = NULL,"                  \
    " lease_ms = NULL, result = NULL"
#define OWNED FILTER("owner = $2")
#define UNFINISHED FILTER("state <= " RUNNING)

typedef struct {
    const char *owner, *id;
} target;

#define TARGET_ARGUMENTS(work) SQL_ARGUMENTS(sql_text((work)->id), sql_string((work)->owner))

static store_status change(store *self, sql_step *step, const char *owner, const char *id) {
    if (!store_id_is_valid(id)) return STORE_NOT_FOUND;
    return sql_transact(self, SQL_WRITE, step, &(target){owner, id});
}

static store_status cancel_job(sql_session *session, void *context) {
    const target *work = context;
    if (sql_query(session, CANCEL " WHERE id = $1 AND" OWNED "AND" UNFINISHED "RETURNING id",
                  TARGET_ARGUMENTS(work)))
        sql_announce_job(session, work->id, STORE_CANCELLED);
    else if (!sql_query(session, "SELECT 1 FROM jobs WHERE id = $1 AND" OWNED,
                        TARGET_ARGUMENTS(work)))
        return STORE_NOT_FOUND;
    return STORE_OK;
}

store_status store_cancel(store *self, const char *owner, const char *id) {
    return change(self, cancel_job, owner, id);
}

static store_status cancel_batch(sql_session *session, void *context) {
    const target *work = context;
    if (!sql_query(session, "SELECT 1 FROM batches WHERE id = $1 AND" OWNED,
                   TARGET_ARGUMENTS(work)))
        return STORE_NOT_FOUND;
    sql_execute(session, CANCEL " WHERE batch = $1 AND" UNFINISHED, TARGET_ARGUMENTS(work));
    sql_announce(session, STORE_EVENT_ANY);
    return STORE_OK;
}

store_status store_cancel_batch(store *self, const char *owner, const char *id) {
    return change(self, cancel_batch, owner, id);
}

static store_status delete_job(sql_session *session, void *context) {
    const target *work = context;
    if (!sql_query(session, "DELETE FROM jobs WHERE id = $1 AND" OWNED "RETURNING result",
                   TARGET_ARGUMENTS(work)))
        return STORE_NOT_FOUND;
    store_id result = store_id_from(sql_column_bytes(session, 0));
    result_collect(session, &result);
    sql_announce_job(session, work->id, STORE_CANCELLED);
    return STORE_OK;
}

store_status store_delete(store *self, const char *owner, const char *id) {
    return change(self, delete_job, owner, id);
}

/* Removes the job that ended first among those that `condition` admits; $1 is `argument`.
 * Adds to *freed the bytes of its result, unless another job shares that. */
#define REMOVE_OLDEST(condition)                                                                   \
    "DELETE FROM jobs WHERE id = (SELECT id FROM jobs WHERE " condition                            \
    " ORDER BY finished_ms LIMIT 1 {FOR UPDATE SKIP LOCKED}) RETURNING result"

static bool remove_oldest(sql_session *session, int64_t *freed, const char *text,
                          int64_t argument) {
    if (!sql_query(session, text, SQL_ARGUMENTS(sql_integer(argument)))) return false;
    store_id result = store_id_from(sql_column_bytes(session, 0));
    *freed += result_collect(session, &result);
    return true;
}

static store_status trim_by_age(sql_session *session, void *unused) {
    (void)unused;
    int64_t freed = 0;
    int removed = 0;
    while (removed < SWEEP_ROWS &&
           remove_oldest(session, &freed, REMOVE_OLDEST("finished_ms < now_ms() - $1"),
                         session->store->options.retention_ms))
        removed++;
    return removed > 0 ? STORE_OK : STORE_NOT_FOUND;
}

/* Under a lock, or each of several nodes would remove the whole excess. */
static store_status trim_by_size(sql_session *session, void *unused) {
    (void)unused;
    sql_execute(session, TAKE_LOCK(RETENTION_LOCK), NULL);
    int64_t excess =
        sql_query_integer(session, "SELECT CAST(sum(size) AS BIGINT) FROM results", NULL) -
        session->store->options.retention_bytes;
    int64_t freed = 0;
    int removed = 0;
    while (removed < SWEEP_ROWS && freed < excess &&
           remove_oldest(session, &freed,
                         REMOVE_OLDEST("finished_ms IS NOT NULL AND" FILTER("state = $1")),
                         STORE_SUCCEEDED))
        removed++;
    return removed > 0 ? STORE_OK : STORE_NOT_FOUND;
}

/* Results that no job refers to. They are looked for by a reader, since that takes a scan. */
typedef struct {
    store_id results[SWEEP_ROWS];
    size_t count;
} orphans;

static store_status find_orphans(sql_session *session, void *context) {
    orphans *work = context;
    store_id after = work->count ? work->results[work->count - 1] : (store_id){{0}};
    orphans found = {.count = 0};
    for (bool more = sql_query(session,
                               "SELECT id FROM results WHERE id > $1 AND NOT EXISTS (SELECT 1"
                               " FROM jobs WHERE result = results.id) ORDER BY id LIMIT $2",
                               SQL_ARGUMENTS(sql_text(after.text), sql_integer(SWEEP_ROWS)));
         more; more = sql_next(session))
        found.results[found.count++] = store_id_from(sql_column_bytes(session, 0));
    if (session->status == STORE_OK) *work = found;
    return STORE_OK;
}

static store_status collect_orphans(sql_session *session, void *context) {
    const orphans *work = context;
    for (size_t i = 0; i < work->count; i++) result_collect(session, &work->results[i]);
    return STORE_OK;
}

static store_status remove_orphans(store *self) {
    orphans work = {.count = 0};
    store_status status;
    do {
        status = sql_transact(self, SQL_READ, find_orphans, &work);
        if (status == STORE_OK && work.count > 0)
            status = sql_transact(self, SQL_WRITE, collect_orphans, &work);
    } while (status == STORE_OK && work.count == SWEEP_ROWS);
    return status;
}

static store_status remove_empty_batches(sql_session *session, void *unused) {
    (void)unused;
    sql_execute(
        session,
        "DELETE FROM batches WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE batch = batches.id)", NULL);
    return STORE_OK;
}

store_status store_sweep(store *self) {
    store_status status = remove_orphans(self);
    if (status == STORE_OK && self->options.retention_ms > 0)
        status = sql_transact_all(self, trim_by_age, NULL);
    if (status == STORE_OK && self->options.retention_bytes > 0)
        status = sql_transact_all(self, trim_by_size, NULL);
    if (status == STORE_OK) status = sql_transact(self, SQL_WRITE, remove_empty_batches, NULL);
    return status;
}
