/* A batch: {"jobs": [...], "defaults": {...}, "sweep": {"tolerance": [...], "parameters":
 * {"name": [...]}}}. Each job, over the defaults, is repeated for every combination of the sweep.
 * With a sweep, `jobs` may be left out, and stands for one empty job. */
#ifndef API_REQUEST_BATCH_H
#define API_REQUEST_BATCH_H

#include "api/base/problem.h"
#include "api/request/limits.h"

/* An array of request bodies that are merged but not yet decoded; NULL on failure. */
json_t *api_batch_expand(const json_t *body, const api_limits *limits, api_problem *problem);

/* Makes a problem with member `index` of the expansion point into `body` and name its job. */
void api_batch_locate(api_problem *problem, const json_t *body, size_t index);

#endif
