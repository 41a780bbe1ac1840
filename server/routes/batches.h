/* What the routes of a batch share. */
#ifndef ISOCERT_SERVER_ROUTES_BATCHES_H
#define ISOCERT_SERVER_ROUTES_BATCHES_H

#include "server/http/exchange.h"

/* Members that are queued or running. */
int64_t batch_pending(const store_batch *batch);

/* Reads the batch that the path names. Returns false having replied; or, if members are pending
 * and the client prefers to wait, having arranged for `step` to run again. */
bool batch_await(exchange *self, store_batch *batch, exchange_step *step);

#endif
