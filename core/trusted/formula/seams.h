/* Seams: where a floor steps, a condition changes, or an angle passes its cut. Each has an argument
 * that is a whole number on it: that of the floor, the condition, or the angle over pi. */
#ifndef TRUSTED_FORMULA_SEAMS_H
#define TRUSTED_FORMULA_SEAMS_H

#include "trusted/formula/builder.h"

typedef struct {
    uint8_t operation;
    node_id argument;
    /* Seams of one family may coincide, and are then crossed together. The argument is
     * (slope * first + offset) / divisor, where `first` is that of the seam numbered `family`. */
    uint32_t family;
    int32_t slope, offset, divisor;
    /* It has conditions of both signs, so f may take a third value on the seam itself. */
    bool has_middle;
    /* Every branch is proved continuous across it, whatever values the other jumps take. For an
     * angle, every branch is the same a whole turn further on. */
    bool is_closed;
} seam;

typedef struct {
    builder *build;
    ARRAY(seam) seams;
    map by_argument; /* normalised arguments, each with a count of those before it */
} seam_list;

/* Builds a jump of variable argument with the number of its seam, which may be new. */
node_id build_on_seam(seam_list *list, node jump);

/* Finds which nodes beneath the roots are torn: not proved continuous across a seam. Sets
 * `is_closed`, and returns for each node of the builder a set of families, modulo 64. */
uint64_t *find_tears(seam_list *list, const node_id *roots, size_t count);

/* Whether a jump that names a seam is itself proved continuous across it. */
bool seam_is_closed_at(builder *build, node_id jump);

#endif
