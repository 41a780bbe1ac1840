/* The first look at an adopted surface. */
#include "generate/remesh/project.h"
#include "generate/remesh/remesh.h"

enum { SIZING_RUN = 4 * PROJECTION_BATCH };

typedef struct {
    surface *mesh;
    bool project;
    float (*sizes)[2]; /* fine and safe */
} size_task;

static void estimate_run(job *job, void *context, size_t begin, size_t end) {
    const size_task *work = context;
    surface *mesh = work->mesh;
    projection batch[PROJECTION_BATCH];
    for (uint32_t next = (uint32_t)begin; next < end;) {
        size_t count = 0;
        for (; next < end && count < PROJECTION_BATCH; next++) {
            const surface_vertex *vertex = vertex_at(mesh, next);
            batch[count] = (projection){.vertex = next, vertex->position, vertex->size / 2};
            count += vertex->edge != NO_INDEX;
        }
        project_batch(job, mesh, batch, count, 1);
        for (const projection *it = batch; it < batch + count; it++) {
            surface_vertex *vertex = vertex_at(mesh, it->vertex);
            float cell_size = vertex->size;
            vertex_learn(mesh, it);
            vertex->size = cell_size;
            bool pinned = vertex->kind == VERTEX_PINNED;
            work->sizes[it->vertex][0] = pinned ? cell_size : it->fine_size;
            work->sizes[it->vertex][1] = pinned ? cell_size : it->safe_size;
            if (work->project && box3_holds(mesh->domain, (box3){it->position, it->position})) {
                vertex->position = it->position;
            }
        }
    }
}

static size_estimate count_triangles(const surface *mesh, float (*sizes)[2]) {
    size_estimate ahead = {0};
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += 4) {
        const uint32_t *at = edge_origin_slot(mesh, edge);
        if (at[0] == NO_INDEX) continue;
        double twice_area = vec3_length(triangle_normal(
            position_of(mesh, at[0]), position_of(mesh, at[1]), position_of(mesh, at[2])));
        double fine = sizes[at[0]][0] + sizes[at[1]][0] + sizes[at[2]][0];
        double safe = sizes[at[0]][1] + sizes[at[1]][1] + sizes[at[2]][1];
        double units = twice_area * (18 / sqrt(3));
        double count = units / (fine * fine), fewest = units / (safe * safe);
        for (int level = 0; level < SIZE_LEVELS; level++) {
            ahead.triangles[level] += greater(count, fewest);
            count /= 4;
        }
        ahead.pinned |= triangle_is_pinned(mesh, edge);
        job_tick(mesh->job, edge / 4);
    }
    return ahead;
}

size_estimate remesh_estimate_sizes(surface *mesh, bool project) {
    size_task work = {mesh, project,
                      job_allocate(mesh->job, mesh->vertices.count, 2 * sizeof(float))};
    job_parallel(mesh->job, mesh->vertices.count, SIZING_RUN, estimate_run, &work);
    size_estimate ahead = project ? (size_estimate){0} : count_triangles(mesh, work.sizes);
    ahead.sizes = work.sizes;
    return ahead;
}
