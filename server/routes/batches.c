/* Reading, listing and stopping batches. */
#include "server/routes/batches.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "server/base/clock.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"

/* No event tells of a batch's end, so its waiters poll: after a tenth of the time waited so far. */
static const double POLL_SHARE = 0.1;

void batch_view_write_links(api_buffer *out, const char *id) {
    static const char *const names[] = {"events", "cancel", "archive"};
    api_buffer_format(out, "\"links\":{\"self\":\"/v1/batches/%s\",\"jobs\":\"/v1/jobs?batch=%s\"",
                      id, id);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        api_buffer_format(out, ",\"%s\":\"/v1/batches/%s/%s\"", names[i], id, names[i]);
    }
    api_buffer_print(out, "}");
}

void batch_view_write(api_buffer *out, const store_batch *batch) {
    api_buffer_format(out, "{\"id\":\"%s\",\"size\":%" PRId64 ",\"finished\":%s,\"counts\":{",
                      batch->id.text, batch->size,
                      store_batch_pending(batch) == 0 ? "true" : "false");
    int64_t deleted = batch->size;
    for (store_state state = 0; state < STORE_STATE_COUNT; state++) {
        api_buffer_format(out, "%s\"%s\":%" PRId64, state > 0 ? "," : "", store_state_name(state),
                          batch->counts[state]);
        deleted -= batch->counts[state];
    }
    api_buffer_format(out, "},\"deleted\":%" PRId64 ",", deleted);
    job_view_write_time(out, "created_at", batch->created_ms);
    api_buffer_print(out, ",");
    job_view_write_time(out, "finished_at", batch->finished_ms);
    api_buffer_print(out, ",");
    job_view_write_time(out, "expires_at", batch->expires_ms);
    api_buffer_print(out, ",");
    batch_view_write_links(out, batch->id.text);
    api_buffer_print(out, "}");
}

bool batch_await(exchange *self, store_batch *batch, exchange_step *step) {
    store_status status =
        store_get_batch(self->service->store, batch, self->owner.text, self->id.text);
    if (!store_answered(self, status, "batch")) return false;
    double deadline = preferred_deadline(self), now = clock_now();
    if (store_batch_pending(batch) == 0 || now >= deadline || !exchange_may_wait(self)) return true;
    if (!self->watch.listed) exchange_watch(self, &self->id, false);
    double pause = fmin((now - self->start_time) * POLL_SHARE, JOB_POLL_SECONDS);
    exchange_wait(self, step, fmin(deadline, now + pause));
    return false;
}

void route_get_batch(exchange *self) {
    store_batch batch;
    if (!batch_await(self, &batch, route_get_batch)) return;
    api_buffer body = {0};
    batch_view_write(&body, &batch);
    api_buffer_print(&body, "\n");
    reply_buffer(self, MHD_HTTP_OK, MEDIA_TYPE_JSON, &body);
}

void route_list_batches(exchange *self) {
    size_t limit = 0;
    const char *cursor = NULL;
    store_batch_page page;
    if (!page_read_query(self, &limit, &cursor) ||
        !page_answered(self, store_list_batches(self->service->store, &page, self->owner.text,
                                                cursor, limit))) {
        return;
    }
    api_buffer body = {0};
    api_buffer_print(&body, "{\"batches\":[");
    for (size_t i = 0; i < page.count; i++) {
        if (i > 0) api_buffer_print(&body, ",");
        batch_view_write(&body, &page.batches[i]);
    }
    page_reply(self, &body, page.next);
    free(page.batches);
}

void route_cancel_batch(exchange *self) {
    store_status status = store_cancel_batch(self->service->store, self->owner.text, self->id.text);
    if (store_answered(self, status, "batch")) route_get_batch(self);
}

void route_delete_batch(exchange *self) {
    store_status status = store_delete_batch(self->service->store, self->owner.text, self->id.text);
    if (store_answered(self, status, "batch")) reply_empty(self, MHD_HTTP_NO_CONTENT);
}
