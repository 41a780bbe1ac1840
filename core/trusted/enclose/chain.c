/* Which links of a chain matter in a box. */
#include "trusted/enclose/chain.h"

#include <string.h>

enum {
    MANY_LINKS = 8, /* a box with no more is never crowded */
    LINKS_PER_POLL = 128,
    PART_OUTPUTS = 2,
};

chain_scratch *chain_own_scratch(job *job, chain *joined) {
    chain_scratch **scratch = &joined->scratches[job_thread_index(job)];
    if (!*scratch) *scratch = job_allocate_zeroed(job, 1, sizeof **scratch);
    return *scratch;
}

/* Runs the tapes of the parts that are no rounded boxes. */
static void write_steps(job *job, const branch_state *branch, chain_scratch *work, link_list list,
                        const interval3 *boxes, size_t count) {
    const subgraph *whole = &branch->whole.part;
    array_resize(job, &work->steps, list.count);
    array_reserve(job, &work->outputs, list.count * count * PART_OUTPUTS);
    link_step *steps = work->steps.items;
    interval *next = work->outputs.items;
    for (uint32_t k = 0; k < list.count; k++) {
        chain_link link = list.links[k];
        if (link.part >= RUN_LINK) {
            const node *step = &whole->nodes[link.node];
            steps[k] = (link_step){link.part == RUN_LINK ? OP_RUN : step->operation,
                                   .width = chain_width(whole, step).high, .floor = link.floor};
            steps[k].first = steps[first_operand(steps, k)].first;
            continue;
        }
        const chain_part *part = &branch->chain->parts.items[link.part];
        steps[k] = (link_step){OP_COUNT, k, .shape = part->function.shape, .outputs = next};
        if (part->function.shape) continue;
        void *scratch =
            field_scratch(job, branch->field, kernel_scratch_size(part->code.register_count));
        branch->field->kernel->enclose(next, boxes, count, &part->code, scratch);
        next += count * PART_OUTPUTS;
        job_tick(job, k + 1);
    }
}

/* Sets `bounds` for the last `bounded` links. */
static const link_bounds *prune(job *job, const branch_state *branch, link_list list,
                                const interval3 *boxes, size_t count, size_t bounded) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    write_steps(job, branch, work, list, boxes, count);
    array_resize(job, &work->bounds, bounded * count);
    void *scratch = field_scratch(job, branch->field, list.count * LINK_SCRATCH);
    branch->field->kernel->prune(work->bounds.items, bounded, work->steps.items, list.count, boxes,
                                 count, scratch);
    if (list.count > LINKS_PER_POLL) job_poll(job);
    return work->bounds.items;
}

void chain_bound_links(job *job, const branch_state *branch, link_list list, const interval3 *boxes,
                       size_t count) {
    prune(job, branch, list, boxes, count, list.count);
}

void chain_count_kept(size_t counts[KERNEL_BLOCK], const chain_scratch *work) {
    memset(counts, 0, KERNEL_BLOCK * sizeof *counts);
    for (size_t k = 0; k < work->steps.count; k++) {
        for (query_set rest = work->steps.items[k].keepers; rest; rest &= rest - 1) {
            counts[__builtin_ctz(rest)]++;
        }
    }
}

query_set chain_keepers_of(const chain_scratch *work, unsigned kind) {
    query_set keepers = 0;
    for (size_t k = 0; k < work->steps.count; k++) {
        if (work->steps.items[k].operation == kind) keepers |= work->steps.items[k].keepers;
    }
    return keepers;
}

/* Of the boxes in `suspects`, those that keep far more links than their middles do. */
static query_set find_crowds(job *job, const branch_state *branch, link_list list,
                             const box3 *boxes, query_set suspects) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    size_t kept[KERNEL_BLOCK], at_middle[KERNEL_BLOCK], places[KERNEL_BLOCK], count = 0;
    interval3 middles[KERNEL_BLOCK];
    chain_count_kept(kept, work);
    for (size_t k = 0; k < KERNEL_BLOCK; k++) {
        if (!(suspects >> k & 1) || kept[k] <= MANY_LINKS) continue;
        middles[count] = interval3_point(box3_centre(boxes[k]));
        places[count++] = k;
    }
    if (!count) return 0;
    link_step_array own = work->steps;
    work->steps = work->spare_steps;
    prune(job, branch, list, middles, count, 0);
    chain_count_kept(at_middle, work);
    work->spare_steps = work->steps;
    work->steps = own;
    query_set crowded = 0;
    for (size_t n = 0; n < count; n++) {
        crowded |= (query_set)(kept[places[n]] > 2 * at_middle[n] + 1) << places[n];
    }
    return crowded;
}

query_set chain_prune(job *job, const branch_state *branch, link_list list, const box3 *boxes,
                      interval *ranges, size_t count) {
    interval3 places[KERNEL_BLOCK];
    assert(count > 0);
    for (size_t k = 0; k < count; k++) places[k] = interval3_of_box(boxes[k]);
    const link_bounds *found = prune(job, branch, list, places, count, 1);
    if (list.count <= MANY_LINKS && !list.outer) return 0;
    query_set suspects = 0;
    for (size_t k = 0; k < count; k++) {
        ranges[k] = found[k].range;
        suspects |= (query_set)(found[k].grade <= REGULARITY_CONTINUOUS &&
                                box_is_splittable(branch->field, boxes[k]))
                    << k;
    }
    query_set in_runs =
        list.outer ? chain_keepers_of(chain_own_scratch(job, branch->chain), OP_RUN) : 0;
    return (suspects & in_runs) | find_crowds(job, branch, list, boxes, suspects & ~in_runs);
}

routine *chain_routine_on(job *job, branch_state *branch, link_list list, box3 box,
                          bool may_refuse) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    for (;; list = *list.outer) {
        interval range;
        if (chain_prune(job, branch, list, &box, &range, 1) && may_refuse) return NULL;
        if (!list.outer || !chain_keepers_of(work, OP_RUN)) break;
    }
    work->kept.count = 0;
    for (size_t k = 0; k < list.count; k++) {
        if (work->steps.items[k].keepers) array_push(job, &work->kept, list.links[k]);
    }
    return chain_routine_of(job, branch, (link_list){work->kept.items, work->kept.count, NULL});
}
