#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/base/process.h"
#include "server/workers/worker.h"

/* A batch member that ends sooner than this is not worth interrupting. */
static const double YIELD_AFTER_SECONDS = 0.25;

/* So that a batch advances even on one worker that is asked for something else all the time. */
enum { MAX_YIELDS_IN_A_ROW = 3 };

static _Thread_local worker *current_worker;

worker *worker_current(void) {
    return current_worker;
}

static worker *end_of_workers(pool *self) {
    return self->workers + self->config->workers;
}

/* Always the first sleeper: its caches and its heap are the warmest. */
static worker *choose_sleeper(pool *self) {
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        if (each->asleep) {
            each->asleep = false;
            return each;
        }
    }
    return NULL;
}

static void wake_one(pool *self) {
    worker *sleeper = choose_sleeper(self);
    if (sleeper) pthread_cond_signal(&sleeper->woken);
}

static bool takes_stored_jobs(const pool *self) {
    return !self->draining && self->config->role != ROLE_API;
}

void worker_halt(worker *self, halt_reason reason) {
    if (self->halt == HALT_NONE) self->halt = reason;
}

/* ---- A worker's round. These hold the mutex, and let go of it for slow work. ---- */

static void begin_run(worker *self) {
    self->busy = true;
    self->start_time = self->next_look_time = clock_now();
    self->halt = self->pool->interrupted ? HALT_SHUTDOWN : HALT_NONE;
    self->pool->busy_count++;
}

static void end_run(worker *self) {
    self->busy = self->has_lease = self->in_batch = false;
    self->pool->busy_count--;
    self->pool->idle_since = clock_now();
}

static void run_direct(worker *self) {
    pool *owner = self->pool;
    task *work = STAILQ_FIRST(&owner->direct);
    STAILQ_REMOVE_HEAD(&owner->direct, link);
    owner->direct_count--;
    /* This worker may have been woken for a stored job. */
    if (owner->may_have_jobs && takes_stored_jobs(owner)) wake_one(owner);
    begin_run(self);
    pthread_mutex_unlock(&owner->mutex);
    work->run(work->context);
    pthread_mutex_lock(&owner->mutex);
    end_run(self);
}

static void run_stored(worker *self, store_job *job, bool lease_in_doubt) {
    pool *owner = self->pool;
    begin_run(self);
    self->has_lease = true;
    self->lease = (store_lease){job->id, job->attempt};
    self->in_batch = job->batch.text[0] != '\0';
    self->progress_is_new = false;
    self->lease_in_doubt = lease_in_doubt;
    self->renewal_time = self->start_time;
    self->client_socket = -1;
    pthread_mutex_unlock(&owner->mutex);
    worker_run_stored(self, job);
    store_job_release(job);
    pthread_mutex_lock(&owner->mutex);
    if (self->in_batch && self->halt != HALT_YIELD) owner->yields_in_a_row = 0;
    end_run(self);
    owner->may_have_jobs = true;
}

static bool claim(pool *self, store_job *job, bool singles_only) {
    self->may_have_singles = false;
    pthread_mutex_unlock(&self->mutex);
    bool claimed = store_claim(self->store, job, singles_only) == STORE_OK;
    pthread_mutex_lock(&self->mutex);
    if (claimed && job->batch.text[0] == '\0') self->may_have_singles = true;
    return claimed;
}

static void claim_and_run(worker *self) {
    pool *owner = self->pool;
    uint64_t events_before = owner->halting_events;
    store_job job;
    owner->may_have_jobs = false;
    if (!claim(owner, &job, false)) return;
    owner->may_have_jobs = true;
    wake_one(owner);
    run_stored(self, &job, owner->halting_events != events_before);
}

static void *work(void *context) {
    worker *self = current_worker = context;
    pool *owner = self->pool;
    process_give_way();
    pthread_mutex_lock(&owner->mutex);
    for (;;) {
        if (self->has_next_job) {
            store_job job = self->next_job;
            self->has_next_job = false;
            run_stored(self, &job, true);
        } else if (!STAILQ_EMPTY(&owner->direct)) {
            run_direct(self);
        } else if (owner->may_have_jobs && takes_stored_jobs(owner)) {
            claim_and_run(self);
        } else if (owner->stopping) {
            break;
        } else {
            self->asleep = true;
            while (self->asleep) pthread_cond_wait(&self->woken, &owner->mutex);
        }
    }
    pthread_mutex_unlock(&owner->mutex);
    isocert_thread_release();
    return NULL;
}

/* ---- Making way ---- */

static bool is_the_one_to_yield(const worker *self) {
    pool *owner = self->pool;
    if (!self->in_batch || self->halt != HALT_NONE || owner->busy_count < owner->config->workers ||
        clock_now() - self->start_time < YIELD_AFTER_SECONDS) {
        return false;
    }
    size_t members = 0;
    for (const worker *each = owner->workers; each < end_of_workers(owner); each++) {
        if (each->in_batch && each->start_time > self->start_time) return false;
        members += each->in_batch;
    }
    if (owner->config->workers == 1) return owner->yields_in_a_row < MAX_YIELDS_IN_A_ROW;
    return members > 1;
}

void worker_report(worker *self, const char *phase, double fraction) {
    pool *owner = self->pool;
    pthread_mutex_lock(&owner->mutex);
    self->progress_is_new |=
        fraction != self->progress.fraction || strcmp(phase, self->progress.phase) != 0;
    self->progress.fraction = fraction;
    snprintf(self->progress.phase, sizeof self->progress.phase, "%s", phase);
    if (is_the_one_to_yield(self)) {
        if (owner->direct_count == 0 && owner->may_have_singles && takes_stored_jobs(owner)) {
            self->has_next_job = claim(owner, &self->next_job, true);
        }
        if (self->has_next_job || owner->direct_count > 0) {
            worker_halt(self, HALT_YIELD);
            owner->yields_in_a_row++;
        }
    }
    pthread_mutex_unlock(&owner->mutex);
}

/* ---- From other threads ---- */

pool *pool_create(const config *settings, metrics *counters) {
    pool *self = calloc(1, sizeof *self + settings->workers * sizeof *self->workers);
    if (!self) return NULL;
    self->config = settings;
    self->metrics = counters;
    self->cores = process_cores();
    self->may_have_jobs = true;
    pthread_mutex_init(&self->mutex, NULL);
    clock_condition_init(&self->upkeep_woken);
    STAILQ_INIT(&self->direct);
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        each->pool = self;
        pthread_cond_init(&each->woken, NULL);
    }
    return self;
}

bool pool_launch(pool *self, store *jobs) {
    void *(*const chores[])(void *) = {upkeep_leases, upkeep_store};
    self->store = jobs;
    for (size_t i = 0; i < sizeof chores / sizeof *chores; i++) {
        if (!thread_start(&self->upkeep_threads[i], "upkeep", chores[i], self)) return false;
        self->upkeep_thread_count++;
    }
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        if (!thread_start(&each->thread, "worker", work, each)) return false;
        self->started_count++;
    }
    return true;
}

void pool_notify(pool *self, const store_event *event) {
    if (event->kind == STORE_EVENT_JOB && event->state != STORE_CANCELLED) return;
    pthread_mutex_lock(&self->mutex);
    if (event->kind != STORE_EVENT_JOB && takes_stored_jobs(self)) {
        self->may_have_jobs = self->may_have_singles = true;
        wake_one(self);
    }
    if (event->kind != STORE_EVENT_WORK) self->halting_events++;
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        if (!each->has_lease) continue;
        if (event->kind == STORE_EVENT_ANY) {
            each->lease_in_doubt = true;
            pthread_cond_broadcast(&self->upkeep_woken);
        } else if (event->kind == STORE_EVENT_JOB &&
                   strcmp(each->lease.id.text, event->id.text) == 0) {
            worker_halt(each, HALT_UNWANTED);
        }
    }
    pthread_mutex_unlock(&self->mutex);
}

bool pool_push(pool *self, task *work) {
    pthread_mutex_lock(&self->mutex);
    bool has_room =
        self->direct_count + self->busy_count < self->config->max_waiting + self->config->workers;
    worker *sleeper = NULL;
    if (has_room) {
        STAILQ_INSERT_TAIL(&self->direct, work, link);
        self->direct_count++;
        sleeper = choose_sleeper(self);
    }
    pthread_mutex_unlock(&self->mutex);
    if (sleeper) pthread_cond_signal(&sleeper->woken);
    return has_room;
}

pool_load pool_measure(pool *self) {
    pthread_mutex_lock(&self->mutex);
    pool_load load = {self->busy_count, self->direct_count, 0};
    if (self->busy_count + self->direct_count == 0) {
        load.idle_seconds = clock_now() - self->idle_since;
    }
    pthread_mutex_unlock(&self->mutex);
    return load;
}

void pool_drain(pool *self) {
    pthread_mutex_lock(&self->mutex);
    self->draining = true;
    pthread_mutex_unlock(&self->mutex);
}

void pool_interrupt(pool *self) {
    pthread_mutex_lock(&self->mutex);
    self->draining = self->interrupted = true;
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        worker_halt(each, HALT_SHUTDOWN);
    }
    pthread_mutex_unlock(&self->mutex);
}

void pool_join(pool *self) {
    if (!self) return;
    pool_interrupt(self);
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    for (size_t i = 0; i < self->started_count; i++) wake_one(self);
    pthread_cond_broadcast(&self->upkeep_woken);
    pthread_mutex_unlock(&self->mutex);
    for (size_t i = 0; i < self->started_count; i++) pthread_join(self->workers[i].thread, NULL);
    for (size_t i = 0; i < self->upkeep_thread_count; i++) {
        pthread_join(self->upkeep_threads[i], NULL);
    }
}

void pool_free(pool *self) {
    if (!self) return;
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        pthread_cond_destroy(&each->woken);
    }
    pthread_cond_destroy(&self->upkeep_woken);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
