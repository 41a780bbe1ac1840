/* What the routes of a batch share. */
#ifndef ISOCERT_SERVER_ROUTES_BATCHES_H
#define ISOCERT_SERVER_ROUTES_BATCHES_H

#include "server/http/exchange.h"

/* The batch as JSON, on one line. */
void batch_view_write(api_buffer *out, const store_batch *batch);

/* Prints `"links":` and those of the batch `id`. */
void batch_view_write_links(api_buffer *out, const char *id);

/* Reads the batch that the path names. Returns false having replied; or, if members are pending
 * and the client prefers to wait, having arranged for `step` to run again. */
bool batch_await(exchange *self, store_batch *batch, exchange_step *step);

#endif
