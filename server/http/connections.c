#include "server/http/connections.h"

#include <linux/sockios.h>
#include <linux/tcp.h>
#include <math.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/queue.h>
#include <sys/socket.h>

#include "server/base/clock.h"

static const double CLOSE_POLL_SECONDS = 0.005;

/* A reader's acknowledgements run ahead of it by its socket's buffer, which is at most about this.
 * Credit for more would let a fast reader that then stalls stay for hours. */
static const double MOST_CREDITED_BYTES = 8 << 20;

struct connection {
    connection_table *table;
    int socket;
    connection_stage stage;
    double deadline, heard_time;
    uint64_t credited_bytes; /* of those that it has taken */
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
    double now = clock_now();
    *added = (connection){
        .table = self, .socket = socket, .deadline = now + self->timeout, .heard_time = now};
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
    self->heard_time = clock_now();
    self->deadline = self->heard_time + self->table->timeout;
    if (stage == CONNECTION_RECEIVING) self->held = false;
    pthread_mutex_unlock(&self->table->mutex);
}

void connection_credit(connection *self, size_t bytes) {
    pthread_mutex_lock(&self->table->mutex);
    self->heard_time = clock_now();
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

static void credit_taken_bytes(connection *self) {
    struct tcp_info facts = {0};
    socklen_t size = sizeof facts;
    if (getsockopt(self->socket, IPPROTO_TCP, TCP_INFO, &facts, &size) != 0) return;
    double taken = (double)(facts.tcpi_bytes_acked - self->credited_bytes);
    self->credited_bytes = facts.tcpi_bytes_acked;
    self->deadline += fmin(taken, MOST_CREDITED_BYTES) * self->table->seconds_per_byte;
}

static bool has_untaken_bytes(const connection *self) {
    int count = 0;
    return ioctl(self->socket, SIOCOUTQ, &count) == 0 && count > 0;
}

/* An answer is complete for us once the kernel has it, which may be long before its client does. */
static bool is_overdue(connection *self, double now) {
    if (self->stage == CONNECTION_WORKING || self->shut) return false;
    if (self->stage == CONNECTION_RECEIVING) {
        if (fmin(self->deadline, self->heard_time + self->table->timeout) >= now) return false;
        if (!has_untaken_bytes(self)) return true;
    }
    if (self->deadline < now) credit_taken_bytes(self);
    return self->deadline < now;
}

void connections_close_overdue(connection_table *self) {
    double now = clock_now();
    pthread_mutex_lock(&self->mutex);
    for (connection *each = LIST_FIRST(&self->all); each; each = LIST_NEXT(each, link)) {
        if (is_overdue(each, now)) shut(each);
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
