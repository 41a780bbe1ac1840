#include <float.h>
#include <math.h>
#include <stdio.h>

#include "api/base/number.h"
#include "tests/api/support.h"

static int significant_digits(const char *text) {
    int count = 0, pending_zeros = 0;
    for (; *text && *text != 'e'; text++) {
        if (*text == '0') pending_zeros += count > 0;
        if (*text < '1' || *text > '9') continue;
        count += pending_zeros + 1;
        pending_zeros = 0;
    }
    return count;
}

static void check(double value) {
    if (!isfinite(value)) return;
    char text[API_NUMBER_SIZE], shorter[64];
    *api_print_number(text, value) = '\0';
    double back = strtod(text, NULL);
    if (back != value || signbit(back) != signbit(value)) fail_msg("%a printed as %s", value, text);
    int digits = significant_digits(text);
    if (digits < 2) return;
    snprintf(shorter, sizeof shorter, "%.*e", digits - 2, value);
    if (strtod(shorter, NULL) == value) fail_msg("%s is longer than %s", text, shorter);
}

static void known_values_have_their_usual_spelling(void **state) {
    (void)state;
    static const struct {
        double value;
        const char *text;
    } cases[] = {
        {0, "0"},
        {-0.0, "-0.0"},
        {1, "1"},
        {-1200, "-1200"},
        {0.006, "0.006"},
        {12.5, "12.5"},
        {0.1F, "0.10000000149011612"},
        {1e-6, "0.000001"},
        {1.5e-7, "1.5e-7"},
        {1e23, "1e23"},
        {9007199254740992.0, "9007199254740992"},
        {1e19, "1e19"},
        {5e-324, "5e-324"},
        {DBL_MAX, "1.7976931348623157e308"},
        {-DBL_MIN, "-2.2250738585072014e-308"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        char text[API_NUMBER_SIZE];
        *api_print_number(text, cases[i].value) = '\0';
        assert_string_equal(text, cases[i].text);
    }
    char text[API_NUMBER_SIZE];
    *api_print_whole(text, UINT64_MAX) = '\0';
    assert_string_equal(text, "18446744073709551615");
}

static void powers_and_their_neighbours_read_back(void **state) {
    (void)state;
    for (int exponent = -1074; exponent <= 1023; exponent++) {
        double powers[] = {ldexp(1, exponent), pow(10, floor(exponent * log10(2)))};
        for (size_t i = 0; i < COUNT(powers); i++) {
            check(powers[i]);
            check(nextafter(powers[i], 0));
            check(nextafter(powers[i], INFINITY));
        }
    }
}

static void random_numbers_read_back(void **state) {
    (void)state;
    test_random source = {1};
    for (size_t i = test_repeats(50000); i > 0; i--) {
        uint64_t bits = random_bits(&source);
        double value;
        memcpy(&value, &bits, sizeof value);
        check(value);
        check((float)random_between(&source, -10, 10));
        check((double)(bits % 100000) / 1000);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(known_values_have_their_usual_spelling),
        cmocka_unit_test(powers_and_their_neighbours_read_back),
        cmocka_unit_test(random_numbers_read_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
