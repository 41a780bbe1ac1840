/* A fixed number of connections, lent first come, first served: a thread that writes a large
 * result piece by piece cannot keep the others out. */
#ifndef ISOCERT_STORE_CONNECTION_POOL_H
#define ISOCERT_STORE_CONNECTION_POOL_H

#include "server/store/sql.h"

#include <pthread.h>

enum { MAX_POOLED_CONNECTIONS = 256 };

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    sql_connection connections[MAX_POOLED_CONNECTIONS];
    sql_connection *idle[MAX_POOLED_CONNECTIONS]; /* open ones on top, so that few are opened */
    size_t size, idle_count;
    uint64_t next_ticket, serving;
    int64_t grow_after_ms; /* until then, callers wait for an open connection if one is lent */
} connection_pool;

void connection_pool_start(connection_pool *pool, size_t size);

/* Closes the connections, which must all have been given back. */
void connection_pool_stop(connection_pool *pool, store *self);

/* The connection may be closed. */
sql_connection *connection_pool_take(connection_pool *pool);
void connection_pool_give(connection_pool *pool, sql_connection *connection);

/* For the holder of a connection that the server would not open: makes the pool do for a while
 * with those that it has. False if it has no other. */
bool connection_pool_stop_growing(connection_pool *pool);

#endif
