/* Plain figures of a delivered mesh or curve. None of them is a claim about the surface. */
#ifndef RUN_MEASURE_H
#define RUN_MEASURE_H

#include "trusted/mesh/triangles.h"

isocert_measures mesh_measure(job *job, const triangle_mesh *mesh, bool closed);
bool mesh_is_float32(const triangle_mesh *mesh);

/* Area-weighted, three floats a vertex, never zero. */
float *mesh_vertex_normals(job *job, const triangle_mesh *mesh);

/* For polylines: `segments` holds pairs of indices into the mesh's positions, and no vertex
 * starts, or ends, two of them. `boundary_loops` counts loose ends. */
isocert_measures curve_measure(job *job, const triangle_mesh *mesh, const index_array *segments);
isocert_topology curve_topology(job *job, const triangle_mesh *mesh, const index_array *segments);

#endif
