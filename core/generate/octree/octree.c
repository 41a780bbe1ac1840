#include "generate/octree/octree.h"

#include "generate/octree/classify.h"
#include "generate/octree/coarsen.h"
#include "generate/octree/concede.h"
#include "generate/octree/foresee.h"
#include "generate/octree/sheets.h"

enum {
    GRID_BITS = 30, /* the sum of three coordinates fits 32 bits */
    MOST_ROOTS_ALONG = 32,
    CLASSIFY_RUN = 256,
    FORESEEN_CELLS = 2048, /* so many failing cells are worth a look ahead */
    GRAZE_CELLS = 4096,    /* so many that fail only at the bounds mean a sheet in a face */
    PREVIEW_SPAN = 24,
    PREVIEW_CELLS = 4000,
};

/* A cell's side as a share of its coordinates, below which doubles no longer tell it apart. */
static const double FINEST_SHARE = 0x1p-42;
/* A surface that still fails only at the bounds, in cells of so many tolerances, grazes them. */
static const double GRAZE_CELL = 0.5;

typedef struct {
    octree *tree;
    size_t first; /* the level's cells are the last ones, from here */
    ARRAY(solid_step_array) reduced;
    bool exhausts;   /* the budget is foreseen to run out */
    bool resolvable; /* it ran out, and a larger one would have done */
    classifier classifiers[JOB_MAX_THREADS];
} octree_builder;

typedef struct {
    size_t open, failed, grazing, failed_at_bounds;
    box3 extent; /* of the open cells */
    double side;
} level_summary;

uint32_t octree_locate(const octree *tree, grid_point point, unsigned depth) {
    uint32_t root = 0;
    for (int axis = 2; axis >= 0; axis--) {
        if (point.at[axis] >= octree_extent(tree, axis)) return NO_INDEX;
        root = root * tree->roots[axis] + (point.at[axis] >> tree->root_bits);
    }
    return octree_descend(tree, root, point, depth);
}

/* Solids are told apart by a 128-bit hash; a collision could only spoil a mesh, not a proof. */
static uint32_t intern_solid(job *job, octree *tree, solid steps) {
    uint64_t low = 0, high = 1;
    for (size_t index = 0; index < steps.count; index++) {
        solid_step step = steps.steps[index];
        uint64_t word = (uint64_t)step.operand << 3 | (uint64_t)step.operation << 1 | step.negated;
        low = hash_mix(low + word + 1);
        high = hash_mix(high ^ low);
    }
    map_key key = {{(uint32_t)low, (uint32_t)(low >> 32), (uint32_t)high, (uint32_t)(high >> 32)}};
    uint32_t number = map_intern(job, &tree->solid_numbers, key, (uint32_t)tree->solids.count);
    if (number == tree->solids.count) {
        array_push(job, &tree->solids,
                   (step_range){(uint32_t)tree->steps.count, (uint32_t)steps.count});
        for (size_t index = 0; index < steps.count; index++) {
            array_push(job, &tree->steps, steps.steps[index]);
        }
    }
    return number;
}

static void plant_roots(job *job, octree *tree) {
    box3 domain = tree->settings.domain;
    vec3 size = box3_size(domain);
    double shortest = lesser(size.x, lesser(size.y, size.z));
    double side = greater(shortest, box3_longest_side(domain) / MOST_ROOTS_ALONG);
    tree->root_bits = GRID_BITS;
    for (int axis = 0; axis < 3; axis++) {
        tree->roots[axis] = (uint32_t)greater(1, round(size.at[axis] / side));
        while (tree->roots[axis] > 1U << (GRID_BITS - tree->root_bits)) tree->root_bits--;
    }
    for (int axis = 0; axis < 3; axis++) tree->grid_unit[axis] = 1.0 / octree_extent(tree, axis);
    for (uint32_t root = 0; root < tree->roots[0] * tree->roots[1] * tree->roots[2]; root++) {
        cell node = {.state = CELL_SPLIT};
        for (uint32_t axis = 0, rest = root; axis < 3; rest /= tree->roots[axis], axis++) {
            node.corner.at[axis] = rest % tree->roots[axis] << tree->root_bits;
        }
        node.solid =
            intern_solid(job, tree, field_solid_near(job, tree->field, octree_box(tree, &node)));
        array_push(job, &tree->cells, node);
    }
    tree->leaves = tree->cells.count;
}

static void split_level(job *job, octree_builder *build, size_t open) {
    octree *tree = build->tree;
    size_t end = tree->cells.count;
    array_reserve(job, &tree->cells, end + 8 * open);
    tree->depth++;
    tree->leaves += 7 * open;
    for (size_t index = build->first; index < end; index++) {
        cell *parent = &tree->cells.items[index];
        job_tick(job, index);
        if (parent->state != CELL_SPLIT) continue;
        parent->children = (uint32_t)tree->cells.count;
        for (unsigned octant = 0; octant < 8; octant++) {
            tree->cells.items[tree->cells.count++] = (cell){
                .corner = grid_offset(parent->corner, octant, octree_side(tree, tree->depth)),
                .solid = parent->solid,
                .clearance = INFINITY,
                .depth = (uint8_t)tree->depth,
            };
        }
    }
    build->first = end;
}

static void classify_task(job *job, void *context, size_t begin, size_t end) {
    octree_builder *build = context;
    classify_cells(job, &build->classifiers[job_thread_index(job)], build->tree,
                   build->tree->cells.items + build->first + begin, end - begin,
                   &build->reduced.items[begin / CLASSIFY_RUN]);
}

static void classify_level(job *job, octree_builder *build) {
    octree *tree = build->tree;
    size_t count = tree->cells.count - build->first;
    size_t runs = (count + CLASSIFY_RUN - 1) / CLASSIFY_RUN;
    array_resize(job, &build->reduced, runs);
    for (size_t run = 0; run < runs; run++) build->reduced.items[run] = (solid_step_array){0};
    job_parallel(job, count, CLASSIFY_RUN, classify_task, build);

    for (size_t run = 0; run < runs; run++) {
        solid_step_array *steps = &build->reduced.items[run];
        cell *node = tree->cells.items + build->first + run * CLASSIFY_RUN;
        for (size_t used = 0; used < steps->count; node++) {
            if (node->children == 0) continue;
            node->solid = intern_solid(job, tree, (solid){steps->items + used, node->children});
            used += node->children;
        }
        array_release(job, steps);
        job_tick(job, run * 64 + 63);
    }
}

static level_summary summarise_level(const octree_builder *build) {
    const octree *tree = build->tree;
    level_summary level = {0};
    grid_point low = {{UINT32_MAX, UINT32_MAX, UINT32_MAX}}, high = {{0, 0, 0}};
    for (size_t index = build->first; index < tree->cells.count; index++) {
        const cell *node = &tree->cells.items[index];
        if (node->state != CELL_SPLIT) continue;
        level.open++;
        level.failed += node->failed;
        level.grazing += node->failed && node->reason == REASON_BOUNDARY;
        level.failed_at_bounds += node->failed && node->at_bounds;
        for (int axis = 0; axis < 3; axis++) {
            if (node->corner.at[axis] < low.at[axis]) low.at[axis] = node->corner.at[axis];
            if (node->corner.at[axis] > high.at[axis]) high.at[axis] = node->corner.at[axis];
        }
    }
    if (level.open == 0) return level;
    high = grid_offset(high, 7, octree_side(tree, tree->depth));
    level.extent = (box3){octree_position(tree, low), octree_position(tree, high)};
    level.side = box3_longest_side(octree_box(tree, &tree->cells.items[build->first]));
    return level;
}

static bool must_stop(job *job, octree_builder *build, const level_summary *level) {
    const octree *tree = build->tree;
    const octree_settings *settings = &tree->settings;
    double span = box3_longest_side(level->extent) / level->side;
    double farthest = greater(vec3_length(level->extent.min), vec3_length(level->extent.max));
    if (tree->depth + 1 >= tree->root_bits || level->side < FINEST_SHARE * farthest) return true;
    if (settings->preview && level->side <= settings->largest_side) {
        return level->side < 2 * settings->tolerance ||
               (span > PREVIEW_SPAN && level->open > PREVIEW_CELLS) ||
               (span > 2 * PREVIEW_SPAN && level->open > PREVIEW_CELLS / 8) ||
               span > PREVIEW_SPAN * PREVIEW_SPAN;
    }
    double extent = box3_longest_side(level->extent);
    bool spent = (double)level->failed > failure_budget(settings, level->side, extent);
    if (!build->exhausts && level->failed > FORESEEN_CELLS) {
        build->exhausts = octree_foresee(job, tree, build->first, extent).exhausts;
    }
    if (!spent && !(build->exhausts && is_deep_enough(tree, level->side, level->failed)))
        return false;
    outlook ahead = octree_foresee(job, tree, build->first, extent);
    if (!spent && ahead.relents) return false;
    build->resolvable = !ahead.persists;
    return true;
}

static bool is_grazing(const octree *tree, const level_summary *level, bool last) {
    const octree_settings *settings = &tree->settings;
    if (!settings->stop_at_graze || 2 * level->grazing <= level->failed_at_bounds) return false;
    double tolerance = lesser(settings->tolerance, box3_longest_side(settings->domain) / 200);
    return last || level->side < GRAZE_CELL * tolerance || level->grazing > GRAZE_CELLS;
}

static void close_last_level(job *job, octree_builder *build) {
    octree *tree = build->tree;
    index_array unresolved = {0};
    for (size_t index = build->first; index < tree->cells.count; index++) {
        cell *node = &tree->cells.items[index];
        if (node->state != CELL_SPLIT) continue;
        /* A preview only needs to know where a change of sign may not be a zero. */
        bool broken = node->reason == REASON_UNDEFINED || node->reason == REASON_JUMP;
        if (node->failed && (broken || !tree->settings.preview)) {
            array_push(job, &unresolved, (uint32_t)index);
        } else {
            node->state = CELL_ACTIVE;
            node->creased &= octree_solid(tree, node).count > 1;
        }
    }
    octree_concede(job, tree, &unresolved, !build->resolvable);
    array_release(job, &unresolved);
}

static bool has_kinked_leaf(const octree *tree) {
    for (const cell *node = tree->cells.items; node < tree->cells.items + tree->cells.count;
         node++) {
        if (node->kinked && node->state == CELL_ACTIVE) return true;
    }
    return false;
}

octree octree_build(job *job, field *field, const octree_settings *settings) {
    octree tree = {.field = field, .settings = *settings};
    octree_builder *build = job_allocate_zeroed(job, 1, sizeof *build);
    build->tree = &tree;
    plant_roots(job, &tree);
    /* Below the roots, no cell touches two opposite faces of the domain. */
    level_summary level = {.open = tree.cells.count};
    for (bool last = false; level.open > 0 && !last && !tree.grazes;) {
        split_level(job, build, level.open);
        classify_level(job, build);
        level = summarise_level(build);
        last = level.open > 0 && must_stop(job, build, &level);
        tree.grazes = is_grazing(&tree, &level, last);
        /* A leaf that is merely too coarse has children with several triangles among them. */
        if (!last) job_check_triangles(job, 8 * (double)(level.open - level.failed));
    }
    if (!tree.grazes) {
        close_last_level(job, build);
        octree_find_close_sheets(job, &tree);
        octree_coarsen(job, &tree);
        tree.has_kinks = has_kinked_leaf(&tree);
    }

    for (size_t thread = 0; thread < JOB_MAX_THREADS; thread++) {
        classifier_release(job, &build->classifiers[thread]);
    }
    array_release(job, &build->reduced);
    job_release(job, build);
    return tree;
}

void octree_release(job *job, octree *tree) {
    array_release(job, &tree->cells);
    array_release(job, &tree->steps);
    array_release(job, &tree->solids);
    array_release(job, &tree->conceded);
    array_release(job, &tree->drawn);
    map_release(job, &tree->drawn_numbers);
    map_release(job, &tree->solid_numbers);
}
