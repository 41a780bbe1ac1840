#include "generate/octree/boundary.h"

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
    uint64_t split = 0;
#pragma GCC unroll 64
    for (uint32_t at = 0; at < 64; at++) {
        uint32_t x = (at & 3) + 1, y = (at >> 2 & 3) + 1, z = (at >> 4) + 1;
        uint32_t place = x / 2 + y / 2 * 3 + z / 2 * 9;
        uint32_t octant = (x & 1) + 2 * (y & 1) + 4 * (z & 1);
        bool is_finer = near->split >> place & 1;
        block[at] = is_finer ? cells[near->cells[place]].children + octant : near->cells[place];
        split |= (uint64_t)(is_finer && cells[block[at]].state == CELL_SPLIT) << at;
    }
    for (uint32_t octant = 0; octant < 8; octant++) {
        if (cells[node->children + octant].state == CELL_EMPTY) continue;
        size_t origin = (octant & 1) + (octant & 2) * 2 + (octant & 4) * 4;
        neighbourhood inner;
        inner.split = 0;
        for (size_t row = 0; row < 9; row++) {
            size_t first = origin + row % 3 * 4 + row / 3 * 16;
            __builtin_memcpy(&inner.cells[3 * row], block + first, 3 * sizeof *block);
            inner.split |= (uint32_t)(split >> first & 7) << 3 * row;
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
        neighbourhood near = {.split = 0};
        for (uint32_t offset = 0; offset < 27; offset++) {
            grid_point point = tree->cells.items[root].corner;
            for (uint32_t axis = 0, rest = offset; axis < 3; axis++, rest /= 3) {
                point.at[axis] += (rest % 3 - 1) * octree_side(tree, 0);
            }
            near.cells[offset] = octree_locate(tree, point, 0);
            near.split |= (uint32_t)is_split(tree, near.cells[offset]) << offset;
        }
        visit_under(&(walk){job, tree, most, visit, context}, &near);
    }
}

typedef struct {
    job *job;
    boundary_list *list;
    const octree *tree;
    grid_point origin;
    uint32_t side;
    uint32_t corners; /* the first of the leaf's points */
    /* The face that is being traced. Its loop goes along `first`, then along `second`. */
    unsigned axis, first, second;
    bool upper;
} boundary_tracer;

/* A square in that face, and the cells of its size round it. Those that are not split may be
 * larger ones, or NO_INDEX. */
typedef struct {
    grid_point low;
    uint32_t side;
    uint32_t across;
    uint32_t near[4], far[4]; /* beyond each edge: on the leaf's side of the face, and the other */
} face_square;

/* The two cells beyond an edge of a square, which alone can halve it, and their octants beside its
 * lower half. */
typedef struct {
    uint32_t cells[2];
    unsigned octants[2];
    unsigned axis;
} edge_surround;

static inline uint32_t child_of(const octree *tree, uint32_t index, unsigned octant) {
    return is_split(tree, index) ? tree->cells.items[index].children + octant : NO_INDEX;
}

static uint32_t point_number(const boundary_tracer *trace, grid_point point) {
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

/* Appends the points that hang on an edge, in order from `from`, which may be its upper end. */
static void trace_edge(const boundary_tracer *trace, const edge_surround *around, grid_point from,
                       uint32_t to) {
    const uint32_t *cells = around->cells;
    if (!is_split(trace->tree, cells[0]) && !is_split(trace->tree, cells[1])) return;
    unsigned axis = around->axis, falling = from.at[axis] > to;
    grid_point middle = from;
    middle.at[axis] = (from.at[axis] + to) / 2;
    edge_surround halves[2] = {*around, *around};
    for (unsigned half = 0; half < 2; half++) {
        for (int index = 0; index < 2; index++) {
            halves[half].cells[index] =
                child_of(trace->tree, cells[index], around->octants[index] | half << axis);
        }
    }
    trace_edge(trace, &halves[falling], from, middle.at[axis]);
    uint32_t number = point_number(trace, middle);
    array_push(trace->job, &trace->list->loops, number);
    trace_edge(trace, &halves[!falling], middle, to);
}

/* The axes along which each corner of the face's loop is on the high side. */
static inline unsigned corner_axes(const boundary_tracer *trace, unsigned corner) {
    return ((corner + 1) >> 1 & 1) << trace->first | (corner >> 1 & 1) << trace->second;
}

/* The axis in the face that is perpendicular to an edge of the loop. */
static inline unsigned side_axis(const boundary_tracer *trace, unsigned edge) {
    return edge % 2 ? trace->first : trace->second;
}

static void append_polygon(const boundary_tracer *trace, const face_square *whole) {
    unsigned near_layer = (unsigned)trace->upper << trace->axis,
             far_layer = near_layer ^ 1U << trace->axis;
    face_polygon polygon = {(uint32_t)trace->list->loops.count, 0, NO_INDEX, whole->across};
    for (unsigned edge = 0; edge < 4; edge++) {
        unsigned start = corner_axes(trace, edge);
        grid_point from = grid_offset(whole->low, start, whole->side);
        uint32_t number = point_number(trace, from);
        array_push(trace->job, &trace->list->loops, number);
        if (!is_split(trace->tree, whole->near[edge]) && !is_split(trace->tree, whole->far[edge]))
            continue;
        unsigned along = side_axis(trace, edge + 1), facing = ~start & 1U << side_axis(trace, edge);
        edge_surround around = {{whole->near[edge], whole->far[edge]},
                                {facing | near_layer, facing | far_layer},
                                along};
        trace_edge(trace, &around, from, whole->low.at[along] + (edge < 2 ? whole->side : 0));
    }
    polygon.count = (uint32_t)trace->list->loops.count - polygon.first;
    if (polygon.count > 4) {
        polygon.centre =
            point_number(trace, grid_offset(whole->low, corner_axes(trace, 2), whole->side / 2));
    }
    array_push(trace->job, &trace->list->polygons, polygon);
}

/* A face on which nothing hangs. */
static inline void append_whole_face(const boundary_tracer *trace, uint32_t across) {
    index_array *loops = &trace->list->loops;
    array_push(trace->job, &trace->list->polygons,
               (face_polygon){(uint32_t)loops->count, 4, NO_INDEX, across});
    array_reserve(trace->job, loops, loops->count + 4);
    for (unsigned corner = 0; corner < 4; corner++) {
        loops->items[loops->count++] =
            trace->corners + (corner_axes(trace, corner) | (unsigned)trace->upper << trace->axis);
    }
}

static void trace_square(const boundary_tracer *trace, const face_square *whole) {
    const octree *tree = trace->tree;
    if (!is_split(tree, whole->across)) {
        append_polygon(trace, whole);
        return;
    }
    unsigned near_layer = (unsigned)trace->upper << trace->axis,
             far_layer = near_layer ^ 1U << trace->axis;
    for (unsigned corner = 0; corner < 4; corner++) {
        unsigned place = corner_axes(trace, corner);
        face_square quarter = {.low = grid_offset(whole->low, place, whole->side / 2),
                               .side = whole->side / 2,
                               .across = child_of(tree, whole->across, place | far_layer)};
        for (unsigned edge = 0; edge < 4; edge++) {
            unsigned beside = place ^ 1U << side_axis(trace, edge);
            bool outer = edge == corner || edge == (corner + 3) % 4;
            quarter.near[edge] =
                outer ? child_of(tree, whole->near[edge], beside | near_layer) : NO_INDEX;
            quarter.far[edge] =
                child_of(tree, outer ? whole->far[edge] : whole->across, beside | far_layer);
        }
        trace_square(trace, &quarter);
    }
}

void boundary_append(job *job, boundary_list *list, const octree *tree, const neighbourhood *near) {
    const uint32_t *here = near->cells + NEIGHBOURHOOD_CENTRE;
    const cell *leaf = &tree->cells.items[*here];
    boundary_tracer trace = {.job = job,
                             .list = list,
                             .tree = tree,
                             .origin = leaf->corner,
                             .side = octree_side(tree, leaf->depth),
                             .corners = (uint32_t)list->points.count};
    array_resize(job, &list->points, trace.corners + 8);
    for (unsigned octant = 0; octant < 8; octant++) {
        list->points.items[trace.corners + octant] = grid_offset(leaf->corner, octant, trace.side);
    }
#pragma GCC unroll 6
    for (unsigned face = 0; face < 6; face++) {
        trace.axis = face / 2;
        trace.upper = face % 2;
        trace.first = (trace.axis + (trace.upper ? 1 : 2)) % 3;
        trace.second = 3 - trace.axis - trace.first;
        const uint32_t *there = trace.upper ? here + STRIDE[trace.axis] : here - STRIDE[trace.axis];
        const int steps[4] = {-STRIDE[trace.second], STRIDE[trace.first], STRIDE[trace.second],
                              -STRIDE[trace.first]};
        uint32_t around = 1U << (there - near->cells);
        for (int edge = 0; edge < 4; edge++) {
            around |= 1U << (NEIGHBOURHOOD_CENTRE + steps[edge]) |
                      1U << (there - near->cells + steps[edge]);
        }
        if (!(near->split & around)) {
            append_whole_face(&trace, *there);
            continue;
        }
        face_square whole = {
            .low = grid_offset(leaf->corner, (unsigned)trace.upper << trace.axis, trace.side),
            .side = trace.side,
            .across = *there};
        for (int edge = 0; edge < 4; edge++) {
            whole.near[edge] = here[steps[edge]];
            whole.far[edge] = there[steps[edge]];
        }
        trace_square(&trace, &whole);
    }
}
