/* A bounding-volume hierarchy over boxes. Building and searching only compare coordinates, so a
 * search finds exactly the boxes that meet the query. Any number of threads may search at once. */
#ifndef TRUSTED_MESH_BOX_TREE_H
#define TRUSTED_MESH_BOX_TREE_H

#include "base/array.h"

typedef struct {
    box3 box;
    uint32_t after; /* the first node past this one's subtree */
    uint32_t item;  /* NO_INDEX: the children are the next node, and the one after its subtree */
} box_node;

/* Nodes are in preorder. A zeroed tree is empty. */
typedef struct {
    box_node *nodes;
    uint32_t node_count;
} box_tree;

/* The boxes must be free of NaN. They are copied. */
box_tree box_tree_build(job *job, const box3 *boxes, size_t count);
void box_tree_release(job *job, box_tree *tree);

/* As box3_meets, with no branch for each side: a search could not predict them. */
static inline bool boxes_meet(const box3 *a, const box3 *b) {
    return (a->min.x <= b->max.x) & (b->min.x <= a->max.x) & (a->min.y <= b->max.y) &
           (b->min.y <= a->max.y) & (a->min.z <= b->max.z) & (b->min.z <= a->max.z);
}

/* The next leaf at or after node `*cursor` whose box meets `box`, or NULL. Start the cursor at 0:
 *
 *     for (const box_node *leaf; (leaf = box_tree_next(tree, box, &cursor));) ... */
static inline const box_node *box_tree_next(const box_tree *tree, box3 box, uint32_t *cursor) {
    for (uint32_t at = *cursor; at < tree->node_count;) {
        const box_node *node = &tree->nodes[at];
        if (!boxes_meet(&node->box, &box)) {
            at = node->after;
        } else if (node->item == NO_INDEX) {
            at++;
        } else {
            *cursor = at + 1;
            return node;
        }
    }
    return NULL;
}

static inline bool box_tree_meets(const box_tree *tree, box3 box) {
    uint32_t cursor = 0;
    return box_tree_next(tree, box, &cursor) != NULL;
}

/* Replaces `found` by the numbers of the boxes that meet `box`. */
void box_tree_find(job *job, index_array *found, const box_tree *tree, box3 box);

#endif
