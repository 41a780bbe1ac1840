/* Rounded boxes in closed form, and blends put together from their parts' models, against MPFR. */
#include <stdio.h>

#include "support/enclose_oracle.h"

static const double SIZES[] = {0, 1e-7, 0.01, 0.05, 0.2, 0.7};

/* Its samples must be the tapes' too. */
static model check_query(const trial *test, model_query query, routine *tapes) {
    model found = check_model(test, query);
    sample own, expected;
    field_sample(test->job, test->field, &own, &query.centre, NULL, 1, SAMPLE_HESSIAN);
    branch_sample(test->job, &test->field->branches[0], tapes, &expected, &query.centre,
                  &(uint32_t){0}, 1, SAMPLE_HESSIAN);
    assert_true(fabs(own.value - expected.value) < 1e-12);
    assert_true(vec3_distance(own.gradient, expected.gradient) < 1e-10);
    for (int k = 0; k < 6; k++) assert_true(fabs(own.hessian[k] - expected.hessian[k]) < 1e-8);
    return found;
}

static void check_shape(const trial *test) {
    routine *whole = &test->field->branches[0].whole, tapes = {.part = whole->part};
    whole->shape = rounded_box_read(test->job, &whole->part);
    if (!whole->shape) fail_msg("%s is not read", test->text);
    test->field->branches[0].has_forms = test->field->branches[0].may_narrow = false;
    size_t count = test_repeats(30), sharp = 0;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, 1, SIZES[k % LENGTH(SIZES)]);
        sharp += check_query(test, query, &tapes).third_order > 0;
    }
    assert_true(3 * sharp > count);
}

static void rounded_boxes_are_enclosed(void **state) {
    (void)state;
    static const char *const texts[] = {
        "hypot(x-0.1,y,z+0.3)-0.3",
        "0.2-hypot(x+y,z-0.1)/3",
        "pi*hypot(2*x-y,0.3,z/7+x)",
        "segment(x,y,z,-0.4,0.2,0.3,0.5,-0.3,0.15)-0.3",
        "segment(x,y,z,0,0,-0.3,0,0,0.4)-0.1",
        "hypot(max(abs(x)-0.3,0),max(abs(y-0.1)-0.2,0),max(abs(0.6*z+0.8*y)-0.1,0))-0.1",
        "1-3*hypot(max(0.1-x,0),y,max(max(z-0.1,-0.3-z)+0.05,0))"};
    test_random random = {1};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){texts[k], .whole = true, .random = &random}, check_shape);
    }
}

static void check_not_read(const trial *test) {
    if (rounded_box_read(test->job, &test->field->branches[0].whole.part)) {
        fail_msg("%s is read", test->text);
    }
}

static void other_lengths_are_not_read(void **state) {
    (void)state;
    static const char *const texts[] = {"hypot(x*y,z)",
                                        "hypot(x,y)+z",
                                        "1/hypot(x,y)",
                                        "hypot(max(x,0.1),y)",
                                        "hypot(max(x,z),y)",
                                        "hypot(abs(x)-1,y)",
                                        "hypot(max(1-abs(x),0),y)",
                                        "hypot(max(abs(x)+1,0),y)",
                                        "hypot(max(max(x-1,-2*x),0),y)",
                                        "hypot(max(max(x-1,-z),0),y)",
                                        "hypot(max(min(x,1-x),0),y)"};
    for (size_t k = 0; k < LENGTH(texts); k++) {
        run_trial((trial_setup){texts[k], .whole = true}, check_not_read);
    }
}

static void check_composed(const trial *test) {
    branch_state *branch = &test->field->branches[0];
    assert_non_null(branch->chain);
    size_t count = test_repeats(12), smooth = 0;
    for (size_t k = 0; k < count; k++) {
        model_query query = random_query(test->random, 0.8, SIZES[k % LENGTH(SIZES)]);
        smooth += check_query(test, query, &branch->whole).regularity == REGULARITY_SMOOTH;
    }
    assert_true(3 * smooth > count);
}

/* Parts so close together that most boxes are in several blends. */
static void blends_of_models_are_enclosed(void **state) {
    (void)state;
    static const char *const PARTS[] = {
        "segment(x,y,z,u,v,0,v,0.3,u)-0.1", "hypot(x-u,y-v,z-u*v)-0.2", "(x-u)^2+2*(y-v)^2+z^4-0.1",
        "hypot(max(abs(x-u)-0.2,0),max(abs(y-v)-0.1,0),max(abs(z)-0.1,0))-0.05",
        "hypot(hypot(x-u,z)-0.3,y-v)-0.1"};
    static const char *const JOINS[][2] = {
        {"smin(d,p,0.3)", "smin(p,d,0.5)"},
        {"min(d,p)-max(0.4-abs(d-p),0)^3/(6*0.4^2)", "smin(d,p,0.2)+x/50"},
        {"smin(d,p,0.3)", "smax(d,-p,0.2)"}};
    test_random random = {2};
    for (size_t style = 0; style < LENGTH(JOINS); style++) {
        char text[4096];
        size_t used = (size_t)snprintf(text, sizeof text, "d=z+0.9;");
        for (size_t k = 0; k < 9; k++) {
            vec3 place = random_query(&random, 0.7, 0).centre;
            used += (size_t)snprintf(text + used, sizeof text - used, "u=%.3f;v=%.3f;p=%s;d=%s;",
                                     place.x, place.y, PARTS[k % LENGTH(PARTS)],
                                     JOINS[style][k % 3 == 2]);
        }
        snprintf(text + used, sizeof text - used, "d");
        run_trial((trial_setup){text, .whole = true, .random = &random}, check_composed);
    }
}

/* The length is 2 at the point, and the run's blends are 0.25 wide. */
static void a_run_goes_only_if_it_loses_by_its_width(void **state) {
    (void)state;
    static const rounded_box length = {{{{1, 0, 0}}}, .sign = 1, .stretch = 1};
    static const struct {
        double floor, least;
        bool is_kept;
    } cases[] = {{2.26, 2, false}, {2.24, 1.99, true}, {1, 0.75, true}};
    interval3 point = interval3_point(vec3_of(2, 0, 0));
    for (size_t k = 0; k < LENGTH(cases); k++) {
        link_step steps[] = {{OP_COUNT, 0, .shape = &length},
                             {OP_RUN, 0, .width = 0.25, .floor = cases[k].floor}};
        _Alignas(KERNEL_ALIGNMENT) char scratch[LENGTH(steps) * LINK_SCRATCH];
        link_bounds found;
        kernel_at(0)->prune(&found, 1, steps, LENGTH(steps), &point, 1, scratch);
        assert_int_equal(steps[0].keepers, 1);
        assert_int_equal(steps[1].keepers, cases[k].is_kept);
        assert_true(fabs(found.range.low - cases[k].least) < 1e-9 && found.range.high >= 2);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(rounded_boxes_are_enclosed),
                                       cmocka_unit_test(other_lengths_are_not_read),
                                       cmocka_unit_test(a_run_goes_only_if_it_loses_by_its_width),
                                       cmocka_unit_test(blends_of_models_are_enclosed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
