/* The lattice prover: what it certifies, and the wrong lattices that it must refuse. */
#include <stdio.h>

#include "run/measure.h"
#include "support/trial.h"
#include "trusted/prove/tetrahedra/tetrahedra.h"

typedef enum {
    INTACT,
    WITHOUT_UPPER_X, /* no tetrahedra beyond x = 0 */
    WITHOUT_ONE_CUT,
    ONE_REPEATED,
    TWO_COPIES,
    VERTEX_MOVED,
    RIM_LIFTED,
} damage;

typedef struct {
    const char *expression;
    const char *values; /* the formula that gives g; NULL: the same */
    int cubes;          /* along [-1, 1] */
    double slide;
    double half_side; /* of the bounds; 0: as the lattice */
    damage damage;
    vec3 centre; /* of a sphere to measure against */
    double radius;

    lattice_report report; /* without its arrays */
    double measured, volume;
} scene;

typedef struct {
    point_array points;
    ARRAY(double) values;
    index_array corners;
} storage;

static void add_cubes(job *job, storage *kept, const scene *scene) {
    uint32_t cubes = (uint32_t)scene->cubes, side = cubes + 1, first = (uint32_t)kept->points.count;
    uint32_t strides[3] = {1, side, side * side};
    for (uint32_t point = 0; point < side * side * side; point++) {
        vec3 at;
        bool starts_cube = true;
        for (int axis = 0; axis < 3; axis++) {
            uint32_t step = point / strides[axis] % side;
            at.at[axis] = 2.0 * step / cubes - 1;
            starts_cube &= step < cubes;
        }
        array_push(job, &kept->points, at);
        if (!starts_cube || (scene->damage == WITHOUT_UPPER_X && at.x >= 0)) continue;
        for (int order = 0; order < 6; order++) {
            uint32_t second = strides[order / 2], third = strides[(order / 2 + 1 + order % 2) % 3];
            uint32_t path[4] = {0, second, second + third, 1 + side + side * side};
            for (int corner = 0; corner < 4; corner++) {
                array_push(job, &kept->corners, first + point + path[(corner + order) % 4]);
            }
        }
    }
}

static size_t first_cut_corner(const storage *kept) {
    size_t first = 0;
    while (kept->values.items[kept->corners.items[first]] *
               kept->values.items[kept->corners.items[first + 1]] >
           0) {
        first += 4;
    }
    return first;
}

static box3 cube(double half_side) {
    return box3_grow((box3){0}, half_side);
}

static void release_formula(void *formula) {
    isocert_formula_free(formula);
}

static field *field_of(job *job, const char *expression) {
    isocert_formula *formula = trial_formula(expression);
    job_defer(job, release_formula, formula);
    return field_create(job, formula, &(field_settings){cube(1), .resolution = 1e-7});
}

static lattice build_lattice(job *job, const scene *scene) {
    storage kept = {0};
    array_reserve(job, &kept.corners, 4);
    add_cubes(job, &kept, scene);
    if (scene->damage == TWO_COPIES) add_cubes(job, &kept, scene);
    array_resize(job, &kept.values, kept.points.count);
    field_sample_solid(job, field_of(job, scene->values ? scene->values : scene->expression),
                       kept.values.items, kept.points.items, kept.points.count);
    for (size_t point = 0; point < kept.points.count; point++) {
        double *value = &kept.values.items[point];
        if (fabs(*value) < 1e-4) *value = copysign(1e-4, *value);
    }
    if (scene->damage == ONE_REPEATED || scene->damage == WITHOUT_ONE_CUT) {
        size_t cut = first_cut_corner(&kept);
        for (size_t corner = 4; corner-- > 0;) {
            uint32_t point = kept.corners.items[cut + corner];
            if (scene->damage == ONE_REPEATED) {
                array_push(job, &kept.corners, point);
            } else {
                kept.corners.items[cut + corner] = kept.corners.items[--kept.corners.count];
            }
        }
    }
    return (lattice){kept.points.items, kept.values.items, kept.points.count, kept.corners.items,
                     kept.corners.count / 4};
}

static void examine(job *job, void *context) {
    scene *scene = context;
    lattice lattice = build_lattice(job, scene);
    lattice_surface surface = lattice_extract(job, &lattice, scene->slide);
    if (scene->damage == VERTEX_MOVED) surface.mesh.positions[0].x += 2 * surface.allowance;
    for (size_t vertex = 0; scene->damage == RIM_LIFTED && vertex < surface.mesh.vertex_count;
         vertex++) {
        if (surface.mesh.positions[vertex].x == 1) surface.mesh.positions[vertex].x -= 1e-12;
    }
    proof_task task = {cube(scene->half_side > 0 ? scene->half_side : 1), .tolerance = INFINITY};
    scene->report = lattice_prove(job, field_of(job, scene->expression), &task, &lattice, &surface);
    scene->measured = trial_distance_to_sphere(&surface.mesh, scene->centre, scene->radius);
    scene->volume = mesh_measure(job, &surface.mesh, true).volume;
}

static scene run(scene asked) {
    isocert_settings settings = trial_settings(NULL, 1, 0);
    isocert_error error;
    assert_int_equal(job_run(&settings, examine, &asked, &error), ISOCERT_OK);
    return asked;
}

static void expect_topology(scene asked, size_t components, int euler, size_t rims) {
    proof_result result = run(asked).report.result;
    if (result.status != ISOCERT_CERTIFIED) fail_msg("%s is not certified", asked.expression);
    assert_true(result.isotopic);
    assert_int_equal(result.topology.components, components);
    assert_int_equal(result.topology.euler_characteristic, euler);
    assert_int_equal(result.topology.boundary_loops, rims);
}

static lattice_report refused(scene asked) {
    lattice_report report = run(asked).report;
    assert_int_equal(report.result.status, ISOCERT_UNCERTIFIED);
    assert_false(report.result.isotopic);
    assert_true(isinf(report.distance));
    return report;
}

static const char *const BALL = "x^2+y^2+z^2-0.49";
static const char *const PAIR = "min(hypot(x+0.5,y,z),hypot(x-0.5,y,z))-0.33";

static void the_width_is_of_second_order(void **state) {
    (void)state;
    scene coarse = run((scene){BALL, .cubes = 12, .slide = 0.5, .radius = 0.7});
    scene fine = run((scene){BALL, .cubes = 24, .slide = 0.5, .radius = 0.7});
    assert_true(fine.report.distance < coarse.report.distance / 3.5);
    assert_true(fine.measured <= fine.report.distance && fine.report.distance < 3 * fine.measured);
    assert_true(fabs(fine.volume / (4 * M_PI / 3 * 0.343) - 1) < 0.02);
}

static void the_bound_holds_for_random_spheres_and_slides(void **state) {
    (void)state;
    test_random source = {1};
    for (size_t repeat = 0; repeat < test_repeats(12); repeat++) {
        scene asked = {.cubes = 14,
                       .slide = random_between(&source, 0, 0.5),
                       .radius = random_between(&source, 0.55, 0.8)};
        for (int axis = 0; axis < 3; axis++)
            asked.centre.at[axis] = random_between(&source, -0.1, 0.1);
        char text[256];
        snprintf(text, sizeof text, "exp(x/4)*((x-(%.17g))^2+(y-(%.17g))^2+(z-(%.17g))^2-%.17g^2)",
                 asked.centre.x, asked.centre.y, asked.centre.z, asked.radius);
        asked.expression = text;
        scene found = run(asked);
        assert_int_equal(found.report.result.status, ISOCERT_CERTIFIED);
        assert_true(found.measured <= found.report.result.hausdorff_bound);
    }
}

static void surfaces_with_rims_and_parts_are_certified(void **state) {
    (void)state;
    expect_topology((scene){"z-0.3*x-0.1", .cubes = 2}, 1, 1, 1);
    expect_topology((scene){"x^2+y^2-0.5", .cubes = 10, .slide = 0.4}, 1, 0, 2);
    expect_topology((scene){"x+y+z-2.9", .cubes = 4}, 1, 1, 1);
    expect_topology((scene){"x^2+y^2+z^2-1.5", .cubes = 16, .slide = 0.3}, 1, -4, 6);
    expect_topology((scene){PAIR, .cubes = 28}, 2, 4, 0);
    expect_topology((scene){BALL, .cubes = 12, .slide = 0.45, .half_side = 0.75}, 1, 2, 0);
    expect_topology((scene){"x^2+1", .cubes = 2}, 0, 0, 0);
}

static void surface_outside_the_lattice_is_found(void **state) {
    (void)state;
    const char *const formulas[] = {PAIR,        "hypot(x-0.5,y-0.1,z)-1e-5", "x+y+z-2.999",
                                    "x-y-1.999", "(x-1)^2+y^2+z^2-1e-6",      "(x-0.5)^2"};
    for (size_t index = 0; index < LENGTH(formulas); index++) {
        scene asked = {formulas[index], .cubes = index ? 4 : 28, .damage = WITHOUT_UPPER_X};
        assert_true(refused(asked).missed);
    }
    assert_true(refused((scene){BALL, .cubes = 12, .damage = TWO_COPIES}).missed);
    assert_true(refused((scene){BALL, .cubes = 12, .half_side = 0.69}).missed);
}

static void a_broken_lattice_is_refused(void **state) {
    (void)state;
    assert_true(
        refused((scene){BALL, .cubes = 12, .damage = WITHOUT_ONE_CUT}).counts[TETRAHEDRON_EXPOSED]);
    assert_true(
        refused((scene){BALL, .cubes = 12, .damage = WITHOUT_UPPER_X}).counts[TETRAHEDRON_EXPOSED]);
    assert_true(
        refused((scene){BALL, .cubes = 12, .damage = ONE_REPEATED}).counts[TETRAHEDRON_MALFORMED]);
    assert_true(refused((scene){BALL, .cubes = 12, .damage = VERTEX_MOVED}).misplaced);
    assert_true(refused((scene){"z-0.1", .cubes = 2, .damage = RIM_LIFTED}).misplaced);
}

static void a_wrong_interpolant_is_refused(void **state) {
    (void)state;
    const struct {
        const char *expression, *values;
        tetrahedron_outcome outcome;
    } cases[] = {
        {"x^2+y^2+z^2+1e-9", "x^2+y^2+z^2-0.1", TETRAHEDRON_NOT_RISING},
        {"hypot(x-0.1,y-0.1,z-0.05)^2-1e-6", NULL, TETRAHEDRON_NOT_RISING},
        {"x^2+y^2-z^2", NULL, TETRAHEDRON_NOT_RISING},
        {"z-1.0005", "z-0.9995", TETRAHEDRON_GRAZING},
        {"x^2+y^2+z^2-1", NULL, TETRAHEDRON_GRAZING},
        {"z-0.01-x^2.5/2", "z-0.01-abs(x)^2.5/2", TETRAHEDRON_NOT_SMOOTH},
        {"z-0.01-floor(x+0.1)/4", NULL, TETRAHEDRON_NOT_SMOOTH},
        {"max(abs(x),abs(y),abs(z))-0.55", NULL, TETRAHEDRON_CREASED},
    };
    for (size_t index = 0; index < LENGTH(cases); index++) {
        lattice_report report =
            refused((scene){cases[index].expression, cases[index].values, .cubes = 8});
        if (report.counts[cases[index].outcome] == 0) fail_msg("%s", cases[index].expression);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_width_is_of_second_order),
        cmocka_unit_test(the_bound_holds_for_random_spheres_and_slides),
        cmocka_unit_test(surfaces_with_rims_and_parts_are_certified),
        cmocka_unit_test(surface_outside_the_lattice_is_found),
        cmocka_unit_test(a_broken_lattice_is_refused),
        cmocka_unit_test(a_wrong_interpolant_is_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    isocert_thread_release();
    return failures;
}
