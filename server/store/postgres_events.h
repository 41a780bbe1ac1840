/* Carries events between nodes with LISTEN and NOTIFY, on a thread and connection of its own.
 * They are sent after their transaction, several to a message: a NOTIFY inside a transaction would
 * make all commits in the database take turns. */
#ifndef ISOCERT_STORE_POSTGRES_EVENTS_H
#define ISOCERT_STORE_POSTGRES_EVENTS_H

#include "server/store/store.h"

typedef struct postgres_events postgres_events;

/* NULL if the thread cannot be started. `url` must outlive it. */
postgres_events *postgres_events_start(store *self, const char *url);

/* Sends what is still waiting, if connected. */
void postgres_events_stop(postgres_events *events);

void postgres_events_publish(postgres_events *events, const store_event *event);

#endif
