/* Rewrites f as a solid (trusted/formula/solid.h). */
#ifndef TRUSTED_FORMULA_REWRITE_H
#define TRUSTED_FORMULA_REWRITE_H

#include "trusted/formula/builder.h"
#include "trusted/formula/solid.h"

typedef struct {
    index_array branches; /* nodes; each enters with a plus sign where it first occurs */
    solid_step_array steps;
    bool cut_short; /* a limit on size or work may have left a crease inside a branch */
} rewriting;

rewriting rewrite_as_solid(builder *build, node_id value);

#endif
