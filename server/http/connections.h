/* Deadlines for open connections. libmicrohttpd's own time-out spares a client that dribbles, and
 * takes a steady reader behind a full socket buffer for silent, so it is not used. It also lets
 * newcomers wait when it is full; this makes room by closing the one that is furthest behind, and
 * knows when every connection is safe to stop. */
#ifndef ISOCERT_SERVER_CONNECTIONS_H
#define ISOCERT_SERVER_CONNECTIONS_H

#include <stdbool.h>
#include <stddef.h>

typedef struct connection_table connection_table;
typedef struct connection connection;

typedef enum {
    CONNECTION_RECEIVING, /* the client's turn */
    CONNECTION_WORKING,   /* ours: it has no deadline */
    CONNECTION_SENDING,
} connection_stage;

/* A client gets `timeout` seconds for a stage, and one more for each `min_rate` bytes that it
 * sends or takes. NULL on failure. */
connection_table *connections_create(size_t capacity, double timeout, size_t min_rate);
void connections_free(connection_table *self);

/* NULL on failure. Remove a connection before its socket is closed. */
connection *connections_add(connection_table *self, int socket);
void connection_remove(connection *self);

void connection_enter(connection *self, connection_stage stage);

/* For bytes that the client has sent. Those that it takes are counted by the kernel. */
void connection_credit(connection *self, size_t bytes);

/* Must precede each suspension, and holds until the next CONNECTION_RECEIVING. False once
 * connections_close_all has been called. */
bool connection_hold(connection *self);

/* Call it several times a second. */
void connections_close_overdue(connection_table *self);

/* Shuts every socket, and returns once no connection is held. */
void connections_close_all(connection_table *self);

size_t connections_count(connection_table *self);

/* Those that have sent a whole request and not yet had all of its answer. */
size_t connections_count_busy(connection_table *self);

#endif
