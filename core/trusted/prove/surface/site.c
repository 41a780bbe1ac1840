#include "trusted/prove/surface/site.h"

#include <assert.h>

#include "trusted/prove/local_solid.h"

enum { MAY_BE_NEGATIVE = 1, MAY_BE_ZERO = 2, MAY_BE_POSITIVE = 4 };

/* In tolerances. A larger box with a vague gradient is better split. */
static const double NARROW_BOX = 16;

site_batch sites_create(job *job, field *field, double tolerance) {
    solid whole = field_solid(field);
    return (site_batch){.field = field,
                        .only = whole.count == 1 ? whole : (solid){0},
                        .narrow = NARROW_BOX * tolerance,
                        .calls_mesh = field_calls_mesh(field),
                        .table = sign_table_create(job, field)};
}

void sites_clear(site_batch *work) {
    work->sites.count = work->queries.count = work->branches.count = 0;
}

void sites_release(job *job, site_batch *work) {
    sign_table_release(job, &work->table);
    array_release(job, &work->sites);
    array_release(job, &work->branches);
    array_release(job, &work->queries);
    array_release(job, &work->narrowed);
    array_release(job, &work->tree.steps);
    array_release(job, &work->tree.models);
    array_release(job, &work->simplified);
    array_release(job, &work->forms);
    array_release(job, &work->envelopes);
    array_release(job, &work->stack);
    array_release(job, &work->competing);
    array_release(job, &work->walls);
    array_release(job, &work->vectors);
}

void sites_run(job *job, site_batch *work) {
    array_resize(job, &work->tree.models, work->queries.count);
    field_model(job, work->field, work->tree.models.items, work->queries.items,
                work->queries.count);
    size_t steps = 0;
    for (size_t i = 0; !work->only.count && i < work->sites.count; i++) {
        steps += work->sites.items[i].solid.count;
    }
    work->narrowed.count = 0;
    array_reserve(job, &work->narrowed, steps);
}

/* Until unlist_models, the table's `slots` give the place of each branch's model. */
static void list_models(site_batch *work, site at) {
    work->regularity = REGULARITY_SMOOTH;
    work->is_of_solid = false;
    for (uint32_t i = at.first_model; i < at.first_model + at.model_count; i++) {
        const model *own = &work->tree.models.items[i];
        work->table.slots[work->branches.items[i]] = i;
        work->is_of_solid |= own->is_of_solid;
        if (own->regularity > work->regularity) work->regularity = own->regularity;
    }
}

static void unlist_models(site_batch *work, site at) {
    for (uint32_t i = 0; i < at.model_count; i++) {
        work->table.slots[work->branches.items[at.first_model + i]] = NO_INDEX;
    }
}

static const model *model_of(const site_batch *work, solid_step step) {
    return &work->tree.models.items[work->table.slots[step.operand]];
}

/* ---- Signs ---- */

static unsigned mirrored(unsigned signs) {
    return (signs & MAY_BE_ZERO) | (signs & MAY_BE_NEGATIVE ? MAY_BE_POSITIVE : 0) |
           (signs & MAY_BE_POSITIVE ? MAY_BE_NEGATIVE : 0);
}

/* The signs that a branch may have where it is defined. */
static unsigned signs_of(const model *branch) {
    if (branch->regularity == REGULARITY_NOWHERE) return 0;
    bool zero = !branch->zero_free && interval_holds(branch->range, 0);
    return (branch->range.low < 0 ? MAY_BE_NEGATIVE : 0) | (zero ? MAY_BE_ZERO : 0) |
           (branch->range.high > 0 ? MAY_BE_POSITIVE : 0);
}

/* The bits are in the order of the signs: a sign survives if the other side has one no greater. */
static unsigned signs_of_maximum(unsigned a, unsigned b) {
    return (a & (b | b << 1 | b << 2)) | (b & (a | a << 1 | a << 2));
}

static unsigned signs_of_solid(job *job, site_batch *work, solid tree) {
    array_reserve(job, &work->stack, tree.count);
    subtree *top = work->stack.items;
    for (size_t i = 0; i < tree.count; i++) {
        solid_step step = tree.steps[i];
        if (step.operation == SOLID_BRANCH) {
            unsigned signs = signs_of(model_of(work, step));
            (top++)->signs = step.negated ? mirrored(signs) : signs;
            continue;
        }
        for (uint32_t k = 1; k < step.operand; k++, top--) {
            unsigned a = top[-2].signs, b = top[-1].signs;
            top[-2].signs = step.operation == SOLID_MAX
                                ? signs_of_maximum(a, b)
                                : mirrored(signs_of_maximum(mirrored(a), mirrored(b)));
        }
    }
    return work->stack.items[0].signs;
}

bool site_is_zero_free(job *job, site_batch *work, size_t index) {
    site at = work->sites.items[index];
    list_models(work, at);
    unsigned signs = signs_of_solid(job, work, at.solid);
    unlist_models(work, at);
    surface_kind kind = field_kind(work->field);
    bool may_end = kind == SURFACE_WALLED_SOLID && work->regularity == REGULARITY_UNDEFINED;
    if (!(signs & MAY_BE_ZERO) && !(may_end && signs & MAY_BE_NEGATIVE)) return true;
    if (kind == SURFACE_ZERO_SET) return false;
    /* Zeros beside which f is nowhere negative bound no solid. */
    bool is_outside = !(signs & MAY_BE_NEGATIVE) && !work->is_of_solid;
    work->table.was_overlap = false;
    bool is_free =
        is_outside ||
        (work->table.shares_branches &&
         solid_is_zero_free(&work->table, at.solid, work->branches.items + at.first_model,
                            work->tree.models.items + at.first_model, at.model_count));
    work->is_of_solid |= !work->table.was_overlap;
    return is_free;
}

/* ---- Opening ---- */

/* Holds every value of the tree on the box. */
static interval range_of_solid(job *job, site_batch *work, solid tree) {
    array_reserve(job, &work->stack, tree.count);
    subtree *top = work->stack.items;
    for (size_t i = 0; i < tree.count; i++, top++) {
        solid_step step = tree.steps[i];
        if (step.operation == SOLID_BRANCH) {
            interval range = model_of(work, step)->range;
            top->range = step.negated ? interval_negate(range) : range;
            continue;
        }
        top -= step.operand;
        if (step.operation == SOLID_SEAM) top->range = interval_hull(top[2].range, top[3].range);
        for (uint32_t k = 1; step.operation != SOLID_SEAM && k < step.operand; k++) {
            double (*choose)(double, double) = step.operation == SOLID_MIN ? lesser : greater;
            top->range = interval_of(choose(top->range.low, top[k].range.low),
                                     choose(top->range.high, top[k].range.high));
        }
    }
    return work->stack.items[0].range;
}

/* Min and max return an operand, so a branch that is larger in size than F can be on the box never
 * decides it, and may as well be infinite. */
static solid without_large_branches(site_batch *work, site at) {
    sign_table *table = &work->table;
    double room = interval_magnitude(range_of_solid(table->job, work, at.solid));
    sign_table_read(table, work->branches.items + at.first_model,
                    work->tree.models.items + at.first_model, at.model_count, room);
    solid_step_array *steps = &work->simplified;
    steps->count = 0;
    int sign = solid_reduce(table->job, steps, table, at.solid);
    assert(sign == 0);
    return (solid){steps->items, steps->count};
}

/* The site's solid, simplified if a branch occurs twice or faces overlap; empty if that leaves no
 * tree. An overlap takes away only zeros that have no rate. */
static solid simplified_solid(site_batch *work, site at, double room) {
    sign_table *table = &work->table;
    if (work->regularity >= REGULARITY_UNDEFINED) return at.solid;
    /* A solid with a ceiling has been narrowed already. */
    bool may_shrink = at.solid.count > 1 && isinf(at.ceiling);
    if (!table->shares_branches) return may_shrink ? without_large_branches(work, at) : at.solid;
    sign_table_read(table, work->branches.items + at.first_model,
                    work->tree.models.items + at.first_model, at.model_count, room);
    solid_step_array *steps = &work->simplified;
    steps->count = 0;
    local_solid found = solid_on_box(
        steps, table, at.solid, LOCAL_SEAMS | (room > 0 ? LOCAL_OVERLAPS : LOCAL_SOME_OVERLAPS));
    work->is_of_solid |= found.was_two_sided;
    work->constant = found.outcome == SIMPLIFIED_NOTHING ? 0 : (int)found.outcome;
    return (solid){steps->items, steps->count};
}

static bool wants_form(const site_batch *work, solid_step step) {
    const model *own = model_of(work, step);
    if (field_has_facets(work->field, step.operand) && own->regularity == REGULARITY_LIPSCHITZ) {
        return true;
    }
    if (!field_has_forms(work->field, step.operand) || own->is_formless) return false;
    if (own->regularity != REGULARITY_SMOOTH) return true;
    return model_is_vague(own) &&
           box3_longest_side(work->queries.items[work->table.slots[step.operand]].box) <=
               work->narrow;
}

static bool write_form(job *job, site_batch *work, solid_step step, uint32_t place) {
    const model_query *query = &work->queries.items[place];
    return (field_has_facets(work->field, step.operand) &&
            field_facets(job, work->field, &work->tree, query, place, step.negated)) ||
           (field_has_forms(work->field, step.operand) &&
            field_form(job, work->field, &work->tree, query, step.negated));
}

/* A branch that is never equal to F is not worth a form. */
static void write_tree(job *job, site_batch *work, solid tree, bool with_forms) {
    interval whole = {1, 0};
    for (size_t i = 0; i < tree.count; i++) {
        solid_step step = tree.steps[i];
        if (step.operation == SOLID_BRANCH) {
            uint32_t place = work->table.slots[step.operand];
            if (with_forms && wants_form(work, step)) {
                if (whole.low > whole.high) whole = range_of_solid(job, work, tree);
                interval own = model_of(work, step)->range;
                own = interval_intersect(whole, step.negated ? interval_negate(own) : own);
                if (own.low <= own.high && write_form(job, work, step, place)) continue;
            }
            step.operand = place;
        }
        array_push(job, &work->tree.steps, step);
    }
}

static void take_leaves(job *job, site_batch *work) {
    size_t length = work->tree.steps.count, count = 0;
    array_reserve(job, &work->forms, length);
    array_reserve(job, &work->envelopes, length);
    array_reserve(job, &work->stack, length);
    array_reserve(job, &work->competing, length);
    array_reserve(job, &work->walls, length);
    for (size_t i = 0; i < length; i++) {
        solid_step step = work->tree.steps.items[i];
        for (uint32_t k = 1; step.operation == SOLID_APEX && k < step.operand; k++) {
            work->forms.items[count - k].owner = &work->forms.items[count - step.operand];
            work->forms.items[count - k].range = work->forms.items[count - step.operand].range;
        }
        if (step.operation != SOLID_BRANCH) continue;
        taylor_form *leaf = &work->forms.items[count];
        leaf->source = step_label(step);
        leaf->owner = NULL;
        if (taylor_from_model(leaf, &work->tree.models.items[step.operand], step.negated,
                              &work->shape) &&
            length > 1) {
            work->envelopes.items[count] = taylor_envelope(leaf, &work->shape);
        }
        count++;
    }
    work->forms.count = count;
}

static void open_below(job *job, site_batch *work, size_t index, const thick_hull *over,
                       double ceiling, bool with_forms) {
    site at = work->sites.items[index];
    work->ceiling = ceiling = lesser(ceiling, at.ceiling);
    work->shape = *over;
    work->constant = 0;
    work->tree.steps.count = 0;
    work->tree.models.count = work->queries.count;
    list_models(work, at);
    work->is_of_solid |= work->regularity == REGULARITY_PUNCTURED;
    solid tree = simplified_solid(work, at, ceiling_room(ceiling));
    if (tree.count == 0) work->regularity = REGULARITY_UNDEFINED;
    write_tree(job, work, tree, with_forms && work->regularity < REGULARITY_UNDEFINED);
    unlist_models(work, at);
    take_leaves(job, work);
}

void site_open(job *job, site_batch *work, size_t index, const thick_hull *over) {
    open_below(job, work, index, over, field_ceiling(work->field), true);
}

void site_open_near(job *job, site_batch *work, size_t index, const thick_hull *over, double reach,
                    bool with_forms) {
    site at = work->sites.items[index];
    double ceiling = field_ceiling(work->field),
           steepest = work->table.shares_branches ? 1 : INFINITY;
    for (uint32_t i = 0; i < at.model_count && steepest < INFINITY; i++) {
        const model *own = &work->tree.models.items[at.first_model + i];
        if (interval_mignitude(own->range) > ceiling) continue;
        for (int axis = 0; axis < 3; axis++) {
            steepest = greater(steepest, interval_magnitude(own->gradient.at[axis]));
        }
    }
    open_below(job, work, index, over, lesser(ceiling, 2 * steepest * reach + UNDERFLOW),
               with_forms);
}

void site_open_at_zeros(job *job, site_batch *work, size_t index, const thick_hull *over) {
    work->tree.may_be_simple = true;
    open_below(job, work, index, over, 0, true);
    work->tree.may_be_simple = false;
}
