/* The mesh as delivered: its connectivity, and a search for triangles by place. */
#ifndef CHECK_MESH_H
#define CHECK_MESH_H

#include "geometry.h"

typedef struct {
    size_t vertex_count, triangle_count;
    point *positions;
    size_t *indices; /* three for each triangle */

    /* A binary tree over `order`, in which node i has the children 2i and 2i + 1. */
    size_t *order;
    box *extents;
    size_t *found;
} mesh;

/* mesh.c */
region mesh_triangle(const mesh *m, size_t triangle);
box triangle_normal(const region *triangle);
void mesh_build_tree(mesh *m);
/* Lists in m->found the triangles whose extents meet the box, and returns their number. */
size_t mesh_find(mesh *m, box place);

typedef struct {
    long components, euler_characteristic, boundary_loops;
    long *genus; /* of each component, largest first */
    size_t rim_count;
    size_t (*rim)[2]; /* the ends of each edge that has one triangle */
} topology;

/* topology.c. Refutes a mesh that is not an oriented manifold. */
topology mesh_topology(const mesh *m);

#endif
