/* Markdown tables on standard output. */
#ifndef BENCH_REPORT_H
#define BENCH_REPORT_H

#include "measure.h"

#define MEBIBYTE 1048576.0

typedef enum { UNDER, AT_MOST, AT_LEAST } comparison;

typedef struct {
    const char *quantity;
    comparison comparison;
    double limit;
    const char *unit; /* printed straight after a figure */
    int decimals;
} target;

/* Two tables: each job's totals, and its time by phase. */
void report_jobs(const figures *jobs, size_t count);

void report_targets_heading(void);

/* One row of the table of targets, for a figure of `job`, or of `job` against `other` (which may be
 * NULL). It is missed, whatever the figure, if either failed or fell short of its status. */
void report_target(target goal, double figure, const figures *job, const figures *other);

/* How many rows so far said "missed". */
size_t report_misses(void);

#endif
