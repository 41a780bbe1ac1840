/* Subdivides the bounds until each cell is within the distance of the mesh, or needs not be: for a
 * zero set, because it has no zero or meets no region; for a solid, because the mesh puts it on the
 * right side as well. */
#include "trusted/mesh/nearest.h"
#include "trusted/prove/distance/parts.h"

enum {
    RUN = 256, /* cells in one task */
    /* Cells are taken from a stack, so many at a time: a place that fails is reached soon. */
    WAVE = 16 * RUN,
};

/* Of the distance. The surface is proved near unless it comes within about this of being too far.
 */
static const double FINEST_SHARE = 1.0 / 64;

/* In distances. A cell below the first is shaped to its nearest triangle: it is halved across that
 * until it is as thin as the second, and only then along it. Parts are mostly drawn along the axes,
 * so such cells can stay long. */
static const double SHAPED_SIDE = 24, THIN_ENOUGH = 0.9;

/* A cell's probe, in shares of its sides: near the middle, but on no simple plane. */
static const vec3 PROBE = {{0.50731, 0.49127, 0.50419}};

typedef enum { CELL_OPEN, CELL_CLOSED, CELL_WRONG } distance_fate;

typedef struct {
    box3 box;
    vec3 known;       /* for a solid: a point, */
    int32_t winding;  /* and the winding number there */
    uint32_t nearest; /* a triangle that was near the parent, or NO_INDEX */
    distance_fate fate;
} distance_cell;

typedef ARRAY(distance_cell) distance_cell_array;

typedef struct {
    distance_proof *proof;
    distance_cell_array cells;
} cell_wave;

static vec3 probe_of(box3 box) {
    return box3_clamp(box, vec3_add(box.min, vec3_times(PROBE, box3_size(box))));
}

static double gap_to(const vec3 corners[3], vec3 point) {
    return vec3_distance(triangle_nearest_point(corners, point), point);
}

/* The points near a triangle form a convex set, so the corners speak for the box. */
static bool is_near_triangle(const distance_proof *proof, uint32_t triangle, box3 box) {
    if (triangle == NO_INDEX) return false;
    vec3 corners[3], sides = box3_size(box);
    triangle_corners(corners, proof->task->mesh, triangle);
    double gap = gap_to(corners, box3_centre(box));
    if (gap + vec3_length(sides) / 2 <= proof->near) return true;
    if (!(gap + least_of(sides.x, sides.y, sides.z) / 2 <= proof->near)) return false;
    for (unsigned k = 0; k < 8; k++) {
        vec3 corner = vec3_of(k & 1 ? box.max.x : box.min.x, k & 2 ? box.max.y : box.min.y,
                              k & 4 ? box.max.z : box.min.z);
        if (!(gap_to(corners, corner) <= proof->near)) return false;
    }
    return true;
}

static bool is_small(const distance_proof *proof, box3 box) {
    return box3_longest_side(box) < SHAPED_SIDE * proof->near;
}

/* Whether it has found another triangle for the cell: the nearest to its centre. */
static bool seek_triangle(job *job, const distance_proof *proof, index_array *found,
                          distance_cell *cell) {
    const triangle_mesh *mesh = proof->task->mesh;
    vec3 centre = box3_centre(cell->box);
    uint32_t before = cell->nearest;
    locator_find(job, found, &proof->locator, mesh,
                 box3_grow(before == NO_INDEX ? cell->box : box3_of_point(centre), proof->near));
    double least = INFINITY;
    for (size_t i = 0; i < found->count; i++) {
        vec3 corners[3];
        triangle_corners(corners, mesh, found->items[i]);
        double gap = gap_to(corners, centre);
        if (gap < least) cell->nearest = found->items[i];
        least = lesser(gap, least);
    }
    return cell->nearest != before;
}

/* Whether, along some direction, each triangle is over `margin` short of the whole box. */
static bool mesh_is_beyond(job *job, const distance_proof *proof, index_array *found, box3 box,
                           double margin) {
    const triangle_mesh *mesh = proof->task->mesh;
    margin += proof->far - proof->task->distance;
    locator_find(job, found, &proof->locator, mesh, box3_surround(box, margin));
    vec3 centre = box3_centre(box), half = vec3_scale(box3_size(box), 0.5);
    for (size_t i = 0; i < found->count; i++) {
        vec3 corners[3];
        triangle_corners(corners, mesh, found->items[i]);
        vec3 away = vec3_unit(vec3_sub(centre, triangle_nearest_point(corners, centre)));
        double needed = vec3_dot(vec3_abs(away), half) + margin;
        for (int k = 0; k < 3; k++) {
            if (!(vec3_dot(away, vec3_sub(centre, corners[k])) > needed)) return false;
        }
    }
    return true;
}

/* The winding number that belongs to a box. */
static int32_t winding_wanted(box_signs reading) {
    if (reading.sign > 0 || reading.regularity == REGULARITY_NOWHERE) return 0;
    return reading.sign < 0 && reading.regularity < REGULARITY_UNDEFINED ? 1 : WINDING_UNKNOWN;
}

/* In a cell that meets no region, the proof outside the regions makes one far point speak for all;
 * so F was read at the probe alone. */
static void judge_sides(job *job, const distance_proof *proof, index_array *found,
                        distance_cell *cell, box3 read, box_signs reading) {
    vec3 probe = probe_of(cell->box);
    int32_t winding = winding_moved(job, proof, found, cell->winding, cell->known, probe);
    if (winding == WINDING_UNKNOWN) return; /* a tie: its children start from the same point */
    cell->winding = winding;
    cell->known = probe;
    int32_t wanted = winding_wanted(reading);
    if (wanted == WINDING_UNKNOWN) return;
    bool whole = box3_holds(read, cell->box), right = cell->winding == wanted;
    if (whole && right) {
        if (mesh_is_beyond(job, proof, found, cell->box, 0)) cell->fate = CELL_CLOSED;
    } else if (mesh_is_beyond(job, proof, found, box3_of_point(probe), proof->task->distance)) {
        cell->fate = right ? CELL_CLOSED : CELL_WRONG;
    }
}

static void examine_run(job *job, void *context, size_t begin, size_t end) {
    const cell_wave *wave = context;
    const distance_proof *proof = wave->proof;
    bool solid = proof->task->solid;
    distance_cell *open[RUN];
    box3 boxes[RUN];
    size_t count = 0;
    for (distance_cell *cell = &wave->cells.items[begin]; cell < &wave->cells.items[end]; cell++) {
        bool small = box3_longest_side(cell->box) < proof->near,
             outside = !box_tree_meets(&proof->regions, cell->box);
        if ((outside && !solid) || is_near_triangle(proof, cell->nearest, cell->box)) {
            cell->fate = CELL_CLOSED;
            continue;
        }
        boxes[count] = outside && !small ? box3_of_point(probe_of(cell->box)) : cell->box;
        open[count++] = cell;
    }
    if (count == 0) return;
    box_signs readings[RUN];
    read_box_signs(job, proof->field, readings, boxes, count);
    index_array found = {0};
    for (size_t i = 0; i < count; i++) {
        distance_cell *cell = open[i];
        if ((readings[i].zero_free && !solid) ||
            (is_small(proof, cell->box) && seek_triangle(job, proof, &found, cell) &&
             is_near_triangle(proof, cell->nearest, cell->box))) {
            cell->fate = CELL_CLOSED;
        } else if (solid) {
            judge_sides(job, proof, &found, cell, boxes[i], readings[i]);
        }
    }
    array_release(job, &found);
}

/* How much each side of the cell stands in the way. */
static vec3 weighted_sides(const distance_proof *proof, const distance_cell *cell) {
    vec3 sides = box3_size(cell->box), corners[3];
    if (cell->nearest == NO_INDEX) return sides;
    triangle_corners(corners, proof->task->mesh, cell->nearest);
    vec3 across =
        vec3_times(sides, vec3_abs(vec3_unit(triangle_normal(corners[0], corners[1], corners[2]))));
    return vec3_sum(across) > THIN_ENOUGH * proof->near ? across : sides;
}

/* Halves every side that weighs over half the most. */
static void split_cell(job *job, distance_cell_array *children, const distance_cell *parent,
                       vec3 sides) {
    size_t first = children->count;
    array_reserve(job, children, first + 8);
    children->items[children->count++] = *parent;
    vec3 middle = box3_clamp(parent->box, box3_centre(parent->box));
    for (int axis = 0; axis < 3; axis++) {
        if (2 * sides.at[axis] <= vec3_largest(sides)) continue;
        for (size_t i = first, end = children->count; i < end; i++) {
            distance_cell *lower = &children->items[i],
                          *upper = &children->items[children->count++];
            *upper = *lower;
            lower->box.max.at[axis] = upper->box.min.at[axis] = middle.at[axis];
        }
    }
}

/* Stacks the children of the cells that are still open. False if one has failed for good. */
static bool descend(job *job, distance_cell_array *stack, const cell_wave *wave) {
    distance_proof *proof = wave->proof;
    for (size_t i = 0; i < wave->cells.count; i++) {
        const distance_cell *cell = &wave->cells.items[i];
        if (cell->fate == CELL_CLOSED) continue;
        if (cell->fate == CELL_WRONG ||
            box3_longest_side(cell->box) < finest_size(proof, FINEST_SHARE)) {
            if (!distance_doubt(job, proof, cell->box)) return false;
        } else {
            split_cell(job, stack, cell, weighted_sides(proof, cell));
        }
    }
    return distance_spend(proof, wave->cells.count);
}

bool prove_surface_near_mesh(job *job, distance_proof *proof) {
    distance_cell root = {proof->task->bounds, probe_of(proof->task->bounds), .nearest = NO_INDEX};
    if (proof->task->solid) root.winding = winding_at(job, proof, root.known);
    bool sound = root.winding != WINDING_UNKNOWN;
    distance_cell_array stack = {0};
    cell_wave wave = {.proof = proof};
    array_push(job, &stack, root);
    while (sound && stack.count > 0) {
        array_take_last(job, &wave.cells, &stack, WAVE);
        job_parallel(job, wave.cells.count, RUN, examine_run, &wave);
        sound = descend(job, &stack, &wave);
    }
    array_release(job, &wave.cells);
    array_release(job, &stack);
    return sound;
}
