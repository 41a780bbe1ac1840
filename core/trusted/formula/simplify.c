/* Arithmetic, min, max, abs and the elementary functions, simplified as they are built. An operand
 * is dropped only if it is total, so that no domain grows. */
#include "trusted/formula/builder.h"

static node_id binary(builder *build, operation kind, node_id a, node_id b) {
    return builder_intern(build, kind, 0, (node_id[]){a, b}, 2);
}

static node_id commutative(builder *build, operation kind, node_id a, node_id b) {
    return a < b ? binary(build, kind, a, b) : binary(build, kind, b, a);
}

static node_id first_operand(const builder *build, node_id id) {
    return node_at(build, id).operand[0];
}

/* A condition between constants, such as a step or a sign. */
static bool is_step(const builder *build, node_id id) {
    enum { MOST_LEVELS = 4 };
    for (unsigned level = 0; level < MOST_LEVELS; level++) {
        node subject = node_at(build, id);
        if (!subject.variables) return level > 0;
        if (subject.operation != OP_IF || subject.datum ||
            node_at(build, subject.operand[1]).variables) {
            return false;
        }
        id = subject.operand[2];
    }
    return false;
}

/* An operation on a step and a constant is a step; for other operands this is NO_INDEX. */
static node_id step_of(builder *build, node_id (*combine)(builder *, node_id, node_id), node_id a,
                       node_id b) {
    bool first = node_at(build, a).variables != 0;
    if (node_at(build, first ? b : a).variables || !is_step(build, first ? a : b)) return NO_INDEX;
    node step = node_at(build, first ? a : b);
    for (unsigned arm = 1; arm < 3; arm++) {
        node_id level = step.operand[arm];
        step.operand[arm] = combine(build, first ? level : a, first ? b : level);
    }
    return build_if(build, step.operand[0], step.operand[1], step.operand[2]);
}

node_id build_neg(builder *build, node_id a) {
    node_id folded = builder_fold(build, OP_SUB, build->zero, a);
    if (folded != NO_INDEX) return folded;
    if (node_is(build, a, OP_NEG)) return first_operand(build, a);
    return builder_intern(build, OP_NEG, 0, &a, 1);
}

node_id build_add(builder *build, node_id a, node_id b) {
    node_id folded = builder_fold(build, OP_ADD, a, b);
    if (folded != NO_INDEX) return folded;
    if (a == build->zero) return b;
    if (b == build->zero) return a;
    folded = step_of(build, build_add, a, b);
    if (folded != NO_INDEX) return folded;
    if (node_is(build, b, OP_NEG)) return build_sub(build, a, first_operand(build, b));
    if (node_is(build, a, OP_NEG)) return build_sub(build, b, first_operand(build, a));
    return commutative(build, OP_ADD, a, b);
}

node_id build_sub(builder *build, node_id a, node_id b) {
    node_id folded = builder_fold(build, OP_SUB, a, b);
    if (folded != NO_INDEX) return folded;
    if (b == build->zero) return a;
    folded = step_of(build, build_sub, a, b);
    if (folded != NO_INDEX) return folded;
    if (a == build->zero) return build_neg(build, b);
    if (a == b && node_at(build, a).total) return build->zero;
    if (node_is(build, b, OP_NEG)) return build_add(build, a, first_operand(build, b));
    return binary(build, OP_SUB, a, b);
}

/* a * b as one power, if they are powers of the same base; otherwise NO_INDEX. */
static node_id merge_powers(builder *build, node_id a, node_id b) {
    node_id bases[2] = {a, b};
    uint32_t exponent = 0;
    for (unsigned i = 0; i < 2; i++) {
        node factor = node_at(build, bases[i]);
        bool is_power = factor.operation == OP_SQUARE || factor.operation == OP_POWER;
        if (is_power) bases[i] = factor.operand[0];
        exponent += !is_power ? 1 : factor.operation == OP_SQUARE ? 2 : factor.datum;
    }
    if (bases[0] != bases[1] || exponent > GRAPH_MAX_POWER) return NO_INDEX;
    return build_power(build, bases[0], exponent);
}

node_id build_mul(builder *build, node_id a, node_id b) {
    node_id merged = builder_fold(build, OP_MUL, a, b);
    if (merged != NO_INDEX) return merged;
    if (a == build->one) return b;
    if (b == build->one) return a;
    if ((a == build->zero && node_at(build, b).total) ||
        (b == build->zero && node_at(build, a).total)) {
        return build->zero;
    }
    if (node_is(build, a, OP_NEG)) {
        return build_neg(build, build_mul(build, first_operand(build, a), b));
    }
    if (node_is(build, b, OP_NEG)) {
        return build_neg(build, build_mul(build, a, first_operand(build, b)));
    }
    merged = step_of(build, build_mul, a, b);
    if (merged == NO_INDEX) merged = merge_powers(build, a, b);
    if (merged != NO_INDEX) return merged;
    node left = node_at(build, a);
    for (unsigned i = 0; left.operation == OP_MUL && i < 2; i++) { /* 2*x*x */
        merged = merge_powers(build, left.operand[i], b);
        if (merged != NO_INDEX) return commutative(build, OP_MUL, left.operand[1 - i], merged);
    }
    return commutative(build, OP_MUL, a, b);
}

node_id build_div(builder *build, node_id a, node_id b) {
    node_id inverse = builder_fold(build, OP_DIV, build->one, b);
    if (inverse != NO_INDEX) return build_mul(build, inverse, a);
    if (node_is(build, a, OP_NEG)) {
        return build_neg(build, build_div(build, first_operand(build, a), b));
    }
    return binary(build, OP_DIV, a, b);
}

node_id build_abs(builder *build, node_id a) {
    int side = range_side(node_range(build, a));
    if (side != 0) return side > 0 ? a : build_neg(build, a);
    if (node_is(build, a, OP_NEG)) a = first_operand(build, a);
    return builder_intern(build, OP_ABS, 0, &a, 1);
}

static bool never_above(const builder *build, node_id a, node_id b) {
    mpq_srcptr left = node_rational(build, a);
    mpq_srcptr right = node_rational(build, b);
    if (left && right) return mpq_cmp(left, right) <= 0;
    return node_range(build, a).high <= node_range(build, b).low;
}

node_id build_min(builder *build, node_id a, node_id b) {
    if (a == b || (never_above(build, a, b) && node_at(build, b).total)) return a;
    if (never_above(build, b, a) && node_at(build, a).total) return b;
    node_id step = step_of(build, build_min, a, b);
    return step != NO_INDEX ? step : commutative(build, OP_MIN, a, b);
}

node_id build_max(builder *build, node_id a, node_id b) {
    if (a == b || (never_above(build, b, a) && node_at(build, b).total)) return a;
    if (never_above(build, a, b) && node_at(build, a).total) return b;
    node_id step = step_of(build, build_max, a, b);
    return step != NO_INDEX ? step : commutative(build, OP_MAX, a, b);
}

node_id build_if(builder *build, node_id condition, node_id then, node_id otherwise) {
    range sign = node_range(build, condition);
    if (node_at(build, condition).total) {
        if (then == otherwise || range_negative(sign)) return then;
        if (range_nonnegative(sign)) return otherwise;
    }
    /* Where the condition holds its negative does not, so one of the two may be redundant. */
    node inner = node_at(build, otherwise);
    if (inner.operation == OP_IF && !inner.datum &&
        inner.operand[0] == build_neg(build, condition)) {
        if (inner.operand[2] == then) return otherwise;
    }
    return builder_intern(build, OP_IF, 0, (node_id[]){condition, then, otherwise}, 3);
}

node_id build_splice(builder *build, node_id condition, node_id then, node_id otherwise) {
    if (then == otherwise && node_at(build, condition).total) return then;
    return builder_intern(build, OP_SPLICE, 0, (node_id[]){condition, then, otherwise}, 3);
}

node_id build_extreme(builder *build, operation kind, const node_id *operands, size_t count) {
    if (count == 1) return operands[0];
    size_t half = (count + 1) / 2;
    node_id a = build_extreme(build, kind, operands, half);
    node_id b = build_extreme(build, kind, operands + half, count - half);
    return kind == OP_MIN ? build_min(build, a, b) : build_max(build, a, b);
}

/* min(a, b) - max(k - |a - b|, 0)^2 / 4k, or max(a, b) plus the same. */
node_id build_smooth_extreme(builder *build, operation kind, node_id a, node_id b, node_id width) {
    if (!node_at(build, width).variables && node_fixed_sign(build, width) > 0 &&
        (node_at(build, a).variables || node_at(build, b).variables)) {
        int sign = kind == OP_MIN ? 1 : -1;
        node_id operands[] = {build_signed(build, sign, a), build_signed(build, sign, b), width};
        return build_signed(build, sign, builder_intern(build, OP_BLEND, 2, operands, 3));
    }
    node_id sharp = build_extreme(build, kind, (node_id[]){a, b}, 2);
    node_id gap = build_abs(build, build_sub(build, a, b));
    node_id overlap = build_max(build, build_sub(build, width, gap), build->zero);
    node_id divisor = build_mul(build, build_fraction(build, 4, 1), width);
    node_id fillet = build_div(build, build_power(build, overlap, 2), divisor);
    return kind == OP_MIN ? build_sub(build, sharp, fillet) : build_add(build, sharp, fillet);
}

/* A share that is a step chooses between the two, and nothing is left to cancel. */
node_id build_mix(builder *build, node_id a, node_id b, node_id share) {
    if (is_step(build, share)) {
        node step = node_at(build, share);
        node_id then = build_mix(build, a, b, step.operand[1]);
        return build_if(build, step.operand[0], then, build_mix(build, a, b, step.operand[2]));
    }
    if (share == build->one) return build_add(build, b, build_mul(build, a, build->zero));
    return build_add(build, a, build_mul(build, build_sub(build, b, a), share));
}

static node_id build_floor(builder *build, node_id a) {
    mpq_srcptr value = node_rational(build, a);
    if (value) {
        mpz_fdiv_q(mpq_numref(build->scratch), mpq_numref(value), mpq_denref(value));
        mpz_set_ui(mpq_denref(build->scratch), 1);
        node_id folded = builder_intern_scratch(build);
        if (folded != NO_INDEX) return folded;
    }
    return builder_intern(build, OP_FLOOR, 0, &a, 1);
}

node_id build_unary(builder *build, operation kind, node_id a) {
    switch (kind) {
    case OP_NEG:
        return build_neg(build, a);
    case OP_ABS:
        return build_abs(build, a);
    case OP_SQUARE:
        return build_power(build, a, 2);
    case OP_SQRT:
        return build_root(build, a, 2);
    case OP_FLOOR:
        return build_floor(build, a);
    default:
        break;
    }
    if (kind == OP_COS || kind == OP_COSH) {
        while (node_is(build, a, OP_NEG) || node_is(build, a, OP_ABS)) a = first_operand(build, a);
    }
    if (kind == OP_SIN || kind == OP_COS) {
        node_id exact = build_exact_wave(build, kind, a);
        if (exact != NO_INDEX) return exact;
    }
    if (a == build->zero && (kind == OP_EXP || kind == OP_COSH)) return build->one;
    if (a == build->zero && kind != OP_LOG && kind != OP_ACOS) return build->zero;
    if (a == build->one && (kind == OP_LOG || kind == OP_ACOS)) return build->zero;
    if (kind == OP_LOG && node_is(build, a, OP_EXP)) return first_operand(build, a);
    return builder_intern(build, kind, 0, &a, 1);
}
