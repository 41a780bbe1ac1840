#include "server/base/lane.h"

#include <stdlib.h>

#include "isocert.h"

enum { THREAD_STACK_BYTES = 8 << 20 };

typedef struct {
    lane *lane;
    pthread_t thread;
    pthread_cond_t woken;
    bool asleep;
} runner;

struct lane {
    pthread_mutex_t mutex;
    task_queue queue;
    bool waking; /* a runner has been signalled and has not yet looked at the queue */
    bool stopping;
    size_t runner_count;
    runner runners[];
};

bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK_BYTES);
    bool started = pthread_create(thread, &attributes, run, context) == 0;
    pthread_attr_destroy(&attributes);
    if (started) pthread_setname_np(*thread, name);
    return started;
}

/* Runners wake one by one, each waking the next only if work is left, so that a burst of short
 * tasks is served without a switch of threads for each. The first sleeper is the warmest. */
static void unlock_and_wake(lane *self) {
    runner *sleeper = NULL;
    bool wanted = !STAILQ_EMPTY(&self->queue) && !self->waking;
    for (size_t i = 0; wanted && !sleeper && i < self->runner_count; i++) {
        if (self->runners[i].asleep) sleeper = &self->runners[i];
    }
    if (sleeper) {
        sleeper->asleep = false;
        self->waking = true;
    }
    pthread_mutex_unlock(&self->mutex);
    if (sleeper) pthread_cond_signal(&sleeper->woken);
}

/* NULL once the lane is stopping and empty. */
static task *take(runner *self) {
    lane *owner = self->lane;
    pthread_mutex_lock(&owner->mutex);
    while (STAILQ_EMPTY(&owner->queue) && !owner->stopping) {
        self->asleep = true;
        while (self->asleep) pthread_cond_wait(&self->woken, &owner->mutex);
        owner->waking = false;
    }
    task *work = STAILQ_FIRST(&owner->queue);
    if (work) STAILQ_REMOVE_HEAD(&owner->queue, link);
    unlock_and_wake(owner);
    return work;
}

static void *run_tasks(void *context) {
    for (task *work = take(context); work; work = take(context)) work->run(work->context);
    isocert_thread_release();
    return NULL;
}

lane *lane_start(const char *name, size_t threads) {
    lane *self = calloc(1, sizeof *self + threads * sizeof *self->runners);
    if (!self) return NULL;
    pthread_mutex_init(&self->mutex, NULL);
    STAILQ_INIT(&self->queue);
    for (; self->runner_count < threads; self->runner_count++) {
        runner *next = &self->runners[self->runner_count];
        *next = (runner){.lane = self, .woken = PTHREAD_COND_INITIALIZER};
        if (!thread_start(&next->thread, name, run_tasks, next)) {
            lane_stop(self);
            return NULL;
        }
    }
    return self;
}

void lane_push(lane *self, task *work) {
    pthread_mutex_lock(&self->mutex);
    STAILQ_INSERT_TAIL(&self->queue, work, link);
    unlock_and_wake(self);
}

void lane_stop(lane *self) {
    if (!self) return;
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    for (size_t i = 0; i < self->runner_count; i++) {
        self->runners[i].asleep = false;
        pthread_cond_signal(&self->runners[i].woken);
    }
    pthread_mutex_unlock(&self->mutex);
    for (size_t i = 0; i < self->runner_count; i++) pthread_join(self->runners[i].thread, NULL);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
