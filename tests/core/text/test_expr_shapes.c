/* Every shape of the library is certified, with its topology, at several sizes and proportions. */
#include "support/meshing.h"
#include "text/reading.h"

/* In each, s is the size, and k from 0.9 to 1.1 varies the proportions. All fit within 1.6 s. */
static const struct {
    const char *text;
    size_t components;
    int64_t euler;
} SHAPES[] = {
    {"sphere(k*s)", 1, 2},
    {"box(2*s, 1.5*k*s, s)", 1, 2},
    {"cube(1.5*k*s)", 1, 2},
    {"rounded_box(2*s, 1.5*s, s, 0.2*k*s)", 1, 2},
    {"cylinder(0.7*k*s, 2*s)", 1, 2},
    {"cone(k*s, 2*s)", 1, 2},
    {"cone(s, 0.5*k*s, 1.5*s)", 1, 2},
    {"torus(s, 0.3*k*s)", 1, 0},
    {"capsule(0.5*k*s, 1.5*s)", 1, 2},
    {"rod([-s, 0, -s], [s, k*s/2, s], 0.3*s)", 1, 2},
    {"ellipsoid(1.3*s, 0.9*k*s, 0.6*s)", 1, 2},
    {"prism(6, k*s, s)", 1, 2},
    {"pyramid(2*s, 1.5*k*s)", 1, 2},
    {"tetrahedron(1.5*k*s)", 1, 2},
    {"octahedron(1.3*k*s)", 1, 2},
    {"intersection(sphere(s), half_space([1, k, 1], 0.4*s))", 1, 2},
    {"thread(2*s, 0.7*k*s, 0.5*s)", 1, 2},
    {"round_thread(2*s, 1.5*k*s, 0.3*s, 1.2*s)", 1, 2},
    {"extrude(difference(circle(s), regular_polygon(5, 0.6*k*s)), s/2)", 1, 0},
    {"revolve(move(rectangle(k*s/2, s), s, 0, 0))", 1, 0},
    {"extrude(signed_polygon(s*[[-1, -1], [1, -1], [1, 1], [k/2, 1], [0, -0.3], [-0.5, 1], [-1, "
     "1]]), s)",
     1, 2},
    {"rotate_x(rotate_y(rotate_z(box(1.6*s, s, s), k), 0.3), 0.5)", 1, 2},
    {"rotate(cube(1.4*s), [1, 1, k], 40°)", 1, 2},
    {"scale(scale(torus(1, 0.3), s), 1, 0.7, 2*k)", 1, 0},
    {"mirror(cone(s, k*s/2, s), [0, 1, 1])", 1, 2},
    {"symmetric(move(sphere(0.7*s), k*s/2, 0, 0), [1, 0, 0])", 1, 2},
    {"twist(box(1.4*s, 0.8*s, 2*s), 0.6*k/s)", 1, 2},
    {"repeat(sphere(0.35*k*s), 3, [s, 0, 0])", 3, 6},
    {"repeat_polar(move(sphere(0.3*k*s), s, 0, 0), 5)", 5, 10},
    {"intersection(tile(sphere(0.3*k*s), s, s, 0), cube(2.9*s))", 9, 18},
    {"at(sphere(s), x, y, z - k*x^2/(2*s))", 1, 2},
    {"union(cube(1.4*s), move(sphere(0.6*k*s), 0.7*s, 0, 0))", 1, 2},
    {"blend(cylinder(0.4*s, 2.4*s), sphere(0.8*s), 0.3*k*s)", 1, 2},
    {"blend(box(2*s, 2*s, s/2), cylinder(0.4*s, 2*s), 0.3*k*s)", 1, 2},
    {"blend_intersection(sphere(s), z - 0.4*s, 0.3*k*s)", 1, 2},
    {"blend_difference(sphere(s), circle(0.4*s), 0.2*k*s)", 1, 0},
    {"chamfer(capsule(0.3*s, 2*s), sphere(0.8*s), 0.2*k*s)", 1, 2},
    {"offset(box(1.6*s, s, 0.6*s), 0.2*k*s)", 1, 2},
    {"shell(cube(2*s), 0.3*k*s)", 2, 4},
    {"intersection(sheet(z - x*y/(2*s), 0.3*k*s), sphere(1.3*s))", 1, 2},
    {"intersection(sheet(gyroid(5*s), 0.3*k*s), sphere(1.3*s))", 1, 2},
    {"intersection(schwarz_p(2.4*k*s), cube(2.4*k*s))", 1, -8},
    {"intersection(schwarz_d(4*k*s), sphere(1.3*k*s))", 1, -4},
    {"intersection(neovius(2.4*k*s), sphere(1.3*k*s))", 1, -20},
    {"intersection(iwp(4*k*s), sphere(1.3*s))", 6, 12},
    {"intersection(fischer_koch_s(8*k*s), sphere(1.2*s))", 1, 2},
    {"intersection(cubic_lattice(2*s, 0.25*k*s), cube(2.6*s))", 1, 2},
    {"intersection(bcc_lattice(2*s, 0.17*k*s), cube(2.6*s))", 1, 2},
    {"intersection(fcc_lattice(2*s, 0.17*k*s), cube(2.6*s))", 1, 2},
    {"intersection(octet_lattice(2*s, 0.17*k*s), move(cube(1.6*s), s/2, s/2, s/2))", 1, -4},
};

static bool is_certified(size_t index, double size, double proportion) {
    static test_text text;
    text.length = 0;
    append(&text, "s = %g; k = %.2f; %s", size, proportion, SHAPES[index].text);
    isocert_settings settings = settings_in_cube(1.6 * size, 0.03 * size);
    isocert_result *result = mesh_text(text.text, &settings);
    isocert_certificate found = result->certificate;
    bool is_right = found.status == ISOCERT_CERTIFIED &&
                    found.topology.components == SHAPES[index].components &&
                    found.topology.euler_characteristic == SHAPES[index].euler;
    if (!is_right) {
        print_error("%s: status %d, %zu components, Euler characteristic %ld\n", text.text,
                    (int)found.status, found.topology.components,
                    (long)found.topology.euler_characteristic);
    }
    isocert_result_free(result);
    return is_right;
}

static void shapes_are_certified_at_every_size(void **state) {
    (void)state;
    static const double SIZES[] = {0.002, 300};
    test_random random = {4};
    size_t failures = 0;
    for (size_t i = 0; i < LENGTH(SHAPES); i++) {
        for (size_t round = 0; round < test_repeats(LENGTH(SIZES)); round++) {
            failures +=
                !is_certified(i, SIZES[round % LENGTH(SIZES)], random_between(&random, 0.9, 1.1));
        }
    }
    assert_int_equal(failures, 0);
}

static void no_shape_is_left_out(void **state) {
    (void)state;
    const isocert_function_info *row;
    for (size_t i = 0; strcmp((row = isocert_function_at(i))->group, "Vectors") != 0; i++) {
        char call[80];
        snprintf(call, sizeof call, "%s(", row->name);
        bool is_used = false;
        for (size_t k = 0; k < LENGTH(SHAPES); k++) is_used |= strstr(SHAPES[k].text, call) != NULL;
        if (!is_used) fail_msg("%s is not meshed here", row->name);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_are_certified_at_every_size),
        cmocka_unit_test(no_shape_is_left_out),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
