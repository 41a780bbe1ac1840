/* Wavefront OBJ. Normals have their own indices, so creases stay sharp and vertices stay shared. */
#include "api/formats/write/writers.h"

static void write_normal(api_buffer *out, const float *normal) {
    api_buffer_print(out, "vn");
    for (size_t axis = 0; axis < 3; axis++) {
        api_buffer_append(out, " ", 1);
        write_normal_component(out, normal[axis]);
    }
    api_buffer_append(out, "\n", 1);
}

static void write_faces(api_buffer *out, const isocert_geometry *geometry) {
    size_t split = 0;
    for (size_t corner = 0; corner < 3 * geometry->triangle_count && !out->failed; corner++) {
        size_t vertex = geometry->indices[corner];
        api_buffer_print(out, corner % 3 == 0 ? "f " : " ");
        api_buffer_whole(out, vertex + 1);
        if (geometry->normals) {
            bool own = split < geometry->split_normal_count &&
                       geometry->split_normals[split].corner == corner;
            api_buffer_append(out, "//", 2);
            api_buffer_whole(out, (own ? geometry->vertex_count + split++ : vertex) + 1);
        }
        if (corner % 3 == 2) api_buffer_append(out, "\n", 1);
    }
}

void write_obj(api_buffer *out, const api_result *result, api_write_options options) {
    (void)options;
    const isocert_geometry *geometry = &result->geometry;
    api_buffer_print(out, "# ");
    write_summary(out, result);
    api_buffer_print(out, "\no isocert\n");
    for (size_t i = 0; i < 3 * geometry->vertex_count && !out->failed; i++) {
        api_buffer_print(out, i % 3 == 0 ? "v " : " ");
        api_buffer_number(out, geometry->positions[i]);
        if (i % 3 == 2) api_buffer_append(out, "\n", 1);
    }
    for (size_t i = 0; geometry->normals && i < geometry->vertex_count && !out->failed; i++) {
        write_normal(out, geometry->normals + 3 * i);
    }
    for (size_t i = 0; geometry->normals && i < geometry->split_normal_count && !out->failed; i++) {
        write_normal(out, geometry->split_normals[i].normal);
    }
    write_faces(out, geometry);
}
