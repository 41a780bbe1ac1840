/* Results, in pieces. Each piece is its own transaction, so a large result holds up nobody and
 * needs no large log. The transaction of the last piece makes the job succeed; until then no reader
 * learns the result's id, and if that never happens the sweep removes the pieces. */
#include "server/store/internal.h"

#include <stdlib.h>

typedef struct {
    const store_lease *lease;
    store_id result;
    uint64_t size;
    store_bytes certificate;
    store_bytes piece;
    int64_t number;
    bool is_last;
} writing;

/* The job's row is touched last: a node that freezes while sending must not hold its lock. */
static store_status write_piece(sql_session *session, void *context) {
    const writing *work = context;
    sql_value result = sql_text(work->result.text);
    sql_reserve(session, work->piece.size + (work->number == 0 ? work->certificate.size : 0));
    if (work->number == 0)
        sql_execute(
            session, "INSERT INTO results (id, size, certificate) VALUES ($1, $2, $3)",
            SQL_ARGUMENTS(result, sql_integer((int64_t)work->size), sql_blob(work->certificate)));
    sql_execute(session,
                "INSERT INTO pieces (result, number, body)"
                " SELECT id, $2, $3 FROM results WHERE id = $1",
                SQL_ARGUMENTS(result, sql_integer(work->number), sql_blob(work->piece)));
    if (!work->is_last)
        return lease_update(session,
                            "UPDATE jobs SET result = $3, lease_ms = now_ms() + $4" LEASE_HELD,
                            SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), result,
                                          sql_integer(session->store->options.lease_ms)));
    sql_announce_job(session, work->lease->id.text, STORE_SUCCEEDED);
    return lease_update(session,
                        "UPDATE jobs SET state = " SUCCEEDED ", result = $3,"
                        " finished_ms = now_ms(), progress = " PROGRESS_DONE ","
                        " phase = NULL, node = NULL, lease_ms = NULL" LEASE_HELD,
                        SQL_ARGUMENTS(LEASE_ARGUMENTS(work->lease), result));
}

static store_status discard(sql_session *session, void *context) {
    const writing *work = context;
    sql_execute(session,
                "UPDATE jobs SET result = NULL WHERE result = $1 AND" FILTER("state = " RUNNING),
                SQL_ARGUMENTS(sql_text(work->result.text)));
    result_collect(session, &work->result);
    return STORE_OK;
}

typedef struct {
    const store_bytes *part;
    size_t used;
} part_reader;

static void gather(char *buffer, part_reader *reader, size_t size) {
    while (size > 0) {
        size_t left = reader->part->size - reader->used;
        if (left == 0) {
            *reader = (part_reader){reader->part + 1, 0};
            continue;
        }
        size_t taken = left < size ? left : size;
        memcpy(buffer, reader->part->data + reader->used, taken);
        reader->used += taken;
        buffer += taken;
        size -= taken;
    }
}

static size_t at_most_a_piece(uint64_t size) {
    return size < STORE_PIECE_SIZE ? (size_t)size : STORE_PIECE_SIZE;
}

store_status store_succeed(store *self, const store_lease *lease, store_bytes certificate,
                           const store_bytes *parts, size_t part_count) {
    writing work = {.lease = lease, .certificate = certificate};
    for (size_t i = 0; i < part_count; i++) work.size += parts[i].size;
    char *buffer = malloc(at_most_a_piece(work.size) + 1);
    if (!buffer) return store_error(STORE_NO_MEMORY, "out of memory");

    store_status status = store_new_ids(&work.result, 1);
    part_reader reader = {parts, 0};
    for (uint64_t left = work.size; status == STORE_OK && !work.is_last; work.number++) {
        work.piece = (store_bytes){buffer, at_most_a_piece(left)};
        gather(buffer, &reader, work.piece.size);
        left -= work.piece.size;
        work.is_last = left == 0;
        status = sql_transact(self, SQL_WRITE, write_piece, &work);
    }
    free(buffer);
    /* Gives the space back at once. Should this fail too, the sweep does it. */
    if (work.number > 1 && (status == STORE_DISK_FULL || status == STORE_LEASE_LOST))
        (void)sql_transact(self, SQL_WRITE, discard, &work);
    return status;
}

int64_t result_collect(sql_session *session, const store_id *result) {
    if (!result->text[0]) return 0;
    return sql_query_integer(
        session,
        "DELETE FROM results WHERE id = (SELECT id FROM results WHERE id = $1"
        " {FOR UPDATE SKIP LOCKED}) AND NOT EXISTS (SELECT 1 FROM jobs WHERE result = $1)"
        " RETURNING size",
        SQL_ARGUMENTS(sql_text(result->text)));
}

typedef struct {
    char *buffer;
    const char *result;
    uint64_t offset;
    size_t size;
} reading;

static store_status read_piece(sql_session *session, void *context) {
    const reading *work = context;
    if (!sql_query(session,
                   "SELECT substr(body, CAST($3 AS INTEGER), CAST($4 AS INTEGER)) FROM pieces"
                   " WHERE result = $1 AND number = $2",
                   SQL_ARGUMENTS(sql_text(work->result),
                                 sql_integer((int64_t)(work->offset / STORE_PIECE_SIZE)),
                                 sql_integer((int64_t)(work->offset % STORE_PIECE_SIZE) + 1),
                                 sql_integer((int64_t)work->size))))
        return STORE_NOT_FOUND;
    store_bytes bytes = sql_column_bytes(session, 0);
    if (bytes.size != work->size) return STORE_NOT_FOUND;
    memcpy(work->buffer, bytes.data, bytes.size);
    return STORE_OK;
}

store_status store_read_result(store *self, void *buffer, const char *result, uint64_t offset,
                               size_t size) {
    if (!store_id_is_valid(result)) return STORE_NOT_FOUND;
    store_status status = STORE_OK;
    reading work = {buffer, result, offset, 0};
    while (status == STORE_OK && size > 0) {
        size_t left_in_piece = STORE_PIECE_SIZE - (size_t)(work.offset % STORE_PIECE_SIZE);
        work.size = size < left_in_piece ? size : left_in_piece;
        status = sql_transact(self, SQL_READ, read_piece, &work);
        work.buffer += work.size;
        work.offset += work.size;
        size -= work.size;
    }
    return status;
}
