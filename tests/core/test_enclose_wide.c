/* The kernel's source with eight lanes and no intrinsics, so that any processor checks the width
 * that AVX-512 uses and the plain vector code that ARM uses. */
#pragma GCC diagnostic ignored "-Wpsabi"
#ifndef __clang__
/* Optimising vectors wider than the processor's takes the compiler a long time. */
#pragma GCC optimize("O0", "fp-contract=off")
#endif
#define LANES 8
#include "enclose/kernel_body.h"
#include "support/enclose_oracle.h"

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
    static const char *const texts[] = {"x^5-0.1*x*y^2+z/y", "sin(3*x)*cos(y)+tan(z)-exp(x*y)",
                                        "log(x)+sqrt(y+1)+atan(z)", "atan2(x,y)+floor(z)*abs(x)",
                                        "hypot(max(x,0),min(y,z))-0.3"};
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){texts[k], .whole = true, .random = &random}, compare);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(eight_plain_lanes_give_the_same_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
