/* The distance to a box, plus a constant. The box may be turned, stretched, flat or endless, so
 * balls, cylinders and capsules are among these. The kernels bound it in closed form, more tightly
 * than tapes do and in a tenth of the time. docs/proof/enclosures.md has the argument. */
#ifndef TRUSTED_ENCLOSE_ROUNDED_BOX_H
#define TRUSTED_ENCLOSE_ROUNDED_BOX_H

#include "trusted/enclose/subgraph.h"

/* Coordinates and constants are below this, and the stretch is above its reciprocal. */
#define ROUNDED_BOX_LARGEST 0x1p60

/* The true rows differ from these by less than this share of the stretch, all entries together. */
#define ROUNDED_BOX_DOUBT 0x1p-42

/* sign * (|legs| + offset), where leg k is how far rows[k] . x lies beyond ends[k]. */
typedef struct {
    vec3 rows[3];
    interval ends[3]; /* may be infinite; one point only if the leg has no kink */
    double offset, sign;
    double stretch; /* at least the norm of the rows' matrix */
    double slack;   /* at least the errors of the ends and the offset, and a rounding of each */
} rounded_box;

/* NULL unless the function is one. */
const rounded_box *rounded_box_read(job *job, const subgraph *function);

#endif
