/* The workers: the only threads that mesh. A free worker takes a direct request (/v1/mesh,
 * /v1/verify) if one waits, and otherwise a job from the store. When batch members fill the pool
 * and other work waits, the youngest goes back to the queue. */
#ifndef SERVER_WORKERS_POOL_H
#define SERVER_WORKERS_POOL_H

#include "api/request/request.h"
#include "server/base/lane.h"
#include "server/config.h"
#include "server/metrics.h"
#include "server/store/store.h"

typedef struct pool pool;

/* NULL on failure. It can be notified at once, and works once started. */
pool *pool_create(const config *settings, metrics *counters);
bool pool_launch(pool *self, store *jobs);

void pool_notify(pool *self, const store_event *event);

/* Queues a direct request. False if too many are waiting. */
bool pool_push(pool *self, task *work);

/* For a task that was pushed: api_request_run, which ends early if `client_socket` is closed. */
bool pool_run_direct(api_model *model, api_buffer *timings, api_request *request, int client_socket,
                     api_problem *problem);

typedef struct {
    size_t busy_workers;
    size_t waiting_requests;
    double idle_seconds; /* 0 unless both of those are */
} pool_load;

pool_load pool_measure(pool *self);

/* Takes no more jobs from the store. */
void pool_drain(pool *self);

/* Also ends what is running: stored jobs go back to the queue, and direct ones fail with 503. */
void pool_interrupt(pool *self);

/* Ends the threads; nothing may be pushed afterwards. Both accept NULL. */
void pool_join(pool *self);
void pool_free(pool *self);

#endif
