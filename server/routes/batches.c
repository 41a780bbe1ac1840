#include "server/routes/batches.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "api/request/batch.h"
#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/intake.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"

/* No event tells of a batch's end, so its waiters poll: after a tenth of the time waited so far. */
static const double POLL_SHARE = 0.1;

static void write_links(api_buffer *out, const char *id) {
    api_buffer_format(
        out,
        "\"links\":{\"self\":\"/v1/batches/%s\",\"jobs\":\"/v1/jobs?batch=%s\","
        "\"cancel\":\"/v1/batches/%s/cancel\",\"archive\":\"/v1/batches/%s/archive\"}",
        id, id, id, id);
}

static void reply_accepted(exchange *self, const store_receipt *receipt) {
    api_buffer body = {0};
    api_buffer_format(&body, "{\"id\":\"%s\",\"jobs\":[", receipt->id.text);
    for (size_t i = 0; i < receipt->count; i++) {
        api_buffer_format(&body, "%s\"%s\"", i > 0 ? "," : "", receipt->jobs[i].text);
    }
    api_buffer_print(&body, "],");
    write_links(&body, receipt->id.text);
    api_buffer_print(&body, "}\n");
    reply_buffer(self, MHD_HTTP_ACCEPTED, MEDIA_TYPE_JSON, &body);
    reply_header_format(self, MHD_HTTP_HEADER_LOCATION, "/v1/batches/%s", receipt->id.text);
    if (receipt->replayed) reply_header(self, "Idempotent-Replayed", "true");
}

static bool prepare_members(exchange *self, store_new_job *jobs, const json_t *members,
                            const json_t *body, api_problem *problem) {
    size_t most_bytes = self->service->config->limits.max_batch_bytes, bytes = 0;
    for (size_t i = 0; i < json_array_size(members); i++) {
        if (self->service->phase == SERVICE_CLOSING) {
            return api_fail(problem, MHD_HTTP_SERVICE_UNAVAILABLE, "shutting_down", NULL,
                            "The server is shutting down. Send the batch again shortly.");
        }
        if (!intake_prepare(self, &jobs[i], json_array_get(members, i), problem)) {
            api_batch_locate(problem, body, i);
            return false;
        }
        /* Expanding has checked this too, but could not see what from_job brings in. */
        bytes += jobs[i].request.size;
        if (bytes > most_bytes) {
            return api_fail(problem, API_TOO_LARGE, "batch_limit", NULL,
                            "The batch's requests pass %zu bytes (--max-batch-bytes). Split it.",
                            most_bytes);
        }
    }
    return true;
}

static void submit_members(exchange *self, const json_t *members, const json_t *body) {
    size_t count = json_array_size(members);
    store_new_job *jobs = calloc(count, sizeof *jobs);
    if (!jobs) {
        reply_out_of_memory(self);
        return;
    }
    api_problem problem;
    store_receipt receipt;
    store_submission submission = {.jobs = jobs, .count = count, .is_batch = true};
    if (!prepare_members(self, jobs, members, body, &problem)) {
        reply_problem(self, &problem);
    } else if (intake_submit(self, &receipt, submission, body)) {
        reply_accepted(self, &receipt);
        free(receipt.jobs);
    }
    for (size_t i = 0; i < count; i++) intake_release(&jobs[i]);
    free(jobs);
}

void route_submit_batch(exchange *self) {
    json_t *body = intake_body(self, true);
    if (!body) return;
    api_problem problem;
    json_t *members = api_batch_expand(body, &self->service->config->limits, &problem);
    if (members) {
        submit_members(self, members, body);
    } else {
        reply_problem(self, &problem);
    }
    json_decref(members);
    json_decref(body);
}

int64_t batch_pending(const store_batch *batch) {
    return batch->counts[STORE_QUEUED] + batch->counts[STORE_RUNNING];
}

bool batch_await(exchange *self, store_batch *batch, exchange_step *step) {
    store_status status = store_get_batch(self->service->store, batch, self->owner, self->id.text);
    if (!store_answered(self, status, "batch")) return false;
    double deadline = preferred_deadline(self), now = clock_now();
    if (batch_pending(batch) == 0 || now >= deadline || !exchange_may_wait(self)) return true;
    if (!self->watch.listed) exchange_watch(self, false);
    double pause = fmin((now - self->start_time) * POLL_SHARE, JOB_POLL_SECONDS);
    exchange_wait(self, step, fmin(deadline, now + pause));
    return false;
}

void route_get_batch(exchange *self) {
    store_batch batch;
    if (!batch_await(self, &batch, route_get_batch)) return;
    api_buffer body = {0};
    api_buffer_format(&body, "{\"id\":\"%s\",\"size\":%" PRId64 ",\"finished\":%s,\"counts\":{",
                      batch.id.text, batch.size, batch_pending(&batch) == 0 ? "true" : "false");
    for (store_state state = 0; state < STORE_STATE_COUNT; state++) {
        api_buffer_format(&body, "%s\"%s\":%" PRId64, state > 0 ? "," : "", store_state_name(state),
                          batch.counts[state]);
    }
    api_buffer_print(&body, "},");
    job_view_write_time(&body, "created_at", batch.created_ms);
    api_buffer_print(&body, ",");
    write_links(&body, batch.id.text);
    api_buffer_print(&body, "}\n");
    reply_buffer(self, MHD_HTTP_OK, MEDIA_TYPE_JSON, &body);
}

void route_cancel_batch(exchange *self) {
    store_status status = store_cancel_batch(self->service->store, self->owner, self->id.text);
    if (store_answered(self, status, "batch")) route_get_batch(self);
}
