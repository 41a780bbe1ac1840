#include "enclose/kernel.h"

const kernel *kernel_at(size_t index) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && index-- == 0) {
        return &kernel_avx512;
    }
    if (__builtin_cpu_supports("avx2") && index-- == 0) return &kernel_avx2;
#endif
    return index == 0 ? &kernel_portable : NULL;
}

void kernel_apply(interval *results, const tape *code, instruction step, interval3 operands) {
    _Alignas(KERNEL_ALIGNMENT) interval scratch[FIRST_WORKING * KERNEL_MOST_LANES];
    uint32_t outputs[JET_GRADE];
    for (uint32_t k = 0; k < JET_GRADE; k++) outputs[k] = FIRST_PART + k;
    step.result = FIRST_PART;
    step.a = 0;
    if (opcode_arity(step.opcode) > 1) step.b = 1;
    step.c = 2;
    size_t count = opcode_has_parts(step.opcode) ? step.detail : 1;
    tape single = {&step, 1, outputs, count, FIRST_WORKING, code->constants, code->graph};
    kernel_portable.enclose(results, &operands, 1, &single, scratch);
}
