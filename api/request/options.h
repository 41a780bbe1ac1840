/* The `method` and `options` fields, checked against the library's table of methods. */
#ifndef API_REQUEST_OPTIONS_H
#define API_REQUEST_OPTIONS_H

#include "api/request/fields.h"

json_t *field_method(const request_field *at);

/* Looks beside itself for `method`. */
json_t *field_options(const request_field *at);

/* The method that a request names, or else the default. */
const isocert_method_info *method_of_request(const json_t *request);

#endif
