/* One job of the command line, checked, with the files that it will write. */
#ifndef API_CLI_PLAN_H
#define API_CLI_PLAN_H

#include "api/cli/job_file.h"

typedef struct {
    api_request request;
    const api_format *format;
    char *mesh_path;        /* NULL when verifying */
    char *certificate_path; /* or NULL */
} job_plan;

/* Reads no mesh file and writes nothing. The caller frees `plan` either way. */
bool job_plan_make(job_plan *plan, const api_job_list *jobs, size_t index,
                   const cli_arguments *arguments, api_problem *problem);
void job_plan_free(job_plan *plan);

#endif
