/* Bounds on one signed branch over a small convex shape, from its Taylor model.
 *
 * The arithmetic is plain floating point with an allowance fixed in advance. Each bound is a sum
 * of products of one coefficient of the model with offsets and directions, and no product passes
 * through as many as 64 roundings. So its error is under 2^-47 of the sum of their magnitudes,
 * while every coefficient's own error is widened by ROUNDING of its magnitude. Coefficients and
 * coordinates are below LARGEST, so nothing overflows and UNDERFLOW covers what underflows. */
#ifndef TRUSTED_PROVE_SURFACE_TAYLOR_H
#define TRUSTED_PROVE_SURFACE_TAYLOR_H

#include "trusted/mesh/allowances.h"
#include "trusted/prove/signs.h"

/* ---- Shapes ---- */

/* The hull of three points, thickened by a box; as offsets from the centre of a model. Bounds
 * hold at those of its points that are in the model's box, which must hold the hull. */
typedef struct {
    vec3 corners[3];
    vec3 spread; /* half the sides of the box */
    vec3 extent; /* positive, and no less than any offset */
} thick_hull;

static inline thick_hull hull_of_points(const vec3 points[3], vec3 centre, double slack) {
    thick_hull hull = {.spread = vec3_of(slack, slack, slack)};
    for (int k = 0; k < 3; k++) hull.corners[k] = vec3_sub(points[k], centre);
    for (int axis = 0; axis < 3; axis++) {
        hull.extent.at[axis] =
            slack + greatest_of(fabs(hull.corners[0].at[axis]), fabs(hull.corners[1].at[axis]),
                                fabs(hull.corners[2].at[axis]));
    }
    return hull;
}

static inline thick_hull hull_of_box(box3 box, vec3 centre) {
    thick_hull solid_box = {0};
    for (int axis = 0; axis < 3; axis++) {
        double middle = centre.at[axis];
        solid_box.spread.at[axis] =
            round_up(greater(box.max.at[axis] - middle, middle - box.min.at[axis])) + UNDERFLOW;
    }
    solid_box.extent = solid_box.spread;
    return solid_box;
}

/* ---- Quadratics on a triangle ---- */

/* With barycentric coordinates l: the sum of at[k] l[k] + bulge[k] l[k] l[k + 1]. */
typedef struct {
    double at[3];
    double bulge[3];
} quadratic;

static inline double edge_maximum(double from, double to, double bulge) {
    double rise = fabs(to - from);
    bulge = greatest_of(bulge, rise, UNDERFLOW); /* a flatter parabola is highest at an end */
    return 0.5 * (from + to) + 0.25 * (bulge + rise * (rise / bulge));
}

/* The maximum is on an edge unless the form is concave. One whose determinant is under 2^-20 of
 * its scale is within 2^-18 of a form that is not, and any other has a well-conditioned summit;
 * the last summand covers both. */
static inline double quadratic_maximum(const quadratic *q) {
    double best = greatest_of(edge_maximum(q->at[0], q->at[1], q->bulge[0]),
                              edge_maximum(q->at[1], q->at[2], q->bulge[1]),
                              edge_maximum(q->at[2], q->at[0], q->bulge[2]));
    double scale = fabs(q->bulge[0]) + fabs(q->bulge[1]) + fabs(q->bulge[2]) + UNDERFLOW;
    double unit = 1 / scale;
    double xx = q->bulge[0] * unit, yy = q->bulge[2] * unit, xy = q->bulge[1] * unit - xx - yy;
    double x_rise = (q->at[1] - q->at[0]) * unit + xx, y_rise = (q->at[2] - q->at[0]) * unit + yy;
    double determinant = 4 * xx * yy - xy * xy;
    double x = 2 * yy * x_rise + xy * y_rise, y = 2 * xx * y_rise + xy * x_rise;
    double summit = q->at[0] + scale * (x_rise * x + y_rise * y) / (2 * determinant);
    bool inside = (xx > 0) & (determinant > 0x1p-20) & (x > 0) & (y > 0) & (x + y < determinant);
    best = greater(best, inside ? summit : best);
    return best + 0x1p-17 * scale;
}

/* ---- Forms ---- */

typedef struct taylor_form {
    /* REGULARITY_SMOOTH and REGULARITY_LIPSCHITZ only if all the fields below `value` are set. */
    regularity regularity;
    label source; /* its model, with its sign */
    /* Of a facet, in which only the gradient and the range mean anything; otherwise NULL. */
    const struct taylor_form *owner;
    interval range; /* on the model's box */
    double value;   /* near that at the centre */
    double value_error;
    interval3 gradient; /* on the model's box */
    vec3 steepness;     /* its magnitudes */
    vec3 slope, slope_error;
    double hessian[6], hessian_error[6]; /* zero unless smooth */
    vec3 turns[3];                       /* the Hessian times each corner of the shape */
    vec3 drift;                          /* its error times the shape's extent */
    double third_order;                  /* as in the model; infinite if there is none */
    double cubic_weight; /* at x in the hull, the remainder is at most this times |x|^2 / 2 */
    vec3 slip;           /* the drift, or less if the third-order bound shows that */
} taylor_form;

static inline bool taylor_is_regular(const taylor_form *branch) {
    return branch->regularity <= REGULARITY_LIPSCHITZ;
}

/* Returns the magnitude, which is not below LARGEST if the results are of no use. */
static inline double split_interval(double *middle, double *error, interval a, double sign) {
    double magnitude = fabs(a.low) + fabs(a.high);
    *middle = 0.5 * sign * (a.low + a.high);
    *error = 0.5 * (a.high - a.low) + ROUNDING * magnitude;
    return magnitude;
}

static inline bool taylor_take_second_order(taylor_form *out, const model *from, double sign) {
    double magnitude = 0;
    for (int i = 0; i < 3; i++) {
        magnitude +=
            split_interval(&out->slope.at[i], &out->slope_error.at[i], from->slope.at[i], sign);
    }
    for (int i = 0; i < 6; i++) {
        magnitude +=
            split_interval(&out->hessian[i], &out->hessian_error[i], from->hessian[i], sign);
    }
    out->third_order = from->third_order > 0 ? from->third_order : INFINITY;
    return magnitude < LARGEST;
}

/* The mean-value form is a Taylor model whose slope is the whole range of the gradient. */
static inline void taylor_take_first_order(taylor_form *out, const model *from, double sign) {
    out->regularity = REGULARITY_LIPSCHITZ;
    for (int i = 0; i < 3; i++) {
        split_interval(&out->slope.at[i], &out->slope_error.at[i], from->gradient.at[i], sign);
    }
    for (int i = 0; i < 6; i++) out->hessian[i] = out->hessian_error[i] = 0;
    out->third_order = INFINITY;
}

/* Sets the value and the gradient; false if they, or the shape, are too large to work with. */
static inline bool taylor_take_ranges(taylor_form *out, const model *from, double sign,
                                      const thick_hull *over) {
    double magnitude = split_interval(&out->value, &out->value_error, from->value, sign);
    for (int i = 0; i < 3; i++) {
        double low = sign * from->gradient.at[i].low, high = sign * from->gradient.at[i].high;
        out->gradient.at[i] = interval_of(lesser(low, high), greater(low, high));
        out->steepness.at[i] = greater(fabs(low), fabs(high)) * (1 + ROUNDING);
    }
    return magnitude + vec3_sum(out->steepness) + vec3_sum(over->extent) < LARGEST;
}

static inline double taylor_curvature(const taylor_form *branch) {
    double sum = 0;
    for (int i = 0; i < 6; i++) sum += fabs(branch->hessian[i]) + branch->hessian_error[i];
    return sum;
}

/* The third-order bound serves as far as the hull, and the Hessian's range from there on. */
static inline void taylor_take_hull(taylor_form *out, const thick_hull *over) {
    for (int k = 0; k < 3; k++) out->turns[k] = symmetric_times(out->hessian, over->corners[k]);
    out->drift = symmetric_times(out->hessian_error, over->extent);
    double square = greatest_of(vec3_square(over->corners[0]), vec3_square(over->corners[1]),
                                vec3_square(over->corners[2])) +
                    UNDERFLOW;
    double cubic = JUST_OVER * out->third_order;
    double slip = 0.5 * cubic * square +
                  taylor_curvature(out) *
                      (ROUNDING * vec3_sum(over->extent) + JUST_OVER * vec3_sum(over->spread));
    out->cubic_weight = cubic * sqrt(square) * (1.0 / 3);
    for (int i = 0; i < 3; i++) out->slip.at[i] = lesser(slip, out->drift.at[i]);
}

/* Returns whether the form is regular. */
static inline bool taylor_from_model(taylor_form *out, const model *from, bool negated,
                                     const thick_hull *over) {
    double sign = negated ? -1 : 1;
    out->regularity = from->regularity;
    out->range = negated ? interval_negate(from->range) : from->range;
    out->value = sign * interval_middle(from->value);
    if (!taylor_is_regular(out)) return false;
    if (!taylor_take_ranges(out, from, sign, over)) {
        out->regularity = REGULARITY_CONTINUOUS;
        return false;
    }
    if (out->regularity != REGULARITY_SMOOTH || !taylor_take_second_order(out, from, sign)) {
        taylor_take_first_order(out, from, sign);
    }
    taylor_take_hull(out, over);
    return true;
}

/* On the shape, the branch is at most `above` + `error`, and its negative `below` + `error`, both
 * taken at the point of the hull that is being thickened. */
typedef struct {
    quadratic above, below;
    double error;
} envelope;

/* With s the extent and R the Hessian's error, x'Rx is at most the sum of
 * (Rs)[i] x[i]^2 / s[i], so the remainder is a quadratic too, and vanishes at the centre. The
 * rounding of the second-order part does not, so it joins the constant error. */
static inline envelope taylor_envelope(const taylor_form *branch, const thick_hull *over) {
    envelope bounds;
    vec3 weight = vec3_of(branch->drift.x / over->extent.x, branch->drift.y / over->extent.y,
                          branch->drift.z / over->extent.z);
    bool is_cubic =
        branch->cubic_weight * vec3_square(over->extent) < vec3_dot(branch->drift, over->extent);
    for (int i = 0; i < 3; i++) weight.at[i] = is_cubic ? branch->cubic_weight : weight.at[i];
    for (int k = 0; k < 3; k++) {
        int next = k == 2 ? 0 : k + 1;
        vec3 corner = over->corners[k], edge = vec3_sub(over->corners[next], corner);
        double at =
            branch->value + vec3_dot(vec3_step(branch->slope, 0.5, branch->turns[k]), corner);
        double bulge = -0.5 * vec3_dot(vec3_sub(branch->turns[next], branch->turns[k]), edge);
        double at_error = 0.5 * vec3_dot(vec3_times(weight, corner), corner);
        double bulge_error = -0.5 * vec3_dot(vec3_times(weight, edge), edge);
        bounds.above.at[k] = at_error + at;
        bounds.below.at[k] = at_error - at;
        bounds.above.bulge[k] = bulge_error + bulge;
        bounds.below.bulge[k] = bulge_error - bulge;
    }
    double curvature = taylor_curvature(branch), size = vec3_sum(over->extent);
    bounds.error = branch->value_error + vec3_dot(branch->slope_error, over->extent) +
                   vec3_dot(branch->steepness, over->spread) +
                   4 * ROUNDING * curvature * size * size + UNDERFLOW;
    return bounds;
}

/* Whether two regular branches are proved to have no common zero on a box shape: the one, plus
 * the multiple of the other that cancels most of its slope, keeps away from 0. */
static inline bool forms_share_no_zero(const taylor_form *a, const taylor_form *b,
                                       const thick_hull *over) {
    double factor = -vec3_dot(a->slope, b->slope) / vec3_square(b->slope), size = fabs(factor);
    if (!(size < 0x1p40) || a->owner || b->owner) return false;
    double bend[6];
    for (int i = 0; i < 6; i++) {
        bend[i] = fabs(a->hessian[i] + factor * b->hessian[i]) + a->hessian_error[i] +
                  size * b->hessian_error[i];
    }
    vec3 slope = vec3_add(vec3_abs(vec3_step(a->slope, factor, b->slope)),
                          vec3_step(a->slope_error, size, b->slope_error));
    double change =
        vec3_dot(vec3_step(slope, 0.5, symmetric_times(bend, over->extent)), over->extent);
    return fabs(a->value + factor * b->value) >
           JUST_OVER * (a->value_error + size * b->value_error + change) + UNDERFLOW;
}

/* How far direction . gradient, within `radius` of the shape, can fall short of
 * direction . (slope + turn), the turn being that at the point of the hull. */
static inline double taylor_rise_error(const taylor_form *branch, const thick_hull *over,
                                       vec3 direction, double radius) {
    vec3 bend = symmetric_times(branch->hessian, direction);
    vec3 error = vec3_add(vec3_add(branch->slope_error, branch->slip),
                          symmetric_times(branch->hessian_error, vec3_of(radius, radius, radius)));
    return vec3_dot(vec3_abs(direction), error) + vec3_dot(vec3_abs(bend), over->spread) +
           length_bound(bend) * radius + UNDERFLOW;
}

/* A strict lower bound of direction . gradient within `radius` of the shape. The direction's
 * components are at most 2, and may each be off by a few roundings. */
static inline double taylor_rise_by_model(const taylor_form *branch, const thick_hull *over,
                                          vec3 direction, double radius) {
    return vec3_dot(direction, branch->slope) +
           least_of(vec3_dot(direction, branch->turns[0]), vec3_dot(direction, branch->turns[1]),
                    vec3_dot(direction, branch->turns[2])) -
           taylor_rise_error(branch, over, direction, radius);
}

/* The same, or what the range of the gradient gives, if that is more. */
static inline double taylor_rise(const taylor_form *branch, const thick_hull *over, vec3 direction,
                                 double radius) {
    double by_range = -ROUNDING * vec3_dot(vec3_abs(direction), branch->steepness) - UNDERFLOW;
    for (int i = 0; i < 3; i++) {
        interval component = branch->gradient.at[i];
        by_range += lesser(direction.at[i] * component.low, direction.at[i] * component.high);
    }
    return greater(taylor_rise_by_model(branch, over, direction, radius), by_range);
}

#endif
