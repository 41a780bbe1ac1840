#include "generate/octree/concede.h"

#include <float.h>

enum {
    USUAL_CELLS = 3000, /* conceded cells, each of which costs some tens of triangles to thin */
    MOST_CELLS = 30000,
    FEW_CELLS = 64,
    FEW_CONTACT_CELLS = 16,
    /* Cells beside a singular place pass only when tiny. So many rings of them go with it. */
    RINGS = 2,
    /* Where so many cells fail for each that goes on failing, cells are too large for the shape
     * itself, and those rings would spread along sound surface. */
    COARSE_RATIO = 16,
};

/* Over this share of the domain, regions are made tighter even at the cost of more cells. */
static const double LOOSE_SHARE = 0.003;
/* Conceded cells are at least this many tolerances wide, the more if they are not few, since each
 * halving costs a ring of triangles round every one; and this many steps of float32. */
static const double FINEST_CELL = 0.4, MANY_CELL = 2;
/* Where smooth faces touch, each is still cut by itself, so larger cells lose little: as large as
 * keeps their interpolants within the last figure, between the first two. */
static const double CONTACT_CELL = 3.5, FLAT_CONTACT_CELL = 14, CONTACT_FLATNESS = 0.4;
static const double FLOAT_STEPS = 1024;

static bool same_ancestor(const octree *tree, const cell *a, const cell *b, unsigned depth) {
    uint32_t differing = 0;
    for (int axis = 0; axis < 3; axis++) differing |= a->corner.at[axis] ^ b->corner.at[axis];
    return differing < octree_side(tree, depth);
}

static size_t count_ancestors(const octree *tree, const index_array *cells, unsigned depth) {
    size_t count = 1;
    for (size_t index = 1; index < cells->count; index++) {
        count += !same_ancestor(tree, &tree->cells.items[cells->items[index - 1]],
                                &tree->cells.items[cells->items[index]], depth);
    }
    return count;
}

static size_t count_failing(const octree *tree, unsigned depth) {
    size_t count = 0;
    for (size_t index = 0; index < tree->cells.count; index++) {
        const cell *node = &tree->cells.items[index];
        count += node->depth == depth && node->state == CELL_SPLIT && node->failed;
    }
    return count;
}

/* The greatest bend of the branches of one cell, as a share of their slope. */
static double bend_in_cell(job *job, const octree *tree, const cell *node) {
    solid left = octree_solid(tree, node);
    vec3 centre = box3_centre(octree_box(tree, node));
    double most = node->kinked ? INFINITY : 0;
    for (const solid_step *step = left.steps; step < left.steps + left.count; step++) {
        if (step->operation != SOLID_BRANCH) continue;
        sample at;
        field_sample(job, tree->field, &at, &centre, &step->operand, 1, SAMPLE_HESSIAN);
        double sum = 0;
        for (int entry = 0; entry < 6; entry++)
            sum += (entry < XY ? 1 : 2) * fabs(at.hessian[entry]);
        double bend = sum / vec3_length(at.gradient);
        most = bend <= most ? most : isnan(bend) ? INFINITY : bend;
    }
    return most;
}

/* In tolerances: the least side of a cell on a line of contact, which may be up to twice that. */
static double contact_cell(job *job, const octree *tree, const index_array *unresolved) {
    enum { SAMPLED_CELLS = 64 };
    double bend = 0;
    for (size_t index = 0; index < SAMPLED_CELLS; index++) {
        uint32_t number = unresolved->items[index * unresolved->count / SAMPLED_CELLS];
        bend = greater(bend, bend_in_cell(job, tree, &tree->cells.items[number]));
    }
    double longest = sqrt(8 * CONTACT_FLATNESS / (bend * tree->settings.tolerance));
    return clamp(longest / 2, CONTACT_CELL, FLAT_CONTACT_CELL);
}

static unsigned choose_depth(job *job, const octree *tree, const index_array *unresolved) {
    const octree_settings *settings = &tree->settings;
    const cell *first = &tree->cells.items[unresolved->items[0]];
    box3 box = octree_box(tree, first);
    double tolerance = lesser(settings->tolerance, box3_longest_side(settings->domain) / 200);
    double rounding = FLOAT_STEPS * FLT_EPSILON * vec3_length(box.min);
    double finest = greater(FINEST_CELL * tolerance, lesser(rounding, tolerance));
    double roots = (double)tree->roots[0] * tree->roots[1] * tree->roots[2];
    size_t contacts = 0;
    for (size_t index = 0; index < unresolved->count; index++) {
        contacts += tree->cells.items[unresolved->items[index]].reason == REASON_CREASE;
    }
    bool is_contact = 2 * contacts > unresolved->count;
    double many = (is_contact ? contact_cell(job, tree, unresolved) : MANY_CELL) * tolerance;
    size_t few = is_contact ? FEW_CONTACT_CELLS : FEW_CELLS;
    unsigned depth = first->depth < 2 ? first->depth : 2;
    for (; depth < first->depth; depth++) {
        double side = ldexp(box3_longest_side(box), (int)(first->depth - depth - 1));
        size_t count = count_ancestors(tree, unresolved, depth);
        bool is_coarse = count_failing(tree, depth) > COARSE_RATIO * count;
        if (side < finest || (count > few && side < many && !is_coarse)) break;
        double share = ldexp((double)count / roots, -3 * (int)depth);
        size_t most = share > LOOSE_SHARE ? MOST_CELLS : USUAL_CELLS;
        if (count_ancestors(tree, unresolved, depth + 1) > most) break;
    }
    return depth;
}

static void concede_cell(job *job, octree *tree, uint32_t index, const cell *cause) {
    cell *node = &tree->cells.items[index];
    node->state = CELL_CONCEDED;
    node->reason = cause->reason;
    node->inner_wall = cause->inner_wall;
    array_push(job, &tree->conceded, index);
}

static void concede_neighbours(job *job, octree *tree, const cell *centre) {
    uint32_t side = octree_side(tree, centre->depth);
    for (uint32_t offset = 0; offset < 27; offset++) {
        grid_point point = centre->corner;
        for (uint32_t axis = 0, rest = offset; axis < 3; axis++, rest /= 3) {
            point.at[axis] += (rest % 3 - 1) * side;
        }
        uint32_t index = octree_locate(tree, point, centre->depth);
        if (index == NO_INDEX) continue;
        const cell *node = &tree->cells.items[index];
        if (node->state == CELL_SPLIT && node->failed) concede_cell(job, tree, index, centre);
    }
}

void octree_concede(job *job, octree *tree, const index_array *unresolved, bool persistent) {
    if (unresolved->count == 0) return;
    unsigned depth = tree->settings.preview ? tree->depth : choose_depth(job, tree, unresolved);
    for (size_t index = 0; index < unresolved->count; index++) {
        cell *cause = &tree->cells.items[unresolved->items[index]];
        bool overestimated = cause->reason == REASON_SINGULAR || cause->reason == REASON_CREASE;
        if (overestimated && !persistent) cause->reason = REASON_BUDGET;
        uint32_t ancestor = octree_locate(tree, cause->corner, depth);
        if (tree->cells.items[ancestor].state == CELL_SPLIT) {
            concede_cell(job, tree, ancestor, cause);
        }
        job_tick(job, index);
    }
    size_t done = 0;
    for (int ring = 0; ring < RINGS && depth < tree->depth; ring++) {
        for (size_t end = tree->conceded.count; done < end; done++) {
            concede_neighbours(job, tree, &tree->cells.items[tree->conceded.items[done]]);
            job_tick(job, done);
        }
    }
}
