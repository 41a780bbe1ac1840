/* Trees of min and max, and monotone operations pushed down to their leaves. */
#include <stdlib.h>

#include "trusted/formula/rewriter.h"

enum {
    MOST_LEAVES = 1 << 17,
    MOST_DEPTH = 600, /* of a lattice, and of the rules' recursion */
};

static lattice_id add_lattice(rewriter *work, lattice tree) {
    array_push(work->job, &work->lattices, tree);
    return (lattice_id)work->lattices.count - 1;
}

lattice_id lattice_leaf(rewriter *work, node_id leaf) {
    return add_lattice(work, (lattice){.kind = SOLID_BRANCH,
                                       .leaf = leaf,
                                       .size = 1,
                                       .kinks = (uint8_t)node_kinks(work->build, leaf),
                                       .total = node_at(work->build, leaf).total});
}

lattice_id lattice_join(rewriter *work, solid_operation kind, const lattice_id *parts,
                        size_t count) {
    if (count == 1) return parts[0];
    lattice joined = {.kind = kind, .first_child = (uint32_t)work->children.count, .total = true};
    for (size_t i = 0; i < count; i++) {
        if (parts[i] == NO_INDEX) return NO_INDEX;
        lattice part = lattice_at(work, parts[i]);
        bool merges = part.kind == kind;
        uint32_t added = merges ? part.child_count : 1;
        uint32_t depth = part.depth + !merges;
        joined.size += part.size;
        if (!within_limit(work, joined.size <= MOST_LEAVES && depth <= MOST_DEPTH) ||
            !spend(work, added))
            return NO_INDEX;
        for (uint32_t k = 0; k < added; k++) {
            lattice_id child = merges ? lattice_child(work, part, k) : parts[i];
            array_push(work->job, &work->children, child);
        }
        joined.child_count += added;
        if (depth > joined.depth) joined.depth = depth;
        joined.kinks |= part.kinks;
        joined.total = joined.total && part.total;
    }
    return add_lattice(work, joined);
}

lattice_id lattice_pair(rewriter *work, solid_operation kind, lattice_id a, lattice_id b) {
    return lattice_join(work, kind, (lattice_id[]){a, b}, 2);
}

static solid_operation dual_if(bool flip, solid_operation kind) {
    return !flip ? kind : kind == SOLID_MIN ? SOLID_MAX : SOLID_MIN;
}

static node_id build_on_leaves(rewriter *work, const monotone *action) {
    builder *build = work->build;
    node_id leaves[3] = {0};
    for (unsigned i = 0; i < action->count; i++) {
        leaves[i] = lattice_at(work, action->operands[i]).leaf;
        if (action->absolute) leaves[i] = build_abs(build, leaves[i]);
    }
    switch (action->kind) {
    case OP_ADD:
        return build_add(build, leaves[0], leaves[1]);
    case OP_SUB:
        return build_sub(build, leaves[0], leaves[1]);
    case OP_MUL:
        return build_mul(build, leaves[0], leaves[1]);
    case OP_DIV:
        return build_div(build, leaves[0], leaves[1]);
    case OP_MIN:
        return finish_blend(work, leaves[0], leaves[1], leaves[2]);
    case OP_MAX:
        return build_max(build, leaves[0], leaves[1]);
    case OP_POWER:
        return build_power(build, leaves[0], action->datum);
    case OP_ROOT:
        return build_root(build, leaves[0], action->datum);
    case OP_POW:
        return builder_intern(build, OP_POW, 0, leaves, 2);
    case OP_HYPOT:
        return build_hypot(build, leaves, action->count);
    default:
        return build_unary(build, action->kind, leaves[0]);
    }
}

/* Leaves `action` as it found it. */
static lattice_id distribute(rewriter *work, monotone *action) {
    unsigned slot = 0;
    while (slot < action->count && lattice_is_leaf(work, action->operands[slot])) slot++;
    if (slot == action->count) return lattice_leaf(work, build_on_leaves(work, action));
    lattice_id whole = action->operands[slot];
    lattice tree = lattice_at(work, whole);
    lattice_id *parts = job_allocate(work->job, tree.child_count, sizeof *parts);
    for (uint32_t i = 0; i < tree.child_count; i++) {
        action->operands[slot] = lattice_child(work, tree, i);
        parts[i] = distribute(work, action);
    }
    action->operands[slot] = whole;
    lattice_id result =
        lattice_join(work, dual_if(action->falling[slot], tree.kind), parts, tree.child_count);
    job_release(work->job, parts);
    return result;
}

lattice_id lattice_apply(rewriter *work, monotone action) {
    uint64_t combinations = 1;
    for (unsigned i = 0; i < action.count; i++) {
        if (action.operands[i] == NO_INDEX) return NO_INDEX;
        combinations *= lattice_at(work, action.operands[i]).size;
    }
    return spend(work, combinations) ? distribute(work, &action) : NO_INDEX;
}

lattice_id lattice_negate(rewriter *work, lattice_id id) {
    return lattice_apply(
        work, (monotone){.kind = OP_NEG, .count = 1, .operands = {id}, .falling = {true}});
}

lattice_id lattice_substitute(rewriter *work, lattice_id id, rewrite_rule rule) {
    if (id == NO_INDEX) return NO_INDEX;
    lattice tree = lattice_at(work, id);
    if (tree.kind == SOLID_BRANCH) return rule(work, tree.leaf);
    if (!within_limit(work, work->depth < MOST_DEPTH) || !spend(work, tree.child_count)) return id;
    lattice_id *parts = job_allocate(work->job, tree.child_count, sizeof *parts);
    work->depth++;
    for (uint32_t i = 0; i < tree.child_count; i++) {
        parts[i] = lattice_substitute(work, lattice_child(work, tree, i), rule);
    }
    work->depth--;
    lattice_id result = lattice_join(work, tree.kind, parts, tree.child_count);
    job_release(work->job, parts);
    return result;
}

lattice_id answer(rewriter *work, question asked, node_id id, rewrite_rule rule) {
    map_key key = {{asked, id, 0, 0}};
    lattice_id known = map_find(&work->answers, key);
    if (known != NO_INDEX) return known;
    lattice_id whole = lattice_leaf(work, id);
    if (work->build->facts.items[id].whole || !within_limit(work, work->depth < MOST_DEPTH) ||
        !spend(work, 1))
        return whole;
    map_intern(work->job, &work->answers, key, whole); /* for a rule that comes back to this node */
    work->depth++;
    lattice_id result = rule(work, id);
    work->depth--;
    if (result == NO_INDEX) return whole;
    map_slot(&work->answers, key)->value = result;
    return result;
}

static int compare_ids(const void *a, const void *b) {
    node_id left = *(const node_id *)a;
    node_id right = *(const node_id *)b;
    return (left > right) - (left < right);
}

index_array gather_operands(rewriter *work, node_id id, operation kind) {
    while (work->visits.count <= id) array_push(work->job, &work->visits, 0);
    uint32_t stamp = ++work->gathering;
    index_array found = {0};
    array_push(work->job, &found, id);
    for (size_t i = 0; i < found.count;) {
        node subject = node_at(work->build, found.items[i]);
        bool opens = subject.operation == kind && !work->build->facts.items[found.items[i]].whole;
        if (!opens || !spend(work, 1)) {
            i++;
            continue;
        }
        found.items[i] = found.items[--found.count];
        for (unsigned k = 0; k < 2; k++) {
            if (work->visits.items[subject.operand[k]] == stamp) continue;
            work->visits.items[subject.operand[k]] = stamp;
            array_push(work->job, &found, subject.operand[k]);
        }
    }
    qsort(found.items, found.count, sizeof(node_id), compare_ids);
    return found;
}

lattice_id rewrite_operands(rewriter *work, node_id id, rewrite_rule rule, bool flip) {
    operation kind = node_at(work->build, id).operation;
    index_array parts = gather_operands(work, id, kind);
    for (size_t i = 0; i < parts.count; i++) parts.items[i] = rule(work, parts.items[i]);
    lattice_id result = lattice_join(work, dual_if(flip, kind == OP_MIN ? SOLID_MIN : SOLID_MAX),
                                     parts.items, parts.count);
    array_release(work->job, &parts);
    return result;
}

bool every_leaf(rewriter *work, lattice_id id, bool (*test)(range)) {
    if (!spend(work, 1)) return false;
    lattice tree = lattice_at(work, id);
    if (tree.kind == SOLID_BRANCH) return test(node_range(work->build, tree.leaf));
    for (uint32_t i = 0; i < tree.child_count; i++) {
        if (!every_leaf(work, lattice_child(work, tree, i), test)) return false;
    }
    return true;
}
