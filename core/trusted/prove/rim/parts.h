/* What the files of the prover of rims share. */
#ifndef TRUSTED_PROVE_RIM_PARTS_H
#define TRUSTED_PROVE_RIM_PARTS_H

#include "trusted/prove/rim/rim.h"
#include "trusted/prove/surface/site.h"

enum {
    CARRIER,
    GUARD,
    MOST_HALVINGS = 48,
    MOST_PIECES = 1024, /* that are split, of one element */
    FAILURE_COST = 256, /* in pieces: an element that has failed is not worth many more */
};

typedef struct {
    job *job;
    const rim_task *task;
    rim_result result;
    site_batch sites[2];
    uint32_t element;
    double slack; /* how far rounding may have moved a corner of a piece of the element */
    size_t pieces;
} rim_prover;

/* Makes a region of all within `margin` of the box, and fails the element. */
void rim_fail(rim_prover *work, box3 box, double margin);

/* Opens a site on the hull of the corners, which the box must hold, and gives the range of the
 * function there. Returns a bound on its slope within `radius`, or infinity; if that is finite, the
 * site's competitors are those within the radius. */
double rim_open_site(rim_prover *work, site_batch *sites, interval *range, const vec3 corners[3],
                     box3 box, double radius);

/* R1, for a part of the element. */
void prove_side(rim_prover *work, const vec3 corners[3], unsigned depth);

/* R2, for a part of the rim. */
void prove_tube(rim_prover *work, vec3 from, vec3 to, unsigned depth);

#endif
