/* The jobs of one invocation. A job file holds a formula, a request, an array of requests, a batch
 * as for POST /v1/batches, or JSON Lines. Flags override each job's fields. */
#ifndef API_CLI_JOB_FILE_H
#define API_CLI_JOB_FILE_H

#include "api/cli/arguments.h"

typedef struct {
    json_t *bodies; /* an array of requests, not yet decoded */
    json_t *lines;  /* for JSON Lines, the line of each; otherwise NULL */
    bool is_batch;
} job_list;

/* The caller frees `jobs` either way. */
bool job_list_load(job_list *jobs, const cli_arguments *arguments, api_problem *problem);
void job_list_free(job_list *jobs);

/* Makes a problem with one job of a batch name that job. */
void job_list_locate(api_problem *problem, const job_list *jobs, size_t index);

#endif
