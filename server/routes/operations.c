/* Probes and metrics. */
#include <inttypes.h>

#include "server/base/process.h"
#include "server/http/reply.h"
#include "server/routes/jobs_view.h"
#include "server/routes/table.h"

void route_health(exchange *self) {
    reply_json(self, MHD_HTTP_OK,
               json_pack("{ssss}", "status", "ok", "version", isocert_version()));
}

void route_readiness(exchange *self) {
    if (self->service->phase != SERVICE_RUNNING) {
        reply_stopping(self);
    } else if (store_ready(self->service->store) != STORE_OK) {
        store_answered(self, STORE_UNAVAILABLE, "job");
    } else {
        route_health(self);
    }
}

static void write_store_gauges(api_buffer *out, store *jobs) {
    store_totals totals;
    bool is_up = store_get_totals(jobs, &totals) == STORE_OK;
    metrics_write_gauge(out, "isocert_store_up", "Whether the job store answers.", is_up);
    if (!is_up) return;
    metrics_write_heading(out, "isocert_jobs", "gauge", "Jobs in the store, over all nodes.");
    for (store_state state = 0; state < STORE_STATE_COUNT; state++) {
        api_buffer_format(out, "isocert_jobs{status=\"%s\"} %" PRId64 "\n", store_state_name(state),
                          totals.counts[state]);
    }
    metrics_write_gauge(out, "isocert_oldest_queued_job_age_seconds",
                        "How long the oldest queued job has waited.",
                        (double)totals.oldest_queued_age_ms / 1e3);
    metrics_write_gauge(out, "isocert_result_bytes", "Size of the stored results.",
                        (double)totals.result_bytes);
}

static void write_node_gauges(api_buffer *out, service *parts) {
    pool_load load = pool_measure(parts->pool);
    const struct {
        const char *name, *help;
        size_t value;
    } gauges[] = {
        {"isocert_workers", "Workers of this node.", parts->config->workers},
        {"isocert_workers_busy", "Workers that are running a job.", load.busy_workers},
        {"isocert_direct_requests_waiting", "Direct requests that wait for a worker.",
         load.waiting_requests},
        {"isocert_clients_waiting", "Long polls and event streams.", watches_count(parts->watches)},
        {"isocert_http_connections", "Open connections.", connections_count(parts->connections)},
        {"isocert_http_buffered_bytes", "Request bodies held.", parts->buffered_bytes},
        {"isocert_http_sending_bytes", "Large answers held in memory.", parts->sending_bytes},
        {"process_resident_memory_bytes", "Resident memory.", process_resident_bytes()},
    };
    for (size_t i = 0; i < sizeof gauges / sizeof *gauges; i++) {
        metrics_write_gauge(out, gauges[i].name, gauges[i].help, (double)gauges[i].value);
    }
    metrics_write_heading(out, "isocert_build_info", "gauge", "The running version.");
    api_buffer_format(out, "isocert_build_info{version=\"%s\"} 1\n", isocert_version());
}

void route_metrics(exchange *self) {
    api_buffer body = {0};
    write_store_gauges(&body, self->service->store);
    write_node_gauges(&body, self->service);
    metrics_write(&body, self->service->metrics);
    reply_buffer(self, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &body);
}
