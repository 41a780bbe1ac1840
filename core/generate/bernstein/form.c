#include "generate/bernstein/form.h"

#include <string.h>

/* One level of de Casteljau's algorithm, in DBL_EPSILON times the largest coefficient: 1.5 for the
 * convex combination, 3 for the three roundings in the parameter, and a margin. */
static const double LEVEL_ERROR = 6;
static const double WORN_SHARE = 0x1p-20;

typedef enum { KEEP_LOWER, KEEP_UPPER } kept_side;

/* Replaces the coefficients by those on one side of the parameter `share`. */
static void de_casteljau(double *values, const unsigned degree[3], int axis, double share,
                         kept_side side) {
    size_t stride = tensor_stride(degree, axis), order = degree[axis], size = tensor_size(degree);
    double rest = 1 - share;
    for (double *block = values; block < values + size; block += stride * (order + 1)) {
        for (size_t level = 1; level <= order; level++) {
            if (side == KEEP_UPPER) {
                double *end = block + (order + 1 - level) * stride;
                for (double *at = block; at < end; at++) *at = rest * *at + share * at[stride];
            } else {
                double *end = block + level * stride;
                for (double *at = block + (order + 1) * stride; at-- > end;) {
                    *at = rest * *(at - stride) + share * *at;
                }
            }
        }
    }
}

static void cut_patch(form_patch *patch, double *values, const unsigned degree[3], int axis,
                      double position, kept_side side) {
    double *low = &patch->box.min.at[axis], *high = &patch->box.max.at[axis];
    de_casteljau(values, degree, axis, (position - *low) / (*high - *low), side);
    double added = mul_up(LEVEL_ERROR * DBL_EPSILON * degree[axis], patch->magnitude);
    patch->error = add_up(patch->error, added);
    *(side == KEEP_UPPER ? low : high) = position;
}

/* Keeps only the first or the last layer of coefficients across an axis. */
static void flatten(double *values, unsigned degree[3], int axis, bool last) {
    size_t stride = tensor_stride(degree, axis), block = stride * (degree[axis] + 1);
    size_t size = tensor_size(degree), kept = 0;
    for (size_t first = last ? block - stride : 0; first < size; first += block) {
        for (size_t at = first; at < first + stride; at++) values[kept++] = values[at];
    }
    degree[axis] = 0;
}

static void restrict_patch(form_patch *patch, double *values, unsigned degree[3], box3 box) {
    for (int axis = 0; axis < 3; axis++) {
        double position = box.min.at[axis];
        if (position != box.max.at[axis]) continue;
        bool last = position == patch->box.max.at[axis];
        if (!last && position > patch->box.min.at[axis]) {
            cut_patch(patch, values, degree, axis, position, KEEP_UPPER);
        }
        if (degree[axis] > 0) flatten(values, degree, axis, last);
        patch->box.min.at[axis] = patch->box.max.at[axis] = position;
    }
    for (int axis = 0; axis < 3; axis++) {
        if (box.min.at[axis] > patch->box.min.at[axis]) {
            cut_patch(patch, values, degree, axis, box.min.at[axis], KEEP_UPPER);
        }
        if (box.max.at[axis] < patch->box.max.at[axis]) {
            cut_patch(patch, values, degree, axis, box.max.at[axis], KEEP_LOWER);
        }
    }
    double largest = 0;
    for (size_t at = tensor_size(degree); at-- > 0;) largest = greater(largest, fabs(values[at]));
    patch->magnitude = largest;
}

/* A flat box between two patches belongs to the upper one. */
static bool patch_is_needed(box3 patch, box3 whole, box3 box) {
    for (int axis = 0; axis < 3; axis++) {
        double low = box.min.at[axis], high = box.max.at[axis];
        bool outermost = patch.max.at[axis] == whole.max.at[axis];
        if (low >= patch.max.at[axis] && !outermost) return false;
        if (low == high ? high < patch.min.at[axis] : high <= patch.min.at[axis]) return false;
    }
    return true;
}

void form_restrict(job *job, bernstein_form *part, const bernstein_form *whole, box3 box) {
    size_t size = tensor_size(whole->degree);
    part->box = box;
    part->patches.count = part->coefficients.count = 0;
    for (size_t index = 0; index < whole->patches.count; index++) {
        form_patch patch = whole->patches.items[index];
        if (!patch_is_needed(patch.box, whole->box, box)) continue;
        array_reserve(job, &part->coefficients, part->coefficients.count + size);
        double *values = part->coefficients.items + part->coefficients.count;
        memcpy(values, whole->coefficients.items + index * size, size * sizeof *values);
        memcpy(part->degree, whole->degree, sizeof part->degree);
        restrict_patch(&patch, values, part->degree, box);
        part->coefficients.count += tensor_size(part->degree);
        array_push(job, &part->patches, patch);
    }
}

interval form_range(const bernstein_form *form) {
    size_t size = tensor_size(form->degree);
    interval range = {INFINITY, -INFINITY};
    for (size_t index = 0; index < form->patches.count; index++) {
        const double *values = form->coefficients.items + index * size;
        double error = form->patches.items[index].error;
        if (!isfinite(error)) return INTERVAL_WHOLE;
        interval hull = interval_point(values[0]);
        for (size_t at = 1; at < size; at++) hull = interval_hull(hull, interval_point(values[at]));
        range = interval_hull(range, interval_add(hull, interval_of(-error, error)));
    }
    return range;
}

interval form_slope(const bernstein_form *form, int axis) {
    if (form->degree[axis] == 0) return interval_point(0);
    size_t size = tensor_size(form->degree), stride = tensor_stride(form->degree, axis);
    size_t length = stride * form->degree[axis];
    interval slope = {INFINITY, -INFINITY};
    for (size_t index = 0; index < form->patches.count; index++) {
        const form_patch *patch = &form->patches.items[index];
        const double *values = form->coefficients.items + index * size;
        if (!isfinite(patch->error)) return INTERVAL_WHOLE;
        interval steps = {INFINITY, -INFINITY};
        for (size_t first = 0; first < size; first += length + stride) {
            for (size_t at = first; at < first + length; at++) {
                steps = interval_hull(steps, interval_point(values[at + stride] - values[at]));
            }
        }
        steps = interval_of(round_sum_down(steps.low), round_sum_up(steps.high));
        steps = interval_add(steps, interval_of(-2 * patch->error, 2 * patch->error));
        interval side = interval_difference(patch->box.max.at[axis], patch->box.min.at[axis]);
        slope = interval_hull(slope, interval_div(interval_scale(steps, form->degree[axis]), side));
    }
    return slope;
}

bool form_is_worn(const bernstein_form *form) {
    for (size_t index = 0; index < form->patches.count; index++) {
        const form_patch *patch = &form->patches.items[index];
        if (!(patch->error <= WORN_SHARE * patch->magnitude)) return true;
    }
    return false;
}

void form_release(job *job, bernstein_form *form) {
    array_release(job, &form->patches);
    array_release(job, &form->coefficients);
}
