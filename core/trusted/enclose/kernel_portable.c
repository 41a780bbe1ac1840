/* Two lanes, which every 64-bit processor has. */
#define LANES 2
#include "trusted/enclose/kernel_body.h"

const kernel kernel_portable = KERNEL_NAMED("portable");
