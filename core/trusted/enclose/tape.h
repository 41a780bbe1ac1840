/* The tape: a straight-line program over registers, which every evaluator runs. Run on numbers it
 * gives samples; run on intervals, each result holds the exact one wherever that is defined. */
#ifndef TRUSTED_ENCLOSE_TAPE_H
#define TRUSTED_ENCLOSE_TAPE_H

#include "trusted/enclose/field.h"
#include "trusted/formula/graph.h"

/* Below, a, b and c are the operands, k is a constant and n an integer; both are kept in b. */
typedef enum {
    DO_INPUT,
    DO_CONSTANT, /* k */
    DO_RATIONAL, /* the graph's n-th rational; in tapes for MPFR only */
    DO_PI,       /* in tapes for MPFR only */
    DO_COPY,
    DO_NEGATE,
    DO_SHIFT,         /* a + k */
    DO_SUBTRACT_FROM, /* k - a */
    DO_SCALE,         /* k a, for finite k that is not 0 */
    DO_CLAMP,         /* the point of k that is nearest to a */
    DO_ADD,
    DO_SUBTRACT,
    DO_MULTIPLY,
    DO_SQUARE,
    DO_POWER, /* a^n */
    DO_RECIPROCAL,
    DO_SQRT,
    DO_ABS,
    DO_MIN,
    DO_MAX,
    DO_SELECT,  /* b where a < 0, c where a > 0, either where a = 0 */
    DO_MIX,     /* a b + (1 - a) c, for a in [0, 1] */
    DO_BLEND,   /* the OP_BLEND of a and b, of width 1 and degree `detail` */
    DO_REQUIRE, /* a, undefined unless b > 0 */
    DO_FLOOR,
    DO_EXP,
    DO_LOG, /* the limit, -inf, at 0 */
    DO_ATAN,
    DO_ATAN2,
    DO_MIDDLE, /* one point of a; in tapes for the kernels' boxes only */
    DO_NARROW, /* a, which lies in b if the grade c is smooth */
    /* These three write the first `detail` part registers. */
    DO_SINE_COSINE,
    DO_SPLINE, /* the jet with respect to a, b and c */
    DO_DATA,   /* the same, and then the grade */
    /* Grades are regularities on a box, held as intervals of one point. Samples skip them. */
    DO_GRADE_ZERO,   /* `detail` if a may be 0 */
    DO_GRADE_SIGN,   /* of a function that needs a >= 0, and is `detail` at 0 */
    DO_GRADE_FLOOR,  /* of floor(a) */
    DO_GRADE_ANGLE,  /* of atan2(a, b) */
    DO_GRADE_SPLINE, /* of the spline at (a, b, c) */
    DO_GRADE_SELECT, /* of a choice by the sign of a between functions of grades b and c */
    DO_GRADE_BRANCH, /* the same if they may differ where a = 0, and only the one taken counts */
    DO_GRADE_DOMAIN, /* of a constant that is defined where a function of grade a is */
} opcode;

/* A jet is a value with its derivatives, in this order; on a box its grade follows. */
enum { JET_VALUE = 0, JET_GRADIENT = 1, JET_HESSIAN = 4, JET_GRADE = 10, JET_SIZE = 11 };

/* Registers 0 to 2 hold x, y and z; then come the parts, and then working space. */
enum { FIRST_PART = 3, FIRST_WORKING = FIRST_PART + JET_SIZE };

typedef struct {
    interval bounds;
    double nearest; /* for samples; NaN if undefined */
} constant;

typedef struct {
    uint8_t opcode;
    uint8_t detail;
    uint16_t spline; /* or a place in the graph's data */
    uint32_t result, a, b, c;
} instruction;

typedef struct {
    const instruction *instructions;
    size_t length;
    const uint32_t *outputs; /* registers */
    size_t output_count;
    size_t register_count;
    const constant *constants;
    const graph *graph;
} tape;

/* How many of a, b and c are registers. */
static inline unsigned opcode_arity(opcode code) {
    switch (code) {
    case DO_INPUT:
    case DO_CONSTANT:
    case DO_RATIONAL:
    case DO_PI:
        return 0;
    case DO_ADD:
    case DO_SUBTRACT:
    case DO_MULTIPLY:
    case DO_MIN:
    case DO_MAX:
    case DO_BLEND:
    case DO_REQUIRE:
    case DO_ATAN2:
    case DO_GRADE_ANGLE:
        return 2;
    case DO_SELECT:
    case DO_MIX:
    case DO_NARROW:
    case DO_SPLINE:
    case DO_DATA:
    case DO_GRADE_SPLINE:
    case DO_GRADE_SELECT:
    case DO_GRADE_BRANCH:
        return 3;
    default:
        return 1;
    }
}

static inline bool opcode_has_parts(opcode code) {
    return code == DO_SINE_COSINE || code == DO_SPLINE || code == DO_DATA;
}

/* How many entries of a jet a sample of this order has. */
static inline unsigned jet_size(sample_order order) {
    return order == SAMPLE_VALUE      ? JET_GRADIENT
           : order == SAMPLE_GRADIENT ? JET_HESSIAN
                                      : JET_GRADE;
}

/* The axes of the entries XX to YZ. */
static const uint8_t hessian_row[6] = {0, 1, 2, 0, 0, 1};
static const uint8_t hessian_column[6] = {0, 1, 2, 1, 2, 2};

#endif
