/* Creases inside one branch. The cut sees such a branch as one function and blunts its edges, so
 * its triangles are shared out among patches whose borders run along them. A vertex on a border is
 * then projected on the surfaces of its patches, each carried on from a sample just inside it. That
 * needs no names for the pieces of the branch, and lets an edge fade into a fillet. */
#ifndef GENERATE_REMESH_PATCHES_H
#define GENERATE_REMESH_PATCHES_H

#include "generate/remesh/surface.h"

/* Labels the triangles, and gives the vertices on the borders their normals. If there are any,
 * activates all vertices, which must be surveyed again. */
void find_patches(surface *mesh);

/* Replaces a vertex's samples, one for each of its labels, where it has several of one branch. */
void sample_patches(job *job, const surface *mesh, const surface_vertex *vertex, vec3 position,
                    const label *labels, sample *samples, uint32_t count);

#endif
