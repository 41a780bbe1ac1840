/* Bernstein forms against exact arithmetic and the field, and the univariate solver. */
#include "generate/bernstein/polynomial.h"
#include "generate/bernstein/roots.h"
#include "support/testing.h"
#include "trusted/enclose/spline.h"

static void run_on(const char *text, const isocert_spline *spline, void (*body)(job *, void *)) {
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    source.splines = spline;
    source.spline_count = spline != NULL;
    isocert_settings settings = isocert_settings_defaults();
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula || job_run(&settings, body, formula, &error)) fail_msg("%s", error.message);
    isocert_formula_free(formula);
}

static box3 random_part(test_random *source, box3 box) {
    for (int axis = 0; axis < 3; axis++) {
        double middle = box3_centre(box).at[axis];
        box.min.at[axis] = random_between(source, box.min.at[axis], middle);
        box.max.at[axis] = random_between(source, middle, box.max.at[axis]);
    }
    return box;
}

/* The sign of (x y - z / 10)^3 - x^5 / 3 - bound, or with `slope` of its derivative along z. */
static int compare_exactly(vec3 point, bool slope, double bound) {
    mpq_t x, y, z, sum;
    mpq_inits(x, y, z, sum, NULL);
    mpq_set_d(x, point.x);
    mpq_set_d(y, point.y);
    mpq_set_d(z, point.z);
    mpq_set_si(sum, 1, 10);
    mpq_mul(z, z, sum);
    mpq_mul(y, x, y);
    mpq_sub(y, y, z);
    mpq_mul(sum, y, y);
    if (slope) {
        mpq_set_si(y, -3, 10);
        mpq_mul(sum, sum, y);
    } else {
        mpq_mul(sum, sum, y);
        mpq_set_si(y, 1, 3);
        for (int power = 0; power < 5; power++) mpq_mul(y, y, x);
        mpq_sub(sum, sum, y);
    }
    mpq_set_d(y, bound);
    int order = mpq_cmp(sum, y);
    mpq_clears(x, y, z, sum, NULL);
    return order;
}

static void assert_holds_exactly(interval bounds, vec3 point, bool slope) {
    assert_true(compare_exactly(point, slope, bounds.low) >= 0);
    assert_true(compare_exactly(point, slope, bounds.high) <= 0);
}

static void check_enclosures(job *job, void *formula) {
    polynomial function = polynomial_create(job, formula);
    test_random source = {8};
    bernstein_form forms[2] = {0}, corner = {0};
    for (size_t trial = test_repeats(100); trial > 0; trial--) {
        box3 box = random_part(&source, box3_grow((box3){0}, 3));
        polynomial_expand(&forms[0], &function, box);
        for (int level = 0; level < 30; level++) {
            const bernstein_form *form = &forms[level % 2];
            assert_holds_exactly(form_range(form), box.max, false);
            assert_holds_exactly(form_slope(form, 2), box.min, true);
            box = random_part(&source, box);
            /* At a point nothing but the rounding is left. */
            form_restrict(job, &corner, form, (box3){box.min, box.min});
            assert_holds_exactly(form_range(&corner), box.min, false);
            assert_true(interval_width(form_range(&corner)) < 1e-7);
            form_restrict(job, &forms[1 - level % 2], form, box);
        }
    }
}

static void forms_enclose_the_exact_values(void **state) {
    (void)state;
    run_on("(x*y - 0.1*z)^3 - x^5/3", NULL, check_enclosures);
}

static void check_patches(job *job, void *context) {
    const isocert_formula *formula = context;
    polynomial function = polynomial_create(job, formula);
    test_random source = {9};
    bernstein_form form = {0}, point = {0};
    box3 box = box3_grow((box3){0}, 2);
    polynomial_expand(&form, &function, box);
    assert_int_equal(form.patches.count, 2 * 3 * 2);
    for (size_t trial = test_repeats(300); trial > 0; trial--) {
        box3 part = random_part(&source, box);
        vec3 at = vec3_of(part.min.x, part.max.y, trial % 2 ? part.min.z : part.max.z);
        if (trial % 3 == 0) at = vec3_scale(at, -1);
        double expected;
        spline_sample(&expected, 1, formula->graph.splines, vec3_of(1 - at.z, at.x / 2, at.y));
        form_restrict(job, &point, &form, (box3){at, at});
        assert_int_equal(point.coefficients.count, 1);
        assert_true(fabs(point.coefficients.items[0] - (at.x * expected - 1)) < 1e-9);
    }
}

static void a_spline_is_expanded_patch_by_patch(void **state) {
    (void)state;
    static const double U[] = {0, 0, 0, 0, 0.7, 0.7, 2, 2, 2, 2}, V[] = {-3, -1, 0.25, 1, 4};
    static const double W[] = {-3, -2, -1.5, -0.3, 0.4, 1, 2, 5};
    double coefficients[6 * 3 * 5];
    test_random source = {10};
    for (size_t at = 0; at < LENGTH(coefficients); at++) {
        coefficients[at] = random_between(&source, -1, 1);
    }
    isocert_spline spline = {"s", {3, 1, 2}, {6, 3, 5}, {U, V, W}, coefficients};
    run_on("x * s(1 - z, x/2, y) - 1", &spline, check_patches);
}

static void check_roots(job *job, void *formula) {
    static const double EXPECTED[] = {-0.5, 0.1, 0.10001, 0.9};
    polynomial function = polynomial_create(job, formula);
    bernstein_form form = {0}, edge = {0};
    polynomial_expand(&form, &function, box3_grow((box3){0}, 1));
    form_restrict(job, &edge, &form, (box3){vec3_of(0.5, -1, 1), vec3_of(0.5, 1, 1)});
    root_array roots = {0};
    form_roots(job, &roots, &edge, 1, (bool[]){false, false});
    assert_int_equal(roots.count, LENGTH(EXPECTED));
    for (size_t at = 0; at < roots.count; at++) {
        /* At the close pair the slope is 1e-6, and the coefficients are rounded by 1e-14. */
        assert_true(fabs(roots.items[at] - EXPECTED[at]) < (at == 1 || at == 2 ? 1e-7 : 1e-9));
    }
    /* The signs given for the ends decide the parity. */
    roots.count = 0;
    form_roots(job, &roots, &edge, 1, (bool[]){true, false});
    assert_int_equal(roots.count % 2, 1);
}

static void the_solver_parts_close_roots_and_passes_over_complex_ones(void **state) {
    (void)state;
    assert_int_equal(sign_variation((double[]){1, -1, -2, 0, 3, -1}, 5), 3);
    run_on("(y+x)*(y-0.1*z)*(y-0.10001)*(y-0.9)*((y-0.5)^2+1e-6)", NULL, check_roots);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forms_enclose_the_exact_values),
        cmocka_unit_test(a_spline_is_expanded_patch_by_patch),
        cmocka_unit_test(the_solver_parts_close_roots_and_passes_over_complex_ones),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
