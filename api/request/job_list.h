/* A list of jobs as a file or a request body holds it. The contents tell the form, in any encoding
 * that api_text_decode knows:
 *
 *     one request, an array of requests, or a batch (batch.h), on any number of lines
 *     JSON Lines, one request a line
 *     a table as a spreadsheet saves it, one job a row (job_table.h)
 */
#ifndef API_REQUEST_JOB_LIST_H
#define API_REQUEST_JOB_LIST_H

#include "api/base/problem.h"
#include "api/request/limits.h"

typedef struct {
    json_t *requests; /* at least one; merged over the template, but not yet decoded */
    json_t *batch;    /* the same jobs as {"jobs", "defaults", "sweep"}, whatever their form */
    json_t *lines;    /* for JSON Lines and tables, the line of each job; otherwise NULL */
    json_t *warnings; /* an array of printable UTF-8 strings: what a table's reader left out */
    bool is_batch;    /* false for a lone request */
} api_job_list;

/* Each job overrides `template`, a request that may be incomplete or NULL. The limits on batches
 * and on JSON hold for every form. The caller frees `list` either way. */
bool api_job_list_read(api_job_list *list, const void *data, size_t size, const json_t *template,
                       const api_limits *limits, api_problem *problem);
void api_job_list_free(api_job_list *list);

/* Makes a problem with request `index` name its line or its job, and point into `batch`. */
void api_job_list_locate(api_problem *problem, const api_job_list *list, size_t index);

#endif
