#include "api/formats/read/builder.h"

#include <math.h>
#include <nettle/base64.h>
#include <stdarg.h>
#include <stdio.h>

bool builder_fail(const mesh_builder *builder, const char *format, ...) {
    char cause[sizeof builder->problem->detail], place[48] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (builder->line > 0) snprintf(place, sizeof place, ", at line %zu", builder->line);
    return api_fail(builder->problem, API_UNPROCESSABLE, "bad_mesh", "/mesh",
                    "The mesh cannot be read as %s%s: %s.", builder->format, place, cause);
}

/* Neither may pass the limit on triangles, nor both together half of the job's memory. */
static bool has_room(const mesh_builder *builder, size_t triangles) {
    const api_limits *limits = builder->limits;
    if (triangles >= limits->max_triangles || triangles >= UINT32_MAX / 3) {
        return api_fail(builder->problem, API_TOO_LARGE, "triangle_limit", "/mesh",
                        "The mesh is larger than the limit of %zu triangles.",
                        limits->max_triangles);
    }
    if (builder->positions.size + builder->indices.size > limits->max_memory / 2) {
        return api_fail(builder->problem, API_TOO_LARGE, "memory_limit", "/mesh",
                        "The mesh is too large to verify within the memory limit of %zu bytes.",
                        limits->max_memory);
    }
    return true;
}

bool builder_add_vertex(mesh_builder *builder, const double position[3]) {
    if (!isfinite(position[0]) || !isfinite(position[1]) || !isfinite(position[2])) {
        return builder_fail(builder, "vertex %zu is not finite", builder->vertex_count);
    }
    if (!has_room(builder, builder->vertex_count / 3)) return false;
    api_buffer_append(&builder->positions, position, 3 * sizeof *position);
    builder->vertex_count++;
    return !builder->positions.failed || api_fail_out_of_memory(builder->problem);
}

bool builder_add_triangle(mesh_builder *builder, size_t a, size_t b, size_t c) {
    if (!has_room(builder, builder->triangle_count)) return false;
    uint32_t corners[3] = {(uint32_t)a, (uint32_t)b, (uint32_t)c};
    api_buffer_append(&builder->indices, corners, sizeof corners);
    builder->triangle_count++;
    return !builder->indices.failed || api_fail_out_of_memory(builder->problem);
}

bool builder_add_corner(mesh_builder *builder, polygon_fan *fan, double vertex) {
    if (!(vertex >= 0 && vertex < UINT32_MAX) || vertex != floor(vertex)) {
        return builder_fail(builder, "triangle %zu has an index that no vertex can have",
                            builder->triangle_count);
    }
    size_t previous = fan->previous;
    fan->previous = (size_t)vertex;
    if (fan->count == 0) fan->first = fan->previous;
    return ++fan->count < 3 || builder_add_triangle(builder, fan->first, previous, fan->previous);
}

bool builder_end_polygon(mesh_builder *builder, const polygon_fan *fan) {
    return fan->count >= 3 || builder_fail(builder, "a face has fewer than three corners");
}

static bool is_consistent(const mesh_builder *builder) {
    if (builder->vertex_count > 0 && builder->triangle_count == 0) {
        return builder_fail(builder, "it has vertices but no triangles");
    }
    const uint32_t *indices = (const uint32_t *)builder->indices.data;
    for (size_t i = 0; i < 3 * builder->triangle_count; i++) {
        if (indices[i] < builder->vertex_count) continue;
        return builder_fail(builder,
                            "triangle %zu uses vertex %u, counting from 0, but there are only %zu",
                            i / 3, indices[i], builder->vertex_count);
    }
    return true;
}

bool builder_finish(isocert_geometry *mesh, mesh_builder *builder, bool complete) {
    builder->line = 0;
    if (complete && is_consistent(builder)) {
        *mesh = (isocert_geometry){.vertex_count = builder->vertex_count,
                                   .positions = (double *)builder->positions.data,
                                   .triangle_count = builder->triangle_count,
                                   .indices = (uint32_t *)builder->indices.data};
        return true;
    }
    *mesh = (isocert_geometry){0};
    api_buffer_free(&builder->positions);
    api_buffer_free(&builder->indices);
    return false;
}

bool builder_decode_base64(const mesh_builder *builder, api_buffer *out, api_span text) {
    size_t size = BASE64_DECODE_LENGTH(text.size);
    char *room = api_buffer_reserve(out, size);
    if (!room) return api_fail_out_of_memory(builder->problem);
    struct base64_decode_ctx context;
    base64_decode_init(&context);
    if (!base64_decode_update(&context, &size, (uint8_t *)room, text.size, text.data) ||
        !base64_decode_final(&context)) {
        return builder_fail(builder, "its base64 is damaged");
    }
    out->size += size;
    return true;
}
