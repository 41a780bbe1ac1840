/* What one sample of a branch says of the surface near it: the step that reaches it, how it bends
 * there, and the edge length that suits that. None of it branches, so that free_steps.c can run it
 * in vector registers. */
#ifndef GENERATE_REMESH_BENDING_H
#define GENERATE_REMESH_BENDING_H

#include "generate/remesh/surface.h"

/* An equilateral triangle of the wanted size has this share of the tolerance as its error. Real
 * triangles are up to a third larger. */
static const double ERROR_SHARE = 0.53;
/* On a tight bend the prover's rate falls short by about this share of the curvature times the
 * distance. */
static const double RATE_LOSS = 0.5;
/* The most that the normal may turn along an edge, in radians: in the end, and on the way. */
static const double FINE_TURN = 0.75, SAFE_TURN = 0.9;
/* The share of the distance to a fold of f that the error may take. */
static const double DEPTH_SHARE = 0.3;
/* In tolerances: beside a crease, a smaller radius than this is not followed. */
static const double LEAST_FILLET = 2;
/* Even a plane gets edges of only this share of the domain. */
static const double WIDEST_SHARE = 0.3;

/* Halley's step along the gradient, which is Newton's where the correction would be wild. */
static inline vec3 free_step(const sample *at) {
    double inverse = 1 / vec3_square(at->gradient), newton = -at->value * inverse;
    double bend = vec3_dot(at->gradient, symmetric_times(at->hessian, at->gradient)) * inverse;
    return vec3_scale(at->gradient, newton / clamp(1 + 0.5 * newton * bend, 0.7, 2));
}

typedef struct {
    double curvature; /* the greater principal one; not finite if the sample is of no use */
    double fold;      /* the inverse of the distance along the normal to a zero of slope */
    double error;     /* of an equilateral triangle of unit size at its worst orientation */
} bending;

/* A free vertex is set off the surface, so that only half of the range from lowest to highest
 * counts as its error. */
static inline bending bending_after(vec3 *normal, const sample *at, vec3 step, bool is_free) {
    const double *h = at->hessian;
    vec3 gradient = vec3_add(at->gradient, symmetric_times(h, step));
    double inverse = 1 / vec3_length(gradient);
    *normal = vec3_scale(gradient, inverse);
    vec3 pushed = symmetric_times(h, *normal);
    double along = vec3_dot(*normal, pushed), sum = fabs(h[XX] + h[YY] + h[ZZ] - along);
    double squares = h[XX] * h[XX] + h[YY] * h[YY] + h[ZZ] * h[ZZ] +
                     2 * (h[XY] * h[XY] + h[XZ] * h[XZ] + h[YZ] * h[YZ] - vec3_square(pushed)) +
                     along * along;
    double gap = sqrt(greater(2 * squares - sum * sum, 0));
    double larger = (sum + gap) * 0.5 * inverse, smaller = (sum - gap) * 0.5 * inverse;
    double above = larger / 8 + greater(smaller, 0) * (1.0 / 24);
    return (bending){larger, fabs(along) * inverse,
                     is_free ? (above + greater(-smaller, 0) / 8) / 2 : above};
}

/* What bounds the sizes at a vertex, however the surface bends. */
typedef struct {
    double tolerance; /* its lesson: see surface_vertex */
    double longest;
    double fillet; /* the least radius that is followed */
} size_limits;

static inline size_limits limits_of(const surface *mesh, const surface_vertex *vertex) {
    /* Where a crease fades into a fillet, its radius starts from nothing. */
    double fillet = LEAST_FILLET * lesser(mesh->tolerance, vertex->tolerance_limit);
    return (size_limits){vertex->tolerance_limit,
                         lesser(vertex->size_limit, mesh->max_edge * (1 / 1.3)),
                         vertex->kinked || vertex->label >> PATCH_SHIFT ? fillet : 0};
}

static inline double widest_size(const surface *mesh) {
    return WIDEST_SHARE * box3_longest_side(mesh->domain);
}

typedef struct {
    double tolerance, fine, safe; /* as in `projection`, but perhaps below the smallest size */
    double sharpness;             /* the inverse of the surface's own scale */
} local_sizes;

static inline local_sizes sizes_for(bending bent, size_limits limits, double tolerance,
                                    double widest) {
    double sharpest = 1 / limits.fillet;
    double error = bent.error * lesser(sharpest / bent.curvature, 1);
    double curvature = lesser(bent.curvature, sharpest);
    double fold = lesser(bent.fold, DEPTH_SHARE * sharpest);
    double radius = 1 / curvature, to_fold = 1 / fold;
    tolerance = lesser(tolerance, DEPTH_SHARE * to_fold);
    tolerance = lesser(tolerance * (1 - tolerance * fold) / (1 + RATE_LOSS * tolerance * curvature),
                       limits.tolerance);
    double fine = lesser(sqrt(ERROR_SHARE * tolerance / error), lesser(FINE_TURN * radius, widest));
    /* The sag of a chord may be a quarter of the way to the fold, or to the next sheet. */
    double depth = lesser(0.25 * to_fold, 2.5 * limits.tolerance);
    double safe = lesser(lesser(SAFE_TURN * radius, widest), sqrt(8 * depth * radius));
    return (local_sizes){tolerance, lesser(fine, limits.longest), safe, greater(curvature, fold)};
}

#endif
