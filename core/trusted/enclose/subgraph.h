/* The part of a graph that one function needs, numbered afresh, with the function last. */
#ifndef TRUSTED_ENCLOSE_SUBGRAPH_H
#define TRUSTED_ENCLOSE_SUBGRAPH_H

#include "trusted/enclose/tape.h"

/* A leaf that only subgraphs have: the constant enclosed[datum]. Of an OP_FROZEN, frozen[datum] is
 * known. The datum of an OP_HYPOT, unless 0, makes it a facet (selections.h). */
enum { OP_ENCLOSED = OP_COUNT };

typedef struct {
    constant value;
    regularity grade; /* smooth, undefined or nowhere */
    bool known;
} enclosed_constant;

/* Bounds on a value and its derivatives throughout a region. */
typedef struct {
    interval at[JET_GRADE];
} frozen_jet;

typedef struct {
    const graph *graph;
    const node *nodes;
    size_t count;
    const enclosed_constant *enclosed;
    const frozen_jet *frozen;
} subgraph;

/* `enclosed` has an entry for each node of the graph, and those that are needed are filled in.
 * If it is NULL, constants keep their own nodes, for evaluation in MPFR. */
subgraph subgraph_extract(job *job, const graph *graph, node_id root, enclosed_constant *enclosed);

void subgraph_release(job *job, const subgraph *part);

#endif
