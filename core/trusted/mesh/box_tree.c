#include "trusted/mesh/box_tree.h"

#include <assert.h>

/* Below this depth ranges are simply halved, which bounds the recursion on any input. */
enum { MAX_SPATIAL_DEPTH = 96 };
enum { POLLED_RANGE = 4096 }; /* a smaller one takes well under a millisecond */

typedef struct {
    vec3 centre;
    uint32_t item;
} entry;

typedef struct {
    job *job;
    const box3 *boxes;
    box_tree tree;
} tree_builder;

static box3 extent_of(const entry *entries, size_t count) {
    box3 extent = {entries[0].centre, entries[0].centre};
    for (size_t i = 1; i < count; i++) extent = box3_include(extent, entries[i].centre);
    return extent;
}

/* Cuts the extent across its widest axis, moves the entries of the lower half to the front, and
 * counts them. */
static size_t partition(box3 halves[2], entry *entries, size_t count, box3 extent) {
    vec3 size = box3_size(extent);
    int axis = size.x >= size.y && size.x >= size.z ? 0 : size.y >= size.z ? 1 : 2;
    double middle = extent.min.at[axis] + size.at[axis] / 2;
    halves[0] = halves[1] = extent;
    halves[0].max.at[axis] = halves[1].min.at[axis] = middle;
    size_t lower = 0;
    for (size_t upper = count;;) {
        while (lower < upper && entries[lower].centre.at[axis] < middle) lower++;
        while (lower < upper && !(entries[upper - 1].centre.at[axis] < middle)) upper--;
        if (lower == upper) return lower;
        entry moved = entries[lower];
        entries[lower++] = entries[--upper];
        entries[upper] = moved;
    }
}

/* `extent` holds the centres; it is measured anew only when a cut misses them. */
static box3 build_range(tree_builder *build, entry *entries, size_t count, box3 extent, int depth) {
    box_node *node = &build->tree.nodes[build->tree.node_count++];
    if (count == 1) {
        node->item = entries[0].item;
        node->box = build->boxes[node->item];
    } else {
        if (count >= POLLED_RANGE) job_poll(build->job);
        box3 halves[2] = {extent, extent};
        size_t lower = 0;
        if (count > 2 && depth < MAX_SPATIAL_DEPTH) {
            lower = partition(halves, entries, count, extent);
            if (lower == 0 || lower == count) {
                lower = partition(halves, entries, count, extent_of(entries, count));
            }
        }
        if (lower == 0 || lower == count) lower = count / 2;
        box3 first = build_range(build, entries, lower, halves[0], depth + 1);
        box3 second = build_range(build, entries + lower, count - lower, halves[1], depth + 1);
        node->box = box3_join(first, second);
        node->item = NO_INDEX;
    }
    node->after = build->tree.node_count;
    return node->box;
}

box_tree box_tree_build(job *job, const box3 *boxes, size_t count) {
    if (count == 0) return (box_tree){0};
    if (count > UINT32_MAX / 2) job_fail(job, ISOCERT_MEMORY_LIMIT, NULL, "Too many boxes.");
    tree_builder build = {job, boxes, {job_allocate(job, 2 * count - 1, sizeof(box_node)), 0}};
    entry *entries = job_allocate(job, count, sizeof *entries);
    for (size_t i = 0; i < count; i++) entries[i] = (entry){box3_centre(boxes[i]), (uint32_t)i};
    build_range(&build, entries, count, extent_of(entries, count), 0);
    assert(build.tree.node_count == 2 * count - 1);
    job_release(job, entries);
    return build.tree;
}

void box_tree_release(job *job, box_tree *tree) {
    job_release(job, tree->nodes);
    *tree = (box_tree){0};
}

void box_tree_find(job *job, index_array *found, const box_tree *tree, box3 box) {
    found->count = 0;
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(tree, box, &cursor));) {
        array_push(job, found, leaf->item);
    }
}
