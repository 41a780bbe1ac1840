/* The parts of a source that are data and not text: splines and skeletons. */
#ifndef TEXT_INPUTS_H
#define TEXT_INPUTS_H

#include "trusted/formula/report.h"

/* Fails unless every spline is what OP_SPLINE promises. */
void splines_check(job *job, const isocert_source *source);

/* Checks the skeleton, and writes its field as a formula. */
const char *skeleton_formula(job *job, const isocert_source *source);

#endif
