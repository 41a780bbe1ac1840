#include "generate/goldberg/tiling.h"

#include <string.h>

#include "generate/goldberg/grid.h"

/* A value of exactly zero counts as positive, and becomes this share of the scale. */
static const double ZERO_NUDGE = 1e-12;
/* A coarse trial has this many scales along the bounds, and may overrate the size by a quarter. */
static const double TRIAL_SCALES = 48, TRIAL_DOUBT = 0.8;

enum { EFFORT_PER_BLOCK = 16 };

typedef struct {
    job *job;
    const plan *plan;
    tiling_settings settings;
    map numbers; /* of the points, by grid index */
    point_array points;
    ARRAY(double) values;
    index_array corners;
    size_t triangles;
    grid_block block;
    uint32_t block_numbers[BLOCK_POINTS];
} tiling_builder;

static uint32_t point_number(tiling_builder *work, int point) {
    uint32_t *number = &work->block_numbers[point];
    if (*number != NO_INDEX) return *number;
    uint32_t fresh = (uint32_t)work->points.count;
    *number = map_intern(work->job, &work->numbers, grid_key(work->block.indices[point], 0), fresh);
    if (*number == fresh) {
        double value = work->block.values[point];
        array_push(work->job, &work->points, work->block.points[point]);
        array_push(work->job, &work->values,
                   value != 0 ? value : ZERO_NUDGE * work->settings.scale);
    }
    return *number;
}

static void consider_tetrahedron(tiling_builder *work, const int path[4]) {
    double least = INFINITY, most = -INFINITY;
    int negatives = 0;
    for (int corner = 0; corner < 4; corner++) {
        double value = work->block.values[path[corner]];
        if (!isfinite(value)) return;
        least = lesser(least, value);
        most = greater(most, value);
        negatives += value < 0;
    }
    bool cut = negatives % 4 != 0;
    if (!cut && !(greater(least, -most) < work->settings.margin * (most - least))) return;
    const vec3 *at = work->block.points;
    box3 box = box3_include(box3_of_triangle(at[path[0]], at[path[1]], at[path[2]]), at[path[3]]);
    if (!(work->settings.clipped ? box3_holds : box3_meets)(work->plan->domain, box)) return;
    work->triangles += (size_t)cut + (negatives == 2);
    for (int corner = 0; corner < 4; corner++) {
        uint32_t number = point_number(work, path[corner]);
        array_push(work->job, &work->corners, number);
    }
}

static void tile_block(tiling_builder *work) {
    memset(work->block_numbers, 0xff, sizeof work->block_numbers);
    int diagonal = BLOCK_STRIDES[0] + BLOCK_STRIDES[1] + BLOCK_STRIDES[2];
    for (int point = 0; point < BLOCK_POINTS; point++) {
        if (!block_point_starts_cube(point)) continue;
        for (int first = 0; first < 3; first++) {
            for (int turn = 1; turn < 3; turn++) {
                int second = point + BLOCK_STRIDES[first];
                int third = second + BLOCK_STRIDES[(first + turn) % 3];
                consider_tetrahedron(work, (int[4]){point, second, third, point + diagonal});
            }
        }
    }
}

static tiling build(job *job, const plan *plan, tiling_settings settings, bool limited) {
    double across = settings.scale, aside = across * sqrt(3) / 2, up = across * settings.shape;
    grid grid = grid_create(plan, vec3_of(across, 0, up), vec3_of(-across / 2, aside, up),
                            vec3_of(-across / 2, -aside, up));
    grid_index_array blocks = grid_blocks_near_surface(job, plan, &grid);
    tiling_builder work = {job, plan, .settings = settings};
    for (size_t index = 0; index < blocks.count; index++) {
        grid_sample_block(job, plan->field, &work.block, &grid, blocks.items[index]);
        tile_block(&work);
        /* Only half: GradNormal removes triangles, and the delivered mesh is checked anyway. */
        if (limited) job_check_triangles(job, (double)work.triangles / 2);
    }
    tiling made = {{work.points.items, work.values.items, work.points.count, work.corners.items,
                    work.corners.count / 4},
                   grid,
                   greater((double)work.triangles, EFFORT_PER_BLOCK * (double)blocks.count)};
    map_release(job, &work.numbers);
    array_release(job, &blocks);
    return made;
}

tiling tiling_build(job *job, const plan *plan, tiling_settings settings) {
    return build(job, plan, settings, true);
}

void tiling_release(job *job, tiling *tiling) {
    job_release(job, (void *)tiling->lattice.points);
    job_release(job, (void *)tiling->lattice.values);
    job_release(job, (void *)tiling->lattice.corners);
    tiling->lattice = (lattice){0};
}

double tiling_longest_edge(double shape) {
    return greater(3 * shape, sqrt(4 * shape * shape + 1));
}

void tiling_check_size(job *job, const plan *plan, tiling_settings settings) {
    double ratio = box3_longest_side(plan->domain) / TRIAL_SCALES / settings.scale;
    if (ratio < 4) return;
    settings.scale *= ratio;
    settings.margin = 0;
    tiling trial = build(job, plan, settings, false);
    job_check_triangles(job, TRIAL_DOUBT * (double)trial.lattice.tetrahedron_count * ratio * ratio);
    tiling_release(job, &trial);
}

bool require_closed_surface(job *job, plan *plan) {
    if (plan_clear_faces(job, plan)) return true;
    if (plan->settings->level == ISOCERT_LEVEL_NONE) return false;
    job_fail(job, ISOCERT_METHOD_FAILED, "bounds",
             "The surface reaches the bounds, and the method %s proves only closed surfaces, "
             "since its tiles do not fit a box. Enlarge the bounds, use the default method, or set "
             "certification to none for a mesh with a ragged rim.",
             plan->method);
}
