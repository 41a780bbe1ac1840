#include "trusted/prove/tetrahedra/tetrahedra.h"

#include <assert.h>
#include <string.h>

#include "trusted/mesh/connectivity.h"
#include "trusted/prove/tetrahedra/parts.h"

enum {
    TEST_RUN = 256,        /* tetrahedra in one task, and in one batch of models */
    MOST_DOUBTS = 1 << 16, /* they only guide a generator, so the rest are not listed */
};

typedef struct {
    field *field;
    const lattice *lattice;
    box3 reach; /* the bounds, and all of the lattice */
    double tolerance;
    uint8_t *open_faces; /* bit k: face k has no second tetrahedron and is not on the reach */
    uint8_t *outcomes;
    label *branches; /* of the tetrahedra that passed A1 */
    double *widths;  /* the largest of each run */
} lattice_check;

/* ---- Faces ---- */

typedef struct {
    uint32_t points[3]; /* ascending */
    bool inward;        /* whether their normal points into the tetrahedron */
} sorted_face;

/* Face k of tetrahedron t has the number 4 t + k. */
static sorted_face sort_face(const lattice *lattice, uint32_t face, bool positive) {
    sorted_face sorted = {.inward = positive};
    for (int index = 0; index < 3; index++) {
        sorted.points[index] = lattice->corners[(face & ~3U) + TETRAHEDRON_FACES[face & 3][index]];
    }
    for (int step = 0; step < 3; step++) {
        uint32_t *pair = &sorted.points[step & 1], held = pair[0];
        if (pair[0] <= pair[1]) continue;
        pair[0] = pair[1];
        pair[1] = held;
        sorted.inward = !sorted.inward;
    }
    return sorted;
}

/* Marks flat tetrahedra and bad values, and tells which have a positive volume. */
static bool *orient_tetrahedra(job *job, lattice_check *work) {
    bool *positive = job_allocate(job, work->lattice->tetrahedron_count, sizeof *positive);
    for (size_t number = 0; number < work->lattice->tetrahedron_count; number++) {
        tetrahedron cell = lattice_tetrahedron(work->lattice, number);
        interval volume = tetrahedron_volume(&cell);
        positive[number] = volume.low > 0;
        bool sound = interval_excludes_zero(volume);
        for (int corner = 0; corner < 4; corner++) {
            sound &= isfinite(cell.values[corner]) && cell.values[corner] != 0 &&
                     vec3_is_finite(cell.at[corner]);
        }
        if (sound) {
            work->reach = box3_join(work->reach, tetrahedron_box(&cell));
        } else {
            work->outcomes[number] = TETRAHEDRON_MALFORMED;
        }
        job_tick(job, number);
    }
    return positive;
}

/* For the faces that have one lowest point. */
static void match_faces(lattice_check *work, const uint32_t *faces, const sorted_face *sorted,
                        size_t count) {
    for (size_t index = 0; index < count; index++) {
        size_t alike = 0, opposed = 0;
        const uint32_t *points = sorted[index].points;
        for (size_t other = 0; other < count; other++) {
            bool same =
                sorted[other].points[1] == points[1] && sorted[other].points[2] == points[2];
            alike += same;
            opposed += same && sorted[other].inward != sorted[index].inward;
        }
        uint32_t number = faces[index] / 4;
        if (alike - opposed > 1 || opposed > 1) work->outcomes[number] = TETRAHEDRON_MALFORMED;
        if (alike > 1) continue;
        unsigned on_reach = ~0U;
        for (int corner = 0; corner < 3; corner++) {
            on_reach &= faces_at(work->reach, work->lattice->points[points[corner]]);
        }
        if (!on_reach) work->open_faces[number] |= (uint8_t)(1U << faces[index] % 4);
    }
}

static void find_open_faces(job *job, lattice_check *work) {
    const lattice *lattice = work->lattice;
    uint32_t face_count = (uint32_t)(4 * lattice->tetrahedron_count);
    bool *positive = orient_tetrahedra(job, work);
    uint32_t *next = job_allocate(job, face_count, sizeof *next);
    uint32_t *first = job_allocate(job, lattice->point_count, sizeof *first);
    memset(first, 0xff, lattice->point_count * sizeof *first);
    for (uint32_t face = 0; face < face_count; face++) {
        uint32_t lowest = sort_face(lattice, face, true).points[0];
        next[face] = first[lowest];
        first[lowest] = face;
        job_tick(job, face);
    }
    index_array faces = {0};
    ARRAY(sorted_face) sorted = {0};
    for (size_t point = 0; point < lattice->point_count; point++) {
        faces.count = sorted.count = 0;
        for (uint32_t face = first[point]; face != NO_INDEX; face = next[face]) {
            array_push(job, &faces, face);
            array_push(job, &sorted, sort_face(lattice, face, positive[face / 4]));
        }
        match_faces(work, faces.items, sorted.items, faces.count);
        job_tick(job, point);
    }
    array_release(job, &faces);
    array_release(job, &sorted);
    job_release(job, first);
    job_release(job, next);
    job_release(job, positive);
}

/* ---- Tetrahedra ---- */

static void test_run(job *job, void *context, size_t begin, size_t end) {
    lattice_check *work = context;
    box3 boxes[TEST_RUN];
    size_t count = 0;
    for (size_t number = begin; number < end; number++) {
        if (work->outcomes[number] == TETRAHEDRON_MALFORMED) continue;
        tetrahedron cell = lattice_tetrahedron(work->lattice, number);
        boxes[count++] = tetrahedron_box(&cell);
    }
    if (count == 0) return;
    box_reading *readings = job_allocate(job, count, sizeof *readings), *reading = readings;
    lattice_read_boxes(job, work->field, readings, boxes, count, work->reach);
    double *widest = &work->widths[begin / TEST_RUN];
    for (size_t number = begin; number < end; number++) {
        if (work->outcomes[number] == TETRAHEDRON_MALFORMED) continue;
        tetrahedron cell = lattice_tetrahedron(work->lattice, number);
        double width = 0;
        tetrahedron_outcome outcome =
            tetrahedron_test(&width, &cell, reading, work->open_faces[number], work->reach);
        if (outcome == TETRAHEDRON_PROVED) {
            work->branches[number] = reading->branch;
            *widest = greater(*widest, width);
            if (!(width <= work->tolerance)) outcome = TETRAHEDRON_TOO_WIDE;
        }
        work->outcomes[number] = (uint8_t)outcome;
        reading++;
    }
    job_release(job, readings);
}

/* The flow is continuous only if tetrahedra that touch follow the same branch. */
static void require_one_branch_per_point(job *job, lattice_check *work) {
    const lattice *lattice = work->lattice;
    label *followed = job_allocate(job, lattice->point_count, sizeof *followed);
    memset(followed, 0xff, lattice->point_count * sizeof *followed);
    for (size_t corner = 0; corner < 4 * lattice->tetrahedron_count; corner++) {
        job_tick(job, corner);
        uint8_t *outcome = &work->outcomes[corner / 4];
        if (*outcome != TETRAHEDRON_PROVED && *outcome != TETRAHEDRON_TOO_WIDE) continue;
        label *known = &followed[lattice->corners[corner]];
        if (*known == NO_INDEX) *known = work->branches[corner / 4];
        if (*known != work->branches[corner / 4]) *outcome = TETRAHEDRON_CREASED;
    }
    job_release(job, followed);
}

static void test_tetrahedra(job *job, lattice_check *work, lattice_report *report) {
    size_t count = work->lattice->tetrahedron_count, runs = count / TEST_RUN + 1;
    work->branches = job_allocate(job, count, sizeof *work->branches);
    work->widths = job_allocate_zeroed(job, runs, sizeof *work->widths);
    job_parallel(job, count, TEST_RUN, test_run, work);
    require_one_branch_per_point(job, work);
    for (size_t run = 0; run < runs; run++) {
        report->width = greater(report->width, work->widths[run]);
    }
    for (size_t number = 0; number < count; number++) {
        assert(work->outcomes[number] < TETRAHEDRON_OUTCOME_COUNT);
        report->counts[work->outcomes[number]]++;
        if (work->outcomes[number] <= TETRAHEDRON_PROVED) continue;
        if (report->result.doubts.count == MOST_DOUBTS) continue;
        tetrahedron cell = lattice_tetrahedron(work->lattice, number);
        array_push(job, &report->result.doubts, tetrahedron_box(&cell));
    }
    job_release(job, work->branches);
    job_release(job, work->widths);
}

/* ---- Vertices ---- */

/* A bound on the distance from `point` to a + share * (b - a). */
static double distance_to_share(vec3 point, vec3 a, vec3 b, interval share) {
    interval3 offset = interval3_difference(point, a), edge = interval3_difference(b, a);
    for (int axis = 0; axis < 3; axis++) edge.at[axis] = interval_mul(edge.at[axis], share);
    return interval3_length(interval3_sub(offset, edge)).high;
}

static void test_vertices(job *job, const lattice_check *work, lattice_report *report,
                          const lattice_surface *surface, box3 bounds) {
    const lattice *lattice = work->lattice;
    for (size_t vertex = 0; vertex < surface->mesh.vertex_count; vertex++) {
        job_tick(job, vertex);
        lattice_crossing crossing = surface->crossings[vertex];
        vec3 a = lattice->points[crossing.inside], b = lattice->points[crossing.outside];
        vec3 position = surface->mesh.positions[vertex];
        unsigned rim_faces = faces_at(work->reach, a) & faces_at(work->reach, b);
        double move = distance_to_share(position, a, b, interval_point(crossing.share));
        report->misplaced |= !box3_holds(bounds, (box3){position, position}) ||
                             faces_at(bounds, position) != rim_faces ||
                             !(move < surface->allowance);
        double below = lattice->values[crossing.inside], above = lattice->values[crossing.outside];
        interval zero = interval_div(interval_point(below), interval_difference(below, above));
        report->shift = greater(report->shift, distance_to_share(position, a, b, zero));
    }
}

/* ---- The result ---- */

/* Whether F has no zero on or beyond the faces of the bounds that the lattice passes. */
static bool overhang_is_clear(job *job, field *field, box_array *doubts, box3 reach, box3 bounds) {
    for (int face = 0; face < 6; face++) {
        int axis = face / 2;
        box3 slab = reach;
        if (face % 2 == 0) slab.max.at[axis] = bounds.min.at[axis];
        if (face % 2 == 1) slab.min.at[axis] = bounds.max.at[axis];
        if (slab.min.at[axis] == slab.max.at[axis]) continue;
        if (lattice_box_is_clear(job, field, slab)) continue;
        array_push(job, doubts, slab);
        return false;
    }
    return true;
}

lattice_report lattice_prove(job *job, field *field, const proof_task *task, const lattice *lattice,
                             const lattice_surface *surface) {
    size_t count = lattice->tetrahedron_count;
    if (count >= NO_INDEX / 4) job_check_triangles(job, INFINITY);
    lattice_report report = {.outcomes = job_allocate_zeroed(job, count, 1), .distance = INFINITY};
    lattice_check work = {field,
                          lattice,
                          task->bounds,
                          task->tolerance,
                          job_allocate_zeroed(job, count, 1),
                          .outcomes = report.outcomes};
    find_open_faces(job, &work);
    test_tetrahedra(job, &work, &report);
    test_vertices(job, &work, &report, surface, task->bounds);

    proof_result *result = &report.result;
    bool sound = report.counts[TETRAHEDRON_APART] + report.counts[TETRAHEDRON_PROVED] +
                     report.counts[TETRAHEDRON_TOO_WIDE] ==
                 count;
    report.missed =
        sound && !(overhang_is_clear(job, field, &result->doubts, work.reach, task->bounds) &&
                   lattice_covers_surface(job, field, &result->doubts, &result->cells, lattice,
                                          work.open_faces, work.reach));
    job_release(job, work.open_faces);

    connectivity links = connectivity_build(job, &surface->mesh);
    result->manifold = links.manifold;
    result->topology = links.topology;
    connectivity_release(job, &links);
    if (sound && !report.missed && !report.misplaced && result->manifold) {
        /* With no vertex, both surfaces are empty. */
        report.distance = surface->mesh.vertex_count ? add_up(report.width, report.shift) : 0;
    }
    if (report.distance < INFINITY && report.distance <= task->tolerance) {
        result->status = ISOCERT_CERTIFIED;
        result->isotopic = true;
        result->hausdorff_bound = report.distance;
    }
    return report;
}

void lattice_report_release(job *job, lattice_report *report) {
    job_release(job, report->outcomes);
    job_release(job, report->result.topology.genus);
    array_release(job, &report->result.doubts);
    *report = (lattice_report){0};
}
