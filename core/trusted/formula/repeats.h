/* Repetition without its jumps. These rules act on a solid's sign form (signs.h), once no other
 * will. docs/proof/solids.md has the arguments, under "Repetition". */
#ifndef TRUSTED_FORMULA_REPEATS_H
#define TRUSTED_FORMULA_REPEATS_H

#include "trusted/formula/signs.h"

/* sectors.c: wherever a few sectors round an axis are proved to meet, their angle is gone and they
 * are spliced together. The axis joins the domain, which sets `drops_zeros`. */
node_id with_sectors_spliced(sign_rewriter *work, node_id root);

/* periods.c: a union over neighbouring periods has each copy that is in view written out once. */
node_id with_periods_unrolled(sign_rewriter *work, node_id root);

/* Appends the jumps at or beneath the node, each once. */
void list_jumps(builder *build, index_array *jumps, node_id id);

/* Whether the node is a sum of multiples of the coordinates and a constant, defined everywhere. */
bool is_affine(builder *build, node_id id);

#endif
