/* A finished result, from which every format can be written, and its stored form. */
#ifndef API_RESULT_MODEL_H
#define API_RESULT_MODEL_H

#include "api/base/buffer.h"
#include "api/base/problem.h"

typedef struct {
    isocert_geometry geometry;
    json_t *certificate;
    const uint8_t *colors;  /* three bytes of sRGB for each vertex, or NULL */
    uint8_t *painted;       /* owns the colours, unless they lie in unpacked bytes */
    isocert_result *result; /* owns the geometry; NULL if that lies in unpacked bytes */
    void *unpacked;         /* what could not be used where it lay: positions, unaligned arrays */
} api_model;

/* Takes `result` over, even on failure. `verified`: it came from isocert_verify. */
bool api_model_adopt(api_model *model, isocert_result *result, bool verified, api_problem *problem);
void api_model_free(api_model *model);

bool api_model_is_planar(const api_model *model);

/* Appends the stored form, which is versioned and carries a checksum. */
bool api_model_pack(api_buffer *out, const api_model *model, api_problem *problem);

/* The geometry points into `data`, which must outlive the model. Damage is a 500. */
bool api_model_unpack(api_model *model, const void *data, size_t size, api_problem *problem);

#endif
