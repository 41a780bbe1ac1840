/* The elementary functions of intervals. Their values come from MPFR. */
#ifndef CHECK_ELEMENTARY_H
#define CHECK_ELEMENTARY_H

#include "interval.h"

/* The double nearest to pi is below it. */
#define PI ((interval){0x1.921fb54442d18p+1, 0x1.921fb54442d19p+1})

interval interval_exp(interval a);
interval interval_sin(interval a);
interval interval_cos(interval a);
interval interval_atan(interval a);
interval interval_tanh(interval a);
interval interval_asinh(interval a);

/* These enclose the values on the part of `a` where they are defined; there must be one. */
interval interval_log(interval a);
interval interval_asin(interval a);
/* The `numerator`th power of the real `denominator`th root. */
interval interval_power(interval a, long numerator, long denominator);

#endif
