/* A rounded box on a vector of points or of boxes, in plain floating point. `doubt` covers what
 * rounding and the constants' errors do to the legs, and BOUND_MARGIN what they do to a radius. */
#ifndef TRUSTED_ENCLOSE_KERNEL_ROUNDED_BOX_H
#define TRUSTED_ENCLOSE_KERNEL_ROUNDED_BOX_H

#include "trusted/enclose/kernel_forms.h"
#include "trusted/enclose/rounded_box.h"

/* Above 2 / sqrt(3), the norm of the third derivative of |y| at a unit vector. */
#define LENGTH_THIRD_DERIVATIVE 1.155

/* The error of a derivative for given legs, as a share of the greatest that it could be. */
#define DERIVATIVE_ERROR (16 * ROUNDED_BOX_DOUBT)

/* Less than any length that matters, and far above those whose squares underflow. */
#define LEAST_LENGTH 0x1p-200

typedef struct {
    lanes along[3]; /* each row times the point */
    lanes length, inverse;
    lanes gradient[3];
} legs_lanes;

LANE_FUNCTION lanes lanes_dot(vec3 row, const lanes x[3]) {
    return row.x * x[0] + row.y * x[1] + row.z * x[2];
}

LANE_FUNCTION legs_lanes legs_at(const rounded_box *shape, const lanes point[3]) {
    legs_lanes found;
    lanes legs[3];
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        found.along[k] = lanes_dot(shape->rows[k], point);
        legs[k] =
            found.along[k] - lanes_clamp(found.along[k], shape->ends[k].low, shape->ends[k].high);
    }
    found.length = lanes_sqrt(legs[0] * legs[0] + legs[1] * legs[1] + legs[2] * legs[2]);
    found.inverse = 1 / lanes_max(found.length, all_lanes(LEAST_LENGTH));
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        vec3 column =
            vec3_of(shape->rows[0].at[axis], shape->rows[1].at[axis], shape->rows[2].at[axis]);
        found.gradient[axis] = lanes_dot(column, legs) * found.inverse;
    }
    return found;
}

/* The sum of the products of two entries of each row that the masks name. */
LANE_FUNCTION lanes rows_product(const rounded_box *shape, const lane_mask taken[3], int entry) {
    lanes sum = all_lanes(0);
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        double product =
            shape->rows[k].at[hessian_row[entry]] * shape->rows[k].at[hessian_column[entry]];
        sum += lanes_where(taken[k], all_lanes(product));
    }
    return sum;
}

/* The Hessian, if the legs that the masks name are those that vary. */
LANE_FUNCTION lanes length_bend(const rounded_box *shape, const legs_lanes *legs,
                                const lane_mask varies[3], int entry) {
    lanes along = legs->gradient[hessian_row[entry]] * legs->gradient[hessian_column[entry]];
    return (rows_product(shape, varies, entry) - along) * legs->inverse;
}

LANE_FUNCTION void rounded_box_at(lanes jet[JET_GRADE], const rounded_box *shape,
                                  const lanes point[3], sample_order order) {
    legs_lanes legs = legs_at(shape, point);
    jet[JET_VALUE] = legs.length + shape->offset;
    for (int axis = 0; axis < 3; axis++) jet[JET_GRADIENT + axis] = legs.gradient[axis];
    if (order < SAMPLE_HESSIAN) return;
    lane_mask varies[3];
    for (int k = 0; k < 3; k++) {
        varies[k] = (legs.length > 0) & ((legs.along[k] <= shape->ends[k].low) |
                                         (legs.along[k] >= shape->ends[k].high));
    }
#pragma GCC unroll 6
    for (int entry = 0; entry < 6; entry++)
        jet[JET_HESSIAN + entry] = length_bend(shape, &legs, varies, entry);
}

/* ---- Boxes ---- */

/* What does not depend on the shape. */
typedef struct {
    lanes centre[3], extent[3];
    lanes diagonal; /* the length of the extent */
    lanes farthest; /* at least the sum of the sizes of a point's coordinates */
} box_lanes;

LANE_FUNCTION box_lanes box_around(const span sides[3], const lanes centre[3]) {
    box_lanes box = {.farthest = all_lanes(0)};
    lanes square = all_lanes(LEAST_LENGTH * LEAST_LENGTH);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        reach along = reach_of(sides[axis], centre[axis]);
        box.centre[axis] = centre[axis];
        box.extent[axis] = lanes_max(along.back, along.forth);
        box.farthest += span_magnitude(sides[axis]);
        square += box.extent[axis] * box.extent[axis];
    }
    box.diagonal = lanes_sqrt(square);
    return box;
}

typedef struct {
    legs_lanes legs; /* at the centre */
    lanes doubt;
    lane_mask may_vary[3],
        may_rest[3]; /* somewhere in the box, the leg is beyond its ends; or not */
    lanes movement;  /* of the legs, from those computed at the centre */
    span length;
} legs_on_box;

/* The length is convex, so it lies above its tangent plane. */
LANE_FUNCTION legs_on_box legs_on(const rounded_box *shape, const box_lanes *box) {
    legs_on_box found = {.legs = legs_at(shape, box->centre)};
    const legs_lanes *legs = &found.legs;
    found.doubt = (4 * ROUNDED_BOX_DOUBT) * (shape->stretch * box->farthest + legs->length) +
                  (shape->slack + 4 * LEAST_LENGTH);
    lanes square = all_lanes(0), tilt = all_lanes(0);
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        interval ends = shape->ends[k];
        lanes shift = lanes_dot(vec3_abs(shape->rows[k]), box->extent);
        lanes low = legs->along[k] - (shift + found.doubt),
              high = legs->along[k] + (shift + found.doubt);
        found.may_vary[k] = (low <= ends.low) | (high >= ends.high);
        found.may_rest[k] =
            (high >= ends.low) & (low <= ends.high) & (all_lanes(ends.low) < ends.high);
        square += lanes_where(found.may_vary[k], shift * shift);
        tilt += lanes_abs(legs->gradient[k]) * box->extent[k];
    }
    lanes movement = lanes_min(lanes_sqrt(square), shape->stretch * box->diagonal) * BOUND_MARGIN;
    lanes rise =
        lanes_min(movement, tilt + (0.5 * BOUND_MARGIN) * movement * movement * legs->inverse);
    found.movement = movement + found.doubt;
    found.length =
        (span){lanes_max(legs->length - (tilt + 2 * found.doubt), all_lanes(0)),
               legs->length +
                   (lanes_select(legs->length > LEAST_LENGTH, rise, movement) + 2 * found.doubt)};
    return found;
}

/* Before its sign is applied. */
LANE_FUNCTION span rounded_box_range(const rounded_box *shape, const legs_on_box *found) {
    return span_round_sum(found->length.low + (shape->offset - shape->slack),
                          found->length.high + (shape->offset + shape->slack));
}

/* What bounds the derivatives on a box on which the length is not 0. */
typedef struct {
    lanes most_inverse;
    lanes rate;       /* times a movement of the legs, at least that of the length's Hessian */
    lanes columns[3]; /* of the rows of the legs that may vary: their lengths */
    lanes slope_error, bend_error; /* at the centre */
    lanes bend[6];                 /* the Hessian there, were all of those legs to vary */
    lanes rest[6], rest_radius[6]; /* what the legs that may rest take from it */
    lane_mask is_plain;            /* they take nothing */
} length_bounds;

LANE_FUNCTION void bound_length(length_bounds *found, const rounded_box *shape,
                                const legs_on_box *on) {
    double stretch = shape->stretch * BOUND_MARGIN;
    lanes most_inverse = found->most_inverse = BOUND_MARGIN / lanes_max(on->length.low, on->doubt);
    found->rate = LENGTH_THIRD_DERIVATIVE * on->legs.inverse * most_inverse;
    found->slope_error = stretch * (on->doubt * most_inverse + DERIVATIVE_ERROR);
    found->bend_error =
        (stretch * stretch) * (found->rate * on->doubt + DERIVATIVE_ERROR * most_inverse);
    found->is_plain = on->length.low > on->doubt;
#pragma GCC unroll 6
    for (int entry = 0; entry < 6; entry++) {
        found->bend[entry] = length_bend(shape, &on->legs, on->may_vary, entry);
        found->rest[entry] = found->rest_radius[entry] = all_lanes(0);
    }
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        found->columns[k] =
            lanes_sqrt(rows_product(shape, on->may_vary, k)) + DERIVATIVE_ERROR * stretch;
        lane_mask is_open = on->may_vary[k] & on->may_rest[k];
        if (!lanes_any(is_open)) continue;
        found->is_plain &= ~is_open;
        for (int entry = 0; entry < 6; entry++) {
            double product =
                shape->rows[k].at[hessian_row[entry]] * shape->rows[k].at[hessian_column[entry]];
            lanes half = lanes_where(is_open, 0.5 * product * most_inverse);
            found->rest[entry] += half;
            found->rest_radius[entry] += lanes_abs(half);
        }
    }
}

/* How far each component of the gradient may be from that computed at the centre: by the Hessian
 * along the way, or by the angle through which the legs turn. */
LANE_FUNCTION void bound_gradient(lanes radii[3], const length_bounds *bounds,
                                  const legs_on_box *on, const box_lanes *box) {
    static const int entries[3][3] = {{XX, XY, XZ}, {XY, YY, YZ}, {XZ, YZ, ZZ}};
    lanes remainder = 0.5 * bounds->rate * on->movement * on->movement;
    lanes angle = on->movement * lanes_sqrt(bounds->most_inverse * on->legs.inverse);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        lanes radius = remainder * bounds->columns[axis];
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++) {
            int entry = entries[axis][k];
            radius += (lanes_abs(bounds->bend[entry] - bounds->rest[entry]) +
                       bounds->rest_radius[entry] + bounds->bend_error) *
                      box->extent[k];
        }
        radii[axis] = lanes_min(radius, angle * bounds->columns[axis]) + bounds->slope_error;
    }
}

/* An entry moves by no more than the third derivative allows, nor than the gradient's product and
 * the reciprocal length in it do. */
LANE_FUNCTION span bound_hessian(const length_bounds *bounds, const legs_on_box *on,
                                 const lanes radii[3], int entry) {
    int row = hessian_row[entry], column = hessian_column[entry];
    const lanes *slope = on->legs.gradient;
    lanes by_rate = bounds->rate * on->movement * bounds->columns[row] * bounds->columns[column];
    lanes product = lanes_abs(slope[row]) * radii[column] +
                    (lanes_abs(slope[column]) + radii[column]) * radii[row];
    lanes change = lanes_max(on->legs.length - on->length.low, on->length.high - on->legs.length);
    lanes by_factors = (product + lanes_abs(bounds->bend[entry]) * change) * bounds->most_inverse;
    return span_around(bounds->bend[entry] - bounds->rest[entry], lanes_min(by_rate, by_factors) +
                                                                      bounds->rest_radius[entry] +
                                                                      bounds->bend_error);
}

/* Before its sign is applied. The box and its centre must be below ROUNDED_BOX_LARGEST. */
LANE_FUNCTION void rounded_box_on(model_lanes *form, const rounded_box *shape,
                                  const box_lanes *box) {
    legs_on_box on = legs_on(shape, box);
    length_bounds bounds;
    bound_length(&bounds, shape, &on);
    lanes radii[3], bend = all_lanes(0);
    bound_gradient(radii, &bounds, &on, box);
#pragma GCC unroll 6
    for (int entry = 0; entry < 6; entry++) {
        form->hessian[entry] = bound_hessian(&bounds, &on, radii, entry);
        bend += span_magnitude(form->hessian[entry]);
    }
    /* For the third-order bound, the value and the slope take the error of the Hessian's middle. */
    lanes size = box->extent[0] + box->extent[1] + box->extent[2];
    lanes slip = lanes_where(bounds.is_plain, (bounds.bend_error + bend * MIDDLE_ERROR) * size);
    double cube = shape->stretch * shape->stretch * shape->stretch * BOUND_MARGIN;
    form->third_order = lanes_where(bounds.is_plain, bounds.rate * cube);
    form->value = span_around(on.legs.length + shape->offset, 2 * on.doubt + 0.5 * slip * size);
    form->range = rounded_box_range(shape, &on);
    lane_mask rough = on.length.low <= on.doubt;
    form->grade = lanes_where(rough, all_lanes(REGULARITY_LIPSCHITZ));
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        span any = span_around(all_lanes(0), bounds.columns[axis]);
        span near = span_intersect(span_around(on.legs.gradient[axis], radii[axis]), any);
        form->gradient[axis] = span_select(rough, any, near);
        form->slope[axis] = span_around(on.legs.gradient[axis], bounds.slope_error + slip);
    }
    if (!lanes_any(rough)) return;
    forget_where(rough, form->slope, 3);
    forget_where(rough, form->hessian, 6);
}

#endif
