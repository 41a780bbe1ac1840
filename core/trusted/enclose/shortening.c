#include "trusted/enclose/shortening.h"

#include <assert.h>

#include "trusted/enclose/switches.h"

enum { LONG_SUM = 6 };

/* Far terms are also small beside the rest of their sum: very small if its effect is unknown. */
#define LINEAR_SHARE 0x1p-12
#define NONLINEAR_SHARE 0x1p-30

/* A small term is not far if its derivatives, over the region, exceed its size by more than this.
 */
#define SLOPE_RATIO 0x1p6
#define BEND_RATIO 0x1p11

/* The outputs for a switch; a summand has a whole jet. */
enum { LEAD, FIRST_GRADE, SECOND_GRADE, CHOICE_OUTPUTS };

typedef struct {
    uint32_t uses;
    node_id sum;       /* for an addition or subtraction, the top of the sum it belongs to */
    uint32_t summands; /* at the top of a sum */
    bool negated;      /* within its sum */
    double weight;     /* the function's derivative with respect to it, in size; 0 if not fixed */
    double level;      /* the largest constant that it is added to, in its own units */
} node_role;

typedef struct {
    node_id sum;
    node_id parent;
    uint8_t side;
    bool negated;
    bool frozen;
} summand;

struct shortening {
    tape code;
    const node_role *roles;
    index_array choices;
    ARRAY(summand) summands; /* those of one sum are together */
};

/* ---- Planning ---- */

static bool is_additive(const node *step) {
    return step->operation == OP_ADD || step->operation == OP_SUB;
}

static double constant_size(const subgraph *part, node_id id) {
    const node *leaf = &part->nodes[id];
    if (leaf->operation != OP_ENCLOSED) return 0;
    return interval_mignitude(part->enclosed[leaf->datum].value.bounds);
}

/* The fixed factor by which an operand enters a node, in size; 0 if there is none. */
static double factor_of(const subgraph *part, const node *step, unsigned side) {
    if (is_additive(step) || step->operation == OP_NEG) return 1;
    if (step->operation != OP_MUL && (step->operation != OP_DIV || side == 1)) return 0;
    double other = constant_size(part, step->operand[1 - side]);
    return step->operation == OP_DIV && other > 0 ? 1 / other : other;
}

static void hand_down(node_role *roles, const subgraph *part, node_id id, unsigned side) {
    const node *step = &part->nodes[id];
    node_role *below = &roles[step->operand[side]];
    if (below->uses == 1 && is_additive(step) && is_additive(&part->nodes[step->operand[side]])) {
        below->sum = roles[id].sum;
        below->negated = roles[id].negated != (step->operation == OP_SUB && side == 1);
    } else if (is_additive(step)) {
        roles[roles[id].sum].summands++;
    }
    double factor = factor_of(part, step, side);
    if (below->uses != 1 || factor == 0) return;
    double beside = is_additive(step) ? constant_size(part, step->operand[1 - side]) : 0;
    below->weight = roles[id].weight * factor;
    below->level = greater(roles[id].level, beside) / factor;
}

static node_role *find_roles(job *job, const subgraph *part) {
    node_role *roles = job_allocate_zeroed(job, part->count, sizeof *roles);
    for (node_id id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        roles[id].sum = id;
        for (unsigned k = 0; k < step->operand_count; k++) roles[step->operand[k]].uses++;
    }
    roles[part->count - 1].weight = 1;
    for (node_id id = (node_id)part->count; id-- > 0;) {
        for (unsigned k = 0; k < part->nodes[id].operand_count; k++) hand_down(roles, part, id, k);
    }
    return roles;
}

static void list_summands(job *job, shortening *plan, const subgraph *part, node_id top,
                          index_array *pending) {
    array_push(job, pending, top);
    while (pending->count) {
        node_id id = pending->items[--pending->count];
        const node *step = &part->nodes[id];
        for (uint8_t side = 0; side < 2; side++) {
            node_id below = step->operand[side];
            if (plan->roles[below].sum == top) {
                array_push(job, pending, below);
                continue;
            }
            bool negated = plan->roles[id].negated != (step->operation == OP_SUB && side == 1);
            bool frozen = part->nodes[below].operation == OP_FROZEN;
            array_push(job, &plan->summands, (summand){top, id, side, negated, frozen});
        }
    }
}

static tape compile_shortening(job *job, const shortening *plan, const subgraph *part) {
    term_pool pool;
    jet *jets = jets_for_pruning(job, &pool, part, plan->summands.count > 0);
    size_t count = plan->choices.count * CHOICE_OUTPUTS + plan->summands.count * JET_SIZE;
    term_id *outputs = job_allocate(job, count, sizeof *outputs);
    term_id *next = outputs;
    for (size_t k = 0; k < plan->choices.count; k++, next += CHOICE_OUTPUTS) {
        const node *step = &part->nodes[plan->choices.items[k]];
        next[LEAD] = switch_term(&pool, part, step, jets);
        next[FIRST_GRADE] = jets[step->operand[0]].grade;
        next[SECOND_GRADE] = jets[step->operand[1]].grade;
    }
    for (size_t k = 0; k < plan->summands.count; k++) {
        const summand *entry = &plan->summands.items[k];
        const jet *source = &jets[part->nodes[entry->parent].operand[entry->side]];
        for (int n = 0; n < JET_SIZE; n++) *next++ = source->at[n];
    }
    tape code = terms_to_tape(&pool, outputs, count);
    job_release(job, outputs);
    job_release(job, jets);
    terms_release(&pool);
    return code;
}

const shortening *shortening_plan(job *job, const subgraph *part, bool is_coarse) {
    node_role *roles = find_roles(job, part);
    bool *is_mild = is_coarse ? find_mild_switches(job, part) : NULL;
    shortening plan = {.roles = roles};
    index_array pending = {0};
    for (node_id id = 0; id < part->count; id++) {
        uint8_t which = part->nodes[id].operation;
        if (is_mild && is_mild[id]) continue;
        if (which == OP_MIN || which == OP_MAX || which == OP_BLEND || which == OP_IF ||
            which == OP_SPLICE) {
            array_push(job, &plan.choices, id);
        }
        if (!is_coarse && roles[id].summands >= LONG_SUM)
            list_summands(job, &plan, part, id, &pending);
    }
    job_release(job, is_mild);
    array_release(job, &pending);
    if (!plan.choices.count && !plan.summands.count) {
        job_release(job, roles);
        return NULL;
    }
    plan.code = compile_shortening(job, &plan, part);
    shortening *made = job_allocate(job, 1, sizeof *made);
    *made = plan;
    return made;
}

const tape *shortening_tape(const shortening *plan) {
    return &plan->code;
}

/* ---- Deciding ---- */

typedef struct {
    uint8_t dropped; /* bit k: operand k */
    bool live;
    bool has_far_terms;
    uint32_t far_terms; /* their place among the frozen jets */
    node_id renamed;    /* NO_INDEX: nothing is left of this part of a sum */
} node_fate;

typedef struct {
    job *job;
    node_fate *fates;
    ARRAY(frozen_jet) frozen;
    ARRAY(node) nodes;
} shortened_graph;

/* All but the winner, if those whose domain counts are defined. */
static uint8_t idle_operands(const interval *found, const node *step) {
    int winner = switch_winner(step, found[LEAD]);
    if (winner < 0) return 0;
    /* The sides of a splice are defined everywhere. */
    bool is_first = step->operation == OP_IF || step->operation == OP_SPLICE || winner == 1;
    if (found[is_first ? FIRST_GRADE : SECOND_GRADE].low > REGULARITY_JUMP) return 0;
    return (uint8_t)(((1 << step->operand_count) - 1) ^ (1 << winner));
}

/* What is left of a node once the choices at its top are made. */
static node_id survivor(const node_fate *fates, const subgraph *part, node_id id) {
    while (fates[id].dropped) id = part->nodes[id].operand[__builtin_ctz(~fates[id].dropped)];
    return id;
}

static double summand_size(const interval *jet, double radius) {
    if (jet[JET_GRADE].low != REGULARITY_SMOOTH) return INFINITY;
    double size = interval_magnitude(jet[JET_VALUE]);
    for (int k = JET_GRADIENT; k < JET_GRADE; k++) {
        double factor = k < JET_HESSIAN ? radius / SLOPE_RATIO : radius * radius / BEND_RATIO;
        size = greater(interval_magnitude(jet[k]) * factor, size);
    }
    return size;
}

/* A size up to which the terms together stay within the sum's budget. */
static double far_threshold(const node_role *top, const summand *entries, const interval *jets,
                            const double *sizes, double allowance) {
    double level = top->level;
    for (size_t k = 0; k < top->summands; k++) {
        level = greater(level, interval_mignitude(jets[k * JET_SIZE + JET_VALUE]));
    }
    double budget = top->weight > 0 ? lesser(allowance / top->weight, LINEAR_SHARE * level)
                                    : NONLINEAR_SHARE * level;
    double threshold = lesser(budget, DBL_MAX);
    for (size_t tries = top->summands; tries > 0; tries /= 2) {
        double total = 0;
        for (size_t k = 0; k < top->summands; k++) {
            if (sizes[k] <= threshold && !entries[k].frozen) total += sizes[k];
        }
        if (total <= budget) break;
        threshold /= 2;
    }
    return threshold;
}

static void freeze_far_terms(shortened_graph *work, const node_role *top, const summand *entries,
                             const interval *jets, const shortening_evidence *findings) {
    double *sizes = job_allocate(work->job, top->summands, sizeof *sizes);
    for (size_t k = 0; k < top->summands; k++) {
        sizes[k] = summand_size(jets + k * JET_SIZE, findings->radius);
    }
    double threshold = far_threshold(top, entries, jets, sizes, findings->allowance);
    frozen_jet total = {0};
    node_fate *fate = &work->fates[entries->sum];
    for (size_t k = 0; k < top->summands; k++, jets += JET_SIZE) {
        if (!(sizes[k] <= threshold) && !entries[k].frozen) continue;
        work->fates[entries[k].parent].dropped |= (uint8_t)(1 << entries[k].side);
        fate->has_far_terms = true;
        for (int n = 0; n < JET_GRADE; n++) {
            total.at[n] =
                interval_add(total.at[n], entries[k].negated ? interval_negate(jets[n]) : jets[n]);
        }
    }
    job_release(work->job, sizes);
    if (!fate->has_far_terms) return;
    fate->far_terms = (uint32_t)work->frozen.count;
    array_push(work->job, &work->frozen, total);
}

/* ---- Rewriting ---- */

static node_id add_node(shortened_graph *work, node made) {
    array_push(work->job, &work->nodes, made);
    return (node_id)work->nodes.count - 1;
}

static node_id add_operation(shortened_graph *work, operation which, node_id a, node_id b) {
    uint8_t count = b == NO_INDEX ? 1 : 2;
    return add_node(work, (node){.operation = (uint8_t)which,
                                 .operand_count = count,
                                 .variables = ALL_VARIABLES,
                                 .operand = {a, count == 2 ? b : 0}});
}

static node_id rewrite_node(shortened_graph *work, const subgraph *part, node_id id) {
    node copy = part->nodes[id];
    for (unsigned k = 0; k < copy.operand_count; k++) {
        bool dropped = work->fates[id].dropped >> k & 1;
        copy.operand[k] = dropped ? NO_INDEX : work->fates[copy.operand[k]].renamed;
    }
    if (copy.operation == OP_FROZEN) {
        array_push(work->job, &work->frozen, part->frozen[copy.datum]);
        copy.datum = (uint32_t)work->frozen.count - 1;
    }
    for (unsigned k = 0; copy.operand_count == 3 && work->fates[id].dropped && k < 3; k++) {
        if (copy.operand[k] != NO_INDEX) return copy.operand[k];
    }
    if (copy.operand_count != 2) return add_node(work, copy);
    if (copy.operand[1] == NO_INDEX) return copy.operand[0];
    if (copy.operand[0] != NO_INDEX) return add_node(work, copy);
    if (copy.operation != OP_SUB) return copy.operand[1];
    return add_operation(work, OP_NEG, copy.operand[1], NO_INDEX);
}

/* Every live node is beneath the root, so whatever the root becomes is the last to be added. */
static void rewrite(shortened_graph *work, const subgraph *part) {
    node_fate *fates = work->fates;
    fates[part->count - 1].live = true;
    for (size_t id = part->count; id-- > 0;) {
        for (unsigned k = 0; fates[id].live && k < part->nodes[id].operand_count; k++) {
            if (!(fates[id].dropped >> k & 1)) fates[part->nodes[id].operand[k]].live = true;
        }
    }
    for (node_id id = 0; id < part->count; id++) {
        if (!fates[id].live) continue;
        node_id renamed = rewrite_node(work, part, id);
        if (fates[id].has_far_terms) {
            node far = {
                .operation = OP_FROZEN, .variables = ALL_VARIABLES, .datum = fates[id].far_terms};
            node_id leaf = add_node(work, far);
            renamed = renamed == NO_INDEX ? leaf : add_operation(work, OP_ADD, renamed, leaf);
        }
        fates[id].renamed = renamed;
    }
    assert(fates[part->count - 1].renamed == work->nodes.count - 1);
}

subgraph shortening_apply(job *job, const shortening *plan, const subgraph *part,
                          const shortening_evidence *findings) {
    shortened_graph work = {.job = job,
                            .fates = job_allocate_zeroed(job, part->count, sizeof(node_fate))};
    const interval *found = findings->outputs;
    for (size_t k = 0; k < plan->choices.count; k++, found += CHOICE_OUTPUTS) {
        node_id id = plan->choices.items[k];
        const node *step = &part->nodes[id];
        work.fates[id].dropped = idle_operands(found, step);
        if (step->operation == OP_SPLICE && survivor(work.fates, part, step->operand[1]) ==
                                                survivor(work.fates, part, step->operand[2])) {
            work.fates[id].dropped = 1 << 0 | 1 << 2;
        }
    }
    for (size_t k = 0; k < plan->summands.count;) {
        const node_role *top = &plan->roles[plan->summands.items[k].sum];
        freeze_far_terms(&work, top, &plan->summands.items[k], found + k * JET_SIZE, findings);
        k += top->summands;
    }
    rewrite(&work, part);
    job_release(job, work.fates);
    return (subgraph){part->graph, work.nodes.items, work.nodes.count, part->enclosed,
                      work.frozen.items};
}

void shortened_release(job *job, const subgraph *part) {
    job_release(job, (void *)part->frozen);
    subgraph_release(job, part);
}
