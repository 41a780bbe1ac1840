/* Which links of a chain matter in a box. docs/proof/enclosures.md has the argument. */
#include "trusted/enclose/chain.h"

#include <assert.h>
#include <string.h>

enum {
    FEW_LINKS = 5,  /* a cell with no more is not split */
    MANY_LINKS = 8, /* a box with no more always gets its routine */
    DEEPEST = 12,
    LOOK_AHEAD = 4 * KERNEL_BLOCK, /* queries among which those of one cell are sought */
};

enum { VALUE, GRADE, PART_OUTPUTS };

/* What is known of a link's subtree on one box. */
typedef struct {
    interval range;
    double grade;
    double cap;
    uint32_t first; /* the place of its first link */
    bool is_kept;
} link_state;

struct chain_scratch {
    ARRAY(interval) outputs; /* for each part of a list in turn, on each box in turn */
    ARRAY(link_state) states;
    ARRAY(chain_link) kept;
};

static chain_scratch *own_scratch(job *job, chain *joined) {
    chain_scratch **scratch = &joined->scratches[job_thread_index(job)];
    if (!*scratch) *scratch = job_allocate_zeroed(job, 1, sizeof **scratch);
    return *scratch;
}

static void enclose_parts(job *job, const branch_state *branch, link_list list,
                          const interval3 *boxes, size_t count) {
    chain_scratch *work = own_scratch(job, branch->chain);
    array_reserve(job, &work->outputs, list.count * count * PART_OUTPUTS);
    interval *next = work->outputs.items;
    for (size_t k = 0; k < list.count; k++) {
        if (list.links[k].part == NO_INDEX) continue;
        const tape *code = &branch->chain->parts.items[list.links[k].part].code;
        void *scratch =
            field_scratch(job, branch->field, kernel_scratch_size(code->register_count));
        branch->field->kernel->enclose(next, boxes, count, code, scratch);
        next += count * PART_OUTPUTS;
        job_tick(job, k + 1);
    }
}

/* ---- One box ---- */

/* At least the width of a blend; 0 for a min. */
static double width_of(const subgraph *whole, const node *step) {
    if (step->operation != OP_BLEND) return 0;
    const node *width = &whole->nodes[step->operand[2]];
    assert(width->operation == OP_ENCLOSED);
    return whole->enclosed[width->datum].value.bounds.high;
}

static interval joined_range(const subgraph *whole, const node *step, interval a, interval b) {
    if (step->operation == OP_NEG) return interval_negate(a);
    if (step->operation == OP_ADD) return interval_add(a, b);
    if (step->operation == OP_SUB) return interval_add(a, interval_negate(b));
    if (step->operation == OP_MAX)
        return interval_of(greater(a.low, b.low), greater(a.high, b.high));
    interval least = interval_of(lesser(a.low, b.low), lesser(a.high, b.high));
    /* A blend rises with both operands, so it is least at their lower bounds. It lies below their
     * min by at most a quarter of what their difference lacks of its width. */
    double gap = -add_up(least.low, -greater(a.low, b.low));
    double overlap = add_up(width_of(whole, step), -greater(gap, 0));
    if (overlap > 0) least.low = -add_up(-least.low, mul_up(overlap, 0.25));
    return least;
}

/* `outputs` are those of the first part, and the next part's are `stride` further on. */
static void find_ranges(link_state *states, const subgraph *whole, link_list list,
                        const interval *outputs, size_t stride) {
    for (uint32_t k = 0; k < list.count; k++) {
        chain_link link = list.links[k];
        if (link.part != NO_INDEX) {
            states[k] = (link_state){outputs[VALUE], outputs[GRADE].high, INFINITY, k, false};
            outputs += stride;
            continue;
        }
        const link_state *b = &states[k - 1];
        const link_state *a = link_arity(whole, link) == 2 ? &states[b->first - 1] : b;
        states[k] = (link_state){joined_range(whole, &whole->nodes[link.node], a->range, b->range),
                                 greater(a->grade, b->grade), INFINITY, a->first, false};
    }
}

static bool may_go(const link_state *operand) {
    return operand->grade <= REGULARITY_JUMP;
}

/* The operand that can stand for the link, if there is one. Sets the caps of those that count. */
static link_state *sole_operand(const subgraph *whole, const node *step, double cap, link_state *a,
                                link_state *b) {
    link_state *sole = NULL;
    if (step->operation == OP_MAX) {
        if (a->range.high < b->range.low && may_go(a)) sole = b;
        if (b->range.high < a->range.low && may_go(b)) sole = a;
    } else if (step->operation == OP_MIN || step->operation == OP_BLEND) {
        cap = least_of(cap, a->range.high, b->range.high);
        double reach = cap < INFINITY ? add_up(cap, width_of(whole, step)) : INFINITY;
        if (a->range.low > reach && may_go(a)) sole = b;
        if (b->range.low > reach && may_go(b)) sole = a;
        if (!sole) cap = reach;
    } else {
        cap = INFINITY;
    }
    a->cap = b->cap = cap;
    return sole;
}

/* The links that matter on box `which` of those last enclosed; valid until the next call. The last
 * of the scratch space's states is then that of the whole. */
static link_list prune(job *job, const branch_state *branch, link_list list, size_t which,
                       size_t count) {
    const subgraph *whole = &branch->whole.part;
    chain_scratch *work = own_scratch(job, branch->chain);
    array_resize(job, &work->states, list.count);
    array_reserve(job, &work->kept, list.count);
    link_state *states = work->states.items;
    find_ranges(states, whole, list, work->outputs.items + which * PART_OUTPUTS,
                count * PART_OUTPUTS);
    chain_link *end = work->kept.items + list.count, *first = end;
    states[list.count - 1].is_kept = true;
    for (size_t k = list.count; k-- > 0;) {
        if (!states[k].is_kept) {
            k = states[k].first;
            continue;
        }
        chain_link link = list.links[k];
        link_state *sole = NULL;
        if (link.part == NO_INDEX) {
            link_state *b = &states[k - 1];
            link_state *a = link_arity(whole, link) == 2 ? &states[b->first - 1] : b;
            sole = sole_operand(whole, &whole->nodes[link.node], states[k].cap, a, b);
            a->is_kept = !sole || sole == a;
            b->is_kept = !sole || sole == b;
        }
        if (!sole) *--first = link;
    }
    return (link_list){first, (size_t)(end - first)};
}

/* ---- Cells ---- */

static void fill_cell(job *job, void *context, const lookup_cell *parent, lookup_cell *child) {
    const branch_state *branch = context;
    link_list outer = *(const link_list *)parent->content;
    interval3 boxes[2] = {interval3_of_box(child->region), interval3_point(child->middle)};
    enclose_parts(job, branch, outer, boxes, LENGTH(boxes));
    size_t at_middle = prune(job, branch, outer, 1, LENGTH(boxes)).count;
    link_list kept = prune(job, branch, outer, 0, LENGTH(boxes));
    size_t size = kept.count * sizeof *kept.links;
    link_list *own = job_allocate(job, 1, sizeof *own + size);
    *own = (link_list){memcpy(own + 1, kept.links, size), kept.count};
    child->content = own;
    child->final =
        kept.count <= FEW_LINKS || kept.count <= 2 * at_middle || child->depth >= DEEPEST;
}

bool branch_plan_chain(job *job, branch_state *branch) {
    branch->chain = chain_create(job, &branch->whole.part);
    if (!branch->chain) return false;
    branch->local_routines =
        lookup_root(job, branch->field->settings.domain, &branch->chain->whole);
    return true;
}

/* ---- Queries ---- */

static void choose_in_cell(job *job, link_list list, chain_query *const *members, size_t count,
                           bool allows_ranges) {
    const branch_state *branch = members[0]->branch;
    const chain_scratch *work = own_scratch(job, branch->chain);
    interval3 boxes[2 * KERNEL_BLOCK];
    size_t middles[KERNEL_BLOCK], total = count;
    for (size_t k = 0; k < count; k++) {
        boxes[k] = interval3_of_box(members[k]->box);
        vec3 middle = box3_centre(members[k]->box);
        bool may_refuse = allows_ranges && list.count > MANY_LINKS &&
                          box_is_splittable(branch->field, members[k]->box) &&
                          vec3_is_finite(middle);
        middles[k] = may_refuse ? total : k;
        if (may_refuse) boxes[total++] = interval3_point(middle);
    }
    enclose_parts(job, branch, list, boxes, total);
    for (size_t k = 0; k < count; k++) {
        link_list kept = prune(job, branch, list, k, total);
        link_state all = work->states.items[list.count - 1];
        members[k]->range = all.range;
        if (middles[k] != k && kept.count > MANY_LINKS && all.grade <= REGULARITY_CONTINUOUS) {
            members[k]->function = NULL;
            if (kept.count > 2 * prune(job, branch, list, middles[k], total).count + 1) continue;
            kept = prune(job, branch, list, k, total);
        }
        members[k]->function = chain_routine_of(job, branch, kept);
    }
    if (list.count > LOOK_AHEAD) job_poll(job);
}

static bool is_proper(box3 box) {
    return box3_meets(box, box) && vec3_is_finite(box.min) && vec3_is_finite(box.max);
}

void chains_choose(job *job, chain_query *queries, size_t count, bool allows_ranges) {
    for (; count > 0;) {
        size_t length = count < LOOK_AHEAD ? count : LOOK_AHEAD;
        const link_list *lists[LOOK_AHEAD];
        for (size_t k = 0; k < length; k++) {
            branch_state *branch = queries[k].branch;
            queries[k].function = &branch->whole;
            lists[k] = branch->chain && is_proper(queries[k].box)
                           ? branch_cell_content(job, branch, &queries[k].box, fill_cell)
                           : NULL;
        }
        for (size_t first = 0; first < length; first++) {
            const link_list *list = lists[first];
            if (!list) continue;
            chain_query *members[KERNEL_BLOCK] = {&queries[first]};
            size_t taken = 1;
            for (size_t k = first + 1; k < length && taken < KERNEL_BLOCK; k++) {
                if (lists[k] != list) continue;
                members[taken++] = &queries[k];
                lists[k] = NULL;
            }
            choose_in_cell(job, *list, members, taken, allows_ranges);
        }
        queries += length;
        count -= length;
    }
}
