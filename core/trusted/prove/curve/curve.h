/* The prover for plane curves. The argument is in docs/internals/methods/curves.md.
 *
 * curve_cover_build tiles the bounds with cells: those that the curve misses, those in which it is
 * one arc, and gaps where nothing is proved. A generator joins each arc's two crossings by a path,
 * and curve_conclude judges the polylines as they will be delivered. Everything lies at z = 0. */
#ifndef TRUSTED_PROVE_CURVE_CURVE_H
#define TRUSTED_PROVE_CURVE_CURVE_H

#include "trusted/prove/prover.h"

typedef struct {
    box3 bounds;
    double tolerance;
    /* A power of two. Each coordinate of a crossing is a multiple of it or one of the bounds. */
    double quantum;
    size_t budget; /* small cells that may be undecided at once */
} curve_task;

/* Where the polyline passes from one cell to the next. */
typedef struct {
    vec3 position;
    double slack; /* the curve crosses the same side within this distance, unless beside a gap */
} curve_crossing;

typedef struct {
    box3 box;
    uint32_t from, to;             /* crossings; F < 0 is on the left */
    size_t first_step, step_count; /* in the cover's steps: a solid that has F's sign in the box */
    vec3 direction;                /* of about unit length */
    /* In the box, that solid's least slope along the direction, and its greatest along any. */
    double rise, steepest;
} curve_arc;

typedef struct {
    uint32_t crossing;
    bool enters;
} curve_port;

typedef struct {
    region region;
    size_t first_port, port_count; /* anticlockwise round the cell */
} curve_gap;

typedef struct {
    curve_task task;
    ARRAY(curve_crossing) crossings;
    ARRAY(curve_arc) arcs;
    ARRAY(curve_gap) gaps;
    ARRAY(curve_port) ports;
    solid_step_array steps;
    size_t cells;   /* leaves */
    unsigned depth; /* splits above the deepest */
} curve_cover;

/* Working space, for one thread. Lives as long as the job. */
typedef struct curve_probe curve_probe;
curve_probe *curve_probe_create(job *job, field *field);

curve_cover curve_cover_build(curve_probe *probe, const curve_task *task);

static inline solid curve_arc_solid(const curve_cover *cover, const curve_arc *arc) {
    return (solid){cover->steps.items + arc->first_step, arc->step_count};
}

/* The direction in which the arc runs. A path must advance along it at every step. */
static inline vec3 curve_arc_heading(const curve_arc *arc) {
    return vec3_of(-arc->direction.y, arc->direction.x, 0);
}

/* A path may not: the next cell's could do the same. */
static inline bool curve_runs_along_side(box3 box, vec3 a, vec3 b) {
    return (a.x == b.x && (a.x == box.min.x || a.x == box.max.x)) ||
           (a.y == b.y && (a.y == box.min.y || a.y == box.max.y));
}

static inline double curve_snap(double coordinate, double quantum) {
    return round(coordinate / quantum) * quantum + 0.0;
}

/* For a segment in the arc's cell: how far any of its points can be, along the arc's direction,
 * from the arc. */
double curve_segment_distance(curve_probe *probe, const curve_cover *cover, const curve_arc *arc,
                              vec3 a, vec3 b);

/* `vertices` gives each crossing's vertex in the mesh, or NO_INDEX. An arc whose path fails becomes
 * a region; a segment that is neither on an arc's path nor in a region voids the proof. */
proof_result curve_conclude(curve_probe *probe, const curve_cover *cover, const triangle_mesh *mesh,
                            const index_array *segments, const uint32_t *vertices);

/* ---- Plain floating point, for choosing points ---- */

/* The solid's value; `winner` becomes the number of the step that gave it. */
double curve_sample(curve_probe *probe, solid tree, vec3 point, size_t *winner);

/* Where the solid changes sign between two points; if it does not, the one nearer to a zero. */
vec3 curve_find_zero(curve_probe *probe, solid tree, vec3 a, vec3 b);

#endif
