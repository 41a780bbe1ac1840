/* A multipart form: the part `mesh` is a file, `request` is a request in JSON, and any other part
 * is one field of the request. */
#ifndef ISOCERT_SERVER_ROUTES_UPLOAD_H
#define ISOCERT_SERVER_ROUTES_UPLOAD_H

#include <jansson.h>

#include "server/http/exchange.h"

bool upload_is_form(const exchange *self);

/* Returns the request, or NULL having replied. Frees the exchange's body. The caller frees `file`
 * either way. */
json_t *upload_read(exchange *self, api_buffer *file);

#endif
