#include "proof/locator.h"

enum { LONGEST_RUN = 16 };

/* A run ends before it grows wider than this many times its first triangle. */
static const double WIDEST_RUN = 6;

locator locator_build(job *job, const triangle_mesh *mesh) {
    locator index = {0};
    box_array boxes = {0};
    for (uint32_t triangle = 0; triangle < mesh->triangle_count;) {
        uint32_t start = triangle++;
        box3 run = triangle_box(mesh, start);
        double widest = WIDEST_RUN * box3_longest_side(run);
        for (; triangle < mesh->triangle_count && triangle - start < LONGEST_RUN; triangle++) {
            box3 longer = box3_join(run, triangle_box(mesh, triangle));
            if (box3_longest_side(longer) > widest) break;
            run = longer;
        }
        array_push(job, &index.starts, start);
        array_push(job, &boxes, run);
        job_tick(job, boxes.count);
    }
    array_push(job, &index.starts, (uint32_t)mesh->triangle_count);
    index.tree = box_tree_build(job, boxes.items, boxes.count);
    array_release(job, &boxes);
    return index;
}

void locator_release(job *job, locator *index) {
    box_tree_release(job, &index->tree);
    array_release(job, &index->starts);
}

void locator_find(job *job, index_array *found, const locator *index, const triangle_mesh *mesh,
                  box3 box) {
    found->count = 0;
    uint32_t cursor = 0;
    for (const box_node *leaf; (leaf = box_tree_next(&index->tree, box, &cursor));) {
        const uint32_t *run = &index->starts.items[leaf->item];
        for (uint32_t triangle = run[0]; triangle < run[1]; triangle++) {
            if (box3_meets(triangle_box(mesh, triangle), box)) array_push(job, found, triangle);
        }
    }
}
