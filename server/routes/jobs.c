/* Submitting, reading, listing and stopping single jobs. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/intake.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"
#include "server/routes/upload.h"

enum {
    JOB_FRAME_BYTES = 1024, /* about what a job's JSON has besides its request and certificate */
};

static void reply_job(exchange *self, unsigned status, const store_job *job) {
    api_buffer body = {0};
    api_buffer_reserve(&body, job->request.size + job->certificate.size + JOB_FRAME_BYTES);
    job_view_write(&body, job);
    api_buffer_print(&body, "\n");
    reply_buffer(self, status, MEDIA_TYPE_JSON, &body);
}

static void watch_if_waiting(exchange *self) {
    if (preferred_deadline(self) > 0) exchange_watch(self, &self->id, false);
}

/* If the client wants to wait on, arranges for `step` to run again. */
static bool waits_on(exchange *self, const store_job *job, exchange_step *step) {
    double deadline = preferred_deadline(self), now = clock_now();
    if (store_state_is_final(job->state) || now >= deadline || !exchange_may_wait(self)) {
        return false;
    }
    exchange_wait(self, step, fmin(deadline, now + JOB_POLL_SECONDS));
    return true;
}

/* ---- Submitting ---- */

typedef struct {
    store_new_job job;
    bool replayed;
} acceptance;

static void release_acceptance(void *state) {
    intake_release(&((acceptance *)state)->job);
}

/* The job is safe in the store by now, so the client gets its id whatever else goes wrong. */
static void answer_accepted(exchange *self) {
    const acceptance *accepted = self->state;
    store_job job;
    if (store_get(self->service->store, &job, self->owner.text, self->id.text, JOB_VIEW_PARTS) ==
        STORE_OK) {
        bool waits = waits_on(self, &job, answer_accepted);
        if (!waits) reply_job(self, MHD_HTTP_ACCEPTED, &job);
        store_job_release(&job);
        if (waits) return;
    } else {
        store_job known = {.id = self->id,
                           .kind = accepted->job.kind,
                           .created_ms = clock_calendar_ms(),
                           .request = accepted->job.request};
        reply_job(self, MHD_HTTP_ACCEPTED, &known);
    }
    reply_header_format(self, MHD_HTTP_HEADER_LOCATION, "/v1/jobs/%s", self->id.text);
    if (accepted->replayed) reply_header(self, "Idempotent-Replayed", "true");
}

void route_submit_job(exchange *self) {
    acceptance *accepted = exchange_create_state(self, sizeof *accepted, release_acceptance);
    if (!accepted) return;
    intake_source source = {.kind = INTAKE_JOB};
    json_t *body = upload_is_form(self) ? upload_read(self, "mesh", &source.file)
                                        : intake_body(self, INTAKE_JOB);
    if (!body) return;
    api_problem problem;
    store_receipt receipt;
    bool is_good = intake_check_one(self, &accepted->job, NULL, body, source, &problem);
    if (intake_submit(self, &receipt, (store_submission){.jobs = &accepted->job, .count = 1}, body,
                      source.file, is_good ? NULL : &problem)) {
        self->id = receipt.id;
        accepted->replayed = receipt.replayed;
        free(receipt.jobs);
        watch_if_waiting(self);
        answer_accepted(self);
    }
    json_decref(body);
}

/* ---- One job ---- */

static void answer_status(exchange *self) {
    store_job job;
    if (!job_fetch(self, &job, JOB_VIEW_PARTS)) return;
    if (!waits_on(self, &job, answer_status)) reply_job(self, MHD_HTTP_OK, &job);
    store_job_release(&job);
}

void route_get_job(exchange *self) {
    watch_if_waiting(self);
    answer_status(self);
}

void route_cancel_job(exchange *self) {
    store_status status = store_cancel(self->service->store, self->owner.text, self->id.text);
    if (store_answered(self, status, "job")) route_get_job(self);
}

void route_delete_job(exchange *self) {
    store_status status = store_delete(self->service->store, self->owner.text, self->id.text);
    if (store_answered(self, status, "job")) reply_empty(self, MHD_HTTP_NO_CONTENT);
}

/* ---- Listing ---- */

static bool read_state(exchange *self, store_query *query) {
    const char *name = nonempty_query(self, "status");
    if (!name) return true;
    query->by_state = true;
    for (query->state = 0; query->state < STORE_STATE_COUNT; query->state++) {
        if (strcmp(name, store_state_name(query->state)) == 0) return true;
    }
    reply_error(self, API_UNPROCESSABLE, "bad_query",
                "status is '%.40s'. Use queued, running, succeeded, failed or cancelled.", name);
    return false;
}

void route_list_jobs(exchange *self) {
    store_query query = {
        .owner = self->owner.text, .batch = nonempty_query(self, "batch"), .parts = JOB_VIEW_PARTS};
    store_page page;
    if (!read_state(self, &query) || !page_read_query(self, &query.limit, &query.cursor) ||
        !page_answered(self, store_list(self->service->store, &page, &query))) {
        return;
    }
    api_buffer body = {0};
    api_buffer_print(&body, "{\"jobs\":[");
    for (size_t i = 0; i < page.count; i++) {
        if (i > 0) api_buffer_print(&body, ",");
        job_view_write(&body, &page.jobs[i]);
    }
    page_reply(self, &body, page.next);
    store_page_release(&page);
}
