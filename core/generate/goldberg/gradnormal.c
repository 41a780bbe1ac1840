/* GradNormal: the MidNormal mesh without its vertices of valence four, and with each other vertex
 * moved by one step of Newton's method. Certified by the surface prover. */
#include "base/error.h"
#include "generate/goldberg/goldberg.h"
#include "generate/goldberg/tiling.h"
#include "generate/goldberg/valence.h"
#include "run/measure.h"
#include "trusted/prove/signs.h"

/* sqrt(2) / 4 gives the largest least angle after projection. */
static const double USUAL_SHAPE = 0.3535533905932738;
/* The range, in degrees, that the angles enter as the scale goes to zero. */
static const double LIMIT_MIN_ANGLE = 35.2, LIMIT_MAX_ANGLE = 101.5;
static const double COARSEST_SHARE = 1.0 / 24;
/* In scales. A longer step of Newton's method comes from a critical point, and is not taken. */
static const double LONGEST_STEP = 2;
/* Of the tolerance: the sampled error that is aimed at, and the most that is worth a proof. */
static const double AIMED_ERROR = 0.75, PROMISING_ERROR = 0.9;
static const double SHRINKAGE = 0.7, STRONGEST_SHRINKAGE = 0.3;
/* A fault of fewer triangles than this share may be a singularity, which no scale mends. It is
 * pursued only up to so many triangles. */
static const double LOCAL_SHARE = 0.05, MOST_EFFORT = 4e5, MOST_EFFORT_FOR_ANGLES = 3e6;

enum { MOST_ATTEMPTS = 24, STEP_RUN = 256 };

/* ---- Newton's method on the solid ---- */

typedef struct {
    double value;
    label winner;
} face_candidate;

/* The signed branch that gives F its value at the point. `stack` has room for the whole solid. */
static label winning_branch(job *job, field *field, face_candidate *stack, vec3 point) {
    solid tree = field_solid_near(job, field, (box3){point, point});
    if (tree.count == 1) return step_label(tree.steps[0]);
    face_candidate *top = stack;
    for (size_t index = 0; index < tree.count; index++, top++) {
        solid_step step = tree.steps[index];
        if (step.operation == SOLID_BRANCH) {
            sample taken;
            field_sample(job, field, &taken, &point, &step.operand, 1, SAMPLE_VALUE);
            *top = (face_candidate){step.negated ? -taken.value : taken.value, step_label(step)};
            continue;
        }
        top -= step.operand;
        for (uint32_t operand = 1; operand < step.operand; operand++) {
            if ((top[operand].value < top->value) == (step.operation == SOLID_MIN)) {
                *top = top[operand];
            }
        }
    }
    return stack->winner;
}

typedef struct {
    field *field;
    vec3 *points;
} stepping;

static void step_run(job *job, void *context, size_t begin, size_t end) {
    const stepping *work = context;
    face_candidate *stack = job_allocate(job, field_solid(work->field).count, sizeof *stack);
    uint32_t branches[STEP_RUN] = {0};
    sample samples[STEP_RUN];
    vec3 *points = work->points + begin;
    for (size_t index = 0; index < end - begin; index++) {
        branches[index] = label_branch(winning_branch(job, work->field, stack, points[index]));
    }
    field_sample(job, work->field, samples, points, branches, end - begin, SAMPLE_GRADIENT);
    for (size_t index = 0; index < end - begin; index++) {
        vec3 gradient = samples[index].gradient;
        points[index] = vec3_scale(gradient, -samples[index].value / vec3_square(gradient));
    }
    job_release(job, stack);
}

/* Replaces each point by its step towards the surface, which may not be finite. */
static void newton_steps(job *job, field *field, vec3 *points, size_t count) {
    job_parallel(job, count, STEP_RUN, step_run, &(stepping){field, points});
}

static void project_vertices(job *job, field *field, triangle_mesh *mesh, double scale) {
    vec3 *steps = job_allocate(job, mesh->vertex_count, sizeof *steps);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        steps[vertex] = mesh->positions[vertex];
    }
    newton_steps(job, field, steps, mesh->vertex_count);
    for (size_t vertex = 0; vertex < mesh->vertex_count; vertex++) {
        if (!(vec3_length(steps[vertex]) <= LONGEST_STEP * scale)) continue;
        mesh->positions[vertex] = vec3_add(mesh->positions[vertex], steps[vertex]);
    }
    job_release(job, steps);
}

/* ---- One scale ---- */

typedef struct {
    triangle_mesh mesh;
    double effort;
    size_t tetrahedra, removed;
    double error;     /* the largest sampled distance to the surface, in tolerances */
    double far_share; /* of the samples, over the tolerance */
} gradnormal_attempt;

/* Samples the vertices and the triangles' centres. */
static void estimate_error(job *job, const plan *plan, gradnormal_attempt *made) {
    const triangle_mesh *mesh = &made->mesh;
    size_t count = mesh->vertex_count + mesh->triangle_count;
    vec3 *points = job_allocate_zeroed(job, count, sizeof *points);
    for (size_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        vec3 *centre = &points[mesh->vertex_count + corner / 3];
        points[mesh->indices[corner]] = corner_position(mesh, corner);
        *centre = vec3_step(*centre, 1.0 / 3, corner_position(mesh, corner));
    }
    newton_steps(job, plan->field, points, count);
    for (size_t index = 0; index < count; index++) {
        double error = vec3_length(points[index]) / plan->tolerance;
        if (!isfinite(error)) continue;
        made->error = greater(made->error, error);
        made->far_share += (error > 1) / (double)count;
    }
    job_release(job, points);
}

static gradnormal_attempt try_scale(job *job, const plan *plan, tiling_settings settings) {
    job_phase(job, "tile", 0.05);
    tiling_check_size(job, plan, settings);
    tiling tiles = tiling_build(job, plan, settings);
    lattice_surface surface = lattice_extract(job, &tiles.lattice, 0);
    gradnormal_attempt made = {surface.mesh, tiles.effort,
                               .tetrahedra = tiles.lattice.tetrahedron_count};
    tiling_release(job, &tiles);
    job_release(job, surface.crossings);
    made.removed = remove_valence_four(job, &made.mesh);
    job_check_triangles(job, (double)made.mesh.triangle_count);
    project_vertices(job, plan->field, &made.mesh, settings.scale);
    plan_round_mesh(job, plan, &made.mesh);
    estimate_error(job, plan, &made);
    return made;
}

/* ---- The search ---- */

static bool angles_are_met(job *job, const plan *plan, const triangle_mesh *mesh, bool last_try) {
    double least = plan_option(plan, "min_angle", 0), most = plan_option(plan, "max_angle", 180);
    if (mesh->triangle_count == 0 || (least == 0 && most == 180)) return true;
    isocert_measures found = mesh_measure(job, mesh, false);
    bool met = found.min_angle >= least && found.max_angle <= most;
    if (met || !last_try) return met;
    bool given = plan_option(plan, "scale", 0) > 0;
    job_fail(
        job, ISOCERT_METHOD_FAILED,
        found.min_angle < least ? "options/min_angle" : "options/max_angle",
        "The angles are from %.2f to %.2f degrees at the %s scale (%zu triangles), not from %g "
        "to %g. %s",
        found.min_angle, found.max_angle, given ? "given" : "finest affordable",
        mesh->triangle_count, least, most,
        given ? "Leave the scale out to have it chosen."
              : "Widen the range; at a crease or a singular point no scale meets it.");
}

/* Whether the mesh is proved, or needs no proof. Only the last try is worth a partial proof. */
static bool prove(job *job, const plan *plan, draft *draft, bool last_try) {
    if (plan->settings->level == ISOCERT_LEVEL_NONE) return true;
    job_phase(job, "prove", 0.4);
    proof_task task = plan_proof_task(plan);
    surface_judge *judge = surface_judge_create(job, plan->subject, &task);
    double failures = (double)surface_judge_test(job, judge, &draft->mesh).failures;
    bool worth = failures <= (last_try ? LOCAL_SHARE * (double)draft->mesh.triangle_count : 0);
    draft->verdict = worth ? surface_judge_conclude(job, judge, &draft->mesh) : NULL;
    surface_judge_release(job, judge);
    return draft_proof(draft)->isotopic;
}

static void run_gradnormal(job *job, plan *plan, draft *draft) {
    tiling_settings settings = {plan_option(plan, "scale", 0),
                                plan_option(plan, "shape", USUAL_SHAPE), 0,
                                !require_closed_surface(job, plan)};
    bool given = settings.scale > 0;
    if (!given) settings.scale = COARSEST_SHARE * box3_longest_side(plan->domain);
    for (int count = 1;; count++) {
        gradnormal_attempt made = try_scale(job, plan, settings);
        draft->mesh = made.mesh;
        draft_stat(job, draft, "scale", settings.scale);
        draft_stat(job, draft, "cells", (double)made.tetrahedra);
        draft_stat(job, draft, "removed_vertices", (double)made.removed);

        bool close = made.error <= PROMISING_ERROR;
        double factor =
            close ? SHRINKAGE : greater(sqrt(AIMED_ERROR / made.error), STRONGEST_SHRINKAGE);
        double effort = made.effort / (factor * factor);
        bool fixed = given || count == MOST_ATTEMPTS;
        bool spent = fixed || (made.far_share < LOCAL_SHARE && effort > MOST_EFFORT &&
                               (close || effort > 4 * made.effort));
        if ((close || spent) &&
            angles_are_met(job, plan, &made.mesh, fixed || effort > MOST_EFFORT_FOR_ANGLES)) {
            if (prove(job, plan, draft, spent)) return;
            if (spent) break;
        }
        job_release(job, made.mesh.positions);
        job_release(job, made.mesh.indices);
        settings.scale *= factor;
    }
    draft_warn(job, draft, "The mesh is not certified at the scale %g. %s", settings.scale,
               given ? "Leave the scale out to have it chosen, or raise the tolerance."
                     : "No finer one is affordable; for creases and singular points, use the "
                       "default method.");
}

static isocert_code check_gradnormal(const isocert_formula *formula,
                                     const isocert_settings *settings, isocert_error *error) {
    (void)formula;
    const plan asked = {.settings = settings};
    bool too_high = plan_option(&asked, "min_angle", 0) > LIMIT_MIN_ANGLE;
    if (!too_high && plan_option(&asked, "max_angle", 180) >= LIMIT_MAX_ANGLE) return ISOCERT_OK;
    return refuse_argument(error, too_high ? "options/min_angle" : "options/max_angle",
                           "However fine the scale, gradnormal promises only angles from %g to %g "
                           "degrees. Widen the range, or use midnormal (49.1 to 81.8).",
                           LIMIT_MIN_ANGLE, LIMIT_MAX_ANGLE);
}

static const isocert_option_info OPTIONS[] = {
    TILING_SCALE_OPTION,
    TILING_SHAPE_OPTION("sqrt(2)/4"),
    {"min_angle", "Refine until no angle is smaller, in degrees; up to 35.2 can be met.",
     ISOCERT_OPTION_NUMBER, 0, 60},
    {"max_angle", "Refine until no angle is larger, in degrees; down to 101.5 can be met.",
     ISOCERT_OPTION_NUMBER, 60, 180},
};

const method gradnormal_method = {
    .info = {"gradnormal",
             "Triangles of one size that follow the surface's normals, with angles that approach "
             "35.2 to 101.5 degrees as they shrink. Closed smooth surfaces.",
             OPTIONS, LENGTH(OPTIONS)},
    .check = check_gradnormal,
    .run = run_gradnormal,
};
