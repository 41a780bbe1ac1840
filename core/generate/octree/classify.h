/* The tests that decide what becomes of a cell. */
#ifndef GENERATE_OCTREE_CLASSIFY_H
#define GENERATE_OCTREE_CLASSIFY_H

#include "generate/octree/octree.h"
#include "trusted/prove/surface/site.h"

/* More branches than this are not cut in one cell. */
enum { MOST_CELL_BRANCHES = 32 };

/* One thread's working space. Zeroed at first. */
typedef struct {
    sign_table table;
    site_batch sites;
    index_array branches;
    ARRAY(model_query) queries;
    ARRAY(model) models;
    ARRAY(model) face_models;
    index_array face_branches;
    solid_step_array face_steps;
} classifier;

/* Sets the state of `count` cells, to CELL_SPLIT for those that are too coarse. Each cell whose
 * solid shrinks gets `children` = its number of steps, which are appended to `reduced`. */
void classify_cells(job *job, classifier *work, const octree *tree, cell *cells, size_t count,
                    solid_step_array *reduced);

void classifier_release(job *job, classifier *work);

#endif
