#include "run/measure.h"

enum { MEASURE_RUN = 8192 };

typedef struct {
    double twice_area, six_volumes;
    double least_cotangent, greatest_cotangent;
} tally;

typedef struct {
    const triangle_mesh *mesh;
    vec3 origin; /* on the mesh, so that a far one does not lose its volume to rounding */
    tally *tallies;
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

static void measure_run(job *job, void *context, size_t begin, size_t end) {
    const measuring *work = context;
    (void)job;
    work->tallies[begin / MEASURE_RUN] = tally_triangles(work, begin, end);
}

isocert_measures mesh_measure(job *job, const triangle_mesh *mesh, bool closed) {
    isocert_measures measures = {.volume = closed ? 0 : NAN};
    size_t runs = (mesh->triangle_count + MEASURE_RUN - 1) / MEASURE_RUN;
    measuring work = {mesh, runs ? corner_position(mesh, 0) : vec3_of(0, 0, 0),
                      job_allocate(job, runs, sizeof(tally))};
    job_parallel(job, mesh->triangle_count, MEASURE_RUN, measure_run, &work);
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

isocert_measures curve_measure(const triangle_mesh *mesh, const index_array *segments) {
    isocert_measures measures = {.volume = NAN};
    for (size_t end = 0; end < segments->count; end += 2) {
        measures.area += vec3_distance(mesh->positions[segments->items[end]],
                                       mesh->positions[segments->items[end + 1]]);
    }
    return measures;
}

float *curve_vertex_normals(job *job, const triangle_mesh *mesh, const index_array *segments) {
    vec3 *sums = job_allocate_zeroed(job, mesh->vertex_count, sizeof *sums);
    for (size_t end = 0; end < segments->count; end += 2) {
        uint32_t from = segments->items[end], to = segments->items[end + 1];
        vec3 along = vec3_unit(vec3_sub(mesh->positions[to], mesh->positions[from]));
        sums[from] = vec3_add(sums[from], vec3_of(along.y, -along.x, 0));
        sums[to] = vec3_add(sums[to], vec3_of(along.y, -along.x, 0));
    }
    float *normals = job_allocate(job, mesh->vertex_count, 3 * sizeof *normals);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        vec3_store_normal(&normals[3 * vertex], vec3_unit(sums[vertex]));
    }
    job_release(job, sums);
    return normals;
}
