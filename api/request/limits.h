/* The limits that decoding enforces, and those that it passes on to the library. */
#ifndef API_REQUEST_LIMITS_H
#define API_REQUEST_LIMITS_H

#include <stddef.h>

typedef struct {
    size_t max_nodes;       /* of an expression */
    size_t max_depth;       /* of an expression */
    size_t max_triangles;   /* made by a job, or given to verify */
    size_t max_memory;      /* bytes, for one job */
    size_t max_json_memory; /* bytes that one parsed JSON document may take */
    size_t max_batch_jobs;
    size_t max_batch_bytes; /* a batch's requests together, once defaults and sweep are applied */
    double max_time_limit;  /* seconds; a request that asks for more is refused */
} api_limits;

api_limits api_limits_defaults(void);

#endif
