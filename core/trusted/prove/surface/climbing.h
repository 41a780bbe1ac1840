/* Whether the surface leads higher from each of its points in a cell (B3). The cell's site is open,
 * with its competitors found. */
#ifndef TRUSTED_PROVE_SURFACE_CLIMBING_H
#define TRUSTED_PROVE_SURFACE_CLIMBING_H

#include "trusted/prove/surface/site.h"

/* `faces` are those of the bounds on which the cell may have a zero. */
bool sheets_climb(job *job, site_batch *work, axis_set faces);

/* Advice: whether a cell misses climbing so narrowly that most of its children will. A witness
 * costs as much as some thirty cells. */
bool nearly_climbs(job *job, site_batch *work);

#endif
