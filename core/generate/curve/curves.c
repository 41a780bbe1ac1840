#include "generate/curve/curves.h"

#include "generate/curve/trace.h"
#include "trusted/formula/formula.h"

enum {
    /* Float32 is used if the tolerance is at least this many of its steps. */
    STEPS_PER_TOLERANCE = 64,
    DOUBLE_BITS = DBL_MANT_DIG - 2,
    /* Of the budget, for a preview, and for a second look in doubles at what float32 left. */
    QUICK_PART = 32,
    USES_Z = 1 << 2,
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

static curve_attempt draw(job *job, const plan *plan, bool float32, size_t budget) {
    curve_task task = {plan->domain, plan_proof_task(plan).tolerance,
                       spacing(plan->domain, float32 ? FLT_MANT_DIG : DOUBLE_BITS), budget};
    job_phase(job, "subdivide", 0.05);
    curve_judge *judge = curve_judge_create(job, plan->subject, &task);
    curve_attempt made = {.cover = *curve_judge_cover(judge)};
    curve_probe *probe = curve_probe_create(job, plan->field);
    job_phase(job, "trace", 0.6);
    made.lines = trace_cover(job, plan->field, probe, &made.cover, plan->tolerance);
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
    curve_attempt first = draw(job, plan, float32_will_do(plan), budget);
    if (count_grazing(plan, &first.cover) == 0) return first;
    const __typeof__(*plan) before = *plan;
    plan_grow(job, plan);
    curve_attempt second = draw(job, plan, float32_will_do(plan), budget);
    if (second.cover.gaps.count < first.cover.gaps.count &&
        count_grazing(plan, &second.cover) == 0) {
        return second;
    }
    *plan = before;
    return first;
}

/* In the plane, towards f > 0. */
static float *curve_normals(job *job, const polylines *lines) {
    size_t count = lines->positions.count;
    vec3 *sums = job_allocate_zeroed(job, count, sizeof *sums);
    for (size_t end = 0; end < lines->segments.count; end += 2) {
        uint32_t from = lines->segments.items[end], to = lines->segments.items[end + 1];
        vec3 along = vec3_unit(vec3_sub(lines->positions.items[to], lines->positions.items[from]));
        sums[from] = vec3_add(sums[from], vec3_of(along.y, -along.x, 0));
        sums[to] = vec3_add(sums[to], vec3_of(along.y, -along.x, 0));
    }
    float *normals = job_allocate(job, count, 3 * sizeof *normals);
    for (size_t vertex = 0; vertex < count; vertex++) {
        vec3_store_normal(&normals[3 * vertex], vec3_unit(sums[vertex]));
    }
    job_release(job, sums);
    return normals;
}

void curves_run(job *job, plan *plan, draft *draft) {
    if (plan->formula->graph.nodes[plan->formula->value].variables & USES_Z) {
        draft_warn(job, draft,
                   "The formula uses z, but the bounds have two coordinates, so the curve is the "
                   "section at z = 0. Give three coordinates a corner for the surface.");
    }
    bool proving = plan->settings->level != ISOCERT_LEVEL_NONE;
    size_t budget = plan->settings->max_unresolved_cells, quick = budget / QUICK_PART;
    curve_attempt made = draw_in_best_bounds(job, plan, proving ? budget : quick);
    if (proving && !verdict_result(made.verdict)->isotopic && made.cover.gaps.count <= quick &&
        float32_will_do(plan)) {
        curve_attempt finer = draw(job, plan, false, quick);
        if (verdict_result(finer.verdict)->isotopic) made = finer;
    }
    job_check_triangles(job, (double)made.lines.positions.count);
    draft->mesh = mesh_of(&made.lines);
    draft->normals = curve_normals(job, &made.lines);
    draft->segments = made.lines.segments;
    draft->verdict = made.verdict;
    draft_stat(job, draft, "cells", (double)made.cover.cells);
    draft_stat(job, draft, "depth", ceil(made.cover.depth / 2.0));
}
