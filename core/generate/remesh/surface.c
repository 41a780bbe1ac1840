#include "generate/remesh/surface.h"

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
    mesh->stray_count = 0;
}

/* Patches of up to this many triangles are numbered together, each grown from a seed on the edge
 * of an earlier one. */
enum { PATCH_TRIANGLES = 64 };

enum { COPY_RUN = 4096 };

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

typedef struct {
    const surface *mesh;
    surface sorted;
    uint32_t *order, *numbers; /* of triangles: the old for the new, and the new for the old */
    uint32_t *vertex_order, *vertex_numbers;
} sorting;

static size_t order_vertices(const sorting *work, uint32_t triangles) {
    const surface *mesh = work->mesh;
    uint32_t count = 0;
    memset(work->vertex_numbers, 0xff, mesh->vertices.count * sizeof(uint32_t));
    for (uint32_t triangle = 0; triangle < triangles; triangle++) {
        for (int corner = 0; corner < 3; corner++) {
            uint32_t old = mesh->corners.items[work->order[triangle]].at[corner];
            bool fresh = work->vertex_numbers[old] == NO_INDEX;
            work->vertex_order[count] = old;
            work->vertex_numbers[old] = fresh ? count : work->vertex_numbers[old];
            count += fresh;
        }
        job_tick(mesh->job, triangle);
    }
    return count;
}

static void copy_triangles(job *job, void *context, size_t begin, size_t end) {
    const sorting *work = context;
    (void)job;
    for (size_t triangle = begin; triangle < end; triangle++) {
        triangle_row corners = work->mesh->corners.items[work->order[triangle]];
        triangle_row twins = work->mesh->twins.items[work->order[triangle]];
        for (int corner = 0; corner < 3; corner++) {
            corners.at[corner] = work->vertex_numbers[corners.at[corner]];
            twins.at[corner] = renumber_edge(work->numbers, twins.at[corner]);
        }
        work->sorted.corners.items[triangle] = corners;
        work->sorted.twins.items[triangle] = twins;
    }
}

static void copy_vertices(job *job, void *context, size_t begin, size_t end) {
    const sorting *work = context;
    (void)job;
    for (uint32_t vertex = (uint32_t)begin; vertex < end; vertex++) {
        surface_vertex *copy = vertex_at(&work->sorted, vertex);
        *copy = *vertex_at(work->mesh, work->vertex_order[vertex]);
        copy->edge = renumber_edge(work->numbers, copy->edge);
    }
}

void surface_sort(surface *mesh) {
    job *job = mesh->job;
    sorting work = {.mesh = mesh,
                    .order = job_allocate(job, mesh->corners.count, sizeof(uint32_t)),
                    .numbers = job_allocate(job, mesh->corners.count, sizeof(uint32_t)),
                    .vertex_order = job_allocate(job, mesh->vertices.count + 1, sizeof(uint32_t)),
                    .vertex_numbers = mesh->runs.items};
    memset(work.numbers, 0xff, mesh->corners.count * sizeof(uint32_t));
    uint32_t count = order_triangles(mesh, work.order, work.numbers);
    size_t vertices = order_vertices(&work, count);
    array_resize(job, &work.sorted.corners, count);
    array_resize(job, &work.sorted.twins, count);
    array_resize(job, &work.sorted.vertices, vertices);
    job_parallel(job, count, COPY_RUN, copy_triangles, &work);
    job_parallel(job, vertices, COPY_RUN, copy_vertices, &work);
    job_release(job, work.order);
    job_release(job, work.numbers);
    job_release(job, work.vertex_order);
    array_release(job, &mesh->corners);
    array_release(job, &mesh->twins);
    array_release(job, &mesh->vertices);
    mesh->corners = work.sorted.corners;
    mesh->twins = work.sorted.twins;
    mesh->vertices = work.sorted.vertices;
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
