/* Reads the plain form of docs/proof/plain-form.md by recursive descent.
 * A function's body is read again at each call, and sees the names of the place where it stands. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "formula.h"
#include "outcome.h"

/* The functions that are defined by others. Each has the same domain as its definition. */
static const char PRELUDE[] =
    "e = exp(1); pow(a, b) = a^b; sqrt(a) = a^(1/2); cbrt(a) = a^(1/3);"
    "log2(a) = log(a)/log(2); log10(a) = log(a)/log(10); acos(a) = pi/2 - asin(a);"
    "tan(a) = sin(a)/cos(a); cot(a) = cos(a)/sin(a); sec(a) = 1/cos(a); csc(a) = 1/sin(a);"
    "sinh(a) = (exp(a) - exp(-a))/2; cosh(a) = (exp(a) + exp(-a))/2; sech(a) = 1/cosh(a);"
    "acosh(a) = log(a + sqrt(a - 1)*sqrt(a + 1)); atanh(a) = (log(1 + a) - log(1 - a))/2;"
    "clamp(a, low, high) = min(max(a, low), high); mix(a, b, t) = a + (b - a)*t;"
    "clip(a, low, high) = clamp(a, low, high); lerp(a, b, t) = mix(a, b, t);"
    "cubic(t) = t^2*(3 - 2*t);"
    "smoothstep(low, high, a) = cubic(clamp((a - low)/(high - low), 0, 1));"
    "smin(a, b, k) = min(a, b) - max(k - abs(a - b), 0)^2/(4*k);"
    "smax(a, b, k) = max(a, b) + max(k - abs(a - b), 0)^2/(4*k);";

/* The functions that are nodes. */
static const struct {
    const char *name;
    operation op;
} PRIMITIVES[] = {{"abs", OP_ABS},   {"exp", OP_EXP},   {"log", OP_LOG},
                  {"sin", OP_SIN},   {"cos", OP_COS},   {"atan", OP_ATAN},
                  {"asin", OP_ASIN}, {"tanh", OP_TANH}, {"asinh", OP_ASINH}};

enum {
    DEEPEST = 2000,         /* Nesting, to spare the stack. */
    MOST_FACTORS = 1 << 21, /* Calls of calls can take exponential time. */
    MOST_PARAMETERS = 64,   /* As in the language. */
    MOST_POWER_OF_TEN = 10000,
};

typedef struct {
    const char *start;
    int length;
} word;

/* A name, and the names that were known before it. */
typedef struct binding {
    word name;
    int node;         /* of a value */
    const char *head; /* of a function: the text after its "(" */
    size_t parameter_count;
    const struct binding *outer;
} binding;

typedef struct {
    formula *f;
    const char *at;
    const binding *scope, *prelude;
    int depth, factors;
} reader;

static _Noreturn void refuse(const reader *r) {
    conclude(NOT_COVERED, NULL, "the expression is not in the plain form at \"%.24s\"", r->at);
}

static char peek(reader *r) {
    while (*r->at == ' ') r->at++;
    return *r->at;
}

static bool accept(reader *r, char symbol) {
    if (peek(r) != symbol) return false;
    r->at++;
    return true;
}

static void expect(reader *r, char symbol) {
    if (!accept(r, symbol)) refuse(r);
}

static word read_name(reader *r) {
    if (!isalpha((unsigned char)peek(r))) refuse(r);
    const char *start = r->at;
    while (isalnum((unsigned char)*r->at) || *r->at == '_') r->at++;
    return (word){start, (int)(r->at - start)};
}

static bool same(word a, word b) {
    return a.length == b.length && memcmp(a.start, b.start, (size_t)a.length) == 0;
}

static bool is(word name, const char *text) {
    return same(name, (word){text, (int)strlen(text)});
}

static const binding *look_up(const binding *scope, word name) {
    while (scope && !same(scope->name, name)) scope = scope->outer;
    return scope;
}

static void bind(reader *r, binding fresh) {
    binding *kept = allocate(1, sizeof *kept);
    *kept = fresh;
    kept->outer = r->scope;
    r->scope = kept;
}

static int read_number(reader *r) {
    mpq_t value, scale;
    mpq_inits(value, scale, NULL);
    long exponent = 0;
    bool after_point = false;
    for (; isdigit((unsigned char)*r->at) || (*r->at == '.' && !after_point); r->at++) {
        if (*r->at == '.') {
            after_point = true;
            continue;
        }
        mpz_mul_ui(mpq_numref(value), mpq_numref(value), 10);
        mpz_add_ui(mpq_numref(value), mpq_numref(value), (unsigned long)(*r->at - '0'));
        if (after_point && --exponent < -MOST_POWER_OF_TEN) refuse(r);
    }
    if (*r->at == 'e') {
        char *end;
        long power = strtol(r->at + 1, &end, 10);
        if (end == r->at + 1 || power > MOST_POWER_OF_TEN || power < -MOST_POWER_OF_TEN) refuse(r);
        exponent += power;
        r->at = end;
    }
    mpz_ui_pow_ui(mpq_numref(scale), 10, (unsigned long)labs(exponent));
    (exponent < 0 ? mpq_div : mpq_mul)(value, value, scale);
    int number = formula_rational(r->f, value);
    mpq_clears(value, scale, NULL);
    return number;
}

static int read_sum(reader *r);

static int call_defined(reader *r, const binding *function, const int *arguments) {
    const char *after = r->at;
    const binding *scope = r->scope;
    binding parameters[MOST_PARAMETERS], *next = parameters;
    r->at = function->head;
    r->scope = function->outer;
    do {
        *next = (binding){read_name(r), *arguments++, .outer = r->scope};
        r->scope = next++;
    } while (accept(r, ','));
    expect(r, ')');
    expect(r, '=');
    int value = read_sum(r);
    expect(r, ';');
    r->at = after;
    r->scope = scope;
    return value;
}

static int dot_product(formula *f, const int *a, const int *b, size_t count) {
    int sum = ZERO;
    for (size_t i = 0; i < count; i++) {
        sum = formula_apply(f, OP_ADD, sum, formula_apply(f, OP_MUL, a[i], b[i]));
    }
    return sum;
}

static int hypot_of(formula *f, const int *legs, size_t count) {
    return formula_power(f, dot_product(f, legs, legs, count), formula_double(f, 0.5));
}

/* The distance from the first point to the segment between the other two. */
static int segment(formula *f, const int *points, size_t dimensions) {
    int offset[3], along[3];
    for (size_t i = 0; i < dimensions; i++) {
        offset[i] = formula_apply(f, OP_SUB, points[i], points[dimensions + i]);
        along[i] = formula_apply(f, OP_SUB, points[2 * dimensions + i], points[dimensions + i]);
    }
    int squared = dot_product(f, along, along, dimensions);
    if (f->nodes[squared].op != OP_CONSTANT || holds_zero(f->nodes[squared].value)) {
        conclude(NOT_COVERED, NULL, "a segment whose length is not a positive constant");
    }
    int share = formula_apply(f, OP_MUL, dot_product(f, offset, along, dimensions),
                              formula_apply(f, OP_RECIPROCAL, squared, ZERO));
    share = formula_apply(f, OP_MIN, formula_apply(f, OP_MAX, share, ZERO), formula_double(f, 1));
    for (size_t i = 0; i < dimensions; i++) {
        offset[i] = formula_apply(f, OP_SUB, offset[i], formula_apply(f, OP_MUL, share, along[i]));
    }
    return hypot_of(f, offset, dimensions);
}

static int fold(formula *f, operation op, const int *operands, size_t count) {
    int result = operands[0];
    for (size_t i = 1; i < count; i++) result = formula_apply(f, op, result, operands[i]);
    return result;
}

/* A blend of width 0 is sharp. The prelude's would be undefined, so a constant that might be a 0 in
 * disguise is refused. */
static int blend(reader *r, const binding *function, const int *arguments) {
    const node *width = &r->f->nodes[arguments[2]];
    if (arguments[2] == ZERO) {
        return fold(r->f, is(function->name, "smin") ? OP_MIN : OP_MAX, arguments, 2);
    }
    if (width->op == OP_CONSTANT && holds_zero(width->value)) {
        conclude(NOT_COVERED, NULL, "a blend whose width is a constant of unknown sign");
    }
    return call_defined(r, function, arguments);
}

static int call(reader *r, word name, const int *arguments, size_t count) {
    const binding *defined = look_up(r->scope, name), *standard = look_up(r->prelude, name);
    if (!defined || !defined->head) defined = standard; /* A value hides no standard function. */
    if (defined) {
        if (defined->parameter_count != count) refuse(r);
        bool is_blend = defined == standard && (is(name, "smin") || is(name, "smax"));
        return (is_blend ? blend : call_defined)(r, defined, arguments);
    }
    if (is(name, "min")) return fold(r->f, OP_MIN, arguments, count);
    if (is(name, "max")) return fold(r->f, OP_MAX, arguments, count);
    if (is(name, "hypot")) return hypot_of(r->f, arguments, count);
    if (is(name, "atan2") && count == 2) return fold(r->f, OP_ATAN2, arguments, count);
    if (is(name, "segment") && (count == 6 || count == 9)) {
        return segment(r->f, arguments, count / 3);
    }
    for (size_t i = 0; count == 1 && i < sizeof PRIMITIVES / sizeof *PRIMITIVES; i++) {
        if (is(name, PRIMITIVES[i].name)) {
            return formula_apply(r->f, PRIMITIVES[i].op, arguments[0], ZERO);
        }
    }
    conclude(NOT_COVERED, NULL, "the function %.*s", name.length, name.start);
}

static int read_call(reader *r, word name) {
    if (is(name, "if")) conclude(NOT_COVERED, NULL, "a conditional");
    size_t count = 0, room = 4;
    int *arguments = allocate(room, sizeof *arguments);
    do {
        if (count == room) {
            room *= 2;
            int *more = memcpy(allocate(room, sizeof *more), arguments, count * sizeof *more);
            free(arguments);
            arguments = more;
        }
        arguments[count++] = read_sum(r);
    } while (accept(r, ','));
    expect(r, ')');
    int value = call(r, name, arguments, count);
    free(arguments);
    return value;
}

static int read_atom(reader *r) {
    if (isdigit((unsigned char)peek(r))) return read_number(r);
    if (accept(r, '(')) {
        int inside = read_sum(r);
        expect(r, ')');
        return inside;
    }
    word name = read_name(r);
    if (accept(r, '(')) return read_call(r, name);
    const binding *value = look_up(r->scope, name);
    if (!value || value->head)
        conclude(NOT_COVERED, NULL, "the name %.*s", name.length, name.start);
    return value->node;
}

static int read_factor(reader *r) {
    if (++r->depth > DEEPEST || ++r->factors > MOST_FACTORS) {
        conclude(NOT_COVERED, NULL, "the formula is too long or too deeply nested");
    }
    int value;
    if (accept(r, '-')) {
        value = formula_apply(r->f, OP_NEG, read_factor(r), ZERO);
    } else {
        value = read_atom(r);
        if (accept(r, '^')) value = formula_power(r->f, value, read_factor(r));
    }
    r->depth--;
    return value;
}

static int read_product(reader *r) {
    int value = read_factor(r);
    while (peek(r) == '*' || peek(r) == '/') {
        bool divides = *r->at++ == '/';
        int factor = read_factor(r);
        if (divides) factor = formula_apply(r->f, OP_RECIPROCAL, factor, ZERO);
        value = formula_apply(r->f, OP_MUL, value, factor);
    }
    return value;
}

static int read_sum(reader *r) {
    int value = read_product(r);
    while (peek(r) == '+' || peek(r) == '-') {
        operation op = *r->at++ == '+' ? OP_ADD : OP_SUB;
        value = formula_apply(r->f, op, value, read_product(r));
    }
    return value;
}

static void read_definitions(reader *r, const char *text) {
    r->at = text;
    for (const char *end; (end = strchr(r->at, ';')); r->at = end + 1) {
        binding fresh = {.name = read_name(r)};
        if (accept(r, '(')) {
            fresh.head = r->at;
            do {
                read_name(r);
                if (++fresh.parameter_count > MOST_PARAMETERS) refuse(r);
            } while (accept(r, ','));
        } else {
            expect(r, '=');
            fresh.node = read_sum(r);
            expect(r, ';');
        }
        bind(r, fresh);
    }
}

int formula_read(formula *f, const char *text) {
    reader r = {.f = f};
    for (int axis = 0; axis < 3; axis++) bind(&r, (binding){{&"xyz"[axis], 1}, .node = axis});
    bind(&r, (binding){{"pi", 2}, .node = formula_pi(f)});
    read_definitions(&r, PRELUDE);
    r.prelude = r.scope;
    read_definitions(&r, text);
    int function = read_sum(&r);
    if (peek(&r) != '\0') refuse(&r);
    while (r.scope) {
        const binding *outer = r.scope->outer;
        free((void *)r.scope);
        r.scope = outer;
    }
    return function;
}
