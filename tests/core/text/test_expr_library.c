/* The library: where its shapes lie, its derivatives and polygons, and the page that lists it. */
#include <stdlib.h>

#include "text/reading.h"

static double text_at(const char *text, vec3 point) {
    isocert_formula *formula = oracle_parse(text);
    double value = formula_at(formula, point);
    isocert_formula_free(formula);
    return value;
}

static void shapes_have_their_distances(void **state) {
    (void)state;
    const struct {
        const char *text;
        vec3 point;
        double value;
    } cases[] = {
        {"box(2, 4, 6)", {{4, 6, 0}}, 5},
        {"cube(2)", {{0.5, 0, 0}}, -0.5},
        {"rounded_box(4, 4, 4, 1)", {{4, 5, 0}}, 4},
        {"cylinder(1, 4)", {{0, 0, 3}}, 1},
        {"cone(1, 2)", {{1, 0, -1}}, 0},
        {"cone(1, 2)", {{0, 0, 1}}, 0},
        {"cone(2, 1, 2)", {{0, 1.5, 0}}, 0},
        {"torus(2, 0.5)", {{0, 2, 1}}, 0.5},
        {"capsule(1, 2)", {{0, 0, 3}}, 1},
        {"rod([0, 0, 0], [1, 1, 0], 0.5)", {{1, 1, 2}}, 1.5},
        {"ellipsoid(1, 2, 3)", {{0, 0, 3}}, 0},
        {"prism(4, 2, 9)", {{2, 2, 0}}, M_SQRT2},
        {"pyramid(2, 3)", {{0.5, 0, 0}}, 0},
        {"tetrahedron(sqrt(3))", {{1, 1, 1}}, 0},
        {"octahedron(2)", {{0, 2, 0}}, 0},
        {"half_space([0, 3, 4], 1)", {{0, 3, 4}}, 4},
        {"thread(10, 2, 9)", {{0, 5, 0.55}}, 0}, /* a quarter turn on, the crest has risen */
        {"thread(10, 2, 9)", {{0, 4.9 - 5 * sqrt(3) / 8, -0.45}}, -0.1},
        {"thread(10, 2, 9)", {{0, 5.1 - 3 * sqrt(3) / 8, 1}}, 0.05},
        {"round_thread(10, 2, 1, 9)", {{0, 5, 0.5}}, 0},
        {"revolve(move(rectangle(2, 4), 3, 0, 0))", {{0, 3, 3}}, 1},
        {"move(sphere(1), [1, 2, 3])", {{1, 2, 3}}, -1},
        {"rotate_x(move(sphere(1), 0, 2, 0), 90°)", {{0, 0, 2}}, -1},
        {"rotate_y(move(sphere(1), 0, 0, 2), 90°)", {{2, 0, 0}}, -1},
        {"rotate_z(move(sphere(1), 2, 0, 0), 90°)", {{0, 2, 0}}, -1},
        {"rotate(move(sphere(1), 2, 0, 0), [1, 1, 1], 120°)", {{0, 2, 0}}, -1},
        {"scale(sphere(1), 3)", {{5, 0, 0}}, 2},
        {"scale(sphere(1), 1, 2, 3)", {{0, 0, 3}}, 0},
        {"mirror(move(sphere(1), 2, 0, 0), [1, 1, 0])", {{0, -2, 0}}, -1},
        {"symmetric(move(sphere(1), 2, 0, 0), [3, 0, 0])", {{-2, 0, 0}}, -1},
        {"twist(move(circle(1), 2, 0, 0), pi/2)", {{0, 2, 1}}, -1},
        {"repeat(sphere(1), 4, [0, 4, 0])", {{0, -10, 0}}, 3},
        {"repeat_polar(move(sphere(1), 3, 0, 0), 4)", {{0, -3, 0}}, -1},
        {"tile(sphere(1), 4, 0, 5)", {{8, 3, -5}}, 2},
        {"difference(sphere(3), sphere(1), x > 2)", {{0, 0, 0}}, 1},
        {"union(sphere(1), z > 2)", {{0, 0, 4}}, -2},
        {"shell(sphere(3), 1)", {{1, 0, 0}}, 1},
        {"offset(cube(2), 1)", {{3, 0, 0}}, 1},
        {"sheet(7*z, 2)", {{0, 0, -1}}, 0},
        {"gyroid(3) - move(gyroid(3), 3, -3, 6)", {{0.1, 0.2, 0.3}}, 0},
        {"cubic_lattice(2, 0.25)", {{4, 0.5, 7}}, 0.25},
        {"bcc_lattice(2, 0.25)", {{2.5, -0.5, 1.5}}, -0.25},
        {"fcc_lattice(2, 0.25)", {{2.5, 4, 1.5}}, -0.25},
        {"octet_lattice(2, 0.25)", {{1, 0.5, 0.5}}, -0.25},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        double value = text_at(cases[i].text, cases[i].point);
        if (!(fabs(value - cases[i].value) < 1e-12))
            fail_msg("%s gives %.17g", cases[i].text, value);
    }
}

static void derivatives_match_differences(void **state) {
    (void)state;
    static const char *const CASES[] = {
        "x*y/(z + x) - x^3 + y^x + pow(x, z)",
        "sqrt(x) + cbrt(x*y) + exp(-x) + log(x) + log2(x) + log10(x)",
        "sin(x) + cos(2x) + tan(x) + cot(x) + sec(x) + csc(x)",
        "asin(x) + 2acos(x) + atan(x) + atan2(x*y, x - 1)",
        "sinh(x) + cosh(x) + tanh(x) + sech(x) + asinh(x) + acosh(x + 1) + atanh(x)",
        "abs(x - y) + min(x, y*x, z) + max(x, y) + hypot(x, y*x, 2) + (x < y ? x^2 : -x)",
        "fract(3x) + mod(5, x) + mod(x, y) + x*floor(4x) + clamp(x, y/2, z) + mix(x, y, x)",
        "smin(x, y, x) + smax(x, z, x*y) + smoothstep(x/4, 1, x*y + 0.2)",
        "thread(1, 0.2, 9) + gyroid(1)"};
    const double step = 1e-7;
    test_random random = {2};
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        test_text text = {0};
        append(&text, "derivative(%s, x)", CASES[i]);
        isocert_formula *whole = oracle_parse(CASES[i]);
        isocert_formula *slope = oracle_parse(text.text);
        for (size_t round = 0; round < 8; round++) {
            vec3 point = vec3_add(random_point(&random, 0.3), vec3_of(0.55, 0.55, 0.55));
            double change = formula_at(whole, vec3_add(point, vec3_of(step, 0, 0))) -
                            formula_at(whole, vec3_sub(point, vec3_of(step, 0, 0)));
            double found = formula_at(slope, point);
            if (!(fabs(found - change / (2 * step)) < 1e-5))
                fail_msg("%s gives %g", text.text, found);
        }
        isocert_formula_free(whole);
        isocert_formula_free(slope);
    }
}

static bool holds_by_crossings(const vec3 *corners, size_t count, vec3 point) {
    bool inside = false;
    for (size_t i = 0; i < count; i++) {
        vec3 a = vec3_sub(corners[i], point);
        vec3 b = vec3_sub(corners[(i + 1) % count], point);
        if ((a.at[1] > 0) != (b.at[1] > 0)) inside ^= (vec3_cross(a, b).at[2] > 0) == (b.at[1] > 0);
    }
    return inside;
}

/* Corners on a small grid, so that many sides are parallel or in line. A polygon grows by any new
 * corner with which it is still accepted as simple. */
static void concave_polygons_have_their_inside(void **state) {
    (void)state;
    enum { MOST_CORNERS = 24, GRID = 7 };
    test_random random = {9};
    for (size_t round = 0; round < test_repeats(12); round++) {
        vec3 corners[MOST_CORNERS] = {{{2, 2, 0}}, {{2, 3, 0}}, {{4, 3, 0}}};
        size_t count = 3;
        for (size_t attempt = 0; attempt < 80 && count < MOST_CORNERS; attempt++) {
            vec3 grown[MOST_CORNERS];
            size_t start = random_below(&random, count);
            for (size_t i = 0; i < count; i++) grown[i] = corners[(start + i) % count];
            grown[count] = vec3_of((double)random_below(&random, GRID),
                                   (double)random_below(&random, GRID), 0);
            static test_text text;
            text.length = 0;
            for (size_t i = 0; i <= count; i++)
                append(&text, "%s[%g, %g]", i ? ", " : "signed_polygon(", grown[i].at[0],
                       grown[i].at[1]);
            append(&text, ")");
            isocert_error error;
            isocert_formula *formula = try_parse(text.text, &error);
            if (!formula && !strstr(error.message, "crosses") &&
                !strstr(error.message, "no area")) {
                fail_msg("%s: %s", text.text, error.message);
            }
            if (!formula) continue;
            memcpy(corners, grown, ++count * sizeof *grown);
            for (size_t k = 0; k < 12; k++) {
                vec3 point = vec3_add(random_point(&random, 4), vec3_of(3, 3, 0));
                if ((formula_at(formula, point) < 0) != holds_by_crossings(corners, count, point)) {
                    fail_msg("%s is wrong at %g, %g", text.text, point.at[0], point.at[1]);
                }
            }
            isocert_formula_free(formula);
        }
        assert_true(count > 6);
    }
}

static void every_example_is_read_without_a_warning(void **state) {
    (void)state;
    const isocert_function_info *row;
    for (size_t i = 0; (row = isocert_function_at(i)); i++) {
        isocert_formula *formula = oracle_parse(row->example);
        assert_non_null(strstr(row->example, row->name));
        if (formula->warning_count) fail_msg("%s: %s", row->example, formula->warnings[0]);
        isocert_formula_free(formula);
    }
}

/* With ISOCERT_WRITE_DOCS set, this rewrites the tables. */
static void the_reference_lists_the_table(void **state) {
    (void)state;
    static const char MARK[] = "<!-- The rest is written from the table. -->\n";
    static test_text page, expected;
    FILE *file = fopen(LIBRARY_PAGE, "r");
    assert_non_null(file);
    page.length = fread(page.text, 1, sizeof page.text - 1, file);
    fclose(file);
    const char *mark = strstr(page.text, MARK);
    assert_non_null(mark);
    append(&expected, "%.*s%s", (int)(mark - page.text), page.text, MARK);
    const isocert_function_info *row;
    for (size_t i = 0; (row = isocert_function_at(i)); i++) {
        if (i == 0 || strcmp(row->group, isocert_function_at(i - 1)->group) != 0) {
            append(&expected, "\n## %s\n\n| Function | Is | Example |\n|---|---|---|\n",
                   row->group);
        }
        append(&expected, "| `%s(%s)` | %s | `%s` |\n", row->name, row->arguments, row->help,
               row->example);
    }
    if (getenv("ISOCERT_WRITE_DOCS") && (file = fopen(LIBRARY_PAGE, "w"))) {
        fputs(expected.text, file);
        fclose(file);
    } else if (strcmp(page.text, expected.text) != 0) {
        fail_msg("%s is out of date. Run this test with ISOCERT_WRITE_DOCS=1.", LIBRARY_PAGE);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shapes_have_their_distances),
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(concave_polygons_have_their_inside),
        cmocka_unit_test(every_example_is_read_without_a_warning),
        cmocka_unit_test(the_reference_lists_the_table),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
