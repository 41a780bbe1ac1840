/* kernels.cmake gives this file its instruction set. */
#include "trusted/enclose/kernel.h"

#ifdef __x86_64__
#define LANES 8
#include "trusted/enclose/kernel_body.h"

const kernel kernel_avx512 = KERNEL_NAMED("avx512");
#endif
