/* Sines and cosines of rational multiples of pi. Each has one spelling, so that quarter turns are
 * exact and the opposite faces of a regular prism are seen to be parallel. */
#include "trusted/formula/builder.h"

/* The rational q if the node is q * pi in one of its usual spellings; otherwise NO_INDEX. */
static node_id multiple_of_pi(builder *build, node_id id) {
    enum { MOST_FACTORS = 6 };
    node_id factor = build->one;
    for (unsigned step = 0; step <= MOST_FACTORS; step++) {
        node subject = node_at(build, id);
        if (subject.operation == OP_PI) return factor;
        if (subject.operation == OP_NEG) {
            factor = builder_fold(build, OP_SUB, build->zero, factor);
            id = subject.operand[0];
        } else if (subject.operation == OP_MUL && !subject.variables) {
            unsigned rational = node_is(build, subject.operand[1], OP_RATIONAL);
            factor = builder_fold(build, OP_MUL, factor, subject.operand[rational]);
            id = subject.operand[1 - rational];
        } else {
            break;
        }
    }
    return id == build->zero ? builder_fold(build, OP_MUL, factor, id) : NO_INDEX;
}

static int compare_with(const builder *build, node_id id, long above, unsigned long below) {
    return mpq_cmp_si(node_rational(build, id), above, below);
}

node_id build_exact_wave(builder *build, operation kind, node_id angle) {
    node_id half = build_fraction(build, 1, 2);
    node_id turn = builder_fold(build, OP_SUB, multiple_of_pi(build, angle),
                                kind == OP_SIN ? half : build->zero);
    if (turn == NO_INDEX) return NO_INDEX;
    /* cos((n + q) pi) is (-1)^n cos(q pi); take the nearest n. */
    node_id whole = build_unary(build, OP_FLOOR, build_add(build, turn, half));
    node_id rest = builder_fold(build, OP_SUB, turn, whole);
    if (rest == NO_INDEX) return NO_INDEX;
    int sign = mpz_odd_p(mpq_numref(node_rational(build, whole))) ? -1 : 1;
    rest = build_abs(build, rest);
    if (!node_is(build, rest, OP_RATIONAL)) return NO_INDEX;
    if (rest == build->zero) return build_fraction(build, sign, 1);
    if (rest == half) return build->zero;
    if (compare_with(build, rest, 1, 3) == 0) return build_fraction(build, sign, 2);
    node_id reduced = build_mul(build, rest, builder_intern(build, OP_PI, 0, NULL, 0));
    return build_signed(build, sign, builder_intern(build, OP_COS, 0, &reduced, 1));
}
