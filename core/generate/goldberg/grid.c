#include "generate/goldberg/grid.h"

#include "trusted/prove/signs.h"

/* In steps. Unrelated numbers, so that simple planes miss the grid's points. */
static const double ORIGIN_SHIFT[3] = {0.1372, 0.4193, 0.2741};

/* Leaves room in an index for the subdivided cubes of the pyramid method. */
enum { MOST_REACH = 1 << 26, BLOCK_BATCH = 512 };

grid grid_create(const plan *plan, vec3 first, vec3 second, vec3 third) {
    grid made = {box3_centre(plan->domain), {first, second, third}};
    for (int axis = 0; axis < 3; axis++) {
        made.origin = vec3_step(made.origin, ORIGIN_SHIFT[axis], made.steps[axis]);
    }
    return made;
}

/* A power of two that no index of a point in the bounds reaches. */
static int32_t index_reach(job *job, const plan *plan, const grid *grid) {
    const vec3 *steps = grid->steps;
    double volume = fabs(vec3_dot(steps[0], vec3_cross(steps[1], steps[2]))), face = 0;
    for (int axis = 0; axis < 3; axis++) {
        face = greater(face, vec3_length(vec3_cross(steps[axis], steps[(axis + 1) % 3])));
    }
    double needed = vec3_length(box3_size(plan->domain)) / 2 * face / volume + 2;
    if (!(needed < MOST_REACH)) {
        job_fail(job, ISOCERT_METHOD_FAILED, "tolerance",
                 "The tiling would be over %d tiles across. Raise the tolerance or the scale, or "
                 "shrink the bounds.",
                 2 * MOST_REACH);
    }
    int32_t reach = BLOCK_CUBES;
    while (reach < needed) reach *= 2;
    return reach;
}

/* The part of the bounds that is near a block; false if there is none. */
static bool surroundings(box3 *box, const plan *plan, const grid *grid, grid_index lowest,
                         int32_t side) {
    box->min = box->max = grid_point(grid, lowest);
    for (int step = 0; step < 3; step++) {
        for (int axis = 0; axis < 3; axis++) {
            double span = side * grid->steps[step].at[axis];
            (span < 0 ? &box->min : &box->max)->at[axis] += span;
        }
    }
    *box = box3_grow(*box, vec3_length(grid->steps[0]) / 2);
    if (!box3_meets(*box, plan->domain)) return false;
    for (int axis = 0; axis < 3; axis++) {
        box->min.at[axis] = greater(box->min.at[axis], plan->domain.min.at[axis]);
        box->max.at[axis] = lesser(box->max.at[axis], plan->domain.max.at[axis]);
    }
    return true;
}

/* Appends those eighths of the parents that may be near the surface. */
static void keep_eighths(job *job, const plan *plan, const grid *grid, grid_index_array *kept,
                         const grid_index *parents, size_t count, int32_t side) {
    grid_index parts[BLOCK_BATCH];
    box3 boxes[BLOCK_BATCH];
    size_t total = 0;
    for (size_t part = 0; part < 8 * count; part++) {
        parts[total] = grid_shift(parents[part / 8], part & 1 ? side : 0, part & 2 ? side : 0,
                                  part & 4 ? side : 0);
        total += surroundings(&boxes[total], plan, grid, parts[total], side);
    }
    if (total == 0) return;
    box_array near = {0};
    keep_boxes_with_zeros(job, plan->field, &near, boxes, total);
    for (size_t part = 0, found = 0; part < total && found < near.count; part++) {
        if (!box3_equals(boxes[part], near.items[found])) continue;
        array_push(job, kept, parts[part]);
        found++;
    }
    array_release(job, &near);
}

grid_index_array grid_blocks_near_surface(job *job, const plan *plan, const grid *grid) {
    int32_t reach = index_reach(job, plan, grid);
    grid_index_array blocks = {0};
    array_push(job, &blocks, (grid_index){{-reach, -reach, -reach}});
    for (int32_t side = reach; side >= BLOCK_CUBES; side /= 2) {
        grid_index_array kept = {0};
        for (size_t first = 0; first < blocks.count; first += BLOCK_BATCH / 8) {
            size_t rest = blocks.count - first;
            keep_eighths(job, plan, grid, &kept, blocks.items + first,
                         rest < BLOCK_BATCH / 8 ? rest : BLOCK_BATCH / 8, side);
        }
        array_release(job, &blocks);
        blocks = kept;
    }
    return blocks;
}

void grid_sample_block(job *job, field *field, grid_block *block, const grid *grid,
                       grid_index lowest) {
    for (int point = 0; point < BLOCK_POINTS; point++) {
        block->indices[point] = grid_shift(
            lowest, point % BLOCK_SIDE, point / BLOCK_SIDE % BLOCK_SIDE, point / BLOCK_STRIDES[2]);
        block->points[point] = grid_point(grid, block->indices[point]);
    }
    field_sample_solid(job, field, block->values, block->points, BLOCK_POINTS);
    job_poll(job);
}
