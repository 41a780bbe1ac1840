/* Smoothing. All moves are chosen from the old positions and then made at once, so the result
 * does not depend on how the vertices are shared among threads. */
#include "generate/remesh/passes.h"
#include "generate/remesh/project.h"

enum {
    NEWTON_STEPS = 6,
    ROUND_VERTICES = 1 << 16, /* moved at once; bounds the memory */
    RELAX_RUN = PROJECTION_BATCH,
};

/* Of the least height of its triangles: a vertex may move so far without a look at them. */
static const double ROOM_SHARE = 0.45;

typedef struct {
    surface *mesh;
    const uint32_t *vertices;
    projection *moves;
    double pull;
} relaxation;

typedef struct {
    vec3 shift;
    double room; /* a move this long turns no triangle over */
    double longest_square;
    float graded; /* the largest size that its neighbours allow */
} proposal;

/* Towards the centroid of its triangles, each weighted by its area in sizes. */
static proposal propose_free(const surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number);
    vec3 normal = load_normal(vertex->normal), weighted = vec3_of(0, 0, 0), plain = weighted;
    double total = 0, least_area = INFINITY, longest_square = 0, count = 0;
    double smallest = INFINITY, squares = 0;
    const surface_vertex *c = vertex_at(mesh, edge_target(mesh, vertex->edge));
    vec3 ac = vec3_sub(c->position, vertex->position);
    FOR_RING (edge, mesh, number) {
        const surface_vertex *b = c;
        vec3 ab = ac;
        c = vertex_at(mesh, edge_apex(mesh, edge));
        ac = vec3_sub(c->position, vertex->position);
        double area = vec3_dot(normal, vec3_cross(ab, ac)), size = vertex->size + b->size + c->size;
        double weight = area / (size * size);
        weighted = vec3_step(weighted, weight, vec3_add(ab, ac));
        plain = vec3_add(plain, ab);
        total += weight;
        count++;
        least_area = lesser(least_area, area);
        longest_square = greater(longest_square, vec3_square(ab));
        squares += vec3_square(ab);
        smallest = lesser(smallest, b->size);
    }
    vec3 shift =
        least_area > 0 ? vec3_scale(weighted, 1 / (3 * total)) : vec3_scale(plain, 0.7 / count);
    return (proposal){vec3_step(shift, -vec3_dot(shift, normal), normal),
                      ROOM_SHARE * least_area / sqrt(longest_square), longest_square,
                      (float)(smallest + GRADE * sqrt(squares / count))};
}

/* Along its curve, to where its two edges on it are equally long in sizes. */
static proposal propose_on_feature(const surface *mesh, uint32_t number) {
    const surface_vertex *vertex = vertex_at(mesh, number), *ends[2] = {vertex, vertex};
    proposal move = {.graded = INFINITY};
    unsigned found = 0;
    uint32_t last = NO_INDEX;
    double least_square = INFINITY; /* of twice a triangle's area */
    FOR_RING (edge, mesh, number) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        if (edge_is_feature(mesh, edge)) ends[found++ % 2] = other;
        double length = vec3_distance(other->position, vertex->position);
        move.longest_square = greater(move.longest_square, length * length);
        move.graded = (float)lesser(move.graded, other->size + GRADE * length);
        /* An edge between two corners cannot be lengthened, so its surroundings must match it. */
        if (vertex->kind == VERTEX_CORNER && other->kind == VERTEX_CORNER &&
            edge_is_feature(mesh, edge) && length > SAME_CORNER * vertex->tolerance) {
            move.graded = (float)lesser(move.graded, greater(1.3 * length, 4 * mesh->tolerance));
        }
        vec3 across = triangle_normal(vertex->position, other->position,
                                      position_of(mesh, edge_apex(mesh, edge)));
        least_square = lesser(least_square, vec3_square(across));
        last = edge;
    }
    if (!vertex->loose && !vertex->kinked && !(vertex->label >> PATCH_SHIFT))
        move.room = ROOM_SHARE * sqrt(least_square / move.longest_square);
    if (vertex->on_rim) ends[found++ % 2] = vertex_at(mesh, edge_apex(mesh, last));
    if (vertex->kind != VERTEX_CURVE || found != 2) return move;
    double first = ends[0]->size + vertex->size, second = ends[1]->size + vertex->size;
    vec3 goal = vec3_mix(ends[0]->position, ends[1]->position, first / (first + second));
    vec3 along = vec3_unit(vec3_sub(ends[1]->position, ends[0]->position));
    move.shift = vec3_scale(along, 0.5 * vec3_dot(vec3_sub(goal, vertex->position), along));
    return move;
}

static bool meets_other_corner(const surface *mesh, const projection *move) {
    FOR_RING (edge, mesh, move->vertex) {
        const surface_vertex *other = vertex_at(mesh, edge_target(mesh, edge));
        if (other->kind == VERTEX_CORNER &&
            vec3_distance(other->position, move->position) < 0.01 * move->tolerance) {
            return true;
        }
    }
    return false;
}

static bool move_is_safe(const surface *mesh, const projection *move) {
    const surface_vertex *vertex = vertex_at(mesh, move->vertex);
    surface_vertex moved = *vertex;
    moved.position = move->position;
    __builtin_memcpy(moved.normal, move->normals[0], sizeof moved.normal);
    double before = INFINITY, after = INFINITY;
    FOR_RING (edge, mesh, move->vertex) {
        after = lesser(after, triangle_merit(mesh, &moved, vertex_at(mesh, edge_target(mesh, edge)),
                                             vertex_at(mesh, edge_apex(mesh, edge)),
                                             edge_label(mesh, edge)));
    }
    if (after >= SAFE_MERIT) return true;
    FOR_RING (edge, mesh, move->vertex) {
        before = lesser(
            before, triangle_merit(mesh, vertex, vertex_at(mesh, edge_target(mesh, edge)),
                                   vertex_at(mesh, edge_apex(mesh, edge)), edge_label(mesh, edge)));
    }
    /* Reaching the surface is worth a thinner triangle, and two halves of one corner may meet. */
    return after >= before || (vertex->loose && after > 0) ||
           (vertex->kind == VERTEX_CORNER && meets_other_corner(mesh, move));
}

static void choose_batch(job *job, const relaxation *work, size_t begin, size_t count) {
    const surface *mesh = work->mesh;
    projection *moves = work->moves + begin;
    double rooms[PROJECTION_BATCH];
    float graded[PROJECTION_BATCH];
    for (size_t index = 0; index < count; index++) {
        uint32_t number = work->vertices[begin + index];
        const surface_vertex *vertex = vertex_at(mesh, number);
        proposal move = vertex->kind == VERTEX_FREE ? propose_free(mesh, number)
                                                    : propose_on_feature(mesh, number);
        moves[index].vertex = number;
        moves[index].position = vec3_step(vertex->position, work->pull, move.shift);
        moves[index].reach = sqrt(move.longest_square) + vertex->size;
        rooms[index] = move.room;
        graded[index] = move.graded;
    }
    project_batch(job, mesh, moves, count, NEWTON_STEPS);
    for (size_t index = 0; index < count; index++) {
        projection *move = &moves[index];
        const surface_vertex *vertex = vertex_at(mesh, move->vertex);
        move->safe_size = (float)lesser(move->safe_size, graded[index]);
        if (!move->found) continue;
        double turn = vec3_dot(load_normal(move->normals[0]), load_normal(vertex->normal));
        double square = vec3_square(vec3_sub(move->position, vertex->position));
        bool slight = rooms[index] > 0 && square < rooms[index] * rooms[index] && turn > 0.9;
        /* A vertex of a patch must not slip onto the next. */
        double least_turn = vertex->label >> PATCH_SHIFT ? 0.5 : 0;
        move->found = slight || (turn >= least_turn && move_is_safe(mesh, move));
    }
}

static void choose_task(job *job, void *context, size_t begin, size_t end) {
    for (size_t first = begin; first < end; first += PROJECTION_BATCH) {
        choose_batch(job, context, first,
                     end - first < PROJECTION_BATCH ? end - first : PROJECTION_BATCH);
    }
}

static void commit_task(job *job, void *context, size_t begin, size_t end) {
    const relaxation *work = context;
    (void)job;
    for (const projection *move = work->moves + begin; move < work->moves + end; move++) {
        surface_vertex *vertex = vertex_at(work->mesh, move->vertex);
        vertex->stuck = vertex->loose && !move->found;
        if (!move->found) continue;
        vertex->position = move->position;
        vertex->loose = false;
        vertex_learn(work->mesh, move);
    }
}

void relax_vertices(surface *mesh, double pull) {
    size_t most = mesh->active.count < ROUND_VERTICES ? mesh->active.count : ROUND_VERTICES;
    uint32_t *vertices = job_allocate(mesh->job, most, sizeof *vertices);
    relaxation work = {mesh, vertices, job_allocate(mesh->job, most, sizeof(projection)), pull};
    for (size_t next = 0; next < mesh->active.count;) {
        size_t count = 0;
        for (; next < mesh->active.count && count < most; next++) {
            const surface_vertex *vertex = vertex_at(mesh, mesh->active.items[next]);
            if (vertex->edge == NO_INDEX || vertex->kind == VERTEX_PINNED) continue;
            if (pull > 0 || vertex->loose) vertices[count++] = mesh->active.items[next];
        }
        job_parallel(mesh->job, count, RELAX_RUN, choose_task, &work);
        job_parallel(mesh->job, count, 16 * RELAX_RUN, commit_task, &work);
    }
    job_release(mesh->job, vertices);
    job_release(mesh->job, work.moves);
}
