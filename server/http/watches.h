/* Requests that wait for a job to change, without holding a thread. Add a watch, read the job, then
 * park: a change that falls between the last two steps is not lost. */
#ifndef ISOCERT_SERVER_WATCHES_H
#define ISOCERT_SERVER_WATCHES_H

#include "server/base/lane.h"
#include "server/store/store.h"

typedef struct watch {
    bool listed;
    store_id job;
    bool wants_progress; /* otherwise only the job's end wakes it */
    bool changed;
    task *parked;
    double wake_time;
    LIST_ENTRY(watch) link;
} watch;

typedef struct watchlist watchlist;

/* Woken tasks run on `destination`. NULL on failure. */
watchlist *watches_create(lane *destination);
void watches_free(watchlist *self);

void watches_add(watchlist *self, watch *entry, const store_id *job, bool wants_progress);

/* Does nothing to a watch that is not listed. It must not be parked. */
void watches_remove(watchlist *self, watch *entry);

/* Runs `work` once the job has changed since the last waking, or at `wake_time`. */
void watches_park(watchlist *self, watch *entry, task *work, double wake_time);

void watches_notify(watchlist *self, const store_event *event);

/* Wakes those whose time is before `now`. Call it several times a second. */
void watches_wake_due(watchlist *self, double now);

/* Wakes them all; from now on, parking wakes at once. */
void watches_close(watchlist *self);

size_t watches_count(watchlist *self);

#endif
