/* From the octree's coarse mesh to few, well-shaped triangles within the tolerance, in the manner
 * of Botsch and Kobbelt: split, collapse, flip, relax, project. Everything here is an estimate;
 * the prover has the last word, and remesh_mend answers it. */
#ifndef GENERATE_REMESH_REMESH_H
#define GENERATE_REMESH_REMESH_H

#include "generate/remesh/surface.h"
#include "trusted/prove/prover.h"

/* As in `projection`. */
typedef struct {
    float fine, safe;
} size_pair;

/* What the survey, a look at every vertex, says of the work ahead. */
enum { SIZE_LEVELS = 10 };
typedef struct {
    double triangles[SIZE_LEVELS]; /* at scales 1, 2, 4, ... */
    bool pinned;
    size_pair *sizes; /* by vertex; remesh releases them */
} size_estimate;

/* Gives an adopted surface its normals. With `project`, also moves its vertices a step towards
 * the surface, with no guard but their cells' size: good enough for a preview. */
size_estimate remesh_estimate_sizes(surface *mesh, bool project);

/* The survey, with what a surface needs whose formula has creases or kinks: exact coincidences are
 * restored, false ledges dissolved, and tips pinned. */
size_estimate remesh_prepare(surface *mesh);

/* Removes slivers, and leaves the mesh as it was cut otherwise. */
void remesh_tidy(surface *mesh);

void remesh(surface *mesh, const size_estimate *ahead);

/* Refines round the triangles that the prover refused. False if there is nothing left to try. */
bool remesh_mend(surface *mesh, const uint8_t *outcomes);

/* Overwrites `delivered`, which is zeroed or from an earlier call. Triangles that were not edited
 * since then keep their numbers. */
void surface_export(surface *mesh, triangle_mesh *delivered);

/* For the mesh as last exported: its normals, and its triangles' ISOCERT_TRIANGLE_CAP flags. */
float *surface_export_normals(surface *mesh, split_normal_array *splits);
uint8_t *surface_export_flags(const surface *mesh);

#endif
