/* Proofs that a mesh is wrong. Each answers true only with a proof; false means "not shown". */
#ifndef DIAGNOSE_EVIDENCE_H
#define DIAGNOSE_EVIDENCE_H

#include "run/plan.h"
#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/locator.h"
#include "trusted/prove/surface/site.h"

typedef struct {
    job *job;
    const plan *plan;
    const triangle_mesh *mesh;
    locator locator;
    site_batch sites;
    index_array found;
} inspector;

/* S has no point within `distance` of any point that is a few roundings from this one. */
bool surface_is_farther(inspector *look, vec3 point, double distance);

/* The mesh has no point within `distance` of the segment. */
bool mesh_is_farther(inspector *look, vec3 from, vec3 to, double distance);

/* At the triangle's centre, F falls steeply along its normal. That alone is no fault: a pleat does
 * it, and so does one side of a thin wall that is nearer to the other. */
bool faces_inward(inspector *look, uint32_t triangle);

/* On a segment through the triangle, F goes from negative to positive, but the mesh's net crossing
 * is inward; and no move of the mesh by up to `distance` passes an end, to change that count. */
bool is_inside_out(inspector *look, uint32_t triangle, double distance);

/* An edge of the triangle passes through another triangle, or the other way round. */
bool is_pierced(inspector *look, uint32_t triangle);

/* Not a proof: about how far the triangle strays from S, and where. */
double estimate_stray(inspector *look, vec3 *farthest, uint32_t triangle);

/* A coarse mesh of our own. If it is certified, S is a manifold with its topology. */
typedef struct {
    bool certified;
    double distance; /* from S */
    triangle_mesh mesh;
    connectivity links;
    locator locator;
} reference;

reference reference_build(job *job, const plan *plan);

#endif
