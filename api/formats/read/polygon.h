/* Triangles that cover a polygon once, on its own corners. It may be concave, have corners on a
 * straight side, and reach a hole along a doubled edge. It is judged as seen along its mean normal.
 */
#ifndef API_FORMATS_READ_POLYGON_H
#define API_FORMATS_READ_POLYGON_H

#include <stddef.h>
#include <stdint.h>

typedef enum { POLYGON_DONE, POLYGON_TOO_COSTLY, POLYGON_NO_MEMORY } polygon_outcome;

/* `triangles` holds the fan round the polygon's first corner, and is rewritten unless that will do.
 * A polygon that crosses itself or has no area gets triangles that do so too. The work can be cubic
 * in `corner_count`, and is taken from `steps_left`. */
polygon_outcome polygon_triangulate(uint32_t *triangles, size_t corner_count,
                                    const double *positions, size_t *steps_left);

#endif
