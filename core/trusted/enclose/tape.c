/* Cuts a tape from terms: drops what the outputs do not need, and reuses registers. */
#include "trusted/enclose/terms.h"

#define NEVER_FREED UINT32_MAX

typedef struct {
    uint32_t last_use; /* 0: not needed */
    uint32_t place;    /* its register; before that, for an operation with parts, their number */
} usage;

static bool takes_constant(opcode code) {
    return code == DO_SHIFT || code == DO_SUBTRACT_FROM || code == DO_SCALE || code == DO_CLAMP;
}

/* Returns the number of instructions. */
static size_t mark_uses(usage *uses, const term_pool *pool) {
    size_t length = 0;
    for (uint32_t id = (uint32_t)pool->terms.count - 1; id >= FIRST_PART; id--) {
        if (!uses[id].last_use) continue;
        const term *made = &pool->terms.items[id];
        length++;
        if (made->opcode == DO_COPY && !uses[made->operand[0]].last_use) {
            uses[made->operand[0]].place = made->detail + 1U;
        }
        unsigned arity = opcode_arity(made->opcode);
        for (unsigned k = 0; k < arity; k++) {
            usage *operand = &uses[made->operand[k]];
            if (!operand->last_use) operand->last_use = id;
        }
    }
    return length;
}

typedef struct {
    uint32_t *spare;
    size_t spare_count;
    uint32_t count;
} register_file;

static instruction emit(register_file *file, usage *uses, const term_pool *pool, term_id id) {
    const term *made = &pool->terms.items[id];
    uint32_t operand[3] = {0, made->operand[1], 0};
    if (takes_constant(made->opcode)) operand[1] = pool->terms.items[operand[1]].operand[1];
    if (made->opcode == DO_COPY) {
        operand[0] = FIRST_PART + made->detail;
    } else {
        unsigned arity = opcode_arity(made->opcode);
        for (unsigned k = 0; k < arity; k++) {
            usage *source = &uses[made->operand[k]];
            operand[k] = source->place;
            if (source->last_use != id) continue;
            source->last_use = NEVER_FREED;
            file->spare[file->spare_count++] = source->place;
        }
    }
    instruction step = {made->opcode, made->detail, made->spline, FIRST_PART,
                        operand[0],   operand[1],   operand[2]};
    if (opcode_has_parts(made->opcode)) {
        step.detail = (uint8_t)uses[id].place;
    } else {
        step.result = file->spare_count ? file->spare[--file->spare_count] : file->count++;
        uses[id].place = step.result;
    }
    return step;
}

tape terms_to_tape(const term_pool *pool, const term_id *outputs, size_t count) {
    job *job = pool->job;
    size_t term_count = pool->terms.count;
    usage *uses = job_allocate_zeroed(job, term_count, sizeof *uses + sizeof(uint32_t));
    for (uint32_t axis = 0; axis < 3; axis++) uses[axis] = (usage){NEVER_FREED, axis};
    for (size_t k = 0; k < count; k++) uses[outputs[k]].last_use = NEVER_FREED;
    size_t length = mark_uses(uses, pool);

    uint32_t *places = job_allocate(job, 1, count * sizeof *places + length * sizeof(instruction));
    instruction *steps = (instruction *)(places + count);
    register_file file = {(uint32_t *)(uses + term_count), 0, FIRST_WORKING};
    size_t written = 0;
    for (term_id id = FIRST_PART; id < term_count; id++) {
        if (uses[id].last_use) steps[written++] = emit(&file, uses, pool, id);
    }
    for (size_t k = 0; k < count; k++) places[k] = uses[outputs[k]].place;
    job_release(job, uses);
    return (tape){steps, length, places, count, file.count, pool->constants.items, pool->graph};
}

void tape_release(job *job, const tape *code) {
    job_release(job, (void *)code->outputs);
}
