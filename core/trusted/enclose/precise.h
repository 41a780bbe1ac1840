/* Tapes run on intervals of MPFR numbers, for where doubles are not enough. */
#ifndef TRUSTED_ENCLOSE_PRECISE_H
#define TRUSTED_ENCLOSE_PRECISE_H

#include "trusted/enclose/subgraph.h"

/* In bits. Each attempt has PRECISION_GROWTH times the precision of the one before. */
enum { PRECISION_FIRST = 128, PRECISION_GROWTH = 4, PRECISION_LAST = 2048 };

/* Encloses the tape's outputs on a box, and rounds them outward to doubles. */
void precise_run(job *job, interval *outputs, const tape *code, interval3 box, long precision);

/* A node without variables, to the last bit or two if PRECISION_LAST is enough for that. */
enclosed_constant precise_constant(job *job, const graph *graph, node_id id);

#endif
