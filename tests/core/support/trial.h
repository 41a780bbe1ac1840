/* Meshing through the public interface, and distances measured by brute force. */
#ifndef TESTS_SUPPORT_TRIAL_H
#define TESTS_SUPPORT_TRIAL_H

#include "support/testing.h"
#include "trusted/mesh/triangles.h"

/* The defaults, in a cube about the origin. */
isocert_settings trial_settings(const char *method, double half_side, double tolerance);

/* The expression must parse. */
isocert_formula *trial_formula(const char *expression);

/* Must succeed. The caller frees the result. */
isocert_result *trial_mesh(const char *expression, const isocert_settings *settings);

/* Must fail with this code, and a message that holds `words`. */
void trial_expect_refusal(const char *expression, const isocert_settings *settings,
                          isocert_code code, const char *words);

bool trial_warns(const isocert_result *result, const char *words);

/* The figure must exist. */
double trial_stat(const isocert_result *result, const char *name);

bool trial_region_holds(const isocert_result *result, vec3 point);

triangle_mesh trial_triangles(const isocert_result *result);

/* The farthest that a mesh is from a sphere, at its vertices and its triangles' centres. */
double trial_distance_to_sphere(const triangle_mesh *mesh, vec3 centre, double radius);

#endif
