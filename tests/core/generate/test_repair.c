/* The floor under the default method: an embedded, closed and lean mesh where proof fails. */
#include <string.h>

#include "diagnose/weld.h"
#include "generate/repair/repair.h"
#include "support/meshing.h"
#include "support/soups.h"
#include "support/trial.h"
#include "trusted/mesh/connectivity.h"
#include "trusted/mesh/crossings.h"
#include "trusted/prove/distance/distance.h"

static const char KISSING_BALLS[] = "min(hypot(x-0.4,y,z),hypot(x+0.4,y,z))-0.4";

static void lines_of_contact_are_lean_and_within_the_tolerance(void **state) {
    (void)state;
    static const struct {
        const char *text;
        size_t most_triangles;
    } contacts[] = {
        {"min(max(abs(x-0.5),abs(y-0.5),abs(z))-0.5,max(abs(x+0.5),abs(y+0.5),abs(z))-0.5)", 600},
        {"min(max(abs(x)-1,abs(y)-1,abs(z+0.25)-0.25),max(hypot(x,z-0.4)-0.4,abs(y)-0.7))", 1200},
    };
    for (size_t index = 0; index < LENGTH(contacts); index++) {
        isocert_settings settings = settings_in_cube(1.5, 0.015);
        isocert_result *result = mesh_text(contacts[index].text, &settings);
        const isocert_certificate *it = &result->certificate;
        assert_true(it->embedded && it->distance_everywhere && it->topology.boundary_loops == 0);
        assert_in_range(result->geometry.triangle_count, 1, contacts[index].most_triangles);
        assert_true(it->region_count <= 16 && regions_hold(result, vec3_of(0, 0, 0)));
        assert_bound_survives_sampling(result);

        settings.threads = 3;
        isocert_result *again = mesh_text(contacts[index].text, &settings);
        assert_string_equal(again->certificate.measures.sha256, it->measures.sha256);
        assert_int_equal(again->certificate.region_count, it->region_count);
        isocert_result_free(again);
        isocert_result_free(result);
    }
}

static void a_budget_that_runs_out_is_not_called_a_singularity(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1, 0.04);
    settings.max_unresolved_cells = 512;
    isocert_result *result = mesh_text("(x-0.1*z)^2+(y-0.2*z)^2-1e-5", &settings);
    assert_int_equal(result->certificate.status, ISOCERT_PARTIAL);
    for (size_t index = 0; index < result->certificate.region_count; index++) {
        assert_string_equal(result->certificate.regions[index].reason, "budget");
    }
    isocert_result_free(result);
}

typedef struct {
    const char *text;
    soup mesh; /* empty: it is cut from the signs */
    bool closed;
    size_t components;
} repair_case;

static void repair_and_inspect(job *job, void *context) {
    repair_case *asked = context;
    isocert_formula *formula = trial_formula(asked->text);
    isocert_settings settings = settings_in_cube(1, 0.03);
    plan plan = plan_create(job, formula, &settings, "test", false);
    draft made = {0};
    if (asked->mesh.count == 0) {
        mesh_by_signs(job, &plan, &made);
    } else {
        isocert_geometry geometry = soup_geometry(&asked->mesh);
        made.mesh = weld_geometry(job, &geometry);
        uint8_t *outcomes =
            memset(job_allocate(job, asked->mesh.count, 1), TRIANGLE_CONCEDED, asked->mesh.count);
        repair_draft(job, &plan, &made, outcomes, &(region_array){0}, true);
    }
    index_array crossed = {0};
    mesh_find_crossed_triangles(job, &crossed, &made.mesh, NULL);
    connectivity links = connectivity_build(job, &made.mesh);
    assert_true(links.manifold && crossed.count == 0);
    assert_true(asked->closed == (links.topology.boundary_loops == 0));
    assert_int_equal(links.topology.components, asked->components);
    soup_free(&asked->mesh);
    isocert_formula_free(formula);
}

static void expect_embedded(repair_case asked) {
    isocert_settings settings = isocert_settings_defaults();
    assert_int_equal(job_run(&settings, repair_and_inspect, &asked, NULL), ISOCERT_OK);
}

static void crossings_and_holes_are_mended(void **state) {
    (void)state;
    /* By a hair, by a part of the tolerance, and by more than any move can undo. */
    const double overlaps[] = {1e-7, 0.01, 0.07};
    for (size_t index = 0; index < LENGTH(overlaps); index++) {
        soup mesh = {0};
        soup_add_sphere(&mesh, vec3_of(-0.4, 0, 0), 0.4 + overlaps[index], 12);
        soup_add_sphere(&mesh, vec3_of(0.4, 0, 0), 0.4, 12);
        soup_remove_triangle(&mesh, 5);
        expect_embedded((repair_case){KISSING_BALLS, mesh, true, 2});
    }
}

static void fit_coarse_ball(job *job, void *context) {
    (void)context;
    isocert_formula *formula = trial_formula("x^2+y^2+z^2-0.64");
    isocert_settings settings = settings_in_cube(1, 0.02);
    plan plan = plan_create(job, formula, &settings, "test", false);
    soup coarse = {0};
    soup_add_sphere(&coarse, vec3_of(0, 0, 0), 0.85, 2);
    isocert_geometry geometry = soup_geometry(&coarse);
    draft made = {.mesh = weld_geometry(job, &geometry)};
    uint8_t *outcomes = memset(job_allocate(job, coarse.count, 1), TRIANGLE_TOO_FAR, coarse.count);
    repair_draft(job, &plan, &made, outcomes, &(region_array){0}, true);
    assert_true(trial_distance_to_sphere(&made.mesh, vec3_of(0, 0, 0), 0.8) < settings.tolerance);
    connectivity links = connectivity_build(job, &made.mesh);
    assert_true(links.manifold && links.topology.euler_characteristic == 2 &&
                links.rims.count == 0);
    soup_free(&coarse);
    isocert_formula_free(formula);
}

static void triangles_left_too_far_are_fitted(void **state) {
    (void)state;
    isocert_settings settings = isocert_settings_defaults();
    assert_int_equal(job_run(&settings, fit_coarse_ball, NULL, NULL), ISOCERT_OK);
}

/* The mesh must keep the slit, and not lengthen it as it is thinned. */
static void a_hairline_slit_is_within_the_tolerance(void **state) {
    (void)state;
    isocert_settings settings = settings_in_cube(1, 0.02);
    isocert_result *result =
        mesh_text("u = 0.6*x + 0.8*y; v = 0.8*x - 0.6*y;"
                  "max(abs(u) - 0.6, abs(v) - 0.5, abs(z) - 0.3, -max(abs(u) - 1e-8, -v, z - v))",
                  &settings);
    const isocert_certificate *it = &result->certificate;
    assert_true(it->embedded && it->distance_everywhere && it->topology.boundary_loops == 0);
    assert_in_range(result->geometry.triangle_count, 1, 1000);
    isocert_result_free(result);
}

static void approach_wedge(job *job, void *context) {
    (void)context;
    isocert_formula *formula = trial_formula("max(abs(y) - 0.1*x, x - 1, -z, z - 1)");
    isocert_settings settings = settings_in_cube(1.5, 0.03);
    plan plan = plan_create(job, formula, &settings, "test", false);
    soup blunt = {0};
    soup_add_wedge(&blunt, 0.1, 0.08);
    isocert_geometry geometry = soup_geometry(&blunt);
    draft made = {.mesh = weld_geometry(job, &geometry)};
    proof_result nothing = {.status = ISOCERT_PARTIAL};
    array_push(job, &nothing.regions, (region){plan.domain, REASON_BUDGET});
    distance_task task = {plan.domain, plan.tolerance, true, &made.mesh, &nothing, 0};
    box_array doubts = {0};
    assert_false(prove_distance_everywhere(job, plan.field, &doubts, &task));
    assert_true(approach_draft(job, &plan, &made, &nothing, &doubts));
    assert_true(prove_distance_everywhere(job, plan.field, &(box_array){0}, &task));
    soup_free(&blunt);
    isocert_formula_free(formula);
}

static void a_ridge_that_was_cut_off_is_restored(void **state) {
    (void)state;
    isocert_settings settings = isocert_settings_defaults();
    assert_int_equal(job_run(&settings, approach_wedge, NULL, NULL), ISOCERT_OK);
}

static void the_last_resort_is_embedded(void **state) {
    (void)state;
    expect_embedded(
        (repair_case){"max(abs(x),abs(y),abs(z))-0.5", .closed = true, .components = 1});
    expect_embedded((repair_case){"z-0.2/x", .closed = false, .components = 2});
    expect_embedded((repair_case){"x^2+1", .closed = true, .components = 0});
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_of_contact_are_lean_and_within_the_tolerance),
        cmocka_unit_test(a_budget_that_runs_out_is_not_called_a_singularity),
        cmocka_unit_test(crossings_and_holes_are_mended),
        cmocka_unit_test(triangles_left_too_far_are_fitted),
        cmocka_unit_test(a_hairline_slit_is_within_the_tolerance),
        cmocka_unit_test(a_ridge_that_was_cut_off_is_restored),
        cmocka_unit_test(the_last_resort_is_embedded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
