#include "server/base/lane.h"

#include <stdlib.h>

#include "isocert.h"

enum { THREAD_STACK_BYTES = 8 << 20 };

struct lane {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    task_queue queue;
    size_t sleepers;
    bool waking; /* a sleeper has been signalled and has not yet looked at the queue */
    bool stopping;
    size_t thread_count;
    pthread_t threads[];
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

/* Lets go of the mutex. Threads wake one by one, each waking the next only if work is left, so
 * that a burst of short tasks is served without a switch of threads for each. */
static void unlock_and_wake(lane *self) {
    bool wakes = !STAILQ_EMPTY(&self->queue) && self->sleepers > 0 && !self->waking;
    self->waking |= wakes;
    pthread_mutex_unlock(&self->mutex);
    if (wakes) pthread_cond_signal(&self->changed);
}

/* NULL once the lane is stopping and empty. */
static task *take(lane *self) {
    pthread_mutex_lock(&self->mutex);
    while (STAILQ_EMPTY(&self->queue) && !self->stopping) {
        self->sleepers++;
        pthread_cond_wait(&self->changed, &self->mutex);
        self->sleepers--;
        self->waking = false;
    }
    task *work = STAILQ_FIRST(&self->queue);
    if (work) STAILQ_REMOVE_HEAD(&self->queue, link);
    unlock_and_wake(self);
    return work;
}

static void *run_tasks(void *context) {
    for (task *work = take(context); work; work = take(context)) work->run(work->context);
    isocert_thread_release();
    return NULL;
}

lane *lane_start(const char *name, size_t threads) {
    lane *self = calloc(1, sizeof *self + threads * sizeof *self->threads);
    if (!self) return NULL;
    pthread_mutex_init(&self->mutex, NULL);
    pthread_cond_init(&self->changed, NULL);
    STAILQ_INIT(&self->queue);
    for (; self->thread_count < threads; self->thread_count++) {
        if (!thread_start(&self->threads[self->thread_count], name, run_tasks, self)) {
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
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    for (size_t i = 0; i < self->thread_count; i++) pthread_join(self->threads[i], NULL);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
