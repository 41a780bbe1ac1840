#include "generate/remesh/sizing.h"

#include "generate/remesh/project.h"

enum { SURVEY_RUN = 4 * PROJECTION_BATCH };

typedef struct {
    surface *mesh;
    bool project;
    size_pair *sizes;
} size_task;

static void survey_run(job *job, void *context, size_t begin, size_t end) {
    const size_task *work = context;
    surface *mesh = work->mesh;
    projection batch[PROJECTION_BATCH];
    for (size_t next = begin; next < end;) {
        size_t count = 0;
        for (; next < end && count < PROJECTION_BATCH; next++) {
            const surface_vertex *vertex = vertex_at(mesh, mesh->active.items[next]);
            batch[count].vertex = mesh->active.items[next];
            batch[count].position = vertex->position;
            batch[count].reach = vertex->size / 2;
            count += vertex->edge != NO_INDEX;
        }
        project_batch(job, mesh, batch, count, 1);
        for (const projection *it = batch; it < batch + count; it++) {
            surface_vertex *vertex = vertex_at(mesh, it->vertex);
            float cell_size = vertex->size;
            vertex_learn(mesh, it);
            vertex->size = cell_size;
            work->sizes[it->vertex] = vertex->kind == VERTEX_PINNED
                                          ? (size_pair){cell_size, cell_size}
                                          : (size_pair){it->fine_size, it->safe_size};
            if (work->project && box3_holds(mesh->domain, box3_of_point(it->position))) {
                vertex->position = it->position;
            }
        }
    }
}

void survey_active(surface *mesh, size_pair *sizes, bool project) {
    job_parallel(mesh->job, mesh->active.count, SURVEY_RUN, survey_run,
                 &(size_task){mesh, project, sizes});
    surface_rest(mesh);
}

size_estimate estimate_triangles(const surface *mesh, size_pair *sizes) {
    size_estimate ahead = {.sizes = sizes};
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += 4) {
        const uint32_t *at = edge_origin_slot(mesh, edge);
        if (at[0] == NO_INDEX) continue;
        double twice_area = vec3_length(triangle_normal(
            position_of(mesh, at[0]), position_of(mesh, at[1]), position_of(mesh, at[2])));
        double fine = sizes[at[0]].fine + sizes[at[1]].fine + sizes[at[2]].fine;
        double safe = sizes[at[0]].safe + sizes[at[1]].safe + sizes[at[2]].safe;
        double units = twice_area * (18 / sqrt(3));
        double count = units / (fine * fine), fewest = units / (safe * safe);
        for (int level = 0; level < SIZE_LEVELS; level++) {
            ahead.triangles[level] += greater(count * (1.0 / (1 << 2 * level)), fewest);
        }
        ahead.pinned |= triangle_is_pinned(mesh, edge);
        job_tick(mesh->job, edge / 4);
    }
    return ahead;
}

size_estimate remesh_estimate_sizes(surface *mesh, bool project) {
    size_pair *sizes = job_allocate(mesh->job, mesh->vertices.count, sizeof *sizes);
    surface_activate_all(mesh);
    survey_active(mesh, sizes, project);
    return project ? (size_estimate){.sizes = sizes} : estimate_triangles(mesh, sizes);
}
