/* Parts the sheets of a cut mesh that touch along an edge or at a vertex, as the cubes of a
 * checkerboard do. */
#ifndef GENERATE_REMESH_SEPARATE_H
#define GENERATE_REMESH_SEPARATE_H

#include "generate/octree/extract.h"
#include "trusted/mesh/connectivity.h"

/* Replaces `fan` by the corners at a corner's vertex that hang together with it. */
void list_fan(job *job, index_array *fan, const uint32_t *twins, uint32_t start);

/* Gives each fan at such a place a vertex of its own, drawn back a little into that fan. `indices`
 * lists the triangles as they are before the call. Spoils `links`. */
void separate_sheets(job *job, cut_mesh *cut, const uint32_t *indices, connectivity *links);

/* Drops the tiny parts that leaves with kinks have cut off. True if there were any. */
bool drop_crumbs(job *job, cut_mesh *mesh, const connectivity *links);

#endif
