/* The PostgreSQL driver. Arguments and rows travel in binary. */
#include "server/store/internal.h"
#include "server/store/postgres_events.h"
#include "server/store/postgres_link.h"

#include <assert.h>
#include <endian.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BYTEA_TYPE = 17,
    BIGINT_TYPE = 20,
    TEXT_TYPE = 25,
    BINARY_FORMAT = 1,
    NAME_SIZE = 24,
    MAX_UNANSWERED = 512, /* bounds what libpq buffers for a large batch */
    /* After a failure to connect, callers are refused for this long without another try, so that
     * they do not each wait in turn for a time-out. */
    REFUSAL_MS = 100
};

typedef struct {
    char *url;
    postgres_events *events;
    _Atomic int64_t refuse_until_ms;
    atomic_bool is_open; /* until then, store_open tells of a failure */
} remote;

typedef struct {
    PGconn *connection;
    PGresult *rows;
    int row;
    int unanswered;
    bool in_transaction;
} postgres_state;

static void pass_on(sql_session *session, const postgres_failure *failure) {
    if (failure->status == STORE_OK) return;
    if (session->status == STORE_OK) session->may_repeat = failure->may_repeat;
    session->broken = session->broken || failure->broken;
    sql_fail(session, failure->status, failure->cause);
}

static bool collect(sql_session *session) {
    postgres_state *link = session->handle;
    postgres_failure failure;
    PQclear(link->rows);
    link->rows = postgres_collect(&failure, link->connection);
    link->row = 0;
    link->unanswered = 0;
    pass_on(session, &failure);
    return failure.status == STORE_OK;
}

static bool check_sent(sql_session *session, int sent) {
    postgres_state *link = session->handle;
    link->unanswered++;
    if (sent) return true;
    session->broken = session->may_repeat = true;
    sql_fail(session, STORE_UNAVAILABLE, PQerrorMessage(link->connection));
    return false;
}

static void *connect_link(sql_session *session, bool writable) {
    (void)writable;
    remote *state = session->store->driver_state;
    if (store_clock_ms() < atomic_load(&state->refuse_until_ms)) {
        sql_fail(session, STORE_UNAVAILABLE, "PostgreSQL: the last attempt to connect failed");
        return NULL;
    }
    postgres_state *link = calloc(1, sizeof *link);
    if (!link) {
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
        return NULL;
    }
    postgres_failure failure;
    link->connection = postgres_connect(&failure, state->url, session->store->options.lease_ms);
    if (!link->connection) {
        atomic_store(&state->refuse_until_ms, store_clock_ms() + REFUSAL_MS);
        if (atomic_load(&state->is_open))
            store_tell(session->store, (store_notice){STORE_NO_CONNECTION, "", failure.cause});
    }
    pass_on(session, &failure);
    return link;
}

static void disconnect_link(void *handle) {
    postgres_state *link = handle;
    PQclear(link->rows);
    PQfinish(link->connection);
    free(link);
}

static void begin(sql_session *session, sql_access access) {
    postgres_state *link = session->handle;
    link->in_transaction = access != SQL_READ;
    if (link->in_transaction) sql_execute(session, "BEGIN", NULL);
    if (access == SQL_WRITE_LAZY) sql_execute(session, "SET LOCAL synchronous_commit = off", NULL);
}

static void end(sql_session *session, bool commit) {
    postgres_state *link = session->handle;
    if (!session->broken && link->unanswered > 0 && !collect(session)) commit = false;
    if (!session->broken && link->in_transaction) {
        postgres_send(link->connection, commit ? "COMMIT" : "ROLLBACK");
        /* A commit whose answer is lost may have happened, and must not be made twice. */
        if (!collect(session)) {
            session->broken = true;
            if (commit) session->may_repeat = false;
        }
    }
    PQclear(link->rows);
    link->rows = NULL;
}

static void *prepare(sql_session *session, const char *text, const sql_value *arguments) {
    static const Oid type_of[] = {
        [SQL_INTEGER] = BIGINT_TYPE, [SQL_TEXT] = TEXT_TYPE, [SQL_BLOB] = BYTEA_TYPE};
    postgres_state *link = session->handle;
    Oid types[SQL_MAX_ARGUMENTS];
    int count = 0;
    for (; arguments[count].type != SQL_END; count++) {
        assert(count < SQL_MAX_ARGUMENTS);
        types[count] = type_of[arguments[count].type];
    }
    char *name = malloc(NAME_SIZE);
    if (!name) {
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
        return NULL;
    }
    (void)snprintf(name, NAME_SIZE, "s%zu", session->connection->statement_count);
    if (check_sent(session, PQsendPrepare(link->connection, name, text, count, types)) &&
        collect(session))
        return name;
    free(name);
    return NULL;
}

static bool run(sql_session *session, void *statement, const sql_value *arguments, bool wait) {
    postgres_state *link = session->handle;
    const char *values[SQL_MAX_ARGUMENTS];
    int sizes[SQL_MAX_ARGUMENTS];
    int formats[SQL_MAX_ARGUMENTS];
    uint64_t integers[SQL_MAX_ARGUMENTS];
    int count = 0;
    for (; arguments[count].type != SQL_END; count++) {
        store_bytes bytes = arguments[count].bytes;
        if (arguments[count].type == SQL_INTEGER) {
            integers[count] = htobe64((uint64_t)arguments[count].integer);
            bytes = (store_bytes){(const char *)&integers[count], sizeof *integers};
        }
        if (bytes.size > INT_MAX) {
            sql_fail(session, STORE_FAULT, "a value is too large for PostgreSQL");
            return false;
        }
        values[count] = bytes.data;
        sizes[count] = (int)bytes.size;
        formats[count] = BINARY_FORMAT;
    }
    if (!check_sent(session, PQsendQueryPrepared(link->connection, statement, count, values, sizes,
                                                 formats, BINARY_FORMAT)))
        return false;
    if (!wait && link->unanswered < MAX_UNANSWERED) return false;
    return collect(session) && PQntuples(link->rows) > 0;
}

static bool next(sql_session *session) {
    postgres_state *link = session->handle;
    return ++link->row < PQntuples(link->rows);
}

static store_bytes column_bytes(void *handle, int column) {
    const postgres_state *link = handle;
    if (PQgetisnull(link->rows, link->row, column)) return (store_bytes){0};
    return (store_bytes){PQgetvalue(link->rows, link->row, column),
                         (size_t)PQgetlength(link->rows, link->row, column)};
}

static int64_t column_integer(void *handle, int column) {
    store_bytes bytes = column_bytes(handle, column);
    if (!bytes.data) return 0;
    uint64_t integer;
    assert(bytes.size == sizeof integer);
    memcpy(&integer, bytes.data, sizeof integer);
    return (int64_t)be64toh(integer);
}

static void publish(store *self, const store_event *event) {
    const remote *state = self->driver_state;
    postgres_events_publish(state->events, event);
}

/* A server that is away will come back; one that is there and refuses us has been named wrongly. */
static store_status first_contact(store *self, remote *state) {
    store_status status = store_ready(self);
    if (status != STORE_UNAVAILABLE) return status;
    if (!postgres_is_up(state->url)) return STORE_OK;
    atomic_store(&state->refuse_until_ms, 0); /* it may have come up only just now */
    status = store_ready(self);
    if (status != STORE_UNAVAILABLE) return status;
    return postgres_is_up(state->url) ? STORE_INVALID : STORE_OK;
}

static store_status start(store *self) {
    /* libpq's own message would quote the URL, password and all. */
    PQconninfoOption *parsed = PQconninfoParse(self->options.database_url, NULL);
    if (!parsed)
        return store_error(STORE_INVALID, "the database URL is malformed: write it as "
                                          "postgresql://user:password@host:port/database");
    PQconninfoFree(parsed);
    remote *state = calloc(1, sizeof *state);
    self->driver_state = state;
    if (state) state->url = strdup(self->options.database_url);
    if (!state || !state->url) return store_error(STORE_NO_MEMORY, "out of memory");
    store_status status = first_contact(self, state);
    if (status != STORE_OK) return status;
    atomic_store(&state->is_open, true);
    state->events = postgres_events_start(self, state->url);
    return state->events ? STORE_OK : store_error(STORE_FAULT, "cannot start a thread");
}

static void stop(store *self) {
    remote *state = self->driver_state;
    if (state->events) postgres_events_stop(state->events);
    free(state->url);
    free(state);
}

const sql_driver postgres_driver = {.is_postgres = true,
                                    .start = start,
                                    .stop = stop,
                                    .connect = connect_link,
                                    .disconnect = disconnect_link,
                                    .begin = begin,
                                    .end = end,
                                    .prepare = prepare,
                                    .forget = free,
                                    .run = run,
                                    .next = next,
                                    .column_integer = column_integer,
                                    .column_bytes = column_bytes,
                                    .publish = publish};
