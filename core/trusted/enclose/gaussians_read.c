/* Recognises a sum of Gaussians, however its constants are arranged. */
#include "trusted/enclose/affine.h"
#include "trusted/enclose/gaussians.h"
#include "trusted/enclose/kernel.h"

enum { LEAST_TERMS = 4, DEEPEST_EXPONENT = 24 };

/* The most that a term's constants may be uncertain, as a share of it; and what evaluating it adds.
 */
#define MOST_UNCERTAINTY 0x1p-20
#define EVALUATION_ERROR 0x1p-43
#define UNDERFLOW_ERROR 0x1p-600

/* offset + the sum of rate * (x - centre)^2, over the axes that the node has. */
typedef struct {
    interval rate[3], centre[3], offset;
} quadric;

/* slope * (x - root), for the node's one axis. */
typedef struct {
    interval slope, root;
} line;

static bool read_line(line *found, const subgraph *part, node_id id, unsigned depth) {
    *found = (line){interval_point(1), interval_point(0)};
    if (part->nodes[id].operation <= OP_Z) return true;
    affine_step step;
    if (depth == 0 || !read_step(&step, part, id) || !read_line(found, part, step.inner, depth - 1))
        return false;
    found->slope = interval_mul(found->slope, step.factor);
    found->root = interval_sub(found->root, interval_div(step.shift, found->slope));
    return interval_excludes_zero(found->slope);
}

/* Also keeps the search linear in the depth. */
static bool operands_share_no_axis(const subgraph *part, const node *step) {
    unsigned seen = 0;
    for (unsigned k = 0; k < step->operand_count; k++) {
        unsigned own = part->nodes[step->operand[k]].variables;
        if (seen & own) return false;
        seen |= own;
    }
    return true;
}

/* Adds factor * the node's square. */
static bool add_square(quadric *sum, const subgraph *part, node_id id, interval factor,
                       unsigned depth) {
    const node *own = &part->nodes[id];
    line leg;
    affine_step step;
    if (depth == 0) return false;
    if (read_constant(&leg.root, part, id)) {
        sum->offset = interval_add(sum->offset, interval_mul(factor, interval_square(leg.root)));
        return true;
    }
    if (read_line(&leg, part, id, depth)) {
        int axis = __builtin_ctz(own->variables);
        sum->rate[axis] = interval_mul(factor, interval_square(leg.slope));
        sum->centre[axis] = leg.root;
        return true;
    }
    if (read_step(&step, part, id)) {
        return interval_magnitude(step.shift) == 0 &&
               add_square(sum, part, step.inner, interval_mul(factor, interval_square(step.factor)),
                          depth - 1);
    }
    bool is_read = own->operation == OP_HYPOT && operands_share_no_axis(part, own);
    for (unsigned k = 0; is_read && k < own->operand_count; k++) {
        is_read = add_square(sum, part, own->operand[k], factor, depth - 1);
    }
    return is_read;
}

/* Adds factor * the node. */
static bool add_quadric(quadric *sum, const subgraph *part, node_id id, interval factor,
                        unsigned depth) {
    const node *own = &part->nodes[id];
    affine_step step;
    if (depth == 0) return false;
    if (own->operation == OP_SQUARE) return add_square(sum, part, own->operand[0], factor, depth);
    if (read_step(&step, part, id)) {
        sum->offset = interval_add(sum->offset, interval_mul(factor, step.shift));
        return add_quadric(sum, part, step.inner, interval_mul(factor, step.factor), depth - 1);
    }
    return (own->operation == OP_ADD || own->operation == OP_SUB) &&
           operands_share_no_axis(part, own) &&
           add_quadric(sum, part, own->operand[0], factor, depth - 1) &&
           add_quadric(sum, part, own->operand[1],
                       own->operation == OP_SUB ? interval_negate(factor) : factor, depth - 1);
}

static bool read_term(gaussian *term, const subgraph *part, node_id exponent, interval factor) {
    quadric found = {0};
    if (!add_quadric(&found, part, exponent, interval_point(-1), DEEPEST_EXPONENT)) return false;
    interval height, offset = interval_negate(found.offset);
    kernel_apply(&height, &(tape){0}, (instruction){.opcode = DO_EXP},
                 interval3_of(offset, offset, offset));
    interval weight = interval_mul(factor, height);
    if (!(interval_magnitude(weight) < GAUSSIAN_LARGEST)) return false;
    *term = (gaussian){.weight = interval_middle(weight)};
    double uncertainty = 0;
    for (int axis = 0; axis < 3; axis++) {
        interval rate = found.rate[axis], centre = found.centre[axis];
        if (!(rate.low > 1 / GAUSSIAN_LARGEST && rate.high < GAUSSIAN_LARGEST &&
              interval_magnitude(centre) < GAUSSIAN_LARGEST)) {
            return false;
        }
        term->rate.at[axis] = interval_middle(rate);
        term->centre.at[axis] = interval_middle(centre);
        term->steepness = greater(term->steepness, sqrt_up(rate.high));
        uncertainty += interval_width(rate) / rate.low + interval_width(centre) * sqrt(rate.high);
    }
    /* 8 is twice what is needed, which covers the rounding here. */
    term->doubt = UNDERFLOW_ERROR + 8 * interval_width(weight) +
                  interval_magnitude(weight) * (8 * uncertainty + EVALUATION_ERROR);
    return uncertainty < MOST_UNCERTAINTY;
}

typedef struct {
    node_id id;
    interval factor;
} summand;

typedef struct {
    ARRAY(summand) pending;
    ARRAY(gaussian) terms;
    interval level;
} reading;

static bool read_summand(job *job, reading *found, const subgraph *part, summand next) {
    const node *own = &part->nodes[next.id];
    affine_step step;
    if (own->operation == OP_EXP) {
        gaussian term;
        if (!read_term(&term, part, own->operand[0], next.factor)) return false;
        array_push(job, &found->terms, term);
    } else if (read_step(&step, part, next.id)) {
        found->level = interval_add(found->level, interval_mul(next.factor, step.shift));
        array_push(job, &found->pending,
                   (summand){step.inner, interval_mul(next.factor, step.factor)});
    } else if (own->operation == OP_ADD || own->operation == OP_SUB) {
        interval second = own->operation == OP_SUB ? interval_negate(next.factor) : next.factor;
        array_push(job, &found->pending, (summand){own->operand[0], next.factor});
        array_push(job, &found->pending, (summand){own->operand[1], second});
    } else {
        return false;
    }
    return true;
}

gaussian_sum *gaussians_read(job *job, const subgraph *function) {
    reading found = {0};
    summand next = {(node_id)function->count - 1, interval_point(1)};
    bool is_sum = read_summand(job, &found, function, next);
    /* Shared sums could be read exponentially often. */
    for (size_t steps = 0; is_sum && found.pending.count; steps++) {
        next = found.pending.items[--found.pending.count];
        is_sum = steps < function->count && read_summand(job, &found, function, next);
        job_tick(job, steps);
    }
    array_release(job, &found.pending);
    if (!is_sum || found.terms.count < LEAST_TERMS || !interval_excludes_zero(found.level) ||
        !(interval_magnitude(found.level) < GAUSSIAN_LARGEST)) {
        array_release(job, &found.terms);
        return NULL;
    }
    gaussian_sum *sum = job_allocate(job, 1, sizeof *sum + found.terms.count * sizeof(uint32_t));
    uint32_t *members = (uint32_t *)(sum + 1);
    for (uint32_t k = 0; k < found.terms.count; k++) members[k] = k;
    *sum = (gaussian_sum){found.terms.items, members, found.terms.count,
                          interval_middle(found.level), .omitted = {interval_width(found.level)}};
    return sum;
}
