/* The paper's loop gives the topology. Leaves are then split until the zero set is also near the
 * surface, the loop's conditions being restored each time, and the prover judges the result. */
#include "generate/watershed/watershed.h"

#include "generate/mend.h"
#include "generate/watershed/criterion.h"
#include "trusted/prove/tetrahedra/tetrahedra.h"

/* What a triangle's centre must meet: the cosine between its normal and the gradient, and its
 * distance from the surface, in sides of its leaf if it is to be projected, else in tolerances. */
static const double LEAST_COSINE = 0.8, PROJECTION_REACH = 0.15, LATTICE_ERROR = 0.5;
/* Of the tolerance: no smaller leaf is split for the sake of geometry alone. */
static const double FINEST_SHARE = 1.0 / 64;

enum { MOST_FITTINGS = 12, MOST_ATTEMPTS = 3, SAMPLE_BATCH = 256 };

typedef struct {
    job *job;
    const plan *plan;
    draft *draft;
    bool remeshing;
    double width;
    partition space;
    size_t rounds;
    lattice_surface zero_set;
    index_array leaves; /* from the last search */
} watershed_run;

static void run_main_loop(watershed_run *run) {
    triangulation mesh = refine_until_isotopic(&run->space, run->width, &run->rounds);
    lattice cones = {mesh.points.items, mesh.values.items, mesh.points.count, mesh.corners.items,
                     mesh.leaves.count};
    lattice_surface_release(run->job, &run->zero_set);
    run->zero_set = lattice_extract(run->job, &cones, 0.5);
    triangulation_release(run->job, &mesh);
    job_check_triangles(run->job, (double)run->zero_set.mesh.triangle_count);
}

static uint32_t leaf_at(watershed_run *run, vec3 point) {
    box3 place = {point, point};
    if (run->leaves.count > 0) {
        uint32_t last = run->leaves.items[0];
        bool is_leaf = run->space.tree.cells.items[last].state != CELL_SPLIT;
        if (is_leaf && box3_holds(partition_box(&run->space, last), place)) return last;
    }
    run->leaves.count = 0;
    partition_find(&run->space, &run->leaves, place);
    return run->leaves.count ? run->leaves.items[0] : 0;
}

static double leaf_side(const watershed_run *run, uint32_t leaf) {
    return box3_longest_side(partition_box(&run->space, leaf));
}

static bool triangle_fits(const watershed_run *run, vec3 normal, const sample *found, double side) {
    double tolerance = run->plan->tolerance;
    double allowed = run->remeshing ? PROJECTION_REACH * side : LATTICE_ERROR * tolerance;
    return side < FINEST_SHARE * tolerance ||
           (fabs(found->value) <= allowed * vec3_length(found->gradient) &&
            vec3_dot(vec3_unit(found->gradient), normal) >= LEAST_COSINE * vec3_length(normal));
}

static size_t split_misfits(watershed_run *run) {
    const triangle_mesh *mesh = &run->zero_set.mesh;
    index_array chosen = {0};
    vec3 centres[SAMPLE_BATCH], normals[SAMPLE_BATCH];
    sample samples[SAMPLE_BATCH];
    for (size_t next = 0; next < mesh->triangle_count;) {
        size_t count = 0;
        for (; count < SAMPLE_BATCH && next < mesh->triangle_count; next++, count++) {
            vec3 a = corner_position(mesh, 3 * next), b = corner_position(mesh, 3 * next + 1);
            vec3 c = corner_position(mesh, 3 * next + 2);
            centres[count] = vec3_mix(vec3_mix(a, b, 0.5), c, 1.0 / 3);
            normals[count] = triangle_normal(a, b, c);
        }
        field_sample(run->job, run->space.tree.field, samples, centres, NULL, count,
                     SAMPLE_GRADIENT);
        for (size_t index = 0; index < count; index++) {
            uint32_t leaf = leaf_at(run, centres[index]);
            if (triangle_fits(run, normals[index], &samples[index], leaf_side(run, leaf))) continue;
            array_push(run->job, &chosen, leaf);
        }
        job_poll(run->job);
    }
    size_t splits = partition_split(&run->space, &chosen);
    array_release(run->job, &chosen);
    return splits;
}

static size_t split_doubts(watershed_run *run) {
    const box_array *doubts = &draft_proof(run->draft)->doubts;
    index_array chosen = {0};
    for (size_t index = 0; index < doubts->count; index++) {
        run->leaves.count = 0;
        partition_find(&run->space, &run->leaves, doubts->items[index]);
        for (size_t found = 0; found < run->leaves.count; found++) {
            uint32_t leaf = run->leaves.items[found];
            if (!run->space.models.items[leaf].zero_free) array_push(run->job, &chosen, leaf);
        }
        job_tick(run->job, index);
    }
    size_t splits = partition_split(&run->space, &chosen);
    array_release(run->job, &chosen);
    return splits;
}

static surface adopt_zero_set(watershed_run *run) {
    const triangle_mesh *zeros = &run->zero_set.mesh;
    cut_mesh cut = {0};
    for (size_t vertex = 0; vertex < zeros->vertex_count; vertex++) {
        vec3 position = zeros->positions[vertex];
        float side = (float)leaf_side(run, leaf_at(run, position));
        array_push(run->job, &cut.vertices,
                   (cut_vertex){.position = position, .cell_size = side, .clearance = INFINITY});
        job_tick(run->job, vertex);
    }
    for (size_t triangle = 0; triangle < zeros->triangle_count; triangle++) {
        const uint32_t *at = zeros->indices + 3 * triangle;
        array_push(run->job, &cut.triangles, (cut_triangle){{at[0], at[1], at[2]}, 0});
    }
    surface mesh = surface_for_plan(run->job, run->plan);
    mesh.field = run->space.tree.field;
    surface_adopt(&mesh, &cut);
    return mesh;
}

static void attempt(watershed_run *run) {
    job_phase(run->job, "fit", 0.15);
    for (int fitting = 0; fitting < MOST_FITTINGS && split_misfits(run) > 0; fitting++) {
        run_main_loop(run);
    }
    surface mesh = adopt_zero_set(run);
    size_estimate ahead = remesh_estimate_sizes(&mesh, false);
    remesh_tidy(&mesh);
    if (run->remeshing) {
        remesh(&mesh, &ahead);
    } else {
        job_release(run->job, ahead.sizes);
    }
    export_and_prove(run->draft, run->plan, &mesh,
                     &(mending){.refine = run->remeshing ? remesh_mend : NULL});
    surface_release(&mesh);
}

static void report_critical_points(watershed_run *run) {
    const critical_set *found = &run->space.found;
    size_t degenerate = 0;
    vec3 place = {{0, 0, 0}};
    for (size_t index = 0; index < found->points.count; index++) {
        critical_point point = found->points.items[index];
        array_push(run->job, &run->draft->critical_points,
                   (isocert_critical_point){box3_to_public(point.box), point.index});
        if (!point.morse && degenerate++ == 0) place = box3_centre(point.box);
    }
    if (degenerate > 0) {
        draft_warn(run->job, run->draft,
                   "f is not shown to be a Morse function: %zu of the listed boxes, one at (%.4g, "
                   "%.4g, %.4g), may hold a degenerate critical point, several, a kink or a pole. "
                   "Their indices hold all the same.",
                   degenerate, place.x, place.y, place.z);
    }
    if (found->unresolved.count > 0) {
        place = box3_centre(found->unresolved.items[0]);
        draft_warn(run->job, run->draft,
                   "Critical points of f could not be isolated, as near (%.4g, %.4g, %.4g): f may "
                   "not be a Morse function, or not smooth. The list of critical points is "
                   "incomplete. The claims about the mesh do not rest on it.",
                   place.x, place.y, place.z);
    }
    draft_stat(run->job, run->draft, "unisolated_boxes", (double)found->unresolved.count);
}

/* Of a closed triangulated surface, which has three edges for every two triangles. */
static double euler_characteristic(const triangle_mesh *mesh) {
    return (double)mesh->vertex_count - (double)mesh->triangle_count / 2;
}

static void run_watershed(job *job, plan *plan, draft *draft) {
    job_phase(job, "critical", 0.02);
    morse_require_closed(job, plan);
    watershed_run run = {.job = job,
                         .plan = plan,
                         .draft = draft,
                         .remeshing = plan_option(plan, "remesh", true) != 0,
                         .width = plan_option(plan, "width", INFINITY),
                         .space = partition_create(job, morse_field(job, plan), plan)};
    job_phase(job, "watershed", 0.08);
    run_main_loop(&run);
    draft_stat(job, draft, "cells", (double)run.space.tree.leaves);
    draft_stat(job, draft, "depth", run.space.tree.depth + 1);
    draft_stat(job, draft, "rounds", (double)run.rounds);
    draft_stat(job, draft, "watershed_euler", euler_characteristic(&run.zero_set.mesh));
    report_critical_points(&run);
    int attempts = 0;
    for (;; run_main_loop(&run)) {
        attempt(&run);
        if (++attempts == MOST_ATTEMPTS || split_doubts(&run) == 0) break;
    }
    draft_stat(job, draft, "fitted_cells", (double)run.space.tree.leaves);
    draft_stat(job, draft, "fallback", attempts - 1);
    lattice_surface_release(job, &run.zero_set);
    partition_release(&run.space);
}

static const isocert_option_info OPTIONS[] = {
    {"remesh", "Refine on the surface; false returns the zero set of the interpolant.",
     ISOCERT_OPTION_BOOLEAN, 0, 1},
    {"width", "The widest that the watershed round the surface may be. Cells grow as 1/width^2.",
     ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
};

const method watershed_method = {
    .info = {"watershed",
             "Finds the topology by Morse theory, and lists the critical points of f with their "
             "indices. Closed smooth surfaces.",
             OPTIONS, LENGTH(OPTIONS)},
    .run = run_watershed,
};
