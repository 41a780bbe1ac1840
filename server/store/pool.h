/* A fixed number of connections, lent first come, first served: a thread that writes a large
 * result piece by piece cannot keep the others out. */
#ifndef ISOCERT_STORE_POOL_H
#define ISOCERT_STORE_POOL_H

#include "server/store/sql.h"

#include <pthread.h>

enum { POOL_MAX_CONNECTIONS = 256 };

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    sql_connection connections[POOL_MAX_CONNECTIONS];
    sql_connection *idle[POOL_MAX_CONNECTIONS]; /* a stack, so that few are ever opened */
    size_t idle_count;
    uint64_t next_ticket, serving;
} connection_pool;

void pool_start(connection_pool *pool, size_t size);

/* Closes the connections, which must all have been given back. */
void pool_stop(connection_pool *pool, store *self);

/* The connection may be closed. */
sql_connection *pool_take(connection_pool *pool);
void pool_give(connection_pool *pool, sql_connection *connection);

#endif
