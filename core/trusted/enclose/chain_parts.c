/* Finding a chain's links and parts, and putting some of them together again. */
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "trusted/enclose/chain.h"
#include "trusted/enclose/jets.h"

enum {
    LEAST_BLENDS = 8, /* with fewer, one tape is as quick, and bounds the gradient more closely */
    MOST_REPETITION = 3, /* the parts' nodes over the whole's, as they may share some */
    BUCKETS_PER_PART = 8,
};

/* ---- Putting together ---- */

typedef struct {
    job *job;
    const subgraph *whole;
    ARRAY(node) nodes;
    map numbers; /* the copies of the whole's nodes */
} assembly;

/* Its operands must have been copied. */
static node_id copy_node(assembly *work, node_id id) {
    node_id fresh = (node_id)work->nodes.count;
    node_id number = map_intern(work->job, &work->numbers, (map_key){{id}}, fresh);
    if (number != fresh) return number;
    node copy = work->whole->nodes[id];
    for (unsigned k = 0; k < copy.operand_count; k++) {
        copy.operand[k] = map_find(&work->numbers, (map_key){{copy.operand[k]}});
        assert(copy.operand[k] != NO_INDEX);
    }
    array_push(work->job, &work->nodes, copy);
    return fresh;
}

static subgraph assemble(job *job, const chain *joined, const subgraph *whole, link_list kept) {
    assembly work = {.job = job, .whole = whole};
    node_id *stack = job_allocate(job, kept.count, sizeof *stack), *top = stack;
    for (const chain_link *link = kept.links; link < kept.links + kept.count; link++, top++) {
        if (link->part != NO_INDEX) {
            const index_array *nodes = &joined->parts.items[link->part].nodes;
            for (size_t k = 0; k < nodes->count; k++) *top = copy_node(&work, nodes->items[k]);
            continue;
        }
        node copy = whole->nodes[link->node];
        unsigned arity = link_arity(whole, *link);
        top -= arity;
        for (unsigned k = 0; k < copy.operand_count; k++) {
            copy.operand[k] = k < arity ? top[k] : copy_node(&work, copy.operand[k]);
        }
        *top = (node_id)work.nodes.count;
        array_push(job, &work.nodes, copy);
    }
    assert(top == stack + 1 && stack[0] == work.nodes.count - 1);
    job_release(job, stack);
    map_release(job, &work.numbers);
    return (subgraph){whole->graph, work.nodes.items, work.nodes.count, whole->enclosed, NULL};
}

struct chain_routine {
    chain_routine *next;
    routine function;
    size_t count;
    chain_link links[];
};

/* Two threads may add equal routines, which does no harm. */
routine *chain_routine_of(job *job, const branch_state *branch, link_list kept) {
    uint64_t hash = 0;
    for (size_t k = 0; k < kept.count; k++) hash = 1000003 * hash + kept.links[k].node;
    const chain *joined = branch->chain;
    _Atomic(chain_routine *) *bucket =
        &joined->buckets[hash_mix(hash) & (joined->bucket_count - 1)];
    size_t size = kept.count * sizeof *kept.links;
    chain_routine *found = atomic_load_explicit(bucket, memory_order_acquire);
    for (; found; found = found->next) {
        if (found->count == kept.count && memcmp(found->links, kept.links, size) == 0)
            return &found->function;
    }
    job_poll(job);
    found = job_allocate_zeroed(job, 1, sizeof *found + size);
    found->function.part = assemble(job, joined, &branch->whole.part, kept);
    found->count = kept.count;
    memcpy(found->links, kept.links, size);
    chain_routine *first = atomic_load(bucket);
    do {
        found->next = first;
    } while (!atomic_compare_exchange_weak(bucket, &first, found));
    return &found->function;
}

/* ---- Taking apart ---- */

typedef struct {
    uint32_t uses;
    uint32_t stamp; /* of the last part that listed it */
    bool has_blend; /* it is one, or joins one to something */
} node_use;

static bool may_link(const node *step) {
    operation kind = step->operation;
    return kind == OP_BLEND || kind == OP_MIN || kind == OP_MAX || kind == OP_NEG ||
           kind == OP_ADD || kind == OP_SUB;
}

static node_use *find_uses(job *job, const subgraph *whole) {
    node_use *uses = job_allocate_zeroed(job, whole->count, sizeof *uses);
    for (size_t id = 0; id < whole->count; id++) {
        const node *step = &whole->nodes[id];
        uses[id].has_blend = step->operation == OP_BLEND;
        for (unsigned k = 0; k < step->operand_count; k++) {
            uses[step->operand[k]].uses++;
            uses[id].has_blend |= may_link(step) && uses[step->operand[k]].has_blend;
        }
    }
    return uses;
}

/* Numbers the parts, and returns how many blends there are. A node with two users is a part. */
static size_t list_links(job *job, chain *made, const subgraph *whole, const node_use *uses) {
    ARRAY(chain_link) links = {0};
    index_array pending = {0};
    size_t blends = 0;
    array_push(job, &pending, (node_id)whole->count - 1);
    while (pending.count) {
        chain_link link = {pending.items[--pending.count], NO_INDEX, 0};
        const node *step = &whole->nodes[link.node];
        bool joins =
            uses[link.node].has_blend || step->operation == OP_MIN || step->operation == OP_MAX;
        if (!joins || uses[link.node].uses > 1) {
            link.part = (uint32_t)made->parts.count;
            array_push(job, &made->parts, (chain_part){0});
        }
        blends += link.part == NO_INDEX && step->operation == OP_BLEND;
        for (unsigned k = 0; k < link_arity(whole, link); k++) {
            array_push(job, &pending, step->operand[k]);
        }
        array_push(job, &links, link);
    }
    array_release(job, &pending);
    for (size_t k = 0; k < links.count / 2; k++) {
        chain_link last = links.items[links.count - 1 - k];
        links.items[links.count - 1 - k] = links.items[k];
        links.items[k] = last;
    }
    made->whole = (link_list){links.items, links.count, NULL};
    return blends;
}

static int ascending(const void *a, const void *b) {
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

/* False if the parts share too much, or one is most of the whole. */
static bool list_part_nodes(job *job, chain *made, const subgraph *whole, node_use *uses) {
    size_t total = 0;
    for (size_t place = 0; place < made->whole.count; place++) {
        chain_link link = made->whole.links[place];
        if (link.part == NO_INDEX) continue;
        index_array *nodes = &made->parts.items[link.part].nodes;
        array_push(job, nodes, link.node);
        for (size_t next = 0; next < nodes->count; next++) {
            const node *step = &whole->nodes[nodes->items[next]];
            for (unsigned k = 0; k < step->operand_count; k++) {
                if (uses[step->operand[k]].stamp == link.part + 1) continue;
                uses[step->operand[k]].stamp = link.part + 1;
                array_push(job, nodes, step->operand[k]);
            }
        }
        total += nodes->count;
        if (total > MOST_REPETITION * whole->count || 2 * nodes->count > whole->count) return false;
        qsort(nodes->items, nodes->count, sizeof *nodes->items, ascending);
        job_tick(job, place);
    }
    return true;
}

static tape compile_range(job *job, const subgraph *part) {
    term_pool pool;
    jet *jets = jets_for_pruning(job, &pool, part, false);
    const jet *own = &jets[part->count - 1];
    tape code = terms_to_tape(&pool, (term_id[]){own->value, own->grade}, 2);
    terms_release(&pool);
    job_release(job, jets);
    return code;
}

static void chain_release(job *job, chain *made) {
    for (size_t k = 0; k < made->parts.count; k++) array_release(job, &made->parts.items[k].nodes);
    array_release(job, &made->parts);
    job_release(job, (void *)made->whole.links);
    job_release(job, made);
}

chain *chain_create(job *job, const subgraph *whole) {
    chain *made = job_allocate_zeroed(job, 1, sizeof *made);
    node_use *uses = find_uses(job, whole);
    bool suits = list_links(job, made, whole, uses) >= LEAST_BLENDS &&
                 list_part_nodes(job, made, whole, uses);
    job_release(job, uses);
    if (!suits) {
        chain_release(job, made);
        return NULL;
    }
    for (const chain_link *link = made->whole.links; link < made->whole.links + made->whole.count;
         link++) {
        if (link->part == NO_INDEX) {
            made->widest =
                greater(made->widest, chain_width(whole, &whole->nodes[link->node]).high);
            continue;
        }
        chain_part *own = &made->parts.items[link->part];
        own->function.part = assemble(job, made, whole, (link_list){link, 1, NULL});
        own->function.shape = rounded_box_read(job, &own->function.part);
        if (!own->function.shape) own->code = compile_range(job, &own->function.part);
        job_poll(job);
    }
    made->bucket_count = 1;
    while (made->bucket_count < BUCKETS_PER_PART * made->parts.count) made->bucket_count *= 2;
    made->buckets = job_allocate_zeroed(job, made->bucket_count, sizeof *made->buckets);
    return made;
}
