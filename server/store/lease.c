/* A job's time with a worker: renewing its lease, failing, giving back and losing it.
 * Every change a worker makes is one UPDATE that ends with LEASE_HELD. */
#include "server/store/internal.h"

#include <math.h>

#define FORGET_RUN "node = NULL, lease_ms = NULL, result = NULL"
#define FORGET_PROGRESS "progress = NULL, phase = NULL, started_ms = NULL"

store_status lease_update(sql_session *session, const char *update, const sql_value *arguments) {
    if (sql_query(session, update, arguments)) return STORE_OK;
    if (session->status != STORE_OK) return session->status;
    return store_error(STORE_LEASE_LOST, "the job was cancelled, deleted or handed on");
}

typedef struct {
    const store_lease *lease;
    const store_progress *progress;
    store_bytes error;
    store_state outcome;
} lease_change;

static store_status renew(sql_session *session, void *context) {
    const lease_change *work = context;
    sql_value lease_ms = sql_integer(session->store->options.lease_ms);
    if (!work->progress)
        return lease_update(session, "UPDATE jobs SET lease_ms = now_ms() + $3" LEASE_HELD,
                            SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), lease_ms));
    double fraction = fmin(fmax(work->progress->fraction, 0), 1);
    const char *phase = work->progress->phase;
    sql_announce_job(session, work->lease->id.text, STORE_RUNNING);
    return lease_update(
        session, "UPDATE jobs SET lease_ms = now_ms() + $3, progress = $4, phase = $5" LEASE_HELD,
        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), lease_ms,
                      sql_integer(llround(fraction * PROGRESS_SCALE)),
                      sql_blob((store_bytes){phase, strnlen(phase, STORE_PHASE_SIZE - 1)})));
}

store_status store_renew(store *self, const store_lease *lease, const store_progress *progress) {
    return sql_transact(self, SQL_WRITE_LAZY, renew,
                        &(lease_change){.lease = lease, .progress = progress});
}

static store_status fail(sql_session *session, void *context) {
    const lease_change *work = context;
    sql_announce_job(session, work->lease->id.text, STORE_FAILED);
    return lease_update(session,
                        "UPDATE jobs SET state = " FAILED
                        ", error = $3, finished_ms = now_ms(), " FORGET_RUN LEASE_HELD,
                        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), sql_blob(work->error)));
}

store_status store_fail(store *self, const store_lease *lease, store_bytes error) {
    return sql_transact(self, SQL_WRITE, fail, &(lease_change){.lease = lease, .error = error});
}

static store_status crash(sql_session *session, void *context) {
    lease_change *work = context;
    store_status status = lease_update(
        session,
        "UPDATE jobs SET crashes = crashes + 1, " FORGET_RUN ", progress = NULL, phase = NULL,"
        " state = CASE WHEN crashes + 1 < $4 THEN " QUEUED " ELSE " FAILED " END,"
        " started_ms = CASE WHEN crashes + 1 >= $4 THEN started_ms END,"
        " finished_ms = CASE WHEN crashes + 1 >= $4 THEN now_ms() END,"
        " error = CASE WHEN crashes + 1 >= $4 THEN $3 END" LEASE_HELD ", state",
        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), sql_blob(work->error),
                      sql_integer(STORE_MAX_CRASHES)));
    if (status != STORE_OK) return status;
    work->outcome = (store_state)sql_column_integer(session, 1);
    sql_announce_job(session, work->lease->id.text, work->outcome);
    sql_announce(session, STORE_EVENT_WORK);
    return STORE_OK;
}

store_status store_crash(store *self, bool *requeued, const store_lease *lease, store_bytes error) {
    lease_change work = {.lease = lease, .error = error};
    store_status status = sql_transact(self, SQL_WRITE, crash, &work);
    *requeued = status == STORE_OK && work.outcome == STORE_QUEUED;
    return status;
}

static store_status release(sql_session *session, void *context) {
    const lease_change *work = context;
    sql_announce_job(session, work->lease->id.text, STORE_QUEUED);
    sql_announce(session, STORE_EVENT_WORK);
    return lease_update(
        session, "UPDATE jobs SET state = " QUEUED ", " FORGET_PROGRESS ", " FORGET_RUN LEASE_HELD,
        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease)));
}

store_status store_release(store *self, const store_lease *lease) {
    return sql_transact(self, SQL_WRITE, release, &(lease_change){.lease = lease});
}

store_status lease_expire(sql_session *session, int64_t deadline_ms) {
    if (sql_query(session,
                  "UPDATE jobs SET tries = tries + 1, " FORGET_PROGRESS ", " FORGET_RUN ","
                  " state = CASE WHEN tries + 1 < $2 THEN " QUEUED " ELSE " FAILED " END,"
                  " finished_ms = CASE WHEN tries + 1 >= $2 THEN now_ms() END"
                  " WHERE id = (SELECT id FROM jobs WHERE state = " RUNNING
                  " AND lease_ms < $1 LIMIT 1 {FOR UPDATE SKIP LOCKED}) RETURNING id, state",
                  SQL_ARGUMENTS(sql_integer(deadline_ms), sql_integer(STORE_MAX_TRIES)))) {
        store_id id = store_id_from(sql_column_bytes(session, 0));
        sql_announce_job(session, id.text, (store_state)sql_column_integer(session, 1));
        sql_announce(session, STORE_EVENT_WORK);
        return STORE_OK;
    }
    return STORE_NOT_FOUND;
}

/* Nobody could renew while the database was down, so leases get one term's grace after it starts.
 */
static store_status recover_one(sql_session *session, void *unused) {
    (void)unused;
    int64_t now_ms = sql_query_integer(
        session,
        "SELECT now_ms() {WHERE pg_postmaster_start_time() + $1 * INTERVAL '1 ms' < now()}",
        SQL_ARGUMENTS(sql_integer(session->store->options.lease_ms)));
    return lease_expire(session, now_ms);
}

store_status store_recover(store *self) {
    return sql_transact_all(self, SQL_WRITE, recover_one, NULL);
}
