/* A gate is a node whose sign is asked for: the u of max(u, 0) or min(u, 0), or a condition. Given
 * the signs of a few gates, ranges often settle the sign of what is made of them. So the exact
 * distance to a box is found to have the sign of its greatest wall, however it is spelt. */
#include "trusted/formula/signs.h"

enum {
    MOST_GATES = 6,    /* each has three signs, and every combination is tried */
    MOST_VISITED = 64, /* nodes between the gates and what is asked about */
    /* Beyond the nodes: constant answers in a tree of gates. */
    ALWAYS_NEGATIVE = -2,
    ALWAYS_POSITIVE = -3,
};

typedef struct {
    builder *build;
    node_id gates[MOST_VISITED];
    int signs[MOST_GATES];
    unsigned count, visited;
    unsigned used;   /* a bit for each gate that evaluation has met */
    bool has_failed; /* it met too many nodes, or one that may be undefined though the gates are not
                      */
} gate_table;

static unsigned gate_number(const gate_table *table, node_id id) {
    unsigned number = 0;
    while (number < table->count && table->gates[number] != id) number++;
    return number;
}

/* The operand that the node asks the sign of, or NO_INDEX. */
static node_id gate_of(const builder *build, node_id id) {
    node subject = node_at(build, id);
    if (subject.operation == OP_IF) return subject.operand[0];
    if (subject.operation != OP_MIN && subject.operation != OP_MAX) return NO_INDEX;
    return operand_beside(build, id, subject.operation, build->zero);
}

static void find_gates(gate_table *table, node_id id) {
    const builder *build = table->build;
    if (!node_is_creased(build, id) && !node_jumps(build, id)) return;
    if (table->visited++ >= MOST_VISITED) return;
    node subject = node_at(build, id);
    node_id gate = gate_of(build, id);
    if (gate != NO_INDEX && gate_number(table, without_minus(build, gate)) == table->count) {
        table->gates[table->count++] = without_minus(build, gate);
    }
    for (unsigned i = 0; i < subject.operand_count; i++) {
        if (subject.operand[i] != gate) find_gates(table, subject.operand[i]);
    }
}

/* Whether it is min and max of the gates other than `own`. */
static bool is_made_of_gates(const gate_table *table, node_id id, node_id own, unsigned depth) {
    id = without_minus(table->build, id);
    if (id != own && gate_number(table, id) < table->count) return true;
    node subject = node_at(table->build, id);
    return (subject.operation == OP_MIN || subject.operation == OP_MAX) && depth < MOST_GATES &&
           is_made_of_gates(table, subject.operand[0], own, depth + 1) &&
           is_made_of_gates(table, subject.operand[1], own, depth + 1);
}

static bool is_beneath(const builder *build, node_id id, node_id above, unsigned *visited) {
    if (above <= id || (*visited)++ >= MOST_VISITED) return above == id;
    node subject = node_at(build, above);
    for (unsigned i = 0; i < subject.operand_count; i++) {
        if (is_beneath(build, id, subject.operand[i], visited)) return true;
    }
    return false;
}

/* Drops the gates that others decide, and those inside another, whose sign is then given. */
static void drop_needless_gates(gate_table *table) {
    for (unsigned number = table->count; number-- > 0;) {
        node_id gate = table->gates[number];
        if (is_made_of_gates(table, gate, gate, 0))
            table->gates[number] = table->gates[--table->count];
    }
    for (unsigned number = table->count; number-- > 0;) {
        bool is_inner = false;
        for (unsigned other = 0; other < table->count && !is_inner; other++) {
            unsigned visited = 0;
            is_inner =
                other != number && node_is_creased(table->build, table->gates[other]) &&
                is_beneath(table->build, table->gates[number], table->gates[other], &visited);
        }
        if (is_inner) table->gates[number] = table->gates[--table->count];
    }
}

/* Any node may be taken to have its range over all of space, if it is defined everywhere. */
static range range_given_signs(gate_table *table, node_id id) {
    builder *build = table->build;
    unsigned number = gate_number(table, id);
    if (number < table->count) {
        int sign = table->signs[number];
        table->used |= 1U << number;
        return (range){sign < 0 ? -INFINITY : 0, sign > 0 ? INFINITY : 0, sign != 0};
    }
    node subject = node_at(build, id);
    if (!subject.variables || !subject.operand_count || table->visited++ >= MOST_VISITED) {
        table->has_failed |= !subject.total;
        return node_range(build, id);
    }
    range operands[3] = {0};
    for (unsigned i = 0; i < subject.operand_count; i++) {
        operands[i] = range_given_signs(table, subject.operand[i]);
        table->has_failed |=
            subject.operation == OP_IF && i > 0 && !node_at(build, subject.operand[i]).total;
    }
    table->has_failed |= !range_always_defined(subject.operation, operands);
    if (subject.operation == OP_IF && range_negative(operands[0])) return operands[1];
    if (subject.operation == OP_IF && range_nonnegative(operands[0])) return operands[2];
    return range_of_operation(&subject, operands);
}

enum { UNKNOWN_SIGN = 2 };

static int sign_given_signs(gate_table *table, node_id id) {
    table->visited = 0;
    range found = range_given_signs(table, id);
    if (!builder_spend(table->build, table->visited) || table->has_failed) return UNKNOWN_SIGN;
    return range_is_zero(found)    ? 0
           : range_negative(found) ? -1
           : range_positive(found) ? 1
                                   : UNKNOWN_SIGN;
}

static void first_signs(gate_table *table) {
    for (unsigned number = 0; number < table->count; number++) table->signs[number] = -1;
}

static bool next_signs(gate_table *table) {
    for (unsigned number = 0; number < table->count; number++) {
        if (table->signs[number]++ < 1) return true;
        table->signs[number] = -1;
    }
    return false;
}

/* Whether a node that meets only the gates in `used` is undefined wherever one of them is. */
static bool keeps_domain(const gate_table *table, unsigned used) {
    for (unsigned number = 0; number < table->count; number++) {
        if (!(used >> number & 1) && !node_at(table->build, table->gates[number]).total)
            return false;
    }
    return true;
}

/* min and max of the gates from `number` on, with the node's sign wherever none of them is 0. */
static node_id tree_of_gates(gate_table *table, node_id id, unsigned number) {
    const node_id negative = (node_id)ALWAYS_NEGATIVE, positive = (node_id)ALWAYS_POSITIVE;
    builder *build = table->build;
    if (number == table->count) {
        int sign = sign_given_signs(table, id);
        return sign == -1 ? negative : sign == 1 ? positive : NO_INDEX;
    }
    table->signs[number] = -1;
    node_id below = tree_of_gates(table, id, number + 1);
    if (below == NO_INDEX) return NO_INDEX;
    table->signs[number] = 1;
    node_id above = tree_of_gates(table, id, number + 1);
    if (above == NO_INDEX || above == below) return above;
    node_id gate = table->gates[number], opposite = build_neg(build, gate);
    if (below == negative) return above == positive ? gate : build_min(build, gate, above);
    if (below == positive) return above == negative ? opposite : build_max(build, opposite, above);
    if (above == positive) return build_max(build, gate, below);
    if (above == negative) return build_min(build, opposite, below);
    return build_min(build, build_max(build, gate, below), build_max(build, opposite, above));
}

/* Nothing rests on how the tree was found: every combination of signs is checked here. */
static bool tree_agrees(gate_table *table, bool *has_walls, node_id tree, node_id id) {
    first_signs(table);
    do {
        int wanted = sign_given_signs(table, id);
        table->used = 0;
        int found = sign_given_signs(table, tree);
        if (found == UNKNOWN_SIGN || (found != wanted && found != 0)) return false;
        *has_walls |= found != wanted;
    } while (next_signs(table));
    return keeps_domain(table, table->used);
}

static bool term_changes_no_sign(gate_table *table, node_id sum, node_id atom, node_id rest) {
    first_signs(table);
    do {
        if (sign_given_signs(table, atom) == 0) continue;
        int sign = sign_given_signs(table, sum);
        if (sign == UNKNOWN_SIGN || sign != sign_given_signs(table, rest)) return false;
    } while (next_signs(table));
    table->used = 0;
    sign_given_signs(table, rest);
    return !table->has_failed && keeps_domain(table, table->used);
}

/* As the inside of a box's distance is to a box that is grown, and the outside to one that is
 * shrunk. */
static node_id without_idle_term(gate_table *table, node_id id) {
    enum { MOST_TERMS = 4 };
    builder *build = table->build;
    linear_form form = linear_form_of(build, id);
    node_id sum = linear_form_build(build, &form), result = NO_INDEX;
    for (size_t i = 0; form.terms.count <= MOST_TERMS && i < form.terms.count; i++) {
        node_id atom = form.terms.items[i].atom;
        if (!node_is_creased(build, atom) || atom == id) continue;
        node_id rest = linear_form_without(build, &form, i);
        if (term_changes_no_sign(table, sum, atom, rest)) result = rest;
    }
    linear_form_release(build, &form);
    return result;
}

node_id without_gates(builder *build, bool *has_walls, node_id id, surface_kind kind) {
    gate_table table = {.build = build};
    find_gates(&table, id);
    if (table.count > 2 * MOST_GATES) return NO_INDEX;
    drop_needless_gates(&table);
    if (table.count == 0 || table.count > MOST_GATES) return NO_INDEX;
    node_id tree = tree_of_gates(&table, id, 0);
    if (tree < build->nodes.count && tree_agrees(&table, has_walls, tree, id) &&
        !(*has_walls && kind == SURFACE_ZERO_SET)) {
        return tree;
    }
    *has_walls = table.has_failed = false;
    return without_idle_term(&table, id);
}
