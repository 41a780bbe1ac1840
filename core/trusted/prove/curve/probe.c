/* Models and samples of the solid, one box or point at a time. */
#include <assert.h>

#include "trusted/prove/curve/parts.h"

enum {
    POLL_PERIOD = 64,      /* calls, each of some microseconds */
    MOST_ZERO_STEPS = 120, /* forty bisections, should false position stall */
};

curve_probe *curve_probe_create(job *job, field *field) {
    curve_probe *probe = job_allocate(job, 1, sizeof *probe);
    *probe = (curve_probe){job, field, .table = sign_table_create(job, field)};
    probe->operands = job_allocate(job, field_solid(field).count, sizeof *probe->operands);
    return probe;
}

static void count_call(curve_probe *probe) {
    if (++probe->calls % POLL_PERIOD == 0) job_poll(probe->job);
}

static void gather_gradients(curve_probe *probe, curve_reading *reading) {
    for (size_t index = 0; index < probe->branches.count; index++) {
        probe->table.slots[probe->branches.items[index]] = (uint32_t)index;
        if (probe->models.items[index].regularity > REGULARITY_JUMP) {
            reading->regularity = REGULARITY_UNDEFINED;
        }
    }
    probe->gradients.count = 0;
    for (size_t index = 0; index < reading->tree.count; index++) {
        solid_step step = reading->tree.steps[index];
        if (step.operation != SOLID_BRANCH) continue;
        const model *branch = &probe->models.items[probe->table.slots[step.operand]];
        if (branch->regularity > reading->regularity) reading->regularity = branch->regularity;
        if (branch->regularity > REGULARITY_LIPSCHITZ) continue;
        interval3 gradient = step.negated ? interval3_negate(branch->gradient) : branch->gradient;
        gradient.at[2] = interval_point(0);
        array_push(probe->job, &probe->gradients, gradient);
        if (branch->regularity != REGULARITY_SMOOTH) continue;
        double mixed = interval_magnitude(branch->hessian[XY]);
        reading->bend.x += interval_magnitude(branch->hessian[XX]) + mixed;
        reading->bend.y += interval_magnitude(branch->hessian[YY]) + mixed;
    }
    for (size_t index = 0; index < probe->branches.count; index++) {
        probe->table.slots[probe->branches.items[index]] = NO_INDEX;
    }
    reading->gradients = probe->gradients.items;
    reading->gradient_count = probe->gradients.count;
}

curve_reading curve_read(curve_probe *probe, box3 box) {
    count_call(probe);
    job *job = probe->job;
    solid tree = field_solid_near(job, probe->field, box);
    probe->branches.count = probe->queries.count = probe->reduced.count = 0;
    solid_list_branches(job, &probe->branches, &probe->table, tree);
    size_t count = probe->branches.count;
    for (size_t index = 0; index < count; index++) {
        array_push(job, &probe->queries,
                   (model_query){box, box3_centre(box), probe->branches.items[index]});
    }
    array_resize(job, &probe->models, count);
    field_model(job, probe->field, probe->models.items, probe->queries.items, count);
    for (size_t index = 0; index < count; index++) {
        if (probe->models.items[index].regularity == REGULARITY_NOWHERE) {
            return (curve_reading){.zero_free = true};
        }
    }
    curve_reading reading = {.zero_free =
                                 solid_is_zero_free(&probe->table, tree, probe->branches.items,
                                                    probe->models.items, count)};
    reading.sign = solid_reduce(job, &probe->reduced, &probe->table, tree);
    if (reading.zero_free) return reading;
    reading.tree = (solid){probe->reduced.items, probe->reduced.count};
    gather_gradients(probe, &reading);
    return reading;
}

curve_operand curve_fold(curve_probe *probe, solid tree) {
    /* The stack never overtakes the step that is being read. */
    curve_operand *top = probe->operands;
    for (size_t index = 0; index < tree.count; index++, top++) {
        solid_step step = tree.steps[index];
        if (step.operation == SOLID_BRANCH) {
            interval value = probe->operands[index].value;
            *top = (curve_operand){step.negated ? interval_negate(value) : value, index};
            continue;
        }
        top -= step.operand;
        double (*choose)(double, double) = step.operation == SOLID_MIN ? lesser : greater;
        for (uint32_t operand = 1; operand < step.operand; operand++) {
            interval other = top[operand].value;
            interval both = {choose(top->value.low, other.low),
                             choose(top->value.high, other.high)};
            if (both.low != top->value.low) top->step = top[operand].step;
            top->value = both;
        }
    }
    assert(top == probe->operands + 1);
    return probe->operands[0];
}

double curve_sample(curve_probe *probe, solid tree, vec3 point, size_t *winner) {
    count_call(probe);
    for (size_t index = 0; index < tree.count; index++) {
        if (tree.steps[index].operation != SOLID_BRANCH) continue;
        sample taken;
        field_sample(probe->job, probe->field, &taken, &point, &tree.steps[index].operand, 1,
                     SAMPLE_VALUE);
        probe->operands[index].value = (interval){taken.value, taken.value};
    }
    curve_operand result = curve_fold(probe, tree);
    if (winner) *winner = result.step;
    return result.value.low;
}

/* False position, with the Illinois rule, and a bisection at every third step. */
vec3 curve_find_zero(curve_probe *probe, solid tree, vec3 a, vec3 b) {
    vec3 ends[2] = {a, b};
    double values[2] = {curve_sample(probe, tree, a, NULL), curve_sample(probe, tree, b, NULL)};
    if ((values[0] < 0) == (values[1] < 0)) return ends[fabs(values[1]) < fabs(values[0])];
    double close = 2 * DBL_EPSILON * greater(vec3_length(a), vec3_length(b));
    vec3 point = a;
    for (int step = 0, moved = -1; step < MOST_ZERO_STEPS; step++) {
        double share = values[0] / (values[0] - values[1]);
        if (step % 3 == 2 || !(share >= 0 && share <= 1)) share = 0.5;
        point = vec3_mix(ends[0], ends[1], share);
        double value = curve_sample(probe, tree, point, NULL);
        if (value == 0 || vec3_distance(ends[0], ends[1]) <= close) break;
        int side = (value < 0) == (values[1] < 0);
        if (side == moved) values[!side] /= 2;
        ends[side] = point;
        values[side] = value;
        moved = side;
    }
    return point;
}
