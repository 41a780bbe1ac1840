/* A periodic grid of points, perhaps skewed, that is visited only near the surface. */
#ifndef GENERATE_GOLDBERG_GRID_H
#define GENERATE_GOLDBERG_GRID_H

#include "base/hash.h"
#include "run/plan.h"

typedef lattice_frame grid;

/* A point of the grid, or the cube or block of which it is the lowest corner. */
typedef struct {
    int32_t at[3];
} grid_index;

typedef ARRAY(grid_index) grid_index_array;

/* A block is a cube of this many cubes a side. */
enum { BLOCK_CUBES = 4, BLOCK_SIDE = 5, BLOCK_POINTS = 125 };

/* The origin is near the middle of the bounds, off their planes of symmetry. */
grid grid_create(const plan *plan, vec3 first, vec3 second, vec3 third);

static inline vec3 grid_point(const grid *grid, grid_index index) {
    vec3 offset = vec3_of(0, 0, 0);
    for (int axis = 0; axis < 3; axis++) {
        offset = vec3_step(offset, index.at[axis], grid->steps[axis]);
    }
    return vec3_add(grid->origin, offset);
}

static inline grid_index grid_shift(grid_index index, int first, int second, int third) {
    return (grid_index){{index.at[0] + first, index.at[1] + second, index.at[2] + third}};
}

static inline map_key grid_key(grid_index index, uint32_t kind) {
    return (map_key){{(uint32_t)index.at[0], (uint32_t)index.at[1], (uint32_t)index.at[2], kind}};
}

/* The blocks that may come within half a step of the surface. */
grid_index_array grid_blocks_near_surface(job *job, const plan *plan, const grid *grid);

/* A block's points, and F there; the first axis varies fastest. */
typedef struct {
    grid_index indices[BLOCK_POINTS];
    vec3 points[BLOCK_POINTS];
    double values[BLOCK_POINTS];
} grid_block;

static const int BLOCK_STRIDES[3] = {1, BLOCK_SIDE, BLOCK_SIDE *BLOCK_SIDE};

void grid_sample_block(job *job, field *field, grid_block *block, const grid *grid,
                       grid_index lowest);

/* Whether the point with this number is the lowest corner of one of its block's cubes. */
static inline bool block_point_starts_cube(int point) {
    return point % BLOCK_SIDE < BLOCK_CUBES && point / BLOCK_SIDE % BLOCK_SIDE < BLOCK_CUBES &&
           point / BLOCK_STRIDES[2] < BLOCK_CUBES;
}

#endif
