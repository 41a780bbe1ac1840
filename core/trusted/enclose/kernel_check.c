/* Holds a wide kernel against the portable one before it is trusted. The two have the same source,
 * but not the same instructions, so a fault in a compiler, a processor or an emulator shows here.
 */
#include <string.h>

#include "base/array.h"
#include "trusted/enclose/kernel.h"

enum {
    QUERIES = KERNEL_BLOCK + 3, /* a whole block, and less than one vector */
    FEWER_QUERIES = 19,         /* several vectors, but not a whole block */
    RESULT = FIRST_WORKING,
    GRADE,
    REGISTERS,
    EXPONENT = 5,
};

/* Sorted. */
static const double numbers[] = {-DBL_MAX, -1e17,  -700,   -M_PI, -1,   -0.3, -DBL_TRUE_MIN,
                                 -0.0,     0,      1e-310, 1e-9,  0.41, 1,    M_PI_2,
                                 2.5,      123.25, 710,    3e9,   1e200};

static const constant constants[] = {{{0.1, 0.11}, 0.1}, {{-3, -3}, -3}};

/* Splines and data are left out: they are scalar code that the kernels share. */
static const opcode opcodes[] = {DO_CONSTANT,      DO_COPY,         DO_NEGATE,      DO_SHIFT,
                                 DO_SUBTRACT_FROM, DO_SCALE,        DO_CLAMP,       DO_ADD,
                                 DO_SUBTRACT,      DO_MULTIPLY,     DO_SQUARE,      DO_POWER,
                                 DO_RECIPROCAL,    DO_SQRT,         DO_ABS,         DO_MIN,
                                 DO_MAX,           DO_SELECT,       DO_REQUIRE,     DO_FLOOR,
                                 DO_EXP,           DO_LOG,          DO_ATAN,        DO_ATAN2,
                                 DO_MIDDLE,        DO_NARROW,       DO_SINE_COSINE, DO_GRADE_ZERO,
                                 DO_GRADE_SIGN,    DO_GRADE_FLOOR,  DO_GRADE_ANGLE, DO_GRADE_SELECT,
                                 DO_GRADE_BRANCH,  DO_GRADE_DOMAIN, DO_MIX,         DO_BLEND};

/* One of each kind that the kernels tell apart. */
static const double scales[] = {1, 0.25, 8, 0.3};

typedef struct {
    uint32_t picks[QUERIES];
    vec3 points[QUERIES];
    interval3 boxes[QUERIES];
    model_query queries[QUERIES];
} questions;

typedef struct {
    sample samples[QUERIES];
    interval enclosures[QUERIES][JET_SIZE];
    model models[QUERIES + 1]; /* the last is combined from the first enclosures */
} answers;

/* Points and boxes of all sizes. Boxes that pass either end of the numbers are unbounded. */
static void pose(questions *asked) {
    for (uint32_t k = 0; k < QUERIES; k++) {
        for (size_t axis = 0; axis < 3; axis++) {
            size_t at = (k * (2 * axis + 1) + 7 * axis + k / LENGTH(numbers)) % LENGTH(numbers);
            size_t back = (k + axis) % 3;
            size_t forth = (k / 3 + axis) % 3;
            interval side = {at < back ? -INFINITY : numbers[at - back],
                             at + forth < LENGTH(numbers) ? numbers[at + forth] : INFINITY};
            asked->boxes[k].at[axis] = side;
            asked->queries[k].box.min.at[axis] = side.low;
            asked->queries[k].box.max.at[axis] = side.high;
            asked->queries[k].centre.at[axis] = asked->points[k].at[axis] = numbers[at];
        }
        asked->picks[k] = k;
    }
}

/* The tape's outputs are no function's jet, but they pass through all the code that one would. */
static void answer(answers *given, const kernel *subject, const questions *asked, size_t count,
                   size_t round) {
    opcode which = opcodes[round / 2];
    uint32_t b = which == DO_POWER ? EXPONENT : opcode_arity(which) > 1 ? 1 : (uint32_t)(round % 2);
    instruction steps[] = {{(uint8_t)which, REGULARITY_UNDEFINED, 0, RESULT, 0, b, 2},
                           {DO_GRADE_ZERO, REGULARITY_LIPSCHITZ, 0, GRADE, 2, 0, 0}};
    uint32_t outputs[JET_SIZE] = {RESULT, RESULT, 1, 2, 0, 1, 2, 2, 0, 1, GRADE};
    if (which == DO_SINE_COSINE) {
        steps[0].result = outputs[0] = FIRST_PART;
        outputs[1] = FIRST_PART + 1;
    }
    tape code = {steps, LENGTH(steps), outputs, JET_SIZE, REGISTERS, constants, NULL};
    _Alignas(KERNEL_ALIGNMENT) interval scratch[2 * REGISTERS * KERNEL_BLOCK];
    kernel_batch batch = {asked->picks, count, scales[round % LENGTH(scales)], scratch};
    memset(given, 0, sizeof *given);
    subject->sample(given->samples, asked->points, &code, SAMPLE_HESSIAN, &batch);
    subject->enclose(given->enclosures[0], asked->boxes, count, &code, scratch);
    subject->model(given->models, asked->queries, &(jet_tapes){{code, code, code}, false}, &batch);
    subject->combine(&given->models[QUERIES], asked->queries, given->enclosures[0],
                     given->enclosures[0], batch.scale);
}

/* IEEE 754 leaves the bits of a NaN open, so all of them count as one. */
static bool same_doubles(const void *first, const void *second, size_t size) {
    if (memcmp(first, second, size) == 0) return true;
    for (size_t offset = 0; offset < size; offset += sizeof(double)) {
        double a;
        double b;
        memcpy(&a, (const char *)first + offset, sizeof a);
        memcpy(&b, (const char *)second + offset, sizeof b);
        if (a != b && !(isnan(a) && isnan(b))) return false;
    }
    return true;
}

static bool same_answers(const answers *a, const answers *b) {
    const size_t bounds = offsetof(model, range);
    for (size_t k = 0; k < LENGTH(a->models); k++) {
        const model *first = &a->models[k];
        const model *second = &b->models[k];
        if (first->regularity != second->regularity || first->zero_free != second->zero_free ||
            !same_doubles((const char *)first + bounds, (const char *)second + bounds,
                          sizeof(model) - bounds)) {
            return false;
        }
    }
    return same_doubles(a->samples, b->samples, sizeof a->samples) &&
           same_doubles(a->enclosures, b->enclosures, sizeof a->enclosures);
}

static void answer_for_chain(answers *given, const kernel *subject, const questions *asked) {
    static const rounded_box capsule = {{{{0.6, 0.8, 0}}, {{-0.8, 0.6, 0}}, {{0, 0, 1}}},
                                        {{-0.3, 0.2}, {0.1, 0.1}, {0, 0}},
                                        -0.3,
                                        1,
                                        1.001,
                                        1e-15};
    static const rounded_box hole = {{{{1, 0, 0}}, {{0, 1, 0}}}, {{0.5, 0.5}}, -1, -1, 1, 1e-15};
    kernel_batch batch = {asked->picks, QUERIES, 0.5, NULL};
    subject->sample_rounded_box(given->samples, asked->points, &capsule, SAMPLE_HESSIAN, &batch);
    subject->model_rounded_box(given->models, asked->queries, &capsule, &batch);

    link_step steps[] = {{OP_COUNT, 0, .shape = &capsule},
                         {OP_COUNT, 1, .shape = &hole},
                         {OP_BLEND, 0, .width = 0.2},
                         {OP_RUN, 0, .width = 0.1, .floor = 0.3}};
    _Alignas(KERNEL_ALIGNMENT) char scratch[LENGTH(steps) * LINK_SCRATCH];
    link_bounds bounds[FEWER_QUERIES];
    subject->prune(bounds, 1, steps, LENGTH(steps), asked->boxes, FEWER_QUERIES, scratch);
    for (size_t k = 0; k < FEWER_QUERIES; k++) given->enclosures[k][0] = bounds[k].range;
    for (size_t k = 0; k < LENGTH(steps); k++) given->enclosures[k][1].low = steps[k].keepers;
}

/* The entry points that run no tape. */
static void answer_directly(answers *given, const kernel *subject, bool for_chain) {
    static const gaussian terms[] = {{{{0.1, -0.3, 0.2}}, {{9, 4, 1}}, -1.5, 3, 1e-12},
                                     {{{-1, 0.7, 0}}, {{64, 64, 64}}, 0.3, 8, 1e-12}};
    static const uint32_t members[] = {1, 0};
    const gaussian_sum sum = {
        terms, members, LENGTH(members), 0.4, {1e-6, 1e-5, 1e-4}, {1e-9, 1e-8, 1e-7, 1}};
    questions asked = {0};
    for (uint32_t k = 0; k < QUERIES; k++) {
        vec3 point = vec3_of(0.07 * k - 1.2, 0.3 * (k % 5), -0.4 * (k % 3));
        asked.picks[k] = k;
        asked.points[k] = point;
        asked.queries[k] = (model_query){box3_grow(box3_of_point(point), 0.03 * (k % 7)), point, 0};
        asked.boxes[k] = interval3_of_box(asked.queries[k].box);
    }
    kernel_batch batch = {asked.picks, QUERIES, 1, NULL};
    memset(given, 0, sizeof *given);
    subject->sample_gaussians(given->samples, asked.points, &sum, SAMPLE_HESSIAN, &batch);
    subject->model_gaussians(given->models, asked.queries, &sum, &batch);
    if (for_chain) answer_for_chain(given, subject, &asked);
    model others[QUERIES];
    for (size_t k = 0; k < QUERIES; k++) others[k] = given->models[(k + 3) % QUERIES];
    for (unsigned degree = 2; degree <= 3; degree++) {
        subject->blend(given->models, others, asked.queries, interval_of(0.2, 0.21), degree,
                       &batch);
    }
}

bool kernel_agrees_with_portable(const kernel *wide) {
    questions asked = {0};
    answers expected;
    answers found;
    pose(&asked);
    for (size_t round = 0; round < 2 * LENGTH(opcodes); round++) {
        size_t count = round % 2 ? FEWER_QUERIES : QUERIES;
        answer(&expected, &kernel_portable, &asked, count, round);
        answer(&found, wide, &asked, count, round);
        if (!same_answers(&expected, &found)) return false;
    }
    for (int round = 0; round < 2; round++) {
        answer_directly(&expected, &kernel_portable, round);
        answer_directly(&found, wide, round);
        if (!same_answers(&expected, &found)) return false;
    }
    return true;
}
