#include "server/http/watches.h"

#include <stdlib.h>
#include <string.h>

enum { BUCKET_COUNT = 256 };

typedef LIST_HEAD(watch_bucket, watch) watch_bucket;

struct watchlist {
    pthread_mutex_t mutex;
    lane *destination;
    size_t count;
    bool closed;
    watch_bucket buckets[BUCKET_COUNT];
};

watchlist *watches_create(lane *destination) {
    watchlist *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    pthread_mutex_init(&self->mutex, NULL);
    self->destination = destination;
    return self;
}

void watches_free(watchlist *self) {
    if (self) pthread_mutex_destroy(&self->mutex);
    free(self);
}

/* Ids are random, so any mix of their digits spreads them. */
static watch_bucket *bucket_of(watchlist *self, const store_id *job) {
    size_t hash = 0;
    for (const char *digit = job->text; *digit; digit++) hash = hash * 31 + (unsigned char)*digit;
    return &self->buckets[hash % BUCKET_COUNT];
}

static void wake(watchlist *self, watch *entry) {
    task *work = entry->parked;
    entry->changed = work == NULL;
    entry->parked = NULL;
    if (work) lane_push(self->destination, work);
}

void watches_add(watchlist *self, watch *entry, const store_id *job, bool wants_progress) {
    *entry = (watch){.listed = true, .job = *job, .wants_progress = wants_progress};
    pthread_mutex_lock(&self->mutex);
    LIST_INSERT_HEAD(bucket_of(self, job), entry, link);
    self->count++;
    pthread_mutex_unlock(&self->mutex);
}

void watches_remove(watchlist *self, watch *entry) {
    if (!entry->listed) return;
    pthread_mutex_lock(&self->mutex);
    LIST_REMOVE(entry, link);
    self->count--;
    pthread_mutex_unlock(&self->mutex);
    entry->listed = false;
}

void watches_park(watchlist *self, watch *entry, task *work, double wake_time) {
    pthread_mutex_lock(&self->mutex);
    entry->parked = work;
    entry->wake_time = wake_time;
    if (entry->changed || self->closed) wake(self, entry);
    pthread_mutex_unlock(&self->mutex);
}

static void wake_all(watchlist *self) {
    for (watch_bucket *bucket = self->buckets; bucket < self->buckets + BUCKET_COUNT; bucket++) {
        for (watch *each = LIST_FIRST(bucket); each; each = LIST_NEXT(each, link)) wake(self, each);
    }
}

void watches_notify(watchlist *self, const store_event *event) {
    pthread_mutex_lock(&self->mutex);
    if (event->kind == STORE_EVENT_ANY) wake_all(self);
    if (event->kind == STORE_EVENT_JOB) {
        watch *each = LIST_FIRST(bucket_of(self, &event->id));
        for (; each; each = LIST_NEXT(each, link)) {
            bool wanted = each->wants_progress || store_state_is_final(event->state);
            if (wanted && strcmp(each->job.text, event->id.text) == 0) wake(self, each);
        }
    }
    pthread_mutex_unlock(&self->mutex);
}

void watches_wake_due(watchlist *self, double now) {
    pthread_mutex_lock(&self->mutex);
    for (watch_bucket *bucket = self->buckets; bucket < self->buckets + BUCKET_COUNT; bucket++) {
        for (watch *each = LIST_FIRST(bucket); each; each = LIST_NEXT(each, link)) {
            if (each->parked && each->wake_time <= now) wake(self, each);
        }
    }
    pthread_mutex_unlock(&self->mutex);
}

void watches_close(watchlist *self) {
    pthread_mutex_lock(&self->mutex);
    self->closed = true;
    wake_all(self);
    pthread_mutex_unlock(&self->mutex);
}

size_t watches_count(watchlist *self) {
    pthread_mutex_lock(&self->mutex);
    size_t count = self->count;
    pthread_mutex_unlock(&self->mutex);
    return count;
}
