/* On a box that touches few pieces, each piece is expanded about the middle of its part of the box,
 * which is tight however small the box. On a larger box the coefficients and their differences
 * bound the spline, since the basis functions are non-negative and sum to one. */
#include "trusted/enclose/spline.h"

enum {
    MOST_ORDER = SPLINE_MAX_DEGREE + 1,
    MOST_EXPANSIONS = 27, /* pieces that a box may touch and still be expanded in each */
    DERIVATIVES = 3,      /* none, the first and the second */
};

/* How often each entry of a jet is differentiated along each axis. */
static const uint8_t derivative_orders[JET_GRADE][3] = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1},
                                                        {2, 0, 0}, {0, 2, 0}, {0, 0, 2}, {1, 1, 0},
                                                        {1, 0, 1}, {0, 1, 1}};

/* Piece p lies between knots p and p + 1, and uses coefficients p - degree to p. */
typedef struct {
    const double *knots;
    size_t degree, size;
} spline_axis;

static spline_axis axis_of(const isocert_spline *spline, int axis) {
    return (spline_axis){spline->knots[axis], spline->degree[axis], spline->size[axis]};
}

static const double *coefficient_row(const isocert_spline *spline, size_t i, size_t j, size_t k) {
    return &spline->coefficients[i + spline->size[0] * (j + spline->size[1] * k)];
}

/* The piece that holds t; at a knot, the later one or the earlier. */
static size_t piece_at(spline_axis axis, double t, bool later) {
    size_t low = axis.degree;
    size_t high = axis.size - 1;
    while (low < high) {
        size_t middle = (low + high + 1) / 2;
        if (later ? axis.knots[middle] <= t : axis.knots[middle] < t) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return low;
}

static size_t highest_derivative(unsigned count) {
    return count <= JET_GRADIENT ? 0 : count <= JET_HESSIAN ? 1 : 2;
}

regularity spline_regularity(const isocert_spline *spline, interval3 box) {
    for (int k = 0; k < 3; k++) {
        spline_axis axis = axis_of(spline, k);
        size_t last = piece_at(axis, box.at[k].high, true);
        size_t repeats = 0;
        for (size_t knot = piece_at(axis, box.at[k].low, false) + 1; knot <= last; knot++) {
            repeats = axis.knots[knot] == axis.knots[knot - 1] ? repeats + 1 : 1;
            if (repeats + 2 > axis.degree) return REGULARITY_LIPSCHITZ;
        }
    }
    return REGULARITY_SMOOTH;
}

/* ---- Samples ---- */

/* De Boor's recurrence for the basis functions and their derivatives. */
static void sample_basis(double basis[DERIVATIVES][MOST_ORDER], spline_axis axis, size_t piece,
                         double t) {
    for (int d = 0; d < DERIVATIVES; d++) basis[d][0] = d == 0;
    for (size_t degree = 1; degree <= axis.degree; degree++) {
        double carried[DERIVATIVES] = {0};
        for (size_t i = 0; i < degree; i++) {
            double left = axis.knots[piece + 1 + i - degree];
            double right = axis.knots[piece + 1 + i];
            double inverse = 1 / (right - left);
            double lower = 0;
            for (int d = 0; d < DERIVATIVES; d++) {
                double share = basis[d][i] * inverse;
                basis[d][i] = carried[d] + (right - t) * share - d * lower;
                carried[d] = (t - left) * share + d * lower;
                lower = share;
            }
        }
        for (int d = 0; d < DERIVATIVES; d++) basis[d][degree] = carried[d];
    }
}

void spline_sample(double *jet, unsigned count, const isocert_spline *spline, vec3 point) {
    double basis[3][DERIVATIVES][MOST_ORDER];
    size_t first[3];
    for (int k = 0; k < 3; k++) {
        spline_axis axis = axis_of(spline, k);
        size_t piece = piece_at(axis, point.at[k], true);
        sample_basis(basis[k], axis, piece, point.at[k]);
        first[k] = piece - axis.degree;
    }
    for (unsigned entry = 0; entry < count; entry++) jet[entry] = 0;
    for (size_t k = 0; k <= spline->degree[2]; k++) {
        double sheet[DERIVATIVES][DERIVATIVES] = {{0}};
        for (size_t j = 0; j <= spline->degree[1]; j++) {
            const double *row = coefficient_row(spline, first[0], first[1] + j, first[2] + k);
            for (int d = 0; d < DERIVATIVES; d++) {
                double line = 0;
                for (size_t i = 0; i <= spline->degree[0]; i++) line += row[i] * basis[0][d][i];
                for (int e = 0; d + e < DERIVATIVES; e++) sheet[d][e] += line * basis[1][e][j];
            }
        }
        for (unsigned entry = 0; entry < count; entry++) {
            const uint8_t *orders = derivative_orders[entry];
            jet[entry] += sheet[orders[0]][orders[1]] * basis[2][orders[2]][k];
        }
    }
}

/* ---- Expansion of one piece ---- */

typedef struct {
    size_t order;                            /* basis functions */
    size_t first;                            /* coefficient */
    size_t terms;                            /* powers that matter */
    interval basis[MOST_ORDER][MOST_ORDER];  /* [power][function], about the middle */
    interval power[DERIVATIVES][MOST_ORDER]; /* the range of each derivative of each power */
} spline_expansion;

/* De Boor's recurrence on polynomials in t - `at`. */
static void expand_basis(spline_expansion *result, spline_axis axis, size_t piece, interval at) {
    const interval zero = interval_point(0);
    for (size_t p = 0; p < result->terms; p++) result->basis[p][0] = interval_point(p == 0);
    for (size_t degree = 1; degree <= axis.degree; degree++) {
        interval carried[MOST_ORDER] = {{0, 0}};
        size_t terms = degree < result->terms ? degree + 1 : result->terms;
        for (size_t i = 0; i < degree; i++) {
            double left = axis.knots[piece + 1 + i - degree];
            double right = axis.knots[piece + 1 + i];
            interval inverse = interval_div(interval_point(1), interval_difference(right, left));
            interval after = interval_sub(interval_point(right), at);
            interval before = interval_sub(at, interval_point(left));
            interval lower = zero;
            for (size_t p = 0; p < terms; p++) {
                interval share = p < degree ? interval_mul(result->basis[p][i], inverse) : zero;
                interval falling = p < degree ? interval_mul(after, share) : zero;
                interval rising = p < degree ? interval_mul(before, share) : zero;
                result->basis[p][i] = interval_add(carried[p], interval_sub(falling, lower));
                carried[p] = interval_add(rising, lower);
                lower = share;
            }
        }
        for (size_t p = 0; p < terms; p++) result->basis[p][degree] = carried[p];
    }
}

/* The part of `side` for which the piece is responsible. */
static interval within_piece(spline_axis axis, size_t piece, interval side) {
    if (piece > axis.degree) side.low = greater(side.low, axis.knots[piece]);
    if (piece + 1 < axis.size) side.high = lesser(side.high, axis.knots[piece + 1]);
    return side;
}

static void expand_axis(spline_expansion *result, spline_axis axis, size_t piece, interval side,
                        size_t derivatives) {
    side = within_piece(axis, piece, side);
    double middle = interval_middle(side);
    double radius = interval_magnitude(interval_sub(side, interval_point(middle)));
    result->order = axis.degree + 1;
    result->first = piece - axis.degree;
    result->terms = radius == 0 && derivatives < axis.degree ? derivatives + 1 : result->order;
    expand_basis(result, axis, piece, interval_point(middle));
    double size = 1;
    for (size_t p = 0; p < result->terms; p++) {
        interval range = interval_of(p == 0 ? 1 : p % 2 ? -size : 0, size);
        for (size_t d = 0; d <= derivatives && p + d < result->terms; d++) {
            size_t factor = d == 0 ? 1 : d == 1 ? p + 1 : (p + 1) * (p + 2);
            result->power[d][p + d] = interval_scale(range, (double)factor);
        }
        size = mul_up(size, radius);
    }
}

typedef interval tensor[MOST_ORDER][MOST_ORDER][MOST_ORDER];

static interval careful_sum(const interval *a, const interval *b, size_t begin, size_t end) {
    interval sum = interval_point(0);
    for (size_t k = begin; k < end; k++) sum = interval_add(sum, interval_mul(a[k], b[k]));
    return sum;
}

/* Rounds outward once: each product passes through at most MOST_ORDER roundings, the padding
 * through a few more, and `size` bounds every partial sum. */
static interval sum_of_products(const interval *a, const interval *b, size_t begin, size_t end) {
    interval sum = {0, 0};
    double size = 0;
    for (size_t k = begin; k < end; k++) {
        double p = a[k].low * b[k].low;
        double q = a[k].low * b[k].high;
        double r = a[k].high * b[k].low;
        double s = a[k].high * b[k].high;
        sum.low += lesser(lesser(p, q), lesser(r, s));
        sum.high += greater(greater(p, q), greater(r, s));
        size += interval_magnitude(a[k]) * interval_magnitude(b[k]);
    }
    if (!interval_is_ordinary(size, size)) return careful_sum(a, b, begin, end);
    double error = size * (MOST_ORDER * DBL_EPSILON);
    return interval_of(sum.low - error, sum.high + error);
}

/* Turns the last index from a basis function into a power, and moves it to the front. */
static void to_powers(tensor to, tensor from, size_t slabs, size_t rows,
                      const spline_expansion *axis) {
    for (size_t slab = 0; slab < slabs; slab++) {
        for (size_t row = 0; row < rows; row++) {
            for (size_t p = 0; p < axis->terms; p++) {
                to[p][slab][row] = sum_of_products(from[slab][row], axis->basis[p], 0, axis->order);
            }
        }
    }
}

static void enclose_piece(interval *jet, unsigned count, const isocert_spline *spline,
                          const spline_expansion *u, const spline_expansion *v,
                          const spline_expansion *w) {
    tensor even;
    tensor odd;
    for (size_t k = 0; k < w->order; k++) {
        for (size_t j = 0; j < v->order; j++) {
            const double *row = coefficient_row(spline, u->first, v->first + j, w->first + k);
            for (size_t i = 0; i < u->order; i++) even[k][j][i] = interval_point(row[i]);
        }
    }
    to_powers(odd, even, w->order, v->order, u);
    to_powers(even, odd, u->terms, w->order, v);
    to_powers(odd, even, v->terms, u->terms, w);
    for (size_t d = 0; d <= highest_derivative(count); d++) {
        for (size_t k = 0; k < w->terms; k++) {
            for (size_t j = 0; j < v->terms; j++) {
                even[d][k][j] = sum_of_products(odd[k][j], u->power[d], d, u->terms);
            }
        }
    }
    for (unsigned entry = 0; entry < count; entry++) {
        const uint8_t *orders = derivative_orders[entry];
        interval line[MOST_ORDER];
        for (size_t k = orders[2]; k < w->terms; k++) {
            line[k] = sum_of_products(even[orders[0]][k], v->power[orders[1]], orders[1], v->terms);
        }
        interval range = sum_of_products(line, w->power[orders[2]], orders[2], w->terms);
        jet[entry] = interval_hull(jet[entry], range);
    }
}

/* The pieces that a box touches, empty ones among them. */
typedef struct {
    spline_axis axis[3];
    size_t first[3], last[3];
} piece_block;

static void enclose_by_expansion(interval *jet, unsigned count, const isocert_spline *spline,
                                 interval3 box, const piece_block *block, spline_expansion *axes,
                                 int depth) {
    if (depth == 3) {
        enclose_piece(jet, count, spline, &axes[0], &axes[1], &axes[2]);
        return;
    }
    spline_axis axis = block->axis[depth];
    for (size_t piece = block->first[depth]; piece <= block->last[depth]; piece++) {
        if (axis.knots[piece] == axis.knots[piece + 1]) continue;
        expand_axis(&axes[depth], axis, piece, box.at[depth], highest_derivative(count));
        enclose_by_expansion(jet, count, spline, box, block, axes, depth + 1);
    }
}

/* ---- Large boxes ---- */

/* A bound on the sum of the basis functions' sizes on `side`, which is 1 between the end knots. */
static double basis_size(spline_axis axis, interval side) {
    const size_t pieces[2] = {axis.degree, axis.size - 1};
    const interval beyond[2] = {{side.low, axis.knots[axis.degree]},
                                {axis.knots[axis.size], side.high}};
    double most = 1;
    for (int end = 0; end < 2; end++) {
        if (beyond[end].low >= beyond[end].high) continue;
        spline_expansion values = {.terms = 1};
        expand_basis(&values, axis, pieces[end], beyond[end]);
        double sum = 0;
        for (size_t i = 0; i <= axis.degree; i++) {
            sum = add_up(sum, interval_magnitude(values.basis[0][i]));
        }
        most = greater(most, sum);
    }
    return most;
}

/* The hull of the coefficients from `low` to `high`, or of their steps along an axis. */
static interval coefficient_hull(const isocert_spline *spline, const size_t low[3],
                                 const size_t high[3], size_t step) {
    interval hull = {INFINITY, -INFINITY};
    for (size_t k = low[2]; k <= high[2]; k++) {
        for (size_t j = low[1]; j <= high[1]; j++) {
            const double *row = coefficient_row(spline, low[0], j, k);
            const double *previous = row - step;
            for (size_t i = 0; i <= high[0] - low[0]; i++) {
                double value = step ? row[i] - previous[i] : row[i];
                hull = interval_hull(hull, interval_point(value));
            }
        }
    }
    return step ? interval_of(round_sum_down(hull.low), round_sum_up(hull.high)) : hull;
}

/* Combinations of members of `hull` by weights that sum to 1 and whose sizes sum to `size`. */
static interval combinations(interval hull, double size) {
    if (size == 1) return hull;
    interval middle = interval_point(interval_middle(hull));
    double radius = mul_up(interval_magnitude(interval_sub(hull, middle)), size);
    return interval_add(middle, interval_of(-radius, radius));
}

/* The derivative along an axis is a spline of one degree less, whose coefficients are
 * degree (c_i - c_(i-1)) / (knot_(i+degree) - knot_i). */
static interval derivative_hull(const isocert_spline *spline, const piece_block *block, int along) {
    size_t low[3];
    size_t high[3];
    for (int k = 0; k < 3; k++) {
        low[k] = block->first[k] - block->axis[k].degree;
        high[k] = block->last[k];
    }
    if (along < 0) return coefficient_hull(spline, low, high, 0);
    spline_axis axis = block->axis[along];
    size_t step = along == 0 ? 1 : along == 1 ? spline->size[0] : spline->size[0] * spline->size[1];
    interval hull = {INFINITY, -INFINITY};
    for (size_t i = low[along] + 1; i <= block->last[along]; i++) {
        low[along] = high[along] = i;
        interval length = interval_difference(axis.knots[i + axis.degree], axis.knots[i]);
        hull = interval_hull(hull, interval_div(coefficient_hull(spline, low, high, step), length));
    }
    return interval_scale(hull, (double)axis.degree);
}

static void enclose_by_coefficients(interval *jet, unsigned count, const isocert_spline *spline,
                                    interval3 box, const piece_block *block) {
    for (unsigned entry = 0; entry < count; entry++) {
        jet[entry] = INTERVAL_WHOLE;
        if (entry >= JET_HESSIAN) continue;
        int along = (int)entry - JET_GRADIENT;
        double size = 1;
        for (int k = 0; k < 3; k++) {
            spline_axis axis = block->axis[k];
            if (k == along) axis = (spline_axis){axis.knots + 1, axis.degree - 1, axis.size - 1};
            double factor = basis_size(axis, box.at[k]);
            if (factor > 1) size = mul_up(size, factor);
        }
        jet[entry] = combinations(derivative_hull(spline, block, along), size);
    }
}

void spline_enclose(interval *jet, unsigned count, const isocert_spline *spline, interval3 box) {
    piece_block block;
    size_t pieces = 1;
    for (int k = 0; k < 3; k++) {
        spline_axis axis = block.axis[k] = axis_of(spline, k);
        block.first[k] = piece_at(axis, box.at[k].low, false);
        block.last[k] = piece_at(axis, box.at[k].high, true);
        size_t along = 0;
        for (size_t piece = block.first[k]; piece <= block.last[k]; piece++) {
            along += axis.knots[piece] < axis.knots[piece + 1];
        }
        pieces *= along;
    }
    if (pieces > MOST_EXPANSIONS) {
        enclose_by_coefficients(jet, count, spline, box, &block);
        return;
    }
    spline_expansion axes[3];
    for (unsigned entry = 0; entry < count; entry++) jet[entry] = interval_of(INFINITY, -INFINITY);
    enclose_by_expansion(jet, count, spline, box, &block, axes, 0);
}
