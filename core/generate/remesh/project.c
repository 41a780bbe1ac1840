#include "generate/remesh/project.h"

#include <string.h>

#include "generate/remesh/free_steps.h"
#include "generate/remesh/patches.h"

/* Below this sine, constraints are as good as tangent, and the later one is ignored. */
static const double LEAST_SINE = 0.01;
/* Above this one they are transversal. */
static const double DAMPED_SINE = 0.3;
/* Projection has converged when its last step was this share of the surface's own scale. */
static const double SETTLED = 0.03;
/* On a crease, a curvature of more than this over the local tolerance is taken to be unbounded. */
static const double WILDEST_BEND = 4;
/* In tolerances: a face of the domain that is nearer than this lessens the error allowed. */
static const double NEAR_FACE = 3;

typedef struct {
    uint32_t count;
    label labels[3];
} constraint_list;

static inline constraint_list constraints_of(const surface *mesh, const surface_vertex *vertex) {
    constraint_list list = {1, {vertex->label}};
    if (vertex->crease == NO_INDEX) return list;
    const crease_record *crease = &mesh->creases.items[vertex->crease];
    for (uint32_t index = 0; index < crease->count; index++) {
        list.labels[list.count++] = crease->labels[index];
    }
    return list;
}

static vec3 within_faces(vec3 direction, unsigned faces) {
    for (int axis = 0; axis < 3; axis++) {
        if (faces >> 2 * axis & 3) direction.at[axis] = 0;
    }
    return direction;
}

/* The shortest step, within the faces, to where every branch's second-order model is zero. */
static vec3 constrained_step(const sample *samples, uint32_t count, unsigned faces) {
    vec3 axes[3], step = vec3_of(0, 0, 0);
    double weights[3];
    bool is_transversal = true;
    for (uint32_t index = 0; index < count; index++) {
        vec3 gradient = samples[index].gradient, axis = within_faces(gradient, faces);
        for (uint32_t earlier = 0; earlier < index; earlier++) {
            axis =
                vec3_step(axis, -vec3_dot(axis, axes[earlier]) * weights[earlier], axes[earlier]);
        }
        double square = vec3_square(axis);
        axes[index] = axis;
        weights[index] = square > LEAST_SINE * LEAST_SINE * vec3_square(gradient) ? 1 / square : 0;
        is_transversal &= square > DAMPED_SINE * DAMPED_SINE * vec3_square(gradient);
    }
    for (uint32_t index = 0; index < count; index++) {
        const sample *at = &samples[index];
        step = vec3_step(step, -(at->value + vec3_dot(at->gradient, step)) * weights[index],
                         axes[index]);
    }
    /* Where the slope has grown, as from near the axis of a bore, the first step went too far.
     * Between sheets that are nearly tangent it is better to fail, since the vertex then goes. */
    for (uint32_t index = 0; index < count; index++) {
        const sample *at = &samples[index];
        vec3 turn = symmetric_times(at->hessian, step);
        double value = at->value + vec3_dot(vec3_step(at->gradient, 0.5, turn), step);
        double growth =
            is_transversal ? greater(1 + vec3_dot(turn, axes[index]) * weights[index], 1) : 1;
        step = vec3_step(step, -value * weights[index] / growth, axes[index]);
    }
    return step;
}

/* Beside a face of the domain, the surface must be reached without leaving that face. */
static double tolerance_near_faces(const surface *mesh, vec3 position, vec3 normal) {
    double tolerance = mesh->tolerance, room = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double distance = lesser(position.at[axis] - mesh->domain.min.at[axis],
                                 mesh->domain.max.at[axis] - position.at[axis]);
        if (distance > NEAR_FACE * mesh->tolerance) continue;
        normal.at[axis] = 0;
        room = lesser(room, distance);
    }
    if (room == INFINITY) return tolerance;
    double sine = greater(vec3_length(normal), LEAST_SINE);
    return lesser(tolerance, greater(0.4 * room, sine * tolerance));
}

/* The cosine between a cap's normal and that of a branch just beyond it, which may have a crease of
 * its own on the cap. */
static double cosine_past_cap(job *job, const surface *mesh, vec3 position, vec3 outward,
                              label side) {
    static const double STEP = 0.25; /* in tolerances */
    vec3 point = vec3_step(position, STEP * mesh->tolerance, outward);
    uint32_t branch = face_branch(side);
    sample at;
    field_sample(job, mesh->field, &at, &point, &branch, 1, SAMPLE_GRADIENT);
    return label_sign(side) * vec3_dot(vec3_unit(at.gradient), outward);
}

/* Beyond a crease, F grows more slowly than the distance: by the cosine of half its angle. */
static double crease_factor(job *job, const surface *mesh, const projection *it,
                            const constraint_list *list) {
    double least = 1;
    bool is_capped = surface_is_capped(mesh);
    for (uint32_t first = 0; first < list->count; first++) {
        vec3 normal = load_normal(it->normals[first]);
        bool is_cap =
            is_capped && field_cap_face(mesh->field, face_branch(list->labels[first])) >= 0;
        for (uint32_t second = 0; second < list->count; second++) {
            label other = list->labels[second];
            least = lesser(least, vec3_dot(normal, load_normal(it->normals[second])));
            if (is_cap && field_has_forms(mesh->field, face_branch(other)))
                least = lesser(cosine_past_cap(job, mesh, it->position, normal, other), least);
        }
    }
    return greater(sqrt(greater(1 + least, 0) / 2), LEAST_SINE) * (list->count == 3 ? 0.8 : 1);
}

/* Of the curve in which two zero sets meet. It is far above theirs if they meet at a small angle.
 */
static double meeting_curvature(const sample *a, const sample *b) {
    vec3 along = vec3_cross(a->gradient, b->gradient);
    double square = vec3_square(along);
    if (!(square > LEAST_SINE * LEAST_SINE * vec3_square(a->gradient) * vec3_square(b->gradient)))
        return 0;
    along = vec3_scale(along, 1 / sqrt(square));
    double bend = vec3_dot(along, symmetric_times(a->hessian, along));
    double other = vec3_dot(along, symmetric_times(b->hessian, along));
    return sqrt(vec3_square(vec3_step(vec3_scale(b->gradient, bend), -other, a->gradient)) /
                square);
}

static double feature_curvature(const sample *samples, uint32_t count, unsigned faces) {
    double most = 0;
    for (uint32_t index = 0; index < count; index++) {
        for (uint32_t other = 0; other < index; other++) {
            most = greater(meeting_curvature(&samples[index], &samples[other]), most);
        }
        for (int axis = 0; axis < 3; axis++) {
            if (!(faces >> 2 * axis & 3)) continue;
            sample face = {0};
            face.gradient.at[axis] = 1;
            most = greater(meeting_curvature(&samples[index], &face), most);
        }
    }
    return most;
}

static inline void store_signed_normal(float stored[3], vec3 normal, label side) {
    for (int axis = 0; axis < 3; axis++) stored[axis] = (float)(normal.at[axis] * label_sign(side));
}

static inline void store_sizes(const surface *mesh, projection *it, local_sizes sizes) {
    double fine = greater(sizes.fine, mesh->smallest_size);
    it->tolerance = (float)sizes.tolerance;
    it->fine_size = (float)fine;
    it->safe_size = (float)greater(sizes.safe, fine);
}

/* Fills in the normals and sizes, and returns the inverse of the surface's own scale. */
static double describe(job *job, const surface *mesh, projection *it, const constraint_list *list,
                       const sample *samples, vec3 step) {
    const surface_vertex *vertex = vertex_at(mesh, it->vertex);
    bending most = {0};
    for (uint32_t index = 0; index < list->count; index++) {
        vec3 normal;
        bending own = bending_after(&normal, &samples[index], step, vertex->kind == VERTEX_FREE);
        if (!(own.curvature < INFINITY)) return NAN;
        store_signed_normal(it->normals[index], normal, list->labels[index]);
        most = (bending){greater(most.curvature, own.curvature), greater(most.fold, own.fold),
                         greater(most.error, own.error)};
    }
    if (vertex->kind == VERTEX_CURVE || vertex->kind == VERTEX_CORNER) {
        most.curvature =
            greater(most.curvature, feature_curvature(samples, list->count, vertex->faces));
    }
    double tolerance = tolerance_near_faces(mesh, it->position, load_normal(it->normals[0]));
    if (list->count > 1) tolerance *= crease_factor(job, mesh, it, list);
    local_sizes sizes = sizes_for(most, limits_of(mesh, vertex), tolerance, widest_size(mesh));
    store_sizes(mesh, it, sizes);
    return sizes.sharpness;
}

/* A branch with kinks may look flat and still need another step, so long steps are checked. */
static inline bool has_settled(const surface_vertex *vertex, const projection *it, double length,
                               double sharpness) {
    double turn = length * sharpness;
    return (turn < SETTLED) & (length * turn * turn < 1e-3 * it->tolerance) &
           (length < 0.05 * vertex->size + it->tolerance);
}

/* One step. True if another is needed. */
static bool advance(job *job, const surface *mesh, projection *it, sample *samples) {
    const surface_vertex *vertex = vertex_at(mesh, it->vertex);
    constraint_list list = constraints_of(mesh, vertex);
    /* On the rim of x^1.5 the curvature is unbounded, and says nothing of the surface beside it. */
    for (uint32_t k = 0; list.count > 1 && k < list.count; k++) {
        double *bend = samples[k].hessian;
        double turn = (fabs(bend[XX]) + fabs(bend[YY]) + fabs(bend[ZZ])) * it->tolerance;
        if (turn * turn < WILDEST_BEND * WILDEST_BEND * vec3_square(samples[k].gradient)) continue;
        for (int entry = 0; entry < 6; entry++) bend[entry] = 0;
    }
    vec3 outside = vec3_sub(it->position, inside_cap(mesh, it->position));
    for (uint32_t k = 0; k < list.count && vec3_square(outside) > 0; k++) {
        samples[k].value += vec3_dot(samples[k].gradient, outside);
    }
    if (list.count > 1)
        sample_patches(job, mesh, vertex, it->position, list.labels, samples, list.count);
    vec3 step = vec3_of(0, 0, 0);
    if (vertex->kind == VERTEX_FREE) {
        step = free_step(samples);
    } else if (vertex->kind != VERTEX_PINNED) {
        step = constrained_step(samples, list.count, vertex->faces);
    }
    double length = vec3_length(step);
    it->reach -= length;
    bool lost = !(it->reach >= 0);
    if (lost) step = vec3_of(0, 0, 0);
    it->position = vec3_add(it->position, step);
    double sharpness = describe(job, mesh, it, &list, samples, step);
    if (lost || isnan(sharpness)) return false;
    bool settled = has_settled(vertex, it, length, sharpness);
    it->found = settled && box3_holds(mesh->domain, box3_of_point(it->position));
    return !settled;
}

/* The projections of one batch that need another step. */
typedef struct {
    size_t count;
    uint16_t places[PROJECTION_BATCH];
} pending_list;

static inline void keep_pending(pending_list *pending, uint16_t place, bool is_kept) {
    pending->places[pending->count] = place;
    pending->count += is_kept;
}

/* Takes a lane's step, unless it is lost or leaves `inner`, which advance() must see to. */
static inline bool take_free_step(const surface *mesh, projection *it, const free_steps *steps,
                                  size_t lane, const box3 *inner) {
    vec3 position = vec3_add(it->position, step_column_vector(steps->step, lane));
    if (!(steps->length[lane] <= it->reach && steps->curvature[lane] < INFINITY &&
          box3_holds(*inner, box3_of_point(position)))) {
        return false;
    }
    const surface_vertex *vertex = vertex_at(mesh, it->vertex);
    it->position = position;
    it->reach -= steps->length[lane];
    store_signed_normal(it->normals[0], step_column_vector(steps->normal, lane), vertex->label);
    store_sizes(mesh, it,
                (local_sizes){steps->tolerance[lane], steps->fine[lane], steps->safe[lane], 0});
    it->found = has_settled(vertex, it, steps->length[lane], steps->sharpness[lane]);
    return true;
}

/* Samples each pending projection's branches in turn, from its place in `firsts`. */
static void sample_pending(job *job, const surface *mesh, sample *samples, uint16_t *firsts,
                           const projection *batch, const pending_list *pending) {
    vec3 points[3 * PROJECTION_BATCH];
    uint32_t branches[3 * PROJECTION_BATCH];
    box3 inside = cap_interior(mesh);
    uint16_t count = 0;
    for (size_t index = 0; index < pending->count; index++) {
        const projection *it = &batch[pending->places[index]];
        constraint_list list = constraints_of(mesh, vertex_at(mesh, it->vertex));
        firsts[pending->places[index]] = count;
        for (uint32_t entry = 0; entry < list.count; entry++, count++) {
            points[count] = box3_clamp(inside, it->position);
            branches[count] = face_branch(list.labels[entry]);
        }
    }
    field_sample(job, mesh->field, samples, points,
                 field_branch_count(mesh->field) == 1 ? NULL : branches, count, SAMPLE_HESSIAN);
}

/* Returns those that need another step. */
static pending_list step_pending(job *job, const surface *mesh, projection *batch,
                                 const pending_list *pending) {
    sample samples[3 * PROJECTION_BATCH];
    uint16_t firsts[PROJECTION_BATCH];
    sample_pending(job, mesh, samples, firsts, batch, pending);
    bool is_capped = surface_is_capped(mesh);
    box3 inside = cap_interior(mesh), inner = box3_grow(mesh->domain, -NEAR_FACE * mesh->tolerance);
    pending_list left, laned;
    free_steps steps;
    left.count = laned.count = steps.count = 0;
    for (size_t index = 0; index < pending->count; index++) {
        uint16_t place = pending->places[index];
        projection *it = &batch[place];
        const surface_vertex *vertex = vertex_at(mesh, it->vertex);
        if (vertex->kind == VERTEX_FREE && vertex->crease == NO_INDEX &&
            (!is_capped || box3_holds(inside, box3_of_point(it->position)))) {
            free_steps_add(&steps, &samples[firsts[place]], limits_of(mesh, vertex));
            keep_pending(&laned, place, true);
        } else {
            keep_pending(&left, place, advance(job, mesh, it, &samples[firsts[place]]));
        }
    }
    free_steps_run(&steps, mesh);
    for (size_t lane = 0; lane < laned.count; lane++) {
        uint16_t place = laned.places[lane];
        projection *it = &batch[place];
        bool goes_on = take_free_step(mesh, it, &steps, lane, &inner)
                           ? !it->found
                           : advance(job, mesh, it, &samples[firsts[place]]);
        keep_pending(&left, place, goes_on);
    }
    return left;
}

void project_batch(job *job, const surface *mesh, projection *batch, size_t count, int steps) {
    pending_list pending;
    pending.count = count;
    for (size_t index = 0; index < count; index++) {
        projection *it = &batch[index];
        const surface_vertex *vertex = vertex_at(mesh, it->vertex);
        it->found = false;
        memset(it->normals, 0, sizeof it->normals);
        it->tolerance = vertex->tolerance;
        it->fine_size = it->safe_size = vertex->size;
        pending.places[index] = (uint16_t)index;
    }
    for (int step = 0; step < steps && pending.count > 0; step++) {
        pending = step_pending(job, mesh, batch, &pending);
    }
}

void vertex_learn(surface *mesh, const projection *result) {
    surface_vertex *vertex = vertex_at(mesh, result->vertex);
    memcpy(vertex->normal, result->normals[0], sizeof vertex->normal);
    if (vertex->crease != NO_INDEX) {
        crease_record *crease = &mesh->creases.items[vertex->crease];
        memcpy(crease->normals, result->normals[1], sizeof crease->normals);
    }
    if (vertex->kind == VERTEX_PINNED) return;
    vertex->tolerance = result->tolerance;
    vertex->size = (float)lesser(mesh->scale * result->fine_size, result->safe_size);
}
