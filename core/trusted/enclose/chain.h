/* A branch that blends several shapes. Its *parts* are those shapes, each with tapes that are made
 * once, and its *links* are the operations that join them. A query keeps only the links that matter
 * in its own box, and its model is put together from those of the parts. Only where that has a kink
 * or a jump are they compiled together.
 *
 * In a cell's list, a *run* stands for a series of blends or mins of one operand with others that
 * are continuous and far. A box that cannot do without a run needs the list of a wider cell.
 *
 * Shortening such a branch cell by cell (local.c) would compile fifty routines for each shape,
 * since a cell is several times as wide as the boxes in it and meets a different set of shapes. */
#ifndef TRUSTED_ENCLOSE_CHAIN_H
#define TRUSTED_ENCLOSE_CHAIN_H

#include <assert.h>

#include "trusted/enclose/field_state.h"

typedef struct {
    index_array nodes; /* of the whole branch, ascending */
    tape code;         /* its outputs are the value and the grade; a rounded box has none */
    routine function;
} chain_part;

typedef struct chain_routine chain_routine;

typedef ARRAY(link_step) link_step_array;

/* One thread's working space. */
typedef struct {
    link_step_array steps; /* of the list last pruned */
    link_step_array spare_steps;
    ARRAY(interval) outputs; /* for each of its parts with a tape in turn, on each box in turn */
    ARRAY(link_bounds) bounds;
    ARRAY(struct link_fate) fates;
    ARRAY(chain_link) kept;
    ARRAY(query_set) waiting;
    ARRAY(model) models;
    ARRAY(sample) samples;
} chain_scratch;

struct chain {
    link_list whole;
    double widest; /* of its blends */
    ARRAY(chain_part) parts;
    _Atomic(chain_routine *) *buckets;
    size_t bucket_count; /* a power of two */
    chain_scratch *scratches[JOB_MAX_THREADS];
};

/* How many links before it are its operands. The width of a blend is none. Not for a run. */
static inline unsigned link_arity(const subgraph *whole, chain_link link) {
    return link.part != NO_INDEX ? 0 : whole->nodes[link.node].operation == OP_NEG ? 1 : 2;
}

/* The width of a blend; 0 for another link. */
static inline interval chain_width(const subgraph *whole, const node *step) {
    if (step->operation != OP_BLEND) return interval_point(0);
    const node *width = &whole->nodes[step->operand[2]];
    assert(width->operation == OP_ENCLOSED);
    return whole->enclosed[width->datum].value.bounds;
}

/* ---- chain_parts.c ---- */

/* NULL unless the function is mostly a tree of blends of small parts. */
chain *chain_create(job *job, const subgraph *whole);

/* The routine of these links; the same one for equal lists. */
routine *chain_routine_of(job *job, const branch_state *branch, link_list kept);

/* ---- chain_cells.c ---- */

/* Sets `chain` and `local_routines`, and returns true, if the branch is a chain. */
bool branch_plan_chain(job *job, branch_state *branch);

/* The links of the box's cell; the whole branch for a box that is spoiled or vast. */
routine *chain_links_near(job *job, branch_state *branch, const box3 *box);

/* ---- chain.c ---- */

chain_scratch *chain_own_scratch(job *job, chain *joined);

/* Sets the scratch space's `steps` for up to a block of boxes, and its `bounds`: for each link in
 * turn, on each box in turn. */
void chain_bound_links(job *job, const branch_state *branch, link_list list, const interval3 *boxes,
                       size_t count);

/* Sets the `steps` alone. Returns the *crowded* boxes, and sets the branch's unscaled `ranges` on
 * those: wide ones on which it is continuous, and which keep a run or far more parts than their
 * middles. They are better split. */
query_set chain_prune(job *job, const branch_state *branch, link_list list, const box3 *boxes,
                      interval *ranges, size_t count);

/* After either: how many links each box keeps; and the boxes that keep one of this operation. */
void chain_count_kept(size_t counts[KERNEL_BLOCK], const chain_scratch *work);
query_set chain_keepers_of(const chain_scratch *work, unsigned kind);

/* A routine with nodes that equals the branch on the box; with `may_refuse`, NULL if it is crowded.
 */
routine *chain_routine_on(job *job, branch_state *branch, link_list list, box3 box,
                          bool may_refuse);

/* ---- chain_models.c: for up to a block of queries in the list's cell ---- */

/* Returns the places among `picks` that it has not answered, for a kink in a link or worse. */
query_set chain_model(job *job, branch_state *branch, link_list list, model *models,
                      const model_query *queries, const uint32_t *picks, size_t count);

void chain_sample(job *job, branch_state *branch, link_list list, sample *samples,
                  const vec3 *points, const uint32_t *picks, size_t count, sample_order order);

#endif
