#include "generate/bernstein/series.h"

#include <string.h>

/* More than all the underflows of one operation on series can add up to. */
static const double UNDERFLOW_ERROR = 0x1p-990;

/* The error of sums of magnitude `norm` in which each term is rounded at most `count` times. */
static double rounding_error(double norm, size_t count) {
    return add_up(mul_up(norm, (double)count * DBL_EPSILON), UNDERFLOW_ERROR);
}

static double *allocate(series_pool *pool, series *made) {
    size_t size = tensor_size(made->degree);
    made->first = pool->values.count;
    array_resize(pool->job, &pool->values, made->first + size);
    return memset(pool->values.items + made->first, 0, size * sizeof(double));
}

static series measured(const series_pool *pool, series made) {
    size_t size = tensor_size(made.degree);
    double sum = 0;
    for (size_t at = 0; at < size; at++) sum += fabs(pool->values.items[made.first + at]);
    made.norm = round_up(sum * (1 + (double)size * DBL_EPSILON));
    return made;
}

series series_constant(series_pool *pool, interval value) {
    double middle = interval_middle(value);
    series made = {.norm = fabs(middle), .error = interval_width(value)};
    *allocate(pool, &made) = middle;
    return made;
}

series series_coordinate(series_pool *pool, int axis, double low, double high) {
    series made = {.error = rounding_error(high - low, 1)};
    made.degree[axis] = 1;
    double *values = allocate(pool, &made);
    values[0] = low;
    values[1] = high - low;
    return measured(pool, made);
}

/* Adds `factor` times a series to the coefficients from `target` on, of a tensor of `degree`. */
static void accumulate(double *target, const unsigned degree[3], const series_pool *pool,
                       series term, double factor) {
    const double *source = pool->values.items + term.first;
    for (size_t z = 0; z <= term.degree[2]; z++) {
        for (size_t y = 0; y <= term.degree[1]; y++) {
            double *row = target + (z * (degree[1] + 1) + y) * (degree[0] + 1);
            for (size_t x = 0; x <= term.degree[0]; x++) row[x] += factor * *source++;
        }
    }
}

series series_add(series_pool *pool, series a, double sign, series b) {
    series sum = {0};
    for (int axis = 0; axis < 3; axis++) {
        sum.degree[axis] = a.degree[axis] > b.degree[axis] ? a.degree[axis] : b.degree[axis];
    }
    double *values = allocate(pool, &sum);
    accumulate(values, sum.degree, pool, a, 1);
    accumulate(values, sum.degree, pool, b, sign);
    sum = measured(pool, sum);
    sum.error = add_up(add_up(a.error, b.error), rounding_error(sum.norm, 1));
    return sum;
}

series series_multiply(series_pool *pool, series a, series b) {
    if (tensor_size(a.degree) > tensor_size(b.degree)) return series_multiply(pool, b, a);
    series product = {0};
    for (int axis = 0; axis < 3; axis++) product.degree[axis] = a.degree[axis] + b.degree[axis];
    double *values = allocate(pool, &product);
    const double *factor = pool->values.items + a.first;
    for (size_t z = 0; z <= a.degree[2]; z++) {
        for (size_t y = 0; y <= a.degree[1]; y++) {
            double *row = values + (z * (product.degree[1] + 1) + y) * (product.degree[0] + 1);
            for (size_t x = 0; x <= a.degree[0]; x++, factor++) {
                if (*factor != 0) accumulate(row + x, product.degree, pool, b, *factor);
            }
        }
    }
    double inherited = add_up(mul_up(a.norm, b.error), mul_up(a.error, add_up(b.norm, b.error)));
    product.error =
        add_up(inherited, rounding_error(mul_up(a.norm, b.norm), tensor_size(a.degree)));
    return measured(pool, product);
}

double series_at_centre(const series_pool *pool, series line) {
    const double *values = pool->values.items + line.first;
    return tensor_size(line.degree) == 1 ? values[0] : values[0] + values[1] / 2;
}

/* b[i] is the sum over k of C(i, k) a[k] / C(degree, k): a division, then Pascal's triangle. */
static void change_basis(double *values, const unsigned degree[3], int axis) {
    size_t stride = tensor_stride(degree, axis), order = degree[axis], size = tensor_size(degree);
    double binomials[FORM_MOST_DEGREE + 1] = {1};
    for (size_t k = 1; k <= order; k++) {
        binomials[k] = binomials[k - 1] * (double)(order + 1 - k) / (double)k;
    }
    for (double *block = values; block < values + size; block += stride * (order + 1)) {
        for (size_t k = 1; k < order; k++) {
            for (size_t at = k * stride; at < (k + 1) * stride; at++) block[at] /= binomials[k];
        }
        for (size_t level = 1; level <= order; level++) {
            for (size_t at = (order + 1) * stride; at-- > level * stride;) {
                block[at] += block[at - stride];
            }
        }
    }
}

void series_append_patch(bernstein_form *form, const series_pool *pool, series power, box3 box) {
    size_t size = tensor_size(power.degree), first = form->coefficients.count, roundings = 0;
    array_resize(pool->job, &form->coefficients, first + size);
    double *values = form->coefficients.items + first;
    memcpy(values, pool->values.items + power.first, size * sizeof *values);
    for (int axis = 0; axis < 3; axis++) {
        change_basis(values, power.degree, axis);
        roundings += power.degree[axis] + 1;
    }
    double error = add_up(power.error, rounding_error(power.norm, roundings));
    /* Differences of coefficients must not overflow. */
    if (!(power.norm < DBL_MAX / 4)) error = INFINITY;
    array_push(pool->job, &form->patches, (form_patch){box, error, add_up(power.norm, error)});
}
