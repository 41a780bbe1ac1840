/* Binary PLY, with doubles where float32 would lose something. */
#include "api/formats/write/writers.h"

enum { NORMAL_SIZE = 3 * sizeof(float), CORNERS_SIZE = 3 * sizeof(uint32_t) };

static void write_header(api_buffer *out, const api_result *result, const char *type, bool flags) {
    api_buffer_print(out, "ply\nformat binary_little_endian 1.0\ncomment ");
    write_summary(out, result);
    api_buffer_format(out, "\nelement vertex %zu\nproperty %s x\nproperty %s y\nproperty %s z\n",
                      result->geometry.vertex_count, type, type, type);
    if (result->geometry.normals && result->geometry.vertex_count > 0) {
        api_buffer_print(out, "property float nx\nproperty float ny\nproperty float nz\n");
    }
    if (result->colors) {
        api_buffer_print(out, "property uchar red\nproperty uchar green\nproperty uchar blue\n");
    }
    api_buffer_format(
        out, "element face %zu\nproperty list uchar int vertex_indices\n%send_header\n",
        result->geometry.triangle_count, flags ? "property uchar isocert_flags\n" : "");
}

void write_ply(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    const isocert_geometry *geometry = &result->geometry;
    bool narrow = json_is_true(json_object_get(result->certificate, "float32"));
    bool flags = geometry_has_flags(geometry);
    write_header(out, result, narrow ? "float" : "double", flags);
    size_t vertex_size = 3 * (narrow ? sizeof(float) : sizeof(double)) +
                         (geometry->normals ? NORMAL_SIZE : 0) + (result->colors ? 3 : 0);
    api_buffer_expect(out, geometry->vertex_count * vertex_size +
                               geometry->triangle_count * (1U + CORNERS_SIZE + flags));
    for (size_t i = 0; i < geometry->vertex_count && !out->failed; i++) {
        const double *position = geometry->positions + 3 * i;
        float rounded[3] = {(float)position[0], (float)position[1], (float)position[2]};
        if (narrow) {
            api_buffer_append(out, rounded, sizeof rounded);
        } else {
            api_buffer_append(out, position, 3 * sizeof *position);
        }
        if (geometry->normals) api_buffer_append(out, geometry->normals + 3 * i, NORMAL_SIZE);
        if (result->colors) api_buffer_append(out, result->colors + 3 * i, 3);
    }
    for (size_t i = 0; i < geometry->triangle_count && !out->failed; i++) {
        api_buffer_append(out, &(uint8_t){3}, 1);
        api_buffer_append(out, geometry->indices + 3 * i, CORNERS_SIZE);
        if (flags) api_buffer_append(out, geometry->triangle_flags + i, 1);
    }
}
