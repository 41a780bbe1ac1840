/* Reads the constant factors and shifts round a node, for the files that recognise shapes. */
#ifndef TRUSTED_ENCLOSE_AFFINE_H
#define TRUSTED_ENCLOSE_AFFINE_H

#include "trusted/enclose/subgraph.h"

/* A node as factor * inner + shift. */
typedef struct {
    node_id inner;
    interval factor, shift;
} affine_step;

static inline bool read_constant(interval *value, const subgraph *part, node_id id) {
    if (part->nodes[id].operation != OP_ENCLOSED) return false;
    const enclosed_constant *known = &part->enclosed[part->nodes[id].datum];
    *value = known->value.bounds;
    return known->grade == REGULARITY_SMOOTH && interval_is_finite(*value);
}

/* False unless the node only negates, scales or shifts one operand. */
static inline bool read_step(affine_step *found, const subgraph *part, node_id id) {
    const node *step = &part->nodes[id];
    *found = (affine_step){step->operand[0], interval_point(1), interval_point(0)};
    if (step->operation == OP_NEG) found->factor = interval_point(-1);
    if (step->operand_count != 2) return step->operation == OP_NEG;
    interval value;
    bool leads = read_constant(&value, part, step->operand[0]);
    if (!leads && !read_constant(&value, part, step->operand[1])) return false;
    found->inner = step->operand[leads];
    switch (step->operation) {
    case OP_ADD:
        found->shift = value;
        return true;
    case OP_SUB:
        found->shift = leads ? value : interval_negate(value);
        found->factor = interval_point(leads ? -1 : 1);
        return true;
    case OP_MUL:
        found->factor = value;
        return true;
    case OP_DIV:
        found->factor = interval_div(interval_point(1), value);
        return !leads && interval_excludes_zero(value);
    default:
        return false;
    }
}

#endif
