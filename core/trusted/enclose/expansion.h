/* Takes a routine apart on one box: across each open seam, innermost first, and then at its kinks.
 */
#ifndef TRUSTED_ENCLOSE_EXPANSION_H
#define TRUSTED_ENCLOSE_EXPANSION_H

#include "trusted/enclose/form_cache.h"
#include "trusted/enclose/switchboard.h"

typedef enum {
    LEAF_VALUE,
    LEAF_SWITCH, /* or a part of one */
    LEAF_WALL,   /* the argument of a SOLID_SEAM, or a part of it */
} leaf_role;

typedef struct {
    routine *function;
    double scale;
    uint8_t role;
    bool is_facet;
} form_leaf;

/* One thread's working space. */
struct form_scratch {
    /* The expansion: a tree whose branches are places in `leaves`. */
    solid_step_array steps;
    ARRAY(form_leaf) leaves;
    bool has_seam;     /* a SOLID_SEAM */
    bool has_middle;   /* one on which f may take a third value */
    bool is_punctured; /* f is undefined in places, though the leaves need not be */

    ARRAY(interval) outputs;
    ARRAY(uint8_t) decisions;
    ARRAY(bool) flags;
    index_array numbers;
    local_form form;
};

form_scratch *own_form_scratch(job *job, field *field);

typedef struct {
    bool negated;
    bool keeps_kinks;    /* a side that is continuous is one leaf */
    bool is_simple;      /* the same only if it has many kinks */
    bool keeps_axes;     /* the same only near the centre of a ball or the axis of a rod */
    cached_query cached; /* the query that the box is of, if any */
} expansion_request;

/* False if there are too many sides, or the routine is not shown to
 * be defined on them. */
bool expand_routine(job *job, const branch_state *branch, routine *function, box3 box,
                    expansion_request request);

/* Whether the box may meet a seam, or lie within its margin. */
bool routine_may_jump(job *job, const branch_state *branch, routine *function, box3 box);

#endif
