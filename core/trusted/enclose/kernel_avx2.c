/* kernels.cmake gives this file its instruction set. */
#include "trusted/enclose/kernel.h"

#ifdef __x86_64__
#define LANES 4
#include "trusted/enclose/kernel_body.h"

const kernel kernel_avx2 = KERNEL_NAMED("avx2");
#endif
