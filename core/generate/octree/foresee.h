/* What further refinement would come to, estimated by following a sample of the failing cells down.
 * A singular curve or sheet would use up the whole budget; this tells so for a small part of it. */
#ifndef GENERATE_OCTREE_FORESEE_H
#define GENERATE_OCTREE_FORESEE_H

#include "generate/octree/octree.h"

typedef struct {
    bool exhausts; /* some level will be well over its budget */
    bool relents;  /* before that, far fewer cells will fail than now: most are only too large */
    bool persists; /* cells go on failing at any depth, so more budget would not help */
} outlook;

/* How many failing cells of this side are borne on one level, where `extent` is the longest side of
 * all that fails. Infinite while they are large. */
double failure_budget(const octree_settings *settings, double side, double extent);

/* For the last level, whose cells start at `first`. */
outlook octree_foresee(job *job, const octree *tree, size_t first, double extent);

/* Whether to stop at this level, given that the budget will run out. */
bool is_deep_enough(const octree *tree, double side, size_t failed);

#endif
