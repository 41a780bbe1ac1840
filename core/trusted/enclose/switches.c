#include "trusted/enclose/switches.h"

enum { MOST_DEPTH = 6 }; /* of the search for a reason why zeros are nowhere dense */

static term_id either_way(term_pool *pool, double size) {
    return term_constant(pool, (constant){{-size, size}, 0});
}

term_id switch_term(term_pool *pool, const subgraph *part, const node *step, const jet *jets) {
    /* Above tan(m pi) / m, for a margin m of up to an eighth. */
    static const double MARGIN_TO_SLOPE = 3.5;
    term_id a = jets[step->operand[0]].value;
    term_id b = jets[step->operand[step->operand_count > 1]].value;
    if (step->operation == OP_MIN || step->operation == OP_MAX) return term_subtract(pool, a, b);
    if (step->operation == OP_BLEND) {
        term_id inverse = term_reciprocal(pool, jets[step->operand[2]].value);
        return term_multiply(pool, term_subtract(pool, a, b), inverse);
    }
    double margin = seam_margin(part->graph, step);
    if (margin == 0) return a;
    if (step->operation != OP_ATAN2) return term_binary(pool, DO_ADD, a, either_way(pool, margin));
    term_id spread = term_binary(pool, DO_MULTIPLY, b, either_way(pool, MARGIN_TO_SLOPE * margin));
    return term_binary(pool, DO_ADD, a, spread);
}

int switch_winner(const node *step, interval lead) {
    double gap = step->operation == OP_BLEND ? 1 : 0;
    if (lead.high >= -gap && lead.low <= gap) return -1;
    bool below = lead.high < -gap;
    if (step->operation == OP_IF || step->operation == OP_SPLICE) return below ? 1 : 2;
    return below == (step->operation == OP_MAX);
}

static bool is_constant(const subgraph *part, node_id id) {
    return !part->nodes[id].variables;
}

static bool is_zero(const subgraph *part, node_id id) {
    const node *leaf = &part->nodes[id];
    if (leaf->operation != OP_ENCLOSED) return false;
    interval bounds = part->enclosed[leaf->datum].value.bounds;
    return bounds.low == 0 && bounds.high == 0;
}

bool *find_mild_switches(job *job, const subgraph *part) {
    bool *mild = job_allocate_zeroed(job, part->count, 3 * sizeof *mild);
    bool *is_felt = mild + part->count, *is_rough = is_felt + part->count;
    is_felt[part->count - 1] = true;
    for (const node *step = part->nodes; step < part->nodes + part->count; step++) {
        for (unsigned k = 0; k < step->operand_count; k++)
            is_felt[step->operand[k]] |= step->operation != OP_SQUARE;
    }
    for (node_id id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        for (unsigned k = 0; k < step->operand_count; k++)
            is_rough[id] |= is_rough[step->operand[k]];
        bool is_flat = (step->operation == OP_MIN || step->operation == OP_MAX) && !is_felt[id];
        mild[id] = (is_flat || step->operation == OP_BLEND) && !is_rough[id] &&
                   (is_zero(part, step->operand[0]) || is_zero(part, step->operand[1]));
        is_rough[id] |= node_has_switch(step) && !mild[id];
    }
    return mild;
}

term_id grade_if_flattened(term_pool *pool, const subgraph *part, node_id id, const jet *jets) {
    const node *step = &part->nodes[id];
    if (step->operation == OP_ABS) return jets[step->operand[0]].grade;
    if (step->operation == OP_NEG) return grade_if_flattened(pool, part, step->operand[0], jets);
    for (unsigned k = 0; step->operand_count == 2 && k < 2; k++) {
        const jet *own = &jets[step->operand[k]], *other = &jets[step->operand[1 - k]];
        if (step->operation == OP_MUL && is_constant(part, step->operand[1 - k]) &&
            part->nodes[step->operand[k]].operation != OP_MUL) {
            term_id grade = grade_if_flattened(pool, part, step->operand[k], jets);
            return grade_join(pool, grade, other->grade);
        }
        if ((step->operation == OP_MAX || step->operation == OP_MIN) && other->value == TERM_ZERO &&
            other->grade == TERM_ZERO) {
            term_id active = term_times(pool, step->operation == OP_MAX ? 1 : -1, own->value);
            return grade_where_positive(pool, active, own->grade);
        }
    }
    return jets[id].grade;
}

/* A grade that is 0 if the node's zeros in the box are nowhere dense, and otherwise the worst. */
static term_id thinness(term_pool *pool, const subgraph *part, node_id id, const jet *jets,
                        unsigned depth) {
    const node *step = &part->nodes[id];
    bool needs_all = step->operation == OP_MUL, splits = needs_all;
    switch (step->operation) {
    case OP_ADD:
        splits = pool->terms.items[jets[step->operand[0]].value].nonnegative &&
                 pool->terms.items[jets[step->operand[1]].value].nonnegative;
        break;
    case OP_NEG:
    case OP_ABS:
    case OP_SQUARE:
    case OP_POWER:
    case OP_SQRT:
    case OP_HYPOT:
        splits = true;
        break;
    default:
        break;
    }
    if (splits && depth < MOST_DEPTH) {
        term_id result = thinness(pool, part, step->operand[0], jets, depth + 1);
        for (unsigned k = 1; k < step->operand_count; k++) {
            term_id next = thinness(pool, part, step->operand[k], jets, depth + 1);
            result = term_binary(pool, needs_all ? DO_MAX : DO_MIN, result, next);
        }
        return result;
    }
    const jet *own = &jets[id];
    term_id steepness = TERM_ZERO;
    for (int axis = 0; axis < 3; axis++) {
        steepness = term_add(pool, steepness, term_power(pool, own->gradient[axis], 2));
    }
    term_id room = term_subtract(pool, term_number(pool, REGULARITY_LIPSCHITZ + 0.5), own->grade);
    term_id by_slope = grade_join(pool, grade_at_zero(pool, steepness, REGULARITY_NOWHERE),
                                  grade_of_sign(pool, room, REGULARITY_NOWHERE));
    return term_binary(pool, DO_MIN, by_slope, grade_at_zero(pool, own->value, REGULARITY_NOWHERE));
}

term_id grade_if_punctured(term_pool *pool, const subgraph *part, const node *step, const jet *jets,
                           term_id grade) {
    if (!part->graph->punctures || grade == TERM_ZERO) return grade;
    term_id thin = thinness(pool, part, step->operand[1], jets, 0);
    if (step->operation == OP_ATAN2) {
        thin = term_binary(pool, DO_MIN, thin, thinness(pool, part, step->operand[0], jets, 0));
    }
    term_id at_best = term_binary(pool, DO_MAX, thin, term_number(pool, REGULARITY_PUNCTURED));
    return term_binary(pool, DO_MIN, grade, at_best);
}
