#include "generate/remesh/patches.h"

#include <stdlib.h>

enum { FOOT_STEPS = 4, FOOT_RUN = 256, LEAST_PATCH = 24, CEDING_ROUNDS = 6 };

/* Two neighbouring triangles have a crease between them if their normals are this far apart, in
 * radians, beyond so many times what the curvature accounts for. */
static const double LEAST_CREASE = 0.06, CURVATURE_DOUBT = 2;
/* A step of this share of the radius of curvature ends about where the normals meet. */
static const double FOCUSED = 0.7;

/* Two branches are the same where they differ by less, in tolerances and in radians. */
static const double COINCIDENT = 1e-4;

/* The point of the surface beneath a triangle's middle. */
typedef struct {
    vec3 point, normal; /* the normal is zero if there is none */
    double curvature;
} foot;

typedef struct {
    uint32_t edge;
    float angle;
} junction;

/* A triangle that must be in another patch; the lists of a set are chained. */
typedef struct {
    uint32_t triangle, next;
} rival;

typedef struct {
    uint32_t parent, size;
    uint32_t first_rival, last_rival, rival_count;
} patch_set;

typedef struct {
    surface *mesh;
    index_array kinked; /* triangles */
    uint32_t *foot_of;  /* by triangle: a place in `feet`, or NO_INDEX */
    foot *feet;
    patch_set *sets;
    ARRAY(rival) rivals;
    ARRAY(junction) junctions;
} patcher;

/* ---- Normals ---- */

static void step_to_surface(foot *found, const sample *at, double sign, double reach,
                            double overshoot) {
    double slope = vec3_length(at->gradient), length = at->value / slope;
    if (!(fabs(length) < reach)) {
        found->normal = vec3_of(0, 0, 0);
        return;
    }
    vec3 normal = vec3_scale(at->gradient, 1 / slope);
    double bend[6], squares = 0;
    hessian_along_surface(bend, at->hessian, normal);
    for (int k = 0; k < 6; k++) squares += bend[k] * bend[k] * (k < XY ? 1 : 2);
    double curvature = sqrt(squares) / slope;
    /* On one side of an exact distance's edge, every normal leads to the edge itself. The faces are
     * found from the other side. */
    if (!(curvature * greater(fabs(length), overshoot) < FOCUSED))
        length += copysign(overshoot, length);
    *found = (foot){vec3_step(found->point, -length, normal), vec3_scale(normal, sign), curvature};
}

static void find_feet(job *job, void *context, size_t begin, size_t end) {
    const patcher *work = context;
    const surface *mesh = work->mesh;
    vec3 points[FOOT_RUN];
    uint32_t branches[FOOT_RUN];
    sample samples[FOOT_RUN];
    for (size_t k = begin; k < end; k++) {
        const uint32_t *at = mesh->corners.items[work->kinked.items[k]].at;
        vec3 sum = vec3_add(vec3_add(position_of(mesh, at[0]), position_of(mesh, at[1])),
                            position_of(mesh, at[2]));
        work->feet[k] = (foot){.point = vec3_scale(sum, 1.0 / 3)};
        branches[k - begin] = face_branch(at[3]);
    }
    for (int step = 0; step < FOOT_STEPS; step++) {
        for (size_t k = begin; k < end; k++)
            points[k - begin] = work->feet[k].point = inside_cap(mesh, work->feet[k].point);
        field_sample(job, mesh->field, samples, points, branches, end - begin, SAMPLE_HESSIAN);
        for (size_t k = begin; k < end; k++) {
            const uint32_t *at = mesh->corners.items[work->kinked.items[k]].at;
            step_to_surface(&work->feet[k], &samples[k - begin], label_sign(at[3]),
                            2 * vertex_at(mesh, at[0])->size, mesh->tolerance / 2);
        }
    }
}

static void list_kinked(patcher *work) {
    const surface *mesh = work->mesh;
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        const uint32_t *at = mesh->corners.items[triangle].at;
        bool kinked = false, pinned = false;
        for (int corner = 0; at[0] != NO_INDEX && corner < 3; corner++) {
            kinked |= vertex_at(mesh, at[corner])->kinked;
            pinned |= vertex_at(mesh, at[corner])->kind == VERTEX_PINNED;
        }
        if (kinked && !pinned) array_push(mesh->job, &work->kinked, triangle);
    }
}

/* Takes the label of a neighbour on another branch that has the same foot and normal. */
static bool join_other_branch(patcher *work, uint32_t place) {
    surface *mesh = work->mesh;
    foot *own = &work->feet[place];
    uint32_t first = 4 * work->kinked.items[place];
    for (uint32_t edge = first; edge < first + 3 && vec3_square(own->normal) > 0; edge++) {
        if (edge_twin(mesh, edge) == NO_INDEX) continue;
        label other = edge_label(mesh, edge_twin(mesh, edge));
        uint32_t branch = face_branch(other);
        if (branch == face_branch(edge_label(mesh, edge))) continue;
        sample at;
        field_sample(mesh->job, mesh->field, &at, &own->point, &branch, 1, SAMPLE_GRADIENT);
        double slope = vec3_length(at.gradient) * label_sign(other);
        if (!(fabs(at.value / slope) < COINCIDENT * mesh->tolerance &&
              vec3_distance(vec3_scale(at.gradient, 1 / slope), own->normal) < COINCIDENT)) {
            continue;
        }
        mesh->corners.items[first / 4].at[3] = other;
        own->normal = vec3_of(0, 0, 0);
        return true;
    }
    return false;
}

/* Beyond a crease of its own a branch may be the same as another, as a stepped union is the same as
 * each of its operands. What it has of that face would be scraps, and goes to the other. */
static bool cede_coincident_faces(patcher *work) {
    bool any = false, changed = field_branch_count(work->mesh->field) > 1;
    for (int round = 0; changed && round < CEDING_ROUNDS; round++) {
        changed = false;
        for (uint32_t place = 0; place < work->kinked.count; place++) {
            changed |= join_other_branch(work, place);
            job_tick(work->mesh->job, place);
        }
        any |= changed;
    }
    return any;
}

/* ---- Sets of triangles ---- */

static uint32_t root_of(patcher *work, uint32_t triangle) {
    patch_set *sets = work->sets;
    while (sets[triangle].parent != triangle) {
        triangle = sets[triangle].parent = sets[sets[triangle].parent].parent;
    }
    return triangle;
}

static void add_rival(patcher *work, uint32_t triangle, uint32_t other) {
    patch_set *set = &work->sets[triangle];
    array_push(work->mesh->job, &work->rivals, (rival){other, set->first_rival});
    set->first_rival = (uint32_t)work->rivals.count - 1;
    if (set->rival_count++ == 0) set->last_rival = set->first_rival;
}

/* Joins the patches on the two sides of an edge, unless a crease runs between them elsewhere. */
static void join_across(patcher *work, uint32_t edge) {
    uint32_t small = root_of(work, edge / 4),
             large = root_of(work, edge_twin(work->mesh, edge) / 4);
    if (small == large) return;
    if (work->sets[small].rival_count > work->sets[large].rival_count) {
        uint32_t other = small;
        small = large;
        large = other;
    }
    patch_set *from = &work->sets[small], *into = &work->sets[large];
    for (uint32_t next = from->first_rival; next != NO_INDEX;
         next = work->rivals.items[next].next) {
        if (root_of(work, work->rivals.items[next].triangle) == large) return;
    }
    from->parent = large;
    into->size += from->size;
    if (from->rival_count == 0) return;
    work->rivals.items[into->last_rival].next = from->first_rival;
    into->last_rival = from->last_rival;
    into->rival_count += from->rival_count;
}

static const foot *foot_beneath(const patcher *work, uint32_t edge) {
    uint32_t place = work->foot_of[edge / 4];
    return place != NO_INDEX && vec3_square(work->feet[place].normal) > 0 ? &work->feet[place]
                                                                          : NULL;
}

static void compare_neighbours(patcher *work) {
    const surface *mesh = work->mesh;
    for (size_t k = 0; k < 3 * work->kinked.count; k++) {
        uint32_t edge = 4 * work->kinked.items[k / 3] + (uint32_t)(k % 3),
                 twin = edge_twin(mesh, edge);
        if (edge_is_feature(mesh, edge) || twin < edge) continue;
        const foot *own = foot_beneath(work, edge), *other = foot_beneath(work, twin);
        if (!own || !other) continue;
        double angle = vec3_distance(own->normal, other->normal);
        double bend =
            greater(own->curvature, other->curvature) * vec3_distance(own->point, other->point);
        if (angle > LEAST_CREASE + CURVATURE_DOUBT * bend) {
            add_rival(work, edge / 4, twin / 4);
            add_rival(work, twin / 4, edge / 4);
        } else {
            array_push(mesh->job, &work->junctions, (junction){edge, (float)angle});
        }
    }
}

static int flattest_first(const void *a, const void *b) {
    const junction *first = a, *second = b;
    if (first->angle != second->angle) return first->angle < second->angle ? -1 : 1;
    return (first->edge > second->edge) - (first->edge < second->edge);
}

/* Patches grow outward from the creases at one pace, so where a crease ends, its border runs on. */
static void grow_patches(patcher *work) {
    const surface *mesh = work->mesh;
    if (work->junctions.count) {
        qsort(work->junctions.items, work->junctions.count, sizeof(junction), flattest_first);
    }
    for (size_t k = 0; k < work->junctions.count; k++) {
        join_across(work, work->junctions.items[k].edge);
        job_tick(mesh->job, k);
    }
    bool *seen = job_allocate_zeroed(mesh->job, mesh->corners.count, sizeof *seen);
    index_array queue = {0};
    for (size_t k = 0; k < work->kinked.count; k++) {
        seen[work->kinked.items[k]] =
            work->sets[root_of(work, work->kinked.items[k])].rival_count > 0;
        if (seen[work->kinked.items[k]]) array_push(mesh->job, &queue, work->kinked.items[k]);
    }
    for (size_t k = 0; k < 3 * queue.count; k++) {
        uint32_t edge = 4 * queue.items[k / 3] + (uint32_t)(k % 3),
                 beyond = edge_twin(mesh, edge) / 4;
        job_tick(mesh->job, k);
        if (edge_is_feature(mesh, edge)) continue;
        if (!foot_beneath(work, edge) || !foot_beneath(work, 4 * beyond)) join_across(work, edge);
        if (!seen[beyond]) array_push(mesh->job, &queue, beyond);
        seen[beyond] = true;
    }
    array_release(mesh->job, &queue);
    job_release(mesh->job, seen);
}

/* A few triangles whose feet fell on the wrong side of a crease go to a neighbour after all. */
static void absorb_small_patches(patcher *work) {
    const surface *mesh = work->mesh;
    bool *is_stray = job_allocate(mesh->job, work->kinked.count, sizeof *is_stray);
    for (size_t k = 0; k < work->kinked.count; k++) {
        is_stray[k] = work->sets[root_of(work, work->kinked.items[k])].size < LEAST_PATCH;
    }
    for (size_t k = 0; k < 3 * work->kinked.count; k++) {
        uint32_t edge = 4 * work->kinked.items[k / 3] + (uint32_t)(k % 3);
        if (edge_is_feature(mesh, edge)) continue;
        uint32_t own = root_of(work, edge / 4), other = root_of(work, edge_twin(mesh, edge) / 4);
        patch_set *small = &work->sets[own], *large = &work->sets[other];
        if (own == other || small->size >= LEAST_PATCH || large->size < LEAST_PATCH) continue;
        small->parent = other;
    }
    for (size_t k = 0; k < work->kinked.count; k++) {
        if (is_stray[k] && work->sets[root_of(work, work->kinked.items[k])].size >= LEAST_PATCH) {
            work->feet[k].normal = vec3_of(0, 0, 0);
        }
    }
    job_release(mesh->job, is_stray);
}

/* ---- Labels ---- */

static void label_patches(patcher *work) {
    surface *mesh = work->mesh;
    map numbers = {0};
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        uint32_t root = root_of(work, triangle);
        if (work->sets[root].rival_count == 0) continue;
        uint32_t number =
            map_intern(mesh->job, &numbers, (map_key){{root}}, (uint32_t)numbers.count);
        mesh->corners.items[triangle].at[3] =
            label_on_patch(mesh->corners.items[triangle].at[3], number);
    }
    map_release(mesh->job, &numbers);
}

/* A triangle with two neighbours in one other patch would be crushed onto the crease. */
static bool yield_to_neighbours(surface *mesh, uint32_t triangle) {
    label own = edge_label(mesh, 4 * triangle), others[3];
    for (uint32_t side = 0; side < 3; side++) {
        uint32_t twin = edge_twin(mesh, 4 * triangle + side);
        others[side] = twin == NO_INDEX ? own : edge_label(mesh, twin);
    }
    for (int side = 0; side < 3; side++) {
        if (others[side] == others[(side + 1) % 3] && are_sibling_patches(own, others[side])) {
            mesh->corners.items[triangle].at[3] = others[side];
            return true;
        }
    }
    return false;
}

static void store_patch_normal(const patcher *work, float normal[3], uint32_t number, label side) {
    vec3 sum = vec3_of(0, 0, 0);
    FOR_RING (edge, work->mesh, number) {
        const foot *own = foot_beneath(work, edge);
        if (own && edge_label(work->mesh, edge) == side) sum = vec3_add(sum, own->normal);
    }
    if (vec3_square(sum) > 0) vec3_store_normal(normal, vec3_unit(sum));
}

static void learn_normals(const patcher *work, uint32_t number) {
    surface *mesh = work->mesh;
    surface_vertex *vertex = vertex_at(mesh, number);
    surface_classify_vertex(mesh, number);
    if (vertex->crease == NO_INDEX) return;
    crease_record *crease = &mesh->creases.items[vertex->crease];
    store_patch_normal(work, vertex->normal, number, vertex->label);
    for (uint32_t k = 0; k < crease->count; k++) {
        store_patch_normal(work, crease->normals[k], number, crease->labels[k]);
    }
}

static void apply_patches(patcher *work) {
    enum { SMOOTHING_ROUNDS = 3 };
    surface *mesh = work->mesh;
    label_patches(work);
    for (size_t k = 0; k < SMOOTHING_ROUNDS * work->kinked.count; k++) {
        size_t place = k % work->kinked.count;
        if (yield_to_neighbours(mesh, work->kinked.items[place]))
            work->feet[place].normal = vec3_of(0, 0, 0);
    }
    for (uint32_t number = 0; number < mesh->vertices.count; number++) {
        if (vertex_at(mesh, number)->edge != NO_INDEX) learn_normals(work, number);
        job_tick(mesh->job, number);
    }
}

void find_patches(surface *mesh) {
    job *job = mesh->job;
    patcher work = {.mesh = mesh};
    list_kinked(&work);
    if (work.kinked.count == 0) return;
    work.feet = job_allocate(job, work.kinked.count, sizeof *work.feet);
    job_parallel(job, work.kinked.count, FOOT_RUN, find_feet, &work);
    work.foot_of = job_allocate(job, mesh->corners.count, sizeof *work.foot_of);
    work.sets = job_allocate(job, mesh->corners.count, sizeof *work.sets);
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        work.foot_of[triangle] = NO_INDEX;
        work.sets[triangle] = (patch_set){triangle, 1, NO_INDEX, NO_INDEX, 0};
    }
    for (uint32_t k = 0; k < work.kinked.count; k++) work.foot_of[work.kinked.items[k]] = k;
    bool has_ceded = cede_coincident_faces(&work);
    compare_neighbours(&work);
    if (has_ceded || work.rivals.count > 0) {
        grow_patches(&work);
        absorb_small_patches(&work);
        apply_patches(&work);
        surface_activate_all(mesh);
    }
    job_release(job, work.sets);
    job_release(job, work.foot_of);
    job_release(job, work.feet);
    array_release(job, &work.junctions);
    array_release(job, &work.rivals);
    array_release(job, &work.kinked);
}
