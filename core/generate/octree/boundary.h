/* A leaf's boundary as polygons that agree with its neighbours' on every shared face.
 *
 * A face is quartered while the cell across it is split, and an edge halved while any cell round
 * it is, so the octree needs no balancing. The cone from a leaf's centre over the triangles of
 * its polygons gives tetrahedra that meet face to face, as do the six round the diagonal of a leaf
 * on which nothing hangs. */
#ifndef GENERATE_OCTREE_BOUNDARY_H
#define GENERATE_OCTREE_BOUNDARY_H

#include "generate/octree/octree.h"

/* The cells of a cell's depth, or the larger leaves, round it and (in the middle) itself. x varies
 * fastest; NO_INDEX is outside the domain. */
typedef struct {
    uint32_t cells[27];
    uint32_t split; /* a bit for each that is split */
} neighbourhood;

enum { NEIGHBOURHOOD_CENTRE = 13 };

/* A square, with any vertices that hang on its edges, anticlockwise seen from outside the leaf. */
typedef struct {
    uint32_t first, count; /* in `loops` */
    uint32_t centre;       /* its middle, if it has over four vertices; else NO_INDEX */
    uint32_t across;       /* the leaf on its other side, or NO_INDEX */
} face_polygon;

/* Holds any number of leaves. A leaf's points start with its eight corners. */
typedef struct {
    ARRAY(grid_point) points;
    index_array loops; /* of points */
    ARRAY(face_polygon) polygons;
} boundary_list;

typedef void (*cell_visitor)(job *job, void *context, const neighbourhood *near);

/* Calls `visit` for each active or conceded leaf, neighbours mostly in turn. */
void octree_visit(job *job, const octree *tree, cell_visitor visit, void *context);

/* The same for those under the middle of a neighbourhood. */
void octree_visit_under(job *job, const octree *tree, const neighbourhood *near, cell_visitor visit,
                        void *context);

/* The same, but stops at cells whose weight is at most `most`. */
void octree_visit_subtrees(job *job, const octree *tree, unsigned most, cell_visitor visit,
                           void *context);

void boundary_append(job *job, boundary_list *list, const octree *tree, const neighbourhood *near);

static inline uint32_t polygon_triangle_count(face_polygon polygon) {
    return polygon.centre == NO_INDEX ? 2 : polygon.count;
}

/* The points of one of the polygon's triangles, which are the same from both of its sides. */
static inline void polygon_triangle(uint32_t points[3], const boundary_list *list,
                                    face_polygon polygon, uint32_t number) {
    const uint32_t *loop = list->loops.items + polygon.first;
    bool fan = polygon.centre != NO_INDEX;
    points[0] = fan ? polygon.centre : loop[0];
    points[1] = loop[fan ? number : number + 1];
    points[2] = loop[fan ? (number + 1) % polygon.count : number + 2];
}

#endif
