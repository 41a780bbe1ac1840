/* A job's progress as server-sent events. */
#include <string.h>

#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"

/* Proxies drop a stream that is silent for long. */
static const double HEARTBEAT_SECONDS = 10;

/* Marks the terminal event, so that a browser that reconnects after it can be told to stop. */
static const char LAST_EVENT_ID[] = "end";

typedef struct {
    bool has_spoken;
    store_state state;
    store_progress progress;
    double speech_time;
} listener_memory;

static bool is_news(const listener_memory *told, const store_job *job) {
    return !told->has_spoken || told->state != job->state ||
           told->progress.fraction != job->progress.fraction ||
           strcmp(told->progress.phase, job->progress.phase) != 0;
}

static void write_news(exchange *self, const store_job *job) {
    listener_memory *told = self->state;
    api_buffer *out = &self->stream.piece;
    if (store_state_is_final(job->state)) {
        api_buffer_format(out, "id: %s\nevent: %s\ndata: ", LAST_EVENT_ID,
                          store_state_name(job->state));
        job_view_write(out, job);
        self->stream.state = STREAM_ENDED;
    } else if (is_news(told, job)) {
        api_buffer_print(out, "event: progress\ndata: ");
        job_view_write_progress(out, job);
        *told = (listener_memory){true, job->state, job->progress, 0};
    } else {
        return;
    }
    api_buffer_print(out, "\n\n");
}

/* An absent database is waited out: the job outlives it. */
static void look_at_job(exchange *self) {
    store *jobs = self->service->store;
    store_job job;
    store_status status = store_get(jobs, &job, self->owner, self->id.text, 0);
    if (status == STORE_OK && store_state_is_final(job.state)) {
        store_job_release(&job);
        status = store_get(jobs, &job, self->owner, self->id.text, JOB_VIEW_PARTS);
    }
    if (status == STORE_OK) {
        write_news(self, &job);
        store_job_release(&job);
    } else if (status == STORE_NOT_FOUND) {
        api_buffer_format(&self->stream.piece, "id: %s\nevent: deleted\ndata: {\"id\":\"%s\"}\n\n",
                          LAST_EVENT_ID, self->id.text);
        self->stream.state = STREAM_ENDED;
    }
}

static void produce_events(exchange *self) {
    listener_memory *told = self->state;
    api_buffer *out = &self->stream.piece;
    look_at_job(self);
    double now = clock_now();
    if (out->size == 0 && now - told->speech_time >= HEARTBEAT_SECONDS) {
        api_buffer_print(out, ": waiting\n\n");
    }
    if (out->size > 0 || out->failed) {
        told->speech_time = now;
    } else if (exchange_may_wait(self)) {
        exchange_wait(self, produce_events, now + JOB_POLL_SECONDS);
    } else {
        self->stream.state = STREAM_ENDED;
    }
}

void route_job_events(exchange *self) {
    const char *last_seen = exchange_header(self, "Last-Event-ID");
    if (last_seen && strcmp(last_seen, LAST_EVENT_ID) == 0) {
        reply_empty(self, MHD_HTTP_NO_CONTENT);
        return;
    }
    store_job job;
    if (!job_fetch(self, &job, 0)) return;
    store_job_release(&job);
    if (!exchange_create_state(self, sizeof(listener_memory), NULL)) return;
    exchange_watch(self, true);
    reply_stream(self, "text/event-stream", PLACE_STORE, produce_events);
}
