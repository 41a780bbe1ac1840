/* This node's counters and histograms, in Prometheus's text format. Safe on any thread. */
#ifndef ISOCERT_SERVER_METRICS_H
#define ISOCERT_SERVER_METRICS_H

#include "api/base/buffer.h"

typedef enum {
    RUN_SUCCEEDED,
    RUN_FAILED,
    RUN_CANCELLED,
    RUN_REQUEUED,
    RUN_OUTCOME_COUNT
} run_outcome;

const char *run_outcome_name(run_outcome outcome);

typedef enum {
    COUNTER_CRASHES,
    COUNTER_ENCODED,
    COUNTER_ENCODINGS_DROPPED,
    COUNTER_WEBHOOKS_RECEIVED,
    COUNTER_WEBHOOKS_FAILED,
    COUNTER_COUNT
} metrics_counter;

typedef struct metrics metrics;

/* NULL on failure. */
metrics *metrics_create(void);
void metrics_free(metrics *self);

/* `method` and `route` are static strings, which bounds the number of series. */
void metrics_count_request(metrics *self, const char *method, const char *route, unsigned status,
                           double seconds);
void metrics_count_run(metrics *self, run_outcome outcome, double seconds);
void metrics_count(metrics *self, metrics_counter counter);

void metrics_write(api_buffer *out, metrics *self);
void metrics_write_heading(api_buffer *out, const char *name, const char *type, const char *help);
void metrics_write_gauge(api_buffer *out, const char *name, const char *help, double value);

#endif
