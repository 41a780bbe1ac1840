#include "generate/curve/trace.h"

#include <string.h>

enum {
    /* A chord is cut into at most this many at once, since the curvature varies along it. */
    MOST_PIECES = 32,
    MOST_NESTING = 40,
    CORNER_STEPS = 64,
};

typedef struct {
    job *job;
    curve_probe *probe;
    const curve_cover *cover;
    const curve_arc *arc;
    double tolerance;
    point_array positions; /* the crossings come first */
    index_array next;
    uint32_t last; /* of the path so far */
} tracer;

/* A point of the arc, with the steps of the solid that are in force before and after it. */
typedef struct {
    vec3 position;
    size_t before, after;
} station;

static station station_at(const tracer *work, vec3 position) {
    station made = {.position = position};
    solid tree = curve_arc_solid(work->cover, work->arc);
    if (tree.count > 1) curve_sample(work->probe, tree, position, &made.before);
    made.after = made.before;
    return made;
}

/* The point of the arc on the line through `point` along the arc's direction. */
static station drop_to_arc(const tracer *work, vec3 point) {
    const curve_arc *arc = work->arc;
    double back = -INFINITY, forth = INFINITY;
    for (int axis = 0; axis < 2; axis++) {
        if (arc->direction.at[axis] == 0) continue;
        double low = (arc->box.min.at[axis] - point.at[axis]) / arc->direction.at[axis];
        double high = (arc->box.max.at[axis] - point.at[axis]) / arc->direction.at[axis];
        back = greater(back, lesser(low, high));
        forth = lesser(forth, greater(low, high));
    }
    return station_at(work, curve_find_zero(work->probe, curve_arc_solid(work->cover, arc),
                                            vec3_step(point, back, arc->direction),
                                            vec3_step(point, forth, arc->direction)));
}

/* Rounds the station into the cell, and tells whether it is then between the two points. */
static bool settle_between(const tracer *work, station *middle, vec3 a, vec3 b) {
    double quantum = work->cover->task.quantum;
    box3 box = work->arc->box;
    for (int axis = 0; axis < 2; axis++) {
        double low = (floor(box.min.at[axis] / quantum) + 1) * quantum;
        double high = (ceil(box.max.at[axis] / quantum) - 1) * quantum;
        double *coordinate = &middle->position.at[axis];
        *coordinate = clamp(curve_snap(*coordinate, quantum), low, high);
    }
    middle->position.z = 0;
    vec3 heading = curve_arc_heading(work->arc);
    return vec3_dot(vec3_sub(middle->position, a), heading) > quantum / 4 &&
           vec3_dot(vec3_sub(b, middle->position), heading) > quantum / 4;
}

/* A place between two stations at which another branch takes over. */
static station find_corner(const tracer *work, station a, station b) {
    double low = 0, high = 1;
    station corner = b;
    for (int step = 0; step < CORNER_STEPS && high - low > DBL_EPSILON; step++) {
        double middle = (low + high) / 2;
        station found = drop_to_arc(work, vec3_mix(a.position, b.position, middle));
        *(found.before == a.after ? &low : &high) = middle;
        if (found.before != a.after) corner = found;
    }
    corner.before = a.after;
    return corner;
}

static void extend_path(tracer *work, vec3 position) {
    if (work->positions.count % 4096 == 0) {
        job_check_triangles(work->job, (double)work->positions.count);
    }
    work->last = work->next.items[work->last] = (uint32_t)work->positions.count;
    array_push(work->job, &work->positions, position);
    array_push(work->job, &work->next, NO_INDEX);
}

static int pieces_needed(const tracer *work, vec3 a, vec3 b) {
    double distance = curve_segment_distance(work->probe, work->cover, work->arc, a, b);
    double pieces = clamp(ceil(sqrt(distance / work->tolerance)), 1, MOST_PIECES);
    if (pieces == 1) return curve_runs_along_side(work->arc->box, a, b) ? 2 : 1;
    /* Where rounding alone breaks the tolerance, shorter segments do not help. */
    double at_ends = greater(curve_segment_distance(work->probe, work->cover, work->arc, a, a),
                             curve_segment_distance(work->probe, work->cover, work->arc, b, b));
    return at_ends < work->tolerance ? (int)pieces : 1;
}

/* Extends the path by the vertices that belong strictly between two stations. */
static void fill_between(tracer *work, station a, station b, int nesting) {
    if (nesting == MOST_NESTING) return;
    if (a.after != b.before) {
        station corner = find_corner(work, a, b);
        if (settle_between(work, &corner, a.position, b.position)) {
            fill_between(work, a, corner, nesting + 1);
            extend_path(work, corner.position);
            fill_between(work, corner, b, nesting + 1);
            return;
        }
    }
    int pieces = pieces_needed(work, a.position, b.position);
    station reached = a;
    bool divided = false;
    for (int piece = 1; piece < pieces; piece++) {
        station middle =
            drop_to_arc(work, vec3_mix(a.position, b.position, (double)piece / pieces));
        if (!settle_between(work, &middle, reached.position, b.position)) continue;
        fill_between(work, reached, middle, nesting + 1);
        extend_path(work, middle.position);
        reached = middle;
        divided = true;
    }
    if (divided) fill_between(work, reached, b, nesting + 1);
}

static void trace_arc(tracer *work, const curve_arc *arc) {
    work->arc = arc;
    work->last = arc->from;
    fill_between(work, station_at(work, work->positions.items[arc->from]),
                 station_at(work, work->positions.items[arc->to]), 0);
    work->next.items[work->last] = arc->to;
}

static void bridge(tracer *work, box3 cell, uint32_t from, uint32_t to) {
    work->last = from;
    vec3 a = work->positions.items[from], b = work->positions.items[to];
    if (curve_runs_along_side(cell, a, b)) {
        /* Leave the side, which the neighbour may use too. */
        double quantum = work->cover->task.quantum;
        vec3 middle = vec3_mix(a, b, 0.5);
        box3 inner = box3_grow(cell, -quantum);
        for (int axis = 0; axis < 2; axis++) {
            double inside = clamp(middle.at[axis], inner.min.at[axis], inner.max.at[axis]);
            middle.at[axis] = curve_snap(inside, quantum);
        }
        if (box3_holds(cell, (box3){middle, middle})) extend_path(work, middle);
    }
    work->next.items[work->last] = to;
}

/* Joins neighbours on the rim, so that the sign at the middle of them all stays in one piece. */
static void bridge_gap(tracer *work, field *field, const curve_gap *gap) {
    size_t count = gap->port_count;
    if (count < 2) return;
    const curve_port *ports = work->cover->ports.items + gap->first_port;
    vec3 middle = vec3_of(0, 0, 0);
    for (size_t index = 0; index < count; index++) {
        middle = vec3_step(middle, 1 / (double)count, work->positions.items[ports[index].crossing]);
    }
    double value = 0;
    field_sample_solid(work->job, field, &value, &middle, 1);
    for (size_t index = 0; index < count; index++) {
        curve_port exit = ports[(index + (value < 0 ? 1 : count - 1)) % count];
        if (ports[index].enters && !exit.enters) {
            bridge(work, gap->region.box, ports[index].crossing, exit.crossing);
        }
    }
}

/* Numbers the vertices along each polyline: open ones first, then loops. */
static polylines put_in_order(const tracer *work) {
    job *job = work->job;
    size_t count = work->positions.count;
    const uint32_t *next = work->next.items;
    polylines lines = {.vertices = job_allocate(job, count, sizeof *lines.vertices)};
    memset(lines.vertices, 0xff, count * sizeof *lines.vertices);
    bool *entered = job_allocate_zeroed(job, count, sizeof *entered);
    for (size_t at = 0; at < count; at++) {
        if (next[at] != NO_INDEX) entered[next[at]] = true;
    }
    for (size_t turn = 0; turn < 2 * count; turn++) {
        uint32_t start = (uint32_t)(turn % count);
        if (next[start] == NO_INDEX || (turn < count && entered[start])) continue;
        for (uint32_t at = start; at != NO_INDEX && lines.vertices[at] == NO_INDEX; at = next[at]) {
            uint32_t vertex = lines.vertices[at] = (uint32_t)lines.positions.count;
            array_push(job, &lines.positions, work->positions.items[at]);
            if (next[at] == NO_INDEX) break;
            uint32_t known = lines.vertices[next[at]];
            array_push(job, &lines.segments, vertex);
            array_push(job, &lines.segments, known == NO_INDEX ? vertex + 1 : known);
        }
    }
    job_release(job, entered);
    return lines;
}

polylines trace_cover(job *job, field *field, curve_probe *probe, const curve_cover *cover,
                      double tolerance) {
    tracer work = {job, probe, cover, .tolerance = tolerance};
    array_resize(job, &work.positions, cover->crossings.count);
    array_resize(job, &work.next, cover->crossings.count);
    for (size_t index = 0; index < cover->crossings.count; index++) {
        work.positions.items[index] = cover->crossings.items[index].position;
        work.next.items[index] = NO_INDEX;
    }
    for (size_t index = 0; index < cover->arcs.count; index++) {
        trace_arc(&work, &cover->arcs.items[index]);
    }
    for (size_t index = 0; index < cover->gaps.count; index++) {
        bridge_gap(&work, field, &cover->gaps.items[index]);
    }
    polylines lines = put_in_order(&work);
    array_release(job, &work.positions);
    array_release(job, &work.next);
    return lines;
}
