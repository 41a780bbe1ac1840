/* The tests of one tetrahedron. Sets of its corners, and of axes, are bit masks. */
#include "trusted/prove/tetrahedra/parts.h"

enum { ALL_CORNERS = 15 };

/* The largest sum of l_i l_j over i < j, for barycentric coordinates on so many corners. */
static const double MOST_PRODUCTS[5] = {0, 0, 0.25, 0.33333333333333338, 0.375};

/* A smooth f on a tetrahedron. */
typedef struct {
    interval values[4];
    interval bends[4][4]; /* e'He for the edge e between two corners; the lower one first */
    /* The gradient at any point is a convex combination of members of these. */
    interval3 gradients[4];
    interval3 gradient;
} cell_expansion;

static interval3 hessian_times(const interval hessian[6], interval3 vector) {
    return interval3_of(interval3_dot(interval3_of(hessian[XX], hessian[XY], hessian[XZ]), vector),
                        interval3_dot(interval3_of(hessian[XY], hessian[YY], hessian[YZ]), vector),
                        interval3_dot(interval3_of(hessian[XZ], hessian[YZ], hessian[ZZ]), vector));
}

static interval hessian_form(const interval hessian[6], interval3 edge) {
    const interval *at = edge.at;
    interval3 squares =
        interval3_of(interval_square(at[0]), interval_square(at[1]), interval_square(at[2]));
    interval3 products = interval3_of(interval_mul(at[0], at[1]), interval_mul(at[0], at[2]),
                                      interval_mul(at[1], at[2]));
    interval mixed = interval3_dot(interval3_of(hessian[XY], hessian[XZ], hessian[YZ]), products);
    return interval_add(interval3_dot(interval3_of(hessian[XX], hessian[YY], hessian[ZZ]), squares),
                        interval_add(mixed, mixed));
}

static void expand(cell_expansion *f, const tetrahedron *cell, const model *model) {
    vec3 centre = box3_centre(tetrahedron_box(cell));
    for (int corner = 0; corner < 4; corner++) {
        interval3 offset = interval3_difference(cell->at[corner], centre);
        interval3 change = hessian_times(model->hessian, offset);
        f->gradients[corner] = interval3_add(model->slope, change);
        f->gradient = corner ? interval3_hull(f->gradient, f->gradients[corner]) : f->gradients[0];
        interval3 mean_slope = interval3_add(model->slope, interval3_scale(change, 0.5));
        f->values[corner] = interval_intersect(
            interval_add(model->value, interval3_dot(mean_slope, offset)), model->range);
        for (int other = 0; other < corner; other++) {
            f->bends[other][corner] = hessian_form(
                model->hessian, interval3_difference(cell->at[corner], cell->at[other]));
        }
    }
    f->gradient = interval3_intersect(f->gradient, model->gradient);
}

/* f less its linear interpolant, on the simplex of the given corners. */
static interval sag(const cell_expansion *f, unsigned corners) {
    interval bend = interval_point(0);
    for (int corner = 0; corner < 4; corner++) {
        for (int other = 0; other < corner; other++) {
            if (corners >> corner & corners >> other & 1) {
                bend = interval_hull(bend, f->bends[other][corner]);
            }
        }
    }
    return interval_scale(bend, -0.5 * MOST_PRODUCTS[__builtin_popcount(corners)]);
}

static bool g_has_sign(const tetrahedron *cell, unsigned corners, int sign) {
    for (int corner = 0; corner < 4; corner++) {
        if (corners >> corner & 1 && !(cell->values[corner] * sign > 0)) return false;
    }
    return true;
}

/* Whether f and g share one strict sign on the simplex of the given corners, if there are any. */
static bool share_sign(const tetrahedron *cell, const cell_expansion *f, unsigned corners) {
    bool positive = g_has_sign(cell, corners, 1);
    if (!positive && !g_has_sign(cell, corners, -1)) return false;
    interval offset = sag(f, corners);
    for (int corner = 0; corner < 4; corner++) {
        if (!(corners >> corner & 1)) continue;
        interval value = interval_add(f->values[corner], offset);
        if (!(positive ? value.low > 0 : value.high < 0)) return false;
    }
    return true;
}

/* A bound on |f - g|. */
static double deviation(const tetrahedron *cell, const cell_expansion *f) {
    interval offset = sag(f, ALL_CORNERS);
    double most = 0;
    for (int corner = 0; corner < 4; corner++) {
        interval error = interval_sub(f->values[corner], interval_point(cell->values[corner]));
        most = greater(most, interval_magnitude(interval_add(error, offset)));
    }
    return most;
}

static interval3 gradient_of_g(const tetrahedron *cell) {
    interval3 sum = interval3_point(vec3_of(0, 0, 0));
    for (int corner = 1; corner < 4; corner++) {
        interval3 normal = tetrahedron_face_normal(cell, corner);
        interval rise = interval_difference(cell->values[corner], cell->values[0]);
        for (int axis = 0; axis < 3; axis++) {
            sum.at[axis] = interval_add(sum.at[axis], interval_mul(normal.at[axis], rise));
        }
    }
    interval volume = tetrahedron_volume(cell);
    for (int axis = 0; axis < 3; axis++) sum.at[axis] = interval_div(sum.at[axis], volume);
    return sum;
}

static interval3 without_axes(interval3 vector, unsigned axes) {
    for (int axis = 0; axis < 3; axis++) {
        if (axes >> axis & 1) vector.at[axis] = interval_point(0);
    }
    return vector;
}

/* A lower bound on the slopes of both f and g along the gradient of f with the given components
 * set to zero; zero unless they are proved positive. */
static double least_slope(const cell_expansion *f, interval3 g_gradient, unsigned axes) {
    g_gradient = without_axes(g_gradient, axes);
    double product = INFINITY;
    for (int corner = 0; corner < 4; corner++) {
        product = lesser(product, interval3_dot(f->gradients[corner], g_gradient).low);
    }
    product = greater(product, interval3_dot(f->gradient, g_gradient).low);
    if (!(product > 0)) return 0;
    interval length = interval3_length(without_axes(f->gradient, axes));
    double f_slope = greater(length.low, div_down(product, interval3_length(g_gradient).high));
    return greater(lesser(f_slope, div_down(product, length.high)), 0);
}

/* The same along each face, edge or corner of the bounds at which f and g may differ in sign. */
static double least_slope_on_bounds(const tetrahedron *cell, const cell_expansion *f,
                                    interval3 g_gradient, box3 reach) {
    unsigned faces[4], touched = 0;
    for (int corner = 0; corner < 4; corner++) {
        faces[corner] = faces_at(reach, cell->at[corner]);
        touched |= faces[corner];
    }
    double least = INFINITY;
    for (unsigned chosen = touched; chosen; chosen = (chosen - 1) & touched) {
        unsigned corners = 0;
        for (int corner = 0; corner < 4; corner++) {
            if ((faces[corner] & chosen) == chosen) corners |= 1U << corner;
        }
        if (share_sign(cell, f, corners)) continue;
        least = lesser(least, least_slope(f, g_gradient, (chosen | chosen >> 3) & 7));
    }
    return least;
}

tetrahedron_outcome tetrahedron_test(double *width, const tetrahedron *cell,
                                     const box_reading *reading, unsigned open_faces, box3 reach) {
    if (g_has_sign(cell, ALL_CORNERS, reading->sign)) return TETRAHEDRON_APART;
    if (reading->sign != 0 && !reading->smooth) return TETRAHEDRON_NOT_RISING;
    if (!reading->smooth) return reading->creased ? TETRAHEDRON_CREASED : TETRAHEDRON_NOT_SMOOTH;
    cell_expansion f;
    expand(&f, cell, &reading->model);
    if (share_sign(cell, &f, ALL_CORNERS)) return TETRAHEDRON_APART;

    interval3 g_gradient = gradient_of_g(cell);
    double slope = least_slope(&f, g_gradient, 0);
    if (!(slope > 0)) return TETRAHEDRON_NOT_RISING;
    slope = lesser(slope, least_slope_on_bounds(cell, &f, g_gradient, reach));
    if (!(slope > 0)) return TETRAHEDRON_GRAZING;
    for (int face = 0; face < 4; face++) {
        if (open_faces >> face & 1 && !share_sign(cell, &f, ALL_CORNERS ^ 1U << face)) {
            return TETRAHEDRON_EXPOSED;
        }
    }
    *width = div_up(deviation(cell, &f), slope);
    return TETRAHEDRON_PROVED;
}
