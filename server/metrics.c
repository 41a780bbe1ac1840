#include "server/metrics.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>

#include "server/base/log.h"

static const double bucket_limits[] = {0.001, 0.005, 0.02, 0.1, 0.5, 2, 10, 60, 600};

enum {
    BUCKET_COUNT = sizeof bucket_limits / sizeof *bucket_limits,
    MAX_REQUEST_SERIES = 512, /* more than the routes times the statuses that they give */
};

static const struct {
    const char *name, *help;
} counters[COUNTER_COUNT] = {
    [COUNTER_CRASHES] = {"isocert_worker_crashes_total", "Child processes that crashed or hung."},
    [COUNTER_ENCODED] = {"isocert_downloads_encoded_total", "Files made from stored results."},
    [COUNTER_ENCODINGS_DROPPED] = {"isocert_downloads_dropped_total",
                                   "Files left half-made because their clients had gone."},
    [COUNTER_WEBHOOKS_RECEIVED] = {"isocert_webhooks_received_total",
                                   "Webhooks answered with 2xx."},
    [COUNTER_WEBHOOKS_FAILED] = {"isocert_webhooks_failed_total", "Other attempts at a webhook."},
};

typedef struct {
    uint64_t at_most[BUCKET_COUNT];
    uint64_t count;
    double sum;
} histogram;

typedef struct {
    const char *method, *route;
    unsigned status;
    uint64_t count;
} request_series;

struct metrics {
    pthread_mutex_t mutex;
    request_series requests[MAX_REQUEST_SERIES];
    size_t request_series_count;
    uint64_t runs[RUN_OUTCOME_COUNT];
    uint64_t counters[COUNTER_COUNT];
    histogram request_seconds, run_seconds;
};

const char *run_outcome_name(run_outcome outcome) {
    static const char *const names[] = {"succeeded", "failed", "cancelled", "requeued"};
    return names[outcome];
}

metrics *metrics_create(void) {
    metrics *self = calloc(1, sizeof *self);
    if (self) pthread_mutex_init(&self->mutex, NULL);
    return self;
}

void metrics_free(metrics *self) {
    if (self) pthread_mutex_destroy(&self->mutex);
    free(self);
}

static void observe(histogram *self, double value) {
    for (size_t i = 0; i < BUCKET_COUNT; i++) self->at_most[i] += value <= bucket_limits[i];
    self->count++;
    self->sum += value;
}

void metrics_count_request(metrics *self, const char *method, const char *route, unsigned status,
                           double seconds) {
    pthread_mutex_lock(&self->mutex);
    request_series *series = self->requests, *end = series + self->request_series_count;
    while (series < end &&
           (series->route != route || series->method != method || series->status != status)) {
        series++;
    }
    if (series < end) {
        series->count++;
    } else if (self->request_series_count < MAX_REQUEST_SERIES) {
        self->requests[self->request_series_count++] = (request_series){method, route, status, 1};
    }
    observe(&self->request_seconds, seconds);
    pthread_mutex_unlock(&self->mutex);
}

void metrics_count_run(metrics *self, run_outcome outcome, double seconds) {
    pthread_mutex_lock(&self->mutex);
    self->runs[outcome]++;
    observe(&self->run_seconds, seconds);
    pthread_mutex_unlock(&self->mutex);
}

void metrics_count(metrics *self, metrics_counter counter) {
    pthread_mutex_lock(&self->mutex);
    self->counters[counter]++;
    pthread_mutex_unlock(&self->mutex);
}

void metrics_write_heading(api_buffer *out, const char *name, const char *type, const char *help) {
    api_buffer_format(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

void metrics_write_gauge(api_buffer *out, const char *name, const char *help, double value) {
    metrics_write_heading(out, name, "gauge", help);
    api_buffer_format(out, "%s %.15g\n", name, value);
}

static void write_histogram(api_buffer *out, const char *name, const char *help,
                            const histogram *self) {
    metrics_write_heading(out, name, "histogram", help);
    for (size_t i = 0; i < BUCKET_COUNT; i++) {
        api_buffer_format(out, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name, bucket_limits[i],
                          self->at_most[i]);
    }
    api_buffer_format(out, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n", name, self->count);
    api_buffer_format(out, "%s_sum %.6f\n%s_count %" PRIu64 "\n", name, self->sum, name,
                      self->count);
}

void metrics_write(api_buffer *out, metrics *self) {
    pthread_mutex_lock(&self->mutex);
    metrics_write_heading(out, "isocert_http_requests_total", "counter", "Requests answered.");
    for (size_t i = 0; i < self->request_series_count; i++) {
        const request_series *series = &self->requests[i];
        api_buffer_format(
            out,
            "isocert_http_requests_total{method=\"%s\",route=\"%s\",code=\"%u\"} %" PRIu64 "\n",
            series->method, series->route, series->status, series->count);
    }
    write_histogram(out, "isocert_http_request_duration_seconds",
                    "Time from a request's headers to the end of its answer.",
                    &self->request_seconds);
    metrics_write_heading(out, "isocert_job_runs_total", "counter",
                          "Runs of queued and direct jobs on this node.");
    for (run_outcome outcome = 0; outcome < RUN_OUTCOME_COUNT; outcome++) {
        api_buffer_format(out, "isocert_job_runs_total{outcome=\"%s\"} %" PRIu64 "\n",
                          run_outcome_name(outcome), self->runs[outcome]);
    }
    write_histogram(out, "isocert_job_duration_seconds", "Time for which a run held its worker.",
                    &self->run_seconds);
    for (size_t i = 0; i < COUNTER_COUNT; i++) {
        metrics_write_heading(out, counters[i].name, "counter", counters[i].help);
        api_buffer_format(out, "%s %" PRIu64 "\n", counters[i].name, self->counters[i]);
    }
    pthread_mutex_unlock(&self->mutex);
    metrics_write_heading(out, "isocert_log_dropped_lines_total", "counter",
                          "Log lines lost because nothing read them.");
    api_buffer_format(out, "isocert_log_dropped_lines_total %" PRIu64 "\n", log_dropped_lines());
}
