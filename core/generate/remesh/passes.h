/* Sweeps of one kind of edit over the active vertices. Each returns how many edits it made. */
#ifndef GENERATE_REMESH_PASSES_H
#define GENERATE_REMESH_PASSES_H

#include "generate/remesh/edit.h"

/* Sizes grow by at most this much for each unit of distance. */
static const double GRADE = 0.4;

/* Lowers sizes until they keep to GRADE. Relaxation then maintains that, one edge at a time. */
void grade_sizes(surface *mesh);

/* Lengths are in sizes. */
size_t split_long_edges(surface *mesh, double longest);
size_t collapse_short_edges(surface *mesh, double shortest, double longest);

/* The same, but a vertex that has taken in a neighbour may go too, so that one sweep can remove
 * most of a mesh that is far too fine. */
size_t thin_out(surface *mesh, double shortest, double longest);

/* Removes the lattice's slivers: edges under `share` of a vertex's size, which is its cell's. */
size_t collapse_tiny_edges(surface *mesh, double share);

size_t flip_to_delaunay(surface *mesh);

/* Moves vertices towards the middle of their neighbours, and onto the surface. With a `pull` of 0
 * it only projects the loose ones. */
void relax_vertices(surface *mesh, double pull);

/* Four triangles for each, at half the scale. The mesh must have no gaps and nothing pinned. */
void surface_subdivide(surface *mesh);

#endif
