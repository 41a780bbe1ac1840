/* What the store says, as the contract's problems. */
#ifndef ISOCERT_SERVER_STORE_PROBLEM_H
#define ISOCERT_SERVER_STORE_PROBLEM_H

#include "api/base/problem.h"
#include "server/store/store.h"

/* Describes this thread's last failure, logs its cause if that is ours, and returns false.
 * `subject` is what was looked for: "job" or "batch". */
bool store_problem(api_problem *problem, store_status status, const char *subject);

#endif
