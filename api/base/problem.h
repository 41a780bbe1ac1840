/* Errors as the contract reports them: RFC 9457 problem details. */
#ifndef API_BASE_PROBLEM_H
#define API_BASE_PROBLEM_H

#include <jansson.h>

#include "isocert.h"

#define API_PROBLEM_MEDIA_TYPE "application/problem+json"

enum {
    API_BAD_REQUEST = 400,
    API_NOT_ACCEPTABLE = 406,
    API_CONFLICT = 409,
    API_TOO_LARGE = 413,
    API_UNPROCESSABLE = 422,
    API_INTERNAL_ERROR = 500,
};

typedef struct {
    unsigned status;   /* HTTP */
    char code[32];     /* for programs: "bad_json", "unknown_field", "time_limit"... */
    char detail[768];  /* the cause and the remedy */
    char pointer[192]; /* JSON Pointer to the field at fault, such as "/bounds/0"; or empty */
    int64_t position;  /* code points before a fault in an expression; otherwise -1 */
} api_problem;

/* Fills `problem` and returns false. `pointer` may be NULL. The arguments may hold any bytes. */
bool api_fail(api_problem *problem, unsigned status, const char *code, const char *pointer,
              const char *format, ...) __attribute__((format(printf, 5, 6)));

/* The library's error as a problem: 422, or 409 for a cancelled job. Returns false. */
bool api_fail_with_error(api_problem *problem, const isocert_error *error);

/* A 500 for a failed allocation. Returns false. */
bool api_fail_out_of_memory(api_problem *problem);

/* {type, title, status, code, detail, pointer?, position?}; NULL if memory runs out. */
json_t *api_problem_json(const api_problem *problem);

#endif
