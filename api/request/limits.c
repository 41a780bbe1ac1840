#include "api/request/limits.h"

#define MEBIBYTE ((size_t)1 << 20)

api_limits api_limits_defaults(void) {
    return (api_limits){
        .max_nodes = 100000,
        .max_depth = 256,
        .max_triangles = 20000000,
        .max_memory = 2048 * MEBIBYTE,
        .max_json_memory = 384 * MEBIBYTE,
        .max_batch_jobs = 10000,
        .max_batch_bytes = 128 * MEBIBYTE,
        .max_time_limit = 3600,
    };
}
