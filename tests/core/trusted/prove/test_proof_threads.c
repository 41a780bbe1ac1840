/* The verdict does not depend on the number of threads. */
#include "support/proving.h"
#include "support/testing.h"

static void assert_same_on_threads(trial asked, const soup *mesh, bool certified) {
    ruling alone = prove_soup(&asked, mesh);
    asked.threads = 3;
    ruling shared = prove_soup(&asked, mesh);
    assert_true(alone.certified == certified && shared.certified == certified);
    assert_true(alone.bound == shared.bound && alone.region_volume == shared.region_volume);
    assert_true(alone.cells == shared.cells && alone.doubts == shared.doubts);
    assert_memory_equal(alone.outcomes, shared.outcomes, sizeof alone.outcomes);
}

static void with_creases_and_with_faults(void **state) {
    (void)state;
    soup mesh = {0};
    soup_add_box(&mesh, cube_of(1), 8);
    soup_add_sphere(&mesh, vec3_of(2, 0, 0), 0.5, 10);
    trial asked = {.expression = "min(max(abs(x),abs(y),abs(z))-1,hypot(x-2,y,z)-0.5)",
                   .bounds = cube_of(3),
                   .tolerance = 0.006};
    assert_same_on_threads(asked, &mesh, true);
    for (size_t i = 0; i < mesh.count; i += 200) soup_flip_triangle(&mesh, i);
    assert_same_on_threads(asked, &mesh, false);
    soup_free(&mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(with_creases_and_with_faults)};
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
