#include "trusted/enclose/switchboard.h"

#include <mpfr.h>
#include <stdlib.h>
#include <string.h>

#include "trusted/enclose/switches.h"
#include "trusted/formula/selections.h"
#include "trusted/formula/substitute.h"

/* ---- Deciding ---- */

static void list_outputs(term_id *outputs, term_pool *pool, const subgraph *part, const node *step,
                         const jet *jets) {
    outputs[0] = switch_term(pool, part, step, jets);
    outputs[1] = outputs[2] = TERM_ZERO;
    if (step->operation == OP_IF) outputs[2] = jets[step->operand[0]].grade;
    if (step->operation != OP_HYPOT && step->operation != OP_ATAN2) return;
    for (unsigned k = 1; k < step->operand_count; k++) outputs[k] = jets[step->operand[k]].value;
}

static switchboard *board_create(job *job, const subgraph *part) {
    switchboard *board = job_allocate_zeroed(job, 1, sizeof *board);
    bool may_be_punctured = false;
    for (node_id id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        if (node_has_switch(step)) array_push(job, &board->switches, id);
        may_be_punctured |= step->operation == OP_DIV || step->operation == OP_ATAN2;
    }
    board->is_mild = find_mild_switches(job, part);
    term_pool pool;
    jet *jets = (may_be_punctured ? jets_derive : jets_of_values)(job, &pool, part);
    size_t count = SWITCH_OUTPUTS * board->switches.count;
    term_id *outputs = job_allocate(job, count + 1, sizeof *outputs);
    for (size_t k = 0; k < board->switches.count; k++) {
        list_outputs(outputs + SWITCH_OUTPUTS * k, &pool, part,
                     &part->nodes[board->switches.items[k]], jets);
    }
    outputs[count] = jets[part->count - 1].grade;
    board->code = terms_to_tape(&pool, outputs, count + 1);
    job_release(job, outputs);
    job_release(job, jets);
    terms_release(&pool);
    return board;
}

switchboard *routine_board(job *job, routine *function) {
    switchboard *board = atomic_load_explicit(&function->board, memory_order_acquire);
    if (board) return board;
    switchboard *made = board_create(job, &function->part);
    return atomic_compare_exchange_strong(&function->board, &board, made) ? made : board;
}

/* Where a length may halve within the box, its own gradient says little. */
static uint8_t decide_length(const node *step, const interval *legs) {
    double least = 0, most = 0;
    int signs = 0;
    for (unsigned k = step->operand_count; k-- > 0;) {
        least = greater(least, interval_mignitude(legs[k]));
        most = greater(most, interval_magnitude(legs[k]));
        signs = 3 * signs + 1 + (legs[k].low > 0) - (legs[k].high < 0);
    }
    return (uint8_t)(2 * least > most ? DECISION_OPEN : DECISION_APEX + signs);
}

static uint8_t decide(const node *step, const interval *found) {
    interval lead = found[0];
    switch (step->operation) {
    case OP_HYPOT:
        return decide_length(step, found);
    case OP_ABS:
        return interval_holds(lead, 0) ? DECISION_OPEN : DECISION_WINNER + (lead.high < 0);
    case OP_FLOOR:
        return floor(lead.high) < lead.low ? DECISION_WINNER : DECISION_OPEN;
    case OP_ATAN2:
        return interval_holds(lead, 0) && found[1].low <= 0 ? DECISION_OPEN : DECISION_WINNER;
    default:
        return (uint8_t)(DECISION_WINNER + switch_winner(step, lead));
    }
}

/* The one operand that the node is under this decision, or -1. */
static int sole_operand(const node *step, uint8_t decided) {
    operation kind = step->operation;
    bool selects =
        kind == OP_MIN || kind == OP_MAX || kind == OP_BLEND || kind == OP_IF || kind == OP_SPLICE;
    return selects ? decided - DECISION_WINNER : -1;
}

void board_decide(uint8_t *decisions, bool *used, const routine *function, const switchboard *board,
                  const interval *outputs) {
    _Static_assert(DECISION_OPEN == DECISION_WINNER - 1, "no winner is -1");
    const subgraph *part = &function->part;
    memset(used, 0, part->count * sizeof *used);
    used[part->count - 1] = true;
    size_t place = board->switches.count;
    for (size_t id = part->count; id-- > 0;) {
        const node *step = &part->nodes[id];
        int sole = -1;
        if (place > 0 && board->switches.items[place - 1] == id) {
            place--;
            decisions[place] = !used[id] ? DECISION_IDLE
                               : board->is_mild[id]
                                   ? DECISION_OPEN
                                   : decide(step, outputs + SWITCH_OUTPUTS * place);
            sole = sole_operand(step, decisions[place]);
        }
        for (int k = 0; used[id] && k < step->operand_count; k++) {
            used[step->operand[k]] |= sole < 0 || k == sole;
        }
    }
}

/* ---- Deriving ---- */

static node_id copy_constant(builder *build, const graph *source, node_id id) {
    subgraph part = subgraph_extract(build->job, source, id, NULL);
    node_id *copies = job_allocate(build->job, part.count, sizeof *copies);
    for (size_t k = 0; k < part.count; k++)
        copies[k] = build_copy(build, source, part.nodes[k], copies);
    node_id copy = copies[part.count - 1];
    job_release(build->job, copies);
    subgraph_release(build->job, &part);
    return copy;
}

static node with_copies(node step, const node_id *copies) {
    for (unsigned k = 0; k < step.operand_count; k++) step.operand[k] = copies[step.operand[k]];
    return step;
}

/* Ends the building, and makes a routine of each function. */
static void finish_entry(form_entry *entry, builder *build, const subgraph *parent,
                         const selection *functions, size_t count) {
    job *job = build->job;
    graph *own = job_allocate(job, 1, sizeof *own);
    graph built = builder_graph(build);
    *own = *parent->graph;
    own->nodes = built.nodes;
    own->node_count = built.node_count;
    own->rationals = built.rationals;
    own->rational_count = built.rational_count;
    enclosed_constant *enclosed = job_allocate_zeroed(job, own->node_count, sizeof *enclosed);
    bool *is_facet = job_allocate(job, count, sizeof *is_facet);
    entry->routines = job_allocate_zeroed(job, count, sizeof *entry->routines);
    for (size_t k = 0; k < count; k++) {
        const selection *wanted = &functions[k];
        is_facet[k] = wanted->lengths[0] != NO_INDEX;
        for (unsigned i = 0; i < MOST_APEXES && wanted->lengths[i] != NO_INDEX; i++) {
            build->nodes.items[wanted->lengths[i]].datum = wanted->weights[i];
        }
        entry->routines[k].part = subgraph_extract(job, own, wanted->root, enclosed);
        entry->routines[k].part.frozen = parent->frozen;
        for (unsigned i = 0; i < MOST_APEXES && wanted->lengths[i] != NO_INDEX; i++) {
            build->nodes.items[wanted->lengths[i]].datum = 0;
        }
    }
    entry->is_facet = is_facet;
    entry->routine_count = count;
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE); /* it would outlive this thread */
}

static node_id copy_length(selector *work, node length, unsigned signs) {
    builder *build = work->build;
    for (unsigned k = 0; k < length.operand_count; k++, signs /= 3) {
        node_id leg = build_signed(build, (int)(signs % 3) - 1, length.operand[k]);
        if (signs % 3 != 1) array_push(build->job, &work->positives, leg);
    }
    node_id copy = build_canonical(build, length);
    if (node_is(build, copy, OP_HYPOT))
        map_intern(build->job, &work->near_apex, (map_key){{copy}}, 0);
    return copy;
}

static node_id copy_decided(selector *work, node step, uint8_t decided) {
    builder *build = work->build;
    int sole = sole_operand(&step, decided);
    if (sole >= 0) return step.operand[sole];
    if (step.operation == OP_ABS && decided != DECISION_OPEN) {
        return build_signed(build, decided == DECISION_WINNER ? 1 : -1, step.operand[0]);
    }
    if (decided >= DECISION_APEX) return copy_length(work, step, decided - DECISION_APEX);
    /* It is clear of its seam, margin and all. */
    if (operation_is_jump(step.operation)) step.datum = 0;
    return build_canonical(build, step);
}

static void mark_used(bool *used, const subgraph *part, const switchboard *board,
                      const uint8_t *decisions) {
    used[part->count - 1] = true;
    size_t place = board->switches.count;
    for (size_t id = part->count; id-- > 0;) {
        const node *step = &part->nodes[id];
        int sole = node_has_switch(step) ? sole_operand(step, decisions[--place]) : -1;
        for (int k = 0; used[id] && k < step->operand_count; k++) {
            used[step->operand[k]] |= sole < 0 || k == sole;
        }
    }
}

static void derive_selections(job *job, form_entry *entry, routine *function) {
    const subgraph *part = &function->part;
    selector work = {.build = builder_create(job)};
    node_id *copies = job_allocate_zeroed(job, part->count, sizeof *copies + sizeof(bool));
    bool *used = (bool *)(copies + part->count);
    const uint8_t *next = entry->key + 1;
    mark_used(used, part, routine_board(job, function), next);
    for (size_t id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        uint8_t decided = node_has_switch(step) ? *next++ : DECISION_OPEN;
        if (!used[id]) continue;
        copies[id] = step->operation == OP_ENCLOSED
                         ? copy_constant(work.build, part->graph, step->datum)
                         : copy_decided(&work, with_copies(*step, copies), decided);
    }
    if (find_selections(&work, collected(work.build, copies[part->count - 1]))) {
        entry->tree = (solid){work.steps.items, work.steps.count};
    }
    finish_entry(entry, work.build, part, work.functions.items,
                 entry->tree.count ? work.functions.count : 0);
    selector_release(&work);
    job_release(job, copies);
}

/* What stands for the jump on one side of its seam; for side 0, the seam's argument there. */
static node_id jump_on_side(builder *build, node jump, int side) {
    node_id a = jump.operand[0];
    if (jump.operation == OP_IF) {
        int sign = jump_is_opposed(jump.datum) ? -1 : 1;
        return side == 0 ? build_signed(build, sign, a) : jump.operand[sign * side < 0 ? 1 : 2];
    }
    if (jump.operation == OP_FLOOR) {
        node_id nearest =
            build_unary(build, OP_FLOOR, build_add(build, a, build_fraction(build, 1, 2)));
        if (side == 0) return build_sub(build, a, nearest);
        return side < 0 ? build_sub(build, nearest, build->one) : nearest;
    }
    node_id opposite[] = {build_neg(build, a), build_neg(build, jump.operand[1])};
    node_id angle = builder_intern(build, OP_ATAN2, 0, opposite, 2);
    node_id pi = builder_intern(build, OP_PI, 0, NULL, 0);
    return side == 0 ? build_div(build, angle, pi)
                     : build_sub(build, angle, build_signed(build, side, pi));
}

static void derive_sides(job *job, form_entry *entry, const field *field, const subgraph *part,
                         node_id jump) {
    builder *build = builder_create(job);
    uint32_t number = jump_seam(part->nodes[jump].datum);
    node_id *copies = job_allocate(job, part->count, sizeof *copies);
    selection functions[SEAM_ROUTINES];
    for (unsigned k = SIDE_BELOW; k <= SIDE_ABOVE; k++) {
        for (size_t id = 0; id < part->count; id++) {
            node step = with_copies(part->nodes[id], copies);
            if (step.operation == OP_ENCLOSED) {
                if (k == SIDE_BELOW) copies[id] = copy_constant(build, part->graph, step.datum);
            } else if (operation_is_jump(step.operation) && step.datum &&
                       jump_seam(step.datum) == number) {
                copies[id] = jump_on_side(build, step, k == SIDE_BELOW ? -1 : 1);
            } else {
                copies[id] = build_like(build, step);
            }
        }
        functions[k] = plain_selection(copies[part->count - 1]);
    }
    const seam *own = &field->shape.seams[number];
    node_id argument = jump_on_side(build, with_copies(part->nodes[jump], copies), 0);
    node_id ratio = build_fraction(build, own->divisor, (unsigned long)labs(own->slope));
    functions[SEAM_ARGUMENT] = plain_selection(build_mul(build, ratio, argument));
    finish_entry(entry, build, part, functions, SEAM_ROUTINES);
    job_release(job, copies);
}

/* ---- Remembering ---- */

enum { KEY_OF_SELECTIONS, KEY_OF_SIDES };

static _Atomic(form_entry *) *bucket_of(switchboard *board, const uint8_t *key, size_t size) {
    uint64_t hash = 0;
    for (size_t k = 0; k < size; k++) hash = 37 * hash + key[k];
    return &board->buckets[hash_mix(hash) % BOARD_BUCKETS];
}

static form_entry *find_entry(_Atomic(form_entry *) *bucket, uint8_t kind, const uint8_t *key,
                              size_t size) {
    form_entry *entry = atomic_load_explicit(bucket, memory_order_acquire);
    while (entry && (entry->key[0] != kind || memcmp(entry->key + 1, key, size) != 0)) {
        entry = entry->next;
    }
    return entry;
}

static form_entry *new_entry(job *job, uint8_t kind, const uint8_t *key, size_t size) {
    job_poll(job);
    form_entry *entry = job_allocate_zeroed(job, 1, sizeof *entry + 1 + size);
    entry->key[0] = kind;
    if (size) memcpy(entry->key + 1, key, size);
    return entry;
}

/* Two threads may add equal entries, which does no harm. */
static const form_entry *publish_entry(_Atomic(form_entry *) *bucket, form_entry *entry) {
    form_entry *first = atomic_load(bucket);
    do {
        entry->next = first;
    } while (!atomic_compare_exchange_weak(bucket, &first, entry));
    return entry;
}

const form_entry *board_selections(job *job, routine *function, const uint8_t *decisions) {
    switchboard *board = routine_board(job, function);
    size_t size = board->switches.count;
    _Atomic(form_entry *) *bucket = bucket_of(board, decisions, size);
    form_entry *entry = find_entry(bucket, KEY_OF_SELECTIONS, decisions, size);
    if (entry) return entry;
    entry = new_entry(job, KEY_OF_SELECTIONS, decisions, size);
    derive_selections(job, entry, function);
    return publish_entry(bucket, entry);
}

const form_entry *board_sides(job *job, const field *field, routine *function, node_id jump) {
    const uint8_t *key = (const uint8_t *)&jump;
    _Atomic(form_entry *) *bucket = bucket_of(routine_board(job, function), key, sizeof jump);
    form_entry *entry = find_entry(bucket, KEY_OF_SIDES, key, sizeof jump);
    if (entry) return entry;
    entry = new_entry(job, KEY_OF_SIDES, key, sizeof jump);
    derive_sides(job, entry, field, &function->part, jump);
    return publish_entry(bucket, entry);
}
