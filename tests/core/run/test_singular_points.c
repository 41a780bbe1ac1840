/* The critical points that a certificate names in its regions. */
#include "base/array.h"
#include "support/meshing.h"

static void a_nondegenerate_point_is_named_with_its_kind(void **state) {
    (void)state;
    static const struct {
        const char *text, *kind;
        bool planar;
        vec3 place;
    } CASES[] = {
        {"(x-0.25)^2+y^2+z^3-z^2", "cone", false, {{0.25, 0, 0}}},
        {"x*z+y^2+x^3", "cone", false, {{0, 0, 0}}},
        {"x^2+2*y^2+(z-0.5)^2", "lone", false, {{0, 0, 0.5}}},
        {"-x^2-2*y^2-z^2+z^4/9", "lone", false, {{0, 0, 0}}},
        {"y^2-x^2*(x+0.5)", "cone", true, {{0, 0, 0}}},
        {"x^2*(x-0.5)-y^2", "lone", true, {{0, 0, 0}}},
    };
    isocert_settings settings = settings_in_cube(0.9, 0.005);
    for (size_t index = 0; index < LENGTH(CASES); index++) {
        settings.planar = CASES[index].planar;
        isocert_result *result = mesh_text(CASES[index].text, &settings);
        assert_int_equal(result->certificate.singular_point_count, 1);
        isocert_singular_point found = result->certificate.singular_points[0];
        box3 box = box3_from_public(found.box);
        assert_string_equal(found.kind, CASES[index].kind);
        assert_true(box3_holds(box, box3_of_point(CASES[index].place)));
        assert_true(box3_holds(box3_from_public(found.region), box));
        assert_true(box3_longest_side(box) < 1e-9);
        isocert_result_free(result);
    }
}

static void degenerate_and_paired_points_are_not(void **state) {
    (void)state;
    static const char *const TEXTS[] = {"x^2+y^2-z^3", "x^2+y^2+z^4", "hypot(x,y)-2*abs(z)",
                                        "x^2+y^2+(z*(z-0.00001))^2"};
    isocert_settings settings = settings_in_cube(0.9, 0.02);
    for (size_t index = 0; index < LENGTH(TEXTS); index++) {
        isocert_result *result = mesh_text(TEXTS[index], &settings);
        assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
        assert_int_equal(result->certificate.singular_point_count, 0);
        isocert_result_free(result);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_nondegenerate_point_is_named_with_its_kind),
        cmocka_unit_test(degenerate_and_paired_points_are_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
