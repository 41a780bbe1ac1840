/* The parts of a source that are data and not text: splines and skeletons. */
#ifndef EXPR_INPUTS_H
#define EXPR_INPUTS_H

#include "expr/report.h"

/* Fails unless every spline is what OP_SPLINE promises. */
void splines_check(job *job, const isocert_source *source);

/* Checks the skeleton, and writes its field as a formula. */
const char *skeleton_formula(job *job, const isocert_source *source);

#endif
