#include "formula.h"

#include <mpfr.h>
#include <stdio.h>
#include <stdlib.h>

#include "elementary.h"
#include "outcome.h"
#include "range.h"

enum {
    MOST_NODES = 1 << 18,
    MOST_EXACT_BITS = 8000,  /* Within what the plain form calls rational. */
    MOST_EXPONENT = 1 << 20, /* for a numerator or denominator, as in the language */
};

/* The node of this name, which is added if it is new. */
static int intern(formula *f, const char *name, node fresh) {
    json_t *known = json_object_get(f->index, name);
    if (known) return (int)json_integer_value(known);
    if (f->count == MOST_NODES) conclude(NOT_COVERED, NULL, "the formula is too long");
    json_object_set_new(f->index, name, json_integer(f->count));
    f->nodes[f->count] = fresh;
    return f->count++;
}

formula formula_create(void) {
    formula f = {.nodes = allocate(MOST_NODES, sizeof(node)), .index = json_object()};
    for (operation axis = OP_X; axis <= OP_Z; axis++) {
        f.nodes[f.count++] = (node){.op = axis, .a = ZERO, .b = ZERO};
    }
    formula_double(&f, 0);
    return f;
}

int formula_rational(formula *f, mpq_srcptr value) {
    node fresh = {.op = OP_CONSTANT, .a = ZERO, .b = ZERO};
    MPFR_DECL_INIT(rounded, DBL_MANT_DIG);
    mpfr_set_q(rounded, value, MPFR_RNDD);
    fresh.value.lo = mpfr_get_d(rounded, MPFR_RNDD);
    mpfr_set_q(rounded, value, MPFR_RNDU);
    fresh.value.hi = mpfr_get_d(rounded, MPFR_RNDU);

    char *name = mpq_get_str(NULL, 10, value);
    int found = intern(f, name, fresh);
    free(name);
    if (!f->nodes[found].rational) {
        f->nodes[found].rational = allocate(1, sizeof(mpq_t));
        mpq_init(f->nodes[found].rational);
        mpq_set(f->nodes[found].rational, value);
    }
    return found;
}

int formula_double(formula *f, double value) {
    mpq_t exact;
    mpq_init(exact);
    mpq_set_d(exact, value);
    int found = formula_rational(f, exact);
    mpq_clear(exact);
    return found;
}

int formula_pi(formula *f) {
    return intern(f, "pi", (node){.op = OP_CONSTANT, .a = ZERO, .b = ZERO, .value = PI});
}

static size_t bits_of(mpq_srcptr a) {
    return mpz_sizeinbase(mpq_numref(a), 2) + mpz_sizeinbase(mpq_denref(a), 2);
}

/* False if the result is not found to be a rational of moderate length. */
static bool compute_exactly(mpq_ptr out, const node *n, mpq_srcptr a, mpq_srcptr b) {
    if (!a || !b || bits_of(a) + bits_of(b) > MOST_EXACT_BITS) return false;
    if (n->op == OP_ADD) {
        mpq_add(out, a, b);
    } else if (n->op == OP_SUB) {
        mpq_sub(out, a, b);
    } else if (n->op == OP_MUL) {
        mpq_mul(out, a, b);
    } else if (n->op == OP_NEG) {
        mpq_neg(out, a);
    } else if (n->op == OP_RECIPROCAL && mpq_sgn(a) != 0) {
        mpq_inv(out, a);
    } else if (n->op == OP_POWER && n->denominator == 1 &&
               bits_of(a) <= MOST_EXACT_BITS / (size_t)n->numerator) {
        mpz_pow_ui(mpq_numref(out), mpq_numref(a), (unsigned long)n->numerator);
        mpz_pow_ui(mpq_denref(out), mpq_denref(a), (unsigned long)n->numerator);
    } else {
        return false;
    }
    return true;
}

static int build(formula *f, node fresh) {
    const node *a = &f->nodes[fresh.a], *b = &f->nodes[fresh.b];
    mpq_t exact;
    mpq_init(exact);
    bool is_exact = compute_exactly(exact, &fresh, a->rational, b->rational);
    int found = is_exact ? formula_rational(f, exact) : ZERO;
    mpq_clear(exact);
    if (is_exact) return found;

    char name[128];
    snprintf(name, sizeof name, "%d(%d,%d)^%ld/%ld", (int)fresh.op, fresh.a, fresh.b,
             fresh.numerator, fresh.denominator);
    interval value;
    if (a->op == OP_CONSTANT && b->op == OP_CONSTANT &&
        range_of_node(&value, &fresh, a->value, b->value) == CONTINUOUS) {
        fresh = (node){.op = OP_CONSTANT, .a = ZERO, .b = ZERO, .value = value};
    }
    return intern(f, name, fresh);
}

int formula_apply(formula *f, operation op, int a, int b) {
    if ((op == OP_ADD || op == OP_SUB) && b == ZERO) return a;
    if (op == OP_ADD && a == ZERO) return b;
    if (op == OP_MUL && a == b) return formula_power(f, a, formula_double(f, 2));
    return build(f, (node){.op = op, .a = a, .b = b, .value = exactly(1)});
}

int formula_power(formula *f, int base, int exponent) {
    mpq_srcptr exact = f->nodes[exponent].rational;
    if (!exact || mpz_cmpabs_ui(mpq_numref(exact), MOST_EXPONENT) > 0 ||
        mpz_cmp_ui(mpq_denref(exact), MOST_EXPONENT) > 0) {
        return formula_apply(f, OP_REAL_POWER, base, exponent);
    }
    long numerator = mpz_get_si(mpq_numref(exact)), denominator = mpz_get_si(mpq_denref(exact));
    if (numerator == 0) { /* 1, but only where the base is defined */
        return formula_apply(f, OP_ADD, formula_double(f, 1), formula_apply(f, OP_MUL, ZERO, base));
    }
    if (numerator == 1 && denominator == 2 && is_power(&f->nodes[base], 2, 1)) {
        return formula_apply(f, OP_ABS, f->nodes[base].a, ZERO);
    }
    node power = {OP_POWER, base, ZERO, .numerator = labs(numerator), .denominator = denominator};
    int positive = labs(numerator) == denominator ? base : build(f, power);
    return numerator > 0 ? positive : formula_apply(f, OP_RECIPROCAL, positive, ZERO);
}

void formula_keep(formula *f, int function) {
    /* A last node of its own, in case the function is one of the first four. */
    int last = intern(f, "f", (node){OP_SCALE, function, ZERO, .value = exactly(1)});
    bool *used = allocate((size_t)f->count, sizeof *used);
    int *moved_to = allocate((size_t)f->count, sizeof *moved_to);
    used[OP_X] = used[OP_Y] = used[OP_Z] = used[ZERO] = used[last] = true;
    for (int i = last; i > ZERO; i--) {
        if (used[i]) used[f->nodes[i].a] = used[f->nodes[i].b] = true;
    }
    moved_to[ZERO] = ZERO;
    f->count = 0;
    for (int i = 0; i <= last; i++) {
        node kept = f->nodes[i];
        if (kept.rational) mpq_clear(kept.rational);
        free(kept.rational);
        kept.rational = NULL;
        if (!used[i]) continue;
        kept.a = moved_to[kept.a];
        kept.b = moved_to[kept.b];
        f->has_switches |= is_switch(kept.op);
        moved_to[i] = f->count;
        f->nodes[f->count++] = kept;
    }
    free(used);
    free(moved_to);
    json_decref(f->index);
    f->index = NULL;
}
