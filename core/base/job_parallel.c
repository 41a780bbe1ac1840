#include <mpfr.h>
#include <sched.h>

#include "base/job_state.h"

/* Waking a sleeping thread takes longer than many steps do, so one first watches for this long. */
static const double WATCH_SECONDS = 0.002;

void isocert_thread_release(void) {
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
}

static void take_runs(job *job) {
    thread_crew *crew = &job->state->crew;
    for (;;) {
        size_t begin = atomic_fetch_add(&crew->next, crew->grain);
        if (begin >= crew->count) return;
        size_t rest = crew->count - begin;
        crew->task(job, crew->context, begin, begin + (rest < crew->grain ? rest : crew->grain));
        job_poll(job);
    }
}

/* A failure stops here, so that no thread unwinds data that another still uses. */
static void take_runs_guarded(job *job) {
    jmp_buf escape;
    jmp_buf *outer = job->escape;
    job->escape = &escape;
    job->in_task = true;
    if (setjmp(escape) == 0) take_runs(job);
    job->in_task = false;
    job->escape = outer;
}

static bool has_news(const thread_crew *crew) {
    return crew->seats > 0 || crew->closing;
}

static bool is_idle(const thread_crew *crew) {
    return crew->working == 0;
}

/* Called with the mutex, and returns with it. */
static void await(thread_crew *crew, pthread_cond_t *signal, bool (*ready)(const thread_crew *)) {
    if (ready(crew)) return;
    pthread_mutex_unlock(&crew->mutex);
    double end = job_clock() + WATCH_SECONDS;
    while (!ready(crew) && job_clock() < end) sched_yield();
    pthread_mutex_lock(&crew->mutex);
    while (!ready(crew)) pthread_cond_wait(signal, &crew->mutex);
}

static void *crew_member(void *argument) {
    job *job = argument;
    thread_crew *crew = &job->state->crew;
    pthread_mutex_lock(&crew->mutex);
    for (;;) {
        await(crew, &crew->wake, has_news);
        if (crew->closing) break;
        crew->seats--;
        crew->working++;
        pthread_mutex_unlock(&crew->mutex);
        take_runs_guarded(job);
        pthread_mutex_lock(&crew->mutex);
        crew->seats = 0;
        if (--crew->working == 0) pthread_cond_signal(&crew->done);
    }
    pthread_mutex_unlock(&crew->mutex);
    isocert_thread_release();
    return NULL;
}

/* How many threads beside the caller's are ready for a step of `runs` runs. */
static unsigned recruit(job_state *state, size_t runs) {
    const isocert_settings *settings = state->settings;
    thread_crew *crew = &state->crew;
    unsigned threads = settings->threads < JOB_MAX_THREADS ? settings->threads : JOB_MAX_THREADS;
    if (runs < threads) threads = (unsigned)runs;
    if (threads > 1 && settings->thread_allowance) {
        unsigned allowed = settings->thread_allowance(settings->user);
        if (allowed < threads) threads = allowed;
    }
    while (crew->started + 1 < threads) {
        unsigned index = crew->started + 1;
        crew->handles[index] = (job){.state = state, .index = index};
        if (pthread_create(&crew->threads[index], NULL, crew_member, &crew->handles[index]) != 0) {
            return crew->started;
        }
        crew->started++;
    }
    return threads > 1 ? threads - 1 : 0;
}

void job_parallel(job *job, size_t count, size_t grain, job_task task, void *context) {
    thread_crew *crew = &job->state->crew;
    unsigned others = job->in_task ? 0 : recruit(job->state, (count + grain - 1) / grain);
    if (others == 0) {
        for (size_t begin = 0; begin < count; begin += grain) {
            task(job, context, begin, count - begin < grain ? count : begin + grain);
            job_poll(job);
        }
        return;
    }
    pthread_mutex_lock(&crew->mutex);
    crew->task = task;
    crew->context = context;
    crew->count = count;
    crew->grain = grain;
    atomic_store(&crew->next, 0);
    crew->seats = others;
    pthread_cond_broadcast(&crew->wake);
    pthread_mutex_unlock(&crew->mutex);

    take_runs_guarded(job);

    pthread_mutex_lock(&crew->mutex);
    crew->seats = 0;
    await(crew, &crew->done, is_idle);
    pthread_mutex_unlock(&crew->mutex);
    job_poll(job);
}

void job_dismiss_crew(job_state *state) {
    thread_crew *crew = &state->crew;
    pthread_mutex_lock(&crew->mutex);
    crew->closing = true;
    pthread_cond_broadcast(&crew->wake);
    pthread_mutex_unlock(&crew->mutex);
    for (unsigned index = 1; index <= crew->started; index++) {
        pthread_join(crew->threads[index], NULL);
    }
    pthread_cond_destroy(&crew->wake);
    pthread_cond_destroy(&crew->done);
    pthread_mutex_destroy(&crew->mutex);
}
