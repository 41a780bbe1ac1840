/* Plane curves as they are delivered: `segments` holds pairs of indices into a mesh's positions. */
#ifndef TRUSTED_MESH_POLYLINES_H
#define TRUSTED_MESH_POLYLINES_H

#include "trusted/mesh/triangles.h"

/* Meaningful if no vertex starts, or ends, two segments. `boundary_loops` counts loose ends. */
isocert_topology curve_topology(job *job, const triangle_mesh *mesh, const index_array *segments);

#endif
