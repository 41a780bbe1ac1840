/* Models and samples of a chain, put together from those of its parts. Each part has its own tapes,
 * so nothing is compiled for the many sets of parts that boxes meet. */
#include "trusted/enclose/chain.h"

#include "trusted/enclose/expansion.h"

/* Widths whose reciprocals are far from overflow. */
#define MODERATE_WIDTH 0x1p300

/* The places in the block that a set names; returns how many. */
static size_t list_members(uint32_t *picks, query_set members) {
    size_t count = 0;
    for (; members; members &= members - 1) picks[count++] = (uint32_t)__builtin_ctz(members);
    return count;
}

/* Of the scaled branch. */
static interval blend_width(const branch_state *branch, const node *step) {
    return interval_scale(chain_width(&branch->whole.part, step), branch->scale);
}

/* ---- Models ---- */

typedef struct {
    job *job;
    branch_state *branch;
    chain_scratch *scratch;
    link_list list;
    model_query queries[KERNEL_BLOCK];
    query_set refused; /* these need the tapes of all their parts together */
    query_set creased; /* a part may have a kink there, other than a centre or an axis */
    query_set faceted; /* a part may have an apex near by, with facets that say more than it does */
} model_block;

/* On a box on which a part has no jump, its form may show that it has no kink either. Returns
 * whether it may have one that a form could take apart. */
static bool improve_by_form(const model_block *block, routine *part, model *own, uint32_t place) {
    model better = *own;
    if (model_by_form(block->job, block->branch, part, &better, &block->queries[place]) ||
        better.is_of_solid || better.regularity > REGULARITY_LIPSCHITZ) {
        return true;
    }
    *own = better;
    return own_form_scratch(block->job, block->branch->field)->steps.count != 1;
}

/* As a ball or a capsule has, where a box has a whole inside. */
static bool has_axis_only(const rounded_box *shape) {
    bool has_free_leg = false;
    for (int k = 0; k < 3; k++) {
        has_free_leg |=
            shape->ends[k].low == shape->ends[k].high && vec3_square(shape->rows[k]) > 0;
    }
    return has_free_leg;
}

static void model_part(model_block *block, routine *part, model *models, query_set members,
                       bool is_careful) {
    uint32_t picks[KERNEL_BLOCK];
    size_t count = list_members(picks, members);
    if (is_careful && !part->shape) {
        branch_model(block->job, block->branch, routine_narrow_program(block->job, part), models,
                     block->queries, picks, count);
    } else {
        routine_model(block->job, block->branch, part, models, block->queries, picks, count);
    }
    if (part->shape && has_axis_only(part->shape)) return;
    block->faceted |= members;
    for (const uint32_t *pick = picks; pick < picks + count; pick++) {
        model *own = &models[*pick];
        if (own->regularity > REGULARITY_LIPSCHITZ) {
            block->refused |= 1U << *pick;
        } else if (own->regularity == REGULARITY_LIPSCHITZ &&
                   (!is_careful || improve_by_form(block, part, own, *pick))) {
            block->creased |= 1U << *pick;
        }
    }
}

static void add_model(model *sum, const model *other) {
    if (other->regularity > sum->regularity) sum->regularity = other->regularity;
    sum->range = interval_add(sum->range, other->range);
    sum->value = interval_add(sum->value, other->value);
    sum->gradient = interval3_add(sum->gradient, other->gradient);
    sum->slope = interval3_add(sum->slope, other->slope);
    for (int k = 0; k < 6; k++) sum->hessian[k] = interval_add(sum->hessian[k], other->hessian[k]);
    sum->zero_free = interval_excludes_zero(sum->range);
    sum->third_order = 0;
}

/* Leaves the results in `a`. A min or a max that keeps both operands has no width, and is refused.
 */
static void join_models(model_block *block, const node *step, model *a, model *b,
                        query_set members) {
    uint32_t picks[KERNEL_BLOCK];
    size_t count = list_members(picks, members & ~block->refused);
    if (step->operation == OP_ADD || step->operation == OP_SUB) {
        for (size_t k = 0; k < count; k++) {
            if (step->operation == OP_SUB) model_negate(&b[picks[k]]);
            add_model(&a[picks[k]], &b[picks[k]]);
        }
        return;
    }
    interval width = blend_width(block->branch, step);
    if (!(width.low > 1 / MODERATE_WIDTH && width.high < MODERATE_WIDTH)) {
        block->refused |= members;
        return;
    }
    kernel_batch batch = {picks, count, 1, NULL};
    block->branch->field->kernel->blend(a, b, block->queries, width, step->datum, &batch);
}

/* Runs through the cell's links once for the whole block. Each operand that waits on the stack has
 * a set of the queries that keep it, and a row of models unless that is empty. */
static const model *compose(model_block *block, query_set wanted, bool is_careful) {
    chain_scratch *work = block->scratch;
    const subgraph *whole = &block->branch->whole.part;
    array_reserve(block->job, &work->waiting, block->list.count);
    query_set *top = work->waiting.items;
    size_t used = 0;
    for (size_t k = 0; k < block->list.count; k++) {
        chain_link link = block->list.links[k];
        const node *step = &whole->nodes[link.node];
        uint32_t picks[KERNEL_BLOCK];
        if (link.part == RUN_LINK) continue;
        if (link.part != NO_INDEX) {
            query_set members = *top++ = work->steps.items[k].keepers & wanted;
            if (!members) continue;
            array_resize(block->job, &work->models, used + KERNEL_BLOCK);
            model_part(block, &block->branch->chain->parts.items[link.part].function,
                       work->models.items + used, members, is_careful);
            used += KERNEL_BLOCK;
        } else if (step->operation == OP_NEG) {
            for (size_t n = list_members(picks, top[-1]); n-- > 0;) {
                model_negate(&work->models.items[used - KERNEL_BLOCK + picks[n]]);
            }
        } else {
            query_set second = *--top, first = top[-1];
            top[-1] |= second;
            if (!first || !second) continue;
            used -= KERNEL_BLOCK;
            model *b = work->models.items + used, *a = b - KERNEL_BLOCK;
            if (first & second) join_models(block, step, a, b, first & second);
            for (size_t n = list_members(picks, second & ~first); n-- > 0;)
                a[picks[n]] = b[picks[n]];
        }
    }
    return work->models.items;
}

/* A regularity may be worse than the truth, and the range holds the value at the centre too. */
static model model_of_range(const branch_state *branch, interval range) {
    interval3 unknown = interval3_of(INTERVAL_WHOLE, INTERVAL_WHOLE, INTERVAL_WHOLE);
    model made = {REGULARITY_CONTINUOUS, .is_formless = true, .gradient = unknown,
                  .slope = unknown};
    for (int k = 0; k < 6; k++) made.hessian[k] = INTERVAL_WHOLE;
    made.range = made.value = interval_scale(range, branch->scale);
    made.zero_free = interval_excludes_zero(made.range);
    return made;
}

/* A second, careful round gives forms and narrower tapes to the parts of a vague model. */
query_set chain_model(job *job, branch_state *branch, link_list list, model *models,
                      const model_query *queries, const uint32_t *picks, size_t count) {
    model_block block = {.job = job, .branch = branch, .list = list};
    block.scratch = chain_own_scratch(job, branch->chain);
    box3 boxes[KERNEL_BLOCK];
    for (size_t k = 0; k < count; k++) {
        block.queries[k] = queries[picks[k]];
        boxes[k] = box3_include(block.queries[k].box, block.queries[k].centre);
    }
    interval ranges[KERNEL_BLOCK];
    query_set crowded = chain_prune(job, branch, list, boxes, ranges, count);
    query_set wanted = (query_set)((UINT64_C(1) << count) - 1) & ~crowded;
    uint32_t members[KERNEL_BLOCK];
    for (size_t n = list_members(members, crowded); n-- > 0;) {
        models[picks[members[n]]] = model_of_range(branch, ranges[members[n]]);
    }
    block.refused = wanted & (chain_keepers_of(block.scratch, OP_MIN) |
                              chain_keepers_of(block.scratch, OP_MAX) |
                              chain_keepers_of(block.scratch, OP_RUN));
    for (int round = 0; round < 2 && (wanted &= ~block.refused); round++) {
        size_t length = list_members(members, wanted);
        if (round > 0) form_cache_add(job, branch->field, block.queries, members, length);
        const model *found = compose(&block, wanted, round > 0);
        for (size_t n = 0; n < length; n++) {
            uint32_t k = members[n];
            model *own = &models[picks[k]];
            *own = found[k];
            bool is_smooth = own->regularity == REGULARITY_SMOOTH;
            bool is_creased = !is_smooth && block.creased >> k & 1;
            own->is_formless = !(is_smooth ? block.faceted >> k & 1 : is_creased) &&
                               box_is_splittable(branch->field, boxes[k]);
            bool may_narrow = branch->may_narrow && block.faceted >> k & 1;
            if (!((is_creased || may_narrow) && model_is_vague(own))) wanted ^= 1U << k;
        }
        block.creased = 0;
    }
    return block.refused;
}

/* ---- Samples ---- */

/* a becomes a * own + b * other. */
static void mix_samples(sample *a, double own, const sample *b, double other, sample_order order) {
    a->value = own * a->value + other * b->value;
    if (order < SAMPLE_GRADIENT) return;
    a->gradient = vec3_step(vec3_scale(a->gradient, own), other, b->gradient);
    for (int k = 0; k < 6 && order == SAMPLE_HESSIAN; k++) {
        a->hessian[k] = own * a->hessian[k] + other * b->hessian[k];
    }
}

static void blend_samples(sample *a, const sample *b, double width, unsigned degree,
                          sample_order order) {
    double room = 1 - fabs(a->value - b->value) / width;
    double power = degree == 3 ? room * room : room;
    double value = lesser(a->value, b->value) - width * power * room / (2 * degree);
    double weight = a->value < b->value ? 1 - power / 2 : power / 2;
    vec3 apart = order == SAMPLE_HESSIAN ? vec3_sub(a->gradient, b->gradient) : vec3_of(0, 0, 0);
    mix_samples(a, weight, b, 1 - weight, order);
    a->value = value;
    double bend = (degree == 3 ? room : 0.5) / width;
    for (int k = 0; k < 6 && order == SAMPLE_HESSIAN; k++) {
        a->hessian[k] -= bend * apart.at[hessian_row[k]] * apart.at[hessian_column[k]];
    }
}

static void join_samples(const branch_state *branch, const node *step, sample *a, const sample *b,
                         size_t count, sample_order order) {
    double width = interval_middle(blend_width(branch, step));
    if (step->operation != OP_BLEND) width = 0;
    for (size_t k = 0; k < count; k++) {
        double lead = a[k].value - b[k].value;
        if (step->operation == OP_ADD || step->operation == OP_SUB) {
            mix_samples(&a[k], 1, &b[k], step->operation == OP_ADD ? 1 : -1, order);
        } else if (fabs(lead) < width) {
            blend_samples(&a[k], &b[k], width, step->datum, order);
        } else if (isnan(b[k].value) || (step->operation == OP_MAX ? lead < 0 : lead > 0)) {
            a[k] = b[k];
        }
    }
}

static void copy_sample(sample *to, const sample *from, sample_order order) {
    to->value = from->value;
    if (order == SAMPLE_GRADIENT) to->gradient = from->gradient;
    if (order == SAMPLE_HESSIAN) *to = *from;
}

void chain_sample(job *job, branch_state *branch, link_list list, sample *samples,
                  const vec3 *points, const uint32_t *picks, size_t count, sample_order order) {
    chain_scratch *work = chain_own_scratch(job, branch->chain);
    while (list.outer) list = *list.outer;
    vec3 places[KERNEL_BLOCK];
    uint32_t all[KERNEL_BLOCK];
    for (uint32_t k = 0; k < count; k++) {
        places[k] = points[picks[k]];
        all[k] = k;
    }
    size_t used = 0;
    for (const chain_link *link = list.links; link < list.links + list.count; link++) {
        const node *step = &branch->whole.part.nodes[link->node];
        if (link->part != NO_INDEX) {
            array_resize(job, &work->samples, used + count);
            branch_sample(job, branch, &branch->chain->parts.items[link->part].function,
                          work->samples.items + used, places, all, count, order);
            used += count;
            continue;
        }
        sample *last = work->samples.items + used - count;
        if (step->operation == OP_NEG) {
            for (size_t k = 0; k < count; k++) mix_samples(&last[k], -1, &(sample){0}, 0, order);
        } else {
            join_samples(branch, step, last - count, last, count, order);
            used -= count;
        }
    }
    for (size_t k = 0; k < count; k++)
        copy_sample(&samples[picks[k]], &work->samples.items[k], order);
}
