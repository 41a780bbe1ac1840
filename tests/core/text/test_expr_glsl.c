/* Shaders, read here and also compiled and run by Mesa's software OpenGL ES. */
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES3/gl3.h>
#include <stdlib.h>

#include "text/reading.h"

enum { POINT_COUNT = 24 };

/* Mesa keeps what it allocates until the process ends. */
const char *__lsan_default_suppressions(void);
const char *__lsan_default_suppressions(void) {
    return "leak:_dri.so\nleak:libEGL\nleak:libgallium\nleak:libLLVM\nleak:libglapi\n";
}

static int start_mesa(void **state) {
    (void)state;
    setenv("LIBGL_ALWAYS_SOFTWARE", "1", 1);
    setenv("GALLIUM_DRIVER", "softpipe", 1); /* an interpreter, with no threads */
    setenv("DRAW_USE_LLVM", "0", 1);
    setenv("MESA_SHADER_CACHE_DISABLE", "true", 1);
    EGLDisplay display =
        eglGetPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, EGL_DEFAULT_DISPLAY, NULL);
    if (!eglInitialize(display, NULL, NULL)) return -1;
    const EGLint version[] = {EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE};
    EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, version);
    if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) return -1;
    GLuint frame, pixels; /* drawing needs somewhere to draw, even if nothing is drawn */
    glGenRenderbuffers(1, &pixels);
    glBindRenderbuffer(GL_RENDERBUFFER, pixels);
    glRenderbufferStorage(GL_RENDERBUFFER, GL_RGBA8, 1, 1);
    glGenFramebuffers(1, &frame);
    glBindFramebuffer(GL_FRAMEBUFFER, frame);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, pixels);
    glEnable(GL_RASTERIZER_DISCARD);
    return 0;
}

static void attach_shader(GLuint linked, GLenum kind, const char *text, const char *tail) {
    const char *parts[] = {"#version 300 es\n", text, tail};
    GLuint shader = glCreateShader(kind);
    glShaderSource(shader, LENGTH(parts), parts, NULL);
    glCompileShader(shader);
    GLint compiled = 0;
    glGetShaderiv(shader, GL_COMPILE_STATUS, &compiled);
    char message[1024] = "";
    glGetShaderInfoLog(shader, sizeof message, NULL, message);
    if (!compiled) fail_msg("%s\n%s", text, message);
    glAttachShader(linked, shader);
    glDeleteShader(shader);
}

static void run_in_mesa(float values[POINT_COUNT], const char *text, const float *points) {
    GLuint linked = glCreateProgram();
    attach_shader(linked, GL_VERTEX_SHADER, text,
                  "\nlayout(location = 0) in vec3 place; out float found;"
                  "void main() { found = map(place); }");
    attach_shader(linked, GL_FRAGMENT_SHADER, "", "void main() {}");
    glTransformFeedbackVaryings(linked, 1, (const char *[]){"found"}, GL_INTERLEAVED_ATTRIBS);
    glLinkProgram(linked);
    glUseProgram(linked);
    GLuint buffers[2];
    glGenBuffers(2, buffers);
    glBindBuffer(GL_ARRAY_BUFFER, buffers[0]);
    glBufferData(GL_ARRAY_BUFFER, 3 * POINT_COUNT * sizeof(float), points, GL_STATIC_DRAW);
    glVertexAttribPointer(0, 3, GL_FLOAT, GL_FALSE, 0, NULL);
    glEnableVertexAttribArray(0);
    glBindBufferBase(GL_TRANSFORM_FEEDBACK_BUFFER, 0, buffers[1]);
    glBufferData(GL_TRANSFORM_FEEDBACK_BUFFER, POINT_COUNT * sizeof(float), NULL, GL_STREAM_READ);
    glBeginTransformFeedback(GL_POINTS);
    glDrawArrays(GL_POINTS, 0, POINT_COUNT);
    glEndTransformFeedback();
    const float *found = glMapBufferRange(GL_TRANSFORM_FEEDBACK_BUFFER, 0,
                                          POINT_COUNT * sizeof(float), GL_MAP_READ_BIT);
    assert_int_equal(glGetError(), GL_NO_ERROR);
    memcpy(values, found, POINT_COUNT * sizeof(float));
    glUnmapBuffer(GL_TRANSFORM_FEEDBACK_BUFFER);
    glDeleteBuffers(2, buffers);
    glDeleteProgram(linked);
}

/* Mesa has only float32, which may fall on the other side of a jump; so one point may differ. */
static void assert_same_as_mesa(const char *text, test_random *random) {
    float points[3 * POINT_COUNT];
    float expected[POINT_COUNT];
    for (size_t i = 0; i < LENGTH(points); i++)
        points[i] = (float)random_between(random, -1.5, 1.5);
    run_in_mesa(expected, text, points);
    isocert_formula *formula = oracle_parse(text);
    size_t differing = 0;
    for (size_t i = 0; i < POINT_COUNT; i++) {
        double value =
            formula_at(formula, vec3_of(points[3 * i], points[3 * i + 1], points[3 * i + 2]));
        if (fabs(value - expected[i]) < 2e-3 * (1 + fabs(value)) || differing++ == 0) continue;
        fail_msg("%s\ngives %g, and in Mesa %g, as\n%s", text, value, expected[i],
                 isocert_formula_text(formula));
    }
    isocert_formula_free(formula);
}

static void shaders_agree_with_mesa(void **state) {
    (void)state;
    static const char *const SHADERS[] = {
        "#define TURN 6.2831853\n#define ROT(a) mat2(cos(a), sin(a), -sin(a), cos(a))\n"
        "#define SQ(a) dot(a, a)\n#ifdef COARSE\n#define N 2\n#else\n#define N 5\n#endif\n"
        "float map(vec3 p) { float d = 1e9; for (int i = 0; i < N; ++i) { vec3 q = p;"
        "  q.xz *= ROT(TURN*float(i)/float(N)); q.yx = ROT(.3)*q.yx; q.x -= 1.;"
        "  d = min(d, SQ(q) - .1*float(i/2 + i%2)); } return d; }",

        "float cell(inout float a, float size) { float id = floor(a/size + .5); a -= id*size; "
        "return id; }"
        "void fold(inout vec2 a, out float flips) { flips = 0.; if (a.x < a.y) { a = a.yx; "
        "flips++; } }"
        "float map(in vec3 p) { float flips; float unused = cell(p.y, .7); fold(p.zx, flips);"
        "  return length(p - vec3(.1, .2, .3)) + flips + .1*cell(p.x, .4)*p.x; }",

        "const vec2 V[4] = vec2[](vec2(0, 0), vec2(1, .2), vec2(.4, .4), vec2(-.2, 1));"
        "float outline(vec2 v[4], vec2 a) { float d = 9., s = 1.;"
        "  for (int i = 0, j = v.length() - 1; i < 4; j = i, i++) { vec2 e = v[j] - v[i], w = a - "
        "v[i];"
        "    d = min(d, distance(w, e*clamp(dot(w, e)/dot(e, e), 0., 1.)));"
        "    bvec3 c = bvec3(a.y >= v[i].y, a.y < v[j].y, e.x*w.y > e.y*w.x);"
        "    if (all(c) || all(not(c))) s *= -1.; } return s*d; }"
        "float map(vec3 p) { return outline(V, p.xy) + float(any(lessThan(p, vec3(-1)))); }",

        "float glow = .5; float blend(float a, float b) { glow += a; return a*b; }"
        "vec2 blend(vec2 a, vec2 b) { return a.x < b.x ? a : b; } float blend(int a, int b) { "
        "return 7.; }"
        "float map(vec3 p) { float d = blend(p.xy, p.zx).y + blend(1, 2);"
        "  if (p.z > 0.) d += blend(p.x, p.y); else if (p.y > .5) return glow; return d*glow; }",

        "float map(vec3 p) { mat3 m = mat3(1, 2, 0, p.x, 4, 1, vec3(0, p.y, 5)); mat3 n = mat3(2.);"
        "  n[1].z = p.z; n[0][1] = 1.; vec4 h = mat4(m)*vec4(p, 1); m *= n; m -= 1.;"
        "  return (p*m).x + (transpose(m)*p).y + (inverse(n)*p).z + determinant(mat2(m))/9. + "
        "h.b*h.a"
        "    + cross(p, normalize(vec3(1, 2, 3))).t + reflect(p, vec3(.6, 0, .8)).x; }",

        "float map(vec3 p) { vec3 a = step(.2, p) + step(p.zxy, p) + smoothstep(-1., 1., p) + "
        "sign(p)"
        "    + mod(p, .7) + fract(p) + trunc(2.*p) + round(p) + ceil(p) + exp2(p) + radians(p)"
        "    + mix(p, p*p, .3) + pow(abs(p), vec3(1.5)) + inversesqrt(p*p + 1.) + atan(p, p.yzx);"
        "  int k = int(3.*p.x); bool odd = k/2*2 != k; float w[2]; w[1] = 2.; w[0] = 3.;"
        "  return dot(a, vec3(1, 2, 3)) + (odd ? w[0] : w[1]) + float(p.x < p.y) + float(-7/2); }",
    };
    test_random random = {11};
    for (size_t i = 0; i < LENGTH(SHADERS); i++) assert_same_as_mesa(SHADERS[i], &random);
}

/* In a form, F is any float, V any vec3, B any condition and S any statement; L is a statement
 * inside a loop, and D a digit that counts how deep the form lies. */
static const char *const FLOATS[] = {"d",           "q.x",     "p.z",       "q.y",
                                     "0.4",         "(F + F)", "(F - F)",   "sin(F)*F",
                                     "min(F, F)",   "abs(F)",  "length(V)", "dot(V, p)",
                                     "(B ? F : F)", "V.y",     "side(V, F)"};
static const char *const VECTORS[] = {
    "p", "q", "q.zxy", "p.xxy", "vec3(F, q.xy)", "max(V, F)", "(V - F)", "cos(V*V)", "(B ? V : V)"};
static const char *const CONDITIONS[] = {"p.x < 0.3",    "q.y >= p.z + .01", "p.y > -.2", "d > .77",
                                         "F + .013 < F", "(B && B)",         "(B || B)",  "!(B)"};
static const char *const STATEMENTS[] = {
    "d += F;",
    "q.xz = V.yx;",
    "q *= .8;",
    "nudge(q.yz, d);",
    "if (B) { S }",
    "if (B) { S S } else { S }",
    "if (B) return F;",
    "{ float d = q.z; S q.x += d; }",
    "for (int iD = 0; iD < 3; iD++) { L L d += .1*float(iD); }"};
static const char *const IN_LOOPS[] = {"S",
                                       "if (B) break;",
                                       "if (B) { S continue; }",
                                       "if (B) return F;",
                                       "if (B) { L } else { L }",
                                       "if (B) { L break; }"};

static void write_form(test_text *out, test_random *random, const char *form, int depth) {
    static const struct {
        char mark;
        const char *const *forms;
        size_t count;
    } SORTS[] = {{'F', FLOATS, LENGTH(FLOATS)},
                 {'V', VECTORS, LENGTH(VECTORS)},
                 {'B', CONDITIONS, LENGTH(CONDITIONS)},
                 {'S', STATEMENTS, LENGTH(STATEMENTS)},
                 {'L', IN_LOOPS, LENGTH(IN_LOOPS)}};
    enum { MOST_DEPTH = 3, ENDING_FORMS = 4 }; /* the first few of each sort soon end */
    for (; *form; form++) {
        size_t sort = 0;
        while (sort < LENGTH(SORTS) && SORTS[sort].mark != *form) sort++;
        if (sort == LENGTH(SORTS)) {
            append(out, "%c", *form == 'D' ? '0' + depth : *form);
            continue;
        }
        size_t choice = random_below(random, depth < MOST_DEPTH ? SORTS[sort].count : ENDING_FORMS);
        write_form(out, random, SORTS[sort].forms[choice], depth + 1);
    }
}

static void random_shaders_agree_with_mesa(void **state) {
    (void)state;
    test_random random = {23};
    for (size_t round = 0; round < test_repeats(60); round++) {
        static test_text text;
        text.length = 0;
        write_form(
            &text, &random,
            "float side(vec3 a, float b) { if (a.x < .11) return b; a.y -= b; return a.y; }\n"
            "void nudge(inout vec2 a, inout float b) { b *= .5; if (a.y < b - .07) return; a += b; "
            "}\n"
            "float map(vec3 p) { float d = p.x*p.y; vec3 q = p.yzx; S S\n"
            "for (int i = 0; i < 2; i++) { L L } S return d + q.x - q.y*q.z; }",
            0);
        assert_same_as_mesa(text.text, &random);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shaders_agree_with_mesa),
        cmocka_unit_test(random_shaders_agree_with_mesa),
    };
    int failures = cmocka_run_group_tests(tests, start_mesa, NULL);
    mpfr_free_cache();
    return failures;
}
