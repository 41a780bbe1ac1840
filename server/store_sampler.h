/* Asks the store a question on a thread of its own, so that probes and metrics answer in time even
 * when the database has stalled. Those who ask together share one answer. */
#ifndef ISOCERT_SERVER_STORE_SAMPLER_H
#define ISOCERT_SERVER_STORE_SAMPLER_H

#include "server/store/store.h"

typedef enum { SAMPLE_READINESS, SAMPLE_TOTALS } sample_kind;

typedef struct {
    store_status status; /* STORE_UNAVAILABLE before the first answer */
    store_totals totals; /* for SAMPLE_TOTALS */
} store_sample;

typedef struct store_sampler store_sampler;

/* NULL on failure. Stopping accepts NULL. */
store_sampler *store_sampler_start(store *jobs, sample_kind kind);
void store_sampler_stop(store_sampler *self);

/* A sample that was taken after this call began. If that takes more than a second or two, returns
 * false and gives the last one. */
bool store_sampler_read(store_sampler *self, store_sample *sample);

#endif
