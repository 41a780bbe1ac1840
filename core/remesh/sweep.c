#include "remesh/sweep.h"

enum { SWEEP_RUN = 2048 };

typedef struct {
    size_t edits;
    index_array deferred, spare_vertices, spare_triangles;
} run_result;

typedef struct {
    const surface *mesh;
    vertex_visitor visit;
    const void *rules;
    run_result *results;
} sweep;

static uint32_t run_number(const surface *mesh, size_t position) {
    return mesh->runs_so_far + 1 + (uint32_t)(position / SWEEP_RUN);
}

static void run_task(job *job, void *context, size_t begin, size_t end) {
    const sweep *work = context;
    run_result result = {0};
    surface view = *work->mesh;
    view.job = job;
    view.run = run_number(work->mesh, begin);
    view.spare_vertices = view.spare_triangles = (index_array){0};
    for (size_t index = begin; index < end; index++) {
        uint32_t vertex = view.active.items[index];
        visit_outcome outcome = work->visit(&view, vertex, work->rules);
        result.edits += outcome == VISIT_EDITED;
        if (outcome == VISIT_DEFERRED) array_push(job, &result.deferred, vertex);
    }
    result.spare_vertices = view.spare_vertices;
    result.spare_triangles = view.spare_triangles;
    work->results[begin / SWEEP_RUN] = result;
}

static void move_indices(job *job, index_array *to, index_array *from) {
    for (size_t index = 0; index < from->count; index++) array_push(job, to, from->items[index]);
    array_release(job, from);
}

static size_t visit_in_order(surface *mesh, const index_array *vertices, vertex_visitor visit,
                             const void *rules) {
    size_t edits = 0;
    for (size_t index = 0, count = vertices->count; index < count; index++) {
        edits += visit(mesh, vertices->items[index], rules) == VISIT_EDITED;
        job_tick(mesh->job, index);
    }
    return edits;
}

size_t sweep_vertices(surface *mesh, vertex_visitor visit, const void *rules) {
    job *job = mesh->job;
    size_t count = mesh->active.count, runs = (count + SWEEP_RUN - 1) / SWEEP_RUN, edits = 0;
    if (runs < 2) return visit_in_order(mesh, &mesh->active, visit, rules);
    for (size_t index = 0; index < count; index++) {
        mesh->runs.items[mesh->active.items[index]] = run_number(mesh, index);
    }
    sweep work = {mesh, visit, rules, job_allocate(job, runs, sizeof(run_result))};
    job_parallel(job, count, SWEEP_RUN, run_task, &work);
    mesh->runs_so_far += (uint32_t)runs;

    index_array deferred = {0};
    for (run_result *result = work.results; result < work.results + runs; result++) {
        edits += result->edits;
        move_indices(job, &deferred, &result->deferred);
        move_indices(job, &mesh->spare_vertices, &result->spare_vertices);
        move_indices(job, &mesh->spare_triangles, &result->spare_triangles);
    }
    edits += visit_in_order(mesh, &deferred, visit, rules);
    array_release(job, &deferred);
    job_release(job, work.results);
    return edits;
}
