/* Shortened forms of a long branch, one for each cell that queries reach. */
#include <string.h>

#include "trusted/enclose/chain.h"

/* Costs are in nodes. Compiling a routine costs as much as some hundred models, so a cell is split
 * only while a much shorter routine is to be had. */
enum { WORTH_SHORTENING = 120, SHORT_ENOUGH = 40, DEEPEST = 12 };
#define WORTH_SPLITTING 4.0 /* a cell's cost over the cost at its middle */
#define WORTH_PARTING 1.5   /* the same for sectors, whose few routines are shared by all cells */
#define WORTH_COMPILING 0.8 /* a cell's cost over its parent's */

/* What each level of cells may freeze, as a share of the resolution. */
#define FAR_SHARE 0x1p-5

/* A cell should hold many triangles, whose size goes as sqrt(resolution * size of the domain). */
#define LEAST_SIDE 32.0

static const shortening *routine_shortening(job *job, const branch_state *branch,
                                            routine *function) {
    const shortening *plan = atomic_load_explicit(&function->shortening, memory_order_acquire);
    if (plan) return plan;
    const shortening *made = shortening_plan(job, &function->part, branch->has_splices);
    return atomic_compare_exchange_strong(&function->shortening, &plan, made) ? made : plan;
}

static bool may_split(const field_settings *settings, const lookup_cell *place) {
    double least = LEAST_SIDE * sqrt(settings->resolution * box3_longest_side(settings->domain));
    return place->depth < DEEPEST && place->side > least;
}

typedef struct {
    branch_state *branch;
    routine *function;
} sharing;

/* Cells that have made the same choices compile their tapes once. */
static void share_routine(job *job, void *context) {
    sharing *request = context;
    branch_state *branch = request->branch;
    subgraph part = request->function->part;
    uint64_t hash = 0;
    for (const node *step = part.nodes; step < part.nodes + part.count; step++) {
        hash = hash_mix(hash + step->operation + ((uint64_t)(step->datum + step->operand[0]) << 8));
    }
    map_key key = {{(uint32_t)hash, (uint32_t)(hash >> 32), (uint32_t)part.count}};
    uint32_t place = map_intern(job, &branch->shared_places, key, (uint32_t)branch->shared.count);
    if (place == branch->shared.count) {
        array_push(job, &branch->shared, request->function);
    } else if (memcmp(branch->shared.items[place]->part.nodes, part.nodes,
                      part.count * sizeof(node)) == 0) {
        shortened_release(job, &part);
        job_release(job, request->function);
        request->function = branch->shared.items[place];
    }
}

static void fill_cell(job *job, void *context, const lookup_cell *parent, lookup_cell *child) {
    branch_state *branch = context;
    field *field = branch->field;
    routine *outer = parent->content;
    const shortening *plan = routine_shortening(job, branch, outer);
    child->content = outer;
    child->final = true;
    if (!plan) return;

    const tape *code = shortening_tape(plan);
    interval3 boxes[2] = {interval3_of_box(child->region), interval3_point(child->middle)};
    interval *outputs = job_allocate(job, 2 * code->output_count, sizeof *outputs);
    void *scratch = field_scratch(job, field, kernel_scratch_size(code->register_count));
    field->kernel->enclose(outputs, boxes, LENGTH(boxes), code, scratch);
    shortening_evidence findings = {outputs, child->side / 2,
                                    FAR_SHARE * field->settings.resolution / branch->scale};
    subgraph part = shortening_apply(job, plan, &outer->part, &findings);
    if (part.count > SHORT_ENOUGH && may_split(&field->settings, child)) {
        findings.outputs += code->output_count;
        subgraph at_middle = shortening_apply(job, plan, &outer->part, &findings);
        child->final =
            (double)part.count <
            (branch->has_splices ? WORTH_PARTING : WORTH_SPLITTING) * (double)at_middle.count;
        shortened_release(job, &at_middle);
    }
    job_release(job, outputs);

    if ((double)part.count > WORTH_COMPILING * (double)outer->part.count) {
        shortened_release(job, &part);
        return;
    }
    sharing request = {branch, job_allocate_zeroed(job, 1, sizeof(routine))};
    request.function->part = part;
    if (!part.frozen) job_locked(job, share_routine, &request);
    child->content = request.function;
}

void branch_plan_shortening(job *job, branch_state *branch) {
    if (branch->noisy || branch_plan_gaussians(job, branch) || branch_plan_chain(job, branch) ||
        branch->whole.part.count < WORTH_SHORTENING ||
        !routine_shortening(job, branch, &branch->whole)) {
        return;
    }
    branch->local_routines = lookup_root(job, branch->field->settings.domain, &branch->whole);
}

void *branch_cell_content(job *job, branch_state *branch, const box3 *box, lookup_filler fill) {
    scratch_space *own = &branch->field->scratch[job_thread_index(job)];
    lookup_cell *start = own->searched_branch == branch ? own->branch_cell : branch->local_routines;
    own->branch_cell = lookup_find(job, start, box, fill, branch);
    own->searched_branch = branch;
    return own->branch_cell->content;
}

routine *branch_routine_near(job *job, branch_state *branch, const box3 *box) {
    if (!branch->local_routines) return &branch->whole;
    if (branch->gaussians) return gaussians_near(job, branch, box);
    if (branch->chain) return chain_links_near(job, branch, box);
    return branch_cell_content(job, branch, box, fill_cell);
}

routine *branch_nodes_near(job *job, branch_state *branch, const box3 *box) {
    routine *function = branch_routine_near(job, branch, box);
    if (function->links) return chain_routine_on(job, branch, *function->links, *box, false);
    return function->gaussians ? &branch->whole : function;
}
