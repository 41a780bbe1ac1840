/* What the files of the prover share. */
#ifndef TRUSTED_PROVE_SURFACE_STATE_H
#define TRUSTED_PROVE_SURFACE_STATE_H

#include <stdatomic.h>

#include "trusted/mesh/locator.h"
#include "trusted/prove/surface/scopes.h"
#include "trusted/prove/surface/smooth.h"

/* Part of a triangle, made by halving edges. Its exact corners are within the triangle's slack of
 * these, and the exact pieces cover the triangle. */
typedef struct {
    vec3 corners[3];
    box3 box;            /* of these */
    double trial;        /* how far round it the model reaches; at most the tolerance */
    const scope *within; /* may be NULL */
    uint32_t slot;       /* which of the triangles being tested */
    uint16_t depth;
    /* Near a kink inside a branch: F is bounded on a site of its own, which may miss the kink. */
    bool has_close_site;
    uint8_t retries; /* each with a longer trial */
} piece;

typedef ARRAY(piece) piece_array;

/* In tolerances: how far from the surface the scopes of pieces stand for F. A first-order bound on
 * a piece may be some times its distance. */
static const double SCOPE_REACH = 4;

/* The triangles whose boxes meet `box`, with those boxes. */
typedef struct {
    box3 box;
    bool is_set;
    index_array triangles;
    box_array boxes;
} triangles_near;

/* One thread's working space. */
typedef struct {
    site_batch sites;
    smooth_batch smooth;
    scope_store scopes;
    index_array found;
    triangles_near near; /* the triangle whose pieces were last asked about, in this run */
    piece_array pending, wave;
} prover_scratch;

/* Upper bounds over a triangle's proved pieces, in units of the tolerance. */
typedef struct {
    float reach;  /* r: the flow carries each point to S within it */
    float height; /* of |F| */
} track;

struct prover {
    field *field;
    box3 bounds;
    double tolerance; /* positive, and below LARGEST */
    size_t least_cell_budget, cell_budget;
    bool has_rim;
    region_array conceded;
    box_tree conceded_tree;

    triangle_mesh mesh; /* a copy of the one last tested, which the next three describe */
    uint8_t *outcomes;
    bool *leans; /* its test looked at other triangles */
    track *tracks;

    locator locator;
    atomic_bool has_locator;
    prover_scratch *scratches[JOB_MAX_THREADS];
};

prover_scratch *prover_own_scratch(job *job, prover *state);

/* Saves memory by giving up the copy for the equal mesh just tested, until it is forgotten. */
void prover_borrow_mesh(job *job, prover *state, const triangle_mesh *mesh);
void prover_forget_mesh(job *job, prover *state);

void prover_need_locator(job *job, prover *state);

/* Replaces the scratch space's `found` by the triangles whose boxes meet the box. */
void prover_find_triangles(job *job, prover *state, prover_scratch *scratch, box3 box);

/* The same for one of many boxes inside `outer`, which share a search. */
void prover_find_triangles_within(job *job, prover *state, prover_scratch *scratch, box3 box,
                                  box3 outer);

static inline double track_reach(const prover *state, size_t triangle) {
    return state->tracks[triangle].reach * state->tolerance;
}

static inline double track_height(const prover *state, size_t triangle) {
    return state->tracks[triangle].height * state->tolerance;
}

#endif
