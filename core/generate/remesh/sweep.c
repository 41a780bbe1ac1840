#include "generate/remesh/sweep.h"

/* Long runs have little border, where edits wait; an even number of equal ones suits two threads.
 */
enum { LEAST_SHARED = 6144, LONGEST_RUN = 4096 };

typedef struct {
    const uint32_t *vertices;
    size_t count, edits;
    index_array deferred, spare_vertices, spare_triangles;
} sweep_run;

typedef struct {
    const surface *mesh;
    vertex_visitor visit;
    const void *rules;
    sweep_run *runs;
} sweep;

static void run_task(job *job, void *context, size_t number, size_t end) {
    const sweep *work = context;
    sweep_run own = work->runs[number];
    surface view = *work->mesh;
    (void)end;
    view.job = job;
    view.run = work->mesh->runs_so_far + 1 + (uint32_t)number;
    view.spare_vertices = view.spare_triangles = (index_array){0};
    for (const uint32_t *vertex = own.vertices; vertex < own.vertices + own.count; vertex++) {
        visit_outcome outcome = work->visit(&view, *vertex, work->rules);
        own.edits += outcome == VISIT_EDITED;
        if (outcome == VISIT_DEFERRED) array_push(job, &own.deferred, *vertex);
    }
    own.spare_vertices = view.spare_vertices;
    own.spare_triangles = view.spare_triangles;
    work->runs[number] = own;
}

/* Gives each run `length` of the first `count` active vertices, and lets it visit its own list.
 * Appends those that are deferred, and returns the number of edits. */
static size_t visit_runs(surface *mesh, const sweep *work, size_t runs, size_t length, size_t count,
                         index_array *deferred) {
    job *job = mesh->job;
    for (uint32_t run = 0; run < runs; run++) {
        for (size_t index = run * length; index < count && index < (run + 1) * length; index++) {
            mesh->runs.items[mesh->active.items[index]] = mesh->runs_so_far + 1 + run;
        }
    }
    job_parallel(job, runs, 1, run_task, (void *)work);
    mesh->runs_so_far += (uint32_t)runs;
    size_t edits = 0;
    for (sweep_run *own = work->runs; own < work->runs + runs; own++) {
        edits += own->edits;
        array_absorb(job, deferred, &own->deferred);
        array_absorb(job, &mesh->spare_vertices, &own->spare_vertices);
        array_absorb(job, &mesh->spare_triangles, &own->spare_triangles);
    }
    return edits;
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
    size_t count = mesh->active.count;
    if (count < LEAST_SHARED) return visit_in_order(mesh, &mesh->active, visit, rules);
    size_t length = count / (2 * (count / (2 * LONGEST_RUN) + 1)) + 1;
    size_t runs = (count + length - 1) / length;
    sweep work = {mesh, visit, rules, job_allocate(job, runs, sizeof(sweep_run))};
    for (size_t run = 0; run < runs; run++) {
        size_t rest = count - run * length;
        work.runs[run] =
            (sweep_run){mesh->active.items + run * length, .count = rest < length ? rest : length};
    }
    index_array deferred = {0};
    size_t edits = visit_runs(mesh, &work, runs, length, count, &deferred);
    /* Most edits on the runs' borders are well inside one half of the mesh. */
    if (edits > 0 && runs > 2 && deferred.count >= LEAST_SHARED / 4) {
        index_array borders = deferred;
        uint32_t last_of_half = mesh->runs_so_far - (uint32_t)(runs / 2);
        size_t first = 0;
        while (first < borders.count && mesh->runs.items[borders.items[first]] <= last_of_half)
            first++;
        work.runs[0] = (sweep_run){borders.items, .count = first};
        work.runs[1] = (sweep_run){borders.items + first, .count = borders.count - first};
        deferred = (index_array){0};
        edits += visit_runs(mesh, &work, 2, (runs - runs / 2) * length, count, &deferred);
        array_release(job, &borders);
        runs = 2;
    }
    edits += visit_in_order(mesh, &deferred, visit, rules);
    array_release(job, &deferred);
    job_release(job, work.runs);
    if (mesh->active.count > count + count / 64) regroup(mesh, runs);
    return edits;
}
