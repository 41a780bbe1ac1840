#include "trusted/formula/selections.h"

#include "trusted/formula/substitute.h"

/* The corner of a box's exact distance has under 30 combinations of sides, and 20 facets. */
enum { MOST_STEPS = 400, MOST_FUNCTIONS = 128, MOST_SIDES_TRIED = 400 };

/* ---- Facets ---- */

/* The gradient of a length is that of its legs, weighted by a unit vector that has their signs. In
 * the plane that lies in an octagon, whose corners have these coordinates: the middle one is just
 * above tan(pi / 8). In space it lies in the hull of the corners of a cube, less the origin. */
static const double WEIGHTS[] = {-1, -0.4142136, 0, 0.4142136, 1};
enum { LEVELS = LENGTH(WEIGHTS), MOST_FACETS = 10 };

double facet_weight(uint32_t weights, unsigned leg) {
    for (weights--; leg > 0; leg--) weights /= LEVELS;
    return WEIGHTS[weights % LEVELS];
}

static bool is_facet(uint32_t weights, const int *signs, unsigned legs) {
    unsigned whole = 0, partial = 0;
    for (unsigned leg = 0; leg < legs; leg++) {
        double weight = facet_weight(weights, leg);
        if (weight == 0 ? signs[leg] == 0 : weight * signs[leg] < 0) return false;
        whole += fabs(weight) == 1;
        partial += weight != 0 && fabs(weight) != 1;
    }
    return legs == 2 ? whole == 1 : whole > 0 && partial == 0;
}

static unsigned list_facets(selector *work, uint32_t facets[MOST_FACETS], node_id length) {
    builder *build = work->build;
    node subject = node_at(build, length);
    int signs[3];
    uint32_t codes = 1;
    for (unsigned leg = 0; leg < subject.operand_count; leg++, codes *= LEVELS) {
        signs[leg] = range_side(node_range(build, subject.operand[leg]));
        if (signs[leg] == 0)
            signs[leg] = implied_sign(build, subject.operand[leg], &work->positives);
    }
    unsigned count = 0;
    for (uint32_t weights = 1; weights <= codes; weights++) {
        if (is_facet(weights, signs, subject.operand_count)) facets[count++] = weights;
    }
    return count;
}

/* ---- Looking at one function ---- */

typedef struct {
    bool used;
    bool feels_kink; /* a kink in it would be one of the root */
    bool has_kink;   /* one that is felt is beneath it */
} kink_role;

static bool is_near_apex(const selector *work, node_id id) {
    return map_find(&work->near_apex, (map_key){{id}}) != NO_INDEX;
}

/* Whether the operation is flat where the operand at `place` is zero. */
static bool flattens(const selector *work, node_id id, unsigned place) {
    node subject = node_at(work->build, id);
    if (subject.operation == OP_POW && place == 0) {
        node_id exponent = subject.operand[1];
        return !node_at(work->build, exponent).variables &&
               node_range(work->build, exponent).low >= 2;
    }
    return subject.operation == OP_SQUARE || subject.operation == OP_POWER ||
           (subject.operation == OP_HYPOT && !is_near_apex(work, id));
}

static bool is_scaling(const builder *build, node subject) {
    return subject.operation == OP_NEG ||
           (subject.operation == OP_MUL && (!node_at(build, subject.operand[0]).variables ||
                                            !node_at(build, subject.operand[1]).variables));
}

static kink_role *find_roles(const selector *work, node_id root) {
    builder *build = work->build;
    kink_role *roles = job_allocate_zeroed(build->job, root + 1, sizeof *roles);
    roles[root] = (kink_role){.used = true, .feels_kink = true};
    for (node_id id = root + 1; id-- > 0;) {
        node subject = node_at(build, id);
        for (unsigned i = 0; roles[id].used && i < subject.operand_count; i++) {
            kink_role *below = &roles[subject.operand[i]];
            below->used = true;
            below->feels_kink |=
                is_scaling(build, subject) ? roles[id].feels_kink : !flattens(work, id, i);
        }
    }
    return roles;
}

static bool has_constant_side(const builder *build, node kink) {
    return kink.operation == OP_ABS || kink.operation == OP_SPLICE ||
           !node_at(build, kink.operand[0]).variables || !node_at(build, kink.operand[1]).variables;
}

/* A kink with none beneath its switch, or NO_INDEX. The outermost splice is taken first, and then
 * a kink against a constant, since their signs often make others idle. Lists the lengths near their
 * apex. */
static node_id next_kink(const selector *work, index_array *apexes, node_id root) {
    builder *build = work->build;
    kink_role *roles = find_roles(work, root);
    node_id best = NO_INDEX;
    for (node_id id = 0; id <= root; id++) {
        node subject = node_at(build, id);
        if (!roles[id].used || !subject.variables) continue;
        for (unsigned i = 0; i < subject.operand_count; i++) {
            roles[id].has_kink |= roles[subject.operand[i]].has_kink;
        }
        if (subject.operation == OP_HYPOT && is_near_apex(work, id))
            array_push(build->job, apexes, id);
        bool is_splice = subject.operation == OP_SPLICE;
        if (!operation_is_kink(subject.operation) ||
            roles[is_splice ? subject.operand[0] : id].has_kink) {
            continue;
        }
        bool is_zero_there =
            subject.operation == OP_ABS ||
            (!is_splice && operand_beside(build, id, subject.operation, build->zero) != NO_INDEX);
        if (is_zero_there && !roles[id].feels_kink) continue;
        roles[id].has_kink = true;
        if (best == NO_INDEX || is_splice ||
            (has_constant_side(build, subject) &&
             !has_constant_side(build, node_at(build, best)))) {
            best = id;
        }
    }
    job_release(build->job, roles);
    return best;
}

/* ---- Writing the tree ---- */

static void emit_step(selector *work, solid_operation kind, uint32_t operand) {
    array_push(work->build->job, &work->steps, (solid_step){(uint8_t)kind, false, operand});
}

static void emit_function(selector *work, selection wanted) {
    uint32_t place = 0;
    while (place < work->functions.count &&
           __builtin_memcmp(&work->functions.items[place], &wanted, sizeof wanted) != 0) {
        place++;
    }
    if (place == work->functions.count) array_push(work->build->job, &work->functions, wanted);
    emit_step(work, SOLID_BRANCH, place);
}

/* The gradient is linear in the weights of each length, so all pairs of their facets hold it. */
static void emit_selection(selector *work, node_id root, const index_array *apexes) {
    emit_function(work, plain_selection(root));
    if (apexes->count == 0 || apexes->count > MOST_APEXES) return;
    uint32_t facets[MOST_APEXES][MOST_FACETS] = {{0}};
    unsigned counts[MOST_APEXES] = {1, 1};
    selection facet = plain_selection(root);
    for (size_t k = 0; k < apexes->count; k++) {
        facet.lengths[k] = apexes->items[k];
        counts[k] = list_facets(work, facets[k], apexes->items[k]);
    }
    for (unsigned pair = 0; pair < counts[0] * counts[1]; pair++) {
        facet.weights[0] = facets[0][pair % counts[0]];
        facet.weights[1] = facets[1][pair / counts[0]];
        emit_function(work, facet);
    }
    emit_step(work, SOLID_APEX, 1 + counts[0] * counts[1]);
}

/* A length that is built again is as near its apex as it was. */
static node_id keep_apexes(substitution *change, node_id original, node replaced) {
    selector *work = change->context;
    if (!is_near_apex(work, original)) return NO_INDEX;
    node_id length = build_canonical(work->build, replaced);
    if (node_is(work->build, length, OP_HYPOT)) {
        map_intern(work->build->job, &work->near_apex, (map_key){{length}}, 0);
    }
    return length;
}

static node_id with_side(selector *work, node_id root, node_id kink, int side) {
    builder *build = work->build;
    node subject = node_at(build, kink);
    node_id chosen = subject.operation == OP_ABS ? build_signed(build, side, subject.operand[0])
                     : subject.operation == OP_SPLICE
                         ? subject.operand[side < 0 ? 1 : 2]
                         : subject.operand[(subject.operation == OP_MIN) == (side > 0)];
    substitution change = {
        .build = build, .oldest = kink, .intercept = keep_apexes, .context = work};
    substitution_set(&change, kink, chosen);
    root = substituted(&change, root);
    substitution_release(&change);
    return root == NO_INDEX ? root : collected(build, root);
}

static bool same_steps(const solid_step *a, const solid_step *b, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (a[i].operation != b[i].operation || a[i].operand != b[i].operand) return false;
    }
    return true;
}

static bool emit_tree(selector *work, node_id root, unsigned *tries);

static bool emit_choice(selector *work, node_id root, node_id kink, node_id lead, unsigned *tries) {
    builder *build = work->build;
    size_t starts[2];
    emit_step(work, SOLID_BRANCH, NO_INDEX);
    for (unsigned above = 0; above < 2; above++) {
        int side = above ? 1 : -1;
        starts[above] = work->steps.count;
        array_push(build->job, &work->positives, build_signed(build, side, lead));
        if (!emit_tree(work, with_side(work, root, kink, side), tries)) return false;
        work->positives.count--;
    }
    solid_step *steps = work->steps.items;
    size_t length = starts[1] - starts[0];
    if (work->steps.count - starts[1] == length &&
        same_steps(steps + starts[0], steps + starts[1], length)) {
        __builtin_memmove(steps + starts[0] - 1, steps + starts[0], length * sizeof *steps);
        work->steps.count = starts[1] - 1;
        return true;
    }
    emit_function(work, plain_selection(lead));
    work->steps.items[starts[0] - 1] = work->steps.items[--work->steps.count];
    emit_step(work, SOLID_CHOICE, 3);
    return true;
}

static bool emit_tree(selector *work, node_id root, unsigned *tries) {
    builder *build = work->build;
    if (root == NO_INDEX || ++*tries > MOST_SIDES_TRIED || work->steps.count > MOST_STEPS ||
        work->functions.count > MOST_FUNCTIONS) {
        return false;
    }
    index_array apexes = {0};
    node_id kink = next_kink(work, &apexes, root);
    if (kink == NO_INDEX) emit_selection(work, root, &apexes);
    array_release(build->job, &apexes);
    if (kink == NO_INDEX) return true;
    node subject = node_at(build, kink);
    node_id lead = subject.operand[0];
    if (subject.operation == OP_MIN || subject.operation == OP_MAX)
        lead = collected(build, build_sub(build, lead, subject.operand[1]));
    int side = implied_sign(build, lead, &work->positives);
    if (side == 0) return emit_choice(work, root, kink, lead, tries);
    return emit_tree(work, with_side(work, root, kink, side), tries);
}

bool find_selections(selector *work, node_id root) {
    unsigned tries = 0;
    return emit_tree(work, root, &tries);
}

void selector_release(selector *work) {
    map_release(work->build->job, &work->near_apex);
    array_release(work->build->job, &work->positives);
    array_release(work->build->job, &work->functions);
}
