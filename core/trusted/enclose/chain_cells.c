/* The cells of a chain, each with the links that may matter in it. In a wide cell almost any part
 * may, through a ladder of blends that each raise the cap a little. So far operands are gathered
 * into runs, of which only a floor is kept. */
#include <string.h>

#include "trusted/enclose/chain.h"

enum {
    FEW_LINKS = 15,  /* a cell with no more, beyond twice those of its middle, is not split */
    MANY_LINKS = 32, /* a cell with no more gets no new runs */
    DEEPEST = 12,
    OCTANTS = 8,
};

/* An operand is far if it loses by this many of the widest blend. Few ladders are so long. */
#define FAR_WIDTHS 3.0

/* Those of a cell's children are made together, to fill the lanes. */
typedef struct chain_cell {
    routine function;
    link_list list;
    bool is_final;
    _Atomic(struct chain_cell *) children;
} chain_cell;

/* What becomes of a link in one child. */
typedef struct link_fate {
    double cap;    /* as if blends raised none; NaN if it is in a run */
    uint32_t lost; /* its operand that goes into a run, or NO_INDEX */
} link_fate;

/* Any choice is sound, so long as the operands that go are continuous. `bounds` has an entry for
 * each link at every `stride`. */
static void choose_runs(link_fate *fates, const chain *joined, const link_step_array *steps,
                        const link_bounds *bounds, size_t stride, query_set child) {
    fates[steps->count - 1].cap = INFINITY;
    for (uint32_t k = (uint32_t)steps->count; k-- > 0;) {
        const link_step *step = &steps->items[k];
        fates[k].lost = NO_INDEX;
        if (step->operation == OP_COUNT) continue;
        uint32_t operands[2] = {(uint32_t)first_operand(steps->items, k), k - 1};
        double cap = fates[k].cap;
        bool is_union = step->operation == OP_MIN || step->operation == OP_BLEND;
        if (is_union && !isnan(cap)) {
            cap = least_of(cap, bounds[operands[0] * stride].range.high,
                           bounds[operands[1] * stride].range.high);
        } else if (step->operation != OP_MAX && step->operation != OP_RUN && !isnan(cap)) {
            cap = INFINITY;
        }
        for (int side = 0; side < 2; side++) {
            link_bounds own = bounds[operands[side] * stride];
            fates[operands[side]].cap = cap;
            if (is_union && step->keepers & child && own.grade <= REGULARITY_CONTINUOUS &&
                own.range.low > cap + FAR_WIDTHS * joined->widest && fates[k].lost == NO_INDEX) {
                fates[k].lost = operands[side];
                fates[operands[side]].cap = NAN;
            }
        }
    }
}

/* A run straight after another joins it. */
static void append_link(job *job, chain_scratch *work, const subgraph *whole, size_t start,
                        chain_link link) {
    chain_link *last = work->kept.count > start ? &work->kept.items[work->kept.count - 1] : NULL;
    if (link.part != RUN_LINK || !last || last->part != RUN_LINK) {
        array_push(job, &work->kept, link);
        return;
    }
    last->floor = lesser(last->floor, link.floor);
    if (chain_width(whole, &whole->nodes[link.node]).high >
        chain_width(whole, &whole->nodes[last->node]).high) {
        last->node = link.node;
    }
}

/* Appends to `kept` the links of one of the boxes last pruned. Leaving operands out only raises a
 * subtree, so its floor still holds. */
static void append_list(job *job, const branch_state *branch, link_list outer, unsigned which,
                        size_t count, bool with_runs) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    const link_bounds *bounds = work->bounds.items + which;
    array_resize(job, &work->fates, outer.count);
    link_fate *fates = work->fates.items;
    if (with_runs) choose_runs(fates, branch->chain, &work->steps, bounds, count, 1U << which);
    for (size_t k = 0, start = work->kept.count; k < outer.count; k++) {
        if (!(work->steps.items[k].keepers >> which & 1) || (with_runs && isnan(fates[k].cap)))
            continue;
        chain_link link = outer.links[k];
        if (with_runs && fates[k].lost != NO_INDEX) {
            link = (chain_link){link.node, RUN_LINK, bounds[fates[k].lost * count].range.low};
        }
        append_link(job, work, &branch->whole.part, start, link);
    }
}

static bool has_run(const chain_link *links, size_t count) {
    bool found = false;
    for (size_t k = 0; k < count; k++) found |= links[k].part == RUN_LINK;
    return found;
}

/* One block, with their links after them. A final cell has no runs. */
static chain_cell *make_children(job *job, const branch_state *branch, const link_list *outer,
                                 const lookup_cell *parent) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    interval3 boxes[2 * OCTANTS];
    for (unsigned octant = 0; octant < OCTANTS; octant++) {
        box3 region = lookup_child_region(parent, octant);
        boxes[octant] = interval3_of_box(region);
        boxes[OCTANTS + octant] = interval3_point(box3_centre(region));
    }
    chain_bound_links(job, branch, *outer, boxes, LENGTH(boxes));
    size_t counts[KERNEL_BLOCK], starts[OCTANTS], lengths[OCTANTS];
    chain_count_kept(counts, work);
    query_set finals = 0, with_runs = chain_keepers_of(work, OP_RUN);
    work->kept.count = 0;
    for (unsigned octant = 0; octant < OCTANTS; octant++) {
        /* A run that its middle cannot do without will not go by splitting. */
        bool is_final = parent->depth + 1 >= DEEPEST ||
                        (counts[octant] <= FEW_LINKS + 2 * counts[OCTANTS + octant] &&
                         (!(with_runs >> octant & 1) || with_runs >> (OCTANTS + octant) & 1));
        finals |= (query_set)is_final << octant;
    }
    query_set waiting = (1U << OCTANTS) - 1;
    for (const link_list *source = outer;; source = source->outer) {
        size_t count = source == outer ? LENGTH(boxes) : OCTANTS;
        if (source != outer) chain_bound_links(job, branch, *source, boxes, count);
        query_set ready = waiting & ~(finals & chain_keepers_of(work, OP_RUN));
        for (unsigned octant = 0; octant < OCTANTS; octant++) {
            if (!(ready >> octant & 1)) continue;
            starts[octant] = work->kept.count;
            append_list(job, branch, *source, octant, count,
                        !(finals >> octant & 1) && counts[octant] > MANY_LINKS);
            lengths[octant] = work->kept.count - starts[octant];
        }
        if (!(waiting &= ~ready)) break;
    }

    size_t size = work->kept.count * sizeof(chain_link);
    chain_cell *children = job_allocate_zeroed(job, 1, OCTANTS * sizeof *children + size);
    const chain_link *links = memcpy(children + OCTANTS, work->kept.items, size);
    for (unsigned octant = 0; octant < OCTANTS; octant++) {
        chain_cell *own = &children[octant];
        own->list = (link_list){links + starts[octant], lengths[octant], NULL};
        if (has_run(own->list.links, own->list.count)) own->list.outer = outer;
        own->function.links = &own->list;
        own->is_final = finals >> octant & 1;
    }
    return children;
}

static void fill_cell(job *job, void *context, const lookup_cell *parent, lookup_cell *child) {
    chain_cell *outer = parent->content;
    chain_cell *children = atomic_load_explicit(&outer->children, memory_order_acquire);
    if (!children) {
        chain_cell *made = make_children(job, context, &outer->list, parent);
        if (atomic_compare_exchange_strong(&outer->children, &children, made)) children = made;
    }
    child->content = &children[child->octant];
    child->final = children[child->octant].is_final;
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
