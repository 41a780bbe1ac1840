/* A routine's switchboard decides its switches on a box, and remembers what the routine becomes
 * under each set of decisions. Each entry is derived in a builder of its own, so it depends on its
 * key alone, whichever thread asks first. */
#ifndef TRUSTED_ENCLOSE_SWITCHBOARD_H
#define TRUSTED_ENCLOSE_SWITCHBOARD_H

#include "trusted/enclose/field_state.h"

/* The outputs for each switch: its term, and then a second leg or the x of an angle, and a third
 * leg or the grade of a condition. The routine's own grade follows the last. */
enum { SWITCH_OUTPUTS = 3 };

typedef enum {
    DECISION_IDLE,   /* nothing that counts uses it */
    DECISION_OPEN,   /* it may take either side; a length is far from its apex */
    DECISION_WINNER, /* plus the operand that it equals; for abs, plus 1 if that is negated */
    /* Plus, in base 3, one more than the sign of each leg. */
    DECISION_APEX = DECISION_WINNER + 3,
} decision;

typedef struct form_entry form_entry;

enum { BOARD_BUCKETS = 32 };

struct switchboard {
    tape code;
    index_array switches; /* nodes, ascending */
    const bool *is_mild;  /* by node; such a switch is left open, so that boxes share entries */
    _Atomic(form_entry *) buckets[BOARD_BUCKETS];
};

/* A tree whose branches are places in `routines`; empty if it would be too large. */
struct form_entry {
    form_entry *next;
    solid tree;
    routine *routines;
    const bool *is_facet;
    size_t routine_count;
    uint8_t key[]; /* its kind, and then the decisions or the jump */
};

switchboard *routine_board(job *job, routine *function);

/* Sets a decision for each switch, given the board's outputs on a box. `used` has room for a flag
 * for each node, and tells afterwards which of them count. */
void board_decide(uint8_t *decisions, bool *used, const routine *function, const switchboard *board,
                  const interval *outputs);

/* The routine's selections, on a box on which it is defined and no jump is open. */
const form_entry *board_selections(job *job, routine *function, const uint8_t *decisions);

/* The routines of the entry for a jump: its seam's argument, less the nearest whole number and over
 * the ratio to its family's; and the routine carried on from where that is negative, and positive.
 */
enum { SEAM_ARGUMENT, SIDE_BELOW, SIDE_ABOVE, SEAM_ROUTINES };

const form_entry *board_sides(job *job, const field *field, routine *function, node_id jump);

#endif
