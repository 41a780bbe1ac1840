/* The store behind a builder: one copy of each node and of each rational. */
#include "trusted/formula/builder.h"

#include <string.h>

enum {
    LIMB_CHUNK = 256,
    /* Past this many limbs in all, only small rationals are stored: it bounds time and memory. */
    LIMB_BUDGET = 1 << 20,
    SMALL_RATIONAL_LIMBS = 8,
    WORK_BUDGET = 1 << 22, /* steps: a fraction of a second */
    OPERATION_BITS = 6,
    OPERAND_COUNT_BITS = 2,
};

static void clear_scratch(void *context) {
    mpq_clear(((builder *)context)->scratch);
}

static node_id append(builder *build, node subject, node_facts facts) {
    array_push(build->job, &build->nodes, subject);
    array_push(build->job, &build->facts, facts);
    return (node_id)build->nodes.count - 1;
}

builder *builder_create(job *job) {
    builder *build = job_allocate_zeroed(job, 1, sizeof *build);
    build->job = job;
    build->work_left = WORK_BUDGET;
    mpq_init(build->scratch);
    job_defer(job, clear_scratch, build);
    for (unsigned axis = 0; axis < 3; axis++) {
        node variable = {
            .operation = (uint8_t)(OP_X + axis), .variables = (uint8_t)(1U << axis), .total = true};
        append(build, variable, (node_facts){.range = {-INFINITY, INFINITY, false}});
    }
    build->zero = build_fraction(build, 0, 1);
    build->one = build_fraction(build, 1, 1);
    return build;
}

graph builder_graph(builder *build) {
    array_release(build->job, &build->facts);
    array_release(build->job, &build->heap);
    map_release(build->job, &build->node_index);
    map_release(build->job, &build->rational_index);
    return (graph){.nodes = build->nodes.items,
                   .node_count = build->nodes.count,
                   .rationals = build->rationals.items,
                   .rational_count = build->rationals.count};
}

node_id builder_intern(builder *build, operation kind, uint32_t datum, const node_id *operands,
                       unsigned count) {
    node subject = {
        .operation = (uint8_t)kind, .operand_count = (uint8_t)count, .total = true, .datum = datum};
    for (unsigned i = 0; i < count; i++) subject.operand[i] = operands[i];
    uint32_t head = (datum << OPERAND_COUNT_BITS | count) << OPERATION_BITS | kind;
    map_key key = {{head, subject.operand[0], subject.operand[1], subject.operand[2]}};
    node_id id = map_intern(build->job, &build->node_index, key, (node_id)build->nodes.count);
    if (id < build->nodes.count) return id;

    range ranges[3] = {0};
    node_facts facts = {0};
    for (unsigned i = 0; i < count; i++) {
        node operand = node_at(build, operands[i]);
        subject.variables |= operand.variables;
        subject.total = subject.total && operand.total;
        facts.creased |= node_is_creased(build, operands[i]);
        facts.jumps |= node_jumps(build, operands[i]);
        ranges[i] = node_range(build, operands[i]);
    }
    subject.total = subject.total && range_always_defined(kind, ranges);
    facts.range = range_of_operation(&subject, ranges);
    if (kind == OP_FROZEN || (datum && operation_is_jump(kind))) subject.variables = ALL_VARIABLES;
    facts.creased |= subject.variables && operation_is_kink(kind);
    facts.jumps |= subject.variables && operation_is_jump(kind);
    return append(build, subject, facts);
}

static uint64_t hash_integer(uint64_t hash, mpz_srcptr value) {
    const mp_limb_t *limbs = mpz_limbs_read(value);
    for (size_t i = 0; i < mpz_size(value); i++) hash = hash_mix(hash + limbs[i]);
    return hash_mix(hash + (uint64_t)(mpz_sgn(value) + 2));
}

/* Makes `view` a read-only copy of `value` in the job's memory. */
static void store_integer(builder *build, mpz_ptr view, mpz_srcptr value) {
    size_t size = mpz_size(value);
    if (build->spare_limb_count <= size) {
        build->spare_limb_count = size + LIMB_CHUNK;
        build->spare_limbs =
            job_allocate_zeroed(build->job, build->spare_limb_count, sizeof(mp_limb_t));
    }
    memcpy(build->spare_limbs, mpz_limbs_read(value), size * sizeof(mp_limb_t));
    mpz_roinit_n(view, build->spare_limbs, (mp_size_t)size * mpz_sgn(value));
    build->spare_limbs += size;
    build->spare_limb_count -= size;
    build->used_limb_count += size;
}

static bool scratch_fits(const builder *build) {
    mpz_srcptr numerator = mpq_numref(build->scratch);
    mpz_srcptr denominator = mpq_denref(build->scratch);
    if (mpz_size(numerator) + mpz_size(denominator) <= SMALL_RATIONAL_LIMBS) return true;
    return build->used_limb_count < LIMB_BUDGET &&
           mpz_sizeinbase(numerator, 2) <= RATIONAL_MAX_BITS &&
           mpz_sizeinbase(denominator, 2) <= RATIONAL_MAX_BITS;
}

node_id builder_intern_scratch(builder *build) {
    mpq_srcptr value = build->scratch;
    uint64_t hash = hash_integer(hash_integer(0, mpq_numref(value)), mpq_denref(value));
    map_key key = {{(uint32_t)hash, (uint32_t)(hash >> 32), 0, 0}};
    for (node_id id; (id = map_find(&build->rational_index, key)) != NO_INDEX; key.word[2]++) {
        if (mpq_equal(node_rational(build, id), value)) return id;
    }
    if (!scratch_fits(build)) return NO_INDEX;
    __mpq_struct stored;
    store_integer(build, mpq_numref(&stored), mpq_numref(value));
    store_integer(build, mpq_denref(&stored), mpq_denref(value));
    node subject = {
        .operation = OP_RATIONAL, .total = true, .datum = (uint32_t)build->rationals.count};
    array_push(build->job, &build->rationals, stored);
    node_id id = append(build, subject, (node_facts){.range = range_of_rational(value)});
    return map_intern(build->job, &build->rational_index, key, id);
}

node_id build_fraction(builder *build, long numerator, unsigned long denominator) {
    mpq_set_si(build->scratch, numerator, denominator);
    mpq_canonicalize(build->scratch);
    return builder_intern_scratch(build);
}

node_id builder_fold(builder *build, operation kind, node_id a, node_id b) {
    if (a == NO_INDEX || b == NO_INDEX) return NO_INDEX;
    mpq_srcptr left = node_rational(build, a);
    mpq_srcptr right = node_rational(build, b);
    if (!left || !right || (kind == OP_DIV && b == build->zero)) return NO_INDEX;
    if (b == (kind == OP_ADD || kind == OP_SUB ? build->zero : build->one)) return a;
    switch (kind) {
    case OP_ADD:
        mpq_add(build->scratch, left, right);
        break;
    case OP_SUB:
        mpq_sub(build->scratch, left, right);
        break;
    case OP_MUL:
        mpq_mul(build->scratch, left, right);
        break;
    default:
        mpq_div(build->scratch, left, right);
        break;
    }
    return builder_intern_scratch(build);
}
