/* Sorts a batch of queries by the routine that serves each, and hands the groups to the kernel. */
#include <assert.h>
#include <string.h>

#include "trusted/enclose/chain.h"
#include "trusted/enclose/form_cache.h"

enum {
    HINT_BITS = 9,
    WORK_PER_POLL = 1 << 17,  /* instructions times queries: a fraction of a millisecond */
    TERMS_PER_POLL = 1 << 14, /* the same for Gaussians times queries */
};

/* The width of a gradient's enclosure, over its size, from which a tighter one is worth its cost.
 */
#define VAGUE_GRADIENT 0.75

typedef struct {
    branch_state *branch;
    routine *function;
    uint32_t start, count;
} group;

typedef struct {
    group groups[QUERY_CHUNK];
    uint32_t group_count;
    uint16_t hints[1 << HINT_BITS]; /* by a hash of a routine: the group that may be its own */
    uint16_t group_of[QUERY_CHUNK];
    uint32_t picks[QUERY_CHUNK];
} grouping;

/* Where hashes collide a routine gets several groups, which changes no answer. */
static inline void assign(grouping *sorted, size_t query, branch_state *branch, routine *function) {
    if (query == 0) {
        sorted->group_count = 0;
        memset(sorted->hints, 0xff, sizeof sorted->hints);
    }
    uint64_t hash = (uint64_t)(uintptr_t)function * UINT64_C(0x9e3779b97f4a7c15);
    uint16_t *hint = &sorted->hints[hash >> (64 - HINT_BITS)];
    if (*hint >= sorted->group_count || sorted->groups[*hint].function != function) {
        *hint = (uint16_t)sorted->group_count++;
        sorted->groups[*hint] = (group){branch, function, 0, 0};
    }
    sorted->group_of[query] = *hint;
    sorted->groups[*hint].count++;
}

static void arrange(grouping *sorted, size_t count) {
    uint32_t end = 0;
    for (uint32_t k = 0; k < sorted->group_count; k++) {
        end += sorted->groups[k].count;
        sorted->groups[k].start = end;
    }
    for (uint32_t query = (uint32_t)count; query-- > 0;) {
        sorted->picks[--sorted->groups[sorted->group_of[query]].start] = query;
    }
}

static void one_group(grouping *sorted, size_t count, branch_state *branch) {
    sorted->groups[0] = (group){branch, &branch->whole, 0, (uint32_t)count};
    sorted->group_count = 1;
    for (uint32_t query = 0; query < count; query++) sorted->picks[query] = query;
}

static branch_state *branch_at(field *field, uint32_t number) {
    assert(number < field->shape.branch_count);
    return &field->branches[number];
}

static size_t block_from(size_t start, size_t count) {
    return count - start < KERNEL_BLOCK ? count - start : KERNEL_BLOCK;
}

/* ---- Samples ---- */

static void sample_tapes(job *job, branch_state *branch, routine *function, sample *samples,
                         const vec3 *points, kernel_batch *batch, sample_order order) {
    const tape *code = &routine_program(job, function)->order[order];
    batch->scratch = field_scratch(job, branch->field, kernel_scratch_size(code->register_count));
    branch->field->kernel->sample(samples, points, code, order, batch);
    if (batch->count * code->length > WORK_PER_POLL) job_poll(job);
    for (size_t k = 0; branch->noisy && k < batch->count; k++) {
        check_sample(job, branch, &samples[batch->picks[k]], points[batch->picks[k]], order);
    }
}

void branch_sample(job *job, branch_state *branch, routine *function, sample *samples,
                   const vec3 *points, const uint32_t *picks, size_t count, sample_order order) {
    const kernel *runner = branch->field->kernel;
    kernel_batch batch = {picks, count, branch->scale, NULL};
    if (function->shape) {
        runner->sample_rounded_box(samples, points, function->shape, order, &batch);
    } else if (function->gaussians) {
        runner->sample_gaussians(samples, points, function->gaussians, order, &batch);
        if (count * function->gaussians->count > TERMS_PER_POLL) job_poll(job);
    } else if (function->links) {
        for (size_t start = 0; start < count; start += KERNEL_BLOCK) {
            chain_sample(job, branch, *function->links, samples, points, picks + start,
                         block_from(start, count), order);
            if (function->links->count > KERNEL_BLOCK) job_poll(job);
        }
    } else {
        sample_tapes(job, branch, function, samples, points, &batch, order);
    }
}

static void group_points(job *job, field *field, grouping *sorted, const vec3 *points,
                         const uint32_t *branches, size_t count) {
    branch_state *branch = branch_at(field, branches ? branches[0] : 0);
    size_t same = branches ? 1 : count;
    while (same < count && branches[same] == branches[0]) same++;
    if (same == count && !branch->local_routines) {
        one_group(sorted, count, branch);
        return;
    }
    for (size_t k = 0; k < count; k++) {
        if (branches) branch = branch_at(field, branches[k]);
        routine *function = &branch->whole;
        if (branch->local_routines) {
            /* A point beside a seam needs nodes to expand. */
            function = (branch->has_steps ? branch_nodes_near : branch_routine_near)(
                job, branch, &(box3){points[k], points[k]});
        }
        assign(sorted, k, branch, function);
    }
    arrange(sorted, count);
}

void field_sample(job *job, field *field, sample *samples, const vec3 *points,
                  const uint32_t *branches, size_t count, sample_order order) {
    grouping sorted;
    for (size_t start = 0; start < count; start += QUERY_CHUNK) {
        if (start) job_poll(job);
        size_t length = count - start < QUERY_CHUNK ? count - start : QUERY_CHUNK;
        group_points(job, field, &sorted, points + start, branches ? branches + start : NULL,
                     length);
        for (const group *next = sorted.groups; next < sorted.groups + sorted.group_count; next++) {
            branch_sample(job, next->branch, next->function, samples + start, points + start,
                          sorted.picks + next->start, next->count, order);
            if (!next->branch->has_steps) continue;
            sample_seams(job, next->branch, next->function, samples + start, points + start,
                         sorted.picks + next->start, next->count, order);
        }
    }
}

/* ---- Models ---- */

void branch_model(job *job, branch_state *branch, const jet_tapes *code, model *models,
                  const model_query *queries, const uint32_t *picks, size_t count) {
    size_t registers =
        code->order[SAMPLE_GRADIENT].register_count + code->order[SAMPLE_HESSIAN].register_count;
    void *scratch = field_scratch(job, branch->field, kernel_scratch_size(registers));
    kernel_batch batch = {picks, count, branch->scale, scratch};
    branch->field->kernel->model(models, queries, code, &batch);
    if (count * code->order[SAMPLE_HESSIAN].length > WORK_PER_POLL) job_poll(job);
}

void routine_model(job *job, branch_state *branch, routine *function, model *models,
                   const model_query *queries, const uint32_t *picks, size_t count) {
    const kernel *runner = branch->field->kernel;
    kernel_batch batch = {picks, count, branch->scale, NULL};
    if (function->shape) {
        runner->model_rounded_box(models, queries, function->shape, &batch);
    } else if (function->gaussians) {
        runner->model_gaussians(models, queries, function->gaussians, &batch);
        if (count * function->gaussians->count > TERMS_PER_POLL) job_poll(job);
    } else {
        branch_model(job, branch, routine_program(job, function), models, queries, picks, count);
    }
}

bool model_is_vague(const model *found) {
    if (found->zero_free) return false;
    if (found->regularity != REGULARITY_SMOOTH) return true;
    double width = 0;
    double size = 0;
    for (int axis = 0; axis < 3; axis++) {
        width = greater(width, found->gradient.at[axis].high - found->gradient.at[axis].low);
        size = greater(size, fabs(found->slope.at[axis].low));
    }
    return width > VAGUE_GRADIENT * size;
}

static void narrow_models(job *job, const group *members, const uint32_t *picks, model *models,
                          const model_query *queries) {
    uint32_t vague[QUERY_CHUNK];
    size_t count = 0;
    for (size_t k = 0; k < members->count; k++) {
        /* Across a splice, its form will do better. */
        if (members->branch->has_splices && models[picks[k]].regularity != REGULARITY_SMOOTH)
            continue;
        if (model_is_vague(&models[picks[k]])) vague[count++] = picks[k];
    }
    if (!count) return;
    const jet_tapes *code = routine_narrow_program(job, members->function);
    if (code == routine_program(job, members->function)) return;
    branch_model(job, members->branch, code, models, queries, vague, count);
}

static bool needs_form(const model *found) {
    return found->regularity != REGULARITY_SMOOTH && !found->zero_free;
}

static void file_for_forms(job *job, const group *members, const uint32_t *picks,
                           const model *models, const model_query *queries) {
    uint32_t rough[QUERY_CHUNK];
    size_t count = 0;
    for (size_t k = 0; k < members->count; k++) {
        const model_query *query = &queries[picks[k]];
        /* A spoiled query is refused a form, and must not be run for a neighbour's sake. */
        if (needs_form(&models[picks[k]]) && box3_meets(query->box, query->box) &&
            vec3_is_finite(query->centre)) {
            rough[count++] = picks[k];
        }
    }
    if (count) form_cache_add(job, members->branch->field, queries, rough, count);
}

static void start_models(job *job, const group *members, const uint32_t *picks, model *models,
                         const model_query *queries) {
    branch_state *branch = members->branch;
    routine *function = members->function;
    bool by_mesh = branch->data_call && function == &branch->whole;
    if (!by_mesh) routine_model(job, branch, function, models, queries, picks, members->count);
    for (const uint32_t *pick = picks; by_mesh && pick < picks + members->count; pick++) {
        if (!model_by_mesh(job, branch, &models[*pick], &queries[*pick])) {
            routine_model(job, branch, function, models, queries, pick, 1);
        }
    }
}

static void improve_models(job *job, const group *members, const uint32_t *picks, model *models,
                           const model_query *queries) {
    branch_state *branch = members->branch;
    if (branch->may_narrow) narrow_models(job, members, picks, models, queries);
    if (branch->has_forms) file_for_forms(job, members, picks, models, queries);
    for (size_t k = 0; k < members->count; k++) {
        model *result = &models[picks[k]];
        const model_query *query = &queries[picks[k]];
        bool has_wall = branch->has_forms && needs_form(result) &&
                        model_by_form(job, branch, members->function, result, query);
        if (!has_wall && model_may_improve(result)) {
            improve_model(job, branch, result, query, members->function != &branch->whole);
        }
        result->is_of_solid |= branch->is_wall && interval_holds(result->range, 0);
    }
}

/* What a chain does not answer from its parts' models goes to their tapes together. */
static void model_chain(job *job, const group *members, const uint32_t *picks, model *models,
                        const model_query *queries) {
    branch_state *branch = members->branch;
    link_list list = *members->function->links;
    for (size_t start = 0; start < members->count; start += KERNEL_BLOCK) {
        size_t count = block_from(start, members->count);
        query_set refused = chain_model(job, branch, list, models, queries, picks + start, count);
        for (size_t k = 0; k < count; k++) {
            const uint32_t *pick = &picks[start + k];
            model *result = &models[*pick];
            if (refused >> k & 1) {
                box3 box = box3_include(queries[*pick].box, queries[*pick].centre);
                group alone = {branch, chain_routine_on(job, branch, list, box, false), 0, 1};
                start_models(job, &alone, pick, models, queries);
                improve_models(job, &alone, pick, models, queries);
                continue;
            }
            if (result->regularity <= REGULARITY_LIPSCHITZ && model_may_improve(result)) {
                improve_model(job, branch, result, &queries[*pick], true);
            }
            result->is_of_solid = branch->is_wall && !result->zero_free;
        }
    }
}

/* Everywhere for a spoiled query, which so goes to the whole branch. */
static box3 extent_of(const model_query *query) {
    bool is_proper = box3_meets(query->box, query->box) && vec3_is_finite(query->centre);
    return is_proper ? box3_include(query->box, query->centre) : box3_grow((box3){0}, INFINITY);
}

static void group_boxes(job *job, field *field, grouping *sorted, const model_query *queries,
                        size_t count) {
    branch_state *branch = branch_at(field, queries[0].branch);
    size_t same = 1;
    while (same < count && queries[same].branch == queries[0].branch) same++;
    if (same == count && !branch->local_routines) {
        one_group(sorted, count, branch);
        return;
    }
    for (size_t k = 0; k < count; k++) {
        branch = branch_at(field, queries[k].branch);
        routine *function = &branch->whole;
        if (branch->local_routines) {
            box3 box = extent_of(&queries[k]);
            function = branch_routine_near(job, branch, &box);
        }
        assign(sorted, k, branch, function);
    }
    arrange(sorted, count);
}

static void model_chunk(job *job, field *field, model *models, const model_query *queries,
                        size_t count) {
    grouping sorted;
    form_cache_clear(job, field);
    group_boxes(job, field, &sorted, queries, count);
    const group *end = sorted.groups + sorted.group_count;
    for (const group *next = sorted.groups; next < end; next++) {
        if (next->function->links) {
            model_chain(job, next, sorted.picks + next->start, models, queries);
        } else if (!next->branch->twin.first) {
            start_models(job, next, sorted.picks + next->start, models, queries);
        }
    }
    for (const group *next = sorted.groups; next < end; next++) {
        if (!next->branch->twin.first) continue;
        model_twins(job, next->branch, models, queries, count, sorted.picks + next->start,
                    next->count);
    }
    for (const group *next = sorted.groups; next < end; next++) {
        if (!next->function->links)
            improve_models(job, next, sorted.picks + next->start, models, queries);
    }
}

void field_model(job *job, field *field, model *models, const model_query *queries, size_t count) {
    for (size_t start = 0; start < count; start += QUERY_CHUNK) {
        if (start) job_poll(job);
        size_t length = count - start < QUERY_CHUNK ? count - start : QUERY_CHUNK;
        model_chunk(job, field, models + start, queries + start, length);
    }
}
