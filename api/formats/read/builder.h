/* Collects a mesh as a reader finds it, and enforces the limits. Every function that returns false
 * has filled the problem. */
#ifndef API_FORMATS_READ_BUILDER_H
#define API_FORMATS_READ_BUILDER_H

#include "api/base/problem.h"
#include "api/base/text.h"
#include "api/request/limits.h"

typedef struct {
    api_buffer positions, indices;
    size_t vertex_count, triangle_count;
    const char *format; /* named in messages */
    size_t line;        /* named in messages, unless it is 0 */
    const api_limits *limits;
    api_problem *problem;
} mesh_builder;

/* A 422 that names the format and the line. */
bool builder_fail(const mesh_builder *builder, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bool builder_add_vertex(mesh_builder *builder, const double position[3]);

/* The vertices need not have been added yet. */
bool builder_add_triangle(mesh_builder *builder, size_t a, size_t b, size_t c);

/* A polygon, which becomes a fan of triangles round its first corner. Start from {0}. */
typedef struct {
    size_t first, previous, count;
} polygon_fan;

bool builder_add_corner(mesh_builder *builder, polygon_fan *fan, double vertex);
bool builder_end_polygon(mesh_builder *builder, const polygon_fan *fan);

/* If `complete`, checks the indices and hands the arrays over. Frees the builder either way. */
bool builder_finish(isocert_geometry *mesh, mesh_builder *builder, bool complete);

/* Appends what `text` encodes. */
bool builder_decode_base64(const mesh_builder *builder, api_buffer *out, api_span text);

/* The readers. */
bool stl_is_binary(api_span file);
bool read_binary_stl(mesh_builder *builder, api_span file);
bool read_text_stl(mesh_builder *builder, api_span text);
bool read_obj(mesh_builder *builder, api_span text);
bool read_ply(mesh_builder *builder, api_span file);
bool read_glb(mesh_builder *builder, api_span file);

/* `binary` is a GLB's binary chunk, or empty. */
bool read_gltf(mesh_builder *builder, const json_t *document, api_span binary, size_t file_size);

#endif
