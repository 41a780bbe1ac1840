/* Building a node again on other operands, or in another builder. */
#include <assert.h>
#include <stdlib.h>

#include "trusted/formula/builder.h"

node_id build_like(builder *build, node pattern) {
    const node_id *at = pattern.operand;
    operation kind = pattern.operation;
    if (kind <= OP_Z) return kind;
    switch (kind) {
    case OP_ADD:
        return build_add(build, at[0], at[1]);
    case OP_SUB:
        return build_sub(build, at[0], at[1]);
    case OP_MUL:
        return build_mul(build, at[0], at[1]);
    case OP_DIV:
        return build_div(build, at[0], at[1]);
    case OP_MIN:
    case OP_MAX:
        return build_extreme(build, kind, at, 2);
    case OP_SPLICE:
        return build_splice(build, at[0], at[1], at[2]);
    case OP_POWER:
        return build_power(build, at[0], pattern.datum);
    case OP_ROOT:
        return build_root(build, at[0], pattern.datum);
    case OP_HYPOT:
        return build_hypot(build, at, pattern.operand_count);
    default:
        break;
    }
    if (kind == OP_IF && (!pattern.datum || (at[1] == at[2] && node_at(build, at[0]).total))) {
        return build_if(build, at[0], at[1], at[2]);
    }
    if (pattern.operand_count == 1 && !pattern.datum) return build_unary(build, kind, at[0]);
    return builder_intern(build, kind, pattern.datum, at, pattern.operand_count);
}

node_id build_copy(builder *build, const graph *source, node original, const node_id *copies) {
    if (original.operation == OP_RATIONAL) {
        mpq_set(build->scratch, &source->rationals[original.datum]);
        node_id copy = builder_intern_scratch(build);
        if (copy != NO_INDEX) return copy;
        job_fail(build->job, ISOCERT_BAD_EXPRESSION, "expression",
                 "The formula has too many long numbers. Round them.");
    }
    for (unsigned i = 0; i < original.operand_count; i++) {
        original.operand[i] = copies[original.operand[i]];
    }
    return build_like(build, original);
}

static int ascending(const void *a, const void *b) {
    node_id first = *(const node_id *)a, second = *(const node_id *)b;
    return (first > second) - (first < second);
}

index_array gather_operands(builder *build, node_id id) {
    operation kind = node_at(build, id).operation;
    assert(kind == OP_MIN || kind == OP_MAX);
    index_array operands = {0}, pending = {0};
    map seen = {0};
    array_push(build->job, &pending, id);
    while (pending.count) {
        node subject = node_at(build, pending.items[--pending.count]);
        for (unsigned i = 0; i < 2; i++) {
            node_id operand = subject.operand[i];
            uint32_t fresh = (uint32_t)seen.count;
            if (map_intern(build->job, &seen, (map_key){{operand}}, fresh) != fresh) continue;
            index_array *list = node_is(build, operand, kind) ? &pending : &operands;
            array_push(build->job, list, operand);
        }
    }
    builder_spend(build, seen.count);
    map_release(build->job, &seen);
    array_release(build->job, &pending);
    assert(operands.items);
    qsort(operands.items, operands.count, sizeof *operands.items, ascending);
    return operands;
}
