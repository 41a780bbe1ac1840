/* What formulas mean, how they are shown, and what is said about those that are wrong. */
#include <stdio.h>
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

static void assert_same_graph(const isocert_formula *a, const isocert_formula *b) {
    const graph *left = &a->graph;
    const graph *right = &b->graph;
    assert_int_equal(a->value, b->value);
    assert_int_equal(left->node_count, right->node_count);
    assert_memory_equal(left->nodes, right->nodes, left->node_count * sizeof(node));
    for (size_t i = 0; i < left->rational_count; i++) {
        assert_true(mpq_equal(&left->rationals[i], &right->rationals[i]));
    }
}

static void pasted_formulas_have_a_plain_form(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"x^2 + 2*y^2 = 1 - 3*z^2", "x^2 + 2*y^2 - (1 - 3*z^2)"},
        {"-x^2+2^-1+2^3^0", "-x^2 + 2^(-1) + 2^(3^0)"},
        {"2xy + x^2y^2 + (x)(y) + .5z", "2*x*y + x^2*y^2 + x*y + 0.5*z"},
        {"r=2; xcos(r) + 2pix + 2ex + 2e3", "r = 2; x*cos(r) + 2*pi*x + 2*e*x + 2e3"},
        {"x/(y/z) - (x - y) + x*-y - --z", "x/(y/z) - (x - y) + x*(-y) - z"},
        {"x² + 2·y² + 3×z⁻¹ − 1 = 0", "x^2 + 2*y^2 + 3*z^(-1) - 1"},
        {"\xef\xbb\xbf𝑥\u00a0–\u2009√(y)÷π＋∛z", "x - sqrt(y)/pi + cbrt(z)"},
        {"X**2 + np.sin(Y) - math.pi + Math.E*Math.abs(Z)", "x^2 + sin(y) - pi + exp(1)*abs(z)"},
        {"np.arctan2(y, x) + atan(y, x) + ArcTan[x, y]", "atan2(y, x) + atan2(y, x) + atan2(y, x)"},
        {"Log[2, x] + math.log(y, 3) + ln(z)", "log(x)/log(2) + log(y)/log(3) + log(z)"},
        {"f[x_, y_, z_] := 3 Sin[z]^2 == Sqrt[Pi] (* note *)", "3*sin(z)^2 - sqrt(pi)"},
        {"$x^{2}+\\frac{9}{4}y\\cdot\\left(\\sin z\\right)^{2}$", "x^2 + 9/4*y*sin(z)^2"},
        {"\\sin x\\cos 2y+\\sin^2 x+\\tan^{-1}z", "sin(x)*cos(2*y) + sin(x)^2 + atan(z)"},
        {"\\frac12x+\\sqrt[3]{y}+\\log_{10}z", "1/2*x + y^(1/3) + log10(z)"},
        {"a_{1}=2\n\\alpha=3\nαx+a₁y+a_1z", "a_1 = 2; alpha = 3; alpha*x + a_1*y + a_1*z"},
        {"\\left|x\\right|+\\operatorname{abs}(y)+\\lfloor z\\rfloor",
         "abs(x) + abs(y) + floor(z)"},
        {"||x|-1| + 2|y||z|", "abs(abs(x) - 1) + 2*abs(y)*abs(z)"},
        {"1 >= x^2+y^2", "x^2 + y^2 - 1"},
        {"1 < x + y ≤ 2 && z > 0", "max(1 - (x + y), x + y - 2, 0 - z)"},
        {"f(x, y, z) = x^2\r\n + y^2 # circle\r\n - 1", "x^2 + y^2 - 1"},
        {"f(x,y,z) = x - y = 0", "x - y"},
        {"R=1; r=.4; Rx = ry", "R = 1; r = 0.4; R*x - r*y"},
        {"x^2 + y^2 = r^2\nr = 2", "r = 2; x^2 + y^2 - r^2"},
        {"r = hypot(x, y); r = 1", "r = hypot(x, y); r - 1"},
        {"xyz = 1", "x*y*z - 1"},
        {"e = 2; e*x + E", "e = 2; e*x + exp(1)"},
        {"g(t, x) = t^2 + x; g(x, y) - g(z, 1)", "g(t, x) = t^2 + x; g(x, y) - g(z, 1)"},
        {"float d = x; // a wall\nd = min(d, y); /* two */ return d;", "d = x; d = min(d, y); d"},
        {"floor = z + 1; min(floor, x)", "floor = z + 1; min(floor, x)"},
        {"x.^2 + cos(60°)", "x^2 + cos(60*pi/180)"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_formula *pasted = oracle_parse(CASES[i][0]);
        isocert_formula *plain = oracle_parse(CASES[i][1]);
        assert_string_equal(isocert_formula_text(pasted), CASES[i][1]);
        assert_string_equal(isocert_formula_text(plain), CASES[i][1]);
        if (pasted->warning_count) fail_msg("%s: %s", CASES[i][0], pasted->warnings[0]);
        assert_same_graph(pasted, plain);
        isocert_formula_free(pasted);
        isocert_formula_free(plain);
    }
}

static void guesses_are_announced(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {"1/2x", "1/2*x", "(1/2)*x"},
        {"e^2x", "e^2*x", "(e^2)*x"},
        {"sin x/2", "sin(x)/2", "sin(x/2)"},
        {"c = 2; sinc(x)", "c = 2; sin(c)*x", "next bracket"},
        {"√2x", "sqrt(2)*x", "root sign"},
        {"\\log x", "log(x)", "natural"},
        {"x//2", "x", "floor(a/b)"},
        {"x^0.5 + y^0.333", "x^0.5 + y^0.333", "negative"},
        {"a = 1\n-x + a", "a = 1; -x + a", "starts with '-'"},
        {"a = 1; x", "a = 1; x", "'a' is never used"},
        {"a = 2; asin(x) + a", "a = 2; asin(x) + a", "a*sin"},
        {"d = x; d = min(d, y)", "d = x; d - min(d, y)", "equation"},
        {"x - x", "x - x", "does not depend"},
        {"x {max(z, 0) > 0}", "x + 0*sqrt(max(z, 0))", "that region is kept"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_formula *formula = oracle_parse(CASES[i][0]);
        assert_string_equal(isocert_formula_text(formula), CASES[i][1]);
        assert_int_equal(formula->warning_count, 1);
        if (!strstr(formula->warnings[0], CASES[i][2])) fail_msg("%s", formula->warnings[0]);
        isocert_formula_free(formula);
    }
}

static void errors_give_a_position_and_a_remedy(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int64_t position;
        const char *words;
    } CASES[] = {
        {" # nothing", 0, "empty"},
        {"x2 + y2 = 1", 0, "x^2"},
        {"x²+y²-0,5", 7, "0.5"},
        {"sqrt(0,5) + x", 0, "decimal comma"},
        {"x - radius", 4, "'radius = 1;'"},
        {"radius = 2; x - raduis", 16, "Did you mean 'radius'"},
        {"sqr(x)", 0, "Did you mean 'sqrt'"},
        {"besselj(x)", 0, "Unknown function 'besselj'"},
        {"x.y - 1", 2, "To multiply"},
        {"2*(x + 1", 2, "'(' is never closed"},
        {"x + 1)", 5, "closes nothing"},
        {"(x + 1]", 6, "Write ')'"},
        {"|x + 1", 0, "abs"},
        {"x +", 3, "stops too soon"},
        {"x * / y", 4, "missing"},
        {"(x + 1)2", 7, "operator is missing"},
        {"1.2.3", 3, "decimal point"},
        {"sin + 1", 0, "argument"},
        {"atan2(x)", 0, "atan2(y, x)"},
        {"log(x, 2)", 0, "log(a)/log(base)"},
        {"x + ∞", 4, "U+221E"},
        {"x + \xff", 4, "UTF-8"},
        {"x /* y", 2, "never ends"},
        {"x = y = z", 6, "one equation"},
        {"x = y; z", 7, "use another name"},
        {"d = 2", 0, "no formula follows"},
        {"g(t) = g(t); g(x)", 7, "Unknown name 'g'"},
        {"k = 0; x/k", 9, "divides by zero"},
        {"x + sqrt(1 - pi)", 4, "undefined everywhere"},
        {"smin(x, y, -1)", 0, "negative"},
        {"polygon(x,y,z, 0,0,0, 2,0,0, 0.5,0.5,0, 0,2,0)", 0, "not convex"},
        {"polygon(x,y,z, 0,0,0, 1,0,0, 1,1,1, 0,1,0)", 0, "one plane"},
        {"x + 9^9^9", 4, "too large"},
        {"x + 1e999999999999999999999", 4, "too large"},
        {"x^1e9", 0, "exponent"},
        {"x^(1/1048577)", 0, "simpler fraction"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_source source = isocert_source_defaults();
        source.expression = CASES[i].text;
        isocert_error error;
        if (isocert_formula_parse(&source, &error)) fail_msg("%s is accepted", CASES[i].text);
        assert_int_equal(error.code, ISOCERT_BAD_EXPRESSION);
        assert_string_equal(error.field, "expression");
        if (error.position != CASES[i].position || !strstr(error.message, CASES[i].words)) {
            fail_msg("%s: at %d: %s", CASES[i].text, (int)error.position, error.message);
        }
    }
}

static void functions_have_their_values(void **state) {
    (void)state;
    const vec3 point = {{-8, 0.25, 3}};
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"x^(1/3)", -2},
        {"x^(2/3)", 4},
        {"x^(5/3)", -32},
        {"x^(-1/3)", -0.5},
        {"x^(1/2)", NAN},
        {"x^z", NAN},
        {"x^0", 1},
        {"0*log(x)", NAN},
        {"log(x)^0", NAN},
        {"sqrt(x)^2", NAN},
        {"(z-3)/(z-3)", NAN},
        {"hypot(x, z, 2, 2, 12)", 15},
        {"sqrt(x^2/4 + z*z)", 5},
        {"log2(-x) + log10(100)", 5},
        {"mod(x, z)", 1},
        {"mod(-x, -z)", -1},
        {"floor(-y) + 10ceil(y) + 100round(2y) + fract(-y)", 109.75},
        {"sign(x) + 10sign(y) + 100sign(z - 3)", 9},
        {"clamp(x, -1, 1) + clamp(y, -1, 1) + clamp(z, -1, 2)", 1.25},
        {"mix(x, 0, y)", -6},
        {"smoothstep(0, 1, y)", 0.15625},
        {"smin(y, y, 1) + smin(x, z, 1)", -8},
        {"smax(z, 2, 2)", 3.125},
        {"cos(12*atan2(y, x))", cos(12 * atan2(0.25, -8))},
        {"sin(z - 5*atan2(y, x))", sin(3 - 5 * atan2(0.25, -8))},
        {"sin(-(atan2(z, x) + y)*14/2)", sin(-7 * (atan2(3, -8) + 0.25))},
        {"cos(2*atan2(y, x) - 3*atan2(z, y) + 1)",
         cos(2 * atan2(0.25, -8) - 3 * atan2(3, 0.25) + 1)},
        {"sin(atan2(-y, x)/2)", sin(atan2(-0.25, -8) / 2)},
        {"cos(2*atan2(z - 3, x + 8))", NAN},
        {"sin(atan2(y, x) + 0*log(x))", NAN},
        {"smin(y, z, x) + smax(y, z, x)", 3.25},
        {"smin(x, y, z - 3)", NAN},
        {"sec(y) + csc(y) + cot(y) + sech(y)",
         1 / cos(0.25) + 1 / sin(0.25) + 1 / tan(0.25) + 1 / cosh(0.25)},
        {"asinh(x) + acosh(z) + atanh(y)", asinh(-8) + acosh(3) + atanh(0.25)},
        {"acosh(x)", NAN},
        {"segment(x, z, -4, 0, 7, 0)", 5},
        {"segment(0, 0, 0, x, z, 4, -x, z, 4)", 5},
        {"segment(x, y, z, -4, y, 0, -4, y, 0)", 5},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        isocert_formula *formula = oracle_parse(cases[i].text);
        double value = oracle_evaluate(&formula->graph, formula->value, point).value;
        if (isnan(value) != isnan(cases[i].value) || fabs(value - cases[i].value) > 1e-13) {
            fail_msg("%s gives %.17g", cases[i].text, value);
        }
        isocert_formula_free(formula);
    }
}

static void multiples_of_thirty_degrees_have_their_values(void **state) {
    (void)state;
    for (int sixths = -13; sixths <= 13; sixths++) {
        char text[64];
        snprintf(text, sizeof text, "sin(%d*pi/6) + 3*cos(-pi/6*(%d))", sixths, sixths);
        double value = 0;
        assert_int_equal(isocert_constant_parse(&value, text, NULL), ISOCERT_OK);
        assert_true(fabs(value - sin(sixths * M_PI / 6) - 3 * cos(sixths * M_PI / 6)) < 1e-14);
    }
}

static void constants_are_the_nearest_double(void **state) {
    (void)state;
    static const isocert_number CASES[] = {
        {"2*pi", 2 * M_PI},   {"-π/2", -M_PI_2},        {"0.1 + 0.2", 0.3},
        {"sqrt(2)", M_SQRT2}, {"5e-324", 0x1p-1074},    {"(1e400 + e) - 1e400", M_E},
        {"sin(pi)", 0},       {"log(4) - 2*log(2)", 0}, {"sqrt(2)*sqrt(3) - sqrt(6)", 0},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        double value = NAN;
        assert_int_equal(isocert_constant_parse(&value, CASES[i].name, NULL), ISOCERT_OK);
        assert_memory_equal(&value, &CASES[i].value, sizeof value);
    }
    static const char *const WRONG[] = {
        "", "x", "1/0", "1e400", "1 = 2", "tan(pi/2)", "sin(exp(exp(20)))"};
    for (size_t i = 0; i < LENGTH(WRONG); i++) {
        double value = 0;
        assert_int_equal(isocert_constant_parse(&value, WRONG[i], NULL), ISOCERT_BAD_EXPRESSION);
    }
}

/* Any run of fragments is refused with a position in it, or has a plain form that means the same.
 */
static void scrambled_text_is_refused_or_reads_back(void **state) {
    (void)state;
    static const char *const FRAGMENTS[] = {
        "x",   "y",    "X",  "a",     "a",   "e",      "E",      "pi", "2",  "0", ".5",
        "1",   "+",    "-",  "-",     "*",   "/",      "^",      "(",  "(",  ")", ")",
        "{",   "}",    "|",  ",",     ";",   "=",      "<",      ">",  "&&", " ", "\n",
        "sin", "max(", "g(", "g(a)=", "a=",  "\\frac", "\\sqrt", "√",  "²",  "⁻", "°",
        "\\",  "_",    "#",  "f(x)=", "np.", "Log[",   "]",      "[",  "α"};
    test_random random = {7};
    size_t accepted = 0;
    size_t rounds = test_repeats(60000);
    for (size_t round = 0; round < rounds; round++) {
        char text[128];
        int length = snprintf(text, sizeof text, "%s", round % 2 ? "a=y;" : "");
        for (uint64_t count = 1 + random_bits(&random) % 8; count > 0; count--) {
            length += snprintf(text + length, sizeof text - (size_t)length, "%s",
                               FRAGMENTS[random_bits(&random) % LENGTH(FRAGMENTS)]);
        }
        isocert_source source = isocert_source_defaults();
        source.expression = text;
        isocert_error error;
        isocert_formula *formula = isocert_formula_parse(&source, &error);
        if (!formula) {
            assert_in_range(error.position, 0, length);
            continue;
        }
        accepted++;
        isocert_formula *again = oracle_parse(isocert_formula_text(formula));
        assert_string_equal(isocert_formula_text(again), isocert_formula_text(formula));
        assert_same_graph(formula, again);
        isocert_formula_free(again);
        isocert_formula_free(formula);
    }
    assert_true(accepted > rounds / 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pasted_formulas_have_a_plain_form),
        cmocka_unit_test(guesses_are_announced),
        cmocka_unit_test(errors_give_a_position_and_a_remedy),
        cmocka_unit_test(functions_have_their_values),
        cmocka_unit_test(multiples_of_thirty_degrees_have_their_values),
        cmocka_unit_test(constants_are_the_nearest_double),
        cmocka_unit_test(scrambled_text_is_refused_or_reads_back),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
