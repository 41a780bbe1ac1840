#include "generate/bernstein/singular.h"

enum {
    MOST_SEARCH_DEPTH = 16, /* below the singular size */
    MOST_STAR_CELLS = 12,   /* along an axis, margin included */
    NEWTON_STEPS = 24,      /* at a degenerate point it converges only linearly */
};

/* As shares of a star's box. */
static const double DIFFERENCE_STEP = 0x1p-12, NEWTON_PRECISION = 0x1p-20;

/* From the lowest corner of its first cell to that of its last. */
typedef struct {
    grid_point low, high;
    size_t count;
} singular_cluster;

typedef struct {
    job *job;
    subdivision *cells;
    unsigned depth;
    uint32_t side;
    polynomial *function;
    size_t budget;
    bernstein_form forms[MOST_SEARCH_DEPTH + 1];
} conceder;

static void concede(const conceder *work, uint32_t index) {
    octree *tree = &work->cells->tree;
    tree->cells.items[index].state = CELL_CONCEDED;
    array_push(work->job, &tree->conceded, index);
}

static bool awaits_conceding(const conceder *work, uint32_t index) {
    if (index == NO_INDEX) return false;
    const cell *node = &work->cells->tree.cells.items[index];
    return node->failed && node->depth == work->depth && node->state != CELL_CONCEDED;
}

static singular_cluster flood(const conceder *work, uint32_t seed) {
    octree *tree = &work->cells->tree;
    singular_cluster found = {tree->cells.items[seed].corner, tree->cells.items[seed].corner, 0};
    size_t next = tree->conceded.count;
    for (concede(work, seed); next < tree->conceded.count; next++, found.count++) {
        grid_point corner = tree->cells.items[tree->conceded.items[next]].corner;
        for (int axis = 0; axis < 3; axis++) {
            if (corner.at[axis] < found.low.at[axis]) found.low.at[axis] = corner.at[axis];
            if (corner.at[axis] > found.high.at[axis]) found.high.at[axis] = corner.at[axis];
        }
        for (uint32_t offset = 0; offset < 27; offset++) {
            grid_point point = corner;
            for (uint32_t axis = 0, rest = offset; axis < 3; axis++, rest /= 3) {
                point.at[axis] += (rest % 3 - 1) * work->side;
            }
            uint32_t neighbour = octree_locate(tree, point, work->depth);
            if (awaits_conceding(work, neighbour)) concede(work, neighbour);
        }
        job_tick(work->job, next);
    }
    return found;
}

/* Whether a part of a cell holds a place that fails at every size. Depth first, since one such
 * place is enough. */
static bool stays_irregular(conceder *work, cell part, unsigned level) {
    const octree *tree = &work->cells->tree;
    box3 box = octree_box(tree, &part);
    bernstein_form *form = &work->forms[level];
    if (level > 0) form_restrict(work->job, form, form - 1, box);
    if (level == 0 || form_is_worn(form)) polynomial_expand(form, work->function, box);
    if (interval_excludes_zero(form_range(form))) return false;
    for (int axis = 0; axis < 3; axis++) {
        if (interval_excludes_zero(form_slope(form, axis))) return false;
    }
    if (work->budget == 0 || level == MOST_SEARCH_DEPTH) return true;
    if (part.depth == work->cells->deepest_level) return true;
    work->budget--;
    job_poll(work->job);
    for (unsigned octant = 0; octant < 8; octant++) {
        cell child = {.depth = (uint8_t)(part.depth + 1)};
        child.corner = grid_offset(part.corner, octant, octree_side(tree, child.depth));
        if (stays_irregular(work, child, level + 1)) return true;
    }
    return false;
}

static bool is_singular(conceder *work, uint32_t index) {
    const octree *tree = &work->cells->tree;
    cell whole = tree->cells.items[index];
    return work->budget == 0 ||
           polynomial_patch_count(work->function, octree_box(tree, &whole)) > MOST_CELL_PATCHES ||
           stays_irregular(work, whole, 0);
}

/* ---- The singular point ---- */

typedef struct {
    job *job;
    bernstein_form whole, point;
} sampler;

/* `place` is in shares of the box. */
static double value_at(sampler *values, vec3 place) {
    box3 box = values->whole.box;
    for (int axis = 0; axis < 3; axis++) {
        place.at[axis] = box.min.at[axis] + place.at[axis] * box3_size(box).at[axis];
    }
    form_restrict(values->job, &values->point, &values->whole, (box3){place, place});
    return values->point.coefficients.items[0];
}

/* Newton's step towards a zero of the gradient, from central differences. */
static vec3 newton_step(sampler *values, vec3 place, double *slope) {
    vec3 steps[3] = {0}, gradient, rows[3];
    double centre = value_at(values, place), ahead[3], behind[3];
    for (int axis = 0; axis < 3; axis++) {
        steps[axis].at[axis] = DIFFERENCE_STEP;
        ahead[axis] = value_at(values, vec3_add(place, steps[axis])) - centre;
        behind[axis] = value_at(values, vec3_sub(place, steps[axis])) - centre;
        gradient.at[axis] = (ahead[axis] - behind[axis]) / 2;
        rows[axis].at[axis] = ahead[axis] + behind[axis];
    }
    for (int axis = 0; axis < 3; axis++) {
        int other = (axis + 1) % 3;
        vec3 diagonal = vec3_add(steps[axis], steps[other]);
        double bend = value_at(values, vec3_add(place, diagonal)) - centre +
                      value_at(values, vec3_sub(place, diagonal)) - centre;
        rows[axis].at[other] = rows[other].at[axis] =
            (bend - rows[axis].at[axis] - rows[other].at[other]) / 2;
    }
    *slope = vec3_length(gradient);
    vec3 step;
    double determinant = vec3_dot(rows[0], vec3_cross(rows[1], rows[2]));
    for (int axis = 0; axis < 3; axis++) {
        vec3 cofactors = vec3_cross(rows[(axis + 1) % 3], rows[(axis + 2) % 3]);
        step.at[axis] = -DIFFERENCE_STEP * vec3_dot(cofactors, gradient) / determinant;
    }
    return step;
}

/* The critical point of f in the box, or the best estimate of it that was well inside. */
static vec3 find_apex(job *job, polynomial *function, box3 box) {
    if (polynomial_patch_count(function, box) > MOST_CELL_PATCHES) return box3_centre(box);
    sampler values = {.job = job};
    polynomial_expand(&values.whole, function, box);
    box3 inner = box3_grow((box3){vec3_of(0, 0, 0), vec3_of(1, 1, 1)}, -0.5 / MOST_STAR_CELLS);
    vec3 place = box3_centre(inner), next = place;
    double least = INFINITY, slope;
    for (int count = 0; count < NEWTON_STEPS && box3_holds(inner, (box3){next, next}); count++) {
        vec3 step = newton_step(&values, next, &slope);
        if (slope < least) place = next;
        least = lesser(slope, least);
        if (vec3_length(step) < NEWTON_PRECISION) break;
        next = vec3_add(next, step);
    }
    form_release(job, &values.whole);
    form_release(job, &values.point);
    for (int axis = 0; axis < 3; axis++) {
        place.at[axis] = box.min.at[axis] + place.at[axis] * box3_size(box).at[axis];
    }
    return place;
}

/* ---- Stars ---- */

static uint32_t cells_along(const conceder *work, const singular_cluster *block, int axis) {
    return (block->high.at[axis] - block->low.at[axis]) / work->side + 1;
}

static uint32_t block_size(const conceder *work, const singular_cluster *block) {
    return cells_along(work, block, 0) * cells_along(work, block, 1) * cells_along(work, block, 2);
}

static grid_point block_corner(const conceder *work, const singular_cluster *block,
                               uint32_t number) {
    grid_point point = block->low;
    for (int axis = 0; axis < 3; number /= cells_along(work, block, axis), axis++) {
        point.at[axis] += number % cells_along(work, block, axis) * work->side;
    }
    return point;
}

/* Adds a margin of one cell. False if the result is too large, or holds other conceded cells. */
static bool isolate(const conceder *work, singular_cluster *block) {
    const octree *tree = &work->cells->tree;
    for (int axis = 0; axis < 3; axis++) {
        if (block->low.at[axis] > 0) block->low.at[axis] -= work->side;
        if (block->high.at[axis] + work->side < octree_extent(tree, axis)) {
            block->high.at[axis] += work->side;
        }
        if (cells_along(work, block, axis) > MOST_STAR_CELLS) return false;
    }
    size_t conceded = 0;
    for (uint32_t number = 0; number < block_size(work, block); number++) {
        uint32_t index = octree_locate(tree, block_corner(work, block, number), work->depth);
        conceded += tree->cells.items[index].state == CELL_CONCEDED;
    }
    return conceded == block->count;
}

static void make_star(const conceder *work, const singular_cluster *block) {
    subdivision *cells = work->cells;
    octree *tree = &cells->tree;
    for (uint32_t number = 0; number < block_size(work, block); number++) {
        grid_point corner = block_corner(work, block, number);
        uint32_t index = octree_locate(tree, corner, work->depth);
        while (tree->cells.items[index].depth < work->depth) {
            subdivision_split(work->job, cells, index);
            index = octree_descend(tree, index, corner, work->depth);
        }
        if (tree->cells.items[index].state != CELL_CONCEDED) concede(work, index);
        cells->notes.items[index].star = (uint32_t)cells->stars.count;
    }
    box3 box = {octree_position(tree, block->low),
                octree_position(tree, grid_offset(block->high, 7, work->side))};
    array_push(work->job, &cells->stars, (star){box, find_apex(work->job, work->function, box)});
}

void concede_singular_cells(job *job, subdivision *cells, polynomial *function,
                            const index_array *failed, size_t budget) {
    octree *tree = &cells->tree;
    conceder work = {.job = job,
                     .cells = cells,
                     .depth = tree->depth,
                     .side = octree_side(tree, tree->depth),
                     .function = function,
                     .budget = budget};
    ARRAY(singular_cluster) clusters = {0};
    for (size_t index = 0; index < failed->count; index++) {
        uint32_t seed = failed->items[index];
        if (!awaits_conceding(&work, seed) || !is_singular(&work, seed)) continue;
        array_push(job, &clusters, flood(&work, seed));
    }
    for (size_t level = 0; level < LENGTH(work.forms); level++)
        form_release(job, &work.forms[level]);
    cells->singular_cells = tree->conceded.count;
    for (size_t index = 0; index < clusters.count; index++) {
        singular_cluster *block = &clusters.items[index];
        if (isolate(&work, block)) make_star(&work, block);
        job_poll(job);
    }
    array_release(job, &clusters);
}
