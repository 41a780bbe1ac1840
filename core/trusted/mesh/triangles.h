/* A mesh as it is proved and delivered: positions and indices. */
#ifndef TRUSTED_MESH_TRIANGLES_H
#define TRUSTED_MESH_TRIANGLES_H

#include "base/array.h"

/* Corner 3 * t + k of triangle t also names the half-edge from that corner to the next. */
typedef struct {
    vec3 *positions;
    size_t vertex_count;
    uint32_t *indices;
    size_t triangle_count;
} triangle_mesh;

typedef ARRAY(isocert_split_normal) split_normal_array;

static inline uint32_t corner_next(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static inline uint32_t corner_previous(uint32_t corner) {
    return corner % 3 == 0 ? corner + 2 : corner - 1;
}

static inline vec3 corner_position(const triangle_mesh *mesh, size_t corner) {
    return mesh->positions[mesh->indices[corner]];
}

static inline box3 triangle_box(const triangle_mesh *mesh, size_t triangle) {
    return box3_of_triangle(corner_position(mesh, 3 * triangle),
                            corner_position(mesh, 3 * triangle + 1),
                            corner_position(mesh, 3 * triangle + 2));
}

static inline bool mesh_is_float32(const triangle_mesh *mesh) {
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vec3 at = mesh->positions[vertex];
        if ((float)at.x != at.x || (float)at.y != at.y || (float)at.z != at.z) return false;
    }
    return true;
}

#endif
