/* A formula as it was read. Immutable. */
#ifndef TRUSTED_FORMULA_FORMULA_H
#define TRUSTED_FORMULA_FORMULA_H

#include "trusted/formula/graph.h"

struct isocert_formula {
    graph graph;
    node_id value;      /* f */
    bool is_inequality; /* as it was typed; a hint that a solid is meant */
    const char *text;
    const char *const *warnings;
    size_t warning_count;
    const isocert_bone *bones; /* if it was given as a skeleton */
    size_t bone_count;
};

#endif
