/* Which links of a chain matter in a box, and the cells that list them. */
#include "trusted/enclose/chain.h"

#include <string.h>

enum {
    FEW_LINKS = 15, /* a cell with no more, beyond twice those of its middle, is not split */
    MANY_LINKS = 8, /* a box with no more is never crowded */
    DEEPEST = 12,
    LINKS_PER_POLL = 128,
    PART_OUTPUTS = 2,
    OCTANTS = 8,
};

chain_scratch *chain_own_scratch(job *job, chain *joined) {
    chain_scratch **scratch = &joined->scratches[job_thread_index(job)];
    if (!*scratch) *scratch = job_allocate_zeroed(job, 1, sizeof **scratch);
    return *scratch;
}

/* ---- Boxes ---- */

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
        if (link.part == NO_INDEX) {
            const node *step = &whole->nodes[link.node];
            uint32_t operand = link_arity(whole, link) == 2 ? steps[k - 1].first - 1 : k - 1;
            steps[k] = (link_step){step->operation, steps[operand].first,
                                   .width = chain_width(whole, step).high};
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

static void prune(job *job, const branch_state *branch, link_list list, const interval3 *boxes,
                  interval *ranges, double *grades, size_t count) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    write_steps(job, branch, work, list, boxes, count);
    void *scratch = field_scratch(job, branch->field, list.count * LINK_SCRATCH);
    branch->field->kernel->prune(ranges, grades, work->steps.items, list.count, boxes, count,
                                 scratch);
    if (list.count > LINKS_PER_POLL) job_poll(job);
}

/* For each box last pruned, how many links it keeps. */
static void count_kept(size_t counts[KERNEL_BLOCK], const chain_scratch *work) {
    memset(counts, 0, KERNEL_BLOCK * sizeof *counts);
    for (size_t k = 0; k < work->steps.count; k++) {
        for (query_set rest = work->steps.items[k].keepers; rest; rest &= rest - 1) {
            counts[__builtin_ctz(rest)]++;
        }
    }
}

/* Those that the box `which` keeps; valid until the next call. */
static link_list kept_links(job *job, chain_scratch *work, link_list list, unsigned which) {
    work->kept.count = 0;
    for (size_t k = 0; k < list.count; k++) {
        if (work->steps.items[k].keepers >> which & 1) array_push(job, &work->kept, list.links[k]);
    }
    return (link_list){work->kept.items, work->kept.count};
}

query_set chain_prune(job *job, const branch_state *branch, link_list list, const box3 *boxes,
                      interval *ranges, size_t count) {
    interval3 places[KERNEL_BLOCK];
    double grades[KERNEL_BLOCK];
    for (size_t k = 0; k < count; k++) places[k] = interval3_of_box(boxes[k]);
    prune(job, branch, list, places, ranges, grades, count);
    if (list.count <= MANY_LINKS) return 0;

    chain_scratch *work = chain_own_scratch(job, branch->chain);
    size_t kept[KERNEL_BLOCK], at_middle[KERNEL_BLOCK], suspects[KERNEL_BLOCK], suspect_count = 0;
    count_kept(kept, work);
    for (size_t k = 0; k < count; k++) {
        if (kept[k] > MANY_LINKS && grades[k] <= REGULARITY_CONTINUOUS &&
            box_is_splittable(branch->field, boxes[k])) {
            places[suspect_count] = interval3_point(box3_centre(boxes[k]));
            suspects[suspect_count++] = k;
        }
    }
    if (!suspect_count) return 0;
    link_step_array own = work->steps;
    work->steps = work->spare_steps;
    interval unused[KERNEL_BLOCK];
    prune(job, branch, list, places, unused, grades, suspect_count);
    count_kept(at_middle, work);
    work->spare_steps = work->steps;
    work->steps = own;
    query_set crowded = 0;
    for (size_t n = 0; n < suspect_count; n++) {
        crowded |= (query_set)(kept[suspects[n]] > 2 * at_middle[n] + 1) << suspects[n];
    }
    return crowded;
}

query_set chain_kinked(const chain_scratch *work) {
    query_set kinked = 0;
    for (size_t k = 0; k < work->steps.count; k++) {
        const link_step *step = &work->steps.items[k];
        if (operation_is_kink(step->operation)) kinked |= step->keepers;
    }
    return kinked;
}

routine *chain_routine_on(job *job, branch_state *branch, link_list list, box3 box,
                          bool may_refuse) {
    interval range;
    if (chain_prune(job, branch, list, &box, &range, 1) && may_refuse) return NULL;
    return chain_routine_of(job, branch,
                            kept_links(job, chain_own_scratch(job, branch->chain), list, 0));
}

/* ---- Cells ---- */

/* Those of a cell's children are made together, to fill the lanes. */
typedef struct chain_cell {
    routine function;
    link_list list;
    bool is_short;
    _Atomic(struct chain_cell *) children;
} chain_cell;

/* One block, with their links after them. */
static chain_cell *make_children(job *job, const branch_state *branch, link_list outer,
                                 const lookup_cell *parent) {
    interval3 boxes[2 * OCTANTS];
    for (unsigned octant = 0; octant < OCTANTS; octant++) {
        box3 region = lookup_child_region(parent, octant);
        boxes[octant] = interval3_of_box(region);
        boxes[OCTANTS + octant] = interval3_point(box3_centre(region));
    }
    interval ranges[LENGTH(boxes)];
    double grades[LENGTH(boxes)];
    prune(job, branch, outer, boxes, ranges, grades, LENGTH(boxes));
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    size_t counts[KERNEL_BLOCK], total = 0;
    count_kept(counts, work);
    for (unsigned octant = 0; octant < OCTANTS; octant++) total += counts[octant];
    chain_cell *children =
        job_allocate_zeroed(job, 1, OCTANTS * sizeof *children + total * sizeof(chain_link));
    chain_link *next = (chain_link *)(children + OCTANTS);
    for (unsigned octant = 0; octant < OCTANTS; octant++) {
        link_list kept = kept_links(job, work, outer, octant);
        chain_cell *own = &children[octant];
        own->list = (link_list){memcpy(next, kept.links, kept.count * sizeof *next), kept.count};
        own->function.links = &own->list;
        own->is_short = kept.count <= FEW_LINKS + 2 * counts[OCTANTS + octant];
        next += kept.count;
    }
    return children;
}

static void fill_cell(job *job, void *context, const lookup_cell *parent, lookup_cell *child) {
    chain_cell *outer = parent->content;
    chain_cell *children = atomic_load_explicit(&outer->children, memory_order_acquire);
    if (!children) {
        chain_cell *made = make_children(job, context, outer->list, parent);
        if (atomic_compare_exchange_strong(&outer->children, &children, made)) children = made;
    }
    child->content = &children[child->octant];
    child->final = children[child->octant].is_short || child->depth >= DEEPEST;
}

bool branch_plan_chain(job *job, branch_state *branch) {
    box3 domain = branch->field->settings.domain;
    if (!(box3_magnitude(domain) < ROUNDED_BOX_LARGEST / 4)) return false;
    branch->chain = chain_create(job, &branch->whole.part);
    if (!branch->chain) return false;
    chain_cell *root = job_allocate_zeroed(job, 1, sizeof *root);
    root->list = branch->chain->whole;
    root->function.links = &root->list;
    branch->local_routines = lookup_root(job, domain, root);
    return true;
}

routine *chain_links_near(job *job, branch_state *branch, const box3 *box) {
    if (!(box3_meets(*box, *box) && box3_magnitude(*box) < ROUNDED_BOX_LARGEST))
        return &branch->whole;
    return &((chain_cell *)branch_cell_content(job, branch, box, fill_cell))->function;
}
