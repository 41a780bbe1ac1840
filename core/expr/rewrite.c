#include "expr/rewrite.h"

rewriting rewrite_as_solid(builder *build, node_id value) {
    rewriting result = {0};
    array_push(build->job, &result.branches, value);
    array_push(build->job, &result.steps, (solid_step){SOLID_BRANCH, false, 0});
    return result;
}
