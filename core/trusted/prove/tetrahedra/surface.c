/* The normal surface of a lattice, and how far its vertices may be moved. */
#include <assert.h>

#include "base/hash.h"
#include "trusted/prove/tetrahedra/parts.h"

/* Diagonals that differ by less than this share are equal, so that rounding does not choose. */
static const double DIAGONAL_TIE = 1e-6;
/* A vertex never reaches the end of its edge. */
static const double LEAST_SHARE = 0x1p-30;
/* Half a step of float32 is at most 2^-24 of a coordinate; the rest covers the doubles. */
static const double FLOAT32_ROUNDING = 0x1.1p-24;
/* Derived in docs/proof/lattice-proof.md. */
static const double ALLOWANCE_DIVISOR = 16;

typedef struct {
    job *job;
    const lattice *lattice;
    double slide;
    map vertices; /* by the two ends of the edge */
    point_array positions;
    ARRAY(lattice_crossing) crossings;
    index_array indices;
    double least_share, least_altitude;
} lattice_cut;

static uint32_t vertex_between(lattice_cut *work, uint32_t inside, uint32_t outside) {
    uint32_t fresh = (uint32_t)work->positions.count;
    uint32_t vertex = map_intern(work->job, &work->vertices, (map_key){{inside, outside}}, fresh);
    if (vertex != fresh) return vertex;
    const lattice *lattice = work->lattice;
    assert(lattice->values[inside] < 0 && !(lattice->values[outside] < 0));
    double zero = lattice->values[inside] / (lattice->values[inside] - lattice->values[outside]);
    double share =
        clamp(clamp(zero, 0.5 - work->slide, 0.5 + work->slide), LEAST_SHARE, 1 - LEAST_SHARE);
    work->least_share = lesser(work->least_share, lesser(share, add_down(1, -share)));
    array_push(work->job, &work->crossings, (lattice_crossing){inside, outside, share});
    array_push(work->job, &work->positions,
               vec3_mix(lattice->points[inside], lattice->points[outside], share));
    return vertex;
}

static void add_triangle(lattice_cut *work, uint32_t a, uint32_t b, uint32_t c) {
    array_push(work->job, &work->indices, a);
    array_push(work->job, &work->indices, b);
    array_push(work->job, &work->indices, c);
}

/* For positively oriented points, of which the first two are the negative ones. */
static void add_quadrilateral(lattice_cut *work, const uint32_t points[4]) {
    uint32_t ring[4];
    vec3 doubled[4]; /* the midpoints, times two */
    for (int index = 0; index < 4; index++) {
        uint32_t inside = points[index / 2], outside = points[index == 1 || index == 2 ? 3 : 2];
        ring[index] = vertex_between(work, inside, outside);
        doubled[index] = vec3_add(work->lattice->points[inside], work->lattice->points[outside]);
    }
    int start = vec3_distance(doubled[1], doubled[3]) <
                vec3_distance(doubled[0], doubled[2]) * (1 - DIAGONAL_TIE);
    add_triangle(work, ring[start], ring[start + 1], ring[start + 2]);
    add_triangle(work, ring[start], ring[start + 2], ring[(start + 3) % 4]);
}

static double least_altitude(const tetrahedron *cell, interval volume) {
    double largest_face = 0;
    for (int face = 0; face < 4; face++) {
        interval square = interval3_square(tetrahedron_face_normal(cell, face));
        largest_face = greater(largest_face, square.high);
    }
    return greater(div_down(interval_mignitude(volume), sqrt_up(largest_face)), 0);
}

static void cut_tetrahedron(lattice_cut *work, size_t number) {
    const uint32_t *corners = &work->lattice->corners[4 * number];
    uint32_t points[4]; /* negative ones first, each kind in its order */
    int negatives = 0, swaps = 0;
    for (int corner = 0; corner < 4; corner++) {
        if (!(work->lattice->values[corners[corner]] < 0)) continue;
        swaps += corner - negatives;
        points[negatives++] = corners[corner];
    }
    if (negatives == 0 || negatives == 4) return;
    for (int corner = 0, next = negatives; corner < 4; corner++) {
        if (!(work->lattice->values[corners[corner]] < 0)) points[next++] = corners[corner];
    }
    tetrahedron cell = lattice_tetrahedron(work->lattice, number);
    interval volume = tetrahedron_volume(&cell);
    work->least_altitude = lesser(work->least_altitude, least_altitude(&cell, volume));
    if ((volume.low > 0) == (swaps % 2 == 1)) {
        int first = negatives == 1 ? 2 : 0; /* two points of one sign */
        uint32_t held = points[first];
        points[first] = points[first + 1];
        points[first + 1] = held;
    }
    if (negatives == 2) {
        add_quadrilateral(work, points);
        return;
    }
    uint32_t ring[3];
    for (int index = 0; index < 3; index++) {
        ring[index] = negatives == 1 ? vertex_between(work, points[0], points[index + 1])
                                     : vertex_between(work, points[index], points[3]);
    }
    add_triangle(work, ring[0], ring[1], ring[2]);
}

lattice_surface lattice_extract(job *job, const lattice *lattice, double slide) {
    lattice_cut work = {job, lattice, slide, .least_share = 0.5, .least_altitude = INFINITY};
    for (size_t number = 0; number < lattice->tetrahedron_count; number++) {
        cut_tetrahedron(&work, number);
        job_tick(job, number);
    }
    map_release(job, &work.vertices);
    double gap = mul_down(mul_down(work.least_share, work.least_share), work.least_altitude);
    return (lattice_surface){
        {work.positions.items, work.positions.count, work.indices.items, work.indices.count / 3},
        work.crossings.items,
        div_down(gap, ALLOWANCE_DIVISOR)};
}

bool lattice_surface_can_round(const lattice_surface *surface) {
    for (size_t vertex = 0; vertex < surface->mesh.vertex_count; vertex++) {
        double move = vec3_length(surface->mesh.positions[vertex]) * FLOAT32_ROUNDING + FLT_MIN;
        if (!(move < surface->allowance)) return false;
    }
    return true;
}

void lattice_surface_release(job *job, lattice_surface *surface) {
    job_release(job, surface->mesh.positions);
    job_release(job, surface->mesh.indices);
    job_release(job, surface->crossings);
    *surface = (lattice_surface){0};
}
