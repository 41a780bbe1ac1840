#include "generate/bernstein/polynomial.h"

#include <stdlib.h>
#include <string.h>

#include "trusted/enclose/precise.h"

/* Of one patch. Degree 20 along every axis fits. */
enum { MOST_COEFFICIENTS = 10000 };

static const char *const FUNCTION_NAMES[OP_COUNT] = {
    [OP_DIV] = "a division by a variable",
    [OP_POW] = "a power that is not a whole number",
    [OP_SQRT] = "a square root",
    [OP_ROOT] = "a root",
    [OP_HYPOT] = "a length (hypot, or the root of a sum of squares)",
    [OP_ABS] = "abs",
    [OP_MIN] = "min",
    [OP_MAX] = "max",
    [OP_EXP] = "exp",
    [OP_LOG] = "log",
    [OP_SIN] = "sin",
    [OP_COS] = "cos",
    [OP_TAN] = "tan",
    [OP_ASIN] = "asin",
    [OP_ACOS] = "acos",
    [OP_ATAN] = "atan",
    [OP_ATAN2] = "atan2",
    [OP_SINH] = "sinh",
    [OP_COSH] = "cosh",
    [OP_TANH] = "tanh",
    [OP_FLOOR] = "floor",
};

static noreturn void refuse(job *job, const char *what) {
    job_fail(job, ISOCERT_BAD_ARGUMENT, "method",
             "The method bernstein needs a polynomial or a B-spline, but the formula has %s. Use "
             "the default method.",
             what ? what : "another function");
}

/* ---- Reading the graph ---- */

static void add_spline_degrees(job *job, polynomial *function, node_id id) {
    const node *call = &function->graph->nodes[id];
    for (int slot = 0; slot < 3; slot++) {
        const polynomial_node *argument = &function->nodes[call->operand[slot]];
        if (argument->piecewise || tensor_size(argument->degree) > 2) {
            refuse(job, "a spline whose argument is not linear in one coordinate");
        }
        for (int axis = 0; axis < 3; axis++) {
            function->nodes[id].degree[axis] +=
                argument->degree[axis] * function->graph->splines[call->datum].degree[slot];
        }
    }
    function->nodes[id].piecewise = true;
}

static unsigned degree_along(job *job, const polynomial *function, const node *at, int axis) {
    unsigned a = at->operand_count > 0 ? function->nodes[at->operand[0]].degree[axis] : 0;
    unsigned b = at->operand_count > 1 ? function->nodes[at->operand[1]].degree[axis] : 0;
    switch (at->operation) {
    case OP_X:
    case OP_Y:
    case OP_Z:
        return at->variables >> axis & 1U;
    case OP_ADD:
    case OP_SUB:
    case OP_NEG:
        return a > b ? a : b;
    case OP_MUL:
        return a + b;
    case OP_SQUARE:
        return 2 * a;
    case OP_POWER:
        return at->datum * a;
    case OP_SPLINE:
        return 0;
    default:
        if (at->operation == OP_DIV && !function->graph->nodes[at->operand[1]].variables) return a;
        refuse(job, FUNCTION_NAMES[at->operation]);
    }
}

static void read_node(job *job, polynomial *function, node_id id) {
    const node *at = &function->graph->nodes[id];
    polynomial_node *read = &function->nodes[id];
    if (!at->variables) {
        read->constant = precise_constant(job, function->graph, id).value.bounds;
        if (!interval_is_finite(read->constant)) {
            refuse(job, "a constant that is undefined or beyond the range of doubles");
        }
        return;
    }
    for (int axis = 0; axis < 3; axis++) read->degree[axis] = degree_along(job, function, at, axis);
    for (unsigned slot = 0; slot < at->operand_count; slot++) {
        read->piecewise |= function->nodes[at->operand[slot]].piecewise;
    }
    if (at->operation == OP_SPLINE) add_spline_degrees(job, function, id);
    const unsigned *degree = read->degree;
    if (degree[0] > FORM_MOST_DEGREE || degree[1] > FORM_MOST_DEGREE ||
        degree[2] > FORM_MOST_DEGREE || tensor_size(degree) > MOST_COEFFICIENTS) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, "method",
                 "The method bernstein takes polynomials of degree up to %d in each coordinate, "
                 "with up to %d coefficients, but a part of the formula has the degrees %u, %u "
                 "and %u. Use the default method.",
                 FORM_MOST_DEGREE, MOST_COEFFICIENTS, degree[0], degree[1], degree[2]);
    }
}

/* ---- Evaluating it on one patch ---- */

static size_t count_up_to(const double *rising, size_t count, double value) {
    size_t low = 0;
    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (rising[middle] <= value) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The piece of a spline that a patch lies in, and the weights of de Boor's algorithm there. */
typedef struct {
    const isocert_spline *spline;
    size_t first[3]; /* of the coefficients that matter */
    series weights[3][SPLINE_MAX_DEGREE][SPLINE_MAX_DEGREE];
} spline_piece;

static void choose_piece(series_pool *pool, spline_piece *piece, int slot, series argument) {
    size_t degree = piece->spline->degree[slot], inner = piece->spline->size[slot] - degree - 1;
    const double *knots = piece->spline->knots[slot];
    piece->first[slot] = count_up_to(knots + degree + 1, inner, series_at_centre(pool, argument));
    knots += piece->first[slot];
    for (size_t level = 0; level < degree; level++) {
        for (size_t at = level; at < degree; at++) {
            double start = knots[at + 1], end = knots[at + degree + 1 - level];
            interval scale = interval_div(interval_point(1), interval_difference(end, start));
            series past =
                series_add(pool, argument, -1, series_constant(pool, interval_point(start)));
            piece->weights[slot][level][at] =
                series_multiply(pool, past, series_constant(pool, scale));
        }
    }
}

/* Blends along the arguments up to `slot`; `offset` fixes the later ones. */
static series de_boor(series_pool *pool, const spline_piece *piece, int slot, size_t offset) {
    const isocert_spline *spline = piece->spline;
    if (slot < 0) return series_constant(pool, interval_point(spline->coefficients[offset]));
    size_t degree = spline->degree[slot];
    series points[SPLINE_MAX_DEGREE + 1];
    offset = offset * spline->size[slot] + piece->first[slot];
    for (size_t at = 0; at <= degree; at++)
        points[at] = de_boor(pool, piece, slot - 1, offset + at);
    for (size_t level = 0; level < degree; level++) {
        for (size_t at = degree; at-- > level;) {
            series step = series_add(pool, points[at + 1], -1, points[at]);
            step = series_multiply(pool, piece->weights[slot][level][at], step);
            points[at + 1] = series_add(pool, points[at], 1, step);
        }
    }
    return points[degree];
}

static series spline_series(polynomial *function, const node *call) {
    spline_piece piece;
    piece.spline = &function->graph->splines[call->datum];
    for (int slot = 0; slot < 3; slot++) {
        choose_piece(&function->pool, &piece, slot, function->nodes[call->operand[slot]].value);
    }
    return de_boor(&function->pool, &piece, 2, 0);
}

static series raise_to(series_pool *pool, series base, uint32_t exponent) {
    if (exponent == 1) return base;
    series half = raise_to(pool, base, exponent / 2);
    series even = series_multiply(pool, half, half);
    return exponent % 2 ? series_multiply(pool, even, base) : even;
}

static series node_series(polynomial *function, node_id id, box3 box) {
    series_pool *pool = &function->pool;
    const node *at = &function->graph->nodes[id];
    if (!at->variables) return series_constant(pool, function->nodes[id].constant);
    if (id <= OP_Z) return series_coordinate(pool, (int)id, box.min.at[id], box.max.at[id]);
    series a = function->nodes[at->operand[0]].value;
    const polynomial_node *b = &function->nodes[at->operand[at->operand_count > 1]];
    switch (at->operation) {
    case OP_ADD:
        return series_add(pool, a, 1, b->value);
    case OP_SUB:
        return series_add(pool, a, -1, b->value);
    case OP_NEG:
        return series_add(pool, series_constant(pool, interval_point(0)), -1, a);
    case OP_MUL:
        return series_multiply(pool, a, b->value);
    case OP_DIV:
        return series_multiply(pool, a,
                               series_constant(pool, interval_div(interval_point(1), b->constant)));
    case OP_SQUARE:
        return raise_to(pool, a, 2);
    case OP_POWER:
        return raise_to(pool, a, at->datum);
    default:
        return spline_series(function, at);
    }
}

static void evaluate(polynomial *function, box3 box) {
    function->pool.values.count = 0;
    for (node_id id = 0; id <= function->root; id++) {
        if (function->nodes[id].used) function->nodes[id].value = node_series(function, id, box);
        job_tick(function->pool.job, 16 * (size_t)id + 15);
    }
}

/* ---- Patches ---- */

static void add_breaks(job *job, polynomial *function, const node *call, int slot) {
    const isocert_spline *spline = &function->graph->splines[call->datum];
    series argument = function->nodes[call->operand[slot]].value;
    const double *line = function->pool.values.items + argument.first;
    for (int axis = 0; axis < 3; axis++) {
        if (argument.degree[axis] == 0) continue;
        for (size_t knot = spline->degree[slot] + 1; knot < spline->size[slot]; knot++) {
            double position = (spline->knots[slot][knot] - line[0]) / line[1];
            if (isfinite(position)) array_push(job, &function->breaks[axis], position);
        }
    }
}

static int compare_numbers(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void find_breaks(job *job, polynomial *function) {
    /* On the unit cube, an argument's series is its offset and its slope. */
    evaluate(function, (box3){vec3_of(0, 0, 0), vec3_of(1, 1, 1)});
    for (node_id id = 0; id <= function->root; id++) {
        const node *call = &function->graph->nodes[id];
        if (call->operation != OP_SPLINE || !function->nodes[id].piecewise) continue;
        for (int slot = 0; slot < 3; slot++) add_breaks(job, function, call, slot);
    }
    for (int axis = 0; axis < 3; axis++) {
        double *breaks = function->breaks[axis].items;
        size_t count = function->breaks[axis].count, kept = 1;
        if (count == 0) continue;
        qsort(breaks, count, sizeof *breaks, compare_numbers);
        for (size_t at = 1; at < count; at++) {
            if (breaks[at] != breaks[kept - 1]) breaks[kept++] = breaks[at];
        }
        function->breaks[axis].count = kept;
    }
}

polynomial polynomial_create(job *job, const isocert_formula *formula) {
    polynomial function = {.graph = &formula->graph, .root = formula->value, .pool = {job}};
    function.nodes = job_allocate_zeroed(job, function.root + 1, sizeof *function.nodes);
    function.nodes[function.root].used = true;
    for (node_id id = function.root + 1; id-- > 0;) {
        const node *at = &function.graph->nodes[id];
        if (!function.nodes[id].used || !at->variables) continue;
        for (unsigned slot = 0; slot < at->operand_count; slot++) {
            function.nodes[at->operand[slot]].used = true;
        }
    }
    for (node_id id = 0; id <= function.root; id++) {
        if (function.nodes[id].used) read_node(job, &function, id);
        job_tick(job, id);
    }
    if (function.nodes[function.root].piecewise) find_breaks(job, &function);
    return function;
}

typedef struct {
    size_t first, count;
} break_range;

/* The breaks inside a box. One that all but touches a face would make a patch of pure rounding. */
static break_range breaks_within(const polynomial *function, box3 box, int axis) {
    static const double SLIVER_SHARE = 0x1p-30;
    const double *breaks = function->breaks[axis].items;
    size_t count = function->breaks[axis].count;
    double margin = SLIVER_SHARE * box3_size(box).at[axis];
    size_t first = count_up_to(breaks, count, box.min.at[axis] + margin);
    size_t end = count_up_to(breaks, count, round_down(box.max.at[axis] - margin));
    return (break_range){first, end > first ? end - first : 0};
}

size_t polynomial_patch_count(const polynomial *function, box3 box) {
    double count = 1;
    for (int axis = 0; axis < 3; axis++) {
        count *= (double)breaks_within(function, box, axis).count + 1;
    }
    return (size_t)lesser(count, UINT32_MAX);
}

static void expand_along(bernstein_form *form, polynomial *function, box3 box, int axis) {
    if (axis < 0) {
        evaluate(function, box);
        series_append_patch(form, &function->pool, function->nodes[function->root].value, box);
        return;
    }
    break_range inside = breaks_within(function, box, axis);
    box3 slab = box;
    for (size_t at = 0; at <= inside.count; at++) {
        slab.max.at[axis] =
            at < inside.count ? function->breaks[axis].items[inside.first + at] : box.max.at[axis];
        expand_along(form, function, slab, axis - 1);
        slab.min.at[axis] = slab.max.at[axis];
    }
}

void polynomial_expand(bernstein_form *form, polynomial *function, box3 box) {
    form->box = box;
    form->patches.count = form->coefficients.count = 0;
    memcpy(form->degree, function->nodes[function->root].degree, sizeof form->degree);
    expand_along(form, function, box, 2);
}
