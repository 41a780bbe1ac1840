#include "generate/bernstein/roots.h"

#include <string.h>

enum {
    MOST_BISECTIONS = 24,
    MOST_REFINEMENTS = 40,
};

/* Of the isolating interval. */
static const double ROOT_PRECISION = 0x1p-32;

typedef struct {
    double low, high;
    double values[FORM_MOST_DEGREE + 1];
} stretch;

typedef struct {
    job *job;
    root_array *roots;
    unsigned degree;
    double error;
} solver;

unsigned sign_variation(const double *coefficients, unsigned degree) {
    unsigned changes = 0;
    for (unsigned at = 0; at < degree; at++) {
        changes += (coefficients[at] < 0) != (coefficients[at + 1] < 0);
    }
    return changes;
}

static double value_at(const double *coefficients, unsigned degree, double share) {
    double values[FORM_MOST_DEGREE + 1];
    memcpy(values, coefficients, (degree + 1) * sizeof *values);
    for (unsigned count = degree; count > 0; count--) {
        for (unsigned at = 0; at < count; at++) values[at] += share * (values[at + 1] - values[at]);
    }
    return values[0];
}

/* The one root of a stretch, by the Illinois variant of false position. */
static double refine(const stretch *part, unsigned degree) {
    double kept = 0, kept_value = part->values[0], latest = 1, latest_value = part->values[degree];
    for (int step = 0; step < MOST_REFINEMENTS; step++) {
        double next = latest + (kept - latest) * latest_value / (latest_value - kept_value);
        double value = value_at(part->values, degree, next);
        if ((value < 0) != (latest_value < 0)) {
            kept = latest;
            kept_value = latest_value;
        } else {
            kept_value /= 2;
        }
        latest = clamp(next, 0, 1);
        latest_value = value;
        if (value == 0 || !(fabs(latest - kept) > ROOT_PRECISION)) break;
    }
    return part->low + latest * (part->high - part->low);
}

static bool is_only_rounding(const solver *solve, const stretch *part) {
    for (unsigned at = 0; at <= solve->degree; at++) {
        if (fabs(part->values[at]) > solve->error) return false;
    }
    return true;
}

static void isolate(const solver *solve, const stretch *part, int depth) {
    unsigned degree = solve->degree, changes = sign_variation(part->values, degree);
    if (changes == 0) return;
    double middle = (part->low + part->high) / 2;
    if (changes == 1) {
        array_push(solve->job, solve->roots, refine(part, degree));
    } else if (depth == MOST_BISECTIONS || is_only_rounding(solve, part)) {
        if (changes % 2) array_push(solve->job, solve->roots, middle);
    } else {
        stretch lower = {part->low, middle, {part->values[0]}}, upper = *part;
        upper.low = middle;
        for (unsigned level = 1; level <= degree; level++) {
            for (unsigned at = 0; at + level <= degree; at++) {
                upper.values[at] = (upper.values[at] + upper.values[at + 1]) / 2;
            }
            lower.values[level] = upper.values[0];
        }
        isolate(solve, &lower, depth + 1);
        isolate(solve, &upper, depth + 1);
    }
}

static void impose_sign(double *value, bool negative) {
    if ((*value < 0) != negative) *value = negative ? -DBL_MIN : DBL_MIN;
}

void form_roots(job *job, root_array *roots, const bernstein_form *edge, int axis,
                const bool negative[2]) {
    unsigned degree = edge->degree[axis];
    solver solve = {job, roots, degree > 0 ? degree : 1, 0};
    bool starts_negative = negative[0];
    for (size_t index = 0; index < edge->patches.count; index++) {
        const form_patch *patch = &edge->patches.items[index];
        const double *values = edge->coefficients.items + index * (degree + 1);
        stretch whole = {patch->box.min.at[axis], patch->box.max.at[axis], {0, values[0]}};
        memcpy(whole.values, values, (degree + 1) * sizeof *values);
        impose_sign(&whole.values[0], starts_negative);
        if (index + 1 == edge->patches.count) impose_sign(&whole.values[solve.degree], negative[1]);
        starts_negative = whole.values[solve.degree] < 0;
        solve.error = patch->error;
        isolate(&solve, &whole, 0);
    }
}
