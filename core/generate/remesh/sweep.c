#include "generate/remesh/sweep.h"

/* Long runs have little border, where edits wait; an even number of equal ones suits two threads.
 */
enum { LEAST_SHARED = 2048, USUAL_RUN = 4096, ENOUGH_PAIRS = 12 };

typedef struct {
    size_t edits;
    index_array deferred, spare_vertices, spare_triangles;
} run_result;

typedef struct {
    const surface *mesh;
    vertex_visitor visit;
    const void *rules;
    size_t length; /* of a run */
    run_result *results;
} sweep;

static void run_task(job *job, void *context, size_t begin, size_t end) {
    const sweep *work = context;
    run_result result = {0};
    surface view = *work->mesh;
    view.job = job;
    view.run = work->mesh->runs_so_far + 1 + (uint32_t)(begin / work->length);
    view.spare_vertices = view.spare_triangles = (index_array){0};
    for (size_t index = begin; index < end; index++) {
        uint32_t vertex = view.active.items[index];
        visit_outcome outcome = work->visit(&view, vertex, work->rules);
        result.edits += outcome == VISIT_EDITED;
        if (outcome == VISIT_DEFERRED) array_push(job, &result.deferred, vertex);
    }
    result.spare_vertices = view.spare_vertices;
    result.spare_triangles = view.spare_triangles;
    work->results[begin / work->length] = result;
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

/* Lists the vertices that a sweep has added among those of the runs that they were added to. */
static void regroup(surface *mesh, size_t runs) {
    job *job = mesh->job;
    index_array listed = mesh->active;
    uint32_t first = mesh->runs_so_far + 1 - (uint32_t)runs;
    size_t *places = job_allocate_zeroed(job, runs + 2, sizeof *places);
    uint32_t *groups = job_allocate(job, listed.count, sizeof *groups);
    for (size_t index = 0; index < listed.count; index++) {
        uint32_t run = mesh->runs.items[listed.items[index]] - first;
        groups[index] = run < runs ? run : (uint32_t)runs;
        places[groups[index] + 1]++;
    }
    for (size_t run = 0; run < runs; run++) places[run + 1] += places[run];
    mesh->active = (index_array){0};
    array_resize(job, &mesh->active, listed.count);
    for (size_t index = 0; index < listed.count; index++) {
        mesh->active.items[places[groups[index]]++] = listed.items[index];
    }
    array_release(job, &listed);
    job_release(job, groups);
    job_release(job, places);
}

size_t sweep_vertices(surface *mesh, vertex_visitor visit, const void *rules) {
    job *job = mesh->job;
    size_t count = mesh->active.count, edits = 0;
    if (count < LEAST_SHARED) return visit_in_order(mesh, &mesh->active, visit, rules);
    size_t pairs = count / (2 * USUAL_RUN) + 1;
    /* A large mesh gets longer runs, but not so long that they keep a job from stopping. */
    if (pairs > ENOUGH_PAIRS) pairs = ENOUGH_PAIRS + (pairs - ENOUGH_PAIRS) / 8;
    size_t length = count / (2 * pairs) + 1;
    size_t runs = (count + length - 1) / length;
    for (uint32_t run = 0; run < runs; run++) {
        for (size_t index = run * length; index < count && index < (run + 1) * length; index++) {
            mesh->runs.items[mesh->active.items[index]] = mesh->runs_so_far + 1 + run;
        }
    }
    sweep work = {mesh, visit, rules, length, job_allocate(job, runs, sizeof(run_result))};
    job_parallel(job, count, length, run_task, &work);
    mesh->runs_so_far += (uint32_t)runs;

    index_array deferred = {0};
    for (run_result *result = work.results; result < work.results + runs; result++) {
        edits += result->edits;
        array_absorb(job, &deferred, &result->deferred);
        array_absorb(job, &mesh->spare_vertices, &result->spare_vertices);
        array_absorb(job, &mesh->spare_triangles, &result->spare_triangles);
    }
    edits += visit_in_order(mesh, &deferred, visit, rules);
    array_release(job, &deferred);
    job_release(job, work.results);
    if (mesh->active.count > count + count / 64) regroup(mesh, runs);
    return edits;
}
