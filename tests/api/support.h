/* Shared by the tests of the contract. */
#ifndef TESTS_API_SUPPORT_H
#define TESTS_API_SUPPORT_H

#include <stdlib.h>
#include <string.h>

#include "api/base/json.h"
#include "api/request/request.h"
#include "tests/core/support/testing.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* Parses JSON in which ' stands for ". */
json_t *parse(const char *text);

/* Compares regardless of the order of keys; `expected` is as for parse. */
void assert_json(const json_t *value, const char *expected);

void assert_contains(const char *text, const char *part);

/* A member of a member..., by a path such as "topology/genus/0". */
json_t *lookup(const json_t *value, const char *path);

/* Meshes a request, which is as for parse. */
api_result run(const char *request);

/* A tetrahedron with its right angle at (offset, offset, offset), whose slanted face is a cap and
 * whose face in z is uncertified, with a certificate that claims a bound of 0.25. */
typedef struct {
    double positions[12];
    float normals[12];
    uint32_t indices[12];
    uint8_t flags[4];
    isocert_split_normal splits[3];
    api_result model;
} sample;

void sample_make(sample *made, double offset);

api_buffer write_as(const char *format, const api_result *model);

#endif
