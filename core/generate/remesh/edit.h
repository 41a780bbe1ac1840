/* Local edits. Each keeps the surface's topology and its feature curves, and activates the
 * vertices round it. */
#ifndef GENERATE_REMESH_EDIT_H
#define GENERATE_REMESH_EDIT_H

#include "generate/remesh/surface.h"

/* A loose vertex for the middle of an edge, with no `edge`. `crease` is filled if it has one. */
surface_vertex edge_midpoint(const surface *mesh, crease_record *crease, uint32_t edge);

/* The edge must not be pinned. Returns the new vertex. */
uint32_t edge_split(surface *mesh, uint32_t edge);

/* Turns the edge, unless it is a feature or pinned, or that would spoil the mesh. */
bool edge_flip(surface *mesh, uint32_t edge);

/* Corners this many local tolerances apart are one corner. */
static const double SAME_CORNER = 0.05;

static inline bool are_one_corner(const surface_vertex *a, const surface_vertex *b) {
    return a->kind == VERTEX_CORNER && b->kind == VERTEX_CORNER &&
           vec3_distance(a->position, b->position) < SAME_CORNER * a->tolerance;
}

typedef struct {
    double longest; /* no new edge is longer than this many sizes */
    double merit;   /* the worst merit may fall to this */
    bool tiny;      /* the edge is next to nothing, so corners and pinned vertices may go too */
    bool welds;     /* it is tiny, and two creases may become one, whatever the shapes */
} collapse_rules;

static const collapse_rules WELD = {.tiny = true, .welds = true};

/* Merges one end of the edge into the other, if that keeps the topology and the rules. */
bool edge_collapse(surface *mesh, uint32_t edge, uint32_t removed, collapse_rules rules);

#endif
