#include "generate/bernstein/faces.h"

/* Roots keep this share of their edge from its ends and from each other. */
static const double ROOT_MARGIN = 0x1p-10;
/* Inside the domain, either way of joining the arcs at a tangency gives the same surface. */
enum { INNER_HALVINGS = 8 };

/* Going along `axes[0]` and then `axes[1]` is anticlockwise. */
typedef struct {
    face_tracer *tracer;
    int axes[2];
    int halvings;
    bool at_bounds;
} cell_face;

/* Its roots are the last of the tracer's outlines. */
typedef struct {
    box3 box;
    size_t first_root;
    bool negative; /* at its lowest corner */
} face_rectangle;

static vec3 vertex_position(const face_tracer *tracer, uint32_t vertex) {
    return tracer->mesh->vertices.items[vertex].position;
}

static uint32_t add_vertex(face_tracer *tracer, vec3 position) {
    const box3 *domain = &tracer->tree->settings.domain;
    cut_vertex vertex = {.position = position, .cell_size = INFINITY, .clearance = INFINITY};
    for (int axis = 0; axis < 3; axis++) {
        vertex.faces |= (uint8_t)((position.at[axis] == domain->min.at[axis]) << 2 * axis);
        vertex.faces |= (uint8_t)((position.at[axis] == domain->max.at[axis]) << (2 * axis + 1));
    }
    array_push(tracer->job, &tracer->mesh->vertices, vertex);
    return (uint32_t)tracer->mesh->vertices.count - 1;
}

static void solve_edge(face_tracer *tracer, int axis, const bool negative[2]) {
    tracer->roots.count = 0;
    form_roots(tracer->job, &tracer->roots, &tracer->edge, axis, negative);
}

/* Makes a vertex at each root of the edge that was solved last. */
static step_range place_roots(face_tracer *tracer, int axis) {
    step_range made = {(uint32_t)tracer->mesh->vertices.count, (uint32_t)tracer->roots.count};
    box3 box = tracer->edge.box;
    double margin = box3_size(box).at[axis] * lesser(ROOT_MARGIN, 0.5 / (made.count + 1));
    vec3 position = box.min;
    for (uint32_t index = 0; index < made.count; index++) {
        position.at[axis] = clamp(tracer->roots.items[index], position.at[axis] + margin,
                                  box.max.at[axis] - margin * (made.count - index));
        add_vertex(tracer, position);
    }
    return made;
}

static map_key key_at(grid_point point, int axis) {
    return (map_key){{point.at[0], point.at[1], point.at[2], (uint32_t)axis}};
}

static bool agree_on_sign(face_tracer *tracer, grid_point point, double value) {
    return map_intern(tracer->job, &tracer->signs, key_at(point, 0), value < 0) != 0;
}

static bool is_among_conceded(const octree *tree, grid_point low, int axis) {
    for (uint32_t quadrant = 0; quadrant < 4; quadrant++) {
        grid_point probe = low;
        probe.at[(axis + 1) % 3] -= quadrant & 1;
        probe.at[(axis + 2) % 3] -= quadrant >> 1;
        uint32_t leaf = octree_locate(tree, probe, tree->depth);
        if (leaf != NO_INDEX && tree->cells.items[leaf].state != CELL_CONCEDED) return false;
    }
    return true;
}

/* Lists the roots of an edge of the octree that the outline runs along. */
static void list_edge_roots(face_tracer *tracer, grid_point from, grid_point to) {
    int axis = from.at[0] != to.at[0] ? 0 : from.at[1] != to.at[1] ? 1 : 2;
    bool rising = from.at[axis] < to.at[axis];
    grid_point low = rising ? from : to, high = rising ? to : from;
    uint32_t fresh = (uint32_t)tracer->ranges.count;
    uint32_t number = map_intern(tracer->job, &tracer->edges, key_at(low, axis), fresh);
    if (number == fresh) {
        box3 box = {octree_position(tracer->tree, low), octree_position(tracer->tree, high)};
        form_restrict(tracer->job, &tracer->edge, &tracer->parts[0], box);
        const double *values = tracer->edge.coefficients.items;
        bool negative[2] = {
            agree_on_sign(tracer, low, values[0]),
            agree_on_sign(tracer, high, values[tracer->edge.coefficients.count - 1])};
        solve_edge(tracer, axis, negative);
        /* Pairs of roots among conceded cells would only make islands. */
        if (tracer->roots.count > 1 && is_among_conceded(tracer->tree, low, axis)) {
            tracer->roots.count %= 2;
        }
        array_push(tracer->job, &tracer->ranges, place_roots(tracer, axis));
    }
    step_range found = tracer->ranges.items[number];
    for (uint32_t index = 0; index < found.count; index++) {
        array_push(tracer->job, &tracer->outlines, (outline_root){.vertex = found.start + index});
    }
}

/* ---- One rectangle ---- */

/* How far round the outline a point is from the lowest corner: 0 to 4, one for each side. */
static double way_round(const cell_face *on, box3 box, vec3 point) {
    int u = on->axes[0], v = on->axes[1];
    vec3 offset = vec3_sub(point, box.min), size = box3_size(box);
    if (point.at[v] == box.min.at[v]) return offset.at[u] / size.at[u];
    if (point.at[u] == box.max.at[u]) return 1 + offset.at[v] / size.at[v];
    if (point.at[v] == box.max.at[v]) return 3 - offset.at[u] / size.at[u];
    return 4 - offset.at[v] / size.at[v];
}

static void sort_roots(outline_root *roots, size_t count) {
    for (size_t index = 1; index < count; index++) {
        outline_root moved = roots[index];
        size_t at = index;
        for (; at > 0 && roots[at - 1].key > moved.key; at--) roots[at] = roots[at - 1];
        roots[at] = moved;
    }
}

/* Puts the roots in order round the outline, along which they turn f's sign in turn. */
static void order_roots(const cell_face *on, face_rectangle part) {
    outline_root *roots = on->tracer->outlines.items + part.first_root;
    size_t count = on->tracer->outlines.count - part.first_root;
    for (size_t index = 0; index < count; index++) {
        roots[index].key =
            way_round(on, part.box, vertex_position(on->tracer, roots[index].vertex));
    }
    sort_roots(roots, count);
    for (size_t index = 0; index < count; index++) roots[index].starts = index % 2 == part.negative;
}

static bool is_negative_at(const cell_face *on, face_rectangle part, vec3 point) {
    double way = way_round(on, part.box, point);
    bool negative = part.negative;
    for (size_t index = part.first_root; index < on->tracer->outlines.count; index++) {
        negative ^= on->tracer->outlines.items[index].key < way;
    }
    return negative;
}

/* A segment along a side would be drawn again by the other faces there, so it is bent inward. */
static void join(const cell_face *on, box3 box, outline_root a, outline_root b) {
    face_tracer *tracer = on->tracer;
    trace_segment segment = {a.starts ? a.vertex : b.vertex, a.starts ? b.vertex : a.vertex};
    vec3 from = vertex_position(tracer, segment.from), to = vertex_position(tracer, segment.to);
    if (floor(a.key) == floor(b.key)) {
        double share = fabs(a.key - b.key) / 8;
        uint32_t bend =
            add_vertex(tracer, vec3_mix(vec3_mix(from, to, 0.5), box3_centre(box), share));
        array_push(tracer->job, &tracer->segments, (trace_segment){segment.from, bend});
        segment.from = bend;
    }
    array_push(tracer->job, &tracer->segments, segment);
}

/* Whether a root and the next round the outline are neighbours, too, in the order along an axis,
 * with an even number before them. */
static bool pair_up_along(const cell_face *on, const outline_root *roots, size_t count,
                          size_t first, int axis) {
    for (size_t index = first; index < count; index += 2) {
        double a = vertex_position(on->tracer, roots[index].vertex).at[axis];
        double b = vertex_position(on->tracer, roots[(index + 1) % count].vertex).at[axis];
        for (size_t other = 0; other < count; other++) {
            double between = vertex_position(on->tracer, roots[other].vertex).at[axis];
            if (lesser(a, b) < between && between < greater(a, b)) return false;
        }
    }
    return true;
}

static void trace_rectangle(const cell_face *on, face_rectangle part, int depth);

static void trace_halves(const cell_face *on, face_rectangle part, int depth, int across,
                         double position) {
    face_tracer *tracer = on->tracer;
    int along = on->axes[0] + on->axes[1] - across;
    box3 line = part.box;
    line.min.at[across] = line.max.at[across] = position;
    bool negative[2] = {is_negative_at(on, part, line.min), is_negative_at(on, part, line.max)};
    form_restrict(tracer->job, &tracer->edge, &tracer->parts[depth], line);
    solve_edge(tracer, along, negative);
    step_range added = place_roots(tracer, along);
    size_t end = tracer->outlines.count;
    for (int upper = 0; upper < 2; upper++) {
        face_rectangle half = {part.box, end, upper ? negative[0] : part.negative};
        (upper ? &half.box.min : &half.box.max)->at[across] = position;
        for (size_t index = part.first_root; index < end; index++) {
            outline_root root = tracer->outlines.items[index];
            if ((vertex_position(tracer, root.vertex).at[across] > position) != upper) continue;
            array_push(tracer->job, &tracer->outlines, root);
        }
        for (uint32_t index = 0; index < added.count; index++) {
            array_push(tracer->job, &tracer->outlines,
                       (outline_root){.vertex = added.start + index});
        }
        form_restrict(tracer->job, &tracer->parts[depth + 1], &tracer->parts[depth], half.box);
        trace_rectangle(on, half, depth + 1);
        tracer->outlines.count = end;
    }
}

/* Near the middle, but clear of the roots on the outline. */
static double clear_position(const cell_face *on, face_rectangle part, int axis) {
    static const double SHARES[] = {0.5, 0.41, 0.59, 0.33, 0.67};
    double side = box3_size(part.box).at[axis], best = 0, widest = -1;
    for (size_t choice = 0; choice < LENGTH(SHARES) && widest < side / 16; choice++) {
        double position = part.box.min.at[axis] + SHARES[choice] * side, gap = side;
        for (size_t index = part.first_root; index < on->tracer->outlines.count; index++) {
            vec3 root = vertex_position(on->tracer, on->tracer->outlines.items[index].vertex);
            gap = lesser(gap, fabs(root.at[axis] - position));
        }
        if (gap > widest) best = position;
        widest = greater(gap, widest);
    }
    return best;
}

/* The axis over which the arcs are graphs, or -1 if the form is not regular. */
static int base_axis(const cell_face *on, const bernstein_form *form) {
    for (int which = 0; which < 2; which++) {
        if (interval_excludes_zero(form_slope(form, on->axes[which]))) return on->axes[1 - which];
    }
    return -1;
}

static void trace_rectangle(const cell_face *on, face_rectangle part, int depth) {
    face_tracer *tracer = on->tracer;
    const bernstein_form *form = &tracer->parts[depth];
    size_t count = tracer->outlines.count - part.first_root;
    interval range = form_range(form);
    if (count == 0 && interval_excludes_zero(range)) return;
    order_roots(on, part);
    int base = base_axis(on, form);
    if (base < 0 && depth < on->halvings && !(on->at_bounds && tracer->grazes)) {
        int across = on->axes[depth % 2];
        trace_halves(on, part, depth, across, clear_position(on, part, across));
        return;
    }
    tracer->grazes |= base < 0 && on->at_bounds;
    if (count == 0) return;
    /* Arcs with disjoint shadows on the base join neighbours on the outline, in one of two ways.
     * With no base, the way that parts the positive stretches is as good as the other. */
    const outline_root *roots = tracer->outlines.items + part.first_root;
    size_t first = base < 0 ? !part.negative : !pair_up_along(on, roots, count, 0, base);
    for (size_t index = first; index < count; index += 2) {
        join(on, part.box, roots[index], roots[(index + 1) % count]);
    }
}

/* ---- One polygon ---- */

static step_range trace_face(cell_face *on, const bernstein_form *form,
                             const boundary_list *boundary, face_polygon polygon, grid_point high) {
    face_tracer *tracer = on->tracer;
    const grid_point *points = boundary->points.items;
    const uint32_t *loop = boundary->loops.items + polygon.first;
    grid_point low = points[loop[0]];
    box3 box = {octree_position(tracer->tree, low), octree_position(tracer->tree, high)};
    form_restrict(tracer->job, &tracer->parts[0], form, box);
    step_range made = {(uint32_t)tracer->segments.count, 0};
    if (interval_excludes_zero(form_range(&tracer->parts[0]))) return made;
    tracer->outlines.count = 0;
    for (uint32_t index = 0; index < polygon.count; index++) {
        list_edge_roots(tracer, points[loop[index]], points[loop[(index + 1) % polygon.count]]);
    }
    trace_rectangle(on, (face_rectangle){box, 0, map_find(&tracer->signs, key_at(low, 0)) != 0}, 0);
    made.count = (uint32_t)tracer->segments.count - made.start;
    return made;
}

void trace_polygon(face_tracer *tracer, segment_array *segments, const cell *leaf,
                   const bernstein_form *form, const boundary_list *boundary,
                   face_polygon polygon) {
    const cell *other =
        polygon.across == NO_INDEX ? NULL : &tracer->tree->cells.items[polygon.across];
    if (other && other->state == CELL_EMPTY) return;
    const uint32_t *loop = boundary->loops.items + polygon.first;
    grid_point low = boundary->points.items[loop[0]], high = low;
    for (uint32_t index = 1; index < polygon.count; index++) {
        grid_point point = boundary->points.items[loop[index]];
        for (int axis = 0; axis < 3; axis++) {
            if (point.at[axis] > high.at[axis]) high.at[axis] = point.at[axis];
        }
    }
    int normal = low.at[0] == high.at[0] ? 0 : low.at[1] == high.at[1] ? 1 : 2;
    uint32_t fresh = (uint32_t)tracer->ranges.count;
    uint32_t number = map_intern(tracer->job, &tracer->faces, key_at(low, normal), fresh);
    if (number == fresh) {
        bool active = leaf->state == CELL_ACTIVE || (other && other->state == CELL_ACTIVE);
        cell_face on = {tracer, {(normal + 1) % 3, (normal + 2) % 3}, 0, active && !other};
        if (active) on.halvings = other ? INNER_HALVINGS : MOST_FACE_HALVINGS;
        array_push(tracer->job, &tracer->ranges, (step_range){0});
        step_range made = trace_face(&on, form, boundary, polygon, high);
        tracer->ranges.items[number] = made;
    }
    /* Faces are traced as seen from above. */
    bool upper = low.at[normal] != leaf->corner.at[normal];
    step_range found = tracer->ranges.items[number];
    for (uint32_t index = 0; index < found.count; index++) {
        trace_segment segment = tracer->segments.items[found.start + index];
        array_push(tracer->job, segments,
                   upper ? segment : (trace_segment){segment.to, segment.from});
    }
}

void face_tracer_release(face_tracer *tracer) {
    job *job = tracer->job;
    map_release(job, &tracer->signs);
    map_release(job, &tracer->edges);
    map_release(job, &tracer->faces);
    array_release(job, &tracer->ranges);
    array_release(job, &tracer->segments);
    array_release(job, &tracer->outlines);
    array_release(job, &tracer->roots);
    for (size_t depth = 0; depth < LENGTH(tracer->parts); depth++) {
        form_release(job, &tracer->parts[depth]);
    }
    form_release(job, &tracer->edge);
}
