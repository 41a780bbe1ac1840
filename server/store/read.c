/* Reading jobs, pages of jobs and totals. */
#include "server/store/internal.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_PAGE_JOBS = 100000,
    MAX_PAGE_BYTES = 8 << 20, /* a page ends with the job that passes this */
    MAX_CURSOR_DIGITS = 18,   /* fits in 63 bits */
    LIST_TEXT_SIZE = 1024
};

#define JOB_COLUMNS                                                                                \
    "sequence, id, batch, batch_index, state, progress, phase, attempt, created_ms, started_ms,"   \
    " finished_ms, result, (SELECT size FROM results WHERE results.id = jobs.result), error,"      \
    " kind, owner"

enum {
    SEQUENCE,
    ID,
    BATCH,
    BATCH_INDEX,
    STATE,
    PROGRESS,
    PHASE,
    ATTEMPT,
    CREATED,
    STARTED,
    FINISHED,
    RESULT,
    RESULT_SIZE,
    ERROR,
    KIND,
    OWNER,
    REQUEST,
    CERTIFICATE
};

static store_state state_column(sql_session *session, int column) {
    int64_t state = sql_column_integer(session, column);
    if (state >= 0 && state < STORE_STATE_COUNT) return (store_state)state;
    sql_fail(session, STORE_FAULT, "a stored job has an unknown state");
    return STORE_FAILED;
}

static store_job job_from_row(sql_session *session) {
    store_job job = {.id = store_id_from(sql_column_bytes(session, ID)),
                     .owner = store_owner_from(sql_column_bytes(session, OWNER)),
                     .kind = (store_job_kind)sql_column_integer(session, KIND),
                     .batch = store_id_from(sql_column_bytes(session, BATCH)),
                     .batch_index = sql_column_integer(session, BATCH_INDEX),
                     .state = state_column(session, STATE),
                     .attempt = sql_column_integer(session, ATTEMPT),
                     .created_ms = sql_column_integer(session, CREATED),
                     .started_ms = sql_column_integer(session, STARTED),
                     .finished_ms = sql_column_integer(session, FINISHED),
                     .error = sql_column_copy(session, ERROR)};
    job.progress.fraction = (double)sql_column_integer(session, PROGRESS) / PROGRESS_SCALE;
    store_bytes phase = sql_column_bytes(session, PHASE);
    if (phase.data && phase.size < STORE_PHASE_SIZE)
        memcpy(job.progress.phase, phase.data, phase.size);
    job.abandoned = job.state == STORE_FAILED && !job.error.data;
    if (job.state == STORE_SUCCEEDED) {
        job.reused = job.attempt == 0;
        job.result = store_id_from(sql_column_bytes(session, RESULT));
        job.result_size = (uint64_t)sql_column_integer(session, RESULT_SIZE);
    }
    return job;
}

void store_job_release(store_job *job) {
    free((void *)job->request.data);
    free((void *)job->certificate.data);
    free((void *)job->error.data);
    free((void *)job->upload.data);
    job->request = job->certificate = job->error = job->upload = (store_bytes){0};
}

store_status job_load(sql_session *session, store_job *job, const char *owner, const char *id,
                      unsigned parts) {
    store_job_release(job);
    if (!sql_query(session,
                   "SELECT " JOB_COLUMNS ","
                   " CASE WHEN $3 > 0 THEN (SELECT body FROM requests WHERE job = jobs.id) END,"
                   " CASE WHEN $4 > 0 AND state = " SUCCEEDED
                   " THEN (SELECT certificate FROM results WHERE results.id = jobs.result) END"
                   " FROM jobs WHERE id = $1 AND" FILTER("owner = coalesce($2, owner)"),
                   SQL_ARGUMENTS(sql_text(id), sql_string(owner),
                                 sql_integer(parts & STORE_WITH_REQUEST),
                                 sql_integer(parts & STORE_WITH_CERTIFICATE))))
        return STORE_NOT_FOUND;
    *job = job_from_row(session);
    job->request = sql_column_copy(session, REQUEST);
    job->certificate = sql_column_copy(session, CERTIFICATE);
    return STORE_OK;
}

typedef struct {
    store_job *found;
    const char *owner, *id;
    unsigned parts;
} job_lookup;

static store_status get_job(sql_session *session, void *context) {
    const job_lookup *work = context;
    return job_load(session, work->found, work->owner, work->id, work->parts);
}

store_status store_get(store *self, store_job *job, const char *owner, const char *id,
                       unsigned parts) {
    assert(owner);
    *job = (store_job){0};
    if (!store_id_is_valid(id)) return STORE_NOT_FOUND;
    store_status status =
        sql_transact(self, SQL_READ, get_job, &(job_lookup){job, owner, id, parts});
    if (status != STORE_OK) store_job_release(job);
    return status;
}

typedef struct {
    store_page *page;
    const store_query *query;
    size_t limit;
    int64_t cursor;     /* the page starts after this sequence number */
    int64_t *sequences; /* of the page's jobs */
} job_listing;

static void end_page_at(store_page *page, size_t count, int64_t sequence) {
    while (page->count > count) store_job_release(&page->jobs[--page->count]);
    (void)snprintf(page->next, sizeof page->next, "%" PRId64, sequence);
}

/* Large parts are fetched job by job, so that a page's memory is bounded. A job that has been
 * deleted or has left the wanted state meanwhile is dropped. */
static void load_parts(sql_session *session, const job_listing *work) {
    store_page *page = work->page;
    const store_query *query = work->query;
    size_t kept = 0;
    size_t bytes = 0;
    for (size_t i = 0; i < page->count; i++) {
        if (bytes > MAX_PAGE_BYTES) {
            end_page_at(page, i, work->sequences[i - 1]);
            break;
        }
        store_job job = page->jobs[i];
        store_id id = job.id;
        if (job_load(session, &job, NULL, id.text, query->parts) != STORE_OK ||
            (query->by_state && job.state != query->state)) {
            store_job_release(&job);
            continue;
        }
        bytes += job.request.size + job.certificate.size;
        page->jobs[kept++] = job;
    }
    page->count = kept;
}

/* Goes by the narrowest index: the batch's, that of a state that few jobs are in, or the owner's.
 */
static void write_list_statement(char text[LIST_TEXT_SIZE], const store_query *query) {
    const char *column = "owner";
    const char *condition = LEADING("owner", "$1");
    if (query->batch) {
        column = "batch";
        condition = LEADING("batch", "$5");
    } else if (query->by_state && query->state != STORE_SUCCEEDED) {
        column = "state";
        condition = LEADING("state", "$4");
    }
    const char *order = query->oldest_first ? "ASC" : "DESC";
    (void)snprintf(text, LIST_TEXT_SIZE,
                   "SELECT " JOB_COLUMNS " FROM jobs WHERE %s AND sequence %s $2 AND %s"
                   " ORDER BY %s %s, sequence %s LIMIT $3",
                   condition, query->oldest_first ? ">" : "<",
                   FILTER("owner = $1 AND ($4 < 0 OR state = $4)"), column, order, order);
}

static store_status list_jobs(sql_session *session, void *context) {
    const job_listing *work = context;
    const store_query *query = work->query;
    store_page *page = work->page;
    end_page_at(page, 0, 0);
    page->next[0] = '\0';

    char text[LIST_TEXT_SIZE];
    write_list_statement(text, query);
    bool found = sql_query(session, text,
                           SQL_ARGUMENTS(sql_string(query->owner), sql_integer(work->cursor),
                                         sql_integer((int64_t)work->limit + 1),
                                         sql_integer(query->by_state ? (int64_t)query->state : -1),
                                         sql_text(query->batch)));
    for (; found && page->count < work->limit; found = sql_next(session)) {
        work->sequences[page->count] = sql_column_integer(session, SEQUENCE);
        page->jobs[page->count++] = job_from_row(session);
    }
    if (found) end_page_at(page, page->count, work->sequences[work->limit - 1]);
    if (query->parts) load_parts(session, work);
    return STORE_OK;
}

store_status page_check(int64_t *sequence, const char *cursor, size_t limit) {
    if (limit == 0) return store_error(STORE_INVALID, "a page holds at least one entry");
    if (!cursor) return STORE_OK;
    size_t digits = strspn(cursor, "0123456789");
    if (digits == 0 || digits > MAX_CURSOR_DIGITS || cursor[digits])
        return store_error(STORE_INVALID, "the cursor is not one that a page gave");
    *sequence = strtoll(cursor, NULL, 10);
    return STORE_OK;
}

store_status store_list(store *self, store_page *page, const store_query *query) {
    *page = (store_page){0};
    job_listing work = {.page = page,
                        .query = query,
                        .limit = query->limit < MAX_PAGE_JOBS ? query->limit : MAX_PAGE_JOBS,
                        .cursor = query->oldest_first ? 0 : INT64_MAX};
    store_status status = page_check(&work.cursor, query->cursor, query->limit);
    if (status != STORE_OK) return status;
    if (query->batch && !store_id_is_valid(query->batch)) return STORE_OK;

    page->jobs = calloc(work.limit, sizeof *page->jobs);
    work.sequences = calloc(work.limit, sizeof *work.sequences);
    status = page->jobs && work.sequences ? sql_transact(self, SQL_READ, list_jobs, &work)
                                          : store_error(STORE_NO_MEMORY, "out of memory");
    free(work.sequences);
    if (status != STORE_OK) store_page_release(page);
    return status;
}

void store_page_release(store_page *page) {
    for (size_t i = 0; page->jobs && i < page->count; i++) store_job_release(&page->jobs[i]);
    free(page->jobs);
    *page = (store_page){0};
}

void job_count_states(sql_session *session, int64_t counts[STORE_STATE_COUNT], const char *text,
                      const sql_value *arguments) {
    memset(counts, 0, STORE_STATE_COUNT * sizeof *counts);
    for (bool found = sql_query(session, text, arguments); found; found = sql_next(session))
        counts[state_column(session, 0)] = sql_column_integer(session, 1);
}

static store_status get_totals(sql_session *session, void *context) {
    store_totals *totals = context;
    job_count_states(session, totals->counts, "SELECT state, count(*) FROM jobs GROUP BY state",
                     NULL);
    totals->result_bytes = sql_query_integer(session, RESULT_BYTES, NULL);
    totals->deliveries = sql_query_integer(session, "SELECT count(*) FROM deliveries", NULL);
    int64_t age = sql_query_integer(session, "SELECT now_ms() - created_ms" OLDEST_QUEUED, NULL);
    totals->oldest_queued_age_ms = age > 0 ? age : 0;
    return STORE_OK;
}

store_status store_get_totals(store *self, store_totals *totals) {
    *totals = (store_totals){0};
    return sql_transact(self, SQL_READ, get_totals, totals);
}
