/* What becomes of the cells that are not regular at the singular size. */
#ifndef METHODS_BERNSTEIN_SINGULAR_H
#define METHODS_BERNSTEIN_SINGULAR_H

#include "methods/bernstein/cells.h"

/* Concedes each cluster of irregular cells of `depth` that holds one of the `unresolved`, which
 * are that deep or deeper. A small cluster that stands alone is filled out to a box: a star. */
void concede_singular_cells(job *job, subdivision *cells, polynomial *function,
                            const index_array *unresolved, unsigned depth);

#endif
