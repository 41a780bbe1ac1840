/* The embedded driver: one database file in write-ahead mode, in a directory that this process has
 * locked. One connection does all writing and checkpointing; readers never wait for it. */
#include "server/store/internal.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#define DATABASE_FILE "isocert.db"

enum {
    BUSY_TIMEOUT_MS = 5000, /* only another program, such as a backup, can make us wait */
    /* Deleting needs log space too, so new data is refused while this much is still free, or this
     * share of a small disk. */
    RESERVE_BYTES = 32 << 20,
    RESERVE_SHARE = 4,
    CAUSE_SIZE = 400
};

/* The log is cut back to 8 MiB after a large transaction. Zeroing deleted pages would write as
 * much to the log as is being freed. Temporary files could land outside the directory. */
static const char writer_settings[] = "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                                      "PRAGMA foreign_keys = ON; PRAGMA secure_delete = FAST;"
                                      "PRAGMA journal_size_limit = 8388608;"
                                      "PRAGMA temp_store = MEMORY; PRAGMA cache_size = -8192";
static const char reader_settings[] = "PRAGMA query_only = ON; PRAGMA temp_store = MEMORY";

typedef struct {
    int directory; /* holds the lock */
    char path[PATH_MAX];
} embedded;

typedef struct {
    sqlite3 *database;
    sqlite3_stmt *current;
    bool is_lazy;
} sqlite_link;

static store_status classify(int code, int system_error) {
    switch (code & UCHAR_MAX) {
    case SQLITE_FULL:
        return STORE_DISK_FULL;
    case SQLITE_NOMEM:
        return STORE_NO_MEMORY;
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
        return STORE_UNAVAILABLE;
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        return system_error == ENOSPC || system_error == EDQUOT || system_error == EFBIG
                   ? STORE_DISK_FULL
                   : STORE_UNAVAILABLE;
    default:
        return STORE_FAULT;
    }
}

/* Callers clear errno first: SQLite does not record it for a commit that fails. */
static bool check(sql_session *session, sqlite3 *database, int code) {
    if (code == SQLITE_OK || code == SQLITE_ROW || code == SQLITE_DONE) return true;
    store_status status = classify(code, errno ? errno : sqlite3_system_errno(database));
    const embedded *state = session->store->driver_state;
    char cause[CAUSE_SIZE];
    (void)snprintf(cause, sizeof cause, "%.200s: %s", state->path, sqlite3_errmsg(database));
    sql_fail(session, status, cause);
    return false;
}

static bool execute(sql_session *session, sqlite3 *database, const char *text) {
    errno = 0;
    return check(session, database, sqlite3_exec(database, text, NULL, NULL, NULL));
}

static void now_ms(sqlite3_context *context, int count, sqlite3_value **values) {
    (void)count;
    (void)values;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    sqlite3_result_int64(context, (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000);
}

static void *connect_link(sql_session *session, bool writable) {
    const embedded *state = session->store->driver_state;
    sqlite_link *link = calloc(1, sizeof *link);
    if (!link) {
        sql_fail(session, STORE_NO_MEMORY, "out of memory");
        return NULL;
    }
    errno = 0;
    int code = sqlite3_open_v2(state->path, &link->database,
                               SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    if (code == SQLITE_OK) code = sqlite3_busy_timeout(link->database, BUSY_TIMEOUT_MS);
    /* "Deterministic" makes it one value for a whole statement, which an index can use. */
    if (code == SQLITE_OK)
        code =
            sqlite3_create_function(link->database, "now_ms", 0, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                                    NULL, now_ms, NULL, NULL);
    if (check(session, link->database, code))
        execute(session, link->database, writable ? writer_settings : reader_settings);
    return link;
}

static void disconnect_link(void *handle) {
    sqlite_link *link = handle;
    sqlite3_close(link->database);
    free(link);
}

static void drop_rows(sqlite_link *link) {
    if (!link->current) return;
    sqlite3_reset(link->current);
    sqlite3_clear_bindings(link->current);
    link->current = NULL;
}

static void begin(sql_session *session, sql_access access) {
    sqlite_link *link = session->handle;
    if (access == SQL_READ) return;
    bool is_lazy = access == SQL_WRITE_LAZY;
    if (is_lazy != link->is_lazy &&
        execute(session, link->database,
                is_lazy ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL"))
        link->is_lazy = is_lazy;
    sql_execute(session, "BEGIN IMMEDIATE", NULL);
}

static void end(sql_session *session, bool commit) {
    sqlite_link *link = session->handle;
    if (commit && !sqlite3_get_autocommit(link->database)) sql_execute(session, "COMMIT", NULL);
    drop_rows(link);
    if (!sqlite3_get_autocommit(link->database) && !execute(session, link->database, "ROLLBACK"))
        session->broken = true;
    /* A log that has no room to grow can be reused once it has been checkpointed. */
    if (session->status == STORE_DISK_FULL)
        sqlite3_wal_checkpoint_v2(link->database, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
}

static void *prepare(sql_session *session, const char *text, const sql_value *arguments) {
    (void)arguments;
    sqlite_link *link = session->handle;
    sqlite3_stmt *statement = NULL;
    drop_rows(link);
    errno = 0;
    check(
        session, link->database,
        sqlite3_prepare_v3(link->database, text, -1, SQLITE_PREPARE_PERSISTENT, &statement, NULL));
    return statement;
}

static void forget(void *statement) {
    sqlite3_finalize(statement);
}

static int bind_value(sqlite3_stmt *statement, int number, const sql_value *value) {
    if (value->type == SQL_INTEGER) return sqlite3_bind_int64(statement, number, value->integer);
    if (value->type == SQL_TEXT)
        return sqlite3_bind_text64(statement, number, value->bytes.data, value->bytes.size,
                                   SQLITE_STATIC, SQLITE_UTF8);
    return sqlite3_bind_blob64(statement, number, value->bytes.data, value->bytes.size,
                               SQLITE_STATIC);
}

static bool next(sql_session *session) {
    sqlite_link *link = session->handle;
    errno = 0;
    int code = sqlite3_step(link->current);
    return check(session, link->database, code) && code == SQLITE_ROW;
}

static bool run(sql_session *session, void *statement, const sql_value *arguments, bool wait) {
    (void)wait;
    sqlite_link *link = session->handle;
    drop_rows(link);
    link->current = statement;
    int count = sqlite3_bind_parameter_count(statement);
    for (int i = 0; i < count; i++)
        if (!check(session, link->database, bind_value(statement, i + 1, &arguments[i])))
            return false;
    return next(session);
}

static int64_t column_integer(void *handle, int column) {
    const sqlite_link *link = handle;
    return sqlite3_column_int64(link->current, column);
}

static store_bytes column_bytes(void *handle, int column) {
    const sqlite_link *link = handle;
    if (sqlite3_column_type(link->current, column) == SQLITE_NULL) return (store_bytes){0};
    const char *data = sqlite3_column_blob(link->current, column);
    if (!data) return (store_bytes){"", 0};
    return (store_bytes){data, (size_t)sqlite3_column_bytes(link->current, column)};
}

static void reserve(sql_session *session, size_t size) {
    const embedded *state = session->store->driver_state;
    struct statvfs disk;
    if (fstatvfs(state->directory, &disk) != 0 || disk.f_blocks == 0) return;
    uint64_t share = (uint64_t)disk.f_blocks * disk.f_frsize / RESERVE_SHARE;
    uint64_t needed = size + (share < RESERVE_BYTES ? share : RESERVE_BYTES);
    uint64_t room = (uint64_t)disk.f_bavail * disk.f_frsize;
    if (room >= needed) return;
    room += (uint64_t)sql_query_integer(
        session, "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size",
        NULL);
    if (room < needed) sql_fail(session, STORE_DISK_FULL, "the data directory's disk is full");
}

static void sync_parent(const char *path) {
    char parent[PATH_MAX + sizeof "/.."];
    (void)snprintf(parent, sizeof parent, "%s/..", path);
    int descriptor = open(parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) return;
    fsync(descriptor);
    close(descriptor);
}

/* Makes each directory along the path of a file. Failure shows when the last is opened. */
static int make_parents(char *path) {
    int error = 0;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, S_IRWXU) == 0)
            sync_parent(path);
        else if (errno != EEXIST && !error)
            error = errno;
        *slash = '/';
    }
    return error;
}

static store_status lock_directory(embedded *state, const char *directory) {
    if (!directory || !directory[0])
        return store_error(STORE_INVALID, "the data directory has no name");
    /* SQLite would read a leading "file:" as the start of a URI. */
    if (snprintf(state->path, sizeof state->path, "%s%s/" DATABASE_FILE,
                 directory[0] == '/' ? "" : "./", directory) >= (int)sizeof state->path)
        return store_error(STORE_INVALID, "the data directory's name is too long");
    int making_error = make_parents(state->path);
    state->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (state->directory < 0) {
        if (making_error) errno = making_error;
        return store_error(STORE_INVALID, "cannot use the data directory %s: %m", directory);
    }
    if (flock(state->directory, LOCK_EX | LOCK_NB) != 0)
        return errno == EWOULDBLOCK
                   ? store_error(STORE_LOCKED,
                                 "another isocert is using the data directory %s: stop it, or "
                                 "choose another directory",
                                 directory)
                   : store_error(STORE_FAULT, "cannot lock the data directory %s: %m", directory);
    /* Made here so that it is private; SQLite gives its log the same mode. */
    int file = open(state->path, O_RDWR | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (file < 0) return store_error(STORE_INVALID, "cannot write %s: %m", state->path);
    close(file);
    fsync(state->directory);
    return STORE_OK;
}

static store_status interrupt_one(sql_session *session, void *unused) {
    (void)unused;
    return lease_expire(session, INT64_MAX);
}

static store_status start(store *self) {
    embedded *state = calloc(1, sizeof *state);
    if (!state) return store_error(STORE_NO_MEMORY, "out of memory");
    state->directory = -1;
    self->driver_state = state;
    store_status status = lock_directory(state, self->options.directory);
    if (status != STORE_OK) return status;
    /* The lock shows that whoever ran these jobs is gone. On a full disk they wait for
     * store_recover, and what is stored can be read meanwhile. */
    status = sql_transact_all(self, SQL_WRITE, interrupt_one, NULL);
    return status == STORE_DISK_FULL && self->writer.connections[0].handle ? STORE_OK : status;
}

static void stop(store *self) {
    embedded *state = self->driver_state;
    if (state->directory >= 0) close(state->directory);
    free(state);
}

const sql_driver sqlite_driver = {.has_single_writer = true,
                                  .start = start,
                                  .stop = stop,
                                  .connect = connect_link,
                                  .disconnect = disconnect_link,
                                  .begin = begin,
                                  .end = end,
                                  .prepare = prepare,
                                  .forget = forget,
                                  .run = run,
                                  .next = next,
                                  .column_integer = column_integer,
                                  .column_bytes = column_bytes,
                                  .reserve = reserve};
