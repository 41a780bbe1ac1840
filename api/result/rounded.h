/* The certificate that a float32 format carries. The library decides what is left of it. */
#ifndef API_RESULT_ROUNDED_H
#define API_RESULT_ROUNDED_H

#include "api/result/result.h"

/* A new reference. NULL and a 422 if a position is beyond float32, or if `strict` is set and a
 * claim would be lost. */
json_t *rounded_certificate(const api_result *result, const char *format_name, bool strict,
                            api_problem *problem);

#endif
