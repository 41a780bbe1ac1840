/* A mesh less some of its triangles, or polylines less some of their segments. */
#ifndef TRUSTED_MESH_PART_H
#define TRUSTED_MESH_PART_H

#include "trusted/mesh/triangles.h"

/* What is left keeps its order. */
typedef struct {
    triangle_mesh mesh;
    index_array segments;
    uint32_t *numbers; /* of each old vertex; NO_INDEX if nothing uses it now */
} mesh_part;

/* `segments` is NULL for a surface. */
mesh_part mesh_without(job *job, const triangle_mesh *mesh, const index_array *segments,
                       const bool *dropped);

#endif
