/* What the store's files share. The queue is written once, in the SQL that both databases speak
 * (sql.h); a driver supplies connections and the little that differs. */
#ifndef ISOCERT_STORE_INTERNAL_H
#define ISOCERT_STORE_INTERNAL_H

#include "server/store/pool.h"
#include "server/store/sql.h"
#include "server/store/store.h"

#include <pthread.h>

/* store_state as it is stored. Partial indexes need these as literals. */
#define QUEUED "0"
#define RUNNING "1"
#define SUCCEEDED "2"
#define FAILED "3"
#define CANCELLED "4"

/* Progress is stored in millionths. */
#define PROGRESS_SCALE 1e6
#define PROGRESS_DONE "1000000"

/* A condition that must not choose the index: a queue's statistics are always out of date. */
#define FILTER(condition) " (" condition ") IS TRUE "

/* Equality, for a statement ordered by `column` and then by sequence. Given a plain "=",
 * PostgreSQL may walk all jobs in sequence in the hope of an early match. */
#define LEADING(column, value) " " column " {>}= " value " {AND " column " <= " value "} "
#define OLDEST_QUEUED " FROM jobs WHERE" LEADING("state", QUEUED) "ORDER BY state, sequence LIMIT 1"

/* Holds one of the advisory locks below until the transaction ends. SQLite has one writer. */
#define TAKE_LOCK(number) "SELECT 1 {FROM pg_advisory_xact_lock(1769172835, " number ")}"
#define SCHEMA_LOCK "1"
#define ADMISSION_LOCK "2"
#define RETENTION_LOCK "3"

struct store {
    store_options options; /* its strings are valid only while opening */
    const sql_driver *driver;
    void *driver_state;
    connection_pool shared;
    connection_pool writer; /* used if the driver has a single writer */
    store_id node;
    pthread_mutex_t retry_lock; /* held by the one claim that may take an interrupted job */
};

/* Records the cause for store_last_error, and returns `status`. */
store_status store_error(store_status status, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Tells this process's listener. */
void store_deliver(store *self, const store_event *event);

store_status store_new_ids(store_id *ids, size_t count);
bool store_id_is_valid(const char *text);

/* Empty unless `bytes` has the length of an id. */
store_id store_id_from(store_bytes bytes);

/* Brings the schema to this program's version. */
store_status schema_migrate(sql_session *session, void *unused);

/* Replaces *job with the stored one. A NULL owner matches any. */
store_status job_load(sql_session *session, store_job *job, const char *owner, const char *id,
                      unsigned parts);

/* Requeues or abandons one job whose lease ends before `deadline_ms`; else STORE_NOT_FOUND. */
store_status lease_expire(sql_session *session, int64_t deadline_ms);

/* STORE_OK if the lease is held; runs `update`, which must end with LEASE_HELD. */
store_status lease_update(sql_session *session, const char *update, const sql_value *arguments);
#define LEASE_HELD                                                                                 \
    " WHERE id = $1 AND" FILTER("attempt = $2 AND state = " RUNNING) "RETURNING attempt"
#define LEASE_ARGUMENTS(lease) sql_text((lease)->id.text), sql_integer((lease)->attempt)

/* Removes a result unless a job refers to it. Returns the bytes that were freed. */
int64_t result_collect(sql_session *session, const store_id *result);

#endif
