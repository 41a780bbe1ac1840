/* Cuts across the edge of f's domain, and clips the triangles along it: see ../continuation.h. */
#include "generate/octree/cutter.h"
#include "generate/octree/past_cap.h"

/* A vertex on the rim keeps this share of its edge clear of the ends, so that rounding crushes
 * nothing. */
static const double END_MARGIN = 0.04;

void cutter_sample(cutter *cut, const vec3 *points, const uint32_t *branches, size_t count) {
    array_resize(cut->job, &cut->samples, count);
    field_sample(cut->job, cut->tree->field, cut->samples.items, points, branches, count,
                 SAMPLE_VALUE);
    carry_samples_past_cap(cut->job, cut->tree, cut->samples.items, points, branches, count);
    field *carried = cut->tree->settings.beyond.carried;
    if (!carried) return;
    enum { RUN = 128 };
    for (size_t next = 0; next < count;) {
        vec3 outside[RUN];
        size_t places[RUN], found = 0;
        for (; next < count && found < RUN; next++) {
            if (!isnan(cut->samples.items[next].value)) continue;
            outside[found] = points[next];
            places[found++] = next;
        }
        sample samples[RUN];
        if (found > 0) field_sample(cut->job, carried, samples, outside, NULL, found, SAMPLE_VALUE);
        for (size_t index = 0; index < found; index++) {
            cut->samples.items[places[index]].value = samples[index].value;
        }
    }
}

/* For the vertices that bisection did not place. */
static void measure_depths(job *job, cut_mesh *mesh, field *depth) {
    size_t count = mesh->vertices.count;
    vec3 *points = job_allocate(job, count, sizeof *points);
    double *depths = job_allocate(job, count, sizeof *depths);
    for (size_t index = 0; index < count; index++)
        points[index] = mesh->vertices.items[index].position;
    field_sample_solid(job, depth, depths, points, count);
    for (size_t index = 0; index < count; index++) {
        cut_vertex *vertex = &mesh->vertices.items[index];
        if (vertex->depth != 0 && !isnan(vertex->depth)) continue;
        vertex->depth =
            (float)(vertex->pinned && depths[index] < 0 ? depths[index]
                                                        : greater(depths[index], FLT_MIN));
    }
    job_release(job, points);
    job_release(job, depths);
}

static uint32_t vertex_on_rim(job *job, cut_mesh *mesh, map *numbers, uint32_t within,
                              uint32_t beyond) {
    uint32_t fresh = (uint32_t)mesh->vertices.count;
    uint32_t number = map_intern(job, numbers, (map_key){{within, beyond}}, fresh);
    if (number != fresh) return number;
    cut_vertex made = mesh->vertices.items[within], other = mesh->vertices.items[beyond];
    double share = (double)made.depth / ((double)made.depth - (double)other.depth);
    made.position =
        vec3_step(made.position, isnan(share) ? 0.5 : clamp(share, END_MARGIN, 1 - END_MARGIN),
                  vec3_sub(other.position, made.position));
    made.faces &= other.faces;
    made.pinned = true;
    array_push(job, &mesh->vertices, made);
    return number;
}

void clip_to_domain(job *job, cut_mesh *mesh, field *depth) {
    measure_depths(job, mesh, depth);
    cut_mesh kept = {0};
    map numbers = {0};
    for (size_t index = 0; index < mesh->triangles.count; index++) {
        cut_triangle whole = mesh->triangles.items[index];
        uint32_t outline[4];
        size_t count = 0;
        for (int corner = 0; corner < 3; corner++) {
            uint32_t here = whole.vertices[corner], next = whole.vertices[(corner + 1) % 3];
            bool is_within = !(mesh->vertices.items[here].depth < 0);
            if (is_within) outline[count++] = here;
            if (is_within != (mesh->vertices.items[next].depth < 0)) continue;
            outline[count++] = vertex_on_rim(job, mesh, &numbers, is_within ? here : next,
                                             is_within ? next : here);
        }
        for (size_t last = 2; last < count; last++) {
            array_push(job, &kept.triangles,
                       (cut_triangle){{outline[0], outline[last - 1], outline[last]}, whole.label});
        }
        job_tick(job, index);
    }
    array_release(job, &mesh->triangles);
    mesh->triangles = kept.triangles;
    map_release(job, &numbers);
}
