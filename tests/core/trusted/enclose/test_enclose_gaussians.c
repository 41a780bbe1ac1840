/* Sums of Gaussians against MPFR: what is read as one, and the bounds of third order. */
#include <stdio.h>
#include <stdlib.h>

#include "support/enclose_formulas.h"
#include "support/enclose_oracle.h"

/* Three terms that are too light to hide an error in the bounds of a fourth. */
#define FAINT "-1e-9*(exp(-hypot(x-1,y,z)^2)+exp(-hypot(x,y-1,z)^2)+exp(-hypot(x,y,z-1)^2))"

static void check_sum(const trial *test) {
    static const double sizes[] = {0, 1e-7, 0.01, 0.05, 0.2, 0.7};
    assert_non_null(test->field->branches[0].gaussians);
    const double *half_side = test->context;
    size_t count = test_repeats(*half_side < 2 ? 12 : 3), sharp = 0;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, *half_side, sizes[k % LENGTH(sizes)]);
        model found = check_model(test, query);
        assert_int_equal(found.regularity, REGULARITY_SMOOTH);
        sharp += found.third_order > 0;
        sample taken;
        field_sample(test->job, test->field, &taken, &query.centre, NULL, 1, SAMPLE_HESSIAN);
        true_jet truth = oracle_jet(test, 0, query.centre, JET_GRADE);
        assert_true(fabs(taken.value - truth.at[JET_VALUE].low) < test->field->settings.resolution);
        assert_true(fabs(taken.gradient.y - truth.at[JET_GRADIENT + 1].low) < 1e-3);
        assert_true(fabs(taken.hessian[XZ] - truth.at[JET_HESSIAN + XZ].low) < 1e-2);
    }
    assert_true(2 * sharp > count);
}

static void every_spelling_of_a_term_is_enclosed(void **state) {
    (void)state;
    static const char *const texts[] = {
        "0.4-exp(-9*((x-0.1)^2+(y+0.3)^2+z^2))" FAINT,
        "2*exp(-hypot(x-0.2,y,z)^2/0.3)-0.5" FAINT,
        "0.1-exp(1-((x-1)/2)^2-(y-0.1)*(y-0.1)-30*z^2)/3" FAINT,
        "0.3-exp(-(hypot(0.2-x,3*y+1,hypot(z,0.1))/0.4)^2)" FAINT,
        "-(pi*exp(-(hypot(x,y,z)*sqrt(7))^2)-1" FAINT ")/pi",
        "0.2-exp(-5*hypot(x-0.1,y,z)^2)+exp(-4*hypot(x+0.1,y,z)^2)" FAINT};
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial(
            (trial_setup){texts[k], .whole = true, .random = &random, .context = &(double){0.9}},
            check_sum);
    }
}

static void far_terms_are_bounded(void **state) {
    (void)state;
    test_random random = {2};
    char *text = formula_of_balls(&random, 20, "0.4", "-exp(-4*#)", "");
    run_trial((trial_setup){text, .whole = true, .random = &random, .context = &(double){3}},
              check_sum);
    free(text);
}

/* Along an axis through a lone term, where the bound on the fourth derivative is reached. */
static void check_along_axis(const trial *test) {
    for (int step = 0; step < 14; step++) {
        vec3 centre = vec3_of(0.2 * step, 0, 0);
        model_query query = query_of(centre, vec3_of(centre.x + 0.05, 0, 0));
        query.centre = centre;
        assert_true(check_model(test, query).third_order > 0);
    }
}

static void check_cell_length(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    for (int k = 0; k < 50; k++) {
        box3 box = random_query(test->random, 3, 0.05).box;
        assert_true(branch_routine_near(test->job, branch, &box)->gaussians->count < 60);
    }
    model spoiled = model_of(test, query_of(vec3_of(1, 1, 1), vec3_of(0.9, 1, 1)));
    assert_true(spoiled.third_order == 0);
}

static void bounds_are_tight_and_local(void **state) {
    (void)state;
    test_random random = {3};
    run_trial((trial_setup){"0.4-exp(-x^2-y^2-z^2)" FAINT, .whole = true, .random = &random},
              check_along_axis);
    char *text = formula_of_balls(&random, 300, "0.4", "-exp(-9*#)", "");
    run_trial((trial_setup){text, .random = &random}, check_cell_length);
    free(text);
}

static void check_not_read(const trial *test) {
    assert_null(test->field->branches[0].gaussians);
}

static void other_sums_are_not_read(void **state) {
    (void)state;
    static const char *const terms[] = {
        "exp(-x^2-y^2)",          "exp(-x^2-y^2+z^2)",        "exp(-(x+y)^2-y^2-z^2)",
        "exp(-hypot(x,y,z))",     "exp(-(hypot(x,y,z)-1)^2)", "exp(-x^2-(x-1)^2-y^2-z^2)",
        "exp(-x^4-y^2-z^2)",      "exp(-1/(x^2+y^2+z^2))",    "x*exp(-x^2-y^2-z^2)",
        "exp(-x^2-y^2-z^2)+z",    "exp(-x^2-y^2-z^2+x)",      "exp(-abs(x-1)^3-y^2-z^2)",
        "1e30*exp(-x^2-y^2-z^2)", "exp(-(1/x)^2-y^2-z^2)"};
    for (size_t k = 0; k < LENGTH(terms); k++) {
        char text[200];
        snprintf(text, sizeof text, "0.4-%s" FAINT, terms[k]);
        run_trial((trial_setup){text, .whole = true}, check_not_read);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_spelling_of_a_term_is_enclosed),
                                       cmocka_unit_test(far_terms_are_bounded),
                                       cmocka_unit_test(bounds_are_tight_and_local),
                                       cmocka_unit_test(other_sums_are_not_read)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
