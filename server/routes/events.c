/* The progress of a job or a batch as server-sent events. */
#include <string.h>

#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/batches.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"

/* Proxies drop a stream that is silent for long. */
static const double HEARTBEAT_SECONDS = 10;

/* No event tells of a batch's members, so it is read this often. */
static const double BATCH_POLL_SECONDS = 0.25;

/* Marks the terminal event, so that a browser that reconnects after it can be told to stop. */
static const char LAST_EVENT_ID[] = "end";

typedef struct {
    exchange_step *look; /* appends an event, if there is news */
    double poll_seconds, look_time;
    bool has_spoken;
    store_state state;
    store_progress progress;
    int64_t counts[STORE_STATE_COUNT]; /* of a batch */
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
        told->has_spoken = true;
        told->state = job->state;
        told->progress = job->progress;
    } else {
        return;
    }
    api_buffer_print(out, "\n\n");
}

static void write_deleted(exchange *self) {
    api_buffer_format(&self->stream.piece, "id: %s\nevent: deleted\ndata: {\"id\":\"%s\"}\n\n",
                      LAST_EVENT_ID, self->id.text);
    self->stream.state = STREAM_ENDED;
}

/* An absent database is waited out: the job outlives it. */
static void look_at_job(exchange *self) {
    store *jobs = self->service->store;
    store_job job;
    store_status status = store_get(jobs, &job, self->owner.text, self->id.text, 0);
    if (status == STORE_OK && store_state_is_final(job.state)) {
        store_job_release(&job);
        status = store_get(jobs, &job, self->owner.text, self->id.text, JOB_VIEW_PARTS);
    }
    if (status == STORE_OK) {
        write_news(self, &job);
        store_job_release(&job);
    } else if (status == STORE_NOT_FOUND) {
        write_deleted(self);
    }
}

static void look_at_batch(exchange *self) {
    listener_memory *told = self->state;
    api_buffer *out = &self->stream.piece;
    if (clock_now() < told->look_time + BATCH_POLL_SECONDS / 2) return; /* it has just spoken */
    told->look_time = clock_now();
    store_batch batch;
    store_status status =
        store_get_batch(self->service->store, &batch, self->owner.text, self->id.text);
    if (status == STORE_NOT_FOUND) write_deleted(self);
    if (status != STORE_OK) return;
    if (store_batch_pending(&batch) == 0) {
        api_buffer_format(out, "id: %s\nevent: finished\ndata: ", LAST_EVENT_ID);
        self->stream.state = STREAM_ENDED;
    } else if (memcmp(told->counts, batch.counts, sizeof batch.counts) != 0) {
        api_buffer_print(out, "event: progress\ndata: ");
        memcpy(told->counts, batch.counts, sizeof batch.counts);
    } else {
        return;
    }
    batch_view_write(out, &batch);
    api_buffer_print(out, "\n\n");
}

static void produce_events(exchange *self) {
    listener_memory *told = self->state;
    api_buffer *out = &self->stream.piece;
    told->look(self);
    double now = clock_now();
    if (out->size == 0 && now - told->speech_time >= HEARTBEAT_SECONDS) {
        api_buffer_print(out, ": waiting\n\n");
    }
    if (out->size > 0 || out->failed) {
        told->speech_time = now;
    } else if (exchange_may_wait(self)) {
        exchange_wait(self, produce_events, now + told->poll_seconds);
    } else {
        self->stream.state = STREAM_ENDED;
    }
}

/* Replies if so. */
static bool has_had_the_end(exchange *self) {
    const char *last_seen = exchange_header(self, "Last-Event-ID");
    bool has_had = last_seen && strcmp(last_seen, LAST_EVENT_ID) == 0;
    if (has_had) reply_empty(self, MHD_HTTP_NO_CONTENT);
    return has_had;
}

static void start_stream(exchange *self, exchange_step *look, double poll_seconds) {
    listener_memory *told = exchange_create_state(self, sizeof *told, NULL);
    if (!told) return;
    *told = (listener_memory){.look = look, .poll_seconds = poll_seconds};
    exchange_watch(self, &self->id, true);
    reply_stream(self, "text/event-stream", PLACE_STORE, produce_events);
}

void route_job_events(exchange *self) {
    store_job job;
    if (has_had_the_end(self) || !job_fetch(self, &job, 0)) return;
    store_job_release(&job);
    start_stream(self, look_at_job, JOB_POLL_SECONDS);
}

void route_batch_events(exchange *self) {
    store_batch batch;
    if (has_had_the_end(self)) return;
    store_status status =
        store_get_batch(self->service->store, &batch, self->owner.text, self->id.text);
    if (store_answered(self, status, "batch"))
        start_stream(self, look_at_batch, BATCH_POLL_SECONDS);
}
