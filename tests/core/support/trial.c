#include "support/trial.h"

#include <string.h>

isocert_settings trial_settings(const char *method, double half_side, double tolerance) {
    isocert_settings settings = isocert_settings_defaults();
    settings.method = method;
    settings.has_bounds = true;
    settings.bounds = box3_to_public(box3_grow((box3){0}, half_side));
    settings.tolerance = tolerance;
    settings.time_limit = 600;
    return settings;
}

isocert_formula *trial_formula(const char *expression) {
    isocert_source source = isocert_source_defaults();
    source.expression = expression;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula) fail_msg("%s: %s", expression, error.message);
    return formula;
}

isocert_result *trial_mesh(const char *expression, const isocert_settings *settings) {
    isocert_formula *formula = trial_formula(expression);
    isocert_result *result = NULL;
    isocert_error error;
    isocert_code code = isocert_mesh(&result, formula, settings, &error);
    isocert_formula_free(formula);
    if (code != ISOCERT_OK) fail_msg("%s: %s", expression, error.message);
    return result;
}

void trial_expect_refusal(const char *expression, const isocert_settings *settings,
                          isocert_code code, const char *words) {
    isocert_formula *formula = trial_formula(expression);
    isocert_result *result = NULL;
    isocert_error error;
    assert_int_equal(isocert_mesh(&result, formula, settings, &error), code);
    isocert_formula_free(formula);
    if (!strstr(error.message, words)) fail_msg("\"%s\" is not in: %s", words, error.message);
}

bool trial_warns(const isocert_result *result, const char *words) {
    for (size_t index = 0; index < result->certificate.warning_count; index++) {
        if (strstr(result->certificate.warnings[index], words)) return true;
    }
    return false;
}

double trial_stat(const isocert_result *result, const char *name) {
    for (size_t index = 0; index < result->certificate.stat_count; index++) {
        isocert_number stat = result->certificate.stats[index];
        if (strcmp(stat.name, name) == 0) return stat.value;
    }
    fail_msg("no figure is called %s", name);
    return NAN;
}

bool trial_region_holds(const isocert_result *result, vec3 point) {
    for (size_t index = 0; index < result->certificate.region_count; index++) {
        box3 box = box3_from_public(result->certificate.regions[index].box);
        if (box3_holds(box, (box3){point, point})) return true;
    }
    return false;
}

triangle_mesh trial_triangles(const isocert_result *result) {
    const isocert_geometry *geometry = &result->geometry;
    return (triangle_mesh){(vec3 *)geometry->positions, geometry->vertex_count, geometry->indices,
                           geometry->triangle_count};
}

double trial_distance_to_sphere(const triangle_mesh *mesh, vec3 centre, double radius) {
    double most = 0;
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        vec3 vertex = corner_position(mesh, corner);
        vec3 opposite = vec3_mix(corner_position(mesh, corner_next(corner)),
                                 corner_position(mesh, corner_previous(corner)), 0.5);
        most = greater(most, fabs(vec3_distance(vertex, centre) - radius));
        most = greater(most,
                       fabs(vec3_distance(vec3_mix(opposite, vertex, 1.0 / 3), centre) - radius));
    }
    return most;
}
