#include "text/spellings.h"

#include <strings.h>

typedef struct {
    isocert_function_info info; /* no `help`: another name of the one before */
    bool reserved;
} function_spelling;

#define GROUP "Plain form"

static const function_spelling SPELLINGS[] = {
    {{"sqrt", "a", GROUP, "The square root, for a >= 0.", "z - sqrt(x + 2)"}, true},
    {{"cbrt", "a", GROUP, "The real cube root.", "z - cbrt(x + 2)"}, true},
    {{"abs", "a", GROUP, "The absolute value.", "abs(x) + abs(y) + abs(z) - 1"}, true},
    {{"min", "a, b, ...", GROUP, "The least, which is the union of solids.",
      "min(sphere(0.9), cube(1.4))"},
     true},
    {{"max", "a, b, ...", GROUP, "The greatest, which is the intersection of solids.",
      "max(sphere(1), cube(1.5))"},
     true},
    {{"hypot", "a, b, ...", GROUP, "The root of the sum of the squares.", "hypot(x, y, z) - 1"},
     true},
    {{"exp", "a", GROUP, "e^a.", "z - exp(-x^2 - y^2)"}, true},
    {{"log", "a", GROUP, "The natural logarithm.", "z - log(x + 2)"}, true},
    {{"log2", "a", GROUP, "The logarithm to base 2.", "z - log2(x + 2)"}, true},
    {{"log10", "a", GROUP, "The logarithm to base 10.", "z - log10(x + 2)"}, true},
    {{"pow", "base, exponent", GROUP, "base^exponent.", "pow(x, 4) + pow(y, 4) + pow(z, 4) - 1"},
     true},
    {{"sin", "a", GROUP, "The sine.", "z - sin(x/2)"}, true},
    {{"cos", "a", GROUP, "The cosine.", "z - cos(x/2)"}, true},
    {{"tan", "a", GROUP, "The tangent.", "z - tan(x/2)"}, true},
    {{"asin", "a", GROUP, "The inverse sine.", "z - asin(x/2)"}, true},
    {{"acos", "a", GROUP, "The inverse cosine.", "z - acos(x/2)"}, true},
    {{"atan", "a", GROUP, "The inverse tangent.", "z - atan(x/2)"}, true},
    {{"atan2", "y, x", GROUP, "The angle of the point (x, y), above -pi and up to pi.",
      "hypot(x, y) - 1 - cos(5*atan2(y, x))/5"},
     true},
    {{"sinh", "a", GROUP, "The hyperbolic sine.", "z - sinh(x/2)"}, true},
    {{"cosh", "a", GROUP, "The hyperbolic cosine.", "z - cosh(x/2)"}, true},
    {{"tanh", "a", GROUP, "The hyperbolic tangent.", "z - tanh(x/2)"}, true},
    {{"asinh", "a", GROUP, "The inverse of sinh.", "z - asinh(x/2)"}, true},
    {{"acosh", "a", GROUP, "The inverse of cosh.", "z - acosh(x + 3)"}, true},
    {{"atanh", "a", GROUP, "The inverse of tanh.", "z - atanh(x/2)"}, true},
    {{"floor", "a", GROUP, "Rounded down.", "z - floor(x/4 + 1/2)"}, true},
    {{"ceil", "a", GROUP, "Rounded up.", "z - ceil(x/4 - 1/2)"}, true},
    {{"sec", "a", GROUP, "1/cos(a).", "z - sec(x/2)"}, false},
    {{"csc", "a", GROUP, "1/sin(a).", "z - csc(x/2 + 1.5)"}, false},
    {{"cot", "a", GROUP, "cos(a)/sin(a).", "z - cot(x/2 + 1.5)"}, false},
    {{"sech", "a", GROUP, "1/cosh(a).", "z - sech(x/2)"}, false},
    {{"round", "a", GROUP, "The nearest whole number; halves go up.",
      "hypot(x - round(x), y, z) - 0.3"},
     false},
    {{"fract", "a", GROUP, "a - floor(a).", "hypot(fract(x + 1/2) - 1/2, y, z) - 0.3"}, false},
    {{"mod", "a, period", GROUP, "The remainder, which has the sign of the period.",
      "hypot(mod(x + 1/2, 1) - 1/2, y, z) - 0.3"},
     false},
    {{"sign", "a", GROUP, "-1, 0 or 1.", "z - sign(x + 2)"}, false},
    {{"sgn", "a", GROUP, NULL, NULL}, false},
    {{"clamp", "a, low, high", GROUP, "a, held between low and high.",
      "hypot(x - clamp(x, -0.7, 0.7), y, z) - 0.5"},
     false},
    {{"clip", "a, low, high", GROUP, NULL, NULL}, false},
    {{"mix", "a, b, share", GROUP, "a + (b - a)*share.", "mix(sphere(1), torus(0.8, 0.4), 0.5)"},
     false},
    {{"lerp", "a, b, share", GROUP, NULL, NULL}, false},
    {{"smoothstep", "low, high, a", GROUP, "Rises smoothly from 0 at low to 1 at high.",
      "z - smoothstep(-1, 1, x)"},
     false},
    {{"smin", "a, b, width", GROUP, "min, rounded where a and b are within the width.",
      "smin(sphere(0.8), capsule(0.3, 2), 0.3)"},
     false},
    {{"smax", "a, b, width", GROUP, "max, rounded where a and b are within the width.",
      "smax(sphere(1), z - 0.4, 0.3)"},
     false},
    {{"segment", "x, y, z, ax, ay, az, bx, by, bz", GROUP,
      "The distance to a segment; with six arguments, in the plane.",
      "segment(x, y, z, -1, 0, 0, 1, 0.5, 0) - 0.3"},
     false},
    {{"polygon", "x, y, z, ax, ay, az, bx, by, bz, cx, cy, cz, ...", GROUP,
      "The distance to a flat convex polygon in space.",
      "polygon(x, y, z, -1, -1, 0, 1, -1, 0, 0, 1, 0.5) - 0.2"},
     false},
};

/* Each stands for a reserved function, so its plain name always means the same. */
static const struct {
    const char *alias, *name;
} ALIASES[] = {
    {"ln", "log"},        {"log_2", "log2"},    {"log_10", "log10"},  {"fabs", "abs"},
    {"absolute", "abs"},  {"minimum", "min"},   {"maximum", "max"},   {"fmin", "min"},
    {"fmax", "max"},      {"power", "pow"},     {"arcsin", "asin"},   {"arccos", "acos"},
    {"arctan", "atan"},   {"arctan2", "atan2"}, {"arcsinh", "asinh"}, {"arccosh", "acosh"},
    {"arctanh", "atanh"}, {"ceiling", "ceil"},  {"cuberoot", "cbrt"},
};

static bool matches(text_span name, const char *word) {
    return (name.start[0] | 0x20) == word[0] &&
           strncasecmp(name.start, word, (size_t)name.length) == 0 && word[name.length] == '\0';
}

const function *function_spelt(text_span name) {
    for (size_t i = 0; i < LENGTH(SPELLINGS); i++) {
        if (matches(name, SPELLINGS[i].info.name)) return function_named(SPELLINGS[i].info.name);
    }
    for (size_t i = 0; i < LENGTH(ALIASES); i++) {
        if (matches(name, ALIASES[i].alias)) return function_named(ALIASES[i].name);
    }
    return NULL;
}

const function *function_named(const char *name) {
    return function_find(span_of(name));
}

const isocert_function_info *spelling_at(size_t index) {
    return index < LENGTH(SPELLINGS) ? &SPELLINGS[index].info : NULL;
}

static const function_spelling *spelling_of(const function *callee) {
    const function_spelling *row = SPELLINGS;
    while (strcmp(row->info.name, callee->name) != 0) row++;
    return row;
}

const char *function_usage(const function *callee) {
    return spelling_of(callee)->info.arguments;
}

bool function_is_reserved(const function *callee) {
    return spelling_of(callee)->reserved;
}
