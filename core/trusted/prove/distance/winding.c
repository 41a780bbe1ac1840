#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/predicates.h"
#include "trusted/prove/distance/parts.h"

/* To start from, a point is taken this share of a triangle's size in front of it; so many triangles
 * are tried, in case another sheet is nearer still. */
static const double STANDOFF = 0x1p-20;
enum { START_TRIES = 16 };

typedef struct {
    int32_t net, all;
    bool unknown;
} crossing_count;

static crossing_count count_crossings(job *job, const distance_proof *proof, index_array *found,
                                      vec3 from, vec3 to) {
    const triangle_mesh *mesh = proof->task->mesh;
    locator_find(job, found, &proof->locator, mesh, box3_include(box3_of_point(from), to));
    crossing_count count = {0};
    for (size_t i = 0; i < found->count; i++) {
        vec3 corners[3];
        triangle_corners(corners, mesh, found->items[i]);
        crossing kind = segment_crossing(from, to, corners);
        count.unknown |= kind == CROSSING_UNKNOWN;
        count.all += kind != CROSSING_NONE;
        count.net += (kind == CROSSING_OUTWARD) - (kind == CROSSING_INWARD);
        job_tick(job, i);
    }
    return count;
}

int32_t winding_moved(job *job, const distance_proof *proof, index_array *found, int32_t winding,
                      vec3 from, vec3 to) {
    crossing_count count = count_crossings(job, proof, found, from, to);
    return count.unknown || winding == WINDING_UNKNOWN ? WINDING_UNKNOWN : winding - count.net;
}

/* Only then is the count the same along every path inside the bounds. */
static bool mesh_divides_bounds(job *job, const distance_task *task) {
    const triangle_mesh *mesh = task->mesh;
    connectivity links = connectivity_build(job, mesh);
    bool divides = links.manifold;
    for (size_t i = 0; i < links.rims.count; i++) {
        uint32_t corner = links.rims.items[i];
        divides &= edge_lies_in_face(task->bounds, corner_position(mesh, corner),
                                     corner_position(mesh, corner_next(corner)));
    }
    job_release(job, links.topology.genus);
    connectivity_release(job, &links);
    return divides;
}

static int32_t winding_from_triangle(job *job, const distance_proof *proof, index_array *found,
                                     size_t triangle, vec3 point) {
    const distance_task *task = proof->task;
    vec3 corners[3];
    triangle_corners(corners, task->mesh, triangle);
    vec3 middle = triangle_centroid(corners);
    vec3 normal = vec3_unit(triangle_normal(corners[0], corners[1], corners[2]));
    double standoff = STANDOFF * box3_longest_side(triangle_box(task->mesh, triangle));
    vec3 behind = vec3_step(middle, -standoff, normal), front = vec3_step(middle, standoff, normal);
    crossing_count count = count_crossings(job, proof, found, behind, front);
    bool starts = box3_holds(task->bounds, box3_surround(box3_of_point(front), 0)) &&
                  !count.unknown && count.all == 1 && count.net == 1;
    return starts ? winding_moved(job, proof, found, 0, front, point) : WINDING_UNKNOWN;
}

int32_t winding_at(job *job, const distance_proof *proof, vec3 point) {
    size_t count = proof->task->mesh->triangle_count;
    if (count == 0) return 0;
    if (!mesh_divides_bounds(job, proof->task)) return WINDING_UNKNOWN;
    index_array found = {0};
    int32_t winding = WINDING_UNKNOWN;
    for (size_t tried = 0; tried < START_TRIES && winding == WINDING_UNKNOWN; tried++) {
        winding = winding_from_triangle(job, proof, &found, tried * count / START_TRIES, point);
    }
    array_release(job, &found);
    return winding;
}
