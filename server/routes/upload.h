/* A multipart form: one part is a file, `request` is a request in JSON, and any other part is one
 * field of the request. */
#ifndef ISOCERT_SERVER_ROUTES_UPLOAD_H
#define ISOCERT_SERVER_ROUTES_UPLOAD_H

#include <jansson.h>

#include "server/http/exchange.h"

bool upload_is_form(const exchange *self);

/* Returns the request, or NULL having replied. `file` is the part `file_name`, within the
 * exchange's body; without one it is empty, but its data is not NULL. */
json_t *upload_read(exchange *self, const char *file_name, api_span *file);

#endif
