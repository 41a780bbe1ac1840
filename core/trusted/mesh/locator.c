#include "trusted/mesh/locator.h"

enum {
    LONGEST_RUN = 16, /* testing so many boxes costs about as much as the nodes that it saves */
    BUSY_RUN = 4,
    TASK_TRIANGLES = 4096,
};

/* A run ends before it grows wider than this many times its first triangle. */
static const double WIDEST_RUN = 6;

typedef struct {
    index_array starts;
    box_array boxes;
} run_list;

typedef struct {
    const triangle_mesh *mesh;
    uint32_t longest_run;
    run_list *lists; /* one a task */
} indexing;

static void list_runs(job *job, void *context, size_t begin, size_t end) {
    const indexing *work = context;
    run_list list = {0};
    for (uint32_t triangle = (uint32_t)begin; triangle < end;) {
        uint32_t start = triangle++;
        box3 run = triangle_box(work->mesh, start);
        double widest = WIDEST_RUN * box3_longest_side(run);
        for (; triangle < end && triangle - start < work->longest_run; triangle++) {
            box3 longer = box3_join(run, triangle_box(work->mesh, triangle));
            if (box3_longest_side(longer) > widest) break;
            run = longer;
        }
        array_push(job, &list.starts, start);
        array_push(job, &list.boxes, run);
    }
    work->lists[begin / TASK_TRIANGLES] = list;
}

static locator build(job *job, const triangle_mesh *mesh, uint32_t longest_run) {
    size_t tasks = (mesh->triangle_count + TASK_TRIANGLES - 1) / TASK_TRIANGLES;
    indexing work = {mesh, longest_run, job_allocate(job, tasks, sizeof(run_list))};
    job_parallel(job, mesh->triangle_count, TASK_TRIANGLES, list_runs, &work);
    locator index = {0};
    box_array boxes = {0};
    for (run_list *list = work.lists; list < work.lists + tasks; list++) {
        array_absorb(job, &index.starts, &list->starts);
        array_absorb(job, &boxes, &list->boxes);
    }
    job_release(job, work.lists);
    array_push(job, &index.starts, (uint32_t)mesh->triangle_count);
    index.tree = box_tree_build(job, boxes.items, boxes.count);
    array_release(job, &boxes);
    return index;
}

locator locator_build(job *job, const triangle_mesh *mesh) {
    return build(job, mesh, LONGEST_RUN);
}

locator locator_build_busy(job *job, const triangle_mesh *mesh) {
    return build(job, mesh, BUSY_RUN);
}

locator locator_build_fine(job *job, const triangle_mesh *mesh) {
    return build(job, mesh, 1);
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
        array_reserve(job, found, found->count + (run[1] - run[0]));
        for (uint32_t triangle = run[0]; triangle < run[1]; triangle++) {
            box3 own = triangle_box(mesh, triangle);
            found->items[found->count] = triangle;
            found->count += boxes_meet(&own, &box);
        }
    }
}
