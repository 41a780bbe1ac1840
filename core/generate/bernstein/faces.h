/* The trace of the surface on the faces of cells, as segments between roots on edges.
 *
 * A face is halved until f is regular along one of its axes. The arcs are then graphs over the
 * other axis, so sorting their ends along it and taking them in pairs joins them rightly. Each
 * edge is solved once and each face traced once, so the cells that share them agree. */
#ifndef GENERATE_BERNSTEIN_FACES_H
#define GENERATE_BERNSTEIN_FACES_H

#include "generate/bernstein/roots.h"
#include "generate/octree/boundary.h"
#include "generate/octree/extract.h"

enum { MOST_FACE_HALVINGS = 20 };

/* Seen from outside the cell, f is positive on its left. */
typedef struct {
    uint32_t from, to;
} trace_segment;

typedef ARRAY(trace_segment) segment_array;

/* A root on the outline of a rectangle. */
typedef struct {
    uint32_t vertex;
    bool starts; /* a segment: going round anticlockwise, f turns negative here */
    double key;  /* for sorting */
} outline_root;

/* Set the first three fields, and zero the rest. */
typedef struct {
    job *job;
    const octree *tree;
    cut_mesh *mesh;
    bool grazes; /* the trace on the bounds is singular, where the surface is not */

    map signs, edges, faces;
    ARRAY(step_range) ranges; /* an edge's vertices, or a face's segments */
    segment_array segments;
    ARRAY(outline_root) outlines;
    root_array roots;
    bernstein_form parts[MOST_FACE_HALVINGS + 1], edge;
} face_tracer;

/* Appends the segments on a polygon of a leaf's boundary; `form` is the leaf's. */
void trace_polygon(face_tracer *tracer, segment_array *segments, const cell *leaf,
                   const bernstein_form *form, const boundary_list *boundary, face_polygon polygon);

void face_tracer_release(face_tracer *tracer);

#endif
