/* Seeded random formulas: moving one must keep its topology, and sampling must never refute it. */
#include <stdio.h>

#include <string.h>

#include "support/meshing.h"

enum { TEXT_SIZE = 8192 };

typedef struct {
    char text[TEXT_SIZE];
    test_random random;
} writer;

__attribute__((format(printf, 2, 3))) static void put(writer *out, const char *format, ...) {
    size_t used = strlen(out->text);
    va_list arguments;
    va_start(arguments, format);
    int added = vsnprintf(out->text + used, TEXT_SIZE - used, format, arguments);
    va_end(arguments);
    assert_true((size_t)added < TEXT_SIZE - used);
}

static double number(writer *out, double low, double high) {
    return random_between(&out->random, low, high);
}

static vec3 random_vector(writer *out, double size) {
    vec3 vector;
    for (int axis = 0; axis < 3; axis++) vector.at[axis] = number(out, -size, size);
    return vector;
}

/* Defines three names as the coordinates `from`, rotated about `centre` and divided by `scale`. */
static void put_frame(writer *out, const char *names[3], const char *from, vec3 centre,
                      double scale) {
    vec3 axes[3] = {vec3_unit(random_vector(out, 1))};
    axes[1] = vec3_unit(vec3_cross(axes[0], random_vector(out, 1)));
    axes[2] = vec3_cross(axes[0], axes[1]);
    for (int row = 0; row < 3; row++) {
        put(out, "%s = 0", names[row]);
        for (int axis = 0; axis < 3; axis++) {
            put(out, " + %.12g*(%c - %.12g)", axes[row].at[axis] / scale, from[axis],
                centre.at[axis]);
        }
        put(out, "; ");
    }
}

/* Each kind is in u, v, w, and positive outside the ball of radius 2. */
static void put_gaussians(writer *out) {
    put(out, "0.5");
    for (int term = 0; term < 6; term++) {
        vec3 at = random_vector(out, 0.65);
        put(out, " - exp(-%.3f*((u-%.3f)^2+(v-%.3f)^2+(w-%.3f)^2))", number(out, 5, 12), at.x, at.y,
            at.z);
    }
}

static void put_polynomial(writer *out) {
    put(out, "(u^2+v^2+w^2)^2 - 0.1");
    const char *terms[] = {"u^2", "v^2", "w^2", "u*v", "u*v*w", "u^2*v", "v*w^2", "u", "w"};
    for (size_t term = 0; term < sizeof terms / sizeof *terms; term++) {
        put(out, " + %.3f*%s", number(out, -0.9, 0.7), terms[term]);
    }
}

static void put_waves(writer *out) {
    put(out, "0.6*(u^2+v^2+w^2) - 0.6");
    for (int term = 0; term < 4; term++) {
        vec3 wave = random_vector(out, 4);
        put(out, " + 0.4*sin(%.3f*u + %.3f*v + %.3f*w + %.3f)", wave.x, wave.y, wave.z,
            number(out, 0, 6));
    }
}

static void put_primitive(writer *out, int index) {
    char names[3][8];
    for (int axis = 0; axis < 3; axis++) snprintf(names[axis], 8, "%c_%d", "abc"[axis], index);
    const char *a = names[0], *b = names[1], *c = names[2];
    put_frame(out, (const char *[]){a, b, c}, "uvw", random_vector(out, 0.35), 1);
    double first = number(out, 0.4, 0.75), second = number(out, 0.3, 0.75);
    put(out, "s_%d = ", index);
    switch (random_bits(&out->random) % 4) {
    case 0:
        put(out, "hypot(%s,%s,%s) - %.3f; ", a, b, c, first + 0.15);
        break;
    case 1:
        put(out, "max(abs(%s)-%.3f, abs(%s)-%.3f, abs(%s)-0.5); ", a, first, b, second, c);
        break;
    case 2:
        put(out, "max(%s^2+%s^2-%.3f, abs(%s)-%.3f); ", a, b, second * second, c, first);
        break;
    default:
        put(out, "hypot(hypot(%s,%s)-%.3f,%s) - %.3f; ", a, b, first + 0.2, c, second / 2);
    }
}

static void put_tree(writer *out, int first, int count) {
    if (count == 1) {
        put(out, "s_%d", first);
        return;
    }
    uint64_t choice = random_bits(&out->random) % 4;
    int left = 1 + (int)(random_bits(&out->random) % (uint64_t)(count - 1));
    put(out, choice < 2 ? "min(" : "max(");
    put_tree(out, first, left);
    put(out, choice == 3 ? ", -" : ", ");
    put_tree(out, first + left, count - left);
    put(out, ")");
}

static void put_solid(writer *out) {
    enum { PRIMITIVES = 4 };
    for (int index = 0; index < PRIMITIVES; index++) put_primitive(out, index);
    put_tree(out, 0, PRIMITIVES);
}

static isocert_result *mesh_moved(const char *body, uint64_t seed) {
    writer out = {.random = {seed}};
    double scale = exp(number(&out, -5, 5));
    vec3 centre = random_vector(&out, 3 * scale);
    put_frame(&out, (const char *[]){"u", "v", "w"}, "xyz", centre, scale);
    put(&out, "%s", body);
    isocert_settings settings = settings_in_cube(1, 0.008 * scale);
    settings.bounds = box3_to_public(box3_grow((box3){centre, centre}, 2.3 * scale));
    isocert_result *result = mesh_text(out.text, &settings);
    if (result->certificate.status != ISOCERT_CERTIFIED ||
        certificate_stat(result, "fallback") > 0) {
        isocert_box box = settings.bounds;
        printf("status %d fallback %g: '%s' %.17g %.17g %.17g %.17g %.17g %.17g %.17g\n",
               result->certificate.status, certificate_stat(result, "fallback"), out.text,
               box.min.x, box.min.y, box.min.z, box.max.x, box.max.y, box.max.z,
               settings.tolerance);
    }
    assert_bound_survives_sampling(result);
    return result;
}

static void check_kind(void (*put_kind)(writer *), size_t count) {
    for (uint64_t seed = 1; seed <= test_repeats(count); seed++) {
        writer body = {.random = {seed}};
        put_kind(&body);
        isocert_result *first = mesh_moved(body.text, 1000 * seed);
        isocert_result *second = mesh_moved(body.text, 1000 * seed + 500);
        isocert_topology topology = first->certificate.topology;
        assert_certified(first, topology.components, topology.euler_characteristic, 0);
        assert_certified(second, topology.components, topology.euler_characteristic, 0);
        isocert_result_free(first);
        isocert_result_free(second);
    }
}

static void sums_of_gaussians(void **state) {
    check_kind(put_gaussians, 8);
}

static void polynomials(void **state) {
    check_kind(put_polynomial, 8);
}

static void trigonometric_sums(void **state) {
    check_kind(put_waves, 8);
}

static void trees_of_rotated_primitives(void **state) {
    check_kind(put_solid, 12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_of_gaussians),
        cmocka_unit_test(polynomials),
        cmocka_unit_test(trigonometric_sums),
        cmocka_unit_test(trees_of_rotated_primitives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
