/* Goldberg's tiling by congruent tetrahedra, near the surface.
 *
 * Take three steps that each go one `scale` across, 120 degrees apart, and `shape` scales up. A
 * tetrahedron is a path of the three in some order. So the tiling is a linear image of the cubic
 * grid cut into six round each diagonal, and no two of its tetrahedra overlap. */
#ifndef GENERATE_GOLDBERG_TILING_H
#define GENERATE_GOLDBERG_TILING_H

#include "run/plan.h"
#include "trusted/prove/tetrahedra/tetrahedra.h"

typedef struct {
    double scale, shape;
    /* Keep an uncut tetrahedron too if F comes closer to zero than this share of its range. */
    double margin;
    bool clipped; /* keep only tetrahedra that lie wholly in the bounds */
} tiling_settings;

typedef struct {
    lattice lattice;
    lattice_frame frame;
    /* About as many as triangles, but also large where F touches zero without changing sign. */
    double effort;
} tiling;

tiling tiling_build(job *job, const plan *plan, tiling_settings settings);
void tiling_release(job *job, tiling *tiling);

/* In scales. */
double tiling_longest_edge(double shape);

/* Fails at once if a coarse trial shows that the mesh would be far over the limit on triangles. */
void tiling_check_size(job *job, const plan *plan, tiling_settings settings);

/* Whether the surface stays off the bounds, which are grown if it only touches them. If it does
 * not, fails unless the level is `none`. */
bool require_closed_surface(job *job, plan *plan);

#define TILING_SCALE_OPTION                                                                        \
    {                                                                                              \
        "scale",                                                                                   \
            "Side of the equilateral triangle under each tetrahedron. Default: chosen to meet "    \
            "the tolerance and shrunk until the mesh is proved.",                                  \
            ISOCERT_OPTION_NUMBER, 1e-30, 1e30                                                     \
    }

/* Above the square root of a half, the tetrahedron is obtuse. */
#define TILING_SHAPE_OPTION(usual)                                                                 \
    {                                                                                              \
        "shape", "Rise of the tetrahedron's short edges, in scales. Default: " usual ".",          \
            ISOCERT_OPTION_NUMBER, 0.1, 0.7                                                        \
    }

#endif
