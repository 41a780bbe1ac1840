/* Sandboxes that any thread may borrow for one order. Few processes run unless many are needed. */
#ifndef ISOCERT_SERVER_SANDBOX_POOL_H
#define ISOCERT_SERVER_SANDBOX_POOL_H

#include "server/sandbox/sandbox.h"

enum { SANDBOX_POOL_SIZE = 8 };

typedef struct sandbox_pool sandbox_pool;

/* NULL on failure. Freeing accepts NULL. */
sandbox_pool *sandbox_pool_create(sandbox_role role, const config *settings, metrics *counters);
void sandbox_pool_free(sandbox_pool *self);

/* sandbox_run, once a sandbox is free. True if it answered. */
bool sandbox_pool_run(sandbox_pool *self, sandbox_answer *answer, const sandbox_call *call,
                      api_problem *problem);

/* Ends the processes, but for one, that have had no order since the last call. */
void sandbox_pool_trim(sandbox_pool *self);

#endif
