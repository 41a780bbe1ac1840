/* A plane curve's segments, chained into the strokes that a pen would draw. Polylines never cross,
 * so they turn aside where the curve does; a stroke goes straight on. */
#ifndef API_FORMATS_WRITE_STROKES_H
#define API_FORMATS_WRITE_STROKES_H

#include "api/formats/write/writers.h"

#define NO_END UINT32_MAX

/* An end is a place in the geometry's `segments`. */
typedef struct {
    uint32_t *mates;   /* for each end, the one at which its stroke goes on, or NO_END */
    bool *in_crossing; /* for each segment: it lies in a crossing, and is part of no stroke */
} curve_strokes;

/* False if memory ran out. Either way, call curve_strokes_free. */
bool curve_strokes_find(curve_strokes *strokes, const api_result *result);
void curve_strokes_free(curve_strokes *strokes);

#endif
