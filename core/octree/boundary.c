#include "octree/boundary.h"

#include <limits.h>

static const int STRIDE[3] = {1, 3, 9};

typedef struct {
    job *job;
    const octree *tree;
    unsigned most;
    cell_visitor visit;
    void *context;
} walk;

static bool is_split(const octree *tree, uint32_t index) {
    return index != NO_INDEX && tree->cells.items[index].state == CELL_SPLIT;
}

static void visit_under(const walk *walk, const neighbourhood *near) {
    const cell *cells = walk->tree->cells.items;
    const cell *node = &cells[near->cells[NEIGHBOURHOOD_CENTRE]];
    if (node->state != CELL_SPLIT || (walk->most && node->weight <= walk->most)) {
        walk->visit(walk->job, walk->context, near);
        return;
    }
    /* The children and the layer round them: 4 by 4 by 4. */
    uint32_t block[64];
    for (uint32_t at = 0; at < 64; at++) {
        uint32_t x = (at & 3) + 1, y = (at >> 2 & 3) + 1, z = (at >> 4) + 1;
        uint32_t parent = near->cells[x / 2 + y / 2 * 3 + z / 2 * 9];
        uint32_t octant = (x & 1) + 2 * (y & 1) + 4 * (z & 1);
        block[at] = is_split(walk->tree, parent) ? cells[parent].children + octant : parent;
    }
    for (uint32_t octant = 0; octant < 8; octant++) {
        if (cells[node->children + octant].state == CELL_EMPTY) continue;
        const uint32_t *origin = block + (octant & 1) + (octant & 2) * 2 + (octant & 4) * 4;
        neighbourhood inner;
        for (size_t row = 0; row < 9; row++) {
            __builtin_memcpy(&inner.cells[3 * row], origin + row % 3 * 4 + row / 3 * 16,
                             3 * sizeof *origin);
        }
        visit_under(walk, &inner);
    }
}

void octree_visit_under(job *job, const octree *tree, const neighbourhood *near, cell_visitor visit,
                        void *context) {
    visit_under(&(walk){job, tree, 0, visit, context}, near);
}

void octree_visit(job *job, const octree *tree, cell_visitor visit, void *context) {
    octree_visit_subtrees(job, tree, 0, visit, context);
}

void octree_visit_subtrees(job *job, const octree *tree, unsigned most, cell_visitor visit,
                           void *context) {
    for (uint32_t root = 0; root < tree->roots[0] * tree->roots[1] * tree->roots[2]; root++) {
        neighbourhood near;
        for (uint32_t offset = 0; offset < 27; offset++) {
            grid_point point = tree->cells.items[root].corner;
            for (uint32_t axis = 0, rest = offset; axis < 3; axis++, rest /= 3) {
                point.at[axis] += (rest % 3 - 1) * octree_side(tree, 0);
            }
            near.cells[offset] = octree_locate(tree, point, 0);
        }
        visit_under(&(walk){job, tree, most, visit, context}, &near);
    }
}

typedef struct {
    job *job;
    boundary_list *list;
    const octree *tree;
    const neighbourhood *near;
    grid_point origin;
    uint32_t side;
    uint32_t corners; /* the first of the leaf's points */
    unsigned deepest; /* no cell of this depth beside the leaf is split */
} tracer;

/* The cell of `depth`, or the larger leaf, that holds a point in or beside the leaf. */
static inline uint32_t cell_at(const tracer *trace, grid_point point, unsigned depth) {
    int slot = NEIGHBOURHOOD_CENTRE;
    for (int axis = 0; axis < 3; axis++) {
        int32_t offset = (int32_t)(point.at[axis] - trace->origin.at[axis]);
        slot += STRIDE[axis] * ((offset >= (int32_t)trace->side) - (offset < 0));
    }
    uint32_t start = trace->near->cells[slot];
    return start == NO_INDEX ? start : octree_descend(trace->tree, start, point, depth);
}

static uint32_t point_number(const tracer *trace, grid_point point) {
    uint32_t octant = 0, inner = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        uint32_t offset = point.at[axis] - trace->origin.at[axis];
        inner |= offset & (trace->side - 1);
        octant |= (uint32_t)(offset != 0) << axis;
    }
    if (!inner) return trace->corners + octant;
    array_push(trace->job, &trace->list->points, point);
    return (uint32_t)trace->list->points.count - 1;
}

/* Appends the start of an edge, and the points that hang on it. */
static void trace_edge(const tracer *trace, grid_point from, grid_point to, int axis,
                       unsigned depth) {
    grid_point middle = from;
    middle.at[axis] = (from.at[axis] + to.at[axis]) / 2;
    bool halved = false;
    for (uint32_t quadrant = 0; depth < trace->deepest && quadrant < 4 && !halved; quadrant++) {
        grid_point probe = middle;
        probe.at[(axis + 1) % 3] -= quadrant & 1;
        probe.at[(axis + 2) % 3] -= quadrant >> 1;
        halved = is_split(trace->tree, cell_at(trace, probe, depth));
    }
    if (halved) {
        trace_edge(trace, from, middle, axis, depth + 1);
        trace_edge(trace, middle, to, axis, depth + 1);
    } else {
        uint32_t number = point_number(trace, from);
        array_push(trace->job, &trace->list->loops, number);
    }
}

/* The axes along which a face's loop first goes, and then. It starts at its lowest corner. */
static void loop_axes(int axis, bool upper, int *first, int *second) {
    *first = (axis + (upper ? 1 : 2)) % 3;
    *second = (axis + (upper ? 2 : 1)) % 3;
}

static void trace_face(const tracer *trace, grid_point low, int axis, bool upper, unsigned depth) {
    uint32_t side = octree_side(trace->tree, depth);
    int first, second;
    loop_axes(axis, upper, &first, &second);
    unsigned steps[5] = {0, 1U << first, 1U << first | 1U << second, 1U << second, 0};
    grid_point probe = low;
    probe.at[axis] -= !upper;
    uint32_t across = cell_at(trace, probe, depth);
    if (is_split(trace->tree, across)) {
        for (int quarter = 0; quarter < 4; quarter++) {
            trace_face(trace, grid_offset(low, steps[quarter], side / 2), axis, upper, depth + 1);
        }
        return;
    }
    face_polygon polygon = {(uint32_t)trace->list->loops.count, 0, NO_INDEX, across};
    for (int edge = 0; edge < 4; edge++) {
        trace_edge(trace, grid_offset(low, steps[edge], side),
                   grid_offset(low, steps[edge + 1], side), edge % 2 ? second : first, depth);
    }
    polygon.count = (uint32_t)trace->list->loops.count - polygon.first;
    if (polygon.count > 4)
        polygon.centre = point_number(trace, grid_offset(low, steps[2], side / 2));
    array_push(trace->job, &trace->list->polygons, polygon);
}

/* A face that nothing hangs on is the usual case, and needs no search. */
static bool append_plain_face(const tracer *trace, int axis, bool upper) {
    int first, second;
    loop_axes(axis, upper, &first, &second);
    const uint32_t *here = trace->near->cells + NEIGHBOURHOOD_CENTRE;
    const uint32_t *there = upper ? here + STRIDE[axis] : here - STRIDE[axis];
    const int around[4] = {STRIDE[first], -STRIDE[first], STRIDE[second], -STRIDE[second]};
    if (is_split(trace->tree, *there)) return false;
    for (int edge = 0; edge < 4; edge++) {
        if (is_split(trace->tree, here[around[edge]])) return false;
        if (is_split(trace->tree, there[around[edge]])) return false;
    }
    index_array *loops = &trace->list->loops;
    face_polygon polygon = {(uint32_t)loops->count, 4, NO_INDEX, *there};
    array_push(trace->job, &trace->list->polygons, polygon);
    array_resize(trace->job, loops, polygon.first + 4);
    uint32_t *loop = loops->items + polygon.first;
    loop[0] = trace->corners + ((uint32_t)upper << axis);
    loop[1] = loop[0] + (1U << first);
    loop[2] = loop[1] + (1U << second);
    loop[3] = loop[0] + (1U << second);
    return true;
}

static unsigned deepest_beside(const octree *tree, const neighbourhood *near) {
    unsigned deepest = 0;
    for (int slot = 0; slot < 27; slot++) {
        if (near->cells[slot] == NO_INDEX) continue;
        unsigned depth = tree->cells.items[near->cells[slot]].deepest;
        if (depth == 0) return UINT_MAX;
        if (depth > deepest) deepest = depth;
    }
    return deepest;
}

void boundary_append(job *job, boundary_list *list, const octree *tree, const neighbourhood *near) {
    const cell *leaf = &tree->cells.items[near->cells[NEIGHBOURHOOD_CENTRE]];
    tracer trace = {job,
                    list,
                    tree,
                    near,
                    leaf->corner,
                    octree_side(tree, leaf->depth),
                    (uint32_t)list->points.count,
                    deepest_beside(tree, near)};
    for (unsigned octant = 0; octant < 8; octant++) {
        array_push(job, &list->points, grid_offset(leaf->corner, octant, trace.side));
    }
    for (int face = 0; face < 6; face++) {
        int axis = face / 2;
        bool upper = face % 2;
        if (append_plain_face(&trace, axis, upper)) continue;
        trace_face(&trace, grid_offset(leaf->corner, (unsigned)upper << axis, trace.side), axis,
                   upper, leaf->depth);
    }
}
