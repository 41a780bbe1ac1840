/* The tests of one piece of a triangle: distance (B2) and transversality (B1). */
#ifndef TRUSTED_PROVE_SURFACE_PIECE_H
#define TRUSTED_PROVE_SURFACE_PIECE_H

#include "trusted/prove/surface/state.h"

typedef struct {
    normal_bound normal;
    box3 box;     /* set only once it has been split */
    double slack; /* at least 2^-46 of its coordinates */
} triangle_facts;

typedef struct {
    const piece *piece;
    const triangle_facts *triangle;
    vec3 centre;
    size_t site;
    bool is_interior; /* its model's box meets no face */
} piece_view;

typedef struct {
    triangle_outcome outcome;
    double reach, height; /* if proved; the reach is below the trial distance */
    bool leans;           /* the outcome depends on other triangles */
    /* Advice after a failure; nothing rests on it. */
    bool hopeless, kinked;
    double needed; /* the reach that the centre alone would need */
    double wanted; /* a reach that would do but for the trial distance, or 0 */
} piece_result;

/* Queues the piece's sites, and sets the last three fields. */
void piece_add_sites(job *job, const prover *state, site_batch *work, piece_view *view);

/* After the sites have been run; at most SMOOTH_LANES pieces. */
void pieces_test(job *job, piece_result *results, prover *state, prover_scratch *scratch,
                 const piece_view *views, size_t count);

/* Why a piece of the last batch failed. */
region_reason piece_blame(job *job, const prover *state, site_batch *work, const piece_view *view);

#endif
