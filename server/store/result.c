/* Writing and reading results, which lie in the database in pieces, or in a bucket as objects.
 *
 * A result's row comes first, and the last transaction makes the job succeed. Until then no reader
 * learns the result's id, and if that never happens the sweep removes what was written. Each piece
 * is its own transaction, so a large result holds up nobody and needs no large log. */
#include "server/store/internal.h"

typedef struct {
    const store_lease *lease;
    store_id result;
    store_bytes certificate, bytes;
    size_t offset; /* of the piece in hand */
} writing;

int64_t owner_stored_bytes(sql_session *session, const char *owner) {
    return sql_query_integer(session,
                             "SELECT CAST((SELECT coalesce(sum(size), 0) FROM results WHERE owner"
                             " = $1) + (SELECT coalesce(sum(size), 0) FROM uploads WHERE owner = $1"
                             " AND " UPLOAD_IS_NEEDED ") AS BIGINT)",
                             SQL_ARGUMENTS(sql_string(owner)));
}

static store_status check_owner_limit(sql_session *session, const writing *work) {
    int64_t limit = session->store->options.max_owner_bytes;
    if (limit == 0 || work->bytes.size == 0) return STORE_OK;
    sql_execute(session, TAKE_LOCK(OWNER_BYTES_LOCK), NULL);
    if (!sql_query(session, "SELECT owner FROM jobs WHERE id = $1",
                   SQL_ARGUMENTS(sql_text(work->lease->id.text))))
        return STORE_OK; /* the lease is lost, which shows next */
    store_owner owner = store_owner_from(sql_column_bytes(session, 0));
    if (owner_stored_bytes(session, owner.text) + (int64_t)work->bytes.size <= limit)
        return STORE_OK;
    return store_error(STORE_OWNER_FULL, "the owner may store %lld bytes", (long long)limit);
}

static store_status too_large_to_keep(const store *self) {
    return store_error(STORE_TOO_LARGE, "results may total %lld bytes",
                       (long long)self->options.retention_bytes);
}

static store_status begin_result(sql_session *session, const writing *work, result_place place) {
    store_status status = check_owner_limit(session, work);
    if (status != STORE_OK) return status;
    sql_execute(session,
                "INSERT INTO results (id, size, certificate, place, owner)"
                " VALUES ($1, $2, $3, $4, (SELECT owner FROM jobs WHERE id = $5))",
                SQL_ARGUMENTS(sql_text(work->result.text), sql_integer((int64_t)work->bytes.size),
                              sql_blob(work->certificate), sql_integer(place),
                              sql_text(work->lease->id.text)));
    return STORE_OK;
}

/* Keeps the sweep away from an unfinished result. The job's row is touched last in a transaction:
 * a node that freezes while sending must not hold its lock. */
static store_status hold_result(sql_session *session, const writing *work) {
    return lease_update(session, "UPDATE jobs SET result = $3, lease_ms = now_ms() + $4" LEASE_HELD,
                        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), sql_text(work->result.text),
                                      sql_integer(session->store->options.lease_ms)));
}

/* A batch is kept whole, so it may not outgrow what retention keeps. */
static store_status finish_job(sql_session *session, const writing *work) {
    int64_t limit = session->store->options.retention_bytes;
    if (limit > 0 && work->bytes.size > 0 &&
        sql_query_integer(session,
                          "UPDATE batches SET result_bytes = result_bytes + $2 WHERE id ="
                          " (SELECT batch FROM jobs WHERE id = $1) RETURNING result_bytes",
                          SQL_ARGUMENTS(sql_text(work->lease->id.text),
                                        sql_integer((int64_t)work->bytes.size))) > limit)
        return too_large_to_keep(session->store);
    sql_announce_job(session, work->lease->id.text, STORE_SUCCEEDED);
    return lease_update(session,
                        "UPDATE jobs SET state = " SUCCEEDED ", result = $3,"
                        " finished_ms = now_ms(), progress = " PROGRESS_DONE ","
                        " phase = NULL, node = NULL, lease_ms = NULL" LEASE_HELD,
                        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), sql_text(work->result.text)));
}

static void let_go(sql_session *session, const writing *work) {
    sql_execute(session,
                "UPDATE jobs SET result = NULL WHERE result = $1 AND" FILTER("state = " RUNNING),
                SQL_ARGUMENTS(sql_text(work->result.text)));
    result_collect(session, &work->result);
}

/* ---- In the database ---- */

static store_status write_piece(sql_session *session, void *context) {
    const writing *work = context;
    size_t left = work->bytes.size - work->offset;
    store_bytes piece = {left > 0 ? work->bytes.data + work->offset : NULL,
                         left < STORE_PIECE_SIZE ? left : STORE_PIECE_SIZE};
    sql_reserve(session, left + (work->offset == 0 ? work->certificate.size : 0));
    store_status status = work->offset == 0 ? begin_result(session, work, IN_PIECES) : STORE_OK;
    if (status != STORE_OK) return status;
    sql_execute(session,
                "INSERT INTO pieces (result, number, body)"
                " SELECT id, $2, $3 FROM results WHERE id = $1",
                SQL_ARGUMENTS(sql_text(work->result.text),
                              sql_integer((int64_t)(work->offset / STORE_PIECE_SIZE)),
                              sql_blob(piece)));
    return piece.size < left ? hold_result(session, work) : finish_job(session, work);
}

static store_status discard_pieces(sql_session *session, void *context) {
    let_go(session, context);
    return STORE_OK;
}

static store_status write_pieces(store *self, writing *work) {
    store_status status;
    while ((status = sql_transact(self, SQL_WRITE, write_piece, work)) == STORE_OK) {
        work->offset += STORE_PIECE_SIZE;
        if (work->offset >= work->bytes.size) return STORE_OK;
    }
    /* Gives the space back at once. Should this fail too, the sweep does it. */
    if (work->offset > 0 && status != STORE_UNAVAILABLE && status != STORE_FAULT)
        (void)sql_transact(self, SQL_WRITE, discard_pieces, work);
    return status;
}

/* ---- In a bucket ---- */

static store_status begin_object(sql_session *session, void *context) {
    const writing *work = context;
    sql_reserve(session, work->certificate.size);
    store_status status = begin_result(session, work, OBJECT_UNFINISHED);
    return status == STORE_OK ? hold_result(session, work) : status;
}

static store_status finish_object(sql_session *session, void *context) {
    const writing *work = context;
    sql_execute(session, "UPDATE results SET place = $2 WHERE id = $1",
                SQL_ARGUMENTS(sql_text(work->result.text), sql_integer(OBJECT_WHOLE)));
    return finish_job(session, work);
}

/* The result may have been collected, and its object deleted, before the upload arrived. */
static store_status discard_object(sql_session *session, void *context) {
    const writing *work = context;
    let_go(session, work);
    object_discard(session, &work->result, OBJECT_UNFINISHED);
    return STORE_OK;
}

static store_status write_object(store *self, writing *work) {
    store_status status = sql_transact(self, SQL_WRITE, begin_object, work);
    if (status != STORE_OK) return status;
    status = bucket_put(self->bucket, work->result.text, work->bytes);
    if (status == STORE_OK) status = sql_transact(self, SQL_WRITE, finish_object, work);
    if (status != STORE_OK) (void)sql_transact(self, SQL_WRITE, discard_object, work);
    return status;
}

store_status store_succeed(store *self, const store_lease *lease, store_bytes certificate,
                           store_bytes result) {
    int64_t limit = self->options.retention_bytes;
    if (limit > 0 && (int64_t)result.size > limit) return too_large_to_keep(self);
    writing work = {.lease = lease, .certificate = certificate, .bytes = result};
    store_status status = store_new_ids(&work.result, 1);
    if (status != STORE_OK) return status;
    return self->bucket && result.size > 0 ? write_object(self, &work) : write_pieces(self, &work);
}

/* ---- Reading ---- */

typedef struct {
    char *buffer;
    const char *result;
    uint64_t offset;
    size_t size;
    bool is_object;
} reading;

/* Moves past what it has read. */
static store_status read_piece(sql_session *session, void *context) {
    reading *work = context;
    size_t start = (size_t)(work->offset % STORE_PIECE_SIZE);
    size_t size = work->size < STORE_PIECE_SIZE - start ? work->size : STORE_PIECE_SIZE - start;
    if (!sql_query(session,
                   "SELECT place, size, (SELECT substr(body, CAST($3 AS INTEGER),"
                   " CAST($4 AS INTEGER)) FROM pieces WHERE result = $1 AND number = $2)"
                   " FROM results WHERE id = $1",
                   SQL_ARGUMENTS(sql_text(work->result),
                                 sql_integer((int64_t)(work->offset / STORE_PIECE_SIZE)),
                                 sql_integer((int64_t)start + 1), sql_integer((int64_t)size))) ||
        work->offset + work->size > (uint64_t)sql_column_integer(session, 1))
        return STORE_NOT_FOUND;
    work->is_object = sql_column_integer(session, 0) != IN_PIECES;
    if (work->is_object) return STORE_OK;
    store_bytes bytes = sql_column_bytes(session, 2);
    if (bytes.size != size) return STORE_NOT_FOUND;
    memcpy(work->buffer, bytes.data, size);
    work->buffer += size;
    work->offset += size;
    work->size -= size;
    return STORE_OK;
}

store_status store_read_result(store *self, void *buffer, const char *result, uint64_t offset,
                               size_t size) {
    if (!store_id_is_valid(result)) return STORE_NOT_FOUND;
    store_status status = STORE_OK;
    reading work = {buffer, result, offset, size, false};
    while (status == STORE_OK && work.size > 0 && !work.is_object)
        status = sql_transact(self, SQL_READ, read_piece, &work);
    if (status != STORE_OK || !work.is_object) return status;
    if (self->bucket) return bucket_get(self->bucket, buffer, result, offset, size);
    return store_error(STORE_BUCKET_AWAY,
                       "the result is in a bucket, and this node has no --s3-url");
}
