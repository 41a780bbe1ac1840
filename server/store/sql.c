#include "server/store/internal.h"

#include <assert.h>
#include <stdlib.h>

/* A lost race is won on the next run, since the winner has committed by then. */
enum { MAX_RUNS = 4 };

static const sql_value no_arguments[] = {{.type = SQL_END}};

void sql_fail(sql_session *session, store_status status, const char *cause) {
    if (session->status == STORE_OK) session->status = store_error(status, "%s", cause);
}

static char *translate(const char *text, bool is_postgres) {
    char *translated = malloc(strlen(text) + 1);
    if (!translated) return NULL;
    char *end = translated;
    bool in_braces = false;
    for (; *text; text++) {
        if (*text == '{' || *text == '}')
            in_braces = *text == '{';
        else if (is_postgres)
            *end++ = *text;
        else if (!in_braces)
            *end++ = (char)(*text == '$' ? '?' : *text);
    }
    *end = '\0';
    return translated;
}

static void *prepared(sql_session *session, const char *text, const sql_value *arguments) {
    sql_connection *connection = session->connection;
    size_t count = connection->statement_count;
    for (size_t i = 0; i < count; i++)
        if (strcmp(connection->statements[i].text, text) == 0)
            return connection->statements[i].handle;

    const sql_driver *driver = session->store->driver;
    sql_statement *grown = realloc(connection->statements, (count + 1) * sizeof *grown);
    if (grown) connection->statements = grown;
    char *key = strdup(text);
    char *translated = translate(text, driver->is_postgres);
    void *handle = NULL;
    if (grown && key && translated)
        handle = driver->prepare(session, translated, arguments);
    else
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
    free(translated);
    if (!handle) {
        free(key);
        return NULL;
    }
    grown[connection->statement_count++] = (sql_statement){key, handle};
    return handle;
}

static bool run(sql_session *session, const char *text, const sql_value *arguments, bool wait) {
    if (session->status != STORE_OK) return false;
    if (!arguments) arguments = no_arguments;
    void *statement = prepared(session, text, arguments);
    return statement && session->store->driver->run(session, statement, arguments, wait);
}

bool sql_query(sql_session *session, const char *text, const sql_value *arguments) {
    return run(session, text, arguments, true);
}

void sql_execute(sql_session *session, const char *text, const sql_value *arguments) {
    run(session, text, arguments, false);
}

bool sql_next(sql_session *session) {
    return session->status == STORE_OK && session->store->driver->next(session);
}

int64_t sql_query_integer(sql_session *session, const char *text, const sql_value *arguments) {
    return sql_query(session, text, arguments) ? sql_column_integer(session, 0) : 0;
}

size_t sql_query_ids(sql_session *session, store_id *ids, const char *text,
                     const sql_value *arguments) {
    size_t count = 0;
    for (bool found = sql_query(session, text, arguments); found; found = sql_next(session))
        ids[count++] = store_id_from(sql_column_bytes(session, 0));
    return count;
}

int64_t sql_column_integer(sql_session *session, int column) {
    return session->store->driver->column_integer(session->handle, column);
}

store_bytes sql_column_bytes(sql_session *session, int column) {
    return session->store->driver->column_bytes(session->handle, column);
}

store_bytes sql_column_copy(sql_session *session, int column) {
    store_bytes bytes = sql_column_bytes(session, column);
    if (!bytes.data) return bytes;
    char *copy = malloc(bytes.size + 1);
    if (!copy) {
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
        return (store_bytes){0};
    }
    memcpy(copy, bytes.data, bytes.size);
    copy[bytes.size] = '\0';
    return (store_bytes){copy, bytes.size};
}

void sql_reserve(sql_session *session, size_t size) {
    const sql_driver *driver = session->store->driver;
    if (driver->reserve) driver->reserve(session, size);
}

void sql_announce(sql_session *session, store_event_kind kind) {
    assert(session->event_count < SQL_MAX_EVENTS);
    session->events[session->event_count++] = (store_event){.kind = kind};
}

void sql_announce_job(sql_session *session, const char *id, store_state state) {
    sql_announce(session, STORE_EVENT_JOB);
    store_event *event = &session->events[session->event_count - 1];
    event->id = store_id_from((store_bytes){id, strlen(id)});
    event->state = state;
}

void sql_disconnect(store *self, sql_connection *connection) {
    for (size_t i = 0; i < connection->statement_count; i++) {
        self->driver->forget(connection->statements[i].handle);
        free(connection->statements[i].text);
    }
    free(connection->statements);
    if (connection->handle) self->driver->disconnect(connection->handle);
    *connection = (sql_connection){0};
}

static store_status run_step(sql_session *session, sql_access access, sql_step *step,
                             void *context) {
    const sql_driver *driver = session->store->driver;
    driver->begin(session, access);
    store_status status = session->status == STORE_OK ? step(session, context) : session->status;
    driver->end(session, status == STORE_OK && session->status == STORE_OK);
    return session->status != STORE_OK ? session->status : status;
}

/* Each new connection checks the schema: the database may have been away at the start, or have
 * been replaced since. */
static store_status connect_session(sql_session *session, bool writable) {
    session->handle = session->store->driver->connect(session, writable);
    session->connection->handle = session->handle;
    store_status status = session->status;
    session->refused = status == STORE_UNAVAILABLE;
    if (status == STORE_OK && writable) status = run_step(session, SQL_WRITE, schema_migrate, NULL);
    if (status != STORE_OK) session->broken = true;
    return status;
}

store_status sql_transact(store *self, sql_access access, sql_step *step, void *context) {
    bool single_writer = self->driver->has_single_writer;
    connection_pool *pool = single_writer && access != SQL_READ ? &self->writer : &self->shared;
    sql_connection *connection = connection_pool_take(pool);
    sql_session session;
    store_status status;
    int runs = 0;
    do {
        session =
            (sql_session){.store = self, .connection = connection, .handle = connection->handle};
        status = STORE_OK;
        if (!session.handle)
            status = connect_session(&session, !single_writer || access != SQL_READ);
        if (status == STORE_OK) status = run_step(&session, access, step, context);
        if (session.broken) sql_disconnect(self, connection);
        /* A server at its limit of connections still serves those that it has granted. */
        if (session.refused && connection_pool_stop_growing(pool)) {
            connection_pool_give(pool, connection);
            connection = connection_pool_take(pool);
            session.may_repeat = true;
        }
    } while (status != STORE_OK && session.may_repeat && ++runs < MAX_RUNS);
    connection_pool_give(pool, connection);
    if (status == STORE_DISK_FULL) atomic_store(&self->was_full, true);

    for (size_t i = 0; status == STORE_OK && i < session.event_count; i++) {
        if (self->driver->publish) self->driver->publish(self, &session.events[i]);
        store_deliver(self, &session.events[i]);
    }
    return status;
}

store_status sql_transact_all(store *self, sql_access access, sql_step *step, void *context) {
    store_status status;
    do {
        status = sql_transact(self, access, step, context);
    } while (status == STORE_OK);
    return status == STORE_NOT_FOUND ? STORE_OK : status;
}

typedef struct {
    const char *text;
    const sql_value *arguments;
} lone_statement;

static store_status execute_alone(sql_session *session, void *context) {
    const lone_statement *statement = context;
    sql_execute(session, statement->text, statement->arguments);
    return STORE_OK;
}

store_status sql_transact_one(store *self, sql_access access, const char *text,
                              const sql_value *arguments) {
    return sql_transact(self, access, execute_alone, &(lone_statement){text, arguments});
}
