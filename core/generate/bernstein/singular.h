/* What becomes of the cells that are not regular at the singular size. */
#ifndef GENERATE_BERNSTEIN_SINGULAR_H
#define GENERATE_BERNSTEIN_SINGULAR_H

#include "generate/bernstein/cells.h"

/* `failed` are the irregular cells of the tree's last level. Concedes each cluster of them, unless
 * a search of at most `budget` cells in all shows that smaller cells resolve it. A small cluster
 * that stands alone is filled out to a box: a star. */
void concede_singular_cells(job *job, subdivision *cells, polynomial *function,
                            const index_array *failed, size_t budget);

#endif
