/* A message is a run of fixed-size records: "W" or "A" alone, or a state's digit and a job's id. */
#include "server/store/postgres_events.h"

#include "server/store/internal.h"
#include "server/store/postgres_link.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    MESSAGE_SIZE = 7900, /* PostgreSQL allows 8,000 bytes */
    ID_LENGTH = STORE_ID_SIZE - 1,
    RECONNECT_MS = 250,
    /* The pause after a message, in which the next one fills. It bounds the messages that each
     * node must read, and adds at most this to an event's delay. */
    GATHER_MS = 5
};

#define EVERYTHING "AW"

struct postgres_events {
    store *store;
    const char *url;
    pthread_t thread;
    int wake;
    atomic_bool stopping;
    pthread_mutex_t lock;
    char outbox[MESSAGE_SIZE];
    size_t outbox_size;
};

void postgres_events_publish(postgres_events *events, const store_event *event) {
    pthread_mutex_lock(&events->lock);
    bool was_empty = events->outbox_size == 0;
    char *end = events->outbox + events->outbox_size;
    if (events->outbox_size + 1 + ID_LENGTH >= MESSAGE_SIZE) {
        end = stpcpy(events->outbox, EVERYTHING);
    } else if (event->kind == STORE_EVENT_JOB) {
        *end++ = (char)('0' + event->state);
        end = stpcpy(end, event->id.text);
    } else {
        end = stpcpy(end, event->kind == STORE_EVENT_WORK ? "W" : "A");
    }
    events->outbox_size = (size_t)(end - events->outbox);
    pthread_mutex_unlock(&events->lock);
    if (was_empty) eventfd_write(events->wake, 1);
}

static void deliver(store *self, const char *message) {
    while (*message) {
        store_event event = {.kind = *message == 'W' ? STORE_EVENT_WORK : STORE_EVENT_ANY};
        int state = *message++ - '0';
        if (state >= 0 && state < STORE_STATE_COUNT && strnlen(message, ID_LENGTH) == ID_LENGTH) {
            event = (store_event){STORE_EVENT_JOB, store_id_from((store_bytes){message, ID_LENGTH}),
                                  (store_state)state};
            message += ID_LENGTH;
        }
        store_deliver(self, &event);
    }
}

static bool execute(PGconn *connection, const char *text) {
    postgres_failure failure;
    postgres_send(connection, text);
    PQclear(postgres_collect(&failure, connection));
    return failure.status == STORE_OK;
}

/* The outbox holds only letters and digits of our own making, so it can be quoted as it is. */
static bool send_outbox(postgres_events *events, PGconn *connection) {
    char text[MESSAGE_SIZE + sizeof "NOTIFY isocert, ''"];
    pthread_mutex_lock(&events->lock);
    size_t size = events->outbox_size;
    (void)snprintf(text, sizeof text, "NOTIFY isocert, '%.*s'", (int)size, events->outbox);
    events->outbox_size = 0;
    pthread_mutex_unlock(&events->lock);
    if (size == 0) return true;
    bool sent = execute(connection, text);
    poll(NULL, 0, GATHER_MS);
    return sent;
}

static bool receive(postgres_events *events, PGconn *connection) {
    if (!PQconsumeInput(connection)) return false;
    for (PGnotify *notice = PQnotifies(connection); notice; notice = PQnotifies(connection)) {
        if (notice->be_pid != PQbackendPID(connection)) deliver(events->store, notice->extra);
        PQfreemem(notice);
    }
    return true;
}

/* A negative socket is not watched. */
static void await_activity(postgres_events *events, int socket, int timeout_ms) {
    struct pollfd watches[] = {{events->wake, POLLIN, 0}, {socket, POLLIN, 0}};
    eventfd_t count;
    if (poll(watches, 2, timeout_ms) > 0) eventfd_read(events->wake, &count);
}

/* Returns when the connection fails, or the store closes. */
static void relay(postgres_events *events, PGconn *connection) {
    if (!execute(connection, "LISTEN isocert")) return;
    deliver(events->store, EVERYTHING); /* what was sent before now is not replayed */
    for (;;) {
        bool stopping = atomic_load(&events->stopping);
        if (!send_outbox(events, connection) || !receive(events, connection) || stopping) return;
        await_activity(events, PQsocket(connection), -1);
    }
}

static void *run(void *context) {
    postgres_events *events = context;
    while (!atomic_load(&events->stopping)) {
        postgres_failure failure;
        PGconn *connection = postgres_connect(&failure, events->url, 0);
        if (connection)
            relay(events, connection);
        else
            store_tell(events->store, (store_notice){STORE_NO_CONNECTION, "", failure.cause});
        PQfinish(connection);
        if (!atomic_load(&events->stopping)) await_activity(events, -1, RECONNECT_MS);
    }
    return NULL;
}

static void destroy(postgres_events *events) {
    if (events->wake >= 0) close(events->wake);
    pthread_mutex_destroy(&events->lock);
    free(events);
}

postgres_events *postgres_events_start(store *self, const char *url) {
    postgres_events *events = calloc(1, sizeof *events);
    if (!events) return NULL;
    events->store = self;
    events->url = url;
    events->wake = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pthread_mutex_init(&events->lock, NULL);
    if (events->wake >= 0 && pthread_create(&events->thread, NULL, run, events) == 0) return events;
    destroy(events);
    return NULL;
}

void postgres_events_stop(postgres_events *events) {
    atomic_store(&events->stopping, true);
    eventfd_write(events->wake, 1);
    pthread_join(events->thread, NULL);
    destroy(events);
}
