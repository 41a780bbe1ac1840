/* Uniform subdivision: the cheapest way to more triangles, and it keeps their shapes. Triangle t
 * becomes 4t + k at its corner k, and 4t + 3 in the middle. */
#include "generate/remesh/passes.h"
#include "generate/remesh/project.h"

enum { SUBDIVIDE_RUN = 2048 };

/* A new vertex that moves less than this share of its edge cannot spoil a fair triangle. */
static const double SLIGHT_MOVE = 0.15;

typedef struct {
    surface *mesh;
    surface coarse;          /* the old triangles, with the new vertices */
    const uint32_t *middles; /* the new vertex of each old half-edge */
    const uint32_t *parents; /* an old half-edge for each new vertex */
    size_t old_vertices;
} uniform_split;

static uint32_t first_half(uint32_t edge) {
    return edge == NO_INDEX ? edge : 4 * edge;
}

static uint32_t second_half(uint32_t edge) {
    return edge == NO_INDEX ? edge : 4 * edge_next(edge) + 2;
}

static void triangles_task(job *job, void *context, size_t begin, size_t end) {
    const uniform_split *work = context;
    const surface *coarse = &work->coarse;
    (void)job;
    for (uint32_t base = 4 * (uint32_t)begin; base < 4 * end; base += 4) {
        const uint32_t *middles = work->middles + base;
        label side = edge_label(coarse, base);
        triangle_row *corners = work->mesh->corners.items + base;
        triangle_row *twins = work->mesh->twins.items + base;
        for (uint32_t corner = 0; corner < 3; corner++) {
            uint32_t edge = base + corner, before = (corner + 2) % 3;
            corners[corner] =
                (triangle_row){{edge_origin(coarse, edge), middles[corner], middles[before], side}};
            twins[corner] =
                (triangle_row){{second_half(edge_twin(coarse, edge)), 4 * (base + 3) + before,
                                first_half(edge_twin(coarse, base + before)), 0}};
        }
        corners[3] = (triangle_row){{middles[0], middles[1], middles[2], side}};
        twins[3] = (triangle_row){{4 * (base + 1) + 1, 4 * (base + 2) + 1, 4 * base + 1, 0}};
    }
}

/* Starts a new vertex where the normals at its edge's ends say that the surface is. */
static projection start_middle(const uniform_split *work, uint32_t number) {
    const surface *coarse = &work->coarse;
    uint32_t edge = work->parents[number - work->old_vertices];
    surface_vertex *middle = vertex_at(coarse, number);
    uint32_t record = middle->crease;
    crease_record crease;
    *middle = edge_midpoint(coarse, &crease, edge);
    middle->crease = record;
    middle->edge = second_half(edge);
    if (crease.count) coarse->creases.items[record] = crease;

    const surface_vertex *a = vertex_at(coarse, edge_origin(coarse, edge));
    const surface_vertex *b = vertex_at(coarse, edge_target(coarse, edge));
    vec3 chord = vec3_sub(b->position, a->position);
    projection start = {.vertex = number, .position = middle->position};
    start.reach = SLIGHT_MOVE * vec3_length(chord);
    if (a->kind == VERTEX_FREE && b->kind == VERTEX_FREE) {
        double sag = vec3_dot(vec3_sub(load_normal(b->normal), load_normal(a->normal)), chord) / 8;
        start.position = vec3_step(start.position, sag, load_normal(middle->normal));
    } else {
        start.reach = 0;
    }
    return start;
}

static void vertices_task(job *job, void *context, size_t begin, size_t end) {
    const uniform_split *work = context;
    projection batch[PROJECTION_BATCH];
    for (size_t next = begin; next < end;) {
        size_t count = 0;
        for (; next < end && count < PROJECTION_BATCH; next++) {
            batch[count] = start_middle(work, (uint32_t)(work->old_vertices + next));
            count += batch[count].reach > 0;
        }
        project_batch(job, work->mesh, batch, count, 3);
        for (size_t index = 0; index < count; index++) {
            if (!batch[index].found) continue;
            surface_vertex *vertex = vertex_at(work->mesh, batch[index].vertex);
            float graded = vertex->size;
            vertex->position = batch[index].position;
            vertex->loose = false;
            vertex_learn(work->mesh, &batch[index]);
            if (graded < vertex->size) vertex->size = graded;
        }
    }
}

static size_t number_middles(surface *mesh, uint32_t *middles, uint32_t *parents) {
    size_t count = 0;
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge += edge % 4 == 2 ? 2 : 1) {
        uint32_t twin = edge_twin(mesh, edge);
        middles[edge] = twin < edge ? middles[twin] : (uint32_t)(mesh->vertices.count + count);
        parents[count] = edge;
        count += twin > edge;
    }
    return count;
}

/* Room for the repairs that follow, so that they do not move the largest arrays. */
static size_t with_slack(size_t count) {
    return count + count / 16 + 64;
}

void surface_subdivide(surface *mesh) {
    job *job = mesh->job;
    size_t triangles = mesh->corners.count, old_vertices = mesh->vertices.count;
    job_check_triangles(job, 4 * (double)triangles);
    uint32_t *middles = job_allocate(job, 4 * triangles, sizeof *middles);
    uint32_t *parents = job_allocate(job, 3 * triangles + 1, sizeof *parents);
    size_t added = number_middles(mesh, middles, parents);
    array_reserve(job, &mesh->vertices, with_slack(old_vertices + added));
    mesh->vertices.count += added;
    mesh->scale /= 2;
    for (size_t index = 0; index < old_vertices; index++) {
        mesh->vertices.items[index].size /= 2;
        mesh->vertices.items[index].edge = first_half(mesh->vertices.items[index].edge);
    }
    for (size_t index = 0; index < added; index++) {
        uint32_t edge = parents[index];
        bool creased = edge_twin(mesh, edge) != NO_INDEX && edge_is_feature(mesh, edge);
        mesh->vertices.items[old_vertices + index].crease =
            creased ? (uint32_t)mesh->creases.count : NO_INDEX;
        if (creased) array_push(job, &mesh->creases, (crease_record){0});
        job_tick(job, index);
    }

    uniform_split work = {mesh, *mesh, middles, parents, old_vertices};
    mesh->corners.items = mesh->twins.items = NULL;
    mesh->corners.capacity = mesh->twins.capacity = 0;
    array_reserve(job, &mesh->corners, with_slack(4 * triangles));
    array_reserve(job, &mesh->twins, with_slack(4 * triangles));
    mesh->corners.count = mesh->twins.count = 4 * triangles;
    job_parallel(job, triangles, SUBDIVIDE_RUN, triangles_task, &work);
    job_parallel(job, added, SUBDIVIDE_RUN / 4, vertices_task, &work);
    array_release(job, &work.coarse.corners);
    array_release(job, &work.coarse.twins);
    job_release(job, middles);
    job_release(job, parents);

    /* Those beside features, or far from their guess, move under the usual guards. */
    surface_reset_bookkeeping(mesh);
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (vertex_at(mesh, vertex)->loose) surface_activate(mesh, vertex);
    }
    relax_vertices(mesh, 0);
    surface_rest(mesh);
}
