#include "generate/watershed/morse.h"

field *morse_field(job *job, const plan *plan) {
    field_settings settings = plan_field_settings(plan, SURFACE_ZERO_SET);
    settings.keeps_value = true;
    return field_create(job, plan->formula, &settings);
}

void morse_require_closed(job *job, plan *plan) {
    if (plan_clear_faces(job, plan)) return;
    job_fail(job, ISOCERT_METHOD_FAILED, "bounds",
             "The method %s needs a closed surface inside the bounds, but f may be zero on them. "
             "Enlarge the bounds, or use the default method.",
             plan->method);
}
