/* The workers, and what each does next. A worker is a thread that holds the lease or the client,
 * and a sandbox that does the work. A free one takes a direct request (/v1/mesh, /v1/verify) if one
 * waits, and otherwise a job from the store, except that keys take turns. When batch members hold
 * every worker and other work waits, the youngest goes back to the queue. */
#ifndef SERVER_WORKERS_SCHEDULER_H
#define SERVER_WORKERS_SCHEDULER_H

#include "server/base/lane.h"
#include "server/sandbox/sandbox.h"

typedef struct scheduler scheduler;

/* NULL on failure. It can be notified at once, and works once started. */
scheduler *scheduler_create(const config *settings, metrics *counters);
bool scheduler_launch(scheduler *self, store *jobs);

void scheduler_notify(scheduler *self, const store_event *event);

/* A direct request's place in line. It is not touched once its task has begun. */
typedef struct direct_ticket {
    task *task;
    const char *owner, *request_id;
    int client_socket;
    double deadline; /* for getting a worker */
    /* The deadline passed or the client left, and the task runs on another thread than a worker's.
     */
    bool is_void;
    TAILQ_ENTRY(direct_ticket) link;
} direct_ticket;

/* False if too many are waiting, or `owner_limit` of this owner's. */
bool scheduler_push(scheduler *self, direct_ticket *ticket, size_t owner_limit);

/* Runs the tasks of the tickets that have become void. Call it several times a second. */
void scheduler_void_overdue(scheduler *self);

/* For the task of a ticket that is not void: carries out the call in the worker's sandbox, and ends
 * early if the client leaves. */
bool scheduler_run_direct(sandbox_answer *answer, sandbox_call call, const direct_ticket *ticket,
                          api_problem *problem);

typedef struct {
    size_t busy_workers;
    size_t waiting_requests;
    double idle_seconds; /* 0 unless both of those are */
} scheduler_load;

scheduler_load scheduler_measure(scheduler *self);

/* Takes no more jobs from the store. */
void scheduler_drain(scheduler *self);

/* Also ends what is running: stored jobs go back to the queue, and direct ones fail with 503. */
void scheduler_interrupt(scheduler *self);

/* Ends the threads; nothing may be pushed afterwards. Both accept NULL. */
void scheduler_join(scheduler *self);
void scheduler_free(scheduler *self);

#endif
