/* One connection to PostgreSQL, in pipeline mode: statements are sent without waiting, and their
 * answers are collected together. No call waits for ever on a server that has gone silent. */
#ifndef ISOCERT_STORE_POSTGRES_LINK_H
#define ISOCERT_STORE_POSTGRES_LINK_H

#include "server/store/store.h"

#include <libpq-fe.h>

enum { POSTGRES_CAUSE_SIZE = 400 };

typedef struct {
    store_status status;
    bool may_repeat;
    bool broken;
    char cause[POSTGRES_CAUSE_SIZE];
} postgres_failure;

/* NULL on failure. `idle_limit_ms` is how long the server lets a transaction wait for us. */
PGconn *postgres_connect(postgres_failure *failure, const char *url, int64_t idle_limit_ms);

/* Whether a server that accepts connections is at the URL, be our credentials good or not. */
bool postgres_is_up(const char *url);

/* Sends a statement without arguments. A failure shows in postgres_collect. */
void postgres_send(PGconn *connection, const char *text);

/* Waits for everything that was sent. Returns the last statement's answer, for PQclear, or NULL
 * and the first failure. */
PGresult *postgres_collect(postgres_failure *failure, PGconn *connection);

#endif
