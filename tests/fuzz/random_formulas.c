/* Meshes random formulas with kinks, blends and jumps from end to end, and tries to refute each
 * result. `random_formulas [FIRST_SEED [SECONDS]]`: with no arguments, a few seeds. A seed alone
 * decides its case, so `random_formulas SEED 0` repeats one. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/hash.h"
#include "support/meshing.h"
#include "support/trial.h"
#include "trusted/mesh/triangles.h"

enum { USUAL_CASES = 6, DEEPEST = 3, TEXT_SIZE = 16384 };

/* In a pattern, S is another solid, C a coordinate, O an offset, R a radius and K a blend's width.
 */
static const char *const PRIMITIVES[] = {
    "hypot(C-O,y-O,z)-R",
    "max(abs(x-O)-R,abs(y-O)-R,abs(z)-R)",
    "max(hypot(x-O,y-O)-R,abs(z-O)-R)",
    "hypot(hypot(x-O,y)-R,z-O)-K",
    "hypot(max(abs(x)-R,0),max(abs(y-O)-R,0),max(abs(z)-K,0))-K",
    "abs(x-O)+abs(y)+abs(z-O)-R",
    "C+O*C+O",
    "abs(C)-R",
    "x^2+y^2-R*(z-O)^2",
    "sin(3*C)*cos(3*C)+O*C+O",
};
static const char *const CONTINUOUS[] = {
    "min(S,S)",
    "max(S,S)",
    "max(S,-(S))",
    "min(S,S)",
    "smin(S,S,K)",
    "smax(S,S,K)",
    "abs(S)-K",
    "S+K*abs(sin(4*C))",
    "S+K*(S)",
    "(S)*(S)",
    "mix(S,S,clamp(C,0,1))",
    "S+max(K-abs(S),0)^2/K",
};
static const char *const JUMPING[] = {
    "S+K*floor(2*C+O)",   "S+K*sign(C-O)", "max(S,abs(mod(C,R)-K)-K)",
    "S+K*atan2(y-O,x)/3", "S+K*fract(C)",
};

typedef struct {
    test_random random;
    bool may_jump, jumps;
    char text[TEXT_SIZE];
} formula_maker;

static size_t pick(formula_maker *maker, size_t count) {
    return random_bits(&maker->random) % count;
}

static void add_text(formula_maker *maker, const char *text, size_t length) {
    size_t used = strlen(maker->text);
    assert_true(used + length < TEXT_SIZE);
    memcpy(maker->text + used, text, length);
}

/* Mostly eighths, so that parts often touch or share a face. */
static void add_number(formula_maker *maker, double low, double high) {
    double value = random_between(&maker->random, low, high);
    if (pick(maker, 4) > 0) value = round(8 * value) / 8;
    char text[32];
    add_text(maker, text, (size_t)snprintf(text, sizeof text, "(%.4g)", value));
}

static void add_solid(formula_maker *maker, int depth) {
    const char *pattern = PRIMITIVES[pick(maker, LENGTH(PRIMITIVES))];
    if (depth == 0 || pick(maker, DEEPEST + 1) > (size_t)depth) {
        bool jumps = maker->may_jump && pick(maker, 3) == 0;
        maker->jumps |= jumps;
        pattern = jumps ? JUMPING[pick(maker, LENGTH(JUMPING))]
                        : CONTINUOUS[pick(maker, LENGTH(CONTINUOUS))];
    }
    for (; *pattern; pattern++) {
        switch (*pattern) {
        case 'S':
            add_solid(maker, depth + 1);
            break;
        case 'C':
            add_text(maker, &"xyz"[pick(maker, 3)], 1);
            break;
        case 'O':
            add_number(maker, -0.8, 0.8);
            break;
        case 'R':
            add_number(maker, 0.3, 1);
            break;
        case 'K':
            add_number(maker, 0.1, 0.4);
            break;
        default:
            add_text(maker, pattern, 1);
        }
    }
}

static bool lies_on_bounds(const isocert_result *result, size_t corner) {
    vec3 at = result_corner(result, corner);
    box3 bounds = box3_from_public(result->certificate.bounds);
    bool on = false;
    for (int axis = 0; axis < 3; axis++)
        on |= at.at[axis] == bounds.min.at[axis] || at.at[axis] == bounds.max.at[axis];
    return on;
}

/* The half-edges of a mesh that is closed, but for the bounds, cancel in pairs. */
static bool has_hole(const isocert_result *result) {
    uint64_t sum = 0;
    for (uint32_t corner = 0; corner < 3 * result->geometry.triangle_count; corner++) {
        uint32_t next = corner_next(corner);
        if (lies_on_bounds(result, corner) && lies_on_bounds(result, next)) continue;
        uint64_t from = result->geometry.indices[corner], to = result->geometry.indices[next];
        sum += hash_mix(from << 32 | to) - hash_mix(to << 32 | from);
    }
    return sum != 0;
}

/* A long run names a slow formula and goes on, so that one does not take all of its time. */
static const double SLOW_SECONDS = 15;
static bool is_long_run;

static void try_seed(void **state) {
    uint64_t seed = *(const uint64_t *)*state;
    formula_maker maker = {{hash_mix(seed)}, .may_jump = seed % 3 == 0};
    add_solid(&maker, 0);
    isocert_settings settings = settings_in_cube(1.5, seed % 5 == 0 ? 0.01 : 0.04);
    settings.cap = seed % 2;
    settings.max_unresolved_cells = 4096;
    fprintf(stderr, "seed %lu: isocert mesh '%s' -b 1.5 -t %g%s\n", (unsigned long)seed, maker.text,
            settings.tolerance, settings.cap ? " --cap" : "");
    if (is_long_run) settings.time_limit = SLOW_SECONDS;
    isocert_result *result = NULL;
    isocert_formula *formula = trial_formula(maker.text);
    isocert_code code = isocert_mesh(&result, formula, &settings, NULL);
    isocert_formula_free(formula);
    if (is_long_run && code == ISOCERT_TIME_LIMIT) {
        fprintf(stderr, "seed %lu is slow\n", (unsigned long)seed);
        return;
    }
    assert_int_equal(code, ISOCERT_OK);
    assert_true(result->certificate.embedded);
    assert_false(!maker.jumps && has_hole(result));
    assert_bound_survives_sampling(result);
    isocert_result_free(result);
}

int main(int argc, char **argv) {
    uint64_t seed = argc > 1 ? strtoull(argv[1], NULL, 10) : 1,
             last = seed + test_repeats(USUAL_CASES) - 1;
    time_t end = argc > 2 ? time(NULL) + strtol(argv[2], NULL, 10) : 0;
    is_long_run = end != 0;
    int failures = 0;
    do {
        const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(try_seed, &seed)};
        failures += cmocka_run_group_tests(tests, NULL, NULL);
        seed++;
    } while (end ? time(NULL) < end : seed <= last);
    isocert_thread_release();
    return failures > 0;
}
