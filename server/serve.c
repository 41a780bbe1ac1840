#include "server/serve.h"

#include <jansson.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/log.h"
#include "server/base/process.h"
#include "server/http/listener.h"
#include "server/openapi.h"

enum {
    EXIT_USAGE = 2,
    TICK_NANOSECONDS = 25000000,
    DECODE_THREADS = 2,
    BULK_THREADS = 2, /* each may hold a parsed body of max_json_memory */
};

/* Freed memory is kept for the next job, unless none comes for this long. */
static const double KEEP_MEMORY_SECONDS = 10;

/* How long answers that are on their way get, beyond the drain time. */
static const double FAREWELL_SECONDS = 2;

static void on_store_event(void *context, const store_event *event) {
    service *self = context;
    pool_notify(self->pool, event);
    watches_notify(self->watches, event);
}

static bool open_store(service *self) {
    const config *settings = self->config;
    store_options options = store_default_options();
    options.directory = settings->data_directory;
    options.database_url = settings->database;
    options.connections = (int)settings->database_connections;
    options.max_queued = (int64_t)settings->max_queued;
    options.lease_ms = (int64_t)ceil(settings->lease * 1e3);
    options.retention_ms = (int64_t)ceil(settings->retention_age * 1e3);
    options.retention_bytes = (int64_t)settings->retention_size;
    options.listener = on_store_event;
    options.listener_context = self;
    store_status status = store_open(&self->store, &options);
    if (status == STORE_OK) return true;
    self->store = NULL;
    fprintf(stderr, "isocert serve: cannot open the job store: %s\n", store_last_error());
    return false;
}

static bool create_parts(service *self, size_t max_connections) {
    const config *settings = self->config;
    self->openapi = openapi_json();
    self->metrics = metrics_create();
    self->connections =
        connections_create(max_connections, settings->client_timeout, settings->min_client_rate);
    self->lanes[PLACE_DECODE] = lane_start("decode", DECODE_THREADS);
    self->lanes[PLACE_STORE] = lane_start("store", settings->database_connections);
    self->lanes[PLACE_COMMIT] = lane_start("commit", settings->database_connections / 2);
    self->lanes[PLACE_BULK] = lane_start("bulk", BULK_THREADS);
    self->watches = watches_create(self->lanes[PLACE_STORE]);
    self->pool = pool_create(settings, self->metrics);
    for (size_t i = 0; i < PLACE_LANE_COUNT; i++) {
        if (!self->lanes[i]) return false;
    }
    return self->openapi && self->metrics && self->connections && self->watches && self->pool;
}

static bool or_complain(bool succeeded) {
    if (!succeeded)
        fputs("isocert serve: too little memory, or too few threads, to start\n", stderr);
    return succeeded;
}

static void free_parts(service *self) {
    pool_join(self->pool);
    for (size_t i = 0; i < PLACE_LANE_COUNT; i++) lane_stop(self->lanes[i]);
    if (self->store) store_close(self->store);
    pool_free(self->pool);
    watches_free(self->watches);
    connections_free(self->connections);
    metrics_free(self->metrics);
    keyring_free(&self->keys);
    free(self->openapi);
}

static sigset_t stop_signals(void) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    return signals;
}

/* Enforces deadlines, after a short sleep. False if a signal to stop came instead. */
static bool tick(service *self) {
    sigset_t signals = stop_signals();
    bool signalled = sigtimedwait(&signals, NULL, &(struct timespec){0, TICK_NANOSECONDS}) > 0;
    watches_wake_due(self->watches, clock_now());
    connections_close_overdue(self->connections);
    return !signalled;
}

static void serve_until_signalled(service *self) {
    double release_time = clock_now() + KEEP_MEMORY_SECONDS;
    while (tick(self)) {
        if (clock_now() < release_time) continue;
        if (pool_measure(self->pool).idle_seconds >= KEEP_MEMORY_SECONDS) process_release_memory();
        release_time = clock_now() + KEEP_MEMORY_SECONDS;
    }
}

static bool is_working(service *self) {
    pool_load load = pool_measure(self->pool);
    return load.busy_workers + load.waiting_requests > 0;
}

/* The socket stays open throughout, so that /readyz can say why. A second signal skips the wait. */
static void drain(service *self) {
    double deadline = clock_now() + self->config->drain_time;
    self->phase = SERVICE_DRAINING;
    pool_drain(self->pool);
    log_event(LOG_LEVEL_INFO, "draining", "\"running\":%zu", pool_measure(self->pool).busy_workers);
    do {
        if (!tick(self)) deadline = 0;
    } while (is_working(self) && clock_now() < deadline);

    pool_interrupt(self->pool);
    self->phase = SERVICE_CLOSING;
    watches_close(self->watches);
    deadline = fmax(deadline, clock_now() + FAREWELL_SECONDS);
    while (connections_count_busy(self->connections) > 0 && clock_now() < deadline) {
        if (!tick(self)) break;
    }
    connections_close_all(self->connections);
}

static void announce(const config *settings, const listener *door) {
    printf("isocert listening on %s\n", door->url);
    fflush(stdout);
    log_event(LOG_LEVEL_INFO, "listening",
              "\"url\":\"%s\",\"version\":\"%s\",\"workers\":%zu,\"threads\":%zu,"
              "\"max_connections\":%zu,\"store\":\"%s\"",
              door->url, isocert_version(), settings->workers, settings->threads,
              door->max_connections, settings->database ? "postgresql" : "sqlite");
    if (settings->role != ROLE_BOTH && !settings->database) {
        log_message(LOG_LEVEL_WARNING, "lone_role",
                    "Without --database, no other node can share this queue.");
    }
}

static int serve(const config *settings) {
    service self = {.config = settings};
    listener door;
    bool started = listener_open(&door, settings) &&
                   (!settings->api_keys || keyring_load(&self.keys, settings->api_keys)) &&
                   or_complain(create_parts(&self, door.max_connections)) && open_store(&self) &&
                   or_complain(pool_launch(self.pool, self.store)) && listener_start(&door, &self);
    if (started) {
        announce(settings, &door);
        serve_until_signalled(&self);
        drain(&self);
    }
    listener_close(&door);
    free_parts(&self);
    if (started) log_message(LOG_LEVEL_INFO, "stopped", "The store is closed.");
    return started ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* Before any thread starts: they inherit the mask, and share the seed and the allocator. */
static void prepare_process(void) {
    sigset_t signals = stop_signals();
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    json_object_seed(0);
    process_tune_allocator();
}

int serve_main(int argc, char **argv) {
    config settings;
    config_outcome outcome = config_load(&settings, argc, argv);
    int status = outcome == CONFIG_REFUSED ? EXIT_USAGE : EXIT_SUCCESS;
    if (outcome == CONFIG_READY) {
        prepare_process();
        status = EXIT_FAILURE;
        if (or_complain(log_start((log_level)settings.log_level))) {
            status = serve(&settings);
            log_stop();
        }
    }
    config_free(&settings);
    return status;
}
