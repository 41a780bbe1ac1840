#include "mesh.h"

#include <stdlib.h>

#include "outcome.h"

region mesh_triangle(const mesh *m, size_t triangle) {
    region corners = {.count = 3};
    for (size_t i = 0; i < 3; i++) {
        corners.corners[i] = box_at(m->positions[m->indices[3 * triangle + i]]);
    }
    return corners;
}

box triangle_normal(const region *triangle) {
    const box *corner = triangle->corners;
    return cross(box_sub(corner[1], corner[0]), box_sub(corner[2], corner[0]));
}

typedef struct {
    size_t triangle;
    box extent;
    double key;
} entry;

static int by_key(const void *a, const void *b) {
    double first = ((const entry *)a)->key, second = ((const entry *)b)->key;
    return (first > second) - (first < second);
}

static void build(mesh *m, entry *entries, size_t tree_node, size_t begin, size_t end) {
    box extent = entries[begin].extent;
    for (size_t i = begin; i < end; i++) extent = box_hull(extent, entries[i].extent);
    m->extents[tree_node] = extent;
    if (end - begin == 1) {
        m->order[begin] = entries[begin].triangle;
        return;
    }
    int k = longest_axis(extent);
    for (size_t i = begin; i < end; i++) entries[i].key = middle(entries[i].extent.at[k]);
    qsort(entries + begin, end - begin, sizeof *entries, by_key);
    build(m, entries, 2 * tree_node, begin, (begin + end) / 2);
    build(m, entries, 2 * tree_node + 1, (begin + end) / 2, end);
}

void mesh_build_tree(mesh *m) {
    size_t count = m->triangle_count;
    m->order = allocate(count, sizeof *m->order);
    m->found = allocate(count, sizeof *m->found);
    m->extents = allocate(4 * count, sizeof *m->extents);
    entry *entries = allocate(count, sizeof *entries);
    for (size_t i = 0; i < count; i++) {
        region triangle = mesh_triangle(m, i);
        entries[i] = (entry){.triangle = i, .extent = region_extent(&triangle)};
    }
    if (count > 0) build(m, entries, 1, 0, count);
    free(entries);
}

static void find(mesh *m, const box *place, size_t *count, size_t tree_node, size_t begin,
                 size_t end) {
    if (begin == end || box_is_empty(box_meet(*place, m->extents[tree_node]))) return;
    if (end - begin == 1) {
        m->found[(*count)++] = m->order[begin];
        return;
    }
    find(m, place, count, 2 * tree_node, begin, (begin + end) / 2);
    find(m, place, count, 2 * tree_node + 1, (begin + end) / 2, end);
}

size_t mesh_find(mesh *m, box place) {
    size_t count = 0;
    find(m, &place, &count, 1, 0, m->triangle_count);
    return count;
}
