/* The tests of the delivered polylines against the cover. */
#include "trusted/prove/curve/curve.h"

#include <assert.h>
#include <string.h>

#include "trusted/mesh/polylines.h"
#include "trusted/prove/curve/parts.h"
#include "trusted/prove/regions.h"

/* How far a function on [0, 1] can leave its chord, for each unit of its second derivative, and of
 * the width of the range of its slopes. */
static const double PARABOLA_SAG = 1.0 / 8, TENT_HEIGHT = 1.0 / 4;

/* Of the tolerance: regions are joined freely across a gap this narrow. */
static const double MERGING_GRAIN = 1.0 / 4;

/* A branch on the segment from `a` to `b`. */
static interval enclose_on_segment(curve_probe *probe, uint32_t branch, vec3 a, vec3 b) {
    box3 box = box3_include((box3){a, a}, b);
    model_query queries[3] = {
        {box, box3_centre(box), branch}, {{a, a}, a, branch}, {{b, b}, b, branch}};
    model models[3];
    field_model(probe->job, probe->field, models, queries, 3);
    const model *whole = &models[0];
    if (whole->regularity > REGULARITY_LIPSCHITZ) return whole->range;
    interval3 edge = interval3_difference(b, a);
    interval offset; /* from the chord between the two values */
    if (whole->regularity == REGULARITY_SMOOTH) {
        interval mixed = interval_mul(whole->hessian[XY], interval_mul(edge.at[0], edge.at[1]));
        interval bend = interval_add(interval_mul(whole->hessian[XX], interval_square(edge.at[0])),
                                     interval_mul(whole->hessian[YY], interval_square(edge.at[1])));
        bend = interval_add(bend, interval_add(mixed, mixed));
        offset = interval_scale(interval_hull(bend, interval_point(0)), -PARABOLA_SAG);
    } else {
        double most = mul_up(interval_width(interval3_dot(whole->gradient, edge)), TENT_HEIGHT);
        offset = interval_of(-most, most);
    }
    interval chord = interval_hull(models[1].range, models[2].range);
    return interval_intersect(interval_add(chord, offset), whole->range);
}

double curve_segment_distance(curve_probe *probe, const curve_cover *cover, const curve_arc *arc,
                              vec3 a, vec3 b) {
    job_tick(probe->job, probe->calls++);
    solid tree = curve_arc_solid(cover, arc);
    for (size_t index = 0; index < tree.count; index++) {
        if (tree.steps[index].operation != SOLID_BRANCH) continue;
        probe->operands[index].value = enclose_on_segment(probe, tree.steps[index].operand, a, b);
    }
    return div_up(interval_magnitude(curve_fold(probe, tree).value), arc->rise);
}

typedef struct {
    curve_probe *probe;
    const curve_cover *cover;
    const vec3 *positions;
    const uint32_t *vertices; /* of the crossings */
    uint32_t *next;           /* the vertex after each */
    bool *proved;             /* the segment that starts at each vertex */
} path_check;

static bool is_interior(box3 box, vec3 point) {
    return point.x > box.min.x && point.x < box.max.x && point.y > box.min.y &&
           point.y < box.max.y && point.z == 0;
}

static bool is_at_crossing(const path_check *work, uint32_t crossing) {
    if (work->vertices[crossing] == NO_INDEX) return false;
    vec3 a = work->positions[work->vertices[crossing]];
    vec3 b = work->cover->crossings.items[crossing].position;
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* The Hausdorff distance between an arc and its path; infinite unless they are isotopic. */
static double path_distance(const path_check *work, const curve_arc *arc) {
    if (!is_at_crossing(work, arc->from) || !is_at_crossing(work, arc->to)) return INFINITY;
    assert(arc->rise > 0);
    vec3 heading = curve_arc_heading(arc);
    double unit = interval3_length(interval3_point(heading)).high;
    /* How much longer than its advance a piece of the arc, or of the path, can be. */
    double stretch = div_up(arc->steepest, arc->rise);
    double distance = 0;
    uint32_t last = work->vertices[arc->to];
    for (uint32_t at = work->vertices[arc->from]; at != last; at = work->next[at]) {
        uint32_t after = work->next[at];
        if (after == NO_INDEX) return INFINITY;
        vec3 a = work->positions[at], b = work->positions[after];
        if (after != last && !is_interior(arc->box, b)) return INFINITY;
        interval3 edge = interval3_difference(b, a);
        double advance = div_down(interval3_dot_vector(edge, heading).low, unit);
        if (!(advance > 0) || curve_runs_along_side(arc->box, a, b)) return INFINITY;
        stretch = greater(stretch, div_up(interval3_length(edge).high, advance));
        distance = greater(distance, curve_segment_distance(work->probe, work->cover, arc, a, b));
    }
    const curve_crossing *crossings = work->cover->crossings.items;
    double slack = greater(crossings[arc->from].slack, crossings[arc->to].slack);
    return greater(distance, mul_up(slack, add_up(stretch, 1)));
}

static void judge_arcs(const path_check *work, proof_result *result) {
    for (size_t index = 0; index < work->cover->arcs.count; index++) {
        const curve_arc *arc = &work->cover->arcs.items[index];
        double distance = path_distance(work, arc);
        if (!(distance <= work->cover->task.tolerance)) {
            array_push(work->probe->job, &result->regions, (region){arc->box, REASON_BUDGET});
            continue;
        }
        result->hausdorff_bound = greater(result->hausdorff_bound, distance);
        uint32_t last = work->vertices[arc->to];
        for (uint32_t at = work->vertices[arc->from]; at != last; at = work->next[at]) {
            work->proved[at] = true;
        }
    }
}

/* Whether each segment is proved, or lies in one of the regions. */
static bool segments_are_accounted_for(const path_check *work, const index_array *segments,
                                       const region_array *regions) {
    job *job = work->probe->job;
    box_tree tree = region_tree(job, regions->items, regions->count);
    bool held = true;
    for (size_t end = 0; end < segments->count && held; end += 2) {
        job_tick(job, end / 2);
        if (work->proved[segments->items[end]]) continue;
        vec3 start = work->positions[segments->items[end]];
        box3 box = box3_include((box3){start, start}, work->positions[segments->items[end + 1]]);
        held = false;
        uint32_t cursor = 0;
        for (const box_node *leaf; !held && (leaf = box_tree_next(&tree, box, &cursor));) {
            held = box3_holds(leaf->box, box);
        }
    }
    box_tree_release(job, &tree);
    return held;
}

/* Fills `next`. False if a vertex starts, or ends, two segments. */
static bool link_segments(job *job, uint32_t *next, size_t vertex_count,
                          const index_array *segments) {
    bool *entered = job_allocate_zeroed(job, vertex_count, sizeof *entered);
    memset(next, 0xff, vertex_count * sizeof *next);
    bool simple = true;
    for (size_t end = 0; end < segments->count; end += 2) {
        uint32_t from = segments->items[end], to = segments->items[end + 1];
        simple &= next[from] == NO_INDEX && !entered[to];
        next[from] = to;
        entered[to] = true;
    }
    job_release(job, entered);
    return simple;
}

proof_result curve_conclude(curve_probe *probe, const curve_cover *cover, const triangle_mesh *mesh,
                            const index_array *segments, const uint32_t *vertices) {
    job *job = probe->job;
    path_check work = {probe,
                       cover,
                       mesh->positions,
                       vertices,
                       job_allocate(job, mesh->vertex_count, sizeof *work.next),
                       job_allocate_zeroed(job, mesh->vertex_count, sizeof *work.proved)};
    proof_result result = {.cells = cover->cells, .topology = curve_topology(job, mesh, segments)};
    result.manifold = link_segments(job, work.next, mesh->vertex_count, segments);
    for (size_t index = 0; index < cover->gaps.count; index++) {
        array_push(job, &result.regions, cover->gaps.items[index].region);
    }
    if (result.manifold) judge_arcs(&work, &result);
    if (result.manifold && segments_are_accounted_for(&work, segments, &result.regions)) {
        result.isotopic = result.regions.count == 0;
        result.status = result.isotopic ? ISOCERT_CERTIFIED : ISOCERT_PARTIAL;
        double small = CURVE_SMALL_SHARE * box3_longest_side(cover->task.bounds);
        regions_merge(job, &result.regions, MAX_REGIONS,
                      lesser(cover->task.tolerance, small) * MERGING_GRAIN);
    } else {
        array_release(job, &result.regions);
    }
    job_release(job, work.next);
    job_release(job, work.proved);
    return result;
}
