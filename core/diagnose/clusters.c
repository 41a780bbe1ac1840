/* Marks fall into the voxels of a coarse grid, and clusters are its connected sets. */
#include "diagnose/clusters.h"

enum { SIDE = 66, VOXELS = SIDE * SIDE * SIDE }; /* the outer layer stays empty */
enum { EMPTY = 0, UNNAMED = 1, FIRST_NAME = 2 };

typedef ARRAY(cluster) cluster_array;

static size_t voxel_of(box3 box, box3 bounds, double spacing) {
    vec3 offset = vec3_sub(box3_centre(box), bounds.min);
    size_t voxel = 0;
    for (int axis = 0; axis < 3; axis++) {
        voxel = voxel * SIDE + 1 + (size_t)clamp(offset.at[axis] / spacing, 0, SIDE - 3);
    }
    return voxel;
}

static void flood(job *job, uint32_t *names, index_array *stack, size_t start, uint32_t name) {
    names[start] = name;
    array_push(job, stack, (uint32_t)start);
    while (stack->count) {
        uint32_t corner = stack->items[--stack->count] - (SIDE * SIDE + SIDE + 1);
        for (uint32_t k = 0; k < 27; k++) {
            uint32_t next = corner + k / 9 * SIDE * SIDE + k / 3 % 3 * SIDE + k % 3;
            if (names[next] != UNNAMED) continue;
            names[next] = name;
            array_push(job, stack, next);
        }
    }
}

static void absorb(cluster *into, cluster other) {
    into->box = box3_join(into->box, other.box);
    into->count += other.count;
    if (other.worst.severity > into->worst.severity) into->worst = other.worst;
}

static cluster_array gather(job *job, const mark_array *marks, box3 bounds) {
    double total = 0;
    for (size_t i = 0; i < marks->count; i++) total += box3_longest_side(marks->items[i].box);
    double spacing = greater(box3_longest_side(bounds) / (SIDE - 2), total / (double)marks->count);
    uint32_t *names = job_allocate_zeroed(job, VOXELS, sizeof *names);
    for (size_t i = 0; i < marks->count; i++) {
        names[voxel_of(marks->items[i].box, bounds, spacing)] = UNNAMED;
    }
    cluster_array found = {0};
    index_array stack = {0};
    for (size_t i = 0; i < marks->count; i++) {
        cluster alone = {marks->items[i].box, 1, marks->items[i]};
        size_t voxel = voxel_of(alone.box, bounds, spacing);
        if (names[voxel] == UNNAMED || found.count == 0) {
            flood(job, names, &stack, voxel, (uint32_t)found.count + FIRST_NAME);
            array_push(job, &found, alone);
        } else {
            absorb(&found.items[names[voxel] - FIRST_NAME], alone);
        }
        job_tick(job, i);
    }
    array_release(job, &stack);
    job_release(job, names);
    return found;
}

size_t find_clusters(job *job, cluster clusters[MAX_CLUSTERS], const mark_array *marks,
                     box3 bounds) {
    if (marks->count == 0) return 0;
    cluster_array found = gather(job, marks, bounds);
    size_t count = 0;
    for (; count < MAX_CLUSTERS && found.count; count++) {
        size_t worst = 0;
        for (size_t i = 1; i < found.count; i++) {
            if (found.items[i].worst.severity > found.items[worst].worst.severity) worst = i;
        }
        clusters[count] = found.items[worst];
        found.items[worst] = found.items[--found.count];
    }
    for (size_t i = 0; i < found.count; i++) absorb(&clusters[MAX_CLUSTERS - 1], found.items[i]);
    array_release(job, &found);
    return count;
}
