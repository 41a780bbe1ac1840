/* Random formulas, evaluated as they were written, against their graphs and their solids. */
#include <stdio.h>
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

enum { MOST_PARTS = 400, MOST_PLAIN_PARTS = 80, TEXT_SIZE = 16384, POINTS = 14 };

/* A formula is a list of definitions, t0 = ...; t1 = ...; each one operation on earlier ones. */
typedef struct {
    operation kind;
    int numerator, denominator; /* a constant, or the exponent of an OP_POWER */
    unsigned count;
    unsigned operands[3];
} part;

typedef struct {
    test_random random;
    part parts[MOST_PARTS];
    unsigned count;
} recipe;

static unsigned pick(recipe *plan, size_t choices) {
    return (unsigned)(random_bits(&plan->random) % choices);
}

static unsigned add(recipe *plan, part next) {
    assert_true(plan->count < MOST_PARTS);
    plan->parts[plan->count] = next;
    return plan->count++;
}

static unsigned constant(recipe *plan, int numerator, int denominator) {
    return add(plan,
               (part){.kind = OP_RATIONAL, .numerator = numerator, .denominator = denominator});
}

static unsigned random_constant(recipe *plan) {
    if (pick(plan, 12) == 0) return add(plan, (part){.kind = OP_PI});
    int numerator = (int)pick(plan, 8) - 3;
    return constant(plan, numerator, 1 + (int)pick(plan, 2));
}

static unsigned unary(recipe *plan, operation kind, unsigned a) {
    return add(plan, (part){.kind = kind, .count = 1, .operands = {a}});
}

static unsigned binary(recipe *plan, operation kind, unsigned a, unsigned b) {
    return add(plan, (part){.kind = kind, .count = 2, .operands = {a, b}});
}

static unsigned power(recipe *plan, unsigned a, int numerator, int denominator) {
    return add(plan, (part){OP_POWER, numerator, denominator, 1, {a}});
}

static unsigned grow(recipe *plan, unsigned depth);

/* The distance to a box, often spoiled so that the idiom must not be recognised. */
static unsigned grow_box(recipe *plan, unsigned depth) {
    unsigned a = grow(plan, depth / 2);
    unsigned b = grow(plan, depth / 2);
    unsigned zero = constant(plan, 0, 1);
    unsigned outer_a = binary(plan, OP_MAX, a, pick(plan, 8) ? zero : random_constant(plan));
    unsigned outer_b = binary(plan, OP_MAX, pick(plan, 8) ? b : a, zero);
    unsigned outer = binary(plan, pick(plan, 4) ? OP_HYPOT : OP_ADD, outer_a, outer_b);
    unsigned inner = binary(plan, pick(plan, 8) ? OP_MAX : OP_MIN, a, b);
    if (pick(plan, 4) == 0) return binary(plan, OP_MIN, inner, outer);
    inner = binary(plan, OP_MIN, inner, pick(plan, 8) ? zero : random_constant(plan));
    return binary(plan, pick(plan, 8) ? OP_ADD : OP_SUB, outer, inner);
}

static unsigned grow_leaf(recipe *plan) {
    if (pick(plan, 6) == 0) return random_constant(plan);
    unsigned axis = pick(plan, 3);
    if (pick(plan, 2)) axis = unary(plan, OP_ABS, axis);
    return pick(plan, 2) ? axis : binary(plan, OP_SUB, axis, random_constant(plan));
}

static unsigned grow(recipe *plan, unsigned depth) {
    static const operation BINARY[] = {OP_ADD,   OP_ADD,   OP_ADD, OP_SUB,  OP_SUB, OP_MUL,
                                       OP_MUL,   OP_DIV,   OP_MIN, OP_MIN,  OP_MAX, OP_MAX,
                                       OP_HYPOT, OP_HYPOT, OP_POW, OP_ATAN2};
    static const operation UNARY[] = {OP_ABS,  OP_ABS,  OP_ABS,  OP_NEG,  OP_NEG,  OP_SQRT, OP_SQRT,
                                      OP_LOG,  OP_EXP,  OP_EXP,  OP_SIN,  OP_COS,  OP_TAN,  OP_ASIN,
                                      OP_ACOS, OP_ATAN, OP_SINH, OP_COSH, OP_TANH, OP_FLOOR};
    static const int EXPONENTS[][2] = {{2, 1}, {2, 1}, {2, 1},  {2, 1},  {3, 1}, {3, 1},
                                       {4, 1}, {0, 1}, {-1, 1}, {-2, 1}, {1, 2}, {3, 2},
                                       {1, 3}, {2, 3}, {5, 3},  {3, 5},  {-1, 3}};
    if (depth == 0 || plan->count > MOST_PLAIN_PARTS) return grow_leaf(plan);
    unsigned choice = pick(plan, 20);
    if (choice == 0) return pick(plan, plan->count);
    if (choice == 1) return grow_box(plan, depth);
    unsigned a = grow(plan, depth - 1);
    if (choice < 6) return unary(plan, UNARY[pick(plan, LENGTH(UNARY))], a);
    if (choice < 9) {
        const int *exponent = EXPONENTS[pick(plan, LENGTH(EXPONENTS))];
        return power(plan, a, exponent[0], exponent[1]);
    }
    operation kind = BINARY[pick(plan, LENGTH(BINARY))];
    unsigned b = choice < 12 ? random_constant(plan) : grow(plan, pick(plan, depth));
    if (kind == OP_POW) return binary(plan, kind, unary(plan, OP_ABS, a), unary(plan, OP_EXP, b));
    return pick(plan, 2) ? binary(plan, kind, a, b) : binary(plan, kind, b, a);
}

/* ---- Idioms of distance functions, now and then spoiled in one place ---- */

static bool is_spoiled(recipe *plan) {
    return pick(plan, 24) == 0;
}

static unsigned usually(recipe *plan, unsigned right) {
    return is_spoiled(plan) ? random_constant(plan) : right;
}

static unsigned plus_quarters(recipe *plan, unsigned a, int least, int most) {
    int quarters = least + (int)pick(plan, (size_t)(most - least) + 1);
    return binary(plan, OP_ADD, a, constant(plan, quarters, 4));
}

static unsigned clamped(recipe *plan, unsigned a, unsigned low, unsigned high) {
    low = usually(plan, low);
    high = usually(plan, high);
    if (pick(plan, 4) == 0) return binary(plan, OP_MAX, binary(plan, OP_MIN, a, high), low);
    return binary(plan, OP_MIN, binary(plan, OP_MAX, a, low), high);
}

static unsigned grow_wall(recipe *plan, unsigned axis) {
    if (pick(plan, 8) == 0) { /* repeated */
        unsigned cell = unary(plan, OP_FLOOR, axis);
        axis = plus_quarters(plan, binary(plan, OP_SUB, axis, cell), -2, -2);
    }
    return plus_quarters(plan, pick(plan, 4) ? unary(plan, OP_ABS, axis) : axis, -4, 0);
}

static unsigned grow_shape(recipe *plan, unsigned depth);

static unsigned grow_extrusion(recipe *plan, unsigned depth) {
    unsigned zero = constant(plan, 0, 1);
    unsigned count = 2 + pick(plan, 2);
    unsigned inner = pick(plan, 3) ? grow_wall(plan, 0) : grow_shape(plan, depth);
    unsigned outer = binary(plan, OP_MAX, inner, usually(plan, zero));
    for (unsigned axis = 1; axis < count; axis++) {
        unsigned wall = grow_wall(plan, axis);
        unsigned leg = binary(plan, OP_MAX, usually(plan, wall), zero);
        outer = binary(plan, is_spoiled(plan) ? OP_ADD : OP_HYPOT, outer, leg);
        inner = binary(plan, OP_MAX, inner, usually(plan, wall));
    }
    if (is_spoiled(plan)) outer = binary(plan, OP_MUL, outer, random_constant(plan));
    return binary(plan, OP_ADD, outer, binary(plan, OP_MIN, inner, zero));
}

static unsigned grow_blend(recipe *plan, unsigned a, unsigned b) {
    unsigned width = constant(plan, 1 << pick(plan, 4), 4);
    unsigned zero = constant(plan, 0, 1);
    unsigned one = constant(plan, 1, 1);
    unsigned half = constant(plan, 1, 2);
    unsigned gap = binary(plan, OP_SUB, b, usually(plan, a));
    gap = binary(plan, OP_DIV, gap, usually(plan, width));
    if (pick(plan, 2)) {
        unsigned share = binary(plan, OP_ADD, usually(plan, half), binary(plan, OP_MUL, gap, half));
        share = clamped(plan, share, zero, one);
        unsigned mixed = binary(plan, OP_MUL, binary(plan, OP_SUB, a, b), share);
        unsigned dip = binary(plan, OP_MUL, share, binary(plan, OP_SUB, usually(plan, one), share));
        dip = binary(plan, OP_MUL, dip, usually(plan, width));
        return binary(plan, OP_SUB, binary(plan, OP_ADD, b, mixed), dip);
    }
    unsigned overlap = binary(plan, OP_SUB, usually(plan, one), unary(plan, OP_ABS, gap));
    overlap = power(plan, binary(plan, OP_MAX, overlap, zero), is_spoiled(plan) ? 3 : 2, 1);
    unsigned scale = binary(plan, OP_MUL, width, usually(plan, constant(plan, 1, 4)));
    unsigned fillet = binary(plan, OP_MUL, overlap, scale);
    bool is_union = pick(plan, 3);
    unsigned sharp = binary(plan, is_union ? OP_MIN : OP_MAX, a, b);
    return binary(plan, is_union != is_spoiled(plan) ? OP_SUB : OP_ADD, sharp, fillet);
}

static unsigned grow_tube(recipe *plan, unsigned outline) {
    unsigned height = pick(plan, 4) ? 2 : grow_leaf(plan);
    if (pick(plan, 2)) return plus_quarters(plan, binary(plan, OP_HYPOT, outline, height), -4, 0);
    unsigned size = power(plan, outline, 2 + (int)pick(plan, 3), 1);
    return plus_quarters(plan, binary(plan, pick(plan, 4) ? OP_ADD : OP_SUB, height, size), -4, 4);
}

static unsigned grow_signed_length(recipe *plan, unsigned side) {
    unsigned low = constant(plan, -1, 2);
    unsigned near = clamped(plan, side, low, constant(plan, 1, 2));
    unsigned below = unary(plan, OP_FLOOR, usually(plan, near));
    unsigned sign = binary(plan, OP_SUB, below, unary(plan, OP_FLOOR, unary(plan, OP_NEG, near)));
    unsigned along = grow(plan, 1);
    return binary(plan, OP_MUL, binary(plan, OP_HYPOT, along, usually(plan, side)), sign);
}

static unsigned grow_shape(recipe *plan, unsigned depth) {
    if (depth == 0 || plan->count > MOST_PARTS / 3) {
        return pick(plan, 8) ? grow_wall(plan, pick(plan, 3)) : grow(plan, 1);
    }
    unsigned choice = pick(plan, 16);
    if (choice < 4) return grow_extrusion(plan, depth - 1);
    unsigned a = grow_shape(plan, depth - 1);
    if (choice == 4) return plus_quarters(plan, pick(plan, 2) ? a : unary(plan, OP_ABS, a), -3, 2);
    if (choice == 5) return binary(plan, OP_MUL, a, random_constant(plan));
    if (choice == 6) return grow_signed_length(plan, a);
    if (choice < 9) return grow_tube(plan, a);
    unsigned b = grow_shape(plan, pick(plan, depth));
    if (pick(plan, 4) == 0) b = unary(plan, OP_NEG, b);
    if (choice == 9) return binary(plan, OP_ADD, a, b);
    if (choice < 12) return binary(plan, choice == 10 ? OP_MIN : OP_MAX, a, b);
    return pick(plan, 2) ? grow_blend(plan, a, b) : grow_blend(plan, b, a);
}

/* ---- Checking ---- */

static int write_part(char *text, size_t size, part next) {
    static const char *const NAMES[OP_COUNT] = {
        [OP_X] = "x",       [OP_Y] = "y",       [OP_Z] = "z",       [OP_PI] = "pi",
        [OP_ADD] = "+",     [OP_SUB] = "-",     [OP_MUL] = "*",     [OP_DIV] = "/",
        [OP_NEG] = "-",     [OP_POW] = "pow",   [OP_SQRT] = "sqrt", [OP_HYPOT] = "hypot",
        [OP_ABS] = "abs",   [OP_MIN] = "min",   [OP_MAX] = "max",   [OP_EXP] = "exp",
        [OP_LOG] = "log",   [OP_SIN] = "sin",   [OP_COS] = "cos",   [OP_TAN] = "tan",
        [OP_ASIN] = "asin", [OP_ACOS] = "acos", [OP_ATAN] = "atan", [OP_ATAN2] = "atan2",
        [OP_SINH] = "sinh", [OP_COSH] = "cosh", [OP_TANH] = "tanh", [OP_FLOOR] = "floor"};
    const char *name = NAMES[next.kind];
    unsigned a = next.operands[0];
    unsigned b = next.operands[1];
    if (next.kind == OP_RATIONAL)
        return snprintf(text, size, "%d/%d", next.numerator, next.denominator);
    if (next.kind == OP_POWER) {
        return snprintf(text, size, "t%u^(%d/%d)", a, next.numerator, next.denominator);
    }
    if (next.count == 0) return snprintf(text, size, "%s", name);
    if (next.count == 1) return snprintf(text, size, "%s(t%u)", name, a);
    if (next.kind <= OP_DIV) return snprintf(text, size, "t%u%st%u", a, name, b);
    return snprintf(text, size, "%s(t%u,t%u)", name, a, b);
}

static void write_recipe(char *text, const recipe *plan, unsigned root) {
    const char *end = text + TEXT_SIZE;
    for (unsigned i = 0; i <= root; i++) {
        text += snprintf(text, (size_t)(end - text), "t%u=", i);
        text += write_part(text, (size_t)(end - text), plan->parts[i]);
        text += snprintf(text, (size_t)(end - text), "; ");
    }
    snprintf(text, (size_t)(end - text), "t%u", root);
}

/* a^(p/q) is the q-th root of a, to the power p. */
static void evaluate_power(mpfr_ptr result, bool *doubtful, part next, mpfr_srcptr base) {
    MPFR_DECL_INIT(root, ORACLE_BITS);
    MPFR_DECL_INIT(raised, ORACLE_BITS);
    MPFR_DECL_INIT(one, ORACLE_BITS);
    mpfr_set_ui(one, 1, MPFR_RNDN);
    oracle_operation(root, doubtful, OP_ROOT, (uint32_t)next.denominator, &base, 1);
    uint32_t size = (uint32_t)(next.numerator < 0 ? -next.numerator : next.numerator);
    oracle_operation(raised, doubtful, OP_POWER, size, (mpfr_srcptr[]){root}, 1);
    mpfr_srcptr quotient[2] = {raised, one};
    if (next.numerator < 0) quotient[0] = one, quotient[1] = raised;
    oracle_operation(result, doubtful, OP_DIV, 0, quotient, 2);
}

static double evaluate_recipe(bool *doubtful, const recipe *plan, unsigned root, vec3 point) {
    mpfr_t values[MOST_PARTS];
    for (unsigned i = 0; i <= root; i++) {
        part next = plan->parts[i];
        mpfr_init2(values[i], ORACLE_BITS);
        mpfr_srcptr operands[2] = {values[next.operands[0]], values[next.operands[1]]};
        if (next.kind <= OP_Z) {
            mpfr_set_d(values[i], point.at[next.kind], MPFR_RNDN);
        } else if (next.kind == OP_RATIONAL) {
            mpfr_set_d(values[i], (double)next.numerator / next.denominator, MPFR_RNDN);
        } else if (next.kind == OP_POWER) {
            evaluate_power(values[i], doubtful, next, operands[0]);
        } else {
            oracle_operation(values[i], doubtful, next.kind, 0, operands, next.count);
        }
    }
    double result = mpfr_get_d(values[root], MPFR_RNDN);
    for (unsigned i = 0; i <= root; i++) mpfr_clear(values[i]);
    return result;
}

/* Half of the points lie on a coarse grid, where zeros, ties and the edges of domains are. */
static vec3 random_point(recipe *plan, bool on_grid) {
    vec3 point;
    for (unsigned axis = 0; axis < 3; axis++) {
        point.at[axis] = on_grid ? pick(plan, 9) / 2.0 - 2 : random_between(&plan->random, -3, 3);
    }
    return point;
}

/* 2 stands for undefined. */
static int sign_of(double value) {
    return isnan(value) ? 2 : (value > 0) - (value < 0);
}

typedef struct {
    size_t signs[4];
    size_t split;
} tally;

typedef struct {
    tally *seen;
    recipe *plan;
    unsigned root;
    const char *text;
    bool is_distance;
} examination;

static void check_point(const examination *test, const isocert_formula *formula, const shape *form,
                        vec3 point) {
    bool doubtful = false;
    double expected = evaluate_recipe(&doubtful, test->plan, test->root, point);
    /* A formula is refused only if it is undefined everywhere. */
    oracle_answer found = {NAN, false};
    oracle_answer shaped = found;
    if (formula) {
        found = oracle_evaluate(&formula->graph, formula->value, point);
        shaped = oracle_solid(form, point);
    }
    if (doubtful || found.doubtful || shaped.doubtful) return;
    test->seen->signs[sign_of(expected) + 1]++;
    if (sign_of(found.value) == sign_of(expected) && sign_of(shaped.value) == sign_of(expected) &&
        !(fabs(found.value - expected) > 1e-15 * fabs(expected))) {
        return;
    }
    fail_msg("%s at (%.17g, %.17g, %.17g): %g, but the graph gives %g and the solid %g", test->text,
             point.x, point.y, point.z, expected, found.value, shaped.value);
}

/* Drops the parts that the root does not use: a formula may be refused for any of its parts. */
static void blank_unused(recipe *plan, unsigned root) {
    bool used[MOST_PARTS] = {false};
    used[root] = true;
    for (unsigned i = root + 1; i-- > 0;) {
        if (!used[i]) plan->parts[i] = (part){.kind = OP_X};
        for (unsigned k = 0; k < plan->parts[i].count; k++) used[plan->parts[i].operands[k]] = true;
    }
}

static unsigned grow_anything(recipe *plan) {
    unsigned root = grow(plan, 1 + pick(plan, 4));
    return pick(plan, 3) ? binary(plan, OP_SUB, root, random_constant(plan)) : root;
}

static unsigned grow_distance(recipe *plan) {
    unsigned root = grow_shape(plan, 2 + pick(plan, 2));
    return pick(plan, 3) ? root : plus_quarters(plan, root, -3, 2);
}

/* Moves `point` toward `other` until it is close to a change of sign, where a wrong rewriting is
 * most likely to show. */
static vec3 near_surface(const recipe *plan, unsigned root, vec3 point, vec3 other) {
    enum { HALVINGS = 7 };
    bool doubtful = false;
    int sign = sign_of(evaluate_recipe(&doubtful, plan, root, point));
    for (unsigned step = 0; step < HALVINGS; step++) {
        vec3 middle = vec3_scale(vec3_add(point, other), 0.5);
        bool agrees = sign_of(evaluate_recipe(&doubtful, plan, root, middle)) == sign;
        *(agrees ? &point : &other) = middle;
    }
    return point;
}

static void check_points(const isocert_formula *formula, const shape *form, void *context) {
    const examination *test = context;
    test->seen->split += formula && form->branch_count > 1;
    for (unsigned i = 0; i < POINTS; i++) {
        vec3 point = random_point(test->plan, i % 2);
        if (test->is_distance && i % 2 == 0) {
            vec3 central = vec3_scale(random_point(test->plan, false), 0.25);
            point = i % 4 ? near_surface(test->plan, test->root, point, central)
                          : near_surface(test->plan, test->root, central, point);
        }
        check_point(test, formula, form, point);
    }
}

static void check_formula(tally *seen, uint64_t seed, unsigned (*grow_root)(recipe *)) {
    recipe plan = {.random = {seed}};
    for (unsigned axis = 0; axis < 3; axis++) add(&plan, (part){.kind = OP_X + axis});
    unsigned root = grow_root(&plan);
    blank_unused(&plan, root);
    char text[TEXT_SIZE];
    write_recipe(text, &plan, root);
    isocert_source source = isocert_source_defaults();
    source.expression = text;
    isocert_error error;
    isocert_formula *formula = isocert_formula_parse(&source, &error);
    if (!formula && strstr(error.message, "too large")) return;
    examination test = {seen, &plan, root, text, grow_root == grow_distance};
    if (formula) {
        oracle_with_shape(formula, (shape_request){.kind = SURFACE_ZERO_SET}, check_points, &test);
    } else {
        check_points(NULL, NULL, &test);
    }
    isocert_formula_free(formula);
}

static void rewriting_keeps_value_sign_and_domain(void **state) {
    (void)state;
    size_t count = test_repeats(3000);
    tally seen = {0};
    for (size_t seed = 1; seed <= count; seed++) check_formula(&seen, seed, grow_anything);
    for (unsigned sign = 0; sign < 4; sign++) assert_true(seen.signs[sign] > count / 10);
    assert_true(seen.split > count / 10);
    mpfr_free_cache();
}

static void idioms_keep_value_sign_and_domain(void **state) {
    (void)state;
    size_t count = test_repeats(700);
    tally seen = {0};
    for (size_t seed = 1; seed <= count; seed++) check_formula(&seen, seed, grow_distance);
    for (unsigned sign = 0; sign < 3; sign++) assert_true(seen.signs[sign] > count / 10);
    assert_true(seen.split > count / 5);
    mpfr_free_cache();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rewriting_keeps_value_sign_and_domain),
        cmocka_unit_test(idioms_keep_value_sign_and_domain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
