/* The strict reader by itself, with no tolerant parser before it. */
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"
#include "text/syntax.h"

typedef struct {
    const char *text;
    isocert_formula *formula;
} plain_request;

static void read_plain(job *job, void *context) {
    plain_request *request = context;
    isocert_source source = isocert_source_defaults();
    reading_log log = {.job = job, .field = "expression", .has_positions = true};
    request->formula = formula_read(&log, (plain_form){request->text, NULL, &source});
}

static void plain_text_has_its_value(void **state) {
    (void)state;
    static const isocert_number CASES[] = {
        {"x - y - z", -6},
        {"x/y/z*30", 4},
        {"-x^2*y", -12},
        {"x + -y*z", -13},
        {"x^(-1) + 25e-1 + 0.5e+1", 8},
        {"d = x; d = d*y; d", 6},
        {"a = 1; g(x, t) = a*x - t; a = 7; g(z, y) + a", 9},
        {"floor = z/2; floor(floor)", 2},
        {"mod(a, b) = a + b; mod(z, y)", 8},
        {"mod(a, b) = a + b; mod = 1; mod(z, y)", 2},
        {"e = 3; pi = 4; e*pi", 12},
        {"sgn(x) + clip(z, 0, 1) + lerp(x, y, 2)", 6},
        {"unused = 9^(9^9); g(t) = y; g(log(-x))", 3},
        {"if(x < y, z, 1/0)", 5},
        {"if(x < 2, sqrt(-z), y)", 3},
        {"if(a, b) = a*b; if(x, y)", 6},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        plain_request request = {.text = CASES[i].name};
        isocert_error error = {0};
        run_reading_job(read_plain, &request, &error);
        if (!request.formula) {
            fail_msg("%s: %s", CASES[i].name, error.message);
            return;
        }
        assert_string_equal(isocert_formula_text(request.formula), CASES[i].name);
        double value =
            oracle_evaluate(&request.formula->graph, request.formula->value, vec3_of(2, 3, 5))
                .value;
        if (value != CASES[i].value) fail_msg("%s gives %g", CASES[i].name, value);
        isocert_formula_free(request.formula);
    }
}

static void nothing_is_guessed(void **state) {
    (void)state;
    static const char *const CASES[] = {
        "",
        "2x",
        "x y",
        "xy",
        "x(y)",
        "X",
        "Sin(x)",
        "ln(x)",
        "sin x",
        "x**2",
        "x^-1",
        "x^2^3",
        "x*-y",
        "--x",
        "+x",
        ".5",
        "1.",
        "1E3",
        "2e",
        "x = 1",
        "x < 1",
        "x;",
        "x\n",
        "x # no",
        "[x]",
        "|x|",
        "x = 1; y",
        "a; x",
        "g(t, t) = t; x",
        "(x",
        "x)",
        "sin()",
        "sin(x, y)",
        "g(t) = g(t); x",
        "g(t) = t; g",
        "if(x, y, z)",
        "if(x > 0, y, z)",
        "if(x <= 0, y, z)",
        "if(x < 0, y)",
        "g(t) = w; x",
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        plain_request request = {.text = CASES[i]};
        isocert_error error = {0};
        if (run_reading_job(read_plain, &request, &error) != ISOCERT_BAD_EXPRESSION) {
            fail_msg("%s is accepted", CASES[i]);
        }
        assert_in_range(error.position, 0, strlen(CASES[i]));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plain_text_has_its_value),
        cmocka_unit_test(nothing_is_guessed),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
