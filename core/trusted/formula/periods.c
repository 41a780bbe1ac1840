/* A shape that is wider than its period is repeated as a union over the neighbouring periods. The
 * floors tear every operand, so all would be one long branch. But each copy of the shape is the
 * same node from whichever period it is seen, and so can be a branch of its own, cut off by the
 * planes beyond which no period sees it. */
#include "trusted/formula/repeats.h"
#include "trusted/formula/substitute.h"

enum {
    MOST_PERIODS = 256, /* of one floor */
    MOST_COPIES = 1024,
    MOST_FLOORS = 12,
    MOST_DEPTH = 32,
};
/* Beyond the view on each side, since bounds may grow: in periods, and as a share of the view. */
static const double SPARE_PERIODS = 0.5, SPARE_SHARE = 0.05;
static const double LARGEST_PERIOD = 1e6;

void list_jumps(builder *build, index_array *jumps, node_id id) {
    index_array pending = {0};
    map seen = {0};
    array_push(build->job, &pending, id);
    while (pending.count) {
        node_id next = pending.items[--pending.count];
        uint32_t fresh = (uint32_t)seen.count;
        if (!node_jumps(build, next) ||
            map_intern(build->job, &seen, (map_key){{next}}, fresh) != fresh) {
            continue;
        }
        node subject = node_at(build, next);
        if (operation_is_jump(subject.operation)) array_push(build->job, jumps, next);
        for (unsigned i = 0; i < subject.operand_count; i++) {
            array_push(build->job, &pending, subject.operand[i]);
        }
    }
    builder_spend(build, seen.count);
    map_release(build->job, &seen);
    array_release(build->job, &pending);
}

bool is_affine(builder *build, node_id id) {
    linear_form form = linear_form_of(build, id);
    bool affine = node_at(build, id).total;
    for (size_t i = 0; i < form.terms.count; i++) {
        affine &= form.terms.items[i].atom <= OP_Z || form.terms.items[i].atom == build->one;
    }
    linear_form_release(build, &form);
    return affine;
}

/* ---- One union ---- */

/* Stands for max(value, cut). */
typedef struct {
    node_id value, cut;
    /* While a floor is unrolled: the periods that see it, and which operand it was in the last. */
    long first, last;
    size_t source;
} copy;

typedef ARRAY(copy) copy_array;

typedef struct {
    sign_rewriter *work;
    copy_array copies;
    index_array ends; /* one of them is not positive wherever some floor is out of its range */
    bool has_neighbours;
} unrolling;

static node_id past_level(builder *build, node_id jump, long level) {
    return collected(
        build, build_sub(build, node_at(build, jump).operand[0], build_fraction(build, level, 1)));
}

/* Appends what the copies that the floor is beneath are in one period, or lengthens their runs. */
static bool add_period(unrolling *state, copy_array *runs, map *latest, node_id jump, long period) {
    builder *build = state->work->build;
    substitution change = {.build = build, .oldest = jump};
    substitution_set(&change, jump, build_fraction(build, period, 1));
    bool fits = true;
    for (size_t k = 0; fits && k < state->copies.count; k++) {
        copy own = state->copies.items[k];
        node_id value = substituted(&change, own.value);
        fits = value != NO_INDEX && runs->count < MOST_COPIES;
        if (!fits || value == own.value) continue;
        map_key key = {{collected(build, value), own.cut, (uint32_t)(period - 1)}};
        uint32_t place = map_find(latest, key);
        if (place == NO_INDEX) place = (uint32_t)runs->count;
        key.word[2]++;
        place = map_intern(build->job, latest, key, place);
        if (place == runs->count) {
            array_push(build->job, runs, (copy){key.word[0], own.cut, period, period, k});
        }
        copy *run = &runs->items[place];
        state->has_neighbours |= run->last < period && run->source != k;
        if (run->last < period) run->source = k;
        run->last = period;
    }
    substitution_release(&change);
    return fits;
}

static bool is_above(builder *build, node_id id, node_id jump) {
    index_array jumps = {0};
    list_jumps(build, &jumps, id);
    bool found = false;
    for (size_t k = 0; k < jumps.count; k++) found |= jumps.items[k] == jump;
    array_release(build->job, &jumps);
    return found;
}

static bool unroll_floor(unrolling *state, node_id jump) {
    sign_rewriter *work = state->work;
    builder *build = work->build;
    range seen = range_in_view(work, node_at(build, jump).operand[0]);
    double spare = greater(SPARE_PERIODS, SPARE_SHARE * (seen.high - seen.low));
    double low = floor(seen.low - spare), high = floor(seen.high + spare);
    if (!(high - low < MOST_PERIODS && fabs(low) < LARGEST_PERIOD)) return false;
    long first = (long)low, last = (long)high;
    copy_array runs = {0};
    map latest = {0};
    bool fits = true;
    for (long period = first; fits && period <= last; period++) {
        fits = add_period(state, &runs, &latest, jump, period);
        job_poll(build->job);
    }
    size_t kept = 0;
    for (size_t k = 0; k < state->copies.count; k++) {
        copy own = state->copies.items[k];
        if (!is_above(build, own.value, jump)) state->copies.items[kept++] = own;
    }
    state->copies.count = kept;
    for (size_t k = 0; fits && k < runs.count; k++) {
        copy run = runs.items[k];
        node_id before = build_neg(build, past_level(build, jump, run.first));
        node_id slab = build_max(build, before, past_level(build, jump, run.last + 1));
        run.cut = run.cut == NO_INDEX ? slab : build_max(build, run.cut, slab);
        array_push(build->job, &state->copies, run);
    }
    array_push(build->job, &state->ends, past_level(build, jump, first));
    array_push(build->job, &state->ends, build_neg(build, past_level(build, jump, last + 1)));
    map_release(build->job, &latest);
    array_release(build->job, &runs);
    return fits && state->copies.count <= MOST_COPIES;
}

/* The union, if its only jumps are a few floors of affine arguments and some copy is seen from two
 * periods; otherwise NO_INDEX. */
static node_id unrolled(sign_rewriter *work, const index_array *operands) {
    builder *build = work->build;
    node_id whole = build_extreme(build, OP_MIN, operands->items, operands->count);
    index_array floors = {0};
    list_jumps(build, &floors, whole);
    bool fits = node_at(build, whole).total && floors.count <= MOST_FLOORS;
    for (size_t k = 0; fits && k < floors.count; k++) {
        node jump = node_at(build, floors.items[k]);
        fits = jump.operation == OP_FLOOR && is_affine(build, jump.operand[0]);
    }
    unrolling state = {.work = work};
    for (size_t k = 0; k < operands->count; k++) {
        array_push(build->job, &state.copies, (copy){.value = operands->items[k], NO_INDEX});
    }
    for (size_t k = 0; fits && k < floors.count; k++) fits = unroll_floor(&state, floors.items[k]);
    for (size_t k = 0; fits && k < state.copies.count; k++) {
        fits = !node_jumps(build, state.copies.items[k].value);
    }
    index_array parts = {0};
    node_id result = NO_INDEX;
    if (fits && state.has_neighbours) {
        for (size_t k = 0; k < state.copies.count; k++) {
            copy own = state.copies.items[k];
            mark_walls(work, own.cut);
            array_push(build->job, &parts, build_max(build, own.value, own.cut));
        }
        node_id within = build_extreme(build, OP_MIN, state.ends.items, state.ends.count);
        /* Beyond the periods that are written out, 0 says nothing of the sign. */
        node_id beyond = build_max(build, build->zero, within);
        mark_walls(work, beyond);
        array_push(build->job, &parts, beyond);
        result = build_extreme(build, OP_MIN, parts.items, parts.count);
    }
    array_release(build->job, &parts);
    array_release(build->job, &state.copies);
    array_release(build->job, &state.ends);
    array_release(build->job, &floors);
    return result;
}

/* ---- The tree ---- */

/* Labels each operand with the first that it shares a jump with, directly or through others. */
static void group_by_jumps(builder *build, index_array *groups, const index_array *operands) {
    index_array jumps = {0};
    map owners = {0};
    for (uint32_t i = 0; i < operands->count; i++) {
        array_push(build->job, groups, i);
        jumps.count = 0;
        if (build->work_left) list_jumps(build, &jumps, operands->items[i]);
        for (size_t k = 0; k < jumps.count; k++) {
            uint32_t a =
                groups->items[map_intern(build->job, &owners, (map_key){{jumps.items[k]}}, i)];
            uint32_t b = groups->items[i], earlier = a < b ? a : b, later = a < b ? b : a;
            for (size_t n = later; a != b && n <= i; n++) {
                if (groups->items[n] == later) groups->items[n] = earlier;
            }
            builder_spend(build, i - later);
        }
    }
    map_release(build->job, &owners);
    array_release(build->job, &jumps);
}

static node_id unroll_beneath(sign_rewriter *work, node_id id, unsigned depth) {
    builder *build = work->build;
    node subject = node_at(build, id);
    if (!node_jumps(build, id) || depth == MOST_DEPTH || !builder_spend(build, 1)) return id;
    if (subject.operation == OP_NEG)
        return build_neg(build, unroll_beneath(work, subject.operand[0], depth + 1));
    if (subject.operation != OP_MIN && subject.operation != OP_MAX) return id;
    int sign = subject.operation == OP_MIN ? 1 : -1;
    index_array operands = gather_operands(build, id), groups = {0}, members = {0};
    group_by_jumps(build, &groups, &operands);
    bool changed = false;
    for (size_t i = 0; i < operands.count; i++) {
        if (groups.items[i] != i || !node_jumps(build, operands.items[i]) ||
            !builder_spend(build, operands.count - i)) {
            continue;
        }
        members.count = 0;
        for (size_t k = i; k < operands.count; k++) {
            if (groups.items[k] == i)
                array_push(build->job, &members, build_signed(build, sign, operands.items[k]));
        }
        node_id own = build_signed(build, sign, operands.items[i]);
        node_id whole =
            members.count > 1 ? unrolled(work, &members) : unroll_beneath(work, own, depth + 1);
        if (whole == NO_INDEX || whole == own) continue;
        changed = true;
        for (size_t k = i; k < operands.count; k++) {
            if (groups.items[k] == i) operands.items[k] = build_signed(build, sign, whole);
        }
    }
    if (changed) id = build_extreme(build, subject.operation, operands.items, operands.count);
    array_release(build->job, &operands);
    array_release(build->job, &groups);
    array_release(build->job, &members);
    return id;
}

node_id with_periods_unrolled(sign_rewriter *work, node_id root) {
    bool has_walls = work->walls.count > 0;
    node_id result = unroll_beneath(work, root, 0);
    /* A copy of a wall is not marked as one. */
    work->drops_zeros |= has_walls && result != root;
    return result;
}
