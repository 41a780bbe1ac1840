/* Plain figures of a delivered mesh or curve. None of them is a claim about the surface. */
#ifndef RUN_MEASURE_H
#define RUN_MEASURE_H

#include "trusted/mesh/triangles.h"

/* Both leave `sha256` empty: trusted/certificate fills it. */
isocert_measures mesh_measure(job *job, const triangle_mesh *mesh, bool closed);
isocert_measures curve_measure(const triangle_mesh *mesh, const index_array *segments);

/* Area-weighted, three floats a vertex, never zero. */
float *mesh_vertex_normals(job *job, const triangle_mesh *mesh);

/* In the plane, towards f > 0. */
float *curve_vertex_normals(job *job, const triangle_mesh *mesh, const index_array *segments);

#endif
