/* The terms that tell, on a box, which side a kink or a jump takes, and what it does to a grade. */
#ifndef TRUSTED_ENCLOSE_SWITCHES_H
#define TRUSTED_ENCLOSE_SWITCHES_H

#include "trusted/enclose/jets.h"

/* A kink, a blend, a length or a jump. */
static inline bool node_has_switch(const node *step) {
    operation kind = step->operation;
    return operation_is_kink(kind) || operation_is_jump(kind) || kind == OP_BLEND ||
           kind == OP_HYPOT;
}

/* For each node, in a block of the job's: whether it is a *mild* switch, which is smooth and well
 * enclosed even undecided, and saves little if decided. It has a constant side and only mild
 * switches beneath it, and is a blend, or a max or min with 0 that is only ever squared. */
bool *find_mild_switches(job *job, const subgraph *part);

/* 0 but for a jump on an open seam of a solid. */
static inline double seam_margin(const graph *nodes, const node *step) {
    bool has_seam = operation_is_jump(step->operation) && step->datum && nodes->margins;
    return has_seam ? nodes->margins[jump_seam(step->datum)] : 0;
}

/* a - b for min and max, and that over the width for a blend. For the others it is the first
 * operand, which on a box is widened by the seam's margin. */
term_id switch_term(term_pool *pool, const subgraph *part, const node *step, const jet *jets);

/* The operand that a min, a max, a blend or a condition equals wherever its switch is in `lead`; -1
 * if there is none. */
int switch_winner(const node *step, interval lead);

/* The grade of a node for a user that is flat where the node is 0, and so does not feel a kink
 * there: as the square of max(u, 0) has a Lipschitz gradient. */
term_id grade_if_flattened(term_pool *pool, const subgraph *part, node_id id, const jet *jets);

/* `grade` is that of a quotient or an angle. In a solid it is lowered to REGULARITY_PUNCTURED where
 * the zeros of the divisor, or of one of the two legs, are nowhere dense. */
term_id grade_if_punctured(term_pool *pool, const subgraph *part, const node *step, const jet *jets,
                           term_id grade);

#endif
