#include "text/expand/symbols.h"

#include <stdarg.h>
#include <stdio.h>

#include "text/spellings.h"

enum {
    /* A node that is left takes some steps to make, in passing vectors about and counting loops. */
    WORK_A_NODE = 20,
    LEAST_WORK = 10000,
    SYMBOLS_A_NODE = 2, /* as many again may turn out not to be needed */
    LEAST_DEPTH = 200,
    DEPTH_A_LEVEL = 2,
    /* A longer fraction is printed as the arithmetic that made it. */
    MOST_FOLDED_BITS = 200,
};

noreturn void symbols_fail(const symbol_store *store, const char *format, ...) {
    char message[sizeof((isocert_error *)0)->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    const library_row *row = store->inside;
    if (!row || !row->info.arguments) reading_error(store->log, store->position, "%s", message);
    reading_error(store->log, store->position, "In %s(%s): %s", row->info.name, row->info.arguments,
                  message);
}

static noreturn void reject_size(const symbol_store *store) {
    symbols_fail(
        store,
        "With its functions expanded and its loops unrolled, the formula has more than the "
        "limit of %zu nodes. Shorten it.",
        store->source->max_nodes);
}

void symbols_spend(symbol_store *store, size_t work) {
    store->work += work;
    if (store->work > LEAST_WORK && store->work / WORK_A_NODE > store->source->max_nodes)
        reject_size(store);
}

void symbols_descend(symbol_store *store) {
    symbols_spend(store, 1);
    if (++store->depth <= LEAST_DEPTH + DEPTH_A_LEVEL * source_max_depth(store->source)) return;
    symbols_fail(store,
                 "With its functions expanded, the formula is nested deeper than the limit of %zu "
                 "levels. Does a function call itself without end?",
                 source_max_depth(store->source));
}

static bool same_symbol(symbol a, symbol b) {
    return a.kind == b.kind && a.index == b.index && a.callee == b.callee && a.count == b.count &&
           (a.count == 0 || memcmp(a.operands, b.operands, a.count * sizeof *a.operands) == 0);
}

/* The equal symbol, or NO_INDEX and the key under which to add it. */
static symbol_id find_symbol(const symbol_store *store, map_key *key, symbol pattern) {
    uint64_t hash = hash_mix((uintptr_t)pattern.callee);
    for (uint32_t i = 0; i < pattern.count; i++) hash = hash_mix(hash + pattern.operands[i]);
    *key = (map_key){{(uint32_t)hash, (uint32_t)(hash >> 32), pattern.index, pattern.kind << 24}};
    for (;; key->word[3]++) {
        symbol_id id = map_find(&store->index, *key);
        if (id == NO_INDEX || same_symbol(symbol_at(store, id), pattern)) return id;
    }
}

static symbol_id append(symbol_store *store, map_key key, symbol made) {
    job *job = store->log->job;
    store->symbolic_count += made.constant == NO_INDEX && made.kind > SYMBOL_FALSE;
    if (store->symbolic_count / SYMBOLS_A_NODE > store->source->max_nodes) reject_size(store);
    symbol_id *operands = arena_allocate(&store->memory, made.count, sizeof *operands);
    if (made.count) memcpy(operands, made.operands, made.count * sizeof *operands);
    made.operands = operands;
    made.position = store->position;
    array_push(job, &store->symbols, made);
    return map_intern(job, &store->index, key, (symbol_id)store->symbols.count - 1);
}

static symbol_id rational_symbol(symbol_store *store, node_id value, text_span digits) {
    symbol made = {
        .kind = SYMBOL_NUMBER, .index = value, .text = digits, .constant = value, .total = true};
    map_key key;
    symbol_id id = find_symbol(store, &key, made);
    return id == NO_INDEX ? append(store, key, made) : id;
}

symbol_id symbol_number(symbol_store *store, text_span digits) {
    symbols_spend(store, (size_t)digits.length / 8);
    return rational_symbol(store, plain_number(store->build, store->log, digits, store->position),
                           digits);
}

symbol_id symbol_integer(symbol_store *store, long number) {
    return rational_symbol(store, build_fraction(store->build, number, 1), (text_span){0});
}

symbol_store *symbols_create(reading_log *log, const isocert_source *source) {
    symbol_store *store = job_allocate(log->job, 1, sizeof *store);
    *store = (symbol_store){.log = log,
                            .source = source,
                            .memory = {.job = log->job},
                            .build = builder_create(log->job)};
    for (uint32_t axis = 0; axis < 3; axis++)
        symbol_make(store, (symbol){.kind = SYMBOL_AXIS, .index = axis});
    symbol_make(store, (symbol){.kind = SYMBOL_TRUE});
    symbol_make(store, (symbol){.kind = SYMBOL_FALSE});
    store->zero = symbol_integer(store, 0);
    store->one = symbol_integer(store, 1);
    return store;
}

/* NO_INDEX unless all its operands are constant. */
static node_id constant_value(symbol_store *store, symbol made) {
    builder *build = store->build;
    if (made.kind == SYMBOL_PI) return builder_intern(build, OP_PI, 0, NULL, 0);
    if (made.kind < SYMBOL_PARAMETER || made.kind > SYMBOL_CALL) return NO_INDEX;
    for (uint32_t i = 0; i < made.count; i++) {
        if (symbol_at(store, made.operands[i]).constant == NO_INDEX) return NO_INDEX;
    }
    node_id *values = arena_allocate(&store->memory, made.count, sizeof *values);
    for (uint32_t i = 0; i < made.count; i++)
        values[i] = symbol_at(store, made.operands[i]).constant;
    call site = {build, store->log, store->position, made.callee, values, made.count};
    switch (made.kind) {
    case SYMBOL_PARAMETER:
        return values[0];
    case SYMBOL_ADD:
        return build_add(build, values[0], values[1]);
    case SYMBOL_SUBTRACT:
        return build_sub(build, values[0], values[1]);
    case SYMBOL_MULTIPLY:
        return build_mul(build, values[0], values[1]);
    case SYMBOL_DIVIDE:
        return build_div(build, values[0], values[1]);
    case SYMBOL_NEGATE:
        return build_neg(build, values[0]);
    case SYMBOL_POWER:
        return expand_pow(&site);
    default:
        return made.callee->expand(&site);
    }
}

static bool is_total(const symbol_store *store, symbol made) {
    if (made.constant != NO_INDEX) return node_at(store->build, made.constant).total;
    for (uint32_t i = 0; i < made.count; i++) {
        if (!symbol_at(store, made.operands[i]).total) return false;
    }
    if (made.kind == SYMBOL_DIVIDE) {
        node_id divisor = symbol_at(store, made.operands[1]).constant;
        return divisor != NO_INDEX && node_range(store->build, divisor).nonzero;
    }
    return made.kind != SYMBOL_POWER &&
           (!made.callee || span_among(span_of(made.callee->name), "abs min max hypot sin cos"));
}

static bool is_negative(const symbol_store *store, symbol_id id) {
    symbol subject = symbol_at(store, id);
    return subject.kind == SYMBOL_NEGATE ||
           (subject.kind == SYMBOL_NUMBER &&
            mpq_sgn(node_rational(store->build, subject.constant)) < 0);
}

static symbol_id negated(symbol_store *store, symbol_id id) {
    return symbol_unary(store, SYMBOL_NEGATE, id);
}

static symbol_id simplify_product(symbol_store *store, symbol_id a, symbol_id b) {
    if (a == store->one || (b == store->zero && symbol_at(store, a).total)) return b;
    if (b == store->one || (a == store->zero && symbol_at(store, b).total)) return a;
    if (is_negative(store, a))
        return negated(store, symbol_binary(store, SYMBOL_MULTIPLY, negated(store, a), b));
    if (is_negative(store, b))
        return negated(store, symbol_binary(store, SYMBOL_MULTIPLY, a, negated(store, b)));
    return NO_INDEX;
}

/* Drops the zeros and ones that vectors and matrices bring, and moves signs outward. */
static symbol_id simplify(symbol_store *store, symbol pattern) {
    if (pattern.kind >= SYMBOL_IF) return logic_simplify(store, pattern);
    if (pattern.kind < SYMBOL_ADD || pattern.kind > SYMBOL_POWER) return NO_INDEX;
    symbol_id a = pattern.operands[0];
    symbol_id b = pattern.operands[pattern.count - 1];
    switch (pattern.kind) {
    case SYMBOL_ADD:
    case SYMBOL_SUBTRACT:
        if (b == store->zero) return a;
        if (a == store->zero) return pattern.kind == SYMBOL_ADD ? b : negated(store, b);
        if (!is_negative(store, b)) return NO_INDEX;
        return symbol_binary(store, pattern.kind == SYMBOL_ADD ? SYMBOL_SUBTRACT : SYMBOL_ADD, a,
                             negated(store, b));
    case SYMBOL_MULTIPLY:
        return simplify_product(store, a, b);
    case SYMBOL_NEGATE:
        return symbol_at(store, a).kind == SYMBOL_NEGATE ? symbol_at(store, a).operands[0]
                                                         : NO_INDEX;
    default:
        return b == store->one ? a : NO_INDEX;
    }
}

/* Parameters stay in sight: only what is made of numbers and pi becomes one number. */
static bool folds(const symbol_store *store, symbol made) {
    mpq_srcptr value =
        made.constant == NO_INDEX ? NULL : node_rational(store->build, made.constant);
    if (!value || made.has_parameter) return false;
    bool is_sign =
        made.kind == SYMBOL_NEGATE && symbol_at(store, made.operands[0]).kind == SYMBOL_NUMBER;
    return is_sign || mpz_sizeinbase(mpq_numref(value), 2) + mpz_sizeinbase(mpq_denref(value), 2) <=
                          MOST_FOLDED_BITS;
}

/* Arithmetic on long fractions costs a step for every two limbs. */
static size_t cost_of(const symbol_store *store, symbol pattern) {
    size_t cost = 1 + pattern.count / 4;
    for (uint32_t i = 0; i < pattern.count; i++) {
        node_id constant = symbol_at(store, pattern.operands[i]).constant;
        mpq_srcptr value = constant == NO_INDEX ? NULL : node_rational(store->build, constant);
        if (value) cost += mpz_size(mpq_numref(value)) / 2 + mpz_size(mpq_denref(value)) / 2;
    }
    return cost;
}

symbol_id symbol_make(symbol_store *store, symbol pattern) {
    symbols_spend(store, cost_of(store, pattern));
    symbol made = {.kind = pattern.kind,
                   .index = pattern.index,
                   .callee = pattern.callee,
                   .count = pattern.count,
                   .operands = pattern.operands,
                   .text = pattern.text,
                   .has_parameter = pattern.kind == SYMBOL_PARAMETER};
    map_key key;
    symbol_id id = find_symbol(store, &key, made);
    if (id == NO_INDEX) id = simplify(store, made);
    if (id != NO_INDEX) return id;
    for (uint32_t i = 0; i < made.count; i++)
        made.has_parameter |= symbol_at(store, made.operands[i]).has_parameter;
    made.constant = constant_value(store, made);
    if (folds(store, made)) return rational_symbol(store, made.constant, (text_span){0});
    made.total = is_total(store, made);
    find_symbol(store, &key, made); /* simplifying may have taken the key */
    return append(store, key, made);
}

symbol_id symbol_unary(symbol_store *store, symbol_kind kind, symbol_id a) {
    return symbol_make(store, (symbol){.kind = kind, .count = 1, .operands = &a});
}

symbol_id symbol_binary(symbol_store *store, symbol_kind kind, symbol_id a, symbol_id b) {
    return symbol_make(store, (symbol){.kind = kind, .count = 2, .operands = (symbol_id[]){a, b}});
}

symbol_id symbol_call(symbol_store *store, const char *name, const symbol_id *operands,
                      uint32_t count) {
    return symbol_make(store, (symbol){.kind = SYMBOL_CALL,
                                       .callee = function_named(name),
                                       .count = count,
                                       .operands = operands});
}

bool symbol_as_integer(const symbol_store *store, long *number, symbol_id id) {
    enum { MOST_BITS = 30 };
    node_id constant = symbol_at(store, id).constant;
    mpq_srcptr value = constant == NO_INDEX ? NULL : node_rational(store->build, constant);
    if (!value || mpz_cmp_ui(mpq_denref(value), 1) != 0 ||
        mpz_sizeinbase(mpq_numref(value), 2) > MOST_BITS) {
        return false;
    }
    *number = mpz_get_si(mpq_numref(value));
    return true;
}

bool *symbols_beneath(symbol_store *store, symbol_id root) {
    enum { FLAGS_A_STEP = 256 };
    symbols_spend(store, root / FLAGS_A_STEP);
    bool *marks = job_allocate_zeroed(store->log->job, (size_t)root + 1, sizeof *marks);
    marks[root] = true;
    for (symbol_id id = root + 1; id-- > 0;) {
        if (!marks[id]) continue;
        const symbol *subject = &store->symbols.items[id];
        for (uint32_t i = 0; i < subject->count; i++) marks[subject->operands[i]] = true;
    }
    return marks;
}
