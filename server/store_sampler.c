#include "server/store_sampler.h"

#include <stdlib.h>

#include "server/base/clock.h"
#include "server/base/lane.h"

/* Two of these fit within the time that probes and scrapes are usually given. */
static const double PATIENCE_SECONDS = 2;

struct store_sampler {
    store *store;
    sample_kind kind;
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    uint64_t wanted, begun, ended; /* counts of samples */
    double begin_time;
    store_sample last;
    bool stopping;
};

static void *take_samples(void *context) {
    store_sampler *self = context;
    pthread_mutex_lock(&self->mutex);
    while (!self->stopping) {
        if (self->begun == self->wanted) {
            pthread_cond_wait(&self->changed, &self->mutex);
            continue;
        }
        self->begun++;
        self->begin_time = clock_now();
        pthread_mutex_unlock(&self->mutex);
        store_sample sample = {0};
        sample.status = self->kind == SAMPLE_TOTALS ? store_get_totals(self->store, &sample.totals)
                                                    : store_ready(self->store);
        pthread_mutex_lock(&self->mutex);
        self->last = sample;
        self->ended++;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

store_sampler *store_sampler_start(store *jobs, sample_kind kind) {
    store_sampler *self = malloc(sizeof *self);
    if (!self) return NULL;
    *self = (store_sampler){.store = jobs,
                            .kind = kind,
                            .mutex = PTHREAD_MUTEX_INITIALIZER,
                            .last.status = STORE_UNAVAILABLE};
    clock_condition_init(&self->changed);
    if (thread_start(&self->thread, "sampler", take_samples, self)) return self;
    free(self);
    return NULL;
}

void store_sampler_stop(store_sampler *self) {
    if (!self) return;
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    pthread_join(self->thread, NULL);
    free(self);
}

bool store_sampler_read(store_sampler *self, store_sample *sample) {
    pthread_mutex_lock(&self->mutex);
    uint64_t wanted = self->wanted = self->begun + 1;
    pthread_cond_broadcast(&self->changed);
    while (self->ended < wanted) {
        double now = clock_now();
        double deadline = (self->begun > self->ended ? self->begin_time : now) + PATIENCE_SECONDS;
        if (now >= deadline) break;
        clock_wait_until(&self->changed, &self->mutex, deadline);
    }
    bool is_fresh = self->ended >= wanted;
    *sample = self->last;
    pthread_mutex_unlock(&self->mutex);
    return is_fresh;
}
