#include "server/http/connections.h"

#include <stdlib.h>
#include <sys/queue.h>
#include <sys/socket.h>

#include "server/base/clock.h"

static const double CLOSE_POLL_SECONDS = 0.005;

struct connection {
    connection_table *table;
    int socket;
    connection_stage stage;
    double deadline;
    bool held, shut;
    LIST_ENTRY(connection) link;
};

struct connection_table {
    pthread_mutex_t mutex;
    LIST_HEAD(connection_list, connection) all;
    size_t count, capacity;
    double timeout, seconds_per_byte;
    bool closing;
};

connection_table *connections_create(size_t capacity, double timeout, size_t min_rate) {
    connection_table *self = malloc(sizeof *self);
    if (!self) return NULL;
    *self = (connection_table){
        .capacity = capacity, .timeout = timeout, .seconds_per_byte = 1 / (double)min_rate};
    pthread_mutex_init(&self->mutex, NULL);
    return self;
}

void connections_free(connection_table *self) {
    if (self) pthread_mutex_destroy(&self->mutex);
    free(self);
}

/* The HTTP thread then sees the end of the stream, and closes the socket itself. */
static void shut(connection *self) {
    if (!self->shut) shutdown(self->socket, SHUT_RDWR);
    self->shut = true;
}

static void make_room(connection_table *self) {
    connection *slowest = NULL;
    for (connection *each = LIST_FIRST(&self->all); each; each = LIST_NEXT(each, link)) {
        if (each->stage != CONNECTION_RECEIVING || each->shut) continue;
        if (!slowest || each->deadline < slowest->deadline) slowest = each;
    }
    if (slowest) shut(slowest);
}

connection *connections_add(connection_table *self, int socket) {
    connection *added = malloc(sizeof *added);
    if (!added) return NULL;
    *added = (connection){.table = self, .socket = socket, .deadline = clock_now() + self->timeout};
    pthread_mutex_lock(&self->mutex);
    if (++self->count >= self->capacity) make_room(self);
    LIST_INSERT_HEAD(&self->all, added, link);
    pthread_mutex_unlock(&self->mutex);
    return added;
}

void connection_remove(connection *self) {
    pthread_mutex_lock(&self->table->mutex);
    LIST_REMOVE(self, link);
    self->table->count--;
    pthread_mutex_unlock(&self->table->mutex);
    free(self);
}

void connection_enter(connection *self, connection_stage stage) {
    pthread_mutex_lock(&self->table->mutex);
    self->stage = stage;
    self->deadline = clock_now() + self->table->timeout;
    if (stage == CONNECTION_RECEIVING) self->held = false;
    pthread_mutex_unlock(&self->table->mutex);
}

void connection_credit(connection *self, size_t bytes) {
    pthread_mutex_lock(&self->table->mutex);
    self->deadline += (double)bytes * self->table->seconds_per_byte;
    pthread_mutex_unlock(&self->table->mutex);
}

bool connection_hold(connection *self) {
    pthread_mutex_lock(&self->table->mutex);
    bool allowed = !self->table->closing;
    if (allowed) self->held = true;
    self->stage = CONNECTION_WORKING;
    pthread_mutex_unlock(&self->table->mutex);
    return allowed;
}

void connections_close_overdue(connection_table *self) {
    double now = clock_now();
    pthread_mutex_lock(&self->mutex);
    for (connection *each = LIST_FIRST(&self->all); each; each = LIST_NEXT(each, link)) {
        if (each->stage != CONNECTION_WORKING && each->deadline < now) shut(each);
    }
    pthread_mutex_unlock(&self->mutex);
}

void connections_close_all(connection_table *self) {
    for (bool any_held = true; any_held;) {
        any_held = false;
        pthread_mutex_lock(&self->mutex);
        self->closing = true;
        for (connection *each = LIST_FIRST(&self->all); each; each = LIST_NEXT(each, link)) {
            shut(each);
            any_held |= each->held;
        }
        pthread_mutex_unlock(&self->mutex);
        if (any_held) clock_sleep(CLOSE_POLL_SECONDS);
    }
}

size_t connections_count(connection_table *self) {
    pthread_mutex_lock(&self->mutex);
    size_t count = self->count;
    pthread_mutex_unlock(&self->mutex);
    return count;
}

size_t connections_count_busy(connection_table *self) {
    size_t count = 0;
    pthread_mutex_lock(&self->mutex);
    for (connection *each = LIST_FIRST(&self->all); each; each = LIST_NEXT(each, link)) {
        count += each->stage != CONNECTION_RECEIVING;
    }
    pthread_mutex_unlock(&self->mutex);
    return count;
}
