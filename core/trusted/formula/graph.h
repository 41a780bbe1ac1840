/* The expression graph: real functions of x, y and z, with equal subexpressions shared.
 *
 * Operands come before their users. A node is defined at a point if all of its operands are and
 * the condition beside its operation holds; so 0 * log(x) is undefined for x <= 0. Constants are
 * exact: a rational is one node, and any other constant is a subgraph (e is exp(1)), which may
 * itself be undefined. A graph may hold nodes that nothing uses. */
#ifndef TRUSTED_FORMULA_GRAPH_H
#define TRUSTED_FORMULA_GRAPH_H

#include <gmp.h>

#include "base/array.h"

/* Below, a, b and c are the operands and n is the node's datum. */
typedef enum {
    OP_X,
    OP_Y,
    OP_Z,
    OP_RATIONAL, /* rationals[n]; may be far outside the range of doubles */
    OP_PI,
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV, /* b != 0 */
    OP_NEG,
    OP_SQUARE,
    OP_POWER, /* a^n, for 3 <= n <= GRAPH_MAX_POWER */
    OP_POW,   /* a^b, for a > 0, or a = 0 and b > 0 */
    OP_SQRT,  /* a >= 0 */
    OP_ROOT,  /* the real n-th root of any a, for odd n, 3 <= n <= GRAPH_MAX_POWER */
    OP_HYPOT, /* of two or three operands */
    OP_NORM,  /* the n-th root of the sum of their n-th powers, for an even n > 2 */
    OP_ABS,
    OP_MIN, /* of two operands */
    OP_MAX,
    /* The smooth union min(a, b) - c max(1 - |a - b| / c, 0)^n / 2n, for n = 2 or 3 and a constant
     * c > 0. It rises with a and with b, and has a Lipschitz gradient. */
    OP_BLEND,
    OP_EXP,
    OP_LOG, /* a > 0 */
    OP_SIN,
    OP_COS,
    OP_TAN,  /* cos(a) != 0 */
    OP_ASIN, /* |a| <= 1 */
    OP_ACOS, /* |a| <= 1 */
    OP_ATAN,
    OP_ATAN2, /* the angle of the point (b, a), in (-pi, pi]; not both zero */
    OP_SINH,
    OP_COSH,
    OP_TANH,
    OP_ASINH,
    /* Stumpff's c_n(a), the sum over j of (-a)^j / (2j + n)!, for 1 <= n <= STUMPFF_MAX_ORDER. So
     * c_1(u^2) is sin(u) / u. In shapes only. */
    OP_STUMPFF,
    OP_INVOLUTE, /* w - atan(w), where w = sqrt(max(a, 0)). In shapes only. */
    OP_FLOOR,
    OP_IF, /* b where a < 0, and c elsewhere; of these, only the one taken need be defined */
    /* b where a < 0, and c elsewhere, as a kink: a whole tree of splices is known to be continuous
     * wherever its conditions and its leaves are. All are defined everywhere. In shapes only. */
    OP_SPLICE,
    /* splines[n] at (a, b, c), all of whose doubles are exact. Defined everywhere: beyond the
     * knots numbered `degree` and `size`, the outermost polynomial pieces carry on. Degrees are 1
     * to SPLINE_MAX_DEGREE. The first and last pieces are not empty, and no knot between them
     * occurs more than `degree` times, so a spline is locally Lipschitz. */
    OP_SPLINE,
    OP_DATA,   /* data[n] at (a, b, c): defined everywhere, and continuous (trusted/data/data.h) */
    OP_FROZEN, /* a smooth function of which only bounds are known; in local graphs only */
    OP_COUNT
} operation;

enum { ALL_VARIABLES = 7, GRAPH_MAX_POWER = 1 << 20, SPLINE_MAX_DEGREE = 7, STUMPFF_MAX_ORDER = 8 };

/* The position of a node in its graph. The first three are x, y and z. */
typedef uint32_t node_id;

typedef struct {
    uint8_t operation;
    uint8_t operand_count;
    uint8_t variables; /* bit k: axis k occurs beneath it; 0 for a constant */
    bool total;        /* known to be defined everywhere */
    uint32_t datum;
    node_id operand[3];
} node;

typedef struct {
    const node *nodes;
    size_t node_count;
    const __mpq_struct *rationals; /* in lowest terms; read-only, and never to be cleared */
    size_t rational_count;
    const isocert_spline *splines;
    size_t spline_count;
    const isocert_field *const *data;
    size_t data_count;
    /* Null and false but in a field's graph for a solid: */
    const double *margins; /* for each seam, how far from it both sides are to be enclosed */
    bool punctures;        /* a nowhere-dense gap in the domain is told apart from others */
} graph;

/* For a graph that was built from another: its nodes name that one's splines and data. */
static inline void graph_share_data(graph *built, const graph *source) {
    built->splines = source->splines;
    built->spline_count = source->spline_count;
    built->data = source->data;
    built->data_count = source->data_count;
}

static inline bool operation_is_kink(operation kind) {
    return kind == OP_ABS || kind == OP_MIN || kind == OP_MAX || kind == OP_SPLICE;
}

/* In a shape's graph the datum of a jump names its seam (seams.h). A datum of 0 names none. */
static inline bool operation_is_jump(operation kind) {
    return kind == OP_FLOOR || kind == OP_IF || kind == OP_ATAN2;
}

static inline uint32_t jump_datum(uint32_t seam, bool opposed) {
    return 2 * (seam + 1) + opposed;
}

static inline uint32_t jump_seam(uint32_t datum) {
    return datum / 2 - 1;
}

/* Whether the condition of an OP_IF is the negative of its seam's argument. */
static inline bool jump_is_opposed(uint32_t datum) {
    return datum % 2;
}

#endif
