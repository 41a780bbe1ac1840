/* Transactions and statements over either database.
 *
 * Statements number their arguments $1, $2, ..., and put what only PostgreSQL needs in braces:
 * "SELECT id FROM jobs {FOR UPDATE}". Each is prepared once for a connection. Users' bytes travel
 * only as arguments. After a session's first failure its statements do nothing and return no
 * rows, and that failure is the transaction's outcome, so a step need not check each call. */
#ifndef ISOCERT_STORE_SQL_H
#define ISOCERT_STORE_SQL_H

#include "server/store/store.h"

#include <string.h>

enum { SQL_MAX_ARGUMENTS = 12, SQL_MAX_EVENTS = 2 };

typedef enum { SQL_END, SQL_INTEGER, SQL_TEXT, SQL_BLOB } sql_type;

typedef struct {
    sql_type type;
    int64_t integer;
    store_bytes bytes; /* NULL data is SQL's NULL */
} sql_value;

#define SQL_ARGUMENTS(...) ((const sql_value[]){__VA_ARGS__, {.type = SQL_END}})

static inline sql_value sql_integer(int64_t integer) {
    return (sql_value){.type = SQL_INTEGER, .integer = integer};
}

/* For ids only: PostgreSQL refuses text that is not in its encoding. */
static inline sql_value sql_text(const char *text) {
    return (sql_value){.type = SQL_TEXT, .bytes = {text, text ? strlen(text) : 0}};
}

static inline sql_value sql_string(const char *text) {
    return (sql_value){.type = SQL_BLOB, .bytes = {text, text ? strlen(text) : 0}};
}

/* Never NULL. */
static inline sql_value sql_blob(store_bytes bytes) {
    return (sql_value){.type = SQL_BLOB, .bytes = {bytes.data ? bytes.data : "", bytes.size}};
}

typedef enum {
    SQL_READ,      /* each statement sees the latest commit */
    SQL_WRITE,     /* on disk when it returns */
    SQL_WRITE_LAZY /* atomic, but a power cut may undo it */
} sql_access;

typedef struct {
    char *text;
    void *handle;
} sql_statement;

typedef struct {
    void *handle; /* the driver's; NULL while closed */
    sql_statement *statements;
    size_t statement_count;
} sql_connection;

typedef struct {
    store *store;
    sql_connection *connection;
    void *handle; /* connection->handle */
    store_status status;
    bool may_repeat; /* the failure was a lost race or a stale connection, and changed nothing */
    bool broken;     /* the connection must be closed */
    bool refused;    /* it could not be opened */
    store_event events[SQL_MAX_EVENTS];
    size_t event_count;
} sql_session;

/* The body of a transaction. It is committed on STORE_OK, and may be run more than once. */
typedef store_status sql_step(sql_session *session, void *context);

store_status sql_transact(store *self, sql_access access, sql_step *step, void *context);

/* Repeats a writing transaction until it has nothing left to do, and says so by STORE_NOT_FOUND. */
store_status sql_transact_all(store *self, sql_access access, sql_step *step, void *context);

/* A transaction of one statement. */
store_status sql_transact_one(store *self, sql_access access, const char *text,
                              const sql_value *arguments);

/* Runs a statement, whose rows last until the next one, and moves to its first row if it has one.
 * `arguments` may be NULL. */
bool sql_query(sql_session *session, const char *text, const sql_value *arguments);
bool sql_next(sql_session *session);

/* Integer columns are BIGINT. The first column of the first row; 0 if that is NULL or there is
 * none. */
int64_t sql_query_integer(sql_session *session, const char *text, const sql_value *arguments);

/* The first column of every row, for which `ids` has room. Returns their number. */
size_t sql_query_ids(sql_session *session, store_id *ids, const char *text,
                     const sql_value *arguments);

/* Runs a statement without waiting for its answer. */
void sql_execute(sql_session *session, const char *text, const sql_value *arguments);

int64_t sql_column_integer(sql_session *session, int column);
store_bytes sql_column_bytes(sql_session *session, int column);

/* The same with a terminator, for free(). */
store_bytes sql_column_copy(sql_session *session, int column);

/* Fails the session with STORE_DISK_FULL unless `size` more bytes leave room for upkeep. */
void sql_reserve(sql_session *session, size_t size);

/* Announces an event if the transaction commits. */
void sql_announce(sql_session *session, store_event_kind kind);
void sql_announce_job(sql_session *session, const char *id, store_state state);

/* Keeps the session's first failure. */
void sql_fail(sql_session *session, store_status status, const char *cause);

void sql_disconnect(store *self, sql_connection *connection);

/* Functions that take a session report failure through sql_fail. */
typedef struct {
    bool is_postgres;
    bool has_single_writer;
    store_status (*start)(store *self);
    void (*stop)(store *self); /* called if start set driver_state, even if it failed */
    void *(*connect)(sql_session *session, bool writable);
    void (*disconnect)(void *handle);
    void (*begin)(sql_session *session, sql_access access);
    void (*end)(sql_session *session, bool commit);
    void *(*prepare)(sql_session *session, const char *text, const sql_value *arguments);
    void (*forget)(void *statement);
    bool (*run)(sql_session *session, void *statement, const sql_value *arguments, bool wait);
    bool (*next)(sql_session *session);
    int64_t (*column_integer)(void *handle, int column);
    store_bytes (*column_bytes)(void *handle, int column);
    void (*reserve)(sql_session *session, size_t size);     /* optional */
    void (*publish)(store *self, const store_event *event); /* optional: tells other nodes */
} sql_driver;

extern const sql_driver sqlite_driver;
extern const sql_driver postgres_driver;

#endif
