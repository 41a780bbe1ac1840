#include "run/measure.h"

#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the digest is of little-endian bytes");

enum { MEASURE_RUN = 8192, DIGEST_RUN = 1 << 20 };

static void digest_bytes(job *job, struct sha256_ctx *state, const void *data, size_t bytes) {
    for (size_t done = 0; done < bytes; done += DIGEST_RUN) {
        size_t rest = bytes - done;
        sha256_update(state, rest < DIGEST_RUN ? rest : DIGEST_RUN, (const uint8_t *)data + done);
        job_poll(job);
    }
}

static void digest(job *job, char hex[65], const triangle_mesh *mesh, const uint32_t *indices,
                   size_t index_count) {
    struct sha256_ctx state;
    uint8_t bytes[SHA256_DIGEST_SIZE];
    sha256_init(&state);
    digest_bytes(job, &state, mesh->positions, mesh->vertex_count * sizeof(vec3));
    digest_bytes(job, &state, indices, index_count * sizeof *indices);
    sha256_digest(&state, sizeof bytes, bytes);
    base16_encode_update(hex, sizeof bytes, bytes);
    hex[2 * sizeof bytes] = '\0';
}

typedef struct {
    double twice_area, six_volumes;
    double least_cotangent, greatest_cotangent;
} tally;

typedef struct {
    const triangle_mesh *mesh;
    vec3 origin; /* on the mesh, so that a far one does not lose its volume to rounding */
    tally *tallies;
    char *hex;
} measuring;

static tally tally_triangles(const measuring *work, size_t begin, size_t end) {
    tally sum = {0, 0, INFINITY, -INFINITY};
    for (size_t corner = 3 * begin; corner < 3 * end; corner += 3) {
        vec3 a = corner_position(work->mesh, corner);
        vec3 ab = vec3_sub(corner_position(work->mesh, corner + 1), a);
        vec3 ac = vec3_sub(corner_position(work->mesh, corner + 2), a);
        vec3 normal = vec3_cross(ab, ac);
        double twice_area = vec3_length(normal), at_a = vec3_dot(ab, ac);
        double at_b = vec3_square(ab) - at_a, at_c = vec3_square(ac) - at_a;
        sum.twice_area += twice_area;
        sum.six_volumes += vec3_dot(vec3_sub(a, work->origin), normal);
        double least = twice_area > 0 ? lesser(at_a, lesser(at_b, at_c)) / twice_area : -INFINITY;
        double most = twice_area > 0 ? greater(at_a, greater(at_b, at_c)) / twice_area : INFINITY;
        sum.least_cotangent = lesser(sum.least_cotangent, least);
        sum.greatest_cotangent = greater(sum.greatest_cotangent, most);
    }
    return sum;
}

/* Task 0 is the digest, which cannot be shared out; the others are runs of triangles. */
static void measure_task(job *job, void *context, size_t task, size_t after) {
    const measuring *work = context;
    size_t count = work->mesh->triangle_count;
    (void)after;
    if (task == 0) {
        digest(job, work->hex, work->mesh, work->mesh->indices, 3 * count);
        return;
    }
    size_t end = task * MEASURE_RUN;
    work->tallies[task - 1] = tally_triangles(work, end - MEASURE_RUN, end < count ? end : count);
}

isocert_measures mesh_measure(job *job, const triangle_mesh *mesh, bool closed) {
    isocert_measures measures = {.volume = closed ? 0 : NAN};
    size_t runs = (mesh->triangle_count + MEASURE_RUN - 1) / MEASURE_RUN;
    measuring work = {mesh, runs ? corner_position(mesh, 0) : vec3_of(0, 0, 0),
                      job_allocate(job, runs, sizeof(tally)), measures.sha256};
    job_parallel(job, runs + 1, 1, measure_task, &work);
    for (size_t run = 0; run < runs; run++) {
        tally part = work.tallies[run];
        double smallest = atan2(1, part.greatest_cotangent) * (180 / M_PI);
        measures.min_angle = run ? lesser(measures.min_angle, smallest) : smallest;
        measures.max_angle =
            greater(measures.max_angle, atan2(1, part.least_cotangent) * (180 / M_PI));
        measures.area += part.twice_area / 2;
        measures.volume += part.six_volumes / 6;
    }
    job_release(job, work.tallies);
    return measures;
}

bool mesh_is_float32(const triangle_mesh *mesh) {
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vec3 at = mesh->positions[vertex];
        if ((float)at.x != at.x || (float)at.y != at.y || (float)at.z != at.z) return false;
    }
    return true;
}

float *mesh_vertex_normals(job *job, const triangle_mesh *mesh) {
    vec3 *sums = job_allocate_zeroed(job, mesh->vertex_count, sizeof *sums);
    for (size_t triangle = 0; triangle < mesh->triangle_count; triangle++) {
        const uint32_t *at = &mesh->indices[3 * triangle];
        vec3 normal =
            triangle_normal(mesh->positions[at[0]], mesh->positions[at[1]], mesh->positions[at[2]]);
        for (int corner = 0; corner < 3; corner++) {
            sums[at[corner]] = vec3_add(sums[at[corner]], normal);
        }
        job_tick(job, triangle);
    }
    float *normals = job_allocate(job, mesh->vertex_count, 3 * sizeof *normals);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vec3_store_normal(&normals[3 * vertex], vec3_unit(sums[vertex]));
    }
    job_release(job, sums);
    return normals;
}

isocert_measures curve_measure(job *job, const triangle_mesh *mesh, const index_array *segments) {
    isocert_measures measures = {.volume = NAN};
    for (size_t end = 0; end < segments->count; end += 2) {
        measures.area += vec3_distance(mesh->positions[segments->items[end]],
                                       mesh->positions[segments->items[end + 1]]);
    }
    digest(job, measures.sha256, mesh, segments->items, segments->count);
    return measures;
}

isocert_topology curve_topology(job *job, const triangle_mesh *mesh, const index_array *segments) {
    uint32_t *next = job_allocate(job, mesh->vertex_count, sizeof *next);
    bool *entered = job_allocate_zeroed(job, mesh->vertex_count, sizeof *entered);
    memset(next, 0xff, mesh->vertex_count * sizeof *next);
    for (size_t end = 0; end < segments->count; end += 2) {
        next[segments->items[end]] = segments->items[end + 1];
        entered[segments->items[end + 1]] = true;
    }
    isocert_topology topology = {0};
    /* Arcs are walked first, from their starts; what is then left are loops. */
    for (int arcs = 1; arcs >= 0; arcs--) {
        for (uint32_t start = 0; start < mesh->vertex_count; start++) {
            if (next[start] == NO_INDEX || (arcs && entered[start])) continue;
            topology.components++;
            topology.euler_characteristic += arcs;
            topology.boundary_loops += 2 * (size_t)arcs;
            for (uint32_t at = start; next[at] != NO_INDEX;) {
                uint32_t after = next[at];
                next[at] = NO_INDEX;
                at = after;
            }
        }
    }
    job_release(job, next);
    job_release(job, entered);
    return topology;
}
