#include "api/formats/write/writers.h"

#include "api/base/json.h"

static void separate(api_buffer *out, size_t index) {
    if (index > 0) api_buffer_append(out, ",", 1);
}

static void write_indices(api_buffer *out, const char *name, const uint32_t *indices,
                          size_t count) {
    api_buffer_format(out, "\"%s\":[", name);
    for (size_t i = 0; i < count && !out->failed; i++) {
        separate(out, i);
        api_buffer_whole(out, indices[i]);
    }
    api_buffer_print(out, "],");
}

static void write_flagged(api_buffer *out, const char *name, const isocert_geometry *geometry,
                          unsigned flag) {
    size_t count = 0;
    for (size_t i = 0; geometry->triangle_flags && i < geometry->triangle_count && !out->failed;
         i++) {
        if (!(geometry->triangle_flags[i] & flag)) continue;
        if (count == 0) api_buffer_format(out, "\"%s\":[", name);
        separate(out, count++);
        api_buffer_whole(out, i);
    }
    if (count > 0) api_buffer_print(out, "],");
}

static void write_split_normals(api_buffer *out, const isocert_geometry *geometry) {
    if (geometry->split_normal_count == 0) return;
    api_buffer_print(out, "\"split_normals\":{\"corners\":[");
    for (size_t i = 0; i < geometry->split_normal_count && !out->failed; i++) {
        separate(out, i);
        api_buffer_whole(out, geometry->split_normals[i].corner);
    }
    api_buffer_print(out, "],\"normals\":[");
    for (size_t i = 0; i < 3 * geometry->split_normal_count && !out->failed; i++) {
        separate(out, i);
        write_normal_component(out, geometry->split_normals[i / 3].normal[i % 3]);
    }
    api_buffer_print(out, "]},");
}

static void write_colors(api_buffer *out, const api_result *result) {
    if (!result->colors) return;
    api_buffer_print(out, "\"colors\":[");
    for (size_t i = 0; i < 3 * result->geometry.vertex_count && !out->failed; i++) {
        separate(out, i);
        api_buffer_whole(out, result->colors[i]);
    }
    api_buffer_print(out, "],");
}

void write_json(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    const isocert_geometry *geometry = &result->geometry;
    api_buffer_print(out, "{\"positions\":[");
    for (size_t i = 0; i < 3 * geometry->vertex_count && !out->failed; i++) {
        separate(out, i);
        api_buffer_number(out, geometry->positions[i]);
    }
    api_buffer_print(out, "],\"normals\":[");
    for (size_t i = 0; geometry->normals && i < 3 * geometry->vertex_count && !out->failed; i++) {
        separate(out, i);
        write_normal_component(out, geometry->normals[i]);
    }
    api_buffer_print(out, "],");
    write_indices(out, "indices", geometry->indices, 3 * geometry->triangle_count);
    if (api_result_is_planar(result)) {
        write_indices(out, "segments", geometry->segments, 2 * geometry->segment_count);
    }
    write_split_normals(out, geometry);
    write_colors(out, result);
    write_flagged(out, "cap_triangles", geometry, ISOCERT_TRIANGLE_CAP);
    write_flagged(out, "uncertified_triangles", geometry, ISOCERT_TRIANGLE_UNCERTIFIED);
    api_buffer_print(out, "\"certificate\":");
    api_json_write(out, result->certificate, API_JSON_COMPACT);
    api_buffer_print(out, "}\n");
}
