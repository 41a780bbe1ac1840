/* The checker's enclosures hold the true values: of MPFR at 200 bits, and of formulas in C. */
#include <mpfr.h>
#include <stdlib.h>

#include "check/elementary.h"
#include "check/model.h"
#include "check/range.h"
#include "support/testing.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static interval cube_root(interval a) {
    return interval_power(a, 1, 3);
}

static int exact_reciprocal(mpfr_ptr out, mpfr_srcptr a, mpfr_rnd_t rounding) {
    return mpfr_ui_div(out, 1, a, rounding);
}

static double of_any_size(test_random *source) {
    int spread = random_bits(source) % 8 ? 4 : 1020;
    return ldexp(random_between(source, -1, 1), (int)random_between(source, -spread, spread));
}

static void functions_hold_their_exact_values(void **state) {
    (void)state;
    static const struct {
        interval (*enclosed)(interval);
        int (*exact)(mpfr_ptr, mpfr_srcptr, mpfr_rnd_t);
    } functions[] = {
        {interval_exp, mpfr_exp},   {interval_log, mpfr_log},     {interval_sin, mpfr_sin},
        {interval_cos, mpfr_cos},   {interval_atan, mpfr_atan},   {interval_asin, mpfr_asin},
        {interval_tanh, mpfr_tanh}, {interval_asinh, mpfr_asinh}, {cube_root, mpfr_cbrt},
        {root, mpfr_sqrt},          {square, mpfr_sqr},           {reciprocal, exact_reciprocal}};
    test_random source = {1};
    MPFR_DECL_INIT(value, 200);
    for (size_t repeat = 0; repeat < test_repeats(24000); repeat++) {
        size_t which = repeat % COUNT(functions);
        double x = of_any_size(&source);
        interval around = exactly(x);
        if (random_bits(&source) % 2) around.lo -= fabs(of_any_size(&source));
        if (random_bits(&source) % 2) around.hi += fabs(of_any_size(&source));
        mpfr_set_d(value, x, MPFR_RNDN);
        functions[which].exact(value, value, MPFR_RNDN);
        if (!mpfr_number_p(value)) continue;
        interval found = functions[which].enclosed(around);
        if (!(found.lo <= found.hi) || mpfr_cmp_d(value, found.lo) < 0 ||
            mpfr_cmp_d(value, found.hi) > 0) {
            fail_msg("function %zu at %a is outside [%a, %a]", which, x, found.lo, found.hi);
        }
    }
    mpfr_free_cache();
}

static void products_with_zero_and_infinity_are_numbers(void **state) {
    (void)state;
    interval product = mul((interval){0, 1}, (interval){-INFINITY, -1});
    assert_true(product.lo == -INFINITY && product.hi >= 0 && product.hi < 1e-100);
    assert_true(is_zero(mul(exactly(0), WHOLE_LINE)));
    assert_true(mul(exactly(1e-300), exactly(1e-300)).hi > 0);
    assert_true(mul(exactly(1e300), exactly(1e300)).lo == DBL_MAX);
    assert_true(add(exactly(1), exactly(1e-30)).hi > 1);
}

typedef long double real;

static real blended(real a, real b, real k) {
    return fminl(a, b) - powl(fmaxl(k - fabsl(a - b), 0), 2) / (4 * k);
}

static real clamped(real t) {
    return fminl(fmaxl(t, 0), 1);
}

/* Each is in the plain form and in C. None begins with min or max, so none is rescaled. */
#define FORMULAS(X)                                                                                \
    X(0, "x^3*y - z^2/(2 + x) + y^(-2)", x *x *x *y - z * z / (2 + x) + 1 / (y * y))               \
    X(1, "sin(3*x*y) + cos(z - x)*exp(y)", sinl(3 * x * y) + cosl(z - x) * expl(y))                \
    X(2, "tan(x)*cot(y) + sec(z) - csc(x)", tanl(x) / tanl(y) + 1 / cosl(z) - 1 / sinl(x))         \
    X(3, "asin(x*y) + 2*acos(z) + atan(3*x)", asinl(x *y) + 2 * acosl(z) + atanl(3 * x))           \
    X(4, "sinh(x)*cosh(y) + tanh(2*z) + sech(x)",                                                  \
      sinhl(x) * coshl(y) + tanhl(2 * z) + 1 / coshl(x))                                           \
    X(5, "asinh(3*x) + acosh(2*y + 2) + atanh(z)", asinhl(3 * x) + acoshl(2 * y + 2) + atanhl(z))  \
    X(6, "log(x + 1) + log2(y + 1)*log10(z + 1)", logl(x + 1) + log2l(y + 1) * log10l(z + 1))      \
    X(7, "atan2(y, x)*z + (z + 1)^y", atan2l(y, x) * z + powl(z + 1, y))                           \
    X(8, "cbrt(x) + y^(4/3) + abs(z)^2.5", cbrtl(x) + powl(cbrtl(y), 4) + powl(fabsl(z), 2.5L))    \
    X(9, "hypot(x, y) + z*abs(x - y^2)", hypotl(x, y) + z * fabsl(x - y * y))                      \
    X(10, "smin(max(x, y^2), sin(z), 0.3)", blended(fmaxl(x, y *y), sinl(z), 0.3L))                \
    X(11, "smax(abs(x), y*z, 0.5) + min(x, y)", fminl(x, y) - blended(-fabsl(x), -y * z, 0.5L))    \
    X(12, "mix(x, y, smoothstep(0, 0.5, z))",                                                      \
      x + (y - x) * powl(clamped(2 * z), 2) * (3 - 2 * clamped(2 * z)))                            \
    X(13, "segment(x, y, 0, 0, 0.5, 0) - z", hypotl(x - clamped(2 * x) / 2, y) - z)                \
    X(14, "a = 1; f(x) = x - a*y; a = 2; sin = a; -f(z)^2*sin + sin(x)/pi*e",                      \
      -2 * (z - y) * (z - y) + sinl(x) / M_PIl * M_El)

#define AS_TEXT(number, text, code) text,
#define AS_CASE(number, text, code)                                                                \
    case number:                                                                                   \
        return code;

static real true_value(size_t which, const real at[3]) {
    real x = at[0], y = at[1], z = at[2];
    switch (which) {
        FORMULAS(AS_CASE)
    default:
        abort();
    }
}

/* At one random point of the model's triangle. The rate bounds every difference quotient. */
static void check_at_a_point(const model *m, size_t which, box direction, test_random *source) {
    real s = random_between(source, 0, 1), t = random_between(source, 0, 1), on[3], off[3];
    const box *c = m->area.corners;
    for (int k = 0; k < 3; k++) {
        on[k] = (1 - t) * ((1 - s) * c[0].at[k].lo + s * c[1].at[k].lo) + t * c[2].at[k].lo;
        off[k] = on[k] + (real)m->area.radius * direction.at[k].lo;
    }
    real value = true_value(which, on), beside = true_value(which, off);
    bool held = false;
    for (int i = 0; i < m->count; i++) {
        held |= m->selections[i].range.lo <= beside && beside <= m->selections[i].range.hi;
    }
    bool bounded = m->area.radius > 0
                       ? beside - value >= (real)m->area.radius * model_rate(m, direction)
                       : fabsl(value) <= model_height(m);
    if (!held || !bounded) fail_msg("formula %zu at (%La, %La, %La)", which, on[0], on[1], on[2]);
}

static void models_hold_values_and_rates(void **state) {
    (void)state;
    static const char *const texts[] = {FORMULAS(AS_TEXT)};
    /* Static, as the checker frees nothing. */
    static formula formulas[COUNT(texts)];
    static field fields[COUNT(texts)];
    static model m;
    test_random source = {2};
    for (size_t which = 0; which < COUNT(texts); which++) {
        formula *f = &formulas[which];
        *f = formula_create();
        formula_keep(f, formula_read(f, texts[which]));
        fields[which] = field_create(f, box_grow((box){0}, 2));
        size_t built = 0, repeats = test_repeats(400) + 20;
        for (size_t repeat = 0; repeat < repeats; repeat++) {
            double size = exp2(random_between(&source, -9, -1));
            region area = {.count = 3, .radius = repeat % 2 ? size / 2 : 0};
            point way;
            for (int k = 0; k < 3; k++) {
                /* Often at 0, where the kinks are. */
                double centre = random_bits(&source) % 5 ? random_between(&source, -0.8, 0.8) : 0;
                for (int i = 0; i < 3; i++) {
                    area.corners[i].at[k] = exactly(centre + random_between(&source, -size, size));
                }
                way.at[k] = random_between(&source, -1, 1);
            }
            if (!model_build(&m, &fields[which], &area)) continue;
            built++;
            for (int i = 0; i < 8; i++)
                check_at_a_point(&m, which, common_direction(&way, 1), &source);
        }
        assert_true(built > repeats / 4);
    }
    mpfr_free_cache();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(functions_hold_their_exact_values),
        cmocka_unit_test(products_with_zero_and_infinity_are_numbers),
        cmocka_unit_test(models_hold_values_and_rates),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
