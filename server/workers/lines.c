/* The direct requests that wait, in a line for each owner, and whose turn it is. */
#include <stdio.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/process.h"
#include "server/workers/worker.h"

/* How often the waiting clients are looked at, which costs a system call each. */
static const double CLIENT_LOOK_SECONDS = 0.25;

typedef struct {
    size_t own, others_stored;
} running_counts;

static running_counts count_running(const scheduler *self, const char *owner) {
    running_counts counts = {0};
    for (size_t i = 0; i < self->config->workers; i++) {
        const worker *each = &self->workers[i];
        if (!each->busy) continue;
        bool is_own = strcmp(each->owner.text, owner) == 0;
        counts.own += is_own;
        counts.others_stored += !is_own && each->has_lease;
    }
    return counts;
}

/* A line stays once made: there are no more of them than of keys. NULL if memory runs out. */
static direct_line *line_of(scheduler *self, const char *owner) {
    direct_line *line = self->lines;
    while (line && strcmp(line->owner.text, owner) != 0) line = line->next;
    if (line) return line;
    line = calloc(1, sizeof *line);
    if (!line) return NULL;
    snprintf(line->owner.text, sizeof line->owner.text, "%s", owner);
    TAILQ_INIT(&line->tickets);
    line->next = self->lines;
    return self->lines = line;
}

bool lines_add(scheduler *self, direct_ticket *ticket, size_t owner_limit) {
    size_t free_workers = self->config->workers - self->busy_count;
    direct_line *line = line_of(self, ticket->owner);
    if (!line || self->direct_count >= self->config->max_waiting + free_workers ||
        line->count >= owner_limit + free_workers) {
        return false;
    }
    TAILQ_INSERT_TAIL(&line->tickets, ticket, link);
    line->count++;
    self->direct_count++;
    return true;
}

static void remove_ticket(scheduler *self, direct_line *line, direct_ticket *ticket) {
    TAILQ_REMOVE(&line->tickets, ticket, link);
    line->count--;
    self->direct_count--;
}

direct_ticket *lines_take(scheduler *self, direct_line *line) {
    direct_ticket *ticket = TAILQ_FIRST(&line->tickets);
    remove_ticket(self, line, ticket);
    line->served = ++self->turns;
    return ticket;
}

direct_line *lines_choose(const scheduler *self) {
    direct_line *best = NULL;
    size_t fewest = 0;
    for (direct_line *line = self->lines; line && self->direct_count > 0; line = line->next) {
        if (line->count == 0) continue;
        size_t running = count_running(self, line->owner.text).own;
        if (best && (running > fewest || (running == fewest && line->served >= best->served))) {
            continue;
        }
        best = line;
        fewest = running;
    }
    return best;
}

bool lines_owe_the_store_a_turn(const scheduler *self, const direct_line *line) {
    if (!*line->owner.text || line->served <= self->store_served) return false;
    running_counts counts = count_running(self, line->owner.text);
    return counts.own >= counts.others_stored;
}

bool lines_would_displace(const scheduler *self, const char *owner) {
    for (const direct_line *line = self->lines; line && self->direct_count > 0; line = line->next) {
        if (line->count > 0 && (strcmp(line->owner.text, owner) == 0 ||
                                count_running(self, line->owner.text).own == 0)) {
            return true;
        }
    }
    return false;
}

void lines_free(scheduler *self) {
    while (self->lines) {
        direct_line *first = self->lines;
        self->lines = first->next;
        free(first);
    }
}

void scheduler_void_overdue(scheduler *self) {
    ticket_list voided = TAILQ_HEAD_INITIALIZER(voided);
    double now = clock_now();
    pthread_mutex_lock(&self->mutex);
    bool looks_at_clients = now >= self->client_look_time;
    if (looks_at_clients) self->client_look_time = now + CLIENT_LOOK_SECONDS;
    for (direct_line *line = self->lines; line && self->direct_count > 0; line = line->next) {
        for (direct_ticket *each = TAILQ_FIRST(&line->tickets), *next; each; each = next) {
            next = TAILQ_NEXT(each, link);
            each->is_void = now >= each->deadline ||
                            (looks_at_clients && process_peer_has_left(each->client_socket));
            if (!each->is_void) continue;
            remove_ticket(self, line, each);
            TAILQ_INSERT_TAIL(&voided, each, link);
        }
    }
    pthread_mutex_unlock(&self->mutex);
    for (direct_ticket *each = TAILQ_FIRST(&voided), *next; each; each = next) {
        next = TAILQ_NEXT(each, link);
        each->task->run(each->task->context);
    }
}
