#include "support/soups.h"

#include <stdlib.h>
#include <string.h>

void soup_free(soup *mesh) {
    free(mesh->corners);
    free(mesh->indices);
    *mesh = (soup){0};
}

isocert_geometry soup_geometry(const soup *mesh) {
    return (isocert_geometry){.vertex_count = 3 * mesh->count,
                              .positions = (double *)mesh->corners,
                              .triangle_count = mesh->count,
                              .indices = mesh->indices};
}

static void *resized(void *block, size_t bytes) {
    void *moved = realloc(block, bytes);
    if (!moved) abort();
    return moved;
}

void soup_add_triangle(soup *mesh, vec3 a, vec3 b, vec3 c) {
    if (mesh->count == mesh->capacity) {
        mesh->capacity = 2 * mesh->capacity + 64;
        mesh->corners = resized(mesh->corners, 3 * mesh->capacity * sizeof *mesh->corners);
        mesh->indices = resized(mesh->indices, 3 * mesh->capacity * sizeof *mesh->indices);
    }
    size_t first = 3 * mesh->count++;
    memcpy(&mesh->corners[first], (vec3[]){a, b, c}, 3 * sizeof a);
    for (size_t corner = first; corner < first + 3; corner++)
        mesh->indices[corner] = (uint32_t)corner;
}

void soup_remove_triangle(soup *mesh, size_t triangle) {
    memmove(&mesh->corners[3 * triangle], &mesh->corners[3 * --mesh->count], 3 * sizeof(vec3));
}

void soup_flip_triangle(soup *mesh, size_t triangle) {
    vec3 first = mesh->corners[3 * triangle];
    mesh->corners[3 * triangle] = mesh->corners[3 * triangle + 1];
    mesh->corners[3 * triangle + 1] = first;
}

void soup_move_vertex(soup *mesh, vec3 from, vec3 to) {
    for (size_t corner = 0; corner < 3 * mesh->count; corner++) {
        if (vec3_distance(mesh->corners[corner], from) == 0) mesh->corners[corner] = to;
    }
}

static void add_quad(soup *mesh, vec3 a, vec3 b, vec3 c, vec3 d) {
    soup_add_triangle(mesh, a, b, c);
    soup_add_triangle(mesh, a, c, d);
}

void soup_add_patch(soup *mesh, patch_function at, const double *parameters, int rows,
                    int columns) {
    for (int row = 0; row < rows; row++) {
        double u = (double)row / rows, next_u = (double)(row + 1) / rows;
        for (int column = 0; column < columns; column++) {
            double v = (double)column / columns, next_v = (double)(column + 1) / columns;
            add_quad(mesh, at(u, v, parameters), at(next_u, v, parameters),
                     at(next_u, next_v, parameters), at(u, next_v, parameters));
        }
    }
}

/* A side of the unit cube: the parameters are its axis, and 0 or 1. */
static vec3 cube_side(double u, double v, const double *side) {
    int axis = (int)side[0];
    vec3 point;
    point.at[axis] = side[1];
    point.at[(axis + 1) % 3] = side[1] > 0 ? u : v;
    point.at[(axis + 2) % 3] = side[1] > 0 ? v : u;
    return point;
}

void soup_add_box(soup *mesh, box3 box, int cuts) {
    size_t first = 3 * mesh->count;
    for (int axis = 0; axis < 3; axis++) {
        soup_add_patch(mesh, cube_side, (double[]){axis, 0}, cuts, cuts);
        soup_add_patch(mesh, cube_side, (double[]){axis, 1}, cuts, cuts);
    }
    for (size_t corner = first; corner < 3 * mesh->count; corner++) {
        for (int axis = 0; axis < 3; axis++) {
            double *share = &mesh->corners[corner].at[axis];
            *share = (1 - *share) * box.min.at[axis] + *share * box.max.at[axis];
        }
    }
}

void soup_add_sphere(soup *mesh, vec3 centre, double radius, int cuts) {
    size_t first = 3 * mesh->count;
    soup_add_box(mesh, box3_grow((box3){0}, M_PI / 4), cuts);
    for (size_t corner = first; corner < 3 * mesh->count; corner++) {
        vec3 angles = mesh->corners[corner];
        vec3 direction = vec3_unit(vec3_of(tan(angles.x), tan(angles.y), tan(angles.z)));
        mesh->corners[corner] = vec3_step(centre, radius, direction);
    }
}

static vec3 torus_point(double u, double v, const double *radii) {
    double ring = 2 * M_PI * (u < 1 ? u : 0), tube = 2 * M_PI * (v < 1 ? v : 0);
    double distance = radii[0] + radii[1] * cos(tube);
    return vec3_of(distance * cos(ring), distance * sin(ring), radii[1] * sin(tube));
}

void soup_add_torus(soup *mesh, double ring, double tube, int round_ring, int round_tube) {
    soup_add_patch(mesh, torus_point, (double[]){ring, tube}, round_ring, round_tube);
}

void soup_add_wedge(soup *mesh, double half_width, double tip) {
    vec3 low[3] = {{{tip, 0, 0}}, {{1, -half_width, 0}}, {{1, half_width, 0}}}, high[3];
    for (int k = 0; k < 3; k++) high[k] = vec3_add(low[k], vec3_of(0, 0, 1));
    soup_add_triangle(mesh, low[0], low[2], low[1]);
    soup_add_triangle(mesh, high[0], high[1], high[2]);
    for (int k = 0; k < 3; k++)
        add_quad(mesh, low[k], low[(k + 1) % 3], high[(k + 1) % 3], high[k]);
}

static vec3 crossing_between(double (*f)(vec3), vec3 inside, vec3 outside) {
    for (int round = 0; round < 30; round++) {
        vec3 middle = vec3_mix(inside, outside, 0.5);
        *(f(middle) < 0 ? &inside : &outside) = middle;
    }
    return vec3_mix(inside, outside, 0.5);
}

static void add_facing(soup *mesh, vec3 a, vec3 b, vec3 c, vec3 outside) {
    soup_add_triangle(mesh, a, b, c);
    if (vec3_dot(triangle_normal(a, b, c), vec3_sub(outside, a)) < 0) {
        soup_flip_triangle(mesh, mesh->count - 1);
    }
}

static void march_tetrahedron(soup *mesh, double (*f)(vec3), const vec3 corners[4]) {
    vec3 inside[4], outside[4], cut[4];
    int insides = 0, outsides = 0, cuts = 0;
    for (int k = 0; k < 4; k++) {
        *(f(corners[k]) < 0 ? &inside[insides++] : &outside[outsides++]) = corners[k];
    }
    for (int i = 0; i < insides; i++) {
        for (int j = 0; j < outsides; j++) cut[cuts++] = crossing_between(f, inside[i], outside[j]);
    }
    if (cuts >= 3) add_facing(mesh, cut[0], cut[1], cut[2], outside[0]);
    if (cuts == 4) add_facing(mesh, cut[1], cut[2], cut[3], outside[1]);
}

void soup_march(soup *mesh, double (*f)(vec3), box3 box, int cells) {
    for (int cell = 0; cell < cells * cells * cells; cell++) {
        for (int order = 0; order < 6; order++) {
            int node[3] = {cell % cells, cell / cells % cells, cell / cells / cells};
            vec3 corners[4];
            for (int k = 0; k < 4; k++) {
                for (int axis = 0; axis < 3; axis++) {
                    double share = (double)node[axis] / cells;
                    corners[k].at[axis] = (1 - share) * box.min.at[axis] + share * box.max.at[axis];
                }
                node[(order / 2 + k * (1 + order % 2)) % 3]++;
            }
            march_tetrahedron(mesh, f, corners);
        }
    }
}
