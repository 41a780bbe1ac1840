/* Shortest decimals by the Schubfach method of Raffaello Giulietti: scale the interval of reals
 * that round to the double by a power of ten that leaves it between one and ten units wide. It
 * then holds at most one multiple of ten, which is the answer, and otherwise a whole number. */
#include "api/base/number.h"

#include <assert.h>
#include <gmp.h>
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <string.h>

__extension__ typedef unsigned __int128 wide;

enum {
    LEAST_POWER = -292, /* the scales that finite doubles need */
    GREATEST_POWER = 324,
    FRACTION_BITS = 52,
    EXPONENT_BIAS = 1075, /* for a significand read as a whole number */
    LONGEST_WHOLE = 16,   /* digits; longer numbers take an exponent, and so never overflow int64 */
    MOST_LEADING_ZEROS = 5 /* after the point */
};

/* The leading 128 bits of each power of ten, rounded up; low word first. */
static uint64_t powers[GREATEST_POWER - LEAST_POWER + 1][2];
static pthread_once_t powers_once = PTHREAD_ONCE_INIT;

static int floor_log2_of_power_of_ten(int power) {
    return (power * 1741647) >> 19; /* log2(10) in fixed point */
}

static int floor_log10_of_power_of_two(int power, bool three_quarters) {
    return (power * 1262611 - (three_quarters ? 524031 : 0)) >> 22; /* log10 of 2, and of 4/3 */
}

static void compute_powers(void) {
    mpz_t above, below;
    mpz_inits(above, below, NULL);
    for (int power = LEAST_POWER; power <= GREATEST_POWER; power++) {
        int shift = 127 - floor_log2_of_power_of_ten(power);
        mpz_ui_pow_ui(above, 10, (unsigned long)(power > 0 ? power : 0));
        mpz_ui_pow_ui(below, 10, (unsigned long)(power < 0 ? -power : 0));
        mpz_mul_2exp(above, above, (mp_bitcnt_t)(shift > 0 ? shift : 0));
        mpz_mul_2exp(below, below, (mp_bitcnt_t)(shift < 0 ? -shift : 0));
        mpz_cdiv_q(above, above, below);
        assert(mpz_sizeinbase(above, 2) == 128);
        mpz_export(powers[power - LEAST_POWER], NULL, -1, sizeof(uint64_t), 0, 0, above);
    }
    mpz_clears(above, below, NULL);
}

/* The top word of a product, made odd if it is inexact, so that comparisons stay exact. */
static uint64_t scale(const uint64_t power[2], uint64_t value) {
    wide product = (wide)power[1] * value + (((wide)power[0] * value) >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

static decimal shortest_decimal(double positive) {
    uint64_t bits;
    memcpy(&bits, &positive, sizeof bits);
    uint64_t hidden_bit = UINT64_C(1) << FRACTION_BITS;
    uint64_t fraction = bits & (hidden_bit - 1);
    int biased = (int)(bits >> FRACTION_BITS);
    uint64_t significand = biased > 0 ? fraction | hidden_bit : fraction;
    int binary_exponent = (biased > 0 ? biased : 1) - EXPONENT_BIAS;
    bool narrow_below = fraction == 0 && biased > 1;

    int exponent = floor_log10_of_power_of_two(binary_exponent, narrow_below);
    int shift = binary_exponent + floor_log2_of_power_of_ten(-exponent) + 1;
    const uint64_t *power = powers[-exponent - LEAST_POWER];
    /* In quarters of a unit. Ties go to even, so an odd significand's interval is open. */
    uint64_t open = significand & 1;
    uint64_t low = scale(power, (4 * significand - 2 + narrow_below) << shift) + open;
    uint64_t exact = scale(power, (4 * significand) << shift);
    uint64_t high = scale(power, (4 * significand + 2) << shift) - open;

    uint64_t units = exact / 4, tens = units / 10;
    bool floor_fits = low <= 40 * tens, ceiling_fits = 40 * (tens + 1) <= high;
    if (tens > 0 && floor_fits != ceiling_fits) return (decimal){tens + ceiling_fits, exponent + 1};
    floor_fits = low <= 4 * units;
    ceiling_fits = 4 * (units + 1) <= high;
    if (floor_fits != ceiling_fits) return (decimal){units + ceiling_fits, exponent};
    uint64_t halfway = 4 * units + 2;
    return (decimal){units + (exact > halfway || (exact == halfway && (units & 1))), exponent};
}

static char *put(char *out, const char *text, int count) {
    return mempcpy(out, text, (size_t)count);
}

char *api_print_whole(char *out, uint64_t value) {
    char digits[20];
    char *end = digits + sizeof digits, *start = end;
    for (; value >= 100; value /= 100) {
        unsigned pair = (unsigned)(value % 100);
        *--start = (char)('0' + pair % 10);
        *--start = (char)('0' + pair / 10);
    }
    *--start = (char)('0' + value % 10);
    if (value >= 10) *--start = (char)('0' + value / 10);
    return put(out, start, (int)(end - start));
}

/* `point` is how many of the digits stand before the decimal point. */
static char *place_point(char *out, const char *digits, int count, int point) {
    static const char zeros[] = "0000000000000000";
    if (point > LONGEST_WHOLE || point < -MOST_LEADING_ZEROS) {
        *out++ = digits[0];
        if (count > 1) out = put(put(out, ".", 1), digits + 1, count - 1);
        *out++ = 'e';
        if (point < 1) *out++ = '-';
        return api_print_whole(out, (uint64_t)(point < 1 ? 1 - point : point - 1));
    }
    if (point <= 0) return put(put(put(out, "0.", 2), zeros, -point), digits, count);
    if (point >= count) return put(put(out, digits, count), zeros, point - count);
    return put(put(put(out, digits, point), ".", 1), digits + point, count - point);
}

char *api_print_number(char *out, double value) {
    assert(isfinite(value));
    /* Many readers take "-0" for the integer 0, and lose the sign. */
    if (value == 0) return signbit(value) ? put(out, "-0.0", 4) : put(out, "0", 1);
    if (value < 0) *out++ = '-';
    pthread_once(&powers_once, compute_powers);
    decimal number = shortest_decimal(fabs(value));
    char digits[API_NUMBER_SIZE];
    int count = (int)(api_print_whole(digits, number.digits) - digits);
    int point = count + number.exponent;
    while (count > 1 && digits[count - 1] == '0') count--;
    return place_point(out, digits, count, point);
}
