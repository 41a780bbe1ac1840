/* Reading batches and pages of them. */
#include "server/store/internal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define BATCH_COLUMNS "id, created_ms, size, finished_ms, sequence"

enum { ID, CREATED, SIZE, FINISHED, SEQUENCE };

static store_batch batch_from_row(sql_session *session) {
    return (store_batch){.id = store_id_from(sql_column_bytes(session, ID)),
                         .created_ms = sql_column_integer(session, CREATED),
                         .size = sql_column_integer(session, SIZE),
                         .finished_ms = sql_column_integer(session, FINISHED)};
}

/* A batch that has ended but is not yet settled is given the time that settling will record. */
static void count_members(sql_session *session, store_batch *batch) {
    const sql_value *id = SQL_ARGUMENTS(sql_text(batch->id.text));
    job_count_states(session, batch->counts,
                     "SELECT state + 0, count(*) FROM jobs WHERE batch = $1 GROUP BY 1", id);
    if (batch->finished_ms == 0 && store_batch_pending(batch) == 0)
        batch->finished_ms = sql_query_integer(session, "SELECT " BATCH_END, id);
    int64_t retention_ms = session->store->options.retention_ms;
    if (batch->finished_ms > 0 && retention_ms > 0)
        batch->expires_ms = batch->finished_ms + retention_ms;
}

typedef struct {
    store_batch *batch;
    const char *owner, *id;
} batch_lookup;

static store_status get_batch(sql_session *session, void *context) {
    const batch_lookup *work = context;
    if (!sql_query(session,
                   "SELECT " BATCH_COLUMNS " FROM batches WHERE id = $1 AND" FILTER("owner = $2"),
                   SQL_ARGUMENTS(sql_text(work->id), sql_string(work->owner))))
        return STORE_NOT_FOUND;
    *work->batch = batch_from_row(session);
    count_members(session, work->batch);
    return STORE_OK;
}

store_status store_get_batch(store *self, store_batch *batch, const char *owner, const char *id) {
    *batch = (store_batch){0};
    if (!store_id_is_valid(id)) return STORE_NOT_FOUND;
    return sql_transact(self, SQL_READ, get_batch, &(batch_lookup){batch, owner, id});
}

typedef struct {
    store_batch_page *page;
    const char *owner;
    size_t limit;
    int64_t cursor;
} batch_listing;

static store_status list_batches(sql_session *session, void *context) {
    const batch_listing *work = context;
    store_batch_page *page = work->page;
    *page = (store_batch_page){.batches = page->batches};
    int64_t last = 0;
    bool found = sql_query(session,
                           "SELECT " BATCH_COLUMNS " FROM batches WHERE owner = $1"
                           " AND sequence < $2 ORDER BY sequence DESC LIMIT $3",
                           SQL_ARGUMENTS(sql_string(work->owner), sql_integer(work->cursor),
                                         sql_integer((int64_t)work->limit + 1)));
    for (; found && page->count < work->limit; found = sql_next(session)) {
        page->batches[page->count++] = batch_from_row(session);
        last = sql_column_integer(session, SEQUENCE);
    }
    if (found) (void)snprintf(page->next, sizeof page->next, "%" PRId64, last);
    for (size_t i = 0; i < page->count; i++) count_members(session, &page->batches[i]);
    return STORE_OK;
}

store_status store_list_batches(store *self, store_batch_page *page, const char *owner,
                                const char *cursor, size_t limit) {
    *page = (store_batch_page){0};
    batch_listing work = {page, owner, limit, INT64_MAX};
    store_status status = page_check(&work.cursor, cursor, limit);
    if (status != STORE_OK) return status;
    page->batches = calloc(limit, sizeof *page->batches);
    if (!page->batches) return store_error(STORE_NO_MEMORY, "out of memory");
    status = sql_transact(self, SQL_READ, list_batches, &work);
    if (status != STORE_OK) {
        free(page->batches);
        *page = (store_batch_page){0};
    }
    return status;
}
