/* Triangle soups built without the library's generators. Shared corners have identical bits. */
#ifndef TESTS_SUPPORT_SOUPS_H
#define TESTS_SUPPORT_SOUPS_H

#include "base/vector.h"

/* A zeroed soup is empty. */
typedef struct {
    vec3 *corners; /* three a triangle */
    uint32_t *indices;
    size_t count, capacity;
} soup;

void soup_free(soup *mesh);
isocert_geometry soup_geometry(const soup *mesh);

void soup_add_triangle(soup *mesh, vec3 a, vec3 b, vec3 c);
void soup_remove_triangle(soup *mesh, size_t triangle);
void soup_flip_triangle(soup *mesh, size_t triangle);
void soup_move_vertex(soup *mesh, vec3 from, vec3 to);

/* The image of the unit square, cut into rows and columns; it faces along d/du x d/dv. */
typedef vec3 (*patch_function)(double u, double v, const double *parameters);
void soup_add_patch(soup *mesh, patch_function at, const double *parameters, int rows, int columns);

/* Each side of a cube is cut into `cuts` squared squares; the sphere is its projection. */
void soup_add_box(soup *mesh, box3 box, int cuts);
void soup_add_sphere(soup *mesh, vec3 centre, double radius, int cuts);
void soup_add_torus(soup *mesh, double ring, double tube, int round_ring, int round_tube);

/* The triangle (0, 0), (1, -half_width), (1, half_width), from z = 0 to 1, with its tip moved to
 * x = `tip`. */
void soup_add_wedge(soup *mesh, double half_width, double tip);

/* Marching tetrahedra on a uniform grid, with each crossing found by bisection. */
void soup_march(soup *mesh, double (*f)(vec3), box3 box, int cells);

#endif
