/* Local forms against MPFR: the model of each selection, and the value that the tree makes of them.
 * A choice that was wrongly left out shows as a point where the tree has the wrong value. */
#include <string.h>

#include "support/enclose_oracle.h"
#include "trusted/enclose/expansion.h"

enum { POINTS_PER_BOX = 10, JETS_PER_BOX = 2, DIRECTIONS = 40 };

/* The oracle errs by far less than NOISE; its answers are then rounded to doubles. */
static const double NOISE = 1e-100, ROUNDING = 0x1p-48;
static const double CEILING = 0.002;

/* How often each thing was put to the test. */
typedef struct {
    size_t forms, several_selections, fewer_than_all, ties, apexes, seams, walls;
} tally;

/* ---- The functions of a form, for the oracle ---- */

typedef ARRAY(node) node_array;

/* Constants are written out, so that the oracle owes nothing to their enclosures. */
static node_id append_part(job *job, node_array *nodes, const subgraph *part) {
    node_id *places = job_allocate(job, part->count, sizeof *places);
    for (size_t id = 0; id < part->count; id++) {
        node copy = part->nodes[id];
        assert_int_not_equal(copy.operation, OP_FROZEN);
        if (copy.operation == OP_ENCLOSED) {
            subgraph written = subgraph_extract(job, part->graph, copy.datum, NULL);
            places[id] = append_part(job, nodes, &written);
            subgraph_release(job, &written);
        } else if (copy.operation <= OP_Z) {
            places[id] = copy.operation;
        } else {
            for (unsigned k = 0; k < copy.operand_count; k++)
                copy.operand[k] = places[copy.operand[k]];
            places[id] = (node_id)nodes->count;
            array_push(job, nodes, copy);
        }
    }
    node_id root = places[part->count - 1];
    job_release(job, places);
    return root;
}

static true_jet leaf_jet(job *job, const form_leaf *leaf, vec3 point, unsigned count) {
    node_array nodes = {0};
    for (int axis = OP_X; axis <= OP_Z; axis++) array_push(job, &nodes, (node){(uint8_t)axis});
    node_id root = append_part(job, &nodes, &leaf->function->part);
    graph own = *leaf->function->part.graph;
    own.nodes = nodes.items;
    own.node_count = nodes.count;
    true_jet truth = oracle_node_jet(job, &own, root, leaf->scale, point, count);
    array_release(job, &nodes);
    return truth;
}

typedef struct {
    const trial *test;
    model_query query;
    bool negated;
    local_form form;
    form_leaf *leaves; /* the function of each model */
    double *values;    /* of each at `point` */
    vec3 point;
} site;

static void require(const site *at, bool holds, const char *what) {
    if (holds) return;
    box3 box = at->query.box;
    fail_msg("%s: %s at (%a, %a, %a), for branch %u on (%a, %a, %a) to (%a, %a, %a)",
             at->test->text, what, at->point.x, at->point.y, at->point.z, at->query.branch,
             box.min.x, box.min.y, box.min.z, box.max.x, box.max.y, box.max.z);
}

static void check_selection(const site *at, size_t place, bool is_centre) {
    const model *found = &at->form.models.items[place];
    bool smooth = found->regularity == REGULARITY_SMOOTH;
    bool lipschitz = found->regularity <= REGULARITY_LIPSCHITZ;
    unsigned count = smooth ? JET_GRADE : lipschitz ? JET_HESSIAN : 1;
    const trial *test = at->test;
    true_jet truth = leaf_jet(test->job, &at->leaves[place], at->point, count);
    if (!truth.defined || truth.out_of_reach) return;
    const interval *gradient = truth.at + JET_GRADIENT;
    if (is_centre) require_within(test, &found->value, truth.at, 1, "value", at->point);
    if (lipschitz) require_within(test, found->gradient.at, gradient, 3, "gradient", at->point);
    if (!smooth) return;
    require_within(test, found->hessian, truth.at + JET_HESSIAN, 6, "Hessian", at->point);
    if (is_centre) require_within(test, found->slope.at, gradient, 3, "slope", at->point);
}

static void find_values(site *at) {
    for (size_t place = 0; place < at->form.models.count; place++) {
        if (at->leaves[place].is_facet) continue;
        const model *found = &at->form.models.items[place];
        true_jet truth = leaf_jet(at->test->job, &at->leaves[place], at->point, 1);
        at->values[place] = truth.defined ? truth.at[JET_VALUE].low : NAN;
        require(at, truth.defined || found->regularity >= REGULARITY_JUMP, "undefined selection");
        if (!truth.defined || truth.out_of_reach) continue;
        require_within(at->test, &found->range, truth.at, 1, "range", at->point);
        require(at, !found->zero_free || at->values[place] != 0, "a zero of a selection");
    }
}

/* ---- The tree ---- */

/* One way through the tree. A choice whose switch is zero promises only that one side is right. */
typedef struct {
    uint32_t sides; /* a bit for each tie, in the order met */
    unsigned ties;
    double nearest_seam;
    index_array apexes; /* the steps passed */
} route;

static size_t subtree_start(const solid_step *steps, size_t last) {
    size_t start = last + 1;
    for (size_t wanted = 1; wanted > 0; wanted--) {
        if (steps[--start].operation != SOLID_BRANCH) wanted += steps[start].operand;
    }
    return start;
}

/* The last step of an operand. */
static size_t operand_end(const solid_step *steps, size_t last, unsigned operand) {
    size_t end = last - 1;
    for (unsigned k = steps[last].operand - 1; k > operand; k--)
        end = subtree_start(steps, end) - 1;
    return end;
}

static double tree_value(const site *at, route *way, size_t last) {
    const solid_step *steps = at->form.steps.items;
    solid_step step = steps[last];
    if (step.operation == SOLID_BRANCH) {
        return step.negated ? -at->values[step.operand] : at->values[step.operand];
    }
    double first = tree_value(at, way, operand_end(steps, last, 0));
    if (step.operation == SOLID_APEX) {
        array_push(at->test->job, &way->apexes, (uint32_t)last);
        return first;
    }
    if (step.operation == SOLID_CHOICE) {
        require(at, !isnan(first), "undefined switch");
        bool above = fabs(first) < NOISE ? way->sides >> way->ties++ & 1 : first > 0;
        return tree_value(at, way, operand_end(steps, last, 1 + above));
    }
    assert_int_equal(step.operation, SOLID_SEAM);
    double opposite = tree_value(at, way, operand_end(steps, last, 1));
    double a = tree_value(at, way, operand_end(steps, last, 2));
    double b = tree_value(at, way, operand_end(steps, last, 3));
    way->nearest_seam = fmin(way->nearest_seam, fabs(first));
    return fmin(fmin(fmax(first, a), fmax(opposite, b)), fmax(a, b));
}

/* A seam may take the value towards zero, but no further than its own argument is from zero. */
static bool value_is_right(double value, double truth, double nearest_seam) {
    if (nearest_seam < NOISE) return true;
    double size = truth < 0 ? -value : value, slack = ROUNDING * fabs(truth) + NOISE;
    return size <= fabs(truth) + slack && size >= fmin(fabs(truth), nearest_seam) - slack;
}

/* No direction separates the function's gradient from those of its facets. */
static void check_facets(const site *at, size_t last) {
    const solid_step *steps = at->form.steps.items;
    size_t own = last - steps[last].operand;
    true_jet truth =
        leaf_jet(at->test->job, &at->leaves[steps[own].operand], at->point, JET_HESSIAN);
    const interval *slope = truth.at + JET_GRADIENT;
    vec3 gradient = vec3_of(slope[0].low, slope[1].low, slope[2].low);
    for (int round = 0; round < DIRECTIONS; round++) {
        vec3 direction = gradient;
        for (int axis = 0; round > 0 && axis < 3; axis++)
            direction.at[axis] = random_between(at->test->random, -1, 1);
        double most = -INFINITY;
        for (size_t k = own + 1; k < last; k++) {
            const model *facet = &at->form.models.items[steps[k].operand];
            assert_int_equal(steps[k].negated, steps[own].negated);
            if (facet->regularity > REGULARITY_LIPSCHITZ) return;
            most = fmax(most, interval3_dot(facet->gradient, interval3_point(direction)).high);
        }
        double slack = ROUNDING * vec3_length(gradient) * vec3_length(direction) + 0x1p-100;
        require(at, vec3_dot(gradient, direction) <= most + slack, "gradient outside the facets");
    }
    ((tally *)at->test->context)->apexes++;
}

/* Whatever box the point is asked about in, it has one value, up to the ceiling. */
static void check_branch_model(const site *at, model_query query, double value) {
    model found = model_of(at->test, query);
    if (found.regularity > REGULARITY_CONTINUOUS) return;
    double ceiling = field_ceiling(at->test->field), slack = ROUNDING * fabs(value) + NOISE;
    require(at,
            fmin(found.range.low, ceiling) <= value + slack &&
                fmax(found.range.high, -ceiling) >= value - slack,
            "the branch's model misses the form's value");
}

static void check_tree(const site *at, bool is_generic) {
    const trial *test = at->test;
    tally *seen = test->context;
    true_jet whole = oracle_jet(test, at->query.branch, at->point, 1);
    require(at, whole.defined || field_kind(test->field) != SURFACE_ZERO_SET, "undefined branch");
    if (!whole.defined || whole.out_of_reach) return;
    double sign = at->negated ? -1 : 1, truth = sign * whole.at[JET_VALUE].low, value;
    route way = {0};
    for (unsigned most_ties = 0;; way.sides++) {
        require(at, way.sides >> most_ties == 0, "the form does not have the branch's value");
        way.ties = 0;
        way.apexes.count = 0;
        way.nearest_seam = INFINITY;
        value = tree_value(at, &way, at->form.steps.count - 1);
        if (value_is_right(value, truth, way.nearest_seam)) break;
        if (way.ties > most_ties) most_ties = way.ties;
    }
    seen->ties += way.ties > 0;
    seen->seams += isfinite(way.nearest_seam) != 0;
    seen->walls +=
        way.nearest_seam > NOISE && way.nearest_seam < fabs(truth) && fabs(value) < fabs(truth) / 2;
    for (size_t k = 0; is_generic && k < way.apexes.count; k++)
        check_facets(at, way.apexes.items[k]);
    array_release(test->job, &way.apexes);
    if (way.ties > 0 && isfinite(way.nearest_seam)) return;
    check_branch_model(at, at->query, sign * value);
    check_branch_model(at, (model_query){{at->point, at->point}, at->point, at->query.branch},
                       sign * value);
}

/* ---- Boxes and points ---- */

/* The formulas' constants are round, so round coordinates lie exactly on kinks. */
static double roundest_between(double low, double high) {
    for (int bits = 0; bits < 60; bits++) {
        double rounded = ldexp(ceil(ldexp(low, bits)), -bits);
        if (rounded <= high) return rounded;
    }
    return low;
}

static vec3 point_in(test_random *random, box3 box, bool is_generic) {
    vec3 point;
    for (int axis = 0; axis < 3; axis++) {
        double low = box.min.at[axis], high = box.max.at[axis];
        double choices[] = {random_between(random, low, high), low, high,
                            roundest_between(low, high), roundest_between(low, high)};
        point.at[axis] = choices[is_generic ? 0 : random_bits(random) % LENGTH(choices)];
    }
    return point;
}

static size_t count_open_kinks(const site *at, const form_scratch *scratch) {
    routine *whole = &at->test->field->branches[at->query.branch].whole;
    const switchboard *board = routine_board(at->test->job, whole);
    size_t count = 0;
    for (size_t k = 0; k < board->switches.count && k < scratch->decisions.count; k++) {
        count += scratch->decisions.items[k] == DECISION_OPEN &&
                 operation_is_kink(whole->part.nodes[board->switches.items[k]].operation);
    }
    return count;
}

static void count_form(const site *at, const form_scratch *scratch) {
    tally *seen = at->test->context;
    size_t ways = 1;
    for (size_t k = 0; k < at->form.steps.count; k++) {
        ways += at->form.steps.items[k].operation == SOLID_CHOICE;
    }
    seen->forms++;
    seen->several_selections += ways > 1;
    seen->fewer_than_all += ways < (size_t)1 << count_open_kinks(at, scratch);
}

static void check_box(const trial *test, model_query query) {
    job *job = test->job;
    site at = {test, query, .negated = random_bits(test->random) % 2};
    if (!field_form(job, test->field, &at.form, &query, at.negated)) return;
    const form_scratch *scratch = own_form_scratch(job, test->field);
    count_form(&at, scratch);
    at.leaves = job_allocate_zeroed(job, at.form.models.count, sizeof *at.leaves);
    at.values = job_allocate_zeroed(job, at.form.models.count, sizeof *at.values);
    for (size_t k = 0; k < scratch->leaves.count; k++) {
        uint32_t place = scratch->numbers.items[k];
        if (place != NO_INDEX) at.leaves[place] = scratch->leaves.items[k];
    }
    for (int round = 0; round < POINTS_PER_BOX; round++) {
        bool is_generic = round % 2;
        at.point = round == 0 ? query.centre : point_in(test->random, query.box, is_generic);
        find_values(&at);
        for (size_t place = 0; round < JETS_PER_BOX && place < at.form.models.count; place++) {
            if (!at.leaves[place].is_facet) check_selection(&at, place, round == 0);
        }
        check_tree(&at, is_generic);
    }
}

/* Of some random parts of the box, the one with the longest form: so boxes close in on corners. */
static model_query part_with_most_kinks(const trial *test, model_query whole) {
    enum { TRIES = 8, SCORE_WITHOUT_FORM = 2 };
    model_query best = whole;
    size_t best_score = 0;
    local_form form = {0};
    for (int round = 0; round < TRIES; round++) {
        model_query part = whole;
        for (int axis = 0; axis < 3; axis++) {
            double side = whole.box.max.at[axis] - whole.box.min.at[axis];
            double cut = random_between(test->random, 0.4, 0.6) * side;
            double share = random_between(test->random, 0, 1);
            part.box.min.at[axis] += share * cut;
            part.box.max.at[axis] -= (1 - share) * cut;
        }
        part.centre = point_in(test->random, part.box, round % 2);
        form.steps.count = form.models.count = 0;
        bool has_form = field_form(test->job, test->field, &form, &part, false);
        size_t score = has_form ? form.steps.count : SCORE_WITHOUT_FORM;
        if (score > best_score) {
            best = part;
            best_score = score;
        }
    }
    return best;
}

static void on_shrinking_boxes(const trial *test) {
    enum { LEVELS = 9, LEVELS_PER_CHECK = 3 };
    model_query query = {.box = box3_grow((box3){0}, 1.25)};
    uint32_t count = field_branch_count(test->field);
    query.branch = (uint32_t)(random_bits(test->random) % count);
    for (uint32_t k = 0; k < count && !field_has_forms(test->field, query.branch); k++) {
        query.branch = (query.branch + 1) % count;
    }
    uint64_t phase = random_bits(test->random) % LEVELS_PER_CHECK;
    for (unsigned level = 0; level < LEVELS; level++) {
        query = part_with_most_kinks(test, query);
        if (level % LEVELS_PER_CHECK == phase) check_box(test, query);
    }
}

static void on_boxes_at_the_origin(const trial *test) {
    for (int level = 0; level < 2; level++) {
        model_query query = {0};
        for (int axis = 0; axis < 3; axis++) {
            query.box.min.at[axis] = ldexp(random_between(test->random, -0.5, 0), -4 * level);
            query.box.max.at[axis] = ldexp(random_between(test->random, 0, 0.5), -4 * level);
        }
        query.centre = point_in(test->random, query.box, level);
        check_box(test, query);
    }
}

/* ---- Formulas ---- */

static const char DEFINITIONS[] =
    "box2(a, b) = hypot(max(a, 0), max(b, 0)) + min(max(a, b), 0);"
    "box3(a, b, c) = sqrt(max(a, 0)^2 + max(b, 0)^2 + max(c, 0)^2) + min(max(a, b, c), 0);"
    "cubic(a, b) = min(a, b) - max(0.5 - abs(a - b), 0)^3/1.5;";

/* In a rule, each capital letter stands for a random rule of that name. */
static const struct {
    char name;
    const char *text;
} RULES[] = {
    {'N', "0.25"},
    {'N', "0.5"},
    {'N', "0.75"},
    {'N', "0.3"},
    /* Smooth functions. */
    {'S', "x"},
    {'S', "y"},
    {'S', "z"},
    {'S', "(x - N)"},
    {'S', "(y + N*z)"},
    {'S', "(x - y + N)"},
    {'S', "(x*z - N)"},
    {'S', "(sin(2*y) - N)"},
    /* Shapes with kinks and apexes. */
    {'P', "box3(abs(x) - N, abs(y) - N, abs(z) - N)"},
    {'P', "box3(S, S, S)"},
    {'P', "box2(hypot(x, y) - N, abs(z) - N)"},
    {'P', "box2(S, S)"},
    {'P', "(max(abs(x), abs(y), abs(z)) - N)"},
    {'P', "(hypot(S, S) - N*S)"},
    {'P', "(hypot(S, S, S) - N)"},
    {'P', "(hypot(x, y) + hypot(y, z - N) - N)"},
    {'P', "(abs(S) - N)"},
    {'P', "min(S, max(S, S))"},
    {'P', "clamp(S, -N, N)"},
    {'O', "P"},
    {'O', "S"},
    /* Those, combined. */
    {'K', "P"},
    {'K', "min(P, O)"},
    {'K', "max(P, -O)"},
    {'K', "(abs(P) - N)"},
    {'K', "smin(P, O, N)"},
    {'K', "smax(P, O, N)"},
    {'K', "cubic(P, O)"},
    {'K', "sin(3*P)"},
    {'K', "(exp(P) - 1)"},
    {'K', "(P*O)"},
    {'K', "(P^2 - N)"},
    {'K', "(hypot(P, O) - N)"},
    {'F', "K + N*S"},
    {'F', "smin(K, O, N)"},
    {'F', "K"},
    /* Switches that depend on each other, in a sum, where none is idle or flattened. */
    {'C', "1"},
    {'C', "2"},
    {'C', "(-1)"},
    {'C', "(-0.6)"},
    {'L', "(C*u + C*v)"},
    {'L', "(C*u + v + C*w)"},
    {'L', "(C*u + C*v + C/16)"},
    {'L', "(C*u + C*v - C*w/4)"},
    {'T', "abs(L)"},
    {'T', "max(L, L)"},
    {'T', "min(L, L)"},
    {'W', "z"},
    {'W', "u"},
    {'W', "sqrt(2)*v"},
    {'U', "x"},
    {'U', "sin(y)"},
    {'U', "(x*z + y)"},
    {'U', "(x - y/3)"},
    {'D', "u = U; v = U; w = W; T + 0.37*T + sin(T) + 0.61*exp(T/4) + 1.13*T"},
    /* Sectors that meet. */
    {'V', "pi"},
    {'V', "2*pi/3"},
    {'V', "pi/2"},
    {'V', "2*pi/5"},
    {'A', "hypot(max(p - N, 0), max(abs(q) - N, 0), z) - N"},
    {'A', "box2(abs(q) - N*p, S)"},
    {'A', "N*p + q^2 + z"},
    {'R', "s = V; u = x - N; r = hypot(u, y); a = mod(atan2(y, u), s); g(p, q) = A;"
          "min(g(r*cos(a), r*sin(a)), g(r*cos(a - s), r*sin(a - s)))"},
    /* Jumps. */
    {'J', "if(S < 0, O, O)"},
    {'J', "if(P < 0, S, S)"},
    {'J', "if(x < N, S, if(x > 0.5, S, S))"},
    {'J', "(N*floor(2*S) + O)"},
    {'J', "(floor(x)/4 - floor(2*x)/2 + floor(0.5 - x) + S)"},
    {'J', "(mod(S, N) - 0.125 + N*S)"},
    {'J', "(hypot(mod(x, 1) - N, mod(y, 1) - N, z) - N)"},
    {'J', "(abs(mod(S, 1) - 0.5) - N*O)"},
    {'J', "(sign(S)*O + N*S)"},
    {'J', "(atan2(S, S)/4 + S)"},
    {'J', "(hypot(x, y) - N - mod(z + atan2(y, x)/(2*pi), 0.5))"},
    {'J', "(hypot(x, y) - N - abs(mod(atan2(y, x), pi/2) - pi/4))"},
    {'G', "J"},
    {'G', "J + N*J"},
    {'G', "smin(J, O, N)"},
    {'G', "abs(J) - N*S"},
};

static char *write_rule(char *end, test_random *random, char name) {
    size_t rule;
    do {
        rule = random_bits(random) % LENGTH(RULES);
    } while (RULES[rule].name != name);
    for (const char *next = RULES[rule].text; *next; next++) {
        if (*next >= 'A' && *next <= 'Z') {
            end = write_rule(end, random, *next);
        } else {
            *end++ = *next;
        }
    }
    *end = '\0';
    return end;
}

static tally check_formulas(char name, size_t count, trial_setup setup,
                            void (*body)(const trial *)) {
    test_random random = {(uint64_t)name + 256 * (uint64_t)setup.kind};
    tally seen = {0};
    setup.random = &random;
    setup.context = &seen;
    for (size_t k = 0; k < count; k++) {
        char text[2048];
        write_rule(stpcpy(text, DEFINITIONS), &random, name);
        setup.text = text;
        run_trial(setup, body);
    }
    print_message("%zu forms: %zu with several selections, %zu with fewer than all; points: %zu on "
                  "ties, %zu by apexes, %zu by seams, %zu on walls\n",
                  seen.forms, seen.several_selections, seen.fewer_than_all, seen.ties, seen.apexes,
                  seen.seams, seen.walls);
    return seen;
}

/* Never fewer than usual: the tallies of a handful would fall short by chance. */
static size_t formula_count(size_t usual) {
    return test_repeats(usual) > usual ? test_repeats(usual) : usual;
}

static void kinks_and_apexes(void **state) {
    (void)state;
    size_t count = formula_count(60);
    tally seen = check_formulas('F', count, (trial_setup){.whole = true}, on_shrinking_boxes);
    assert_true(seen.several_selections > count && seen.ties > count / 2 &&
                seen.apexes > count / 2);
}

static void kinks_of_rewritten_branches(void **state) {
    (void)state;
    size_t count = formula_count(30);
    tally seen = check_formulas(
        'F', count, (trial_setup){.kind = SURFACE_SOLID, .ceiling = CEILING}, on_shrinking_boxes);
    assert_true(seen.several_selections > count / 2);
}

static void on_a_splice(const trial *test) {
    if (test->field->branches[0].has_splices) on_shrinking_boxes(test);
}

static void spliced_sectors(void **state) {
    (void)state;
    size_t count = formula_count(12);
    tally seen = check_formulas(
        'R', count, (trial_setup){.kind = SURFACE_SOLID, .ceiling = CEILING}, on_a_splice);
    assert_true(seen.several_selections > count / 2);
}

/* Here a tree has fewer than all combinations of sides only if some were found impossible. */
static void impossible_choices(void **state) {
    (void)state;
    size_t count = formula_count(15);
    tally seen = check_formulas('D', count, (trial_setup){.whole = true}, on_boxes_at_the_origin);
    assert_true(seen.fewer_than_all > count / 2);
}

static void seams_of_solids(void **state) {
    (void)state;
    size_t count = formula_count(80);
    tally seen = check_formulas(
        'G', count, (trial_setup){.kind = SURFACE_SOLID, .ceiling = CEILING}, on_shrinking_boxes);
    assert_true(seen.seams > count && seen.walls > count);
}

/* A zero set has a form only across a seam whose sides agree. */
static void seams_of_zero_sets(void **state) {
    (void)state;
    size_t count = formula_count(30);
    tally seen =
        check_formulas('G', count, (trial_setup){.kind = SURFACE_ZERO_SET}, on_shrinking_boxes);
    assert_true(seen.several_selections > count / 10);
    assert_int_equal(seen.seams, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kinks_and_apexes),   cmocka_unit_test(kinks_of_rewritten_branches),
        cmocka_unit_test(impossible_choices), cmocka_unit_test(seams_of_solids),
        cmocka_unit_test(seams_of_zero_sets), cmocka_unit_test(spliced_sectors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
