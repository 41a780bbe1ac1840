#include "generate/curve/curves.h"

#include "generate/curve/trace.h"
#include "run/measure.h"
#include "run/trim.h"

enum {
    /* Float32 is used if the tolerance is at least this many of its steps. */
    STEPS_PER_TOLERANCE = 64,
    DOUBLE_BITS = DBL_MANT_DIG - 2,
    /* Of the budget, for a preview, and for a second look in doubles at what float32 left. */
    QUICK_PART = 32,
    RIM_ATTEMPTS = 2,
    RIM_REFINEMENT = 12, /* of the tolerance, at each; enough for an end at a right angle */
};

typedef struct {
    curve_cover cover;
    polylines lines;
    verdict *verdict; /* NULL for a preview */
} curve_attempt;

/* The spacing of numbers with so many bits, at the largest coordinate of the box. */
static double spacing(box3 box, int bits) {
    int exponent = 0;
    frexp(greater(greater(-box.min.x, box.max.x), greater(-box.min.y, box.max.y)), &exponent);
    return ldexp(1, exponent - bits);
}

static bool float32_will_do(const plan *plan) {
    double step = spacing(plan->domain, FLT_MANT_DIG);
    vec3 size = box3_size(plan->domain);
    double finest = lesser(plan->tolerance, lesser(size.x, size.y) / STEPS_PER_TOLERANCE);
    return step >= FLT_MIN && step * STEPS_PER_TOLERANCE <= finest;
}

static triangle_mesh mesh_of(const polylines *lines) {
    return (triangle_mesh){lines->positions.items, .vertex_count = lines->positions.count};
}

static curve_attempt draw(job *job, const plan *plan, double aim, bool float32, size_t budget) {
    curve_task task = {plan->domain, plan_proof_task(plan).tolerance,
                       spacing(plan->domain, float32 ? FLT_MANT_DIG : DOUBLE_BITS), budget};
    job_phase(job, "subdivide", 0.05);
    curve_judge *judge = curve_judge_create(job, plan->subject, &task);
    curve_attempt made = {.cover = *curve_judge_cover(judge)};
    curve_probe *probe = curve_probe_create(job, plan->field);
    job_phase(job, "trace", 0.6);
    made.lines = trace_cover(job, plan->field, probe, &made.cover, aim);
    if (plan->settings->level == ISOCERT_LEVEL_NONE) return made;
    job_phase(job, "prove", 0.8);
    triangle_mesh mesh = mesh_of(&made.lines);
    made.verdict =
        curve_judge_conclude(job, judge, &mesh, &made.lines.segments, made.lines.vertices);
    return made;
}

/* The gaps that a move of the bounds might close. */
static size_t count_grazing(const plan *plan, const curve_cover *cover) {
    size_t count = 0;
    for (size_t index = 0; index < cover->gaps.count; index++) {
        region place = cover->gaps.items[index].region;
        box3 inner = box3_grow(plan->bounds, -cover->task.quantum);
        inner.min.z = inner.max.z = 0;
        count += !box3_holds(inner, place.box) &&
                 (place.reason == REASON_BOUNDARY || place.reason == REASON_CREASE);
    }
    return count;
}

static curve_attempt draw_in_best_bounds(job *job, plan *plan, size_t budget) {
    curve_attempt first = draw(job, plan, plan->tolerance, float32_will_do(plan), budget);
    if (count_grazing(plan, &first.cover) == 0) return first;
    const __typeof__(*plan) before = *plan;
    plan_grow(job, plan);
    curve_attempt second = draw(job, plan, plan->tolerance, float32_will_do(plan), budget);
    if (second.cover.gaps.count < first.cover.gaps.count &&
        count_grazing(plan, &second.cover) == 0) {
        return second;
    }
    *plan = before;
    return first;
}

static bool rim_is_proved(job *job, const plan *plan, const curve_attempt *made) {
    triangle_mesh mesh = mesh_of(&made->lines);
    bool *is_wall = find_walls(job, plan, &mesh, &made->lines.segments);
    const verdict *trimmed =
        verdict_trim(job, made->verdict, &mesh, &made->lines.segments, is_wall);
    job_release(job, is_wall);
    return trimmed && verdict_result(trimmed)->isotopic;
}

/* The ends of a trimmed curve are proved only if it is drawn well within the tolerance. */
static void draw_for_rim(job *job, const plan *asked, curve_attempt *made, size_t budget) {
    if (!verdict_result(made->verdict)->isotopic || rim_is_proved(job, asked, made)) return;
    plan finer = *asked;
    finer.tolerance = rim_width(asked->domain, asked->tolerance);
    for (int attempt = 0; attempt < RIM_ATTEMPTS; attempt++) {
        finer.tolerance /= RIM_REFINEMENT;
        curve_attempt next = draw(job, asked, finer.tolerance, float32_will_do(&finer), budget);
        if (!next.verdict || !rim_is_proved(job, asked, &next)) continue;
        *made = next;
        return;
    }
}

void curves_run(job *job, plan *plan, draft *draft) {
    if (isocert_formula_uses_z(plan->formula)) {
        draft_warn(job, draft,
                   "The formula uses z, but the bounds have two coordinates, so the curve is the "
                   "section at z = 0. Give three coordinates a corner for the surface.");
    }
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    size_t budget = plan->settings->max_unresolved_cells, quick = budget / QUICK_PART;
    curve_attempt made = draw_in_best_bounds(job, plan, proving ? budget : quick);
    if (proving && !verdict_result(made.verdict)->isotopic && made.cover.gaps.count <= quick &&
        float32_will_do(plan)) {
        curve_attempt finer = draw(job, plan, plan->tolerance, false, quick);
        if (verdict_result(finer.verdict)->isotopic) made = finer;
    }
    if (proving && plan_is_trimmed(plan)) draw_for_rim(job, plan, &made, budget);
    job_check_triangles(job, (double)made.lines.positions.count);
    draft->mesh = mesh_of(&made.lines);
    draft->normals = curve_vertex_normals(job, &draft->mesh, &made.lines.segments);
    draft->segments = made.lines.segments;
    draft->verdict = made.verdict;
    draft_stat(job, draft, "cells", (double)made.cover.cells);
    draft_stat(job, draft, "depth", ceil(made.cover.depth / 2.0));
}
