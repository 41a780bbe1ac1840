/* Boxes, convex regions, and the guessing of directions. A guess is always checked by its user. */
#ifndef CHECK_GEOMETRY_H
#define CHECK_GEOMETRY_H

#include <stddef.h>

#include "interval.h"

/* The points within `radius` of a triangle, a segment or a box. A box is one wide corner. */
typedef struct {
    int count;
    box corners[3];
    double radius;
} region;

static inline region region_of_box(box cell) {
    return (region){.count = 1, .corners = {cell}};
}

box region_extent(const region *area);
/* Approximate. */
point region_middle(const region *area);
/* At the middle of the longest side. */
void split_triangle(region halves[2], const region *triangle);

/* Approximate. */
double longest_side(box cell);
int longest_axis(box cell);
/* False if the longest side is too short to have a middle. */
bool split_box(box halves[2], box cell);

enum { BOX_CORNERS = 8 };
point box_corner(box cell, int corner);

/* A set of axes has a bit for each. These are the axes of the faces of `bounds` that are met. */
unsigned faces_met(box extent, box bounds);
box without_axes(box vector, unsigned axes);

/* A guess at the direction whose least product with the vectors is greatest. Its length is proved
 * to be at most 1, and it is exactly 0 on each axis on which all the vectors are. */
box common_direction(const point *vectors, size_t count);

/* A lower bound on the distance from a region, less its radius, to a triangle. */
double distance_at_least(const region *area, const region *triangle);
/* An upper bound on the distance from any point of the cell to a triangle. */
double distance_at_most(box cell, const region *triangle);

#endif
