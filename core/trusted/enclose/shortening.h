/* Finds what a function can do without in a region: the side of a min, a max, a blend or a
 * condition that is idle throughout, and the terms of long sums that are too small there to be
 * worth evaluating. */
#ifndef TRUSTED_ENCLOSE_SHORTENING_H
#define TRUSTED_ENCLOSE_SHORTENING_H

#include "trusted/enclose/subgraph.h"

typedef struct shortening shortening;

/* NULL if there is nothing that a region could decide. A coarse plan leaves sums and mild
 * switches (switches.h) as they are, so that many regions come to the same routine. */
const shortening *shortening_plan(job *job, const subgraph *part, bool is_coarse);

/* The tape whose outputs on a region shortening_apply needs. */
const tape *shortening_tape(const shortening *plan);

typedef struct {
    const interval *outputs; /* of its tape */
    double radius;           /* of the region */
    double allowance;        /* how much the far terms of a sum may add to the function */
} shortening_evidence;

/* The function on the region, where it has the same values and no worse a grade. Far terms are
 * replaced by bounds on their sum and its derivatives. */
subgraph shortening_apply(job *job, const shortening *plan, const subgraph *part,
                          const shortening_evidence *findings);

/* Frees a result of shortening_apply. */
void shortened_release(job *job, const subgraph *part);

#endif
