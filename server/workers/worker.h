/* What the pool's own files share. The pool's mutex guards all that changes, unless noted. */
#ifndef SERVER_WORKERS_WORKER_H
#define SERVER_WORKERS_WORKER_H

#include <stdatomic.h>

#include "server/workers/pool.h"

/* Why a run should end early. */
typedef enum {
    HALT_NONE,
    HALT_UNWANTED, /* cancelled, deleted, handed to another node, or its client left */
    HALT_YIELD,    /* a batch member makes way */
    HALT_SHUTDOWN,
} halt_reason;

typedef struct {
    pool *pool;
    pthread_t thread;
    pthread_cond_t woken;
    bool asleep;
    bool busy;
    double start_time;
    _Atomic halt_reason halt; /* read without the mutex */

    bool has_lease;
    store_lease lease;
    bool in_batch;
    store_progress progress;
    bool progress_is_new;
    bool lease_in_doubt; /* an event that may concern it has come */
    double renewal_time;

    /* The worker's own. */
    int client_socket; /* of a direct request; otherwise -1 */
    double next_look_time;
    bool has_next_job;
    store_job next_job; /* the single job that a batch member made way for */
} worker;

struct pool {
    const config *config;
    metrics *metrics;
    store *store;
    size_t cores;

    pthread_mutex_t mutex;
    task_queue direct;
    size_t direct_count;
    size_t busy_count;
    double idle_since;
    bool may_have_jobs, may_have_singles; /* in the store's queue */
    uint64_t halting_events;              /* counts those that could end a job being claimed */
    unsigned yields_in_a_row;
    bool draining, interrupted, stopping;

    pthread_cond_t upkeep_woken;
    pthread_t upkeep_threads[2];
    size_t upkeep_thread_count;
    size_t started_count;
    worker workers[];
};

/* With the mutex held. The first reason given stands. */
void worker_halt(worker *self, halt_reason reason);

/* Publishes progress, and halts a batch member that should make way. */
void worker_report(worker *self, const char *phase, double fraction);

/* Runs a job that the worker has the lease of, and records its end in the store. */
void worker_run_stored(worker *self, const store_job *job);

/* The worker whose thread this is. */
worker *worker_current(void);

/* Threads that renew leases and publish progress, and that recover and sweep the store. */
void *upkeep_leases(void *context);
void *upkeep_store(void *context);

#endif
