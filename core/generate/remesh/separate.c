#include "generate/remesh/separate.h"

/* The share of the way to the middle of its neighbours that a parted vertex goes. */
static const double RETREAT = 0.1;

typedef struct {
    job *job;
    cut_mesh *cut;
    const uint32_t *indices;
    uint32_t *twins;
    bool *shared; /* by vertex */
    bool *placed; /* by corner */
    index_array fan;
} parting;

static vec3 corner_point(const parting *work, uint32_t corner) {
    return work->cut->vertices.items[work->indices[corner]].position;
}

/* The angle through the solid, round their edge, from one half-edge's triangle to another's. */
static double solid_angle(const parting *work, uint32_t edge, uint32_t other) {
    vec3 origin = corner_point(work, edge);
    vec3 along = vec3_unit(vec3_sub(corner_point(work, corner_next(edge)), origin));
    vec3 normal = vec3_cross(along, vec3_sub(corner_point(work, corner_previous(edge)), origin));
    vec3 apex = vec3_sub(corner_point(work, corner_previous(other)), origin);
    double angle = atan2(-vec3_dot(apex, normal), vec3_dot(apex, vec3_cross(normal, along)));
    return angle > 0 ? angle : angle + 2 * M_PI;
}

static uint32_t lower_end(const parting *work, uint32_t edge) {
    uint32_t from = work->indices[edge], to = work->indices[corner_next(edge)];
    return from < to ? from : to;
}

/* Pairs the two triangles of each wedge of solid. The list is in the order of the lower ends. */
static void pair_crowded_edges(parting *work, const index_array *crowded) {
    for (size_t index = 0; index < crowded->count; index++) {
        uint32_t edge = crowded->items[index], best = NO_INDEX;
        uint32_t from = work->indices[edge], to = work->indices[corner_next(edge)];
        work->shared[from] = work->shared[to] = true;
        if (work->twins[edge] != NO_INDEX || from == to) continue;
        double least = INFINITY;
        for (size_t later = index + 1; later < crowded->count; later++) {
            uint32_t other = crowded->items[later];
            if (lower_end(work, other) != lower_end(work, edge)) break;
            if (work->twins[other] != NO_INDEX || work->indices[other] != to ||
                work->indices[corner_next(other)] != from) {
                continue;
            }
            double angle = solid_angle(work, edge, other);
            if (angle < least) best = other;
            least = lesser(angle, least);
        }
        work->twins[edge] = best;
        if (best != NO_INDEX) work->twins[best] = edge;
        job_tick(work->job, index);
    }
}

void list_fan(job *job, index_array *fan, const uint32_t *twins, uint32_t start) {
    fan->count = 0;
    for (uint32_t corner = start; corner != NO_INDEX;) {
        array_push(job, fan, corner);
        corner = twins[corner_previous(corner)];
        if (corner == start) return;
    }
    for (uint32_t corner = start; twins[corner] != NO_INDEX;) {
        corner = corner_next(twins[corner]);
        array_push(job, fan, corner);
    }
}

static void place_fan(parting *work, uint32_t start) {
    list_fan(work->job, &work->fan, work->twins, start);
    cut_vertex own = work->cut->vertices.items[work->indices[start]];
    vec3 pull = vec3_of(0, 0, 0);
    for (size_t index = 0; index < work->fan.count; index++) {
        uint32_t corner = work->fan.items[index];
        work->placed[corner] = true;
        work->cut->triangles.items[corner / 3].vertices[corner % 3] =
            (uint32_t)work->cut->vertices.count;
        pull = vec3_add(pull, vec3_sub(corner_point(work, corner_next(corner)), own.position));
    }
    for (int axis = 0; axis < 3; axis++) {
        if (own.faces >> 2 * axis & 3) pull.at[axis] = 0;
    }
    own.position = vec3_step(own.position, RETREAT / (double)work->fan.count, pull);
    array_push(work->job, &work->cut->vertices, own);
}

void separate_sheets(job *job, cut_mesh *cut, const uint32_t *indices, connectivity *links) {
    size_t corners = 3 * cut->triangles.count;
    parting work = {job,
                    cut,
                    indices,
                    links->twins,
                    job_allocate_zeroed(job, cut->vertices.count, sizeof(bool)),
                    job_allocate_zeroed(job, corners, sizeof(bool)),
                    {0}};
    pair_crowded_edges(&work, &links->crowded);
    for (size_t index = 0; index < links->pinched.count; index++) {
        work.shared[indices[links->pinched.items[index]]] = true;
    }
    for (uint32_t corner = 0; corner < corners; corner++) {
        if (work.shared[indices[corner]] && !work.placed[corner]) place_fan(&work, corner);
        job_tick(job, corner);
    }
    job_release(job, work.shared);
    job_release(job, work.placed);
    array_release(job, &work.fan);
}
