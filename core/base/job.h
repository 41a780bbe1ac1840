/* A job: the memory, time, cancellation and threads of one call into the library.
 *
 * Every allocation belongs to the job and dies with it. Failure leaves by longjmp to job_run, so
 * code beneath it has no error paths: an allocation never returns NULL, and job_poll does not
 * return once the job must stop. In exchange, nothing that needs a release of its own (a lock, an
 * MPFR number) may be held across a call that takes a job, except through job_locked or
 * job_defer. */
#ifndef BASE_JOB_H
#define BASE_JOB_H

#include <stdnoreturn.h>

#include "isocert.h"

enum { JOB_MAX_THREADS = 64 };

/* One thread's handle on the job. */
typedef struct job job;

/* Runs `body` under the limits and callbacks of `settings`, then frees all that it allocated. */
isocert_code job_run(const isocert_settings *settings, void (*body)(job *, void *), void *context,
                     isocert_error *error);

/* `field` is the input at fault, or NULL. */
noreturn void job_fail(job *job, isocert_code code, const char *field, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
noreturn void job_fail_with(job *job, const isocert_error *error);

/* Stops the job if it was cancelled or is out of time. Costs a clock reading; call it at least
 * every millisecond or so. */
void job_poll(job *job);

/* job_poll on every 4096th step of a loop of cheap steps. */
static inline void job_tick(job *job, size_t step) {
    if ((step & 4095) == 4095) job_poll(job);
}

/* Fails if `count` is over the limit on triangles. */
void job_check_triangles(job *job, double count);

/* Starts a phase (a static string), to which time is charged. Progress never goes back. */
void job_phase(job *job, const char *phase, double fraction);
size_t job_timings(job *job, const isocert_number **timings);
size_t job_peak_memory(const job *job);

/* Blocks are aligned to 16 bytes. Any thread may resize or release any block. */
void *job_allocate(job *job, size_t count, size_t size) __attribute__((returns_nonnull));
void *job_allocate_zeroed(job *job, size_t count, size_t size) __attribute__((returns_nonnull));
void *job_resize(job *job, void *block, size_t count, size_t size) __attribute__((returns_nonnull));
void job_release(job *job, void *block);

/* Lets a block (or NULL) outlive the job; kept_block_free then frees it. */
void *job_keep(job *job, void *block);
void kept_block_free(const void *block);

/* Calls `release` when the job ends, however it ends, last registered first. */
void job_defer(job *job, void (*release)(void *), void *context);

/* Runs `body` while no other thread of the job is inside job_locked. Not reentrant. */
void job_locked(job *job, void (*body)(struct job *, void *), void *context);

/* Calls `task` on [0, count) in runs of `grain`, perhaps on several threads, polling between
 * runs. The runs are the same at every thread count: run k is [k * grain, (k + 1) * grain).
 * Called from inside a task, it uses that thread alone. */
typedef void (*job_task)(job *job, void *context, size_t begin, size_t end);
void job_parallel(job *job, size_t count, size_t grain, job_task task, void *context);

/* Below JOB_MAX_THREADS, for indexing scratch space. */
unsigned job_thread_index(const job *job);

#endif
