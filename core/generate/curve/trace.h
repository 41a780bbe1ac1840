/* Polylines through a cover: along each arc to within the tolerance, with a vertex at each corner,
 * and straight across each gap. */
#ifndef GENERATE_CURVE_TRACE_H
#define GENERATE_CURVE_TRACE_H

#include "trusted/prove/curve/curve.h"

/* Vertices and segments are in the order of the polylines. */
typedef struct {
    point_array positions;
    index_array segments;
    uint32_t *vertices; /* of each of the cover's crossings, or NO_INDEX */
} polylines;

/* Each new coordinate is a multiple of the cover's quantum. */
polylines trace_cover(job *job, field *field, curve_probe *probe, const curve_cover *cover,
                      double tolerance);

#endif
