#include "trusted/formula/shape.h"

#include <mpfr.h>

#include "trusted/formula/blend.h"
#include "trusted/formula/quotients.h"
#include "trusted/formula/repeats.h"
#include "trusted/formula/substitute.h"

enum {
    /* A shared subtree is written out each time; past these limits it stays one branch. */
    MOST_STEPS = 1 << 19,
    MOST_DEPTH = 400,
};

typedef struct {
    bool opposes_key;   /* the branch has the opposite sign to the key it is filed under */
    uint32_t stamps[2]; /* the last min or max that took it, with either sign */
} branch_record;

typedef struct {
    builder *build;
    map walls;
    const uint64_t *tears;
    size_t tear_count;
    substitution canonical;
    map by_key, by_leaf;
    index_array branches;
    ARRAY(bool) is_wall;
    ARRAY(branch_record) records;
    solid_step_array steps;
    uint32_t stamp;
} emitter;

static node_id copy_node(seam_list *seams, shape *made, const graph *source, node original,
                         const node_id *copies, surface_kind kind) {
    builder *build = seams->build;
    if (original.operation == OP_DIV) {
        node_id cancelled =
            cancelled_quotient(build, copies[original.operand[0]], copies[original.operand[1]],
                               kind != SURFACE_ZERO_SET);
        made->cancels_factors |= cancelled != NO_INDEX;
        if (cancelled != NO_INDEX) return cancelled;
    }
    node_id plain = as_segment_distance(build, build_copy(build, source, original, copies));
    node_id jump = kind == SURFACE_ZERO_SET ? NO_INDEX : quotient_as_jump(seams, plain);
    made->drops_zeros |= jump != NO_INDEX;
    if (jump != NO_INDEX) return jump;
    /* A squared distance to a segment is a blend too, but must stay plainly positive. */
    return range_side(node_range(build, plain)) ? plain : as_blend(build, plain);
}

static node_id copy_formula(seam_list *seams, shape *made, const isocert_formula *formula,
                            surface_kind kind) {
    builder *build = seams->build;
    const graph *source = &formula->graph;
    node_id *copies = job_allocate(build->job, source->node_count, sizeof *copies);
    for (node_id id = 0; id < source->node_count; id++) {
        node original = source->nodes[id];
        if (operation_is_jump(original.operation) && original.variables) {
            for (unsigned i = 0; i < original.operand_count; i++) {
                original.operand[i] = copies[original.operand[i]];
            }
            copies[id] = build_on_seam(seams, original);
        } else {
            copies[id] = copy_node(seams, made, source, original, copies, kind);
        }
        copies[id] = as_ramps(build, copies[id]);
        job_tick(build->job, id);
    }
    node_id value = copies[formula->value];
    job_release(build->job, copies);
    return value;
}

/* ---- Spelling a branch ---- */

/* The leaf as it will be evaluated: collected, and scaled so that its largest coefficient is 1, if
 * that is less work than as it was written or lets a polynomial be nested. */
static node_id evaluated_spelling(builder *build, node_id leaf) {
    static const double LARGEST_KEPT_SCALE = 0x1p32;
    linear_form form = linear_form_of(build, leaf);
    node_id scale = NO_INDEX;
    for (size_t i = 0; i < form.terms.count; i++) {
        if (!term_varies(build, form.terms.items[i])) continue;
        node_id size = build_abs(build, form.terms.items[i].coefficient);
        scale = scale == NO_INDEX ? size : build_max(build, scale, size);
    }
    if (scale == NO_INDEX) scale = build->one;
    bool nested = nest_polynomials(build, &form);
    form.constant = build_div(build, form.constant, scale);
    size_t cost = form.constant != build->zero;
    for (size_t i = 0; i < form.terms.count; i++) {
        linear_term *term = &form.terms.items[i];
        term->coefficient = build_div(build, term->coefficient, scale);
        bool is_bare =
            build_abs(build, term->coefficient) == build->one && term->factor == build->one;
        cost += (size_t)(i > 0) + (term->atom != build->one && !is_bare);
    }
    range size = node_range(build, scale);
    bool well_scaled = size.low > 1 / LARGEST_KEPT_SCALE && size.high < LARGEST_KEPT_SCALE;
    if (nested || cost < form.operations || !well_scaled) leaf = linear_form_build(build, &form);
    linear_form_release(build, &form);
    return leaf;
}

/* ---- Writing the tree ---- */

/* Twice the branch, plus 1 if the leaf has the opposite sign. */
static uint32_t file_leaf(emitter *out, node_id leaf) {
    builder *build = out->build;
    uint32_t filed = map_find(&out->by_leaf, (map_key){{leaf}});
    if (filed != NO_INDEX) return filed;
    node_id respelt = squared_spelling(build, leaf), scale;
    node_id canonical = substituted(&out->canonical, respelt);
    map_key key = {{normalised(build, &scale, canonical == NO_INDEX ? respelt : canonical)}};
    bool opposes_key = node_fixed_sign(build, scale) < 0;
    uint32_t branch = map_intern(build->job, &out->by_key, key, (uint32_t)out->records.count);
    if (branch == out->records.count) {
        node_id evaluated = evaluated_spelling(build, respelt);
        array_push(build->job, &out->branches, evaluated);
        array_push(build->job, &out->is_wall, false);
        array_push(build->job, &out->records, (branch_record){.opposes_key = opposes_key});
    }
    bool is_tree = node_is(build, leaf, OP_MIN) || node_is(build, leaf, OP_MAX);
    out->is_wall.items[branch] |=
        is_tree ? out->walls.count > 0 : map_find(&out->walls, (map_key){{leaf}}) != NO_INDEX;
    filed = 2 * branch + (opposes_key != out->records.items[branch].opposes_key);
    return map_intern(build->job, &out->by_leaf, (map_key){{leaf}}, filed);
}

/* Adds nothing if the min or max with this stamp already has this branch with this sign. */
static bool emit_leaf(emitter *out, node_id leaf, bool negated, uint32_t stamp) {
    if (node_is(out->build, leaf, OP_NEG))
        return emit_leaf(out, node_at(out->build, leaf).operand[0], !negated, stamp);
    uint32_t filed = file_leaf(out, leaf) ^ negated;
    branch_record *record = &out->records.items[filed / 2];
    if (record->stamps[filed % 2] == stamp) return false;
    record->stamps[filed % 2] = stamp;
    array_push(out->build->job, &out->steps, (solid_step){SOLID_BRANCH, filed % 2, filed / 2});
    return true;
}

static uint64_t tears_of(const emitter *out, node_id id) {
    return id < out->tear_count ? out->tears[id] : 0;
}

/* Joins the operand at `place` with the later ones that a seam tears too, and removes those. Apart,
 * each would have a wall on the seam that the others cancel. */
static bool join_torn(emitter *out, index_array *operands, size_t place, operation kind) {
    uint64_t tears = tears_of(out, operands->items[place]);
    size_t before = operands->count;
    for (size_t count = 0; tears && count != operands->count;) {
        count = operands->count;
        operands->count = place + 1;
        for (size_t i = place + 1; i < count; i++) {
            node_id other = operands->items[i];
            if (tears & tears_of(out, other)) {
                tears |= tears_of(out, other);
                operands->items[place] =
                    build_extreme(out->build, kind, (node_id[]){operands->items[place], other}, 2);
            } else {
                operands->items[operands->count++] = other;
            }
        }
    }
    return operands->count < before;
}

static bool emit(emitter *out, node_id id, bool negated, uint32_t stamp, unsigned depth) {
    builder *build = out->build;
    node subject = node_at(build, id);
    if (subject.operation == OP_NEG) return emit(out, subject.operand[0], !negated, stamp, depth);
    if ((subject.operation != OP_MIN && subject.operation != OP_MAX) || !subject.variables ||
        depth == MOST_DEPTH || out->steps.count > MOST_STEPS) {
        return emit_leaf(out, id, negated, stamp);
    }
    job_tick(build->job, out->stamp);
    index_array operands = gather_operands(build, id);
    uint32_t own = ++out->stamp, count = 0;
    for (size_t i = 0; i < operands.count; i++) {
        count += join_torn(out, &operands, i, subject.operation)
                     ? emit_leaf(out, operands.items[i], negated, own)
                     : emit(out, operands.items[i], negated, own, depth + 1);
    }
    array_release(build->job, &operands);
    uint8_t kind = (subject.operation == OP_MIN) != negated ? SOLID_MIN : SOLID_MAX;
    if (count > 1) array_push(build->job, &out->steps, (solid_step){kind, false, count});
    return true;
}

/* ---- Caps ---- */

static void emit_cap(emitter *out, uint32_t faces[CAP_FACES], box3 cap) {
    builder *build = out->build;
    uint32_t count = 1, stamp = ++out->stamp;
    if (out->steps.items[out->steps.count - 1].operation == SOLID_MAX) {
        count = out->steps.items[--out->steps.count].operand;
    }
    for (unsigned face = 0; face < CAP_FACES; face++) {
        double low = cap.min.at[face / 2], high = cap.max.at[face / 2];
        if (!(isfinite(low) && isfinite(high) && low < high)) continue;
        mpq_set_d(build->scratch, face % 2 ? high : low);
        node_id level = builder_intern_scratch(build);
        if (level == NO_INDEX) {
            job_fail(build->job, ISOCERT_BAD_EXPRESSION, "expression",
                     "The formula has too many long numbers. Round them.");
        }
        node_id beyond = build_sub(build, face / 2, level);
        count += emit_leaf(out, beyond, face % 2 == 0, stamp);
        faces[face] = file_leaf(out, beyond) / 2;
    }
    if (count > 1) array_push(build->job, &out->steps, (solid_step){SOLID_MAX, false, count});
}

/* ---- The whole ---- */

static bool has_cut(const solid_step_array *steps) {
    for (const solid_step *step = steps->items; step < steps->items + steps->count; step++) {
        if (step->operation == SOLID_MAX || step->negated) return true;
    }
    return false;
}

/* Returns whether zeros of f may have been dropped. */
static bool emit_signs(emitter *out, seam_list *seams, node_id value, shape_request request) {
    builder *build = out->build;
    size_t budget = build->work_left;
    sign_rewriter work = {
        .build = build, .seams = seams, .kind = request.kind, .view = request.view};
    node_id root = rewrite_signs(&work, value);
    static node_id (*const STAGES[])(sign_rewriter *, node_id) = {
        with_flush_blends_opened, with_sectors_spliced, with_periods_unrolled};
    for (size_t k = 0; k < LENGTH(STAGES) && request.view && request.kind != SURFACE_ZERO_SET;
         k++) {
        /* Each stage has the same budget, so that none can starve the next. */
        build->work_left = budget;
        bool has_walls = work.walls.count > 0;
        node_id before = root;
        root = STAGES[k](&work, root);
        /* Any of its new leaves may come from a wall. */
        if (has_walls && root != before) mark_walls(&work, root);
    }
    out->walls = work.walls;
    work.walls = (map){0};
    sign_rewriter_release(&work);
    build->work_left = budget;
    out->tear_count = build->nodes.count;
    out->tears = find_tears(seams, &root, 1);
    build->work_left = budget;
    emit(out, root, false, ++out->stamp, 0);
    build->work_left = budget;
    return work.drops_zeros;
}

shape shape_create(job *job, const isocert_formula *formula, shape_request request) {
    builder *build = builder_create(job);
    size_t budget = build->work_left;
    seam_list seams = {.build = build};
    shape made = {0};
    node_id value = copy_formula(&seams, &made, formula, request.kind);
    build->work_left = budget;
    emitter out = {.build = build, .canonical = {.build = build}};
    for (unsigned face = 0; face < CAP_FACES; face++) made.cap_faces[face] = NO_INDEX;
    if (request.keeps_value) {
        array_push(job, &out.branches, value);
        array_push(job, &out.is_wall, false);
        array_push(job, &out.steps, (solid_step){SOLID_BRANCH, false, 0});
    } else {
        made.drops_zeros |= emit_signs(&out, &seams, value, request);
        if (request.cap) emit_cap(&out, made.cap_faces, *request.cap);
    }
    job_release(job, find_tears(&seams, out.branches.items, out.branches.count));
    if (request.kind != SURFACE_ZERO_SET && out.branches.count > 1) {
        build->work_left = budget;
        bool with_bounds = has_cut(&out.steps);
        for (uint32_t k = 0; k < out.branches.count; k++) {
            list_parallels(&made.parallels, &out.canonical, k, out.branches.items[k], with_bounds);
        }
    }
    size_t leaves = 0;
    for (size_t k = 0; k < out.steps.count; k++)
        leaves += out.steps.items[k].operation == SOLID_BRANCH;
    made.shares_branches = leaves > out.branches.count;
    substitution_release(&out.canonical);
    mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
    made.graph = builder_graph(build);
    graph_share_data(&made.graph, &formula->graph);
    made.branches = out.branches.items;
    made.is_wall = out.is_wall.items;
    made.branch_count = out.branches.count;
    made.solid = (solid){out.steps.items, out.steps.count};
    made.seams = seams.seams.items;
    made.seam_count = seams.seams.count;
    return made;
}
