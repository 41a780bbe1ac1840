/* Making a field, and compiling its branches. */
#include <fenv.h>

#include "trusted/enclose/field_state.h"
#include "trusted/enclose/pieces.h"
#include "trusted/enclose/switches.h"

enum { BRANCH_RUN = 64 }; /* about a millisecond of the smallest */

void *field_scratch(job *job, field *field, size_t size) {
    scratch_space *space = &field->scratch[job_thread_index(job)];
    if (size > space->size) {
        void *block = job_allocate(job, 1, size + KERNEL_ALIGNMENT);
        job_release(job, space->block);
        space->block = block;
        space->size = size;
    }
    return (char *)space->block + (-(uintptr_t)space->block & (KERNEL_ALIGNMENT - 1));
}

/* As for a plane or a ball: a sum of functions of one axis each, which name it once. */
static bool is_separable(const subgraph *part) {
    for (const node *step = part->nodes; step < part->nodes + part->count; step++) {
        unsigned first = step->operand_count > 0 ? part->nodes[step->operand[0]].variables : 0;
        unsigned second = step->operand_count > 1 ? part->nodes[step->operand[1]].variables : 0;
        operation kind = step->operation;
        bool fits = kind == OP_ADD || kind == OP_SUB ? !(first & second)
                    : kind == OP_MUL                 ? !first || !second
                    : kind == OP_SQUARE
                        ? !(first & (first - 1))
                        : kind == OP_NEG || kind <= OP_Z || kind == (operation)OP_ENCLOSED;
        if (!fits) return false;
    }
    return true;
}

static const jet_tapes *compile(job *job, const subgraph *part) {
    term_pool pool;
    jet *jets = jets_derive(job, &pool, part);
    const term_id *outputs = jets[part->count - 1].at;
    jet_tapes *code = job_allocate(job, 1, sizeof *code);
    code->order[SAMPLE_VALUE] = terms_to_tape(&pool, outputs, jet_size(SAMPLE_VALUE));
    code->order[SAMPLE_GRADIENT] = terms_to_tape(&pool, outputs, jet_size(SAMPLE_GRADIENT));
    code->order[SAMPLE_HESSIAN] = terms_to_tape(&pool, outputs, JET_SIZE);
    code->is_tight = jets[part->count - 1].grade == TERM_ZERO && is_separable(part);
    terms_release(&pool);
    job_release(job, jets);
    return code;
}

/* Of two threads that compile the same thing, the first to finish is kept. */
static const jet_tapes *publish(_Atomic(const jet_tapes *) *place, const jet_tapes *code) {
    const jet_tapes *earlier = NULL;
    return atomic_compare_exchange_strong(place, &earlier, code) ? code : earlier;
}

const jet_tapes *routine_program(job *job, routine *function) {
    const jet_tapes *code = atomic_load_explicit(&function->code, memory_order_acquire);
    return code ? code : publish(&function->code, compile(job, &function->part));
}

const jet_tapes *routine_narrow_program(job *job, routine *function) {
    const jet_tapes *found = atomic_load_explicit(&function->narrow_code, memory_order_acquire);
    if (found) return found;
    const jet_tapes *plain = routine_program(job, function);
    bool *chosen = narrowing_plan(job, &function->part);
    if (!chosen) return publish(&function->narrow_code, plain);
    term_pool pool;
    jet *jets = jets_derive_narrowly(job, &pool, &function->part, chosen);
    jet_tapes *code = job_allocate(job, 1, sizeof *code);
    *code = *plain;
    code->order[SAMPLE_HESSIAN] = terms_to_tape(&pool, jets[function->part.count - 1].at, JET_SIZE);
    terms_release(&pool);
    job_release(job, jets);
    job_release(job, chosen);
    return publish(&function->narrow_code, code);
}

const jet_tapes *branch_precise_program(job *job, branch_state *branch) {
    const jet_tapes *code = atomic_load_explicit(&branch->precise, memory_order_acquire);
    if (code) return code;
    subgraph part = subgraph_extract(job, &branch->field->shape.graph, branch->root, NULL);
    code = compile(job, &part);
    subgraph_release(job, &part);
    return publish(&branch->precise, code);
}

/* A program that links the library may have changed the rounding or switched subnormals off.
 * On x86-64, fegetround may see only the x87 unit, so the arithmetic itself is tried as well. */
static bool arithmetic_is_standard(void) {
    volatile double least = DBL_MIN;
    volatile double half = least / 2;
    volatile double one = 1;
    volatile double crumb = DBL_EPSILON / 8;
    return fegetround() == FE_TONEAREST && one + crumb == one && one - crumb == one &&
           half * 2 == least;
}

static void note_switches(branch_state *branch) {
    const subgraph *part = &branch->whole.part;
    for (size_t id = 0; id < part->count; id++) {
        const node *step = &part->nodes[id];
        branch->has_forms |= node_has_switch(step);
        branch->has_splices |= step->operation == OP_SPLICE;
        branch->has_steps |= seam_margin(part->graph, step) > 0;
    }
}

static void prepare_branches(job *job, void *context, size_t begin, size_t end) {
    field *made = context;
    for (branch_state *branch = made->branches + begin; branch < made->branches + end; branch++) {
        branch->may_tear =
            tape_may_tear(&routine_program(job, &branch->whole)->order[SAMPLE_VALUE]);
        bool *chosen = narrowing_plan(job, &branch->whole.part);
        branch->may_narrow = chosen != NULL;
        job_release(job, chosen);
        branch_probe(job, branch);
        branch_plan_shortening(job, branch);
        job_poll(job);
    }
}

field *field_create(job *job, const isocert_formula *formula, const field_settings *settings) {
    if (!arithmetic_is_standard()) {
        job_fail(job, ISOCERT_BAD_ARGUMENT, NULL,
                 "The proofs need round-to-nearest and subnormal numbers. Restore this thread's "
                 "floating-point environment, which -ffast-math may have changed.");
    }
    field *made = job_allocate_zeroed(job, 1, sizeof *made);
    made->settings = *settings;
    made->kernel = kernel_at(0);
    shape_request request = {settings->kind, settings->capped ? &settings->cap : NULL,
                             settings->keeps_value,
                             settings->kind == SURFACE_ZERO_SET ? NULL : &settings->domain};
    made->shape = shape_create(job, formula, request);
    const graph *nodes = &made->shape.graph;
    enclosed_constant *enclosed = job_allocate_zeroed(job, nodes->node_count, sizeof *enclosed);
    made->ceiling = INFINITY;
    if (settings->kind != SURFACE_ZERO_SET) field_prepare_solid(job, made, enclosed);
    made->branches = job_allocate_zeroed(job, made->shape.branch_count, sizeof *made->branches);
    for (size_t k = 0; k < made->shape.branch_count; k++) {
        branch_state *branch = &made->branches[k];
        branch->field = made;
        branch->root = made->shape.branches[k];
        branch->whole.part = subgraph_extract(job, nodes, branch->root, enclosed);
        branch->is_wall = made->shape.is_wall[k];
        note_switches(branch);
        branch_note_data(job, branch);
        job_poll(job);
    }
    job_parallel(job, made->shape.branch_count, BRANCH_RUN, prepare_branches, made);
    if (settings->kind != SURFACE_ZERO_SET) field_find_overlaps(job, made);
    field_find_twins(job, made, enclosed);
    made->solids = near_solids_create(job, made);
    return made;
}

surface_kind field_kind(const field *field) {
    return field->settings.kind;
}

bool field_shares_branches(const field *field) {
    return field->shape.shares_branches && field->settings.kind != SURFACE_ZERO_SET;
}

double field_ceiling(const field *field) {
    return field->ceiling;
}

bool field_keeps_zeros(const field *field) {
    bool keeps = isinf(field->ceiling) && field->settings.kind != SURFACE_WALLED_SOLID;
    for (size_t k = 0; k < field->shape.branch_count; k++) keeps &= !field->shape.is_wall[k];
    return keeps && !field_drops_zeros(field);
}

bool field_drops_zeros(const field *field) {
    return field->shape.drops_zeros;
}

bool field_cancels_factors(const field *field) {
    return field->shape.cancels_factors;
}

bool field_has_forms(const field *field, uint32_t branch) {
    return field->branches[branch].has_forms;
}

uint32_t field_branch_count(const field *field) {
    return (uint32_t)field->shape.branch_count;
}

double field_branch_scale(const field *field, uint32_t branch) {
    return field->branches[branch].scale;
}

solid field_solid(const field *field) {
    return field->shape.solid;
}

int field_cap_face(const field *field, uint32_t branch) {
    for (int face = 0; face < CAP_FACES; face++) {
        if (field->shape.cap_faces[face] == branch) return face;
    }
    return -1;
}

/* The same for every field: the elementary functions have proofs, and libm is used for no bound. */
const char *field_assumption(const field *field, size_t index) {
    static const char *const assumptions[] = {
        "The processor and the compiler follow IEEE 754 in round-to-nearest, with subnormal "
        "numbers.",
        "MPFR and GMP round correctly.",
    };
    (void)field;
    return index < LENGTH(assumptions) ? assumptions[index] : NULL;
}
