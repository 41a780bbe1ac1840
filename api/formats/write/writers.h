/* The writers behind the table of formats, and what they share. Each appends one file in small
 * pieces, holds nothing that grows with the mesh, and stops soon after `out` has failed. It marks
 * `out` as failed if memory runs out. */
#ifndef API_FORMATS_WRITE_WRITERS_H
#define API_FORMATS_WRITE_WRITERS_H

#include "api/formats/formats.h"

void write_glb(api_buffer *out, const api_result *result, api_write_options options);
void write_gltf(api_buffer *out, const api_result *result, api_write_options options);
void write_json(api_buffer *out, const api_result *result, api_write_options options);
void write_stl(api_buffer *out, const api_result *result, api_write_options options);
void write_obj(api_buffer *out, const api_result *result, api_write_options options);
void write_ply(api_buffer *out, const api_result *result, api_write_options options);
void write_3mf(api_buffer *out, const api_result *result, api_write_options options);
void write_svg(api_buffer *out, const api_result *result, api_write_options options);

typedef enum { SURFACE_MATERIAL, CAP_MATERIAL, UNCERTIFIED_MATERIAL, MATERIAL_COUNT } material;

static inline material material_of(const isocert_geometry *geometry, size_t triangle) {
    unsigned flags = geometry->triangle_flags ? geometry->triangle_flags[triangle] : 0;
    if (flags & ISOCERT_TRIANGLE_UNCERTIFIED) return UNCERTIFIED_MATERIAL;
    return flags & ISOCERT_TRIANGLE_CAP ? CAP_MATERIAL : SURFACE_MATERIAL;
}

typedef struct {
    const char *name;
    const char *linear; /* red, green, blue, alpha, as glTF wants them */
    const char *hex;    /* the same colour in sRGB */
} material_look;

extern const material_look material_looks[MATERIAL_COUNT];

bool geometry_has_flags(const isocert_geometry *geometry);

/* Closed, and facing outward. */
bool model_is_solid(const api_result *result);

/* One short line of ASCII with the certificate's claims, for formats that have only comments. */
void write_summary(api_buffer *out, const api_result *result);

/* A normal's component, to about the seven decimals that a float32 holds. */
void write_normal_component(api_buffer *out, float value);

#endif
