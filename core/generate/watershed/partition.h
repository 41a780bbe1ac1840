/* The paper's octree O. It covers the whole domain, and no leaf may hold both a zero of f and a
 * critical point. Every leaf is CELL_ACTIVE, so that octree_visit reaches it. */
#ifndef GENERATE_WATERSHED_PARTITION_H
#define GENERATE_WATERSHED_PARTITION_H

#include "generate/octree/octree.h"
#include "generate/watershed/morse.h"

typedef struct {
    job *job;
    octree tree;
    ARRAY(model) models;  /* of f, one a cell */
    ARRAY(bool) critical; /* one a cell: the leaf is in the critical set, and is never split */
    critical_set found;
    box_tree places; /* the boxes of found.points, then found.unresolved */
} partition;

/* The main algorithm's initialisation. Fails the job if the surface is not regular. */
partition partition_create(job *job, field *field, const plan *plan);

/* Splits those of the cells, which may repeat, that are leaves outside the critical set. Returns
 * how many that was. Fails the job if the octree grows too deep or too large. */
size_t partition_split(partition *space, const index_array *cells);

/* Appends the leaves that meet the box. */
void partition_find(const partition *space, index_array *leaves, box3 box);

static inline box3 partition_box(const partition *space, uint32_t cell_number) {
    return octree_box(&space->tree, &space->tree.cells.items[cell_number]);
}

void partition_release(partition *space);

#endif
