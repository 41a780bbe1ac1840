/* A lane: a few threads that run tasks in the order given. */
#ifndef ISOCERT_SERVER_LANE_H
#define ISOCERT_SERVER_LANE_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/queue.h>

/* Belongs to whoever pushes it, and is not touched once `run` has begun. */
typedef struct task {
    void (*run)(void *context);
    void *context;
    STAILQ_ENTRY(task) link;
} task;

typedef STAILQ_HEAD(task_queue, task) task_queue;

typedef struct lane lane;

/* NULL on failure. */
lane *lane_start(const char *name, size_t threads);
void lane_push(lane *self, task *work);

/* Runs what is queued, then frees the lane. Accepts NULL. */
void lane_stop(lane *self);

/* Starts a named thread whose stack holds the deepest formula, whatever `ulimit -s` says. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context);

#endif
