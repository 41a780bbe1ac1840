#include "text/expand/terms.h"

#include <stdarg.h>
#include <stdio.h>

#include "text/spellings.h"

enum {
    /* A node that is left takes some steps to make, in passing vectors about and counting loops. */
    WORK_A_NODE = 20,
    LEAST_WORK = 10000,
    TERMS_A_NODE = 2, /* as many again may turn out not to be needed */
    LEAST_DEPTH = 200,
    DEPTH_A_LEVEL = 2,
    /* A longer fraction is printed as the arithmetic that made it. */
    MOST_FOLDED_BITS = 200,
};

noreturn void terms_fail(const term_store *store, const char *format, ...) {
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

static noreturn void reject_size(const term_store *store) {
    terms_fail(store,
               "With its functions expanded and its loops unrolled, the formula has more than the "
               "limit of %zu nodes. Shorten it.",
               store->source->max_nodes);
}

void terms_spend(term_store *store, size_t work) {
    store->work += work;
    if (store->work > LEAST_WORK && store->work / WORK_A_NODE > store->source->max_nodes)
        reject_size(store);
}

void terms_descend(term_store *store) {
    terms_spend(store, 1);
    if (++store->depth <= LEAST_DEPTH + DEPTH_A_LEVEL * source_max_depth(store->source)) return;
    terms_fail(store,
               "With its functions expanded, the formula is nested deeper than the limit of %zu "
               "levels. Does a function call itself without end?",
               source_max_depth(store->source));
}

static bool same_term(term a, term b) {
    return a.kind == b.kind && a.index == b.index && a.callee == b.callee && a.count == b.count &&
           (a.count == 0 || memcmp(a.operands, b.operands, a.count * sizeof *a.operands) == 0);
}

/* The equal term, or NO_INDEX and the key under which to add it. */
static term_id find_term(const term_store *store, map_key *key, term pattern) {
    uint64_t hash = hash_mix((uintptr_t)pattern.callee);
    for (uint32_t i = 0; i < pattern.count; i++) hash = hash_mix(hash + pattern.operands[i]);
    *key = (map_key){{(uint32_t)hash, (uint32_t)(hash >> 32), pattern.index, pattern.kind << 24}};
    for (;; key->word[3]++) {
        term_id id = map_find(&store->index, *key);
        if (id == NO_INDEX || same_term(term_at(store, id), pattern)) return id;
    }
}

static term_id append(term_store *store, map_key key, term made) {
    job *job = store->log->job;
    store->symbolic_count += made.constant == NO_INDEX && made.kind > TERM_FALSE;
    if (store->symbolic_count / TERMS_A_NODE > store->source->max_nodes) reject_size(store);
    term_id *operands = arena_allocate(&store->memory, made.count, sizeof *operands);
    if (made.count) memcpy(operands, made.operands, made.count * sizeof *operands);
    made.operands = operands;
    made.position = store->position;
    array_push(job, &store->terms, made);
    return map_intern(job, &store->index, key, (term_id)store->terms.count - 1);
}

static term_id rational_term(term_store *store, node_id value, text_span digits) {
    term made = {
        .kind = TERM_NUMBER, .index = value, .text = digits, .constant = value, .total = true};
    map_key key;
    term_id id = find_term(store, &key, made);
    return id == NO_INDEX ? append(store, key, made) : id;
}

term_id term_number(term_store *store, text_span digits) {
    terms_spend(store, (size_t)digits.length / 8);
    return rational_term(store, plain_number(store->build, store->log, digits, store->position),
                         digits);
}

term_id term_integer(term_store *store, long number) {
    return rational_term(store, build_fraction(store->build, number, 1), (text_span){0});
}

term_store *terms_create(reading_log *log, const isocert_source *source) {
    term_store *store = job_allocate(log->job, 1, sizeof *store);
    *store = (term_store){.log = log,
                          .source = source,
                          .memory = {.job = log->job},
                          .build = builder_create(log->job)};
    for (uint32_t axis = 0; axis < 3; axis++)
        term_make(store, (term){.kind = TERM_AXIS, .index = axis});
    term_make(store, (term){.kind = TERM_TRUE});
    term_make(store, (term){.kind = TERM_FALSE});
    store->zero = term_integer(store, 0);
    store->one = term_integer(store, 1);
    return store;
}

/* NO_INDEX unless all its operands are constant. */
static node_id constant_value(term_store *store, term made) {
    builder *build = store->build;
    if (made.kind == TERM_PI) return builder_intern(build, OP_PI, 0, NULL, 0);
    if (made.kind < TERM_PARAMETER || made.kind > TERM_CALL) return NO_INDEX;
    for (uint32_t i = 0; i < made.count; i++) {
        if (term_at(store, made.operands[i]).constant == NO_INDEX) return NO_INDEX;
    }
    node_id *values = arena_allocate(&store->memory, made.count, sizeof *values);
    for (uint32_t i = 0; i < made.count; i++) values[i] = term_at(store, made.operands[i]).constant;
    call site = {build, store->log, store->position, made.callee, values, made.count};
    switch (made.kind) {
    case TERM_PARAMETER:
        return values[0];
    case TERM_ADD:
        return build_add(build, values[0], values[1]);
    case TERM_SUBTRACT:
        return build_sub(build, values[0], values[1]);
    case TERM_MULTIPLY:
        return build_mul(build, values[0], values[1]);
    case TERM_DIVIDE:
        return build_div(build, values[0], values[1]);
    case TERM_NEGATE:
        return build_neg(build, values[0]);
    case TERM_POWER:
        return expand_pow(&site);
    default:
        return made.callee->expand(&site);
    }
}

static bool is_total(const term_store *store, term made) {
    if (made.constant != NO_INDEX) return node_at(store->build, made.constant).total;
    for (uint32_t i = 0; i < made.count; i++) {
        if (!term_at(store, made.operands[i]).total) return false;
    }
    if (made.kind == TERM_DIVIDE) {
        node_id divisor = term_at(store, made.operands[1]).constant;
        return divisor != NO_INDEX && node_range(store->build, divisor).nonzero;
    }
    return made.kind != TERM_POWER &&
           (!made.callee || span_among(span_of(made.callee->name), "abs min max hypot sin cos"));
}

static bool is_negative(const term_store *store, term_id id) {
    term subject = term_at(store, id);
    return subject.kind == TERM_NEGATE ||
           (subject.kind == TERM_NUMBER &&
            mpq_sgn(node_rational(store->build, subject.constant)) < 0);
}

static term_id negated(term_store *store, term_id id) {
    return term_unary(store, TERM_NEGATE, id);
}

static term_id simplify_product(term_store *store, term_id a, term_id b) {
    if (a == store->one || (b == store->zero && term_at(store, a).total)) return b;
    if (b == store->one || (a == store->zero && term_at(store, b).total)) return a;
    if (is_negative(store, a))
        return negated(store, term_binary(store, TERM_MULTIPLY, negated(store, a), b));
    if (is_negative(store, b))
        return negated(store, term_binary(store, TERM_MULTIPLY, a, negated(store, b)));
    return NO_INDEX;
}

/* Drops the zeros and ones that vectors and matrices bring, and moves signs outward. */
static term_id simplify(term_store *store, term pattern) {
    if (pattern.kind >= TERM_IF) return logic_simplify(store, pattern);
    if (pattern.kind < TERM_ADD || pattern.kind > TERM_POWER) return NO_INDEX;
    term_id a = pattern.operands[0];
    term_id b = pattern.operands[pattern.count - 1];
    switch (pattern.kind) {
    case TERM_ADD:
    case TERM_SUBTRACT:
        if (b == store->zero) return a;
        if (a == store->zero) return pattern.kind == TERM_ADD ? b : negated(store, b);
        if (!is_negative(store, b)) return NO_INDEX;
        return term_binary(store, pattern.kind == TERM_ADD ? TERM_SUBTRACT : TERM_ADD, a,
                           negated(store, b));
    case TERM_MULTIPLY:
        return simplify_product(store, a, b);
    case TERM_NEGATE:
        return term_at(store, a).kind == TERM_NEGATE ? term_at(store, a).operands[0] : NO_INDEX;
    default:
        return b == store->one ? a : NO_INDEX;
    }
}

/* Parameters stay in sight: only what is made of numbers and pi becomes one number. */
static bool folds(const term_store *store, term made) {
    mpq_srcptr value =
        made.constant == NO_INDEX ? NULL : node_rational(store->build, made.constant);
    if (!value || made.has_parameter) return false;
    bool is_sign = made.kind == TERM_NEGATE && term_at(store, made.operands[0]).kind == TERM_NUMBER;
    return is_sign || mpz_sizeinbase(mpq_numref(value), 2) + mpz_sizeinbase(mpq_denref(value), 2) <=
                          MOST_FOLDED_BITS;
}

term_id term_make(term_store *store, term pattern) {
    terms_spend(store, 1 + pattern.count / 4);
    term made = {.kind = pattern.kind,
                 .index = pattern.index,
                 .callee = pattern.callee,
                 .count = pattern.count,
                 .operands = pattern.operands,
                 .text = pattern.text,
                 .has_parameter = pattern.kind == TERM_PARAMETER};
    map_key key;
    term_id id = find_term(store, &key, made);
    if (id == NO_INDEX) id = simplify(store, made);
    if (id != NO_INDEX) return id;
    for (uint32_t i = 0; i < made.count; i++)
        made.has_parameter |= term_at(store, made.operands[i]).has_parameter;
    made.constant = constant_value(store, made);
    if (folds(store, made)) return rational_term(store, made.constant, (text_span){0});
    made.total = is_total(store, made);
    find_term(store, &key, made); /* simplifying may have taken the key */
    return append(store, key, made);
}

term_id term_unary(term_store *store, term_kind kind, term_id a) {
    return term_make(store, (term){.kind = kind, .count = 1, .operands = &a});
}

term_id term_binary(term_store *store, term_kind kind, term_id a, term_id b) {
    return term_make(store, (term){.kind = kind, .count = 2, .operands = (term_id[]){a, b}});
}

term_id term_call(term_store *store, const char *name, const term_id *operands, uint32_t count) {
    return term_make(store, (term){.kind = TERM_CALL,
                                   .callee = function_named(name),
                                   .count = count,
                                   .operands = operands});
}

bool term_as_integer(const term_store *store, long *number, term_id id) {
    enum { MOST_BITS = 30 };
    node_id constant = term_at(store, id).constant;
    mpq_srcptr value = constant == NO_INDEX ? NULL : node_rational(store->build, constant);
    if (!value || mpz_cmp_ui(mpq_denref(value), 1) != 0 ||
        mpz_sizeinbase(mpq_numref(value), 2) > MOST_BITS) {
        return false;
    }
    *number = mpz_get_si(mpq_numref(value));
    return true;
}

bool *terms_beneath(term_store *store, term_id root) {
    enum { FLAGS_A_STEP = 256 };
    terms_spend(store, root / FLAGS_A_STEP);
    bool *marks = job_allocate_zeroed(store->log->job, (size_t)root + 1, sizeof *marks);
    marks[root] = true;
    for (term_id id = root + 1; id-- > 0;) {
        if (!marks[id]) continue;
        const term *subject = &store->terms.items[id];
        for (uint32_t i = 0; i < subject->count; i++) marks[subject->operands[i]] = true;
    }
    return marks;
}
