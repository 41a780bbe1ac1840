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

static worker *end_of_workers(scheduler *self) {
    return self->workers + self->config->workers;
}

/* Always the first sleeper: its caches and its heap are the warmest. */
static worker *choose_sleeper(scheduler *self) {
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        if (each->asleep) {
            each->asleep = false;
            return each;
        }
    }
    return NULL;
}

static void wake_one(scheduler *self) {
    worker *sleeper = choose_sleeper(self);
    if (sleeper) pthread_cond_signal(&sleeper->woken);
}

static bool takes_stored_jobs(const scheduler *self) {
    return !self->draining && self->config->role != ROLE_API;
}

void worker_halt(worker *self, halt_reason reason) {
    if (self->halt == HALT_NONE) self->halt = reason;
}

/* ---- A worker's round. These hold the mutex, and let go of it for slow work. ---- */

static void begin_run(worker *self, const store_owner *owner) {
    self->owner = *owner;
    self->busy = true;
    self->start_time = self->next_look_time = clock_now();
    self->halt = self->scheduler->interrupted ? HALT_SHUTDOWN : HALT_NONE;
    self->scheduler->busy_count++;
}

static void end_run(worker *self) {
    self->busy = self->has_lease = self->in_batch = false;
    self->scheduler->busy_count--;
    self->scheduler->idle_since = clock_now();
}

static void run_direct(worker *self, direct_line *line) {
    scheduler *owner = self->scheduler;
    task *work = lines_take(owner, line)->task;
    /* This worker may have been woken for a stored job. */
    if (owner->may_have_jobs && takes_stored_jobs(owner)) wake_one(owner);
    begin_run(self, &line->owner);
    pthread_mutex_unlock(&owner->mutex);
    work->run(work->context);
    pthread_mutex_lock(&owner->mutex);
    end_run(self);
}

static void run_stored(worker *self, store_job *job, bool lease_in_doubt) {
    scheduler *owner = self->scheduler;
    begin_run(self, &job->owner);
    self->has_lease = true;
    self->lease = (store_lease){job->id, job->attempt};
    self->in_batch = job->batch.text[0] != '\0';
    self->progress = (store_progress){.phase = "starting"};
    self->progress_is_new = true;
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

static bool claim(scheduler *self, store_job *job, store_choice choice) {
    if (!choice.except_owner) self->may_have_singles = false;
    self->store_served = ++self->turns;
    pthread_mutex_unlock(&self->mutex);
    bool claimed = store_claim(self->store, job, choice) == STORE_OK;
    pthread_mutex_lock(&self->mutex);
    if (claimed && job->batch.text[0] == '\0') self->may_have_singles = true;
    return claimed;
}

static void claim_and_run(worker *self, const char *except_owner) {
    scheduler *owner = self->scheduler;
    uint64_t events_before = owner->halting_events;
    store_job job;
    if (!except_owner) owner->may_have_jobs = false;
    if (!claim(owner, &job, (store_choice){.except_owner = except_owner})) return;
    owner->may_have_jobs = true;
    wake_one(owner);
    run_stored(self, &job, owner->halting_events != events_before);
}

static void *work(void *context) {
    worker *self = current_worker = context;
    scheduler *owner = self->scheduler;
    pthread_mutex_lock(&owner->mutex);
    for (;;) {
        direct_line *line = lines_choose(owner);
        bool may_claim = owner->may_have_jobs && takes_stored_jobs(owner);
        if (self->has_next_job) {
            store_job job = self->next_job;
            self->has_next_job = false;
            run_stored(self, &job, true);
        } else if (line && may_claim && self->halt != HALT_YIELD &&
                   lines_owe_the_store_a_turn(owner, line)) {
            claim_and_run(self, line->owner.text);
        } else if (line) {
            run_direct(self, line);
        } else if (may_claim) {
            claim_and_run(self, NULL);
        } else if (owner->stopping) {
            break;
        } else {
            self->asleep = true;
            while (self->asleep) pthread_cond_wait(&self->woken, &owner->mutex);
        }
    }
    pthread_mutex_unlock(&owner->mutex);
    sandbox_stop(&self->sandbox);
    return NULL;
}

/* ---- Making way ---- */

static bool is_the_one_to_yield(const worker *self) {
    scheduler *owner = self->scheduler;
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

void worker_note_progress(worker *self, const store_progress *progress) {
    scheduler *owner = self->scheduler;
    pthread_mutex_lock(&owner->mutex);
    if (progress) {
        self->progress_is_new |= progress->fraction != self->progress.fraction ||
                                 strcmp(progress->phase, self->progress.phase) != 0;
        self->progress = *progress;
    }
    if (is_the_one_to_yield(self)) {
        bool is_displaced = lines_would_displace(owner, self->owner.text);
        if (!is_displaced && owner->may_have_singles && takes_stored_jobs(owner)) {
            self->has_next_job =
                claim(owner, &self->next_job, (store_choice){.displaced_owner = self->owner.text});
        }
        if (self->has_next_job || is_displaced) {
            worker_halt(self, HALT_YIELD);
            owner->yields_in_a_row++;
        }
    }
    pthread_mutex_unlock(&owner->mutex);
}

/* ---- From other threads ---- */

scheduler *scheduler_create(const config *settings, metrics *counters) {
    scheduler *self = calloc(1, sizeof *self + settings->workers * sizeof *self->workers);
    if (!self) return NULL;
    self->config = settings;
    self->metrics = counters;
    self->cores = process_cores();
    self->may_have_jobs = true;
    pthread_mutex_init(&self->mutex, NULL);
    clock_condition_init(&self->upkeep_woken);
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        each->scheduler = self;
        pthread_cond_init(&each->woken, NULL);
        sandbox_init(&each->sandbox, SANDBOX_WORKER, settings, counters);
    }
    return self;
}

bool scheduler_launch(scheduler *self, store *jobs) {
    void *(*const chores[])(void *) = {upkeep_leases, upkeep_queue, upkeep_storage};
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

void scheduler_notify(scheduler *self, const store_event *event) {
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

bool scheduler_push(scheduler *self, direct_ticket *ticket, size_t owner_limit) {
    pthread_mutex_lock(&self->mutex);
    bool has_room = lines_add(self, ticket, owner_limit);
    worker *sleeper = has_room ? choose_sleeper(self) : NULL;
    pthread_mutex_unlock(&self->mutex);
    if (sleeper) pthread_cond_signal(&sleeper->woken);
    return has_room;
}

scheduler_load scheduler_measure(scheduler *self) {
    pthread_mutex_lock(&self->mutex);
    scheduler_load load = {self->busy_count, self->direct_count, 0};
    if (self->busy_count + self->direct_count == 0) {
        load.idle_seconds = clock_now() - self->idle_since;
    }
    pthread_mutex_unlock(&self->mutex);
    return load;
}

void scheduler_drain(scheduler *self) {
    pthread_mutex_lock(&self->mutex);
    self->draining = true;
    pthread_mutex_unlock(&self->mutex);
}

void scheduler_interrupt(scheduler *self) {
    pthread_mutex_lock(&self->mutex);
    self->draining = self->interrupted = true;
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        worker_halt(each, HALT_SHUTDOWN);
    }
    pthread_mutex_unlock(&self->mutex);
}

void scheduler_join(scheduler *self) {
    if (!self) return;
    scheduler_interrupt(self);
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

void scheduler_free(scheduler *self) {
    if (!self) return;
    for (worker *each = self->workers; each < end_of_workers(self); each++) {
        pthread_cond_destroy(&each->woken);
    }
    lines_free(self);
    pthread_cond_destroy(&self->upkeep_woken);
    pthread_mutex_destroy(&self->mutex);
    free(self);
}
