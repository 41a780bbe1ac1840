/* The paper's triangulation T of the octree, with the linear interpolant of f and its critical
 * points. Each leaf is the cone from its centre over its triangulated boundary. */
#ifndef GENERATE_WATERSHED_TRIANGULATION_H
#define GENERATE_WATERSHED_TRIANGULATION_H

#include "generate/watershed/partition.h"

typedef struct {
    int index;          /* 1 less the Euler characteristic of the lower link */
    bool regular;       /* the lower link is collapsible */
    bool on_bounds;     /* then the two above mean nothing */
    bool near_critical; /* it lies in a box of the critical set */
} vertex_type;

typedef struct {
    point_array points;
    ARRAY(double) values; /* finite, and never zero */
    ARRAY(vertex_type) types;
    index_array corners; /* four a tetrahedron, the leaf's centre first */
    index_array leaves;  /* one a tetrahedron */
    /* The tetrahedra at vertex v are stars[star_starts[v]] up to stars[star_starts[v + 1]]. */
    uint32_t *star_starts, *stars;
} triangulation;

triangulation triangulation_create(const partition *space);
void triangulation_release(job *job, triangulation *mesh);

#define FOR_STAR(name, mesh, vertex)                                                               \
    for (const uint32_t *(name) = (mesh)->stars + (mesh)->star_starts[vertex];                     \
         (name) < (mesh)->stars + (mesh)->star_starts[(vertex) + 1]; (name)++)

static inline const uint32_t *tetrahedron_corners(const triangulation *mesh, size_t tetrahedron) {
    return mesh->corners.items + 4 * tetrahedron;
}

/* The order of the values, with ties broken by number. */
static inline bool vertex_is_lower(const triangulation *mesh, uint32_t one, uint32_t other) {
    const double *values = mesh->values.items;
    return values[one] < values[other] || (values[one] == values[other] && one < other);
}

/* The representative of an item's set, in a forest of disjoint sets. */
static inline uint32_t forest_root(uint32_t *parents, uint32_t item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
}

#endif
