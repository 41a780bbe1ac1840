/* The signed areas of any triangulation of a ring add up to the ring's. So if all are positive, the
 * triangles cover the polygon once. */
#include <math.h>

#include "api/formats/readers.h"
#include "tests/api/support.h"

typedef struct {
    double u, v;
} plane_point;

static double twice_area(plane_point a, plane_point b, plane_point c) {
    return (b.u - a.u) * (c.v - a.v) - (b.v - a.v) * (c.u - a.u);
}

/* On a tilted plane, to six decimals, and with the face before its vertices. */
static void assert_covered(const plane_point *ring, size_t count, size_t first, double least_area) {
    double turn = 0.7 * (double)first, tilt = 1.1 * (double)first, expected = 0, total = 0;
    api_buffer file = {0};
    api_buffer_print(&file, "f");
    for (size_t i = 0; i < count; i++) api_buffer_format(&file, " %zu", (first + i) % count + 1);
    for (size_t i = 0; i < count; i++) {
        double x = ring[i].u * cos(turn) - ring[i].v * sin(turn);
        double y = ring[i].u * sin(turn) + ring[i].v * cos(turn);
        api_buffer_format(&file, "\nv %f %f %f", x, y * cos(tilt), y * sin(tilt) + 3);
        expected += twice_area(ring[0], ring[i], ring[(i + 1) % count]);
    }
    api_limits limits = api_limits_defaults();
    api_problem problem;
    isocert_geometry mesh;
    assert_true(api_mesh_read(&mesh, file.data, file.size, &limits, &problem));
    assert_int_equal(mesh.triangle_count, count - 2);
    for (const uint32_t *at = mesh.indices; at < mesh.indices + 3 * (count - 2); at += 3) {
        double area = twice_area(ring[at[0]], ring[at[1]], ring[at[2]]);
        assert_true(area > 2 * least_area);
        total += area;
    }
    assert_true(fabs(total - expected) < 1e-9 * expected);
    api_mesh_free(&mesh);
    api_buffer_free(&file);
}

/* On whole coordinates, a triangle that has any area has at least a half. */
static void faces_are_covered_from_any_first_corner(void **state) {
    (void)state;
    static const struct {
        size_t count;
        plane_point ring[16];
    } faces[] = {
        {4, {{0, 0}, {2, 1}, {4, 0}, {2, 4}}},                         /* a dart */
        {6, {{0, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 2}, {0, 2}}},         /* an L */
        {7, {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {3, 1}, {3, 2}, {0, 2}}}, /* straight corners */
        {8, {{0, 0}, {3, 0}, {3, 3}, {2, 3}, {2, 1}, {1, 1}, {1, 3}, {0, 3}}}, /* a U */
        /* A square with a hole. */
        {10, {{0, 0}, {3, 0}, {3, 3}, {0, 3}, {0, 0}, {1, 1}, {1, 2}, {2, 2}, {2, 1}, {1, 1}}},
    };
    for (size_t i = 0; i < COUNT(faces); i++) {
        for (size_t first = 0; first < faces[i].count; first++) {
            assert_covered(faces[i].ring, faces[i].count, first, 0.25);
        }
    }
}

static void skylines_and_a_large_gear_are_covered(void **state) {
    (void)state;
    enum { COLUMNS = 12, TEETH = 2000 };
    static plane_point ring[2 * TEETH];
    unsigned seed = 1;
    for (size_t trial = 0; trial < 200; trial++) {
        for (size_t i = 0; i < COLUMNS; i++) {
            ring[i] = (plane_point){(double)i, -(rand_r(&seed) % 3)};
            ring[2 * COLUMNS - 1 - i] = (plane_point){(double)i, 1 + rand_r(&seed) % 3};
        }
        assert_covered(ring, 2 * COLUMNS, trial, 0.25);
    }
    for (size_t i = 0; i < COUNT(ring); i++) {
        double angle = M_PI * (double)i / TEETH, radius = i % 2 ? 1000 : 1010;
        ring[i] = (plane_point){radius * cos(angle), radius * sin(angle)};
    }
    assert_covered(ring, COUNT(ring), 1, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faces_are_covered_from_any_first_corner),
        cmocka_unit_test(skylines_and_a_large_gear_are_covered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
