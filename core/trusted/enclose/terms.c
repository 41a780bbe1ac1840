#include "trusted/enclose/terms.h"

#include <string.h>

/* Constant factors are merged only within this range, so that merging cannot overflow. */
#define MODERATE 0x1p200

static bool is_nonnegative(const term_pool *pool, term made) {
    const term *terms = pool->terms.items;
    switch (made.opcode) {
    case DO_CONSTANT:
        return pool->constants.items[made.operand[1]].bounds.low >= 0;
    case DO_RATIONAL:
        return mpq_sgn(&pool->graph->rationals[made.operand[1]]) >= 0;
    case DO_PI:
    case DO_SQUARE:
    case DO_SQRT:
    case DO_ABS:
    case DO_EXP:
        return true;
    case DO_POWER:
        return made.operand[1] % 2 == 0 || terms[made.operand[0]].nonnegative;
    case DO_RECIPROCAL:
    case DO_REQUIRE:
    case DO_NARROW:
    case DO_FLOOR:
    case DO_ATAN:
        return terms[made.operand[0]].nonnegative;
    case DO_SHIFT:
    case DO_SCALE:
    case DO_ADD:
    case DO_MULTIPLY:
    case DO_MIN:
        return terms[made.operand[0]].nonnegative && terms[made.operand[1]].nonnegative;
    case DO_CLAMP:
    case DO_MAX:
        return terms[made.operand[0]].nonnegative || terms[made.operand[1]].nonnegative;
    default:
        return false;
    }
}

static term_id append(term_pool *pool, term made) {
    made.nonnegative = is_nonnegative(pool, made);
    array_push(pool->job, &pool->terms, made);
    return (term_id)pool->terms.count - 1;
}

/* The term under this key; the number of terms if it is new, and must be appended next. */
static term_id intern(term_pool *pool, map_key key) {
    return map_intern(pool->job, &pool->known, key, (term_id)pool->terms.count);
}

static map_key key_of(term made) {
    uint32_t head = made.opcode | (uint32_t)made.detail << 8 | (uint32_t)made.spline << 16;
    return (map_key){{head, made.operand[0], made.operand[1], made.operand[2]}};
}

term_id term_make(term_pool *pool, term wanted) {
    term_id id = intern(pool, key_of(wanted));
    return id < pool->terms.count ? id : append(pool, wanted);
}

term_id term_unary(term_pool *pool, opcode code, term_id a) {
    return term_make(pool, (term){.opcode = (uint8_t)code, .operand = {a}});
}

term_id term_binary(term_pool *pool, opcode code, term_id a, term_id b) {
    return term_make(pool, (term){.opcode = (uint8_t)code, .operand = {a, b}});
}

term_id term_parts(term_pool *pool, term whole, unsigned count) {
    term_id id = intern(pool, key_of(whole));
    if (id == pool->terms.count) {
        append(pool, whole);
        for (unsigned part = 0; part < count; part++) {
            append(pool, (term){.opcode = DO_COPY, .detail = (uint8_t)part, .operand = {id}});
        }
    }
    return id + 1;
}

static term_id append_constant(term_pool *pool, constant value) {
    array_push(pool->job, &pool->constants, value);
    uint32_t index = (uint32_t)pool->constants.count - 1;
    return append(pool, (term){.opcode = DO_CONSTANT, .operand = {0, index}});
}

term_id term_number(term_pool *pool, double value) {
    value += 0.0; /* one zero */
    map_key key = {{DO_CONSTANT}};
    memcpy(&key.word[1], &value, sizeof value);
    term_id id = intern(pool, key);
    if (id < pool->terms.count) return id;
    return append_constant(pool, (constant){interval_point(value), value});
}

/* Two constants with the same bounds may be different numbers, so only points are shared. */
term_id term_constant(term_pool *pool, constant value) {
    if (value.bounds.low == value.bounds.high) return term_number(pool, value.bounds.low);
    return append_constant(pool, value);
}

term_id term_pi(term_pool *pool) {
    if (pool->exact) return term_make(pool, (term){.opcode = DO_PI});
    return term_constant(pool, (constant){{M_PI, round_up(M_PI)}, M_PI});
}

term_pool terms_create(job *job, const graph *graph, bool exact, size_t expected) {
    term_pool pool = {.job = job, .graph = graph, .exact = exact};
    array_reserve(job, &pool.terms, expected);
    map_reserve(job, &pool.known, expected);
    for (uint32_t axis = 0; axis < 3; axis++) append(&pool, (term){.opcode = DO_INPUT});
    term_number(&pool, 0);
    term_number(&pool, 1);
    return pool;
}

void terms_release(term_pool *pool) {
    array_release(pool->job, &pool->terms);
    map_release(pool->job, &pool->known);
}

const constant *term_as_constant(const term_pool *pool, term_id id) {
    const term *found = &pool->terms.items[id];
    return found->opcode == DO_CONSTANT ? &pool->constants.items[found->operand[1]] : NULL;
}

/* ---- Folding ---- */

static bool is_point(const constant *value) {
    return value->bounds.low == value->bounds.high;
}

static bool is_moderate(const constant *value) {
    return interval_mignitude(value->bounds) > 1 / MODERATE &&
           interval_magnitude(value->bounds) < MODERATE;
}

static constant constant_sum(const constant *a, const constant *b) {
    double sum = a->nearest + b->nearest;
    /* Subtracting the larger operand is exact, so both tests pass only if the sum is. */
    bool exact = is_point(a) && is_point(b) && sum - a->nearest == b->nearest &&
                 sum - b->nearest == a->nearest;
    return (constant){exact ? interval_point(sum) : interval_add(a->bounds, b->bounds), sum};
}

static constant constant_product(const constant *a, const constant *b) {
    double product = a->nearest * b->nearest;
    bool exact = is_point(a) && is_point(b) && is_moderate(a) && is_moderate(b) &&
                 fma(a->nearest, b->nearest, -product) == 0;
    return (constant){exact ? interval_point(product) : interval_mul(a->bounds, b->bounds),
                      product};
}

/* The constant that results from an operation, or NO_INDEX if it may not be folded. */
static term_id fold(term_pool *pool, opcode code, term_id a, term_id b, constant value) {
    if (is_point(&value)) return term_number(pool, value.bounds.low);
    if (pool->exact) return NO_INDEX;
    term_id id = intern(pool, key_of((term){.opcode = (uint8_t)code, .operand = {a, b}}));
    return id < pool->terms.count ? id : append_constant(pool, value);
}

static void put_constant_second(const term_pool *pool, term_id *a, term_id *b) {
    bool first = term_as_constant(pool, *a) != NULL;
    bool second = term_as_constant(pool, *b) != NULL;
    if (first == second ? *a > *b : first) {
        term_id other = *a;
        *a = *b;
        *b = other;
    }
}

term_id term_add(term_pool *pool, term_id a, term_id b) {
    if (a == TERM_ZERO) return b;
    if (b == TERM_ZERO) return a;
    if (a == b) return term_times(pool, 2, a);
    put_constant_second(pool, &a, &b);
    const constant *left = term_as_constant(pool, a);
    const constant *right = term_as_constant(pool, b);
    if (left && right) {
        term_id folded = fold(pool, DO_ADD, a, b, constant_sum(left, right));
        if (folded != NO_INDEX) return folded;
    }
    term first = pool->terms.items[a];
    term second = pool->terms.items[b];
    if (first.opcode == DO_NEGATE) {
        return right ? term_binary(pool, DO_SUBTRACT_FROM, first.operand[0], b)
                     : term_binary(pool, DO_SUBTRACT, b, first.operand[0]);
    }
    if (second.opcode == DO_NEGATE) return term_binary(pool, DO_SUBTRACT, a, second.operand[0]);
    return term_binary(pool, right ? DO_SHIFT : DO_ADD, a, b);
}

static term_id negate(term_pool *pool, term_id a) {
    const constant *value = term_as_constant(pool, a);
    if (value) {
        constant negated = {interval_negate(value->bounds), -value->nearest};
        term_id folded = fold(pool, DO_NEGATE, a, 0, negated);
        if (folded != NO_INDEX) return folded;
    }
    term found = pool->terms.items[a];
    if (found.opcode == DO_NEGATE) return found.operand[0];
    if (found.opcode == DO_SCALE) {
        return term_binary(pool, DO_SCALE, found.operand[0], negate(pool, found.operand[1]));
    }
    return term_unary(pool, DO_NEGATE, a);
}

term_id term_subtract(term_pool *pool, term_id a, term_id b) {
    if (b == TERM_ZERO) return a;
    if (a == TERM_ZERO || term_as_constant(pool, b)) return term_add(pool, a, negate(pool, b));
    if (term_as_constant(pool, a)) return term_binary(pool, DO_SUBTRACT_FROM, b, a);
    return term_binary(pool, DO_SUBTRACT, a, b);
}

static term_id scale(term_pool *pool, term_id a, term_id factor) {
    constant value = *term_as_constant(pool, factor);
    if (is_point(&value) && value.nearest == -1) return negate(pool, a);
    if (!interval_excludes_zero(value.bounds) || !interval_is_finite(value.bounds)) {
        return term_binary(pool, DO_MULTIPLY, a, factor);
    }
    term found = pool->terms.items[a];
    if (found.opcode == DO_NEGATE) return scale(pool, found.operand[0], negate(pool, factor));
    if (found.opcode == DO_SCALE && is_moderate(&value) &&
        is_moderate(term_as_constant(pool, found.operand[1]))) {
        return term_multiply(pool, found.operand[0], term_multiply(pool, found.operand[1], factor));
    }
    return term_binary(pool, DO_SCALE, a, factor);
}

term_id term_multiply(term_pool *pool, term_id a, term_id b) {
    if (a == TERM_ZERO || b == TERM_ZERO) return TERM_ZERO;
    if (a == TERM_ONE) return b;
    if (b == TERM_ONE) return a;
    put_constant_second(pool, &a, &b);
    const constant *left = term_as_constant(pool, a);
    const constant *right = term_as_constant(pool, b);
    if (left && right) {
        term_id folded = fold(pool, DO_MULTIPLY, a, b, constant_product(left, right));
        if (folded != NO_INDEX) return folded;
    }
    if (a == b) {
        term found = pool->terms.items[a];
        return term_unary(pool, DO_SQUARE, found.opcode == DO_NEGATE ? found.operand[0] : a);
    }
    return right ? scale(pool, a, b) : term_binary(pool, DO_MULTIPLY, a, b);
}

term_id term_times(term_pool *pool, double factor, term_id a) {
    return a == TERM_ZERO ? a : term_multiply(pool, a, term_number(pool, factor));
}

term_id term_power(term_pool *pool, term_id a, uint32_t exponent) {
    if (exponent == 0) return TERM_ONE;
    if (exponent == 1 || a == TERM_ZERO) return a;
    if (exponent == 2) return term_multiply(pool, a, a);
    if (exponent == 4) return term_power(pool, term_power(pool, a, 2), 2);
    return term_binary(pool, DO_POWER, a, exponent);
}

term_id term_reciprocal(term_pool *pool, term_id a) {
    const constant *value = term_as_constant(pool, a);
    if (value && is_moderate(value)) {
        double inverse = 1 / value->nearest;
        bool exact = is_point(value) && fma(inverse, value->nearest, -1) == 0;
        interval bounds =
            exact ? interval_point(inverse) : interval_div(interval_point(1), value->bounds);
        term_id folded = fold(pool, DO_RECIPROCAL, a, 0, (constant){bounds, inverse});
        if (folded != NO_INDEX) return folded;
    }
    /* Rounding must not give a one-sided pole a second side. */
    if (pool->terms.items[a].nonnegative) a = term_clamp(pool, a, 0, INFINITY);
    return term_unary(pool, DO_RECIPROCAL, a);
}

term_id term_clamp(term_pool *pool, term_id a, float low, float high) {
    float ends[2] = {low, high};
    map_key key = {{DO_CONSTANT, 0, 0, 1}};
    memcpy(&key.word[1], ends, sizeof ends);
    term_id range = intern(pool, key);
    if (range == pool->terms.count) append_constant(pool, (constant){{low, high}, 0});
    return term_binary(pool, DO_CLAMP, a, range);
}

term_id term_select(term_pool *pool, term_id sign, term_id if_negative, term_id if_positive) {
    if (if_negative == if_positive) return if_negative;
    return term_make(pool,
                     (term){.opcode = DO_SELECT, .operand = {sign, if_negative, if_positive}});
}
