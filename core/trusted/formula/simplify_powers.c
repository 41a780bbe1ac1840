/* Powers, roots and lengths, simplified as they are built. */
#include "trusted/formula/builder.h"

enum { MOST_LEGS = 3 }; /* of an OP_HYPOT */

static node_id without_sign(const builder *build, node_id a) {
    while (node_is(build, a, OP_NEG) || node_is(build, a, OP_ABS)) a = node_at(build, a).operand[0];
    return a;
}

static node_id fold_power(builder *build, node_id a, uint32_t exponent) {
    mpq_srcptr value = node_rational(build, a);
    if (!value) return NO_INDEX;
    size_t bits = mpz_sizeinbase(mpq_numref(value), 2) + mpz_sizeinbase(mpq_denref(value), 2) - 2;
    if (bits * exponent > 2 * RATIONAL_MAX_BITS) return NO_INDEX;
    mpz_pow_ui(mpq_numref(build->scratch), mpq_numref(value), exponent);
    mpz_pow_ui(mpq_denref(build->scratch), mpq_denref(value), exponent);
    return builder_intern_scratch(build);
}

static node_id plain_square(builder *build, node_id a) {
    node_id folded = fold_power(build, a, 2);
    return folded != NO_INDEX ? folded : builder_intern(build, OP_SQUARE, 0, &a, 1);
}

static node_id sum_of_squares(builder *build, const node_id *legs, size_t count) {
    node_id sum = build->zero;
    for (size_t i = 0; i < count; i++) {
        sum = build_add(build, sum, plain_square(build, without_sign(build, legs[i])));
    }
    return sum;
}

node_id build_power(builder *build, node_id a, uint32_t exponent) {
    if (exponent == 0) return build_add(build, build->one, build_mul(build, build->zero, a));
    if (exponent == 1) return a;
    node_id folded = fold_power(build, a, exponent);
    if (folded != NO_INDEX) return folded;
    bool even = exponent % 2 == 0;
    if (even) a = without_sign(build, a);
    node base = node_at(build, a);
    if (base.operation == OP_NEG) {
        return build_neg(build, build_power(build, base.operand[0], exponent));
    }
    if (even && base.operation == OP_HYPOT) {
        node_id sum = sum_of_squares(build, base.operand, base.operand_count);
        return build_power(build, sum, exponent / 2);
    }
    if (even && base.operation == OP_SQRT &&
        range_nonnegative(node_range(build, base.operand[0]))) {
        return build_power(build, base.operand[0], exponent / 2);
    }
    if (base.operation == OP_ROOT && exponent % base.datum == 0) {
        return build_power(build, base.operand[0], exponent / base.datum);
    }
    if (exponent == 2) return plain_square(build, a);
    return builder_intern(build, OP_POWER, exponent, &a, 1);
}

static node_id fold_root(builder *build, node_id a, uint32_t degree) {
    mpq_srcptr value = node_rational(build, a);
    if (!value || (degree == 2 && mpq_sgn(value) < 0)) return NO_INDEX;
    bool exact = mpz_root(mpq_numref(build->scratch), mpq_numref(value), degree) &&
                 mpz_root(mpq_denref(build->scratch), mpq_denref(value), degree);
    return exact ? builder_intern_scratch(build) : NO_INDEX;
}

typedef struct {
    node_id items[MOST_LEGS];
    unsigned count;
} leg_list;

/* Appends legs whose squares add up to scale * sum, for a positive constant `scale`. */
static bool find_legs(builder *build, leg_list *legs, node_id sum, node_id scale, unsigned depth) {
    enum { MOST_DEPTH = 6 };
    node term = node_at(build, sum);
    if (depth > MOST_DEPTH || !term.variables) return false;
    if (term.operation == OP_ADD) {
        return find_legs(build, legs, term.operand[0], scale, depth + 1) &&
               find_legs(build, legs, term.operand[1], scale, depth + 1);
    }
    for (unsigned i = 0; term.operation == OP_MUL && i < 2; i++) {
        node_id factor = term.operand[i];
        if (node_at(build, factor).variables || !range_positive(node_range(build, factor)))
            continue;
        return find_legs(build, legs, term.operand[1 - i], build_mul(build, scale, factor),
                         depth + 1);
    }
    uint32_t exponent = term.operation == OP_SQUARE  ? 2
                        : term.operation == OP_POWER ? term.datum
                                                     : 1;
    if (exponent % 2 != 0 || legs->count == MOST_LEGS) return false;
    node_id leg = build_power(build, term.operand[0], exponent / 2);
    legs->items[legs->count++] = build_mul(build, build_root(build, scale, 2), leg);
    return true;
}

node_id build_root(builder *build, node_id a, uint32_t degree) {
    node_id folded = fold_root(build, a, degree);
    if (folded != NO_INDEX) return folded;
    if (degree != 2) return builder_intern(build, OP_ROOT, degree, &a, 1);
    leg_list legs = {0};
    if (find_legs(build, &legs, a, build->one, 0))
        return build_hypot(build, legs.items, legs.count);
    return builder_intern(build, OP_SQRT, 0, &a, 1);
}

/* Keeps the list sorted. */
static bool add_leg(leg_list *legs, node_id leg) {
    if (legs->count == MOST_LEGS) return false;
    unsigned place = legs->count++;
    for (; place > 0 && legs->items[place - 1] > leg; place--) {
        legs->items[place] = legs->items[place - 1];
    }
    legs->items[place] = leg;
    return true;
}

static bool collect_legs(const builder *build, leg_list *legs, const node_id *operands,
                         size_t count, bool flatten) {
    legs->count = 0;
    for (size_t i = 0; i < count; i++) {
        node_id leg = without_sign(build, operands[i]);
        node inner = node_at(build, leg);
        if (flatten && inner.operation == OP_HYPOT) {
            for (unsigned k = 0; k < inner.operand_count; k++) {
                if (!add_leg(legs, inner.operand[k])) return false;
            }
        } else if (leg != build->zero && !add_leg(legs, leg)) {
            return false;
        }
    }
    return true;
}

node_id build_hypot(builder *build, const node_id *operands, size_t count) {
    leg_list legs;
    if (!collect_legs(build, &legs, operands, count, true) &&
        !collect_legs(build, &legs, operands, count, false)) {
        node_id sum = build->zero;
        for (size_t i = 0; i < count; i++) {
            sum = build_add(build, sum, build_power(build, operands[i], 2));
        }
        return builder_intern(build, OP_SQRT, 0, &sum, 1);
    }
    if (legs.count == 0) return build->zero;
    if (legs.count == 1) return build_abs(build, legs.items[0]);
    node_id length = builder_intern(build, OP_HYPOT, 0, legs.items, legs.count);
    if (node_at(build, length).variables) return length;
    return build_root(build, sum_of_squares(build, legs.items, legs.count), 2);
}

static node_id real_power(builder *build, node_id a, node_id b) {
    return builder_intern(build, OP_POW, 0, (node_id[]){a, b}, 2);
}

/* a^b for a positive rational b. */
static node_id rational_power(builder *build, node_id a, node_id b) {
    mpq_srcptr value = node_rational(build, b);
    if (mpz_cmp_ui(mpq_denref(value), GRAPH_MAX_POWER) > 0 ||
        mpz_cmp_ui(mpq_numref(value), GRAPH_MAX_POWER) > 0) {
        return real_power(build, a, b);
    }
    uint32_t power = (uint32_t)mpz_get_ui(mpq_numref(value));
    uint32_t degree = (uint32_t)mpz_get_ui(mpq_denref(value));
    if (degree == 1) return build_power(build, a, power);
    if (degree % 2 == 0 && degree != 2) return real_power(build, a, b);
    if (power == 1 || fold_root(build, a, degree) != NO_INDEX) {
        return build_power(build, build_root(build, a, degree), power);
    }
    if (degree == 2 || range_nonnegative(node_range(build, a))) return real_power(build, a, b);
    if (power % 2 == 0) return real_power(build, build_abs(build, a), b);
    if (power < degree) return build_power(build, build_root(build, a, degree), power);
    node_id rest = build_sub(build, b, build->one);
    return build_mul(build, a, real_power(build, build_abs(build, a), rest));
}

node_id build_pow(builder *build, node_id a, node_id b) {
    node base = node_at(build, a);
    if (base.operation == OP_EXP && base.operand[0] == build->one) {
        return build_unary(build, OP_EXP, b);
    }
    if (b == build->zero) return build_power(build, a, 0);
    if (!node_is(build, b, OP_RATIONAL)) return real_power(build, a, b);
    if (range_positive(node_range(build, b))) return rational_power(build, a, b);
    node_id size = build_neg(build, b);
    if (!node_is(build, size, OP_RATIONAL)) return real_power(build, a, b);
    return build_div(build, build->one, rational_power(build, a, size));
}
