#include "generate/shrinkwrap/wrap.h"

#include "generate/remesh/passes.h"

/* In sizes: Newton's method ends with a step under the first, and takes none over the second. */
static const double LAST_STEP = 0.03, LONGEST_STEP = 1.5;
/* In sizes: how far a change of level may move a vertex. */
static const double LONGEST_MOVE = 1;
/* In sizes: so far a vertex follows its last gradient, on all levels but the last. */
static const double LONGEST_DRIFT = 0.1;
/* A move that leaves less than this share of the gradient has outrun the sizes. */
static const double LEAST_SLOPE_SHARE = 0.3;
/* Of the tolerance: what Newton's method may leave on the last level. */
static const double RESIDUE = 0.02;
/* In sizes: an edge that shrinking has made shorter is collapsed. */
static const double SHORTEST_EDGE = 0.35;
/* Of its distance from a critical point: the longest edge that cannot miss a dimple or a neck. */
static const double SADDLE_SHARE = 0.5;
/* Of the tolerance: no shorter edge is split, which ends the splitting at a crease. */
static const double FINEST_SHARE = 1.0 / 256;
/* A split is not delayed by an edge that is longer by less than this factor. */
static const double NEARLY_EQUAL = 1.01;

enum {
    BATCH = 128,
    MOST_NEWTON_STEPS = 24,
    MOST_HALVINGS = 4,
    MOST_SWEEPS = 40,
    MOST_FLIPS = 6,
    MOST_FOLDS = 200
};

static vec3 normal_of(const surface *mesh, uint32_t vertex) {
    return load_normal(vertex_at(mesh, vertex)->normal);
}

static double edge_length(const surface *mesh, uint32_t edge) {
    return vec3_distance(position_of(mesh, edge_origin(mesh, edge)),
                         position_of(mesh, edge_target(mesh, edge)));
}

/* ---- Newton's method (section 2.3) ---- */

/* Returns whether the vertex has arrived. Its last step needs no evaluation. */
static bool newton_step(wrap *skin, uint32_t number, const sample *found) {
    surface_vertex *vertex = vertex_at(&skin->mesh, number);
    double slope = vec3_length(found->gradient), size = vertex->size;
    double distance = (skin->level - found->value) / slope;
    if (!isfinite(distance) || !isfinite(slope)) return false;
    vec3 normal = vec3_scale(found->gradient, 1 / slope);
    double step = clamp(distance, -LONGEST_STEP * size, LONGEST_STEP * size);
    vertex->position = vec3_step(vertex->position, step, normal);
    vec3_store_normal(vertex->normal, normal);
    skin->motions.items[number] = (vertex_motion){slope, fabs(step)};
    /* What a step leaves is at most about its square over the size. */
    return fabs(distance) < LAST_STEP * size &&
           (skin->level > 0 || distance * distance < RESIDUE * skin->mesh.tolerance * size);
}

/* Moves the vertices onto the level set. Returns how many did not get there. */
static size_t project(wrap *skin, const index_array *vertices) {
    surface *mesh = &skin->mesh;
    while (skin->motions.count < mesh->vertices.count) {
        array_push(mesh->job, &skin->motions, (vertex_motion){1, 0});
    }
    size_t lost = 0;
    uint32_t moving[BATCH];
    vec3 points[BATCH];
    sample samples[BATCH];
    for (size_t next = 0; next < vertices->count;) {
        size_t count = 0;
        while (count < BATCH && next < vertices->count) moving[count++] = vertices->items[next++];
        for (int step = 0; step < MOST_NEWTON_STEPS && count > 0; step++) {
            for (size_t at = 0; at < count; at++) points[at] = position_of(mesh, moving[at]);
            field_sample(mesh->job, mesh->field, samples, points, NULL, count, SAMPLE_GRADIENT);
            skin->evaluations += count;
            size_t kept = 0;
            for (size_t at = 0; at < count; at++) {
                if (!newton_step(skin, moving[at], &samples[at])) moving[kept++] = moving[at];
            }
            count = kept;
        }
        lost += count;
        job_poll(mesh->job);
    }
    return lost;
}

/* ---- Acceptable edges (sections 3.2 and 3.3) ---- */

static double assumed_radius(const wrap *skin, vec3 point) {
    double square = INFINITY;
    for (size_t index = 0; index < skin->cores.count; index++) {
        box3 box = skin->cores.items[index];
        vec3 nearest;
        for (int axis = 0; axis < 3; axis++) {
            nearest.at[axis] = clamp(point.at[axis], box.min.at[axis], box.max.at[axis]);
        }
        square = lesser(square, vec3_square(vec3_sub(nearest, point)));
    }
    return skin->radius * greater(1, sqrt(square) / skin->reach);
}

/* The longer of the two edges between the ends' adjoint points, `offset` along their normals. */
static double adjoint_length(vec3 chord, vec3 turn, double offset) {
    return greater(vec3_length(vec3_step(chord, offset, turn)),
                   vec3_length(vec3_step(chord, -offset, turn)));
}

/* The edge's length over the longest that is acceptable there. */
static double edge_excess(const wrap *skin, uint32_t edge) {
    const surface *mesh = &skin->mesh;
    uint32_t from = edge_origin(mesh, edge), to = edge_target(mesh, edge);
    vec3 chord = vec3_sub(position_of(mesh, to), position_of(mesh, from));
    vec3 middle = vec3_step(position_of(mesh, from), 0.5, chord);
    vec3 turn = vec3_sub(normal_of(mesh, to), normal_of(mesh, from));
    double length = vec3_length(chord);
    if (!(length > 0)) return 0;

    /* Robustness, (2) and (3), with the radius of curvature that is assumed. */
    double radius = assumed_radius(skin, middle);
    double excess = adjoint_length(chord, turn, radius) / (sqrt(3) * radius);

    /* Accuracy, (9) and (10), with the local radius. Across an inflection the normals agree, but
     * lean against the chord. */
    double lean = greater(fabs(vec3_dot(normal_of(mesh, from), chord)),
                          fabs(vec3_dot(normal_of(mesh, to), chord)));
    double angle = greater(vec3_length(turn), 2 * lean / length);
    excess = greater(excess, angle / skin->turn);
    if (angle * skin->accuracy < length && angle > 0) {
        double sector = sqrt(skin->accuracy * (2 * length / angle - skin->accuracy));
        excess = greater(excess, adjoint_length(chord, turn, skin->accuracy) / (sqrt(3) * sector));
    }

    for (size_t index = 0; index < skin->saddles.count && skin->level > 0; index++) {
        double distance = vec3_distance(middle, skin->saddles.items[index].position);
        excess = greater(excess, length / (SADDLE_SHARE * distance));
    }
    return excess;
}

/* Each edge once. */
static bool edge_is_first(const surface *mesh, uint32_t edge) {
    return (edge & 3) != 3 && edge_origin(mesh, edge & ~3U) != NO_INDEX &&
           edge < edge_twin(mesh, edge);
}

static void measure_sizes(wrap *skin) {
    surface *mesh = &skin->mesh;
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        vertex_at(mesh, vertex)->size = INFINITY;
    }
    for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge++) {
        job_tick(mesh->job, edge);
        if (!edge_is_first(mesh, edge)) continue;
        double size = greater(edge_length(mesh, edge) / edge_excess(skin, edge),
                              FINEST_SHARE * mesh->tolerance);
        surface_vertex *from = vertex_at(mesh, edge_origin(mesh, edge));
        surface_vertex *to = vertex_at(mesh, edge_target(mesh, edge));
        from->size = (float)lesser(size, from->size);
        to->size = (float)lesser(size, to->size);
    }
}

/* ---- Splitting (sections 2.5 and 2.6, appendix A) ---- */

vec3 bezier_midpoint(vec3 a, vec3 normal_a, vec3 b, vec3 normal_b) {
    vec3 chord = vec3_sub(b, a);
    double cosine = vec3_dot(normal_a, normal_b), determinant = 4 - cosine * cosine;
    double at_a = vec3_dot(normal_a, chord), at_b = -vec3_dot(normal_b, chord);
    double multiplier_a = (2 * at_a - cosine * at_b) / determinant;
    double multiplier_b = (2 * at_b - cosine * at_a) / determinant;
    vec3 lift = vec3_step(vec3_scale(normal_a, multiplier_a), multiplier_b, normal_b);
    return vec3_step(vec3_mix(a, b, 0.5), -3.0 / 8, lift);
}

static uint32_t longest_edge(const surface *mesh, uint32_t edge) {
    uint32_t next = edge_next(edge), previous = edge_previous(edge);
    uint32_t other = edge_length(mesh, next) > edge_length(mesh, previous) ? next : previous;
    return edge_length(mesh, other) > NEARLY_EQUAL * edge_length(mesh, edge) ? other : edge;
}

/* An edge with an end that is not yet on the surface waits for the next sweep. */
static void split_edge(wrap *skin, index_array *fresh, uint32_t edge) {
    surface *mesh = &skin->mesh;
    uint32_t from = edge_origin(mesh, edge), to = edge_target(mesh, edge);
    double length = edge_length(mesh, edge);
    if (vertex_at(mesh, from)->loose || vertex_at(mesh, to)->loose) return;
    if (length < FINEST_SHARE * mesh->tolerance) return;
    vec3 middle = bezier_midpoint(position_of(mesh, from), normal_of(mesh, from),
                                  position_of(mesh, to), normal_of(mesh, to));
    uint32_t vertex = edge_split(mesh, edge);
    vertex_at(mesh, vertex)->position = middle;
    vertex_at(mesh, vertex)->size = (float)(length / 2);
    array_push(mesh->job, fresh, vertex);
}

static void flip_edges(surface *mesh) {
    for (int round = 0; round < MOST_FLIPS && flip_to_delaunay(mesh) > 0; round++) continue;
}

/* Projects the new vertices, and lets the diagonals round them settle. */
static void settle(wrap *skin, index_array *fresh) {
    job_check_triangles(skin->mesh.job, (double)surface_triangle_count(&skin->mesh));
    project(skin, fresh);
    for (size_t index = 0; index < fresh->count; index++) {
        vertex_at(&skin->mesh, fresh->items[index])->loose = false;
    }
    flip_edges(&skin->mesh);
    surface_rest(&skin->mesh);
    array_release(skin->mesh.job, fresh);
}

static size_t count_folds(const surface *mesh) {
    size_t folds = 0;
    for (size_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        const uint32_t *at = mesh->corners.items[triangle].at;
        folds += at[0] != NO_INDEX &&
                 triangle_merit(mesh, vertex_at(mesh, at[0]), vertex_at(mesh, at[1]),
                                vertex_at(mesh, at[2]), 0) <= 0;
    }
    return folds;
}

void wrap_refine(wrap *skin) {
    surface *mesh = &skin->mesh;
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        index_array fresh = {0};
        for (uint32_t edge = 0; edge < 4 * mesh->corners.count; edge++) {
            job_tick(mesh->job, edge);
            if (!edge_is_first(mesh, edge) || !(edge_excess(skin, edge) > 1)) continue;
            split_edge(skin, &fresh, edge);
        }
        if (fresh.count == 0) break;
        settle(skin, &fresh);
        /* Splitting a fold only breeds folds. */
        size_t folds = count_folds(mesh);
        if (folds > MOST_FOLDS && folds > surface_triangle_count(mesh) / MOST_FOLDS) {
            job_fail(mesh->job, ISOCERT_METHOD_FAILED, "method",
                     "The mesh of the method shrinkwrap folded over itself: f may have a crease or "
                     "a sharp ridge. Try a smaller curvature_radius, or use the default method.");
        }
    }
    measure_sizes(skin);
}

void wrap_mend(wrap *skin, const uint8_t *outcomes) {
    surface *mesh = &skin->mesh;
    index_array fresh = {0};
    for (uint32_t triangle = 0, count = (uint32_t)mesh->corners.count; triangle < count;
         triangle++) {
        if (outcomes[triangle] == TRIANGLE_PROVED) continue;
        split_edge(skin, &fresh, longest_edge(mesh, 4 * triangle));
    }
    settle(skin, &fresh);
}

/* ---- Changing the level (sections 2.4 and 3.4) ---- */

static index_array living_vertices(const surface *mesh) {
    index_array living = {0};
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        if (vertex_at(mesh, vertex)->edge != NO_INDEX) array_push(mesh->job, &living, vertex);
    }
    return living;
}

/* Shrinking crowds the vertices; left alone they would make slivers, and then folds. */
static void tidy(wrap *skin) {
    surface *mesh = &skin->mesh;
    measure_sizes(skin);
    surface_activate_all(mesh);
    flip_edges(mesh);
    if (collapse_short_edges(mesh, SHORTEST_EDGE, 1) > 0) flip_edges(mesh);
    surface_rest(mesh);
    wrap_refine(skin);
}

typedef struct {
    surface_vertex vertex;
    vertex_motion motion;
} saved_vertex;

/* Moves the vertices from where they were saved, at level `start`. Returns whether all arrived. */
static bool move_vertices(wrap *skin, const index_array *living, const saved_vertex *saved,
                          double start) {
    index_array stale = {0};
    for (size_t index = 0; index < living->count; index++) {
        uint32_t number = living->items[index];
        surface_vertex *vertex = vertex_at(&skin->mesh, number);
        vertex_motion *motion = &skin->motions.items[number];
        *vertex = saved[index].vertex;
        *motion = saved[index].motion;
        double step = (skin->level - start) / motion->slope;
        vertex->position = vec3_step(vertex->position, step, load_normal(vertex->normal));
        motion->drift += fabs(step);
        if (skin->level > 0 && motion->drift < LONGEST_DRIFT * vertex->size) continue;
        array_push(skin->mesh.job, &stale, number);
    }
    bool arrived = project(skin, &stale) == 0;
    array_release(skin->mesh.job, &stale);
    for (size_t index = 0; index < living->count; index++) {
        arrived &= skin->motions.items[living->items[index]].slope >
                   LEAST_SLOPE_SHARE * saved[index].motion.slope;
    }
    return arrived;
}

void wrap_step(wrap *skin, double level) {
    surface *mesh = &skin->mesh;
    index_array living = living_vertices(mesh);
    saved_vertex *saved = job_allocate(mesh->job, living.count, sizeof *saved);
    double start = skin->level, safe = INFINITY;
    for (size_t index = 0; index < living.count; index++) {
        uint32_t number = living.items[index];
        saved[index] = (saved_vertex){*vertex_at(mesh, number), skin->motions.items[number]};
        safe = lesser(safe, LONGEST_MOVE * saved[index].vertex.size * saved[index].motion.slope);
    }
    double parts = greater(1, ceil((start - level) / safe));
    size_t folds = count_folds(mesh);
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        skin->level = parts == 1 ? level : start - (start - level) / parts;
        if (move_vertices(skin, &living, saved, start) && count_folds(mesh) <= folds) break;
        parts *= 2;
    }
    job_release(mesh->job, saved);
    array_release(mesh->job, &living);
    tidy(skin);
}

void wrap_adopt(wrap *skin, cut_mesh *cut) {
    surface *mesh = &skin->mesh;
    surface emptied = {.job = mesh->job,
                       .field = mesh->field,
                       .domain = mesh->domain,
                       .cap = mesh->cap,
                       .tolerance = mesh->tolerance,
                       .max_edge = INFINITY,
                       .scale = 1};
    surface_release(mesh);
    *mesh = emptied;
    surface_adopt(mesh, cut);
    index_array living = living_vertices(mesh);
    surface_activate_all(mesh);
    settle(skin, &living);
    wrap_refine(skin);
}

void wrap_release(wrap *skin) {
    array_release(skin->mesh.job, &skin->motions);
    surface_release(&skin->mesh);
}
