/* The jobs of one invocation. Flags override a job file, which holds a formula or a list of jobs.
 * The rows of a table override both. */
#ifndef API_CLI_JOB_FILE_H
#define API_CLI_JOB_FILE_H

#include "api/cli/arguments.h"
#include "api/request/job_list.h"

/* The caller frees `jobs` either way. */
bool job_file_load(api_job_list *jobs, const cli_arguments *arguments, api_problem *problem);

#endif
