/* Every kernel against MPFR: each function, special values, random formulas and splines. */
#include <string.h>

#include "support/enclose_oracle.h"
#include "trusted/enclose/precise.h"

static const char *const functions[] = {"x+y-z",
                                        "x*y*z",
                                        "x/y",
                                        "0.1*x-z/3+pi",
                                        "(x*y)^2",
                                        "x^3+y^4+z^7",
                                        "x^-2",
                                        "x^101",
                                        "x^2.5",
                                        "x^0.3",
                                        "x^-1.5",
                                        "abs(x)^1.5",
                                        "pow(x,y)",
                                        "2^x",
                                        "sqrt(x)",
                                        "sqrt(x^2+2*y^4)",
                                        "cbrt(x)",
                                        "x^(1/5)",
                                        "hypot(x,y)",
                                        "hypot(x*y,y+z,z)",
                                        "abs(x*y)",
                                        "min(x,y*z)",
                                        "max(x,y,0)^2",
                                        "exp(x)",
                                        "exp(-x^2-y*z)",
                                        "log(x)",
                                        "log10(x*y)",
                                        "sin(x)",
                                        "cos(x*y)",
                                        "tan(x)",
                                        "asin(x)",
                                        "acos(x)",
                                        "atan(x)",
                                        "w=sqrt(max(x*y+z,0));w-atan(w)-x",
                                        "atan2(x,y)",
                                        "atan2(x*z,y+z)",
                                        "sinh(x)",
                                        "cosh(x)",
                                        "tanh(x)",
                                        "asinh(x)",
                                        "asinh(1e6*x*y)",
                                        "smin(x,y*z,0.7)",
                                        "smax(x*y,z,0.3)",
                                        "min(x,y*z)-max(0.7-abs(x-y*z),0)^3/(6*0.7^2)",
                                        "floor(x)*y",
                                        "mod(x,0.3)",
                                        "0*log(x)+y",
                                        "log(exp(3*x*y)+exp(z-x^2))",
                                        "log(exp(-9*abs(x))+exp(y*z)+exp(-hypot(y,z)))",
                                        "1/(x^2+y^2)",
                                        "((x^2+y^2)^2-x^2+y*z)^2",
                                        "(x/(x^2+y+1))^3",
                                        "sin(abs(x)*x-y)",
                                        "1e300*x*y",
                                        "1e-300*x*y+1e-320*z"};

static void check_sample_near(const trial *test, vec3 point) {
    model found = model_of(test, query_of(point, point));
    sample taken;
    field_sample(test->job, test->field, &taken, &point, NULL, 1, SAMPLE_HESSIAN);
    if (found.regularity == REGULARITY_NOWHERE) assert_true(isnan(taken.value));
    if (found.regularity != REGULARITY_SMOOTH) return;
    double numbers[JET_GRADE];
    memcpy(numbers, &taken, sizeof numbers);
    for (int k = 0; k < JET_GRADE; k++) {
        interval bounds = k == JET_VALUE    ? found.value
                          : k < JET_HESSIAN ? found.slope.at[k - JET_GRADIENT]
                                            : found.hessian[k - JET_HESSIAN];
        double slack = 1e-9 * (1 + interval_magnitude(bounds));
        if (!(slack < 1e100)) return;
        if (!(numbers[k] >= bounds.low - slack && numbers[k] <= bounds.high + slack)) {
            fail_msg("%s: entry %d is %g, not %g", test->text, k, numbers[k], bounds.low);
        }
    }
    for (size_t k = 1; kernel_at(k); k++) {
        sample other;
        test->field->kernel = kernel_at(k);
        field_sample(test->job, test->field, &other, &point, NULL, 1, SAMPLE_HESSIAN);
        assert_memory_equal(&taken, &other, sizeof taken);
    }
    test->field->kernel = kernel_at(0);
}

static void on_ordinary_boxes(const trial *test) {
    static const double sizes[] = {0, 1e-9, 1e-3, 0.1, 1, 5};
    size_t count = *(const size_t *)test->context;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, k % 5 ? 1.2 : 4, sizes[k % LENGTH(sizes)]);
        check_model(test, query);
        check_sample_near(test, query.centre);
    }
}

static double special_value(test_random *random) {
    static const double values[] = {0,      0,     1,      0.5,    2,       M_PI,    M_PI_2,
                                    660,    709,   710,    0x1p30, 0x1p52,  1e-17,   1e22,
                                    1e-160, 1e160, 1e-300, 1e300,  DBL_MIN, DBL_MAX, DBL_TRUE_MIN};
    double value = values[random_bits(random) % LENGTH(values)];
    uint64_t bits = random_bits(random);
    if (bits % 3 == 0) value = nextafter(value, bits & 64 ? DBL_MAX : 0);
    return bits & 128 ? -value : value;
}

static void on_special_boxes(const trial *test) {
    for (size_t k = 0; k < test_repeats(8); k++) {
        model_query query = {0};
        for (int axis = 0; axis < 3; axis++) {
            double a = special_value(test->random);
            double b = random_bits(test->random) % 2 ? a : special_value(test->random);
            query.box.min.at[axis] = lesser(a, b);
            query.box.max.at[axis] = greater(a, b);
            query.centre.at[axis] = a;
        }
        check_model(test, query);
    }
}

/* The MPFR evaluator on its own, since few boxes reach it through the field. */
static void in_mpfr(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    const jet_tapes *code = branch_precise_program(test->job, branch);
    for (size_t k = 0; k < test_repeats(4); k++) {
        model_query query = random_query(test->random, 1.5, k % 2 ? 2 : 0.01);
        interval jet[JET_SIZE];
        precise_run(test->job, jet, &code->order[SAMPLE_HESSIAN], interval3_of_box(query.box),
                    PRECISION_FIRST);
        double grade = jet[JET_GRADE].low;
        unsigned count = grade == REGULARITY_SMOOTH ? JET_GRADE : 1;
        true_jet truth = oracle_jet(test, 0, query.centre, count);
        assert_true(truth.defined ? grade < REGULARITY_NOWHERE : grade >= REGULARITY_UNDEFINED);
        for (unsigned entry = 0; truth.defined && entry < count; entry++) {
            interval bounds = interval_scale(jet[entry], branch->scale);
            if (truth.at[entry].low > bounds.high || truth.at[entry].high < bounds.low) {
                fail_msg("%s: entry %u", test->text, entry);
            }
        }
    }
}

static void each_function(void (*body)(const trial *)) {
    test_random random = {1};
    size_t count = test_repeats(18);
    for (size_t k = 0; k < LENGTH(functions); k++) {
        run_trial((trial_setup){functions[k], .whole = true, .random = &random, .context = &count},
                  body);
    }
}

static void functions_on_ordinary_boxes(void **state) {
    (void)state;
    each_function(on_ordinary_boxes);
}

static void functions_on_special_values(void **state) {
    (void)state;
    each_function(on_special_boxes);
}

static void functions_in_mpfr(void **state) {
    (void)state;
    each_function(in_mpfr);
}

static void with_operation(const trial *test) {
    const node *wanted = test->context;
    const subgraph *part = &test->field->branches[0].whole.part;
    bool occurs = false;
    for (const node *step = part->nodes; step < part->nodes + part->count; step++) {
        occurs |= step->operation == wanted->operation && step->datum == wanted->datum;
    }
    if (!occurs) fail_msg("%s does not have the operation that it is to test", test->text);
    size_t count = test_repeats(18);
    trial counted = *test;
    counted.context = &count;
    on_ordinary_boxes(&counted);
    on_special_boxes(test);
    in_mpfr(test);
}

/* Only a rewritten formula has a norm or a Stumpff function, and a blend that is written out may
 * not be recognised. */
static void operations_of_shapes(void **state) {
    (void)state;
    static const struct {
        const char *text;
        operation kind;
        uint32_t degree;
    } cases[] = {{"smin(x*y,z,0.7)", OP_BLEND, 2},
                 {"min(x*y,z)-max(0.7-abs(x*y-z),0)^3/(6*0.7^2)", OP_BLEND, 3},
                 {"x^10+y^10-1", OP_NORM, 10},
                 {"(x*y)^100+2*(y+z)^100+z^100-1", OP_NORM, 100},
                 {"sin(3*x*y)/(x*y)", OP_STUMPFF, 1},
                 {"(cosh(2*x+z)-1)/(2*x+z)^2", OP_STUMPFF, 2},
                 {"(x-sin(x))/x^3", OP_STUMPFF, 3},
                 {"(1-y^2/2-cos(y))/y^4", OP_STUMPFF, 4}};
    test_random random = {4};
    for (size_t k = 0; k < LENGTH(cases); k++) {
        node wanted = {.operation = (uint8_t)cases[k].kind, .datum = cases[k].degree};
        run_trial((trial_setup){cases[k].text, .random = &random, .context = &wanted},
                  with_operation);
    }
}

/* Each # becomes a random operand. */
static char *random_formula(char *end, test_random *random, int depth) {
    static const char *const leaves[] = {"x", "y", "z", "(x+0.3)", "(1.7*y)", "(z-pi/4)"};
    static const char *const forms[] = {
        "(#+#)",    "(#-#)",      "(#*#)",   "(#*#)",      "(#/#)",   "(0.7-#)",  "(#)^2",
        "(#)^3",    "(#)^1.5",    "sqrt(#)", "cbrt(#)",    "abs(#)",  "min(#,#)", "max(#,#)",
        "max(#,0)", "hypot(#,#)", "exp(#)",  "log(#)",     "sin(#)",  "cos(#)",   "tan(#)",
        "asin(#)",  "acos(#)",    "atan(#)", "atan2(#,#)", "tanh(#)", "cosh(#)",  "floor(#)"};
    const char *form = depth == 0 ? leaves[random_bits(random) % LENGTH(leaves)]
                                  : forms[random_bits(random) % LENGTH(forms)];
    for (; *form; form++) {
        if (*form == '#') {
            end = random_formula(end, random, (int)(random_bits(random) % 4 ? depth - 1 : 0));
        } else {
            *end++ = *form;
        }
    }
    *end = '\0';
    return end;
}

static void random_formulas(void **state) {
    (void)state;
    test_random random = {2};
    size_t count = 6;
    for (size_t k = 0; k < test_repeats(100); k++) {
        char text[1024] = "z/8+";
        random_formula(text + strlen(text), &random, 2 + (int)(k % 3));
        run_trial((trial_setup){text, .whole = true, .random = &random, .context = &count},
                  on_ordinary_boxes);
    }
}

enum { MOST_SPLINE_SIZE = 12 };

static void random_knots(double *knots, test_random *random, size_t degree, size_t size) {
    size_t repeats = 1;
    knots[0] = 0;
    for (size_t k = 1; k <= size + degree; k++) {
        bool may_repeat = k != degree + 1 && k != size && repeats < degree;
        bool repeat = may_repeat && random_bits(random) % 4 == 0;
        repeats = repeat ? repeats + 1 : 1;
        knots[k] = knots[k - 1] + (repeat ? 0 : random_between(random, 0.1, 0.6));
    }
    double middle = (knots[degree] + knots[size]) / 2;
    for (size_t k = 0; k <= size + degree; k++) knots[k] -= middle;
}

static void random_splines(void **state) {
    (void)state;
    test_random random = {3};
    size_t count = 6;
    for (size_t k = 0; k < test_repeats(8); k++) {
        double knots[3][MOST_SPLINE_SIZE + SPLINE_MAX_DEGREE + 1];
        double coefficients[MOST_SPLINE_SIZE * MOST_SPLINE_SIZE * MOST_SPLINE_SIZE];
        for (size_t n = 0; n < LENGTH(coefficients); n++)
            coefficients[n] = random_between(&random, -1, 1);
        isocert_spline spline = {.name = "s", .coefficients = coefficients};
        for (size_t axis = 0; axis < 3; axis++) {
            spline.degree[axis] =
                1 + (unsigned)(random_bits(&random) % (axis == k % 3 ? SPLINE_MAX_DEGREE : 3));
            spline.size[axis] = MOST_SPLINE_SIZE - axis;
            spline.knots[axis] = knots[axis];
            random_knots(knots[axis], &random, spline.degree[axis], spline.size[axis]);
        }
        run_trial((trial_setup){k % 2 ? "s(x,y,z)" : "s(x*y,y+z,sin(x))-z", .spline = &spline,
                                .whole = true, .random = &random, .context = &count},
                  on_ordinary_boxes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(functions_on_ordinary_boxes),
                                       cmocka_unit_test(functions_on_special_values),
                                       cmocka_unit_test(functions_in_mpfr),
                                       cmocka_unit_test(operations_of_shapes),
                                       cmocka_unit_test(random_formulas),
                                       cmocka_unit_test(random_splines)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
