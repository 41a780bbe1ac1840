/* Shortened branches and pruned solids say the same as the whole, at a small part of the cost. */
#include <stdio.h>
#include <stdlib.h>

#include "support/enclose_formulas.h"
#include "support/enclose_oracle.h"

static void check_shortened(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    size_t count = test_repeats(6);
    size_t total = 0;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, 3, k % 2 ? 0.05 : 1e-9);
        model found = check_model(test, query);
        sample taken;
        field_sample(test->job, test->field, &taken, &query.centre, NULL, 1, SAMPLE_VALUE);
        double truth = oracle_jet(test, 0, query.centre, 1).at[JET_VALUE].low;
        assert_true(fabs(taken.value - truth) < test->field->settings.resolution / 4);
        assert_true(interval_width(found.value) < test->field->settings.resolution);
        total += branch_routine_near(test->job, branch, &query.box)->part.count;
    }
    if (total > count * branch->whole.part.count / 2)
        fail_msg("%.60s is not shortened", test->text);
}

static void long_branches_are_shortened(void **state) {
    (void)state;
    static const char *const forms[][3] = {{"0.4+z/9", "-exp(-9*#)", ""},
                                           {"0.4-3*(x/9", "+exp(-9*#)", ")"},
                                           {"log(0.1", "-(-exp(-20*#))", ")+1"},
                                           {"sin(z)+min(9", ",sqrt(#)", ")"},
                                           {"x/9+max(-9", ",-#", ")"}};
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(forms); k++) {
        char *text = formula_of_balls(&random, 40, forms[k][0], forms[k][1], forms[k][2]);
        run_trial((trial_setup){text, .whole = true, .random = &random}, check_shortened);
        free(text);
    }
}

/* Balls along a wandering line, each joined to those before it in one of several ways. */
static void write_chain(char *text, size_t size, test_random *random, const char *first) {
    static const char *const JOINS[] = {"smin(d,%s,0.2)", "smin(%s,d,0.4)",   "smin(d,%s,0.2)",
                                        "min(d,%s)",      "smin(d,%s,0.1)",   "smax(d,-(%s),0.1)",
                                        "smin(d,%s,0.3)", "max(d,-(%s))-0.01"};
    size_t used = (size_t)snprintf(text, size, "d=%s;", first);
    for (size_t k = 0; k < 40; k++) {
        char ball[80];
        vec3 jitter = random_query(random, 0.2, 0).centre;
        snprintf(ball, sizeof ball, "hypot(x-(%.3f),y-(%.3f),z-(%.3f))-0.3",
                 2 * cos(0.3 * (double)k) + jitter.x, 2 * sin(0.3 * (double)k) + jitter.y,
                 0.05 * (double)k - 1 + jitter.z);
        used += (size_t)snprintf(text + used, size - used, "d=");
        used += (size_t)snprintf(text + used, size - used, JOINS[k % 16 < 8 ? 0 : k % 8], ball);
        used += (size_t)snprintf(text + used, size - used, ";");
    }
    snprintf(text + used, size - used, "d");
}

static void check_chain(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    assert_non_null(branch->chain);
    size_t count = test_repeats(400), total = 0, ranges = 0;
    test->field->settings.wide_side = 0.1;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, 2.5, k % 4 ? 0.05 : 1);
        sample own, whole;
        field_sample(test->job, test->field, &own, &query.centre, NULL, 1, SAMPLE_GRADIENT);
        branch_sample(test->job, branch, &branch->whole, &whole, &query.centre, &(uint32_t){0}, 1,
                      SAMPLE_GRADIENT);
        assert_true(fabs(own.value - whole.value) < 1e-12);
        assert_true(vec3_distance(own.gradient, whole.gradient) < 1e-12);
        total +=
            branch_nodes_near(test->job, branch, &(box3){query.centre, query.centre})->part.count;
        if (k < count / 20) check_model(test, query);
        ranges += model_of(test, query).regularity == REGULARITY_CONTINUOUS;
    }
    assert_true(total < count * branch->whole.part.count / 2 && ranges < count / 4);
}

static void check_chain_domain(const trial *test) {
    assert_non_null(test->field->branches[0].chain);
    model found = check_model(test, query_of(vec3_of(-2.1, 0, 0), vec3_of(-2, 0.1, 0.1)));
    assert_int_equal(found.regularity, REGULARITY_NOWHERE);
}

static void chains_keep_the_links_that_matter(void **state) {
    (void)state;
    test_random random = {5};
    char text[4096];
    write_chain(text, sizeof text, &random, "z+2");
    run_trial((trial_setup){text, .whole = true, .random = &random}, check_chain);
    write_chain(text, sizeof text, &random, "9+sqrt(x)");
    run_trial((trial_setup){text, .whole = true, .random = &random}, check_chain_domain);
}

static void check_runs(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    size_t runs = 0;
    for (size_t k = 0; k < test_repeats(300); k++) {
        test->field->settings.wide_side = k % 10 ? 0.1 : 0;
        model_query query = random_query(test->random, 3, 0.05 * (double)(1 + k % 16));
        routine *near = branch_routine_near(test->job, branch, &query.box);
        runs += near->links->outer != NULL;
        model found = model_of(test, query);
        vec3 points[3] = {query.centre, query.box.min, query.box.max};
        sample own[3], whole[3];
        field_sample(test->job, test->field, own, points, NULL, 3, SAMPLE_VALUE);
        branch_sample(test->job, branch, &branch->whole, whole, points, (uint32_t[]){0, 1, 2}, 3,
                      SAMPLE_VALUE);
        for (int n = 0; n < 3; n++) {
            interval truth = interval_of(whole[n].value - 1e-12, whole[n].value + 1e-12);
            assert_true(interval_holds(truth, own[n].value));
            require_within(test, n ? &found.range : &found.value, &truth, 1, "run", points[n]);
        }
        if (k % 100 == 7) check_model(test, query);
    }
    assert_true(runs > test_repeats(300) / 10);
}

/* Blends so wide that far parts do matter, through ladders of nearer ones. */
static void runs_of_far_parts_are_not_lost(void **state) {
    (void)state;
    static const char *const JOINS[] = {"d=smin(d,sqrt(#)-0.2,0.15);",
                                        "p=sqrt(#);d=smin(p-0.2,d,0.3);"};
    test_random random = {7};
    for (size_t k = 0; k < LENGTH(JOINS); k++) {
        char *text = formula_of_balls(&random, 80, "d=z+9;", JOINS[k], "d");
        run_trial((trial_setup){text, .whole = true, .random = &random}, check_runs);
        free(text);
    }
}

static void check_domain_is_kept(const trial *test) {
    model found = check_model(test, query_of(vec3_of(-2.1, 1, 1), vec3_of(-2, 1.1, 1.1)));
    assert_int_equal(found.regularity, REGULARITY_NOWHERE);
    double value = 0;
    field_sample_solid(test->job, test->field, &value, &(vec3){{-2, 1, 1}}, 1);
    assert_true(isnan(value));
}

static void an_undefined_term_is_never_dropped(void **state) {
    (void)state;
    test_random random = {2};
    char *sum = formula_of_balls(&random, 20, "0.4+1e-30*sqrt(x)", "-exp(-9*#)", "");
    char *least = formula_of_balls(&random, 20, "min(99+sqrt(x)", ",#-0.1", ")");
    run_trial((trial_setup){sum, .random = &random}, check_domain_is_kept);
    run_trial((trial_setup){least, .whole = true, .random = &random}, check_domain_is_kept);
    free(sum);
    free(least);
}

/* The far terms are bounded far more loosely than this box's whole range. */
static void check_tiny_box(const trial *test) {
    vec3 low = vec3_of(0.5, 0.25, 1e-11);
    model found = check_model(test, query_of(low, vec3_add(low, vec3_of(1e-13, 1e-13, 1e-13))));
    assert_true(found.zero_free);
}

static void tiny_boxes_see_past_far_terms(void **state) {
    (void)state;
    test_random random = {3};
    char *text = formula_of_balls(&random, 40, "z+1", "+1e-13*cos(#)", "-1");
    run_trial((trial_setup){text, .resolution = 1e-4, .whole = true, .random = &random},
              check_tiny_box);
    free(text);
}

static double tree_value(const trial *test, solid tree, vec3 point) {
    double *stack = job_allocate_zeroed(test->job, tree.count, sizeof *stack);
    size_t height = 0;
    for (size_t k = 0; k < tree.count; k++) {
        solid_step step = tree.steps[k];
        if (step.operation == SOLID_BRANCH) {
            sample found;
            field_sample(test->job, test->field, &found, &point, &step.operand, 1, SAMPLE_VALUE);
            stack[height++] = step.negated ? -found.value : found.value;
            continue;
        }
        assert_true(step.operand >= 2 && step.operand <= height);
        for (uint32_t n = 1; n < step.operand; n++) {
            height--;
            stack[height - 1] =
                (step.operation == SOLID_MIN ? lesser : greater)(stack[height - 1], stack[height]);
        }
    }
    assert_int_equal(height, 1);
    double value = stack[0];
    job_release(test->job, stack);
    return value;
}

static void check_pruned(const trial *test) {
    solid whole = field_solid(test->field);
    size_t count = test_repeats(60);
    size_t total = 0;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, k % 16 ? 3 : 9, 0.05);
        solid near = field_solid_near(test->job, test->field, query.box);
        double truth = tree_value(test, whole, query.centre);
        double value = 0;
        field_sample_solid(test->job, test->field, &value, &query.centre, 1);
        assert_true(tree_value(test, near, query.centre) == truth && value == truth);
        if (k % 16) total += near.count;
    }
    assert_true(total < 16 * count);
}

static void large_unions_are_pruned(void **state) {
    (void)state;
    test_random random = {4};
    char *balls = formula_of_balls(&random, 1000, "min(z+9", ",#-0.05", ")");
    char *holes =
        formula_of_balls(&random, 100, "max(abs(x)-2,-min(z+9", ",max(sqrt(#)-0.5,y-9)", "))");
    run_trial((trial_setup){balls, .random = &random}, check_pruned);
    run_trial((trial_setup){holes, .random = &random}, check_pruned);
    free(balls);
    free(holes);
}

static void check_twins(const trial *test) {
    assert_int_equal(field_branch_count(test->field), 2);
    assert_ptr_equal(test->field->branches[1].twin.first, &test->field->branches[0]);
    for (size_t k = 0; k < test_repeats(6); k++) {
        model_query asked[2] = {random_query(test->random, 3, k % 2 ? 0.05 : 0.5)};
        asked[1] = asked[0];
        asked[k / 2 % 2].branch = 1;
        model together[2];
        field_model(test->job, test->field, together, asked, 2);
        for (int n = 0; n < 2; n++) {
            model alone = check_model(test, asked[n]);
            assert_true(models_are_identical(&alone, &together[n]));
        }
    }
}

static void check_no_twins(const trial *test) {
    assert_int_equal(field_branch_count(test->field), 2);
    assert_null(test->field->branches[1].twin.first);
}

static void twins_share_a_run_of_the_tapes(void **state) {
    (void)state;
    static const char *const texts[] = {"g=sin(x)*cos(y)+sin(y)*cos(z)+0.7*z;abs(g-0.1)-0.01",
                                        "g=sin(x)*cos(y)+sqrt(y+2)*cos(z)+z;max(1/3-g,g-0.35)"};
    test_random random = {6};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){texts[k], .random = &random}, check_twins);
    }
    static const char *const others[] = {"max(g+0.7*z,-g+0.7*z)", "max(g+0.7*z,-g-0.71*z)",
                                         "max(g+z,-g-0.99*z)", "max(g+z,g+y)"};
    for (size_t k = 0; k < LENGTH(others); k++) {
        char text[100];
        snprintf(text, sizeof text, "g=sin(x)*cos(y)+sin(y)*cos(z);%s", others[k]);
        run_trial((trial_setup){text, .random = &random}, check_no_twins);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(long_branches_are_shortened),
                                       cmocka_unit_test(an_undefined_term_is_never_dropped),
                                       cmocka_unit_test(chains_keep_the_links_that_matter),
                                       cmocka_unit_test(tiny_boxes_see_past_far_terms),
                                       cmocka_unit_test(twins_share_a_run_of_the_tapes),
                                       cmocka_unit_test(runs_of_far_parts_are_not_lost),
                                       cmocka_unit_test(large_unions_are_pruned)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
