/* Conditions, code and wrappers: what each is read as, what is guessed, and what is refused. */
#include "text/reading.h"

#define BOWL "x^2 + y^2 - z"

static void pasted_code_has_a_plain_form(void **state) {
    (void)state;
    static const char *const CASES[][2] = {
        {"x[0]**2 + x[1]**2 - x[2]", BOWL},
        {"x(1)^2 + x(2)^2 - x(3)", BOWL},
        {"x[[1]]^2 + x[[2]]^2 - x[[3]]", BOWL},
        {"x_1^2 + x₂^2 = x_{3}", BOWL},
        {"z(x, y) = x^2,", "z - x^2"},
        {"r = 2; r[x + y]^2", "r = 2; r*(x + y)^2"},
        {"sqrtf(x) - 1.5f*fabsf(y)", "sqrt(x) - 1.5*abs(y)"},
        {"½x + sin(30^\\circ) + 2*^3", "1/2*x + sin(30*pi/180) + 2e3"},
        {"max(x, y,)", "max(x, y)"},
        {"z = ±sqrt(1 - x)", "z^2 - (1 - x)"},
        {"a = 2; z - a*acot(x)", "z - 2*atan(1/x)"},
        {"a = 2; atan(y/x) + a", "a = 2; atan(y/x) + a"},
        {"e = 2; math.e*x + e", "exp(1)*x + 2"},
        {"z - x // the size", "z - x"},
        {"d = x; d -= y + 1", "d = x; d = d - (y + 1); d"},
        {"x = abs(x); x + y", "abs(x) + y"},
        {"z = 2*z; f = x + z", "x + 2*z"},
        {"#define e 0.5\n#define the radius first\nx - e", "x - 0.5"},
        {"#define S(a) a*a\nS(S(x + 1))", "x + 1*x + 1*x + 1*x + 1"},
        {"#define A 2\n#if A > 1 && !defined(B)\nx\n#else\ny\n#endif", "x"},

        {"x < 0 ? y : z", "if(x < 0, y, z)"},
        {"x <= 0 ? y : z", "if(0 < x, z, y)"},
        {"x == 1 ? y : z", "if(x < 1, z, if(1 < x, z, y))"},
        {"y if x > 0 and not y > 1 else z", "if(0 < x, if(1 < y, z, y), z)"},
        {"np.where((x < 0) | (y < 0), x, z)", "if(x < 0, x, if(y < 0, x, z))"},
        {"if x < 0 then y else z", "if(x < 0, y, z)"},
        {"if (x < 0) return y; return z;", "if(x < 0, y, z)"},
        {"Piecewise[{{y, x < 0}, {z, x > 1}}]", "if(x < 0, y, if(1 < x, z, 0))"},
        {"Piecewise((y, x < 0), (z, True))", "if(x < 0, y, z)"},
        {"Piecewise((y, x < 0))", "y + 0*sqrt(-x)"},
        {"z = {x < 0: x, y}", "z - if(x < 0, x, y)"},
        {"(z > 0)*x + step(1, y)", "if(0 < z, 1, 0)*x + if(y < 1, 0, 1)"},
        {"(x < 1) && (y < 2)", "max(x - 1, y - 2)"},
        {"x<0||y>1", "min(x, 1 - y)"},
        {"|x| < 1 || !(|y| < 1 && z < 0)", "min(abs(x) - 1, min(1 - abs(y), -z))"},
        {"1 < 2||x|-1|", "1 - 2*abs(abs(x) - 1)"},
        {"z = x \\left\\{0 < y < 2\\right\\}", "z - x + 0*sqrt(y) + 0*sqrt(2 - y)"},

        {"length(p.xy) - dot(p, [0, 0, 1])", "hypot(x, y) - z"},
        {"vec3 q = p; q.xz = q.zx; return q.x - 2.*q.z;", "z - 2*x"},
        {"import numpy as np\n@njit\ndef f(x, y, z=0):\n    \"\"\"A (bowl\"\"\"\n"
         "    a, b = x**2, y**2\n    return a + b - z\nif __name__ == '__main__':\n    show(f)",
         BOWL},
        {"def f(p, n=3):\n  d = 0\n  for i in range(n):\n    if i == 1: continue\n"
         "    d += p[i] // 2\n  return d",
         "floor(x/2) + floor(z/2)"},
        {"import numpy as np\nX, Y, Z = np.meshgrid(a, b, c)\nF = X**2 + Y**2 - Z", BOWL},
        {"lambda z, y, x: x**2 + y**2 - z", BOWL},
        {"r = 2; f = @(x,y,z) x.^r + y.^r - z; % bowl\nr = 3; g = r; f(x, y, z + 0*g)", BOWL},
        {"function d = f(v)\n% it's odd\nif v(1) < 0\n d = v(2);\nelse\n d = v(3);\nend\nend",
         "if(x < 0, y, z)"},
        {"Function[{x, y, z}, Norm[{x, y}] - Clip[z, {0, 1}]]", "hypot(x, y) - clamp(z, 0, 1)"},
        {"f := (x, y, z) -> log[2](x) - z:", "log(x)/log(2) - z"},
        {"#include <math.h>\nstatic double f(const double *v) { return pow(v[0], 2) - v[2]; }",
         "pow(x, 2) - z"},
        {"const f = (x, y, z) => { const r = Math.hypot(x, y)\n return r - z }", "hypot(x, y) - z"},
        {"#declare R = 2;\n#declare f = function { select(x, log(y), R) }\nf(x, y, z)",
         "if(x < 0, log10(y), 2)"},
        {"uniform sampler2D t; struct S { int a; }; float far(vec3 p) { return texture(t, p) << 1; "
         "}"
         "float map(vec3 p) { return p.x; } void mainImage(out vec4 c, vec2 u) { discard; }",
         "x"},

        /* A text's own names come before all that is new. */
        {"step = 2; step(x + 1)", "step = 2; step*(x + 1)"},
        {"length = 2; box = 3; length*x - box", "length = 2; box = 3; length*x - box"},
        {"dot(a, b) = a - b; dot(x, y)", "dot(a, b) = a - b; dot(x, y)"},
        {"b = 2; o = 3; r = 4; box + or", "b = 2; o = 3; r = 4; b*o*x + o*r"},
        {"lambda = 2; lambda x", "lambda = 2; lambda*x"},
        {"if = 2; x < 0 ? if : y", "if(x < 0, 2, y)"},
        {"length(t) = 7*t; sphere(length(1))", "hypot(x, y, z) - 7"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_formula *pasted = oracle_parse(CASES[i][0]);
        isocert_formula *plain = oracle_parse(CASES[i][1]);
        assert_string_equal(isocert_formula_text(pasted), CASES[i][1]);
        assert_string_equal(isocert_formula_text(plain), CASES[i][1]);
        if (pasted->warning_count) fail_msg("%s: %s", CASES[i][0], pasted->warnings[0]);
        isocert_formula_free(pasted);
        isocert_formula_free(plain);
    }
}

static void guesses_are_announced(void **state) {
    (void)state;
    static const char *const CASES[][3] = {
        {"a = 2; z = acosh(x/a)", "a = 2; z - acosh(x/a)", "a*cosh"},
        {"f = 2; 0.5f*y", "f = 2; 0.5*f*y", "float of C"},
        {"\\sin 2|x|", "sin(2)*abs(x)", "bar"},
        {"\\cos x\\,e^{-y^2}", "cos(x)*e^(-y^2)", "LaTeX space"},
        {"sin x y", "sin(x*y)", "past a space"},
        {"sin 2*x", "sin(2)*x", "'*'"},
        {"z - x // size", "z - x", "floor(a/b)"},
        {"x % 2", "mod(x, 2)", "fmod"},
        {"2^3x", "2^3*x", "exponent"},
        {"2\\frac{1}{2}x", "2*(1/2)*x", "mixed number"},
        {"|x|y|z|", "abs(x)*y*abs(z)", "left to right"},
        {"g = x^2; g(y)", "g = x^2; g*y", "not a function"},
        {"xx - 1", "x*x - 1", "not defined"},
        {"min(x, 1,5)", "min(x, 1, 5)", "decimal comma"},
        {"ball = x - 1", "ball = x - 1; ball", "No formula follows"},
        {"f(x) = x^2", "x^2", "graph"},
        {"f(u, v, w) = u - w", "x - z", "first three"},
        {"piecewise(x < 0, y)", "if(x < 0, y, 0)", "Maple"},
        {"x -= 1; x + half_space([0, 0, 1], 0)", "x - 1 + z", "at(shape"},
        {"float h = 1/2; return x - h;", "h = 1/2; x - h", "fraction"},
        {"float map(vec3 p) { return p.x - 3/2; }", "x - 1", "1/2 is 0"},
        {"float map(vec3 p) { return p.x - iTime; }", "x", "iTime"},
        {"vec2 map(vec3 p) { return p.yz; }", "y", "first part"},
        {"float a(vec3 p) { return p.x; } float b(vec3 p) { return p.y; }", "y", "call it map"},
        {"ContourPlot3D[x == y, {x, -1, 1}]", "x - y", "`bounds`"},
        {"eq := x = y; implicitplot3d(eq, x = -1..1);", "x - y", "`bounds`"},
        {"isosurface { function { x } threshold 2 open }", "x - 2", "`bounds`"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_formula *formula = oracle_parse(CASES[i][0]);
        assert_string_equal(isocert_formula_text(formula), CASES[i][1]);
        if (formula->warning_count != 1 || !strstr(formula->warnings[0], CASES[i][2])) {
            fail_msg("%s: %s", CASES[i][0],
                     formula->warning_count ? formula->warnings[0] : "silent");
        }
        isocert_formula_free(formula);
    }
}

#define MAP "float map(vec3 p) { " /* 20 characters */

static void refusals_name_the_cause_and_the_place(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int64_t position;
        const char *words;
    } CASES[] = {
        {"x^2 + y^2 = 1    (2)", 17, "number of an equation"},
        {"|2|x|-1|", 4, "two ways"},
        {"x<0||2|y|<3", 3, "spaces round it"},
        {"x[1]^2 + x[2]^2 - 1", 0, "which coordinate"},
        {"x[0] + y", 1, "index"},
        {"2*(0,5) + x", 0, "decimal comma"},
        {"2½x", 1, "mixed number"},
        {"norm([x y z]) - 1", 8, "comma"},
        {"x.^2.^3", 1, "MATLAB"},
        {"x = 1 && y < 0", 2, "braces"},
        {"x == 1 || y < 0", 0, "braces"},
        {"if(x, y, z)", 3, "condition"},
        {"z => x^2", 0, "'>='"},
        {"z < ±x", 5, "equation"},
        {"erf(x)", 0, "not supported"},
        {"sphear(1)", 0, "Did you mean 'sphere'"},
        {"x - scale", 4, "a value in `parameters`"},
        {"x + box(1, 2)", 4, "box(w, d, h)"},
        {"x + prism(2, 1, 1)", 4, "n >= 3"},
        {"signed_polygon([0, 0], [1, 1], [1, 0], [0, 1])", 0, "crosses"},
        {"ContourPlot3D[x, {x, 0, 1}, Contours -> {1}]", 28, "'Contours'"},
        {"def f(p):\n  p -= 1\n  return p[0]", 12, "in place"},
        {"def f(x, y, z):\n  if x < 0: d = y\n  return d", 43, "every path"},
        {"def f(x, y, z, r):\n  return x - r", 15, "a value in `parameters`"},
        {"uniform float k; " MAP "return p.x - k; }", 14, "a value in `parameters`"},
        {MAP "switch (1) {} }", 20, "'switch'"},
        {MAP "Hit h; return 1.; }", 20, "'Hit'"},
        {MAP "return texture(t, p).x; }", 27, "'texture'"},
        {MAP "return p.w; }", 29, "'.w'"},
        {MAP "return p; }", 27, "a vec3"},
        {MAP "vec2 q = p; return q.x; }", 25, "a vec2"},
        {MAP "if (p.x < 0.) return p.y; }", 6, "every path"},
        {MAP "int i = 3; return p.x + float(i & 1); }", 50, "bits"},
        {MAP "int i = 3; return p.x + float(i ^ 1); }", 50, "bits"},
        {MAP "int i = 0; return p[i++]; }", 41, "'++'"},
        {MAP "return p[int(p.x)]; }", 28, "index"},
        {MAP "while (p.x < 9.) p.x += 1.; return p.x; }", 29, "constant bounds"},
        {MAP "return map(p); }", -1, "call itself"},
        {MAP "for (int i = 0; i < 2000000000; i++) p.x += 1.; return p.x; }", -1, "100000 nodes"},
        {MAP "while (true) {} return p.x; }", -1, "100000 nodes"},
        {"repeat_polar(repeat(sphere(1), 9999, [3, 0, 0]), 9999)", -1, "100000 nodes"},
    };
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_error error;
        if (try_parse(CASES[i].text, &error)) fail_msg("%s is accepted", CASES[i].text);
        bool is_placed =
            CASES[i].position < 0 ? error.position >= 0 : error.position == CASES[i].position;
        if (!is_placed || !strstr(error.message, CASES[i].words)) {
            fail_msg("%s: at %d: %s", CASES[i].text, (int)error.position, error.message);
        }
    }
}

static void parameters_reach_code_and_stay_in_sight(void **state) {
    (void)state;
    const isocert_number parameters[] = {{"iTime", 2}, {"n", 2}, {"length", 3}};
    isocert_source source = isocert_source_defaults();
    source.parameters = parameters;
    source.parameter_count = LENGTH(parameters);
    source.expression = "uniform int n; " MAP "float d = length(p.xy) - length;"
                        "for (int i = 0; i < n; i++) d *= iTime; return d; }";
    isocert_formula *formula = isocert_formula_parse(&source, NULL);
    assert_string_equal(isocert_formula_text(formula),
                        "iTime = 2; n = 2; length = 3; (hypot(x, y) - length)*iTime*iTime");
    assert_int_equal(formula->warning_count, 0);
    isocert_formula_free(formula);
}

static void colors_follow_their_expression(void **state) {
    (void)state;
    static const struct {
        const char *text;
        uint8_t colors[9];
    } CASES[] = {
        {"x", {68, 1, 84, 33, 145, 140, 253, 231, 37}},
        {"h", {253, 231, 37, 68, 1, 84, 253, 231, 37}},
        {"7", {33, 145, 140, 33, 145, 140, 33, 145, 140}},
        {"sqrt(x)", {128, 128, 128, 68, 1, 84, 253, 231, 37}},
        {"vec3(x, 0.2, x^(1/3) + 1.4)", {0, 51, 102, 0, 51, 255, 255, 51, 255}},
        {"x < 0 ? [1, 0, 0] : [0, 0, min(3, 2, y)]", {255, 0, 0, 0, 0, 255, 0, 0, 255}},
    };
    double positions[] = {-1, 1, 0, 0, 1, 0, 1, 1, 0};
    const isocert_geometry geometry = {.vertex_count = 3, .positions = positions};
    const isocert_settings settings = isocert_settings_defaults();
    isocert_source source = isocert_source_defaults();
    source.expression = "x = abs(x); h = x^2; h + y - 1";
    for (size_t i = 0; i < LENGTH(CASES); i++) {
        isocert_error error;
        isocert_color *color = isocert_color_parse(&source, CASES[i].text, &error);
        if (!color) fail_msg("%s: %s", CASES[i].text, error.message);
        uint8_t colors[9];
        assert_int_equal(isocert_color_apply(colors, color, &geometry, &settings, NULL),
                         ISOCERT_OK);
        assert_memory_equal(colors, CASES[i].colors, sizeof colors);
        assert_null(isocert_color_warning(color, 0));
        isocert_color_free(color);
    }
    isocert_color *guessed = isocert_color_parse(&source, "1/2x", NULL);
    assert_non_null(strstr(isocert_color_warning(guessed, 0), "(1/2)*x"));
    isocert_color_free(guessed);
    isocert_error error;
    assert_null(isocert_color_parse(&source, "y + vec2(x, y)", &error));
    assert_string_equal(error.field, "color");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pasted_code_has_a_plain_form),
        cmocka_unit_test(guesses_are_announced),
        cmocka_unit_test(refusals_name_the_cause_and_the_place),
        cmocka_unit_test(parameters_reach_code_and_stay_in_sight),
        cmocka_unit_test(colors_follow_their_expression),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mpfr_free_cache();
    return failures;
}
