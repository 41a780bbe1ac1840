#include "generate/bernstein/span.h"

#include "generate/bernstein/cones.h"
#include "generate/bernstein/faces.h"
#include "generate/octree/ears.h"

/* Several cones cannot share an apex in a manifold. Each is drawn back from it by this share of
 * the way to its loop's centroid: barely in a star, most of the way where the apex means nothing.
 */
static const double STAR_RETREAT = 1.0 / 32, CELL_RETREAT = 0.9;

typedef struct {
    job *job;
    const subdivision *cells;
    polynomial *function;
    spanned_mesh *result;
    face_tracer tracer;
    bernstein_form form;
    boundary_list boundary;
    segment_array segments;
    segment_array *star_segments;
    index_array loop_ends, corners;
    outline region;
    index_array tips; /* of cones; a tip is the last vertex of its triangles */
} spanner;

static cut_vertex *vertex_of(const spanner *work, uint32_t vertex) {
    return &work->result->mesh.vertices.items[vertex];
}

/* The branch of the field that vanishes at a point, signed so that it rises along `rise`. */
static label label_at(const spanner *work, vec3 point, vec3 rise) {
    field *field = work->cells->tree.field;
    solid tree = field_solid(field);
    label best = step_label(tree.steps[0]);
    double nearest = INFINITY;
    for (uint32_t branch = 0; tree.count > 1 && branch < field_branch_count(field); branch++) {
        sample found;
        field_sample(work->job, field, &found, &point, &branch, 1, SAMPLE_GRADIENT);
        double distance = fabs(found.value) / vec3_length(found.gradient);
        if (!(distance < nearest)) continue;
        nearest = distance;
        best = 2 * branch + (vec3_dot(found.gradient, rise) < 0);
    }
    return best;
}

static void add_triangle(spanner *work, uint32_t a, uint32_t b, uint32_t c, label side) {
    array_push(work->job, &work->result->mesh.triangles, (cut_triangle){{a, b, c}, side});
}

/* Orders the segments loop by loop. One that rounding left open is dropped: the prover will find
 * the hole. */
static void chain_loops(spanner *work, segment_array *list) {
    trace_segment *segments = list->items;
    work->loop_ends.count = 0;
    for (size_t first = 0, end = 0; first < list->count;) {
        end = first + 1;
        for (size_t index = end; index < list->count; index++) {
            if (segments[index].from != segments[end - 1].to) continue;
            trace_segment found = segments[index];
            segments[index] = segments[end];
            segments[end] = found;
            index = end++;
        }
        if (end - first > 2 && segments[end - 1].to == segments[first].from) {
            array_push(work->job, &work->loop_ends, (uint32_t)end);
            first = end;
        } else {
            while (end-- > first) segments[end] = segments[--list->count];
        }
    }
}

static void mark_vertices(const spanner *work, const segment_array *segments, double size,
                          bool pinned) {
    bool sheets = field_branch_count(work->cells->tree.field) > 1;
    for (size_t index = 0; index < segments->count; index++) {
        cut_vertex *vertex = vertex_of(work, segments->items[index].from);
        vertex->cell_size = (float)lesser(vertex->cell_size, size);
        if (sheets) vertex->clearance = vertex->cell_size;
        vertex->pinned |= pinned;
    }
}

static void span_by_cones(spanner *work, segment_array *segments, vec3 apex, double retreat) {
    uint32_t first = 0;
    for (size_t loop = 0; loop < work->loop_ends.count; first = work->loop_ends.items[loop++]) {
        const trace_segment *rim = segments->items + first;
        uint32_t count = work->loop_ends.items[loop] - first;
        cut_vertex tip = *vertex_of(work, rim[0].from);
        vec3 start = tip.position, sum = vec3_of(0, 0, 0);
        double length = 0;
        for (uint32_t index = 0; index < count; index++) {
            vec3 from = vertex_of(work, rim[index].from)->position;
            vec3 to = vertex_of(work, rim[index].to)->position;
            sum = vec3_step(sum, vec3_distance(from, to), vec3_sub(vec3_mix(from, to, 0.5), apex));
            length += vec3_distance(from, to);
        }
        tip.position = length > 0 ? vec3_step(apex, retreat / length, sum) : apex;
        tip.faces = 0;
        uint32_t number = (uint32_t)work->result->mesh.vertices.count;
        array_push(work->job, &work->result->mesh.vertices, tip);
        array_push(work->job, &work->tips, number);
        vec3 rise = triangle_normal(start, vertex_of(work, rim[0].to)->position, tip.position);
        label side = label_at(work, start, rise);
        for (uint32_t index = 0; index < count; index++) {
            add_triangle(work, rim[index].from, rim[index].to, number, side);
        }
    }
}

/* Only a loop within one of the two faces across the axis can be a hole in the projection. */
static bool may_have_holes(const spanner *work, int axis) {
    const trace_segment *segments = work->segments.items;
    uint32_t first = 0;
    for (size_t loop = 0; loop < work->loop_ends.count; first = work->loop_ends.items[loop++]) {
        bool level = true;
        for (uint32_t index = first; level && index < work->loop_ends.items[loop]; index++) {
            level = vertex_of(work, segments[index].from)->position.at[axis] ==
                    vertex_of(work, segments[index].to)->position.at[axis];
        }
        if (level) return true;
    }
    return false;
}

static void span_as_graph(spanner *work, cell_note note) {
    vec3 rise = vec3_of(0, 0, 0);
    rise.at[note.axis] = note.falling ? -1 : 1;
    bool together = may_have_holes(work, note.axis);
    uint32_t first = 0;
    for (size_t loop = 0; loop < work->loop_ends.count; first = work->loop_ends.items[loop++]) {
        uint32_t start = (uint32_t)work->region.count, count = work->loop_ends.items[loop] - first;
        for (uint32_t index = 0; index < count; index++) {
            uint32_t vertex = work->segments.items[first + index].from;
            array_push(work->job, &work->region,
                       (outline_point){vertex_of(work, vertex)->position, vertex,
                                       start + (index + 1) % count});
        }
        if (together && loop + 1 < work->loop_ends.count) continue;
        label side = label_at(work, work->region.items[0].position, rise);
        triangulate_outline(work->job, &work->corners, &work->region, rise);
        for (size_t at = 0; at < work->corners.count; at += 3) {
            const uint32_t *corners = work->corners.items + at;
            add_triangle(work, corners[0], corners[1], corners[2], side);
        }
        work->region.count = work->corners.count = 0;
    }
}

static void span_leaf(job *job, void *context, const neighbourhood *near) {
    spanner *work = context;
    const octree *tree = &work->cells->tree;
    const cell_note *notes = work->cells->notes.items;
    const cell *leaf = &tree->cells.items[near->cells[NEIGHBOURHOOD_CENTRE]];
    cell_note note = notes[near->cells[NEIGHBOURHOOD_CENTRE]];
    if (leaf->state == CELL_EMPTY) return;
    box3 box = octree_box(tree, leaf);
    boundary_list *boundary = &work->boundary;
    boundary->points.count = boundary->loops.count = boundary->polygons.count = 0;
    boundary_append(job, boundary, tree, near);
    bool in_star = note.star != NO_INDEX, expanded = false;
    segment_array *segments = in_star ? &work->star_segments[note.star] : &work->segments;
    work->segments.count = 0;
    for (size_t index = 0; index < boundary->polygons.count; index++) {
        face_polygon polygon = boundary->polygons.items[index];
        if (polygon.across != NO_INDEX && (tree->cells.items[polygon.across].state == CELL_EMPTY ||
                                           (in_star && notes[polygon.across].star == note.star))) {
            continue;
        }
        if (!expanded) polynomial_expand(&work->form, work->function, box);
        expanded = true;
        trace_polygon(&work->tracer, segments, leaf, &work->form, boundary, polygon);
    }
    job_poll(job);
    if (in_star) return;
    chain_loops(work, segments);
    mark_vertices(work, segments, box3_longest_side(box), leaf->state == CELL_CONCEDED);
    if (leaf->state == CELL_CONCEDED) {
        span_by_cones(work, segments, box3_centre(box), CELL_RETREAT);
    } else {
        work->result->regular_cells++;
        span_as_graph(work, note);
    }
}

spanned_mesh span_cells(job *job, const subdivision *cells, polynomial *function) {
    spanned_mesh result = {0};
    spanner work = {.job = job, .cells = cells, .function = function, .result = &result};
    work.tracer = (face_tracer){.job = job, .tree = &cells->tree, .mesh = &result.mesh};
    work.star_segments = job_allocate_zeroed(job, cells->stars.count, sizeof(segment_array));
    octree_visit(job, &cells->tree, span_leaf, &work);
    for (size_t index = 0; index < cells->stars.count; index++) {
        star around = cells->stars.items[index];
        segment_array *segments = &work.star_segments[index];
        chain_loops(&work, segments);
        mark_vertices(&work, segments, box3_longest_side(around.box), true);
        span_by_cones(&work, segments, around.apex, work.loop_ends.count > 1 ? STAR_RETREAT : 0);
        array_release(job, segments);
    }
    if (work.tips.count > 0) prune_cones(job, &result.mesh, &work.tips);
    result.grazes = work.tracer.grazes;
    face_tracer_release(&work.tracer);
    form_release(job, &work.form);
    job_release(job, work.star_segments);
    array_release(job, &work.boundary.points);
    array_release(job, &work.boundary.loops);
    array_release(job, &work.boundary.polygons);
    array_release(job, &work.segments);
    array_release(job, &work.loop_ends);
    array_release(job, &work.corners);
    array_release(job, &work.region);
    array_release(job, &work.tips);
    return result;
}
