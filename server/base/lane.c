#include "server/base/lane.h"

#include <stdlib.h>

#include "isocert.h"

enum { THREAD_STACK_BYTES = 8 << 20 };

struct lane {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    task_queue queue;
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

/* NULL once the lane is stopping and empty. */
static task *take(lane *self) {
    pthread_mutex_lock(&self->mutex);
    while (STAILQ_EMPTY(&self->queue) && !self->stopping) {
        pthread_cond_wait(&self->changed, &self->mutex);
    }
    task *work = STAILQ_FIRST(&self->queue);
    if (work) STAILQ_REMOVE_HEAD(&self->queue, link);
    pthread_mutex_unlock(&self->mutex);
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
    pthread_mutex_unlock(&self->mutex);
    pthread_cond_signal(&self->changed);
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
