/* Newton projection of vertices onto their branches, and the edge length that suits each place. */
#ifndef GENERATE_REMESH_PROJECT_H
#define GENERATE_REMESH_PROJECT_H

#include "generate/remesh/surface.h"

enum { PROJECTION_BATCH = 128 };

typedef struct {
    /* Given: */
    uint32_t vertex; /* whose labels, faces and limits apply */
    vec3 position;   /* where to start; afterwards, the result */
    double reach;    /* the farthest that it may go */

    bool found;
    float normals[3][3]; /* for the vertex's label, then its crease's; zero if unknown */
    float tolerance;
    float fine_size; /* that meets the tolerance */
    float safe_size; /* beyond which projection could lose the surface */
} projection;

/* Projects up to PROJECTION_BATCH points in up to `steps` steps. Changes nothing in the mesh. */
void project_batch(job *job, const surface *mesh, projection *batch, size_t count, int steps);

/* Gives a vertex the normals and the size that its projection found. */
void vertex_learn(surface *mesh, const projection *result);

#endif
