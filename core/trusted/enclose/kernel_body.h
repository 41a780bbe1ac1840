/* A kernel's entry points: they move queries into lanes, run tapes, and move answers out. Lanes
 * past the end of a block repeat its last query. */
#ifndef TRUSTED_ENCLOSE_KERNEL_BODY_H
#define TRUSTED_ENCLOSE_KERNEL_BODY_H

#include "trusted/enclose/kernel_blend.h"
#include "trusted/enclose/kernel_boxes.h"
#include "trusted/enclose/kernel_chain.h"
#include "trusted/enclose/kernel_gaussians.h"

#define KERNEL_NAMED(name)                                                                         \
    {                                                                                              \
        name, sample_batch, model_batch, enclose_boxes, combine_model, blend_batch,                \
            sample_gaussians, model_gaussians, sample_rounded_box, model_rounded_box, prune_links  \
    }

LANE_FUNCTION size_t fewer(size_t a, size_t b) {
    return a < b ? a : b;
}

LANE_FUNCTION size_t block_length(size_t registers) {
    size_t bytes = registers * sizeof(interval);
    if (bytes * KERNEL_BLOCK <= KERNEL_SCRATCH) return KERNEL_BLOCK;
    size_t vectors = KERNEL_SCRATCH / (bytes * LANES);
    return (vectors ? vectors : 1) * LANES;
}

LANE_FUNCTION lanes gather(const vec3 *const points[LANES], int axis) {
    lanes result = {0};
    EACH_LANE(lane) result[lane] = points[lane]->at[axis];
    return result;
}

/* Each lane's pair (a, b) is two neighbouring doubles of an answer. */
typedef double lane_pair __attribute__((vector_size(16), aligned(8), may_alias));

LANE_FUNCTION void scatter(char *const answers[LANES], size_t offset, lanes a, lanes b) {
#if LANES == 4 && defined(__AVX2__)
    lanes even = _mm256_unpacklo_pd(a, b);
    lanes odd = _mm256_unpackhi_pd(a, b);
    *(lane_pair *)(answers[0] + offset) = _mm256_castpd256_pd128(even);
    *(lane_pair *)(answers[1] + offset) = _mm256_castpd256_pd128(odd);
    *(lane_pair *)(answers[2] + offset) = _mm256_extractf128_pd(even, 1);
    *(lane_pair *)(answers[3] + offset) = _mm256_extractf128_pd(odd, 1);
#else
    EACH_LANE(lane) * (lane_pair *)(answers[lane] + offset) = (lane_pair){a[lane], b[lane]};
#endif
}

_Static_assert(sizeof(sample) == JET_GRADE * sizeof(double), "a sample is a jet");

static void sample_batch(sample *samples, const vec3 *points, const tape *code, sample_order order,
                         const kernel_batch *batch) {
    lanes *registers = batch->scratch;
    lanes scale = all_lanes(batch->scale);
    size_t block = block_length(code->register_count);
    size_t size = jet_size(order);
    for (size_t start = 0; start < batch->count; start += block) {
        const uint32_t *picks = batch->picks + start;
        size_t count = fewer(block, batch->count - start);
        size_t width = (count + LANES - 1) / LANES;
        for (size_t i = 0; i < width; i++) {
            const vec3 *sources[LANES];
            EACH_LANE(lane) sources[lane] = &points[picks[fewer(i * LANES + lane, count - 1)]];
            registers[i] = gather(sources, 0);
            registers[width + i] = gather(sources, 1);
            registers[2 * width + i] = gather(sources, 2);
        }
        run_on_points(registers, count, code);
        for (size_t i = 0; i < width; i++) {
            char *answers[LANES];
            EACH_LANE(lane) {
                answers[lane] = (char *)&samples[picks[fewer(i * LANES + lane, count - 1)]];
            }
            if (order == SAMPLE_VALUE) {
                lanes value = registers[code->outputs[JET_VALUE] * width + i] * scale;
                EACH_LANE(lane) * (double *)answers[lane] = value[lane];
                continue;
            }
            for (size_t k = 0; k < size; k += 2) {
                scatter(answers, k * sizeof(double),
                        registers[code->outputs[k] * width + i] * scale,
                        registers[code->outputs[k + 1] * width + i] * scale);
            }
        }
    }
}

/* Multiplying by a power of two is exact but for underflow, when shrinking, or overflow. */
typedef enum { SCALING_NONE, SCALING_SHRINK, SCALING_GROW, SCALING_ANY } scaling;

static scaling scaling_of(double scale) {
    uint64_t bits;
    __builtin_memcpy(&bits, &scale, sizeof bits);
    if (bits << 12) return SCALING_ANY;
    return scale < 1 ? SCALING_SHRINK : scale > 1 ? SCALING_GROW : SCALING_NONE;
}

/* Keeps a bound of zero, so that derivatives that vanish are seen to. */
LANE_FUNCTION span rescale(span a, lanes scale, scaling kind) {
    if (kind == SCALING_NONE) return a;
    span scaled = {a.low * scale, a.high * scale};
    if (kind == SCALING_GROW) return span_pad(scaled, all_lanes(0), all_lanes(0));
    if (kind == SCALING_SHRINK) {
        /* What underflow loses is less than the bound itself, and less than DBL_MIN. */
        return (span){scaled.low - lanes_min(lanes_abs(a.low), all_lanes(DBL_MIN)),
                      scaled.high + lanes_min(lanes_abs(a.high), all_lanes(DBL_MIN))};
    }
    scaled = span_round(scaled.low, scaled.high);
    return (span){lanes_where(a.low != 0, scaled.low), lanes_where(a.high != 0, scaled.high)};
}

LANE_FUNCTION void scatter_spans(char *const answers[LANES], size_t offset, const span *spans,
                                 size_t count, lanes scale, scaling kind) {
#pragma GCC unroll 6
    for (size_t k = 0; k < count; k++) {
        span scaled = rescale(spans[k], scale, kind);
        scatter(answers, offset + k * sizeof(interval), scaled.low, scaled.high);
    }
}

LANE_FUNCTION void scatter_models(char *const places[LANES], const model_lanes *form,
                                  double factor) {
    char *answers[LANES]; /* a copy, which the stores below cannot change */
    EACH_LANE(lane) answers[lane] = places[lane];
    lanes scale = all_lanes(factor);
    scaling kind = scaling_of(factor);
    span range = rescale(form->range, scale, kind);
    scatter(answers, offsetof(model, range), range.low, range.high);
    scatter_spans(answers, offsetof(model, value), &form->value, 1, scale, kind);
    scatter_spans(answers, offsetof(model, gradient), form->gradient, 3, scale, kind);
    scatter_spans(answers, offsetof(model, slope), form->slope, 3, scale, kind);
    scatter_spans(answers, offsetof(model, hessian), form->hessian, 6, scale, kind);
    lanes third_order = form->third_order * (factor * (1 + 4 * DBL_EPSILON));
    lane_mask zero_free = ~span_holds_zero(range) | (form->grade == all_lanes(REGULARITY_NOWHERE));
    EACH_LANE(lane) {
        ((model *)answers[lane])->regularity = (regularity)(int)form->grade[lane];
        ((model *)answers[lane])->zero_free = zero_free[lane] != 0;
        ((model *)answers[lane])->is_of_solid = false;
        ((model *)answers[lane])->is_formless = false;
        ((model *)answers[lane])->third_order = third_order[lane];
    }
}

/* A vector of each register of a tape that has run. */
typedef struct {
    const span *registers;
    const uint32_t *outputs;
    size_t width;
} tape_results;

LANE_FUNCTION span output_of(tape_results results, int entry) {
    const span *found = &results.registers[results.outputs[entry] * results.width];
    return (span){found->low, found->high};
}

/* One copy of a long function, for the callers that are not the commonest. */
static __attribute__((noinline)) void finish_in_place(model_lanes *form) {
    finish_forms(form);
}

static void make_models(char *const answers[LANES], tape_results box, tape_results centre,
                        double scale, bool is_tight) {
    model_lanes form;
    form.range = output_of(box, JET_VALUE);
    form.value = output_of(centre, JET_VALUE);
    form.grade = output_of(box, JET_GRADE).low;
    form.third_order = all_lanes(0);
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        form.gradient[axis] = output_of(box, JET_GRADIENT + axis);
        form.slope[axis] = output_of(centre, JET_GRADIENT + axis);
        form.hessian[XX + axis] = output_of(box, JET_HESSIAN + XX + axis);
        form.hessian[XY + axis] = output_of(box, JET_HESSIAN + XY + axis);
    }
    if (is_tight) {
        scatter_models(answers, &form, scale);
        return;
    }
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        form.reach[axis] = reach_of(box.registers[(size_t)axis * box.width],
                                    centre.registers[(size_t)axis * box.width].low);
    }
    finish_forms(&form);
    scatter_models(answers, &form, scale);
}

/* A centre that rounding has put outside its box stretches it; a side with a NaN is the whole line.
 */
LANE_FUNCTION void gather_queries(span *on_box, span *at_centre, size_t width,
                                  const model_query *const queries[LANES]) {
    const vec3 *lows[LANES];
    const vec3 *highs[LANES];
    const vec3 *centres[LANES];
    EACH_LANE(lane) {
        lows[lane] = &queries[lane]->box.min;
        highs[lane] = &queries[lane]->box.max;
        centres[lane] = &queries[lane]->centre;
    }
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        lanes centre = gather(centres, axis);
        span side = {gather(lows, axis), gather(highs, axis)};
        lane_mask proper = (side.low <= side.high) & (lanes_abs(centre) <= DBL_MAX);
        span middle = {lanes_where(proper, centre), lanes_where(proper, centre)};
        on_box[(size_t)axis * width] =
            span_select(proper, span_hull(side, middle), span_of(INTERVAL_WHOLE));
        at_centre[(size_t)axis * width] = middle;
    }
}

static void model_batch(model *models, const model_query *queries, const jet_tapes *code,
                        const kernel_batch *batch) {
    const tape *box_code = &code->order[SAMPLE_HESSIAN];
    const tape *centre_code = &code->order[SAMPLE_GRADIENT];
    size_t block = block_length(box_code->register_count + centre_code->register_count);
    for (size_t start = 0; start < batch->count; start += block) {
        const uint32_t *picks = batch->picks + start;
        size_t count = fewer(block, batch->count - start);
        size_t width = (count + LANES - 1) / LANES;
        span *on_box = batch->scratch;
        span *at_centre = on_box + box_code->register_count * width;
        for (size_t i = 0; i < width; i++) {
            const model_query *sources[LANES];
            EACH_LANE(lane) sources[lane] = &queries[picks[fewer(i * LANES + lane, count - 1)]];
            gather_queries(on_box + i, at_centre + i, width, sources);
        }
        run_on_boxes(on_box, count, box_code);
        run_on_boxes(at_centre, count, centre_code);
        for (size_t i = 0; i < width; i++) {
            char *answers[LANES];
            EACH_LANE(lane) {
                answers[lane] = (char *)&models[picks[fewer(i * LANES + lane, count - 1)]];
            }
            make_models(answers, (tape_results){on_box + i, box_code->outputs, width},
                        (tape_results){at_centre + i, centre_code->outputs, width}, batch->scale,
                        code->is_tight);
        }
    }
}

static void enclose_boxes(interval *outputs, const interval3 *boxes, size_t total, const tape *code,
                          void *scratch) {
    span *registers = scratch;
    size_t block = block_length(code->register_count);
    for (size_t start = 0; start < total; start += block) {
        size_t count = fewer(block, total - start);
        size_t width = (count + LANES - 1) / LANES;
        for (size_t axis = 0; axis < 3; axis++) {
            for (size_t k = 0; k < width * LANES; k++) {
                write_lane(registers + axis * width, k,
                           boxes[start + fewer(k, count - 1)].at[axis]);
            }
        }
        run_on_boxes(registers, count, code);
        for (size_t k = 0; k < count; k++) {
            for (size_t output = 0; output < code->output_count; output++) {
                *outputs++ = read_lane(registers + code->outputs[output] * width, k);
            }
        }
    }
}

static void combine_model(model *result, const model_query *query, const interval *on_box,
                          const interval *at_centre, double scale) {
    span box[FIRST_PART + JET_SIZE];
    span centre[FIRST_PART + JET_HESSIAN];
    uint32_t outputs[JET_SIZE];
    const model_query *sources[LANES];
    char *answers[LANES];
    EACH_LANE(lane) {
        sources[lane] = query;
        answers[lane] = (char *)result;
    }
    gather_queries(box, centre, 1, sources);
    for (uint32_t k = 0; k < JET_SIZE; k++) {
        outputs[k] = FIRST_PART + k;
        box[FIRST_PART + k] = span_of(on_box[k]);
        if (k < JET_HESSIAN) centre[FIRST_PART + k] = span_of(at_centre[k]);
    }
    make_models(answers, (tape_results){box, outputs, 1}, (tape_results){centre, outputs, 1}, scale,
                false);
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
