/* The conditions on a spline that its enclosures rely on. */
#include <stdio.h>

#include "trusted/formula/reader.h"

enum {
    FIELD_SIZE = sizeof((isocert_error *)0)->field,
    MOST_COEFFICIENTS = 1 << 27, /* a gibibyte of doubles */
};

static noreturn void reject_spline(job *job, const isocert_spline *spline, const char *part,
                                   const char *message) {
    char field[FIELD_SIZE];
    snprintf(field, sizeof field, "splines/%.64s/%s", spline->name, part);
    job_fail(job, ISOCERT_BAD_ARGUMENT, field, "The spline '%.64s' %s", spline->name, message);
}

static void check_knots(job *job, const isocert_spline *spline, unsigned axis) {
    size_t degree = spline->degree[axis];
    size_t size = spline->size[axis];
    const double *knots = spline->knots[axis];
    if (!knots)
        reject_spline(job, spline, "knots", "has no knots. Give size + degree + 1 an axis.");
    for (size_t i = 0; i <= size + degree; i++) {
        if (!isfinite(knots[i]) || (i > 0 && knots[i] < knots[i - 1])) {
            reject_spline(job, spline, "knots", "needs finite knots that never decrease.");
        }
    }
    if (knots[degree] == knots[degree + 1] || knots[size - 1] == knots[size]) {
        reject_spline(
            job, spline, "knots",
            "has an empty first or last piece. Repeat an end knot at most degree + 1 times.");
    }
    for (size_t i = degree + 1; i + degree < size; i++) {
        if (knots[i] != knots[i + degree]) continue;
        reject_spline(job, spline, "knots",
                      "would jump at an inner knot. Repeat each at most as often as the degree.");
    }
}

static void check_spline(job *job, const isocert_spline *spline) {
    _Static_assert(SPLINE_MAX_DEGREE == 7 && MOST_COEFFICIENTS == 134217728, "as in the messages");
    size_t count = 1;
    for (unsigned axis = 0; axis < 3; axis++) {
        if (spline->degree[axis] < 1 || spline->degree[axis] > SPLINE_MAX_DEGREE) {
            reject_spline(job, spline, "degree", "needs a degree from 1 to 7 along each axis.");
        }
        if (spline->size[axis] <= spline->degree[axis]) {
            reject_spline(job, spline, "size",
                          "needs more coefficients than its degree along each axis.");
        }
        if (spline->size[axis] > MOST_COEFFICIENTS / count) {
            reject_spline(job, spline, "size",
                          "has more than the limit of 134217728 coefficients.");
        }
        count *= spline->size[axis];
        check_knots(job, spline, axis);
    }
    for (size_t i = 0; i < count; i++) {
        if (spline->coefficients && isfinite(spline->coefficients[i])) continue;
        reject_spline(job, spline, "coefficients", "needs a finite number for every coefficient.");
    }
}

void splines_check(job *job, const isocert_source *source) {
    for (size_t i = 0; i < source->spline_count; i++) check_spline(job, &source->splines[i]);
}
