/* The prover for a mesh that is cut from a lattice of tetrahedra. The argument is in
 * docs/proof/lattice-proof.md.
 *
 *     lattice_extract -> round the positions, or not -> lattice_prove
 *
 * The caller promises that no two tetrahedra overlap, which lattice_is_cubic can prove. All else
 * is checked, including that the surface has no part outside them. The result is certified or
 * uncertified, never partial. A crease of the solid is not proved; min and max of branches that
 * stay apart are. */
#ifndef TRUSTED_PROVE_TETRAHEDRA_TETRAHEDRA_H
#define TRUSTED_PROVE_TETRAHEDRA_TETRAHEDRA_H

#include "trusted/prove/prover.h"

/* Tetrahedra, and the function g that is linear on each. Only those near the surface are needed:
 * on a face that no second tetrahedron has (with the same three point numbers), and that does not
 * lie in a face of the bounds, F and g must provably share one strict sign. So hanging points are
 * allowed away from the surface. Tetrahedra may stick out of the bounds where F has no zero. */
typedef struct {
    const vec3 *points;
    const double *values; /* g: finite, never zero, close to field_sample_solid's */
    size_t point_count;
    const uint32_t *corners; /* four a tetrahedron, in any order */
    size_t tetrahedron_count;
} lattice;

/* A periodic grid of points, perhaps skewed. */
typedef struct {
    vec3 origin;
    vec3 steps[3];
} lattice_frame;

/* Whether the points are near distinct points of the frame's grid, and each tetrahedron runs along
 * three edges of one of its cubes, from the lowest corner to the highest. Then no two overlap,
 * unless they are the same. */
bool lattice_is_cubic(job *job, const lattice *lattice, const lattice_frame *frame);

/* Where a mesh vertex belongs: `share` of the way from a negative point to a positive one. */
typedef struct {
    uint32_t inside, outside;
    double share;
} lattice_crossing;

typedef struct {
    triangle_mesh mesh;          /* the caller may move the positions, and change nothing else */
    lattice_crossing *crossings; /* one a vertex */
    double allowance;            /* a vertex moved by less keeps the mesh embedded */
} lattice_surface;

/* One or two triangles in each tetrahedron on which g changes sign. Each vertex starts at its
 * edge's midpoint and slides towards the zero of g by at most `slide` (0 to 1/2) of the edge. A
 * quadrilateral is split along the diagonal that is shorter before sliding. The allowance is
 * (least distance of a share from 0 and 1)^2 * (least altitude) / 16. */
lattice_surface lattice_extract(job *job, const lattice *lattice, double slide);

/* Whether rounding to float32 stays within the allowance. */
bool lattice_surface_can_round(const lattice_surface *surface);

void lattice_surface_release(job *job, lattice_surface *surface);

typedef enum {
    TETRAHEDRON_APART,      /* F and g share one strict sign */
    TETRAHEDRON_PROVED,     /* A0 to A2 hold */
    TETRAHEDRON_TOO_WIDE,   /* A0 and A1 hold, but the width is over the tolerance */
    TETRAHEDRON_NOT_SMOOTH, /* A0 */
    TETRAHEDRON_CREASED,    /* more than one branch matters, here or next door */
    TETRAHEDRON_NOT_RISING, /* A1 */
    TETRAHEDRON_GRAZING,    /* A1 along a face of the bounds */
    TETRAHEDRON_EXPOSED,    /* the surface may leave the lattice through one of its faces */
    TETRAHEDRON_MALFORMED,  /* flat, folded over a neighbour, or with a bad value */
    TETRAHEDRON_OUTCOME_COUNT
} tetrahedron_outcome;

typedef struct {
    proof_result result; /* its doubts are the boxes of failed tetrahedra and of missed surface */
    uint8_t *outcomes;   /* a tetrahedron_outcome each */
    size_t counts[TETRAHEDRON_OUTCOME_COUNT];
    bool missed;    /* all tetrahedra are sound, but there may be surface outside them */
    bool misplaced; /* a vertex is out of the bounds, off its face, or beyond the allowance */
    double width;   /* the largest of A2 */
    double shift;   /* the farthest that a vertex is from the zero of g on its edge */
    /* Their sum if the isotopy is proved, even when that is over the tolerance; else infinite. */
    double distance;
} lattice_report;

/* `surface` must come from lattice_extract on this lattice. Conceded regions are ignored. The
 * tolerance may be infinite. */
lattice_report lattice_prove(job *job, field *field, const proof_task *task, const lattice *lattice,
                             const lattice_surface *surface);

/* Releases the result too. */
void lattice_report_release(job *job, lattice_report *report);

/* Whether F is proved to have no zero in the box, which may be flat. */
bool lattice_box_is_clear(job *job, field *field, box3 box);

#endif
