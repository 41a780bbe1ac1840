/* A closed mesh on a level set of f, which can be moved to another level and refined. */
#ifndef GENERATE_SHRINKWRAP_WRAP_H
#define GENERATE_SHRINKWRAP_WRAP_H

#include "generate/remesh/surface.h"

/* A critical point, round which f is about value + the sum of bends[k] * (axes[k] . offset)^2. */
typedef struct {
    vec3 position;
    double value;
    vec3 axes[3]; /* right-handed; if one bend's sign differs from the others', it is the last */
    double bends[3];
    double trust; /* the largest sum of |bends[k]| * (axes[k] . offset)^2 at which that holds */
} saddle;

typedef ARRAY(saddle) saddle_array;

typedef struct {
    double slope; /* |grad f|, as last evaluated */
    double drift; /* how far the vertex has been moved since */
} vertex_motion;

typedef struct {
    surface mesh;                 /* each vertex's size is the edge length that suits its place */
    ARRAY(vertex_motion) motions; /* one a vertex */
    double level;
    size_t evaluations; /* of f with its derivatives, at one point */

    /* What makes an edge acceptable: */
    box_array cores; /* one round each bone, or else the bounds */
    double reach;    /* the level sets are assumed to grow flatter beyond this from the cores */
    double radius;   /* their radius of curvature within that */
    double turn;     /* the most that the normal may turn along an edge, in radians */
    double accuracy; /* the distance from the level set; may be infinite */
    saddle_array saddles; /* highest first */
} wrap;

/* Replaces the mesh, whose vertices need only be near the level set, and projects them. Each
 * vertex's cell_size is about the length of its edges. Uses up `cut`. */
void wrap_adopt(wrap *skin, cut_mesh *cut);

/* Moves to `level`, or as far towards it as is safe, and makes every edge acceptable. */
void wrap_step(wrap *skin, double level);

/* Splits edges until all are acceptable. */
void wrap_refine(wrap *skin);

/* Splits the longest edge of each triangle that the prover refused. */
void wrap_mend(wrap *skin, const uint8_t *outcomes);

void wrap_release(wrap *skin);

/* The middle of the least curved cubic from `a` to `b` that is perpendicular to both unit normals.
 */
vec3 bezier_midpoint(vec3 a, vec3 normal_a, vec3 b, vec3 normal_b);

#endif
