/* From a request's body to checked requests, and from those to the store. */
#ifndef ISOCERT_SERVER_ROUTES_INTAKE_H
#define ISOCERT_SERVER_ROUTES_INTAKE_H

#include "api/request/request.h"
#include "server/http/exchange.h"

/* Parses the body and frees its bytes. `always_large`: max_body does not apply. Returns NULL
 * having replied. */
json_t *intake_body(exchange *self, bool always_large);

/* api_request_decode, on top of the request that `from_job` names. Only that touches the store. */
bool intake_decode(const exchange *self, api_request *request, const json_t *body,
                   api_request_kind kind, api_problem *problem);

/* Decodes a request into what the store keeps of it. Release it either way. */
bool intake_prepare(const exchange *self, store_new_job *job, const json_t *body,
                    api_problem *problem);
void intake_release(store_new_job *job);

/* Submits under the exchange's owner and Idempotency-Key, which is tied to `body`. Returns false
 * having replied. */
bool intake_submit(exchange *self, store_receipt *receipt, store_submission submission,
                   const json_t *body);

#endif
