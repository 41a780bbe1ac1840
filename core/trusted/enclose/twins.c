/* Branches that differ by a constant and perhaps a sign, as the two faces of a shell do. A box that
 * asks for both runs only the first one's tapes. */
#include <string.h>

#include "trusted/enclose/field_state.h"

/* Shorter tapes cost no more than a copy, and keep the exact zeros of planes. */
enum { LEAST_INSTRUCTIONS = 32 };

enum { MOST_TERMS = 32, MOST_STEPS = 4 * MOST_TERMS };

typedef struct {
    node_id atom;
    node_id factor; /* a rational, whose own sign does not count; or NO_INDEX */
    bool negated;
} sum_term;

typedef struct {
    const graph *nodes;
    const enclosed_constant *enclosed;
    sum_term terms[MOST_TERMS];
    size_t count, steps;
    interval shift;
} flat_sum;

static sum_term term_of(const graph *nodes, node_id id, bool negated) {
    const node *own = &nodes->nodes[id];
    for (unsigned k = 0; own->operation == OP_MUL && k < 2; k++) {
        const node *factor = &nodes->nodes[own->operand[k]];
        if (factor->operation != OP_RATIONAL) continue;
        bool is_negative = mpq_sgn(&nodes->rationals[factor->datum]) < 0;
        return (sum_term){own->operand[1 - k], own->operand[k], negated != is_negative};
    }
    return (sum_term){id, NO_INDEX, negated};
}

/* Keeps the terms in the order of their atoms. False if there are too many. */
static bool add_node(flat_sum *sum, node_id id, bool negated) {
    const node *own = &sum->nodes->nodes[id];
    if (++sum->steps > MOST_STEPS || sum->count == MOST_TERMS) return false;
    if (!own->variables) {
        interval value = sum->enclosed[id].value.bounds;
        sum->shift = interval_add(sum->shift, negated ? interval_negate(value) : value);
        return sum->enclosed[id].grade == REGULARITY_SMOOTH;
    }
    if (own->operation == OP_NEG) return add_node(sum, own->operand[0], !negated);
    if (own->operation == OP_ADD || own->operation == OP_SUB) {
        return add_node(sum, own->operand[0], negated) &&
               add_node(sum, own->operand[1], negated != (own->operation == OP_SUB));
    }
    sum_term added = term_of(sum->nodes, id, negated);
    size_t place = sum->count++;
    for (; place > 0 && sum->terms[place - 1].atom > added.atom; place--) {
        sum->terms[place] = sum->terms[place - 1];
    }
    sum->terms[place] = added;
    return true;
}

static bool have_one_size(const graph *nodes, node_id a, node_id b) {
    if (a == NO_INDEX || b == NO_INDEX) return a == b;
    mpq_srcptr first = &nodes->rationals[nodes->nodes[a].datum];
    mpq_srcptr second = &nodes->rationals[nodes->nodes[b].datum];
    return mpz_cmpabs(mpq_numref(first), mpq_numref(second)) == 0 &&
           mpz_cmp(mpq_denref(first), mpq_denref(second)) == 0;
}

static bool have_same_terms(const flat_sum *a, const flat_sum *b, bool negated) {
    bool same = a->count == b->count;
    for (size_t k = 0; same && k < a->count; k++) {
        same = a->terms[k].atom == b->terms[k].atom &&
               (a->terms[k].negated != b->terms[k].negated) == negated &&
               have_one_size(a->nodes, a->terms[k].factor, b->terms[k].factor);
    }
    return same;
}

static bool may_be_twin(job *job, branch_state *branch) {
    return !branch->local_routines && !branch->data_call && !branch->noisy &&
           routine_program(job, &branch->whole)->order[SAMPLE_HESSIAN].length >= LEAST_INSTRUCTIONS;
}

void field_find_twins(job *job, field *field, const enclosed_constant *enclosed) {
    const graph *nodes = &field->shape.graph;
    map firsts = {0};
    for (uint32_t k = 0; k < field->shape.branch_count; k++) {
        branch_state *branch = &field->branches[k];
        flat_sum own = {.nodes = nodes, .enclosed = enclosed}, other = own;
        if (!may_be_twin(job, branch) || !add_node(&own, branch->root, false) || !own.count)
            continue;
        uint64_t hash = 0;
        for (size_t n = 0; n < own.count; n++) hash = hash_mix(hash + own.terms[n].atom);
        map_key key = {{(uint32_t)hash, (uint32_t)(hash >> 32)}};
        branch_state *first = &field->branches[map_intern(job, &firsts, key, k)];
        if (first == branch || !add_node(&other, first->root, false)) continue;
        bool negated = own.terms[0].negated != other.terms[0].negated;
        interval shift =
            interval_add(own.shift, negated ? other.shift : interval_negate(other.shift));
        shift = interval_scale(shift, branch->scale);
        /* A far shift would bring rounding errors of its own size. */
        if (!have_same_terms(&own, &other, negated) || first->scale != branch->scale ||
            !(interval_magnitude(shift) < box3_longest_side(field->settings.domain))) {
            continue;
        }
        branch->twin = (twin_link){first, negated, shift};
    }
    map_release(job, &firsts);
}

static bool asks_for_first(const branch_state *branch, const model_query *own,
                           const model_query *other) {
    return &branch->field->branches[other->branch] == branch->twin.first &&
           memcmp(own, other, offsetof(model_query, branch)) == 0;
}

void model_twins(job *job, branch_state *branch, model *models, const model_query *queries,
                 size_t length, const uint32_t *picks, size_t count) {
    uint32_t alone[QUERY_CHUNK];
    size_t alone_count = 0;
    for (const uint32_t *pick = picks; pick < picks + count; pick++) {
        const model_query *own = &queries[*pick];
        if (*pick > 0 && asks_for_first(branch, own, own - 1)) {
            models[*pick] = models[*pick - 1];
        } else if (*pick + 1 < length && asks_for_first(branch, own, own + 1)) {
            models[*pick] = models[*pick + 1];
        } else {
            alone[alone_count++] = *pick;
        }
    }
    branch_state *first = branch->twin.first;
    if (alone_count) routine_model(job, first, &first->whole, models, queries, alone, alone_count);
    for (const uint32_t *pick = picks; pick < picks + count; pick++) {
        model *own = &models[*pick];
        if (branch->twin.negated) model_negate(own);
        own->range = interval_add(own->range, branch->twin.shift);
        own->value = interval_add(own->value, branch->twin.shift);
        own->zero_free =
            own->regularity == REGULARITY_NOWHERE || interval_excludes_zero(own->range);
    }
}
