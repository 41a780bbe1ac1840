/* A lattice is often capped on a plane of its own creases, which would call for small cells all
 * along the rim. Nothing beyond the cap matters, so the octree sees a branch that may have creases
 * as it is just inside the cap, carried on along its gradient. */
#ifndef GENERATE_OCTREE_PAST_CAP_H
#define GENERATE_OCTREE_PAST_CAP_H

#include "generate/octree/octree.h"

static inline bool is_carried_past_cap(const octree *tree, uint32_t branch) {
    return tree->settings.is_capped && field_has_forms(tree->field, branch);
}

/* The query whose model stands for a branch on a cell's box. */
static inline model_query cell_query(const octree *tree, box3 box, uint32_t branch) {
    if (is_carried_past_cap(tree, branch)) box = box3_clip(box, tree->settings.inside_cap);
    return (model_query){box, box3_centre(box), branch};
}

/* Turns the model of that query into one of the whole box, about its centre. It is only close. */
void carry_model_past_cap(model *found, const model_query *query, box3 box);

/* Replaces the values of those samples that are beyond the cap. */
void carry_samples_past_cap(job *job, const octree *tree, sample *samples, const vec3 *points,
                            const uint32_t *branches, size_t count);

#endif
