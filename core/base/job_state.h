/* What the files that implement job.h share. */
#ifndef BASE_JOB_STATE_H
#define BASE_JOB_STATE_H

#include <pthread.h>
#include <setjmp.h>
#include <stdatomic.h>

#include "base/job.h"

enum { JOB_MAX_PHASES = 32 };

typedef struct job_state job_state;

struct job {
    job_state *state;
    unsigned index;
    bool in_task;
    bool holds_lock;
    jmp_buf *escape;
};

typedef struct block_header {
    struct block_header *previous, *next;
    size_t bytes;
    size_t padding; /* keeps the block 16-byte aligned */
} block_header;

typedef struct deferred {
    struct deferred *next;
    void (*release)(void *);
    void *context;
} deferred;

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t wake, done;
    pthread_t threads[JOB_MAX_THREADS];
    job handles[JOB_MAX_THREADS];
    unsigned started; /* threads beside the caller's */
    /* Changed under the mutex, but watched without it. */
    atomic_uint seats; /* how many more of them may join the current step */
    atomic_uint working;
    atomic_bool closing;

    job_task task;
    void *context;
    size_t count, grain;
    atomic_size_t next;
} thread_crew;

struct job_state {
    const isocert_settings *settings;
    atomic_bool failed;
    isocert_error error;

    double deadline;
    double next_report;
    double phase_start;
    double fraction;
    size_t phase;
    size_t phase_count;
    isocert_number timings[JOB_MAX_PHASES];

    pthread_mutex_t memory_mutex;
    block_header blocks; /* a ring */
    size_t memory, peak_memory;
    deferred *deferred;

    pthread_mutex_t exclusive;
    thread_crew crew;
};

noreturn void job_escape(job *job);
void job_free_blocks(job_state *state);
double job_clock(void); /* seconds; never goes back */
void job_dismiss_crew(job_state *state);

#endif
