/* Cancelling and deleting. */
#include "server/store/internal.h"

#include <stdlib.h>

#define CANCEL                                                                                     \
    "UPDATE jobs SET state = " CANCELLED ", finished_ms = now_ms(), node = NULL,"                  \
    " lease_ms = NULL, result = NULL"
#define OWNED FILTER("owner = $2")
#define UNFINISHED FILTER("state <= " RUNNING)

typedef struct {
    const char *owner, *id;
    result_list results; /* of a deleted batch */
} target;

#define TARGET_ARGUMENTS(work) SQL_ARGUMENTS(sql_text((work)->id), sql_string((work)->owner))

static store_status change(store *self, sql_step *step, const char *owner, const char *id) {
    if (!store_id_is_valid(id)) return STORE_NOT_FOUND;
    target work = {.owner = owner, .id = id};
    store_status status = sql_transact(self, SQL_WRITE, step, &work);
    /* Should this fail, the sweep does it. */
    if (status == STORE_OK) (void)result_list_collect(self, &work.results);
    free(work.results.ids);
    return status;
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
    if (!sql_query(session, "SELECT 1 FROM batches WHERE id = $1 AND" OWNED "{FOR UPDATE}",
                   TARGET_ARGUMENTS(work)))
        return STORE_NOT_FOUND;
    sql_execute(session, CANCEL " WHERE batch = $1 AND" UNFINISHED, TARGET_ARGUMENTS(work));
    sql_announce(session, STORE_EVENT_ANY);
    return STORE_OK;
}

store_status store_cancel_batch(store *self, const char *owner, const char *id) {
    return change(self, cancel_batch, owner, id);
}

/* The job ends before it goes, so that its webhook has something to tell. */
static store_status delete_job(sql_session *session, void *context) {
    const target *work = context;
    const sql_value *id = SQL_ARGUMENTS(sql_text(work->id));
    if (!sql_query(session, "SELECT result FROM jobs WHERE id = $1 AND" OWNED "{FOR UPDATE}",
                   TARGET_ARGUMENTS(work)))
        return STORE_NOT_FOUND;
    store_id result = store_id_from(sql_column_bytes(session, 0));
    sql_execute(session, CANCEL " WHERE id = $1 AND" UNFINISHED, id);
    sql_execute(session, ADD_DELIVERIES "id = $1", id);
    sql_execute(session, "DELETE FROM jobs WHERE id = $1", id);
    result_collect(session, &result);
    sql_announce_job(session, work->id, STORE_CANCELLED);
    return STORE_OK;
}

store_status store_delete(store *self, const char *owner, const char *id) {
    return change(self, delete_job, owner, id);
}

void batch_remove(sql_session *session, result_list *results, const char *id) {
    const sql_value *batch = SQL_ARGUMENTS(sql_text(id));
    results->count = 0;
    int64_t size =
        sql_query_integer(session, "DELETE FROM batches WHERE id = $1 RETURNING size", batch);
    if (size == 0) return;
    free(results->ids);
    results->ids = calloc((size_t)size, sizeof *results->ids);
    if (!results->ids) {
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
        return;
    }
    sql_execute(session, ADD_DELIVERIES "batch = $1 {FOR UPDATE}", batch);
    results->count = sql_query_ids(session, results->ids,
                                   "DELETE FROM jobs WHERE batch = $1 RETURNING result", batch);
}

static store_status delete_batch(sql_session *session, void *context) {
    target *work = context;
    store_status status = cancel_batch(session, work);
    if (status != STORE_OK) return status;
    batch_settle(session, work->id);
    batch_remove(session, &work->results, work->id);
    return STORE_OK;
}

store_status store_delete_batch(store *self, const char *owner, const char *id) {
    return change(self, delete_batch, owner, id);
}
