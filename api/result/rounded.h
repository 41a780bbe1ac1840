/* What is left of a certificate when positions are rounded to float32. If no vertex moves further
 * than d, no point of a triangle does, so the distance bound holds with d added, outside regions
 * grown by d. Rounding may fold or join triangles, so isotopy is no longer claimed. */
#ifndef API_RESULT_ROUNDED_H
#define API_RESULT_ROUNDED_H

#include "api/result/model.h"

/* A new reference. NULL and a 422 if a position is beyond float32, or if `strict` is set and a
 * claim would be lost. */
json_t *rounded_certificate(const api_model *model, const char *format_name, bool strict,
                            api_problem *problem);

#endif
