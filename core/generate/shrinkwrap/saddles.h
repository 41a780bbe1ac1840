/* The topological changes of appendix B. As the level falls through a critical value, a neck
 * ruptures or a hole opens; at a minimum a part vanishes, and at a maximum a cavity appears. */
#ifndef GENERATE_SHRINKWRAP_SADDLES_H
#define GENERATE_SHRINKWRAP_SADDLES_H

#include "generate/shrinkwrap/wrap.h"

/* Sets the wrap's saddles to the critical points in the ball at which f is positive. Fails the job
 * if one is degenerate, or they cannot be isolated. */
void saddles_find(wrap *skin, vec3 centre, double radius);

/* Saddles at nearly one value are passed together, in one change of level. */
typedef struct {
    size_t first, count;
    double value, margin; /* the level goes from value + margin to value - margin */
} passage;

/* The next one, for a wrap whose level is above saddle `first`. */
passage passage_plan(const wrap *skin, size_t first);

/* Reconnects the mesh round each saddle, and moves it from the upper level to the lower. */
void passage_cross(wrap *skin, passage next);

/* How many bends are negative: 0 at a minimum, 1 at a rupture, 2 at a hole, 3 at a maximum. */
static inline int saddle_kind(const saddle *point) {
    return (point->bends[0] < 0) + (point->bends[1] < 0) + (point->bends[2] < 0);
}

/* A passage removes the mesh where the sum of |bends[k]| * (axes[k] . offset)^2 is under so many
 * margins. Beyond that both levels are close to the cone between them. */
enum { CUT_MARGINS = 10 };

#endif
