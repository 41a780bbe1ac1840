/* Jobs from a table as a spreadsheet saves it: cells between commas, semicolons or tabs, a row of
 * headings, and then one job a row. An empty cell sets nothing. Whatever could be read in two ways
 * is refused, and whatever is left out is named in a warning. */
#ifndef API_REQUEST_JOB_TABLE_H
#define API_REQUEST_JOB_TABLE_H

#include "api/base/problem.h"
#include "api/base/text.h"
#include "api/request/limits.h"

/* An array of jobs, not yet merged over `template`, which only helps to understand the headings.
 * Appends each job's line to `lines`, and strings to `warnings`. NULL on failure. */
json_t *job_table_read(json_t *lines, json_t *warnings, api_span text, const json_t *template,
                       const api_limits *limits, api_problem *problem);

/* Whether `text` is a table that needs no template, since a column gives each job's surface. */
bool job_table_has_formulas(api_span text);

#endif
