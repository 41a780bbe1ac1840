#include "base/job_state.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

/* Often enough for a cancel to feel immediate, seldom enough to cost nothing. */
static const double REPORT_INTERVAL = 0.001;

double job_clock(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

noreturn void job_escape(job *job) {
    if (job->holds_lock) pthread_mutex_unlock(&job->state->exclusive);
    job->holds_lock = false;
    longjmp(*job->escape, 1);
}

noreturn void job_fail_with(job *job, const isocert_error *error) {
    if (!atomic_exchange(&job->state->failed, true)) job->state->error = *error;
    job_escape(job);
}

noreturn void job_fail(job *job, isocert_code code, const char *field, const char *format, ...) {
    isocert_error error = {.code = code, .position = -1};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    snprintf(error.field, sizeof error.field, "%s", field ? field : "");
    job_fail_with(job, &error);
}

void job_poll(job *job) {
    job_state *state = job->state;
    const isocert_settings *settings = state->settings;
    if (atomic_load_explicit(&state->failed, memory_order_relaxed)) job_escape(job);
    double time = job_clock();
    if (time > state->deadline) {
        job_fail(job, ISOCERT_TIME_LIMIT, "time_limit",
                 "The job reached its time limit of %g s. Raise time_limit or the tolerance, or "
                 "shrink the bounds.",
                 settings->time_limit);
    }
    if (job->index != 0 || !settings->progress || time < state->next_report) return;
    state->next_report = time + REPORT_INTERVAL;
    if (!settings->progress(settings->user, state->timings[state->phase].name, state->fraction)) {
        job_fail(job, ISOCERT_CANCELLED, NULL, "The job was cancelled.");
    }
}

void job_check_triangles(job *job, double count) {
    size_t limit = job->state->settings->max_triangles;
    if (count > (double)limit) {
        job_fail(job, ISOCERT_TRIANGLE_LIMIT, "tolerance",
                 "The mesh needs more than the limit of %zu triangles. Raise the tolerance or "
                 "shrink the bounds.",
                 limit);
    }
}

static void charge_phase(job_state *state) {
    double time = job_clock();
    state->timings[state->phase].value += time - state->phase_start;
    state->phase_start = time;
}

void job_phase(job *job, const char *phase, double fraction) {
    job_state *state = job->state;
    charge_phase(state);
    size_t index = 0;
    while (index < state->phase_count && strcmp(state->timings[index].name, phase) != 0) index++;
    if (index == state->phase_count && index < JOB_MAX_PHASES) {
        state->timings[state->phase_count++] = (isocert_number){phase, 0};
    }
    if (index < state->phase_count) state->phase = index;
    state->fraction = fmax(state->fraction, fraction);
    job_poll(job);
}

size_t job_timings(job *job, const isocert_number **timings) {
    charge_phase(job->state);
    *timings = job->state->timings;
    return job->state->phase_count;
}

void job_defer(job *job, void (*release)(void *), void *context) {
    deferred *entry = job_allocate(job, 1, sizeof *entry);
    pthread_mutex_lock(&job->state->memory_mutex);
    *entry = (deferred){job->state->deferred, release, context};
    job->state->deferred = entry;
    pthread_mutex_unlock(&job->state->memory_mutex);
}

void job_locked(job *job, void (*body)(struct job *, void *), void *context) {
    pthread_mutex_lock(&job->state->exclusive);
    job->holds_lock = true;
    body(job, context);
    job->holds_lock = false;
    pthread_mutex_unlock(&job->state->exclusive);
}

unsigned job_thread_index(const job *job) {
    return job->index;
}

/* Apart from job_run, so that no variable of the frame that calls setjmp changes after it. */
static __attribute__((noinline)) void run_guarded(job_state *state, void (*body)(job *, void *),
                                                  void *context) {
    jmp_buf escape;
    job handle = {.state = state, .escape = &escape};
    if (setjmp(escape) == 0) body(&handle, context);
}

isocert_code job_run(const isocert_settings *settings, void (*body)(job *, void *), void *context,
                     isocert_error *error) {
    job_state state = {
        .settings = settings,
        .error = {.code = ISOCERT_OK, .position = -1},
        .phase_start = job_clock(),
        .phase_count = 1,
        .timings = {{"prepare", 0}},
        .memory_mutex = PTHREAD_MUTEX_INITIALIZER,
        .exclusive = PTHREAD_MUTEX_INITIALIZER,
        .crew = {.mutex = PTHREAD_MUTEX_INITIALIZER,
                 .wake = PTHREAD_COND_INITIALIZER,
                 .done = PTHREAD_COND_INITIALIZER},
    };
    state.deadline = state.phase_start + settings->time_limit;
    state.blocks.previous = state.blocks.next = &state.blocks;

    run_guarded(&state, body, context);

    job_dismiss_crew(&state);
    for (deferred *entry = state.deferred; entry; entry = entry->next) {
        entry->release(entry->context);
    }
    job_free_blocks(&state);
    pthread_mutex_destroy(&state.memory_mutex);
    pthread_mutex_destroy(&state.exclusive);
    if (error) *error = state.error;
    return state.error.code;
}
