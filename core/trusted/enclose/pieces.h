/* Enclosures in two pieces, which see the gap in a function's values at a pole. */
#ifndef TRUSTED_ENCLOSE_PIECES_H
#define TRUSTED_ENCLOSE_PIECES_H

#include "trusted/enclose/tape.h"

/* One interval, or two with a gap between them, in rising order. */
typedef struct {
    interval at[2];
    unsigned count;
} pieces;

/* Whether the tape has an operation that can tear an interval. */
bool tape_may_tear(const tape *code);

/* Holds every value of the tape's first output on the box. The output crosses the gap only
 * where it is undefined, since both sides of a jump are in one piece. `registers` is scratch space.
 */
pieces pieces_enclose(pieces *registers, const tape *code, interval3 box);

#endif
