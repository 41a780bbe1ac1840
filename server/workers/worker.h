/* What the scheduler's own files share. The scheduler's mutex guards all that changes, unless
 * noted. */
#ifndef SERVER_WORKERS_WORKER_H
#define SERVER_WORKERS_WORKER_H

#include <stdatomic.h>

#include "server/workers/scheduler.h"

/* Why a run should end early. */
typedef enum {
    HALT_NONE,
    HALT_UNWANTED, /* cancelled, deleted, handed to another node, or its client left */
    HALT_YIELD,    /* a batch member makes way */
    HALT_SHUTDOWN,
} halt_reason;

typedef TAILQ_HEAD(ticket_list, direct_ticket) ticket_list;

typedef struct direct_line {
    store_owner owner;
    ticket_list tickets;
    size_t count;
    uint64_t served; /* the turn at which it last got a worker */
    struct direct_line *next;
} direct_line;

typedef struct {
    scheduler *scheduler;
    pthread_t thread;
    pthread_cond_t woken;
    bool asleep;
    bool busy;
    store_owner owner; /* of what it runs */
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
    sandbox sandbox;
    int client_socket; /* of a direct request; otherwise -1 */
    double next_look_time;
    bool has_next_job;
    store_job next_job; /* the single job that a batch member made way for */
} worker;

struct scheduler {
    const config *config;
    metrics *metrics;
    store *store;
    size_t cores;

    pthread_mutex_t mutex;
    direct_line *lines;
    size_t direct_count;
    uint64_t turns, store_served; /* the second is the turn at which the store was last asked */
    double client_look_time;
    size_t busy_count;
    double idle_since;
    bool may_have_jobs, may_have_singles; /* in the store's queue */
    uint64_t halting_events;              /* counts those that could end a job being claimed */
    unsigned yields_in_a_row;
    bool draining, interrupted, stopping;

    pthread_cond_t upkeep_woken;
    pthread_t upkeep_threads[3];
    size_t upkeep_thread_count;
    size_t started_count;
    worker workers[];
};

/* With the mutex held. The first reason given stands. */
void worker_halt(worker *self, halt_reason reason);

/* Publishes progress, unless that is NULL, and halts a batch member that should make way. */
void worker_note_progress(worker *self, const store_progress *progress);

/* Runs a job that the worker has the lease of, and records its end in the store. */
void worker_run_stored(worker *self, const store_job *job);

/* The worker whose thread this is. */
worker *worker_current(void);

/* ---- The lines of direct requests. These need the mutex. ---- */

bool lines_add(scheduler *self, direct_ticket *ticket, size_t owner_limit);
direct_ticket *lines_take(scheduler *self, direct_line *line);
void lines_free(scheduler *self);

/* That of the owner with the fewest runs here, and among equals the one that was served longest
 * ago. NULL if nobody waits. */
direct_line *lines_choose(const scheduler *self);

/* Whether the line has been served since other owners' jobs had their chance, and has its share. */
bool lines_owe_the_store_a_turn(const scheduler *self, const direct_line *line);

/* Whether a request waits that a batch member of `owner` should make way for: one of the same
 * owner, or of one that has nothing running here. */
bool lines_would_displace(const scheduler *self, const char *owner);

/* ---- Threads ---- */

void *upkeep_leases(void *context);  /* renews them, and publishes progress */
void *upkeep_queue(void *context);   /* recovers lapsed leases, settles, and polls for jobs */
void *upkeep_storage(void *context); /* sweeps, and purges the bucket */

#endif
