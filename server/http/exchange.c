#include "server/http/exchange.h"

#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/process.h"
#include "server/http/reply.h"

/* Gives the exchange away: the caller must not touch it afterwards. */
static void move_on(exchange *self) {
    service *parts = self->service;
    if (self->next_step && self->next_place == PLACE_WORKER) {
        if (pool_push(parts->pool, &self->task)) return;
        self->next_step = NULL;
        reply_error(self, MHD_HTTP_TOO_MANY_REQUESTS, "queue_full",
                    "%zu requests are already waiting for a worker (--max-waiting). Try again "
                    "shortly, or queue the job with POST /v1/jobs.",
                    parts->config->max_waiting);
    }
    if (!self->next_step) {
        MHD_resume_connection(self->http);
    } else if (self->next_place == PLACE_WATCH) {
        watches_park(parts->watches, &self->watch, &self->task, self->wake_time);
    } else {
        lane_push(parts->lanes[self->next_place], &self->task);
    }
}

static void run_step(void *context) {
    exchange *self = context;
    exchange_step *step = self->next_step;
    self->next_step = NULL;
    step(self);
    move_on(self);
}

exchange *exchange_create(service *owner, struct MHD_Connection *http, connection *link) {
    exchange *self = malloc(sizeof *self);
    if (!self) return NULL;
    *self = (exchange){.service = owner,
                       .http = http,
                       .connection = link,
                       .start_time = clock_now(),
                       .owner = "",
                       .task = {.run = run_step, .context = self}};
    return self;
}

void exchange_free(exchange *self) {
    watches_remove(self->service->watches, &self->watch);
    if (self->release_state) self->release_state(self->state);
    free(self->state);
    if (self->response) MHD_destroy_response(self->response);
    api_buffer_free(&self->body);
    atomic_fetch_sub(&self->service->buffered_bytes, self->charged_bytes);
    atomic_fetch_sub(&self->service->sending_bytes, self->sending_bytes);
    api_buffer_free(&self->stream.piece);
    free(self);
}

const char *exchange_header(const exchange *self, const char *name) {
    return MHD_lookup_connection_value(self->http, MHD_HEADER_KIND, name);
}

const char *exchange_query(const exchange *self, const char *name) {
    return MHD_lookup_connection_value(self->http, MHD_GET_ARGUMENT_KIND, name);
}

int exchange_socket(const exchange *self) {
    return MHD_get_connection_info(self->http, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

void *exchange_create_state(exchange *self, size_t size, void (*release)(void *state)) {
    self->state = calloc(1, size);
    self->release_state = self->state ? release : NULL;
    if (!self->state) reply_out_of_memory(self);
    return self->state;
}

void exchange_continue(exchange *self, service_place place, exchange_step *step) {
    self->next_place = place;
    self->next_step = step;
}

void exchange_watch(exchange *self, bool wants_progress) {
    watches_add(self->service->watches, &self->watch, &self->id, wants_progress);
}

void exchange_wait(exchange *self, exchange_step *step, double wake_time) {
    self->wake_time = wake_time;
    exchange_continue(self, PLACE_WATCH, step);
}

bool exchange_may_wait(const exchange *self) {
    return self->service->phase != SERVICE_CLOSING && !process_peer_has_left(exchange_socket(self));
}

bool exchange_send_away(exchange *self, service_place place, exchange_step *step) {
    if (!connection_hold(self->connection)) return false;
    MHD_suspend_connection(self->http);
    exchange_continue(self, place, step);
    move_on(self);
    return true;
}
