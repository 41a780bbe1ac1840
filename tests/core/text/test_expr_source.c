/* Parameters, splines, skeletons and limits. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/expr_oracle.h"
#include "support/testing.h"

static void assert_refused(isocert_source source, const char *field, const char *words) {
    isocert_error error;
    assert_null(isocert_formula_parse(&source, &error));
    assert_string_equal(error.field, field);
    if (!strstr(error.message, words)) fail_msg("%s", error.message);
}

static isocert_source source_of(const char *expression) {
    isocert_source source = isocert_source_defaults();
    source.expression = expression;
    return source;
}

static void parameters_are_their_shortest_decimals(void **state) {
    (void)state;
    isocert_number parameters[] = {
        {"a", 0.1}, {"β", -1200}, {"c", 0.1 + 0.2}, {"d", 0x1p-1074}, {"k", 1.5e22}};
    isocert_source source = source_of("10a - 1 + 0*(βcdk)");
    source.parameters = parameters;
    source.parameter_count = LENGTH(parameters);
    isocert_formula *formula = isocert_formula_parse(&source, NULL);
    assert_string_equal(isocert_formula_text(formula),
                        "a = 0.1; beta = -1200; c = 0.30000000000000004; d = 5e-324; k = 1.5e22; "
                        "10*a - 1 + 0*(beta*c*d*k)");
    assert_true(oracle_evaluate(&formula->graph, formula->value, vec3_of(0, 0, 0)).value == 0);
    isocert_formula_free(formula);

    source.expression = "a = 2; a*x";
    assert_refused(source, "expression", "also in `parameters`");
    parameters[1].name = "x";
    assert_refused(source, "parameters/x", "coordinate");
    parameters[1].name = "a";
    assert_refused(source, "parameters/a", "twice");
    parameters[1].name = "b = 1; c";
    assert_refused(source, "parameters", "not valid");
    parameters[1] = (isocert_number){"b", INFINITY};
    assert_refused(source, "parameters", "finite");
}

static void splines_are_checked_and_copied(void **state) {
    (void)state;
    double knots[] = {0, 0, 1, 2, 3, 3};
    const double ends[] = {0, 0, 1, 1};
    double coefficients[16] = {[15] = 7};
    isocert_spline spline = {"volume", {1, 1, 1}, {4, 2, 2}, {knots, ends, ends}, coefficients};
    isocert_source source = source_of("volume(x, y, 2z)");
    source.splines = &spline;
    source.spline_count = 1;
    isocert_formula *formula = isocert_formula_parse(&source, NULL);
    const graph *expressions = &formula->graph;
    assert_int_equal(expressions->nodes[formula->value].operation, OP_SPLINE);

    coefficients[15] = NAN;
    assert_refused(source, "splines/volume/coefficients", "finite");
    knots[3] = 1;
    assert_refused(source, "splines/volume/knots", "jump");
    knots[3] = 0.5;
    assert_refused(source, "splines/volume/knots", "never decrease");
    knots[3] = 3;
    assert_refused(source, "splines/volume/knots", "empty");
    spline.size[0] = 1;
    assert_refused(source, "splines/volume/size", "more coefficients");
    spline.degree[0] = 0;
    assert_refused(source, "splines/volume/degree", "1 to 7");
    source.expression = "volume(x, y)";
    assert_refused(source, "expression", "3 arguments");
    spline.name = "sin";
    assert_refused(source, "splines/sin", "built-in");

    assert_true(expressions->splines[0].coefficients[15] == 7);
    assert_true(expressions->splines[0].knots[0][3] == 2);
    isocert_formula_free(formula);
}

static vec3 vertex_of(isocert_bone bone, size_t index) {
    isocert_point point = bone.vertices[index % bone.vertex_count];
    return vec3_of(point.x, point.y, point.z);
}

static double bone_distance(isocert_bone bone, vec3 point) {
    double nearest = vec3_distance(point, vertex_of(bone, 0));
    vec3 normal =
        vec3_unit(triangle_normal(vertex_of(bone, 0), vertex_of(bone, 1), vertex_of(bone, 2)));
    bool above = bone.vertex_count > 2;
    for (size_t i = 0; bone.vertex_count > 1 && i < bone.vertex_count; i++) {
        vec3 offset = vec3_sub(point, vertex_of(bone, i));
        vec3 edge = vec3_sub(vertex_of(bone, i + 1), vertex_of(bone, i));
        double share = clamp(vec3_dot(offset, edge) / vec3_square(edge), 0, 1);
        nearest = fmin(nearest, vec3_distance(offset, vec3_scale(edge, share)));
        above = above && vec3_dot(vec3_cross(edge, offset), normal) >= 0;
    }
    return above ? fabs(vec3_dot(vec3_sub(point, vertex_of(bone, 0)), normal)) : nearest;
}

static void a_skeleton_is_its_field(void **state) {
    (void)state;
    const isocert_point centre = {0.5, -1, 0};
    const isocert_point rod[] = {{-1, 0.25, 0}, {1, 1, -2}};
    const isocert_point sliver[] = {{-2, 0, 0}, {1, 0.25, 1}, {1, -0.25, 1}};
    isocert_point quad[] = {{0, 0, 0}, {0, 2, 2}, {1, 2, 3}, {2, 0, 2}};
    isocert_bone bones[] = {{&centre, 1, 0.5}, {rod, 2, 0.25}, {sliver, 3, -0.125}, {quad, 4, 1}};
    isocert_source source = source_of(NULL);
    source.skeleton = bones;
    source.bone_count = LENGTH(bones);
    isocert_formula *formula = isocert_formula_parse(&source, NULL);
    assert_int_equal(formula->bone_count, LENGTH(bones));
    assert_memory_equal(formula->bones[3].vertices, quad, sizeof quad);
    test_random random = {3};
    for (size_t i = 0; i < test_repeats(1000); i++) {
        vec3 point;
        for (unsigned axis = 0; axis < 3; axis++) point.at[axis] = random_between(&random, -3, 3);
        double expected = 1;
        for (size_t k = 0; k < LENGTH(bones); k++) {
            expected -= bones[k].weight / bone_distance(bones[k], point);
        }
        double value = oracle_evaluate(&formula->graph, formula->value, point).value;
        assert_true(fabs(value - expected) < 1e-9 * (1 + fabs(expected)));
    }
    isocert_formula_free(formula);

    quad[2].z = 4;
    assert_refused(source, "skeleton/3/vertices", "one plane");
    bones[1].weight = NAN;
    assert_refused(source, "skeleton/1/weight", "finite");
    source.expression = "x";
    assert_refused(source, "skeleton", "not both");
    assert_refused(source_of(NULL), "expression", "Give an expression");
}

/* `head`, then `middle` with each number from 1 to `count` in place of '#' and the number before
 * it in place of '@', then `tail`. */
static char *repeated(const char *head, const char *middle, int count, const char *tail) {
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    fputs(head, stream);
    for (int i = 1; i <= count; i++) {
        for (const char *next = middle; *next; next++) {
            if (*next == '#' || *next == '@') {
                fprintf(stream, "%d", i - (*next == '@'));
            } else {
                fputc(*next, stream);
            }
        }
    }
    fputs(tail, stream);
    fclose(stream);
    return text;
}

static void check_long_shape(const isocert_formula *formula, const shape *form,
                             void *branch_count) {
    *(size_t *)branch_count = form->branch_count;
    vec3 point = vec3_of(3, 0.1, 0.2);
    oracle_answer read = oracle_evaluate(&formula->graph, formula->value, point);
    oracle_answer shaped = oracle_solid(form, point);
    assert_true(read.doubtful || shaped.doubtful || (read.value < 0) == (shaped.value < 0));
}

static void long_formulas_are_read(void **state) {
    (void)state;
    static const struct {
        const char *head, *middle;
        int count;
        const char *tail;
        size_t least_branches, most_branches;
    } CASES[] = {
        {"x", "+y", 49999, "", 1, 1},
        {"min(z", ",hypot(x-#,y,z)-0.4", 1000, ")", 1001, 1001},
        {"d=z;", "d=min(d,hypot(x-#,y,z));", 5000, "d-0.4", 5001, 5001},
        {"d=z;", "d=max(min(d,x-#),y+#);", 5000, "d", 100, 10001},
        {"d=x;", "d=abs(d)-1/#;", 2000, "d", 1, 1 << 17},
        {"d=abs(x);", "d=d+d;", 10000, "d-1", 1, 2},
        {"-1", "+abs(x+#*y)", 200, "", 1, 1},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        char *text = repeated(CASES[i].head, CASES[i].middle, CASES[i].count, CASES[i].tail);
        isocert_formula *formula = oracle_parse(text);
        size_t branch_count = 0;
        oracle_with_shape(formula, (shape_request){0}, check_long_shape, &branch_count);
        assert_in_range(branch_count, CASES[i].least_branches, CASES[i].most_branches);
        isocert_formula_free(formula);
        free(text);
    }
}

static void limits_are_refused_by_name(void **state) {
    (void)state;
    static const struct {
        const char *head, *middle;
        int count;
        const char *tail, *words;
    } CASES[] = {
        {"x", "+y", 50001, "", "100000 nodes"},
        {"", "(", 50000, "x", "256 levels"},
        {"", "x^", 50000, "x", "256 levels"},
        {"", "sin ", 50000, "x", "256 levels"},
        {"", "√", 50000, "x", "256 levels"},
        {"g0(t)=t+1;", "g#(t)=g@(g@(t));", 60, "g60(x)", "100000 nodes"},
        {"g0(t)=t;", "g#(t)=g@(t);", 5000, "g5000(x)", "256 levels"},
        {"x+", "7", 5000, "", "digits"},
        {"", "x", 5000, "", "64 characters"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        char *text = repeated(CASES[i].head, CASES[i].middle, CASES[i].count, CASES[i].tail);
        assert_refused(source_of(text), "expression", CASES[i].words);
        free(text);
    }
    isocert_source source = source_of("((x))");
    source.max_depth = 1;
    assert_refused(source, "expression", "1 levels");
    source.max_depth = 2;
    isocert_formula *formula = isocert_formula_parse(&source, NULL);
    assert_non_null(formula);
    isocert_formula_free(formula);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parameters_are_their_shortest_decimals),
        cmocka_unit_test(splines_are_checked_and_copied),
        cmocka_unit_test(a_skeleton_is_its_field),
        cmocka_unit_test(long_formulas_are_read),
        cmocka_unit_test(limits_are_refused_by_name),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
