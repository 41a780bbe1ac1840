/* The kernel's source with eight lanes and no intrinsics, so that any processor checks the width
 * that AVX-512 uses and the plain vector code that ARM uses. */
#pragma GCC diagnostic ignored "-Wpsabi"
#ifndef __clang__
/* Optimising vectors wider than the processor's takes the compiler a long time. */
#pragma GCC optimize("O0", "fp-contract=off")
#endif
#define LANES 8
#include "support/enclose_oracle.h"
#include "trusted/enclose/kernel_body.h"

enum { QUERIES = 75 };

static const kernel wide = KERNEL_NAMED("wide");

static void compare(const trial *test) {
    model_query queries[QUERIES];
    vec3 points[QUERIES];
    for (size_t k = 0; k < QUERIES; k++) {
        queries[k] = random_query(test->random, 2, k % 2 ? 0.01 : 1);
        points[k] = queries[k].centre;
    }
    model models[2][QUERIES];
    sample samples[2][QUERIES];
    for (int k = 0; k < 2; k++) {
        test->field->kernel = k ? &wide : kernel_at(0);
        field_model(test->job, test->field, models[k], queries, QUERIES);
        field_sample(test->job, test->field, samples[k], points, NULL, QUERIES, SAMPLE_HESSIAN);
    }
    for (size_t k = 0; k < QUERIES; k++) {
        assert_true(models_are_identical(&models[0][k], &models[1][k]));
        if (isnan(samples[0][k].value)) {
            assert_true(isnan(samples[1][k].value));
        } else {
            assert_memory_equal(&samples[0][k], &samples[1][k], sizeof(sample));
        }
    }
}

static void eight_plain_lanes_give_the_same_bits(void **state) {
    (void)state;
    static const char *const texts[] = {"x^5-0.1*x*y^2+z/y",
                                        "sin(3*x)*cos(y)+tan(z)-exp(x*y)",
                                        "log(x)+sqrt(y+1)+atan(z)",
                                        "atan2(x,y)+floor(z)*abs(x)",
                                        "hypot(max(x,0),min(y,z))-0.3",
                                        ("0.4-exp(-hypot(x,y,z)^2)-exp(-hypot(x-1,y,z)^2)-"
                                         "exp(-hypot(x,y-1,z)^2)+exp(-9*hypot(x,y,z-1)^2)")};
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){texts[k], .whole = true, .random = &random}, compare);
    }
}

static void every_kernel_of_the_processor_passes_its_check(void **state) {
    (void)state;
    assert_true(kernel_agrees_with_portable(&wide));
    size_t count = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
        assert_ptr_equal(kernel_at(count++), &kernel_avx512);
    }
    if (__builtin_cpu_supports("avx2")) assert_ptr_equal(kernel_at(count++), &kernel_avx2);
#endif
    assert_ptr_equal(kernel_at(count++), &kernel_portable);
    assert_null(kernel_at(count));
}

static opcode faulty_opcode;

/* One bound of one lane of one operation is a unit in the last place too tight. */
static void faulty_enclose(interval *outputs, const interval3 *boxes, size_t count,
                           const tape *code, void *scratch) {
    kernel_portable.enclose(outputs, boxes, count, code, scratch);
    if (code->instructions[0].opcode != faulty_opcode) return;
    interval *result = &outputs[(LANES - 1) * code->output_count];
    result->low = nextafter(result->low, INFINITY);
}

static void faulty_model(model *models, const model_query *queries, const jet_tapes *code,
                         const kernel_batch *batch) {
    kernel_portable.model(models, queries, code, batch);
    for (size_t k = 0; k < batch->count; k++) models[batch->picks[k]].zero_free = true;
}

static void a_faulty_kernel_fails_its_check(void **state) {
    (void)state;
    kernel faulty = kernel_portable;
    faulty.enclose = faulty_enclose;
    for (faulty_opcode = DO_COPY; faulty_opcode <= DO_GRADE_SELECT; faulty_opcode++) {
        if (faulty_opcode == DO_SPLINE || faulty_opcode == DO_GRADE_SPLINE ||
            faulty_opcode == DO_DATA)
            continue;
        assert_false(kernel_agrees_with_portable(&faulty));
    }
    faulty = kernel_portable;
    faulty.model = faulty_model;
    assert_false(kernel_agrees_with_portable(&faulty));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(eight_plain_lanes_give_the_same_bits),
        cmocka_unit_test(every_kernel_of_the_processor_passes_its_check),
        cmocka_unit_test(a_faulty_kernel_fails_its_check)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
