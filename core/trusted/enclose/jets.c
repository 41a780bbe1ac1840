/* Each operation of the graph in the tape's few opcodes, with its derivatives and its grade. */
#include "trusted/enclose/jets.h"

#include <assert.h>

#include "trusted/enclose/switches.h"
#include "trusted/formula/selections.h"

/* For sizing the pool; it grows if it must. */
enum { TERMS_PER_NODE = 5 };

static jet graded(term_pool *pool, jet result, term_id grade) {
    result.grade = grade_join(pool, result.grade, grade);
    return result;
}

static term_id plus(term_pool *pool, term_id a, double number) {
    return term_add(pool, a, term_number(pool, number));
}

/* Not graded. */
static jet of_reciprocal(term_pool *pool, const jet *a) {
    term_id inverse = term_reciprocal(pool, a->value);
    term_id first = term_times(pool, -1, term_power(pool, inverse, 2));
    term_id second = term_times(pool, 2, term_power(pool, inverse, 3));
    return jet_chain(pool, a, inverse, first, second);
}

static jet of_power(term_pool *pool, const jet *a, uint32_t exponent) {
    double n = exponent;
    term_id value = term_power(pool, a->value, exponent);
    term_id first = term_times(pool, n, term_power(pool, a->value, exponent - 1));
    term_id second = term_times(pool, n * (n - 1), term_power(pool, a->value, exponent - 2));
    return jet_chain(pool, a, value, first, second);
}

static jet of_sqrt(term_pool *pool, const jet *a) {
    term_id root = term_unary(pool, DO_SQRT, a->value);
    term_id inverse = term_unary(pool, DO_RECIPROCAL, root);
    term_id first = term_times(pool, 0.5, inverse);
    term_id second = term_times(pool, -0.25, term_power(pool, inverse, 3));
    return graded(pool, jet_chain(pool, a, root, first, second),
                  grade_of_sign(pool, a->value, REGULARITY_CONTINUOUS));
}

static jet of_exp(term_pool *pool, const jet *a) {
    term_id value = term_unary(pool, DO_EXP, a->value);
    return jet_chain(pool, a, value, value, value);
}

/* Extended to 0, and not graded. */
static jet of_closed_log(term_pool *pool, const jet *a) {
    term_id inverse = term_reciprocal(pool, a->value);
    term_id second = term_times(pool, -1, term_power(pool, inverse, 2));
    return jet_chain(pool, a, term_unary(pool, DO_LOG, a->value), inverse, second);
}

static jet where_positive(term_pool *pool, jet result, term_id condition) {
    result.value = term_binary(pool, DO_REQUIRE, result.value, condition);
    return graded(pool, result, grade_of_sign(pool, condition, REGULARITY_UNDEFINED));
}

/* base^exponent, for base >= 0. */
static term_id raised(term_pool *pool, term_id base, term_id exponent) {
    term_id logarithm = term_unary(pool, DO_LOG, base);
    return term_unary(pool, DO_EXP, term_binary(pool, DO_MULTIPLY, logarithm, exponent));
}

static jet of_pow(term_pool *pool, const jet *a, const jet *b, bool fixed_exponent) {
    jet result;
    regularity at_zero = REGULARITY_CONTINUOUS;
    const constant *known = fixed_exponent ? term_as_constant(pool, b->value) : NULL;
    bool positive = known && known->bounds.low > 0;
    /* A base that cannot be negative makes 0 a kink, not the edge of the domain. */
    if (known && known->bounds.low > 1 && pool->terms.items[a->value].nonnegative) {
        at_zero = known->bounds.low >= 2 ? REGULARITY_SMOOTH : REGULARITY_LIPSCHITZ;
    }
    if (fixed_exponent) {
        term_id lowered = plus(pool, b->value, -1);
        term_id value = raised(pool, a->value, b->value);
        term_id first = term_multiply(pool, b->value, raised(pool, a->value, lowered));
        term_id factor = term_multiply(pool, b->value, lowered);
        term_id second =
            term_multiply(pool, factor, raised(pool, a->value, plus(pool, b->value, -2)));
        result = graded(pool, jet_chain(pool, a, value, first, second), b->grade);
    } else {
        jet logarithm = of_closed_log(pool, a);
        jet exponent = jet_multiply(pool, &logarithm, b);
        result = of_exp(pool, &exponent);
        result.value = raised(pool, a->value, b->value);
    }
    result = graded(pool, result, grade_of_sign(pool, a->value, at_zero));
    if (positive) return result;
    return where_positive(pool, result, term_binary(pool, DO_MAX, a->value, b->value));
}

static jet of_root(term_pool *pool, const jet *a, uint32_t degree) {
    term_id share = term_reciprocal(pool, term_number(pool, degree));
    term_id lowered = plus(pool, share, -1);
    term_id above = term_binary(pool, DO_MAX, a->value, TERM_ZERO);
    term_id below = term_binary(pool, DO_MAX, term_times(pool, -1, a->value), TERM_ZERO);
    term_id positive_part = raised(pool, above, share);
    term_id value = term_subtract(pool, positive_part, raised(pool, below, share));
    term_id size = term_unary(pool, DO_ABS, a->value);
    term_id first = term_multiply(pool, share, raised(pool, size, lowered));
    term_id bend = term_multiply(pool, lowered, first);
    term_id second = term_multiply(pool, bend, term_reciprocal(pool, a->value));
    return graded(pool, jet_chain(pool, a, value, first, second),
                  grade_at_zero(pool, a->value, REGULARITY_CONTINUOUS));
}

static jet of_abs(term_pool *pool, const jet *a) {
    if (pool->terms.items[a->value].nonnegative) return *a;
    term_id sign = term_select(pool, a->value, term_number(pool, -1), TERM_ONE);
    jet result = jet_chain(pool, a, term_unary(pool, DO_ABS, a->value), sign, TERM_ZERO);
    return graded(pool, result, grade_at_zero(pool, a->value, REGULARITY_LIPSCHITZ));
}

static jet of_circular(term_pool *pool, const jet *a, operation which) {
    term_id sine = term_parts(pool, (term){.opcode = DO_SINE_COSINE, .operand = {a->value}}, 2);
    term_id cosine = sine + 1;
    if (which == OP_SIN) return jet_chain(pool, a, sine, cosine, term_times(pool, -1, sine));
    if (which == OP_COS) {
        term_id first = term_times(pool, -1, sine);
        return jet_chain(pool, a, cosine, first, term_times(pool, -1, cosine));
    }
    term_id tangent = term_multiply(pool, sine, term_reciprocal(pool, cosine));
    term_id first = plus(pool, term_power(pool, tangent, 2), 1);
    term_id second = term_times(pool, 2, term_multiply(pool, tangent, first));
    return graded(pool, jet_chain(pool, a, tangent, first, second),
                  grade_at_zero(pool, cosine, REGULARITY_UNDEFINED));
}

/* By the half angle: asin a = 2 atan(a / (1 + sqrt(1 - a^2))). */
static jet of_asin(term_pool *pool, const jet *a) {
    term_id rest = term_subtract(pool, TERM_ONE, term_power(pool, a->value, 2));
    term_id root = term_unary(pool, DO_SQRT, rest);
    term_id inverse = term_reciprocal(pool, plus(pool, root, 1));
    term_id half = term_clamp(pool, term_multiply(pool, a->value, inverse), -1, 1);
    term_id value = term_times(pool, 2, term_unary(pool, DO_ATAN, half));
    term_id first = term_unary(pool, DO_RECIPROCAL, root);
    term_id second = term_multiply(pool, a->value, term_power(pool, first, 3));
    term_id room = term_subtract(pool, TERM_ONE, term_unary(pool, DO_ABS, a->value));
    return graded(pool, jet_chain(pool, a, value, first, second),
                  grade_of_sign(pool, room, REGULARITY_CONTINUOUS));
}

static jet of_acos(term_pool *pool, const jet *a) {
    jet right_angle = jet_of_constant(term_times(pool, 0.5, term_pi(pool)));
    jet complement = of_asin(pool, a);
    jet result = jet_subtract(pool, &right_angle, &complement);
    result.value = term_clamp(pool, result.value, 0, INFINITY);
    return result;
}

static jet of_atan(term_pool *pool, const jet *a) {
    term_id first = term_reciprocal(pool, plus(pool, term_power(pool, a->value, 2), 1));
    term_id bend = term_multiply(pool, a->value, term_power(pool, first, 2));
    term_id value = term_unary(pool, DO_ATAN, a->value);
    return jet_chain(pool, a, value, first, term_times(pool, -2, bend));
}

/* `wide` is y, or an interval round it that brings the cut nearer. */
static jet of_atan2(term_pool *pool, const jet *const *operands, term_id wide) {
    term_id y = operands[0]->value;
    term_id x = operands[1]->value;
    term_id x_squared = term_power(pool, x, 2);
    term_id inverse = term_reciprocal(pool, term_add(pool, x_squared, term_power(pool, y, 2)));
    term_id along = term_multiply(pool, x, inverse);
    term_id across = term_multiply(pool, y, inverse);
    jet outer = jet_of_constant(term_binary(pool, DO_ATAN2, y, x));
    outer.gradient[0] = along;
    outer.gradient[1] = term_times(pool, -1, across);
    outer.hessian[YY] = term_times(pool, 2, term_multiply(pool, along, across));
    outer.hessian[XX] = term_times(pool, -1, outer.hessian[YY]);
    term_id across_squared = term_power(pool, across, 2);
    outer.hessian[XY] = term_subtract(pool, across_squared, term_power(pool, along, 2));
    outer.grade = term_binary(pool, DO_GRADE_ANGLE, wide, x);
    if (wide != y || pool->for_pruning) {
        /* Either side of an open seam is carried on past the cut, by well under a quarter of a
         * turn. One side of a closed seam may be carried on for a whole quarter. */
        double most = pool->for_pruning ? round_up(1.5 * round_up(M_PI)) : 1.25 * M_PI;
        term_id any_angle = term_constant(pool, (constant){{-most, most}, 0});
        outer.value = term_select(pool, plus(pool, outer.grade, -0.5), outer.value, any_angle);
    }
    return jet_compose(pool, &outer, operands, 2);
}

static jet of_sinh_or_cosh(term_pool *pool, const jet *a, bool odd) {
    term_id rising = term_unary(pool, DO_EXP, a->value);
    term_id falling = term_unary(pool, DO_EXP, term_times(pool, -1, a->value));
    term_id sine = term_times(pool, 0.5, term_subtract(pool, rising, falling));
    term_id mean = term_times(pool, 0.5, term_add(pool, rising, falling));
    term_id cosine = term_clamp(pool, mean, 1, INFINITY);
    return odd ? jet_chain(pool, a, sine, cosine, sine) : jet_chain(pool, a, cosine, sine, cosine);
}

/* 1 - 2 / (exp(2a) + 1) names a once, so its enclosure is tight. */
static jet of_tanh(term_pool *pool, const jet *a) {
    term_id growth = term_unary(pool, DO_EXP, term_times(pool, 2, a->value));
    term_id lack = term_times(pool, 2, term_reciprocal(pool, plus(pool, growth, 1)));
    term_id value = term_clamp(pool, term_subtract(pool, TERM_ONE, lack), -1, 1);
    term_id first = term_subtract(pool, TERM_ONE, term_power(pool, value, 2));
    term_id second = term_times(pool, -2, term_multiply(pool, value, first));
    return jet_chain(pool, a, value, first, second);
}

/* L(max(a, 0)) - L(max(-a, 0)), with L(v) = log(v + sqrt(v^2 + 1)), in which nothing cancels. */
static jet of_asinh(term_pool *pool, const jet *a) {
    term_id halves[2];
    for (int side = 0; side < 2; side++) {
        term_id v = term_binary(pool, DO_MAX, term_times(pool, 1 - 2 * side, a->value), TERM_ZERO);
        term_id root = term_unary(pool, DO_SQRT, plus(pool, term_power(pool, v, 2), 1));
        halves[side] = term_unary(pool, DO_LOG, term_add(pool, v, root));
    }
    term_id root = term_unary(pool, DO_SQRT, plus(pool, term_power(pool, a->value, 2), 1));
    term_id first = term_unary(pool, DO_RECIPROCAL, root);
    term_id bend = term_multiply(pool, a->value, term_power(pool, first, 3));
    return jet_chain(pool, a, term_subtract(pool, halves[0], halves[1]), first,
                     term_times(pool, -1, bend));
}

static jet of_floor(term_pool *pool, const jet *a, term_id argument) {
    jet result = jet_of_constant(term_unary(pool, DO_FLOOR, argument));
    result.grade = a->grade;
    return graded(pool, result, term_unary(pool, DO_GRADE_FLOOR, argument));
}

/* Samples take the first of a selection's two sides at 0, so the condition is negated. */
static jet of_if(term_pool *pool, const jet *const *operands, term_id argument) {
    const jet *condition = operands[0], *then = operands[1], *otherwise = operands[2];
    term_id holds = term_times(pool, -1, argument);
    jet result;
    for (int k = 0; k < JET_GRADE; k++) {
        result.at[k] = term_select(pool, holds, otherwise->at[k], then->at[k]);
    }
    result.grade = term_make(
        pool, (term){.opcode = DO_GRADE_BRANCH, .operand = {holds, otherwise->grade, then->grade}});
    if (condition->grade == TERM_ZERO) return result;
    term_id spoiler = term_binary(pool, DO_MULTIPLY, condition->value, TERM_ZERO);
    result.value = term_add(pool, result.value, spoiler);
    return graded(pool, result, term_unary(pool, DO_GRADE_DOMAIN, condition->grade));
}

/* Its sides meet where its condition is 0, so it is graded as a min or a max is. */
static jet of_splice(term_pool *pool, const jet *const *operands) {
    const jet *condition = operands[0], *then = operands[1], *otherwise = operands[2];
    jet result;
    for (int k = 0; k < JET_GRADE; k++) {
        result.at[k] = term_select(pool, condition->value, then->at[k], otherwise->at[k]);
    }
    term choice = {.opcode = DO_GRADE_SELECT,
                   .operand = {condition->value, then->grade, otherwise->grade}};
    result.grade = grade_join(pool, term_make(pool, choice), condition->grade);
    return result;
}

static jet of_spline(term_pool *pool, const jet *const *operands, uint32_t spline) {
    if (spline > UINT16_MAX) {
        job_fail(pool->job, ISOCERT_BAD_EXPRESSION, "splines",
                 "A formula may call at most %d splines.", UINT16_MAX + 1);
    }
    term call = {.opcode = DO_SPLINE,
                 .spline = (uint16_t)spline,
                 .operand = {operands[0]->value, operands[1]->value, operands[2]->value}};
    term_id first = term_parts(pool, call, JET_GRADE);
    jet outer;
    for (term_id k = 0; k < JET_GRADE; k++) outer.at[k] = first + k;
    call.opcode = DO_GRADE_SPLINE;
    outer.grade = term_make(pool, call);
    return jet_compose(pool, &outer, operands, 3);
}

static jet of_data(term_pool *pool, const jet *const *operands, uint32_t data) {
    assert(data <= UINT16_MAX);
    term call = {.opcode = DO_DATA,
                 .spline = (uint16_t)data,
                 .operand = {operands[0]->value, operands[1]->value, operands[2]->value}};
    term_id first = term_parts(pool, call, JET_SIZE);
    jet outer;
    for (term_id k = 0; k < JET_SIZE; k++) outer.at[k] = first + k;
    return jet_compose(pool, &outer, operands, 3);
}

static jet of_leaf(term_pool *pool, const subgraph *part, const node *leaf) {
    jet result = jet_of_constant(TERM_ZERO);
    if (leaf->operation == OP_ENCLOSED) {
        assert(part->enclosed);
        result.value = term_constant(pool, part->enclosed[leaf->datum].value);
        result.grade = term_number(pool, part->enclosed[leaf->datum].grade);
    } else if (leaf->operation == OP_FROZEN) {
        for (int k = 0; k < JET_GRADE; k++) {
            interval bounds = part->frozen[leaf->datum].at[k];
            result.at[k] = term_constant(pool, (constant){bounds, interval_middle(bounds)});
        }
    } else if (leaf->operation == OP_RATIONAL) {
        result.value = term_binary(pool, DO_RATIONAL, 0, leaf->datum);
    } else if (leaf->operation == OP_PI) {
        result.value = term_pi(pool);
    } else {
        result.value = leaf->operation - OP_X;
        result.gradient[result.value] = TERM_ONE;
    }
    return result;
}

/* The jet of an operand whose user is flat where it is 0. */
static jet flattened(term_pool *pool, const subgraph *part, node_id id, const jet *jets) {
    jet result = jets[id];
    result.grade = grade_if_flattened(pool, part, id, jets);
    return result;
}

static jet of_real_power(term_pool *pool, const subgraph *part, const node *step, const jet *jets) {
    const jet *exponent = &jets[step->operand[1]];
    bool is_fixed = !part->nodes[step->operand[1]].variables;
    const constant *known = is_fixed ? term_as_constant(pool, exponent->value) : NULL;
    jet base = known && known->bounds.low >= 2 ? flattened(pool, part, step->operand[0], jets)
                                               : jets[step->operand[0]];
    return of_pow(pool, &base, exponent, is_fixed);
}

/* A length is flat in each leg where that is 0; its apex is graded by itself. */
static jet of_length(term_pool *pool, const subgraph *part, const node *step, const jet *jets) {
    jet legs[3];
    double weights[3];
    for (unsigned k = 0; k < step->operand_count; k++) {
        legs[k] = flattened(pool, part, step->operand[k], jets);
        weights[k] = step->datum ? facet_weight(step->datum, k) : 0;
    }
    const jet *operands[3] = {&legs[0], &legs[1], &legs[2]};
    return jet_hypot(pool, operands, step->operand_count, step->datum ? weights : NULL);
}

/* Whether the variables reach the node only through floors. */
static bool is_stepped(const subgraph *part, node_id id, unsigned depth) {
    enum { DEEPEST = 6 };
    const node *step = &part->nodes[id];
    if (!step->variables || step->operation == OP_FLOOR) return true;
    bool stepped = step->operand_count > 0 && depth < DEEPEST;
    for (unsigned k = 0; stepped && k < step->operand_count; k++) {
        stepped = is_stepped(part, step->operand[k], depth + 1);
    }
    return stepped;
}

/* Stepped operands are constant on a box on which they do not jump, so they have no kink even where
 * they tie, as those of clamp(round(x), -2, 2) do for a whole period. */
static jet of_extreme(term_pool *pool, const subgraph *part, const node *step, const jet *jets) {
    const jet *a = &jets[step->operand[0]], *b = &jets[step->operand[1]];
    jet result = jet_extreme(pool, a, b, step->operation == OP_MIN);
    if (is_stepped(part, step->operand[0], 0) && is_stepped(part, step->operand[1], 0)) {
        result.grade =
            term_binary(pool, DO_MIN, result.grade, grade_join(pool, a->grade, b->grade));
    }
    return result;
}

/* Its slope is w / (2 (1 + w^2)), although each of its two terms has none at w = 0. */
static jet of_involute(term_pool *pool, const jet *a) {
    term_id square = term_clamp(pool, a->value, 0, INFINITY), w = term_unary(pool, DO_SQRT, square);
    term_id share = term_reciprocal(pool, term_times(pool, 2, term_add(pool, TERM_ONE, square)));
    term_id bend =
        term_multiply(pool, term_subtract(pool, TERM_ONE, square), term_power(pool, share, 2));
    bend = term_multiply(pool, bend, term_unary(pool, DO_RECIPROCAL, w));
    jet result =
        jet_chain(pool, a, term_subtract(pool, w, term_unary(pool, DO_ATAN, w)),
                  term_multiply(pool, w, share), term_select(pool, a->value, TERM_ZERO, bend));
    result.grade = grade_join(pool, a->grade, grade_at_zero(pool, a->value, REGULARITY_LIPSCHITZ));
    return result;
}

/* The value and derivatives of the logarithm of a sum of exponentials, as in an exponential blend.
 * By the chain rule alone they would be quotients of large terms that cancel. */
static bool log_of_sum(jet *result, term_pool *pool, const subgraph *part, node_id id,
                       const jet *jets, unsigned terms_left) {
    const node *step = &part->nodes[id];
    if (step->operation == OP_EXP) *result = jets[step->operand[0]];
    if (step->operation != OP_ADD || terms_left == 0) return step->operation == OP_EXP;
    unsigned side = part->nodes[step->operand[1]].operation == OP_EXP;
    jet last, rest;
    if (!log_of_sum(&last, pool, part, step->operand[side], jets, 0) ||
        !log_of_sum(&rest, pool, part, step->operand[1 - side], jets, terms_left - 1)) {
        return false;
    }
    *result = jet_log_of_exponentials(pool, &rest, &last);
    result->value = term_unary(pool, DO_LOG, jets[id].value);
    return true;
}

static jet of_log(term_pool *pool, const subgraph *part, node_id operand, const jet *jets) {
    enum { MOST_TERMS = 64 };
    jet result = of_closed_log(pool, &jets[operand]), blend;
    bool is_blend = log_of_sum(&blend, pool, part, operand, jets, MOST_TERMS);
    for (int k = JET_GRADIENT; is_blend && k < JET_GRADE; k++) result.at[k] = blend.at[k];
    return where_positive(pool, result, jets[operand].value);
}

static jet of_operation(term_pool *pool, const subgraph *part, const node *step, const jet *jets) {
    const jet *operands[3];
    for (unsigned k = 0; k < 3; k++) {
        operands[k] = &jets[step->operand[k < step->operand_count ? k : 0]];
    }
    const jet *a = operands[0];
    const jet *b = operands[1];
    jet other = jet_of_constant(TERM_ZERO);
    switch ((operation)step->operation) {
    case OP_ADD:
        return jet_add(pool, a, b);
    case OP_SUB:
        return jet_subtract(pool, a, b);
    case OP_NEG:
        return jet_subtract(pool, &other, a);
    case OP_MUL:
        return a == b ? of_power(pool, a, 2) : jet_multiply(pool, a, b);
    case OP_DIV:
        other = of_reciprocal(pool, b);
        other.grade =
            grade_join(pool, b->grade,
                       grade_if_punctured(pool, part, step, jets,
                                          grade_at_zero(pool, b->value, REGULARITY_UNDEFINED)));
        return jet_multiply(pool, a, &other);
    case OP_SQUARE:
    case OP_POWER:
        other = flattened(pool, part, step->operand[0], jets);
        return of_power(pool, &other, step->operation == OP_SQUARE ? 2 : step->datum);
    case OP_POW:
        return of_real_power(pool, part, step, jets);
    case OP_SQRT:
        return of_sqrt(pool, a);
    case OP_ROOT:
        return of_root(pool, a, step->datum);
    case OP_HYPOT:
        return of_length(pool, part, step, jets);
    case OP_NORM:
        return jet_norm(pool, operands, step->operand_count, step->datum);
    case OP_BLEND:
        return jet_blend(pool, operands, switch_term(pool, part, step, jets), step->datum);
    case OP_ABS:
        return of_abs(pool, a);
    case OP_MIN:
    case OP_MAX:
        return of_extreme(pool, part, step, jets);
    case OP_EXP:
        return of_exp(pool, a);
    case OP_LOG:
        return of_log(pool, part, step->operand[0], jets);
    case OP_SIN:
    case OP_COS:
    case OP_TAN:
        return of_circular(pool, a, step->operation);
    case OP_ASIN:
        return of_asin(pool, a);
    case OP_ACOS:
        return of_acos(pool, a);
    case OP_ATAN:
        return of_atan(pool, a);
    case OP_ATAN2:
        other = of_atan2(pool, operands, switch_term(pool, part, step, jets));
        other.grade = grade_join(pool, grade_join(pool, a->grade, b->grade),
                                 grade_if_punctured(pool, part, step, jets, other.grade));
        return other;
    case OP_ASINH:
        return of_asinh(pool, a);
    case OP_SINH:
    case OP_COSH:
        return of_sinh_or_cosh(pool, a, step->operation == OP_SINH);
    case OP_TANH:
        return of_tanh(pool, a);
    case OP_INVOLUTE:
        return of_involute(pool, a);
    case OP_STUMPFF:
        return jet_stumpff(pool, a, step->datum);
    case OP_FLOOR:
        return of_floor(pool, a, switch_term(pool, part, step, jets));
    case OP_SPLICE:
        return of_splice(pool, operands);
    case OP_IF:
        return of_if(pool, operands, switch_term(pool, part, step, jets));
    default:
        if (step->operation == OP_DATA) return of_data(pool, operands, step->datum);
        assert(step->operation == OP_SPLINE);
        return of_spline(pool, operands, step->datum);
    }
}

static jet *derive(job *job, term_pool *pool, const subgraph *part, bool with_derivatives,
                   bool for_pruning) {
    size_t expected = (with_derivatives ? TERMS_PER_NODE : 2) * part->count;
    *pool = terms_create(job, part->graph, !part->enclosed, expected);
    pool->for_pruning = for_pruning;
    jet *jets = job_allocate(job, part->count, sizeof *jets);
    for (size_t id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        jets[id] =
            step->operand_count ? of_operation(pool, part, step, jets) : of_leaf(pool, part, step);
        for (int k = JET_GRADIENT; !with_derivatives && k < JET_GRADE; k++)
            jets[id].at[k] = TERM_ZERO;
        job_tick(job, id);
    }
    return jets;
}

jet *jets_derive(job *job, term_pool *pool, const subgraph *part) {
    return derive(job, pool, part, true, false);
}

jet *jets_of_values(job *job, term_pool *pool, const subgraph *part) {
    return derive(job, pool, part, false, false);
}

jet *jets_for_pruning(job *job, term_pool *pool, const subgraph *part, bool with_derivatives) {
    return derive(job, pool, part, with_derivatives, true);
}

jet *jets_derive_narrowly(job *job, term_pool *pool, const subgraph *part, const bool *chosen) {
    *pool = terms_create(job, part->graph, false, 3 * TERMS_PER_NODE * part->count);
    jet *jets = job_allocate(job, 2 * part->count, sizeof *jets);
    jet *at_middle = jets + part->count;
    for (size_t id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        if (step->operand_count) {
            jets[id] = of_operation(pool, part, step, jets);
            at_middle[id] = of_operation(pool, part, step, at_middle);
        } else {
            at_middle[id] = jets[id] = of_leaf(pool, part, step);
            if (step->operation <= OP_Z)
                at_middle[id].value = term_unary(pool, DO_MIDDLE, jets[id].value);
        }
        if (chosen[id]) jets[id] = jet_narrow(pool, &jets[id], &at_middle[id]);
        job_tick(job, id);
    }
    return jets;
}
