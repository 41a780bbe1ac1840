/* The unit of length that a request may name. It labels the coordinates, and scales nothing. */
#ifndef API_REQUEST_UNIT_H
#define API_REQUEST_UNIT_H

#include "api/request/fields.h"

/* Takes symbols, plurals and British spellings too, and gives the name that 3MF uses. */
json_t *field_unit(const request_field *at);

#endif
