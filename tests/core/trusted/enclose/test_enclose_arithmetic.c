/* Single operations against MPFR: the scalar intervals, and the kernels' elementary functions. */
#include <mpfr.h>

#include "support/testing.h"
#include "trusted/enclose/kernel.h"

/* Holds any sum of two doubles exactly. */
enum { EXACT_BITS = 2200, ROUNDED_BITS = 128 };

static double any_number(test_random *random) {
    static const double special[] = {0, 1, DBL_MAX, DBL_MIN, DBL_TRUE_MIN};
    uint64_t kind = random_bits(random) % 8;
    double sign = random_bits(random) % 2 ? 1 : -1;
    if (kind < 2) return sign * special[random_bits(random) % LENGTH(special)];
    int exponent = kind < 5 ? 0 : (int)(random_bits(random) % 2098) - 1074;
    return sign * ldexp(random_between(random, 1, 1.999), exponent);
}

static interval interval_round(test_random *random, double member) {
    uint64_t kind = random_bits(random) % 8;
    if (kind < 3) return interval_point(member);
    interval result = interval_hull(interval_point(member), interval_point(any_number(random)));
    return interval_of(kind == 5 || kind == 7 ? -INFINITY : result.low,
                       kind >= 6 ? INFINITY : result.high);
}

static void assert_encloses(interval bounds, mpfr_t truth) {
    assert_true(bounds.low < INFINITY && bounds.high > -INFINITY && bounds.low <= bounds.high);
    if (!mpfr_number_p(truth)) return;
    if (mpfr_cmp_d(truth, bounds.low) < 0 || mpfr_cmp_d(truth, bounds.high) > 0) {
        fail_msg("[%a, %a] misses %a", bounds.low, bounds.high, mpfr_get_d(truth, MPFR_RNDN));
    }
}

/* The last kernel's result, once all are seen to agree. */
static interval in_kernels(instruction step, unsigned part, interval a, interval b) {
    _Alignas(KERNEL_ALIGNMENT) interval scratch[FIRST_WORKING * KERNEL_MOST_LANES];
    uint32_t output = FIRST_PART + part;
    step.result = FIRST_PART;
    if (opcode_arity(step.opcode) > 1) step.b = 1;
    tape code = {&step, 1, &output, 1, FIRST_WORKING, NULL, NULL};
    interval3 box = interval3_of(a, b, b);
    interval result = {0, 0};
    for (size_t k = 0; kernel_at(k); k++) {
        interval previous = result;
        kernel_at(k)->enclose(&result, &box, 1, &code, scratch);
        if (k) assert_memory_equal(&result, &previous, sizeof result);
    }
    return result;
}

static interval in_kernels_plainly(opcode code, interval a, interval b) {
    return in_kernels((instruction){.opcode = (uint8_t)code}, 0, a, b);
}

static void basic_operations_enclose(void **state) {
    (void)state;
    test_random random = {1};
    MPFR_DECL_INIT(x, DBL_MANT_DIG);
    MPFR_DECL_INIT(truth, EXACT_BITS);
    for (size_t k = 0; k < test_repeats(20000); k++) {
        double p = any_number(&random);
        double q = any_number(&random);
        interval a = interval_round(&random, p);
        interval b = interval_round(&random, q);
        mpfr_set_d(x, p, MPFR_RNDN);
        mpfr_add_d(truth, x, q, MPFR_RNDN);
        assert_encloses(interval_add(a, b), truth);
        assert_encloses(in_kernels_plainly(DO_ADD, a, b), truth);
        mpfr_sub_d(truth, x, q, MPFR_RNDN);
        assert_encloses(interval_sub(a, b), truth);
        assert_encloses(in_kernels_plainly(DO_SUBTRACT, a, b), truth);
        mpfr_mul_d(truth, x, q, MPFR_RNDN);
        assert_encloses(interval_mul(a, b), truth);
        assert_encloses(interval_scale(a, q), truth);
        assert_encloses(in_kernels_plainly(DO_MULTIPLY, a, b), truth);
        mpfr_div_d(truth, x, q, MPFR_RNDN);
        assert_encloses(interval_div(a, b), truth);
        mpfr_ui_div(truth, 1, x, MPFR_RNDN);
        assert_encloses(in_kernels_plainly(DO_RECIPROCAL, a, b), truth);
        mpfr_sqr(truth, x, MPFR_RNDN);
        assert_encloses(interval_square(a), truth);
        assert_encloses(in_kernels_plainly(DO_SQUARE, a, b), truth);
        mpfr_sqrt(truth, x, MPFR_RNDN);
        assert_encloses(interval_sqrt(a), truth);
        assert_encloses(in_kernels_plainly(DO_SQRT, a, b), truth);
        mpfr_floor(truth, x);
        assert_encloses(in_kernels_plainly(DO_FLOOR, a, b), truth);
        uint32_t exponent = 3 + (uint32_t)(k % 9);
        mpfr_pow_ui(truth, x, exponent, MPFR_RNDN);
        assert_encloses(in_kernels((instruction){.opcode = DO_POWER, .b = exponent}, 0, a, b),
                        truth);
    }
}

static void a_sum_of_squares_starts_at_zero(void **state) {
    (void)state;
    interval3 box = interval3_of(interval_of(-1, 2), interval_of(0, 1), interval_point(1e-200));
    assert_true(interval3_square(box).low == 0);
    assert_true(interval_mul(interval_of(0, 1), interval_of(1e-200, INFINITY)).low == 0);
}

/* The middle of a point's enclosure is the computed value, to within two roundings. */
static void assert_accurate(interval bounds, mpfr_t truth, double units, double absolute) {
    assert_encloses(bounds, truth);
    double value = mpfr_get_d(truth, MPFR_RNDN);
    if (bounds.high == 1 || bounds.low == -1) return;
    double allowed = (units + 2) * 0x1p-53 * fabs(value) + absolute;
    if (fabs(interval_middle(bounds) - value) > allowed) fail_msg("%a for %a", bounds.low, value);
}

static void elementary_functions_keep_their_bounds(void **state) {
    (void)state;
    test_random random = {2};
    const instruction wave = {.opcode = DO_SINE_COSINE, .detail = 2};
    MPFR_DECL_INIT(x, DBL_MANT_DIG);
    MPFR_DECL_INIT(y, DBL_MANT_DIG);
    MPFR_DECL_INIT(truth, ROUNDED_BITS);
    for (size_t k = 0; k < test_repeats(10000); k++) {
        double p = ldexp(random_between(&random, -1, 1), (int)(k % 40) - 9);
        if (k % 7 == 0) p = floor(p / 2) * M_PI_2;
        double q = random_between(&random, -2, 2) * (k % 2 ? p : 1);
        interval a = interval_point(p);
        mpfr_set_d(x, p, MPFR_RNDN);
        mpfr_set_d(y, q + 0.0, MPFR_RNDN);
        mpfr_sin(truth, x, MPFR_RNDN);
        assert_accurate(in_kernels(wave, 0, a, a), truth, 10, fabs(p) * 0x1p-90);
        mpfr_cos(truth, x, MPFR_RNDN);
        assert_accurate(in_kernels(wave, 1, a, a), truth, 10, fabs(p) * 0x1p-90);
        mpfr_atan2(truth, y, x, MPFR_RNDN);
        if (p != 0)
            assert_accurate(in_kernels_plainly(DO_ATAN2, interval_point(q), a), truth, 17, 0);

        p = k % 2 ? random_between(&random, -660, 709) : fmod(p, 600);
        mpfr_set_d(x, p, MPFR_RNDN);
        mpfr_exp(truth, x, MPFR_RNDN);
        assert_accurate(in_kernels_plainly(DO_EXP, interval_point(p), a), truth, 8, 0);
        p = k % 2 ? fabs(any_number(&random)) : exp(p);
        mpfr_set_d(x, p, MPFR_RNDN);
        mpfr_log(truth, x, MPFR_RNDN);
        if (p > 0) assert_accurate(in_kernels_plainly(DO_LOG, interval_point(p), a), truth, 12, 0);
    }
    mpfr_free_cache();
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(basic_operations_enclose),
                                       cmocka_unit_test(a_sum_of_squares_starts_at_zero),
                                       cmocka_unit_test(elementary_functions_keep_their_bounds)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
