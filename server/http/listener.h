/* The listening socket and the HTTP threads. Failures are explained on standard error. */
#ifndef ISOCERT_SERVER_LISTENER_H
#define ISOCERT_SERVER_LISTENER_H

#include <netdb.h>

#include "server/service.h"

typedef struct {
    int socket; /* -1 if there is none, or the daemon has taken it over */
    char url[NI_MAXHOST + 32];
    size_t max_connections; /* as configured, unless the limit on open files is lower */
    struct MHD_Daemon *daemon;
} listener;

/* Binds, but answers nobody yet. Call listener_close whether or not it succeeds. */
bool listener_open(listener *self, const config *settings);

bool listener_start(listener *self, service *parts);

/* No connection may be suspended: see connections_close_all. */
void listener_close(listener *self);

#endif
