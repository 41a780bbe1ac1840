/* A skeleton, which is given as data and not as text. */
#ifndef TEXT_INPUTS_H
#define TEXT_INPUTS_H

#include "trusted/formula/report.h"

/* Checks the skeleton, and writes its field as a formula. */
const char *skeleton_formula(job *job, const isocert_source *source);

#endif
