#include "trusted/mesh/part.h"

mesh_part mesh_without(job *job, const triangle_mesh *mesh, const index_array *segments,
                       const bool *dropped) {
    const uint32_t *indices = segments ? segments->items : mesh->indices;
    size_t count = segments ? segments->count : 3 * mesh->triangle_count, each = segments ? 2 : 3;
    uint32_t *numbers = job_allocate_zeroed(job, mesh->vertex_count, sizeof *numbers);
    for (size_t i = 0; i < count; i++) numbers[indices[i]] |= !dropped[i / each];
    point_array positions = {0};
    array_reserve(job, &positions, mesh->vertex_count);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        bool used = numbers[vertex];
        numbers[vertex] = used ? (uint32_t)positions.count : NO_INDEX;
        if (used) array_push(job, &positions, mesh->positions[vertex]);
    }
    index_array kept = {0};
    array_reserve(job, &kept, count);
    for (size_t i = 0; i < count; i++) {
        if (!dropped[i / each]) array_push(job, &kept, numbers[indices[i]]);
    }
    if (segments) return (mesh_part){{positions.items, positions.count, NULL, 0}, kept, numbers};
    return (mesh_part){
        {positions.items, positions.count, kept.items, kept.count / 3}, {0}, numbers};
}
