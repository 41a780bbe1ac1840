/* An easing curve is typed with clamps and conditions, whose kinks and jumps all cancel. If it is
 * piecewise quadratic in one node, with a continuous slope, it is a sum of blends: one for each
 * piece, along which the slope ramps from one value to the next. */
#include "trusted/formula/blend.h"

enum {
    MOST_OPENED = 32,   /* nodes between the curve and its argument */
    MOST_VISITED = 256, /* the same, counting each way to a node */
    MOST_WAITING = 6,   /* of those, side by side */
    MOST_PIECES = 8,
};

/* Its coefficients are rationals; where one is NO_INDEX, nothing is known. */
typedef struct {
    node_id at[3];
} quadratic;

static const quadratic UNKNOWN = {{NO_INDEX, NO_INDEX, NO_INDEX}};

/* Looks at the curve at one value of its argument, or just above it. */
typedef struct {
    builder *build;
    node_id argument;
    node_id place; /* NO_INDEX: below every breakpoint */
    bool is_above;
    node_id next; /* the least breakpoint above the place; NO_INDEX if there is none */
    unsigned visited;
} curve_probe;

/* ---- Quadratics ---- */

static bool is_known(quadratic f) {
    return f.at[0] != NO_INDEX && f.at[1] != NO_INDEX && f.at[2] != NO_INDEX;
}

static quadratic combined(builder *build, operation kind, quadratic f, quadratic g) {
    for (unsigned i = 0; i < 3; i++) f.at[i] = builder_fold(build, kind, f.at[i], g.at[i]);
    return f;
}

static quadratic product(builder *build, quadratic f, quadratic g) {
    quadratic result = {{build->zero, build->zero, build->zero}};
    for (unsigned i = 0; i < 3; i++) {
        for (unsigned k = 0; k < 3; k++) {
            node_id part = builder_fold(build, OP_MUL, f.at[i], g.at[k]);
            if (i + k > 2 && part != build->zero) return UNKNOWN;
            if (i + k <= 2) result.at[i + k] = builder_fold(build, OP_ADD, result.at[i + k], part);
        }
    }
    return result;
}

static node_id value_at(builder *build, quadratic f, node_id t) {
    node_id inner = builder_fold(build, OP_ADD, builder_fold(build, OP_MUL, f.at[2], t), f.at[1]);
    return builder_fold(build, OP_ADD, builder_fold(build, OP_MUL, inner, t), f.at[0]);
}

static quadratic slope_of(builder *build, quadratic f) {
    return (quadratic){{f.at[1], builder_fold(build, OP_ADD, f.at[2], f.at[2]), build->zero}};
}

/* ---- Pieces ---- */

static int compare(const builder *build, node_id a, node_id b) {
    return mpq_cmp(node_rational(build, a), node_rational(build, b));
}

/* The first if the switch is negative at the probe, and otherwise the second. */
static quadratic choose(curve_probe *probe, quadratic lead, quadratic first, quadratic second) {
    builder *build = probe->build;
    if (!is_known(lead) || lead.at[2] != build->zero) return UNKNOWN;
    if (lead.at[1] == build->zero)
        return compare(build, lead.at[0], build->zero) < 0 ? first : second;
    node_id root = builder_fold(build, OP_DIV, build_neg(build, lead.at[0]), lead.at[1]);
    if (root == NO_INDEX) return UNKNOWN;
    int order = probe->place == NO_INDEX ? -1 : compare(build, probe->place, root);
    if (order < 0 && (probe->next == NO_INDEX || compare(build, root, probe->next) < 0))
        probe->next = root;
    if (order == 0 && !probe->is_above) return second;
    return (order < 0) == (compare(build, lead.at[1], build->zero) > 0) ? first : second;
}

static bool may_open(node subject) {
    switch (subject.operation) {
    case OP_ADD:
    case OP_SUB:
    case OP_MUL:
    case OP_NEG:
    case OP_SQUARE:
    case OP_ABS:
    case OP_MIN:
    case OP_MAX:
    case OP_IF:
        return true;
    default:
        return false;
    }
}

static quadratic piece_of(curve_probe *probe, node_id id) {
    builder *build = probe->build;
    const quadratic zero = {{build->zero, build->zero, build->zero}};
    if (id == probe->argument) return (quadratic){{build->zero, build->one, build->zero}};
    if (node_is(build, id, OP_RATIONAL)) return (quadratic){{id, build->zero, build->zero}};
    node subject = node_at(build, id);
    if (!may_open(subject) || probe->visited++ >= MOST_VISITED) return UNKNOWN;
    quadratic at[3] = {UNKNOWN, UNKNOWN, UNKNOWN};
    for (unsigned i = 0; i < subject.operand_count; i++) {
        at[i] = piece_of(probe, subject.operand[i]);
        if (!is_known(at[i])) return UNKNOWN;
    }
    switch (subject.operation) {
    case OP_NEG:
        return combined(build, OP_SUB, zero, at[0]);
    case OP_MUL:
    case OP_SQUARE:
        return product(build, at[0], at[subject.operand_count - 1]);
    case OP_ABS:
        return choose(probe, at[0], combined(build, OP_SUB, zero, at[0]), at[0]);
    case OP_MIN:
        return choose(probe, combined(build, OP_SUB, at[0], at[1]), at[0], at[1]);
    case OP_MAX:
        return choose(probe, combined(build, OP_SUB, at[0], at[1]), at[1], at[0]);
    case OP_IF:
        return choose(probe, at[0], at[1], at[2]);
    default:
        return combined(build, subject.operation, at[0], at[1]);
    }
}

static quadratic look(curve_probe *probe, node_id curve, node_id place, bool is_above) {
    *probe = (curve_probe){probe->build, probe->argument, place, is_above, NO_INDEX, 0};
    quadratic found = piece_of(probe, curve);
    return builder_spend(probe->build, probe->visited) ? found : UNKNOWN;
}

static bool agree_at(builder *build, quadratic f, quadratic g, node_id place) {
    return value_at(build, combined(build, OP_SUB, f, g), place) == build->zero;
}

/* Its second derivative is 2 `bend` from `start` to `end` and 0 elsewhere; it is 0 before. */
static node_id build_ramp(builder *build, node_id argument, node_id bend, node_id start,
                          node_id end) {
    node_id length = build_sub(build, end, start);
    node_id half = build_mul(build, length, build_fraction(build, 1, 2));
    node_id past = build_sub(build, argument, build_add(build, start, half));
    return build_mul(build, build_mul(build, build_add(build, bend, bend), length),
                     build_smooth_extreme(build, OP_MAX, past, build->zero, half));
}

static node_id sum_of_ramps(builder *build, node_id curve, node_id argument) {
    curve_probe probe = {.build = build, .argument = argument};
    quadratic pieces[MOST_PIECES] = {look(&probe, curve, NO_INDEX, true)};
    node_id starts[MOST_PIECES] = {NO_INDEX};
    size_t count = 1;
    for (; probe.next != NO_INDEX; count++) {
        if (count == MOST_PIECES) return NO_INDEX;
        node_id place = starts[count] = probe.next;
        quadratic before = pieces[count - 1], middle = look(&probe, curve, place, false);
        quadratic after = pieces[count] = look(&probe, curve, place, true);
        if (!agree_at(build, before, middle, place) || !agree_at(build, before, after, place) ||
            !agree_at(build, slope_of(build, before), slope_of(build, after), place)) {
            return NO_INDEX;
        }
    }
    if (pieces[0].at[2] != build->zero || pieces[count - 1].at[2] != build->zero) return NO_INDEX;
    node_id sum = build->zero;
    for (size_t k = 1; k + 1 < count; k++) {
        if (pieces[k].at[2] == build->zero) continue;
        sum = build_add(build, sum,
                        build_ramp(build, argument, pieces[k].at[2], starts[k], starts[k + 1]));
    }
    /* It takes a ramp to keep the argument's domain. */
    if (sum == build->zero) return NO_INDEX;
    if (pieces[0].at[1] != build->zero)
        sum = build_add(build, sum, build_mul(build, pieces[0].at[1], argument));
    return build_add(build, sum, pieces[0].at[0]);
}

/* ---- The argument ---- */

/* Lists the nodes through which alone the variables reach the curve, from the top down, from the
 * first with a square and a kink or a condition above it. */
static size_t list_arguments(const builder *build, node_id arguments[MOST_OPENED], node_id curve) {
    node_id waiting[MOST_WAITING + 2] = {curve};
    size_t count = 1, found = 0;
    bool bends = false, switches = false;
    for (unsigned opened = 0; opened < MOST_OPENED && count > 0 && count <= MOST_WAITING;
         opened++) {
        size_t latest = 0;
        for (size_t k = 1; k < count; k++) latest = waiting[k] > waiting[latest] ? k : latest;
        if (count == 1 && bends && switches) arguments[found++] = waiting[0];
        node subject = node_at(build, waiting[latest]);
        if (!may_open(subject)) break;
        waiting[latest] = waiting[--count];
        unsigned varying = 0;
        for (unsigned i = 0; i < subject.operand_count; i++) {
            if (!node_at(build, subject.operand[i]).variables) continue;
            varying++;
            size_t place = 0;
            while (place < count && waiting[place] != subject.operand[i]) place++;
            if (place == count) waiting[count++] = subject.operand[i];
        }
        bends |= subject.operation == OP_SQUARE || (subject.operation == OP_MUL && varying == 2);
        switches |= operation_is_kink(subject.operation) || subject.operation == OP_IF;
    }
    return found;
}

node_id as_ramps(builder *build, node_id id) {
    if (!node_is_creased(build, id) && !node_jumps(build, id)) return id;
    node_id arguments[MOST_OPENED];
    for (size_t count = list_arguments(build, arguments, id); count-- > 0;) {
        node_id sum = sum_of_ramps(build, id, arguments[count]);
        if (sum != NO_INDEX) return sum;
    }
    return id;
}
