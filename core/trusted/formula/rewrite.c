/* Turns the lattice of f's sign into a solid, in which leaves that are the same function up to a
 * factor are one branch. */
#include "trusted/formula/rewriter.h"

enum {
    /* Steps of rewriting, a fraction of a second in all. Naming the branches has as many again. */
    WORK_BUDGET = 1 << 21,
};

typedef struct {
    bool opposes_key;   /* the branch has the opposite sign to the key it is filed under */
    uint32_t stamps[2]; /* the last min or max that took it, with either sign */
} branch_record;

typedef struct {
    rewriter work;
    rewriting result;
    map by_key, by_leaf;
    ARRAY(branch_record) records;
    uint32_t stamp;
} emitter;

static bool is_larger(builder *build, node_id a, node_id b) {
    node_id ratio = builder_fold(build, OP_DIV, a, b);
    if (ratio == NO_INDEX) return false;
    mpq_srcptr value = node_rational(build, ratio);
    return mpz_cmpabs(mpq_numref(value), mpq_denref(value)) > 0;
}

/* The first of the largest coefficients of variable terms; 1 if there is none. */
static node_id leading_coefficient(builder *build, const linear_form *form) {
    node_id leading = NO_INDEX;
    for (size_t i = 0; i < form->terms.count; i++) {
        linear_term next = form->terms.items[i];
        if (!node_at(build, next.atom).variables || next.coefficient == build->zero) continue;
        if (leading == NO_INDEX || is_larger(build, next.coefficient, leading)) {
            leading = next.coefficient;
        }
    }
    return leading == NO_INDEX ? build->one : leading;
}

/* form / divisor, and how many operations that takes. */
static node_id build_divided(builder *build, size_t *cost, const linear_form *form,
                             node_id divisor) {
    node_id sum = build->zero;
    *cost = 0;
    for (size_t i = 0; i <= form->terms.count; i++) {
        linear_term next = i < form->terms.count ? form->terms.items[i]
                                                 : (linear_term){build->one, form->constant};
        next.coefficient = build_div(build, next.coefficient, divisor);
        if (next.atom == build->one && next.coefficient == build->zero) continue;
        *cost += (size_t)(i > 0) +
                 (next.atom != build->one && build_abs(build, next.coefficient) != build->one);
        sum = add_term(build, sum, next);
    }
    return sum;
}

/* A length less a radius has the sign of its square less the radius's, which is cheaper and far
 * better enclosed; both spellings of a sphere also become one branch. */
static node_id squared_spelling(builder *build, const linear_form *form, node_id leaf) {
    if (form->terms.count != 1 || !node_is(build, form->terms.items[0].atom, OP_HYPOT)) return leaf;
    linear_term length = form->terms.items[0];
    node_id offset = builder_fold(build, OP_DIV, form->constant, length.coefficient);
    if (offset == NO_INDEX || !range_negative(node_range(build, offset))) return leaf;
    /* The square of an extreme radius would leave the range of doubles. */
    range size = node_range(build, offset);
    if (size.low < -0x1p100 || size.high > -0x1p-100) return leaf;
    node_id square = build_power(build, length.atom, 2);
    return build_mul(build, length.coefficient,
                     build_sub(build, square, build_power(build, offset, 2)));
}

/* The leaf as it will be evaluated: collected, if that is less work than as it was written or
 * lets a polynomial be nested. Spoils the form. */
static node_id evaluated_spelling(builder *build, linear_form *form, node_id leaf) {
    static const double LARGEST_KEPT_SCALE = 0x1p32;
    node_id scale = build_abs(build, leading_coefficient(build, form));
    bool nested = nest_polynomials(build, form);
    size_t cost = 0;
    node_id collected = build_divided(build, &cost, form, scale);
    range size = node_range(build, scale);
    bool well_scaled = size.low > 1 / LARGEST_KEPT_SCALE && size.high < LARGEST_KEPT_SCALE;
    return !nested && cost >= form->operations && well_scaled ? leaf : collected;
}

/* Twice the branch, plus 1 if the leaf has the opposite sign. */
static uint32_t file_leaf(emitter *out, node_id leaf) {
    rewriter *work = &out->work;
    builder *build = work->build;
    linear_form form = linear_form_of(work, leaf);
    node_id respelt = squared_spelling(build, &form, leaf);
    linear_form key_form = respelt == leaf ? form : linear_form_of(work, respelt);
    node_id leading = leading_coefficient(build, &key_form);
    bool opposes_key = range_negative(node_range(build, leading));
    size_t cost = 0;
    map_key key = {{build_divided(build, &cost, &key_form, leading), 0, 0, 0}};
    uint32_t branch = map_intern(work->job, &out->by_key, key, (uint32_t)out->records.count);
    if (branch == out->records.count) {
        node_id evaluated = evaluated_spelling(build, &key_form, respelt);
        array_push(work->job, &out->result.branches, evaluated);
        array_push(work->job, &out->records, (branch_record){.opposes_key = opposes_key});
    }
    if (respelt != leaf) array_release(work->job, &key_form.terms);
    array_release(work->job, &form.terms);
    return 2 * branch + (opposes_key != out->records.items[branch].opposes_key);
}

/* Adds nothing if the current min or max already has this branch with this sign. */
static bool emit_leaf(emitter *out, node_id leaf) {
    map_key key = {{leaf, 0, 0, 0}};
    uint32_t filed = map_find(&out->by_leaf, key);
    if (filed == NO_INDEX)
        filed = map_intern(out->work.job, &out->by_leaf, key, file_leaf(out, leaf));
    uint32_t *stamp = &out->records.items[filed / 2].stamps[filed % 2];
    if (*stamp == out->stamp) return false;
    *stamp = out->stamp;
    array_push(out->work.job, &out->result.steps, (solid_step){SOLID_BRANCH, filed % 2, filed / 2});
    return true;
}

static void emit(emitter *out, lattice_id id) {
    const rewriter *work = &out->work;
    lattice tree = lattice_at(work, id);
    out->stamp++;
    if (tree.kind == SOLID_BRANCH) emit_leaf(out, tree.leaf);
    uint32_t count = 0;
    for (uint32_t i = 0; i < tree.child_count; i++) {
        lattice child = lattice_at(work, lattice_child(work, tree, i));
        if (child.kind == SOLID_BRANCH) count += emit_leaf(out, child.leaf);
    }
    for (uint32_t i = 0; i < tree.child_count; i++) {
        if (lattice_is_leaf(work, lattice_child(work, tree, i))) continue;
        emit(out, lattice_child(work, tree, i));
        count++;
    }
    if (count > 1) {
        array_push(work->job, &out->result.steps, (solid_step){(uint8_t)tree.kind, false, count});
    }
}

rewriting rewrite_as_solid(builder *build, node_id value) {
    emitter out = {.work = {.build = build, .job = build->job, .work_left = WORK_BUDGET}};
    lattice_id root = split_sign(&out.work, value);
    out.result.cut_short = out.work.result_is_cut_short && node_kinks(build, value);
    out.work.work_left = WORK_BUDGET;
    emit(&out, without_fixed_signs(&out.work, root));
    return out.result;
}
