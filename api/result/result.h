/* A finished result, from which every format can be written, and its stored form. */
#ifndef API_RESULT_RESULT_H
#define API_RESULT_RESULT_H

#include "api/base/buffer.h"
#include "api/base/problem.h"

typedef struct {
    isocert_geometry geometry;
    json_t *certificate;
    const uint8_t *colors; /* three bytes of sRGB for each vertex, or NULL */
    uint8_t *painted;      /* owns the colours, unless they lie in unpacked bytes */
    isocert_result *made;  /* owns the geometry; NULL if that lies in unpacked bytes */
    void *unpacked;        /* what could not be used where it lay: positions, unaligned arrays */
} api_result;

/* Takes `made` over, even on failure. `verified`: it came from isocert_verify. */
bool api_result_adopt(api_result *result, isocert_result *made, bool verified,
                      api_problem *problem);
void api_result_free(api_result *result);

bool api_result_is_planar(const api_result *result);

/* Appends the stored form, which is versioned and carries a checksum. */
bool api_result_pack(api_buffer *out, const api_result *result, api_problem *problem);

/* The geometry points into `data`, which must outlive the result. Damage is a 500. */
bool api_result_unpack(api_result *result, const void *data, size_t size, api_problem *problem);

#endif
