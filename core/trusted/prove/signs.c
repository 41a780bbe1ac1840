#include "trusted/prove/signs.h"

#include <assert.h>
#include <string.h>

#include "trusted/prove/local_solid.h"

enum { QUERY_BATCH = 256 }; /* enough to fill the field's vector lanes many times */
enum { SPARE_STEPS = 512 }; /* a simplified tree may be longer than the whole */

sign_table sign_table_create(job *job, const field *field) {
    size_t branches = field_branch_count(field),
           most_steps = field_solid(field).count + SPARE_STEPS;
    sign_table table = {.job = job,
                        .field = field,
                        .shares_branches = field_shares_branches(field),
                        .is_walled = field_kind(field) == SURFACE_WALLED_SOLID,
                        .signs = job_allocate_zeroed(job, branches, sizeof *table.signs),
                        .thin = job_allocate_zeroed(job, branches, sizeof *table.thin),
                        .stack = job_allocate(job, most_steps, sizeof *table.stack),
                        .most_steps = most_steps,
                        .slots = job_allocate(job, branches, sizeof *table.slots),
                        .marks = job_allocate_zeroed(job, branches, sizeof *table.marks)};
    memset(table.slots, 0xff, branches * sizeof *table.slots);
    return table;
}

void sign_table_release(job *job, sign_table *table) {
    job_release(job, table->signs);
    job_release(job, table->thin);
    job_release(job, table->marks);
    array_release(job, &table->spare);
    for (int k = 0; k < 2; k++) array_release(job, &table->completions[k]);
    local_solids_release(job, table);
    job_release(job, table->stack);
    job_release(job, table->slots);
    *table = (sign_table){0};
}

static int8_t branch_sign(const sign_table *table, solid_step step) {
    int8_t sign = table->signs[step.operand];
    return step.negated ? (int8_t)-sign : sign;
}

/* Min and max act on -1 < 0 < 1 as they do on values. */
static int8_t combine(solid_step step, const sign_frame *operands) {
    int8_t sign = operands[0].sign;
    for (uint32_t index = 1; index < step.operand; index++) {
        int8_t other = operands[index].sign;
        if (step.operation == SOLID_MIN ? other < sign : other > sign) sign = other;
    }
    return sign;
}

int solid_sign(const sign_table *table, solid tree) {
    assert(tree.count <= table->most_steps);
    sign_frame *top = table->stack;
    for (size_t index = 0; index < tree.count; index++, top++) {
        solid_step step = tree.steps[index];
        if (step.operation == SOLID_BRANCH) {
            top->sign = branch_sign(table, step);
        } else {
            top -= step.operand;
            top->sign = combine(step, top);
        }
    }
    assert(top == table->stack + 1);
    return table->stack->sign;
}

int solid_reduce(job *job, solid_step_array *reduced, const sign_table *table, solid tree) {
    assert(tree.count <= table->most_steps);
    array_reserve(job, reduced, reduced->count + tree.count);
    sign_frame *top = table->stack;
    for (size_t index = 0; index < tree.count; index++, top++) {
        solid_step step = tree.steps[index];
        if (step.operation == SOLID_BRANCH) {
            *top = (sign_frame){(uint32_t)reduced->count, branch_sign(table, step)};
            if (top->sign == 0) reduced->items[reduced->count++] = step;
            continue;
        }
        top -= step.operand;
        uint32_t open = 0;
        for (uint32_t operand = 0; operand < step.operand; operand++) {
            open += top[operand].sign == 0;
        }
        top->sign = combine(step, top);
        if (top->sign != 0) {
            reduced->count = top->start;
        } else if (open > 1) {
            reduced->items[reduced->count++] = (solid_step){step.operation, false, open};
        }
    }
    assert(top == table->stack + 1);
    return table->stack->sign;
}

void solid_list_branches(job *job, index_array *branches, const sign_table *table, solid tree) {
    size_t first = branches->count;
    array_reserve(job, branches, first + tree.count);
    for (size_t index = 0; index < tree.count; index++) {
        solid_step step = tree.steps[index];
        if (step.operation != SOLID_BRANCH || table->slots[step.operand] != NO_INDEX) continue;
        table->slots[step.operand] = 0;
        branches->items[branches->count++] = step.operand;
    }
    for (size_t index = first; index < branches->count; index++) {
        table->slots[branches->items[index]] = NO_INDEX;
    }
}

regularity sign_table_read(sign_table *table, const uint32_t *branches, const model *models,
                           size_t count, double room) {
    regularity worst = REGULARITY_SMOOTH;
    for (size_t index = 0; index < count; index++) {
        const model *own = &models[index];
        assert(own->range.low <= own->range.high);
        table->signs[branches[index]] =
            (int8_t)((own->range.low > room) - (own->range.high < -room));
        table->thin[branches[index]] =
            table->shares_branches && (model_sign(own) || model_has_slope(own));
        if (own->regularity > worst) worst = own->regularity;
    }
    return worst;
}

/* Of F wherever it is defined, or 0. */
static int sign_throughout(sign_table *table, solid tree, regularity worst) {
    int sign = solid_sign(table, tree);
    if (sign != 0 || !table->shares_branches || worst >= REGULARITY_UNDEFINED) return sign;
    table->spare.count = 0;
    local_solid found = solid_on_box(&table->spare, table, tree, LOCAL_SOME_OVERLAPS);
    if (found.outcome == SIMPLIFIED_NOTHING || found.outcome == SIMPLIFIED_TREE) return 0;
    table->was_overlap = !found.was_two_sided;
    return (int)found.outcome;
}

bool solid_is_zero_free(sign_table *table, solid tree, const uint32_t *branches,
                        const model *models, size_t count) {
    regularity worst = sign_table_read(table, branches, models, count, 0);
    if (worst == REGULARITY_NOWHERE) return true;
    if (table->is_walled && worst == REGULARITY_UNDEFINED) return solid_sign(table, tree) > 0;
    bool none_vanishes = true;
    for (size_t index = 0; index < count; index++) none_vanishes &= models[index].zero_free;
    return none_vanishes || sign_throughout(table, tree, worst) != 0;
}

/* The sign of F where one branch has this sign, whatever the other undecided ones have. */
static int sign_given(sign_table *table, solid tree, uint32_t branch, int sign) {
    table->signs[branch] = (int8_t)sign;
    int result = solid_sign(table, tree);
    table->signs[branch] = 0;
    return result;
}

/* Faces that nearly touch both have zeros in any box that is wider than their gap. But a + k b may
 * have none, and then at each point a or k b has its sign. */
static int sign_by_pair(sign_table *table, solid tree, const model_query *queries,
                        const model *models, size_t first, size_t second) {
    const model *a = &models[first], *b = &models[second];
    double product = 0, square = 0;
    for (int axis = 0; axis < 3; axis++) {
        product += a->slope.at[axis].low * b->slope.at[axis].low;
        square += b->slope.at[axis].low * b->slope.at[axis].low;
    }
    double factor = -product / square;
    if (!isnormal(factor)) return 0;
    interval3 slope;
    for (int axis = 0; axis < 3; axis++) {
        slope.at[axis] =
            interval_add(a->gradient.at[axis], interval_scale(b->gradient.at[axis], factor));
    }
    interval3 offset =
        interval3_sub(interval3_of_box(queries[first].box), interval3_point(queries[first].centre));
    interval sum = interval_add(interval_add(a->value, interval_scale(b->value, factor)),
                                interval3_dot(slope, offset));
    if (!interval_excludes_zero(sum)) return 0;
    int side = sum.low > 0 ? 1 : -1;
    int sign = sign_given(table, tree, queries[first].branch, side);
    return sign == sign_given(table, tree, queries[second].branch, factor > 0 ? side : -side) ? sign
                                                                                              : 0;
}

static int sign_by_pairs(sign_table *table, solid tree, const model_query *queries,
                         const model *models, size_t count) {
    enum { MOST_PAIRED = 4 };
    size_t open[MOST_PAIRED], open_count = 0;
    for (size_t index = 0; index < count && open_count < MOST_PAIRED; index++) {
        if (model_sign(&models[index]) != 0 || models[index].regularity != REGULARITY_SMOOTH)
            continue;
        for (size_t k = 0; k < open_count; k++) {
            int sign = sign_by_pair(table, tree, queries, models, open[k], index);
            if (sign != 0) return sign;
        }
        open[open_count++] = index;
    }
    return 0;
}

static box_signs signs_from_models(sign_table *table, solid tree, const uint32_t *branches,
                                   const model_query *queries, const model *models, size_t count) {
    box_signs reading = {.zero_free = solid_is_zero_free(table, tree, branches, models, count)};
    for (size_t index = 0; index < count; index++) {
        regularity own = models[index].regularity;
        bool matters = own >= REGULARITY_UNDEFINED || model_sign(&models[index]) == 0;
        if (matters && own > reading.regularity) reading.regularity = own;
    }
    if (reading.zero_free && reading.regularity != REGULARITY_NOWHERE) {
        reading.sign = (int8_t)sign_throughout(table, tree, reading.regularity);
    } else if (reading.regularity != REGULARITY_NOWHERE) {
        reading.sign = (int8_t)solid_sign(table, tree);
    }
    if (!reading.zero_free && reading.regularity <= REGULARITY_CONTINUOUS) {
        reading.sign = (int8_t)sign_by_pairs(table, tree, queries, models, count);
        reading.zero_free = reading.sign != 0;
    }
    return reading;
}

void read_box_signs(job *job, field *field, box_signs *readings, const box3 *boxes, size_t count) {
    sign_table table = sign_table_create(job, field);
    index_array branches = {0};
    ARRAY(model_query) queries = {0};
    ARRAY(model) models = {0};
    solid trees[QUERY_BATCH];
    size_t starts[QUERY_BATCH + 1] = {0};
    for (size_t first = 0, batch = 0; first < count; first += batch) {
        branches.count = queries.count = 0;
        for (batch = 0; first + batch < count && queries.count < QUERY_BATCH; batch++) {
            box3 box = boxes[first + batch];
            trees[batch] = field_solid_near(job, field, box);
            solid_list_branches(job, &branches, &table, trees[batch]);
            starts[batch + 1] = branches.count;
            for (size_t index = starts[batch]; index < branches.count; index++) {
                array_push(job, &queries,
                           (model_query){box, box3_centre(box), branches.items[index]});
            }
        }
        array_resize(job, &models, queries.count);
        field_model(job, field, models.items, queries.items, queries.count);
        for (size_t index = 0; index < batch; index++) {
            size_t start = starts[index];
            readings[first + index] = signs_from_models(
                &table, trees[index], branches.items + start, queries.items + start,
                models.items + start, starts[index + 1] - start);
        }
        job_poll(job);
    }
    array_release(job, &branches);
    array_release(job, &queries);
    array_release(job, &models);
    sign_table_release(job, &table);
}

void keep_boxes_with_zeros(job *job, field *field, box_array *kept, const box3 *boxes,
                           size_t count) {
    box_signs *readings = job_allocate(job, count, sizeof *readings);
    read_box_signs(job, field, readings, boxes, count);
    for (size_t index = 0; index < count; index++) {
        if (!readings[index].zero_free) array_push(job, kept, boxes[index]);
    }
    job_release(job, readings);
}
