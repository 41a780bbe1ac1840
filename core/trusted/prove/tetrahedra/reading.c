/* What the models of its branches prove of the solid on a box. */
#include "trusted/prove/tetrahedra/parts.h"

typedef struct {
    job *job;
    sign_table table;
    index_array branches;
    ARRAY(model_query) queries;
    ARRAY(model) models;
    solid_step_array reduced;
} reader;

static box3 widened(box3 box, box3 reach) {
    for (int axis = 0; axis < 3; axis++) {
        box.min.at[axis] = greater(round_down(box.min.at[axis]), reach.min.at[axis]);
        box.max.at[axis] = lesser(round_up(box.max.at[axis]), reach.max.at[axis]);
    }
    return box;
}

static void negate_model(model *model) {
    model->range = interval_negate(model->range);
    model->value = interval_negate(model->value);
    model->gradient = interval3_negate(model->gradient);
    model->slope = interval3_negate(model->slope);
    for (int entry = 0; entry < 6; entry++) {
        model->hessian[entry] = interval_negate(model->hessian[entry]);
    }
}

/* The models of the tree's branches are those from `first` up to `end`. */
static void read_box(reader *work, box_reading *reading, solid tree, size_t first, size_t end) {
    const uint32_t *branches = work->branches.items + first;
    const model *models = work->models.items + first;
    size_t count = end - first;
    reading->zero_free = solid_is_zero_free(&work->table, tree, branches, models, count);
    reading->sign = 0;
    reading->creased = reading->smooth = false;
    regularity worst = REGULARITY_SMOOTH;
    for (size_t index = 0; index < count; index++) {
        if (models[index].regularity > worst) worst = models[index].regularity;
    }
    if (worst == REGULARITY_NOWHERE) return;
    work->reduced.count = 0;
    reading->sign = solid_reduce(work->job, &work->reduced, &work->table, tree);
    reading->creased = work->reduced.count > 1;
    if (worst > REGULARITY_JUMP || (tree.count > 1 && work->reduced.count != 1)) return;
    solid_step step = tree.count == 1 ? tree.steps[0] : work->reduced.items[0];
    for (size_t index = 0; index < count; index++) {
        if (branches[index] != step.operand) continue;
        reading->smooth = models[index].regularity == REGULARITY_SMOOTH;
        reading->branch = step_label(step);
        reading->model = models[index];
    }
    if (reading->smooth && step.negated) negate_model(&reading->model);
}

void lattice_read_boxes(job *job, field *field, box_reading *readings, const box3 *boxes,
                        size_t count, box3 reach) {
    reader work = {job, .table = sign_table_create(job, field)};
    array_reserve(job, &work.branches, count);
    array_reserve(job, &work.reduced, 1);
    solid *trees = job_allocate(job, count, sizeof *trees);
    size_t *starts = job_allocate_zeroed(job, count + 1, sizeof *starts);
    for (size_t index = 0; index < count; index++) {
        box3 box = widened(boxes[index], reach);
        trees[index] = field_solid_near(job, field, box);
        solid_list_branches(job, &work.branches, &work.table, trees[index]);
        starts[index + 1] = work.branches.count;
        for (size_t at = starts[index]; at < work.branches.count; at++) {
            array_push(job, &work.queries,
                       (model_query){box, box3_centre(boxes[index]), work.branches.items[at]});
        }
    }
    array_resize(job, &work.models, work.queries.count);
    field_model(job, field, work.models.items, work.queries.items, work.queries.count);
    for (size_t index = 0; index < count; index++) {
        read_box(&work, &readings[index], trees[index], starts[index], starts[index + 1]);
    }
    job_release(job, trees);
    job_release(job, starts);
    array_release(job, &work.branches);
    array_release(job, &work.queries);
    array_release(job, &work.models);
    array_release(job, &work.reduced);
    sign_table_release(job, &work.table);
}
