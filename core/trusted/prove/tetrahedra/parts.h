/* What the files of the lattice prover share. */
#ifndef TRUSTED_PROVE_TETRAHEDRA_PARTS_H
#define TRUSTED_PROVE_TETRAHEDRA_PARTS_H

#include "trusted/prove/signs.h"
#include "trusted/prove/tetrahedra/tetrahedra.h"

typedef struct {
    vec3 at[4];
    double values[4];
} tetrahedron;

static inline tetrahedron lattice_tetrahedron(const lattice *lattice, size_t number) {
    tetrahedron cell;
    for (size_t corner = 0; corner < 4; corner++) {
        uint32_t point = lattice->corners[4 * number + corner];
        cell.at[corner] = lattice->points[point];
        cell.values[corner] = lattice->values[point];
    }
    return cell;
}

static inline box3 tetrahedron_box(const tetrahedron *cell) {
    return box3_include(box3_of_triangle(cell->at[0], cell->at[1], cell->at[2]), cell->at[3]);
}

/* The face opposite each corner. Its normal points at that corner if the volume is positive. */
static const uint8_t TETRAHEDRON_FACES[4][3] = {{1, 3, 2}, {0, 2, 3}, {0, 3, 1}, {0, 1, 2}};

/* Twice the area of a face, along its normal. */
static inline interval3 tetrahedron_face_normal(const tetrahedron *cell, int face) {
    const uint8_t *corners = TETRAHEDRON_FACES[face];
    return interval3_cross(interval3_difference(cell->at[corners[1]], cell->at[corners[0]]),
                           interval3_difference(cell->at[corners[2]], cell->at[corners[0]]));
}

/* Six times the signed volume. */
static inline interval tetrahedron_volume(const tetrahedron *cell) {
    return interval3_dot(tetrahedron_face_normal(cell, 3),
                         interval3_difference(cell->at[3], cell->at[0]));
}

/* Bit k: the point is on the lower face of axis k; bit 3 + k: on the upper one. */
static inline unsigned faces_at(box3 box, vec3 point) {
    unsigned faces = 0;
    for (unsigned axis = 0; axis < 3; axis++) {
        if (point.at[axis] == box.min.at[axis]) faces |= 1U << axis;
        if (point.at[axis] == box.max.at[axis]) faces |= 8U << axis;
    }
    return faces;
}

/* ---- The solid on a box ---- */

typedef struct {
    bool zero_free;
    int sign;     /* of F wherever it is defined, or 0 */
    bool creased; /* several branches matter */
    /* Whether F is defined on the box and has there the sign of one smooth signed branch. */
    bool smooth;
    label branch;
    model model; /* of that branch, with its sign */
} box_reading;

/* Each box is first grown by a step of doubles, as far as `reach` allows, so that what is smooth
 * on two boxes is smooth across their common face. Models are about the boxes' box3_centre. */
void lattice_read_boxes(job *job, field *field, box_reading *readings, const box3 *boxes,
                        size_t count, box3 reach);

/* ---- The tests ---- */

/* A0 to A2 and the face tests. Bit k of `open_faces` says that face k is open. Sets `width` if
 * the outcome is TETRAHEDRON_PROVED, whatever its size. */
tetrahedron_outcome tetrahedron_test(double *width, const tetrahedron *cell,
                                     const box_reading *reading, unsigned open_faces, box3 reach);

/* Whether each zero of F in `reach` lies in exactly one tetrahedron, or between tetrahedra that
 * fill its neighbourhood once, given that none lies on an open face. Appends the places of doubt,
 * and adds the boxes that it examined to `cells`. */
bool lattice_covers_surface(job *job, field *field, box_array *doubts, size_t *cells,
                            const lattice *lattice, const uint8_t *open_faces, box3 reach);

#endif
