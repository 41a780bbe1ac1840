/* Smooth unions that are written out. */
#ifndef TRUSTED_FORMULA_BLEND_H
#define TRUSTED_FORMULA_BLEND_H

#include "trusted/formula/builder.h"

/* The node as an OP_BLEND or its negative, if exact algebra shows it to be one; otherwise itself.
 * As written, a blend has kinks that cancel and names each operand several times, so that the
 * overestimates of a chain of them multiply. */
node_id as_blend(builder *build, node_id id);

/* distances.c: length(a - b clamp(a . b / b . b, 0, 1)), for a constant b, with its legs along and
 * across b; any other node as it is. No terms then cancel, and the clamp leaves no kink. */
node_id as_segment_distance(builder *build, node_id id);

/* ramps.c: the node as a sum of blends with its value and domain, if it is piecewise quadratic in
 * one other node, with a continuous slope and straight ends; otherwise itself. */
node_id as_ramps(builder *build, node_id id);

#endif
