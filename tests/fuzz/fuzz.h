/* What a fuzz target provides, and how it reports a broken promise. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "api/base/problem.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);                        \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* Bad input is the client's fault, and the answer to it can always be written. */
static inline void require_client_error(const api_problem *problem) {
    json_t *json = api_problem_json(problem);
    REQUIRE(json && problem->status >= 400 && problem->status < 500 && problem->detail[0]);
    json_decref(json);
}

#endif
