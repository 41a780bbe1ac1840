/* The rules of differentiation, arranged so that squares are seen as squares. */
#include "trusted/enclose/jets.h"

term_id grade_join(term_pool *pool, term_id a, term_id b) {
    if (a == TERM_ZERO || a == b) return b;
    return b == TERM_ZERO ? a : term_binary(pool, DO_MAX, a, b);
}

term_id grade_at_zero(term_pool *pool, term_id a, regularity level) {
    const constant *value = term_as_constant(pool, a);
    if (value && interval_excludes_zero(value->bounds)) return TERM_ZERO;
    return term_make(pool,
                     (term){.opcode = DO_GRADE_ZERO, .detail = (uint8_t)level, .operand = {a}});
}

term_id grade_of_sign(term_pool *pool, term_id a, regularity level) {
    if (pool->terms.items[a].nonnegative) return grade_at_zero(pool, a, level);
    return term_make(pool,
                     (term){.opcode = DO_GRADE_SIGN, .detail = (uint8_t)level, .operand = {a}});
}

jet jet_of_constant(term_id value) {
    jet result;
    for (int k = 0; k < JET_SIZE; k++) result.at[k] = TERM_ZERO;
    result.value = value;
    return result;
}

jet jet_add(term_pool *pool, const jet *a, const jet *b) {
    jet result;
    for (int k = 0; k < JET_GRADE; k++) result.at[k] = term_add(pool, a->at[k], b->at[k]);
    result.grade = grade_join(pool, a->grade, b->grade);
    return result;
}

jet jet_subtract(term_pool *pool, const jet *a, const jet *b) {
    jet result;
    for (int k = 0; k < JET_GRADE; k++) result.at[k] = term_subtract(pool, a->at[k], b->at[k]);
    result.grade = grade_join(pool, a->grade, b->grade);
    return result;
}

/* sum + a b */
static term_id add_product(term_pool *pool, term_id sum, term_id a, term_id b) {
    return term_add(pool, sum, term_multiply(pool, a, b));
}

/* An entry of grad a grad b' + grad b grad a'. */
static term_id mixed_product(term_pool *pool, const jet *a, const jet *b, int entry) {
    int row = hessian_row[entry];
    int column = hessian_column[entry];
    term_id first = term_multiply(pool, a->gradient[row], b->gradient[column]);
    return add_product(pool, first, a->gradient[column], b->gradient[row]);
}

/* An entry of factor v v'. */
static term_id outer_product(term_pool *pool, term_id factor, const term_id v[3], int entry) {
    term_id row = v[hessian_row[entry]];
    term_id column = v[hessian_column[entry]];
    if (row == TERM_ZERO || column == TERM_ZERO || factor == TERM_ZERO) return TERM_ZERO;
    if (row == column) return term_multiply(pool, factor, term_power(pool, row, 2));
    return term_multiply(pool, term_multiply(pool, factor, row), column);
}

jet jet_multiply(term_pool *pool, const jet *a, const jet *b) {
    jet result;
    result.grade = grade_join(pool, a->grade, b->grade);
    /* A factor of zero does not mend a sample that is undefined. */
    bool keeps_domain =
        result.grade != TERM_ZERO && (a->value == TERM_ZERO || b->value == TERM_ZERO);
    result.value = keeps_domain ? term_binary(pool, DO_MULTIPLY, a->value, b->value)
                                : term_multiply(pool, a->value, b->value);
    for (int k = JET_GRADIENT; k < JET_GRADE; k++) {
        term_id first = term_multiply(pool, a->at[k], b->value);
        result.at[k] = add_product(pool, first, a->value, b->at[k]);
    }
    for (int entry = 0; entry < 6; entry++) {
        term_id mixed = mixed_product(pool, a, b, entry);
        result.hessian[entry] = term_add(pool, result.hessian[entry], mixed);
    }
    return result;
}

jet jet_chain(term_pool *pool, const jet *a, term_id value, term_id first, term_id second) {
    jet result = {.value = value, .grade = a->grade};
    for (int axis = 0; axis < 3; axis++) {
        result.gradient[axis] = term_multiply(pool, first, a->gradient[axis]);
    }
    for (int entry = 0; entry < 6; entry++) {
        term_id inner = a->hessian[entry];
        if (first == second && inner != TERM_ZERO) {
            term_id square = outer_product(pool, TERM_ONE, a->gradient, entry);
            result.hessian[entry] = term_multiply(pool, first, term_add(pool, inner, square));
        } else {
            term_id bend = outer_product(pool, second, a->gradient, entry);
            result.hessian[entry] = add_product(pool, bend, first, inner);
        }
    }
    return result;
}

/* The terms of the chain rule that hold only first derivatives of the outer function. */
static jet compose_linearly(term_pool *pool, const jet *outer, const jet *const *operands,
                            unsigned count) {
    jet result = jet_of_constant(outer->value);
    result.grade = outer->grade;
    for (unsigned n = 0; n < count; n++) {
        for (int k = JET_GRADIENT; k < JET_GRADE; k++) {
            result.at[k] = add_product(pool, result.at[k], outer->gradient[n], operands[n]->at[k]);
        }
        result.grade = grade_join(pool, result.grade, operands[n]->grade);
    }
    return result;
}

jet jet_compose(term_pool *pool, const jet *outer, const jet *const *operands, unsigned count) {
    jet result = compose_linearly(pool, outer, operands, count);
    for (int pair = 0; pair < 6; pair++) {
        if (hessian_column[pair] >= count) continue;
        const jet *a = operands[hessian_row[pair]];
        const jet *b = operands[hessian_column[pair]];
        term_id factor = outer->hessian[pair];
        for (int entry = 0; entry < 6; entry++) {
            term_id bend = pair < XY
                               ? outer_product(pool, factor, a->gradient, entry)
                               : term_multiply(pool, factor, mixed_product(pool, a, b, entry));
            result.hessian[entry] = term_add(pool, result.hessian[entry], bend);
        }
    }
    return result;
}

/* With u the unit vector along the operands, the second derivative in a direction v is
 * (|v|^2 - (u.v)^2) / length. Lagrange's identity turns that into the sum over pairs of
 * (u_k v_l - u_l v_k)^2 / length, in which nothing cancels. */
static void add_hypot_bend(term_pool *pool, jet *result, const term_id unit[3], term_id inverse,
                           const jet *const *operands, unsigned count) {
    term_id sums[6] = {TERM_ZERO, TERM_ZERO, TERM_ZERO, TERM_ZERO, TERM_ZERO, TERM_ZERO};
    for (unsigned k = 0; k < count; k++) {
        for (unsigned l = k + 1; l < count; l++) {
            term_id turn[3];
            for (int axis = 0; axis < 3; axis++) {
                term_id first = term_multiply(pool, unit[k], operands[l]->gradient[axis]);
                term_id second = term_multiply(pool, unit[l], operands[k]->gradient[axis]);
                turn[axis] = term_subtract(pool, first, second);
            }
            for (int entry = 0; entry < 6; entry++) {
                sums[entry] =
                    term_add(pool, sums[entry], outer_product(pool, TERM_ONE, turn, entry));
            }
        }
    }
    for (int entry = 0; entry < 6; entry++) {
        result->hessian[entry] = add_product(pool, result->hessian[entry], inverse, sums[entry]);
    }
}

jet jet_hypot(term_pool *pool, const jet *const *operands, unsigned count) {
    term_id sum = TERM_ZERO;
    for (unsigned k = 0; k < count; k++) {
        sum = add_product(pool, sum, operands[k]->value, operands[k]->value);
    }
    term_id length = term_unary(pool, DO_SQRT, sum);
    term_id inverse = term_unary(pool, DO_RECIPROCAL, length);
    jet outer = jet_of_constant(length);
    outer.grade = grade_at_zero(pool, length, REGULARITY_LIPSCHITZ);
    /* At the apex Clarke's gradient is the whole unit ball. */
    term_id apex = term_constant(pool, (constant){{-1, 1}, 0});
    for (unsigned k = 0; k < count; k++) {
        term_id share = term_clamp(pool, term_multiply(pool, operands[k]->value, inverse), -1, 1);
        outer.gradient[k] = term_select(pool, length, apex, share);
    }
    jet result = compose_linearly(pool, &outer, operands, count);
    add_hypot_bend(pool, &result, outer.gradient, inverse, operands, count);
    return result;
}

jet jet_extreme(term_pool *pool, const jet *a, const jet *b, bool least) {
    term_id lead = term_subtract(pool, a->value, b->value);
    const jet *behind = least ? a : b; /* the winner where a < b */
    const jet *ahead = least ? b : a;
    jet result;
    result.value = term_binary(pool, least ? DO_MIN : DO_MAX, a->value, b->value);
    for (int k = JET_GRADIENT; k < JET_GRADE; k++) {
        result.at[k] = term_select(pool, lead, behind->at[k], ahead->at[k]);
    }
    result.grade = term_make(
        pool, (term){.opcode = DO_GRADE_SELECT, .operand = {lead, behind->grade, ahead->grade}});
    return result;
}
