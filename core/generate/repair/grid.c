/* The last resort: marching tetrahedra on a uniform grid. Each triangle lies in its own
 * tetrahedron, with its vertices well inside the edges, so none can cross another. */
#include "base/hash.h"
#include "generate/repair/editor.h"
#include "generate/repair/repair.h"
#include "trusted/prove/signs.h"

enum {
    MANY_CUBES = 80000, /* are not halved again: they give about half a million triangles */
    LEAST_LEVELS = 4,
    MOST_LEVELS = 10,
    SAMPLE_BATCH = 1024,
};

/* In tolerances: halving a smaller cube would gain little. */
static const double FINEST_CUBE = 4;
/* Vertices keep a twentieth of each edge clear of its ends, so that rounding crushes nothing. */
static const double SLIDE = 0.45;
/* Bends the grid, so that the round numbers of formulas miss its planes. */
static const double WARP[3] = {0.0631, -0.0493, 0.0377};

typedef ARRAY(map_key) cube_array;

typedef struct {
    job *job;
    const plan *plan;
    uint32_t counts[3]; /* cubes along each axis */
    cube_array cubes;
    map numbers;
    point_array points;
    index_array corners;
} sign_grid;

static vec3 point_of(const sign_grid *grid, map_key index) {
    const box3 *domain = &grid->plan->domain;
    vec3 point = domain->max;
    for (int axis = 0; axis < 3; axis++) {
        double share = (double)index.word[axis] / grid->counts[axis];
        share += WARP[axis] * share * (1 - share);
        if (share < 1) point.at[axis] = domain->min.at[axis] + share * box3_size(*domain).at[axis];
    }
    return point;
}

static map_key shifted(map_key index, unsigned axes) {
    for (unsigned axis = 0; axis < 3; axis++) index.word[axis] += axes >> axis & 1;
    return index;
}

/* Keeps the cubes that may hold a zero and, at the last, only those in which f is continuous. */
static void sift_cubes(sign_grid *grid, bool last) {
    size_t count = grid->cubes.count, kept = 0;
    box3 *boxes = job_allocate(grid->job, count, sizeof *boxes);
    box_signs *readings = job_allocate(grid->job, count, sizeof *readings);
    for (size_t index = 0; index < count; index++) {
        map_key cube = grid->cubes.items[index];
        boxes[index] = (box3){point_of(grid, cube), point_of(grid, shifted(cube, 7))};
    }
    read_box_signs(grid->job, grid->plan->field, readings, boxes, count);
    for (size_t index = 0; index < count; index++) {
        if (readings[index].zero_free ||
            (last && readings[index].regularity > REGULARITY_CONTINUOUS))
            continue;
        grid->cubes.items[kept++] = grid->cubes.items[index];
    }
    grid->cubes.count = kept;
    job_release(grid->job, boxes);
    job_release(grid->job, readings);
}

/* Halves the sides that are over half the longest. Returns the longest side then. */
static double halve_cubes(sign_grid *grid) {
    vec3 sides = box3_size(grid->plan->domain);
    for (int axis = 0; axis < 3; axis++) sides.at[axis] /= grid->counts[axis];
    for (unsigned axis = 0; axis < 3; axis++) {
        if (2 * sides.at[axis] <= vec3_largest(sides)) continue;
        grid->counts[axis] *= 2;
        for (size_t index = 0, count = grid->cubes.count; index < count; index++) {
            grid->cubes.items[index].word[axis] *= 2;
            map_key upper = shifted(grid->cubes.items[index], 1U << axis);
            array_push(grid->job, &grid->cubes, upper);
        }
    }
    return vec3_largest(sides) / 2;
}

static void add_corner(sign_grid *grid, map_key index) {
    uint32_t number = map_intern(grid->job, &grid->numbers, index, (uint32_t)grid->points.count);
    if (number == grid->points.count) array_push(grid->job, &grid->points, point_of(grid, index));
    array_push(grid->job, &grid->corners, number);
}

static lattice tile_cubes(sign_grid *grid) {
    /* The two middle corners of each of the six paths along a cube's edges. */
    static const uint8_t PATHS[6][2] = {{1, 3}, {1, 5}, {2, 3}, {2, 6}, {4, 5}, {4, 6}};
    for (size_t index = 0; index < 6 * grid->cubes.count; index++) {
        map_key cube = grid->cubes.items[index / 6];
        add_corner(grid, cube);
        add_corner(grid, shifted(cube, PATHS[index % 6][0]));
        add_corner(grid, shifted(cube, PATHS[index % 6][1]));
        add_corner(grid, shifted(cube, 7));
        job_tick(grid->job, index);
    }
    size_t count = grid->points.count;
    double *values = job_allocate(grid->job, count, sizeof *values);
    for (size_t first = 0; first < count; first += SAMPLE_BATCH) {
        field_sample_solid(grid->job, grid->plan->field, values + first, grid->points.items + first,
                           count - first < SAMPLE_BATCH ? count - first : SAMPLE_BATCH);
        job_poll(grid->job);
    }
    for (size_t point = 0; point < count; point++) {
        values[point] = (values[point] < 0 ? -1 : 1) * clamp(fabs(values[point]), FLT_MIN, FLT_MAX);
    }
    return (lattice){grid->points.items, values, count, grid->corners.items,
                     grid->corners.count / 4};
}

void mesh_by_signs(job *job, const plan *plan, draft *draft) {
    job_phase(job, "extract", 0.8);
    sign_grid grid = {job, plan, .counts = {1, 1, 1}};
    array_push(job, &grid.cubes, (map_key){{0}});
    bool last = false;
    for (int level = 1; !last; level++) {
        last = halve_cubes(&grid) < FINEST_CUBE * plan->tolerance && level >= LEAST_LEVELS;
        last |= level == MOST_LEVELS || grid.cubes.count > MANY_CUBES;
        sift_cubes(&grid, last);
    }
    lattice tiles = tile_cubes(&grid);
    lattice_surface cut = lattice_extract(job, &tiles, SLIDE);
    if (lattice_surface_can_round(&cut)) plan_round_mesh(job, plan, &cut.mesh);
    draft->mesh = cut.mesh;
    job_release(job, cut.crossings);
    job_release(job, (void *)tiles.values);
    array_release(job, &grid.cubes);
    array_release(job, &grid.points);
    array_release(job, &grid.corners);
    map_release(job, &grid.numbers);

    plain_mesh mesh = plain_from_draft(job, plan, draft);
    cut_out(&mesh, &(index_array){0}, 0); /* cubes that were left out may pinch the rim */
    for (size_t triangle = 0; triangle < mesh.notes.count; triangle++)
        mesh.notes.items[triangle].open = true;
    plain_editor editor = editor_create(&mesh);
    thin(&editor);
    editor_release(&editor);
    plain_to_draft(&mesh, draft);
}
