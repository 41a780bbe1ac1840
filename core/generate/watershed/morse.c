#include "generate/watershed/morse.h"

#include "trusted/formula/formula.h"

/* Of the tolerance: how far rounding may move a level set. */
static const double RESOLUTION_SHARE = 1e-4;

field *morse_field(job *job, const plan *plan) {
    static const solid_step LONE_BRANCH = {SOLID_BRANCH, false, 0};
    isocert_formula *plain = job_allocate(job, 1, sizeof *plain);
    *plain = *plan->formula;
    plain->shape.branches = &plain->value;
    plain->shape.branch_count = 1;
    plain->shape.solid = (solid){&LONE_BRANCH, 1};
    field_settings settings = {.domain = plan->domain,
                               .resolution = RESOLUTION_SHARE * plan->tolerance};
    return field_create(job, plain, &settings);
}

void morse_require_closed(job *job, plan *plan) {
    if (plan_clear_faces(job, plan)) return;
    job_fail(job, ISOCERT_METHOD_FAILED, "bounds",
             "The method %s needs a closed surface inside the bounds, but f may be zero on them. "
             "Enlarge the bounds, or use the default method.",
             plan->method);
}
