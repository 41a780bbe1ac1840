/* The first sphere, the list of levels, and the proof. For a skeleton f = 1 - V, so equal steps of
 * f are the paper's equal steps of V. */
#include "generate/shrinkwrap/shrinkwrap.h"

#include <stdio.h>

#include "base/error.h"
#include "generate/mend.h"
#include "generate/shrinkwrap/saddles.h"
#include "generate/watershed/morse.h"
#include "trusted/formula/formula.h"

enum {
    DEFAULT_STEPS = 7,
    SPHERE_VERTICES = 12,
    MOST_WIDENINGS = 6,
    MOST_MOVES = 400, /* towards one level */
};

/* In radians. It bounds the error on the levels before the last, relative to the curvature. */
static const double LARGEST_TURN = 0.6;
/* Of the tolerance. The prover's bound is somewhat above the true distance. */
static const double AIMED_ERROR = 0.85;
/* On the first sphere, the least cosine between the gradient and the radius. */
static const double LEAST_OUTWARD = 0.05;
/* Of the bounds' longest side: the radius of curvature assumed of a formula. */
static const double FORMULA_RADIUS = 0.25;

/* An icosahedron: the poles, then a zigzag of ten. */
static vec3 sphere_direction(int vertex) {
    if (vertex < 2) return vec3_of(0, 0, vertex ? -1 : 1);
    double angle = vertex * M_PI / 5;
    return vec3_unit(vec3_of(cos(angle), sin(angle), vertex % 2 ? -0.5 : 0.5));
}

static cut_mesh sphere_mesh(job *job, vec3 centre, double radius) {
    cut_mesh cut = {0};
    for (int vertex = 0; vertex < SPHERE_VERTICES; vertex++) {
        vec3 position = vec3_step(centre, radius, sphere_direction(vertex));
        array_push(job, &cut.vertices,
                   (cut_vertex){.position = position,
                                .cell_size = (float)(radius / 8),
                                .clearance = INFINITY});
    }
    for (uint32_t step = 0; step < 10; step++) {
        uint32_t here = 2 + step, next = 2 + (step + 1) % 10, after = 2 + (step + 2) % 10;
        uint32_t from = step % 2 ? after : here, to = step % 2 ? here : after;
        array_push(job, &cut.triangles, (cut_triangle){{from, next, to}, 0});
        array_push(job, &cut.triangles, (cut_triangle){{from, to, step % 2}, 0});
    }
    return cut;
}

/* The least value of f at the sphere's vertices; 0 unless f rises outward at them all. */
static double sphere_level(wrap *skin, vec3 centre, double radius) {
    vec3 points[SPHERE_VERTICES];
    sample samples[SPHERE_VERTICES];
    for (int vertex = 0; vertex < SPHERE_VERTICES; vertex++) {
        points[vertex] = vec3_step(centre, radius, sphere_direction(vertex));
    }
    field_sample(skin->mesh.job, skin->mesh.field, samples, points, NULL, SPHERE_VERTICES,
                 SAMPLE_GRADIENT);
    skin->evaluations += SPHERE_VERTICES;
    double level = INFINITY;
    for (int vertex = 0; vertex < SPHERE_VERTICES; vertex++) {
        double outward = vec3_dot(vec3_unit(samples[vertex].gradient), sphere_direction(vertex));
        if (!(outward > LEAST_OUTWARD && isfinite(samples[vertex].value))) return 0;
        level = lesser(level, samples[vertex].value);
    }
    return level;
}

/* Starts on a level above every critical value. */
static void enclose(wrap *skin, box3 cube) {
    vec3 centre = box3_centre(cube);
    for (int widening = 0; widening < MOST_WIDENINGS; widening++) {
        double wide = ldexp(box3_longest_side(cube) / 2, widening);
        skin->level = sphere_level(skin, centre, wide);
        if (!(skin->level > 0)) continue;
        saddles_find(skin, centre, wide);
        if (skin->saddles.count > 0 && skin->saddles.items[0].value >= skin->level) continue;
        cut_mesh cut = sphere_mesh(skin->mesh.job, centre, wide);
        wrap_adopt(skin, &cut);
        return;
    }
    job_fail(skin->mesh.job, ISOCERT_METHOD_FAILED, "method",
             "The method shrinkwrap found no sphere to start from: f must be positive far from the "
             "surface, and rise outward there. Give a skeleton, or use the default method.");
}

/* Sets the cores and the radius of curvature, and returns a box whose inner ball is the first. */
static box3 size_up(wrap *skin, const plan *plan, int steps) {
    const isocert_formula *formula = plan->formula;
    double total_weight = 0;
    skin->reach = formula->bones ? INFINITY : FORMULA_RADIUS * box3_longest_side(plan->domain);
    if (!formula->bones) array_push(skin->mesh.job, &skin->cores, plan->domain);
    for (size_t index = 0; formula->bones && index < formula->bone_count; index++) {
        const isocert_bone *bone = &formula->bones[index];
        skin->reach = lesser(skin->reach, bone->weight);
        total_weight += bone->weight;
        box3 core = box3_from_public((isocert_box){bone->vertices[0], bone->vertices[0]});
        for (size_t corner = 1; corner < bone->vertex_count; corner++) {
            isocert_point at = bone->vertices[corner];
            core = box3_include(core, vec3_of(at.x, at.y, at.z));
        }
        array_push(skin->mesh.job, &skin->cores, core);
    }
    skin->radius = plan_option(plan, "curvature_radius", skin->reach);
    box3 hull = {vec3_of(INFINITY, INFINITY, INFINITY), vec3_of(-INFINITY, -INFINITY, -INFINITY)};
    for (size_t index = 0; index < skin->cores.count; index++) {
        hull = box3_join(hull, skin->cores.items[index]);
    }
    /* Far from a skeleton, V is about its total weight over the distance. */
    vec3 centre = box3_centre(hull);
    return box3_grow((box3){centre, centre},
                     vec3_length(box3_size(hull)) / 2 + steps * total_weight);
}

static void descend(wrap *skin, draft *draft, double level, size_t *moves) {
    for (int move = 0; skin->level > level; move++) {
        if (move == MOST_MOVES) {
            job_fail(skin->mesh.job, ISOCERT_METHOD_FAILED, "method",
                     "The method shrinkwrap is stuck between two levels: f may have a crease or a "
                     "singular point. Use the default method.");
        }
        wrap_step(skin, level);
        draft_stat(skin->mesh.job, draft, "levels", (double)++*moves);
    }
}

static void shrink(wrap *skin, draft *draft, int steps) {
    double first_level = skin->level;
    size_t passed = 0, moves = 0;
    for (int step = steps - 1; step-- > 0 || skin->level > 0;) {
        double level = step > 0 ? first_level * step / (steps - 1) : 0;
        job_phase(skin->mesh.job, "shrink", 0.6 - 0.5 * level / first_level);
        while (passed < skin->saddles.count) {
            passage next = passage_plan(skin, passed);
            if (next.value + next.margin < level) break;
            descend(skin, draft, next.value + next.margin, &moves);
            passage_cross(skin, next);
            passed += next.count;
        }
        descend(skin, draft, level, &moves);
    }
}

/* Removes the components that have no vertex in the bounds. */
static void drop_outer_parts(surface *mesh) {
    for (uint32_t vertex = 0; vertex < mesh->vertices.count; vertex++) {
        box3 place = {position_of(mesh, vertex), position_of(mesh, vertex)};
        if (vertex_at(mesh, vertex)->edge == NO_INDEX || !box3_holds(mesh->domain, place)) continue;
        surface_activate(mesh, vertex);
    }
    for (size_t index = 0; index < mesh->active.count; index++) {
        FOR_RING (edge, mesh, mesh->active.items[index]) {
            surface_activate(mesh, edge_target(mesh, edge));
        }
    }
    for (uint32_t triangle = 0; triangle < mesh->corners.count; triangle++) {
        uint32_t *at = mesh->corners.items[triangle].at;
        if (at[0] == NO_INDEX || mesh->is_active.items[at[0]]) continue;
        for (int corner = 0; corner < 3; corner++) vertex_at(mesh, at[corner])->edge = NO_INDEX;
        at[0] = NO_INDEX;
        array_push(mesh->job, &mesh->spare_triangles, triangle);
    }
    surface_rest(mesh);
}

static bool refine_wrap(surface *mesh, const uint8_t *outcomes) {
    _Static_assert(offsetof(wrap, mesh) == 0, "a wrap's mesh leads back to the wrap");
    wrap_mend((wrap *)mesh, outcomes);
    return true;
}

static void report_work(job *job, draft *draft, const wrap *skin) {
    double kinds[4] = {0}, triangles = (double)draft->mesh.triangle_count;
    for (size_t index = 0; index < skin->saddles.count; index++) {
        kinds[saddle_kind(&skin->saddles.items[index])]++;
    }
    draft_stat(job, draft, "ruptures", kinds[1]);
    draft_stat(job, draft, "holes", kinds[2]);
    draft_stat(job, draft, "evaluations", (double)skin->evaluations);
    if (triangles == 0) return;
    draft_stat(job, draft, "evaluations_per_triangle", (double)skin->evaluations / triangles);
}

static void run_shrinkwrap(job *job, plan *plan, draft *draft) {
    job_phase(job, "critical", 0.02);
    morse_require_closed(job, plan);
    wrap skin = {.mesh = {.job = job,
                          .field = morse_field(job, plan),
                          .domain = plan->domain,
                          .cap = plan->domain,
                          .tolerance = plan->tolerance},
                 .turn = LARGEST_TURN,
                 .accuracy = INFINITY};
    int steps = (int)plan_option(plan, "steps", DEFAULT_STEPS);
    enclose(&skin, size_up(&skin, plan, steps));
    shrink(&skin, draft, steps);
    drop_outer_parts(&skin.mesh);
    job_phase(job, "split", 0.6);
    skin.accuracy = AIMED_ERROR * plan->tolerance;
    wrap_refine(&skin);
    export_and_prove(draft, plan, &skin.mesh, &(mending){.refine = refine_wrap});
    report_work(job, draft, &skin);
    array_release(job, &skin.saddles);
    array_release(job, &skin.cores);
    wrap_release(&skin);
}

/* At a bone of negative weight f rises to infinity, so no first level is above all of it. */
static isocert_code check_weights(const isocert_formula *formula, const isocert_settings *settings,
                                  isocert_error *error) {
    (void)settings;
    for (size_t index = 0; index < formula->bone_count; index++) {
        if (formula->bones[index].weight > 0) continue;
        char path[sizeof error->field];
        snprintf(path, sizeof path, "skeleton/%zu/weight", index);
        return refuse_argument(error, path,
                               "The method shrinkwrap needs positive weights, but element %zu of "
                               "the skeleton has a negative one. Use the default method.",
                               index);
    }
    return ISOCERT_OK;
}

static const isocert_option_info OPTIONS[] = {
    {"steps", "How many equally spaced levels; more are put in where needed. Default 7.",
     ISOCERT_OPTION_INTEGER, 2, 1000},
    {"curvature_radius",
     "The least radius of curvature to assume, which bounds the edges. Default: a skeleton's "
     "least weight, else a quarter of the bounds.",
     ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
};

const method shrinkwrap_method = {
    .info = {"shrinkwrap",
             "Shrinks a sphere onto the surface, with few evaluations of f. Skeletons, and closed "
             "smooth surfaces whose f rises outward.",
             OPTIONS, LENGTH(OPTIONS)},
    .check = check_weights,
    .run = run_shrinkwrap,
};
