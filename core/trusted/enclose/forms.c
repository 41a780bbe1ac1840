/* Models and samples of a branch by way of its expansion. */
#include <assert.h>

#include "trusted/enclose/chain.h"
#include "trusted/enclose/expansion.h"

/* ---- The form ---- */

enum { FEW_PARTS = 8 };

static model model_leaf(job *job, field *field, const form_leaf *leaf, cached_query query) {
    model found =
        *cached_model(job, field, query, routine_program(job, leaf->function), leaf->scale);
    /* A selection is defined wherever it counts, but not known to be continuous. */
    if (found.regularity > REGULARITY_JUMP) found.regularity = REGULARITY_JUMP;
    return found;
}

/* Facets are worth their cost only where the function's own gradient is too wide. */
static bool needs_facets(model own) {
    own.zero_free = false;
    return own.regularity <= REGULARITY_LIPSCHITZ && model_is_vague(&own);
}

/* Appends the expansion with a model for each leaf. A third value on a seam is left out, which is
 * right only if the seam fills no volume. */
static bool model_expansion(job *job, field *field, local_form *into, cached_query query,
                            bool with_facets) {
    form_scratch *found = own_form_scratch(job, field);
    index_array *places = &found->numbers;
    array_resize(job, places, found->leaves.count);
    for (size_t k = 0; k < places->count; k++) places->items[k] = NO_INDEX;
    uint32_t owner = NO_INDEX;
    bool has_facets = false;
    for (size_t k = 0; k < found->steps.count; k++) {
        solid_step step = found->steps.items[k];
        if (step.operation == SOLID_APEX && !has_facets) continue;
        if (step.operation == SOLID_BRANCH) {
            const form_leaf *leaf = &found->leaves.items[step.operand];
            has_facets = leaf->is_facet && with_facets && needs_facets(into->models.items[owner]);
            if (leaf->is_facet && !has_facets) continue;
            if (places->items[step.operand] == NO_INDEX) {
                places->items[step.operand] = (uint32_t)into->models.count;
                array_push(job, &into->models, model_leaf(job, field, leaf, query));
            }
            step.operand = places->items[step.operand];
            if (!leaf->is_facet) owner = step.operand;
            const model *own = &into->models.items[step.operand];
            if (found->has_middle && leaf->role == LEAF_WALL && !leaf->is_facet &&
                !model_has_slope(own))
                return false;
        }
        array_push(job, &into->steps, step);
    }
    return true;
}

static bool has_irregular_leaf(const local_form *form, size_t first) {
    for (size_t k = first; k < form->models.count; k++) {
        if (form->models.items[k].regularity > REGULARITY_LIPSCHITZ) return true;
    }
    return false;
}

/* A selection may be undefined just beyond its kink, as x^1.5 is for abs(x)^1.5. The kink is then
 * better left in. */
static bool append_form(job *job, branch_state *branch, routine *function, local_form *into,
                        const model_query *query, bool negated, bool with_facets) {
    size_t step_count = into->steps.count, model_count = into->models.count;
    box3 box = box3_include(query->box, query->centre);
    double wide = branch->field->settings.wide_side;
    bool is_simple = into->may_be_simple && wide > 0 && box3_longest_side(box) > wide;
    with_facets &= !is_simple;
    /* Without facets, the gradient round an axis is as wide in a form as it is in the whole. A
     * long chain has too many axes to derive facets for each. */
    bool is_long = branch->chain && branch->chain->parts.count > FEW_PARTS;
    bool keeps_axes = (!with_facets || is_long) && box_is_splittable(branch->field, box);
    expansion_request request = {.negated = negated,
                                 .is_simple = is_simple,
                                 .keeps_axes = keeps_axes,
                                 .cached = form_cache_find(job, branch->field, query)};
    for (;; request.keeps_kinks = true) {
        bool appended = expand_routine(job, branch, function, box, request) &&
                        model_expansion(job, branch->field, into, request.cached, with_facets);
        if (appended && (request.keeps_kinks || !has_irregular_leaf(into, model_count)))
            return true;
        into->steps.count = step_count;
        into->models.count = model_count;
        if (!appended) return false;
    }
}

bool field_form(job *job, field *field, local_form *into, const model_query *query, bool negated) {
    branch_state *branch = &field->branches[query->branch];
    box3 box = box3_include(query->box, query->centre);
    size_t step_count = into->steps.count, model_count = into->models.count;
    routine *near = branch_routine_near(job, branch, &box);
    if (near->links) near = chain_routine_on(job, branch, *near->links, box, true);
    if (!near || near->gaussians || !append_form(job, branch, near, into, query, negated, true)) {
        return false;
    }
    if (field->settings.kind != SURFACE_ZERO_SET || !own_form_scratch(job, field)->has_seam)
        return true;
    into->steps.count = step_count;
    into->models.count = model_count;
    return false;
}

/* ---- One model of the whole ---- */

enum { MOST_HEIGHT = 64 }; /* three operands wait at each of a few seams, and two at each kink */

static interval interval_min(interval a, interval b) {
    return interval_of(lesser(a.low, b.low), lesser(a.high, b.high));
}

static interval interval_max(interval a, interval b) {
    return interval_of(greater(a.low, b.low), greater(a.high, b.high));
}

static interval seam_range(interval c, interval a, interval b) {
    return interval_min(interval_min(interval_max(c, a), interval_max(interval_negate(c), b)),
                        interval_max(a, b));
}

static interval choice_range(interval lead, interval a, interval b) {
    return lead.high < 0 ? a : lead.low > 0 ? b : interval_hull(a, b);
}

static model either_of(const model *a, const model *b, interval lead) {
    model both = *a;
    both.regularity = a->regularity > b->regularity ? a->regularity : b->regularity;
    if (both.regularity == REGULARITY_SMOOTH) both.regularity = REGULARITY_LIPSCHITZ;
    both.range = interval_hull(a->range, b->range);
    both.value = choice_range(lead, a->value, b->value);
    both.gradient = interval3_hull(a->gradient, b->gradient);
    return both;
}

static model join_models(const model *operands, solid_operation kind, bool is_solid) {
    const model *lead = &operands[0];
    const model *a = &operands[kind == SOLID_SEAM ? 2 : 1], *b = a + 1;
    if (kind == SOLID_CHOICE || !is_solid) {
        if (interval_excludes_zero(lead->range)) return lead->range.high < 0 ? *a : *b;
        model both = either_of(a, b, lead->value);
        if (kind == SOLID_SEAM) both.regularity = REGULARITY_JUMP;
        return both;
    }
    model walls = either_of(&operands[0], &operands[1], INTERVAL_WHOLE);
    model sides = either_of(a, b, INTERVAL_WHOLE);
    model all = either_of(&sides, &walls, INTERVAL_WHOLE);
    all.range = seam_range(lead->range, a->range, b->range);
    all.value = seam_range(lead->value, a->value, b->value);
    return all;
}

static model model_of_form(const local_form *form, bool is_solid) {
    model stack[MOST_HEIGHT];
    size_t height = 0;
    for (size_t k = 0; k < form->steps.count; k++) {
        solid_step step = form->steps.items[k];
        if (step.operation != SOLID_BRANCH) {
            height -= step.operand - 1;
            stack[height - 1] = join_models(&stack[height - 1], step.operation, is_solid);
            continue;
        }
        if (height == MOST_HEIGHT) {
            return (model){.regularity = REGULARITY_UNDEFINED,
                           .range = INTERVAL_WHOLE,
                           .value = INTERVAL_WHOLE};
        }
        model *top = &stack[height++];
        *top = form->models.items[step.operand];
        if (!step.negated) continue;
        top->range = interval_negate(top->range);
        top->value = interval_negate(top->value);
        top->gradient = interval3_negate(top->gradient);
    }
    assert(height == 1);
    return stack[0];
}

static void narrow_by(model *result, const model *other) {
    if (other->regularity <= REGULARITY_LIPSCHITZ) {
        result->gradient = interval3_intersect(result->gradient, other->gradient);
    }
    if (other->regularity < result->regularity) result->regularity = other->regularity;
    result->range = interval_intersect(result->range, other->range);
    result->value = interval_intersect(result->value, other->value);
}

bool model_by_form(job *job, branch_state *branch, routine *function, model *result,
                   const model_query *query) {
    form_scratch *found = own_form_scratch(job, branch->field);
    bool is_solid = branch->field->settings.kind != SURFACE_ZERO_SET;
    found->form.steps.count = found->form.models.count = 0;
    found->form.may_be_simple = true;
    if (!vec3_is_finite(query->centre) ||
        !append_form(job, branch, function, &found->form, query, false, false) ||
        (found->has_middle && !is_solid)) {
        return false;
    }
    model better = model_of_form(&found->form, is_solid);
    bool has_wall = is_solid && found->has_seam;
    /* The form says nothing of a pole, which other means may still settle. */
    if (!has_wall && found->is_punctured && better.regularity == REGULARITY_JUMP) return false;
    if (!has_wall) narrow_by(&better, result);
    if (better.regularity == REGULARITY_LIPSCHITZ) {
        interval3 offset =
            interval3_sub(interval3_of_box(query->box), interval3_point(query->centre));
        interval centred = interval_add(better.value, interval3_dot(better.gradient, offset));
        better.range = interval_intersect(better.range, centred);
    }
    if (better.regularity != REGULARITY_SMOOTH) {
        better.slope = interval3_of(INTERVAL_WHOLE, INTERVAL_WHOLE, INTERVAL_WHOLE);
        for (int k = 0; k < 6; k++) better.hessian[k] = INTERVAL_WHOLE;
    }
    better.zero_free = interval_excludes_zero(better.range);
    better.is_of_solid =
        found->has_middle || (!better.zero_free && (has_wall || found->is_punctured));
    if (better.zero_free && found->is_punctured) better.regularity = REGULARITY_PUNCTURED;
    *result = better;
    return has_wall;
}

/* ---- Samples ---- */

static const sample *seam_sample(const sample *operands) {
    const sample *a = &operands[2], *b = &operands[3];
    bool rises = a->value < b->value;
    const sample *wall = &operands[rises ? 0 : 1], *low = rises ? a : b, *high = rises ? b : a;
    return wall->value <= low->value ? low : wall->value >= high->value ? high : wall;
}

static void sample_expansion(job *job, field *field, sample *result, vec3 point,
                             sample_order order) {
    const form_scratch *found = own_form_scratch(job, field);
    sample stack[MOST_HEIGHT];
    size_t height = 0;
    for (size_t k = 0; k < found->steps.count; k++) {
        solid_step step = found->steps.items[k];
        if (step.operation != SOLID_BRANCH) {
            height -= step.operand - 1;
            sample *top = &stack[height - 1];
            if (step.operation == SOLID_CHOICE) *top = top[top->value < 0 ? 1 : 2];
            if (step.operation == SOLID_SEAM) *top = *seam_sample(top);
            continue;
        }
        if (height == MOST_HEIGHT) return;
        const form_leaf *leaf = &found->leaves.items[step.operand];
        branch_state scaled = {.field = field, .scale = step.negated ? -leaf->scale : leaf->scale};
        const uint32_t first = 0;
        stack[height] = (sample){0};
        if (!leaf->is_facet)
            branch_sample(job, &scaled, leaf->function, &stack[height], &point, &first, 1, order);
        height++;
    }
    if (height == 1) *result = stack[0];
}

/* A generator must see a wall from further off than a proof does. */
void sample_seams(job *job, branch_state *branch, routine *function, sample *samples,
                  const vec3 *points, const uint32_t *picks, size_t count, sample_order order) {
    field *field = branch->field;
    tape grade = routine_board(job, function)->code;
    grade.outputs += grade.output_count - 1;
    grade.output_count = 1;
    for (size_t first = 0; first < count; first += KERNEL_BLOCK) {
        size_t length = count - first < KERNEL_BLOCK ? count - first : KERNEL_BLOCK;
        interval3 boxes[KERNEL_BLOCK];
        interval grades[KERNEL_BLOCK];
        for (size_t k = 0; k < length; k++) {
            vec3 point = points[picks[first + k]];
            if (!vec3_is_finite(point)) point = vec3_of(0, 0, 0);
            boxes[k] = interval3_point(point);
        }
        void *scratch = field_scratch(job, field, kernel_scratch_size(grade.register_count));
        field->kernel->enclose(grades, boxes, length, &grade, scratch);
        for (size_t k = 0; k < length; k++) {
            vec3 point = points[picks[first + k]];
            if (grades[k].low < REGULARITY_JUMP || !vec3_is_finite(point)) continue;
            box3 at = {point, point};
            if (expand_routine(job, branch, function, box3_grow(at, field->ceiling),
                               (expansion_request){0}) ||
                expand_routine(job, branch, function, at, (expansion_request){0})) {
                sample_expansion(job, field, &samples[picks[first + k]], point, order);
            }
        }
    }
}
