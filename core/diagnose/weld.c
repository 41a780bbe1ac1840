#include "diagnose/weld.h"

#include <string.h>

#include "base/hash.h"

/* As for the bounds. */
static const double LARGEST_COORDINATE = 1e30;

static vec3 position_of(const isocert_geometry *given, size_t vertex) {
    const double *at = &given->positions[3 * vertex];
    return vec3_of(at[0], at[1], at[2]);
}

static void check_geometry(job *job, const isocert_geometry *given) {
    if (!given || (given->vertex_count && !given->positions) ||
        (given->triangle_count && !given->indices)) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "mesh", "A mesh needs positions and indices.");
    }
    job_check_triangles(job, (double)given->triangle_count);
    if (given->vertex_count >= NO_INDEX || given->triangle_count >= NO_INDEX / 3) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "mesh", "The mesh is too large for 32-bit indices.");
    }
    for (size_t i = 0; i < 3 * given->vertex_count; i++) {
        if (fabs(given->positions[i]) <= LARGEST_COORDINATE) continue;
        job_fail(job, ISOCERT_BAD_ARGUMENT, "mesh/positions",
                 "Vertex %zu has the coordinate %g. Coordinates must be finite and within %g of 0.",
                 i / 3, given->positions[i], LARGEST_COORDINATE);
    }
    for (size_t i = 0; i < 3 * given->triangle_count; i++) {
        if (given->indices[i] < given->vertex_count) continue;
        job_fail(job, ISOCERT_BAD_ARGUMENT, "mesh/indices",
                 "Triangle %zu names vertex %u, but there are %zu vertices, counted from 0.", i / 3,
                 given->indices[i], given->vertex_count);
    }
}

/* A position does not fit in a key, so the key is its hash, and a count of collisions. */
static uint32_t intern_position(job *job, map *known, point_array *positions, vec3 position) {
    uint64_t hash = 0;
    for (int axis = 0; axis < 3; axis++) {
        double unsigned_zero = position.at[axis] + 0.0;
        uint64_t bits;
        memcpy(&bits, &unsigned_zero, sizeof bits);
        hash = hash_mix(hash + bits + 1);
    }
    for (map_key key = {{(uint32_t)hash, (uint32_t)(hash >> 32), 0, 0}};; key.word[2]++) {
        uint32_t vertex = map_intern(job, known, key, (uint32_t)positions->count);
        if (vertex == positions->count) array_push(job, positions, position);
        vec3 found = positions->items[vertex];
        if (found.x == position.x && found.y == position.y && found.z == position.z) return vertex;
        job_poll(job);
    }
}

triangle_mesh weld_geometry(job *job, const isocert_geometry *given) {
    check_geometry(job, given);
    size_t corners = 3 * given->triangle_count;
    uint32_t *renamed = job_allocate_zeroed(job, given->vertex_count, sizeof *renamed);
    for (size_t corner = 0; corner < corners; corner++) renamed[given->indices[corner]] = NO_INDEX;

    map known = {0};
    point_array positions = {0};
    array_reserve(job, &positions, 1);
    for (size_t vertex = 0; vertex < given->vertex_count; vertex++) {
        job_tick(job, vertex);
        if (renamed[vertex] != NO_INDEX) continue;
        renamed[vertex] = intern_position(job, &known, &positions, position_of(given, vertex));
    }
    map_release(job, &known);

    uint32_t *indices = job_allocate(job, corners, sizeof *indices);
    for (size_t corner = 0; corner < corners; corner++) {
        indices[corner] = renamed[given->indices[corner]];
    }
    job_release(job, renamed);
    return (triangle_mesh){positions.items, positions.count, indices, given->triangle_count};
}
