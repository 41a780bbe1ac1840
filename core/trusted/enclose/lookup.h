/* An octree of overlapping cells, built as queries reach it. A cell's content depends only on its
 * place, and a box's cell only on the box, so the order of queries makes no difference. Threads may
 * search at once: two that fill the same cell get equal results, and one is kept. */
#ifndef TRUSTED_ENCLOSE_LOOKUP_H
#define TRUSTED_ENCLOSE_LOOKUP_H

#include <stdatomic.h>

#include "base/array.h"

typedef struct lookup_cell {
    vec3 middle;
    box3 region; /* where the content is valid: the cube and a margin; for the root, everywhere */
    box3 cube;   /* the points that lead here: above `min`, and not above `max` */
    bool final;
    uint8_t octant; /* in its parent */
    unsigned depth;
    double side;
    void *content;
    struct lookup_cell *parent;
    _Atomic(struct lookup_cell *) children[8];
} lookup_cell;

/* Sets the child's `content` and `final`. The child's region lies within the parent's. */
typedef void (*lookup_filler)(job *job, void *context, const lookup_cell *parent,
                              lookup_cell *child);

lookup_cell *lookup_root(job *job, box3 domain, void *content);

box3 lookup_child_region(const lookup_cell *parent, unsigned octant);

lookup_cell *lookup_search(job *job, lookup_cell *start, const box3 *box, lookup_filler fill,
                           void *context);

static inline bool lookup_passes(const lookup_cell *cell, const box3 *box) {
    vec3 middle = box3_centre(*box);
    bool passes = true;
    for (int axis = 0; axis < 3; axis++) {
        passes &= (middle.at[axis] > cell->cube.min.at[axis]) &
                  (middle.at[axis] <= cell->cube.max.at[axis]) &
                  (box->min.at[axis] >= cell->region.min.at[axis]) &
                  (box->max.at[axis] <= cell->region.max.at[axis]);
    }
    return passes;
}

/* The smallest cell round the box's middle whose region holds the box. `start` is any cell of the
 * tree, and the nearer the quicker. */
static inline lookup_cell *lookup_find(job *job, lookup_cell *start, const box3 *box,
                                       lookup_filler fill, void *context) {
    if (start->final && (!start->parent || lookup_passes(start, box))) return start;
    return lookup_search(job, start, box, fill, context);
}

#endif
