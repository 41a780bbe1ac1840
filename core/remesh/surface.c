#include "remesh/surface.h"

#include <string.h>

void surface_rest(surface *mesh) {
    for (size_t index = 0; index < mesh->active.count; index++) {
        mesh->is_active.items[mesh->active.items[index]] = 0;
    }
    mesh->active.count = 0;
}

void surface_activate_all(surface *mesh) {
    array_reserve(mesh->job, &mesh->active, mesh->vertices.count);
    mesh->active.count = 0;
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        bool alive = vertex_at(mesh, vertex)->edge != NO_INDEX;
        mesh->is_active.items[vertex] = alive;
        mesh->active.items[mesh->active.count] = vertex;
        mesh->active.count += alive;
    }
}

void surface_activate_neighbours(surface *mesh) {
    for (size_t index = 0, count = mesh->active.count; index < count; index++) {
        FOR_RING (edge, mesh, mesh->active.items[index]) {
            surface_activate(mesh, edge_target(mesh, edge));
            surface_activate(mesh, edge_apex(mesh, edge));
        }
        job_tick(mesh->job, index);
    }
}

void surface_reset_bookkeeping(surface *mesh) {
    size_t count = mesh->vertices.count;
    array_reserve(mesh->job, &mesh->is_active, mesh->vertices.capacity);
    array_reserve(mesh->job, &mesh->runs, mesh->vertices.capacity);
    mesh->is_active.count = mesh->runs.count = count;
    memset(mesh->is_active.items, 0, count);
    memset(mesh->runs.items, 0, count * sizeof *mesh->runs.items);
    mesh->active.count = mesh->spare_vertices.count = mesh->spare_triangles.count = 0;
    mesh->runs_so_far = 0;
    mesh->sorted_count = mesh->corners.count;
}

/* Patches of up to this many triangles are numbered together, each grown from a seed on the edge
 * of an earlier one. */
enum { PATCH_TRIANGLES = 64 };

static uint32_t order_triangles(const surface *mesh, uint32_t *order, uint32_t *numbers) {
    index_array seeds = {0};
    uint32_t count = 0;
    for (uint32_t start = 0; start < mesh->corners.count; start++) {
        if (numbers[start] != NO_INDEX || edge_origin(mesh, 4 * start) == NO_INDEX) continue;
        array_push(mesh->job, &seeds, start);
        while (seeds.count > 0) {
            uint32_t seed = seeds.items[--seeds.count], first = count;
            if (numbers[seed] != NO_INDEX) continue;
            numbers[seed] = count;
            order[count++] = seed;
            for (uint32_t at = first; at < count; at++) {
                for (uint32_t edge = 4 * order[at]; edge < 4 * order[at] + 3; edge++) {
                    uint32_t twin = edge_twin(mesh, edge);
                    if (twin == NO_INDEX || numbers[twin / 4] != NO_INDEX) continue;
                    if (count - first >= PATCH_TRIANGLES) {
                        array_push(mesh->job, &seeds, twin / 4);
                        continue;
                    }
                    numbers[twin / 4] = count;
                    order[count++] = twin / 4;
                }
                job_tick(mesh->job, at);
            }
        }
    }
    array_release(mesh->job, &seeds);
    return count;
}

static uint32_t renumber_edge(const uint32_t *numbers, uint32_t edge) {
    return edge == NO_INDEX ? edge : 4 * numbers[edge / 4] + edge % 4;
}

void surface_sort(surface *mesh) {
    job *job = mesh->job;
    uint32_t *order = job_allocate(job, mesh->corners.count, sizeof *order);
    uint32_t *numbers = job_allocate(job, mesh->corners.count, sizeof *numbers);
    memset(numbers, 0xff, mesh->corners.count * sizeof *numbers);
    uint32_t count = order_triangles(mesh, order, numbers);

    surface sorted = {0};
    array_resize(job, &sorted.corners, count);
    array_resize(job, &sorted.twins, count);
    array_reserve(job, &sorted.vertices, mesh->vertices.count - mesh->spare_vertices.count);
    uint32_t *vertex_numbers = mesh->runs.items;
    memset(vertex_numbers, 0xff, mesh->vertices.count * sizeof *vertex_numbers);
    for (uint32_t triangle = 0; triangle < count; triangle++) {
        triangle_row corners = mesh->corners.items[order[triangle]];
        triangle_row twins = mesh->twins.items[order[triangle]];
        for (int corner = 0; corner < 3; corner++) {
            uint32_t old = corners.at[corner];
            if (vertex_numbers[old] == NO_INDEX) {
                vertex_numbers[old] = (uint32_t)sorted.vertices.count++;
                surface_vertex *copy = vertex_at(&sorted, vertex_numbers[old]);
                *copy = *vertex_at(mesh, old);
                copy->edge = renumber_edge(numbers, copy->edge);
            }
            corners.at[corner] = vertex_numbers[old];
            twins.at[corner] = renumber_edge(numbers, twins.at[corner]);
        }
        sorted.corners.items[triangle] = corners;
        sorted.twins.items[triangle] = twins;
        job_tick(job, triangle);
    }
    job_release(job, order);
    job_release(job, numbers);
    array_release(job, &mesh->corners);
    array_release(job, &mesh->twins);
    array_release(job, &mesh->vertices);
    mesh->corners = sorted.corners;
    mesh->twins = sorted.twins;
    mesh->vertices = sorted.vertices;
    surface_reset_bookkeeping(mesh);
}

static void move_triangle(surface *mesh, uint32_t from, uint32_t to) {
    mesh->corners.items[to] = mesh->corners.items[from];
    mesh->twins.items[to] = mesh->twins.items[from];
    for (uint32_t corner = 0; corner < 3; corner++) {
        uint32_t edge = 4 * to + corner, twin = edge_twin(mesh, edge);
        if (twin != NO_INDEX) *edge_twin_slot(mesh, twin) = edge;
        surface_vertex *vertex = vertex_at(mesh, edge_origin(mesh, edge));
        if (vertex->edge == 4 * from + corner) vertex->edge = edge;
    }
}

void surface_close_gaps(surface *mesh) {
    uint32_t count = (uint32_t)surface_triangle_count(mesh), last = (uint32_t)mesh->corners.count;
    for (size_t index = 0; index < mesh->spare_triangles.count; index++) {
        uint32_t gap = mesh->spare_triangles.items[index];
        if (gap >= count) continue;
        do {
            last--;
        } while (edge_origin(mesh, 4 * last) == NO_INDEX);
        move_triangle(mesh, last, gap);
    }
    mesh->corners.count = mesh->twins.count = count;
    mesh->spare_triangles.count = 0;
}

void surface_release(surface *mesh) {
    job *job = mesh->job;
    array_release(job, &mesh->vertices);
    array_release(job, &mesh->creases);
    array_release(job, &mesh->corners);
    array_release(job, &mesh->twins);
    array_release(job, &mesh->spare_vertices);
    array_release(job, &mesh->spare_triangles);
    array_release(job, &mesh->active);
    array_release(job, &mesh->is_active);
    array_release(job, &mesh->runs);
}
