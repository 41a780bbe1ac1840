/* Repairs to the creases and tips of an adopted surface, for remesh_prepare. */
#ifndef GENERATE_REMESH_FEATURES_H
#define GENERATE_REMESH_FEATURES_H

#include "generate/remesh/edit.h"
#include "generate/remesh/remesh.h"

/* Before the survey: closes faces that are all but without width, so that the creases on their two
 * sides become one. */
void weld_creases(surface *mesh);

/* After it: relabels the faces that only interpolation has put between tangent sheets, and
 * activates their vertices, which must be surveyed again. */
void dissolve_ledges(surface *mesh);

/* After it: puts a fan round a pinned vertex on the tip of each cone, and activates the
 * vertices likewise. */
void pin_tips(surface *mesh);

/* Moves, in the delivered positions, the neighbours of each corner where two bricks cross. */
void bevel_crossed_corners(const surface *mesh, vec3 *positions, const uint32_t *numbers);

#endif
