/* Cutting a leaf without creases: each loop that a branch draws on its faces bounds a disc, or is
 * a hole in one, where the surface bulges out through a face that finer neighbours have divided. */
#include "generate/octree/cutter.h"
#include "generate/octree/ears.h"

/* Cutting ears takes cubic time. */
enum { MOST_OUTLINE_POINTS = 256 };
/* A longer loop winds among much finer cells, and gets a vertex in its middle. */
enum { MOST_CHORDED_POINTS = 12 };

/* The cosine between a hole's area and that of all loops together is below this. */
static const double REVERSED = -0.3;

typedef struct {
    uint32_t from[2], to[2]; /* the lattice edges that it joins, each from positive to negative */
} face_segment;

typedef struct loop_space {
    ARRAY(face_segment) segments;
    index_array loop;
    ARRAY(uint8_t) faces; /* of the leaf that each of the loop's vertices lies on */
    outline outline;
    index_array triangles;
    bool plain; /* every segment crosses a whole square face, alone */
} loop_space;

static bool runs_along_one_side(const cutter *cut, face_segment segment) {
    const grid_point *points = cut->boundary.points.items;
    int level = 0;
    for (int axis = 0; axis < 3; axis++) {
        uint32_t at = points[segment.from[0]].at[axis];
        level += points[segment.from[1]].at[axis] == at && points[segment.to[0]].at[axis] == at &&
                 points[segment.to[1]].at[axis] == at;
    }
    return level == 2;
}

/* Adds the segment across a polygon. False, and nothing is added, if there would be several, or
 * if it would lie on a side, where other polygons would draw it again. */
static bool cross_polygon(cutter *cut, uint32_t slot, const uint32_t *points, uint32_t count) {
    face_segment segment = {{0, 0}, {0, 0}};
    unsigned crossings = 0;
    uint32_t before = points[count - 1];
    bool was_negative = cutter_value(cut, slot, before) < 0;
    for (uint32_t index = 0; index < count; before = points[index++]) {
        bool negative = cutter_value(cut, slot, points[index]) < 0;
        if (negative == was_negative) continue;
        uint32_t *edge = negative ? segment.from : segment.to;
        edge[!negative] = before;
        edge[negative] = points[index];
        was_negative = negative;
        crossings++;
    }
    if (crossings != 2) return crossings == 0;
    if (count > 4 && runs_along_one_side(cut, segment)) return false;
    array_push(cut->job, &cut->loop_space->segments, segment);
    return true;
}

static void find_segments(cutter *cut, uint32_t slot) {
    loop_space *space = cut->loop_space;
    space->segments.count = 0;
    space->plain = cut->leaf->point_count == 8;
    for (uint32_t index = 0; index < cut->leaf->polygon_count; index++) {
        face_polygon polygon = cut->boundary.polygons.items[cut->leaf->first_polygon + index];
        bool triangulated = polygon.across != NO_INDEX &&
                            cutter_uses_tetrahedra(cut, &cut->tree->cells.items[polygon.across]);
        const uint32_t *loop = cut->boundary.loops.items + polygon.first;
        if (!triangulated && cross_polygon(cut, slot, loop, polygon.count)) continue;
        space->plain = false;
        for (uint32_t number = 0; number < polygon_triangle_count(polygon); number++) {
            uint32_t points[3];
            polygon_triangle(points, &cut->boundary, polygon, number);
            cross_polygon(cut, slot, points, 3);
        }
    }
}

/* A hanging point is listed once for each polygon that has it, so numbers may differ. */
static bool same_edge(const cutter *cut, const uint32_t a[2], const uint32_t b[2]) {
    if (cut->leaf->point_count == 8) return a[0] == b[0] && a[1] == b[1];
    const grid_point *points = cut->boundary.points.items;
    return __builtin_memcmp(&points[a[0]], &points[b[0]], sizeof *points) == 0 &&
           __builtin_memcmp(&points[a[1]], &points[b[1]], sizeof *points) == 0;
}

/* Orders the segments from `first` into one loop, and returns where the next begins. */
static size_t chain_segments(const cutter *cut, size_t first) {
    face_segment *segments = cut->loop_space->segments.items;
    size_t count = cut->loop_space->segments.count, end = first + 1;
    for (size_t index = end; index < count; index++) {
        if (!same_edge(cut, segments[end - 1].to, segments[index].from)) continue;
        face_segment found = segments[index];
        segments[index] = segments[end];
        segments[end] = found;
        index = end++;
    }
    return end;
}

/* No other branch vanishes on the loop, so their signs at one of its points decide. */
static int loop_polarity(cutter *cut, uint32_t slot, const uint32_t edge[2]) {
    double start = cutter_value(cut, slot, edge[0]);
    double share = start / (start - cutter_value(cut, slot, edge[1]));
    uint32_t negative = 0;
    for (uint32_t other = 0; cut->leaf->branch_count > 1 && other < cut->leaf->branch_count;
         other++) {
        double value = (1 - share) * cutter_value(cut, other, edge[0]) +
                       share * cutter_value(cut, other, edge[1]);
        negative |= (uint32_t)(value < 0) << other;
    }
    return cutter_polarity(cut, slot, negative);
}

static vec3 loop_position(const cutter *cut, size_t index) {
    return cut->mesh.vertices.items[cut->loop_space->loop.items[index]].position;
}

/* Cuts off corners, the one with the shortest chord first. A chord between two points of one face
 * might be drawn by the neighbour too: false, with nothing drawn, if one would be needed. */
static bool span_by_chords(cutter *cut, uint32_t slot, int polarity) {
    const loop_space *space = cut->loop_space;
    size_t count = space->loop.count;
    /* Creases inside a branch are found from small triangles round them, some cells away too. */
    bool needs_fan = count > 3 && !space->plain && cut->tree->has_kinks;
    if (count < 3 || count > MOST_CHORDED_POINTS || needs_fan) return false;
    uint8_t left[MOST_CHORDED_POINTS], ears[MOST_CHORDED_POINTS][3];
    for (size_t index = 0; index < count; index++) left[index] = (uint8_t)index;
    for (; count >= 3; count--) {
        size_t best = 0;
        double shortest = count == 3 ? 0 : INFINITY;
        size_t choices = count == 3 ? 0 : count == 4 ? 2 : count;
        for (size_t index = 0; index < choices; index++) {
            size_t from = left[index ? index - 1 : count - 1];
            size_t to = left[index + 1 < count ? index + 1 : 0];
            double chord = vec3_square(vec3_sub(loop_position(cut, from), loop_position(cut, to)));
            if (space->faces.items[from] & space->faces.items[to]) chord = INFINITY;
            best = chord < shortest ? index : best;
            shortest = lesser(chord, shortest);
        }
        if (shortest == INFINITY) return false;
        uint8_t *ear = ears[space->loop.count - count];
        ear[0] = left[best ? best - 1 : count - 1];
        ear[1] = left[best];
        ear[2] = left[best + 1 < count ? best + 1 : 0];
        for (size_t index = best; index + 1 < count; index++) left[index] = left[index + 1];
    }
    const uint32_t *loop = space->loop.items;
    for (size_t index = 0; index + 2 < space->loop.count; index++) {
        const uint8_t *ear = ears[index];
        cutter_triangle(cut, loop[ear[0]], loop[ear[1]], loop[ear[2]], slot, polarity);
    }
    return true;
}

static void span_by_fan(cutter *cut, uint32_t slot, int polarity) {
    const index_array *loop = &cut->loop_space->loop;
    cut_vertex hub = {.position = loop_position(cut, 0),
                      .cell_size = cut->leaf->size,
                      .clearance = cut->leaf->node->clearance,
                      .pinned = cut->leaf->node->failed,
                      .kinked = cut->leaf->node->kinked};
    if (hub.pinned) array_push(cut->job, &cut->unsure_fans, (uint32_t)cut->mesh.triangles.count);
    for (size_t index = 1; index < loop->count; index++) {
        hub.position = vec3_mix(hub.position, loop_position(cut, index), 1 / (double)(index + 1));
    }
    uint32_t number = (uint32_t)cut->mesh.vertices.count;
    array_push(cut->job, &cut->mesh.vertices, hub);
    for (size_t index = 0; index < loop->count; index++) {
        cutter_triangle(cut, number, loop->items[index ? index - 1 : loop->count - 1],
                        loop->items[index], slot, polarity);
    }
}

static bool changes_sign(const cutter *cut, uint32_t slot) {
    uint32_t negative = 0;
    for (uint32_t point = 0; point < cut->leaf->point_count; point++) {
        negative += cutter_value(cut, slot, cut->leaf->first_point + point) < 0;
    }
    return negative > 0 && negative < cut->leaf->point_count;
}

/* The faces of the leaf that one of its points lies on, a bit for each. */
static uint8_t leaf_faces(const cutter *cut, uint32_t point) {
    const grid_point *corners = cut->boundary.points.items + cut->leaf->first_point;
    unsigned faces = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        uint32_t at = cut->boundary.points.items[point].at[axis];
        faces |= (unsigned)(at == corners[0].at[axis]) << 2 * axis;
        faces |= (unsigned)(at == corners[7].at[axis]) << (2 * axis + 1);
    }
    return (uint8_t)faces;
}

static void list_loop(cutter *cut, uint32_t slot, size_t first, size_t end) {
    loop_space *space = cut->loop_space;
    array_resize(cut->job, &space->loop, end - first);
    array_resize(cut->job, &space->faces, end - first);
    for (size_t index = first; index < end; index++) {
        const uint32_t *edge = space->segments.items[index].from;
        space->loop.items[index - first] = cutter_edge_vertex(cut, slot, edge[0], edge[1]);
        space->faces.items[index - first] = leaf_faces(cut, edge[0]) & leaf_faces(cut, edge[1]);
    }
}

static vec3 outline_area(const outline *points, size_t first, size_t end) {
    const outline_point *at = points->items;
    vec3 area = vec3_of(0, 0, 0);
    for (size_t index = first; index < end; index++) {
        area = vec3_add(
            area, triangle_normal(at[0].position, at[index].position, at[at[index].next].position));
    }
    return area;
}

static bool outline_has_hole(const outline *points, vec3 normal) {
    for (size_t first = 0, last = 0; last < points->count; last++) {
        if (points->items[last].next != first) continue;
        if (vec3_dot(vec3_unit(outline_area(points, first, last + 1)), normal) < REVERSED)
            return true;
        first = last + 1;
    }
    return false;
}

/* Spans all loops of one polarity together, if one is a hole. Only such a leaf draws chords on its
 * faces, and the neighbour across a hole is never one. */
static bool span_with_holes(cutter *cut, uint32_t slot, int polarity) {
    loop_space *space = cut->loop_space;
    outline *points = &space->outline;
    if (cut->leaf->node->failed || space->segments.count > MOST_OUTLINE_POINTS) return false;
    points->count = space->triangles.count = 0;
    for (size_t first = 0, end = 0; first < space->segments.count; first = end) {
        end = chain_segments(cut, first);
        if (loop_polarity(cut, slot, space->segments.items[first].from) != polarity) continue;
        list_loop(cut, slot, first, end);
        for (size_t index = 0, start = points->count; index < end - first; index++) {
            array_push(cut->job, points,
                       (outline_point){loop_position(cut, index), space->loop.items[index],
                                       (uint32_t)(start + (index + 1) % (end - first))});
        }
    }
    vec3 normal = vec3_unit(outline_area(points, 0, points->count));
    if (!outline_has_hole(points, normal)) return false;
    triangulate_outline(cut->job, &space->triangles, points, normal);
    for (const uint32_t *at = space->triangles.items;
         at < space->triangles.items + space->triangles.count; at += 3) {
        cutter_triangle(cut, at[0], at[1], at[2], slot, polarity);
    }
    return true;
}

static void span_loops(cutter *cut, uint32_t slot) {
    loop_space *space = cut->loop_space;
    int spanned = 0; /* the polarity whose loops were spanned together */
    bool is_first = true;
    for (size_t first = 0, end = 0; first < space->segments.count; first = end) {
        end = chain_segments(cut, first);
        int polarity = loop_polarity(cut, slot, space->segments.items[first].from);
        if (polarity == 0 || polarity == spanned) continue;
        if (is_first && end < space->segments.count && span_with_holes(cut, slot, polarity)) {
            spanned = polarity;
        }
        is_first = false;
        if (polarity == spanned) continue;
        list_loop(cut, slot, first, end);
        if (!span_by_chords(cut, slot, polarity)) span_by_fan(cut, slot, polarity);
    }
}

void cut_by_loops(cutter *cut) {
    if (!cut->loop_space) cut->loop_space = job_allocate_zeroed(cut->job, 1, sizeof(loop_space));
    for (uint32_t slot = 0; slot < cut->leaf->branch_count; slot++) {
        if (!changes_sign(cut, slot)) continue;
        find_segments(cut, slot);
        span_loops(cut, slot);
    }
}
