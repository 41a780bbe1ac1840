/* This node's counters and histograms, in Prometheus's text format. Safe on any thread. */
#ifndef ISOCERT_SERVER_METRICS_H
#define ISOCERT_SERVER_METRICS_H

#include "api/base/buffer.h"

typedef enum {
    JOB_SUCCEEDED,
    JOB_FAILED,
    JOB_CANCELLED,
    JOB_REQUEUED,
    JOB_OUTCOME_COUNT
} job_outcome;

const char *job_outcome_name(job_outcome outcome);

typedef struct metrics metrics;

/* NULL on failure. */
metrics *metrics_create(void);
void metrics_free(metrics *self);

/* `method` and `route` are static strings, which bounds the number of series. */
void metrics_count_request(metrics *self, const char *method, const char *route, unsigned status,
                           double seconds);
void metrics_count_job(metrics *self, job_outcome outcome, double seconds);

void metrics_write(api_buffer *out, metrics *self);
void metrics_write_heading(api_buffer *out, const char *name, const char *type, const char *help);
void metrics_write_gauge(api_buffer *out, const char *name, const char *help, double value);

#endif
