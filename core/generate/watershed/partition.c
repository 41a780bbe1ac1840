#include "generate/watershed/partition.h"

enum {
    /* Leaves room in 32 bits for several roots along an axis. */
    ROOT_BITS = 25,
    MOST_ROOTS_ALONG = 16,
    MOST_DEPTH = ROOT_BITS - 2,
    MOST_LEAVES = 400000,
    MODEL_BATCH = 256,
};

/* The watershed is only as thick as the least |f| on the critical set, so a critical box is split
 * until |f| on it is at least this share of |f| at its centre. */
static const double LEAST_CLEARANCE = 0.25;
/* A leaf this near a critical point, in its own sides, joins the critical set. That keeps the
 * gradient outside the set away from zero. */
static const double CRITICAL_MARGIN = 0.125;

/* Any leaf may be split later, so nothing is promised of the depth beneath it. */
static const cell LEAF = {.state = CELL_ACTIVE};

static void model_task(job *job, void *context, size_t begin, size_t end) {
    partition *space = context;
    size_t first = space->models.count + begin;
    model_query queries[MODEL_BATCH];
    for (size_t index = 0; index < end - begin; index++) {
        box3 box = partition_box(space, (uint32_t)(first + index));
        queries[index] = (model_query){box, box3_centre(box), 0};
    }
    field_model(job, space->tree.field, space->models.items + first, queries, end - begin);
}

static void model_new_cells(partition *space) {
    size_t count = space->tree.cells.count;
    array_reserve(space->job, &space->models, count);
    job_parallel(space->job, count - space->models.count, MODEL_BATCH, model_task, space);
    space->models.count = count;
    while (space->critical.count < count) array_push(space->job, &space->critical, false);
}

static void plant_roots(partition *space) {
    octree *tree = &space->tree;
    vec3 size = box3_size(tree->settings.domain);
    double side = greater(lesser(size.x, lesser(size.y, size.z)),
                          box3_longest_side(tree->settings.domain) / MOST_ROOTS_ALONG);
    tree->root_bits = ROOT_BITS;
    tree->leaves = 1;
    for (int axis = 0; axis < 3; axis++) {
        tree->roots[axis] = 2 * (uint32_t)greater(1, round(size.at[axis] / side));
        tree->grid_unit[axis] = 1.0 / octree_extent(tree, axis);
        tree->leaves *= tree->roots[axis];
    }
    for (uint32_t root = 0; root < tree->leaves; root++) {
        cell node = LEAF;
        for (uint32_t axis = 0, rest = root; axis < 3; rest /= tree->roots[axis], axis++) {
            node.corner.at[axis] = rest % tree->roots[axis] << ROOT_BITS;
        }
        array_push(space->job, &tree->cells, node);
    }
    model_new_cells(space);
}

static noreturn void give_up(const partition *space, uint32_t number) {
    vec3 place = box3_centre(partition_box(space, number));
    const model *enclosure = &space->models.items[number];
    const char *cause =
        !enclosure->zero_free && gradient_may_vanish(enclosure)
            ? "the critical points of f cannot be isolated from the surface, which may be singular"
        : enclosure->regularity != REGULARITY_SMOOTH
            ? "f may not be smooth"
            : "its octree reached its limit of depth or of cells, as when a critical value is near "
              "0, or the width or the tolerance is small";
    job_fail(space->job, ISOCERT_METHOD_FAILED, "method",
             "The method watershed gave up near (%.4g, %.4g, %.4g): %s. Use the default method.",
             place.x, place.y, place.z, cause);
}

size_t partition_split(partition *space, const index_array *cells) {
    octree *tree = &space->tree;
    size_t count = 0;
    for (size_t index = 0; index < cells->count; index++) {
        uint32_t number = cells->items[index];
        cell parent = tree->cells.items[number];
        job_tick(space->job, index);
        if (parent.state == CELL_SPLIT || space->critical.items[number]) continue;
        if (parent.depth == MOST_DEPTH || tree->leaves > MOST_LEAVES) give_up(space, number);
        tree->cells.items[number].state = CELL_SPLIT;
        tree->cells.items[number].children = (uint32_t)tree->cells.count;
        uint8_t depth = (uint8_t)(parent.depth + 1);
        for (unsigned octant = 0; octant < 8; octant++) {
            cell child = LEAF;
            child.corner = grid_offset(parent.corner, octant, octree_side(tree, depth));
            child.depth = depth;
            array_push(space->job, &tree->cells, child);
        }
        if (depth > tree->depth) tree->depth = depth;
        tree->leaves += 7;
        count++;
    }
    model_new_cells(space);
    return count;
}

static void find_under(const partition *space, index_array *leaves, box3 box, uint32_t number) {
    if (!box3_meets(partition_box(space, number), box)) return;
    const cell *node = &space->tree.cells.items[number];
    if (node->state != CELL_SPLIT) {
        array_push(space->job, leaves, number);
        return;
    }
    for (uint32_t octant = 0; octant < 8; octant++) {
        find_under(space, leaves, box, node->children + octant);
    }
}

void partition_find(const partition *space, index_array *leaves, box3 box) {
    const uint32_t *roots = space->tree.roots;
    for (uint32_t root = 0; root < roots[0] * roots[1] * roots[2]; root++) {
        find_under(space, leaves, box, root);
    }
}

/* Splits, breadth first, the leaves for which `must_split` holds. It sees each leaf once. */
static void refine_while(partition *space, bool (*must_split)(partition *, uint32_t)) {
    index_array chosen = {0};
    for (uint32_t next = 0; next < space->tree.cells.count;) {
        for (chosen.count = 0; next < space->tree.cells.count; next++) {
            if (space->tree.cells.items[next].state != CELL_SPLIT && must_split(space, next)) {
                array_push(space->job, &chosen, next);
            }
            job_tick(space->job, next);
        }
        partition_split(space, &chosen);
    }
    array_release(space->job, &chosen);
}

static bool both_may_vanish(partition *space, uint32_t number) {
    const model *enclosure = &space->models.items[number];
    return !enclosure->zero_free && gradient_may_vanish(enclosure);
}

/* Puts a leaf near a critical point into the critical set, unless it is too near the surface. */
static bool cannot_be_critical(partition *space, uint32_t number) {
    box3 box = partition_box(space, number);
    const model *enclosure = &space->models.items[number];
    if (!box_tree_meets(&space->places, box3_grow(box, CRITICAL_MARGIN * box3_longest_side(box)))) {
        return false;
    }
    bool clear = enclosure->regularity > REGULARITY_LIPSCHITZ ||
                 interval_mignitude(enclosure->range) >=
                     LEAST_CLEARANCE * interval_mignitude(enclosure->value);
    space->critical.items[number] = enclosure->zero_free && clear;
    return !space->critical.items[number] &&
           (enclosure->zero_free || box_tree_meets(&space->places, box));
}

static void isolate_critical_points(partition *space, double side) {
    job *job = space->job;
    box_array boxes = {0};
    for (uint32_t number = 0; number < space->tree.cells.count; number++) {
        if (space->tree.cells.items[number].state == CELL_SPLIT) continue;
        if (!gradient_may_vanish(&space->models.items[number])) continue;
        array_push(job, &boxes, partition_box(space, number));
    }
    space->found = critical_set_isolate(job, space->tree.field, &boxes, side, -INFINITY);
    boxes.count = 0;
    for (size_t index = 0; index < space->found.points.count; index++) {
        array_push(job, &boxes, space->found.points.items[index].box);
    }
    for (size_t index = 0; index < space->found.unresolved.count; index++) {
        array_push(job, &boxes, space->found.unresolved.items[index]);
    }
    space->places = box_tree_build(job, boxes.items, boxes.count);
    array_release(job, &boxes);
}

partition partition_create(job *job, field *field, const plan *plan) {
    partition space = {.job = job, .tree = {.field = field, .settings.domain = plan->domain}};
    plant_roots(&space);
    refine_while(&space, both_may_vanish);
    /* A critical point's box must be small beside the leaves that part it from the surface. */
    double finest = ldexp(box3_longest_side(partition_box(&space, 0)), -(int)space.tree.depth);
    isolate_critical_points(&space, lesser(plan->tolerance, finest / 16));
    refine_while(&space, cannot_be_critical);
    return space;
}

void partition_release(partition *space) {
    octree_release(space->job, &space->tree);
    array_release(space->job, &space->models);
    array_release(space->job, &space->critical);
    critical_set_release(space->job, &space->found);
    box_tree_release(space->job, &space->places);
}
