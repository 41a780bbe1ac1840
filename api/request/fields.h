/* Checking the values of a request. Each field_* function that returns JSON gives a new reference
 * to the value in canonical form, or NULL and a 422 that points to the field. */
#ifndef API_REQUEST_FIELDS_H
#define API_REQUEST_FIELDS_H

#include "api/base/problem.h"
#include "api/request/limits.h"

/* A value, and the way to it from the top of the document. */
typedef struct request_field {
    const json_t *value; /* NULL if absent or null */
    const struct request_field *parent;
    const char *key; /* NULL in an array */
    size_t index;
    const api_limits *limits;
    api_problem *problem;
    size_t *constant_count; /* how many constants the document has had evaluated */
} request_field;

typedef json_t *(*field_reader)(const request_field *at);

/* A list of rules ends with an empty one. A rule with no reader allows a field, and drops it. */
typedef struct {
    const char *name;
    field_reader read;
    bool required;
    const char *mistaken_for; /* other programs' words for it, each between spaces; or NULL */
} field_rule;

/* `constant_count` starts at 0, and outlives the field. */
request_field field_root(const json_t *value, size_t *constant_count, const api_limits *limits,
                         api_problem *problem);
request_field field_member(const request_field *object, const char *key);
request_field field_element(const request_field *array, size_t index);

/* The detail is the field's name followed by the message. Returns NULL. */
json_t *field_fail(const request_field *at, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Passes a new value through, and reports a NULL as lack of memory. */
json_t *field_made(const request_field *at, json_t *value);

/* A number, or in quotes a number or a constant such as "2*pi". */
bool field_to_number(double *number, const request_field *at);

json_t *field_number(const request_field *at);
json_t *field_positive(const request_field *at);
json_t *field_whole(const request_field *at, double least, double most);
json_t *field_boolean(const request_field *at);
json_t *field_text(const request_field *at);

/* One of the names that `name_at` gives before it gives NULL, in either case. */
json_t *field_choice(const request_field *at, const char *(*name_at)(size_t index));

/* `shape` finishes the sentence "must be ...". */
json_t *field_list(const request_field *at, field_reader read, size_t least, size_t most,
                   const char *shape);

/* An object with any keys, which come out sorted. */
json_t *field_map(const request_field *at, field_reader read, const char *shape);

/* An object with only these keys, which come out in the order of the rules. */
json_t *field_record(const request_field *at, const field_rule *rules);

/* [[min...], [max...]] with `least_axes` to three coordinates a corner. */
json_t *field_box(const request_field *at, size_t least_axes);

#endif
