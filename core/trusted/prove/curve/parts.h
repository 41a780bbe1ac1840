/* What the files of the prover for plane curves share. */
#ifndef TRUSTED_PROVE_CURVE_PARTS_H
#define TRUSTED_PROVE_CURVE_PARTS_H

#include "trusted/prove/curve/curve.h"
#include "trusted/prove/signs.h"

typedef struct {
    interval value;
    size_t step;
} curve_operand;

struct curve_probe {
    job *job;
    field *field;
    size_t calls;
    sign_table table;
    index_array branches;
    ARRAY(model_query) queries;
    ARRAY(model) models;
    solid_step_array reduced;
    ARRAY(interval3) gradients;
    curve_operand *operands; /* one for each step of the whole solid */
};

/* What is proved of F on a box. Valid until the probe's next use. */
typedef struct {
    bool zero_free;
    int sign; /* wherever F is defined; or 0 */
    /* The rest is for a box that is not zero-free. */
    solid tree;            /* without the branches whose signs are known */
    regularity regularity; /* the worst of its branches; or undefined, if any other may be */
    /* Of each of its signed branches, with z left out; up to REGULARITY_LIPSCHITZ. */
    const interval3 *gradients;
    size_t gradient_count;
    vec3
        bend; /* an estimate of how fast the gradients change along each axis, if they are smooth */
} curve_reading;

curve_reading curve_read(curve_probe *probe, box3 box);

/* Evaluates the solid on the probe's operands, whose values are set at each step that is a branch,
 * without its sign. The result's step is the one that gave its lower bound. */
curve_operand curve_fold(curve_probe *probe, solid tree);

/* A stretch of a side of a cell that holds exactly one zero, at which F changes sign; or else one
 * in doubt. Outside its marks a side has no zero. */
typedef struct {
    double low, high;
    uint32_t crossing; /* in the stretch; a doubt may have NO_INDEX */
    bool rising;       /* F is negative at `low` */
    bool doubt;
} curve_mark;

typedef ARRAY(curve_mark) curve_mark_array;

/* Appends, in order, the marks of a box that is flat but for `axis`. Crossings lie strictly inside
 * the line, and marks that are not doubts touch no other. Returns the number of doubts. */
size_t curve_mark_line(curve_probe *probe, curve_cover *cover, curve_mark_array *marks, box3 line,
                       int axis);

/* A box that is at most this share of the bounds is small: only then may its search be cut short.
 */
static const double CURVE_SMALL_SHARE = 1.0 / 256;

#endif
