/* The setting `keep`: which components are delivered. The choice is made in plain floating point,
 * and no claim rests on it. */
#ifndef RUN_KEEP_H
#define RUN_KEEP_H

#include "run/draft.h"

isocert_code keep_check(const isocert_settings *settings, isocert_error *error);

/* Drops the unwanted components from a result whose certificate is issued. Warnings go to the
 * draft. */
void keep_apply(job *job, const isocert_settings *settings, draft *draft, isocert_result *result);

#endif
