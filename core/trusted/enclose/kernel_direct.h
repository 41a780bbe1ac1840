/* The kernel's entry points that run no tape. */
#ifndef TRUSTED_ENCLOSE_KERNEL_DIRECT_H
#define TRUSTED_ENCLOSE_KERNEL_DIRECT_H

#include "trusted/enclose/kernel_blend.h"
#include "trusted/enclose/kernel_gaussians.h"
#include "trusted/enclose/kernel_rounded_box.h"
#include "trusted/enclose/kernel_transfer.h"

/* One copy of a long function, for the callers that are not the commonest. */
static __attribute__((noinline)) void finish_in_place(model_lanes *form) {
    finish_forms(form);
}

/* One vector of a batch's queries, and where their models go. */
typedef struct {
    span sides[3];
    lanes centre[3];
    uint32_t picks[LANES];
    char *answers[LANES];
} query_lanes;

static query_lanes gather_vector(model *models, const model_query *queries,
                                 const kernel_batch *batch, size_t start) {
    query_lanes asked;
    const model_query *sources[LANES];
    EACH_LANE(lane) {
        asked.picks[lane] = batch->picks[fewer(start + lane, batch->count - 1)];
        sources[lane] = &queries[asked.picks[lane]];
        asked.answers[lane] = (char *)&models[asked.picks[lane]];
    }
    span centres[3];
    gather_queries(asked.sides, centres, 1, sources);
    for (int axis = 0; axis < 3; axis++) asked.centre[axis] = centres[axis].low;
    return asked;
}

static __attribute__((noinline)) void scatter_shared(char *const answers[LANES],
                                                     const model_lanes *form, double scale) {
    scatter_models(answers, form, scale);
}

LANE_FUNCTION void gather_spans(span *spans, const model *const sources[LANES], size_t offset,
                                size_t count) {
    for (size_t k = 0; k < count; k++) {
        span found = {{0}, {0}};
        EACH_LANE(lane) {
            const interval *own = (const interval *)((const char *)sources[lane] + offset) + k;
            found.low[lane] = own->low;
            found.high[lane] = own->high;
        }
        spans[k] = found;
    }
}

static void gather_models(model_lanes *form, const model *models, const uint32_t picks[LANES]) {
    const model *sources[LANES];
    lanes grade = {0};
    EACH_LANE(lane) {
        sources[lane] = &models[picks[lane]];
        grade[lane] = sources[lane]->regularity;
    }
    gather_spans(&form->range, sources, offsetof(model, range), 1);
    gather_spans(&form->value, sources, offsetof(model, value), 1);
    gather_spans(form->gradient, sources, offsetof(model, gradient), 3);
    gather_spans(form->slope, sources, offsetof(model, slope), 3);
    gather_spans(form->hessian, sources, offsetof(model, hessian), 6);
    form->grade = grade;
    form->third_order = all_lanes(0);
}

static void blend_batch(model *a, const model *b, const model_query *queries, interval width,
                        unsigned degree, const kernel_batch *batch) {
    for (size_t start = 0; start < batch->count; start += LANES) {
        query_lanes asked = gather_vector(a, queries, batch, start);
        model_lanes first, second, apart;
        gather_models(&first, a, asked.picks);
        gather_models(&second, b, asked.picks);
        for (int axis = 0; axis < 3; axis++)
            first.reach[axis] = reach_of(asked.sides[axis], asked.centre[axis]);
        subtract_models(&apart, &first, &second);
        finish_in_place(&apart);
        /* A winner keeps its own model, third order and all. */
        uint32_t first_wins = lanes_bits(apart.range.high < -width.high);
        uint32_t second_wins = lanes_bits(apart.range.low > width.high);
        model unused;
        EACH_LANE(lane) {
            if (second_wins >> lane & 1) a[asked.picks[lane]] = b[asked.picks[lane]];
            if ((first_wins | second_wins) >> lane & 1) asked.answers[lane] = (char *)&unused;
        }
        if ((first_wins | second_wins) == (1U << LANES) - 1) continue;
        blend_models(&first, &second, &apart, width, degree);
        finish_in_place(&first);
        scatter_shared(asked.answers, &first, 1);
    }
}

/* The points of one vector of a batch, and where their samples go. */
LANE_FUNCTION void gather_points(lanes point[3], char *answers[LANES], sample *samples,
                                 const vec3 *points, const kernel_batch *batch, size_t start) {
    const vec3 *sources[LANES];
    EACH_LANE(lane) {
        uint32_t pick = batch->picks[fewer(start + lane, batch->count - 1)];
        sources[lane] = &points[pick];
        answers[lane] = (char *)&samples[pick];
    }
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) point[axis] = gather(sources, axis);
}

LANE_FUNCTION void scatter_samples(char *const answers[LANES], const lanes *jet, sample_order order,
                                   double scale) {
    if (order == SAMPLE_VALUE) {
        EACH_LANE(lane) * (double *)answers[lane] = jet[JET_VALUE][lane] * scale;
        return;
    }
    for (size_t k = 0; k < jet_size(order); k += 2) {
        scatter(answers, k * sizeof(double), jet[k] * scale, jet[k + 1] * scale);
    }
}

static void sample_gaussians(sample *samples, const vec3 *points, const gaussian_sum *sum,
                             sample_order order, const kernel_batch *batch) {
    for (size_t start = 0; start < batch->count; start += LANES) {
        char *answers[LANES];
        lanes point[3], jet[JET_GRADE];
        gather_points(point, answers, samples, points, batch, start);
        if (order == SAMPLE_VALUE) {
            gaussians_at(jet, sum, point, JET_GRADIENT);
        } else if (order == SAMPLE_GRADIENT) {
            gaussians_at(jet, sum, point, JET_HESSIAN);
        } else {
            gaussians_at(jet, sum, point, JET_GRADE);
        }
        scatter_samples(answers, jet, order, batch->scale);
    }
}

static void model_gaussians(model *models, const model_query *queries, const gaussian_sum *sum,
                            const kernel_batch *batch) {
    for (size_t start = 0; start < batch->count; start += LANES) {
        query_lanes asked = gather_vector(models, queries, batch, start);
        model_lanes form;
        gaussians_on(&form, sum, asked.sides, asked.centre);
        scatter_shared(asked.answers, &form, batch->scale);
    }
}

static void sample_rounded_box(sample *samples, const vec3 *points, const rounded_box *shape,
                               sample_order order, const kernel_batch *batch) {
    for (size_t start = 0; start < batch->count; start += LANES) {
        char *answers[LANES];
        lanes point[3], jet[JET_GRADE];
        gather_points(point, answers, samples, points, batch, start);
        rounded_box_at(jet, shape, point, order);
        scatter_samples(answers, jet, order, shape->sign * batch->scale);
    }
}

static void negate_spans(span *spans, int count) {
    for (int k = 0; k < count; k++) spans[k] = span_negate(spans[k]);
}

static void model_rounded_box(model *models, const model_query *queries, const rounded_box *shape,
                              const kernel_batch *batch) {
    for (size_t start = 0; start < batch->count; start += LANES) {
        query_lanes asked = gather_vector(models, queries, batch, start);
        box_lanes box = box_around(asked.sides, asked.centre);
        model_lanes form;
        rounded_box_on(&form, shape, &box);
        if (shape->sign < 0) {
            negate_spans(&form.range, 1);
            negate_spans(&form.value, 1);
            negate_spans(form.gradient, 3);
            negate_spans(form.slope, 3);
            negate_spans(form.hessian, 6);
        }
        scatter_shared(asked.answers, &form, batch->scale);
    }
}

#endif
