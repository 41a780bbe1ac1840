/* The bounds that are chosen, and the hints for requests that seem to miss their aim. */
#include "base/array.h"
#include "support/meshing.h"

static box3 chosen_bounds(const char *text) {
    isocert_settings settings = isocert_settings_defaults();
    settings.level = ISOCERT_LEVEL_NONE;
    isocert_result *result = mesh_text(text, &settings);
    box3 bounds = box3_from_public(result->certificate.bounds);
    isocert_result_free(result);
    return bounds;
}

static void whiskers_do_not_widen_the_bounds(void **state) {
    (void)state;
    box3 roman = chosen_bounds("x^2*y^2+y^2*z^2+z^2*x^2-x*y*z");
    assert_true(box3_holds(roman, box3_grow((box3){0}, 0.5)));
    assert_true(box3_longest_side(roman) < 1.6);
}

static void a_graph_is_shown_round_the_origin(void **state) {
    (void)state;
    box3 bounds = chosen_bounds("z=x^y");
    assert_true(box3_holds(bounds, (box3){vec3_of(0, -4, 0), vec3_of(4, 4, 4)}));
    assert_true(box3_longest_side(bounds) <= 10);
}

static void assert_hint(const char *words, bool cap, const char *wrong, const char *right) {
    isocert_settings settings = settings_in_cube(3, 0.05);
    settings.level = ISOCERT_LEVEL_NONE;
    settings.cap = cap;
    for (int is_wrong = 0; is_wrong < 2; is_wrong++) {
        isocert_result *result = mesh_text(is_wrong ? wrong : right, &settings);
        assert_int_equal(certificate_warns(result, words), is_wrong);
        isocert_result_free(result);
    }
}

static void likely_slips_get_a_hint(void **state) {
    (void)state;
    assert_hint("other parts are lost", false, "min(hypot(x,y,z)-1, sqrt(x)+z+2)",
                "min(hypot(x,y,z)-1, sqrt(x+4)+z)");
    assert_hint("only clips corners", false, "x^2+y^2+z^2=25", "z=2.9");
    assert_hint("swap the sign", true, "4-x^2-y^2-z^2", "x^2+y^2+z^2-12");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whiskers_do_not_widen_the_bounds),
        cmocka_unit_test(a_graph_is_shown_round_the_origin),
        cmocka_unit_test(likely_slips_get_a_hint),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
