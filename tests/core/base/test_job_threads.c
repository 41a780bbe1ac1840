/* Budgets, cancellation and progress, and the same bytes at every thread count. */
#include <string.h>

#include "base/array.h"
#include "support/meshing.h"

static const char TANGLE[] = "x^4-5*x^2+y^4-5*y^2+z^4-5*z^2+10";

static void thread_count_does_not_change_the_result(void **state) {
    const char *texts[] = {TANGLE, "max(hypot(x,y,z)-2.5,abs(sin(x)*cos(y)+z/2)-0.4)",
                           "x^2+y^2-z^2-x^3/4"};
    for (size_t index = 0; index < LENGTH(texts); index++) {
        isocert_settings settings = settings_in_cube(3, 0.008);
        isocert_result *alone = mesh_text(texts[index], &settings);
        settings.threads = 3;
        isocert_result *shared = mesh_text(texts[index], &settings);
        const isocert_certificate *a = &alone->certificate, *b = &shared->certificate;
        assert_string_equal(a->measures.sha256, b->measures.sha256);
        assert_true(a->hausdorff_bound == b->hausdorff_bound &&
                    a->measures.area == b->measures.area);
        assert_int_equal(a->region_count, b->region_count);
        assert_true(certificate_stat(alone, "proof_cells") ==
                    certificate_stat(shared, "proof_cells"));
        assert_memory_equal(alone->geometry.normals, shared->geometry.normals,
                            3 * sizeof(float) * alone->geometry.vertex_count);
        isocert_result_free(alone);
        isocert_result_free(shared);
    }
}

typedef struct {
    double fraction, stop_at;
} watcher;

static bool watch(void *user, const char *phase, double fraction) {
    watcher *seen = user;
    assert_true(phase[0] != '\0' && fraction >= seen->fraction && fraction <= 1);
    seen->fraction = fraction;
    return fraction < seen->stop_at;
}

static void cancelling_ends_a_job_early_or_late(void **state) {
    const double moments[] = {0, 0.1, 0.3, 0.55, 0.65};
    for (size_t index = 0; index < LENGTH(moments); index++) {
        watcher seen = {0, moments[index]};
        isocert_settings settings = settings_in_cube(3, 0.001);
        settings.threads = 2;
        settings.progress = watch;
        settings.user = &seen;
        assert_int_equal(try_mesh_text(TANGLE, &settings, NULL), ISOCERT_CANCELLED);
    }
}

static void each_budget_fails_by_name(void **state) {
    isocert_error error;
    isocert_settings settings = settings_in_cube(3, 1e-9);
    assert_int_equal(try_mesh_text(TANGLE, &settings, &error), ISOCERT_TRIANGLE_LIMIT);
    assert_non_null(strstr(error.message, "triangles"));

    settings = settings_in_cube(3, 0);
    settings.time_limit = 1e-9;
    assert_int_equal(try_mesh_text(TANGLE, &settings, &error), ISOCERT_TIME_LIMIT);

    settings = settings_in_cube(3, 0.001);
    settings.threads = 2;
    for (settings.max_memory = 1000; settings.max_memory < 4000000; settings.max_memory *= 2) {
        assert_int_equal(try_mesh_text(TANGLE, &settings, &error), ISOCERT_MEMORY_LIMIT);
    }
}

static void strict_refuses_a_partial_result(void **state) {
    isocert_error error;
    isocert_settings settings = settings_in_cube(1, 0.01);
    settings.strict = true;
    assert_int_equal(try_mesh_text("x^2+y^2-2*z^2", &settings, &error), ISOCERT_NOT_CERTIFIED);
    assert_non_null(strstr(error.message, "singular"));
}

static void assert_refused(isocert_settings settings, const char *field) {
    isocert_error error;
    assert_int_equal(try_mesh_text(TANGLE, &settings, &error), ISOCERT_BAD_ARGUMENT);
    assert_string_equal(error.field, field);
}

static void senseless_settings_name_their_field(void **state) {
    assert_refused(settings_in_cube(-1, 0), "bounds");
    assert_refused(settings_in_cube(NAN, 0), "bounds");
    assert_refused(settings_in_cube(INFINITY, 0), "bounds");
    assert_refused(settings_in_cube(1, -1), "tolerance");
    assert_refused(settings_in_cube(1, 1e-20), "tolerance");
    isocert_settings settings = settings_in_cube(1, 0);
    settings.options = &(isocert_number){"max_edge", -1};
    settings.option_count = 1;
    assert_refused(settings, "options/max_edge");
    settings.options = &(isocert_number){"colour", 1};
    assert_refused(settings, "options/colour");
    settings.method = "marching";
    assert_refused(settings, "method");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thread_count_does_not_change_the_result),
        cmocka_unit_test(cancelling_ends_a_job_early_or_late),
        cmocka_unit_test(each_budget_fails_by_name),
        cmocka_unit_test(strict_refuses_a_partial_result),
        cmocka_unit_test(senseless_settings_name_their_field),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
