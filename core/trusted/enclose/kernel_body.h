/* A kernel's entry points: here, those that run tapes. Lanes past the end of a block repeat its
 * last query. */
#ifndef TRUSTED_ENCLOSE_KERNEL_BODY_H
#define TRUSTED_ENCLOSE_KERNEL_BODY_H

#include "trusted/enclose/kernel_boxes.h"
#include "trusted/enclose/kernel_chain.h"
#include "trusted/enclose/kernel_direct.h"

#define KERNEL_NAMED(name)                                                                         \
    {                                                                                              \
        name, sample_batch, model_batch, enclose_boxes, combine_model, blend_batch,                \
            sample_gaussians, model_gaussians, sample_rounded_box, model_rounded_box, prune_links  \
    }

LANE_FUNCTION size_t block_length(size_t registers) {
    size_t bytes = registers * sizeof(interval);
    if (bytes * KERNEL_BLOCK <= KERNEL_SCRATCH) return KERNEL_BLOCK;
    size_t vectors = KERNEL_SCRATCH / (bytes * LANES);
    return (vectors ? vectors : 1) * LANES;
}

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

#endif
