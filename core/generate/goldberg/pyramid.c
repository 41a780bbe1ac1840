/* The pyramid mesh. The cubes on whose corners F changes sign, with a layer of a third of a cube
 * round them, make a shell. Its boundary is cut into squares of a sixth, and each becomes a pyramid
 * of four equilateral triangles. The mesh is embedded but not isotopic, and nothing is claimed. */
#include "base/error.h"
#include "generate/goldberg/goldberg.h"
#include "generate/goldberg/grid.h"
#include "generate/goldberg/rounding.h"

/* The mesh is within so many scales of a surface whose features are larger than that. */
static const double DISTANCE_IN_SCALES = 2.5;
/* A cube that the surface crosses gives about so many triangles. */
static const double TRIANGLES_PER_CUBE = 290;
/* The chosen scale keeps the mesh near this size, even if the tolerance asks for more. */
static const double USUAL_TRIANGLES = 5e5;
static const double COARSEST_SHARE = 1.0 / 8, TRIAL_SHARE = 1.0 / 64;

enum { OCTANTS = 8, MOST_SQUARES = 12 };

typedef struct {
    job *job;
    grid sixths;
    map thirds; /* the shell's small cubes */
    grid_index_array shell;
    map vertices; /* the squares' corners, by index in sixths */
    point_array positions;
    index_array indices;
} pyramid_builder;

static grid cubic_grid(const plan *plan, double side) {
    return grid_create(plan, vec3_of(side, 0, 0), vec3_of(0, side, 0), vec3_of(0, 0, side));
}

static bool cube_changes_sign(const grid_block *block, int point) {
    bool negative = false, other = false;
    for (int corner = 0; corner < OCTANTS; corner++) {
        int offset = 0;
        for (int axis = 0; axis < 3; axis++) offset += (corner >> axis & 1) * BLOCK_STRIDES[axis];
        negative |= block->values[point + offset] < 0;
        other |= block->values[point + offset] >= 0;
    }
    return negative && other;
}

static grid_index_array crossed_cubes(job *job, const plan *plan, double scale) {
    grid grid = cubic_grid(plan, scale);
    grid_index_array blocks = grid_blocks_near_surface(job, plan, &grid), cubes = {0};
    grid_block block;
    for (size_t index = 0; index < blocks.count; index++) {
        grid_sample_block(job, plan->field, &block, &grid, blocks.items[index]);
        for (int point = 0; point < BLOCK_POINTS; point++) {
            if (!block_point_starts_cube(point) || !cube_changes_sign(&block, point)) continue;
            box3 cube = {block.points[point],
                         vec3_add(block.points[point], vec3_of(scale, scale, scale))};
            if (box3_meets(cube, plan->domain)) array_push(job, &cubes, block.indices[point]);
        }
    }
    array_release(job, &blocks);
    return cubes;
}

/* With the layer, of any two neighbouring slices one holds the other, so the shell never touches
 * itself along an edge or at a point. */
static void build_shell(pyramid_builder *work, const grid_index_array *cubes) {
    for (size_t index = 0; index < cubes->count; index++) {
        const int32_t *at = cubes->items[index].at;
        grid_index lowest = {{3 * at[0] - 1, 3 * at[1] - 1, 3 * at[2] - 1}};
        for (int part = 0; part < 5 * 5 * 5; part++) {
            grid_index third = grid_shift(lowest, part % 5, part / 5 % 5, part / 25);
            uint32_t fresh = (uint32_t)work->shell.count;
            if (map_intern(work->job, &work->thirds, grid_key(third, 0), fresh) == fresh) {
                array_push(work->job, &work->shell, third);
            }
        }
        job_poll(work->job);
    }
}

/* A square at a corner of the small cubes, between two of the octants there. */
typedef struct {
    int axis;
    int inner, outer;
} square;

/* A pyramid fits in the cube of a sixth that it points into, which is an octant at this corner
 * and at no other. Finds for each square a side, bit set for inner, such that none is shared. */
static unsigned choose_sides(const square *squares, int count) {
    for (unsigned sides = 0;; sides++) {
        unsigned taken = 0;
        for (int index = 0; index < count; index++) {
            taken |= 1U << (sides >> index & 1 ? squares[index].inner : squares[index].outer);
        }
        /* A manifold corner has at most six squares, and their octants form at most one cycle. */
        if (__builtin_popcount(taken) == count || sides + 1 == 1U << count) return sides;
    }
}

static uint32_t base_vertex(pyramid_builder *work, grid_index sixth) {
    uint32_t fresh = (uint32_t)work->positions.count;
    uint32_t vertex = map_intern(work->job, &work->vertices, grid_key(sixth, 0), fresh);
    if (vertex == fresh) array_push(work->job, &work->positions, grid_point(&work->sixths, sixth));
    return vertex;
}

/* The triangles face away from the shell. */
static void add_pyramid(pyramid_builder *work, grid_index corner, square base, bool inwards) {
    int first = (base.axis + 1) % 3, second = (base.axis + 2) % 3;
    bool faces_up = base.outer >> base.axis & 1;
    grid_index lowest = {{2 * corner.at[0], 2 * corner.at[1], 2 * corner.at[2]}};
    lowest.at[first] += (base.inner >> first & 1) - 1;
    lowest.at[second] += (base.inner >> second & 1) - 1;
    uint32_t ring[4];
    for (int index = 0; index < 4; index++) {
        grid_index sixth = lowest;
        sixth.at[faces_up ? first : second] += index == 1 || index == 2;
        sixth.at[faces_up ? second : first] += index >= 2;
        ring[index] = base_vertex(work, sixth);
    }
    vec3 apex = vec3_mix(work->positions.items[ring[0]], work->positions.items[ring[2]], 0.5);
    apex = vec3_step(apex, faces_up != inwards ? M_SQRT1_2 : -M_SQRT1_2,
                     work->sixths.steps[base.axis]);
    uint32_t top = (uint32_t)work->positions.count;
    array_push(work->job, &work->positions, apex);
    for (int index = 0; index < 4; index++) {
        array_push(work->job, &work->indices, ring[index]);
        array_push(work->job, &work->indices, ring[(index + 1) % 4]);
        array_push(work->job, &work->indices, top);
    }
}

static grid_index octant_at(grid_index corner, int octant) {
    return grid_shift(corner, (octant & 1) - 1, (octant >> 1 & 1) - 1, (octant >> 2) - 1);
}

/* A corner is visited from each small cube at it, and covered from the first of those. */
static void cover_corner(pyramid_builder *work, grid_index corner, int visitor) {
    bool filled[OCTANTS];
    for (int octant = 0; octant < OCTANTS; octant++) {
        filled[octant] =
            map_find(&work->thirds, grid_key(octant_at(corner, octant), 0)) != NO_INDEX;
        if (filled[octant] && octant < visitor) return;
    }
    square squares[MOST_SQUARES];
    int count = 0;
    for (int octant = 0; octant < OCTANTS; octant++) {
        for (int axis = 0; axis < 3 && filled[octant]; axis++) {
            int beside = octant ^ 1 << axis;
            if (!filled[beside]) squares[count++] = (square){axis, octant, beside};
        }
    }
    unsigned sides = choose_sides(squares, count);
    for (int index = 0; index < count; index++) {
        add_pyramid(work, corner, squares[index], sides >> index & 1);
    }
}

static triangle_mesh cover_shell(pyramid_builder *work) {
    for (size_t index = 0; index < work->shell.count; index++) {
        for (int octant = 0; octant < OCTANTS; octant++) {
            grid_index corner = grid_shift(work->shell.items[index], 1 - (octant & 1),
                                           1 - (octant >> 1 & 1), 1 - (octant >> 2));
            cover_corner(work, corner, octant);
        }
        job_check_triangles(work->job, (double)work->indices.count / 3);
        job_tick(work->job, index);
    }
    return (triangle_mesh){work->positions.items, work->positions.count, work->indices.items,
                           work->indices.count / 3};
}

/* The triangles that the mesh would have at the scale 1, from a coarse trial. */
static double triangles_at_unit_scale(job *job, const plan *plan) {
    double scale = TRIAL_SHARE * box3_longest_side(plan->domain);
    grid_index_array cubes = crossed_cubes(job, plan, scale);
    /* A surface that the trial misses may still fill one of its cubes. */
    double triangles = TRIANGLES_PER_CUBE * greater((double)cubes.count, 8) * scale * scale;
    array_release(job, &cubes);
    return triangles;
}

static void run_pyramid(job *job, plan *plan, draft *draft) {
    job_phase(job, "tile", 0.05);
    double scale = plan_option(plan, "scale", 0), density = triangles_at_unit_scale(job, plan);
    if (scale == 0) {
        double most = lesser(USUAL_TRIANGLES, (double)plan->settings->max_triangles / 2);
        scale = lesser(plan->tolerance / DISTANCE_IN_SCALES,
                       COARSEST_SHARE * box3_longest_side(plan->domain));
        scale = greater(scale, sqrt(density / most));
    }
    job_check_triangles(job, density / (scale * scale) / 2);
    grid_index_array cubes = crossed_cubes(job, plan, scale);
    pyramid_builder work = {job, .sixths = cubic_grid(plan, scale / 6)};
    work.sixths.origin = cubic_grid(plan, scale).origin;
    build_shell(&work, &cubes);
    job_phase(job, "extract", 0.4);
    draft->mesh = cover_shell(&work);
    round_keeping_angles(job, plan, &draft->mesh, scale / 6);

    draft_stat(job, draft, "scale", scale);
    draft_stat(job, draft, "cells", (double)cubes.count);
    draft_warn(job, draft,
               "The pyramid mesh is not isotopic to the surface: it bounds a shell round it, with "
               "a sheet on either side. Nothing is proved. For a certificate, use another method.");
    if (DISTANCE_IN_SCALES * scale > plan->tolerance * (1 + DBL_EPSILON * 4)) {
        draft_warn(job, draft,
                   "At the scale %g the mesh may be %.3g from the surface, which is over the "
                   "tolerance. Halving the scale gives four times the triangles.",
                   scale, DISTANCE_IN_SCALES * scale);
    }
}

static isocert_code check_pyramid(const isocert_formula *formula, const isocert_settings *settings,
                                  isocert_error *error) {
    (void)formula;
    if (!settings->strict) return ISOCERT_OK;
    return refuse_argument(error, "strict",
                           "A pyramid mesh is not isotopic to the surface, so it is never "
                           "certified. Drop strict, or use another method.");
}

static const isocert_option_info OPTIONS[] = {
    {"scale",
     "Side of the cubes; every edge is a sixth of it. Default: what the tolerance asks for, up to "
     "about half a million triangles.",
     ISOCERT_OPTION_NUMBER, 1e-30, 1e30},
};

const method pyramid_method = {
    .info = {"pyramid",
             "Only equilateral triangles of one size, on a shell round the surface. Not isotopic, "
             "so never certified.",
             OPTIONS, LENGTH(OPTIONS)},
    .check = check_pyramid,
    .run = run_pyramid,
};
