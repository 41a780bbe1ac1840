/* The `splines` field: B-splines with their own knots, or sampled volumes over a box. */
#ifndef API_REQUEST_SPLINES_H
#define API_REQUEST_SPLINES_H

#include "api/request/fields.h"

json_t *field_splines(const request_field *at);

typedef struct {
    isocert_spline *items; /* their names belong to the JSON */
    size_t count;
} spline_list;

/* `at` holds what field_splines returned. The caller frees `list` either way. */
bool spline_list_build(spline_list *list, const request_field *at);
void spline_list_free(spline_list *list);

#endif
