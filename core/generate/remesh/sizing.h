/* The survey: the first look at an adopted surface, whose sizes are still those of its cells. */
#ifndef GENERATE_REMESH_SIZING_H
#define GENERATE_REMESH_SIZING_H

#include "generate/remesh/remesh.h"

/* Gives the active vertices their normals and their entries in `sizes`, and leaves none active.
 * `project` is as in remesh_estimate_sizes. */
void survey_active(surface *mesh, size_pair *sizes, bool project);

size_estimate estimate_triangles(const surface *mesh, size_pair *sizes);

#endif
